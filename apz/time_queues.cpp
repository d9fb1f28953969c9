#include "apz/time_queues.hpp"

#include "apz/archive.hpp"

namespace apz::cp {
namespace {

constexpr std::size_t smallest_words = 16;

constexpr std::size_t class_words(std::size_t size_class) { return smallest_words << (2 * size_class); }

std::size_t class_of(std::size_t words) {
    std::size_t size_class = 0;
    while (class_words(size_class) < words) ++size_class;
    return size_class;
}

constexpr std::array<std::uint64_t, TimeQueues::queue_count> last_ticks{
    end_of_time.ns / TimeQueues::periods[0].ns, end_of_time.ns / TimeQueues::periods[1].ns,
    end_of_time.ns / TimeQueues::periods[2].ns, end_of_time.ns / TimeQueues::periods[3].ns};

} // namespace

bool Bucket::uniform() const {
    const std::size_t size = SignalView(words.data()).size();
    if (used != live * size) return false;
    Word differences = 0;
    for (std::size_t at = entry::shape; at < used; at += size) differences |= words[at] ^ words[entry::shape];
    return differences == 0;
}

void Bucket::save(Writer& out) const {
    out(static_cast<Word>(used));
    out.raw(words.data(), used * sizeof(Word));
}

void Bucket::load(Reader& in) {
    in(words);
    used = room = words.size();
    count_entries(words);
    for_each([&](SignalView) { ++live; });
    if (live == 0) throw Malformed("a time queue has an empty tick");
}

TimerPlace TimeQueues::add(Word queue, std::uint64_t tick, SignalView signal) {
    tick = std::min(tick, last_ticks[queue]);
    Bucket* bucket = wheels[queue].find(tick);
    if (bucket == nullptr) {
        bucket = &wheels[queue].insert(tick);
        ticks_[queue].push_back(tick);
        std::push_heap(ticks_[queue].begin(), ticks_[queue].end(), std::greater{});
    }
    const std::size_t offset = bucket->used;
    if (offset + signal.size() > bucket->room) enlarge(*bucket, offset + signal.size());
    copy_entry(signal, &bucket->words[offset]);
    entry::set_time(&bucket->words[offset], periods[queue] * tick);
    bucket->used += signal.size();
    ++bucket->live;
    ++count;
    return {tick, queue, static_cast<Word>(offset)};
}

void TimeQueues::enlarge(Bucket& bucket, std::size_t needed) {
    const std::size_t size_class = class_of(needed);
    if (spares_.by_class.size() <= size_class) spares_.by_class.resize(size_class + 1);
    std::vector<Array<Word>>& spares = spares_.by_class[size_class];
    if (spares.empty()) spares.push_back(Array<Word>::unwritten(class_words(size_class)));
    std::copy_n(bucket.words.data(), bucket.used, spares.back().data());
    Bucket old{std::exchange(bucket.words, std::move(spares.back()))};
    spares.pop_back();
    bucket.room = bucket.words.size();
    recycle(std::move(old));
}

void TimeQueues::recycle(Bucket bucket) {
    const std::size_t size_class = class_of(bucket.words.size());
    if (size_class < spares_.by_class.size() && bucket.words.size() == class_words(size_class))
        spares_.by_class[size_class].push_back(std::move(bucket.words));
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
