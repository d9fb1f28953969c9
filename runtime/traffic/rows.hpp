// Long sequences of arrivals, packed and in constant memory.
#pragma once

#include "apz/object/types.hpp"
#include "support/table/spool.hpp"

#include <memory>
#include <span>
#include <string>
#include <vector>

namespace apz::runtime::traffic {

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
    Rows(std::shared_ptr<const support::Spool> spool, std::uint64_t begin, std::uint64_t end,
         std::uint64_t count)
        : spool_(std::move(spool)), offset_(begin), end_(end), left_(count) {}

    /// Moves to the next row, at first to the first. False if there is none.
    bool next();
    const Row& row() const { return row_; }
    /// How many rows follow this one.
    std::uint64_t left() const { return left_; }

private:
    std::shared_ptr<const support::Spool> spool_;
    std::uint64_t offset_ = 0, end_ = 0, left_ = 0;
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

    std::shared_ptr<support::Spool> spool_ = std::make_shared<support::Spool>();
    std::uint64_t begin_ = 0, count_ = 0;
    std::string page_;
    std::size_t used_ = 0;
    std::uint64_t time_ns_ = 0;
};

} // namespace apz::runtime::traffic
