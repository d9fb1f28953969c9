// The results for people: text and HTML.
#include "lab/measure/report/chart.hpp"
#include "lab/measure/sweep/output.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>

namespace apz::lab::sweep {
namespace {

using Unit = Figure::Unit;

std::string format_figure(double value, Unit unit) {
    if (unit == Unit::span_ns) return format_mean(std::min(value, 1e19));
    if (unit == Unit::share) return format_share(value);
    return std::abs(value) >= 1000 ? fmt::format("{:.0f}", value) : fmt::format("{:.4g}", value);
}

std::string format_estimate(const Estimate& estimate, Unit unit) {
    if (estimate.count == 0) return "-";
    std::string text = format_figure(estimate.mean, unit);
    if (const double width = estimate.half_width.value_or(0); width > 0)
        text += " ± " + (unit == Unit::plain && width < 10 ? fmt::format("{:.2g}", width)
                                                           : format_figure(width, unit));
    return text;
}

bool is_bounded(const Design& design, std::size_t figure) {
    return std::ranges::count(design.bounds, figure, &Bound::figure) > 0;
}

/// The figures for people. One that is 0 or unmeasured throughout says little.
std::vector<std::size_t> shown_figures(const Design& design, const Summary& summary) {
    std::vector<std::size_t> shown;
    for (std::size_t at = 0; at < design.figures.size(); ++at) {
        const bool tells = std::ranges::any_of(summary.points, [&](const Point& point) {
            return point.estimates[at].count > 0 && point.estimates[at].mean != 0;
        });
        const Figure::Shown when = design.figures[at].shown;
        if (when == Figure::Shown::always || (when == Figure::Shown::if_measured && tells) ||
            is_bounded(design, at))
            shown.push_back(at);
    }
    return shown;
}

Table table_of(const Design& design, const Summary& summary) {
    const std::vector<std::size_t> shown = shown_figures(design, summary);
    const bool irregular = std::ranges::any_of(
        summary.points, [&](const Point& point) { return point.runs != design.seeds || point.halted > 0; });
    Table table;
    for (const Axis& axis : design.axes) table.headings.push_back('<' + axis.name);
    if (irregular) table.headings.insert(table.headings.end(), {"runs", "halted"});
    for (const std::size_t figure : shown) table.headings.push_back(design.figures[figure].name);
    for (std::size_t at = 0; at < summary.points.size(); ++at) {
        const Point& point = summary.points[at];
        std::vector<std::string>& row = table.rows.emplace_back(design.values_at(at));
        if (irregular) row.insert(row.end(), {std::to_string(point.runs), std::to_string(point.halted)});
        for (const std::size_t figure : shown)
            row.push_back(format_estimate(point.estimates[figure], design.figures[figure].unit));
    }
    return table;
}

std::string percent(double confidence) { return fmt::format("{:.10g} %", confidence * 100); }

std::string method(const Design& design) {
    std::string text = design.seeds == 1 ? "One seed, so no confidence intervals"
                                         : fmt::format("Means of {} seeds, with {} confidence intervals",
                                                       design.seeds, percent(design.confidence));
    if (design.warm_up.ns > 0) text += "; the first " + support::format_span(design.warm_up.ns) + " left out";
    return text + '.';
}

std::string bounds_text(const Design& design) {
    std::string text;
    for (const Bound& bound : design.bounds) {
        const Figure& figure = design.figures[bound.figure];
        text += fmt::format("{}{} at most {}", text.empty() ? "" : " and ", figure.name,
                            format_figure(bound.most, figure.unit));
    }
    return text;
}

/// The decimals in which a load and the next are written. A line between them is good for one more.
std::size_t decimals_of_step(const std::vector<std::string>& loads, std::size_t at) {
    std::size_t decimals = 0;
    for (const std::string& load : {loads[at], loads[at + 1]})
        if (const std::size_t point = load.find('.'); point != std::string::npos)
            decimals = std::max(decimals, load.size() - point - 1);
    return decimals;
}

Tile tile_of(const Design& design, const Capacity& capacity) {
    const std::vector<std::string>& loads = design.axes.back().values;
    const std::string others = design.label(capacity.first_point, design.axes.size() - 1);
    Tile tile{"Highest load with " + bounds_text(design) + (others.empty() ? "" : ", for " + others),
              capacity.by_mean ? loads[*capacity.by_mean] : "none", "", !capacity.by_mean};
    if (capacity.unmeasured)
        tile.remark = fmt::format("no run measured {} at load {}",
                                  design.figures[design.bounds[*capacity.unmeasured].figure].name,
                                  loads[capacity.by_mean ? *capacity.by_mean + 1 : 0]);
    else if (!capacity.by_mean)
        tile.remark = "try lower loads";
    else if (*capacity.by_mean + 1 == loads.size())
        tile.remark = "the highest that was tried";
    else if (capacity.crossing)
        tile.remark =
            "the limit is crossed near " +
            fmt::format("{:.{}f}", *capacity.crossing, decimals_of_step(loads, *capacity.by_mean) + 1);
    else
        tile.remark = "the next load halts the system";
    if (capacity.by_mean && design.seeds > 1 && capacity.with_confidence != capacity.by_mean)
        tile.remark += fmt::format("; {} by the whole confidence interval",
                                   capacity.with_confidence ? loads[*capacity.with_confidence] : "none");
    return tile;
}

// Charts

/// The last axis lies along x, and each choice of the others is a line.
class Plotter {
public:
    /// Beyond this the colours repeat and the lines cannot be told apart. The table has all.
    static constexpr std::size_t most_lines = 8;

