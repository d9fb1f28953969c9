// Temporary storage that keeps memory constant, however long a table is.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace apz::support {

/// Pages of bytes that are only added to. The first are in memory, and the rest in a temporary file that has
/// no name, so nothing is left behind. Threads may read at the same time. Failures are support::InputError.
class Spool {
public:
    /// Most tables are smaller, and then need no temporary folder.
    static constexpr std::size_t memory_bytes = 1U << 20U;

    Spool() = default;
    Spool(const Spool&) = delete;
    Spool& operator=(const Spool&) = delete;
    ~Spool();

    std::uint64_t size() const { return size_; }
    void append(std::string_view page);
    /// The page at `offset`, which moves on to the next.
    std::string read(std::uint64_t& offset) const;

private:
    void put(const void* bytes, std::size_t count);
    void get(void* bytes, std::size_t count, std::uint64_t& offset) const;

    std::string memory_;
    int file_ = -1;
    std::uint64_t size_ = 0;
};

} // namespace apz::support
