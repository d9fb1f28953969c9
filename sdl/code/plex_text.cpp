#include "sdl/code/plex_text.hpp"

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

} // namespace apz::sdl
