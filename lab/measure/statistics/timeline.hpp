// Load, occupancy, waits and losses over time, in memory that does not grow with the run.
//
// Time is divided into slots of equal width, and neighbours are merged when there are too many. The jobs come
// from the machine's job log, in batches. An alarm at each slot's end makes all jobs of a batch start in one
// slot.
#pragma once

#include "lab/measure/statistics/delay.hpp"
#include "lab/measure/statistics/sketch.hpp"

#include <memory>

namespace apz::lab {

struct TimelineFigures {
    struct Buffer {
        double load = 0;      ///< The share of the interval that this level's jobs ran.
        double occupancy = 0; ///< The mean number of signals that waited.
        std::uint64_t peak = 0;
        std::uint64_t offered = 0, rejected = 0;
        Spread wait; ///< Of the jobs that started in the interval.
    };

    struct Delay {
        std::uint64_t started = 0;
        Spread delay; ///< Of the pairs that ended in the interval.
    };

    struct Interval {
        std::uint64_t start_ns = 0, length_ns = 0;
        double load = 0;
        std::uint64_t offered = 0, rejected = 0;
        std::array<Buffer, cp::level_count> buffers; ///< By Level.
        std::vector<Delay> delays;                   ///< In the order of Timeline::follow.
    };

    std::uint64_t interval_ns = 0;
    std::vector<Interval> intervals; ///< The last ends with the run, and may be 1 % longer.
};

class Timeline : public cp::Observer {
public:
    /// Over an hour in seconds, in a few tens of MB at worst. Past it, neighbours are merged.
    static constexpr std::size_t most_intervals = 4096;

    /// Begins at the state's clock. With no `interval`, it keeps to a power of ten that suits the run's
    /// length.
    Timeline(const cp::State& state, std::optional<cp::Duration> interval);

    /// Takes the meter's results too. Call it before the run.
    void follow(DelayMeter& meter);

    /// Up to the state's clock, merged by 1, 2, 5, 10 … into at most `most` intervals.
    TimelineFigures figures(const cp::State& state, std::size_t most = most_intervals) const;

    cp::Duration alarm(const cp::State& state) const override;
    void focus(const cp::State&, cp::Focus& focus) const override { focus.job_log = true; }
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override;
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void jobs_ran(const cp::State& state, const cp::JobBatch& batch) override;

private:
    /// The time that jobs or waits have spent in one slot. A span over many slots is added only to its first
    /// and last. `more_spans` stands for the slots between, and Slots::merge turns it into time.
    struct Area {
        double ns = 0;
        std::int64_t more_spans = 0; ///< From this slot on, so many more spans cover whole slots.
    };

    struct Buffer {
        Area busy, waiting;
        std::uint64_t peak = 0, offered = 0, rejected = 0;
        Sketch waits;
    };

    struct Delay {
        std::uint64_t started = 0;
        Sketch delays;
    };

    struct Slot {
        std::array<Buffer, cp::level_count> buffers;
        std::vector<Delay> delays;

        void note_peaks(const cp::State& state);
        /// These two need areas whose `more_spans` Slots::merge has turned into time.
        void add(const Slot& other);
        TimelineFigures::Interval figures(cp::Duration start, cp::Duration length) const;
    };

    /// All that is gathered, as a value that `figures` can finish without disturbing the run.
    struct Slots {
        cp::Duration origin, width;
        std::size_t most = 0, growth = 0; ///< Past `most` slots, they are merged `growth` at a time.
        std::size_t meters = 0;
        std::vector<Slot> all;

        Slot& at(cp::Duration time) { return all[index(time)]; }
        std::size_t index(cp::Duration time);
        void cover(cp::Duration from, cp::Duration to, cp::Level level, Area Buffer::*area);
        void cover_waiting(const cp::State& state);
        void merge(std::size_t factor);
    };

    /// Counts for the present slot, of the jobs and waits that lie wholly within it, which nearly all do.
    /// They take a few instructions each, with no division or search. The arrays are by Level.
    struct OpenSlot {
        cp::Duration start, end;
        std::array<std::uint64_t, cp::level_count> busy_ns{}, admitted{};
        std::array<cp::Word, cp::level_count> peaks{};
        std::array<DenseSketch, cp::level_count> waits;

        void add_to(Slots& slots) const;
    };

    OpenSlot& open(cp::Duration time) {
        if (time < open_->start || time >= open_->end) reopen(time);
        return *open_;
    }
    void reopen(cp::Duration time);
    /// These two are for jobs and waits that may cross the edges of slots.
    void add_span(const cp::JobSpan& span);
    void add_long_wait(cp::Duration since, cp::Duration time, cp::Level level);

    Slots slots_;
    std::unique_ptr<OpenSlot> open_;
};

} // namespace apz::lab
