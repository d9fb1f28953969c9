#include "support/quantity.hpp"

#include "support/words.hpp"

#include <array>
#include <charconv>
#include <fmt/format.h>

namespace apz::support {
namespace {

__extension__ using Wide = unsigned __int128;

struct Unit {
    std::string_view name;
    std::uint64_t ns;
};

constexpr std::uint64_t second_ns = 1'000'000'000;
constexpr std::array<Unit, 9> units{{{"ns", 1},
                                     {"us", 1'000},
                                     {"\xC2\xB5s", 1'000},
                                     {"\xCE\xBCs", 1'000},
                                     {"ms", 1'000'000},
                                     {"s", second_ns},
                                     {"min", 60 * second_ns},
                                     {"h", 3'600 * second_ns},
                                     {"d", 86'400 * second_ns}}};

/// digits × 10^exponent.
struct Decimal {
    Wide digits = 0;
    std::int64_t exponent = 0;
};

bool is_digit(char c) { return c >= '0' && c <= '9'; }

/// Takes a decimal number from the front of `text`.
std::optional<Decimal> take_decimal(std::string_view& text) {
    // 23 digits times the longest unit fit in 128 bits, and say more than the clock can.
    constexpr Wide full = Wide{100'000'000'000} * 100'000'000'000;
    Decimal number;
    bool any = false;
    bool fraction = false;
    if (text.starts_with('+')) text.remove_prefix(1);
    for (; !text.empty() && (is_digit(text[0]) || (text[0] == '.' && !fraction)); text.remove_prefix(1)) {
        if (text[0] == '.') {
            fraction = true;
            continue;
        }
        any = true;
        const bool kept = number.digits < full;
        if (kept) number.digits = number.digits * 10 + static_cast<unsigned>(text[0] - '0');
        number.exponent += (kept ? 0 : 1) - (fraction ? 1 : 0);
    }
    if (!any) return {};
    if (text.starts_with('e') || text.starts_with('E')) {
        const bool plus = text.size() > 2 && text[1] == '+' && is_digit(text[2]);
        text.remove_prefix(plus ? 2 : 1);
        std::int32_t exponent = 0;
        const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), exponent);
        if (error != std::errc{}) return {};
        text.remove_prefix(static_cast<std::size_t>(end - text.data()));
        number.exponent += exponent;
    }
    return number;
}

std::optional<std::uint64_t> scale(Decimal number, std::uint64_t unit_ns) {
    constexpr Wide most = ~std::uint64_t{0};
    Wide value = number.digits * unit_ns;
    for (; number.exponent > 0 && value != 0 && value <= most; --number.exponent) value *= 10;
    if (number.exponent < -38) return 0;
    Wide divisor = 1;
    for (; number.exponent < 0; ++number.exponent) divisor *= 10;
    if (divisor > 1) value = (value + divisor / 2) / divisor;
    if (value > most) return {};
    return static_cast<std::uint64_t>(value);
}

} // namespace

std::optional<std::uint64_t> parse_time_ns(std::string_view text, std::uint64_t bare_unit_ns) {
    text = trim(text);
    const std::optional<Decimal> number = take_decimal(text);
    if (!number) return {};
    if (text.empty()) return scale(*number, bare_unit_ns);
    const std::string name = lower(trim(text));
    for (const Unit& unit : units)
        if (name == unit.name) return scale(*number, unit.ns);
    return {};
}

std::optional<std::uint64_t> parse_unsigned(std::string_view text) {
    text = trim(text);
    const std::size_t prefix = text.starts_with('#')                              ? 1
                               : text.starts_with("0x") || text.starts_with("0X") ? 2
                                                                                  : 0;
    std::string digits(text.substr(prefix));
    if (digits.starts_with('_')) return {};
    std::erase(digits, '_');
    std::uint64_t value = 0;
    const char* last = digits.data() + digits.size();
    const auto [end, error] = std::from_chars(digits.data(), last, value, prefix == 0 ? 10 : 16);
    if (error != std::errc{} || end != last) return {};
    return value;
}

std::string format_clock(std::uint64_t ns) { return fmt::format("{}.{:09}", ns / second_ns, ns % second_ns); }

std::string format_span(std::uint64_t ns) {
    if (ns < 1'000) return fmt::format("{} ns", ns);
    const Unit unit = ns < 1'000'000 ? units[1] : ns < second_ns ? units[4] : units[5];
    const double value = static_cast<double>(ns) / static_cast<double>(unit.ns);
    return fmt::format("{:.{}f} {}", value, value < 10 ? 2 : value < 100 ? 1 : 0, unit.name);
}

} // namespace apz::support
