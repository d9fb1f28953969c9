// The FORMAT of `{column:FORMAT}` in a `--row`: how the times of one column are written.
#pragma once

#include "runtime/traffic/cells.hpp"

#include <vector>

namespace apz::runtime::traffic {

class TimeFormat {
public:
    /// Reads what a plain table may hold.
    TimeFormat() = default;
    /// Nothing if `text` is no format. A pattern that cannot be used is a support::UsageError.
    static std::optional<TimeFormat> named(std::string_view text);

    /// The unit of bare numbers, unless the format has one.
    void suggest_unit(std::uint64_t unit_ns) {
        if (style_ == Style::automatic) unit_ns_ = unit_ns;
    }
    bool is_automatic() const { return style_ == Style::automatic; }
    bool is_unix_time() const { return style_ == Style::unix_time; }
    /// False for a pattern, whose cells tell nothing of the table's decimal mark or order of dates.
    bool shows_conventions() const { return style_ < Style::clock_pattern; }
    bool lacks_year() const { return has_date_ && !has_year_; }
    std::uint64_t unit_ns() const { return unit_ns_; }

    /// `text` is not empty. Throws support::BadCell.
    CellTime read(std::string_view text, CellReader& cells) {
        return style_ <= Style::unit ? cells.time(text, unit_ns_, memo_) : read_other(text, cells);
    }

private:
    enum class Style : std::uint8_t { automatic, unit, unix_time, excel, clock_pattern, date_pattern };
    struct Parsed {
        std::string text;
        CellTime time;
        bool is_cut = false; ///< The text and the time are without their seconds.
    };

    void compile(std::string_view pattern);
    CellTime read_other(std::string_view text, CellReader& cells);
    CellTime match_cached(std::string_view text, CellReader& cells);
    CellTime match(std::string_view text, CellReader& cells) const;
    std::optional<CellTime> match_clock(std::string_view text) const;
    std::optional<CellTime> match_date(std::string_view text, CellReader& cells) const;

    Style style_ = Style::automatic;
    std::uint64_t unit_ns_ = second_ns;
    DateMemo memo_;
    std::string written_;    ///< The pattern as the user gave it.
    std::string pattern_;    ///< With its abbreviations spelt out; for a date, in the terms of cctz.
    std::size_t digits_ = 0; ///< Of a pattern that is only digits, whose leading zeros a spreadsheet drops.
    bool has_date_ = false, has_year_ = false, has_offset_ = false, ends_in_zone_ = false;
    std::vector<Parsed> parsed_; ///< Recent dates, by a hash of their text, since the library is slow.
};

} // namespace apz::runtime::traffic
