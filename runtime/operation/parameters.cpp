#include "runtime/operation/parameters.hpp"

#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <map>

namespace apz::runtime {
namespace {

using support::UsageError;
using Fields = std::vector<std::string_view>;

/// A name, a value and the first field too many are all that is looked at.
constexpr std::size_t most_fields = 3;
/// Far more than a table of parameters has. What lies beyond is not looked at.
constexpr std::size_t most_columns = 1000;
constexpr std::uint32_t most_title_lines = 1000;

/// The first fields of a line, up to a comment. A `#` before a digit is a numeral, except at the start.
Fields fields_of(std::string_view line) {
    constexpr std::string_view separators = " \t=:,;\"|";
    line = line.substr(0, std::min(line.find('!'), line.find("//")));
    Fields fields;
    while (fields.size() < most_fields) {
        line.remove_prefix(std::min(line.find_first_not_of(separators), line.size()));
        const std::string_view field = line.substr(0, line.find_first_of(separators));
        if (field.empty() || (field.starts_with('#') && fields.size() != 1)) break;
        fields.push_back(field);
        line.remove_prefix(field.size());
    }
    return fields;
}

/// The cells of a spreadsheet's row, less their quotes and any empty ones at the end.
Fields cells_of(std::string_view line, char separator) {
    Fields cells;
    bool quoted = false;
    for (std::size_t start = 0, at = 0; at <= line.size() && cells.size() < most_columns; ++at) {
        if (at < line.size() && line[at] == '"') quoted = !quoted;
        if (at < line.size() && (quoted || line[at] != separator)) continue;
        const std::string_view cell = support::trim(line.substr(start, at - start));
        cells.push_back(cell.size() > 1 && cell.starts_with('"') && cell.ends_with('"')
                            ? support::trim(cell.substr(1, cell.size() - 2))
                            : cell);
        start = at + 1;
    }
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
    return cells;
}

/// The line of a table that names its columns.
struct Header {
    std::uint32_t line = 0; ///< 0 if the file has none.
    char separator = ',';
    std::size_t name = 0, value = 0, columns = 0;

    /// The name and value on a line below it, and the first field too many.
    Fields setting(std::string_view text) const {
        Fields fields = fields_of(text);
        if (line == 0 || fields.empty()) return fields;
        const Fields cells = cells_of(text, separator);
        if (cells.size() <= std::max(name, value)) return {fields.front()};
        fields = {cells[name], cells[value]};
        if (cells.size() > columns) fields.push_back(cells.back());
        return fields;
    }
};

/// It may have a title above it, but no setting.
Header find_header(const cp::Stores& stores, const support::Source& source) {
    for (std::uint32_t line = 1; line <= std::min(source.line_count(), most_title_lines); ++line) {
        const Fields fields = fields_of(source.line(line));
        if (fields.empty()) continue;
        if (fields.size() == 2 && stores.find_parameter(support::upper(fields[0]))) break;
        const std::string text = support::lower(source.line(line));
        for (const char separator : {',', ';', '\t', '|'}) {
            const Fields cells = cells_of(text, separator);
            const auto column = [&](std::string_view title) {
                return static_cast<std::size_t>(std::ranges::find(cells, title) - cells.begin());
            };
            const Header header{line, separator, std::min(column("name"), column("parameter")),
                                column("value"), cells.size()};
            if (std::max(header.name, header.value) < cells.size()) return header;
        }
    }
    return {};
}

} // namespace

cp::Location find_parameter(const cp::Stores& stores, std::string_view name) {
    const std::string wanted = support::upper(support::trim(name));
    if (const auto place = stores.find_parameter(wanted)) return *place;
    std::vector<std::string> names;
    for (const cp::Segment& segment : stores.program->segments)
        for (const cp::Variable& variable : segment.unit->variables)
            if (variable.kind == cp::VariableKind::parameter) names.push_back(variable.name);
    const std::string hint = support::did_you_mean(wanted, names);
    throw UsageError(
        fmt::format("no block declares the parameter `{}`{}{}", wanted, hint.empty() ? "" : "; ", hint));
}

ParameterValue parse_parameter(const cp::Stores& stores, std::string_view name, std::string_view value) {
    const cp::Location place = find_parameter(stores, name);
    const cp::Word most = cp::low_bits(place.variable->type.bits);
    value = support::trim(value);
    // Spreadsheets write 17 so. With three zeros the point might part the thousands.
    if (value.ends_with(".0") || value.ends_with(".00")) value = value.substr(0, value.rfind('.'));
    const std::optional<std::uint64_t> number = support::parse_unsigned(value);
    if (!number || *number > most)
        throw UsageError(fmt::format("{} must be a whole number from 0 to {}", place.variable->name, most));
    return {place, static_cast<cp::Word>(*number)};
}

std::vector<ParameterValue> read_parameters(const cp::Stores& stores, const support::Source& source,
                                            support::Diagnostics& diagnostics) {
    std::vector<ParameterValue> values;
    std::map<cp::Word, std::uint32_t> set_on_line; // By address.
    const Header header = find_header(stores, source);
    for (std::uint32_t line = header.line + 1;
         line <= source.line_count() && diagnostics.errors() <= support::Diagnostics::most_kept; ++line) {
        const Fields fields = header.setting(source.line(line));
        if (fields.empty() || (fields.size() == 1 && source.line(line).starts_with("sep="))) continue;
        std::string_view culprit = fields.size() == 2 ? fields.front() : fields.back();
        try {
            if (fields.size() != 2) throw UsageError("expected one name and one value on each line");
            const cp::Location place = find_parameter(stores, fields[0]);
            if (const auto [earlier, first] = set_on_line.emplace(place.address, line); !first)
                throw UsageError(
                    fmt::format("{} is set on line {} too", place.variable->name, earlier->second));
            culprit = fields[1];
            values.push_back(parse_parameter(stores, fields[0], fields[1]));
        } catch (const UsageError& error) {
            const auto offset = static_cast<std::size_t>(culprit.data() - source.text().data());
            diagnostics.error(source.place(offset, culprit.size()), error.what());
        }
    }
    if (values.empty() && diagnostics.errors() == 0)
        diagnostics.warning({source.name()}, "the file sets no parameter");
    return values;
}

} // namespace apz::runtime
