// Traffic tables, read and checked once. docs/tables.md gives the format.
//
// A plain table names a signal in each row (plain_table.cpp). Any other log is read by `--row` rules
// (mapped_table.cpp). Both give the same Table: arrivals in order of time, packed in constant memory.
#pragma once

#include "runtime/traffic/rows.hpp"
#include "runtime/traffic/signal_form.hpp"
#include "runtime/traffic/zone.hpp"
#include "support/table/csv.hpp"

namespace apz::runtime::traffic {

struct DeferredRules;

/// What was understood of a table, for `--preview`.
struct TableFacts {
    struct Rule {
        std::string text;
        std::uint64_t taken = 0, filtered = 0, timeless = 0; ///< Rows.
    };

    char separator = ',';
    std::uint32_t header_line = 0; ///< 0 if there is none.
    std::uint64_t rows = 0, skipped_lines = 0;
    std::vector<Rule> rules;
    std::uint32_t indexed_texts = 0;
    std::uint64_t counted = 0; ///< The sum of the whole parts of `count=`.
};

/// It is cheap to copy.
struct Table {
    std::string name;
    /// In order of time, before the first. With `deferred`, they are not yet arrivals: see deferred.hpp.
    Rows rows;
    std::uint64_t count = 0; ///< Of `rows`.
    TimeKind kind = TimeKind::span;
    std::uint64_t earliest_ns = 0, latest_ns = 0;
    std::shared_ptr<const DeferredRules> deferred; ///< Null unless a `--row` is random or counts.
    /// Two tables give the same arrivals if this and their rows are the same. Empty for a plain table.
    std::string identity;
    support::Place first_place; ///< Of its first time.
    TableFacts facts;
};

/// How to read a table.
struct TableForm {
    std::vector<std::string> rules; ///< The texts of `--row`; none for a plain table.
    std::optional<TimeZone> zone;   ///< Of the dates that state none.
};

/// A wrong rule is a support::UsageError. Every problem of the table goes to `diagnostics`, and after an
/// error it has no rows.
Table read_table(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                 support::Diagnostics& diagnostics, const TableForm& form = {});
/// `-` is standard input.
Table read_table(const std::string& path, const cp::Stores& stores, support::Diagnostics& diagnostics,
                 const TableForm& form = {});

} // namespace apz::runtime::traffic
