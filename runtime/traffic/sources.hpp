// The tables and generators that a user names, and the plan that is made from them.
#pragma once

#include "runtime/traffic/traffic.hpp"
#include "support/diagnostics.hpp"

#include <memory>

namespace apz::runtime {

namespace traffic {
struct Table;
}

struct TrafficDescription {
    struct Source {
        std::string option; ///< `traffic`, `poisson` or `periodic`.
        std::string text;
        std::vector<std::string> rows; ///< The `--row`s of a table.
    };

    std::vector<Source> sources;        ///< In the order given.
    std::uint64_t speed_billionths = 0; ///< 0 if it is not given.
    std::string time_zone;              ///< Empty if it is not given.
    /// For where a person or a program ends the run, as in the console.
    bool allow_endless = false;
};

/// Tables by their path, rules and zone, so that several plans read each one once.
using TableCache = std::vector<std::pair<std::string, std::shared_ptr<const traffic::Table>>>;

/// `until` is that of the run. A wrong generator throws support::UsageError, and what is wrong in a table
/// goes to `diagnostics`.
TrafficPlan plan_traffic(const TrafficDescription& description, const cp::Stores& stores, cp::Duration until,
                         TableCache& tables, support::Diagnostics& diagnostics);

} // namespace apz::runtime
