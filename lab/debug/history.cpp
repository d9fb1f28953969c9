#include "lab/debug/history.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::lab {
namespace {

using Phase = Moment::Phase;

/// Whether the machine is at a scheduling point.
bool at_point(const cp::State& state) {
    if (state.recovery.fault || state.running == cp::RegisterSet::thl) return false;
    return state.running == cp::RegisterSet::idle || !state.job(state.running).interrupts_disabled;
}

bool has_job_at_limit(const cp::State& state) {
    return std::ranges::any_of(
        state.jobs, [&](const cp::Job& job) { return job.active && job.steps >= state.options.job_limit; });
}

/// Whether the running job's next step is the last that `--job-limit` allows, and does not end the job.
bool last_step_allowed(const cp::State& state) {
    if (state.running == cp::RegisterSet::idle || state.recovery.fault) return false;
    const cp::Job& job = state.job(state.running);
    return job.steps + 1 == state.options.job_limit &&
           state.stores.unit(job.block).code[job.address].op != cp::Opcode::Exit;
}

/// The most steps that `recover_temporaries` replays. More would take a noticeable time, step by step.
constexpr std::uint64_t most_steps_recovered = 1'000'000;
/// How many steps `recover_temporaries` allows for the jobs that may have interrupted a base-level job.
constexpr std::uint64_t interrupting_steps = 100'000;
/// Stopping a replay exactly at an input takes about as long as this many steps at full speed.
constexpr std::uint64_t steps_per_input = 16'384;

std::string describe(const Moment& moment) {
    return fmt::format("{} ns (step {}, job {}, event {}, phase {})", moment.clock.ns, moment.steps,
                       moment.jobs, moment.events, cp::number(moment.phase));
}

void copy_temporaries(const cp::State& from, cp::Machine& to) {
    for (cp::Word set = 0; set < from.jobs.size(); ++set) {
        const cp::Job& job = from.jobs[set];
        if (!job.active) continue;
        const cp::ObjectUnit& unit = from.stores.unit(job.block);
        for (cp::Word index = unit.kept_registers; index < unit.kept_registers + unit.temporaries.size();
             ++index)
            to.set_register(static_cast<cp::RegisterSet>(set), index, job.registers[index]);
    }
}

class SingleStepper : public cp::Observer {
    cp::Detail detail() const override { return cp::Detail::steps; }
};

void report_jump(History::Watchers watchers, const cp::State& state) {
    for (cp::Observer* observer : watchers)
        if (auto* const watcher = dynamic_cast<Watcher*>(observer)) watcher->state_jumped(state);
}

class Attached {
public:
    Attached(cp::Machine& machine, History::Watchers watchers) : machine_(machine), watchers_(watchers) {
        for (cp::Observer* watcher : watchers_) machine_.attach(*watcher);
    }
    Attached(const Attached&) = delete;
    Attached& operator=(const Attached&) = delete;
    ~Attached() {
        for (cp::Observer* watcher : watchers_) machine_.detach(*watcher);
    }

private:
    cp::Machine& machine_;
    History::Watchers watchers_;
};

} // namespace

History::History(runtime::Experiment& experiment, Runner runner, const volatile std::sig_atomic_t& attention,
                 Snapshots::Bounds bounds)
    : experiment_(experiment), runner_(std::move(runner)), attention_(attention), snapshots_(bounds) {
    position_ = at(state().recovery.fault ? Phase::fault : Phase::point);
    take_snapshot();
    experiment_.machine().attach(*this);
}

History::~History() { experiment_.machine().detach(*this); }

Moment History::at(Phase phase) const {
    const cp::State& now = state();
    return {now.clock, now.statistics.steps, now.statistics.jobs, events_, phase};
}

void History::pause() {
    paused_ = true;
    current().machine().pause();
}

void History::count_event() {
    if (++events_ == pause_at_events_) current().machine().pause();
}

void History::before_step(const cp::State& state, const cp::Job&, const cp::Instruction&) {
    last_step_ = at(Phase::step);
    if (state.statistics.steps >= pause_at_steps_ && last_step_ != position_) current().machine().pause();
}

void History::begin(Watchers watchers) {
    paused_ = false;
    report_jump(watchers, state());
}

