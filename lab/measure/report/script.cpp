// It works on the elements and data- attributes that chart.cpp writes, and puts text into the page only with
// textContent, so users' names stay text.
#include "lab/measure/report/script.hpp"

namespace apz::lab {

std::string_view chart_script() {
    return R"js(
"use strict";
const all = (root, selector) => [...root.querySelectorAll(selector)];
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const percent = share => share * 100 + "%";
const set = (element, attributes) => Object.entries(attributes).forEach(pair => element.setAttribute(...pair));

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  set(element, attributes);
  element.textContent = text;
  return parent.appendChild(element);
}

const charts = all(document, "svg.chart").map(svg => {
  const [top, bottom] = svg.dataset.plot.split(" ").map(Number);
  const ticks = svg.querySelector(".ticks");
  return {
    svg, ticks, bottom,
    wholeTicks: [...ticks.children],
    time: svg.dataset.time?.split(" "),  // the first and last time, and their unit
    places: svg.dataset.places.split(" ").map(parseFloat),
    names: svg.dataset.names.split("\t"),
    series: all(svg, "[data-values]"),
    cursor: add(svg, "line", {class: "cursor", y1: top, y2: bottom, visibility: "hidden"}),
    selection: add(svg, "rect", {class: "selection", y: top, height: bottom - top, width: 0}),
  };
});
const timeCharts = charts.filter(chart => chart.time);

// The part of the time axis that is shown, in shares of the whole.
let view = {from: 0, width: 1};
const viewOf = chart => chart.time ? view : {from: 0, width: 1};
const shownAt = (chart, place) => (place - viewOf(chart).from) / viewOf(chart).width;
const placeAt = (chart, share) => viewOf(chart).from + share * viewOf(chart).width;

function plotBox(chart) {
  const box = chart.svg.getBoundingClientRect(), style = chart.svg.style;
  const left = box.left + parseFloat(style.paddingLeft);
  return {left, width: box.right - parseFloat(style.paddingRight) - left};
}

function shareAt(chart, event) {
  const box = plotBox(chart);
  return clamp((event.clientX - box.left) / box.width, 0, 1);
}

// Values on hover

const tip = add(document.body, "div", {class: "tip", role: "status", hidden: ""});

function hideValues() {
  tip.hidden = true;
  for (const chart of charts) set(chart.cursor, {visibility: "hidden"});
}

function showValues(chart, event) {
  hideValues();
  const wanted = placeAt(chart, shareAt(chart, event));
  const distances = chart.places.map(place => Math.abs(place - wanted));
  const index = distances.indexOf(Math.min(...distances));
  if (index < 0) return;
  const x = percent(clamp(shownAt(chart, chart.places[index]), 0, 1));
  for (const other of chart.time ? timeCharts : [chart]) set(other.cursor, {x1: x, x2: x, visibility: "visible"});
  tip.replaceChildren();
  add(tip, "b", {}, chart.names[index]);
  for (const series of chart.series) {
    const row = add(tip, "div");
    add(row, "i", {class: series.getAttribute("class")});
    add(row, "span", {}, series.dataset.name);
    add(row, "b", {}, series.dataset.values.split("|")[index] || "none");
  }
  tip.hidden = false;
  const {clientWidth, clientHeight} = document.documentElement;
  const left = event.clientX + (event.clientX > clientWidth / 2 ? -16 - tip.offsetWidth : 16);
  tip.style.left = clamp(left, 4, clientWidth - tip.offsetWidth - 4) + "px";
  tip.style.top = clamp(event.clientY + 16, 4, clientHeight - tip.offsetHeight - 4) + "px";
}

// Zoom

function drawTicks(chart) {
  chart.ticks.replaceChildren(...(view.width < 1 ? [] : chart.wholeTicks));
  if (view.width === 1) return;
  const [first, last, unit] = chart.time, length = (last - first) * view.width;
  const low = +first + (last - first) * view.from;
  const least = length * 70 / plotBox(chart).width, power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find(factor => power * factor >= least);
  for (let count = 0, tick = Math.ceil(low / step); count < 20 && tick * step <= low + length; ++count, ++tick) {
    const x = percent((tick * step - low) / length), label = +(tick * step).toPrecision(12) + " " + unit;
    add(chart.ticks, "line", {class: "axis", x1: x, x2: x, y1: chart.bottom, y2: chart.bottom + 4});
    add(chart.ticks, "text", {x, y: chart.bottom + 17, "text-anchor": "middle"}, label);
  }
}

// At the most, about four points fill a chart.
function zoom(middle, width) {
  width = clamp(width, Math.min(4 / timeCharts[0].places.length, 0.25), 1);
  view = {from: clamp(middle - width / 2, 0, 1 - width), width};
  hideValues();
  for (const chart of timeCharts) {
    chart.svg.classList.toggle("zoomed", width < 1);
    set(chart.svg.querySelector(".zoom"), {x: percent(-view.from / width), width: percent(1 / width)});
    drawTicks(chart);
  }
}

function listen(chart) {
  const on = (type, handler) => chart.svg.addEventListener(type, handler, {passive: false});
  let anchor = null;  // where a drag began
  const endDrag = () => {
    anchor = null;
    set(chart.selection, {width: 0});
  };
  on("pointerdown", event => {
    showValues(chart, event);
    if (!chart.time || event.button !== 0) return;
    anchor = shareAt(chart, event);
    chart.svg.setPointerCapture(event.pointerId);
  });
  on("pointermove", event => {
    showValues(chart, event);
    const share = shareAt(chart, event);
    if (anchor !== null)
      set(chart.selection, {x: percent(Math.min(anchor, share)), width: percent(Math.abs(share - anchor))});
  });
  on("pointerup", event => {
    const share = shareAt(chart, event), dragged = Math.abs(share - (anchor ?? share));
    if (dragged * plotBox(chart).width > 8) zoom(placeAt(chart, (anchor + share) / 2), dragged * view.width);
    endDrag();
  });
  on("pointercancel", endDrag);
  on("pointerleave", event => event.pointerType === "touch" || hideValues());
  if (!chart.time) return;
  on("dblclick", () => zoom(0.5, 1));
  on("wheel", event => {
    if (!event.ctrlKey && !event.metaKey) return;  // the wheel alone scrolls the page
    event.preventDefault();
    const share = shareAt(chart, event), width = view.width * 1.25 ** Math.sign(event.deltaY);
    zoom(placeAt(chart, share) + (0.5 - share) * width, width);
  });
}

function addButtons(grid) {
  const bar = add(grid.parentNode, "div", {class: "buttons"});
  grid.before(bar);
  const buttons = {"Zoom in": [0, 0.5], "Zoom out": [0, 2], Earlier: [-0.5, 1], Later: [0.5, 1], All: [0, Infinity]};
  for (const [name, [shift, factor]] of Object.entries(buttons))
    add(bar, "button", {}, name).onclick = () => zoom(view.from + view.width * (0.5 + shift), view.width * factor);
  add(bar, "span", {}, "Point at a chart for its values. Drag across it to zoom all charts.");
}

charts.forEach(listen);
new Set(timeCharts.map(chart => chart.svg.closest(".grid") ?? chart.svg.parentNode)).forEach(addButtons);
addEventListener("scroll", hideValues);
addEventListener("resize", () => timeCharts.forEach(drawTicks));
)js";
}

} // namespace apz::lab
