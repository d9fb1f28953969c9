// `--find-load`: a search for the highest load that meets the limits, by halving the range.
#pragma once

#include "lab/measure/sweep/design.hpp"

#include <functional>

namespace apz::lab::sweep {

struct Search {
    /// Each search tries loads of its own, and the results have a place for every load in every search.
    static constexpr std::size_t most_searches = 50;

    using Values = std::vector<std::string>; ///< One for each axis, with the load last.

    /// False for a load that the options cannot take, such as a fraction in a parameter.
    std::function<bool(const Values&)> accepts;
    /// The samples of that point, by seed. Some are absent if the user has interrupted it.
    std::function<std::vector<std::optional<Sample>>(const Values&)> run;
};

/// Makes one search for each combination of the other axes. The loads of `design` are the two ends of the
/// range, and those of the result are all that were tried.
Results find_loads(const Design& design, const Search& search);

} // namespace apz::lab::sweep
