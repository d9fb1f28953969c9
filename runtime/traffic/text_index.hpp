// Numbers distinct texts from 0, for `{column:index}`.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace apz::runtime::traffic {

/// A hash table with open addressing that keeps 96 bits of hash in place of each text. So a text takes 16
/// bytes and one visit to memory, however long it is. The chance that two telephone numbers of ten million
/// share a key is about 10^-15.
class TextIndex {
public:
    /// The subscribers of a small country. They take 256 MiB.
    static constexpr std::uint32_t most_texts = 10'000'000;

    struct Key {
        std::uint64_t hash = 0;
        std::uint32_t check = 0;
    };

    /// It also starts to fetch the key's slot, so other work is best done before `number`.
    Key key(std::string_view text) const;
    /// Nothing for a new text past the limit.
    std::optional<std::uint32_t> number(const Key& key);
    std::uint32_t size() const { return size_; }

private:
    static constexpr std::uint32_t unused = ~std::uint32_t{0};

    struct Slot {
        std::uint64_t hash = 0;
        std::uint32_t check = 0;
        std::uint32_t number = unused;
    };

    Slot& find(const Key& key);

    std::vector<Slot> slots_ = std::vector<Slot>(1024); ///< A power of two.
    std::uint32_t size_ = 0;
};

} // namespace apz::runtime::traffic
