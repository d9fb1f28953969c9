// The syntax tree of SDL/PR and of the ASN.1 modules that it uses. An ASN.1 type is a SortDefinition and an
// ASN.1 constant a Synonym, so that all later steps serve both languages.
//
// An action with a list (`TASK a := 1, b := 2`) is here one action for each item.
#pragma once

#include "sdl/syntax/report.hpp"

#include <memory>
#include <optional>
#include <vector>

namespace apz::sdl {

/// One step of a qualifier, such as `BLOCK east`. Both parts are in upper case.
struct PathItem {
    std::string keyword;
    std::string key;
};

struct Name {
    std::string key; ///< In upper case, and with `_` for the `-` of ASN.1.
    Where where;
    std::vector<PathItem> qualifier; ///< The outermost first.

    std::string_view text() const { return where.text(); }
};

struct Expression {
    enum class Kind : std::uint8_t {
        absent,      ///< An actual parameter that is left out.
        number,      ///< `name.key` holds the digits, with or without a full stop.
        text,        ///< `name.key` holds the characters.
        bits,        ///< `'1F'H` or `'01'B`: `name.key` holds the binary digits.
        name,        ///< Also NOW, SELF and their like.
        unary,       ///< `name.key` holds the operator.
        binary,      ///< Likewise.
        apply,       ///< `a(i)`: the first operand, then those in brackets.
        field,       ///< `s!name`
        aggregate,   ///< `(. a, b .)`
        braces,      ///< `{a, b}` or `{x 1, y 2}`
        component,   ///< `name value` in braces. A second operand is its other reading, as for `x -1`.
        choice,      ///< `name: value`
        conditional, ///< `IF a THEN b ELSE c FI`
        active,      ///< `ACTIVE(timer)`
        call,        ///< `CALL name(operands)`
        qualified,   ///< `TYPE name operand`
        refused,     ///< An ASN.1 value that is an error once it is used. `name.key` says what it is.
    };
    Kind kind = Kind::absent;
    Where where;
    Name name;
    std::vector<Expression> operands;
    std::uint32_t height = 1;

    bool is_name(std::string_view key) const { return kind == Kind::name && name.key == key; }
};

/// One item of a range condition: `relation bound`, or `bound : upper`.
struct Range {
    std::string relation;
    Expression bound;
    std::optional<Expression> upper;
};

struct Answer;

struct Action {
    enum class Kind : std::uint8_t {
        label,
        informal,
        assign, ///< `operands`: the variable and the value.
        output,
        create,
        call,
        set,         ///< `operands`: the timer and, unless it has a default duration, the time.
        reset,       ///< `operands`: the timer.
        decision,    ///< `operands`: the question, or nothing for ANY.
        alternative, ///< `operands`: the question.
        for_range,   ///< `name`: the variable. `operands`: those of RANGE. The one answer is the body.
        for_each,    ///< Likewise, with the list as the operand.
        // The terminators.
        nextstate, ///< `operands`: the entry point after VIA, if there is one.
        same_state,
        history,
        join,
        stop,
        return_, ///< `operands`: the result or the exit point, if there is one.
    };
    /// Shared by the signals of one OUTPUT.
    struct Address {
        Expression to;
        std::vector<Name> via;
    };
    Kind kind = Kind::label;
    Where where;
    Name name;
    std::vector<Expression> operands;
    std::shared_ptr<const Address> address;
    std::vector<Answer> answers;

