// The program of a PLEX block as a list of statements, each of which knows where control can go from it.
//
// The translator writes the code of every transition, and all of its run-time routines, without asking
// whether anything leads there. What nothing does is then left out, since the PLEX compiler would warn about
// it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace apz::sdl {

struct Statement {
    enum class Kind : std::uint8_t {
        comment, ///< Or an empty line. It belongs to the statement after it.
        label,   ///< `name` is the label.
        routine, ///< The BEGIN of the statement block `name`.
        entry,   ///< Control comes here from outside the block.
        plain,   ///< Control can go on to the next statement. An IF, a CASE or a loop is one statement.
        jump,    ///< A GOTO to its one target.
        stop,    ///< Control never goes on.
    };
    Kind kind = Kind::plain;
    std::string text; ///< As it is printed, without the last line end.
    std::string name;
    std::vector<std::string> targets; ///< The labels that it may jump to, and the routines that it may run.
};

using Code = std::vector<Statement>;

/// The statements of one of the fixed pieces of run-time code, which are kept as PLEX text. A statement ends
/// with the line that closes its IF, CASE or loop.
Code read_pattern(std::string_view text);

/// Leaves out the statements that cannot run, the labels that nothing jumps to, the routines that nothing
/// runs, and jumps to the next statement.
Code without_dead_code(Code code);

std::string render(const Code& code);

} // namespace apz::sdl
