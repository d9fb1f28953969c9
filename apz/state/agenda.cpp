#include "apz/state/agenda.hpp"

#include "apz/object/archive.hpp"

#include <numeric>

namespace apz::cp {

Word* Agenda::push(Duration due, Word size) {
    const std::uint64_t slot = due.ns >> slot_bits;
    if (count++ == 0) open_slot_ = slot;
    if (slot > open_slot_) {
        Bucket* const bucket = later.find(slot);
        return pool_.append(bucket != nullptr ? *bucket : add_slot(slot), size);
    }
    if (sorted_.empty() || due < sorted_.back().due)
        sorted_.push_back({due, open_.used});
    else
        add_straggler({due, open_.used});
    return pool_.append(open_, size);
}

void Agenda::pop() {
    constexpr std::size_t tolerated_popped = 256;
    --count;
    sorted_.pop_back();
    if (!stragglers_.empty() && (sorted_.empty() || sorted_.back() > stragglers_.front())) take_straggler();
    if (sorted_.empty())
        open_next();
    else if (open_.live > 4 * (sorted_.size() + stragglers_.size()) + tolerated_popped)
        push_open_again();
}

Bucket& Agenda::add_slot(std::uint64_t slot) {
    slots_.push_back(slot);
    std::ranges::push_heap(slots_, std::greater{});
    return later.insert(slot);
}

void Agenda::add_straggler(Item item) {
    stragglers_.push_back(item);
    std::ranges::push_heap(stragglers_, [](const Item& a, const Item& b) { return a > b; });
}

void Agenda::take_straggler() {
    std::ranges::pop_heap(stragglers_, [](const Item& a, const Item& b) { return a > b; });
    sorted_.push_back(stragglers_.back());
    stragglers_.pop_back();
}

void Agenda::open_next() {
    open_.used = open_.live = 0;
    if (slots_.empty()) return;
    std::ranges::pop_heap(slots_, std::greater{});
    open_slot_ = slots_.back();
    slots_.pop_back();
    pool_.recycle(std::exchange(open_, std::move(*later.find(open_slot_))));
    later.erase(open_slot_);
    sort_open();
    if (slots_.empty()) return;
    // The next bucket was written long ago, and has left the cache.
    const Bucket& next = *later.find(slots_.front());
    for (std::size_t at = 0; at < std::min<std::size_t>(next.used, 512); at += 16)
        __builtin_prefetch(&next.words[at]);
}

/// A few entries are placed by counting the later ones, which takes no branch that depends on their times.
void Agenda::sort_open() {
    constexpr Word index_bits = 31 - slot_bits;
    constexpr Word lanes = 4;
    const Word size = open_.live;
    sorted_.resize(size);
    if (size > 1U << index_bits) {
        auto item = sorted_.rbegin();
        open_.for_each([&](SignalView signal) {
            *item++ = {signal.time(), static_cast<std::size_t>(signal.words() - open_.words.data())};
        });
        return std::sort(sorted_.begin(), sorted_.end(), std::greater{});
    }
    std::array<std::int32_t, (1U << index_bits) + lanes> keys;
    for (Word index = 0, at = 0; index < size; at += SignalView(&open_.words[at]).size(), ++index) {
        const std::uint64_t within_ns = SignalView(&open_.words[at]).time().ns % (1U << slot_bits);
        keys[index] = static_cast<std::int32_t>(within_ns << index_bits | index);
    }
    std::fill_n(&keys[size], lanes, -1);
    for (Word index = 0, at = 0; index < size; at += SignalView(&open_.words[at]).size(), ++index) {
        const std::int32_t key = keys[index];
        std::array<Word, lanes> later_ones{};
        for (const std::int32_t* others = keys.data(); others < keys.data() + size; others += lanes)
            for (Word lane = 0; lane < lanes; ++lane) later_ones[lane] += others[lane] > key ? 1 : 0;
        sorted_[std::reduce(later_ones.begin(), later_ones.end())] = {SignalView(&open_.words[at]).time(),
                                                                      at};
    }
}

/// Drops the popped entries. Also, a slot that was opened far ahead gives way to the earliest again.
void Agenda::push_open_again() {
    std::vector<SignalView> waiting;
    list_open(waiting);
    Bucket old = std::exchange(open_, {});
    open_slot_ = due().ns >> slot_bits;
    count -= waiting.size();
    sorted_.clear();
    stragglers_.clear();
    for (const SignalView signal : waiting) push(signal);
    pool_.recycle(std::move(old));
}

void Agenda::list_open(std::vector<SignalView>& views) const {
    std::vector<Item> items = sorted_;
    items.insert(items.end(), stragglers_.begin(), stragglers_.end());
    std::sort(items.rbegin(), items.rend(), std::greater{});
    for (const Item& item : items) views.emplace_back(&open_.words[item.at]);
}

std::vector<SignalView> Agenda::signals() const {
    std::vector<SignalView> views;
    views.reserve(count);
    list_open(views);
    for (const std::uint64_t slot : slots_)
        later.find(slot)->for_each([&](SignalView signal) { views.push_back(signal); });
    std::ranges::stable_sort(views, {}, &SignalView::time);
    return views;
}

void Agenda::save(Writer& out) const {
    std::vector<Word> words;
    for (const SignalView signal : signals())
        words.insert(words.end(), signal.words(), signal.words() + signal.size());
    out(words);
}

void Agenda::load(Reader& in) {
    std::vector<Word> words;
    in(words);
    count_entries(words);
    *this = {};
    for (std::size_t at = 0; at < words.size(); at += SignalView(&words[at]).size()) {
        if (words[at + entry::route] == none) throw Malformed("a waiting signal has no receiver");
        push(SignalView(&words[at]));
    }
}

} // namespace apz::cp
