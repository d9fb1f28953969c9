#include "runtime/traffic/cells.hpp"

#include "apz/state/calendar.hpp"
#include "runtime/system/arrival.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

constexpr std::uint64_t second_ns = cp::second.ns;
constexpr std::uint64_t minute_ns = cp::minute.ns;
constexpr std::array<std::uint64_t, 10> powers_of_ten{
    1, 10, 100, 1'000, 10'000, 100'000, 1'000'000, 10'000'000, 100'000'000, 1'000'000'000};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c | ' ') >= 'a' && (c | ' ') <= 'z'; }

struct Digits {
    std::uint64_t value = 0; ///< Has no meaning past 19 digits.
    std::size_t count = 0;
};

/// Takes things from the front of a text.
struct Scanner {
    std::string_view rest;

    char front() const { return rest.empty() ? '\0' : rest.front(); }
    bool take(char c) {
        const bool found = rest.starts_with(c);
        if (found) rest.remove_prefix(1);
        return found;
    }
    /// `word` is in lower case.
    bool take_word(std::string_view word) {
        if (rest.size() < word.size()) return false;
        for (std::size_t at = 0; at < word.size(); ++at)
            if ((rest[at] | ' ') != word[at]) return false;
        rest.remove_prefix(word.size());
        return true;
    }
    void skip_spaces() {
        while (take(' ')) {
        }
    }
    Digits digits(std::size_t most = ~std::size_t{0}) {
        Digits found;
        for (most = std::min(most, rest.size()); found.count < most && is_digit(rest[found.count]);)
            found.value = found.value * 10 + static_cast<unsigned>(rest[found.count++] - '0');
        rest.remove_prefix(found.count);
        return found;
    }
};

/// The digits after a decimal mark, in units of the last of `places` places, rounded to the nearest.
std::uint64_t fraction(std::string_view digits, std::size_t places) {
    const Digits kept = Scanner{digits}.digits(places);
    return kept.value * powers_of_ten[places - kept.count] +
           (digits.size() > places && digits[places] >= '5' ? 1 : 0);
}

std::string_view take_digit_text(Scanner& in) {
    const std::string_view before = in.rest;
    return before.substr(0, in.digits().count);
}

// Numbers

struct NumberShape {
    bool valid = false;
    bool two_readings = false; ///< Its one mark may be decimal or stand between thousands.
    char decimal = 0;          ///< The decimal mark that it has, or that its thousands separator implies.
    std::string number;        ///< Its sign, digits and marks, with `_` for a space between thousands.
    std::string_view suffix;   ///< An exponent, a unit or both.
};

std::size_t thousands_space_bytes(std::string_view text) {
    for (const std::string_view space :
         {" ", "'", "\xC2\xA0", "\xE2\x80\xAF", "\xE2\x80\x89", "\xE2\x80\x99"})
        if (text.starts_with(space) && text.size() > space.size() && is_digit(text[space.size()]))
            return space.size();
    return 0;
}

/// True for one to three digits, the first not 0, and then groups of three that all follow the same mark.
bool is_grouped(std::string_view whole) {
    Scanner in{whole};
    const std::size_t leading = in.digits().count;
    if (leading == 0 || leading > 3 || whole.front() == '0') return false;
    const char mark = in.front();
    while (in.take(mark))
        if (in.digits().count != 3) return false;
    return in.rest.empty();
}

NumberShape shape_of(std::string_view text) {
    NumberShape shape;
    const std::size_t sign = text.starts_with('-') || text.starts_with('+') ? 1 : 0;
    std::size_t at = sign;
    for (shape.number = text.substr(0, sign); at < text.size();) {
        const bool plain = is_digit(text[at]) || text[at] == '.' || text[at] == ',';
        const std::size_t bytes = plain ? 1 : thousands_space_bytes(text.substr(at));
        if (bytes == 0) break;
        shape.number += plain ? text[at] : '_';
        at += bytes;
    }
    shape.suffix = text.substr(at);
    const std::string_view body = std::string_view(shape.number).substr(sign);
    const std::size_t first = body.find_first_of(".,_");
    const std::size_t last = body.find_last_of(".,_");
    if (first == std::string_view::npos) {
        shape.valid = true;
    } else if (first == last && body[last] != '_') {
        const bool has_exponent = shape.suffix.starts_with('e') || shape.suffix.starts_with('E');
        shape.valid = body.size() > 1;
        shape.two_readings = !has_exponent && is_grouped(body);
        shape.decimal = body[last];
    } else if (body[first] == body[last] || body[last] == '_') {
        shape.valid = is_grouped(body);
        shape.decimal = body[last] == '_' ? '\0' : body[last] == '.' ? ',' : '.';
    } else {
        shape.valid = is_grouped(body.substr(0, last));
        shape.decimal = body[last];
    }
    return shape;
}

