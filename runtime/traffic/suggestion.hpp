// Looks at the start of a table that could not be read, and works out a `--row` that would fit it.
#pragma once

#include "apz/state/stores.hpp"

namespace apz::runtime::traffic {

struct Suggestion {
    std::vector<std::string> titles; ///< None if there is no header.
    std::string columns; ///< For a message: "its columns are `a`, `b`", or the cells of its first row.
    std::string hint;    ///< With the `--row`, if some column holds times.
};

/// `sample` is whole lines of UTF-8.
Suggestion suggest_rows(std::string_view sample, const cp::Stores& stores);

} // namespace apz::runtime::traffic
