// The parsers' view of a source: the next tokens, syntax errors, and recovery from them.
#pragma once

#include "plex/syntax/lexer.hpp"
#include "plex/syntax/report.hpp"

namespace apz::plex {

/// Thrown after a syntax error has been reported. The parser skips to the next statement.
struct SyntaxError {};
/// Thrown when a limit is passed. The parser drops the rest of the file.
struct FileAbandoned {};

/// How many tokens have been read, over all the sources of a compilation.
struct TokenCount {
    Word all = 0;
    Word outside_programs = 0;

    bool exhausted() const;
};

class Cursor {
public:
    /// Reads `source` from the beginning of `from`.
    Cursor(const support::Source& source, Span from, Report& report, TokenCount& count);

    /// The tokens between these two calls count towards the limit of one source program.
    void begin_program() { program_tokens_ = 0; }
    void end_program() { program_tokens_.reset(); }
    Word tokens_read() const { return count_.all; }

    Report& report() const { return report_; }
    const Token& token() const { return token_; }
    const Token& second() const { return second_; }
    /// Gives the tokens after the second.
    Lexer beyond() const { return lexer_; }
    Span previous() const { return previous_.span; }
    /// From `first` to the end of the last token taken.
    Span since(Span first) const;

    Token take();
    template <class What> bool at(What what) const { return token_.is(what); }
    template <class What> bool accept(What what) {
        if (!at(what)) return false;
        take();
        return true;
    }
    /// Two words in a row.
    bool at(std::string_view word, std::string_view next) const { return at(word) && second_.is(next); }
    bool accept(std::string_view word, std::string_view next);
    bool at_star_end() const { return at(Operator::multiply) && second_.is("END"); }

    void expect(std::string_view word);
    void expect(TokenKind sign);
    void expect_equals();
    /// `what` is the kind of name, for the message: "a label".
    Name name(std::string_view what);
    /// Takes a `;`. One that is missing at the end of a line is reported, and parsing goes on.
    void semicolon();
    /// Takes all up to and including a `;`, whatever it is made of.
    void free_text();

    /// Reports that the next token is not `what`.
    [[noreturn]] void expected(std::string_view what, std::string hint = {});
    [[noreturn]] void fail(Span span, std::string message, std::string hint = {});
    /// Reports a syntax error and goes on.
    void report_error(Span span, std::string message, std::string hint = {});
    /// Skips past the next `;`, or past `word` if that comes first, and says whether it did.
    bool recover(std::string_view word = {});

    /// Call it before taking an operator. In PLEX `!` begins and ends a comment, so `A != B ... C != D`
    /// parses as `A = D`. This warns if the next token is the `=` of such a second `!=`.
    void warn_of_two_not_equals();
    /// Whether an error has ended the text early: it stops in mid-document, or a stray `!` has turned code
    /// into comments and comments into code. The cursor is then at the end and reports no more, so the
    /// parsers return what they have.
    bool cut_short() const { return cut_short_; }
    /// The `!` that cut the text short, or a span of no bytes.
    Span stray_mark() const { return stray_mark_; }

    /// Counts one level of `depth` for as long as it lives, up to the limit.
    class Nested {
    public:
        Nested(Cursor& in, Word& depth, std::string_view what);
        Nested(const Nested&) = delete;
        Nested& operator=(const Nested&) = delete;
        ~Nested() { --depth_; }

    private:
        Word& depth_;
    };

private:
    [[noreturn]] void fail_on_token_count();
    [[noreturn]] void fail_on_bad_token();
    bool report_unsupported_feature();
    bool ends_in_a_comment();
    Span suspect_comment();
    Span not_equal_before_token() const;
    void skip_to_end();

    std::string_view text_;
    Report& report_;
    TokenCount& count_;
    std::optional<Word> program_tokens_;
    Lexer lexer_;
    Token previous_, token_, second_;
    Span statement_; ///< The last `;` taken, or the beginning of the text.
    Span not_equal_; ///< The first `!=` in this statement that looks like a comparison.
    Span stray_mark_;
    bool cut_short_ = false;
    std::optional<bool> ends_in_a_comment_;
};

} // namespace apz::plex
