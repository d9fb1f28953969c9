// Rows and columns, as CSV and as aligned text.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace apz::lab {

/// Text as a CSV cell. What a spreadsheet would take for a formula gets an apostrophe before it.
std::string csv_text(std::string_view text);

/// A table for people, with its cells formatted.
struct Table {
    /// A heading that begins with `<` is of a column that is set left; the others are set right.
    std::vector<std::string> headings;
    std::vector<std::vector<std::string>> rows;

    bool is_left(std::size_t column) const { return headings[column].starts_with('<'); }
    std::string_view heading(std::size_t column) const {
        return std::string_view(headings[column]).substr(is_left(column) ? 1 : 0);
    }
    /// A line for the headings and one for each row.
    std::string text() const;
};

/// For people: `1,234,567`; `12.3 %`, with more decimals for a small share; a span as support::format_span.
std::string format_count(std::uint64_t count);
std::string format_share(double share);
std::string format_mean(double ns);

} // namespace apz::lab
