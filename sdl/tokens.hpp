// The lexical units of SDL/PR (Z.100 §2.2.1), and a cursor over them.
#pragma once

#include "sdl/syntax.hpp"

#include <initializer_list>

namespace apz::sdl {

struct Token {
    enum class Kind : std::uint8_t { word, number, text, symbol, end };
    Kind kind = Kind::end;
    std::string key; ///< A word in upper case; a string without its quotes.
    Where where;
};

/// Keywords are not reserved: any word is a name where only a name can stand.
class Tokens {
public:
    /// Throws Mistake.
    explicit Tokens(const support::Source& source);

    const Token& peek(std::size_t ahead = 0) const;
    const Token& take();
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
    /// A name after an optional qualifier.
    Name identifier(std::string_view what, FullStop stop = FullStop::in_name);
    std::vector<Name> identifiers(std::string_view what);
    /// `[COMMENT 'text'] ;`
    void end();
    /// What follows an END keyword: the name again, if the user likes, and the end.
    void close(const Name* opened);
    /// Skips past `closer`, and the rest of its statement.
    void skip_past(std::string_view closer);

private:
    bool at_path_item() const;

    std::vector<Token> tokens_;
    std::size_t next_ = 0;
};

} // namespace apz::sdl
