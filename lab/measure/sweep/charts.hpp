// The charts of a sweep's page: one for each main figure, with a line for each design or other choice.
#pragma once

#include "lab/measure/sweep/summary.hpp"

namespace apz::lab::sweep {

/// A section of HTML. Empty if no axis has two or more numbers to draw along.
std::string html_charts(const Design& design, const Summary& summary);

} // namespace apz::lab::sweep
