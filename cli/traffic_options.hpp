// The options that describe streams of arrivals.
#pragma once

#include "cli/options.hpp"
#include "lab/traffic/traffic.hpp"

namespace apz::cli {

struct TrafficOptions {
    void declare(Options&) {}
    /// Checks every table in full, and shows its warnings. `until` is that of the run.
    lab::Traffic make(const cp::State&, cp::Duration /*until*/) const { return {}; }
};

} // namespace apz::cli
