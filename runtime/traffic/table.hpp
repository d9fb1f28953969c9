// Traffic tables, read and checked once. docs/tables.md gives the format.
#pragma once

#include "apz/state/stores.hpp"
#include "runtime/traffic/cells.hpp"
#include "runtime/traffic/spool.hpp"
#include "support/table/csv.hpp"

namespace apz::runtime::traffic {

/// It is cheap to copy.
struct Table {
    /// A fault in a long table tends to be in every row, so the first few say all.
    static constexpr std::size_t most_errors = 20;

    std::string name;
    Rows rows; ///< In order of time, before the first.
    std::uint64_t count = 0;
    TimeKind kind = TimeKind::span;
    std::uint64_t earliest_ns = 0, latest_ns = 0;
};

/// Every problem goes to `diagnostics`. After an error the table has no rows.
Table read_table(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                 support::Diagnostics& diagnostics);
/// `-` is standard input.
Table read_table(const std::string& path, const cp::Stores& stores, support::Diagnostics& diagnostics);

/// The kind in words: "clock times".
const char* describe(TimeKind kind);

} // namespace apz::runtime::traffic
