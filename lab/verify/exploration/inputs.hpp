// What the search needs to know of its stimuli, as sets that it can combine with those that are left.
#pragma once

#include "lab/verify/exploration/explore.hpp"

#include <bit>

namespace apz::lab::exploration {

/// Calls `visit` with the index of each member, from the lowest.
template <class Visit> void for_each_in(StimulusSet set, Visit visit) {
    for (; set != 0; set &= set - 1) visit(static_cast<cp::Word>(std::countr_zero(set)));
}

inline cp::Word count_of(StimulusSet set) { return static_cast<cp::Word>(std::popcount(set)); }

class Inputs {
public:
    Inputs(const std::vector<Stimulus>& stimuli, const cp::State& origin);

    /// Those of `left` whose earliest time is after `clock`.
    StimulusSet too_early(StimulusSet left, cp::Duration clock) const;
    /// Those of `left` that may come next, at `clock`.
    StimulusSet ready(StimulusSet left, cp::Duration clock) const;
    /// The first time after `clock` at which one of `left` stops being too early, or `never`.
    cp::Duration next_earliest(StimulusSet left, cp::Duration clock) const;
    /// The arrivals of `left` to that job buffer, or none if putting one off could lose an order of the other
    /// stimuli. It is all or none, since one that is put off cannot come before one that is not.
    StimulusSet deferrable(cp::Level level, StimulusSet left) const;
    /// A regional block's answer is admitted behind the arrivals of the same time. True if `left` has an
    /// arrival to such a block, and another that could overtake its answer.
    bool may_tie(StimulusSet left) const {
        return (left & by_level_[number(cp::Level::r)]) != 0 && count_of(left & arrivals) > 1;
    }

    StimulusSet all = 0, arrivals = 0, commands = 0, faults = 0;

private:
    const std::vector<Stimulus>& stimuli_;
    std::vector<StimulusSet> waits_for_;  ///< By stimulus.
    StimulusSet timed_ = 0, waiting_ = 0; ///< Those with an earliest time, and those with a `waits_for_`.
    /// The arrivals. Those to regional blocks have level R.
    std::array<StimulusSet, cp::level_count> by_level_{};
    StimulusSet leaders_ = 0; ///< Arrivals that another must follow.
    StimulusSet leaders_of_other_levels_ = 0;
};

} // namespace apz::lab::exploration
