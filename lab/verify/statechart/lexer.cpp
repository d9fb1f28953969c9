#include "lab/verify/statechart/lexer.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::lab::statechart {
namespace {

constexpr std::array<std::string_view, 22> long_signs{
    "!^^", "->", "::", "%%", "/\\", "..", "==", "!=", "<=", ">=", "&&",
    "||",  "^^", "++", "--", "+=",  "-=", "*=", "/=", "%=", "<<", ">>"};
constexpr std::string_view no_break_space = "\u00A0";

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

/// The bytes of space or comment at the head of `text`. A backslash continues a line, which is never needed.
std::size_t blank_bytes(std::string_view text) {
    if (text.starts_with("//")) return std::min(text.find('\n'), text.size());
    if (text.starts_with("/*")) {
        const std::size_t end = text.find("*/", 2);
        return end == std::string_view::npos ? 0 : end + 2;
    }
    if (text.starts_with(no_break_space)) return no_break_space.size();
    return std::string_view(" \t\n\r\f\v\\\x1A").find(text.front()) != std::string_view::npos ? 1 : 0;
}

Token take(std::string_view text) {
    std::size_t size = 1;
    if (is_letter(text[0]) || is_digit(text[0])) {
        while (size < text.size() && (is_letter(text[size]) || is_digit(text[size]))) ++size;
        return {is_digit(text[0]) ? Token::Kind::number : Token::Kind::word, text.substr(0, size)};
    }
    const auto* sign =
        std::ranges::find_if(long_signs, [&](std::string_view s) { return text.starts_with(s); });
    if (sign != long_signs.end()) size = sign->size();
    while (size < text.size() && (static_cast<unsigned char>(text[size]) & 0xC0U) == 0x80) ++size;
    return {Token::Kind::sign, text.substr(0, size)};
}

} // namespace

std::optional<std::vector<Token>> tokenize(const support::Source& source, support::Diagnostics& diagnostics) {
    if (source.text().size() > limits::bytes) {
        diagnostics.error(source.place(limits::bytes),
                          fmt::format("a model has at most {} bytes", limits::bytes));
        return {};
    }
    std::vector<Token> tokens;
    for (std::string_view text = source.text(); !text.empty();) {
        if (const std::size_t blank = blank_bytes(text)) {
            text.remove_prefix(blank);
            continue;
        }
        const auto offset = static_cast<Word>(source.text().size() - text.size());
        if (text.starts_with("/*") || tokens.size() == limits::tokens) {
            diagnostics.error(source.place(offset),
                              text.starts_with("/*")
                                  ? "this comment has no `*/`"
                                  : fmt::format("a model has at most {} words and signs", limits::tokens));
            return {};
        }
        Token token = take(text);
        token.span = {offset, static_cast<Word>(token.text.size())};
        text.remove_prefix(token.text.size());
        tokens.push_back(token);
    }
    const Span last = tokens.empty() ? Span{} : tokens.back().span;
    tokens.push_back({Token::Kind::end, {}, {last.offset + last.bytes, 0}});
    return tokens;
}

} // namespace apz::lab::statechart