void History::take_snapshot() {
    snapshots_.add(position_, inputs_given_, current().snapshot());
    if (!in_past_) snapshot_due_ = replay_work() + snapshots_.gap_steps();
}

/// What a replay from the beginning to here would cost, in steps.
std::uint64_t History::replay_work() const { return position_.steps + steps_per_input * inputs_given_; }

/// Makes one call of Experiment::run, and updates the position. When single-stepping, the run is paused from
/// `before_step` and not by the step limit, so that the watchers see the step at which it stops.
cp::Stop History::run_once(cp::Limit limit, bool single_stepping, Watchers watchers) {
    single_stepping_ = single_stepping || std::ranges::any_of(watchers, [](const cp::Observer* watcher) {
                           return watcher->detail() == cp::Detail::steps;
                       });
    // `before_step` is not called twice for one step, even if an input has been admitted in between, and not
    // at all for a step that the job limit refuses. In those cases the step limit has to stop the run.
    const bool shown =
        position_.phase == Phase::point && last_step_.phase == Phase::step &&
        std::tie(last_step_.steps, last_step_.jobs) == std::tie(position_.steps, position_.jobs);
    const bool never_shown = position_.steps == limit.steps && (shown || has_job_at_limit(state()));
    pause_at_steps_ = single_stepping_ && !never_shown ? std::exchange(limit.steps, unreached) : unreached;
    if (single_stepping && last_step_allowed(state()))
        limit.steps = std::min(limit.steps, position_.steps + 1);
    limit.attention = &attention_;
    const Attached attached(current().machine(), watchers);
    const cp::Stop stop = in_past_ || limit.next_point ? current().run(limit) : runner_(limit);

    const cp::State& now = state();
    Phase phase = Phase::point;
    if (now.recovery.fault)
        phase = Phase::fault;
    else if (current().machine().before_step() || !at_point(now))
        phase = Phase::step;
    else if (stop == cp::Stop::ended && limit.until == cp::never)
        phase = Phase::ended;
    if (!single_stepping_ && at(phase) > position_) stepped_since() = now.statistics.steps;
    position_ = std::max(position_, at(phase));
    return stop;
}

cp::Stop History::run_present(cp::Limit limit, Watchers watchers) {
    pause_at_events_ = unreached;
    for (;;) {
        if (replay_work() >= snapshot_due_) take_snapshot();
        if (!limit.next_point) limit.steps = position_.steps + (snapshot_due_ - replay_work());
        const cp::Stop stop = run_once(limit, false, watchers);
        if (stop != cp::Stop::paused || stopped() || limit.next_point) return stop;
    }
}

/// Makes one call of Experiment::run in a replay. Far from the target or the next input, it runs at full
/// speed to one step before it. Near it, it runs only to the next place where the machine can stop.
void History::replay_towards(Moment target, cp::Limit limit, Watchers watchers) {
    if (inputs_given_ < inputs_.size()) target = std::min(target, inputs_[inputs_given_].position);
    const bool near = position_.steps + 1 >= target.steps;
    limit.steps = !near                       ? std::min(limit.steps, target.steps - 1)
                  : at(Phase::step) == target ? target.steps
                                              : 0;
    pause_at_events_ = near ? target.events : unreached;
    limit.next_point = near && position_.clock == target.clock && position_.phase != Phase::fault;
    // With no `until`, the replay would end wherever the system was idle.
    if (limit.next_point && target.phase == Phase::ended)
        limit.until = cp::never;
    else
        limit.until = std::min(limit.until, target.clock + cp::Duration{near && !limit.next_point ? 0U : 1U});
    const Moment from = position_;
    const cp::Stop stop = run_once(limit, near, watchers);
    if (position_ > target || (position_ == from && stop != cp::Stop::paused)) {
        const std::string message =
            fmt::format("the replay from {} to {} has missed its target, and is at {}", describe(from),
                        describe(target), describe(position_));
        go_to_present();
        replica_position_.reset();
        throw std::runtime_error(message);
    }
    catch_up(watchers);
}

/// Gives again the inputs that were recorded at this position. If the replica has reached the present, the
/// experiment takes over.
void History::catch_up(Watchers watchers) {
    const std::size_t before = inputs_given_;
    while (inputs_given_ < inputs_.size() && inputs_[inputs_given_].position == position_)
        inputs_[inputs_given_++].input(replica_->machine());
    if (inputs_given_ != before) report_jump(watchers, state());
    if (position_ == present_position_) go_to_present();
}

