#include "apz/state/signal_queue.hpp"

#include "apz/object/archive.hpp"

namespace apz::cp {

SignalQueue::SignalQueue(const SignalQueue& other) { unroll(other, other.used()); }

void SignalQueue::unroll(const SignalQueue& other, std::size_t capacity) {
    Array<Word> fresh = Array<Word>::unwritten(capacity);
    const Word* from = other.words.data();
    const bool wrapped = other.wrap != unwrapped;
    Word* end = std::copy(from + other.head, from + (wrapped ? other.wrap : other.tail), fresh.data());
    if (wrapped) std::copy(from, from + other.tail, end);
    tail = other.used();
    count = other.count;
    head = 0;
    wrap = unwrapped;
    room = capacity;
    words = std::move(fresh);
}

void SignalQueue::push_all(Array<Word>& from, std::size_t size, Word entries) {
    if (!empty() || from.size() < words.size()) {
        std::copy_n(from.data(), size, push(static_cast<Word>(size), entries));
        return;
    }
    std::swap(words, from);
    clear();
    tail = size;
    count = entries;
}

void SignalQueue::clear() {
    head = tail = count = 0;
    wrap = unwrapped;
    room = words.size();
}

void SignalQueue::make_room(Word size) {
    // Engines leave their fast path to come here, so a small or crowded ring grows sooner than it must.
    constexpr std::size_t comfortable = 4096;
    if (count == 0) clear();
    const std::size_t needed = used() + size;
    if (words.size() >= comfortable && needed * 4 <= words.size() * 3) {
        room = wrap == unwrapped ? words.size() : head;
        if (tail + size <= room) return;
        if (wrap == unwrapped && size <= head) {
            wrap = tail;
            tail = 0;
            room = head;
            return;
        }
    }
    const std::size_t grown = words.size() < comfortable ? words.size() * 4 : words.size() * 3 / 2;
    unroll(*this, std::max({grown, needed * 3 / 2, std::size_t{64}}));
}

void SignalQueue::save(Writer& out) const {
    out(static_cast<Word>(used()));
    for_each([&](SignalView signal) { out.raw(signal.words(), signal.size() * sizeof(Word)); });
}

void SignalQueue::load(Reader& in) {
    in(words);
    clear();
    tail = words.size();
    count = count_entries(words);
}

} // namespace apz::cp
