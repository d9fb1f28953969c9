#include "sdl/code/statements.hpp"

#include "sdl/code/plex_text.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace apz::sdl {
namespace {

using StatementKind = Statement::Kind;

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
}

Statement classified(std::string_view text) {
    const std::vector<std::string_view> words = plex_words(text);
    Statement result{StatementKind::plain, std::string(text), {}, {}};
    const std::string_view first = words.empty() ? "" : words.front();
    if (words.empty()) {
        result.kind = StatementKind::comment;
    } else if (first == "BEGIN" || (words.size() == 1 && text.ends_with(')'))) {
        result.kind = first == "BEGIN" ? StatementKind::routine : StatementKind::label;
        result.name = words.back();
    } else if (is_one_of(first, {"ENTER", "RECEIVE", "ENTRANCE"})) {
        result.kind = StatementKind::entry;
    } else if (first == "GOTO") {
        result.kind = StatementKind::jump;
    } else if (is_one_of(first, {"EXIT", "END", "RETURN", "TRANSFER"}) ||
               (first == "SEND" && words[1] == "PROGERROR")) {
        result.kind = StatementKind::stop;
    }
    for (std::size_t at = 1; at < words.size(); ++at)
        if (is_one_of(words[at - 1], {"GOTO", "DO"}) || (words[at - 1] == "IS" && words[at - 2] == "ABRANCH"))
            result.targets.emplace_back(words[at]);
    return result;
}

struct Reach {
    std::vector<bool> live;
    std::set<std::string> targets; ///< Those of the live statements.
};

Reach follow(const Code& code) {
    std::map<std::string_view, std::size_t> positions;
    std::vector<std::size_t> pending;
    for (std::size_t at = 0; at < code.size(); ++at) {
        if (code[at].kind == StatementKind::entry) pending.push_back(at);
        if (!code[at].name.empty()) positions.emplace(code[at].name, at);
    }
    Reach reach{std::vector<bool>(code.size()), {}};
    while (!pending.empty()) {
        std::size_t at = pending.back();
        pending.pop_back();
        for (; at < code.size() && !reach.live[at]; ++at) {
            reach.live[at] = true;
            for (const std::string& target : code[at].targets)
                if (positions.contains(target) && reach.targets.insert(target).second)
                    pending.push_back(positions.at(target));
            if (code[at].kind >= StatementKind::jump) break;
        }
    }
    return reach;
}

/// Goes backwards, since a comment and a jump both depend on the statement after them.
Code pruned(Code code) {
    const Reach reach = follow(code);
    Code kept;
    bool next_is_live = false;
    std::string next_label;
    for (std::size_t at = code.size(); at-- > 0;) {
        Statement& each = code[at];
        if (each.kind == StatementKind::comment) {
            if (next_is_live || (reach.live[at] && !each.text.empty())) kept.push_back(std::move(each));
            continue;
        }
        next_is_live = reach.live[at];
        if (!next_is_live || (each.kind == StatementKind::label && !reach.targets.contains(each.name)))
            continue;
        if (each.kind == StatementKind::jump && each.targets.front() == next_label) continue;
        next_label = each.kind == StatementKind::label ? each.name : "";
        kept.push_back(std::move(each));
    }
    std::ranges::reverse(kept);
    return kept;
}

} // namespace

Code read_pattern(std::string_view text) {
    Code code;
    std::size_t first = 0;
    int open = 0;
    for (std::size_t at = 0; at < text.size();) {
        const std::size_t end = std::min(text.find('\n', at), text.size());
        for (const std::string_view word : plex_words(text.substr(at, end - at))) {
            if (is_one_of(word, {"THEN", "CASE", "ON"})) ++open;
            if (is_one_of(word, {"FI", "ESAC", "NO"})) --open;
        }
        at = end + 1;
        if (open > 0) continue;
        code.push_back(classified(text.substr(first, end - first)));
        first = at;
    }
    return code;
}

/// The second pass takes the labels whose jumps the first one left out.
Code without_dead_code(Code code) { return pruned(pruned(std::move(code))); }

std::string render(const Code& code) {
    std::string text;
    for (const Statement& each : code) text.append(each.text).append("\n");
    return text;
}

} // namespace apz::sdl
