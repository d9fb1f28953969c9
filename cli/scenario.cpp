#include "cli/scenario.hpp"

#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <fmt/format.h>
#include <map>

namespace apz::cli {
namespace {

constexpr auto nowhere = std::string_view::npos;

constexpr std::size_t most_settings = 10'000;

bool is_blank(char c) { return c == ' ' || c == '\t'; }

/// Text that is copied from a page often has no-break spaces. Within quotes they may be meant.
std::string with_plain_spaces(std::string_view line) {
    constexpr std::string_view no_break = "\u00A0";
    std::string text;
    for (bool quoted = false; !line.empty();) {
        if (line.front() == '"') quoted = !quoted;
        const bool replaced = !quoted && line.starts_with(no_break);
        text += replaced ? ' ' : line.front();
        line.remove_prefix(replaced ? no_break.size() : 1);
    }
    return text;
}

/// After a value, a comment needs blanks on both sides of its `#`, since `#FF` is a number.
std::string_view without_comment(std::string_view line) {
    line = support::trim(line);
    if (line.starts_with('#') || line.starts_with(';') || line.starts_with('!')) return {};
    bool quoted = false;
    for (std::size_t at = 0; at < line.size(); ++at) {
        if (line[at] == '"') quoted = !quoted;
        if (line[at] == '#' && !quoted && is_blank(line[at - 1]) &&
            (at + 1 == line.size() || is_blank(line[at + 1])))
            return support::trim(line.substr(0, at));
    }
    return line;
}

/// People copy values from a command line, with the quotes that the shell needed.
std::string without_quotes(std::string_view value) {
    const char quote = value.size() < 2 ? ' ' : value.front();
    if ((quote != '"' && quote != '\'') || value.back() != quote) return std::string(value);
    std::string inner;
    for (std::size_t at = 1; at + 1 < value.size(); ++at) {
        if (value[at] == quote) return std::string(value);
        if (value[at] == '\\' && value[at + 1] == quote && at + 2 < value.size()) ++at;
        inner += value[at];
    }
    return inner;
}

std::string path_from(const std::string& folder, std::string_view path) {
    if (path.empty() || path == "-") return std::string(path);
    return path == "." ? folder : (std::filesystem::path(folder) / path).string();
}

/// Resolves the path that follows each `opening`, up to one of `ends` or within its quotes.
std::string with_paths_after(const std::string& text, std::string_view opening, std::string_view ends,
                             const std::string& folder) {
    const std::string lower = support::lower(text);
    std::string result;
    std::size_t done = 0;
    for (std::size_t at = 0; (at = lower.find(opening, done)) != nowhere;) {
        const std::size_t first = std::min(text.find_first_not_of(" \t", at + opening.size()), text.size());
        const bool quoted = first < text.size() && text[first] == '"';
        const std::size_t begin = first + (quoted ? 1 : 0);
        result.append(text, done, begin - done);
        done = std::min(text.find_first_of(quoted ? "\"" : ends, begin), text.size());
        const std::string path =
            path_from(folder, support::trim(std::string_view(text).substr(begin, done - begin)));
        result += !quoted && path.find_first_of(ends) != nowhere ? support::plex_string(path) : path;
    }
    return result.append(text, done);
}

/// Scenarios are read before any thread starts, and belong to the whole process, as its arguments do.
std::map<std::string, support::Place, std::less<>>& remembered_lines() {
    static std::map<std::string, support::Place, std::less<>> lines;
    return lines;
}

} // namespace

std::string Setting::resolved(bool is_path) const {
    if (folder.empty()) return value;
    if (is_path) return path_from(folder, value);
    if (name == "poisson" || name == "periodic")
        return with_paths_after(with_paths_after(value, "profile=", " \t", folder), "empirical(", ")",
                                folder);
    if (name != "command") return with_paths_after(value, "empirical(", ")", folder);
    // The parameters of a block's own command mean what that block likes.
    const std::string text = support::upper(value);
    const bool built_in = std::ranges::any_of(std::array{"SYBUP", "FCSUI", "LASUL"}, [&](const char* word) {
        return text.substr(0, text.find(':')).find(word) != nowhere;
    });
    return built_in ? with_paths_after(value, "file=", ",;", folder) : value;
}

std::vector<Setting> parse_scenario(const support::Source& source) {
    const std::string folder = std::filesystem::path(source.name()).parent_path().string();
    std::vector<Setting> settings;
    for (std::uint32_t number = 1; number <= source.line_count(); ++number) {
        const std::string text = with_plain_spaces(source.line(number));
        const std::string_view line = without_comment(text);
        if (line.empty()) continue;
        const std::size_t equals = line.find('=');
        const std::string_view written = support::trim(line.substr(0, equals));
        support::Place place =
            source.place(static_cast<std::size_t>(source.line(number).data() - source.text().data()),
                         source.line(number).size());
        if (settings.size() == most_settings)
            throw support::InputError(std::move(place),
                                      fmt::format("a scenario holds at most {} options", most_settings),
                                      "give many arrivals as a table, with `traffic = FILE`");
        std::string name = support::lower(written.substr(written.starts_with("--") ? 2 : 0));
        std::ranges::replace(name, '_', '-');
        if (name.empty() || name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789-") != nowhere)
            throw support::InputError(std::move(place), "expected `name = value`",
                                      "as in `until = 60s`, `param = RATE=200` or `source = blocks`");
        settings.push_back({std::move(name),
                            equals == nowhere ? "" : without_quotes(support::trim(line.substr(equals + 1))),
                            folder, std::move(place)});
    }
    return settings;
}

bool is_switched_on(const Setting& flag) {
    const std::string word = support::lower(flag.value);
    if (word.empty() || word == "on" || word == "yes" || word == "true" || word == "1") return true;
    if (word == "off" || word == "no" || word == "false" || word == "0") return false;
    throw support::UsageError(fmt::format("--{} \"{}\": expected `on` or `off`", flag.name, flag.value));
}

void remember_scenario_line(const Setting& setting, std::string_view resolved_value) {
    remembered_lines()[fmt::format("--{} \"{}\":", setting.name, resolved_value)] = setting.place;
}

std::optional<support::Diagnostic> locate_in_scenario(std::string_view message) {
    for (const auto& [opening, place] : remembered_lines()) {
        if (message.find(opening) == nowhere) continue;
        return support::Diagnostic{support::Severity::error, place, std::string(message),
                                   opening.find("{load}") == nowhere
                                       ? ""
                                       : "`apz sweep` fills in {load}, from --load or --find-load"};
    }
    return {};
}

} // namespace apz::cli
