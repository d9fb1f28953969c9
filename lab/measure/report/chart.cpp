#include "lab/measure/report/chart.hpp"

#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fmt/format.h>

namespace apz::lab {
namespace {

// The drawing, and the plot within it, in SVG units.
constexpr double chart_width = 560, chart_height = 232;
constexpr double left = 62, right = 540, top = 20, bottom = 192;
constexpr double character_width = 6.4;
constexpr int colours = 8;

struct Range {
    double low = std::numeric_limits<double>::infinity();
    double high = -std::numeric_limits<double>::infinity();

    void add(double value, const Chart::Axis& axis) {
        if (!std::isfinite(value) || (axis.logarithmic && value <= 0)) return;
        low = std::min(low, value);
        high = std::max(high, value);
    }
};

/// The least of 1, 2 and 5 times a power of ten that is not below `value`.
double round_step(double value) {
    const double power = std::pow(10, std::floor(std::log10(value)));
    for (const double factor : {1, 2, 5})
        if (power * factor >= value * 0.999) return power * factor;
    return power * 10;
}

std::string tick_label(double value, Chart::Unit unit) {
    using Unit = Chart::Unit;
    if (unit == Unit::share) return fmt::format("{:.6g} %", value * 100);
    if (value == 0) return "0";
    if (unit == Unit::plain)
        return value >= 1e6   ? fmt::format("{:.6g} M", value / 1e6)
               : value >= 1e4 ? fmt::format("{:.6g} k", value / 1e3)
                              : fmt::format("{:.6g}", value);
    return value >= 1e9 || (unit == Unit::clock_ns && value >= 1e8) ? fmt::format("{:.10g} s", value / 1e9)
           : value >= 1e6                                           ? fmt::format("{:.6g} ms", value / 1e6)
           : value >= 1e3                                           ? fmt::format("{:.6g} µs", value / 1e3)
                                                                    : fmt::format("{:.6g} ns", value);
}

/// From values to places along one axis.
class Scale {
public:
    /// A vertical scale goes from 0 to a whole tick. A horizontal one ends where its values do.
    Scale(const Chart::Axis& axis, Range range, bool vertical)
        : logarithmic_(axis.logarithmic), from_(vertical ? bottom : left), to_(vertical ? top : right) {
        if (axis.reaches > 0) range.add(axis.reaches, axis);
        if (range.low > range.high) range = {1, 1};
        if (logarithmic_)
            fit_decades(range);
        else
            fit_line(range, vertical);
    }

    double operator()(double value) const {
        const double at = !logarithmic_ ? value : value > 0 ? std::log10(value) : low_;
        return from_ + (to_ - from_) * std::clamp((at - low_) / (high_ - low_), 0.0, 1.0);
    }
    const std::vector<double>& ticks() const { return ticks_; }

private:
    void fit_decades(Range range) {
        low_ = std::floor(std::log10(range.low));
        high_ = std::max(std::ceil(std::log10(range.high)), low_ + 1);
        const int stride = static_cast<int>(high_ - low_) / 8 + 1;
        for (auto decade = static_cast<int>(low_); decade <= high_; decade += stride)
            ticks_.push_back(std::pow(10, decade));
    }

    void fit_line(Range range, bool vertical) {
        // A value near 0 is taken for one that is meant to begin there.
        low_ = vertical || range.low < range.high / 8 ? std::min(range.low, 0.0) : range.low;
        high_ = range.high;
        if (high_ <= low_) low_ = std::min(low_, 0.0);
        if (high_ <= low_) high_ = low_ + 1;
        const double step = round_step((high_ - low_) / (vertical ? 5 : 7));
        if (vertical) high_ = std::ceil(high_ / step - 1e-9) * step;
        const double first = std::ceil(low_ / step - 1e-9);
        for (int tick = 0; tick < 10 && (first + tick) * step <= high_ + step * 1e-9; ++tick)
            ticks_.push_back((first + tick) * step);
    }

