// The sentences of a sweep's results, which the text, the page and the JSON file share: the method, the
// highest load with what that verdict leaves out, and warnings about the figures.
#pragma once

#include "lab/measure/report/page.hpp"
#include "lab/measure/sweep/summary.hpp"

namespace apz::lab::sweep {

std::string format_figure(const Figure& figure, double value);
/// `mean ± half the interval`, or `-` if no run measured it. A difference has its sign.
std::string format_estimate(const Figure& figure, const Estimate& estimate, bool is_difference = false);

/// The figures for people: those of `--show`, or the main ones that tell something, and all with a limit.
std::vector<std::size_t> shown_figures(const Design& design, const Summary& summary);

/// The seeds, the confidence and the warm-up.
std::string method_of(const Design& design);
Tile verdict_of(const Design& design, const Summary& summary, const Capacity& capacity);
std::vector<std::string> warnings_of(const Results& results, const Summary& summary);

} // namespace apz::lab::sweep
