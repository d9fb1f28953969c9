// What the wheels of the time queues and the agendas hold.
#pragma once

#include "apz/object/values.hpp"
#include "apz/state/signal.hpp"

namespace apz::cp {

class Reader;
class Writer;

/// The entries of one tick or slot, in order of adding. A cancelled one stays, with `none` as its route.
struct Bucket {
    Array<Word> words;
    std::size_t used = 0;
    std::size_t room = 0; ///< How far an engine may fill `words`.
    Word live = 0;

    template <class Visit> void for_each(Visit visit) const {
        for (const Word *at = words.data(), *end = at + used; at != end;) {
            const SignalView signal(at);
            at += signal.size();
            if (number(signal.route()) != none) visit(signal);
        }
    }

    /// True if none is cancelled, and all have one size and level.
    bool uniform() const;

    void save(Writer& out) const;
    void load(Reader& in);
};

/// Reuses the arrays of buckets. It is no part of a value, so a copy is empty.
class BucketPool {
public:
    BucketPool() = default;
    BucketPool(const BucketPool&) {}
    BucketPool& operator=(const BucketPool&) { return *this; } // NOLINT(bugprone-unhandled-self-assignment)

    /// The place for a new entry of `size` words, which the caller writes.
    Word* append(Bucket& bucket, Word size) {
        if (bucket.used + size > bucket.room) enlarge(bucket, bucket.used + size);
        ++bucket.live;
        return &bucket.words[std::exchange(bucket.used, bucket.used + size)];
    }
    void recycle(Bucket bucket);

private:
    [[gnu::noinline]] void enlarge(Bucket& bucket, std::size_t needed);

    std::vector<std::vector<Array<Word>>> by_class_;
};

} // namespace apz::cp
