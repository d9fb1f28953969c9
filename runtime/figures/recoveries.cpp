#include "runtime/figures/recoveries.hpp"

#include "runtime/figures/figures.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

std::uint64_t events_in(const cp::Statistics& counts) {
    return counts.faults + counts.forlopp_releases + all_restarts(counts.restarts);
}

} // namespace

const char* name(RecoveryCost::Kind kind) {
    constexpr const char* names[] = {"job ended",     "forlopp release", "small restart",
                                     "large restart", "reload restart",  "halt"};
    return names[cp::number(kind)];
}

RecoveryLedger::RecoveryLedger(const cp::State& state) : events_(events_in(state.statistics)) {
    const cp::UnloggedRestarts& unlogged = state.statistics.unlogged_restarts;
    tally_.closed = {
        .outage = unlogged.outage, .lost_arrivals = unlogged.lost_arrivals, .left_out = unlogged.count};
    for (const cp::RecoveryEvent& event : state.recovery.log) tally_.take(event);
    const std::uint64_t all = all_restarts(state.statistics.restarts);
    const std::uint64_t logged =
        std::ranges::count(state.recovery.log, cp::RecoveryEvent::Kind::restart, &cp::RecoveryEvent::kind);
    tally_.closed.restarts_forgotten = all - std::min(all, logged + unlogged.count);
}

RecoveryFigures RecoveryLedger::figures(const cp::State& state) const {
    // The counts differ if the console has gone back and the run has taken another course. The state's own
    // log is used then.
    Tally tally = events_ == events_in(state.statistics) ? tally_ : RecoveryLedger(state).tally_;
    tally.end_restart(state.clock, state.statistics.arrivals_rejected, false);
    if (tally.fault) tally.close(*tally.fault);
    std::ranges::stable_sort(tally.closed.costs, {}, &RecoveryCost::time);
    return tally.closed;
}

void RecoveryLedger::recovered(const cp::State&, const cp::RecoveryEvent& event) {
    if (event.kind != cp::RecoveryEvent::Kind::restart_done && event.kind != cp::RecoveryEvent::Kind::halt)
        ++events_;
    tally_.take(event);
}

void RecoveryLedger::Tally::take(const cp::RecoveryEvent& event) {
    using Event = cp::RecoveryEvent::Kind;
    using Kind = RecoveryCost::Kind;
    if (event.kind == Event::restart_done) return end_restart(event.time, event.arrivals_rejected, true);

    RecoveryCost cost{.time = event.time, .cause = event.ordered ? "ordered" : "delayed"};
    if (fault && event.kind != Event::fault && !event.ordered && fault->time == event.time)
        cost.cause = fault->cause;
    else if (fault)
        close(*fault);
    fault.reset();

    if (event.kind == Event::fault) {
        cost.cause = cp::name(event.code);
        if (!event.block.empty()) cost.cause += " in " + event.block;
        if (event.line != 0) cost.cause += fmt::format(", line {}", event.line);
        fault = cost;
    } else if (event.kind == Event::restart) {
        end_restart(event.time, event.arrivals_rejected, false);
        cost.kind = static_cast<Kind>(cp::number(Kind::small) + cp::number(event.rank));
        restart = cost;
        rejected_before_restart = event.arrivals_rejected;
    } else {
        if (event.kind == Event::halt) end_restart(event.time, event.arrivals_rejected, false);
        cost.kind = event.kind == Event::halt ? Kind::halt : Kind::release;
        close(cost);
    }
}

void RecoveryLedger::Tally::close(const RecoveryCost& cost) {
    closed.outage = closed.outage + cost.outage;
    closed.lost_arrivals += cost.lost_arrivals;
    if (cost.kind != RecoveryCost::Kind::halt && kept[cost.is_restart() ? 1 : 0]++ >= most_kept)
        ++closed.left_out;
    else
        closed.costs.push_back(cost);
}

void RecoveryLedger::Tally::end_restart(cp::Duration time, std::uint64_t rejected, bool finished) {
    if (!restart) return;
    // The console can take the machine back to before the restart.
    restart->outage = std::max(time, restart->time) - restart->time;
    restart->lost_arrivals = std::max(rejected, rejected_before_restart) - rejected_before_restart;
    restart->finished = finished;
    close(*restart);
    restart.reset();
}

} // namespace apz::runtime
