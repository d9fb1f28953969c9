// `--preview`: what was understood of the tables, and the arrivals that a run would get.
#pragma once

#include "runtime/traffic/plan.hpp"

namespace apz::runtime {

/// Lines of text for people. Generators are followed up to `until`.
std::string preview_traffic(const TrafficPlan& plan, const cp::Stores& stores, std::uint64_t seed,
                            cp::Duration until);

} // namespace apz::runtime
