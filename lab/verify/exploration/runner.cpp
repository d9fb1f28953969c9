#include "lab/verify/exploration/runner.hpp"

#include "lab/verify/exploration/state_copy.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::lab::exploration {
namespace {

using cp::Duration;
using cp::State;

/// Roughly what things cost the host, in steps at full speed.
constexpr std::uint64_t work_per_job = 50, work_per_watched_step = 10, words_compared_per_work = 8;

std::string describe(const State& state, const cp::Fault& fault) {
    const cp::ObjectUnit& unit = state.stores.unit(fault.block);
    const support::Place place{unit.source.file, fault.line, fault.column, 1,
                               std::string(unit.source.line(fault.line))};
    return support::render(
        {support::Severity::error, place,
         fmt::format("FAULT {} in block {} at {}{}: {}", name(fault.code), unit.name,
                     support::format_clock(state.clock.ns),
                     fault.action == cp::Action::halt ? " halts the system" : "", fault.cause)});
}

/// Empty if the invariant holds.
std::string describe(const State& state, const Invariant& invariant) {
    std::string values;
    try {
        if (invariant.condition.holds(state)) return {};
        values = invariant.condition.explain(state);
    } catch (const runtime::EvaluationError& error) {
        values = error.what();
    }
    return support::render(
        {support::Severity::error,
         {},
         fmt::format("the invariant `{}` fails{}{}", invariant.text, values.empty() ? "" : ": ", values)});
}

/// The C or D job that runs when no higher work is waiting, or null.
const cp::Job* base_job(const State& state) {
    for (const cp::RegisterSet set : {cp::RegisterSet::c, cp::RegisterSet::d})
        if (state.job(set).active) return &state.job(set);
    return nullptr;
}

} // namespace

Runner::Runner(runtime::Experiment experiment, const Question& question)
    : question_(question), experiment_(std::move(experiment)), journal_(state().stores.data) {
    coverage_.refusals.resize(question.stimuli.size());
    runtime::Host& host = experiment_.operation().host();
    host.show = [this, show = std::move(host.show)](std::string_view text) {
        if (shown_.emplace(text).second) show(text);
    };
    attach(*this);
    if (question.model) monitor_.emplace(question.model, experiment_.machine());
    save(origin_);
}

Outlook Runner::outlook() const {
    Outlook made(state());
    for (const Choice& choice : unsent_) {
        made.idle = false;
        made.has_commands =
            made.has_commands || question_.stimuli[choice.stimulus].kind == Stimulus::Kind::command;
    }
    return made;
}

Digest Runner::key(KeyMaker& keys, bool more_faults) {
    keys.add(static_cast<std::uint8_t>(unsent_.size()));
    for (const Choice& choice : unsent_) keys.add(choice.stimulus, choice.time.ns - state().clock.ns);
    if (monitor_) {
        model_key_.bytes.clear();
        monitor_->put_key(state(), model_key_);
        keys.add_bytes(model_key_.bytes);
    }
    return keys.make(state(), experiment_.operation().state(), journal_.digest(), more_faults);
}

void Runner::save(Snapshot& snapshot) {
    snapshot.number = same_as_ = ++snapshots_;
    copy_state(snapshot.state, state());
    snapshot.data = journal_.mark();
    snapshot.operation = experiment_.operation().state();
    if (monitor_) snapshot.memory = monitor_->memory();
    snapshot.unsent = unsent_;
    snapshot.position = position_;
}

void Runner::restore(const Snapshot& snapshot) {
    unsent_ = snapshot.unsent;
    if (std::exchange(same_as_, snapshot.number) == snapshot.number && !failure_) return;
    experiment_.machine().modify([&](State& now) {
        copy_state(now, snapshot.state);
        journal_.undo(snapshot.data, now.stores.data);
    });
    experiment_.operation().restore(snapshot.operation);
    if (monitor_) monitor_->restore(snapshot.memory);
    position_ = snapshot.position;
    failure_.reset();
}

void Runner::give(const Choice& choice) {
    unsent_.push_back(choice);
    // An input may have to wait for the end of a restart, which `outlook` leaves to the machine to know.
    if (state().recovery.restart) send_inputs();
}

void Runner::send_inputs() {
    same_as_ = 0;
    cp::Machine& machine = experiment_.machine();
    for (const auto& [index, time] : unsent_) {
        const Stimulus& stimulus = question_.stimuli[index];
        switch (stimulus.kind) {
        case Stimulus::Kind::arrival: machine.send(time, stimulus.route, stimulus.data); break;
        case Stimulus::Kind::command: machine.command(time, stimulus.text); break;
        case Stimulus::Kind::fault: machine.inject({.time = time}); break;
        }
    }
    unsent_.clear();
}

/// True if a command is still to act. Commands write to the data store with no instruction.
bool Runner::has_ordered_work() const {
    const runtime::Operation::State& operation = experiment_.operation().state();
    return !state().input.commands.empty() || operation.pending || !operation.flips.empty();
}

