#include "plex/syntax/cursor.hpp"

#include "apz/object/limits.hpp"
#include "apz/object/object_unit.hpp"
#include "plex/syntax/hints.hpp"
#include "plex/syntax/limits.hpp"
#include "support/words.hpp"

namespace apz::plex {
namespace {

/// How far the search for the cause of an error reads, so that many errors stay cheap.
constexpr int tokens_examined = 200;

constexpr std::string_view not_equal_hint = "PLEX writes `not equal` as `/=`";

std::string describe(const Token& token) {
    constexpr Word longest_quoted = 40;
    if (token.is(TokenKind::end)) return "the end of the text";
    const std::string_view shown = cp::cut(token.text, longest_quoted);
    return fmt::format("`{}{}`", shown, shown.size() < token.text.size() ? "..." : "");
}

const char* unsupported_feature(const Token& token) {
    if (token.is(TokenKind::bad) && token.error == TokenError::macro)
        return "macros (`%%`) are not supported";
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
    if (token_.is(TokenKind::semicolon)) {
        statement_ = token_.span;
        not_equal_ = {};
    }
    previous_ = token_;
    token_ = second_;
    second_ = lexer_.next();
    if (not_equal_.bytes == 0) not_equal_ = not_equal_before_token();
    return previous_;
}

/// The `!=` that begins the comment between the last token and the next, or a span of no bytes.
Span Cursor::not_equal_before_token() const {
    const Word gap = token_.span.offset - (previous_.span.offset + previous_.span.bytes);
    return gap > 2 || at(TokenKind::unclosed_comment) ? c_not_equal_after(text_, previous_) : Span{};
}

void Cursor::warn_of_two_not_equals() {
    if (!at(Operator::equal) || not_equal_.bytes == 0 || text_[token_.span.offset - 1] != '!') return;
    const Span first = not_equal_before_token();
    if (first.bytes == 0) return;
    report_.warning(first, "`!=` begins a comment here, so all up to the next `!=` is skipped",
                    std::string(not_equal_hint));
    report_.note(token_.span, "the comment ends here, and this `=` continues the expression");
}

void Cursor::skip_to_end() {
    lexer_.move(text_.size() - lexer_.position().offset);
    token_ = second_ = lexer_.next();
    cut_short_ = true;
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
    report_error(gap, fmt::format("expected `;` after {}", describe(previous_)));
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
    switch (token_.error) {
    case TokenError::long_name:
        fail(span, fmt::format("a name has at most {} characters", limits::name_length));
    case TokenError::large_number:
        fail(span, "this number does not fit in 32 bits", "the largest is 4294967295");
    case TokenError::no_digits: fail(span, "expected hexadecimal digits after `#`");
    case TokenError::c_hexadecimal: fail(span, "a hexadecimal numeral begins with `#`, not `0x`");
    case TokenError::unclosed_string:
        fail(span, "this string has no closing `\"`",
             "a string ends on its own line; `\"\"` is a quote in it");
    case TokenError::long_string:
        fail(span, fmt::format("a string has at most {} characters", cp::limits::string_length));
    case TokenError::macro:
    case TokenError::character: break;
    }
    const auto code = static_cast<unsigned char>(token_.text[0]);
    const std::string shown = code < ' ' || code == 0x7F ? fmt::format("#{:02X}", code) : describe(token_);
    fail(span, fmt::format("the character {} can stand only in a string or a comment", shown),
         foreign_spelling(text_, previous_, token_, second_, lexer_));
}

void Cursor::expected(std::string_view what, std::string hint) {
    if (cut_short_) throw SyntaxError{};
    if (at(TokenKind::unclosed_comment) && not_equal_.bytes == 0) {
        report_.error(token_.span, "this comment has no closing `!`",
                      "a comment runs to the next `!`, so an earlier one may have lost its `!`");
        stray_mark_ = token_.span;
        skip_to_end();
        throw SyntaxError{};
    }
    if (report_unsupported_feature()) throw SyntaxError{};
    if (at(TokenKind::bad)) fail_on_bad_token();
    if (std::string spelling = foreign_spelling(text_, previous_, token_, second_, lexer_); !spelling.empty())
        hint = std::move(spelling);
    const bool ended = at(TokenKind::end);
    report_error(ended ? previous_.span : token_.span,
                 fmt::format("expected {}, found {}", what, describe(token_)), std::move(hint));
    if (ended) skip_to_end();
    throw SyntaxError{};
}

void Cursor::fail(Span span, std::string message, std::string hint) {
    report_error(span, std::move(message), std::move(hint));
    throw SyntaxError{};
}

void Cursor::report_error(Span span, std::string message, std::string hint) {
    if (cut_short_) return;
    if (not_equal_.bytes != 0) {
        report_.error(not_equal_, "`!=` is no operator: `!` begins a comment", std::string(not_equal_hint));
        // The comment has swallowed code, so what follows would only give more errors.
        stray_mark_ = not_equal_;
        return skip_to_end();
    }
    const Span suspect = suspect_comment();
    if (suspect.bytes != 0 && ends_in_a_comment()) {
        report_.error(suspect, "a `!` seems to be missing on this line",
                      "the comment that begins here runs over the line's end, so code and comments swap");
        report_.note(span, std::move(message));
        stray_mark_ = suspect;
        return skip_to_end();
    }
    report_.error(span, std::move(message), std::move(hint));
    if (suspect.bytes != 0) report_.note(suspect, "this comment runs over several lines; has it lost a `!`?");
    if (report_.errors() > support::Diagnostics::most_kept) throw FileAbandoned{};
}

/// Reports an unsupported feature, if the failed statement names one.
bool Cursor::report_unsupported_feature() {
    Lexer probe(text_, statement_);
    for (int n = 0; n < tokens_examined; ++n) {
        const Token token = probe.next();
        if (token.is_last() || (n > 0 && token.is(TokenKind::semicolon))) break;
        if (const char* message = unsupported_feature(token)) {
            report_error(token.span, message);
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

/// Looks for a comment that has probably lost a `!`, so that it hides code or exposes the text of another
/// comment. Gives its first `!`, or a span of no bytes.
Span Cursor::suspect_comment() {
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
