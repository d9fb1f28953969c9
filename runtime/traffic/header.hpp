// The header of a traffic table: where it is, its separator, and what its columns mean.
#pragma once

#include "apz/object/types.hpp"
#include "support/table/csv.hpp"

namespace apz::runtime::traffic {

using support::Cell;
using support::CsvReader;

struct Column {
    std::string title;          ///< As written.
    std::string key;            ///< For comparing with the name of a datum: see `column_key`.
    cp::Word datum = cp::none;  ///< The index that `d1` to `d25` stand for.
    std::uint32_t position = 1; ///< In its line, in characters.
};

struct Header {
    /// Titles and export details are a few lines. Past this many, the file is something else.
    static constexpr std::size_t most_lines_above = 1000;
    /// As in a spreadsheet.
    static constexpr std::size_t most_columns = 16'384;
    static constexpr std::size_t absent = ~std::size_t{0};

    support::Place line;
    char separator = ',';
    std::vector<Column> columns;
    std::size_t time = absent, signal = absent, block = absent;
    std::uint64_t unit_ns = 0;

    support::Place place(std::size_t column) const;
    bool is_data(std::size_t column) const { return column != time && column != signal && column != block; }
    /// True for the header again, as in logs that were joined.
    bool is_repeated_by(std::span<const Cell> cells) const;
};

/// Reads up to and including the header. Throws support::InputError.
Header read_header(CsvReader& csv);

/// In upper case, without spaces, hyphens and underscores.
std::string column_key(std::string_view title);

} // namespace apz::runtime::traffic
