// What the heading of a column says: its name, and perhaps a unit of time. Also the words for no value.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace apz::support {

/// For comparing headings: in upper case, without blanks, line breaks, hyphens and underscores.
std::string column_key(std::string_view title);

/// Nanoseconds in a unit, by its symbol or its English name, in any letter case.
std::optional<std::uint64_t> unit_named(std::string_view name);
/// What stands in brackets at the end, as `UTC` in `Time (UTC)`.
std::string_view heading_remark(std::string_view title);
/// The heading without that remark and its brackets.
std::string_view heading_name(std::string_view title);
/// The unit that any heading ends in: `Talk time (min)`, `duration_ms`, `durationMs`, `Hour`.
std::optional<std::uint64_t> heading_unit(std::string_view title);
/// If `title` is `name` (in lower case) alone or with a unit, as in `time_ms` or `time in ms`: that unit, or
/// a second.
std::optional<std::uint64_t> unit_after(std::string_view name, std::string_view title);

/// True for an empty cell, and for what programs write in place of a value, such as `NULL` or `N/A`.
bool is_null(std::string_view text);

} // namespace apz::support
