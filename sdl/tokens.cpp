#include "sdl/tokens.hpp"

#include "sdl/limits.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_space(char c) { return static_cast<unsigned char>(c) <= ' '; }

/// Characters beyond ASCII are the standard's national letters.
bool is_word_character(char c) {
    return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == '#' ||
           c == '@' || static_cast<unsigned char>(c) >= 0x80;
}

Mistake name_too_long(const Where& where) {
    return {where, fmt::format("a name has at most {} characters", limits::name_length)};
}

class Scanner {
public:
    explicit Scanner(const support::Source& source) : source_(source), text_(source.text()) {}

    Token next() {
        skip_blanks();
        Token token{Token::Kind::end, {}, here(0)};
        if (at_ == text_.size()) return token;
        if (text_[at_] == '\'' || text_[at_] == '"')
            string(token);
        else if (is_word_character(text_[at_]))
            word(token);
        else
            symbol(token);
        token.where.bytes = static_cast<std::uint32_t>(at_ - token.where.offset);
        return token;
    }

private:
    Where here(std::uint32_t bytes) const {
        return {&source_, static_cast<std::uint32_t>(at_), bytes, line_};
    }
    char ahead(std::size_t count) const { return at_ + count < text_.size() ? text_[at_ + count] : '\n'; }
    bool looking_at(std::string_view prefix) const { return text_.substr(at_).starts_with(prefix); }

    void move_to(std::size_t offset) {
        for (; at_ < std::min(offset, text_.size()); ++at_) line_ += text_[at_] == '\n' ? 1 : 0;
    }

    void skip_blanks() {
        while (at_ < text_.size()) {
            if (is_space(text_[at_])) {
                move_to(at_ + 1);
            } else if (looking_at(no_break_space)) {
                at_ += no_break_space.size();
            } else if (looking_at("--")) {
                move_to(text_.find('\n', at_));
            } else if (looking_at("/*")) {
                const std::size_t end = text_.find("*/", at_ + 2);
                if (end == std::string_view::npos) throw Mistake(here(2), "this comment has no closing `*/`");
                move_to(end + 2);
            } else {
                return;
            }
        }
    }

    void string(Token& token) {
        token.kind = Token::Kind::text;
        const Where opening = here(1);
        const char quote = text_[at_];
        do {
            const std::size_t end = text_.find(quote, at_ + 1);
            if (end == std::string_view::npos) throw Mistake(opening, "this string has no closing quote");
            if (at_ != opening.offset) token.key += quote;
            token.key += text_.substr(at_ + 1, end - at_ - 1);
            move_to(end + 1);
        } while (ahead(0) == quote);
    }

    void word(Token& token) {
        const Where first = here(1);
        bool digits = true;
        bool stop = false;
        while (!looking_at(no_break_space)) {
            const char c = ahead(0);
            if (c == '_' && is_space(ahead(1))) { // Continues the word after the blanks.
                ++at_;
                while (at_ < text_.size() && is_space(text_[at_])) move_to(at_ + 1);
                continue;
            }
            if (c == '.' && digits && !stop && is_digit(ahead(1)))
                stop = true;
            else if (is_word_character(c))
                digits = digits && is_digit(c);
            else
                break;
            if (token.key.size() == limits::name_length) throw name_too_long(first);
            token.key += text_[at_++];
        }
        if (token.key.empty()) throw Mistake(first, "`_` is not a name");
        token.kind = digits ? Token::Kind::number : Token::Kind::word;
        token.key = support::upper(token.key);
    }

    void symbol(Token& token) {
        token.kind = Token::Kind::symbol;
        token.key = text_[at_];
        for (const char* composite :
             {"::=", "/=", "<=", ">=", "//", ":=", "=>", "(.", ".)", "..", "<<", ">>"})
            if (looking_at(composite)) token.key = composite;
        at_ += token.key.size();
    }

    static constexpr std::string_view no_break_space = "\xC2\xA0";

    const support::Source& source_;
    std::string_view text_;
    std::size_t at_ = 0;
    std::uint32_t line_ = 1;
};

} // namespace

