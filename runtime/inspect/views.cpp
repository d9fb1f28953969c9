#include "runtime/inspect/views.hpp"

#include "runtime/inspect/values.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

using cp::RegisterSet;
using cp::Word;
using support::format_clock;

constexpr std::array<std::pair<RegisterSet, const char*>, 3> levels{
    {{RegisterSet::thl, "THL"}, {RegisterSet::c, "BAL 1"}, {RegisterSet::d, "BAL 2"}}};

/// Lines up to a limit. Those past it are counted, and never made.
class Rows {
public:
    explicit Rows(std::size_t most, std::string_view indent = "") : most_(most), indent_(indent) {}

    template <class Make> void add(Make make) {
        if (count_++ < most_) text_ += fmt::format("{}{}\n", indent_, make());
    }
    std::string text(std::string_view if_none = "") const {
        if (count_ == 0) return std::string(if_none);
        return count_ > most_ ? fmt::format("{}{}... and {} more\n", text_, indent_, count_ - most_) : text_;
    }

private:
    std::size_t most_, count_ = 0;
    std::string_view indent_;
    std::string text_;
};

std::string forlopp_note(const cp::State& state, cp::ForloppId id) {
    return state.living(id) == cp::no_forlopp ? "" : fmt::format(", forlopp {}", number(id));
}

std::string describe_waiting(const cp::State& state, cp::SignalView signal) {
    std::string text = format_clock(signal.time().ns) + ' ';
    append_signal(text, state, signal, true);
    return fmt::format("{} to {}{}", text, receiver_name(state.stores, signal.route()),
                       forlopp_note(state, signal.forlopp()));
}

std::string view_queue(const cp::State& state, const cp::SignalQueue& queue, std::size_t most) {
    Rows rows(most, "  ");
    queue.for_each([&](cp::SignalView signal) { rows.add([&] { return describe_waiting(state, signal); }); });
    return rows.text();
}

std::string view_frames(const cp::State& state, const cp::Job& job) {
    std::string text;
    for (Word depth = job.depth; depth > 0; --depth) {
        const cp::Frame& frame = job.frames[depth - 1];
        const cp::ObjectUnit& unit = state.stores.unit(frame.block);
        const cp::Instruction& call = unit.code[frame.address];
        text += fmt::format("#{} {} line {}, sent {} and waits for", job.depth - depth + 1, unit.name,
                            call.line, unit.signals[call.a].name);
        const std::vector<Word>& waits = unit.lists[call.d];
        for (std::size_t at = 0; at < waits.size(); at += 2)
            text += fmt::format("{} {}", at == 0 ? "" : " or", unit.signals[waits[at]].name);
        text += '\n';
    }
    return text;
}

} // namespace

Word line_of(const cp::State& state, const cp::Job& job) {
    if (state.recovery.fault && &job == current_job(state)) return state.recovery.fault->line;
    return state.stores.unit(job.block).code[job.address].line;
}

std::string describe_job(const cp::State& state, const cp::Job& job) {
    const std::string place =
        fmt::format("{} line {}", state.stores.unit(job.block).name, line_of(state, job));
    const std::string& signal = state.description(job.route).name;
    if (job.level == cp::Level::r) return fmt::format("{}, regional job ({})", place, signal);
    return fmt::format("{}, job {} ({}, {}{})", place, job.number, signal,
                       job.level == cp::Level::job_table ? "job table"
                                                         : fmt::format("level {}", name(job.level)),
                       forlopp_note(state, job.forlopp));
}

std::string view_source(const cp::ObjectUnit& unit, Word first, Word last, Word marked) {
    const cp::SourceText& source = unit.source;
    std::string text;
    for (Word line = std::max(first, source.first_line);
         line <= last && line - source.first_line < source.lines.size(); ++line) {
        text += fmt::format("{:2}{:4}", line == marked ? "=>" : "", line);
        if (!source.line(line).empty()) text += fmt::format("  {}", source.line(line));
        text += '\n';
    }
    return text;
}

