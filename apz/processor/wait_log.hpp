// The waits of the jobs that an engine starts by itself. The engine only logs them, and the processor counts
// them in batches: finding a histogram's bin takes so long that it would stall the job.
#pragma once

#include "apz/state/statistics.hpp"

#include <span>

namespace apz::cp::wait_log {

/// A logged word is the wait in these low bits, and the tag of its level above them. The processor itself
/// starts a job that has waited longer than fits.
constexpr Word wait_bits = 28;
constexpr Word longest_ns = low_bits(wait_bits);

/// Level B is the most frequent, so its tag is 0 and need not be added.
constexpr Word tag(Level level) { return static_cast<Word>(number(level) ^ number(Level::b)) << wait_bits; }
constexpr Level level_of(Word logged) { return static_cast<Level>(logged >> wait_bits ^ number(Level::b)); }

inline void count_one(Word logged, Statistics& statistics) {
    statistics.buffers[number(level_of(logged))].waits.add({logged & longest_ns});
}

/// The same as `count_one` for each, in order.
[[gnu::noinline]] void count(std::span<const Word> log, Statistics& statistics);

} // namespace apz::cp::wait_log
