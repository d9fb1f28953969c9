// Running and stepping in both directions, with breakpoints.
#pragma once

#include "lab/debug/finder.hpp"
#include "lab/debug/signal_log.hpp"

namespace apz::lab {

struct Outcome {
    enum class Reason : std::uint8_t { arrived, breakpoint, ended, beginning, halted, interrupted };

    Reason reason = Reason::arrived;
    std::vector<std::string> reports; ///< Of the breakpoints, a line each.
};

class Debugger {
public:
    /// How long an operator's command is waited for, if the processor never becomes idle.
    static constexpr cp::Duration command_timeout = cp::second;

    /// The highest count for `backward`, which keeps a position in memory for each step.
    static constexpr std::uint64_t most_steps_back = 1'000'000;

    explicit Debugger(History& history) : history_(history) {}

    /// Gives it the next number. Throws as the constructor of BoundBreakpoint does.
    const Breakpoint& add(Breakpoint breakpoint);
    std::list<Breakpoint>& breakpoints() { return breakpoints_; }

    /// Logs the signals from here on, or stops logging if there is no filter. A part of the run that has been
    /// logged is not logged again when it is replayed, until the next call.
    void trace(std::optional<SignalLog::Filter> filter, bool with_time, SignalLog::Write write);

    /// `until` is as in cp::Limit.
    Outcome forward(StepMode mode, std::uint64_t count, cp::Duration until);
    /// A watchpoint stops it before the step that makes the change.
    Outcome backward(StepMode mode, std::uint64_t count);

    /// Back to the first scheduling point at or after `time`, past any breakpoint.
    void rewind(cp::Duration time) { history_.travel_to_time(time); }

    /// History::give, for an input that does not run the machine.
    void give(History::Input input);
    /// Gives an operator's line now, and runs until it has been dealt with or waits in READ.
    Outcome command(const std::string& text);

    /// Runs past any breakpoint to `until`, unless an observer pauses the history.
    void run_watched(std::vector<cp::Observer*> observers, cp::Duration until);
    /// Goes to the present, and runs past any breakpoint until the jobs that are waiting or due are done, or
    /// for `command_timeout`.
    void finish_due_work();

    /// Shows `observer` the run up to here, from a snapshot that is earlier than the start of `forlopp`.
    void review(cp::ForloppId forlopp, cp::Observer& observer);

private:
    /// Calls `run` with the watchers and the signal log, and notes which part of the run has been logged.
    cp::Stop traced(std::vector<cp::Observer*> watchers,
                    const std::function<cp::Stop(History::Watchers)>& run);
    Outcome conclude(cp::Stop stop, const std::vector<Hit>& hits);
    Outcome search_back(StepMode mode, std::uint64_t count);
    void prepare_conditions();

    History& history_;
    std::list<Breakpoint> breakpoints_;
    cp::Word last_number_ = 0;
    std::optional<SignalLog> log_;
    std::optional<std::pair<Moment, Moment>> logged_; ///< The part of the run that has been logged.
};

} // namespace apz::lab
