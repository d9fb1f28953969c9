// The second step: from a block's documents to a resolved program.
//
// The resolver finds the declaration of every name, checks types and control flow, and reports all that is
// wrong. It leaves the syntax tree as it is, and notes what it has found in tables beside it. The code
// generator reads those tables, so it looks up no name and meets no error.
#pragma once

#include "plex/names/flow.hpp"
#include "plex/names/library.hpp"

namespace apz::plex {

/// `unknown` is the type of a name that is not declared. It fits everywhere, so one mistake gives one error.
enum class Type : std::uint8_t { number, string, buffer, unknown };

/// What an expression that names something stands for.
struct Meaning {
    enum class Kind : std::uint8_t {
        number,    ///< The constant `value`.
        text,      ///< The string symbol ObjectUnit::constants[value].
        own_name,  ///< The name itself, as a string: `PARAMETER IS name`.
        temporary, ///< ObjectUnit::temporaries[value].
        stored,    ///< ObjectUnit::variables[value].
        file,      ///< ObjectUnit::files[value], after MAXNUM OF.
        built_in,  ///< What the instruction with the opcode `value` gives for the operands.
        observed,  ///< One of ResolvedProgram::observations[value], at random.
    };
    Kind kind = Kind::number;
    Type type = Type::number;
    Word value = 0;
    Word pointer = cp::none;  ///< For a variable of a record: the temporary that selects the record.
    Word shift = 0, bits = 0; ///< The part of the variable that is meant: all of it, or a subvariable.
};

/// The keys of its tables are nodes of the syntax tree, which must outlive their use.
struct ResolvedProgram {
    /// The block's variables, signals and job table. Its code is still to be made.
    cp::ObjectUnit unit;
    Flow flow;
    /// Each declaration and use. It is filled after errors too.
    NameIndex index;
    /// There was an error, so the tables below have gaps, and no code can be made.
    bool failed = false;

    /// For each access and MAXNUM OF, and each numeric choice of a CASE or BRANCH.
    std::unordered_map<const Expression*, Meaning> meanings;
    /// In `A = B = IDLE`, the number of IDLE for each target that is a symbol variable.
    std::unordered_map<const Expression*, Word> symbol_numbers;
    std::unordered_map<const Name*, Flow::Label> labels;
    /// For the name of a signal, its index in the unit; of a statement block, its index in Flow::routines.
    std::unordered_map<const Name*, Word> numbers;
    /// For the name in a TRANSFER or an ENTRANCE.
    std::unordered_map<const Name*, Flow::Entrance> entrances;
    /// The values in each file that EMPIRICAL names.
    std::vector<std::vector<Word>> observations;

    /// Whether the block is for the regional side: it was loaded there, or has what only that side may have.
    bool regional = false;
    /// The name in `ENTER STTOR`. It has no bytes if there is none.
    Span start_entry;

    const Meaning& meaning(const Expression& expression) const { return meanings.at(&expression); }
};

/// Where a source program comes from.
struct Origin {
    std::string path; ///< A file that the program names is looked for in the same folder.
    bool regional = false;
};

ResolvedProgram resolve(const BlockDocuments& block, const Library& library, const Origin& origin,
                        Report& report);

} // namespace apz::plex
