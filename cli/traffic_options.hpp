// The options that describe streams of arrivals.
#pragma once

#include "cli/options.hpp"
#include "runtime/traffic/traffic.hpp"

namespace apz::runtime::traffic {
struct Table;
}

namespace apz::cli {

struct TrafficOptions {
    static constexpr const char* section = "Traffic";

    struct Source {
        std::string option; ///< `traffic`, `poisson` or `periodic`.
        std::string text;
    };
    /// Tables by path, so that several plans read each one once.
    using Tables = std::vector<std::pair<std::string, std::shared_ptr<const runtime::traffic::Table>>>;

    std::vector<Source> sources;        ///< In the order given.
    std::uint64_t speed_billionths = 0; ///< 0 if it is not given.
    /// For where a person ends the run, as in the console.
    bool allow_endless = false;

    void declare(Options& options);
    /// Checks every table in full, and shows its warnings. `until` is that of the run.
    runtime::Traffic make(const cp::State& state, cp::Duration until) const;
    /// The same, for any seed. Both throw BadSources after errors in a table.
    runtime::TrafficPlan plan(const cp::Stores& stores, cp::Duration until, Tables& tables) const;
};

} // namespace apz::cli
