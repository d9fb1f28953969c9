#include "lab/measure/statistics/timeline.hpp"

#include <algorithm>

namespace apz::lab {
namespace {

/// With no interval given: between a tenth of this and all of it, which is more than a chart can show.
constexpr std::size_t most_chosen_intervals = 1000;

} // namespace

std::size_t Timeline::Slots::index(cp::Duration time) {
    const std::uint64_t since_ns = (std::max(time, origin) - origin).ns;
    // Slot `most` is allowed: a run that ends on the boundary reaches it, and `figures` folds it back.
    while (since_ns / width.ns > most) merge(growth);
    const std::size_t found = since_ns / width.ns;
    if (found >= all.size()) all.resize(found + 1, Slot{.delays = std::vector<Delay>(meters)});
    return found;
}

void Timeline::Slots::cover(cp::Duration from, cp::Duration to, cp::Level level, Area Buffer::*area) {
    from = std::max(from, origin);
    if (to <= from) return;
    const auto area_in = [&](std::size_t slot) -> Area& { return all[slot].buffers[number(level)].*area; };
    const std::size_t last = index(to);
    const cp::Duration last_start = origin + width * last;
    area_in(last).ns += static_cast<double>((to - std::max(from, last_start)).ns);
    if (from >= last_start) return;
    const std::size_t first = index(from);
    area_in(first).ns += static_cast<double>((origin + width * (first + 1) - from).ns);
    ++area_in(first + 1).more_spans;
    --area_in(last).more_spans;
}

void Timeline::Slots::cover_waiting(const cp::State& state) {
    for_each_waiting(state, [&](cp::Level level, cp::Duration since) {
        cover(since, state.clock, level, &Buffer::waiting);
    });
}

void Timeline::Slots::merge(std::size_t factor) {
    std::vector<Slot> merged((all.size() + factor - 1) / factor, Slot{.delays = std::vector<Delay>(meters)});
    for (cp::Word level = 0; level < cp::level_count; ++level) {
        for (Area Buffer::*area : {&Buffer::busy, &Buffer::waiting}) {
            std::int64_t spans = 0;
            for (Slot& slot : all) {
                Area& own = slot.buffers[level].*area;
                spans += std::exchange(own.more_spans, 0);
                own.ns += static_cast<double>(spans) * static_cast<double>(width.ns);
            }
        }
    }
    for (std::size_t slot = 0; slot < all.size(); ++slot) merged[slot / factor].add(all[slot]);
    all = std::move(merged);
    width = width * factor;
}

void Timeline::Slot::note_peaks(const cp::State& state) {
    for (cp::Word level = 0; level < cp::level_count; ++level)
        buffers[level].peak = std::max<std::uint64_t>(buffers[level].peak, state.buffers[level].count);
}

void Timeline::Slot::add(const Slot& other) {
    for (cp::Word level = 0; level < cp::level_count; ++level) {
        Buffer& own = buffers[level];
        const Buffer& more = other.buffers[level];
        own.busy.ns += more.busy.ns;
        own.waiting.ns += more.waiting.ns;
        own.peak = std::max(own.peak, more.peak);
        own.offered += more.offered;
        own.rejected += more.rejected;
        own.waits.merge(more.waits);
    }
    for (std::size_t meter = 0; meter < delays.size(); ++meter) {
        delays[meter].started += other.delays[meter].started;
        delays[meter].delays.merge(other.delays[meter].delays);
    }
}

TimelineFigures::Interval Timeline::Slot::figures(cp::Duration start, cp::Duration length) const {
    TimelineFigures::Interval interval{.start_ns = start.ns, .length_ns = length.ns};
    const auto length_ns = static_cast<double>(length.ns);
    double busy_ns = 0;
    for (cp::Word level = 0; level < cp::level_count; ++level) {
        const Buffer& buffer = buffers[level];
        interval.buffers[level] = {buffer.busy.ns / length_ns,
                                   buffer.waiting.ns / length_ns,
                                   buffer.peak,
                                   buffer.offered,
                                   buffer.rejected,
                                   buffer.waits.spread()};
        busy_ns += buffer.busy.ns;
        interval.offered += buffer.offered;
        interval.rejected += buffer.rejected;
    }
    interval.load = busy_ns / length_ns;
    for (const Delay& delay : delays) interval.delays.push_back({delay.started, delay.delays.spread()});
    return interval;
}

void Timeline::OpenSlot::add_to(Slots& slots) const {
    if (start == end) return;
    Slot& slot = slots.at(start);
    for (cp::Word level = 0; level < cp::level_count; ++level) {
        Buffer& buffer = slot.buffers[level];
        buffer.busy.ns += static_cast<double>(busy_ns[level]);
        buffer.waiting.ns += static_cast<double>(waits[level].sum_ns());
        buffer.peak = std::max<std::uint64_t>(buffer.peak, peaks[level]);
        buffer.offered += admitted[level];
        waits[level].add_to(buffer.waits);
    }
}

Timeline::Timeline(const cp::State& state, std::optional<cp::Duration> interval)
    : slots_{.origin = state.clock,
             .width = interval.value_or(cp::Duration{100}),
             .most = interval ? most_intervals : most_chosen_intervals,
             .growth = interval ? 2U : 10U},
      open_(std::make_unique<OpenSlot>()) {}

void Timeline::follow(DelayMeter& meter) {
    const std::size_t index = slots_.meters++;
    meter.on_start = [this, index](cp::Duration time) { ++slots_.at(time).delays[index].started; };
    meter.on_pair = [this, index](cp::Duration time, cp::Duration delay) {
        slots_.at(time).delays[index].delays.add(delay);
    };
}

TimelineFigures Timeline::figures(const cp::State& state, std::size_t most) const {
    Slots slots = slots_;
    if (state.clock <= slots.origin) return {.interval_ns = slots.width.ns};
    open_->add_to(slots);
    slots.cover_waiting(state);
    slots.at(state.clock).note_peaks(state);

    // A run ends a little after its --until, when a job does. That remainder goes to the interval before.
    const auto needed = [&](std::size_t factor) {
        const std::uint64_t span_ns = (state.clock - slots.origin).ns - 1;
        return (span_ns - std::min(span_ns, slots.width.ns / 100 * factor)) / slots.width.ns / factor + 1;
    };
    std::size_t factor = 1;
    for (std::size_t step = 0; needed(factor) > most; ++step)
        factor = step % 3 == 1 ? factor / 2 * 5 : factor * 2;
    const std::size_t count = needed(factor);
    slots.merge(factor);
    if (slots.all.size() > count) slots.all[count - 1].add(slots.all[count]);

    TimelineFigures result{.interval_ns = slots.width.ns};
    for (std::size_t slot = 0; slot < count; ++slot) {
        const cp::Duration start = slots.origin + slots.width * slot;
        result.intervals.push_back(
            slots.all[slot].figures(start, slot + 1 < count ? slots.width : state.clock - start));
    }
    return result;
}

cp::Duration Timeline::alarm(const cp::State& state) const {
    const std::uint64_t since_ns = (std::max(state.clock, slots_.origin) - slots_.origin).ns;
    std::uint64_t width_ns = slots_.width.ns;
    while (since_ns / width_ns > slots_.most) width_ns *= slots_.growth;
    return after(state.clock, {width_ns - since_ns % width_ns});
}

void Timeline::signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    // What a regional block sends does not pass job buffer R.
    if (state.job(cp::RegisterSet::regional).active) return;
    constexpr cp::Word r = number(cp::Level::r);
    OpenSlot& slot = open(time);
    const cp::Duration since = std::min(signal.time(), time);
    if (since >= slot.start)
        slot.waits[r].add(time - since);
    else
        add_long_wait(since, time, cp::Level::r);
    for (cp::Word level = 0; level < r; ++level)
        slot.peaks[level] = std::max(slot.peaks[level], state.buffers[level].count);
    // The signal has just left its buffer, unless it never had to stay in one.
    slot.peaks[r] = std::max(slot.peaks[r], state.buffers[r].count + (state.options.rp_time.ns > 0 ? 1 : 0));
}

