// Takes digits and words from the front of a cell's text.
#pragma once

#include <algorithm>
#include <cstdint>
#include <string_view>

namespace apz::support {

struct Scanner {
    struct Digits {
        std::uint64_t value = 0; ///< Has no meaning past 19 digits.
        std::size_t count = 0;
    };

    static bool is_digit(char c) { return c >= '0' && c <= '9'; }
    static bool is_letter(char c) { return (c | ' ') >= 'a' && (c | ' ') <= 'z'; }

    std::string_view rest;

    char front() const { return rest.empty() ? '\0' : rest.front(); }
    bool take(char c) {
        const bool found = rest.starts_with(c);
        if (found) rest.remove_prefix(1);
        return found;
    }
    /// `word` is in lower case.
    bool take_word(std::string_view word) {
        if (rest.size() < word.size()) return false;
        for (std::size_t at = 0; at < word.size(); ++at)
            if ((rest[at] | ' ') != word[at]) return false;
        rest.remove_prefix(word.size());
        return true;
    }
    void skip_spaces() {
        while (take(' ')) {
        }
    }
    Digits digits(std::size_t most = ~std::size_t{0}) {
        Digits found;
        for (most = std::min(most, rest.size()); found.count < most && is_digit(rest[found.count]);)
            found.value = found.value * 10 + static_cast<unsigned>(rest[found.count++] - '0');
        rest.remove_prefix(found.count);
        return found;
    }
};

} // namespace apz::support
