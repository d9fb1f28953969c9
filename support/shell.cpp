#include "support/shell.hpp"

#include "support/words.hpp"

namespace apz::support {

std::string shell_word(std::string_view text) {
    constexpr std::string_view plain = "abcdefghijklmnopqrstuvwxyz0123456789_-+=.,:/%@";
    if (!text.empty() && lower(text).find_first_not_of(plain) == std::string::npos) return std::string(text);
    std::string word = "'";
    for (const char c : text) word += c == '\'' ? std::string_view("'\\''") : std::string_view(&c, 1);
    return word + '\'';
}

} // namespace apz::support