    Plotter(const Design& design, const Summary& summary)
        : design_(design), summary_(summary), along_(design.axes.back()) {
        const bool timed = std::ranges::any_of(along_.values, [](const std::string& value) {
            return value.find_last_of("0123456789.") + 1 < value.size();
        });
        x_ = {along_.name, timed ? Chart::Unit::span_ns : Chart::Unit::plain};
        for (const std::string& value : along_.values)
            if (const auto number = number_in(value)) places_.push_back(*number * (timed ? 1e9 : 1));
    }

    bool possible() const { return places_.size() == along_.values.size() && places_.size() > 1; }
    std::size_t groups() const { return summary_.points.size() / places_.size(); }

    std::string html(std::string title, const std::vector<std::size_t>& figures) const {
        constexpr std::array units{Chart::Unit::plain, Chart::Unit::share, Chart::Unit::span_ns};
        const Figure& first = design_.figures[figures.front()];
        Chart chart{
            std::move(title), x_, {figures.size() == 1 ? first.name : "", units[cp::number(first.unit)]}};
        for (const std::size_t figure : figures)
            for (std::size_t group = 0; group < std::min(groups(), most_lines); ++group)
                chart.series.push_back(line(figure, group));
        for (const Bound& bound : design_.bounds)
            if (std::ranges::count(figures, bound.figure) > 0)
                chart.levels.push_back({bound.most, "limit of " + design_.figures[bound.figure].name});
        if (!chart.levels.empty() && summary_.capacities.size() == 1)
            if (const auto highest = summary_.capacities.front().by_mean)
                chart.marks.push_back({places_[*highest], 0, "highest load"});
        chart.y.logarithmic = first.unit == Unit::span_ns && spans_decades(chart);
        return html_chart(chart);
    }

private:
    Chart::Series line(std::size_t figure, std::size_t group) const {
        const std::size_t first = group * places_.size();
        Chart::Series series{groups() == 1 ? design_.figures[figure].name
                                           : design_.label(first, design_.axes.size() - 1)};
        series.dots = true;
        for (std::size_t at = 0; at < places_.size(); ++at) {
            const Estimate& estimate = summary_.points[first + at].estimates[figure];
            series.points.push_back({places_[at], estimate.count == 0 ? Chart::gap : estimate.mean,
                                     estimate.half_width.value_or(0)});
        }
        std::ranges::stable_sort(series.points, {}, &Chart::Point::x);
        return series;
    }

    /// Past saturation, waits grow so much that all others would lie flat on the axis.
    static bool spans_decades(const Chart& chart) {
        double least = std::numeric_limits<double>::infinity();
        double most = 0;
        for (const Chart::Series& series : chart.series) {
            for (const Chart::Point& point : series.points) {
                if (!(point.y > 0)) continue;
                least = std::min(least, point.y);
                most = std::max(most, point.y);
            }
        }
        return most > 100 * least;
    }

    const Design& design_;
    const Summary& summary_;
    const Axis& along_;
    Chart::Axis x_;
    std::vector<double> places_;
};

std::string charts(const Design& design, const Summary& summary) {
    if (design.axes.empty()) return {};
    const Plotter plotter(design, summary);
    if (!plotter.possible()) return {};
    std::vector<std::size_t> shown = shown_figures(design, summary);
    const auto is_time = [&](std::size_t figure) { return design.figures[figure].unit == Unit::span_ns; };
    const auto others = std::stable_partition(shown.begin(), shown.end(), is_time);
    std::string html;
    // With one line for each, the waits share a chart, and so do the delays.
    for (auto first = shown.begin(); first != shown.end();) {
        const Figure& figure = design.figures[*first];
        const std::string family = figure.name.substr(0, figure.name.find('.') + 1);
        auto end = first + 1;
        while (end < others && plotter.groups() == 1 && design.figures[*end].name.starts_with(family)) ++end;
        const std::string title = end == first + 1    ? figure.meaning
                                  : family == "wait." ? "Waits in the job buffers"
                                                      : figure.meaning.substr(0, figure.meaning.find(','));
        html += plotter.html(title, {first, end});
        first = end;
    }
    return html_section(
        design.has_load() ? "Load and delay" : "Charts",
        plotter.groups() > Plotter::most_lines
            ? fmt::format("Only the first {} of {} lines are drawn.", Plotter::most_lines, plotter.groups())
            : "",
        html_grid(html));
}

} // namespace

std::string as_text(const Results& results, const Summary& summary) {
    std::string text = table_of(results.design, summary).text() + method(results.design) + '\n';
    for (const Capacity& capacity : summary.capacities) {
        const Tile tile = tile_of(results.design, capacity);
        text += fmt::format("{}: {} ({})\n", tile.label, tile.value, tile.remark);
    }
    return text;
}

std::string as_html(const Results& results, const Summary& summary) {
    const Design& design = results.design;
    std::vector<Tile> tiles;
    tiles.reserve(summary.capacities.size());
    for (const Capacity& capacity : summary.capacities) tiles.push_back(tile_of(design, capacity));
    return html_page("Sweep of " + design.title, method(design),
                     (tiles.empty() ? "" : html_tiles(tiles)) + charts(design, summary) +
                         html_section("Figures", "", html_table(table_of(design, summary))));
}

} // namespace apz::lab::sweep
