// The script that lets a reader explore the charts of a page. The page is complete without it.
#pragma once

#include <string_view>

namespace apz::lab {

/// JavaScript for the end of the page's body.
std::string_view chart_script();

} // namespace apz::lab
