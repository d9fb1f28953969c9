// The figures of a run that the machine always keeps. They are the same on every engine, watched or not.
#pragma once

#include "apz/state/state.hpp"

#include <functional>

namespace apz::runtime {

/// A summary of a set of waits or delays. All are 0 if the set is empty.
struct Spread {
    std::uint64_t count = 0;
    double mean_ns = 0;
    std::uint64_t p50_ns = 0, p95_ns = 0, p99_ns = 0, max_ns = 0;
};

Spread spread_of(const cp::Waits& waits);

/// Work that still waits when the run ends, and so is in no Spread.
struct Backlog {
    std::uint64_t count = 0;
    std::uint64_t oldest_ns = 0; ///< The longest that one has waited so far.

    void add(cp::Duration since, cp::Duration now) {
        ++count;
        oldest_ns = std::max(oldest_ns, (now - std::min(since, now)).ns);
    }
};

/// Visits each signal that waits in a job buffer or is held, with the time at which its wait began.
void for_each_waiting(const cp::State& state,
                      const std::function<void(cp::Level, cp::Duration since)>& visit);

struct BufferFigures {
    Spread wait; ///< One for each job started, or for R each signal handed over.
    std::uint64_t peak = 0;
    std::uint64_t rejected = 0;
    std::uint64_t held = 0;
    Backlog waiting;
};

struct Figures {
    std::uint64_t virtual_time_ns = 0;
    std::uint64_t busy_ns = 0;
    std::uint64_t steps = 0;
    std::uint64_t jobs = 0;
    double load = 0; ///< Busy time over virtual time; 0 at time 0.
    std::uint64_t offered = 0, admitted = 0, rejected = 0;
    double loss = 0;                                    ///< Rejected over offered arrivals; 0 with none.
    std::array<BufferFigures, cp::level_count> buffers; ///< By Level.
    std::uint64_t dropped_ticks = 0;
    std::uint64_t discarded = 0; ///< Waiting signals that restarts and forlopp releases removed.
    std::uint64_t faults = 0;
    std::uint64_t forlopp_releases = 0;
    std::array<std::uint64_t, 3> restarts{}; ///< By Rank.
    bool halted = false;
};

Figures figures_of(const cp::State& state);

/// The restarts of all ranks together.
inline std::uint64_t all_restarts(const std::array<std::uint64_t, 3>& by_rank) {
    return by_rank[0] + by_rank[1] + by_rank[2];
}

/// 0 if `whole` is 0.
inline double ratio(std::uint64_t part, std::uint64_t whole) {
    return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

} // namespace apz::runtime