void Timeline::arrived(const cp::State& state, cp::SignalView signal, bool admitted) {
    if (admitted && signal.time() >= open_->start) {
        ++open(signal.time()).admitted[number(signal.level())];
        return;
    }
    Buffer& buffer = slots_.at(signal.time()).buffers[number(state.description(signal.route()).level)];
    ++buffer.offered;
    if (!admitted) ++buffer.rejected;
}

void Timeline::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    if (event.kind != cp::RecoveryEvent::Kind::restart) return;
    slots_.cover_waiting(state);
    slots_.at(state.clock).note_peaks(state);
}

void Timeline::jobs_ran(const cp::State&, const cp::JobBatch& batch) {
    const auto first_start = std::ranges::find(batch.spans, false, &cp::JobSpan::resumed);
    if (first_start != batch.spans.end()) {
        std::array<cp::Word, cp::level_count>& peaks = open(first_start->start).peaks;
        for (cp::Word level = 0; level < cp::level_count; ++level)
            peaks[level] = std::max(peaks[level], batch.most_waiting[level]);
    }
    OpenSlot& slot = *open_;
    const cp::Duration start = slot.start, end = slot.end;
    for (const cp::JobSpan& span : batch.spans) {
        if (span.resumed || span.sent < start || span.end >= end) [[unlikely]] {
            add_span(span);
            continue;
        }
        slot.busy_ns[number(span.level)] += (span.end - span.start).ns;
        slot.waits[number(span.level)].add(span.start - span.sent);
    }
}

void Timeline::reopen(cp::Duration time) {
    OpenSlot& slot = *open_;
    slot.add_to(slots_);
    const std::size_t index = slots_.index(time);
    slot.start = slots_.origin + slots_.width * index;
    slot.end = slot.start + std::min(slots_.width, cp::never - slot.start);
    slot.busy_ns = slot.admitted = {};
    slot.peaks = {};
    for (DenseSketch& waits : slot.waits) waits.clear();
}

void Timeline::add_span(const cp::JobSpan& span) {
    if (span.start >= open_->start && span.end < open_->end)
        open_->busy_ns[number(span.level)] += (span.end - span.start).ns;
    else
        slots_.cover(span.start, span.end, span.level, &Buffer::busy);
    if (!span.resumed) add_long_wait(std::min(span.sent, span.start), span.start, span.level);
}

void Timeline::add_long_wait(cp::Duration since, cp::Duration time, cp::Level level) {
    slots_.cover(since, time, level, &Buffer::waiting);
    slots_.at(time).buffers[number(level)].waits.add(time - since);
}

} // namespace apz::lab