    bool is_terminator() const { return kind >= Kind::nextstate; }
};

using Transition = std::vector<Action>;

struct Answer {
    Where where;
    std::vector<Range> ranges; ///< Empty for ELSE.
    Transition transition;
};

struct SignalItem {
    Name name;
    bool is_list = false;
    std::vector<Expression> variables; ///< In an INPUT.
};

/// An input, a save, a continuous signal, or the CONNECT that follows the return from a composite state.
struct Trigger {
    enum class Kind : std::uint8_t { input, priority_input, save, continuous, connect };
    Kind kind = Kind::input;
    Where where;
    std::vector<SignalItem> signals; ///< Empty for an asterisk.
    std::vector<Name> exit_points;   ///< Of a CONNECT. The default point has an empty key, and `*` is `*`.
    std::optional<Expression> condition;
    std::optional<Expression> priority;
    Transition transition;
};

struct State {
    Where where;
    bool asterisk = false; ///< Then `names` are the exceptions.
    std::vector<Name> names;
    std::vector<Trigger> triggers;
};

struct Start {
    Where where;
    Name entry_point; ///< The key is empty for the default start.
    Transition transition;
};

struct SortDefinition;

/// A field, an alternative, the item of a list, or an actual parameter of an ASN.1 type.
struct Component {
    Name name;
    std::shared_ptr<const SortDefinition> sort;
    bool optional = false;
    std::optional<Expression>
        value; ///< After DEFAULT. For an actual parameter, it stands in place of `sort`.
};

/// An ASN.1 name for an enumeration item, an integer or a bit.
struct NamedNumber {
    Name name;
    std::optional<Expression> number;
};

struct SortDefinition {
    enum class Kind : std::uint8_t {
        syntype,   ///< `names`: the parent sort.
        built_in,  ///< `names`: the predefined sort, which no definition can hide.
        literals,  ///< `named`
        structure, ///< `components`
        choice,    ///< `components`
        array,     ///< `names`: the index and item sorts.
        list,      ///< `components`: the item.
        refused,   ///< `refusal`
    };
    Kind kind = Kind::syntype;
    Name name;
    std::vector<Name> names;
    std::vector<Component> components; ///< For a syntype, the actual parameters of its parent.
    std::vector<NamedNumber> named;
    std::vector<Range> constants;
    std::vector<Range> sizes;
    std::optional<Expression> initial;
    std::vector<Name> formals;      ///< Of a parameterized ASN.1 type.
    bool is_anonymous = false;      ///< It is written in place, and `name` is that of what it is part of.
    std::optional<Where> unchecked; ///< An ASN.1 constraint that is read but not enforced.
    /// Why an ASN.1 type cannot be used. It is reported only if something uses the type.
    std::optional<SourceError> refusal;
};

/// The anonymous definition that just names `sort`.
std::shared_ptr<const SortDefinition> reference_to(const Name& sort);

struct Synonym {
    Name name;
    std::shared_ptr<const SortDefinition> sort;
    Expression value;
};

struct SignalDefinition {
    Name name;
    std::vector<Name> sorts;
    bool is_timer = false;
    std::optional<Expression> duration;
};

struct SignalList {
    Name name;
    std::vector<SignalItem> items;
};

struct Variable {
    enum class Kind : std::uint8_t { local, in, in_out, out, alias };
    Kind kind = Kind::local;
    Name name;
    Name sort;
    std::shared_ptr<const Expression> initial; ///< For an alias, the variable that it RENAMES.

    bool is_written_back() const { return kind == Kind::in_out || kind == Kind::out; }
};

/// A channel or a signal route.
struct Link {
    struct Path {
        Name from;
        Name to;
        std::vector<SignalItem> signals;
    };
    Name name;
    std::vector<Path> paths;
};

struct Connection {
    std::vector<Name> channels;
    std::vector<Name> routes;
};

/// Joins a point of a state aggregation to one of a partition. The key of a DEFAULT point is empty.
struct PartitionConnection {
    Name outer_point;
    Name partition;
    Name inner_point;
};

/// A name that an ASN.1 module takes from another.
struct Import {
    Name name;
    Name module;
};

/// A system, block, process, procedure, composite state or ASN.1 module.
struct Unit {
    enum class Kind : std::uint8_t { system, block, process, procedure, state, module };
    Kind kind = Kind::system;
    Name name;
    std::size_t size = 0; ///< In tokens.
    bool referenced = false;
    bool is_type = false;        ///< PROCESS TYPE
    bool is_aggregation = false; ///< STATE AGGREGATION
    bool is_external = false;
    bool is_exported = false;
    std::optional<Name> type; ///< Of `PROCESS p : type`.
    Expression initial_count;
    Expression maximum_count;
    std::vector<Unit> units;
    std::vector<SortDefinition> sorts;
    std::vector<Synonym> synonyms;
    std::vector<SignalDefinition> signals;
    std::vector<SignalList> lists;
    std::vector<Link> links;
    std::vector<Connection> connections;
    std::optional<std::vector<SignalItem>> signalset;
    std::vector<Variable> parameters;
    std::vector<Variable> variables;
    std::optional<Variable> result; ///< With a key only if RETURNS names a variable, which is then declared.
    std::vector<Start> starts;
    std::vector<State> states;
    std::vector<Transition> free_actions; ///< Each begins with a label.
    std::vector<PartitionConnection> partition_connections;
    std::vector<Import> imports;
};

/// The keyword that begins such a unit.
std::string_view keyword(Unit::Kind kind);

/// `USE name`, with the file that its comment names, if any.
struct Use {
    Name name;
    std::string file;
};

/// All the files of one translation.
struct Specification {
    /// Some file has a USE clause, so the text is read as OpenGEODE reads it. See docs/sdl-opengeode.md.
    bool is_opengeode = false;
    std::vector<Unit> units;
    std::vector<Use> uses;
    std::vector<Unit> modules;
    std::set<std::string> created; ///< The names that stand after a CREATE.
    std::set<std::string> called;  ///< Those that stand after a CALL.
};

} // namespace apz::sdl
