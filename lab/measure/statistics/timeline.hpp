// Load, occupancy, waits and losses over time, in memory that does not grow with the run.
#pragma once

#include "lab/measure/statistics/delay.hpp"

namespace apz::lab {

/// A small histogram that can be merged: 16 bins for each doubling, and only those in use.
class Sketch {
public:
    void add(cp::Duration value);
    void merge(const Sketch& other);
    /// The percentiles are values that occurred, within 6.3 % of those at their ranks.
    Spread spread() const;

private:
    struct Bin {
        std::size_t number;
        std::uint64_t count, longest_ns;
    };

    void add(const Bin& bin);

    std::vector<Bin> bins_; ///< In order of number.
    double sum_ns_ = 0;
};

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

    cp::Detail detail() const override { return cp::Detail::jobs; }
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override;
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void job_interrupted(const cp::State& state, const cp::Job& job) override;
    void job_resumed(const cp::State& state, const cp::Job& job) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;

private:
    /// Time that spans have spent in one interval. One that covers many is noted only where it begins and
    /// ends.
    struct Area {
        double ns = 0;
        std::int64_t more_spans = 0; ///< The change, from here on, in those that cover whole intervals.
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

        /// Both need areas that `merge` has settled.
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

    static void note_peaks(const cp::State& state, Slot& slot);
    void note_wait(const cp::State& state, cp::Duration time, cp::Level level, cp::SignalView signal);

    Slots slots_;
    std::optional<cp::Level> running_;
    cp::Duration running_since_;
};

} // namespace apz::lab
