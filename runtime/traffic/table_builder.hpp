// What the reader of plain tables and the reader of mapped ones have in common.
#pragma once

#include "runtime/traffic/row_rule.hpp"
#include "runtime/traffic/sorter.hpp"
#include "runtime/traffic/table.hpp"

namespace apz::runtime::traffic {

class TableBuilder {
public:
    TableBuilder(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                 const TableForm& form);
    TableBuilder(const TableBuilder&) = delete;
    TableBuilder& operator=(const TableBuilder&) = delete;
    virtual ~TableBuilder() = default;

    Table read(support::Diagnostics& diagnostics);

protected:
    /// Reads the header and all rows, and adds the arrivals to `sorter_`. It may throw support::InputError.
    virtual void read_rows() = 0;
    /// The end of a hint: how to give the column its format.
    virtual std::string how_to_give(std::size_t column, const Reading::Formats& formats) = 0;

    /// Skips the current row, the first, as one of types or units.
    void skip_units();
    /// The start of the table, kept for suggesting a `--row` if the header does not fit.
    std::string take_sample();

    Reading reading_;
    support::TableReader& rows_ = reading_.table;
    Timeline timeline_;
    const cp::Stores& stores_;
    RowSorter sorter_;
    Table table_;
};

std::unique_ptr<TableBuilder> plain_builder(const std::string& name, support::ByteSource bytes,
                                            const cp::Stores& stores, const TableForm& form);
std::unique_ptr<TableBuilder> mapped_builder(const std::string& name, support::ByteSource bytes,
                                             const cp::Stores& stores, const TableForm& form);

} // namespace apz::runtime::traffic