// Clock times and dates

[[noreturn]] void refuse_clock() {
    throw BadCell{"is not a clock time", "write hours, minutes and seconds, as in 14:05:09.250"};
}

/// From midnight. `most_hours` may pass 23, for a clock that counts on into the next days.
std::uint64_t take_clock_ns(Scanner& in, std::uint64_t most_hours) {
    Digits hours = Scanner(in).digits();
    // ISO 8601 may leave out the colons.
    const bool basic = hours.count == 6 || (hours.count == 4 && !in.rest.substr(4).starts_with(':'));
    hours = in.digits(basic ? 2 : 5);
    if (hours.count == 0 || (!basic && !in.take(':'))) refuse_clock();
    const Digits minutes = in.digits(2);
    const bool has_seconds = basic ? is_digit(in.front()) : in.take(':');
    const Digits seconds = has_seconds ? in.digits(2) : Digits{0, 2};
    std::uint64_t ns = 0;
    if (in.take('.') || in.take(',')) {
        if (!has_seconds)
            throw BadCell{"may be minutes and seconds with the hour cut off",
                          "write the hours too; in a spreadsheet, format the column as hh:mm:ss.000"};
        ns = fraction(take_digit_text(in), 9);
    }
    in.skip_spaces();
    if (const bool afternoon = in.take_word("pm"); afternoon || in.take_word("am")) {
        if (hours.value == 0 || hours.value > 12) refuse_clock();
        hours.value = hours.value % 12 + (afternoon ? 12 : 0);
    }
    if (hours.value > most_hours || minutes.count != 2 || minutes.value > 59 || seconds.count != 2 ||
        seconds.value > 59)
        refuse_clock();
    return (hours.value * 60 + minutes.value) * minute_ns + seconds.value * second_ns + ns;
}

/// Minutes east of Greenwich.
std::optional<std::int64_t> take_zone(Scanner& in) {
    in.skip_spaces();
    const bool named = in.take_word("z") || in.take_word("utc") || in.take_word("gmt");
    const bool west = in.take('-');
    if (!west && !in.take('+')) return named ? std::optional<std::int64_t>(0) : std::nullopt;
    const Digits hours = in.digits(2);
    in.take(':');
    const Digits minutes = in.digits(2);
    if (hours.count == 0 || hours.value > 23 || minutes.count == 1 || minutes.value > 59)
        throw BadCell{"has no valid time zone", "write Z, or an offset such as +01:00"};
    const auto east = static_cast<std::int64_t>(hours.value * 60 + minutes.value);
    return west ? -east : east;
}

cp::Word take_month(Scanner& in) {
    constexpr std::array<std::string_view, 12> months{"january",   "february", "march",    "april",
                                                      "may",       "june",     "july",     "august",
                                                      "september", "october",  "november", "december"};
    for (cp::Word month = 0; month < months.size(); ++month)
        if (in.take_word(months[month]) || in.take_word(months[month].substr(0, 3))) return month + 1;
    return 0;
}

struct DateText {
    cp::Date date;
    bool either_order = false; ///< As in 01/02/2024. `date` has the first number as its day.
};

