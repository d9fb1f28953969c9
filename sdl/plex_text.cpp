#include "sdl/plex_text.hpp"

#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

bool is_letter(char c) { return c >= 'A' && c <= 'Z'; }
bool is_name_character(char c) { return is_letter(c) || (c >= '0' && c <= '9') || c == '_'; }
bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

std::string comment_text(std::string_view text) {
    constexpr std::size_t most_bytes = 80;
    std::string result;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char c = text[at];
        if ((result.size() >= most_bytes || at >= 10 * most_bytes) && !continues_character(c))
            return result + "...";
        if (static_cast<unsigned char>(c) > ' ')
            result += c == '!' ? '.' : c;
        else if (!result.ends_with(' '))
            result += ' ';
    }
    return result;
}

struct Line {
    std::string_view text;
    bool live = false;

    bool is_remark() const { return text.empty() || support::trim(text).starts_with('!'); }
    bool is_label() const { return text.ends_with(')') && is_letter(text.front()); }
    bool is_entry() const { return text.starts_with("ENTER ") || text.starts_with("RECEIVE "); }
    bool stops() const {
        for (const char* start : {"    EXIT;", "    GOTO ", "    RETURN ", "    SEND PROGERROR ", "END "})
            if (text.starts_with(start)) return true;
        return text.starts_with("    SEND ") && text.ends_with(", HURRY;");
    }
};

std::vector<Line> split(std::string_view code) {
    std::vector<Line> lines;
    while (!code.empty()) {
        const std::size_t end = std::min(code.find('\n'), code.size() - 1);
        lines.push_back({code.substr(0, end)});
        code.remove_prefix(end + 1);
    }
    return lines;
}

/// Marks the lines that control can reach, and gives the labels and statement blocks that those name.
std::set<std::string_view> follow(std::vector<Line>& lines) {
    std::map<std::string_view, std::size_t> targets;
    std::vector<std::size_t> pending;
    for (std::size_t at = 0; at < lines.size(); ++at) {
        const Line& line = lines[at];
        if (line.is_entry()) pending.push_back(at);
        if (line.is_label() || line.text.starts_with("BEGIN "))
            targets.emplace(plex_words(line.text).back(), at);
    }
    std::set<std::string_view> used;
    while (!pending.empty()) {
        std::size_t at = pending.back();
        pending.pop_back();
        for (; at < lines.size() && !lines[at].live; ++at) {
            lines[at].live = true;
            std::string_view before;
            for (const std::string_view word : plex_words(lines[at].text)) {
                const bool named = before == "GOTO" || before == "DO" || before == "IN" || before == "IS";
                if (named && targets.contains(word) && used.insert(word).second)
                    pending.push_back(targets.at(word));
                before = word;
            }
            if (lines[at].stops()) break;
        }
    }
    return used;
}

} // namespace

std::string Names::claim(std::string_view wanted) {
    std::string name;
    for (const char c : support::upper(wanted))
        if (!continues_character(c)) name += is_name_character(c) ? c : '_';
    if (name.empty() || !is_letter(name.front())) name.insert(name.begin(), 'N');
    const auto [entry, is_new] = taken_.emplace(name, 1);
    if (is_new) return name;
    while (true) {
        std::string numbered = fmt::format("{}_{}", name, ++entry->second);
        if (taken_.emplace(numbered, 1).second) return numbered;
    }
}

std::string origin(const Where& where) {
    const std::string_view path = where.source->name();
    return fmt::format("{}:{}", comment_text(path.substr(path.rfind('/') + 1)), where.line);
}

std::string excerpt(const Where& where) { return comment_text(where.text()); }

std::string join(std::span<const std::string> items, std::string_view separator) {
    std::string text;
    for (const std::string& item : items) {
        if (&item != items.data()) text += separator;
        text += item;
    }
    return text;
}

std::vector<std::string_view> plex_words(std::string_view text) {
    std::vector<std::string_view> words;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t first = at++;
        if (text[first] == '!' || text[first] == '"') {
            at = std::min(text.find(text[first], at), text.size()) + 1;
        } else if (is_letter(text[first])) {
            while (at < text.size() && is_name_character(text[at])) ++at;
            words.push_back(text.substr(first, at - first));
        }
    }
    return words;
}

std::string without_dead_code(std::string_view code) {
    std::vector<Line> lines = split(code);
    const std::set<std::string_view> used = follow(lines);

    // Backwards, since a remark goes with the line after it and a jump to the next line is not needed.
    std::vector<std::string_view> kept;
    bool next_is_live = false;
    std::string_view next_label;
    std::ranges::reverse(lines);
    for (const Line& line : lines) {
        if (line.is_remark()) {
            if (next_is_live || (line.live && !line.text.empty())) kept.push_back(line.text);
            continue;
        }
        next_is_live = line.live;
        if (!line.live) continue;
        if (line.is_label()) {
            const std::string_view label = plex_words(line.text).front();
            if (!used.contains(label)) continue;
            next_label = label;
        } else if (line.text.starts_with("    GOTO ") && plex_words(line.text).back() == next_label) {
            continue;
        } else {
            next_label = {};
        }
        kept.push_back(line.text);
    }
    std::string result;
    std::ranges::reverse(kept);
    for (const std::string_view line : kept) result.append(line).append("\n");
    return result;
}

} // namespace apz::sdl
