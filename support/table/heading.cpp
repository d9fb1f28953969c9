#include "support/table/heading.hpp"

#include "support/quantity.hpp"
#include "support/words.hpp"

#include <array>

namespace apz::support {

std::optional<std::uint64_t> unit_named(std::string_view name) {
    constexpr std::array<std::pair<std::string_view, std::string_view>, 13> names{{{"nanosecond", "ns"},
                                                                                   {"nsec", "ns"},
                                                                                   {"microsecond", "us"},
                                                                                   {"usec", "us"},
                                                                                   {"millisecond", "ms"},
                                                                                   {"msec", "ms"},
                                                                                   {"milli", "ms"},
                                                                                   {"second", "s"},
                                                                                   {"sec", "s"},
                                                                                   {"minute", "min"},
                                                                                   {"min", "min"},
                                                                                   {"hour", "h"},
                                                                                   {"day", "d"}}};
    std::string symbol = lower(name);
    for (const auto& [word, meaning] : names)
        if (symbol == word || symbol == std::string(word) + 's') symbol = meaning;
    if (symbol.empty() || symbol.find_first_of("0123456789.") != std::string::npos) return {};
    return parse_time_ns('1' + symbol);
}

std::string_view heading_remark(std::string_view title) {
    const std::size_t open = title.find_last_of("([");
    if (open == std::string_view::npos || !(title.ends_with(')') || title.ends_with(']'))) return {};
    return trim(title.substr(open + 1, title.size() - open - 2));
}

std::optional<std::uint64_t> heading_unit(std::string_view title) {
    if (const std::string_view remark = heading_remark(title); !remark.empty())
        return unit_named(remark.substr(remark.starts_with("in ") ? 3 : 0));
    const std::string word = lower(title.substr(title.find_last_of(" _-/,.") + 1));
    // `time of day` and `half hour` name no unit.
    if (word.size() < title.size() && (word == "day" || word == "hour")) return {};
    if (word.ends_with("msec") || word.ends_with("usec")) return unit_named(word.substr(word.size() - 4));
    return unit_named(word);
}

std::optional<std::uint64_t> unit_after(std::string_view name, std::string_view title) {
    if (lower(title.substr(0, name.size())) != name) return {};
    if (title.size() == name.size()) return 1'000'000'000;
    std::string unit = lower(title.substr(name.size()));
    for (char& c : unit)
        if (std::string_view("_-/()[],").find(c) != std::string_view::npos) c = ' ';
    const std::string_view rest = trim(unit);
    if (rest.data() == unit.data()) return {};
    return unit_named(rest.substr(rest.starts_with("in ") ? 3 : 0));
}

std::string column_key(std::string_view title) {
    std::string key = upper(title);
    std::erase_if(key, [](char c) { return c == ' ' || c == '-' || c == '_'; });
    return key;
}

} // namespace apz::support
