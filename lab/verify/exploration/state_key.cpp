#include "lab/verify/exploration/state_key.hpp"

namespace apz::lab::exploration {
namespace {

using cp::State;
using cp::Word;

std::uint64_t fold(std::uint64_t a, std::uint64_t b) {
    const auto product = static_cast<__uint128_t>(a) * b;
    return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64U);
}

/// Two independent chains of multiply-and-fold. Boost and the standard library stop at 64 bits.
void absorb(StateKey& key, const void* data, std::size_t size) {
    const auto take = [&](std::uint64_t word) {
        key.low = fold(key.low ^ word ^ 0x243F6A8885A308D3, 0x9E3779B97F4A7C15);
        key.high = fold(key.high + word + 0x13198A2E03707344, 0xD1342543DE82EF95);
    };
    take(size);
    const auto* bytes = static_cast<const char*>(data);
    std::uint64_t word = 0;
    for (; size >= sizeof word; bytes += sizeof word, size -= sizeof word) {
        std::memcpy(&word, bytes, sizeof word);
        take(word);
    }
    if (size == 0) return;
    std::memcpy(&word, bytes, size);
    take(word);
}

/// A time as seen from the clock. One that has passed wraps, which keeps it distinct.
std::uint64_t from_now(const State& state, cp::Duration time) {
    return time == cp::never ? std::uint64_t{1} << 63U : time.ns - state.clock.ns;
}

} // namespace

void KeyMaker::put_signal(const State& state, cp::SignalView signal) {
    out_(signal.route(), signal.size(), state.living(signal.forlopp()));
    out_.raw(signal.data().data(), signal.data().size_bytes());
}

void KeyMaker::put_registers(const State& state, cp::Frame at, std::span<const Word> registers) {
    const cp::Shared<cp::ObjectUnit>& unit = state.stores.segment(at.block).unit;
    auto found = code_.find(&*unit);
    if (found == code_.end()) found = code_.emplace(&*unit, Code{unit, analysis::Liveness(*unit)}).first;
    out_(at);
    for (Word index = 0; index < std::min<std::size_t>(unit->registers, registers.size()); ++index)
        if (found->second.liveness.live(at.address, index)) out_(registers[index]);
}

void KeyMaker::put_job(const State& state, const cp::Job& job) {
    const std::uint64_t limit = state.options.job_limit;
    out_(state.living(job.forlopp), job.interrupts_disabled, job.depth,
         std::min(limit - std::min(limit, job.steps), near_steps));
    for (Word depth = 0; depth < job.depth; ++depth) {
        const cp::Frame frame = job.frames[depth];
        const Word kept = state.stores.unit(frame.block).code[frame.address].e;
        put_registers(state, frame, {job.kept.data() + depth * job.kept_share(), kept});
    }
    put_registers(state, {job.block, job.address}, {job.registers.data(), job.registers.size()});
    const cp::ObjectUnit& unit = state.stores.unit(job.block);
    const cp::Instruction& next = unit.code[job.address];
    if (next.op != cp::Opcode::Enter) return;
    const std::vector<cp::Datum>& data = unit.signals[next.a].data;
    for (Word index = 0; index < data.size(); ++index) {
        out_(job.data[index]);
        if (data[index].kind == cp::DatumKind::string)
            out_(std::string(cp::text_datum(job.data.data(), index)));
    }
}

void KeyMaker::put_queues(const State& state) {
    for (const auto* queues : {&state.buffers, &state.held}) {
        for (const cp::SignalQueue& queue : *queues) {
            out_(queue.count);
            queue.for_each([&](cp::SignalView signal) { put_signal(state, signal); });
        }
    }
    for (Word queue = 0; queue < cp::TimeQueues::queue_count; ++queue) {
        const cp::Wheel<cp::Bucket>& wheel = state.time_queues.wheels[queue];
        for (const std::uint64_t tick : wheel.keys())
            wheel.find(tick)->for_each([&](cp::SignalView signal) {
                out_(true, tick - state.clock.ns / cp::TimeQueues::periods[queue].ns);
                put_signal(state, signal);
            });
        out_(false);
    }
    for (const cp::Agenda* agenda : {&state.input.sent, &state.regional.jobs, &state.regional.arrivals}) {
        out_(agenda->count);
        for (const cp::SignalView signal : agenda->signals()) {
            out_(from_now(state, signal.time()));
            put_signal(state, signal);
        }
    }
    out_(state.input.commands.size());
    for (const cp::TimedCommand& command : state.input.commands)
        out_(from_now(state, command.due), command.text);
}

void KeyMaker::put_times(const State& state) {
    const std::uint64_t clock_ns = state.clock.ns;
    if (grid_.finest.ns != 0) out_(clock_ns % grid_.coarsest.ns / grid_.finest.ns);
    for (const cp::Duration period : grid_.job_table_periods)
        out_(clock_ns % period.ns / primary_interval.ns);
    if (grid_.reads_clock) out_(clock_ns / cp::millisecond.ns);
    out_(state.job_table.size());
    for (const cp::JobTableRow& row : state.job_table) out_(row.due <= state.clock, row.waiting);
    state.buffers[number(cp::Level::r)].for_each(
        [&](cp::SignalView signal) { out_(from_now(state, std::max(signal.time(), state.r_handed))); });
    out_(state.input.injections.size());
    for (const cp::Injection& injection : state.input.injections) out_(from_now(state, injection.time));
}

void KeyMaker::put_resources(const State& state) {
    out_(state.forlopps_started, state.forlopps.size());
    for (const std::uint64_t id : state.forlopps.keys()) out_(id, state.forlopps.find(id)->members);
    for (Word index = 0; index < state.devices.size(); ++index) {
        const cp::Device& device = state.devices[index];
        if (!device.seized) continue;
        out_(index, device.line, device.parameters, device.next_parameter, device.reader.size());
        for (const cp::Job& job : device.reader) put_job(state, job);
    }
    out_(cp::none, state.readers, state.pool, state.stores.reference->file_sizes);
    for (Word block = 0;
         block < std::min(state.regional.random.size(), state.stores.program->segments.size()); ++block)
        if (state.stores.program->segments[block].regional) out_(state.regional.random[block]);
}

void KeyMaker::put_recovery(const State& state, bool more_faults) {
    const cp::Recovery& recovery = state.recovery;
    out_(recovery.restart.has_value(), from_now(state, recovery.delayed_restart), recovery.forlopp_handling);
    if (const auto& restart = recovery.restart)
        out_(restart->rank, restart->phase, restart->block, from_now(state, restart->due), restart->phases);
    if (state.options.scramble) out_(recovery.noise);
    if (!more_faults && recovery.delayed_restart == cp::never) return;
    const auto recent = [&](cp::Duration time) {
        return state.clock - time <= state.options.escalation_window;
    };
    out_(recent(recovery.intensity_stepped) ? recovery.intensity : 0,
         recovery.last_automatic && recent(*recovery.last_automatic) ? recovery.last_rank : cp::Rank::start);
}

StateKey KeyMaker::make(const State& state, bool more_faults) {
    for (const cp::Job& job : state.jobs) {
        out_(job.active);
        if (job.active) put_job(state, job);
    }
    put_queues(state);
    put_times(state);
    put_resources(state);
    put_recovery(state, more_faults);
    StateKey key;
    absorb(key, out_.bytes.data(), out_.bytes.size());
    for (const cp::DataStore* store : {&state.stores.data, &state.dump->data})
        absorb(key, store->bytes.data(), store->bytes.size());
    out_.bytes.clear();
    return key;
}

} // namespace apz::lab::exploration
