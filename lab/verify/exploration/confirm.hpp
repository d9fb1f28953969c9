// Turns a failure that the search met into a finding that the user can replay.
#pragma once

#include "lab/verify/exploration/runner.hpp"

namespace apz::lab::exploration {

/// Runs `schedule` from time 0 as `apz run` would. Nothing unless that ends in the same failure. It
/// invalidates every snapshot but the origin.
std::optional<Finding> confirm(Runner& runner, const Schedule& schedule, const Failure& expected);

} // namespace apz::lab::exploration
