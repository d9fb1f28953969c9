// From the runs of a sweep to means, confidence intervals, paired differences and the highest load.
#pragma once

#include "lab/measure/sweep/design.hpp"

#include <span>

namespace apz::lab::sweep {

/// Of one figure at one point, over the seeds.
struct Estimate {
    std::size_t count = 0; ///< The runs that measured it. With none, the rest has no meaning.
    double mean = 0;
    std::optional<double> half_width; ///< Of the confidence interval; it takes two runs.
};

struct Point {
    std::size_t index = 0; ///< In the design.
    std::size_t runs = 0, halted = 0;
    std::vector<Estimate> estimates; ///< By figure.
    /// By figure: the mean of what each run gave, less what its seed gave at the baseline point. Empty for a
    /// point that is its own baseline.
    std::vector<Estimate> differences;
    std::vector<Caveat> caveats; ///< One for each kind and figure, with the least amount of any run.
};

/// The highest load within the limits, for one choice of all other values. All lower loads meet them too.
/// Its points are places in Summary::points.
struct Capacity {
    std::size_t first = 0;
    std::optional<std::size_t> by_mean;
    std::optional<std::size_t> with_confidence; ///< The same, judged by the worse ends of the intervals.
    std::optional<std::size_t> first_failed;
    std::optional<std::size_t> met_again; ///< The highest load above that which meets the limits.
    /// Where a straight line from `by_mean` to the next load crosses a limit.
    std::optional<double> crossing;
};

struct Summary {
    std::vector<Point> points;        ///< In the design's order. A search has only those that it tried.
    std::vector<Capacity> capacities; ///< None without limits, or if runs are missing.
};

Summary summarise(const Results& results);
/// From one point's samples, by seed.
Point summarise_point(const Design& design, std::span<const std::optional<Sample>> samples);
/// A figure that no run measured fails its limit, unless the point is `idle`, with a load of 0.
bool meets_limits(const Design& design, const Point& point, bool idle, bool with_confidence = false);

/// A number, or a time in seconds.
std::optional<double> number_in(std::string_view value);

} // namespace apz::lab::sweep
