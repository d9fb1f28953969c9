// Signals that wait for exact times: arrivals to come, and the jobs of regional blocks.
#pragma once

#include "apz/state/bucket.hpp"
#include "apz/state/wheel.hpp"

namespace apz::cp {

/// In order of the entries' times, and of adding at equal times.
///
/// A calendar queue: only the signals of the earliest slot of time, the open one, are kept in order. The
/// others lie in their slots' buckets, at a constant cost each.
class Agenda {
public:
    /// A time's slot is its nanoseconds shifted by this: about 134 ms. With short slots, too many buckets
    /// would be filling at once for the host's cache.
    static constexpr Word slot_bits = 27;

    /// The slots after the open one. An engine may add to a bucket that it finds there, and to `count`.
    Wheel<Bucket> later;
    std::size_t count = 0;

    bool empty() const { return count == 0; }
    Duration due() const { return empty() ? never : sorted_.back().due; }
    /// It is good until the agenda changes.
    SignalView front() const { return SignalView(&open_.words[sorted_.back().at]); }

    /// The place for a new entry of `size` words, which the caller writes, with the time `due`.
    Word* push(Duration due, Word size) {
        if (count == 0 || due >= sorted_.back().due) return push_behind(due, size);
        ++count;
        sorted_.push_back({due, open_.used});
        return pool_.append(open_, size);
    }
    void push(SignalView signal) { copy_entry(signal, push(signal.time(), signal.size())); }
    void pop() {
        --count;
        sorted_.pop_back();
        if (sorted_.empty() || !stragglers_.empty() || open_.live > most_open_) refill();
    }

    /// In order.
    std::vector<SignalView> signals() const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    struct Item {
        Duration due;
        std::size_t at = 0; ///< In the open bucket.

        bool operator>(const Item& other) const {
            return due.ns != other.due.ns ? due.ns > other.due.ns : at > other.at;
        }
    };

    [[gnu::noinline]] Word* push_behind(Duration due, Word size);
    [[gnu::noinline]] void refill();
    void insert_open(Item item);
    [[gnu::noinline]] Bucket& add_slot(std::uint64_t slot);
    [[gnu::noinline]] void open_next();
    void sort_open();
    [[gnu::noinline]] void push_open_again();
    void list_open(std::vector<SignalView>& views) const;

    std::uint64_t open_slot_ = 0;
    Bucket open_;                      ///< All up to the open slot. Popped entries stay, and count in `live`.
    std::vector<Item> sorted_;         ///< The agenda's first is last.
    std::vector<Item> stragglers_;     ///< A heap of those that belong too deep in `sorted_` to be inserted.
    std::size_t most_open_ = 0;        ///< When `open_` has more entries, the popped ones may be dropped.
    std::vector<std::uint64_t> slots_; ///< A heap of the keys of `later`.
    std::vector<Word> bin_ends_;       ///< Scratch for `sort_open`.
    BucketPool pool_;
};

} // namespace apz::cp
