#include "runtime/operation/printout.hpp"

#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::runtime {
namespace {

/// Whether `form` has the parameter, directly followed by `after`.
bool names_parameter(std::string_view form, const std::string& name, std::string_view after) {
    if (name.empty() || name.find_first_of("=,:[]") != std::string::npos) return false;
    return std::ranges::any_of(std::string_view(":,["), [&](char before) {
        return form.find(fmt::format("{}{}{}", before, name, after)) != std::string_view::npos;
    });
}

void print_table(cp::Machine& machine, const Table& table) {
    std::vector<std::size_t> widths(table.front().size());
    for (const std::vector<std::string>& row : table)
        for (std::size_t column = 0; column < row.size(); ++column)
            widths[column] = std::max(widths[column], support::characters(row[column]));
    for (const std::vector<std::string>& row : table) {
        std::string line;
        for (std::size_t column = 0; column < row.size(); ++column)
            line += row[column] + std::string(widths[column] + 2 - support::characters(row[column]), ' ');
        machine.print(support::trim(line));
    }
    if (table.size() == 1) machine.print("NONE");
}

} // namespace

CommandArguments::CommandArguments(const cp::Command& command, std::string_view form)
    : command_(command), form_(form) {
    if (!command.error.empty()) throw Refusal(command.error);
    const bool repeats = form.find("...") != std::string_view::npos;
    for (const cp::CommandParameter& parameter : command.parameters) {
        const bool optional_value = names_parameter(form, parameter.name, "[=");
        const bool takes_value = optional_value || names_parameter(form, parameter.name, "=");
        if (!takes_value && !names_parameter(form, parameter.name, "]"))
            throw Refusal(fmt::format("UNKNOWN PARAMETER {}; THE FORM IS {}", parameter.name, form));
        if (!repeats && command.find(parameter.name) != &parameter.value)
            throw Refusal(fmt::format("PARAMETER {} IS GIVEN TWICE", parameter.name));
        const bool bare = !has_value(parameter.name);
        if (!takes_value && !bare) throw Refusal(fmt::format("PARAMETER {} TAKES NO VALUE", parameter.name));
        // A parameter with no `=` has its own name as its value, and a bare FILE must not mean a file named
        // FILE.
        if (parameter.value.empty() || (bare && parameter.name == "FILE" && !optional_value))
            throw Refusal(fmt::format("PARAMETER {} HAS NO VALUE", parameter.name));
    }
}

bool CommandArguments::has_value(std::string_view name) const {
    return has(name) && std::ranges::count(command_.bare, name) == 0;
}

const std::string& CommandArguments::text(std::string_view name) const {
    const std::string* value = command_.find(name);
    if (value == nullptr) throw Refusal(fmt::format("PARAMETER {} IS MISSING; THE FORM IS {}", name, form_));
    return *value;
}

std::vector<std::string> CommandArguments::texts(std::string_view name) const {
    text(name);
    std::vector<std::string> values;
    for (const cp::CommandParameter& parameter : command_.parameters)
        if (parameter.name == name) values.push_back(parameter.value);
    return values;
}

cp::Word CommandArguments::number(std::string_view name) const {
    const std::optional<std::uint64_t> value = support::parse_unsigned(text(name));
    if (!value || *value > cp::none)
        throw Refusal(fmt::format("{} MUST BE A WHOLE NUMBER FROM 0 TO {}", name, cp::none));
    return static_cast<cp::Word>(*value);
}

std::size_t CommandArguments::choice(std::string_view name,
                                     std::initializer_list<std::string_view> choices) const {
    const auto* found = std::ranges::find(choices, support::upper(text(name)));
    if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
    std::string list;
    for (const std::string_view& choice : choices)
        list += fmt::format("{}{}", list.empty() ? "" : &choice + 1 == choices.end() ? " OR " : ", ", choice);
    throw Refusal(fmt::format("{} MUST BE {}", name, list));
}

void print_out(cp::Machine& machine, std::string_view title, std::initializer_list<Table> tables) {
    machine.print(title);
    for (const Table& table : tables) {
        machine.print("");
        print_table(machine, table);
    }
    machine.print("");
    machine.print("END");
}

} // namespace apz::runtime
