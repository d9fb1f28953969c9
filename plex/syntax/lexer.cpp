#include "plex/syntax/lexer.hpp"

#include "apz/object/limits.hpp"
#include "plex/syntax/limits.hpp"

namespace apz::plex {
namespace {

constexpr bool continues_character(char c) { return (static_cast<unsigned char>(c) & 0xC0U) == 0x80U; }

/// 16 or more if `c` is no digit in any base.
constexpr Word digit_value(char c) {
    if (is_digit(c)) return static_cast<Word>(c - '0');
    return is_letter(c) ? static_cast<Word>((c | ' ') - 'a' + 10) : cp::none;
}

struct Spelling {
    std::string_view text;
    Operator op;
};

// Longer spellings come first.
constexpr Spelling operators[] = {
    {"(*)", Operator::bit_and},    {"(=)", Operator::bit_xor},   {"(+)", Operator::bit_or},
    {"=>", Operator::shift_right}, {"<=", Operator::shift_left}, {"=<", Operator::at_most},
    {">=", Operator::at_least},    {"/=", Operator::unequal},    {"=", Operator::equal},
    {"+", Operator::add},          {"-", Operator::subtract},    {"*", Operator::multiply},
    {"/", Operator::divide},       {"<", Operator::less},        {">", Operator::greater},
};

void mark_bad(Token& token, TokenError error) {
    token.kind = TokenKind::bad;
    token.error = error;
}

} // namespace

std::string Token::unquoted() const {
    std::string result;
    for (std::size_t i = 1; i + 1 < text.size(); i += text[i] == '"' ? 2 : 1) result += text[i];
    return result;
}

void Lexer::move(std::size_t bytes) {
    for (const char c : text_.substr(at_.offset, bytes)) {
        if (c == '\n') {
            ++at_.line;
            at_.column = 1;
        } else if (!continues_character(c)) {
            ++at_.column;
        }
    }
    at_.offset += static_cast<Word>(bytes);
}

/// At a `!`. Stays there if the comment never ends.
bool Lexer::skip_comment() {
    Span comment = at_;
    const std::size_t close = text_.find('!', at_.offset + 1);
    const bool closed = close != std::string_view::npos;
    comment.bytes = static_cast<Word>((closed ? close + 1 : text_.size()) - at_.offset);
    if (closed) move(comment.bytes);
    if (long_comment_.bytes == 0 && (!closed || at_.line != comment.line)) long_comment_ = comment;
    return closed;
}

void Lexer::skip_blanks() {
    for (;;) {
        const char c = peek();
        // Control-Z ends files from DOS, and word processors put in no-break spaces.
        if (c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1A')
            move(1);
        else if (c == '\xC2' && peek(1) == '\xA0')
            move(2);
        else
            return;
    }
}

void Lexer::skip_free_text() {
    while (at_.offset < text_.size() && peek() != ';') {
        if (peek() != '!')
            move(1);
        else if (!skip_comment())
            return;
    }
}

std::size_t Lexer::read_name(Token& token) const {
    std::size_t bytes = 1;
    while (is_name_character(peek(bytes))) ++bytes;
    token.kind = TokenKind::name;
    if (bytes > limits::name_length) mark_bad(token, TokenError::long_name);
    return bytes;
}

std::size_t Lexer::read_number(Token& token) const {
    const bool c_style = peek() == '0' && (peek(1) | ' ') == 'x' && digit_value(peek(2)) < 16;
    std::size_t bytes = c_style ? 2 : peek() == '#' ? 1 : 0;
    const Word base = bytes == 0 ? 10 : 16;
    token.kind = TokenKind::number;
    if (digit_value(peek(bytes)) >= base) mark_bad(token, TokenError::no_digits);
    std::uint64_t value = 0;
    for (; digit_value(peek(bytes)) < base || peek(bytes) == '_'; ++bytes)
        if (peek(bytes) != '_' && value <= cp::none) value = value * base + digit_value(peek(bytes));
    if (value > cp::none) mark_bad(token, TokenError::large_number);
    if (c_style) mark_bad(token, TokenError::c_hexadecimal);
    token.value = static_cast<Word>(value);
    return bytes;
}

std::size_t Lexer::read_string(Token& token) const {
    std::size_t bytes = 1;
    std::size_t characters = 0;
    std::size_t last_semicolon = 0;
    for (; peek(bytes) != '"' || peek(bytes + 1) == '"'; bytes += peek(bytes) == '"' ? 2 : 1) {
        if (peek(bytes) == '\n' || at_.offset + bytes >= text_.size()) {
            mark_bad(token, TokenError::unclosed_string);
            // The `;` is left to end the statement, so that the next one is read.
            return last_semicolon != 0 ? last_semicolon : bytes;
        }
        if (peek(bytes) == ';') last_semicolon = bytes;
        if (!continues_character(peek(bytes))) ++characters;
    }
    token.kind = TokenKind::string;
    if (characters > cp::limits::string_length) mark_bad(token, TokenError::long_string);
    return bytes + 1;
}

std::size_t Lexer::read_sign(Token& token) const {
    const auto single = [&](TokenKind kind) {
        token.kind = kind;
        return std::size_t{1};
    };
    switch (peek()) {
    case ';': return single(TokenKind::semicolon);
    case ',': return single(TokenKind::comma);
    case ')': return single(TokenKind::close);
    case ':': return single(TokenKind::colon);
    case '.': return single(TokenKind::dot);
    case '!': return single(TokenKind::unclosed_comment);
    default: break;
    }
    const std::string_view rest = text_.substr(at_.offset);
    for (const Spelling& spelling : operators) {
        if (rest[0] != spelling.text[0] || !rest.starts_with(spelling.text)) continue;
        token.kind = TokenKind::binary;
        token.op = spelling.op;
        return spelling.text.size();
    }
    if (rest.starts_with("(-)")) return single(TokenKind::invert) + 2;
    if (peek() == '(') return single(TokenKind::open);
    const bool macro = rest.starts_with("%%");
    mark_bad(token, macro ? TokenError::macro : TokenError::character);
    std::size_t bytes = macro ? 2 : 1;
    while (continues_character(peek(bytes))) ++bytes;
    return bytes;
}

Token Lexer::next() {
    do skip_blanks();
    while (peek() == '!' && skip_comment());
    Token token;
    token.span = at_;
    if (at_.offset >= text_.size()) return token;
    const char c = peek();
    const std::size_t bytes = is_letter(c)              ? read_name(token)
                              : is_digit(c) || c == '#' ? read_number(token)
                              : c == '"'                ? read_string(token)
                                                        : read_sign(token);
    token.span.bytes = static_cast<Word>(bytes);
    token.text = text_.substr(at_.offset, bytes);
    move(token.is(TokenKind::unclosed_comment) ? text_.size() - at_.offset : bytes);
    return token;
}

} // namespace apz::plex
