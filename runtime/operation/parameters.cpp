#include "runtime/operation/parameters.hpp"

#include "runtime/system/format.hpp"
#include "support/table/reader.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>
#include <map>

namespace apz::runtime {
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

ParameterValue parameter_value(const cp::Location& place, std::string_view text,
                               support::NumberReader& numbers) {
    const cp::Word most = cp::low_bits(place.variable->type.bits);
    const std::string rule =
        fmt::format("{} must be a whole number from 0 to {}", place.variable->name, most);
    try {
        const std::optional<std::uint64_t> number = numbers.whole(support::trim(text));
        if (!number || *number > most) throw UsageError(rule);
        return {place, static_cast<cp::Word>(*number)};
    } catch (const support::BadCell& bad) {
        throw UsageError(fmt::format("{}, and {} {}", rule, support::shown_cell(text), bad.cause));
    }
}

/// Collects the settings of one file, which is either a table or plain lines.
class ParameterFile {
public:
    ParameterFile(const cp::Stores& stores, const support::Source& source, support::Diagnostics& diagnostics)
        : stores_(stores), source_(source), diagnostics_(diagnostics) {}

    std::vector<ParameterValue> read() {
        support::TableReader table(source_.name(), support::bytes_of(source_.text()));
        try {
            if (find_header(table))
                read_rows(table);
            else
                read_lines();
        } catch (const support::InputError& error) {
            diagnostics_.add(error.diagnostic());
        }
        return std::move(values_);
    }

private:
    static bool is_name(std::string_view title) {
        return support::lower(title) == "name" || support::lower(title) == "parameter";
    }
    static bool is_value(std::string_view title) { return support::lower(title) == "value"; }
    bool has_room() const { return diagnostics_.errors() <= support::Diagnostics::most_kept; }

    /// A header may have a title above it, but no setting. One in a comment does not count.
    bool find_header(support::TableReader& table) const {
        const std::array<support::TableReader::HeadingTest, 2> wanted{is_name, is_value};
        if (!table.find_header(wanted)) return false;
        const std::uint32_t header_line = table.header().line.line;
        for (std::uint32_t line = 1; line < header_line; ++line) {
            const Fields fields = fields_of(source_.line(line));
            if (fields.size() == 2 && stores_.find_parameter(support::upper(fields[0]))) return false;
        }
        return !fields_of(source_.line(header_line)).empty();
    }

    void read_rows(support::TableReader& table) {
        const std::vector<support::Column>& columns = table.header().columns;
        const std::size_t name =
            std::ranges::find_if(columns, is_name, &support::Column::title) - columns.begin();
        const std::size_t value =
            std::ranges::find_if(columns, is_value, &support::Column::title) - columns.begin();
        table.set_comment_test([](std::string_view line) { return fields_of(line).empty(); });
        if (!table.next()) return;
        table.look_ahead([&] {
            table.numbers().learn(table.cell(value));
            return table.numbers().settled();
        });
        do {
            if (std::optional<support::Diagnostic> wide = table.check_width())
                diagnostics_.add(std::move(*wide));
            else
                set(table.cell(name), table.place(name), table.cell(value), table.place(value),
                    table.numbers());
        } while (has_room() && table.next());
    }

    void read_lines() {
        const auto place = [&](std::string_view field) {
            return source_.place(static_cast<std::size_t>(field.data() - source_.text().data()),
                                 field.size());
        };
        for (std::uint32_t line = 1; line <= source_.line_count() && has_room(); ++line) {
            const Fields fields = fields_of(source_.line(line));
            if (fields.empty() || (fields.size() == 1 && source_.line(line).starts_with("sep="))) continue;
            support::NumberReader numbers;
            if (fields.size() == 2)
                set(fields[0], place(fields[0]), fields[1], place(fields[1]), numbers);
            else
                diagnostics_.error(place(fields.back()), "expected one name and one value on each line");
        }
    }

    void set(std::string_view name, const support::Place& name_place, std::string_view value,
             const support::Place& value_place, support::NumberReader& numbers) {
        const support::Place* culprit = &name_place;
        try {
            const cp::Location place = find_parameter(stores_, name);
            if (const auto [earlier, first] = set_on_line_.emplace(place.address, name_place.line); !first)
                throw UsageError(
                    fmt::format("{} is set on line {} too", place.variable->name, earlier->second));
            culprit = &value_place;
            values_.push_back(parameter_value(place, value, numbers));
        } catch (const UsageError& error) {
            diagnostics_.error(*culprit, error.what());
        }
    }

    const cp::Stores& stores_;
    const support::Source& source_;
    support::Diagnostics& diagnostics_;
    std::vector<ParameterValue> values_;
    std::map<cp::Word, std::uint32_t> set_on_line_; ///< By address.
};

} // namespace

cp::Location find_parameter(const cp::Stores& stores, std::string_view name) {
    const std::string wanted = support::upper(support::trim(name));
    if (const auto place = stores.find_parameter(wanted)) return *place;
    std::vector<std::string> names;
    for (const cp::Segment& segment : stores.program->segments)
        for (const cp::Variable& variable : segment.unit->variables)
            if (variable.kind == cp::VariableKind::parameter) names.push_back(variable.name);
    refuse_name(fmt::format("no block declares the parameter `{}`", wanted), wanted, names);
}

ParameterValue parse_parameter(const cp::Stores& stores, std::string_view name, std::string_view value) {
    support::NumberReader numbers;
    return parameter_value(find_parameter(stores, name), value, numbers);
}

std::vector<ParameterValue> read_parameters(const cp::Stores& stores, const support::Source& source,
                                            support::Diagnostics& diagnostics) {
    std::vector<ParameterValue> values = ParameterFile(stores, source, diagnostics).read();
    if (values.empty() && diagnostics.errors() == 0)
        diagnostics.warning({source.name()}, "the file sets no parameter");
    return values;
}

} // namespace apz::runtime
