#include "lab/measure/parallel/footprint.hpp"

#include <algorithm>

namespace apz::lab::parallel {

void Footprint::add(const Use& use) {
    uses_.push_back(use);
    // A loop may use the same few variables a million times.
    if (uses_.size() >= 2 * compacted_ + 256) compact();
}

void Footprint::finish() {
    compact();
    for (const Use& use : uses_) {
        constexpr std::uint64_t golden = 0x9E3779B97F4A7C15;
        const std::uint64_t hash = ((use.item * golden + use.record) * golden + use.element) * golden;
        const std::uint64_t bit = std::uint64_t{1} << (hash >> 58U);
        used_ |= bit;
        if (use.writes != 0) written_ |= bit;
    }
}

Footprint Footprint::by_item() const {
    Footprint items;
    items.uses_ = uses_;
    for (Use& use : items.uses_) use.record = use.element = 0;
    items.finish();
    return items;
}

void Footprint::compact() {
    std::ranges::stable_sort(uses_, {}, &Use::key);
    std::size_t kept = 0;
    for (const Use use : uses_) {
        if (kept == 0 || uses_[kept - 1].key() != use.key())
            uses_[kept++] = use;
        else if (use.writes > uses_[kept - 1].writes)
            uses_[kept - 1] = use;
    }
    uses_.resize(compacted_ = kept);
}

const Use* Footprint::find(const Use& use) const {
    const auto found = std::ranges::lower_bound(uses_, use.key(), {}, &Use::key);
    return found != uses_.end() && found->key() == use.key() ? &*found : nullptr;
}

} // namespace apz::lab::parallel
