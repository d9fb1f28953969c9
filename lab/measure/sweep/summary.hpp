// From the runs of a sweep to means, confidence intervals and the highest load.
#pragma once

#include "lab/measure/sweep/design.hpp"

namespace apz::lab::sweep {

/// Of one figure at one point, over the seeds.
struct Estimate {
    std::size_t count = 0; ///< The runs that measured it. With none, the rest has no meaning.
    double mean = 0;
    std::optional<double> half_width; ///< Of the confidence interval; it takes two runs.
};

struct Point {
    std::size_t runs = 0, halted = 0;
    std::vector<Estimate> estimates; ///< By figure.
};

/// The highest load within the bounds, for one choice of all other values. All lower loads meet them too.
struct Capacity {
    std::size_t first_point = 0;
    std::optional<std::size_t> by_mean;         ///< An index among the loads.
    std::optional<std::size_t> with_confidence; ///< The same, judged by the upper ends of the intervals.
    /// Where a straight line from `by_mean` to the next load crosses a bound.
    std::optional<double> crossing;
    /// The bound whose figure no run measured at the lowest load that is not met, if that is the cause.
    std::optional<std::size_t> unmeasured;
};

struct Summary {
    std::vector<Point> points;
    std::vector<Capacity> capacities; ///< None without bounds, or if runs are missing.
};

Summary summarise(const Results& results);

/// A number, or a time in seconds.
std::optional<double> number_in(std::string_view value);

} // namespace apz::lab::sweep
