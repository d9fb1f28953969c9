// Finds where a run or a replay should stop: at a breakpoint, or where a stepping command ends.
#pragma once

#include "lab/debug/breakpoints.hpp"
#include "lab/debug/history.hpp"

#include <deque>
#include <list>

namespace apz::lab {

/// How far to go, unless a breakpoint comes first.
enum class StepMode : std::uint8_t {
    all,       ///< To the end, or the beginning.
    step,      ///< To the next step, in whichever job.
    statement, ///< To this job's next step that is not inside a further combined signal.
    out,       ///< Until the open combined signal has returned, or the job has ended.
    job,       ///< To the first step of a job.
};

/// Where a stepping command ends. It depends on the job and the depth of combined signals at the start.
class Goal {
public:
    Goal(StepMode mode, const cp::State& state);

    StepMode mode() const { return mode_; }
    bool met(const cp::State& state, const cp::Job& job) const;

private:
    StepMode mode_;
    cp::RegisterSet set_;
    cp::Word job_number_ = 0, depth_ = 0;
};

struct Hit {
    Moment position; ///< Of the step or the fault that made it fire.
    cp::Word breakpoint = 0;
    std::string report;
};

/// It works in one of two ways. For breakpoints alone, it asks through a cp::Focus to be called only where
/// one can fire, so the run keeps its full speed elsewhere. A run then stops at the right place, but a Hit's
/// position may be off by a step or two, since the step that made a change or sent a signal was not shown. An
/// exact finder is shown every step, which is slow. Stepping commands need that, and so does going backwards,
/// which must stop before the very step that made the change.
class StopFinder : public Watcher {
public:
    /// Without `before`, it pauses the history at the first hit, or when the goal has been met `count` times.
    /// With `before`, for searching backwards, it never pauses, but keeps the last hit and the last `count`
    /// goals that lie before that position. Any goal but StepMode::all makes it exact.
    StopFinder(History& history, const std::list<Breakpoint>& breakpoints, Goal goal, std::uint64_t count,
               std::optional<Moment> before = {}, bool exact = false);

    bool exact() const { return exact_; }
    /// Call it after the run or replay, to find a change that the last step made.
    void finish(const cp::State& state) { look_for_changes(state); }
    const std::vector<Hit>& hits() const { return hits_; }
    const std::deque<Moment>& goals() const { return goals_; }

    cp::Detail detail() const override;
    void focus(const cp::State& state, cp::Focus& focus) const override;
    void state_jumped(const cp::State& state) override;
    void printed(const cp::State& state, std::string_view) override { expect_system_change(state); }
    void announced(const cp::State& state, std::string_view) override { expect_system_change(state); }
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;
    void before_store(const cp::State& state, const cp::Job& job,
                      const cp::Instruction& instruction) override;

private:
    std::vector<BoundBreakpoint> bind_breakpoints(const cp::State& state) const;
    bool is_bound_to(const cp::State& state) const;
    void bind(const cp::State& state);
    void follow_tables(const cp::State& state);
    void look_for_changes(const cp::State& state);
    void expect_system_change(const cp::State& state);
    void note(const BoundBreakpoint& bound, Moment position, BoundBreakpoint::Report report);
    void pause_if_hit();

    History& history_;
    const std::list<Breakpoint>& breakpoints_;
    Goal goal_;
    std::uint64_t count_;
    std::optional<Moment> before_;
    bool exact_;
    bool has_watchpoint_ = false;

    cp::Shared<cp::ProgramStore> program_; ///< With `reference_`, what `bound_` is bound to.
    cp::Shared<cp::ReferenceStore> reference_;
    std::vector<BoundBreakpoint> bound_;
    cp::Focus focus_; ///< What `bound_` needs to be shown.

    Moment seen_; ///< Steps up to here are skipped: the run began here, or they have been checked.
    Moment step_; ///< The latest step that is known.
    cp::BlockNumber step_block_ = cp::BlockNumber::outside;
    cp::Word step_line_ = 0; ///< 0 once its changes have been looked for.
    /// A restart, a command or the like may have changed variables, and that has not been checked yet.
    bool system_acted_ = false;
    std::size_t pending_flips_ = 0;

    std::vector<Hit> hits_;
    std::deque<Moment> goals_;
};

} // namespace apz::lab
