#include "apz/state/calendar.hpp"

#include <chrono>

namespace apz::cp {
namespace {

std::chrono::year_month_day civil(const Date& date) {
    return {std::chrono::year(static_cast<int>(date.year)), std::chrono::month(date.month),
            std::chrono::day(date.day)};
}

} // namespace

bool Date::valid() const {
    return year >= 1 && year <= 32'000 && month <= 12 && day <= 31 && hour < 24 && minute < 60 &&
           civil(*this).ok();
}

std::int64_t Date::minutes() const {
    const std::int64_t days = std::chrono::sys_days(civil(*this)).time_since_epoch().count();
    return (days * 24 + hour) * 60 + minute;
}

Date Date::from_minutes(std::int64_t minutes) {
    const std::chrono::sys_time<std::chrono::minutes> time{std::chrono::minutes(minutes)};
    const auto midnight = std::chrono::floor<std::chrono::days>(time);
    const std::chrono::year_month_day date(midnight);
    const auto of_day = static_cast<Word>((time - midnight).count());
    return {static_cast<Word>(static_cast<int>(date.year())), static_cast<Word>(date.month()),
            static_cast<Word>(date.day()), of_day / 60, of_day % 60};
}

Date date_at(const Date& start, Duration clock) {
    return Date::from_minutes(start.minutes() + static_cast<std::int64_t>(clock.ns / minute.ns));
}

std::optional<std::uint64_t> next_matching_minute(const Date& start, Duration clock, Word digits) {
    constexpr Word longest_wait_years = 8; // for February 29, across a century
    const Date today = date_at(start, clock);
    Date date{today.year, digits / 1'000'000, digits / 10'000 % 100, digits / 100 % 100, digits % 100};
    for (; date.year <= today.year + longest_wait_years; ++date.year)
        if (date.valid() && date.minutes() > today.minutes()) return date.minutes() - start.minutes();
    return {};
}

} // namespace apz::cp
