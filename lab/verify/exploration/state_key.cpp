#include "lab/verify/exploration/state_key.hpp"

#include "lab/verify/exploration/members.hpp"

#include <algorithm>

namespace apz::lab::exploration {

using cp::Word;

void KeyMaker::grow(std::size_t count) {
    const std::size_t used = next_ - bytes_.data();
    bytes_.resize(2 * (used + count));
    next_ = bytes_.data() + used;
    end_ = bytes_.data() + bytes_.size();
}

// The general rules.

template <class Struct, class... Skipped>
void KeyMaker::put_except(const Struct& value, const Skipped&... skipped) {
    const auto put_member = [&](const auto& member) {
        if (!is_among(member, skipped...)) put(member);
    };
    auto visit = [&](const auto&... members) {
        static_assert(!has_unlisted_member<Struct, decltype(members)...>, "add the member to APZ_FIELDS");
        (put_member(unwrapped(members)), ...);
    };
    value.fields(visit);
}

template <class T> void KeyMaker::put(const T& value) {
    if constexpr (cp::shape::Scalar<T>) {
        add(value);
    } else if constexpr (requires(cp::Writer & out) { value.fields(out); }) {
        put_except(value);
    } else if constexpr (requires(cp::Writer & out) { value.save(out); }) {
        put_as_saved(value);
    } else {
        if constexpr (cp::shape::Sequence<T>) add(static_cast<Word>(value.size()));
        for (const auto& item : value) put(item);
    }
}

template <class T> void KeyMaker::put(const std::optional<T>& value) {
    add(value.has_value());
    if (value) put(*value);
}

template <class T> void KeyMaker::put(const cp::Shared<T>& value) {
    add(static_cast<bool>(value));
    if (!value) return;
    const auto known =
        std::ranges::find(shared_parts_, static_cast<const void*>(&*value), &SharedPart::address);
    put(known != shared_parts_.end() ? known->digest : remember(value));
}

template <class T> Digest KeyMaker::remember(const cp::Shared<T>& value) {
    constexpr std::size_t most_parts = 16; // each may be a dump that only this list keeps alive
    if (shared_parts_.size() == most_parts) shared_parts_.clear();
    cp::Writer out;
    out(*value);
    total_bytes_ += out.bytes.size();
    shared_parts_.push_back({std::make_shared<cp::Shared<T>>(value), &*value, Digest::of(out.bytes)});
    return shared_parts_.back().digest;
}

template <class T> void KeyMaker::put(const cp::Wheel<T>& wheel) {
    add(wheel.size() != 0);
    if (wheel.size() != 0) put_as_saved(wheel);
}

template <class T> void KeyMaker::put_as_saved(const T& value) {
    cp::Writer out;
    out(value);
    add_bytes(out.bytes);
}

// The exceptions. Times count from the clock, so that a state that comes again later has the same key.

/// A time that has passed wraps around, which keeps it distinct.
void KeyMaker::put_time(cp::Duration time) {
    add(time != cp::never);
    if (time != cp::never) add(time.ns - state_->clock.ns);
}

/// Its sender and the time of its sending serve only the statistics.
void KeyMaker::put(cp::SignalView signal) {
    add(signal.route(), signal.size(), state_->living(signal.forlopp()));
    for (const Word datum : signal.data()) add(datum);
}

void KeyMaker::put(const cp::SignalQueue& queue) {
    queue.for_each([&](cp::SignalView signal) {
        add(true);
        put(signal);
    });
    add(false);
}

void KeyMaker::put(const cp::TimeQueues& queues) {
    add(queues.count);
    for (Word queue = 0; queues.count != 0 && queue < cp::TimeQueues::queue_count; ++queue) {
        const cp::Wheel<cp::Bucket>& wheel = queues.wheels[queue];
        for (const std::uint64_t tick : wheel.keys())
            wheel.find(tick)->for_each([&](cp::SignalView signal) {
                add(queue, tick - state_->clock.ns / cp::TimeQueues::periods[queue].ns);
                put(signal);
            });
    }
}

void KeyMaker::put(const cp::Agenda& agenda) {
    add(static_cast<Word>(agenda.count));
    if (agenda.empty()) return;
    for (const cp::SignalView signal : agenda.signals()) {
        put_time(signal.time());
        put(signal);
    }
}

void KeyMaker::put(const cp::CommandQueue& commands) {
    add(static_cast<Word>(commands.size()));
    for (const cp::TimedCommand& command : commands) {
        put_except(command, command.due);
        put_time(command.due);
    }
}

void KeyMaker::put(const cp::Injection& injection) {
    put_except(injection, injection.time);
    put_time(injection.time);
}

/// The time of its next tick follows from the clock's phase.
void KeyMaker::put(const cp::JobTableRow& row) {
    put_except(row, row.due, row.period);
    add(row.due <= state_->clock);
}

void KeyMaker::put(const cp::Restart& restart) {
    put_except(restart, restart.due);
    put_time(restart.due);
}

/// The log is only printed. Of the escalation window, the key has whether it is open, and not for how long.
void KeyMaker::put(const cp::Recovery& recovery) {
    const cp::State& state = *state_;
    put_except(recovery, recovery.log, recovery.noise, recovery.delayed_restart, recovery.intensity,
               recovery.intensity_stepped, recovery.last_automatic, recovery.last_rank);
    put_time(recovery.delayed_restart);
    if (state.options.scramble) put(recovery.noise);
    const bool escalates =
        more_faults_ || !state.input.injections.empty() || recovery.delayed_restart != cp::never;
    add(escalates);
    if (!escalates) return;
    const bool recent =
        recovery.last_automatic && state.clock - *recovery.last_automatic <= state.options.escalation_window;
    add(state.intensity(), recent ? recovery.last_rank : cp::Rank::start);
}

/// Its clock and count only guard against an endless exchange of signals, within one scheduling point.
void KeyMaker::put(const cp::RegionalSide& side) {
    put_except(side, side.clock, side.jobs_at_clock, side.random);
    if (!clock_use_.has_regional_blocks) return;
    const std::vector<cp::Segment>& segments = state_->stores.program->segments;
    for (std::size_t block = 0; block < segments.size(); ++block)
        if (segments[block].regional) put(side.random[block]);
}

void KeyMaker::put(const cp::Job& job) {
    add(job.active);
    if (job.active) put_active(job);
}

/// Only the registers and data that may still be read count, and the steps only near the job limit.
void KeyMaker::put_active(const cp::Job& job) {
    const cp::State& state = *state_;
    put_except(job, job.number, job.forlopp, job.steps, job.frames, job.kept, job.registers, job.data,
               job.texts);
    const std::uint64_t steps_left = state.options.job_limit - std::min(state.options.job_limit, job.steps);
    add(state.living(job.forlopp), static_cast<Word>(std::min(steps_left, near_steps)));
    for (Word depth = 0; depth < job.depth; ++depth) {
        const cp::Frame frame = job.frames[depth];
        const Word kept = state.stores.unit(frame.block).code[frame.address].e;
        put(frame);
        put_registers(frame, {job.kept.data() + depth * job.kept_share(), kept});
    }
    put_registers({job.block, job.address}, {job.registers.data(), job.registers.size()});
    const cp::ObjectUnit& unit = state.stores.unit(job.block);
    const cp::Instruction& next = unit.code[job.address];
    if (next.op != cp::Opcode::Enter) return;
    const std::vector<cp::Datum>& data = unit.signals[next.a].data;
    for (Word index = 0; index < data.size(); ++index) {
        add(job.data[index]);
        if (data[index].kind == cp::DatumKind::string) add_bytes(cp::text_datum(job.data.data(), index));
    }
}

void KeyMaker::put_registers(cp::Frame at, std::span<const Word> registers) {
    const analysis::Liveness& liveness = liveness_.of(state_->stores, at.block);
    const std::size_t count = std::min<std::size_t>(liveness.registers(), registers.size());
    for (Word index = 0; index < count; ++index)
        if (liveness.live(at.address, index)) add(registers[index]);
}

/// The clock counts only by its phase in the periods that the programs use.
void KeyMaker::put_clock() {
    const cp::State& state = *state_;
    const std::uint64_t clock_ns = state.clock.ns;
    if (clock_use_.finest.ns != 0) add(clock_ns % clock_use_.coarsest.ns / clock_use_.finest.ns);
    for (const cp::Duration period : clock_use_.job_table_periods)
        add(clock_ns % period.ns / primary_interval.ns);
    if (clock_use_.reads_clock) add(clock_ns / cp::millisecond.ns);
    state.buffers[number(cp::Level::r)].for_each(
        [&](cp::SignalView signal) { put_time(std::max(signal.time(), state.r_handed)); });
}

[[gnu::flatten]] Digest KeyMaker::make(const cp::State& state, const runtime::Operation::State& operation,
                                       const Digest& data, bool more_faults) {
    state_ = &state;
    more_faults_ = more_faults;
    // The options never change, no job depends on the statistics or the history, and at a scheduling point it
    // does not matter which job ran last.
    put_except(state, state.options, state.statistics, state.history, state.running, state.clock,
               state.r_handed, state.stores, state.devices);
    put_clock();
    put_except(state.stores, state.stores.data);
    put(data);
    for (Word index = 0; index < state.devices.size(); ++index) {
        if (!state.devices[index].seized) continue;
        add(index);
        put(state.devices[index]);
    }
    add(cp::none);
    put(operation);
    const std::string_view key(bytes_.data(), std::exchange(next_, bytes_.data()));
    total_bytes_ += key.size();
    return Digest::of(key);
}

} // namespace apz::lab::exploration
