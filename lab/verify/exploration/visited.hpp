// The keys of the states that the search has seen.
#pragma once

#include "lab/verify/exploration/digest.hpp"

#include <memory>
#include <sys/mman.h>
#include <utility>
#include <vector>

namespace apz::lab::exploration {

/// A hash table with open addressing. std::unordered_map would take twice the memory, and an allocation for
/// each state.
class Visited {
public:
    struct Entry {
        Digest key;
        cp::Word walk = 0;     ///< The one that saw it, from 1. In a free entry it is 0.
        cp::Word interval = 0; ///< Under `--until`, the earliest primary interval in which it was seen.
    };

    /// The key's entry. If the key is new, the caller must set `walk`.
    Entry& find_or_add(const Digest& key) {
        if (3 * count_ >= 2 * entries_.size()) grow();
        Entry& entry = place_for(key);
        if (entry.walk == 0) ++count_;
        entry.key = key;
        return entry;
    }

private:
    Entry& place_for(const Digest& key) {
        const std::size_t mask = entries_.size() - 1;
        std::size_t at = key.low & mask;
        while (entries_[at].walk != 0 && entries_[at].key != key) at = (at + 1) & mask;
        return entries_[at];
    }

    /// Look-ups are all over the table, so on small pages most would miss the processor's cache of addresses.
    static std::vector<Entry> free_entries(std::size_t count) {
        constexpr std::size_t huge_page_bytes = std::size_t{2} << 20U;
        std::vector<Entry> entries;
        entries.reserve(count);
        void* first = entries.data();
        std::size_t bytes = count * sizeof(Entry);
        if (std::align(huge_page_bytes, huge_page_bytes, first, bytes) != nullptr)
            madvise(first, bytes, MADV_HUGEPAGE); // only a hint, so a refusal does no harm
        entries.resize(count);
        return entries;
    }

    void grow() {
        for (const Entry& entry : std::exchange(entries_, free_entries(2 * entries_.size())))
            if (entry.walk != 0) place_for(entry.key) = entry;
    }

    std::vector<Entry> entries_ = std::vector<Entry>(1024); ///< A power of two.
    std::size_t count_ = 0;
};

} // namespace apz::lab::exploration
