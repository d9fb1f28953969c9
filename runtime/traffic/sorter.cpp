#include "runtime/traffic/sorter.hpp"

#include <algorithm>
#include <bit>
#include <queue>
#include <utility>

namespace apz::runtime::traffic {
namespace {

using Entry = RowSorter::Entry;

constexpr std::size_t chunk_entries = 1U << 18U;
constexpr std::size_t chunk_words = 1U << 21U;
constexpr std::size_t prefetched_entries = 32;

void insertion_sort(std::span<Entry> entries) {
    for (std::size_t next = 1; next < entries.size(); ++next) {
        const Entry entry = entries[next];
        std::size_t at = next;
        for (; at > 0 && entries[at - 1].time_ns > entry.time_ns; --at) entries[at] = entries[at - 1];
        entries[at] = entry;
    }
}

/// A stable sort of `from` into `to`, which is as long. It deals the entries into buckets by their time, and
/// needs few comparisons if they are evenly spread, as traffic is. std::stable_sort takes several times as
/// long.
void bucket_sort(std::span<Entry> from, std::span<Entry> to) {
    constexpr std::size_t most_inserted = 32;
    std::uint64_t low = ~std::uint64_t{0};
    std::uint64_t high = 0;
    for (const Entry& entry : from) {
        low = std::min(low, entry.time_ns);
        high = std::max(high, entry.time_ns);
    }
    const auto bits = static_cast<int>(std::bit_width(from.size())) - 4;
    const int shift = std::max(static_cast<int>(std::bit_width(high - low)) - std::max(bits, 1), 0);
    std::vector<cp::Word> places(((high - low) >> shift) + 1);
    for (const Entry& entry : from) ++places[(entry.time_ns - low) >> shift];
    cp::Word begin = 0;
    for (cp::Word& place : places) begin += std::exchange(place, begin);
    for (const Entry& entry : from) to[places[(entry.time_ns - low) >> shift]++] = entry;
    begin = 0;
    for (const cp::Word end : places) {
        const std::span<Entry> bucket = to.subspan(begin, end - begin);
        if (bucket.size() <= most_inserted) {
            if (bucket.size() > 1) insertion_sort(bucket);
        } else if (!std::ranges::is_sorted(bucket, {}, &Entry::time_ns)) {
            const std::span<Entry> copy = from.subspan(begin, bucket.size());
            std::ranges::copy(bucket, copy.begin());
            bucket_sort(copy, bucket);
        }
        begin = end;
    }
}

Rows merged(std::vector<Rows> runs) {
    using Head = std::pair<std::uint64_t, std::size_t>;
    std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
    for (std::size_t run = 0; run < runs.size(); ++run)
        if (runs[run].next()) heads.emplace(runs[run].row().time_ns, run);
    RowWriter writer;
    while (!heads.empty()) {
        const std::size_t index = heads.top().second;
        heads.pop();
        // The runs of a log overlap little, so one is followed for as long as it is first.
        const Head rival = heads.empty() ? Head{cp::never.ns, runs.size()} : heads.top();
        Rows& run = runs[index];
        bool more = true;
        for (; more && Head{run.row().time_ns, index} < rival; more = run.next()) writer.add(run.row());
        if (more)
            heads.emplace(run.row().time_ns, index);
        else
            run = {};
    }
    return writer.take();
}

} // namespace

void RowSorter::make_room(std::size_t words) {
    if (std::exchange(in_order_, false)) runs_.push_back(writer_.take());
    if (count_ == chunk_entries || used_ + words > chunk_words) end_run();
    if (count_ == entries_.size()) entries_.resize(std::max<std::size_t>(2 * count_, 256));
    if (used_ + words > words_.size()) words_.resize(std::bit_ceil(used_ + words));
}

void RowSorter::end_run() {
    spare_.resize(count_);
    bucket_sort({entries_.data(), count_}, spare_);
    for (std::size_t next = 0; next < count_; ++next) {
        // The data are still in the order in which they came, so reading them would wait for memory.
        __builtin_prefetch(&words_[spare_[std::min(next + prefetched_entries, count_ - 1)].at]);
        const Entry& entry = spare_[next];
        writer_.add(entry.time_ns, entry.route, {words_.data() + entry.at + 1, words_[entry.at]});
    }
    runs_.push_back(writer_.take());
    count_ = used_ = 0;
}

Rows RowSorter::take() {
    if (in_order_) return writer_.take();
    end_run();
    return merged(std::move(runs_));
}

} // namespace apz::runtime::traffic
