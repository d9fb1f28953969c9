#include "lab/measure/sweep/charts.hpp"

#include "lab/measure/report/chart.hpp"
#include "lab/measure/sweep/wording.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>
#include <map>

namespace apz::lab::sweep {
namespace {

/// Beyond this the colours repeat and the lines cannot be told apart. The table has all.
constexpr std::size_t most_lines = 8;

bool is_numeric(const Axis& axis) {
    return std::ranges::all_of(axis.values,
                               [](const std::string& value) { return number_in(value).has_value(); });
}

/// Of the axes with several values: the last one of numbers or times, or else the last one.
std::optional<std::size_t> horizontal_axis(const Design& design) {
    std::optional<std::size_t> last;
    for (std::size_t axis = design.axes.size(); axis-- > 0;) {
        if (design.axes[axis].values.size() < 2) continue;
        if (is_numeric(design.axes[axis])) return axis;
        if (!last) last = axis;
    }
    return last;
}

/// Past saturation, waits grow so much that all others would lie flat on a linear axis.
bool spans_decades(const Chart& chart) {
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

/// A share near 100 % would be a flat line at the top, so its chart shows 100 % minus the share.
void draw_complement(Chart& chart) {
    chart.y.label.insert(0, "100 % - ");
    chart.title = "Unavailability";
    for (Chart::Series& series : chart.series)
        for (Chart::Point& point : series.points) point.y = 1 - point.y;
    for (Chart::Level& level : chart.levels) level.y = 1 - level.y;
}

/// One axis lies along x, and each choice of the others is a line.
class Plotter {
public:
    Plotter(const Design& design, const Summary& summary, std::size_t along)
        : design_(design), summary_(summary), along_(along) {
        const Axis& axis = design.axes[along];
        const bool timed = std::ranges::any_of(axis.values, [](const std::string& value) {
            return value.find_last_of("0123456789.") + 1 < value.size();
        });
        x_ = {axis.meaning.empty() ? axis.name : axis.meaning,
              timed ? Chart::Unit::span_ns : Chart::Unit::plain};
        if (!is_numeric(axis)) x_.categories = axis.values;
        for (const std::string& value : axis.values)
            places_.push_back(x_.categories.empty() ? number_in(value).value_or(0) * (timed ? 1e9 : 1)
                                                    : static_cast<double>(places_.size()));
        for (const Point& point : summary.points)
            lines_[point.index - position(point) * design.stride(along)].push_back(&point);
    }

    std::size_t lines() const { return lines_.size(); }

    std::string html(std::string title, const std::vector<std::size_t>& figures) const {
        constexpr std::array units{Chart::Unit::plain, Chart::Unit::share, Chart::Unit::span_ns};
        const Figure& first = design_.figures[figures.front()];
        const std::string name =
            figures.size() == 1 ? first.name : first.name.substr(0, first.name.find('.'));
        Chart chart{std::move(title), x_, {name, units[cp::number(first.unit)]}};
        for (const std::size_t figure : figures) {
            std::size_t drawn = 0;
            for (const auto& [key, points] : lines_)
                if (drawn++ < most_lines) chart.series.push_back(line(figure, points));
        }
        for (const Bound& bound : design_.bounds)
            if (std::ranges::count(figures, bound.figure) > 0)
                chart.levels.push_back({bound.value, "limit of " + design_.figures[bound.figure].name});
        if (!chart.levels.empty() && along_ + 1 == design_.axes.size() && lines() <= most_lines)
            mark_highest_loads(chart);
        chart.y.logarithmic = first.unit == Figure::Unit::span_ns && spans_decades(chart);
        if (first.shown == Figure::Shown::if_not_one) draw_complement(chart);
        return html_chart(chart);
    }

private:
    std::size_t position(const Point& point) const {
        return point.index / design_.stride(along_) % places_.size();
    }

    /// The values that tell a point's line from the others.
    std::string line_name(const Point& point) const {
        const std::vector<std::string> values = design_.values_at(point.index);
        std::string name;
        for (std::size_t axis = 0; axis < values.size(); ++axis)
            if (axis != along_ && design_.axes[axis].values.size() > 1)
                name +=
                    fmt::format("{}{}={}", name.empty() ? "" : " ", design_.axes[axis].name, values[axis]);
        return name;
    }

    Chart::Series line(std::size_t figure, const std::vector<const Point*>& points) const {
        Chart::Series series{lines() == 1 ? design_.figures[figure].name : line_name(*points.front())};
        series.dots = true;
        for (const Point* point : points) {
            const Estimate& estimate = point->estimates[figure];
            series.points.push_back({places_[position(*point)],
                                     estimate.count == 0 ? Chart::gap : estimate.mean,
                                     estimate.half_width.value_or(0)});
        }
        std::ranges::stable_sort(series.points, {}, &Chart::Point::x);
        return series;
    }

    void mark_highest_loads(Chart& chart) const {
        for (const Capacity& capacity : summary_.capacities) {
            if (!capacity.by_mean) continue;
            const Point& point = summary_.points[*capacity.by_mean];
            chart.marks.push_back({places_[position(point)], 0,
                                   lines() == 1 ? "highest load" : "highest for " + line_name(point)});
        }
        std::ranges::stable_sort(chart.marks, {}, &Chart::Mark::x);
    }

    const Design& design_;
    const Summary& summary_;
    std::size_t along_;
    Chart::Axis x_;
    std::vector<double> places_;
    std::map<std::size_t, std::vector<const Point*>> lines_; ///< By the line's first point in the design.
};

} // namespace

std::string html_charts(const Design& design, const Summary& summary) {
    const std::optional<std::size_t> along = horizontal_axis(design);
    if (!along) return {};
    const Plotter plotter(design, summary, *along);
    std::vector<std::size_t> shown = shown_figures(design, summary);
    const auto is_time = [&](std::size_t at) { return design.figures[at].unit == Figure::Unit::span_ns; };
    if (design.chosen.empty()) std::stable_partition(shown.begin(), shown.end(), is_time);
    std::string html;
    // With one line for each, the waits share a chart, and so do the figures of a delay.
    for (auto first = shown.begin(); first != shown.end();) {
        const Figure& figure = design.figures[*first];
        const std::string family = figure.name.substr(0, figure.name.find('.') + 1);
        auto end = first + 1;
        while (end != shown.end() && plotter.lines() == 1 && !family.empty() && is_time(*first) &&
               is_time(*end) && design.figures[*end].name.starts_with(family))
            ++end;
        const std::string title = end == first + 1    ? figure.meaning
                                  : family == "wait." ? "Waits in the job buffers"
                                                      : figure.meaning.substr(0, figure.meaning.find(','));
        html += plotter.html(title, {first, end});
        first = end;
    }
    return html_section(
        design.has_load() && std::ranges::any_of(shown, is_time) ? "Load and delay" : "Charts",
        plotter.lines() > most_lines
            ? fmt::format("Only the first {} of {} lines are drawn.", most_lines, plotter.lines())
            : "",
        html_grid(html));
}

} // namespace apz::lab::sweep
