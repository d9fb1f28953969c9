// The one grammar of distributions: `exp(MEAN)`, `lognormal(MEAN,SD)`, `uniform(A,B)` and `empirical(FILE)`.
//
// A wrong text is a support::UsageError, and a wrong file a support::InputError. A relative FILE counts from
// `folder`, or from the working folder if that is empty.
#pragma once

#include "apz/state/distribution.hpp"

#include <optional>
#include <string>

namespace apz::runtime::traffic {

/// True if `text` is meant as a distribution, rightly written or not: a word and an opening parenthesis.
bool is_distribution(std::string_view text);

/// In nanoseconds. A plain time is a constant. Bare numbers count in `bare_unit_ns`.
cp::Distribution parse_time_distribution(std::string_view text, const std::string& folder = {},
                                         std::uint64_t bare_unit_ns = 1'000'000'000);

/// Of numbers from 0 to `most`. A mean or a deviation may have decimals.
cp::Distribution parse_datum_distribution(std::string_view text, cp::Word most,
                                          const std::string& folder = {});

/// The FILE, if `text` is `empirical(FILE)`.
std::optional<std::string> empirical_path(std::string_view text);

} // namespace apz::runtime::traffic
