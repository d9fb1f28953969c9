// The four time queues.
#pragma once

#include "apz/state/bucket.hpp"
#include "apz/state/wheel.hpp"

namespace apz::cp {

/// Where a delayed signal waits.
struct TimerPlace {
    std::uint64_t tick = 0;
    Word queue = 0;
    Word offset = 0;

    APZ_FIELDS(tick, queue, offset)
};

/// The queues are numbered as DelayUnit: 100 ms, second, minute, absolute. The members are public for the
/// engines.
struct TimeQueues {
    static constexpr Word queue_count = 4;
    static constexpr std::array<Duration, queue_count> periods{millisecond * 100, second, minute, minute};

    std::array<Wheel<Bucket>, queue_count> wheels;
    Word count = 0;

    /// The tick of a relative queue at which a delay of `amount` that starts `now` ends.
    static constexpr std::uint64_t tick_after(Word queue, Duration now, Word amount) {
        const std::uint64_t ticks = queue == 0 ? (std::uint64_t{amount} + 99) / 100 : amount;
        const std::uint64_t past = queue == 0   ? now.ns / periods[0].ns
                                   : queue == 1 ? now.ns / periods[1].ns
                                                : now.ns / periods[2].ns;
        return past + std::max<std::uint64_t>(ticks, 1);
    }

    /// Adds a copy of `signal`, with the tick's time. A tick past the end of time is held there.
    TimerPlace add(Word queue, std::uint64_t tick, SignalView signal);
    /// When the queue's first bucket is due, or `never`.
    Duration due(Word queue) const;
    /// Takes out the queue's first bucket. Give it to `recycle` afterwards.
    Bucket take(Word queue);
    void recycle(Bucket bucket) { pool_.recycle(std::move(bucket)); }
    /// The signal at `place`, or null if it has left.
    const Word* find(const TimerPlace& place) const;
    /// Removes a signal that `find` finds.
    void cancel(const TimerPlace& place);
    /// The places of the forlopp's signals, for its release. The caller must cancel them all.
    std::vector<TimerPlace> take_places(ForloppId id);

    /// Queue by queue, in order of time.
    template <class Visit> void for_each(Visit visit) const {
        for (const Wheel<Bucket>& wheel : wheels)
            for (const std::uint64_t tick : wheel.keys()) wheel.find(tick)->for_each(visit);
    }

    void save(Writer& out) const;
    void load(Reader& in);

private:
    /// Finds the signals of a forlopp. Most runs release none, so sending a signal does no work for it: a
    /// release indexes what has been sent since the one before. It then closes each bucket that it has read
    /// (Bucket::room), so that the next signal for it goes through `add`, which lists the bucket as unread.
    /// It is only a cache, so a copy is empty.
    struct Index {
        bool in_use = false;
        std::multimap<ForloppId, TimerPlace> places; ///< Some may have left the queues.
        std::vector<TimerPlace> unread;              ///< Where the signals that are not in `places` begin.

        Index() = default;
        Index(const Index&) {}
        Index& operator=(const Index&) { // NOLINT(bugprone-unhandled-self-assignment)
            clear();
            return *this;
        }
        void clear() {
            in_use = false;
            places.clear();
            unread.clear();
        }
    };

    void drop_vacant_ticks(Word queue);
    void drop_stale_index();
    void index_bucket(TimerPlace from);

    std::array<std::vector<std::uint64_t>, queue_count> ticks_; ///< Heaps, whose first tick has a bucket.
    BucketPool pool_;
    Index index_;
};

} // namespace apz::cp
