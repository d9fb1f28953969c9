#include "lab/verify/exploration/outlook.hpp"

namespace apz::lab::exploration {

using cp::Duration;

Outlook::Outlook(const cp::State& state) {
    const auto note = [&](Duration due) {
        if (due > state.clock)
            next_due = std::min(next_due, due);
        else
            fell_due = std::max(fell_due.value_or(due), due);
    };
    const std::optional<cp::Restart>& restart = state.recovery.restart;
    if (restart) note(restart->due);
    note(state.recovery.delayed_restart);
    bool ticks = false;
    for (const cp::JobTableRow& row : state.job_table) {
        ticks = ticks || row.due <= state.clock;
        if (row.due > state.clock) note(row.due);
    }
    for (cp::Word queue = 0; queue < cp::TimeQueues::queue_count; ++queue) note(state.time_queues.due(queue));
    note(state.regional.jobs.due());
    if (const cp::SignalQueue& queue = state.buffers[number(cp::Level::r)]; !queue.empty())
        note(after(std::max(queue.front().time(), state.r_handed), state.options.rp_time));

    const bool starting = restart && restart->rank == cp::Rank::start;
    if (!starting) note(state.regional.arrivals.due());
    const bool has_input =
        (!starting && !state.input.sent.empty()) || (!restart && !state.input.commands.empty());
    idle = !fell_due && !ticks && !has_input && std::ranges::none_of(state.jobs, &cp::Job::active);
    for (cp::Word level = 0; level < number(cp::Level::r); ++level)
        idle = idle && state.buffers[level].empty() && state.held[level].empty();
}

Grid::Grid(const cp::ProgramStore& program) {
    for (const cp::Segment& segment : program.segments) {
        for (const cp::JobTableEntry& entry : segment.unit->job_table)
            job_table_periods.push_back(entry.period);
        for (const cp::Instruction& instruction : segment.unit->code) {
            reads_clock = reads_clock || instruction.op == cp::Opcode::Now;
            if (instruction.op != cp::Opcode::SendDelayed || segment.regional) continue;
            const Duration period = cp::TimeQueues::periods[instruction.e];
            finest = finest.ns == 0 ? period : std::min(finest, period);
            coarsest = std::max(coarsest, period);
        }
    }
    std::ranges::sort(job_table_periods);
    job_table_periods.erase(std::unique(job_table_periods.begin(), job_table_periods.end()),
                            job_table_periods.end());
}

Duration Grid::tick_after(Duration clock) const {
    return finest.ns == 0 ? cp::never : finest * (clock.ns / finest.ns + 1);
}

} // namespace apz::lab::exploration
