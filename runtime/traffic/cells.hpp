// Numbers, times and strings as spreadsheets and logs write them.
#pragma once

#include "apz/object/object_unit.hpp"

#include <optional>

namespace apz::runtime::traffic {

/// What the times of a table count from. One table holds one kind.
enum class TimeKind : std::uint8_t { span, clock, local_date, zoned_date };

struct CellTime {
    std::uint64_t ns = 0; ///< From the start of the run, midnight, or the start of the first year.
    TimeKind kind = TimeKind::span;
};

/// A way of writing that one cell may leave open, and another settle.
enum class Convention : std::uint8_t { decimal_mark, date_order };

/// Thrown for a cell that is wrong, or that has two readings.
struct BadCell {
    std::string cause; ///< Follows the cell's text in a sentence.
    std::string hint;
    std::optional<Convention> open; ///< What would decide between the readings.
};

/// Reads the cells of one table, and learns its conventions from those that have only one reading.
class CellReader {
public:
    /// The years whose nanoseconds fit the clock, with a day to spare for time zones.
    static constexpr cp::Word first_year = 1700, last_year = 2268;

    void set_unit(std::uint64_t unit_ns) { unit_ns_ = unit_ns; }
    /// From now on `1.234` has a decimal point, unless the table shows decimal commas.
    void presume_point() { presumes_point_ = true; }

    /// Both throw BadCell. `text` is not empty, and `datum` is no string.
    CellTime time(std::string_view text);
    cp::Word word(std::string_view text, const cp::Datum& datum);

    /// Notes only what a time or number shows of the conventions.
    void learn(std::string_view text);
    bool settled(Convention convention) const;
    bool saw_units() const { return saw_units_; }

private:
    bool quick_span(std::string_view text, std::uint64_t& ns);
    CellTime other_time(std::string_view text);
    std::optional<CellTime> date(std::string_view text);
    cp::Word other_word(std::string_view text, const cp::Datum& datum);
    /// With a decimal point and no thousands separators. What is no number comes back as it is.
    std::string plain_number(std::string_view text);
    void note_decimal_mark(char mark);

    std::uint64_t unit_ns_ = 1'000'000'000;
    bool saw_point_ = false, saw_comma_ = false, presumes_point_ = false;
    char relied_on_ = 0; ///< The decimal mark by which a cell with two readings was read.
    std::optional<bool> day_first_;
    bool saw_units_ = false;
};

/// Nanoseconds in a unit, by its symbol or its English name, in any letter case.
std::optional<std::uint64_t> unit_named(std::string_view name);

/// A spreadsheet takes text that begins with `=`, `+`, `-` or `@` for a formula, unless an apostrophe comes
/// first. These add and remove that apostrophe; each undoes the other.
std::string guard_formula(std::string_view text);
std::string_view unguard_formula(std::string_view text);

} // namespace apz::runtime::traffic
