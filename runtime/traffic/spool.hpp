// Long sequences of rows in constant memory.
#pragma once

#include "apz/object/types.hpp"

#include <memory>
#include <span>
#include <string>
#include <vector>

namespace apz::runtime::traffic {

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

/// One arrival.
struct Row {
    std::uint64_t time_ns = 0;
    cp::Route route{};
    std::vector<cp::Word> data; ///< As Machine::feed takes them.

    APZ_FIELDS(time_ns, route, data)
};

/// The rows that one RowWriter wrote, and a place in them. It is cheap to copy.
class Rows {
public:
    Rows() = default;
    Rows(std::shared_ptr<const Spool> spool, std::uint64_t begin, std::uint64_t end)
        : spool_(std::move(spool)), offset_(begin), end_(end) {}

    /// Moves to the next row, at first to the first. False if there is none.
    bool next();
    const Row& row() const { return row_; }

private:
    std::shared_ptr<const Spool> spool_;
    std::uint64_t offset_ = 0, end_ = 0;
    std::shared_ptr<const std::string> page_;
    std::size_t at_ = 0;
    Row row_;
};

/// Packs rows as variable-length numbers, with each time as a step from the last: about 10 bytes a row.
class RowWriter {
public:
    void add(std::uint64_t time_ns, cp::Route route, std::span<const cp::Word> data);
    void add(const Row& row) { add(row.time_ns, row.route, row.data); }
    /// The rows added since the last call.
    Rows take();

private:
    void flush();

    std::shared_ptr<Spool> spool_ = std::make_shared<Spool>();
    std::uint64_t begin_ = 0;
    std::string page_;
    std::size_t used_ = 0;
    std::uint64_t time_ns_ = 0;
};

/// The rows in order of time, and in their own order at equal times. It needs about 20 MB for any number.
Rows sorted(Rows rows);

} // namespace apz::runtime::traffic