std::string view_backtrace(const cp::State& state) {
    std::string text;
    for (const RegisterSet set : {RegisterSet::regional, RegisterSet::thl, RegisterSet::c, RegisterSet::d}) {
        const cp::Job& job = state.job(set);
        if (!job.active) continue;
        if (&job != current_job(state)) text += "Interrupted:\n";
        text += fmt::format("#0 {}\n{}", describe_job(state, job), view_frames(state, job));
    }
    return text.empty() ? "No job is in progress.\n" : text;
}

std::string view_temporaries(const cp::State& state, const cp::Job& job) {
    const cp::ObjectUnit& unit = state.stores.unit(job.block);
    const std::vector<bool> live = live_temporaries(state.stores, job);
    std::string text;
    if (unit.code[job.address].op == cp::Opcode::Enter) {
        text = "  receiving ";
        append_signal(text, state, cp::SignalView(entering_signal(state, job).data()), true);
        text += '\n';
    }
    for (std::size_t index = 0; index < live.size(); ++index) {
        const cp::Temporary& temporary = unit.temporaries[index];
        text += fmt::format(
            "  {} = {}{}\n", temporary.name,
            format_value(temporary.type, live[index] ? job.registers[unit.kept_registers + index] : 0),
            live[index] ? "" : " (dead)");
    }
    return text;
}

std::string view_registers(const cp::State& state) {
    std::string text;
    for (const auto& [set, level] : levels) {
        const cp::Job& job = state.job(set);
        if (!job.active) {
            text += fmt::format("{}: no job\n", level);
            continue;
        }
        text +=
            fmt::format("{}: {} at {}, after {}{}\n", level, set == state.running ? "running" : "interrupted",
                        describe_job(state, job), count_of(job.steps, "step"),
                        job.interrupts_disabled ? ", interrupts disabled" : "");
        text += view_temporaries(state, job) + view_frames(state, job);
    }
    return text;
}

std::string view_buffers(const cp::State& state, std::size_t most) {
    std::string text;
    for (Word level = number(cp::Level::a); level < cp::level_count; ++level) {
        const char* const letter = name(static_cast<cp::Level>(level));
        text += fmt::format("Job buffer {}: {}, peak {} of {}\n", letter,
                            count_of(state.buffers[level].count, "signal"),
                            state.statistics.buffers[level].peak, state.options.buffer_size);
        text += view_queue(state, state.buffers[level], most);
        if (const cp::SignalQueue& held = state.held[level]; !held.empty())
            text += fmt::format("Held for {}: {}\n{}", letter, count_of(held.count, "signal"),
                                view_queue(state, held, most));
    }
    return text;
}

std::string view_time_queues(const cp::State& state, std::size_t most) {
    constexpr std::array<const char*, cp::TimeQueues::queue_count> names{"100 ms", "Second", "Minute",
                                                                         "Absolute"};
    std::string text;
    for (Word queue = 0; queue < names.size(); ++queue) {
        const cp::Wheel<cp::Bucket>& wheel = state.time_queues.wheels[queue];
        Rows rows(most, "  ");
        std::size_t count = 0;
        for (const std::uint64_t tick : wheel.keys()) {
            wheel.find(tick)->for_each([&](cp::SignalView signal) {
                ++count;
                rows.add([&] { return describe_waiting(state, signal); });
            });
        }
        text += fmt::format("{} queue: {}\n{}", names[queue], count_of(count, "signal"), rows.text());
    }
    return text;
}

std::string view_job_table(const cp::State& state, std::size_t most) {
    Rows rows(most);
    for (const cp::JobTableRow& row : state.job_table)
        rows.add([&] {
            return fmt::format("{}.{} every {} ms, next at {}{}", receiver_name(state.stores, row.route),
                               state.description(row.route).name, row.period.ns / cp::millisecond.ns,
                               format_clock(row.due.ns), row.waiting ? ", a tick is waiting" : "");
        });
    return rows.text(state.recovery.restart ? "The job table is empty until the start or restart is over.\n"
                                            : "The job table is empty.\n");
}

