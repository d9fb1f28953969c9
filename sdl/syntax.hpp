// The syntax tree of SDL/PR. An action with a list (`TASK a := 1, b := 2`) is here one action for each item.
#pragma once

#include "sdl/report.hpp"

#include <memory>
#include <optional>

namespace apz::sdl {

struct Name {
    std::string key; ///< In upper case.
    Where where;
    std::string qualifier; ///< The name in the last path item, if there is one.

    std::string_view text() const { return where.text(); }
};

struct Expression {
    enum class Kind : std::uint8_t {
        absent,      ///< An actual parameter that is left out.
        number,      ///< `name.key` holds the digits, with or without a full stop.
        text,        ///< `name.key` holds the characters.
        name,        ///< Also NOW, SELF and their like.
        unary,       ///< `name.key` holds the operator.
        binary,      ///< Likewise.
        apply,       ///< `a(i)`: the first operand, then those in brackets.
        field,       ///< `s!name`
        aggregate,   ///< `(. a, b .)`
        conditional, ///< `IF a THEN b ELSE c FI`
        active,      ///< `ACTIVE(timer)`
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
        set,      ///< `operands`: the timer and, unless it has a default duration, the time.
        reset,    ///< `operands`: the timer.
        decision, ///< `operands`: the question.
        nextstate,
        same_state,
        join,
        stop,
        return_,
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

/// An input, a save or a continuous signal.
struct Trigger {
    enum class Kind : std::uint8_t { input, priority_input, save, continuous };
    Kind kind = Kind::input;
    Where where;
    std::vector<SignalItem> signals; ///< Empty for an asterisk.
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

struct SortDefinition {
    enum class Kind : std::uint8_t { syntype, literals, structure, array };
    struct Field {
        Name name;
        Name sort;
    };
    Kind kind = Kind::syntype;
    Name name;
    std::vector<Name> names; ///< The parent sort; the literals; the index and item sorts.
    std::vector<Field> fields;
    std::vector<Range> constants;
    std::optional<Expression> initial;
};

struct Synonym {
    Name name;
    std::optional<Name> sort;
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
    enum class Kind : std::uint8_t { local, in, in_out };
    Kind kind = Kind::local;
    Name name;
    Name sort;
    std::shared_ptr<const Expression> initial;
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

/// A system, block, process or procedure.
struct Unit {
    enum class Kind : std::uint8_t { system, block, process, procedure };
    Kind kind = Kind::system;
    Name name;
    bool referenced = false;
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
    Where start_where;
    Transition start;
    std::vector<State> states;
    std::vector<Transition> free_actions; ///< Each begins with a label.
};

/// The keyword that begins such a unit.
std::string_view keyword(Unit::Kind kind);

/// All the files of one translation.
struct Specification {
    std::vector<Unit> units;
    std::set<std::string> created; ///< The names that stand after a CREATE.
};

} // namespace apz::sdl
