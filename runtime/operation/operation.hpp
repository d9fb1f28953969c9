// What happens to a machine from outside, between its jobs: function changes, injected bit flips, and the
// supervision of the two sides.
//
// Each of these needs the machine to be stopped. So Operation::run adds stops of its own to the caller's
// limit, does what is due at each, and runs on. With none of them in use, it just calls Machine::run.
//
// With `--duplex`, the stand-by side does the same work as the executive side, and the two are compared at
// intervals. A function change is loaded into the stand-by side, which then becomes executive. The new
// software is "on trial" for a while: a fault in that time switches back to the old software.
#pragma once

#include "runtime/operation/host.hpp"
#include "runtime/operation/injection.hpp"
#include "runtime/operation/standby.hpp"

namespace apz::runtime {

/// A side that was halted after a mismatch.
struct SideHalt {
    cp::Duration time;
    Side side = Side::a;

    APZ_FIELDS(time, side)
};

struct Sides {
    static constexpr std::size_t most_halts = 100;

    bool duplex = false;
    Side executive = Side::a;
    cp::Duration trial_time = cp::second * 30;
    /// When the trial of new software ends; `never` if there is none. Until then the stand-by side is
    /// stopped, and keeps the old software (Operation::State::replaced).
    cp::Duration trial_end = cp::never;
    bool trial_failed = false; ///< The sides switch back as soon as they can.
    std::uint64_t mismatches = 0;
    std::uint64_t switches = 0;
    std::vector<SideHalt> halts; ///< The first ones, for the alarm list.

    APZ_FIELDS(duplex, executive, trial_time, trial_end, trial_failed, mismatches, switches,
               cp::since(cp::Release::two, halts))

    bool on_trial() const { return trial_end != cp::never; }
    bool parallel() const { return duplex && !on_trial(); }
    Side standby() const { return executive == Side::a ? Side::b : Side::a; }
};

class Operation {
public:
    /// A value, and cheap to copy.
    struct State {
        Sides sides;
        std::vector<BitFlip> flips;    ///< Those to come, the next one last.
        cp::Shared<Change> pending;    ///< A change that waits until no job is in progress.
        cp::Shared<Replaced> replaced; ///< What the latest change replaced, for a roll-back.
        std::uint64_t file_uses = 0;   ///< Numbers the commands that use files; see Host.

        APZ_FIELDS(sides, flips, pending, replaced, file_uses)
    };

    /// `engine` is for the stand-by side, if one is added.
    Operation(cp::Machine machine, cp::EngineKind engine) : machine_(std::move(machine)), standby_(engine) {}

    cp::Machine& machine() { return machine_; }
    const cp::Machine& machine() const { return machine_; }
    Standby& standby() { return standby_; }
    Host& host() { return host_; }
    const Host& host() const { return host_; }
    std::uint64_t next_file_use() { return state_.file_uses++; }
    const State& state() const { return state_; }
    void restore(State state) { state_ = std::move(state); }

    /// Adds a stand-by side.
    void duplicate(cp::Duration trial_time);

    /// As Machine::run, but it runs both sides, and makes the changes and flips that fall due.
    cp::Stop run(const cp::Limit& limit);

    /// Throws support::UsageError for a side that is not there.
    void order_flip(const BitFlip& flip);
    /// Answers the operator `EXECUTED` and makes the change, or `ORDERED` if it has to wait. Throws Refusal.
    void order_change(Change change);
    /// The sides must be parallel.
    void switch_sides();

private:
    struct Outcome;

    bool change_waits() const { return state_.pending || state_.sides.trial_failed; }
    bool can_change() const;
    cp::Duration next_flip() const;
    cp::Limit with_own_stops(const cp::Limit& limit) const;
    Outcome run_sides(const cp::Limit& limit);
    void do_what_is_due();

    Relinked relink(const Change& change);
    void install(const Change& change, Relinked relinked);
    void make_pending_change();
    void switch_back();
    void end_trial();
    void flip_bit(const BitFlip& flip);
    void repair(Side faulty, const std::string& difference);

    cp::Machine machine_;
    Standby standby_;
    State state_;
    Host host_;
};

} // namespace apz::runtime
