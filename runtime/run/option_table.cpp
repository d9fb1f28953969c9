#include "runtime/run/option_table.hpp"

#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "support/option.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::runtime {

using support::UsageError;

void OptionTable::section(std::string title) { section_ = std::move(title); }

void OptionTable::flag(std::string name, std::string help, bool& target) {
    repeated(std::move(name), "", std::move(help), [&target](const std::string&) { target = true; });
}

void OptionTable::value(std::string name, std::string meta, std::string help, Take take) {
    const std::size_t comma = name.find(',');
    std::string letter = comma == std::string::npos ? "" : name.substr(comma + 1);
    name.resize(std::min(comma, name.size()));
    options_.push_back(
        {std::move(name), std::move(letter), std::move(meta), std::move(help), section_, std::move(take)});
}

void OptionTable::repeated(std::string name, std::string meta, std::string help, Take take) {
    value(std::move(name), std::move(meta), std::move(help), std::move(take));
    options_.back().repeatable = true;
}

void OptionTable::text(std::string name, std::string meta, std::string help, std::string& target) {
    value(std::move(name), std::move(meta), std::move(help), [&target](const std::string& word) {
        if (word.empty()) throw UsageError("the value is empty");
        target = word;
    });
}

void OptionTable::texts(std::string name, std::string meta, std::string help,
                        std::vector<std::string>& target) {
    repeated(std::move(name), std::move(meta), std::move(help),
             [&target](const std::string& word) { target.push_back(word); });
}

void OptionTable::time(std::string name, std::string help, cp::Duration& target) {
    value(std::move(name), "TIME", std::move(help),
          [&target](const std::string& word) { target = parse_time(word); });
}

cp::Duration OptionTable::parse_time(std::string_view word) {
    const std::optional<cp::Duration> time = parse_duration(word);
    if (!time)
        throw UsageError(
            "a time is a number with ns, us, ms, s, min, h or d, from 0 to the clock's limit of 570 years");
    return *time;
}

std::uint64_t OptionTable::parse_count(std::string_view word, std::uint64_t least, std::uint64_t most) {
    const std::optional<std::uint64_t> count = support::parse_unsigned(word);
    if (!count || *count < least || *count > most)
        throw UsageError(fmt::format("expected a whole number from {} to {}", least, most));
    return *count;
}

void OptionTable::refuse_unknown(const std::string& name, std::vector<std::string> other_names) const {
    for (const Option& option : options_) other_names.push_back("--" + option.name);
    refuse_name(fmt::format("unknown option `{}`", name), name, other_names);
}

void OptionTable::give(std::string_view name, const std::string& value) {
    const auto option = std::ranges::find(options_, name, &Option::name);
    if (option == options_.end()) refuse_unknown(fmt::format("--{}", name));
    if (!option->values.empty() && !option->repeatable)
        throw UsageError(fmt::format("--{} is given twice", name));
    if (option->meta.empty() && !value.empty()) throw UsageError(fmt::format("--{} takes no value", name));
    option->values.push_back(value);
    support::for_option(name, value, [&] { option->take(value); });
}

bool OptionTable::given(std::string_view name) const {
    return std::ranges::any_of(
        options_, [&](const Option& option) { return !option.values.empty() && option.name == name; });
}

std::vector<std::string> OptionTable::given_in(std::string_view title) const {
    std::vector<std::string> names;
    for (const Option& option : options_)
        if (!option.values.empty() && option.section == title) names.push_back(option.name);
    return names;
}

} // namespace apz::runtime
