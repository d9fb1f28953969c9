#include "runtime/operation/operation.hpp"

#include "runtime/operation/printout.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

bool has_job(const cp::State& state) { return std::ranges::any_of(state.jobs, &cp::Job::active); }

auto progress(const cp::State& state) {
    return std::tuple(state.clock, state.statistics.jobs, state.statistics.steps, has_job(state),
                      state.statistics.faults);
}

/// Whether a pause under `own` is one that the caller's `limit` asks for. A function change that has just
/// been made may have started work, so the machine is then asked again.
bool is_asked_for(cp::Pause reason, const cp::Limit& limit, const cp::Limit& own, bool changed) {
    switch (reason) {
    case cp::Pause::time: return own.time == limit.time;
    case cp::Pause::steps: return true;
    case cp::Pause::next_point: return limit.next_point;
    case cp::Pause::no_job: return limit.no_job && !changed;
    default: return false;
    }
}

/// Pauses the machine at a fault during a trial, before recovery. It is attached last, so it can tell whether
/// another observer has asked for a pause too.
class TrialWatch : public cp::Observer {
public:
    explicit TrialWatch(cp::Machine& machine) : machine_(machine) { machine_.attach(*this); }
    ~TrialWatch() override { machine_.detach(*this); }

    void recovered(const cp::State&, const cp::RecoveryEvent& event) override {
        if (event.kind != cp::RecoveryEvent::Kind::fault) return;
        saw_fault = true;
        paused_alone = !machine_.paused_by_observer();
        machine_.pause();
    }

    bool saw_fault = false;
    bool paused_alone = false;

private:
    cp::Machine& machine_;
};

} // namespace

struct Operation::Outcome {
    cp::Stop stop = cp::Stop::paused;
    cp::Pause reason = cp::Pause::none;
    bool trial_fault = false; ///< The TrialWatch alone paused it.

    /// Whether the caller's observer or Limit::attention paused it, at a place that no Limit can name.
    bool interrupted() const {
        return !trial_fault && (reason == cp::Pause::observer || reason == cp::Pause::attention);
    }
};

void Operation::duplicate(cp::Duration trial_time) {
    state_.sides.duplex = true;
    state_.sides.trial_time = trial_time;
}

// The machine runs under the caller's limit and our own together. After a stop of our own, we do what it was
// for and go on.
cp::Stop Operation::run(const cp::Limit& limit) {
    const cp::State& now = machine_.state();
    const auto start = progress(now);
    while (state_.sides.duplex || state_.pending || !state_.flips.empty()) {
        const cp::Limit own = with_own_stops(limit);
        const Outcome outcome = run_sides(own);
        const bool ended = outcome.stop == cp::Stop::ended;
        if (!ended && outcome.stop != cp::Stop::paused) return outcome.stop;
        // What is due at `until` is left to the run that goes on from here.
        if (ended && (now.clock >= limit.until || own.until == cp::never)) return outcome.stop;
        if (outcome.interrupted()) return cp::Stop::paused;
        const bool changes = change_waits() && can_change();
        if (changes) make_pending_change();
        if (ended) do_what_is_due();
        if (outcome.trial_fault) continue;
        if (machine_.paused_by_observer() || is_asked_for(outcome.reason, limit, own, changes))
            return cp::Stop::paused;
        if (limit.next_point && progress(now) != start) return cp::Stop::paused;
    }
    return machine_.run(limit);
}

bool Operation::can_change() const {
    const cp::State& now = machine_.state();
    if (has_job(now) || now.recovery.fault || now.recovery.halted) return false;
    // Software that has failed its trial is taken out during the outage, before the restart's phases.
    return !now.recovery.restart || (state_.sides.trial_failed && now.recovery.restart->phase == 0);
}

/// During a trial the sides are not compared, so nothing would find a flipped bit. The flip waits for the
/// trial's end.
cp::Duration Operation::next_flip() const {
    if (state_.flips.empty() || state_.sides.trial_failed) return cp::never;
    return std::max(state_.flips.back().time,
                    state_.sides.on_trial() ? state_.sides.trial_end : cp::Duration{});
}

