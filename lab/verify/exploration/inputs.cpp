#include "lab/verify/exploration/inputs.hpp"

#include <algorithm>

namespace apz::lab::exploration {

using cp::Word;

Inputs::Inputs(const std::vector<Stimulus>& stimuli, const cp::State& origin)
    : stimuli_(stimuli), waits_for_(stimuli.size()) {
    using Kind = Stimulus::Kind;
    const auto has_follower = [&](Word index) {
        return std::ranges::count(stimuli, index, &Stimulus::after) > 0;
    };
    for (Word index = 0; index < stimuli.size(); ++index) {
        const Stimulus& stimulus = stimuli[index];
        all |= only(index);
        (stimulus.kind == Kind::arrival   ? arrivals
         : stimulus.kind == Kind::command ? commands
                                          : faults) |= only(index);
        if (stimulus.earliest.ns != 0) timed_ |= only(index);
        if (stimulus.after != cp::none) waits_for_[index] |= only(stimulus.after);
        // Equal stimuli need only one order.
        for (Word twin = 0; twin < index; ++twin)
            if (stimuli[twin] == stimulus && !has_follower(twin) && !has_follower(index))
                waits_for_[index] |= only(twin);
        if (waits_for_[index] != 0) waiting_ |= only(index);
    }
    const auto level = [&](Word index) {
        const cp::Route route = stimuli[index].route;
        const bool regional =
            origin.stores.segment(origin.stores.program->gsdt[number(route)].block).regional;
        return number(regional ? cp::Level::r : origin.description(route).level);
    };
    for_each_in(arrivals, [&](Word index) {
        by_level_[level(index)] |= only(index);
        const Word leader = stimuli[index].after;
        if (leader == cp::none) return;
        leaders_ |= only(leader);
        if (level(leader) != level(index)) leaders_of_other_levels_ |= only(leader);
    });
}

StimulusSet Inputs::deferrable(cp::Level level, StimulusSet left) const {
    const StimulusSet found = by_level_[number(level)] & left;
    if (may_tie(left)) return 0;
    // Its follower need not wait in the same job buffer, and so could run before the next point.
    if ((found & leaders_of_other_levels_) != 0) return 0;
    // A fault could put FLRELEASE behind it, or make a restart that removes it but not its follower.
    if ((left & faults) != 0 && (level == cp::Level::a || (found & leaders_) != 0)) return 0;
    return found;
}

StimulusSet Inputs::too_early(StimulusSet left, cp::Duration clock) const {
    StimulusSet found = 0;
    for_each_in(left & timed_,
                [&](Word index) { found |= stimuli_[index].earliest > clock ? only(index) : 0; });
    return found;
}

StimulusSet Inputs::ready(StimulusSet left, cp::Duration clock) const {
    StimulusSet found = left & ~too_early(left, clock);
    for_each_in(found & waiting_,
                [&](Word index) { found &= (left & waits_for_[index]) != 0 ? ~only(index) : all; });
    return found;
}

cp::Duration Inputs::next_earliest(StimulusSet left, cp::Duration clock) const {
    cp::Duration next = cp::never;
    for_each_in(too_early(left, clock), [&](Word index) { next = std::min(next, stimuli_[index].earliest); });
    return next;
}

} // namespace apz::lab::exploration
