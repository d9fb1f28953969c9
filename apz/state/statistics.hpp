// The figures that the machine always keeps.
#pragma once

#include "apz/object/values.hpp"

#include <array>
#include <bit>

namespace apz::cp {

/// A histogram with 64 bins for each doubling.
struct Waits {
    struct Bin {
        std::uint64_t count = 0;
        std::uint64_t latest_ns = 0;

        APZ_FIELDS(count, latest_ns)

        void add(Word more, std::uint64_t wait_ns) {
            count += more;
            latest_ns = wait_ns;
        }
    };

    Array<Bin> bins;
    std::uint64_t bound_ns = 0; ///< The longest wait + 1. There are bins for all waits below it.
    std::uint64_t sum_low = 0, sum_high = 0;

    APZ_FIELDS(bins, bound_ns, sum_low, sum_high)

    /// Each wait below this has a bin of its own.
    static constexpr std::uint64_t short_ns = 126;

    /// For a longer wait, the exponent and the first six bits of the mantissa of the wait + 2.
    static std::size_t bin_of(std::uint64_t wait_ns) {
        if (wait_ns < short_ns) return 3 * wait_ns;
        const auto half = static_cast<double>(static_cast<std::int64_t>(wait_ns / 2 + 1));
        return (std::bit_cast<std::uint64_t>(half) >> 46U) - (1023U << 6U);
    }
    /// The least and the most wait in the bin of that one.
    static std::pair<std::uint64_t, std::uint64_t> bin_around(Word wait_ns) {
        if (wait_ns < short_ns) return {wait_ns, wait_ns};
        const std::uint64_t value = std::uint64_t{wait_ns} + 2, dropped = std::bit_floor(value) / 64 - 1;
        return {(value & ~dropped) - 2, (value | dropped) - 2};
    }

    void add(Duration wait) {
        if (wait.ns >= bound_ns) extend(wait);
        add_alike(1, wait, wait);
    }
    /// Adds `count` waits that all belong in one bin, and are below `bound_ns`.
    void add_alike(Word count, Duration sum, Duration latest) {
        bins[bin_of(latest.ns)].add(count, latest.ns);
        add_to_sum(sum);
    }
    void add_to_sum(Duration more) {
        if (__builtin_add_overflow(sum_low, more.ns, &sum_low)) ++sum_high;
    }

    std::uint64_t count() const;
    double mean_ns() const;
    Duration longest() const { return {bound_ns == 0 ? 0 : bound_ns - 1}; }
    /// A wait that really occurred, within 1.6 % of the one at that rank.
    Duration percentile(double fraction) const;

private:
    void extend(Duration wait);
};

struct BufferStatistics {
    Waits waits; ///< One for each job started, or signal handed over.
    Word peak = 0;
    std::uint64_t rejected = 0; ///< Arrivals that found it too full, or a restart under way.
    std::uint64_t held = 0;
    Duration first_full = never; ///< When a signal first found no room: it was rejected, held, or a fault.

    APZ_FIELDS(waits, peak, rejected, held, since(Release::two, first_full))
};

/// Totals of the restarts that have been dropped from Recovery::log, so that a restored run still has them.
struct UnloggedRestarts {
    std::uint64_t count = 0;
    Duration outage;
    std::uint64_t lost_arrivals = 0;

    APZ_FIELDS(count, outage, lost_arrivals)
};

/// Regional blocks count in none of these.
struct Statistics {
    std::uint64_t jobs = 0;
    std::uint64_t steps = 0;
    std::array<BufferStatistics, level_count> buffers; ///< By Level.
    std::uint64_t arrivals_admitted = 0;
    std::uint64_t arrivals_rejected = 0;
    std::uint64_t dropped_ticks = 0;
    std::uint64_t faults = 0;
    std::uint64_t forlopp_releases = 0;
    std::array<std::uint64_t, 3> restarts{}; ///< By Rank, ordered ones included.
    Duration cost_time;                      ///< The work done for Options::costs.
    /// Signals that restarts and forlopp releases took out of the job buffers, or that were held for them.
    std::uint64_t discarded = 0;
    UnloggedRestarts unlogged_restarts;

    APZ_FIELDS(jobs, steps, buffers, arrivals_admitted, arrivals_rejected, dropped_ticks, faults,
               forlopp_releases, restarts, since(Release::two, cost_time), since(Release::two, discarded),
               since(Release::two, unlogged_restarts))
};

} // namespace apz::cp
