#include "plex/syntax/hints.hpp"

#include "plex/syntax/limits.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::plex {
namespace {

/// The variable that is written just before `sign`, such as `P:COUNT(I)`, or else `N`.
std::string variable_before(std::string_view text, const Token& sign) {
    const std::size_t searched = std::min(sign.span.offset, limits::name_length);
    std::string_view before = support::trim(text.substr(sign.span.offset - searched, searched));
    std::size_t start = before.size();
    for (int depth = 0; start > 0; --start) {
        const char c = before[start - 1];
        depth += c == ')' ? 1 : c == '(' ? -1 : 0;
        if (depth < 0 || c == '\n' ||
            (depth == 0 && !is_name_character(c) && c != '(' && c != ':' && c != '.'))
            break;
    }
    before.remove_prefix(start);
    return !before.empty() && is_letter(before[0]) ? support::upper(before) : "N";
}

/// For two signs that together are one operator in C or Pascal.
std::string two_signs(std::string_view text, const Token& a, const Token& b) {
    if (a.is(Operator::equal) && b.is(Operator::equal)) return "PLEX compares with a single `=`";
    if (a.is(Operator::less) && b.is(Operator::greater)) return "PLEX writes `not equal` as `/=`";
    if (a.is(Operator::less) && b.is(Operator::less)) return "PLEX shifts left with `<=`";
    if (a.is(Operator::greater) && b.is(Operator::greater)) return "PLEX shifts right with `=>`";
    if (a.is(TokenKind::colon) && b.is(Operator::equal)) return "PLEX assigns with a plain `=`";
    if (a.span.offset + a.span.bytes != b.span.offset) return {};
    if (a.is(Operator::subtract) && b.is(Operator::greater))
        return "a pointer reaches a variable of its record with `:`, as in `P:X`";
    const bool additive = a.is(Operator::add) || a.is(Operator::subtract);
    if (additive && b.is(a.op))
        return fmt::format("PLEX has no `{0}{0}`; write `{1} = {1} {0} 1;`", a.text,
                           variable_before(text, a));
    if ((additive || a.is(Operator::multiply)) && b.is(Operator::equal))
        return fmt::format("PLEX has no `{0}=`; write `{1} = {1} {0} ...;`", a.text,
                           variable_before(text, a));
    return {};
}

const char* one_sign(const Token& token) {
    if (token.text == "&") return "PLEX writes `and` as `(*)`";
    if (token.text == "|") return "PLEX writes `or` as `(+)`";
    if (token.text == "^") return "PLEX writes `exclusive or` as `(=)`";
    if (token.text == "%") return "there is no remainder operator; write `A - A / B * B`";
    if (token.text == "[" || token.text == "]") return "an index stands in round brackets, as in `A(1)`";
    if (token.text == "{" || token.text == "}")
        return "PLEX has no braces; write `IF ... THEN ... FI;` or `ON ... DO ... NO;`";
    if (token.text == "'" || token.text == "“" || token.text == "”")
        return "a string stands between plain double quotes";
    return nullptr;
}

/// The same for operators that other languages write as words.
const char* one_word(const Token& token) {
    constexpr std::pair<std::string_view, std::string_view> signs[] = {
        {"AND", "&"}, {"OR", "|"}, {"XOR", "^"}, {"MOD", "%"}};
    for (const auto& [word, sign] : signs)
        if (token.is(word)) return one_sign(Token{.text = sign});
    return nullptr;
}

bool is_name_or_literal(const Token& token) {
    return token.is(TokenKind::name) || token.is(TokenKind::number) || token.is(TokenKind::string);
}

} // namespace

std::string foreign_spelling(std::string_view text, const Token& previous, const Token& token,
                             const Token& second, Lexer rest) {
    if (const char* hint = token.is(TokenKind::name) ? one_word(token) : one_sign(token)) return hint;
    if (std::string hint = two_signs(text, previous, token); !hint.empty()) return hint;
    if (token.is(Operator::divide) && (second.is(Operator::divide) || second.is(Operator::multiply)))
        return "a comment stands between two `!`";
    if (!token.is(TokenKind::name)) return two_signs(text, token, second);
    // A statement such as `N++;` fails at its first token, before the parser has come to the cause.
    if (const char* hint = one_sign(second)) return hint;
    if (second.is(Operator::unequal))
        return fmt::format("`/=` means `not equal`; to divide, write `{0} = {0} / ...;`",
                           support::upper(token.text));
    return two_signs(text, second, rest.next());
}

Span c_not_equal_after(std::string_view text, const Token& operand) {
    if (!is_name_or_literal(operand) && !operand.is(TokenKind::close)) return {};
    Lexer lexer(text, operand.span);
    lexer.move(operand.span.bytes);
    lexer.skip_blanks();
    Span sign = lexer.position();
    if (!text.substr(sign.offset).starts_with("!=")) return {};
    sign.bytes = 2;

    Lexer inside(text.substr(0, text.find('!', sign.offset + 1)), sign);
    inside.move(sign.bytes);
    const Token first = inside.next(), second = inside.next();
    if (first.is(TokenKind::open) || first.is(TokenKind::invert)) return sign;
    if (first.is(Operator::subtract)) return is_name_or_literal(second) ? sign : Span{};
    const bool c_numeral = first.is(TokenKind::bad) && first.error == TokenError::c_hexadecimal;
    if ((!is_name_or_literal(first) && !c_numeral) || second.is_last()) return {};
    if (!is_name_or_literal(second)) return sign;
    // Two words in a row are prose, unless the second is one that can follow an operand.
    constexpr std::string_view followers[] = {"THEN", "GOTO", "GO",   "PROCEED", "DO",    "IS",   "OF",
                                              "AND",  "OR",   "WAIT", "BUFFER",  "HURRY", "DELAY"};
    return std::ranges::any_of(followers, [&](std::string_view word) { return second.is(word); }) ? sign
                                                                                                  : Span{};
}

} // namespace apz::plex
