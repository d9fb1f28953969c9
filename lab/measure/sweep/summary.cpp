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

using Samples = std::span<const std::optional<Sample>>;

std::vector<Estimate> paired_differences(const Design& design, Samples samples, Samples baseline) {
    std::vector<Estimate> differences;
    differences.reserve(design.figures.size());
    for (std::size_t figure = 0; figure < design.figures.size(); ++figure) {
        std::vector<double> values;
        for (std::size_t seed = 0; seed < samples.size(); ++seed) {
            const std::optional<Sample>& own = samples[seed];
            const std::optional<Sample>& other = baseline[seed];
            if (!own || !other) continue;
            const double difference = own->figures[figure] - other->figures[figure];
            if (!std::isnan(difference)) values.push_back(difference);
        }
        differences.push_back(estimate(values, design.confidence));
    }
    return differences;
}

void add_caveat(std::vector<Caveat>& caveats, const Caveat& caveat) {
    const auto known = std::ranges::find_if(caveats, [&](const Caveat& other) {
        return other.kind == caveat.kind && other.figure == caveat.figure;
    });
    if (known == caveats.end())
        caveats.push_back(caveat);
    else
        known->amount = std::min(known->amount, caveat.amount);
}

/// The share of the way from `met` to `failed` at which the first limit is crossed.
std::optional<double> crossing_share(const Design& design, const Point& met, const Point& failed) {
    if (failed.halted > 0) return {};
    double share = 1;
    for (const Bound& bound : design.bounds) {
        const Estimate& low = met.estimates[bound.figure];
        const Estimate& high = failed.estimates[bound.figure];
        if (low.count == 0 || high.count == 0) return {};
        if (!bound.allows(high.mean))
            share = std::min(share, (bound.value - low.mean) / (high.mean - low.mean));
    }
    return share;
}

/// Of the points from `first` to before `end`, which differ only in their rising loads.
Capacity capacity_of(const Design& design, const std::vector<Point>& points, std::size_t first,
                     std::size_t end) {
    const auto load = [&](std::size_t at) { return number_in(design.load_at(points[at].index)).value_or(0); };
    const auto first_failing = [&](bool with_confidence) {
        std::size_t at = first;
        while (at < end && meets_limits(design, points[at], load(at) == 0, with_confidence)) ++at;
        return at;
    };
    Capacity capacity{first};
    const std::size_t failed = first_failing(false);
    if (failed > first) capacity.by_mean = failed - 1;
    if (const std::size_t unsure = first_failing(true); unsure > first) capacity.with_confidence = unsure - 1;
    if (failed == end) return capacity;
    capacity.first_failed = failed;
    for (std::size_t at = failed + 1; at < end; ++at)
        if (meets_limits(design, points[at], false)) capacity.met_again = at;
    if (failed == first) return capacity;
    if (const std::optional<double> share = crossing_share(design, points[failed - 1], points[failed]))
        capacity.crossing = load(failed - 1) + *share * (load(failed) - load(failed - 1));
    return capacity;
}

} // namespace

Point summarise_point(const Design& design, Samples samples) {
    Point point;
    std::vector<std::vector<double>> values(design.figures.size());
    for (const std::optional<Sample>& sample : samples) {
        if (!sample) continue;
        ++point.runs;
        point.halted += sample->halted ? 1 : 0;
        for (const Caveat& caveat : sample->caveats) add_caveat(point.caveats, caveat);
        for (std::size_t figure = 0; figure < values.size(); ++figure)
            if (!std::isnan(sample->figures[figure])) values[figure].push_back(sample->figures[figure]);
    }
    for (const std::vector<double>& of_figure : values)
        point.estimates.push_back(estimate(of_figure, design.confidence));
    return point;
}

bool meets_limits(const Design& design, const Point& point, bool idle, bool with_confidence) {
    return point.halted == 0 && std::ranges::all_of(design.bounds, [&](const Bound& bound) {
               const Estimate& found = point.estimates[bound.figure];
               if (found.count == 0) return idle;
               if (!with_confidence) return bound.allows(found.mean);
               return found.half_width && bound.allows(found.mean, *found.half_width);
           });
}

Summary summarise(const Results& results) {
    const Design& design = results.design;
    const auto samples_of = [&](std::size_t point) {
        return Samples(results.samples).subspan(point * design.seeds, design.seeds);
    };
    Summary summary;
    std::vector<Point>& points = summary.points;
    for (std::size_t index = 0; index < results.samples.size() / design.seeds; ++index) {
        Point point = summarise_point(design, samples_of(index));
        if (design.searched && point.runs == 0) continue;
        point.index = index;
        if (const std::size_t baseline = design.baseline_of(index); baseline != index)
            point.differences = paired_differences(design, samples_of(index), samples_of(baseline));
        points.push_back(std::move(point));
    }
    if (design.bounds.empty() || !results.finished) return summary;
    const std::size_t loads = design.axes.back().values.size();
    for (std::size_t first = 0, end = 0; first < points.size(); first = end) {
        while (end < points.size() && points[end].index / loads == points[first].index / loads) ++end;
        summary.capacities.push_back(capacity_of(design, points, first, end));
    }
    return summary;
}

std::optional<double> number_in(std::string_view value) {
    const std::optional<std::uint64_t> billionths = support::parse_time_ns(value);
    if (!billionths) return {};
    return static_cast<double>(*billionths) / 1e9;
}

} // namespace apz::lab::sweep
