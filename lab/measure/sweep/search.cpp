#include "lab/measure/sweep/search.hpp"

#include "lab/measure/sweep/summary.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

namespace apz::lab::sweep {
namespace {

/// Samples by load, in billionths.
using Tried = std::map<std::uint64_t, std::vector<std::optional<Sample>>>;

/// Enough for 1 % in any range. It ends a search that closes in on a load of 0.
constexpr std::size_t most_tries = 24;

/// The load to try between two, or nothing if they are within 1 % or have no usable load between them.
std::optional<std::uint64_t> load_between(std::uint64_t low, std::uint64_t high,
                                          const std::function<bool(std::uint64_t)>& accepts) {
    if (high - low <= low / 100) return {};
    // The goal is a ratio, so a wide range is halved by ratio too.
    const double geometric = std::sqrt(static_cast<double>(low) * static_cast<double>(high));
    const std::uint64_t middle =
        low > 0 && high / 4 > low ? static_cast<std::uint64_t>(geometric) : low + (high - low) / 2;
    std::uint64_t third_digit = 1;
    while (middle / third_digit >= 1000) third_digit *= 10;
    constexpr std::uint64_t whole = 1'000'000'000;
    for (const std::uint64_t unit : {third_digit, whole})
        for (const std::uint64_t load : {middle / unit * unit, middle / unit * unit + unit})
            if (low < load && load < high && accepts(load)) return load;
    return {};
}

enum class SearchEnd : std::uint8_t { finished, interrupted };

SearchEnd search_one(const Design& design, const Search& search, std::size_t first_point, Tried& tried) {
    const auto values_with = [&](std::uint64_t load) {
        Search::Values values = design.values_at(first_point);
        values.back() = format_load(load);
        return values;
    };
    bool interrupted = false;
    const auto is_met = [&](std::uint64_t load) {
        const auto& samples = tried[load] = search.run(values_with(load));
        const Point point = summarise_point(design, samples);
        interrupted = point.runs < design.seeds;
        return !interrupted && meets_limits(design, point, load == 0);
    };
    std::uint64_t low = support::parse_time_ns(design.axes.back().values.front()).value_or(0);
    std::uint64_t high = support::parse_time_ns(design.axes.back().values.back()).value_or(0);
    if (!is_met(low) || is_met(high)) return interrupted ? SearchEnd::interrupted : SearchEnd::finished;
    while (!interrupted && tried.size() < most_tries) {
        const std::optional<std::uint64_t> load =
            load_between(low, high, [&](std::uint64_t next) { return search.accepts(values_with(next)); });
        if (!load) break;
        (is_met(*load) ? low : high) = *load;
    }
    return interrupted ? SearchEnd::interrupted : SearchEnd::finished;
}

} // namespace

Results find_loads(const Design& design, const Search& search) {
    std::vector<Tried> searches(design.points() / 2);
    bool finished = true;
    for (std::size_t at = 0; finished && at < searches.size(); ++at)
        finished = search_one(design, search, 2 * at, searches[at]) == SearchEnd::finished;

    std::set<std::uint64_t> loads;
    for (const Tried& tried : searches)
        for (const auto& [load, samples] : tried) loads.insert(load);
    Results results{design};
    results.design.searched = true;
    results.design.axes.back().values.clear();
    for (const std::uint64_t load : loads) results.design.axes.back().values.push_back(format_load(load));
    results.finished = finished;
    for (Tried& tried : searches) {
        for (const std::uint64_t load : loads) {
            tried[load].resize(design.seeds);
            std::ranges::move(tried[load], std::back_inserter(results.samples));
        }
    }
    return results;
}

} // namespace apz::lab::sweep
