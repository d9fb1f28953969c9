// A table for keys that lie close together and move on with time: ticks and forlopp identities.
#pragma once

#include "apz/object/values.hpp"

#include <map>
#include <vector>

namespace apz::cp {

/// A key lives in slot `key & mask`, which engines look at directly. One that is displaced lives in a map,
/// and the wheel grows when the map does, so the cost per key stays constant. The members are public for the
/// engines.
template <class Value> struct Wheel {
    static constexpr std::uint64_t vacant = ~std::uint64_t{0};

    /// By slot. The keys lie apart, so that to ask whether one is there loads little into the cache.
    Array<std::uint64_t> slot_keys = vacant_keys(1);
    Array<Value> slot_values{1};
    std::uint64_t mask = 0;
    std::size_t count = 0;
    std::uint64_t displaced_below = 0; ///< No key from this one on has been displaced.

    std::size_t size() const { return count; }

    const Value* find(std::uint64_t key) const {
        if (slot_keys[key & mask] == key) return &slot_values[key & mask];
        if (key >= displaced_below) return nullptr;
        const auto found = displaced_.find(key);
        return found == displaced_.end() ? nullptr : &found->second;
    }
    Value* find(std::uint64_t key) { return const_cast<Value*>(std::as_const(*this).find(key)); }

    /// Adds a key that is not there. Other values may move.
    Value& insert(std::uint64_t key) {
        const std::size_t slots = slot_keys.size();
        const bool crowded = displaced_.size() >= slots / 64 && slots < 4 * count + 128;
        if (slot_keys[key & mask] != vacant && crowded) grow();
        ++count;
        return claim(key);
    }

    /// Removes a key that is there.
    void erase(std::uint64_t key) {
        --count;
        if (slot_keys[key & mask] == key) {
            slot_keys[key & mask] = vacant;
            std::destroy_at(&slot_values[key & mask]); // quicker than to assign an empty one
            std::construct_at(&slot_values[key & mask]);
        } else {
            displaced_.erase(key);
        }
    }

    /// In ascending order.
    std::vector<std::uint64_t> keys() const {
        std::vector<std::uint64_t> all;
        if (count == 0) return all;
        for (const std::uint64_t key : slot_keys)
            if (key != vacant) all.push_back(key);
        for (const auto& pair : displaced_) all.push_back(pair.first);
        std::sort(all.begin(), all.end());
        return all;
    }

    template <class Writer> void save(Writer& out) const {
        const std::vector<std::uint64_t> all = keys();
        out(all);
        for (const std::uint64_t key : all) out(*find(key));
    }
    template <class Reader> void load(Reader& in) {
        std::vector<std::uint64_t> all;
        in(all);
        *this = {};
        for (const std::uint64_t key : all)
            if (key != vacant && find(key) == nullptr) in(insert(key));
    }

private:
    static Array<std::uint64_t> vacant_keys(std::size_t count) {
        Array<std::uint64_t> all(count);
        std::fill(all.begin(), all.end(), vacant);
        return all;
    }

    /// The newest key is the likeliest to be wanted, so it takes the slot.
    Value& claim(std::uint64_t key) {
        Value& value = slot_values[key & mask];
        const std::uint64_t former = std::exchange(slot_keys[key & mask], key);
        if (former == vacant) return value;
        displaced_.emplace(former, std::exchange(value, {}));
        displaced_below = std::max(displaced_below, former + 1);
        return value;
    }

    void grow() {
        const std::size_t slots = slot_keys.size();
        const Array<std::uint64_t> old_keys = std::exchange(slot_keys, vacant_keys(2 * slots));
        Array<Value> old_values = std::exchange(slot_values, Array<Value>(2 * slots));
        mask = 2 * slots - 1;
        displaced_below = 0;
        for (auto& [key, value] : std::exchange(displaced_, {})) claim(key) = std::move(value);
        for (std::size_t slot = 0; slot < slots; ++slot)
            if (old_keys[slot] != vacant) claim(old_keys[slot]) = std::move(old_values[slot]);
    }

    std::map<std::uint64_t, Value> displaced_;
};

} // namespace apz::cp
