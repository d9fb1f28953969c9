// A place in a run where the machine can stand, and that a replay finds again.
#pragma once

#include "apz/object/types.hpp"

namespace apz::lab {

/// No counter ever falls, so the order of positions is that of the run.
struct Moment {
    /// The places that can share all four counters, in the order in which they come.
    enum class Phase : std::uint8_t {
        fault, ///< Detected, and not yet acted on.
        point, ///< A scheduling point.
        ended, ///< Idle, with all that is due admitted.
        step,  ///< Before a step.
    };

    cp::Duration clock;
    std::uint64_t steps = 0;
    std::uint64_t jobs = 0;
    std::uint64_t events = 0; ///< Calls of cp::Observer at Detail::events.
    Phase phase = Phase::point;

    auto operator<=>(const Moment&) const = default;
};

} // namespace apz::lab
