#include "runtime/traffic/dates.hpp"

#include "apz/state/calendar.hpp"
#include "support/table/numbers.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

using support::BadCell;
using support::Scanner;
using Digits = Scanner::Digits;

constexpr auto unix_epoch_minutes = static_cast<std::int64_t>(unix_epoch_ns / minute_ns);

[[noreturn]] void refuse_clock() {
    throw BadCell{"is not a clock time", "write hours, minutes and seconds, as in 14:05:09.250. A --row "
                                         "reads other forms by a pattern, as in {time:%F %H.%M.%S}"};
}

/// Takes `AM`, `p.m.` or their like. The result is true for the afternoon.
std::optional<bool> take_half_of_day(Scanner& in) {
    // Many programs put a no-break space before it.
    for (const std::string_view blank : {"\xE2\x80\xAF", "\xC2\xA0"})
        if (in.rest.starts_with(blank)) in.rest.remove_prefix(blank.size());
    if (in.take_word("pm") || in.take_word("p.m.")) return true;
    if (in.take_word("am") || in.take_word("a.m.")) return false;
    return {};
}

/// As Windows spells zones out: `W. Europe Standard Time`.
bool is_long_zone_name(std::string_view text) {
    return text.size() > 5 && Scanner{text.substr(text.size() - 5)}.take_word(" time");
}

bool is_zone_abbreviation(std::string_view text) {
    return text.size() >= 3 && text.size() <= 5 && text.ends_with('T') &&
           std::ranges::all_of(text, [](char c) { return c >= 'A' && c <= 'Z'; });
}

cp::Word as_word(const Digits& digits) { return static_cast<cp::Word>(digits.value); }

/// Takes one of `names`, in full or by its first three letters. The result counts from 1, and is 0 for none.
cp::Word take_name(Scanner& in, std::initializer_list<std::string_view> names) {
    cp::Word place = 0;
    for (const std::string_view name : names) {
        ++place;
        if (in.take_word(name) || in.take_word(name.substr(0, 3))) return place;
    }
    return 0;
}

cp::Word take_month(Scanner& in) {
    if (in.take_word("september") || in.take_word("sept")) return 9;
    return take_name(in, {"january", "february", "march", "april", "may", "june", "july", "august",
                          "september", "october", "november", "december"});
}

