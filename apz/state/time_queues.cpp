#include "apz/state/time_queues.hpp"

#include "apz/object/archive.hpp"

namespace apz::cp {
namespace {

constexpr std::array<std::uint64_t, TimeQueues::queue_count> last_ticks{
    end_of_time.ns / TimeQueues::periods[0].ns, end_of_time.ns / TimeQueues::periods[1].ns,
    end_of_time.ns / TimeQueues::periods[2].ns, end_of_time.ns / TimeQueues::periods[3].ns};

} // namespace

TimerPlace TimeQueues::add(Word queue, std::uint64_t tick, SignalView signal) {
    tick = std::min(tick, last_ticks[queue]);
    Bucket* bucket = wheels[queue].find(tick);
    if (bucket == nullptr) {
        bucket = &wheels[queue].insert(tick);
        ticks_[queue].push_back(tick);
        std::push_heap(ticks_[queue].begin(), ticks_[queue].end(), std::greater{});
    }
    const TimerPlace place{tick, queue, static_cast<Word>(bucket->used)};
    if (index_.in_use && bucket->room == bucket->used) {
        index_.unread.push_back(place);
        drop_stale_index();
    }
    bucket->room = bucket->words.size();
    Word* const words = pool_.append(*bucket, signal.size());
    copy_entry(signal, words);
    entry::set_time(words, periods[queue] * tick);
    ++count;
    return place;
}

/// Keeps the index in proportion to the signals that wait. The next release makes it again.
void TimeQueues::drop_stale_index() {
    constexpr std::size_t slack = 1024;
    if (index_.places.size() + index_.unread.size() > std::size_t{4} * count + slack) index_.clear();
}

void TimeQueues::index_bucket(TimerPlace from) {
    Bucket* const bucket = wheels[from.queue].find(from.tick);
    if (bucket == nullptr) return;
    while (from.offset < bucket->used) {
        const SignalView signal(&bucket->words[from.offset]);
        if (signal.forlopp() != no_forlopp && number(signal.route()) != none)
            index_.places.emplace(signal.forlopp(), from);
        from.offset += signal.size();
    }
    bucket->room = bucket->used;
}

std::vector<TimerPlace> TimeQueues::take_places(ForloppId id) {
    drop_stale_index();
    if (!std::exchange(index_.in_use, true))
        for (Word queue = 0; queue < queue_count; ++queue)
            for (const std::uint64_t tick : wheels[queue].keys()) index_.unread.push_back({tick, queue, 0});
    // A bucket that was full when a signal came is listed twice, and must be read once, from the first place.
    const auto bucket_of = [](const TimerPlace& place) { return std::pair(place.queue, place.tick); };
    std::ranges::stable_sort(index_.unread, {}, bucket_of);
    for (std::size_t at = 0; at < index_.unread.size(); ++at)
        if (at == 0 || bucket_of(index_.unread[at]) != bucket_of(index_.unread[at - 1]))
            index_bucket(index_.unread[at]);
    index_.unread.clear();

    std::vector<TimerPlace> found;
    const auto [first, last] = index_.places.equal_range(id);
    for (auto item = first; item != last; ++item)
        if (find(item->second) != nullptr) found.push_back(item->second);
    index_.places.erase(first, last);
    return found;
}

Duration TimeQueues::due(Word queue) const {
    return ticks_[queue].empty() ? never : periods[queue] * ticks_[queue].front();
}

Bucket TimeQueues::take(Word queue) {
    const std::uint64_t tick = ticks_[queue].front();
    Bucket bucket = std::move(*wheels[queue].find(tick));
    wheels[queue].erase(tick);
    count -= bucket.live;
    drop_vacant_ticks(queue);
    return bucket;
}

void TimeQueues::drop_vacant_ticks(Word queue) {
    std::vector<std::uint64_t>& ticks = ticks_[queue];
    while (!ticks.empty() && wheels[queue].find(ticks.front()) == nullptr) {
        std::pop_heap(ticks.begin(), ticks.end(), std::greater{});
        ticks.pop_back();
    }
}

const Word* TimeQueues::find(const TimerPlace& place) const {
    const Bucket* bucket = wheels[place.queue].find(place.tick);
    if (bucket == nullptr || place.offset >= bucket->used ||
        bucket->words[place.offset + entry::route] == none)
        return nullptr;
    return &bucket->words[place.offset];
}

void TimeQueues::cancel(const TimerPlace& place) {
    Bucket& bucket = *wheels[place.queue].find(place.tick);
    bucket.words[place.offset + entry::route] = none;
    --count;
    if (--bucket.live > 0) return;
    wheels[place.queue].erase(place.tick);
    drop_vacant_ticks(place.queue);
}

void TimeQueues::save(Writer& out) const { out(wheels); }

void TimeQueues::load(Reader& in) {
    in(wheels);
    index_.clear();
    count = 0;
    for (Word queue = 0; queue < queue_count; ++queue) {
        ticks_[queue] = wheels[queue].keys(); // in ascending order, which is a heap
        for (const std::uint64_t tick : ticks_[queue]) {
            if (tick > last_ticks[queue]) throw Malformed("a timer lies past the end of time");
            count += wheels[queue].find(tick)->live;
        }
    }
}

} // namespace apz::cp