std::optional<DateText> take_date(Scanner& in) {
    const auto word = [](const Digits& digits) { return static_cast<cp::Word>(digits.value); };
    const Digits first = in.digits(8);
    const char mark = in.front();
    if (first.count == 8 && (mark == 'T' || mark == 't'))
        return DateText{{word(first) / 10'000, word(first) / 100 % 100, word(first) % 100}};
    if (first.count == 0 || std::string_view("-/. ").find(mark) == std::string_view::npos) return {};
    in.take(mark);
    const bool named = is_letter(in.front());
    const cp::Word month = named ? take_month(in) : word(in.digits(2));
    if (!in.take(mark) || (mark == ' ' && !named)) return {};
    const Digits last = in.digits(5);
    if (first.count == 4 && last.count > 0 && last.count <= 2)
        return DateText{{word(first), month, word(last)}};
    if (first.count <= 2 && last.count == 4)
        return DateText{{word(last), month, word(first)}, !named && mark != '.'};
    return {};
}

bool is_formula(std::string_view text) {
    const std::size_t first = text.find_first_not_of('\'');
    return first != std::string_view::npos && text.find_first_of("=+-@\t\r", first) == first;
}

} // namespace

/// Plain digits with a decimal point, in a unit that is a power of ten: nearly all times that are written.
bool CellReader::quick_span(std::string_view text, std::uint64_t& ns) {
    Scanner in{text};
    const Digits whole = in.digits();
    const std::string_view after_point = in.take('.') ? in.rest : std::string_view();
    const Digits decimals = in.digits();
    std::uint64_t unit_ns = unit_ns_;
    if (!in.rest.empty()) {
        unit_ns = in.rest == "s" ? second_ns : in.rest == "ms" ? 1'000'000 : in.rest == "us" ? 1'000 : 0;
        if (unit_ns == 0) return false;
        saw_units_ = true;
    }
    const std::size_t places = unit_ns == second_ns ? 9 : unit_ns == 1'000'000 ? 6 : unit_ns == 1'000 ? 3 : 0;
    if (whole.count == 0 || whole.count + places > 19 || unit_ns > second_ns) return false;
    ns = whole.value * unit_ns;
    if (decimals.count == 0) return true;
    if (saw_comma_) return false;
    if (decimals.count != 3 || whole.count > 3 || text.front() == '0')
        saw_point_ = true;
    else if (saw_point_ || presumes_point_)
        relied_on_ = '.';
    else
        return false;
    ns += decimals.count <= places ? decimals.value * powers_of_ten[places - decimals.count]
                                   : fraction(after_point, places);
    return true;
}

CellTime CellReader::time(std::string_view text) {
    std::uint64_t ns = 0;
    return quick_span(text, ns) ? CellTime{ns} : other_time(text);
}

CellTime CellReader::other_time(std::string_view text) {
    Scanner in{text};
    if (in.digits().count > 0 && in.take(':')) {
        in.rest = text;
        const std::uint64_t ns = take_clock_ns(in, 99'999);
        if (!in.rest.empty()) refuse_clock();
        return {ns, TimeKind::clock};
    }
    if (const std::optional<CellTime> dated = date(text)) return *dated;
    const std::string plain = plain_number(text);
    const std::optional<std::uint64_t> ns = support::parse_time_ns(plain, unit_ns_);
    saw_units_ |= ns && is_letter(plain.back());
    if (ns && *ns < cp::end_of_time.ns) return {*ns};
    if (plain.starts_with('-') && support::parse_time_ns(plain.substr(1)))
        throw BadCell{"is negative", "times count from the start of the run"};
    if (ns || (is_digit(text.front()) && plain.find_first_not_of("0123456789.") == std::string::npos &&
               std::ranges::count(plain, '.') < 2))
        throw BadCell{"is past the clock's limit of 570 years",
                      "if these are not seconds, name their unit in the header, as in `time (ms)`"};
    if (unit_named(text)) throw BadCell{"is not a time", "a unit belongs in the header, as in `time (ms)`"};
    throw BadCell{"is not a time", "write a number, alone or with ns, us, ms, s, min, h or d; a clock time "
                                   "such as 14:05:09; or a date such as 2024-01-31T14:05:09"};
}

std::optional<CellTime> CellReader::date(std::string_view text) {
    Scanner in{text};
    const std::optional<DateText> found = take_date(in);
    if (!found) return {};
    cp::Date day = found->date;
    if (found->either_order && day.day != day.month) {
        if (!day_first_ && std::max(day.day, day.month) > 12) day_first_ = day.day > 12;
        if (!day_first_)
            throw BadCell{"may have the day or the month first, and no other row tells which",
                          "write dates as 2024-01-31", Convention::date_order};
        if (!*day_first_) std::swap(day.day, day.month);
    }
    if (day.year < first_year || day.year > last_year)
        throw BadCell{fmt::format("is not in the years {} to {}", first_year, last_year)};
    if (!day.valid())
        throw BadCell{"is not a date in the calendar",
                      found->either_order ? "all rows must have day and month in the same order" : ""};
    static const std::int64_t origin = cp::Date{first_year - 1, 12, 31}.minutes();
    std::uint64_t ns = 0;
    if (!in.rest.empty()) {
        if (!in.take_word("t")) in.take(',');
        in.skip_spaces();
        ns = take_clock_ns(in, 24);
    }
    const std::optional<std::int64_t> zone = take_zone(in);
    if (!in.rest.empty())
        throw BadCell{"has text after its time", "a time zone is Z, UTC or an offset such as +01:00"};
    ns += static_cast<std::uint64_t>(day.minutes() - origin - zone.value_or(0)) * minute_ns;
    return CellTime{ns, zone ? TimeKind::zoned_date : TimeKind::local_date};
}

cp::Word CellReader::word(std::string_view text, const cp::Datum& datum) {
    Scanner in{text};
    const Digits whole = in.digits(10);
    const bool has_zero = in.rest == ".0" && !saw_comma_;
    if (whole.count == 0 || !(in.rest.empty() || has_zero) || whole.value > cp::none ||
        datum.kind == cp::DatumKind::buffer)
        return other_word(text, datum);
    saw_point_ |= has_zero;
    return static_cast<cp::Word>(whole.value);
}

cp::Word CellReader::other_word(std::string_view text, const cp::Datum& datum) {
    if (const std::optional<cp::Word> value = parse_datum(text, datum)) return *value;
    const std::string plain = plain_number(text);
    const bool negative = plain.starts_with('-');
    const std::string_view size = std::string_view(plain).substr(negative ? 1 : 0);
    const std::optional<std::uint64_t> billionths =
        size.empty() || is_letter(size.back()) ? std::nullopt : support::parse_time_ns(size, second_ns);
    if (billionths && *billionths % second_ns == 0) {
        const std::string digits = std::to_string(*billionths / second_ns);
        if (const auto value = parse_datum(negative && *billionths != 0 ? '-' + digits : digits, datum))
            return *value;
    }
    throw BadCell{fmt::format("is not {}", datum_range(datum))};
}

void CellReader::note_decimal_mark(char mark) {
    saw_point_ |= mark == '.';
    saw_comma_ |= mark == ',';
}

std::string CellReader::plain_number(std::string_view text) {
    const NumberShape shape = shape_of(text);
    if (!shape.valid) return std::string(text);
    char decimal = shape.decimal;
    if (!shape.two_readings) {
        note_decimal_mark(decimal);
        if (decimal != 0 && relied_on_ != 0 && decimal != relied_on_)
            throw BadCell{fmt::format("has `{}` as its decimal mark, but earlier rows were read with `{}`",
                                      decimal, relied_on_),
                          "use one decimal mark in the whole table"};
    } else if (saw_point_ != saw_comma_) {
        relied_on_ = decimal = saw_point_ ? '.' : ',';
    } else if (decimal == '.' && presumes_point_ && !saw_comma_) {
        relied_on_ = decimal;
    } else {
        std::string joined = shape.number;
        std::erase(joined, decimal);
        throw BadCell{
            fmt::format("has two readings: `{}` may mark decimals or thousands, and {}", decimal,
                        saw_point_ ? "the table has both decimal marks" : "no other cell tells which"),
            fmt::format("write {} for thousands, or {}0 for decimals", joined, shape.number),
            Convention::decimal_mark};
    }
    std::string plain;
    for (const char c : shape.number) {
        if (c == decimal) plain += '.';
        if (c != '.' && c != ',' && c != '_') plain += c;
    }
    constexpr std::string_view no_break_space = "\xC2\xA0";
    return plain.append(shape.suffix.substr(shape.suffix.starts_with(no_break_space) ? 2 : 0));
}

void CellReader::learn(std::string_view text) {
    if (text.find_first_of(".,/-") == std::string_view::npos) return;
    Scanner in{text};
    if (const std::optional<DateText> found = take_date(in)) {
        if (found->either_order && !day_first_ && std::max(found->date.day, found->date.month) > 12)
            day_first_ = found->date.day > 12;
    } else if (const NumberShape shape = shape_of(text); shape.valid && !shape.two_readings) {
        note_decimal_mark(shape.decimal);
    }
}

bool CellReader::settled(Convention convention) const {
    return convention == Convention::date_order ? day_first_.has_value() : saw_point_ || saw_comma_;
}

std::optional<std::uint64_t> unit_named(std::string_view name) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 13> names{{{"nanosecond", "ns"},
                                                                                   {"nsec", "ns"},
                                                                                   {"microsecond", "us"},
                                                                                   {"usec", "us"},
                                                                                   {"millisecond", "ms"},
                                                                                   {"msec", "ms"},
                                                                                   {"milli", "ms"},
                                                                                   {"second", "s"},
                                                                                   {"sec", "s"},
                                                                                   {"minute", "min"},
                                                                                   {"min", "min"},
                                                                                   {"hour", "h"},
                                                                                   {"day", "d"}}};
    std::string symbol = support::lower(name);
    for (const auto& [word, meaning] : names)
        if (symbol == word || symbol == std::string(word) + 's') symbol = meaning;
    if (symbol.empty() || symbol.find_first_of("0123456789.") != std::string::npos) return {};
    return support::parse_time_ns('1' + symbol);
}

std::string guard_formula(std::string_view text) { return (is_formula(text) ? "'" : "") + std::string(text); }

std::string_view unguard_formula(std::string_view text) {
    return text.substr(text.starts_with('\'') && is_formula(text) ? 1 : 0);
}

} // namespace apz::runtime::traffic
