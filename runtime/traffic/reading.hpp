// What every reader of a traffic table needs: its rows, its conventions, and the messages about it.
//
// A cell with two readings, such as `1,234`, makes the reader look ahead for a cell that settles it, and come
// back. Messages are held until the end, since a hint that offers a `--row` needs to know the whole table.
#pragma once

#include "runtime/traffic/cells.hpp"
#include "support/table/reader.hpp"

#include <map>

namespace apz::runtime::traffic {

class Reading {
public:
    /// A fault in a long table tends to be in every row, so the first few say all.
    static constexpr std::size_t most_errors = 20;

    /// By column, the formats that would read what was refused or doubted.
    using Formats = std::map<std::size_t, std::string>;

    Reading(std::string name, support::ByteSource bytes) : table(std::move(name), std::move(bytes)) {}

    support::TableReader table;
    CellReader cells{table.numbers()};
    /// While looking ahead: gives `cells.learn` the times and numbers of the current row.
    std::function<void()> learn;

    /// Moves to the next row, unless there are too many errors.
    bool next() { return errors_ < most_errors && table.next(); }
    bool failed() const { return errors_ > 0; }

    /// Calls `read` with a cell's text. False if that threw a support::BadCell, which has been reported.
    template <class Read> bool read_cell(std::size_t column, Read read) {
        for (;;) {
            try {
                read(table.cell(column));
                return true;
            } catch (const support::BadCell& bad) {
                if (!settle(column, bad)) return false;
            }
        }
    }
    /// Reads a cell as datum `index` of `data`. An empty one leaves it as it is.
    void read_datum(std::size_t column, const cp::Datum& datum, cp::Word index, std::vector<cp::Word>& data) {
        if (datum.kind == cp::DatumKind::string) return read_string(column, index, data);
        read_cell(column, [&](std::string_view text) {
            if (!text.empty()) data[index] = cells.word(text, datum);
        });
    }

    void add(support::Diagnostic diagnostic);
    void error(std::size_t column, std::string message, std::string hint = {});
    void warning(support::Place place, std::string message, std::string hint = {});
    /// The same as `add`, with a hint that `report` ends by telling how to give `format`.
    void advise(support::Diagnostic diagnostic, std::size_t column, const std::string& format);
    bool has_advice() const { return !formats_.empty(); }
    /// Hands over the messages. `how_to_give` words the advice for one column, as in "write `{time:unix}`".
    void report(support::Diagnostics& diagnostics,
                const std::function<std::string(std::size_t column, const Formats&)>& how_to_give);

private:
    struct Held {
        support::Diagnostic diagnostic;
        std::optional<std::size_t> advised_column;
    };

    bool settle(std::size_t column, const support::BadCell& bad);
    void read_string(std::size_t column, cp::Word index, std::vector<cp::Word>& data);

    std::vector<Held> held_;
    Formats formats_;
    std::size_t errors_ = 0;
    std::array<bool, 2> looked_ahead_{}; ///< By Convention.
    bool warned_of_encoding_ = false;
};

/// How a `--row` names a column: `{Talk time}`, or `{3}` if no heading can stand for it.
std::string cell_reference(const support::Header& header, std::size_t column, std::string_view format = {});

/// True if the text begins with a digit, or has a clock time in it.
bool looks_like_value(std::string_view text);

} // namespace apz::runtime::traffic