void History::go_to_present() {
    if (!std::exchange(in_past_, false)) return;
    replica_position_ = {position_, inputs_given_, last_step_};
    position_ = present_position_;
    events_ = present_position_.events;
    inputs_given_ = inputs_.size();
    last_step_ = {};
}

cp::Stop History::run(cp::Duration until, Watchers watchers) {
    begin(watchers);
    while (in_past_) {
        if (at_point(state()) && position_.clock >= until) return cp::Stop::ended;
        replay_towards(present_position_, {.until = until}, watchers);
        if (stopped()) return cp::Stop::paused;
    }
    return run_present({.until = until}, watchers);
}

cp::Stop History::run_to_next_point(Watchers watchers) {
    paused_ = false;
    return run_present({.next_point = true}, watchers);
}

void History::give(Input input) {
    if (in_past_) {
        runtime::Experiment::Snapshot snapshot = replica_->snapshot();
        input(replica_->machine()); // if it throws, the future is still there
        experiment_.restore(std::move(snapshot));
        experiment_stepped_since_ = replica_stepped_since_;
        in_past_ = false;
        inputs_.resize(inputs_given_);
        snapshots_.drop_after(position_);
        replica_position_.reset();
        snapshot_due_ = replay_work() + snapshots_.gap_steps();
    }
    input(experiment_.machine());
    inputs_.push_back({position_, std::move(input)});
    inputs_given_ = inputs_.size();
}

void History::rewind(const std::function<bool(Moment)>& early_enough) {
    const Snapshots::Entry& entry =
        snapshots_.latest([&](const Snapshots::Entry& each) { return early_enough(each.position); });
    if (!replica_) replica_.emplace(experiment_.replica()).machine().attach(*this);
    go_to_present();
    // The replica is reused if it is nearer than the snapshot. That is usual in a script, where each `expect`
    // searches on from where the one before stopped.
    if (!replica_position_ || replica_position_->position <= entry.position ||
        !early_enough(replica_position_->position)) {
        replica_->restore(entry.whole());
        replica_position_ = {entry.position, entry.inputs};
        replica_stepped_since_ = entry.position.steps;
    }
    present_position_ = position_;
    in_past_ = true;
    position_ = replica_position_->position;
    events_ = position_.events;
    inputs_given_ = replica_position_->inputs;
    last_step_ = replica_position_->last_step;
    catch_up({});
}

void History::replay(Moment target, Watchers watchers) {
    begin(watchers);
    while (in_past_ && position_ < target && !stopped()) replay_towards(target, {}, watchers);
}

void History::travel(Moment target) {
    if (target == present()) return go_to_present();
    if (target == position_) return;
    rewind([&](Moment position) { return position <= target; });
    replay(target, {});
}

void History::travel_to_step(std::uint64_t steps) {
    rewind([&](Moment position) { return position.steps <= steps && steps != 0; });
    // The next search is likely to begin near here too.
    const bool worth_a_snapshot = position_.steps + snapshots_.gap_steps() / 64 < steps;
    begin({});
    while (in_past_ && position_.steps < steps && !stopped())
        replay_towards(present_position_, {.steps = steps}, {});
    if (worth_a_snapshot) take_snapshot();
}

void History::travel_to_time(cp::Duration time) {
    rewind([&](Moment position) { return position.clock < time; });
    if (in_past_) run(time, {});
}

void History::recover_temporaries() {
    std::uint64_t back = 0;
    for (const cp::Job& job : state().jobs)
        if (job.active)
            back +=
                job.steps + (job.level == cp::Level::c || job.level == cp::Level::d ? interrupting_steps : 0);
    const Moment origin = position_;
    const std::uint64_t first = origin.steps - std::min({origin.steps, back, most_steps_recovered});
    if (back == 0 || stepped_since() <= first) return;

    travel_to_step(first - std::min<std::uint64_t>(first, 1));
    SingleStepper stepper;
    replay(origin, std::array<cp::Observer*, 1>{&stepper});
    if (position_ != origin) return travel(origin); // interrupted
    stepped_since() = first;
    if (!in_past_) copy_temporaries(replica_->state(), experiment_.machine());
}

} // namespace apz::lab
