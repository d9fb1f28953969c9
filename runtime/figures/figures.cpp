#include "runtime/figures/figures.hpp"

namespace apz::runtime {

Spread spread_of(const cp::Waits& waits) {
    return {.count = waits.count(),
            .mean_ns = waits.mean_ns(),
            .p50_ns = waits.percentile(0.5).ns,
            .p95_ns = waits.percentile(0.95).ns,
            .p99_ns = waits.percentile(0.99).ns,
            .max_ns = waits.longest().ns};
}

void for_each_waiting(const cp::State& state,
                      const std::function<void(cp::Level, cp::Duration since)>& visit) {
    for (cp::Word level = 0; level < cp::level_count; ++level)
        for (const cp::SignalQueue* queue : {&state.buffers[level], &state.held[level]})
            queue->for_each(
                [&](cp::SignalView signal) { visit(static_cast<cp::Level>(level), signal.time()); });
}

Figures figures_of(const cp::State& state) {
    const cp::Statistics& counts = state.statistics;
    const std::uint64_t offered = counts.arrivals_admitted + counts.arrivals_rejected;
    Figures figures{.virtual_time_ns = state.clock.ns,
                    .busy_ns = state.busy().ns,
                    .steps = counts.steps,
                    .jobs = counts.jobs,
                    .load = ratio(state.busy().ns, state.clock.ns),
                    .offered = offered,
                    .admitted = counts.arrivals_admitted,
                    .rejected = counts.arrivals_rejected,
                    .loss = ratio(counts.arrivals_rejected, offered),
                    .dropped_ticks = counts.dropped_ticks,
                    .discarded = counts.discarded,
                    .faults = counts.faults,
                    .forlopp_releases = counts.forlopp_releases,
                    .restarts = counts.restarts,
                    .halted = state.recovery.halted};
    for (cp::Word level = 0; level < cp::level_count; ++level) {
        const cp::BufferStatistics& buffer = counts.buffers[level];
        figures.buffers[level] = {spread_of(buffer.waits), buffer.peak, buffer.rejected, buffer.held};
    }
    for_each_waiting(state, [&](cp::Level level, cp::Duration since) {
        figures.buffers[number(level)].waiting.add(since, state.clock);
    });
    return figures;
}

} // namespace apz::runtime
