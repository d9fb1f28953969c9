// The load sources of a run, read and checked, from which a Traffic is made for each seed.
#pragma once

#include "runtime/traffic/generator.hpp"
#include "runtime/traffic/table.hpp"

#include <variant>

namespace apz::runtime {

struct TrafficPlan {
    static constexpr std::uint64_t unit_billionths = 1'000'000'000;

    std::vector<std::variant<traffic::Table, traffic::Pattern>> sources; ///< In their order at equal times.
    /// Divides all times. Above 0.
    std::uint64_t speed_billionths = unit_billionths;
    /// Multiplies the rates of generators, and the speed of tables.
    std::uint64_t load_billionths = unit_billionths;
    std::optional<traffic::TimeZone> zone; ///< That of `--time-zone`, for showing times.

    /// The time of a table that is 0 in the run. Tables of one kind share it, so that two logs of one hour
    /// keep their distance.
    std::uint64_t origin_ns(traffic::TimeKind kind) const;
};

} // namespace apz::runtime
