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
};

} // namespace apz::runtime
