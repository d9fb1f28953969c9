#include "lab/measure/statistics/timeline.hpp"

namespace apz::lab {
namespace {

/// With no interval given: between a tenth of this and all of it, which is more than a chart can show.
constexpr std::size_t most_chosen_intervals = 1000;

} // namespace

void Sketch::add(cp::Duration value) {
    add({cp::Waits::bin_of(value.ns) / 4, 1, value.ns});
    sum_ns_ += static_cast<double>(value.ns);
}

void Sketch::add(const Bin& bin) {
    const auto place = std::ranges::lower_bound(bins_, bin.number, {}, &Bin::number);
    if (place == bins_.end() || place->number != bin.number) {
        bins_.insert(place, bin);
        return;
    }
    place->count += bin.count;
    place->longest_ns = std::max(place->longest_ns, bin.longest_ns);
}

void Sketch::merge(const Sketch& other) {
    for (const Bin& bin : other.bins_) add(bin);
    sum_ns_ += other.sum_ns_;
}

Spread Sketch::spread() const {
    if (bins_.empty()) return {};
    std::uint64_t count = 0;
    for (const Bin& bin : bins_) count += bin.count;
    const auto percentile = [&](std::uint64_t percent) {
        std::uint64_t seen = 0;
        for (const Bin& bin : bins_) {
            seen += bin.count;
            if (seen * 100 >= count * percent) return bin.longest_ns;
        }
        return bins_.back().longest_ns;
    };
    return {count,          sum_ns_ / static_cast<double>(count),
            percentile(50), percentile(95),
            percentile(99), bins_.back().longest_ns};
}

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

Timeline::Timeline(const cp::State& state, std::optional<cp::Duration> interval)
    : slots_{.origin = state.clock,
             .width = interval.value_or(cp::Duration{100}),
             .most = interval ? most_intervals : most_chosen_intervals,
             .growth = interval ? 2U : 10U},
      running_since_(state.clock) {
    if (state.running != cp::RegisterSet::idle) running_ = state.job(state.running).level;
}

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
    if (running_) slots.cover(running_since_, state.clock, *running_, &Buffer::busy);
    slots.cover_waiting(state);
    note_peaks(state, slots.at(state.clock));

    // A run ends a little after its --until, when a job does. That sliver goes to the interval before.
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

void Timeline::signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    // What a regional block sends does not pass job buffer R.
    if (!state.job(cp::RegisterSet::regional).active) note_wait(state, time, cp::Level::r, signal);
}

void Timeline::arrived(const cp::State& state, cp::SignalView signal, bool admitted) {
    Buffer& buffer = slots_.at(signal.time()).buffers[number(state.description(signal.route()).level)];
    ++buffer.offered;
    if (!admitted) ++buffer.rejected;
}

void Timeline::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    if (event.kind != cp::RecoveryEvent::Kind::restart) return;
    slots_.cover_waiting(state);
    note_peaks(state, slots_.at(state.clock));
}

void Timeline::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (job.level == cp::Level::r) return;
    note_wait(state, state.clock, job.level, signal);
    job_resumed(state, job);
}

void Timeline::job_interrupted(const cp::State& state, const cp::Job& job) { job_ended(state, job); }

void Timeline::job_resumed(const cp::State& state, const cp::Job& job) {
    running_ = job.level;
    running_since_ = state.clock;
}

void Timeline::job_ended(const cp::State& state, const cp::Job& job) {
    if (running_ != job.level) return;
    slots_.cover(running_since_, state.clock, job.level, &Buffer::busy);
    running_.reset();
}

void Timeline::note_peaks(const cp::State& state, Slot& slot) {
    for (cp::Word level = 0; level < cp::level_count; ++level)
        slot.buffers[level].peak =
            std::max<std::uint64_t>(slot.buffers[level].peak, state.buffers[level].count);
}

void Timeline::note_wait(const cp::State& state, cp::Duration time, cp::Level level, cp::SignalView signal) {
    const cp::Duration since = std::min(signal.time(), time);
    slots_.cover(since, time, level, &Buffer::waiting);
    Slot& slot = slots_.at(time);
    Buffer& buffer = slot.buffers[number(level)];
    buffer.waits.add(time - since);
    note_peaks(state, slot);
    // The signal has just left its buffer, unless it never had to stay in one.
    if (level != cp::Level::r || state.options.rp_time.ns > 0)
        buffer.peak = std::max<std::uint64_t>(buffer.peak, state.buffers[number(level)].count + 1);
}

} // namespace apz::lab
