#include "apz/processor/wait_log.hpp"

#include <algorithm>

namespace apz::cp::wait_log {
namespace {

constexpr std::size_t batch = 64;
constexpr std::size_t lanes = 4; ///< Words in a vector register of any host.

/// Neighbours in a queue wait about as long, so a batch often fills one bin. If this one does, and has no new
/// longest wait, it is counted. `words` has a multiple of `lanes`.
bool count_if_alike(std::span<const Word> words, Word level_tag, Word known_below, Waits& waits) {
    const Word latest = words.back() - level_tag;
    if (latest >= known_below) return false;
    const auto [least_ns, most_ns] = Waits::bin_around(latest);
    const Word least = level_tag + static_cast<Word>(least_ns);
    const Word width = static_cast<Word>(std::min<std::uint64_t>(most_ns, known_below - 1) - least_ns);
    if (words.front() - least > width) return false;
    std::array<Word, lanes> outside{}, excess{};
    for (const Word *at = words.data(), *end = at + words.size(); at != end; at += lanes) {
        for (std::size_t lane = 0; lane < lanes; ++lane) {
            const Word above = at[lane] - least;
            outside[lane] |= above | (width - above); // the top bit, if either is negative
            excess[lane] += above;
        }
    }
    if ((outside[0] | outside[1] | outside[2] | outside[3]) >> 31U != 0) return false;
    const std::uint64_t sum_ns = least_ns * words.size() + excess[0] + excess[1] + excess[2] + excess[3];
    waits.add_alike(static_cast<Word>(words.size()), {sum_ns}, {latest});
    return true;
}

} // namespace

void count(std::span<const Word> log, Statistics& statistics) {
    while (!log.empty()) {
        const Word level_tag = log.front() & ~longest_ns;
        Waits& waits = statistics.buffers[number(level_of(level_tag))].waits;
        // One comparison with this finds both another level and a new longest wait.
        const auto known_below = static_cast<Word>(std::min<std::uint64_t>(waits.bound_ns, longest_ns + 1));
        const std::size_t most = std::min(log.size(), batch), whole = most / lanes * lanes;
        if (whole != 0 && count_if_alike(log.first(whole), level_tag, known_below, waits)) {
            log = log.subspan(whole);
            continue;
        }
        Waits::Bin* const bins = waits.bins.data();
        std::uint64_t sum_ns = 0;
        std::size_t done = 0;
        for (; done < most && log[done] - level_tag < known_below; ++done) {
            const Word wait_ns = log[done] - level_tag;
            bins[Waits::bin_of(wait_ns)].add(1, wait_ns);
            sum_ns += wait_ns;
        }
        waits.add_to_sum({sum_ns});
        if (done == 0) count_one(log[done++], statistics);
        log = log.subspan(done);
    }
}

} // namespace apz::cp::wait_log
