// Signals that wait for exact times: arrivals to come, and the jobs of regional blocks.
#pragma once

#include "apz/signal.hpp"

namespace apz::cp {

class Reader;
class Writer;

/// In order of the entries' times, and of adding at equal times.
///
/// A calendar queue: only the signals of the earliest millisecond or so are kept in order. Those of the next
/// half minute lie in unordered slots, at a constant cost each, and later ones in a heap.
class Agenda {
public:
    bool empty() const { return size_ == 0; }
    std::size_t size() const { return size_; }
    Duration due() const { return empty() ? never : near_.front().due; }
    /// It is good until the next push.
    SignalView front() const { return view(near_.front().node); }

    /// The place for a new entry of `size` words, which the caller writes, with the time `due`.
    Word* push(Duration due, Word size);
    void push(SignalView signal) { copy_entry(signal, push(signal.time(), signal.size())); }
    void pop();

    /// In order.
    std::vector<SignalView> signals() const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    struct alignas(64) Node {
        std::uint64_t order = 0;
        Word next = none; ///< In its slot, or among the free nodes.
        bool is_long = false;
        std::array<Word, 12> words{};
    };

    struct Item {
        Duration due;
        std::uint64_t order = 0;
        Word node = 0;

        bool operator>(const Item& other) const {
            return due.ns != other.due.ns ? due.ns > other.due.ns : order > other.order;
        }
    };

    SignalView view(Word node) const {
        return SignalView(nodes_[node].is_long ? long_words_[node].data() : nodes_[node].words.data());
    }
    Item item(Word node) const { return {view(node).time(), nodes_[node].order, node}; }
    void make_slots();
    std::uint64_t next_used_slot() const;
    void advance();

    std::vector<Node> nodes_;
    std::vector<std::vector<Word>> long_words_; ///< By node, for entries that do not fit in it.
    Word free_ = none;
    std::size_t size_ = 0;
    std::uint64_t added_ = 0;

    std::vector<Item> near_; ///< A heap of all up to the slot `cursor_`. Empty only if the agenda is.
    std::uint64_t cursor_ = 0;
    std::vector<Word> slots_; ///< The first node of each. Made when there are many signals.
    std::vector<std::uint64_t> used_slots_;
    std::vector<Item> far_;
};

} // namespace apz::cp
