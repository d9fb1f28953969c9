// A forlopp, as the machine keeps it: the records that have joined it.
#pragma once

#include "apz/object/types.hpp"

#include <array>
#include <cstddef>

namespace apz::cp {

class Reader;
class Writer;

struct Member {
    BlockNumber block = BlockNumber::outside;
    Word file = 0; ///< Index in the block's files.
    Word record = 0;

    APZ_FIELDS(block, file, record)
    auto operator<=>(const Member&) const = default;
};

/// A set of members, in joining order. A call has only a few, and those lie in place, where the engines
/// search them directly. A larger set moves to the heap and gets an index, so that its size costs little.
class Members {
    struct Many;

public:
    static constexpr Word room_in_place = 4;

    Word count = 0;
    std::array<Member, room_in_place> in_place;
    Many* many = nullptr; ///< Owned. If it is set, it holds all the members.

    Members() = default;
    Members(const Members& other);
    Members(Members&& other) noexcept { swap(other); }
    Members& operator=(Members other) noexcept {
        swap(other);
        return *this;
    }
    ~Members() {
        if (many != nullptr) delete_many();
    }

    std::size_t size() const { return count; }
    bool empty() const { return count == 0; }
    const Member* data() const;
    const Member& operator[](std::size_t index) const { return data()[index]; }
    const Member* begin() const { return data(); }
    const Member* end() const { return data() + count; }

    bool contains(const Member& member) const;
    /// Both do nothing if the set already is as they would leave it.
    void add(const Member& member);
    void remove(const Member& member);

    void save(Writer& out) const;
    void load(Reader& in);

private:
    void swap(Members& other) noexcept;
    void delete_many() const;
};

/// One cache line.
struct alignas(64) Forlopp {
    Members members;

    void save(Writer& out) const;
    void load(Reader& in);
};

} // namespace apz::cp
