// The Gregorian calendar, to the minute.
#pragma once

#include "apz/object/types.hpp"

#include <optional>

namespace apz::cp {

struct Date {
    Word year = 2000, month = 1, day = 1, hour = 0, minute = 0;

    APZ_FIELDS(year, month, day, hour, minute)
    bool operator==(const Date&) const = default;

    /// In the years 1 to 32,000.
    bool valid() const;
    /// Since 1970-01-01T00:00.
    std::int64_t minutes() const;
    static Date from_minutes(std::int64_t minutes);
};

/// The calendar at `clock`, if it showed `start` at 0.
Date date_at(const Date& start, Duration clock);

/// The first whole minute of the clock after `clock` whose date has the digits MMDDhhmm, or nothing if no
/// year has that date.
std::optional<std::uint64_t> next_matching_minute(const Date& start, Duration clock, Word digits);

} // namespace apz::cp