std::string view_forlopps(const cp::State& state, std::size_t most) {
    Rows rows(most);
    for (const std::uint64_t id : state.forlopps.keys())
        rows.add([&] {
            const cp::Forlopp& forlopp = *state.forlopps.find(id);
            std::string text = fmt::format("Forlopp {}: {}", id, count_of(forlopp.members.size(), "member"));
            for (const cp::Member& member :
                 std::span(forlopp.members.data(), std::min(most, forlopp.members.size()))) {
                const cp::ObjectUnit& unit = state.stores.unit(member.block);
                text += fmt::format(", {}.{}:{}", unit.name, member.record, unit.files[member.file].name);
            }
            return forlopp.members.size() > most ? text + ", ..." : text;
        });
    return rows.text("No forlopp is alive.\n");
}

std::string view_jobs(const cp::State& state, std::size_t most) {
    std::string text;
    const auto count =
        static_cast<Word>(std::min<std::uint64_t>({most, state.statistics.jobs, cp::State::history_length}));
    for (Word age = count; age > 0; --age) {
        const Word job = static_cast<Word>(state.statistics.jobs) - age + 1;
        const cp::JobRecord* record = state.recall(job);
        if (record == nullptr) continue;
        text += fmt::format("{} job {}: {} to {}{}\n", format_clock(record->start.ns), job,
                            state.description(record->route).name, receiver_name(state.stores, record->route),
                            record->sender == 0 ? "" : fmt::format(", from job {}", record->sender));
    }
    return text.empty() ? "No job has started.\n" : text;
}

std::string view_blocks(const cp::State& state, std::size_t most) {
    Rows rows(most);
    for (Word block = 1; block <= state.stores.block_count(); ++block)
        rows.add([&] {
            const cp::Segment& segment = state.stores.segment(cp::BlockNumber{block});
            const cp::ObjectUnit& unit = *segment.unit;
            std::string text = fmt::format("{} {}{} from {}", block, unit.name,
                                           segment.regional ? " (regional)" : "", unit.source.file);
            for (Word file = 0; file < unit.files.size(); ++file)
                text += fmt::format(", {} of {}", unit.files[file].name,
                                    count_of(state.stores.file_size(cp::BlockNumber{block}, file), "record"));
            return text;
        });
    return rows.text();
}

std::string view_devices(const cp::State& state, std::size_t most) {
    Rows rows(most);
    for (std::size_t index = 0; index < state.devices.size(); ++index) {
        const cp::Device& device = state.devices[index];
        if (!device.seized) continue;
        rows.add([&] {
            if (device.reader.empty()) return fmt::format("Device {}: seized", index + 1);
            const cp::ObjectUnit& unit = state.stores.unit(device.reader[0].block);
            return fmt::format("Device {}: waits in READ at {} line {}", index + 1, unit.name,
                               unit.code[device.reader[0].address - 1].line);
        });
    }
    return rows.text("No device is seized.\n");
}

std::string view_input(const cp::State& state, std::size_t most) {
    Rows arrivals(most), commands(most);
    for (const cp::SignalView signal : state.input.sent.signals())
        arrivals.add([&] { return describe_waiting(state, signal); });
    for (auto command = state.input.commands.rbegin(); command != state.input.commands.rend(); ++command)
        commands.add([&] { return fmt::format("{} {}", format_clock(command->due.ns), command->text); });
    const bool traffic = !state.input.traffic.empty() || state.input.more_traffic;
    const std::string text =
        arrivals.text() + commands.text() + (traffic ? "More traffic is to come.\n" : "");
    return text.empty() ? "No input is waiting.\n" : text;
}

} // namespace apz::runtime
