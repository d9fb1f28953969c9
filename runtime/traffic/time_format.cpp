#include "runtime/traffic/time_format.hpp"

#include "support/diagnostics.hpp"
#include "support/table/heading.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <cctz/time_zone.h>
#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

using support::BadCell;
using support::Scanner;

constexpr std::size_t parsed_dates = 4096;

/// Replaces each directive, or run of them, that `replacements` has.
std::string
replace_directives(std::string_view pattern,
                   std::initializer_list<std::pair<std::string_view, std::string_view>> replacements) {
    std::string result;
    while (!pattern.empty()) {
        const auto found = std::ranges::find_if(
            replacements, [&](const auto& pair) { return pattern.starts_with(pair.first); });
        const std::size_t length = found != replacements.end() ? found->first.size()
                                   : pattern.starts_with("%%") ? 2
                                                               : 1;
        result += found != replacements.end() ? found->second : pattern.substr(0, length);
        pattern.remove_prefix(length);
    }
    return result;
}

std::string directives_of(std::string_view pattern) {
    std::string letters;
    for (std::size_t at = 0; at < pattern.size(); ++at)
        if (pattern[at] == '%') letters += ++at < pattern.size() ? pattern[at] : ' ';
    return letters;
}

/// The library accepts directives that it then ignores, such as `%j`, which would give wrong times.
void check_directives(std::string_view pattern, const std::string& letters) {
    const auto has = [&](const char* any) { return letters.find_first_of(any) != std::string::npos; };
    const std::size_t unknown = letters.find_first_not_of("YymdebBhaAHIMSpfzZs%");
    const std::string problem =
        unknown != std::string::npos
            ? fmt::format("`%{}` is not known; there are %Y %y %m %b %d %a %H %I %p %M %S %f %z and %Z",
                          letters[unknown])
        : !has("YymdebBhHIMSs")                ? "there is no part of a time"
        : has("I") != has("p")                 ? "%I and %p go together"
        : has("Z") && !pattern.ends_with("%Z") ? "%Z must come last"
        : has("aA") && !has("de") ? "a weekday is only skipped, so the day of the month, %d, is needed too"
        : has("de") && has("M") && !has("mbBhHI") ? "%M is the minute, and %m the month"
                                                  : "";
    if (!problem.empty()) throw support::UsageError(fmt::format("in the pattern `{}`, {}", pattern, problem));
}

/// The digits of a date such as 240314, which a spreadsheet has taken for a number and written as `240314.0`,
/// `240,314` or `2.40314E+05`.
std::string date_digits(std::string_view text) {
    if (text.find_first_of("eE") != std::string_view::npos) {
        const std::optional<std::uint64_t> value = support::NumberReader().whole(text);
        return value ? std::to_string(*value) : std::string(text);
    }
    if (text.ends_with(".0") || text.ends_with(",0")) text.remove_suffix(2);
    const std::size_t last_group = text.size() - 1 - text.find_last_not_of("0123456789");
    std::string digits(text);
    if (last_group == 3)
        std::erase_if(digits, [](char c) { return !Scanner::is_digit(c) && !Scanner::is_letter(c); });
    return digits;
}

CellTime excel_time(std::string_view text, support::NumberReader& numbers) {
    // A spreadsheet's fraction of a day is seldom exact, and means no more than milliseconds.
    constexpr std::uint64_t ms_ns = 1'000'000;
    constexpr std::uint64_t day_0_ns = unix_epoch_ns - 25'569 * day_ns; // 1899-12-30
    const std::optional<std::uint64_t> ms = numbers.scaled(text, day_ns / ms_ns);
    if (!ms || *ms >= (end_of_dates_ns - day_0_ns) / ms_ns)
        throw BadCell{"is not a spreadsheet's number of days"};
    const std::uint64_t ns = *ms * ms_ns;
    return ns < 366 * day_ns ? CellTime{ns, TimeKind::clock} : CellTime{day_0_ns + ns, TimeKind::local_date};
}

} // namespace

