#include "support/words.hpp"

#include <algorithm>
#include <numeric>
#include <vector>

namespace apz::support {
namespace {

/// Edits that turn `a` into `b`, where swapping two neighbours is one edit.
std::size_t distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> older(b.size() + 1);
    std::vector<std::size_t> old(b.size() + 1);
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        older.swap(old);
        old.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({old[j] + 1, row[j - 1] + 1, old[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], older[j - 2] + 1);
        }
    }
    return row.back();
}

std::string shift_case(std::string_view text, char from, char to) {
    std::string result(text);
    for (char& c : result)
        if (c >= from && c <= from + ('z' - 'a')) c = static_cast<char>(c - from + to);
    return result;
}

} // namespace

std::string upper(std::string_view text) { return shift_case(text, 'a', 'A'); }
std::string lower(std::string_view text) { return shift_case(text, 'A', 'a'); }

std::string_view trim(std::string_view text) {
    const auto blank = [](char c) { return c == ' ' || (c >= '\t' && c <= '\r'); };
    while (!text.empty() && blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && blank(text.back())) text.remove_suffix(1);
    return text;
}

std::size_t characters(std::string_view text) {
    return std::count_if(text.begin(), text.end(),
                         [](char c) { return (static_cast<unsigned char>(c) & 0xC0U) != 0x80U; });
}

std::string plex_string(std::string_view text) {
    std::string result = "\"";
    for (const char c : text) result.append(c == '"' ? 2 : 1, c);
    return result + '"';
}

std::string did_you_mean(std::string_view word, std::span<const std::string> candidates) {
    // A hint is not worth a long search: a thousand errors may each ask for one.
    constexpr std::size_t longest = 64;
    constexpr std::size_t most_compared = 2000;
    if (word.size() > longest) return {};
    const std::string wanted = upper(word);
    const std::string* best = nullptr;
    std::size_t best_distance = std::max<std::size_t>(1, (wanted.size() + 1) / 3) + 1;
    for (const std::string& candidate : candidates.first(std::min(candidates.size(), most_compared))) {
        if (candidate.size() > longest) continue;
        const std::string offered = upper(candidate);
        const bool abbreviation = wanted.size() >= 3 && offered.starts_with(wanted);
        const std::size_t edits = abbreviation && offered != wanted ? 1 : distance(wanted, offered);
        if (edits >= best_distance || edits >= std::max(wanted.size(), offered.size())) continue;
        best = &candidate;
        best_distance = edits;
    }
    return best == nullptr ? std::string{} : "did you mean `" + *best + "`?";
}

} // namespace apz::support
