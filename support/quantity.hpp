// Times and numbers as users write them.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace apz::support {

/// A decimal number (`2`, `0.5`, `1e-3`) with `ns`, `us`, `ms`, `s`, `min`, `h` or `d`, in exact nanoseconds,
/// rounded to the nearest. A bare number counts in `bare_unit_ns`. Nothing if it is no time or past 64 bits.
std::optional<std::uint64_t> parse_time_ns(std::string_view text, std::uint64_t bare_unit_ns = 1'000'000'000);

/// `255`, `1_000`, `#FF` or `0xFF`. Nothing if it is no such number or past 64 bits.
std::optional<std::uint64_t> parse_unsigned(std::string_view text);

/// Seconds with nine decimals, as on an event line.
std::string format_clock(std::uint64_t ns);

/// Three or four digits and a unit, for people: `1.30 us`, `2.5 s`.
std::string format_span(std::uint64_t ns);

} // namespace apz::support
