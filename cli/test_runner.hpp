// Runs one script of `apz test` in a console of its own, and judges it.
#pragma once

#include "lab/debug/coverage.hpp"
#include "lab/debug/test_suite.hpp"

namespace apz::cli {

/// What the run prints goes into the result, whole if `keep_output`. `coverage` may be null. If `attention`
/// is set afterwards, the test was interrupted and its verdict means nothing.
lab::TestResult run_test(const std::string& path, lab::Coverage* coverage, bool keep_output,
                         volatile std::sig_atomic_t& attention);

} // namespace apz::cli
