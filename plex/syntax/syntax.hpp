// Documents as written. After a syntax error the tree keeps what could be read, so that checking can go on.
#pragma once

#include "apz/object/object_unit.hpp"
#include "plex/compile.hpp"

#include <memory>
#include <variant>

namespace apz::plex::syntax {

/// An expression that may be left out.
using Maybe = std::unique_ptr<Expression>;
/// A WITH list. `+` is left out.
using Data = std::vector<Maybe>;

struct Statement;
using Sequence = std::vector<Statement>;

/// A statement with a syntax error.
struct Broken {};

struct Labelling {
    Name name;
};

/// Also LOADREF and TRANSFORM. A BLOCKREF with no name is the block's own.
struct Assign {
    std::vector<Expression> targets;
    Expression value;
};

struct Goto {
    Name label;
    Maybe condition;
    bool jumps_if = true; ///< False for PROCEED ELSE.
};

struct If {
    struct Arm {
        Span keyword;
        Maybe condition; ///< Left out only after a syntax error.
        Sequence body;
    };
    std::vector<Arm> arms;
    Sequence otherwise;
};

struct Case {
    struct Arm {
        std::vector<Expression> choices;
        Sequence body;
    };
    Maybe selector; ///< Left out only after a syntax error.
    std::vector<Arm> arms;
    Sequence otherwise;
};

struct Branch {
    Maybe selector;
    std::vector<Expression> choices;
    std::vector<Name> labels; ///< One for each choice, then that of ELSE.
};

/// ON and FOR. `variable`, `from` and `to` are left out only after a syntax error.
struct Loop {
    Maybe variable, from, to, where;
    bool upwards = false;
    bool first_only = false;
    Sequence body;
};

struct Block {
    Name name;
    Span end_name; ///< The name after END. It has no bytes after a syntax error.
    Sequence body;
};

struct Do {
    Name block;
};

struct Send {
    enum class Option : std::uint8_t { plain, buffer, hurry, delay, wait };
    struct Wait {
        Name signal, label;
    };
    Name signal;
    Maybe reference, delay;
    Data data;
    Option option = Option::plain;
    Span option_span;
    cp::DelayUnit unit = cp::DelayUnit::milliseconds;
    std::vector<Wait> waits;
};

struct Return {
    Name signal;
    Data data;
};

struct Transfer {
    Name signal;
    Data data;
};

struct Receive {
    enum class Kind : std::uint8_t { enter, receive, retrieve, entrance, command };
    Kind kind = Kind::enter;
    Name signal;
    Data data; ///< For a command, its device.
    Maybe command_type;
};

constexpr const char* keyword(Receive::Kind kind) {
    constexpr const char* keywords[] = {"ENTER", "RECEIVE", "RETRIEVE", "ENTRANCE", "COMMAND"};
    return keywords[cp::number(kind)];
}

/// A statement of a keyword and at most one operand.
struct Simple {
    enum class Kind : std::uint8_t {
        exit,
        disable,
        enable,
        flstart,
        fljoin,
        flleave,
        flresume,
        flstop,
        free
    };
    Kind kind = Kind::exit;
    Maybe operand;
};

struct Allocate {
    Maybe buffer, size;
    Name on_failure;
};

struct InputOutput {
    enum class Kind : std::uint8_t { insert_string, insert_value, write, fetch, read, seize, release };
    static constexpr Word decimal = 5, hexadecimal = 6; ///< The values of FORMAT IS.
    Kind kind = Kind::write;
    Maybe operand; ///< What is inserted or fetched, or the count of AFTER.
    Maybe device, format, width, parameter;
    std::optional<Name> on_failure;

    /// The variable that the statement stores in, if any.
    const Expression* target() const {
        return kind == Kind::fetch ? operand.get() : kind == Kind::seize ? device.get() : nullptr;
    }
};

struct Statement {
    Span span; ///< Of its first token.
    std::variant<Broken, Labelling, Assign, Goto, If, Case, Branch, Loop, Block, Do, Send, Return, Transfer,
                 Receive, Simple, Allocate, InputOutput>
        form;
};

/// NSYMB and STRING. For a GLOBAL one, `value` is the bound that the parameter list must keep.
struct Constant {
    Name name;
    bool is_string = false;
    bool global = false;
    Expression value;
};

struct Variable {
    enum class Kind : std::uint8_t { field, symbol, string, parameter };
    Name name;
    Kind kind = Kind::field;
    Word record = cp::none; ///< Index in Program::records.
    std::vector<Expression> dimensions;
    Maybe size; ///< Bits, or a string's length.
    Maybe initial;
    std::vector<Name> symbols;
    std::vector<Name> properties;
};

struct Pointer {
    Name name, record;
};

struct Structure {
    struct Part {
        Word level = 0;
        Name name; ///< With no text for `+`.
        Span span;
        Expression bits;
    };
    Name variable;
    std::vector<Part> parts;
};

struct FileSize {
    Name record;
    Expression size;
    Maybe most;
};

struct InitialValue {
    Expression target, value;
};

/// `ALLOCATE name AT BASE ADDRESS number` and `JOB TABLE name EVERY number MS`.
struct NameAndNumber {
    Name name;
    Expression number;
};

struct Program {
    Name name;
    Span first, last;
    bool has_errors = false;
    bool is_outline = false; ///< The members below were dropped to save memory; see `parse_again`.
    /// A closing keyword is missing or misplaced, so the nesting is not the one that was meant.
    bool misnested = false;

    std::vector<Constant> constants;
    std::vector<Name> records;
    std::vector<Variable> variables;
    std::vector<Pointer> pointers;
    std::vector<Structure> structures;
    std::vector<Name> broken_names; ///< Of declarations with a syntax error.

    Sequence statements;
    Span end_program;

    std::vector<FileSize> sizes;
    std::vector<InitialValue> initial_values;
    std::vector<NameAndNumber> base_addresses;
    std::vector<NameAndNumber> job_table;
};

struct ParameterList {
    Name block, program;
    std::vector<Constant> constants;
    bool has_errors = false;
};

struct Survey {
    struct Line {
        Name signal;
        bool sent = false;
    };
    Name block;
    std::vector<Line> lines;
    bool has_errors = false;
};

struct Signal {
    cp::SignalDescription description;
    Span span;  ///< Of its name.
    Span whole; ///< From SIGNAL to the last `;`.
    bool local = false;
    bool has_errors = false;
};

struct Documents {
    std::vector<Program> programs;
    /// Source programs of which a part could not be read. They are not compiled, since each use of a name
    /// from that part would be one more error, but an editor can still navigate in them.
    std::vector<Program> fragments;
    std::vector<ParameterList> parameter_lists;
    std::vector<Survey> surveys;
    std::vector<Signal> signals;
    std::vector<Conversion> conversions;
    /// Some text could not be read at all, so what seems to be missing may be there.
    bool incomplete = false;
    /// The last `!` that made a text unreadable, or a span of no bytes.
    Span stray_mark;
    /// The sources as a whole are past a limit, and compiling them would only delay the refusal.
    bool too_large = false;
};

} // namespace apz::plex::syntax
