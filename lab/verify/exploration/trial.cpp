#include "lab/verify/exploration/trial.hpp"

#include "lab/verify/exploration/outlook.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <deque>
#include <fmt/format.h>

namespace apz::lab::exploration {
namespace {

using cp::Duration;
using cp::State;

/// The last jobs, interrupts and recovery events of a run.
class Story : public cp::Observer {
public:
    static constexpr std::size_t most_lines = 24;

    std::string text() const {
        std::string all = cut_ ? "  ...\n" : "";
        for (const std::string& line : lines_) all += line;
        return all;
    }

    cp::Detail detail() const override { return cp::Detail::jobs; }
    void job_started(const State& state, const cp::Job& job, cp::SignalView signal) override {
        if (job.level == cp::Level::r || state.description(signal.route()).name == "STTOR") return;
        std::string text;
        runtime::append_signal(text, state, signal);
        add(state, job, fmt::format("{} receives {}", state.stores.unit(job.block).name, text));
    }
    void job_interrupted(const State& state, const cp::Job& job) override {
        const cp::ObjectUnit& unit = state.stores.unit(job.block);
        add(state, job,
            fmt::format("{} is interrupted before line {}", unit.name, unit.code[job.address].line));
    }
    void job_resumed(const State& state, const cp::Job& job) override {
        add(state, job, state.stores.unit(job.block).name + " goes on");
    }
    void signal_left(const State& state, Duration time, cp::SignalView signal) override {
        std::string text;
        runtime::append_signal(text, state, signal);
        add(time, "R", text);
    }
    void arrived(const State& state, cp::SignalView signal, bool admitted) override {
        if (!admitted) add(state.clock, "", state.description(signal.route()).name + " is rejected");
    }
    void recovered(const State& state, const cp::RecoveryEvent& event) override {
        add(state.clock, "**", event.text());
    }

private:
    void add(const State& state, const cp::Job& job, const std::string& text) {
        add(state.clock, name(job.level), text);
    }
    void add(Duration time, const char* level, const std::string& text) {
        lines_.push_back(fmt::format("  {} {:2} {}\n", support::format_clock(time.ns), level, text));
        if (lines_.size() <= most_lines) return;
        lines_.pop_front();
        cut_ = true;
    }

