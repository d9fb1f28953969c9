// Student's t distribution. Boost.Math is slow to compile, so it is kept to this one function's file.
#pragma once

#include <cstddef>

namespace apz::lab::sweep {

/// The t for which the interval from -t to t holds `confidence` of the distribution.
double student_t(double confidence, std::size_t degrees_of_freedom);

} // namespace apz::lab::sweep