std::optional<TimeFormat> TimeFormat::named(std::string_view text) {
    TimeFormat format;
    const std::string name = support::lower(support::trim(text));
    const bool is_unix = name == "unix" || name.starts_with("unix-");
    if (name.find('%') != std::string::npos) {
        format.compile(support::trim(text));
    } else if (name == "excel") {
        format.style_ = Style::excel;
    } else if (const auto unit = support::unit_named(name == "unix" ? "s" : name.substr(is_unix ? 5 : 0))) {
        format.style_ = is_unix ? Style::unix_time : Style::unit;
        format.unit_ns_ = *unit;
    } else {
        return {};
    }
    return format;
}

void TimeFormat::compile(std::string_view pattern) {
    written_ = pattern;
    pattern_ = replace_directives(pattern, {{"%-", "%"},
                                            {"%F", "%Y-%m-%d"},
                                            {"%D", "%m/%d/%y"},
                                            {"%T.%f", "%H:%M:%S"},
                                            {"%T", "%H:%M:%S"},
                                            {"%R", "%H:%M"},
                                            {"%S.%f", "%S"}});
    const std::string letters = directives_of(pattern_);
    check_directives(pattern, letters);
    if (letters.size() * 2 == pattern_.size() && letters.find_first_not_of("YymdHMS") == std::string::npos)
        digits_ = pattern_.size() + 2 * std::ranges::count(letters, 'Y');
    if (letters.find_first_not_of("HMSf") == std::string::npos) {
        style_ = Style::clock_pattern;
        return;
    }
    style_ = Style::date_pattern;
    has_date_ = letters.find_first_of("YymdebBhs") != std::string::npos;
    has_year_ = letters.find_first_of("Yys") != std::string::npos;
    has_offset_ = letters.find_first_of("zs") != std::string::npos;
    ends_in_zone_ = pattern_.ends_with("%Z") && letters.ends_with('Z');
    pattern_ = replace_directives(
        pattern_, {{"%Y", "%E4Y"}, {"%S", "%E*S"}, {"%f", "%E*f"}, {"%z", "%Ez"}, {"%Z", ""}});
    parsed_.resize(parsed_dates);
}

/// It is read here since it may be a length of time, such as 75:30 for `%M:%S`, which no calendar has.
std::optional<CellTime> TimeFormat::match_clock(std::string_view text) const {
    Scanner in{text};
    std::uint64_t ns = 0;
    bool first = true;
    for (std::string_view rest = pattern_; !rest.empty(); rest.remove_prefix(1)) {
        if (rest.front() != '%') {
            if (!in.take(rest.front())) return {};
            continue;
        }
        rest.remove_prefix(1);
        const char field = rest.front();
        if (field != 'f') {
            const Scanner::Digits digits = in.digits(first && !rest.substr(1).starts_with('%') ? 6 : 2);
            if (digits.count == 0 || (!first && digits.value > 59)) return {};
            ns += digits.value * (field == 'H' ? hour_ns : field == 'M' ? minute_ns : second_ns);
            first = false;
        }
        if (field == 'f' || (field == 'S' && rest.size() == 1 && (in.take('.') || in.take(',')))) {
            const std::string_view decimals = in.rest;
            ns += decimal_fraction(decimals.substr(0, in.digits().count), 9);
        }
    }
    return in.rest.empty() ? std::optional(CellTime{ns, TimeKind::clock}) : std::nullopt;
}

