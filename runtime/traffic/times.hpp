// The times that the cells of a table hold, before they become times of the run.
#pragma once

#include "apz/object/types.hpp"

namespace apz::runtime::traffic {

/// What the times of a table count from. One table holds one kind.
enum class TimeKind : std::uint8_t { span, clock, local_date, zoned_date };

struct CellTime {
    /// From the start of the run, from midnight, or for a date from the last day before `first_year`. A zoned
    /// date is in UTC.
    std::uint64_t ns = 0;
    TimeKind kind = TimeKind::span;
    bool lacks_seconds = false; ///< A clock time of two parts, which may be meant as minutes and seconds.
};

constexpr bool is_date(TimeKind kind) { return kind >= TimeKind::local_date; }

/// The years whose nanoseconds fit the clock, with a day to spare for time zones.
constexpr cp::Word first_year = 1700, last_year = 2268;

constexpr std::uint64_t second_ns = cp::second.ns;
constexpr std::uint64_t minute_ns = cp::minute.ns;
constexpr std::uint64_t hour_ns = 60 * minute_ns;
constexpr std::uint64_t day_ns = 24 * hour_ns;

/// 1970-01-01 as a date's `ns`.
constexpr std::uint64_t unix_epoch_ns = 98'616 * day_ns;
/// The first `ns` that is past `last_year`.
constexpr std::uint64_t end_of_dates_ns = unix_epoch_ns + 109'208 * day_ns;

/// The kind in words: "clock times".
constexpr const char* describe(TimeKind kind) {
    constexpr const char* kinds[] = {"times from the start", "clock times", "dates with no time zone",
                                     "dates with a time zone"};
    return kinds[cp::number(kind)];
}

} // namespace apz::runtime::traffic
