#include "lab/debug/finder.hpp"

namespace apz::lab {

using Kind = Breakpoint::Kind;
using Phase = Moment::Phase;

Goal::Goal(StepMode mode, const cp::State& state) : mode_(mode), set_(state.running) {
    if (set_ == cp::RegisterSet::idle) return;
    job_number_ = state.job(set_).number;
    depth_ = state.job(set_).depth;
}

bool Goal::met(const cp::State& state, const cp::Job& job) const {
    switch (mode_) {
    case StepMode::all: return false;
    case StepMode::step: return true;
    case StepMode::job: return job.steps == 0;
    case StepMode::statement:
    case StepMode::out: break;
    }
    if (set_ == cp::RegisterSet::idle) return true;
    if (job.number == job_number_) return job.depth < depth_ + (mode_ == StepMode::statement ? 1 : 0);
    return !state.job(set_).active || state.job(set_).number != job_number_;
}

StopFinder::StopFinder(History& history, const std::list<Breakpoint>& breakpoints, Goal goal,
                       std::uint64_t count, std::optional<Moment> before, bool exact)
    : history_(history), breakpoints_(breakpoints), goal_(goal), count_(count), before_(before),
      exact_(exact || goal.mode() != StepMode::all) {}

/// After the system has changed variables, this asks to see the next step, and looks for the change there.
cp::Detail StopFinder::detail() const {
    const bool changed = system_acted_ || history_.pending_flips() != pending_flips_;
    return exact_ || (has_watchpoint_ && changed) ? cp::Detail::steps : cp::Detail::events;
}

void StopFinder::focus(const cp::State& state, cp::Focus& focus) const {
    if (!is_bound_to(state)) {
        for (const BoundBreakpoint& bound : bind_breakpoints(state)) bound.add_to(focus, state.stores);
        return;
    }
    focus.steps.insert(focus.steps.end(), focus_.steps.begin(), focus_.steps.end());
    focus.signals.insert(focus.signals.end(), focus_.signals.begin(), focus_.signals.end());
    focus.variables.insert(focus.variables.end(), focus_.variables.begin(), focus_.variables.end());
}

/// A breakpoint that cannot be bound is skipped: it may be for a block that is loaded later.
std::vector<BoundBreakpoint> StopFinder::bind_breakpoints(const cp::State& state) const {
    std::vector<BoundBreakpoint> result;
    for (const Breakpoint& breakpoint : breakpoints_)
        if (std::optional<BoundBreakpoint> bound =
                breakpoint.enabled ? BoundBreakpoint::try_bind(breakpoint, state) : std::nullopt)
            result.push_back(std::move(*bound));
    return result;
}

bool StopFinder::is_bound_to(const cp::State& state) const {
    return program_.is(state.stores.program) && reference_.is(state.stores.reference);
}

void StopFinder::bind(const cp::State& state) {
    bound_ = bind_breakpoints(state);
    program_ = state.stores.program;
    reference_ = state.stores.reference;
    focus_ = {};
    for (const BoundBreakpoint& bound : bound_) {
        bound.add_to(focus_, state.stores);
        exact_ = exact_ || bound.needs_every_step();
        has_watchpoint_ = has_watchpoint_ || bound.breakpoint().kind == Kind::change;
    }
}

void StopFinder::follow_tables(const cp::State& state) {
    if (is_bound_to(state)) return;
    // The old bindings point into the old program, so it is kept alive meanwhile.
    const cp::Shared<cp::ProgramStore> old_program =
        program_; // NOLINT(performance-unnecessary-copy-initialization)
    std::vector<BoundBreakpoint> old = std::move(bound_);
    bind(state);
    for (BoundBreakpoint& bound : bound_)
        for (BoundBreakpoint& older : old)
            if (&older.breakpoint() == &bound.breakpoint()) bound.inherit(older);
    system_acted_ = true;
    step_line_ = 0;
}

void StopFinder::state_jumped(const cp::State& state) {
    bind(state);
    pending_flips_ = history_.pending_flips();
    seen_ = step_ = history_.position();
    step_line_ = 0;
    if (step_.phase != Phase::step) return;
    const cp::Job& job = state.job(state.running);
    step_block_ = job.block;
    step_line_ = state.stores.unit(job.block).code[job.address].line;
}

void StopFinder::note(const BoundBreakpoint& bound, Moment position, BoundBreakpoint::Report report) {
    if (!report || (before_ && position >= *before_)) return;
    if (before_ && !hits_.empty() && hits_.back().position != position) hits_.clear();
    hits_.push_back({position, bound.breakpoint().number, std::move(*report)});
}

void StopFinder::pause_if_hit() {
    if (!before_ && !hits_.empty()) history_.pause();
}

void StopFinder::look_for_changes(const cp::State& state) {
    follow_tables(state);
    if (std::exchange(pending_flips_, history_.pending_flips()) != history_.pending_flips()) {
        system_acted_ = true;
        step_line_ = 0;
        if (!exact_) step_ = history_.at(Phase::fault);
    }
    // An input can come between a step's being shown and its being made.
    const bool made = step_line_ != 0 && state.statistics.steps > step_.steps;
    if (!made && !system_acted_) return;
    for (BoundBreakpoint& bound : bound_)
        if (bound.breakpoint().kind == Kind::change)
            note(bound, step_, bound.at_change(state, step_block_, made ? step_line_ : 0));
    if (made) {
        step_line_ = 0;
        return;
    }
    system_acted_ = false;
    if (has_watchpoint_ && !exact_) ask_again();
}

void StopFinder::expect_system_change(const cp::State& state) {
    follow_tables(state);
    if (!has_watchpoint_) return;
    look_for_changes(state);
    system_acted_ = true;
    if (exact_) return;
    step_ = history_.at(Phase::fault);
    ask_again();
}

void StopFinder::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    expect_system_change(state);
    if (event.kind != cp::RecoveryEvent::Kind::fault) return;
    for (const BoundBreakpoint& bound : bound_) note(bound, history_.at(Phase::fault), bound.at_fault(state));
    pause_if_hit();
}

