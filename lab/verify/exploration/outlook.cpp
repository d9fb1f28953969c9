#include "lab/verify/exploration/outlook.hpp"

#include "apz/state/due.hpp"

#include <algorithm>

namespace apz::lab::exploration {

using cp::Duration;

Outlook::Outlook(const cp::State& state)
    : restarting(state.recovery.restart), starting(state.starting()),
      has_commands(!state.input.commands.empty()) {
    namespace source = cp::source;
    const Duration clock = state.clock;
#pragma GCC unroll 16
    for (cp::Word which = 0; which < source::count; ++which) {
        const Duration due = cp::due(state, which);
        if (due == cp::never) continue;
        if (which == source::sent_arrivals || which == source::commands) {
            idle = false;
        } else if (due > clock) {
            next_due = std::min(next_due, due);
        } else if (which == source::job_table) {
            idle = false;
            next_due = std::min(next_due, primary_interval * (clock.ns / primary_interval.ns + 1));
        } else {
            idle = false;
            fell_due = std::max(fell_due.value_or(due), due);
        }
    }
    idle = idle && std::ranges::none_of(state.jobs, &cp::Job::active);
    for (cp::Word level = 0; idle && level < number(cp::Level::r); ++level)
        idle = state.buffers[level].empty() && state.held[level].empty();
}

bool ClockUse::include(const cp::ProgramStore& program) {
    const ClockUse before = *this;
    for (const cp::Segment& segment : program.segments) {
        has_regional_blocks = has_regional_blocks || segment.regional;
        for (const cp::JobTableEntry& entry : segment.unit->job_table)
            if (std::ranges::count(job_table_periods, entry.period) == 0)
                job_table_periods.push_back(entry.period);
        for (const cp::Instruction& instruction : segment.unit->code) {
            reads_clock = reads_clock || instruction.op == cp::Opcode::Now;
            if (instruction.op != cp::Opcode::SendDelayed) continue;
            has_exact_delays = has_exact_delays || segment.regional;
            if (segment.regional) continue;
            reads_calendar = reads_calendar || cp::DelayUnit{instruction.e} == cp::DelayUnit::until;
            const Duration period = cp::TimeQueues::periods[instruction.e];
            finest = finest.ns == 0 ? period : std::min(finest, period);
            coarsest = std::max(coarsest, period);
        }
    }
    return *this != before;
}

Duration ClockUse::tick_after(Duration clock) const {
    return finest.ns == 0 ? cp::never : finest * (clock.ns / finest.ns + 1);
}

bool draws_random_numbers(const cp::State& state) {
    const auto is_random_cost = [](const cp::Cost& cost) {
        return cost.time.shape() != cp::Distribution::Shape::constant;
    };
    const auto is_draw = [](const cp::Instruction& instruction) {
        using enum cp::Opcode;
        const cp::Opcode op = instruction.op;
        return op == Uniform || op == Exponential || op == Lognormal || op == Empirical;
    };
    const auto has_draw = [&](const cp::Segment& segment) {
        return std::ranges::any_of(segment.unit->code, is_draw);
    };
    // The SDL translator declares this parameter for the choices of ANY.
    return state.options.scramble || state.stores.find_parameter("SDL__SEED") ||
           std::ranges::any_of(state.options.costs, is_random_cost) ||
           std::ranges::any_of(state.stores.program->segments, has_draw);
}

} // namespace apz::lab::exploration
