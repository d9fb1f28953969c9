// Dates and clock times in the forms that need no pattern. Whatever is wrong is a support::BadCell.
#pragma once

#include "runtime/traffic/zone.hpp"
#include "support/table/scanner.hpp"

#include <cstring>

namespace apz::runtime::traffic {

/// Takes a time from midnight. `most_hours` may pass 23, for a clock that counts on into the next days.
CellTime take_clock(support::Scanner& in, std::uint64_t most_hours);

/// The digits after a decimal mark, in units of the last of `places` places, rounded to the nearest.
std::uint64_t decimal_fraction(std::string_view digits, std::size_t places);

/// The eight characters `hh:mm:ss`, as nearly all logs have them. False for anything else.
inline bool quick_clock(const char* text, std::uint64_t& ns) {
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, text, sizeof bytes);
    bytes ^= 0x30303A30303A3030U; // "00:00:00"
    // Adding carries into a byte's top bit if it is above its part of "29:59:59".
    if (((bytes | (bytes + 0x767A7F767A7F767DU)) & 0x8080808080808080U) != 0) return false;
    const std::uint64_t pairs = bytes * 10 + (bytes >> 8U);
    ns = (((pairs & 0xFFU) * 60 + (pairs >> 24U & 0xFFU)) * 60 + (pairs >> 48U & 0xFFU)) * second_ns;
    return ns < day_ns;
}

/// The latest date of one column, as written up to its clock time. The next row usually has the same.
struct DateMemo {
    std::string text;
    std::uint64_t midnight_ns = 0;
    bool has_clock = false;

    /// Whether the cell is this date and eight more characters. For speed, it is false for a date of fewer
    /// than 8 or more than 16 characters.
    bool precedes_clock(std::string_view cell) const {
        const std::size_t size = text.size();
        return has_clock && cell.size() == size + 8 && size - 8 <= 8 &&
               std::memcmp(cell.data(), text.data(), 8) == 0 &&
               std::memcmp(cell.data() + size - 8, text.data() + size - 8, 8) == 0;
    }
    bool begins(std::string_view cell) const {
        return !text.empty() && cell.starts_with(text) && (has_clock || cell.size() == text.size());
    }
};

/// Reads the dates of one table, and learns from them whether the day or the month comes first.
class DateReader {
public:
    /// It tells what an abbreviation such as `CST` means.
    void set_zone(const TimeZone& zone) { zone_ = zone; }

    /// Nothing if the text does not begin like a date.
    std::optional<CellTime> read(std::string_view text, DateMemo& memo);
    /// A date and time with no zone, in the zone that `zone_text` names if it is not empty.
    CellTime in_zone(std::uint64_t local_ns, std::string_view zone_text);

    /// The name of the zone that the dates state, if its offset is not known. They then count as having none.
    const std::string& unknown_zone() const { return unknown_zone_; }

    /// Notes only what the text shows of the order. False if it is no date.
    bool learn(std::string_view text);
    bool settled() const { return day_first_.has_value(); }

private:
    struct Written;

    static std::optional<Written> take_date(support::Scanner& in);
    static std::optional<Written> take_numbered_date(support::Scanner& in);
    std::uint64_t midnight_ns(const Written& written, std::string_view text);

    std::optional<TimeZone> zone_;
    std::string unknown_zone_;
    std::optional<bool> day_first_;
    cp::Word short_first_ = 0,
             short_year_ = 0; ///< The outer numbers of the latest date with a two-digit year.
};

/// The pattern of a date and time in numbers, whose first three are in `order`, such as "dmy".
std::string pattern_of_date(std::string_view text, std::string_view order);

/// `2024-03-14 09:00:00`, or for a clock time `09:00:00`.
std::string format_cell_time(std::uint64_t ns, TimeKind kind);

} // namespace apz::runtime::traffic