Tokens::Tokens(const support::Source& source) {
    Scanner scanner(source);
    while (true) {
        tokens_.push_back(scanner.next());
        if (tokens_.back().kind == Token::Kind::end) break;
        if (tokens_.size() > limits::tokens)
            throw Mistake(tokens_.back().where,
                          fmt::format("a file has at most {} words and symbols", limits::tokens));
    }
    // An early end is reported at the last thing that the user wrote.
    if (tokens_.size() > 1) tokens_.back().where = tokens_[tokens_.size() - 2].where;
}

const Token& Tokens::peek(std::size_t ahead) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
}

const Token& Tokens::take() {
    const Token& token = peek();
    if (!at_end()) ++next_;
    return token;
}

bool Tokens::at(std::string_view key, std::size_t ahead) const {
    return peek(ahead).kind != Token::Kind::text && peek(ahead).key == key;
}

bool Tokens::at_any(std::initializer_list<std::string_view> keys, std::size_t ahead) const {
    return std::ranges::any_of(keys, [&](std::string_view key) { return at(key, ahead); });
}

bool Tokens::at_name(std::size_t ahead) const {
    return peek(ahead).kind == Token::Kind::word || peek(ahead).kind == Token::Kind::number;
}

bool Tokens::accept(std::string_view key) {
    if (!at(key)) return false;
    take();
    return true;
}

void Tokens::expect(std::string_view key) {
    if (!accept(key)) expected(fmt::format("`{}`", key));
}

void Tokens::expected(std::string_view what) const {
    if (at("MACRO")) throw unsupported(peek().where, "macros (`MACRO`)");
    if (at_any({"::=", "{"})) throw unsupported(peek().where, "ASN.1");
    std::string found = fmt::format("`{}`", peek().kind == Token::Kind::text ? "'…'" : peek().where.text());
    if (at_end()) found = "the end of the file";
    throw Mistake(peek().where, fmt::format("expected {}, but found {}", what, found));
}

Where Tokens::since(const Where& first) const { return first.through(tokens_[next_ - 1].where); }

Name Tokens::name(std::string_view what, FullStop stop) {
    if (!at_name()) expected(what);
    const Token& token = take();
    Name result{token.key, token.where, {}};
    while (stop == FullStop::in_name && at(".") && at_name(1) &&
           peek(1).where.offset == result.where.offset + result.where.bytes + 1) {
        take();
        result.key += "." + take().key;
        result.where = since(result.where);
        if (result.key.size() > limits::name_length) throw name_too_long(token.where);
    }
    return result;
}

bool Tokens::at_path_item() const {
    const std::initializer_list<std::string_view> classes{"SYSTEM", "BLOCK", "PROCESS", "PROCEDURE", "TYPE"};
    const std::initializer_list<std::string_view> connectives{
        "TO",   "VIA", "WITH", "AND",     "OR",         "XOR",       "MOD",     "REM",       "THEN",
        "ELSE", "FI",  "FPAR", "COMMENT", "REFERENCED", "CONSTANTS", "DEFAULT", "ENDSYNTYPE"};
    if (!at_any(classes) || !at_name(1) || at_any(connectives, 1)) return false;
    return at_name(2) || at(">>", 2) || (at("/", 2) && at_any(classes, 3));
}

Name Tokens::identifier(std::string_view what, FullStop stop) {
    const bool bracketed = accept("<<");
    std::string qualifier;
    while (at_path_item()) {
        take();
        qualifier = take().key;
        if (!accept("/")) break;
    }
    if (bracketed) expect(">>");
    Name result = name(what, stop);
    result.qualifier = std::move(qualifier);
    return result;
}

std::vector<Name> Tokens::identifiers(std::string_view what) {
    std::vector<Name> names;
    do names.push_back(identifier(what));
    while (accept(","));
    return names;
}

void Tokens::end() {
    if (accept("COMMENT")) {
        if (peek().kind != Token::Kind::text) expected("the comment, in quotes");
        take();
    }
    expect(";");
}

void Tokens::close(const Name* opened) {
    if (at_name() && !at("COMMENT")) {
        const Name closing = identifier("a name");
        if (opened != nullptr && closing.key != opened->key)
            throw Mistake(closing.where,
                          fmt::format("this ends `{}`, not `{}`", opened->text(), closing.text()));
    }
    if (!at_end()) end();
}

void Tokens::skip_past(std::string_view closer) {
    while (!at_end() && !at(closer)) take();
    while (!at_end() && !accept(";")) take();
}

} // namespace apz::sdl