    std::deque<std::string> lines_;
    bool cut_ = false;
};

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

} // namespace

Trial::Trial(cp::Machine machine, const Question& question)
    : question_(question), experiment_(std::move(machine), {}, cp::EngineKind::interpreter),
      origin_(snapshot()), checkpoints_(question.stimuli.size() + 1) {
    experiment_.machine().attach(*this);
    if (!question.model) return;
    monitor_.emplace(question.model, experiment_.machine());
    origin_.memory = monitor_->memory();
}

void Trial::recovered(const State& state, const cp::RecoveryEvent& event) {
    if (event.kind != cp::RecoveryEvent::Kind::fault || failure_) return;
    const cp::Fault& fault = state.recovery.fault.value();
    if (fault.code == cp::FaultCode::injected && fault.action != cp::Action::halt) return;
    failure_ = {Failure::Kind::fault, false, {state.clock}, describe(state, fault)};
    experiment_.machine().pause();
}

void Trial::put_key(cp::Writer& out) const {
    if (monitor_) monitor_->put_key(state(), out);
}

Trial::Snapshot Trial::snapshot() const {
    Snapshot copy{experiment_.snapshot(), monitor_ ? monitor_->memory() : statechart::Monitor::Memory{},
                  position_};
    // The histograms are most of a small system's state, and change nothing.
    for (cp::BufferStatistics& buffer : copy.experiment.state.statistics.buffers) buffer.waits = {};
    return copy;
}

void Trial::restore(Snapshot snapshot) {
    experiment_.restore(std::move(snapshot.experiment));
    if (monitor_) monitor_->restore(std::move(snapshot.memory));
    position_ = snapshot.position;
    failure_.reset();
}

/// The length of the longest beginning of `schedule` whose checkpoint lies on the way to `position`.
std::optional<std::size_t> Trial::checkpoint_for(std::span<const Choice> schedule, Position position) const {
    for (std::size_t count = schedule.size() + 1; count-- > 0;) {
        if (count < schedule.size()) position = std::min(position, Position{schedule[count].time});
        const std::optional<Checkpoint>& checkpoint = checkpoints_[count];
        if (checkpoint && checkpoint->snapshot.position <= position &&
            std::ranges::equal(checkpoint->schedule, schedule.first(count)))
            return count;
    }
    return {};
}

void Trial::reach(std::span<const Choice> schedule, Position position, bool keep) {
    std::optional<std::size_t> given = checkpoint_for(schedule, position);
    // The next schedules will mostly differ in the time of their last choice, and not by much.
    if (keep && !schedule.empty() && given != schedule.size()) {
        const std::uint64_t last_ns = schedule.back().time.ns;
        const Position shortly_before{{last_ns - last_ns % primary_interval.ns}};
        if (shortly_before > (given ? checkpoints_[*given]->snapshot.position : Position{})) {
            reach(schedule.first(schedule.size() - 1), shortly_before, true);
            given = checkpoint_for(schedule, position);
        }
    }
    restore(given ? checkpoints_[*given]->snapshot : origin_);
    for (const Choice& choice : schedule.subspan(given.value_or(0))) give(choice);
    run_to(position);
    if (keep && !failure_) checkpoints_[schedule.size()] = {{schedule.begin(), schedule.end()}, snapshot()};
}

void Trial::give(const Choice& choice) {
    const Stimulus& stimulus = question_.stimuli[choice.stimulus];
    cp::Machine& machine = experiment_.machine();
    switch (stimulus.kind) {
    case Stimulus::Kind::arrival: return machine.send(choice.time, stimulus.route, stimulus.data);
    case Stimulus::Kind::command: return machine.command(choice.time, stimulus.text);
    case Stimulus::Kind::fault: return machine.inject({.time = choice.time});
    }
}

cp::Stop Trial::run(const cp::Limit& limit) {
    // Roughly what they cost the host, in steps.
    constexpr std::uint64_t job_work = 50, bytes_per_step = 32;
    const auto done = [&] { return state().statistics.steps + job_work * state().statistics.jobs; };
    const std::uint64_t before = done();
    const cp::Stop stop = experiment_.run(limit);
    work_ += done() - before + state().stores.data.bytes.size() / bytes_per_step;
    position_ = {state().clock, state().clock == position_.time ? position_.skipped + 1 : 0};
    if (!failure_ && monitor_ && monitor_->failed())
        failure_ = {Failure::Kind::model, false, position_, monitor_->report()};
    return stop;
}

void Trial::advance(Duration until) { run({.until = until, .next_point = true}); }

void Trial::run_to(Position position) {
    if (position_.time < position.time) run({.until = position.time});
    while (position_ < position && !failure_) advance(position_.time + cp::nanosecond);
}

void Trial::finish_jobs() { run({.no_job = true}); }

void Trial::judge_at_rest() {
    for (const Invariant& invariant : question_.invariants) {
        if (std::string report = describe(state(), invariant); !report.empty()) {
            failure_ = {Failure::Kind::invariant, true, position_, std::move(report)};
            return;
        }
    }
    if (!monitor_) return;
    monitor_->judge_at_rest(state());
    if (monitor_->failed()) failure_ = {Failure::Kind::model, true, position_, monitor_->report()};
}

void Trial::begin(const Schedule& schedule) {
    restore(origin_);
    for (const Choice& choice : schedule) give(choice);
}

bool Trial::ends_by_itself(const Schedule& schedule, const Failure& expected) {
    constexpr std::uint64_t patience_steps = 100'000;
    constexpr Duration patience = cp::minute * 10;
    begin(schedule);
    const cp::Stop stop = run({.time = expected.position.time + cp::nanosecond + cp::nanosecond});
    if (expected.at_rest && stop == cp::Stop::ended && !failure_) judge_at_rest();
    if (!failure_ || failure_->report != expected.report) return false;
    if (expected.kind != Failure::Kind::fault) return true;
    return run({.time = after(state().clock, patience),
                .steps = state().statistics.steps + patience_steps}) != cp::Stop::paused;
}

std::optional<Finding> Trial::confirm(const Schedule& schedule, const Failure& expected) {
    const bool at_first_point = expected.at_rest && expected.position.skipped == 0;
    const Duration until = at_first_point ? expected.position.time : expected.position.time + cp::nanosecond;
    Story story;
    begin(schedule);
    experiment_.machine().attach(story);
    run({.until = until});
    experiment_.machine().detach(story);
    if (expected.at_rest && !failure_) judge_at_rest();
    if (!failure_ || failure_->report != expected.report) return {};
    const bool ends = !schedule.empty() && ends_by_itself(schedule, expected);
    return Finding{schedule, ends ? cp::never : until, expected.kind == Failure::Kind::model, expected.report,
                   story.text()};
}

} // namespace apz::lab::exploration
