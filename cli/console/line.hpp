// One line of the console, read word by word.
#pragma once

#include "apz/object/types.hpp"
#include "support/source.hpp"

#include <optional>

namespace apz::cli {

/// Its errors are support::InputError, with the column. The caller adds the file and the line's number.
class Line {
public:
    /// A placeholder for the file name in its errors, which Session::execute replaces.
    static constexpr const char* here = "\n";

    /// `text` must outlive it.
    explicit Line(std::string_view text);

    bool done() const { return rest().empty(); }
    bool is_blank_or_comment() const { return done() || rest()[0] == '#' || rest()[0] == '!'; }
    /// What has not been read, trimmed.
    std::string_view rest() const;
    std::string_view peek() const;

    /// `what` is for the error if there is none.
    std::string_view word(std::string_view what);
    /// Takes the next word if it is `keyword`, which is in lower case.
    bool accept(std::string_view keyword);
    bool at_number() const;
    std::uint64_t number(std::string_view what, std::uint64_t least, std::uint64_t most);
    /// A time, whose unit may be a word of its own.
    cp::Duration time();
    /// Takes all the rest.
    std::string_view text(std::string_view what);
    /// Takes all the rest, less the quotes if it is one PLEX string.
    std::string unquoted(std::string_view what);
    /// Refuses any further word.
    void end() const;

    /// Cuts off what follows the last `keyword` outside strings, and gives it as a line of its own.
    std::optional<Line> split_at_word(std::string_view keyword);
    /// The same at the first `=` outside strings and brackets.
    std::optional<Line> split_at_equals();
    /// The same before the last word.
    std::optional<Line> split_last_word();
    void drop_semicolon();

    /// Takes all the rest as a source of an expression, in which it keeps its columns.
    support::Source source(std::string_view what);

    /// At the word that was read last.
    [[noreturn]] void fail(std::string message, std::string hint = {}) const;
    [[noreturn]] void expected(std::string_view what) const;

private:
    Line split(std::size_t at, std::size_t bytes);
    std::size_t offset(std::string_view part) const {
        return static_cast<std::size_t>(part.data() - text_.data());
    }
    [[noreturn]] void fail_at(std::string_view part, std::string message, std::string hint = {}) const;

    std::string_view text_, rest_, last_;
};

} // namespace apz::cli
