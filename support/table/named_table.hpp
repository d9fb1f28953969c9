// A small table whose columns are known by name, such as `signal,time`.
#pragma once

#include "support/table/reader.hpp"

namespace apz::support {

/// Columns are numbered as in `names`, wherever the file has them. Every failure is an InputError.
class NamedTable {
public:
    /// `names` are in lower case. A heading may add a unit of time to its name.
    NamedTable(const std::string& path, const std::vector<std::string>& names);

    /// Moves to the next row. False at the end.
    bool next();
    /// An unquoted cell such as `uniform(1ms,2ms)` stays whole, though it holds the separator.
    std::string text(std::size_t name) const { return cells_[columns_[name]].text; }
    Place place(std::size_t name) const { return table_.place(cells_[columns_[name]].column); }
    /// As `text`, but a number has a decimal point, and one with no unit gets that of its heading.
    std::string time_text(std::size_t name);
    /// The unit that the heading gives bare numbers; a second if it gives none.
    std::uint64_t unit_ns(std::size_t name) const { return units_ns_[name]; }

private:
    struct JoinedCell {
        std::string text;
        std::size_t column = 0; ///< Where it begins in the row as it was split.
    };

    bool take_units();

    TableReader table_;
    std::vector<std::size_t> columns_;
    std::vector<std::uint64_t> units_ns_;
    std::vector<JoinedCell> cells_;
    bool looked_ahead_ = false;
};

/// `NumberReader::plain` of a cell in the current row, for callers that stop at the first error. The first
/// cell with two readings has the rest of its column searched for the decimal mark. Throws InputError.
std::string plain_cell(TableReader& table, std::size_t column, bool& looked_ahead);

} // namespace apz::support
