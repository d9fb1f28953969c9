// A table for keys that lie close together and move on with time: ticks and forlopp identities.
#pragma once

#include "apz/values.hpp"

#include <map>
#include <vector>

namespace apz::cp {

/// A key lives in slot `key & mask`, which engines look at directly. One that is displaced lives in a map,
/// and the wheel grows when the map does, so the cost per key stays constant. The members are public for the
/// engines.
template <class Value> struct Wheel {
    static constexpr std::uint64_t vacant = ~std::uint64_t{0};

    struct Slot {
        std::uint64_t key = vacant;
        Value value;
    };

    Array<Slot> slots{1};
    std::uint64_t mask = 0;

    std::size_t size() const { return size_; }

    const Value* find(std::uint64_t key) const {
        const Slot& slot = slots[key & mask];
        if (slot.key == key) return &slot.value;
        const auto found = displaced_.find(key);
        return found == displaced_.end() ? nullptr : &found->second;
    }
    Value* find(std::uint64_t key) { return const_cast<Value*>(std::as_const(*this).find(key)); }

    /// Adds a key that is not there. Other values may move.
    Value& insert(std::uint64_t key) {
        const bool crowded = displaced_.size() >= slots.size() / 64 && slots.size() < 2 * size_ + 128;
        if (slots[key & mask].key != vacant && crowded) grow();
        ++size_;
        return claim(key);
    }

    /// Removes a key that is there.
    void erase(std::uint64_t key) {
        --size_;
        Slot& slot = slots[key & mask];
        if (slot.key == key)
            slot = {};
        else
            displaced_.erase(key);
    }

    /// In ascending order.
    std::vector<std::uint64_t> keys() const {
        std::vector<std::uint64_t> all;
        if (size_ == 0) return all;
        for (const Slot& slot : slots)
            if (slot.key != vacant) all.push_back(slot.key);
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
    /// The newest key is the likeliest to be wanted, so it takes the slot.
    Value& claim(std::uint64_t key) {
        Slot& slot = slots[key & mask];
        if (slot.key != vacant) displaced_.emplace(slot.key, std::exchange(slot.value, {}));
        slot.key = key;
        return slot.value;
    }

    void grow() {
        Array<Slot> old = std::exchange(slots, Array<Slot>(slots.size() * 2));
        mask = slots.size() - 1;
        for (auto& [key, value] : std::exchange(displaced_, {})) claim(key) = std::move(value);
        for (Slot& slot : old)
            if (slot.key != vacant) claim(slot.key) = std::move(slot.value);
    }

    std::map<std::uint64_t, Value> displaced_;
    std::size_t size_ = 0;
};

} // namespace apz::cp
