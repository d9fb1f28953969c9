#include "lab/debug/finder.hpp"

namespace apz::lab {

using Kind = Breakpoint::Kind;
using Phase = Moment::Phase;

Goal::Goal(Stride stride, const cp::State& state) : stride_(stride), set_(state.running) {
    if (set_ == cp::RegisterSet::idle) return;
    job_number_ = state.job(set_).number;
    depth_ = state.job(set_).depth;
}

bool Goal::met(const cp::State& state, const cp::Job& job) const {
    switch (stride_) {
    case Stride::all: return false;
    case Stride::step: return true;
    case Stride::job: return job.steps == 0;
    case Stride::statement:
    case Stride::out: break;
    }
    if (set_ == cp::RegisterSet::idle) return true;
    if (job.number == job_number_) return job.depth < depth_ + (stride_ == Stride::statement ? 1 : 0);
    return !state.job(set_).active || state.job(set_).number != job_number_;
}

Finder::Finder(History& history, const std::list<Breakpoint>& breakpoints, Goal goal, std::uint64_t count,
               std::optional<Moment> before, bool exact)
    : history_(history), breakpoints_(breakpoints), goal_(goal), count_(count), before_(before),
      exact_(exact || goal.stride() != Stride::all) {}

/// What the system changes is found at the next step, whichever that is.
cp::Detail Finder::detail() const {
    const bool changed = system_acted_ || history_.flips_to_come() != flips_to_come_;
    return exact_ || (watching_ && changed) ? cp::Detail::steps : cp::Detail::events;
}

void Finder::focus(const cp::State& state, cp::Focus& focus) const {
    if (!is_bound_to(state)) {
        for (const Trap& trap : make_traps(state)) trap.add_to(focus, state.stores);
        return;
    }
    focus.steps.insert(focus.steps.end(), focus_.steps.begin(), focus_.steps.end());
    focus.signals.insert(focus.signals.end(), focus_.signals.begin(), focus_.signals.end());
    focus.variables.insert(focus.variables.end(), focus_.variables.begin(), focus_.variables.end());
}

/// A breakpoint that does not fit these tables is skipped: it may be for a block that is loaded later.
std::vector<Trap> Finder::make_traps(const cp::State& state) const {
    std::vector<Trap> traps;
    for (const Breakpoint& breakpoint : breakpoints_)
        if (std::optional<Trap> trap = breakpoint.enabled ? Trap::attempt(breakpoint, state) : std::nullopt)
            traps.push_back(std::move(*trap));
    return traps;
}

bool Finder::is_bound_to(const cp::State& state) const {
    return program_.is(state.stores.program) && reference_.is(state.stores.reference);
}

void Finder::bind(const cp::State& state) {
    traps_ = make_traps(state);
    program_ = state.stores.program;
    reference_ = state.stores.reference;
    focus_ = {};
    for (const Trap& trap : traps_) {
        trap.add_to(focus_, state.stores);
        exact_ = exact_ || trap.needs_every_step();
        watching_ = watching_ || trap.breakpoint().kind == Kind::change;
    }
}

void Finder::follow_tables(const cp::State& state) {
    if (is_bound_to(state)) return;
    // The old traps point into the old program.
    const cp::Shared<cp::ProgramStore> old_program =
        program_; // NOLINT(performance-unnecessary-copy-initialization)
    std::vector<Trap> old = std::move(traps_);
    bind(state);
    for (Trap& trap : traps_)
        for (Trap& older : old)
            if (&older.breakpoint() == &trap.breakpoint()) trap.inherit(older);
    system_acted_ = true;
    step_line_ = 0;
}

void Finder::look_again(const cp::State& state) {
    bind(state);
    flips_to_come_ = history_.flips_to_come();
    seen_ = step_ = history_.position();
    step_line_ = 0;
    if (step_.phase != Phase::step) return;
    const cp::Job& job = state.job(state.running);
    step_block_ = job.block;
    step_line_ = state.stores.unit(job.block).code[job.address].line;
}

void Finder::note(const Trap& trap, Moment position, Trap::Report report) {
    if (!report || (before_ && position >= *before_)) return;
    if (before_ && !hits_.empty() && hits_.back().position != position) hits_.clear();
    hits_.push_back({position, trap.breakpoint().number, std::move(*report)});
}

void Finder::pause_if_hit() {
    if (!before_ && !hits_.empty()) history_.pause();
}

void Finder::look_for_changes(const cp::State& state) {
    follow_tables(state);
    if (std::exchange(flips_to_come_, history_.flips_to_come()) != history_.flips_to_come()) {
        system_acted_ = true;
        step_line_ = 0;
        if (!exact_) step_ = history_.at(Phase::fault);
    }
    // An input can come between a step's being shown and its being made.
    const bool made = step_line_ != 0 && state.statistics.steps > step_.steps;
    if (!made && !system_acted_) return;
    for (Trap& trap : traps_)
        if (trap.breakpoint().kind == Kind::change)
            note(trap, step_, trap.at_change(state, step_block_, made ? step_line_ : 0));
    if (made) {
        step_line_ = 0;
        return;
    }
    system_acted_ = false;
    if (watching_ && !exact_) ask_again();
}

void Finder::expect_system_change(const cp::State& state) {
    follow_tables(state);
    if (!watching_) return;
    look_for_changes(state);
    system_acted_ = true;
    if (exact_) return;
    step_ = history_.at(Phase::fault);
    ask_again();
}

void Finder::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    expect_system_change(state);
    if (event.kind != cp::RecoveryEvent::Kind::fault) return;
    for (const Trap& trap : traps_) note(trap, history_.at(Phase::fault), trap.at_fault(state));
    pause_if_hit();
}

void Finder::job_ended(const cp::State& state, const cp::Job& job) {
    if (job.level == cp::Level::r) system_acted_ = true;
    look_for_changes(state);
    pause_if_hit();
}

void Finder::signal_sent(const cp::State& state, const cp::Sending& sending) {
    follow_tables(state);
    for (const Trap& trap : traps_)
        note(trap, exact_ ? step_ : history_.at(Phase::fault), trap.at_sending(state, sending));
    if (!exact_) pause_if_hit();
}

void Finder::before_store(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) {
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

void Finder::before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) {
    look_for_changes(state);
    step_ = history_.at(Phase::step);
    step_block_ = job.block;
    step_line_ = instruction.line;
    if (step_ <= seen_) return pause_if_hit();
    seen_ = step_;

    for (const Trap& trap : traps_) note(trap, step_, trap.at_step(state, job, instruction));
    pause_if_hit();
    if (!goal_.met(state, job)) return;
    if (!before_) {
        goal_ = {goal_.stride(), state};
        if (--count_ == 0) history_.pause();
    } else if (step_ < *before_) {
        goals_.push_back(step_);
        if (goals_.size() > count_) goals_.pop_front();
    }
}

} // namespace apz::lab
