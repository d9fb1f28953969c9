// The stand-by side: a second machine that does the executive side's work unseen, and is compared with it.
#pragma once

#include "apz/machine.hpp"

namespace apz::runtime {

/// Between runs the two sides are equal, so it has no state to save: it is updated from the executive side
/// when next needed.
class Standby {
public:
    explicit Standby(cp::EngineKind engine) : engine_(engine) {}

    /// Call it when the executive side has run or changed alone.
    void mark_out_of_date() { parallel_ = false; }
    /// The stand-by machine, first copied from `executive` if it is out of date.
    cp::Machine& synchronised_with(const cp::State& executive);
    /// Gives it the arrivals that the executive side got when it had none left.
    void share_traffic(const cp::State& executive);

    /// When to compare the sides next. The time between two comparisons, a slice, has no effect on the run.
    cp::Duration slice_end(cp::Duration clock) const { return cp::after(clock, slice_); }
    /// Adjusts the slice so that comparing costs less than running. `steps` are those of the last slice.
    void adjust_slice(const cp::State& state, std::uint64_t steps);

private:
    std::optional<cp::Machine> machine_;
    cp::EngineKind engine_;
    cp::Duration slice_ = cp::millisecond;
    bool parallel_ = false;
};

/// Where two sides with the same programs differ, as on an event line (`variable=TRUNK.STATE record=3`);
/// empty if they agree. Registers are left out, since a dead one may hold anything.
std::string mismatch(const cp::State& one, const cp::State& other);

/// Changes with any one bit of the store. It tells which of two sides that differ is the damaged one.
bool parity(const cp::DataStore& store);

} // namespace apz::runtime
