#include "support/table/named_table.hpp"

#include "support/quantity.hpp"
#include "support/table/heading.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utility>

namespace apz::support {

NamedTable::NamedTable(const std::string& path, const std::vector<std::string>& names)
    : table_(path, open_bytes(path)) {
    std::vector<TableReader::HeadingTest> wanted;
    wanted.reserve(names.size());
    for (const std::string& name : names)
        wanted.emplace_back([&name](std::string_view title) { return unit_after(name, title).has_value(); });
    const Header& header = table_.header();
    if (!table_.find_header(wanted))
        throw InputError(header.line.line == 0 ? Place{path, 1, 1} : header.line,
                         fmt::format("no header with the columns `{}` is found", fmt::join(names, "` and `")),
                         fmt::format("the table begins with a line such as `{}`", fmt::join(names, ",")));
    for (std::size_t name = 0; name < names.size(); ++name) {
        for (std::size_t column = 0; column < header.columns.size(); ++column) {
            const std::optional<std::uint64_t> unit = unit_after(names[name], header.columns[column].title);
            if (!unit) continue;
            if (columns_.size() > name)
                throw InputError(header.place(column),
                                 fmt::format("two columns are named `{}`", names[name]));
            columns_.push_back(column);
            units_ns_.push_back(*unit);
        }
    }
    table_.set_key_column(columns_.front(), false);
}

/// A first row with no digits is one of units if it has a unit in one of the columns, or nothing in the
/// first.
bool NamedTable::take_units() {
    const auto has_value = [](const Cell& cell) {
        return cell.text.find_first_of("0123456789") != std::string_view::npos ||
               (cell.text.ends_with(')') && !cell.text.starts_with('('));
    };
    if (std::ranges::any_of(table_.row(), has_value)) return false;
    bool found = is_null(table_.cell(columns_.front()));
    for (std::size_t name = 1; name < columns_.size(); ++name) {
        const std::string_view text = table_.cell(columns_[name]);
        const std::optional<std::uint64_t> unit =
            unit_named(heading_remark(text).empty() ? text : heading_remark(text));
        units_ns_[name] = unit.value_or(units_ns_[name]);
        found = found || unit;
    }
    if (found) table_.keep_as_units();
    return found;
}

bool NamedTable::next() {
    if (!table_.next()) return false;
    if (cells_.empty() && take_units() && !table_.next()) return false;
    cells_.clear();
    bool open = false;
    for (std::size_t column = 0; column < table_.row().size(); ++column) {
        const std::string text(trim(table_.text(column)));
        if (open)
            cells_.back().text.append(1, table_.header().separator).append(text);
        else
            cells_.push_back({text, column});
        const std::size_t mark = text.find_last_of("()");
        if (mark != std::string::npos) open = text[mark] == '(' && !table_.row()[column].quoted;
    }
    const std::size_t width = table_.header().columns.size();
    while (cells_.size() > width && cells_.back().text.empty()) cells_.pop_back();
    if (const std::optional<Diagnostic> wide = table_.check_width(); wide && cells_.size() > width)
        throw InputError(wide->place, wide->message, wide->hint);
    cells_.resize(width, {"", table_.row().size()});
    return true;
}

std::string NamedTable::time_text(std::size_t name) {
    const JoinedCell& cell = cells_[columns_[name]];
    if (cell.text.find('(') != std::string::npos) return cell.text;
    std::string number = plain_cell(table_, cell.column, looked_ahead_);
    const std::optional<std::uint64_t> ns = parse_time_ns(number, units_ns_[name]);
    return ns ? fmt::format("{}ns", *ns) : number;
}

std::string plain_cell(TableReader& table, std::size_t column, bool& looked_ahead) {
    NumberReader& numbers = table.numbers();
    for (;;) {
        try {
            return numbers.plain(table.cell(column));
        } catch (const BadCell& bad) {
            if (!bad.open || std::exchange(looked_ahead, true))
                throw InputError(table.place(column), fmt::format("{} {}", table.describe(column), bad.cause),
                                 bad.hint);
        }
        table.look_ahead([&] {
            numbers.learn(table.cell(column));
            return numbers.settled();
        });
    }
}

} // namespace apz::support
