// The times, data and strings in the cells of a traffic table.
#pragma once

#include "apz/object/object_unit.hpp"
#include "runtime/traffic/dates.hpp"
#include "support/table/numbers.hpp"

namespace apz::runtime::traffic {

/// Reads the cells of one table, and learns its conventions from those that have only one reading. The
/// functions that read take text that is not empty, and throw support::BadCell.
class CellReader {
public:
    explicit CellReader(support::NumberReader& numbers) : numbers_(numbers) {}

    /// A number, which counts in `unit_ns` unless it has its own unit; a clock time; or a date.
    CellTime time(std::string_view text, std::uint64_t unit_ns, DateMemo& memo) {
        std::uint64_t ns = 0;
        if (memo.precedes_clock(text) && quick_clock(text.data() + memo.text.size(), ns))
            return {memo.midnight_ns + ns, TimeKind::local_date};
        return quick_span(text, unit_ns, ns) ? CellTime{ns} : other_time(text, unit_ns, memo);
    }
    /// `datum` is no string.
    cp::Word word(std::string_view text, const cp::Datum& datum);

    /// Notes only what a time or number shows of the conventions.
    void learn(std::string_view text);
    bool settled(support::Convention convention) const;

    support::NumberReader& numbers() { return numbers_; }
    DateReader& dates() { return dates_; }

private:
    bool quick_span(std::string_view text, std::uint64_t unit_ns, std::uint64_t& ns);
    CellTime other_time(std::string_view text, std::uint64_t unit_ns, DateMemo& memo);
    cp::Word other_word(std::string_view text, const cp::Datum& datum);

    support::NumberReader& numbers_;
    DateReader dates_;
};

/// A spreadsheet takes text that begins with `=`, `+`, `-` or `@` for a formula, unless an apostrophe comes
/// first. These add and remove that apostrophe; each undoes the other.
std::string guard_formula(std::string_view text);
std::string_view unguard_formula(std::string_view text);

} // namespace apz::runtime::traffic
