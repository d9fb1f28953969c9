// The options that describe streams of arrivals.
#pragma once

#include "cli/options.hpp"
#include "runtime/traffic/sources.hpp"

namespace apz::cli {

constexpr const char* traffic_section = "Traffic";

void declare_traffic(Options& options, runtime::TrafficDescription& traffic);

} // namespace apz::cli
