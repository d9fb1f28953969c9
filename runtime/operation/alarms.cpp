#include "runtime/operation/alarms.hpp"

#include "runtime/figures/figures.hpp"
#include "runtime/operation/operation.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::runtime {
namespace {

struct Alarm {
    cp::Duration time;
    const char* grade; ///< The class: A1 is the most urgent.
    const char* title;
    std::string details;
};

std::vector<Alarm> recovery_alarms(const cp::State& state) {
    using Kind = cp::RecoveryEvent::Kind;
    std::vector<Alarm> alarms;
    for (const cp::RecoveryEvent& event : state.recovery.log) {
        if (event.kind == Kind::fault) alarms.push_back({event.time, "A2", "SOFTWARE ERROR", event.text()});
        if (event.kind == Kind::restart)
            alarms.push_back({event.time, "A1", "SYSTEM RESTART",
                              fmt::format("RANK {}{}", name(event.rank), event.ordered ? ", ORDERED" : "")});
    }
    return alarms;
}

void add_buffer_alarms(const cp::State& state, std::vector<Alarm>& alarms) {
    for (cp::Word level = number(cp::Level::a); level < cp::level_count; ++level)
        if (const cp::BufferStatistics& buffer = state.statistics.buffers[level];
            buffer.first_full != cp::never)
            alarms.push_back({buffer.first_full, "A2", "JOB BUFFER FULL",
                              fmt::format("BUFFER {}, PEAK {} OF {}", name(static_cast<cp::Level>(level)),
                                          buffer.peak, state.options.buffer_size)});
}

void print_alarm(cp::Machine& machine, const Alarm& alarm, std::uint64_t serial) {
    const cp::Date date = cp::date_at(machine.state().options.date, alarm.time);
    machine.print(fmt::format("{}/APZ {:03} {:02}{:02}{:02} {:02}{:02}", alarm.grade, serial, date.year % 100,
                              date.month, date.day, date.hour, date.minute));
    machine.print(alarm.title);
    machine.print(fmt::format("{} {}", support::format_clock(alarm.time.ns), alarm.details));
    machine.print("");
}

} // namespace

void print_alarm_list(Operation& operation) {
    cp::Machine& machine = operation.machine();
    const cp::Statistics& figures = machine.state().statistics;
    const Sides& sides = operation.state().sides;
    std::vector<Alarm> alarms = recovery_alarms(machine.state());
    // The log and the list of halts are bounded, and the counters are not.
    const std::uint64_t raised = figures.faults + all_restarts(figures.restarts) + sides.mismatches;
    for (const auto& halt : sides.halts)
        alarms.push_back({halt.time, "A1", "CP SIDE HALTED", fmt::format("SIDE {}", name(halt.side))});
    const std::uint64_t forgotten = raised - std::min<std::uint64_t>(raised, alarms.size());
    add_buffer_alarms(machine.state(), alarms);
    std::ranges::stable_sort(alarms, {}, &Alarm::time);

    machine.print("ALARM LIST");
    machine.print("");
    std::uint64_t serial = forgotten;
    for (const Alarm& alarm : alarms) print_alarm(machine, alarm, ++serial);
    if (forgotten != 0 || alarms.empty()) {
        machine.print(forgotten == 0 ? "NONE" : fmt::format("{} OTHER ALARMS ARE NO LONGER KEPT", forgotten));
        machine.print("");
    }
    machine.print("END");
}

} // namespace apz::runtime