cp::Limit Operation::with_own_stops(const cp::Limit& limit) const {
    const cp::State& now = machine_.state();
    const Sides& sides = state_.sides;
    cp::Limit own = limit;
    // A flip to come keeps the run going, as an arrival does. The end of a trial does not.
    own.until = std::min(limit.until, next_flip());
    if (sides.on_trial() && !sides.trial_failed) {
        cp::Duration& bound = now.clock >= sides.trial_end ? own.until : own.time;
        bound = std::min(bound, sides.trial_end);
    }
    if (change_waits()) (now.recovery.restart && !can_change() ? own.next_point : own.no_job) = true;
    if (sides.parallel() && !limit.next_point) own.time = std::min(limit.time, standby_.slice_end(now.clock));
    return own;
}

Operation::Outcome Operation::run_sides(const cp::Limit& limit) {
    cp::Machine* other = state_.sides.parallel() ? &standby_.synchronised_with(machine_.state()) : nullptr;
    std::optional<TrialWatch> watch;
    if (state_.sides.on_trial()) watch.emplace(machine_);
    const std::uint64_t steps = machine_.state().statistics.steps;
    const Outcome outcome{machine_.run(limit), machine_.pause_reason(), watch && watch->paused_alone};
    if (watch && watch->saw_fault) state_.sides.trial_failed = true;
    if (other == nullptr || outcome.interrupted()) {
        // No limit would stop the stand-by side at this very place.
        standby_.mark_out_of_date();
        return outcome;
    }
    cp::Limit same = limit;
    same.attention = nullptr;
    other->run(same);
    if (outcome.stop == cp::Stop::paused)
        standby_.adjust_slice(machine_.state(), machine_.state().statistics.steps - steps);
    if (const std::string difference = mismatch(machine_.state(), other->state()); !difference.empty())
        repair(state_.sides.standby(), difference);
    return outcome;
}

void Operation::do_what_is_due() {
    const cp::Duration clock = machine_.state().clock;
    if (clock >= state_.sides.trial_end && !state_.sides.trial_failed) {
        machine_.announce("TRIAL PASSED");
        end_trial();
    }
    while (next_flip() <= clock) {
        const BitFlip flip = std::move(state_.flips.back());
        state_.flips.pop_back();
        flip_bit(flip);
    }
}

void Operation::order_flip(const BitFlip& flip) {
    if (!state_.sides.duplex && flip.side != Side::executive && flip.side != Side::a)
        throw support::UsageError("there is no second side without --duplex");
    const auto place = std::ranges::partition_point(
        state_.flips, [&](const BitFlip& other) { return other.time > flip.time; });
    state_.flips.insert(place, flip);
}

void Operation::flip_bit(const BitFlip& flip) {
    cp::Location place;
    try {
        place = flip.locate(machine_.state().stores);
    } catch (const support::UsageError& error) {
        host_.show(
            support::render({support::Severity::warning,
                             {},
                             fmt::format("no bit is flipped at {} s: {}",
                                         support::format_clock(machine_.state().clock.ns), error.what())}));
        return;
    }
    const auto damage = [&](cp::DataStore& store) {
        store.set(place, flip.record, flip.element,
                  store.get(place, flip.record, flip.element) ^ 1U << flip.bit);
    };
    const Sides& sides = state_.sides;
    if (!sides.duplex) return damage(machine_.data());
    cp::Machine& other = standby_.synchronised_with(machine_.state());
    const bool parity_before = parity(machine_.data());
    damage(flip.side == Side::executive || flip.side == sides.executive ? machine_.data() : other.data());
    // The sides are compared before either takes another step.
    if (const std::string difference = mismatch(machine_.state(), other.state()); !difference.empty())
        repair(parity(machine_.data()) == parity_before ? sides.standby() : sides.executive, difference);
}

void Operation::repair(Side faulty, const std::string& difference) {
    ++state_.sides.mismatches;
    if (state_.sides.halts.size() < Sides::most_halts)
        state_.sides.halts.push_back({machine_.state().clock, faulty});
    machine_.announce("SIDE MISMATCH " + difference);
    machine_.announce(fmt::format("SIDE HALTED side={}", name(faulty)));
    if (faulty == state_.sides.executive) switch_sides();
    standby_.mark_out_of_date();
    machine_.announce(fmt::format("SIDE UPDATED side={}", name(faulty)));
}