cp::Stop Runner::run(cp::Limit limit) {
    send_inputs();
    if (has_ordered_work()) journal_.note_unknown_writes();
    const cp::Statistics& counts = state().statistics;
    const std::uint64_t first_step = counts.steps, first_job = counts.jobs, last_step = limit.steps;
    // Watch for about as long as it would take to compare the whole data store.
    const std::uint64_t watched = 64 + state().stores.data.bytes.size() / 512;
    if (!must_step_) limit.steps = std::min(last_step, first_step + watched);
    limit.attention = question_.attention;
    stepping_ = true;
    cp::Stop stop = experiment_.run(limit);
    work_ += work_per_watched_step * (counts.steps - first_step);
    if (limit.steps != last_step && experiment_.machine().pause_reason() == cp::Pause::steps) {
        stepping_ = false;
        transition_.irregular = transition_.may_set_timers = true;
        journal_.note_unknown_writes();
        limit.steps = last_step;
        stop = experiment_.run(limit);
    }
    work_ += counts.steps - first_step + work_per_job * (counts.jobs - first_job) +
             journal_.update(state().stores.data) / words_compared_per_work;
    position_ = {state().clock, state().clock == position_.time ? position_.skipped + 1 : 0};
    if (!failure_ && monitor_ && monitor_->failed())
        failure_ = {Failure::Kind::model, false, position_, monitor_->report()};
    return stop;
}

Transition Runner::advance(Duration until) {
    const State& now = state();
    const Duration start = now.clock;
    const std::uint64_t steps = now.statistics.steps, events = monitor_ ? monitor_->events() : 0;
    const cp::Job* const job = base_job(now);
    send_inputs();
    const bool undisturbed = now.input.sent.empty() && now.input.injections.empty();
    learning_ = job != nullptr && !question_.all_orders;
    must_step_ = learning_ || timer_times_ != nullptr;
    transition_ = {.level = job != nullptr ? job->level : cp::Level::r,
                   .irregular = has_ordered_work(),
                   .local = learning_ && undisturbed};
    cells_used_.clear();

    answers_.begin(now);
    run({.until = until, .next_point = true});
    answers_.end(now);

    must_step_ = learning_ = false;
    const std::uint64_t new_events = monitor_ ? monitor_->events() - events : 0;
    coverage_.model_events += new_events;
    transition_.duration = now.clock - start;
    transition_.local = transition_.local && job != nullptr && job->active && now.statistics.steps != steps &&
                        new_events == 0 && !transition_.irregular;
    return transition_;
}

std::vector<Duration> Runner::step_times() {
    std::vector<Duration> times;
    step_times_ = &times;
    must_step_ = true;
    run({.until = state().clock + cp::nanosecond, .next_point = true});
    must_step_ = false;
    step_times_ = nullptr;
    return times;
}

void Runner::run_to(Position position) {
    if (position_.time < position.time) run({.until = position.time});
    while (position_ < position && !failure_ && !question_.interrupted())
        run({.until = position_.time + cp::nanosecond, .next_point = true});
}

void Runner::judge_at_rest() {
    for (const Invariant& invariant : question_.invariants) {
        std::string report = describe(state(), invariant);
        if (report.empty()) continue;
        if (question_.on_failure) {
            question_.on_failure(report);
            continue;
        }
        failure_ = {Failure::Kind::invariant, true, position_, std::move(report)};
        return;
    }
    if (!monitor_) return;
    coverage_.model_owed = coverage_.model_owed || monitor_->owed_instances() > 0;
    monitor_->judge_at_rest(state());
    if (monitor_->failed()) failure_ = {Failure::Kind::model, true, position_, monitor_->report()};
}

void Runner::job_started(const State&, const cp::Job& job, cp::SignalView) {
    if (job.level != cp::Level::r) transition_.level = job.level;
    transition_.local = false;
}

void Runner::before_step(const State& state, const cp::Job& job, const cp::Instruction& instruction) {
    if (step_times_ != nullptr && (step_times_->empty() || step_times_->back() != state.clock))
        step_times_->push_back(state.clock);
    if (!learning_ || !transition_.local) return;
    // A cost may draw from a stream that other jobs draw from too.
    const bool may_have_cost = instruction.op == cp::Opcode::Enter && !state.options.costs.empty();
    transition_.local = !may_have_cost && local_steps_.of(state.stores, job.block).has(job.address);
}

void Runner::accessed(const State& state, const cp::Job& job, const cp::Instruction&,
                      const cp::Access& access) {
    const CellUse use{access.place.at(access.record, access.element), access.writes};
    if (use.writes) journal_.note_write(use.address, access.place.element_bytes);
    if (!learning_) return;
    if (transition_.local) cells_used_.push_back(use);
    for (const cp::RegisterSet set : {cp::RegisterSet::c, cp::RegisterSet::d})
        if (const cp::Job& other = state.job(set); other.active && job.level < other.level)
            interruptions_.note_use(other.level, use);
}

void Runner::signal_sent(const State& state, const cp::Sending& sending) {
    if (sending.kind == cp::Sending::Kind::delayed && sending.job.level != cp::Level::r) {
        transition_.may_set_timers = true;
        if (timer_times_ != nullptr) timer_times_->push_back(state.clock);
    }
    // A regional block's delay is exact, and may be 0.
    if (sending.kind != cp::Sending::Kind::buffered && sending.job.level != cp::Level::r) return;
    transition_.buffers_sent_to |= 1U << number(sending.signal.level());
    transition_.local = false;
}

void Runner::printed(const State& state, std::string_view line) { answers_.printed(state, line); }

void Runner::recovered(const State& state, const cp::RecoveryEvent& event) {
    transition_.irregular = true;
    if (event.kind == cp::RecoveryEvent::Kind::restart) journal_.note_unknown_writes();
    if (event.kind != cp::RecoveryEvent::Kind::fault || failure_) return;
    const cp::Fault& fault = state.recovery.fault.value();
    if (fault.code == cp::FaultCode::injected && fault.action != cp::Action::halt) return;
    failure_ = {Failure::Kind::fault, false, {state.clock}, describe(state, fault)};
    experiment_.machine().pause();
}

} // namespace apz::lab::exploration
