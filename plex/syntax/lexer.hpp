// Text to tokens. There are no reserved words, so the parser tells keywords from names.
#pragma once

#include "plex/syntax/expression.hpp"

namespace apz::plex {

constexpr bool is_letter(char c) { return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z'); }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_name_character(char c) { return is_letter(c) || is_digit(c) || c == '_'; }

enum class TokenKind : std::uint8_t {
    name,
    number,
    string,
    binary,
    invert,
    open,
    close,
    comma,
    semicolon,
    colon,
    dot,
    bad,
    unclosed_comment,
    end,
};

/// What is wrong with a `bad` token.
enum class TokenError : std::uint8_t {
    character,
    macro,
    long_name,
    large_number,
    no_digits,
    c_hexadecimal,
    unclosed_string,
    long_string,
};

struct Token {
    TokenKind kind = TokenKind::end;
    Operator op = Operator::add; ///< Of a `binary`.
    TokenError error = TokenError::character;
    Word value = 0; ///< Of a `number`.
    Span span;
    std::string_view text; ///< As written.

    bool is(TokenKind wanted) const { return kind == wanted; }
    bool is(Operator wanted) const { return kind == TokenKind::binary && op == wanted; }
    /// `word` is in upper case.
    bool is(std::string_view word) const {
        if (kind != TokenKind::name || text.size() != word.size()) return false;
        for (std::size_t i = 0; i < word.size(); ++i)
            if (text[i] != word[i] && (text[i] < 'a' || text[i] - ('a' - 'A') != word[i])) return false;
        return true;
    }
    bool is_last() const { return kind == TokenKind::end || kind == TokenKind::unclosed_comment; }
    /// The value of a `string`.
    std::string unquoted() const;
};

/// A position in a text. It reports nothing, so a copy can look ahead.
class Lexer {
public:
    /// Reads `text` from the beginning of `from`.
    Lexer(std::string_view text, Span from) : text_(text), at_(from) { at_.bytes = 0; }

    Token next();
    Span position() const { return at_; }
    void move(std::size_t bytes);
    /// Moves past white space, but not past a comment.
    void skip_blanks();
    /// Moves to the next `;` that is not in a comment.
    void skip_free_text();
    /// The first comment passed that does not end on its own line. It has no bytes if there was none.
    Span long_comment() const { return long_comment_; }

private:
    char peek(std::size_t ahead = 0) const {
        return at_.offset + ahead < text_.size() ? text_[at_.offset + ahead] : '\0';
    }
    bool skip_comment();
    std::size_t read_name(Token& token) const;
    std::size_t read_number(Token& token) const;
    std::size_t read_string(Token& token) const;
    std::size_t read_sign(Token& token) const;

    std::string_view text_;
    Span at_;
    Span long_comment_;
};

} // namespace apz::plex
