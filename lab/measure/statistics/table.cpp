#include "lab/measure/statistics/table.hpp"

#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>

namespace apz::lab {

std::string csv_text(std::string_view text) {
    const bool formula = text.find_first_of("=+-@\t\r") == 0;
    const std::string guarded = (formula ? "'" : "") + std::string(text);
    // CSV quotes as PLEX does. Semicolons and tabs too, since some spreadsheets split at them.
    return guarded.find_first_of(",;\"\t\r\n") == std::string::npos ? guarded : support::plex_string(guarded);
}

std::string Table::text() const {
    std::vector<std::size_t> widths;
    for (std::size_t column = 0; column < headings.size(); ++column) {
        widths.push_back(support::characters(heading(column)));
        for (const auto& row : rows)
            widths.back() = std::max(widths.back(), support::characters(row[column]));
    }
    std::string lines;
    const auto add_line = [&](const auto& cell_at) {
        for (std::size_t column = 0; column < headings.size(); ++column) {
            const std::string_view cell = cell_at(column);
            const std::size_t padding = widths[column] - support::characters(cell);
            lines.append((column == 0 ? 0 : 2) + (is_left(column) ? 0 : padding), ' ');
            lines += cell;
            lines.append(is_left(column) ? padding : 0, ' ');
        }
        lines.erase(lines.find_last_not_of(' ') + 1);
        lines += '\n';
    };
    add_line([&](std::size_t column) { return heading(column); });
    for (const auto& row : rows) add_line([&](std::size_t column) { return std::string_view(row[column]); });
    return lines;
}

std::string format_count(std::uint64_t count) {
    std::string digits = std::to_string(count);
    for (std::size_t end = digits.size(); end > 3; end -= 3) digits.insert(end - 3, 1, ',');
    return digits;
}

std::string format_share(double share) {
    const double percent = share * 100;
    if (percent == 0) return "0 %";
    if (percent < 0.001) return "<0.001 %";
    return fmt::format("{:.{}f} %", percent, percent < 0.1 ? 3 : percent < 1 ? 2 : 1);
}

std::string format_mean(double ns) {
    return support::format_span(static_cast<std::uint64_t>(std::round(ns)));
}

} // namespace apz::lab
