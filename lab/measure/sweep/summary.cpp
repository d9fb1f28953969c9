#include "lab/measure/sweep/summary.hpp"

#include "lab/measure/sweep/student.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace apz::lab::sweep {
namespace {

Estimate estimate(const std::vector<double>& values, double confidence) {
    if (values.empty()) return {};
    const auto count = static_cast<double>(values.size());
    // Counted from the first value, so that equal values have just that mean, and no spread.
    double sum = 0;
    for (const double value : values) sum += value - values.front();
    Estimate result{values.size(), values.front() + sum / count};
    if (values.size() == 1) return result;
    double squares = 0;
    for (const double value : values) squares += (value - result.mean) * (value - result.mean);
    result.half_width =
        squares == 0 ? 0
                     : student_t(confidence, values.size() - 1) * std::sqrt(squares / (count - 1) / count);
    return result;
}

Point point_of(const Design& design, std::span<const std::optional<Sample>> samples) {
    Point point;
    std::vector<std::vector<double>> values(design.figures.size());
    for (const std::optional<Sample>& sample : samples) {
        if (!sample) continue;
        ++point.runs;
        point.halted += sample->halted ? 1 : 0;
        for (std::size_t figure = 0; figure < values.size(); ++figure)
            if (!std::isnan(sample->figures[figure])) values[figure].push_back(sample->figures[figure]);
    }
    for (const std::vector<double>& of_figure : values)
        point.estimates.push_back(estimate(of_figure, design.confidence));
    return point;
}

/// With no load there is nothing to measure, and nothing to fail.
bool meets(const Design& design, const Point& point, bool idle, bool with_confidence) {
    return point.halted == 0 && std::ranges::all_of(design.bounds, [&](const Bound& bound) {
               const Estimate& found = point.estimates[bound.figure];
               if (found.count == 0) return idle;
               if (!with_confidence) return found.mean <= bound.most;
               return found.half_width && found.mean + *found.half_width <= bound.most;
           });
}

/// The share of the way from `met` to `failed` at which the first bound is crossed.
std::optional<double> crossing_share(const Design& design, const Point& met, const Point& failed) {
    if (failed.halted > 0) return {};
    double share = 1;
    for (const Bound& bound : design.bounds) {
        const Estimate& low = met.estimates[bound.figure];
        const Estimate& high = failed.estimates[bound.figure];
        if (low.count == 0 || high.count == 0) return {};
        if (high.mean > bound.most) share = std::min(share, (bound.most - low.mean) / (high.mean - low.mean));
    }
    return share;
}

Capacity capacity_of(const Design& design, std::span<const Point> all, std::size_t first_point) {
    const std::vector<std::string>& texts = design.axes.back().values;
    const std::span<const Point> points = all.subspan(first_point, texts.size());
    const auto load = [&](std::size_t at) { return number_in(texts[at]).value_or(0); };
    const auto count_met = [&](bool with_confidence) {
        std::size_t count = 0;
        while (count < points.size() && meets(design, points[count], load(count) == 0, with_confidence))
            ++count;
        return count;
    };
    Capacity capacity{first_point};
    const std::size_t met = count_met(false);
    if (met > 0) capacity.by_mean = met - 1;
    if (const std::size_t sure = count_met(true); sure > 0) capacity.with_confidence = sure - 1;
    if (met == points.size()) return capacity;
    for (std::size_t bound = 0; bound < design.bounds.size(); ++bound)
        if (points[met].estimates[design.bounds[bound].figure].count == 0) capacity.unmeasured = bound;
    if (const auto share = met > 0 ? crossing_share(design, points[met - 1], points[met]) : std::nullopt)
        capacity.crossing = load(met - 1) + *share * (load(met) - load(met - 1));
    return capacity;
}

} // namespace

Summary summarise(const Results& results) {
    const Design& design = results.design;
    Summary summary;
    for (std::size_t point = 0; point < design.points(); ++point)
        summary.points.push_back(
            point_of(design, std::span(results.samples).subspan(point * design.seeds, design.seeds)));
    const bool whole =
        std::ranges::all_of(summary.points, [&](const Point& point) { return point.runs == design.seeds; });
    if (design.bounds.empty() || !whole) return summary;
    for (std::size_t first = 0; first < design.points(); first += design.axes.back().values.size())
        summary.capacities.push_back(capacity_of(design, summary.points, first));
    return summary;
}

std::optional<double> number_in(std::string_view value) {
    const std::optional<std::uint64_t> billionths = support::parse_time_ns(value);
    if (!billionths) return {};
    return static_cast<double>(*billionths) / 1e9;
}

} // namespace apz::lab::sweep
