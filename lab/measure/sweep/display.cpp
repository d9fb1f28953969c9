// The results for people: text and HTML.
#include "lab/measure/sweep/charts.hpp"
#include "lab/measure/sweep/output.hpp"
#include "lab/measure/sweep/wording.hpp"
#include "support/shell.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::lab::sweep {
namespace {

Table table_of_figures(const Design& design, const Summary& summary) {
    const std::vector<std::size_t> shown = shown_figures(design, summary);
    const bool irregular = std::ranges::any_of(
        summary.points, [&](const Point& point) { return point.runs != design.seeds || point.halted > 0; });
    Table table;
    for (const Axis& axis : design.axes) table.headings.push_back('<' + axis.name);
    if (irregular) table.headings.insert(table.headings.end(), {"runs", "halted"});
    for (const std::size_t figure : shown) table.headings.push_back(design.figures[figure].name);
    for (const Point& point : summary.points) {
        std::vector<std::string>& row = table.rows.emplace_back(design.values_at(point.index));
        if (irregular) row.insert(row.end(), {std::to_string(point.runs), std::to_string(point.halted)});
        for (const std::size_t figure : shown)
            row.push_back(format_estimate(design.figures[figure], point.estimates[figure]));
    }
    return table;
}

/// It has no rows unless designs are compared.
Table table_of_differences(const Design& design, const Summary& summary) {
    const std::vector<std::size_t> shown = shown_figures(design, summary);
    Table table;
    for (const Axis& axis : design.axes) table.headings.push_back('<' + axis.name);
    for (const std::size_t figure : shown) table.headings.push_back(design.figures[figure].name);
    for (const Point& point : summary.points) {
        if (std::ranges::none_of(point.differences, [](const Estimate& found) { return found.count > 0; }))
            continue;
        std::vector<std::string>& row = table.rows.emplace_back(design.values_at(point.index));
        for (const std::size_t figure : shown)
            row.push_back(format_estimate(design.figures[figure], point.differences[figure], true));
    }
    return table;
}

std::string heading_of_differences(const Design& design) {
    std::string text = "Paired differences from";
    for (const Axis& axis : design.axes)
        if (axis.compared) text += fmt::format(" {}={}", axis.name, axis.values.front());
    return text;
}

/// A merge can give the shards other limits, so the origin that they hold has none.
std::string origin_with_limits(const Design& design) {
    std::string text = design.origin;
    if (text.empty()) return text;
    for (const Bound& bound : design.bounds) {
        const Figure& figure = design.figures[bound.figure];
        const std::string value = figure.unit == Figure::Unit::span_ns ? fmt::format("{:.0f}ns", bound.value)
                                                                       : fmt::format("{:.15g}", bound.value);
        text += " --limit ";
        text += support::shell_word(fmt::format("{}{}{}", figure.name, bound.is_least ? ">=" : "=", value));
    }
    if (design.confidence != Design{}.confidence)
        text += fmt::format(" --confidence {:.10g}", design.confidence * 100);
    for (const cp::Word figure : design.chosen)
        text += " --show " + support::shell_word(design.figures[figure].name);
    return text;
}

} // namespace

std::string as_text(const Results& results, const Summary& summary) {
    const Design& design = results.design;
    std::string text = table_of_figures(design, summary).text();
    if (const Table differences = table_of_differences(design, summary); !differences.rows.empty())
        text += fmt::format("\n{}:\n{}", heading_of_differences(design), differences.text());
    text += method_of(design) + '\n';
    for (const Capacity& capacity : summary.capacities) {
        const Tile tile = verdict_of(design, summary, capacity);
        text += fmt::format("{}: {} ({})\n", tile.label, tile.value, tile.remark);
    }
    return text;
}

std::string as_html(const Results& results, const Summary& summary) {
    const Design& design = results.design;
    std::vector<Tile> tiles;
    tiles.reserve(summary.capacities.size());
    for (const Capacity& capacity : summary.capacities)
        tiles.push_back(verdict_of(design, summary, capacity));
    std::string html = tiles.empty() ? "" : html_tiles(tiles);
    std::string warnings;
    for (const std::string& warning : warnings_of(results, summary))
        warnings += fmt::format("<p>{}</p>\n", escape_html(warning));
    html += html_section("Warnings", "", warnings);
    html += html_charts(design, summary);
    html += html_section("Figures", "", html_table(table_of_figures(design, summary)));
    if (const Table differences = table_of_differences(design, summary); !differences.rows.empty())
        html += html_section(heading_of_differences(design),
                             "Each run is compared with the one that has the same seed.",
                             html_table(differences));
    if (!design.origin.empty()) html += html_origin(origin_with_limits(design));
    return html_page("Sweep of " + design.title, method_of(design), html);
}

} // namespace apz::lab::sweep
