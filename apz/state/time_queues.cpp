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
    const std::size_t offset = bucket->used;
    Word* const place = pool_.append(*bucket, signal.size());
    copy_entry(signal, place);
    entry::set_time(place, periods[queue] * tick);
    ++count;
    return {tick, queue, static_cast<Word>(offset)};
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
    if (bucket == nullptr || bucket->words[place.offset + entry::route] == none) return nullptr;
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
