#include "lab/operation/parameters.hpp"

#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/core.h>
#include <map>

namespace apz::lab {
namespace {

using support::UsageError;
using Fields = std::vector<std::string_view>;

/// A name, a value and the first field too many are all that is looked at.
constexpr std::size_t most_fields = 3;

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

bool is_header(const Fields& fields) {
    if (fields.size() < 2 || support::lower(fields[1]) != "value") return false;
    const std::string first = support::lower(fields[0]);
    return first == "name" || first == "parameter";
}

/// The line after the header, which may have a title above it; else the first.
std::uint32_t first_row(const cp::Stores& stores, const support::Source& source) {
    for (std::uint32_t line = 1; line <= source.line_count(); ++line) {
        const Fields fields = fields_of(source.line(line));
        if (is_header(fields)) return line + 1;
        if (fields.size() == 2 && stores.find_parameter(support::upper(fields[0]))) break;
    }
    return 1;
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
    for (std::uint32_t line = first_row(stores, source);
         line <= source.line_count() && diagnostics.errors() <= support::Diagnostics::most_kept; ++line) {
        const Fields fields = fields_of(source.line(line));
        if (fields.empty() || (fields.size() == 1 && source.line(line).starts_with("sep="))) continue;
        std::string_view culprit = fields.size() == 2 ? fields.front() : fields.back();
        try {
            if (fields.size() != 2) throw UsageError("expected NAME=VALUE, one on each line");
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
    return values;
}

} // namespace apz::lab