void StopFinder::job_ended(const cp::State& state, const cp::Job& job) {
    if (job.level == cp::Level::r) system_acted_ = true;
    look_for_changes(state);
    pause_if_hit();
}

void StopFinder::signal_sent(const cp::State& state, const cp::Sending& sending) {
    follow_tables(state);
    for (const BoundBreakpoint& bound : bound_)
        note(bound, exact_ ? step_ : history_.at(Phase::fault), bound.at_sending(state, sending));
    if (!exact_) pause_if_hit();
}

void StopFinder::before_store(const cp::State& state, const cp::Job& job,
                              const cp::Instruction& instruction) {
    if (exact_) return;
    const bool regional = job.level == cp::Level::r;
    // A regional job's changes count as the system's, and are looked for at its end.
    if (regional && step_line_ != 0) look_for_changes(state);
    step_ = history_.at(Phase::fault);
    if (regional) return;
    --step_.steps;
    step_block_ = job.block;
    step_line_ = instruction.line;
}

void StopFinder::before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) {
    look_for_changes(state);
    step_ = history_.at(Phase::step);
    step_block_ = job.block;
    step_line_ = instruction.line;
    if (step_ <= seen_) return pause_if_hit();
    seen_ = step_;

    for (const BoundBreakpoint& bound : bound_) note(bound, step_, bound.at_step(state, job, instruction));
    pause_if_hit();
    if (!goal_.met(state, job)) return;
    if (!before_) {
        goal_ = {goal_.mode(), state};
        if (--count_ == 0) history_.pause();
    } else if (step_ < *before_) {
        goals_.push_back(step_);
        if (goals_.size() > count_) goals_.pop_front();
    }
}

} // namespace apz::lab