void Operation::switch_sides() {
    machine_.restore(standby_.synchronised_with(machine_.state()).state());
    state_.sides.executive = state_.sides.standby();
    ++state_.sides.switches;
    machine_.announce(fmt::format("SIDE SWITCH executive={}", name(state_.sides.executive)));
}

void Operation::order_change(Change change) {
    const Sides& sides = state_.sides;
    if (change_waits()) throw Refusal("AN EARLIER FUNCTION CHANGE IS STILL WAITING");
    if (sides.on_trial() && !change.rolls_back())
        throw Refusal(fmt::format("AN EARLIER FUNCTION CHANGE IS ON TRIAL UNTIL {}",
                                  support::format_clock(sides.trial_end.ns)));
    if (change.rolls_back() && !(state_.replaced && state_.replaced->is_latest(machine_.state().stores)))
        throw Refusal("THERE IS NO FUNCTION CHANGE TO ROLL BACK");
    if (!can_change()) {
        machine_.print("ORDERED");
        state_.pending = cp::Shared(std::move(change));
        return;
    }
    Relinked relinked = relink(change);
    machine_.print("EXECUTED");
    install(change, std::move(relinked));
}

Relinked Operation::relink(const Change& change) {
    const cp::State& now = machine_.state();
    if (change.rolls_back() && !(state_.replaced && state_.replaced->is_latest(now.stores)))
        throw Refusal("A RELOAD HAS UNDONE THE FUNCTION CHANGE");
    support::Diagnostics diagnostics;
    std::optional<Relinked> relinked = change.rolls_back() ? roll_back(now, *state_.replaced, diagnostics)
                                                           : apply_change(now, change, diagnostics);
    host_.show(diagnostics.render());
    if (!relinked) throw Refusal(first_error(diagnostics));
    return std::move(*relinked);
}

void Operation::install(const Change& change, Relinked relinked) {
    Sides& sides = state_.sides;
    const std::string event =
        (change.rolls_back() ? "ROLL BACK blocks=" : "FUNCTION CHANGE blocks=") + relinked.names;
    state_.replaced = std::move(relinked.replaced);
    if (!sides.duplex) {
        machine_.change_stores(std::move(relinked.stores));
        machine_.announce(event);
        return;
    }
    standby_.synchronised_with(machine_.state()).change_stores(std::move(relinked.stores));
    machine_.announce(fmt::format("{} side={}", event, name(sides.standby())));
    switch_sides();
    if (change.rolls_back())
        end_trial();
    else
        sides.trial_end = cp::after(machine_.state().clock, sides.trial_time);
}

void Operation::make_pending_change() {
    const cp::Shared<Change> change = std::exchange(state_.pending, {});
    // On trial, what is pending can only be a roll-back.
    if (state_.sides.trial_failed) return switch_back();
    try {
        install(*change, relink(*change));
    } catch (const Refusal& refusal) {
        machine_.announce(change->rolls_back() ? "ROLL BACK REFUSED" : "FUNCTION CHANGE REFUSED");
        machine_.print(refusal.what());
    }
}

void Operation::switch_back() {
    try {
        Relinked relinked = relink({});
        machine_.announce("TRIAL FAILED");
        install({}, std::move(relinked));
    } catch (const Refusal& refusal) {
        // Signals wait that only the new software can take, and a restart clears them.
        const cp::State& now = machine_.state();
        if (!now.recovery.restart && state_.replaced->is_latest(now.stores))
            return machine_.restart(cp::Rank::small);
        machine_.announce("TRIAL FAILED");
        machine_.announce("ROLL BACK REFUSED");
        machine_.print(refusal.what());
        end_trial();
    }
}

void Operation::end_trial() {
    state_.sides.trial_end = cp::never;
    state_.sides.trial_failed = false;
    standby_.mark_out_of_date();
    machine_.announce(fmt::format("SIDE UPDATED side={}", name(state_.sides.standby())));
}

} // namespace apz::runtime