std::optional<CellTime> TimeFormat::match_date(std::string_view text, CellReader& cells) const {
    std::string_view zone;
    if (ends_in_zone_) {
        const std::size_t mark = text.find_last_of(" +-");
        const bool is_offset =
            mark != std::string_view::npos && text[mark] != ' ' && Scanner::is_digit(text.back());
        zone = text.substr(is_offset ? mark : text.find_last_of("0123456789 ") + 1);
        text.remove_suffix(zone.size());
    }
    cctz::time_point<cctz::seconds> seconds;
    cctz::detail::femtoseconds rest{};
    // The public `parse` counts nanoseconds in 64 signed bits, which overflow where a year is mistyped.
    if (!cctz::detail::parse(pattern_, std::string(text), cctz::utc_time_zone(), &seconds, &rest)) return {};
    const std::int64_t unix_s = seconds.time_since_epoch().count();
    constexpr auto before_s = static_cast<std::int64_t>((unix_epoch_ns - day_ns) / second_ns);
    constexpr auto after_s = static_cast<std::int64_t>((end_of_dates_ns - unix_epoch_ns) / second_ns);
    if (unix_s < -before_s || unix_s >= after_s)
        throw BadCell{fmt::format("is not in the years {} to {}", first_year, last_year)};
    const std::uint64_t ns = unix_epoch_ns + static_cast<std::uint64_t>(unix_s) * second_ns +
                             static_cast<std::uint64_t>(rest.count() + 500'000) / 1'000'000;
    if (!has_date_) return CellTime{ns % day_ns, TimeKind::clock};
    return has_offset_ ? CellTime{ns, TimeKind::zoned_date} : cells.dates().in_zone(ns, zone);
}

CellTime TimeFormat::read_other(std::string_view text, CellReader& cells) {
    if (style_ == Style::excel) return excel_time(text, cells.numbers());
    if (style_ == Style::unix_time) {
        const CellTime time = cells.time(text, unit_ns_, memo_);
        if (time.kind != TimeKind::span) throw BadCell{"is not a Unix time", "it needs no format"};
        if (time.ns >= end_of_dates_ns - unix_epoch_ns)
            throw BadCell{fmt::format("is past the year {}", last_year),
                          "there are unix, unix-ms, unix-us and unix-ns"};
        return {unix_epoch_ns + time.ns, TimeKind::zoned_date};
    }
    const bool is_number = has_date_ && digits_ > 0 && Scanner{text}.digits().count != text.size();
    const std::string bare_digits = is_number ? date_digits(text) : std::string();
    if (!bare_digits.empty()) text = bare_digits;
    return style_ == Style::clock_pattern ? match(text, cells) : match_cached(text, cells);
}

/// The dates of one minute share an entry, where the pattern ends in their seconds.
CellTime TimeFormat::match_cached(std::string_view text, CellReader& cells) {
    const std::size_t cut = text.size() - std::min<std::size_t>(text.size(), 2);
    const Scanner::Digits seconds = Scanner{text.substr(cut)}.digits();
    const bool is_cut = cut > 0 && seconds.count == 2 && seconds.value < 60 &&
                        (digits_ > 0 ? pattern_.ends_with("%E*S") &&
                                           Scanner{text}.digits().count == digits_ && text.size() == digits_
                                     : pattern_.ends_with(":%E*S") && !ends_in_zone_ && text[cut - 1] == ':');
    const std::string_view key = is_cut ? text.substr(0, cut) : text;
    const std::uint64_t seconds_ns = is_cut ? seconds.value * second_ns : 0;
    Parsed& known = parsed_[std::hash<std::string_view>()(key) % parsed_dates];
    if (known.text != key || known.is_cut != is_cut) {
        known.time = match(text, cells);
        known.time.ns -= seconds_ns;
        known.text = key;
        known.is_cut = is_cut;
    }
    return {known.time.ns + seconds_ns, known.time.kind};
}

CellTime TimeFormat::match(std::string_view text, CellReader& cells) const {
    // A date has lost one zero at most, and a clock time just after midnight nearly all.
    const std::size_t digits = Scanner{text}.digits().count;
    const bool is_short =
        digits > 0 && digits < digits_ && (style_ == Style::clock_pattern || digits + 1 == digits_);
    const std::string padded = is_short ? std::string(digits_ - digits, '0').append(text) : std::string();
    const std::string_view whole = is_short ? padded : text;
    const std::optional<CellTime> time =
        style_ == Style::clock_pattern ? match_clock(whole) : match_date(whole, cells);
    if (!time || (digits < digits_ && !is_short))
        throw BadCell{fmt::format("does not fit the pattern `{}`", written_)};
    return *time;
}

} // namespace apz::runtime::traffic