    bool logarithmic_;
    double from_, to_;
    double low_ = 0, high_ = 1;
    std::vector<double> ticks_;
};

std::pair<Scale, Scale> scales(const Chart& chart) {
    Range x, y;
    for (const Chart::Series& series : chart.series) {
        for (const Chart::Point& point : series.points) {
            x.add(point.x, chart.x);
            y.add(point.y, chart.y);
            y.add(point.y + point.error, chart.y);
        }
    }
    for (const Chart::Mark& mark : chart.marks) x.add(mark.x, chart.x);
    for (const Chart::Level& level : chart.levels) y.add(level.y, chart.y);
    return {Scale(chart.x, x, false), Scale(chart.y, y, true)};
}

std::string text_at(double x, double y, std::string_view anchor, std::string_view text) {
    return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor,
                       escape_html(text));
}

std::string draw_axes(const Chart& chart, const Scale& x, const Scale& y) {
    std::string svg;
    for (const double tick : y.ticks()) {
        svg += fmt::format(R"(<path class="rule" d="M{} {:.1f}H{}"/>)", left, y(tick), right);
        svg += text_at(left - 7, y(tick) + 4, "end", tick_label(tick, chart.y.unit));
    }
    for (const double tick : x.ticks()) {
        svg += fmt::format(R"(<path class="axis" d="M{:.1f} {}v4"/>)", x(tick), bottom);
        svg += text_at(x(tick), bottom + 17, "middle", tick_label(tick, chart.x.unit));
    }
    svg += fmt::format(R"(<path class="axis" d="M{} {}H{}"/>)", left, bottom, right);
    svg += text_at((left + right) / 2, chart_height - 5, "middle", chart.x.label);
    svg += fmt::format(R"svg(<g transform="rotate(-90)">{}</g>)svg",
                       text_at(-(top + bottom) / 2, 10, "middle", chart.y.label));
    return svg + '\n';
}

std::string draw_marks(const Chart& chart, const Scale& x) {
    std::string svg;
    double labelled_to = 0;
    std::array<double, 2> drawn_to{}; // by whether they are minor
    for (const Chart::Mark& mark : chart.marks) {
        const double at = x(mark.x);
        const double end = x(std::max(mark.x, mark.x_end));
        double& last = drawn_to[mark.minor ? 1 : 0];
        if (std::abs(end - last) < 3) continue;
        last = end;
        svg += fmt::format(R"(<g class="mark{}"><title>{}</title><path d="M{:.1f} {}l4 7h-8z"/>)",
                           mark.minor ? " minor" : "", escape_html(mark.label), at, bottom - 7);
        if (mark.minor) {
            svg += "</g>\n";
            continue;
        }
        if (mark.x_end > mark.x)
            svg += fmt::format(R"(<rect x="{:.1f}" y="{}" width="{:.1f}" height="{}"/>)", at, top, end - at,
                               bottom - top);
        svg += fmt::format(R"(<line x1="{0:.1f}" x2="{0:.1f}" y1="{1}" y2="{2}"/>)", at, top - 3, bottom);
        const double length = character_width * static_cast<double>(support::characters(mark.label));
        const double begin = std::min(at - 2, chart_width - length);
        if (begin >= labelled_to) {
            svg += text_at(begin, top - 7, "start", mark.label);
            labelled_to = begin + length;
        }
        svg += "</g>\n";
    }
    return svg;
}

int colour_of(const Chart& chart, const Chart::Series& series) {
    return (series.colour >= 0 ? series.colour : static_cast<int>(&series - chart.series.data())) % colours;
}

std::string draw_series(const Chart::Series& series, const Scale& x, const Scale& y) {
    const std::vector<Chart::Point>& points = series.points;
    const auto drawn = [&](std::size_t index) {
        return index < points.size() && std::isfinite(points[index].y);
    };
    std::string line, area, extras;
    for (std::size_t index = 0; index < points.size(); ++index) {
        if (!drawn(index)) continue;
        const Chart::Point& point = points[index];
        const double across = x(point.x), up = y(point.y);
        const bool first = !drawn(index - 1), last = !drawn(index + 1);
        line += fmt::format("{}{:.1f} {:.1f}", first ? 'M' : 'L', across, up);
        if (first) area += fmt::format("M{:.1f} {}", across, bottom);
        area += fmt::format("L{:.1f} {:.1f}", across, up);
        if (last) area += fmt::format("V{}z", bottom);
        if (series.dots || (first && last))
            extras += fmt::format(R"(<circle class="dot" cx="{:.1f}" cy="{:.1f}" r="{}"/>)", across, up,
                                  series.dots ? 2.8 : 1.6);
        if (point.error > 0 && std::isfinite(point.error))
            extras += fmt::format(R"(<path class="error" d="M{:.1f} {:.1f}h6m-3 0V{:.1f}m-3 0h6"/>)",
                                  across - 3, y(point.y - point.error), y(point.y + point.error));
    }
    return fmt::format(R"({}<path class="line{}" d="{}"/>{})",
                       series.filled ? fmt::format(R"(<path class="area" d="{}"/>)", area) : "",
                       series.dashed ? " dashed" : "", line, extras);
}

} // namespace

std::string html_chart(const Chart& chart) {
    const auto [x, y] = scales(chart);
    std::string html = fmt::format("<figure><figcaption><b>{}</b>", escape_html(chart.title));
    for (const Chart::Series& series : chart.series)
        if (!series.name.empty())
            html += fmt::format(R"(<span><i class="c{}{}"></i>{}</span>)", colour_of(chart, series),
                                series.dashed ? " dashed" : "", escape_html(series.name));
    html += fmt::format("</figcaption>\n<svg class=\"chart\" viewBox=\"0 0 {} {}\" role=\"img\" "
                        "aria-label=\"{}\">\n",
                        chart_width, chart_height, escape_html(chart.title));
    html += draw_axes(chart, x, y);
    html += draw_marks(chart, x);
    for (const Chart::Level& level : chart.levels)
        html += fmt::format(R"(<path class="axis dashed" d="M{} {:.1f}H{}"/>{})", left, y(level.y), right,
                            text_at(left + 5, y(level.y) - 4, "start", level.label));
    for (const Chart::Series& series : chart.series)
        html += fmt::format("<g class=\"c{}\">{}</g>\n", colour_of(chart, series), draw_series(series, x, y));
    return html + "</svg></figure>\n";
}

} // namespace apz::lab
