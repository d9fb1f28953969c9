// What is due next: the one rule for the scheduler and for tools that look ahead.
#pragma once

#include "apz/state/state.hpp"

namespace apz::cp {

/// What can fall due, in the order that breaks ties. The last two are outside the central processor.
namespace source {
enum : Word {
    restart_procedure,
    job_table,
    time_queue, ///< The first of four.
    sent_arrivals = time_queue + TimeQueues::queue_count,
    traffic,
    regional_arrivals,
    commands,
    buffer_r,
    regional_jobs,
    count,
};
} // namespace source

/// When the source next has something to admit. It is `never` if there is nothing, or if the source must wait
/// for a start or restart to end.
inline Duration due(const State& state, Word which) {
    const std::optional<Restart>& restart = state.recovery.restart;
    const Input& input = state.input;
    switch (which) {
    case source::restart_procedure:
        return std::min(restart ? restart->due : never, state.recovery.delayed_restart);
    case source::job_table: {
        Duration first = never;
        for (const JobTableRow& row : state.job_table) first = std::min(first, row.due);
        return first;
    }
    case source::sent_arrivals: return state.starting() ? never : input.sent.due();
    case source::traffic:
        if (state.starting()) return never;
        if (!input.traffic.empty()) return input.traffic.front().time();
        return input.more_traffic ? Duration{} : never; // until more is fed, it could be due at once
    case source::regional_arrivals: return state.starting() ? never : state.regional.arrivals.due();
    case source::commands: return restart || input.commands.empty() ? never : input.commands.back().due;
    case source::buffer_r: {
        const SignalQueue& queue = state.buffers[number(Level::r)];
        if (queue.empty()) return never;
        return after(std::max(queue.front().time(), state.r_handed), state.options.rp_time);
    }
    case source::regional_jobs: return state.regional.jobs.due();
    default: return state.time_queues.due(which - source::time_queue);
    }
}

} // namespace apz::cp
