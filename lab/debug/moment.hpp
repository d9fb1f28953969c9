// A position in a run: a place where the machine can stop, and that a replay finds again.
#pragma once

#include "apz/object/types.hpp"

namespace apz::lab {

/// No counter ever decreases, so moments compare in the order in which the run reaches them.
struct Moment {
    /// Several stopping places can have the same four counters. The phase tells them apart, in the order in
    /// which they come.
    enum class Phase : std::uint8_t {
        fault, ///< A fault has been detected, and recovery has not begun.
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
