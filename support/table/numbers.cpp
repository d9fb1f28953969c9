#include "support/table/numbers.hpp"

#include "support/quantity.hpp"
#include "support/table/scanner.hpp"

#include <fmt/format.h>

namespace apz::support {
namespace {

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
        if (text.starts_with(space) && text.size() > space.size() && Scanner::is_digit(text[space.size()]))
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
        const bool plain = Scanner::is_digit(text[at]) || text[at] == '.' || text[at] == ',';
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

} // namespace

void NumberReader::note_decimal_mark(char mark) {
    saw_point_ |= mark == '.';
    saw_comma_ |= mark == ',';
}

std::string NumberReader::plain(std::string_view text) {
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

std::optional<std::uint64_t> NumberReader::scaled(std::string_view text, std::uint64_t unit) {
    const std::string number = plain(text);
    if (number.empty() || Scanner::is_letter(number.back())) return {};
    return parse_time_ns(number, unit);
}

std::optional<std::uint64_t> NumberReader::whole(std::string_view text) {
    if (const std::optional<std::uint64_t> value = parse_unsigned(text)) return value;
    const std::optional<std::uint64_t> billionths = scaled(text, billion);
    if (!billionths || *billionths % billion != 0) return {};
    return *billionths / billion;
}

void NumberReader::learn(std::string_view text) {
    if (text.find_first_of(".,") == std::string_view::npos) return;
    if (const NumberShape shape = shape_of(text); shape.valid && !shape.two_readings)
        note_decimal_mark(shape.decimal);
}

} // namespace apz::support
