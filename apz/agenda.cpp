#include "apz/agenda.hpp"

#include "apz/archive.hpp"

namespace apz::cp {
namespace {

constexpr std::uint64_t slot_count = 1U << 15U;
/// Fewer signals than this are quicker in a heap, and quicker to copy.
constexpr std::size_t worth_slots = 64;

constexpr std::uint64_t slot_of(Duration due) { return due.ns >> 20U; }

template <class Item> [[gnu::always_inline]] inline void add(std::vector<Item>& heap, Item item) {
    std::size_t at = heap.size();
    heap.push_back(item);
    for (; at > 0 && heap[(at - 1) / 2] > item; at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
        heap[(at - 1) / 2] = item;
    }
}

template <class Item> [[gnu::always_inline]] inline void drop_first(std::vector<Item>& heap) {
    if (heap.size() > 2)
        std::pop_heap(heap.begin(), heap.end(), std::greater{});
    else
        heap.front() = heap.back();
    heap.pop_back();
}

} // namespace

Word* Agenda::push(Duration due, Word size) {
    if (free_ == none) {
        free_ = static_cast<Word>(nodes_.size());
        nodes_.emplace_back();
        if (nodes_.size() == worth_slots) make_slots();
    }
    const Item added{due, added_++, free_};
    Node& node = nodes_[added.node];
    free_ = node.next;
    node.order = added.order;
    const std::uint64_t slot = slot_of(due);
    if (size_++ == 0) cursor_ = slot;
    if (slot <= cursor_) {
        add(near_, added);
    } else if (slot - cursor_ < slots_.size()) {
        node.next = std::exchange(slots_[slot % slot_count], added.node);
        used_slots_[slot % slot_count / 64] |= std::uint64_t{1} << slot % 64;
    } else {
        add(far_, added);
    }
    node.is_long = size > node.words.size();
    if (!node.is_long) return node.words.data();
    long_words_.resize(nodes_.size());
    long_words_[added.node].resize(size);
    return long_words_[added.node].data();
}

void Agenda::make_slots() {
    slots_.resize(slot_count, none);
    used_slots_.resize(slot_count / 64);
}

void Agenda::pop() {
    const Word node = near_.front().node;
    nodes_[node].next = std::exchange(free_, node);
    drop_first(near_);
    if (--size_ > 0 && near_.empty()) advance();
}

/// There is one.
std::uint64_t Agenda::next_used_slot() const {
    for (std::uint64_t slot = cursor_ + 1;; slot += 64 - slot % 64)
        if (const std::uint64_t used = used_slots_[slot % slot_count / 64] >> slot % 64)
            return slot + std::countr_zero(used);
}

/// Moves the cursor to the earliest signal, and puts those of its slot in order.
void Agenda::advance() {
    const std::uint64_t slot = size_ > far_.size() ? next_used_slot() : slot_of(never) + 1;
    cursor_ = far_.empty() ? slot : std::min(slot, slot_of(far_.front().due));
    for (; !far_.empty() && slot_of(far_.front().due) == cursor_; drop_first(far_)) add(near_, far_.front());
    if (slot != cursor_) return;
    used_slots_[slot % slot_count / 64] &= ~(std::uint64_t{1} << slot % 64);
    for (Word node = std::exchange(slots_[slot % slot_count], none); node != none; node = nodes_[node].next)
        add(near_, item(node));
    // These were written long ago, and have left the cache.
    for (std::uint64_t ahead = 1; ahead <= 2; ++ahead) {
        const Word first = slots_[(slot + ahead) % slot_count];
        const Word wanted = ahead == 1 && first != none ? nodes_[first].next : first;
        __builtin_prefetch(&nodes_[wanted == none ? 0 : wanted]);
    }
}

std::vector<SignalView> Agenda::signals() const {
    std::vector<Item> items = near_;
    items.insert(items.end(), far_.begin(), far_.end());
    for (const Word first : slots_)
        for (Word node = first; node != none; node = nodes_[node].next) items.push_back(item(node));
    std::sort(items.rbegin(), items.rend(), std::greater{});
    std::vector<SignalView> views;
    views.reserve(items.size());
    for (const Item& each : items) views.push_back(view(each.node));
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
    for (std::size_t at = 0; at < words.size(); at += SignalView(&words[at]).size())
        push(SignalView(&words[at]));
}

} // namespace apz::cp
