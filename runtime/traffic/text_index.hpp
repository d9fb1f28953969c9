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

    /// Asks for huge pages. Slots are visited at random, and with small pages each visit also misses the TLB.
    template <class T> struct HugePages {
        using value_type = T;
        T* allocate(std::size_t count) { return static_cast<T*>(allocate_huge(count * sizeof(T))); }
        void deallocate(T* memory, std::size_t) { free_huge(memory); }
        bool operator==(const HugePages&) const = default;
    };
    using Slots = std::vector<Slot, HugePages<Slot>>;

    static void* allocate_huge(std::size_t bytes);
    static void free_huge(void* memory);
    Slot& find(const Key& key);

    Slots slots_ = Slots(1024); ///< A power of two.
    std::uint32_t size_ = 0;
};

} // namespace apz::runtime::traffic
