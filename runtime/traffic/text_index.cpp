#include "runtime/traffic/text_index.hpp"

#include <cstring>
#include <functional>
#include <utility>

namespace apz::runtime::traffic {

TextIndex::Key TextIndex::key(std::string_view text) const {
    // The check is a second hash, of the end, where numbers and addresses differ most.
    std::uint64_t end = 0;
    if (text.size() >= sizeof end)
        std::memcpy(&end, text.data() + text.size() - sizeof end, sizeof end);
    else
        for (const char c : text) end = end << 8U | static_cast<unsigned char>(c);
    const Key made{std::hash<std::string_view>()(text),
                   static_cast<std::uint32_t>((end + text.size()) * 0x9E3779B97F4A7C15U >> 32U)};
    __builtin_prefetch(&slots_[made.hash & (slots_.size() - 1)]);
    return made;
}

TextIndex::Slot& TextIndex::find(const Key& key) {
    for (std::uint64_t at = key.hash;; ++at) {
        Slot& slot = slots_[at & (slots_.size() - 1)];
        if (slot.number == unused || (slot.hash == key.hash && slot.check == key.check)) return slot;
    }
}

std::optional<std::uint32_t> TextIndex::number(const Key& key) {
    Slot& slot = find(key);
    if (slot.number != unused) return slot.number;
    if (size_ == most_texts) return {};
    slot = {key.hash, key.check, size_++};
    if (size_ > slots_.size() / 8 * 5)
        for (const Slot& old : std::exchange(slots_, std::vector<Slot>(2 * slots_.size())))
            if (old.number != unused) find({old.hash, old.check}) = old;
    return size_ - 1;
}

} // namespace apz::runtime::traffic
