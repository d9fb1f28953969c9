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
               std::optional<Moment> before)
    : history_(history), breakpoints_(breakpoints), goal_(goal), count_(count), before_(before) {
    const auto needs_steps = [](const Breakpoint& point) {
        return point.enabled && (point.kind != Kind::fault || point.condition);
    };
    if (goal.stride() != Stride::all || std::ranges::any_of(breakpoints, needs_steps))
        detail_ = cp::Detail::steps;
}

/// A breakpoint that does not fit these tables lies still: it may be for a block that is loaded later.
void Finder::bind(const cp::State& state) {
    traps_.clear();
    for (const Breakpoint& breakpoint : breakpoints_)
        if (std::optional<Trap> trap = breakpoint.enabled ? Trap::attempt(breakpoint, state) : std::nullopt)
            traps_.push_back(std::move(*trap));
    program_ = state.stores.program;
    reference_ = state.stores.reference;
}

void Finder::follow_tables(const cp::State& state) {
    if (program_.is(state.stores.program) && reference_.is(state.stores.reference)) return;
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
    step_ = history_.position();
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
    // An input can come between a step's being shown and its being made.
    const bool made = step_line_ != 0 && state.statistics.steps > step_.steps;
    if (!made && !system_acted_) return;
    for (Trap& trap : traps_)
        if (trap.breakpoint().kind == Kind::change)
            note(trap, step_, trap.at_change(state, step_block_, made ? step_line_ : 0));
    if (made)
        step_line_ = 0;
    else
        system_acted_ = false;
}

void Finder::expect_system_change(const cp::State& state) {
    if (detail_ != cp::Detail::steps) return;
    look_for_changes(state);
    system_acted_ = true;
}

void Finder::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    follow_tables(state);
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
    for (const Trap& trap : traps_) note(trap, step_, trap.at_sending(state, sending));
}

void Finder::before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) {
    if (detail_ != cp::Detail::steps) return;
    look_for_changes(state);
    step_ = history_.at(Phase::step);
    step_block_ = job.block;
    step_line_ = instruction.line;
    if (step_ == history_.position()) return;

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
