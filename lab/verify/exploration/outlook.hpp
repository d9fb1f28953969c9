// What lies ahead of a machine at a scheduling point, and how its programs depend on the clock.
#pragma once

#include "apz/state/state.hpp"

namespace apz::lab::exploration {

/// The job table's primary interval. Every tick of the machine is at a multiple of it.
constexpr cp::Duration primary_interval = cp::millisecond * 10;

/// A distance to the job limit, or to the next tick, matters when it is below this many steps or jobs.
constexpr std::uint64_t near_steps = 1000;

inline cp::Duration near_time(const cp::Options& options) {
    return (options.job_time + options.step_time) * near_steps;
}

struct Outlook {
    explicit Outlook(const cp::State& state);

    /// No job is in progress or waiting, and nothing is due.
    bool idle = true;
    bool restarting = false; ///< A start or restart is under way.
    bool starting = false;
    bool has_commands = false; ///< Some have been given and not yet admitted.
    /// When the machine next has work of its own, after the present clock.
    cp::Duration next_due = cp::never;
    /// When the latest of what is due fell due, if anything is. Ticks do not count: they share no job buffer.
    std::optional<cp::Duration> fell_due;
};

/// How the behaviour of programs can depend on the clock.
struct ClockUse {
    /// Adds a program, such as one that a function change has made. True if that changed anything.
    bool include(const cp::ProgramStore& program);

    /// The shortest and the longest tick of the time queues that they use; both 0 if they use none.
    cp::Duration finest, coarsest;
    std::vector<cp::Duration> job_table_periods;
    bool has_regional_blocks = false;
    bool has_exact_delays = false; ///< A regional block has DELAY, which falls on no tick.
    bool reads_clock = false;      ///< A regional block has NOW.
    bool reads_calendar = false;   ///< A block has DELAY UNTIL.

    bool operator==(const ClockUse&) const = default;

    /// The first tick of the finest queue after `clock`, or `never`.
    cp::Duration tick_after(cp::Duration clock) const;
};

/// True if the run depends on `--seed`.
bool draws_random_numbers(const cp::State& state);

} // namespace apz::lab::exploration
