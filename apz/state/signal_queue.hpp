// A job buffer: a FIFO ring of entries of different lengths.
#pragma once

#include "apz/object/values.hpp"
#include "apz/state/signal.hpp"

namespace apz::cp {

class Reader;
class Writer;

/// An entry is never split: one that does not fit at the end starts again at 0. The ring grows to what its
/// load needs and then allocates no more. The members are public for the engines.
struct SignalQueue {
    Array<Word> words;
    std::size_t head = 0;
    std::size_t tail = 0;
    std::size_t wrap = unwrapped; ///< Where the entries before the wrap end.
    std::size_t room = 0;         ///< The tail may go this far. It lags behind the head until make_room.
    Word count = 0;

    static constexpr std::size_t unwrapped = ~std::size_t{0};

    SignalQueue() = default;
    /// A copy holds the entries and no spare room.
    SignalQueue(const SignalQueue& other);
    SignalQueue(SignalQueue&&) noexcept = default;
    SignalQueue& operator=(const SignalQueue& other) { return *this = SignalQueue(other); }
    SignalQueue& operator=(SignalQueue&&) noexcept = default;
    ~SignalQueue() = default;

    bool empty() const { return count == 0; }
    SignalView front() const { return SignalView(words.data() + head); }

    /// The entry stays readable until the next push.
    void pop() {
        head += front().size();
        --count;
        if (head != wrap) return;
        head = 0;
        wrap = unwrapped;
    }

    /// The place for new entries of `size` words in all, which the caller writes.
    Word* push(Word size, Word entries = 1) {
        if (tail + size > room) make_room(size);
        Word* place = words.data() + tail;
        tail += size;
        count += entries;
        return place;
    }
    void push(SignalView signal) { copy_entry(signal, push(signal.size())); }

    /// Adds the entries in the first `size` words of `from`. To spare the copying, an empty queue may swap
    /// its array for that one.
    void push_all(Array<Word>& from, std::size_t size, Word entries);

    void clear();

    template <class Visit> void for_each(Visit visit) const {
        std::size_t at = head;
        for (Word left = count; left > 0; --left) {
            const SignalView signal(words.data() + at);
            visit(signal);
            at += signal.size();
            if (at == wrap) at = 0;
        }
    }

    template <class Test> void remove_if(Test unwanted) {
        SignalQueue kept;
        for_each([&](SignalView signal) {
            if (!unwanted(signal)) kept.push(signal);
        });
        *this = std::move(kept);
    }

    void save(Writer& out) const;
    void load(Reader& in);

private:
    std::size_t used() const { return wrap == unwrapped ? tail - head : wrap - head + tail; }
    void make_room(Word size);
    /// Takes the entries of `other`, from 0, in a ring of `capacity` words.
    void unroll(const SignalQueue& other, std::size_t capacity);
};

} // namespace apz::cp
