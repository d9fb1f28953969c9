// The lexical units of SDL/PR (Z.100 §2.2.1) and of ASN.1, and a cursor over them.
#pragma once

#include "sdl/syntax/syntax.hpp"

#include <initializer_list>
#include <map>

namespace apz::sdl {

/// OpenGEODE differs from the standard in its strings, which have `\'` for a quote, and in its `--` comments,
/// which end at the next `--` as those of ASN.1 do.
enum class Style : std::uint8_t {
    standard,
    opengeode,
    asn1,
    asn1_line_comments, ///< ASN.1 whose `--` comments all run to the end of the line.
};

/// The key of the predefined sort of an OCTET STRING's items. No name can spell it.
constexpr const char* octet_key = "(OCTET)";

struct Token {
    enum class Kind : std::uint8_t { word, number, text, bits, symbol, end };
    Kind kind = Kind::end;
    std::string key; ///< A word in upper case; a string without its quotes; the binary digits of `bits`.
    Where where;
};

/// What must be known of a file before it can be parsed.
struct FirstLook {
    bool has_use_clause = false;
    bool has_system = false;
    bool is_asn1 = false;
    std::set<std::string> modules; ///< The ASN.1 modules that it defines.
};
FirstLook first_look(const support::Source& source);

/// Keywords are not reserved: any word is a name where only a name can stand.
class Tokens {
public:
    /// Throws SourceError.
    Tokens(const support::Source& source, Style style);

    const Token& peek(std::size_t ahead = 0) const;
    const Token& take();
    std::size_t position() const { return next_; }
    void go_to(std::size_t position) { next_ = position; }
    /// The file that an editor's `ASNFilename` comment before the next token names, or nothing.
    std::string asn1_file() const;
    bool at_end() const { return peek().kind == Token::Kind::end; }
    /// Whether that keyword or symbol is next.
    bool at(std::string_view key, std::size_t ahead = 0) const;
    bool at_any(std::initializer_list<std::string_view> keys, std::size_t ahead = 0) const;
    bool at_name(std::size_t ahead = 0) const;
    bool accept(std::string_view key);
    void expect(std::string_view key);
    [[noreturn]] void expected(std::string_view what) const;
    /// From `first` to the last token taken.
    Where since(const Where& first) const;

    /// §2.2.1 allows a full stop in a name, but in an expression it selects a field.
    enum class FullStop : std::uint8_t { in_name, selects };
    Name name(std::string_view what, FullStop stop = FullStop::in_name);
    /// The qualifier that is next, if there is one.
    std::vector<PathItem> qualifier();
    /// A name after an optional qualifier.
    Name identifier(std::string_view what, FullStop stop = FullStop::in_name);
    std::vector<Name> identifiers(std::string_view what);
    /// `[COMMENT 'text'] ;`, which gives the text.
    std::string end();
    /// What follows an END keyword: the name again, if the user likes, and the end.
    void close(const Name* opened);
    /// Skips past `closer`, and the rest of its statement.
    void skip_past(std::string_view closer);

private:
    bool at_path_item() const;
    void join_leading_points();

    Style style_;
    std::vector<Token> tokens_;
    std::map<std::size_t, std::string> asn1_files_; ///< By the offset of the token after the comment.
    std::size_t next_ = 0;
};

} // namespace apz::sdl
