#include "support/table/heading.hpp"

#include "support/quantity.hpp"
#include "support/words.hpp"

#include <array>

namespace apz::support {
namespace {

/// For the Latin, Greek and Cyrillic letters beyond ASCII. Any other character comes back as it is.
unsigned capital_letter(unsigned code) {
    const auto within = [&](unsigned first, unsigned last) { return code >= first && code <= last; };
    if ((within(0xE0, 0xFE) && code != 0xF7) || within(0x3B1, 0x3CB) || within(0x430, 0x44F))
        return code - 0x20;
    if (within(0x450, 0x45F)) return code - 0x50;
    // Here each capital is followed by its small letter.
    if (within(0x100, 0x137) || within(0x14A, 0x177)) return code - code % 2;
    if (within(0x139, 0x148) || within(0x179, 0x17E)) return code - (code + 1) % 2;
    return code;
}

/// After a separator, or from the capital in a name such as `durationMs`.
std::string_view last_word(std::string_view title) {
    const std::string_view word = title.substr(title.find_last_of(" _-/,.\n") + 1);
    const auto is_between = [&](std::size_t at, char low, char high) {
        return word[at] >= low && word[at] <= high;
    };
    // One capital at the end, as in `partyD`, is no word.
    for (std::size_t end = word.size(); end > 2; --end)
        if (is_between(end - 2, 'A', 'Z') && is_between(end - 3, 'a', 'z')) return word.substr(end - 2);
    return word;
}

} // namespace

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

std::string_view heading_name(std::string_view title) {
    return heading_remark(title).empty() ? title : trim(title.substr(0, title.find_last_of("([")));
}

std::optional<std::uint64_t> heading_unit(std::string_view title) {
    if (const std::string_view remark = heading_remark(title); !remark.empty())
        return unit_named(remark.substr(remark.starts_with("in ") ? 3 : 0));
    if (const std::string key = column_key(title); key == "HOUROFDAY" || key == "STARTHOUR")
        return unit_named("h");
    const std::string word = lower(last_word(title));
    // `time of day` and `half hour` name no unit, and a lone `d` is a date or a duration.
    if (word.size() < title.size() ? word == "day" || word == "hour" : word == "d") return {};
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
    for (std::size_t at = 1; at < key.size(); ++at) {
        const auto lead = static_cast<unsigned char>(key[at - 1]);
        if (lead < 0xC2 || lead > 0xDF) continue; // The letters take two bytes of UTF-8.
        const unsigned code =
            capital_letter((lead & 0x1FU) << 6U | (static_cast<unsigned char>(key[at]) & 0x3FU));
        key[at - 1] = static_cast<char>(0xC0U | code >> 6U);
        key[at] = static_cast<char>(0x80U | (code & 0x3FU));
    }
    std::erase_if(key, [](char c) { return c == ' ' || c == '-' || c == '_' || c == '\n' || c == '\r'; });
    return key;
}

bool is_null(std::string_view text) {
    if (text.empty()) return true;
    if (text.front() >= '0' && text.front() <= '9')
        return text.front() == '0' && text.starts_with("0000-00-00");
    if (text.size() > 4) return false;
    const std::string word = upper(text);
    return word == "NULL" || word == "\\N" || word == "NA" || word == "N/A" || word == "NAN" ||
           word == "NAT" || word == "NONE" || word == "-";
}

} // namespace apz::support
