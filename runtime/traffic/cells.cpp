#include "runtime/traffic/cells.hpp"

#include "runtime/system/arrival.hpp"
#include "support/quantity.hpp"
#include "support/table/heading.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

using support::BadCell;
using support::Scanner;

bool is_formula(std::string_view text) {
    const std::size_t first = text.find_first_not_of('\'');
    return first != std::string_view::npos && text.find_first_of("=+-@\t\r", first) == first;
}

/// The format that a number has, if it is too long to be seconds.
std::string format_of_long_number(std::string_view text) {
    const std::size_t digits = Scanner{text}.digits().count;
    const bool has_century = text.starts_with("19") || text.starts_with("20");
    if (digits == 14) return "%Y%m%d%H%M%S";
    if (digits == 12 && has_century) return "%Y%m%d%H%M";
    return digits <= 13 ? "unix-ms" : digits <= 16 ? "unix-us" : "unix-ns";
}

/// A clock time, or an interval such as `08:00-08:30`, which stands for its start.
CellTime clock_time(std::string_view text) {
    Scanner in{text};
    const CellTime time = take_clock(in, 99'999);
    in.skip_spaces();
    if (in.take('-') || in.rest.starts_with("\xE2\x80\x93")) {
        in.rest.remove_prefix(std::min(in.rest.find_first_of("0123456789"), in.rest.size()));
        take_clock(in, 99'999);
    }
    if (!in.rest.empty())
        throw BadCell{"is not a clock time", "write hours, minutes and seconds, as in 14:05:09.250"};
    return time;
}

[[noreturn]] void refuse_time(std::string_view text, const std::string& plain, bool is_too_late) {
    if (plain.starts_with('-') && support::parse_time_ns(plain.substr(1)))
        throw BadCell{"is negative", "times count from the start of the run"};
    const bool is_number = Scanner::is_digit(text.front()) &&
                           plain.find_first_not_of("0123456789.") == std::string::npos &&
                           std::ranges::count(plain, '.') < 2;
    if (is_too_late || is_number)
        throw BadCell{
            "is past the clock's limit of 570 years",
            "if these are not seconds, name their unit in the header, as in `time (ms)`; if they are dates",
            {},
            format_of_long_number(plain)};
    if (support::unit_named(text))
        throw BadCell{"is not a time", "a unit belongs in the header, as in `time (ms)`"};
    const std::string pattern = pattern_of_date(text, "ymd");
    if (pattern.find("%d") != std::string::npos)
        throw BadCell{"is not a time, or is a date whose order is not clear",
                      "with the letters in their true order",
                      {},
                      pattern};
    throw BadCell{"is not a time",
                  "write a number, alone or with ns, us, ms, s, min, h or d; a clock time such as 14:05:09; "
                  "or a date such "
                  "as 2024-01-31T14:05:09. A --row reads other forms by a pattern, as in {time:%d%m%Y %H%M}"};
}

} // namespace

/// Plain digits with a decimal point, in a unit that is a power of ten: nearly all times that are numbers.
bool CellReader::quick_span(std::string_view text, std::uint64_t unit_ns, std::uint64_t& ns) {
    Scanner in{text};
    const Scanner::Digits whole = in.digits();
    const std::string_view after_point = in.take('.') ? in.rest : std::string_view();
    const std::string_view decimals = after_point.substr(0, in.digits().count);
    if (!in.rest.empty()) {
        unit_ns = in.rest == "s" ? second_ns : in.rest == "ms" ? 1'000'000 : in.rest == "us" ? 1'000 : 0;
        if (unit_ns == 0) return false;
    }
    const std::size_t places = unit_ns == second_ns ? 9 : unit_ns == 1'000'000 ? 6 : unit_ns == 1'000 ? 3 : 0;
    if (whole.count == 0 || whole.count + places > 19 || unit_ns > second_ns) return false;
    ns = whole.value * unit_ns;
    if (decimals.empty()) return true;
    if (!numbers_.accept_point(decimals.size() == 3 && whole.count <= 3 && text.front() != '0')) return false;
    ns += decimal_fraction(decimals, places);
    return true;
}

CellTime CellReader::other_time(std::string_view text, std::uint64_t unit_ns, DateMemo& memo) {
    if (std::uint64_t ns = 0; text.size() == 8 && quick_clock(text.data(), ns)) return {ns, TimeKind::clock};
    if (Scanner in{text}; in.digits().count > 0 && in.take(':')) return clock_time(text);
    if (const std::optional<CellTime> dated = dates_.read(text, memo)) return *dated;
    const std::string plain = numbers_.plain(text);
    const std::optional<std::uint64_t> ns = support::parse_time_ns(plain, unit_ns);
    if (!ns || *ns >= cp::end_of_time.ns) refuse_time(text, plain, ns.has_value());
    return {*ns};
}

cp::Word CellReader::word(std::string_view text, const cp::Datum& datum) {
    Scanner in{text};
    const Scanner::Digits whole = in.digits(10);
    if (whole.count == 0 || whole.value > cp::none || datum.kind == cp::DatumKind::buffer ||
        !(in.rest.empty() || (in.rest == ".0" && numbers_.accept_point(false))))
        return other_word(text, datum);
    return static_cast<cp::Word>(whole.value);
}

cp::Word CellReader::other_word(std::string_view text, const cp::Datum& datum) {
    if (const std::optional<cp::Word> value = parse_datum(text, datum)) return *value;
    const std::string plain = numbers_.plain(text);
    const bool negative = plain.starts_with('-');
    const std::string_view size = std::string_view(plain).substr(negative ? 1 : 0);
    const std::optional<std::uint64_t> billionths = size.empty() || Scanner::is_letter(size.back())
                                                        ? std::nullopt
                                                        : support::parse_time_ns(size, second_ns);
    const bool is_whole = billionths && *billionths % second_ns == 0;
    if (is_whole) {
        const std::string digits = std::to_string(*billionths / second_ns);
        if (const auto value = parse_datum(negative && *billionths != 0 ? '-' + digits : digits, datum))
            return *value;
    }
    const std::string cause = fmt::format("is not {}", datum_range(datum));
    if ((billionths && (!is_whole || negative)) || datum.kind == cp::DatumKind::buffer) throw BadCell{cause};
    throw BadCell{cause, "to number the distinct texts from 0, as for telephone numbers", {}, "index"};
}

void CellReader::learn(std::string_view text) {
    if (text.find_first_of(".,/-") != std::string_view::npos && !dates_.learn(text)) numbers_.learn(text);
}

bool CellReader::settled(support::Convention convention) const {
    return convention == support::Convention::date_order ? dates_.settled() : numbers_.settled();
}

std::string guard_formula(std::string_view text) { return (is_formula(text) ? "'" : "") + std::string(text); }

std::string_view unguard_formula(std::string_view text) {
    return text.substr(text.starts_with('\'') && is_formula(text) ? 1 : 0);
}

} // namespace apz::runtime::traffic
