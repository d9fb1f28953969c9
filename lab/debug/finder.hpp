// Watches a stretch of the history for breakpoints, and for the steps at which a stride ends.
#pragma once

#include "lab/debug/breakpoints.hpp"
#include "lab/debug/history.hpp"

#include <deque>
#include <list>

namespace apz::lab {

/// How far to go, unless a breakpoint comes first.
enum class Stride : std::uint8_t {
    all,       ///< To the end, or the beginning.
    step,      ///< To the next step, in whichever job.
    statement, ///< To this job's next step that is not inside a further combined signal.
    out,       ///< Until the open combined signal has returned, or the job has ended.
    job,       ///< To the first step of a job.
};

/// A stride from where the machine stands.
class Goal {
public:
    Goal(Stride stride, const cp::State& state);

    Stride stride() const { return stride_; }
    bool met(const cp::State& state, const cp::Job& job) const;

private:
    Stride stride_;
    cp::RegisterSet set_;
    cp::Word job_number_ = 0, depth_ = 0;
};

struct Hit {
    Moment position; ///< Of the step or the fault that is to blame.
    cp::Word breakpoint = 0;
    std::string report;
};

/// Breakpoints alone need only the calls of a cp::Focus, so the run keeps its speed between them. A run then
/// stops at the right place, but the step that made a change or sent a signal has not been shown, and a Hit's
/// position is only within a step or two of it. Going backwards needs that very step, and gets it from an
/// exact Finder, which is shown every step.
class Finder : public Watcher {
public:
    /// Pauses the history at the first hit, or when the goal has been met `count` times. With `before`, it
    /// never pauses, but keeps the last of both that lie before that position. A goal makes it exact.
    Finder(History& history, const std::list<Breakpoint>& breakpoints, Goal goal, std::uint64_t count,
           std::optional<Moment> before = {}, bool exact = false);

    bool exact() const { return exact_; }
    /// After the stretch, for a change that its last step made.
    void finish(const cp::State& state) { look_for_changes(state); }
    const std::vector<Hit>& hits() const { return hits_; }
    const std::deque<Moment>& goals() const { return goals_; }

    cp::Detail detail() const override;
    void focus(const cp::State& state, cp::Focus& focus) const override;
    void look_again(const cp::State& state) override;
    void printed(const cp::State& state, std::string_view) override { expect_system_change(state); }
    void announced(const cp::State& state, std::string_view) override { expect_system_change(state); }
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;
    void before_store(const cp::State& state, const cp::Job& job,
                      const cp::Instruction& instruction) override;

private:
    std::vector<Trap> make_traps(const cp::State& state) const;
    bool is_bound_to(const cp::State& state) const;
    void bind(const cp::State& state);
    void follow_tables(const cp::State& state);
    void look_for_changes(const cp::State& state);
    void expect_system_change(const cp::State& state);
    void note(const Trap& trap, Moment position, Trap::Report report);
    void pause_if_hit();

    History& history_;
    const std::list<Breakpoint>& breakpoints_;
    Goal goal_;
    std::uint64_t count_;
    std::optional<Moment> before_;
    bool exact_;
    bool watching_ = false; ///< There is a watchpoint.

    cp::Shared<cp::ProgramStore> program_; ///< What the traps are bound to, with `reference_`.
    cp::Shared<cp::ReferenceStore> reference_;
    std::vector<Trap> traps_;
    cp::Focus focus_; ///< That of the traps.

    Moment seen_; ///< A step up to here does not count: the stretch began there, or it has been shown.
    Moment step_; ///< The latest that is known.
    cp::BlockNumber step_block_ = cp::BlockNumber::outside;
    cp::Word step_line_ = 0;    ///< 0 once its changes have been looked for.
    bool system_acted_ = false; ///< As by a restart or a command, whose changes are still to be looked for.
    std::size_t flips_to_come_ = 0;

    std::vector<Hit> hits_;
    std::deque<Moment> goals_;
};

} // namespace apz::lab
