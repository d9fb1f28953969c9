// The frame and the plain parts of a self-contained HTML page. Arguments are text unless they are named HTML.
#pragma once

#include "lab/measure/statistics/table.hpp"

namespace apz::lab {

/// Safe in an element or a quoted attribute, and valid UTF-8.
std::string escape_html(std::string_view text);

/// The whole page, with the style of all parts and charts. It fetches nothing, and its script only adds hover
/// and zoom.
std::string html_page(std::string_view title, std::string_view subtitle, std::string_view body_html);

/// Nothing if `body_html` is empty. `note` may be.
std::string html_section(std::string_view heading, std::string_view note, std::string_view body_html);

/// Charts or tables, two abreast where the window is wide enough.
std::string html_grid(std::string_view parts_html);

std::string html_table(const Table& table);

/// A section with the version and the command that made the page. Nothing if `text` is empty.
std::string html_origin(std::string_view text);

/// A headline figure.
struct Tile {
    std::string label, value, remark;
    bool alarming = false;
};

std::string html_tiles(const std::vector<Tile>& tiles);

} // namespace apz::lab