void skip_weekday(Scanner& in) {
    if (take_name(in, {"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}) == 0)
        return;
    in.take(',');
    in.skip_spaces();
}

/// As C's `%y` reads it.
cp::Word full_year(const Digits& year) {
    return as_word(year) + (year.count > 2 ? 0 : year.value < 69 ? 2000 : 1900);
}

/// Without the brackets of a web server's log.
std::string_view unbracketed(std::string_view text) {
    return text.size() > 2 && text.starts_with('[') && text.ends_with(']') ? text.substr(1, text.size() - 2)
                                                                           : text;
}

} // namespace

std::uint64_t decimal_fraction(std::string_view digits, std::size_t places) {
    constexpr std::array<std::uint64_t, 10> powers_of_ten{
        1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000, 1'000'000'000};
    const Digits kept = Scanner{digits}.digits(places);
    return kept.value * powers_of_ten[places - kept.count] +
           (digits.size() > places && digits[places] >= '5' ? 1 : 0);
}

CellTime take_clock(Scanner& in, std::uint64_t most_hours) {
    Digits hours = Scanner(in).digits();
    // ISO 8601 may leave out the colons.
    const bool basic = hours.count == 6 || (hours.count == 4 && !in.rest.substr(4).starts_with(':'));
    hours = in.digits(basic ? 2 : 5);
    if (hours.count == 0 || (!basic && !in.take(':'))) refuse_clock();
    const Digits minutes = in.digits(2);
    const bool has_seconds = basic ? Scanner::is_digit(in.front()) : in.take(':');
    const Digits seconds = has_seconds ? in.digits(2) : Digits{0, 2};
    std::uint64_t ns = 0;
    if (in.take('.') || in.take(',')) {
        if (!has_seconds)
            throw BadCell{"may be minutes and seconds with the hour cut off",
                          "write the hours too; in a spreadsheet, format the column as hh:mm:ss.000",
                          {},
                          "%M:%S"};
        const std::string_view decimals = in.rest;
        ns = decimal_fraction(decimals.substr(0, in.digits().count), 9);
    }
    in.skip_spaces();
    if (const std::optional<bool> afternoon = take_half_of_day(in)) {
        if (hours.value == 0 || hours.value > 12) refuse_clock();
        hours.value = hours.value % 12 + (*afternoon ? 12 : 0);
    }
    if (hours.value > most_hours || minutes.count != 2 || minutes.value > 59 || seconds.count != 2 ||
        seconds.value > 59)
        refuse_clock();
    return {(hours.value * 60 + minutes.value) * minute_ns + seconds.value * second_ns + ns, TimeKind::clock,
            !has_seconds};
}

struct DateReader::Written {
    cp::Date date;
    bool either_order = false; ///< As in 01/02/2024. `date` has the first number as its day.
    bool short_year = false;   ///< As in 14/03/24, where the year could be first.
    bool year_last = false;    ///< As in `Mar 14 09:00:00 2024`. It is taken off the scanner's end.
    cp::Word days_after = 0;   ///< For a date by its day of the year, which `date` begins.
};

std::optional<DateReader::Written> DateReader::take_numbered_date(Scanner& in) {
    const Digits first = in.digits(8);
    const char mark = in.front();
    if (first.count == 8 && (mark == 'T' || mark == 't' || (mark == ' ' && in.rest.find(':') < 4)))
        return Written{{as_word(first) / 10'000, as_word(first) / 100 % 100, as_word(first) % 100}};
    if (first.count == 0 || std::string_view("-/. ").find(mark) == std::string_view::npos) return {};
    in.take(mark);
    const bool named = Scanner::is_letter(in.front());
    const Digits month = named ? Digits{take_month(in)} : in.digits(3);
    if (month.count == 3 && first.count == 4 && mark == '/' && month.value > 0 && month.value <= 366)
        return Written{.date = {as_word(first), 1, 1}, .days_after = as_word(month) - 1};
    if (month.count == 3 || !in.take(mark) || (mark == ' ' && !named)) return {};
    const Digits last = in.digits(5);
    if (first.count == 4 && last.count > 0 && last.count <= 2)
        return Written{{as_word(first), as_word(month), as_word(last)}};
    // `09.30.15` may be a clock time, and `24-03-14` has the year first as often as last.
    const bool short_year = last.count == 2 && (named || mark == '/' || (mark == '.' && in.front() == ' '));
    if (first.count > 2 || (last.count != 4 && !short_year)) return {};
    return Written{{full_year(last), as_word(month), as_word(first)}, !named && mark != '.', short_year};
}

std::optional<DateReader::Written> DateReader::take_date(Scanner& in) {
    if (!Scanner::is_digit(in.front())) skip_weekday(in);
    if (Scanner::is_digit(in.front())) return take_numbered_date(in);
    const cp::Word month = take_month(in);
    in.take('.');
    in.skip_spaces();
    const Digits day = in.digits(2);
    in.take(',');
    if (month == 0 || day.count == 0 || !in.take(' ')) return {};
    if (Scanner(in).digits().count == 4) return Written{{as_word(in.digits()), month, as_word(day)}};
    const std::size_t space = in.rest.rfind(' ');
    const Digits year = Scanner{in.rest.substr(space + 1)}.digits();
    if (space == std::string_view::npos || year.count != 4 || space + 5 != in.rest.size())
        throw BadCell{"has no year", "if all rows lie in one year", {}, "%b %d %H:%M:%S"};
    in.rest = in.rest.substr(0, space);
    return Written{.date = {as_word(year), month, as_word(day)}, .year_last = true};
}

std::uint64_t DateReader::midnight_ns(const Written& written, std::string_view text) {
    cp::Date day = written.date;
    if (written.short_year && std::exchange(short_first_, day.day) == day.day && short_year_ != day.year &&
        day.month <= 12)
        throw BadCell{"may have the year first, since the last number changes and the first does not",
                      "if so",
                      {},
                      pattern_of_date(text, "ymd")};
    short_year_ = day.year;
    if (written.either_order && day.day != day.month) {
        if (!day_first_ && std::max(day.day, day.month) > 12) day_first_ = day.day > 12;
        if (!day_first_)
            throw BadCell{"may have the day or the month first, and no other row tells which",
                          "write dates as 2024-01-31; or, with %d and %m in their true order",
                          support::Convention::date_order, pattern_of_date(text, "dmy")};
        if (!*day_first_) std::swap(day.day, day.month);
    }
    if (day.year < first_year || day.year > last_year)
        throw BadCell{fmt::format("is not in the years {} to {}", first_year, last_year)};
    if (!day.valid() || (written.days_after == 365 && !cp::Date{day.year, 2, 29}.valid()))
        throw BadCell{"is not a date in the calendar",
                      written.either_order ? "all rows must have day and month in the same order" : ""};
    return static_cast<std::uint64_t>(day.minutes() + unix_epoch_minutes) * minute_ns +
           written.days_after * day_ns;
}

std::optional<CellTime> DateReader::read(std::string_view text, DateMemo& memo) {
    text = unbracketed(text);
    Scanner in{text};
    if (memo.begins(text)) {
        in.rest.remove_prefix(memo.text.size());
        in.skip_spaces();
    } else {
        const std::optional<Written> written = take_date(in);
        if (!written) return {};
        const bool has_clock = !in.rest.empty();
        if (!in.take_word("t") && !in.take(',')) in.take(':');
        in.skip_spaces();
        const std::string_view date = text.substr(0, in.rest.data() - text.data());
        const bool delimited = !has_clock || !Scanner::is_digit(date.back());
        memo = {std::string(delimited && !written->year_last ? date : ""), midnight_ns(*written, text),
                has_clock};
    }
    const std::uint64_t ns = memo.has_clock ? take_clock(in, 24).ns : 0;
    in.skip_spaces();
    return in_zone(memo.midnight_ns + ns, in.rest);
}

CellTime DateReader::in_zone(std::uint64_t local_ns, std::string_view zone_text) {
    if (zone_text.empty()) return {local_ns, TimeKind::local_date};
    if (const std::optional<std::int64_t> east = fixed_offset_minutes(zone_text))
        return {local_ns - static_cast<std::uint64_t>(*east) * minute_ns, TimeKind::zoned_date};
    if (zone_text.find_first_of("+-") != std::string_view::npos)
        throw BadCell{"has no valid time zone", "write Z, or an offset such as +01:00"};
    if (zone_) {
        if (const auto ns = zone_->abbreviated(local_ns, zone_text)) return {*ns, TimeKind::zoned_date};
        if (is_long_zone_name(zone_text)) return {local_ns, TimeKind::local_date};
    } else if (is_long_zone_name(zone_text) || is_zone_abbreviation(zone_text)) {
        // Whatever its offset is, the times of one zone keep their distances.
        if (unknown_zone_.empty()) unknown_zone_ = zone_text;
        if (zone_text == unknown_zone_) return {local_ns, TimeKind::local_date};
        throw BadCell{fmt::format("is in another time zone than the `{}` before it", unknown_zone_),
                      "give the zone that uses both, as in --time-zone America/Chicago"};
    }
    throw BadCell{
        "has text after its time that is no known time zone",
        "Z, UTC, CET and offsets such as +01:00 are known; for a name such as CST, give the zone that uses "
        "it, as in --time-zone America/Chicago"};
}

bool DateReader::learn(std::string_view text) {
    Scanner in{unbracketed(text)};
    skip_weekday(in);
    const std::optional<Written> written = take_numbered_date(in);
    if (written && written->either_order && !day_first_ &&
        std::max(written->date.day, written->date.month) > 12)
        day_first_ = written->date.day > 12;
    return written.has_value();
}

std::string pattern_of_date(std::string_view text, std::string_view order) {
    const std::string lower = support::lower(text);
    const bool twelve_hours = lower.ends_with("am") || lower.ends_with("pm");
    const std::string fields = std::string(order) + (twelve_hours ? "IMS" : "HMS");
    std::string pattern;
    Scanner in{text};
    for (const char field : fields) {
        const bool named = field == 'm' && take_month(in) != 0;
        const std::size_t digits = named ? 3 : in.digits().count;
        if (digits == 0) break;
        pattern += {'%', named ? 'b' : field == 'y' && digits > 2 ? 'Y' : field};
        if (field == 'S' && in.take('.')) in.digits();
        while (!in.rest.empty() && std::string_view("-/.:, T_").find(in.front()) != std::string_view::npos) {
            pattern += in.front();
            in.rest.remove_prefix(1);
        }
    }
    return pattern + (twelve_hours ? "%p" : in.rest.empty() ? "" : "%Z");
}

std::string format_cell_time(std::uint64_t ns, TimeKind kind) {
    const std::uint64_t seconds = (is_date(kind) ? ns % day_ns : ns) / second_ns;
    std::string clock = fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    if (!is_date(kind)) return clock;
    const cp::Date date =
        cp::Date::from_minutes(static_cast<std::int64_t>(ns / minute_ns) - unix_epoch_minutes);
    return fmt::format("{}-{:02}-{:02} {}", date.year, date.month, date.day, clock);
}

} // namespace apz::runtime::traffic
