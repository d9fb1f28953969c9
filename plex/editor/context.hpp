// What kind of name can stand at a place, judged by the tokens before it alone. That works where the parser
// cannot help: at the cursor, and in a statement that is half written.
#pragma once

#include "plex/names/index.hpp"
#include "plex/syntax/lexer.hpp"
#include "plex/syntax/syntax.hpp"

namespace apz::plex::editor {

/// A kind of document, or a sector of a source program.
enum class Part : std::uint8_t { file, signal, survey, document, declare, program, data };

struct Context {
    /// If only names of one kind fit.
    std::optional<NameSpace> space;
    Role role = Role::uses;
    /// For a signal: the kinds that the statement takes, or none for any.
    std::vector<cp::SignalKind> kinds;
    /// The pointer before `:`, the variable before `.`, or the variable that a value is assigned to or
    /// compared with. Empty if there is none.
    std::string qualifier;
};

class ContextReader {
public:
    void read(const Token& token);

    /// Of the token that would come next.
    Context context() const;
    Part part() const { return part_; }
    bool at_statement_start() const { return count_ == 0; }

private:
    void read_word(const Token& word);
    void end_statement();
    Context signal_context() const;
    bool label_follows() const;

    Part part_ = Part::file;
    Token first_, second_; ///< Of the statement.
    Token last_, before_last_;
    Word count_ = 0; ///< Tokens in the statement so far.
    bool waits_ = false;
    /// The latest variable outside brackets, and within each that is open.
    std::vector<std::string_view> variables_{""};
    std::vector<std::string_view> selectors_; ///< Of the CASE statements that are open.
};

/// The keywords of a part: those that begin a statement, or the others. They are separated by blanks.
std::string_view keywords(Part part, bool first_in_statement);
/// `word` is in upper case.
bool is_keyword(std::string_view word);

/// Adds the names in `program` that the resolver did not reach because of errors, as far as the context tells
/// what they are. `text` is the source that the program was parsed from.
void index_unresolved_names(std::string_view text, const syntax::Program& program, NameIndex& index);

} // namespace apz::plex::editor
