// What lies ahead of a machine at a scheduling point, and how its programs depend on the clock.
#pragma once

#include "apz/state/state.hpp"

namespace apz::lab::exploration {

/// The job table's primary interval. Every tick of the machine is at a multiple of it.
constexpr cp::Duration primary_interval = cp::millisecond * 10;

struct Outlook {
    explicit Outlook(const cp::State& state);

    /// No job is in progress or waiting, and nothing is due.
    bool idle = true;
    /// When the machine next has work of its own, after the present clock.
    cp::Duration next_due = cp::never;
    /// When the latest of what is due fell due, if anything is. Ticks do not count: they share no job buffer.
    std::optional<cp::Duration> fell_due;
};

/// The periods on which the behaviour of a program can depend.
struct Grid {
    explicit Grid(const cp::ProgramStore& program);

    /// The shortest and the longest tick of the time queues that it uses; both 0 if it uses none.
    cp::Duration finest, coarsest;
    std::vector<cp::Duration> job_table_periods;
    /// A regional block reads the time.
    bool reads_clock = false;

    /// The first tick of the finest queue after `clock`, or `never`.
    cp::Duration tick_after(cp::Duration clock) const;
};

} // namespace apz::lab::exploration
