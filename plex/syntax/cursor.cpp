#include "plex/syntax/cursor.hpp"

#include "apz/object/limits.hpp"
#include "apz/object/object_unit.hpp"
#include "plex/syntax/limits.hpp"
#include "support/words.hpp"

namespace apz::plex {
namespace {

/// How far the search for the cause of an error reads, so that many errors stay cheap.
constexpr int tokens_examined = 200;

std::string describe(const Token& token) {
    constexpr Word longest_quoted = 40;
    if (token.is(TokenKind::end)) return "the end of the text";
    const std::string_view shown = cp::cut(token.text, longest_quoted);
    return fmt::format("`{}{}`", shown, shown.size() < token.text.size() ? "..." : "");
}

/// For what other languages write differently.
std::string foreign_spelling(const Token& previous, const Token& token, const Token& second) {
    if (token.is("AND") || token.text == "&") return "PLEX writes `and` as `(*)`";
    if (token.is("OR") || token.text == "|") return "PLEX writes `or` as `(+)`";
    if (token.is("XOR") || token.text == "^") return "PLEX writes `exclusive or` as `(=)`";
    if (token.is("MOD") || token.text == "%") return "there is no remainder operator; write `A - A / B * B`";
    if (token.text == "[" || token.text == "]") return "an index stands in round brackets";
    if (token.text == "'" || token.text == "“" || token.text == "”")
        return "a string stands between plain double quotes";
    if (previous.is(Operator::equal) && token.is(Operator::equal)) return "PLEX compares with a single `=`";
    if (previous.is(Operator::less) && token.is(Operator::greater)) return "PLEX writes `not equal` as `/=`";
    if (previous.is(Operator::less) && token.is(Operator::less)) return "PLEX shifts left with `<=`";
    if (previous.is(Operator::greater) && token.is(Operator::greater)) return "PLEX shifts right with `=>`";
    if (previous.is(TokenKind::colon) && token.is(Operator::equal)) return "PLEX assigns with a plain `=`";
    if (token.is(Operator::divide) && (second.is(Operator::divide) || second.is(Operator::multiply)))
        return "a comment stands between two `!`";
    return {};
}

const char* unsupported_feature(const Token& token) {
    if (token.is(TokenKind::bad) && token.flaw == Flaw::macro) return "macros (`%%`) are not supported";
    if (token.is("SQL") || token.is("PLEXSQL")) return "PLEX-SQL is not supported";
    if (token.is("CHAR")) return "`CHAR` is not supported";
    if (token.is("ASA") || token.is("ASA210C") || token.is("ASSEMBLER"))
        return "assembler sectors (ASA) are not supported";
    return nullptr;
}

} // namespace

bool TokenCount::exhausted() const {
    return all > limits::tokens || outside_programs > limits::document_tokens;
}

Cursor::Cursor(const support::Source& source, Span from, Report& report, TokenCount& count)
    : text_(source.text()), report_(report), count_(count), lexer_(text_, from), statement_(from) {
    previous_.span = statement_;
    token_ = lexer_.next();
    second_ = lexer_.next();
}

Span Cursor::since(Span first) const {
    const Word end = previous_.span.offset + previous_.span.bytes;
    if (end > first.offset) first.bytes = end - first.offset;
    return first;
}

void Cursor::fail_on_token_count() {
    if (count_.all > limits::tokens)
        report_.error(token_.span, fmt::format("the sources have more than {} tokens", limits::tokens),
                      "compile some of the blocks on their own, with `apz build`");
    else if (program_tokens_)
        report_.error(token_.span,
                      fmt::format("the source program has more than {} tokens", limits::document_tokens),
                      "divide it into several blocks");
    else
        report_.error(token_.span, fmt::format("the sources have more than {} tokens outside source programs",
                                               limits::document_tokens));
    throw FileAbandoned{};
}

Token Cursor::take() {
    if (token_.is_last()) return token_;
    Word& in_part = program_tokens_ ? *program_tokens_ : count_.outside_programs;
    if (++count_.all > limits::tokens || ++in_part > limits::document_tokens) fail_on_token_count();
    if (token_.is(TokenKind::semicolon)) statement_ = token_.span;
    previous_ = token_;
    token_ = second_;
    second_ = lexer_.next();
    return previous_;
}

bool Cursor::accept(std::string_view word, std::string_view next) {
    if (!at(word, next)) return false;
    take();
    take();
    return true;
}

void Cursor::expect(std::string_view word) {
    if (!accept(word)) expected(fmt::format("`{}`", word));
}

void Cursor::expect(TokenKind sign) {
    if (accept(sign)) return;
    switch (sign) {
    case TokenKind::open: expected("`(`");
    case TokenKind::close: expected("`)`");
    case TokenKind::comma: expected("`,`");
    case TokenKind::colon: expected("`:`");
    default: expected("`;`");
    }
}

void Cursor::expect_equals() {
    if (!accept(Operator::equal)) expected("`=`");
}

Name Cursor::name(std::string_view what) {
    if (!at(TokenKind::name)) expected(what);
    const Token word = take();
    return {support::upper(word.text), word.span};
}

void Cursor::semicolon() {
    if (accept(TokenKind::semicolon)) return;
    const bool new_line = token_.span.line > previous_.span.line;
    if (!at(TokenKind::end) && !(new_line && (at(TokenKind::name) || at_star_end()))) expected("`;`");
    Span gap = previous_.span;
    gap.offset += gap.bytes;
    gap.bytes = 0;
    complain(gap, fmt::format("expected `;` after {}", describe(previous_)));
}

void Cursor::free_text() {
    lexer_ = Lexer(text_, token_.span);
    lexer_.skip_free_text();
    token_ = lexer_.next();
    second_ = lexer_.next();
    expect(TokenKind::semicolon);
}

void Cursor::fail_on_bad_token() {
    const Span span = token_.span;
    switch (token_.flaw) {
    case Flaw::long_name: fail(span, fmt::format("a name has at most {} characters", limits::name_length));
    case Flaw::large_number: fail(span, "this number does not fit in 32 bits", "the largest is 4294967295");
    case Flaw::no_digits: fail(span, "expected hexadecimal digits after `#`");
    case Flaw::c_hexadecimal: fail(span, "a hexadecimal numeral begins with `#`, not `0x`");
    case Flaw::unclosed_string:
        fail(span, "this string has no closing `\"`",
             "a string ends on its own line; `\"\"` is a quote in it");
    case Flaw::long_string:
        fail(span, fmt::format("a string has at most {} characters", cp::limits::string_length));
    case Flaw::macro:
    case Flaw::character: break;
    }
    const auto code = static_cast<unsigned char>(token_.text[0]);
    const std::string shown = code < ' ' || code == 0x7F ? fmt::format("#{:02X}", code) : describe(token_);
    fail(span, fmt::format("the character {} can stand only in a string or a comment", shown),
         foreign_spelling(previous_, token_, second_));
}

void Cursor::expected(std::string_view what, std::string hint) {
    if (at(TokenKind::unclosed_comment)) {
        report_.error(token_.span, "this comment has no closing `!`",
                      "a comment runs to the next `!`, so an earlier one may have lost its `!`");
        throw FileAbandoned{};
    }
    if (refuse_by_name()) throw SyntaxError{};
    if (at(TokenKind::bad)) fail_on_bad_token();
    if (std::string spelling = foreign_spelling(previous_, token_, second_); !spelling.empty())
        hint = std::move(spelling);
    const bool ended = at(TokenKind::end);
    complain(ended ? previous_.span : token_.span,
             fmt::format("expected {}, found {}", what, describe(token_)), std::move(hint));
    if (ended) throw FileAbandoned{};
    throw SyntaxError{};
}

void Cursor::fail(Span span, std::string message, std::string hint) {
    complain(span, std::move(message), std::move(hint));
    throw SyntaxError{};
}

void Cursor::complain(Span span, std::string message, std::string hint) {
    const Span suspect = explain_by_lost_comment_mark();
    if (suspect.bytes != 0 && ends_in_a_comment()) {
        report_.error(suspect, "a `!` seems to be missing on this line",
                      "the comment that begins here runs over the line's end, so code and comments swap");
        report_.note(span, std::move(message));
        throw FileAbandoned{};
    }
    report_.error(span, std::move(message), std::move(hint));
    if (suspect.bytes != 0) report_.note(suspect, "this comment runs over several lines; has it lost a `!`?");
    if (report_.errors() > support::Diagnostics::most_kept) throw FileAbandoned{};
}

/// Reports a feature that we lack, if the failed statement names one.
bool Cursor::refuse_by_name() {
    Lexer probe(text_, statement_);
    for (int n = 0; n < tokens_examined; ++n) {
        const Token token = probe.next();
        if (token.is_last() || (n > 0 && token.is(TokenKind::semicolon))) break;
        if (const char* message = unsupported_feature(token)) {
            complain(token.span, message);
            return true;
        }
    }
    return false;
}

bool Cursor::ends_in_a_comment() {
    if (!ends_in_a_comment_) {
        Lexer probe(text_, statement_);
        Token token = probe.next();
        while (!token.is_last()) token = probe.next();
        ends_in_a_comment_ = token.is(TokenKind::unclosed_comment);
    }
    return *ends_in_a_comment_;
}

/// The `!` of a comment that may have swallowed code or let out the text of another, or a span of no bytes.
Span Cursor::explain_by_lost_comment_mark() {
    Lexer probe(text_, statement_);
    Token after;
    for (int n = 0; n < tokens_examined && probe.long_comment().bytes == 0; ++n) {
        after = probe.next();
        if (after.is_last() || after.span.line > token_.span.line) break;
    }
    Span comment = probe.long_comment();
    if (comment.bytes == 0 || comment.line > token_.span.line) return {};
    const std::string_view inside = text_.substr(comment.offset, comment.bytes);
    const Word end = comment.offset + comment.bytes;
    const bool holds_code = inside.find(';') != std::string_view::npos;
    const bool text_follows = end <= after.span.offset &&
                              text_.substr(end, after.span.offset - end).find('\n') == std::string::npos;
    const bool opener_lost = comment.offset > token_.span.offset;
    const bool likely =
        ends_in_a_comment() ? opener_lost || holds_code || text_follows : holds_code && text_follows;
    comment.bytes = likely ? 1 : 0;
    return comment;
}

bool Cursor::recover(std::string_view word) {
    while (!token_.is_last()) {
        const Token token = take();
        if (token.is(TokenKind::semicolon)) return false;
        if (token.is(word)) return true;
    }
    return false;
}

Cursor::Nested::Nested(Cursor& in, Word& depth, std::string_view what) : depth_(depth) {
    if (depth_ == limits::nesting) {
        in.report().error(in.token().span, fmt::format("{} nest more than {} deep", what, limits::nesting));
        throw FileAbandoned{};
    }
    ++depth_;
}

} // namespace apz::plex
