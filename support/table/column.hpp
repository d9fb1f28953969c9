// A file that is one column of observed values, as `empirical(FILE)` names it. It may have a heading.
#pragma once

#include "support/table/csv.hpp"

#include <cstdint>
#include <string>
#include <vector>

namespace apz::support {

/// Far more than a distribution needs, and only 8 MB in a saved run.
constexpr std::size_t most_column_values = 1'000'000;

/// Numbers from 0 to `most`, each rounded to a whole one. There is at least one. Throws InputError.
std::vector<std::uint64_t> read_number_column(const std::string& path, std::uint64_t most);

/// The same for lengths of time, in nanoseconds: `1.5`, `20ms` or `0:02:30`. A bare number counts in the unit
/// of the heading, or else in `bare_unit_ns`.
std::vector<std::uint64_t> read_time_column(const std::string& path, ByteSource bytes,
                                            std::uint64_t bare_unit_ns = 1'000'000'000);

} // namespace apz::support
