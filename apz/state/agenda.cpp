#include "apz/state/agenda.hpp"

#include "apz/object/archive.hpp"

#include <bit>

namespace apz::cp {

Word* Agenda::push_behind(Duration due, Word size) {
    const std::uint64_t slot = due.ns >> slot_bits;
    if (count++ == 0) open_slot_ = slot;
    if (slot > open_slot_) {
        Bucket* const bucket = later.find(slot);
        return pool_.append(bucket != nullptr ? *bucket : add_slot(slot), size);
    }
    insert_open({due, open_.used});
    return pool_.append(open_, size);
}

void Agenda::insert_open(Item item) {
    constexpr std::size_t deepest = 48;
    if (sorted_.size() > deepest && sorted_[sorted_.size() - deepest].due <= item.due) {
        stragglers_.push_back(item);
        std::ranges::push_heap(stragglers_, [](const Item& a, const Item& b) { return a > b; });
        return;
    }
    std::size_t at = sorted_.size();
    sorted_.emplace_back();
    for (; at > 0 && sorted_[at - 1].due <= item.due; --at) sorted_[at] = sorted_[at - 1];
    sorted_[at] = item;
}

/// After a pop, brings the agenda's first entry to the back of `sorted_`.
void Agenda::refill() {
    constexpr std::size_t tolerated_popped = 1024;
    if (!stragglers_.empty() && (sorted_.empty() || sorted_.back() > stragglers_.front())) {
        std::ranges::pop_heap(stragglers_, [](const Item& a, const Item& b) { return a > b; });
        sorted_.push_back(stragglers_.back());
        stragglers_.pop_back();
    }
    if (sorted_.empty())
        open_next();
    else if (open_.live <= most_open_)
        return;
    else if (open_.live > 2 * (sorted_.size() + stragglers_.size()) + tolerated_popped)
        push_open_again();
    most_open_ = std::size_t{2} * open_.live + tolerated_popped;
}

Bucket& Agenda::add_slot(std::uint64_t slot) {
    slots_.push_back(slot);
    std::ranges::push_heap(slots_, std::greater{});
    return later.insert(slot);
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
}

/// Deals the entries into bins by time, with more bins than entries, which leaves little for an insertion
/// sort to do. Times that crowd into one bin get a general sort.
void Agenda::sort_open() {
    constexpr Word crowded = 16;
    const Word size = open_.live;
    const Word bin_bits = std::min(static_cast<Word>(std::bit_width(size)) + 1, slot_bits);
    // The latest times come first.
    const auto bin_of = [&](Duration due) {
        return (~due.ns & low_bits(slot_bits)) >> (slot_bits - bin_bits);
    };
    bin_ends_.assign(std::size_t{1} << bin_bits, 0);
    Word* const ends = bin_ends_.data();
    Word fullest = 0;
    open_.for_each([&](SignalView signal) { fullest = std::max(fullest, ++ends[bin_of(signal.time())]); });
    Word sum = 0;
    for (Word& end : bin_ends_) end = sum += end;
    sorted_.resize(size);
    Item* const items = sorted_.data();
    const Word* const first = open_.words.data();
    open_.for_each([&](SignalView signal) {
        items[--ends[bin_of(signal.time())]] = {signal.time(),
                                                static_cast<std::size_t>(signal.words() - first)};
    });
    if (fullest > crowded) return std::sort(items, items + size, std::greater{});
    for (Word next = 1; next < size; ++next)
        for (Word at = next; at > 0 && items[at].due > items[at - 1].due; --at)
            std::swap(items[at], items[at - 1]);
}

/// Drops the popped entries. If the open slot lay far ahead, the earliest one becomes the open one.
void Agenda::push_open_again() {
    std::vector<SignalView> waiting;
    list_open(waiting);
    Bucket old = std::exchange(open_, {});
    open_slot_ = due().ns >> slot_bits;
    count -= waiting.size();
    sorted_.clear();
    stragglers_.clear();
    for (const SignalView signal : waiting) copy_entry(signal, push_behind(signal.time(), signal.size()));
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
