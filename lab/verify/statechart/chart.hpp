// A statechart in the subset of STATECRUNCHER that docs/statecharts.md gives. The parser fills in what is
// written, and the validator what the names mean.
#pragma once

#include "apz/object/types.hpp"
#include "support/source.hpp"

#include <optional>

namespace apz::lab::statechart {

using cp::none;
using cp::Word;
using Number = std::int64_t;

namespace limits {
/// Of states, brackets, operators and `if`. They are walked by recursion.
constexpr Word nesting = 200;
/// States, and declarations of each kind. Every world holds all states and variables.
constexpr Word declarations = 10'000;
/// Of a model in UTF-8: 400 for each state of the largest.
constexpr std::size_t bytes = 4'000'000;
/// Words and signs in a model: a hundred for each state of the largest.
constexpr std::size_t tokens = 1'000'000;
/// Worlds of one instance. Each event is tried in all of them.
constexpr std::size_t worlds = 1'024;
/// Events that one event may set off in one world. More than that is an endless chain.
constexpr std::size_t fired_events = 1'000;
/// Signals that a world may have fired and not yet seen.
constexpr std::size_t owed_signals = 64;
/// Numbers in the worlds of all instances together: 512 MB.
constexpr std::size_t cells = std::size_t{64} << 20U;
} // namespace limits

struct Span {
    Word offset = 0, bytes = 0;
};

/// A name with the scoping operators before it, in reading order.
struct Reference {
    enum class Move : std::uint8_t { out, top, out_to, into }; ///< `$`, `::`, `name%%`, `name.`

    std::vector<std::pair<Move, std::string>> moves;
    std::string name; ///< Empty for the state that the operators lead to.
    Span span;
    Word index = none; ///< Among the chart's items of the kind that belongs here.
};

enum class Operation : std::uint8_t {
    constant,
    boolean, ///< `true` or `false`.
    variable,
    occupied,
    negate,
    invert,
    absolute,
    maximum,
    minimum,
    multiply,
    divide,
    remainder,
    add,
    subtract,
    less,
    greater,
    at_most,
    at_least,
    equal,
    unequal,
    both,
    differ,
    agree,
    either,
};

struct Expression {
    Operation operation = Operation::constant;
    Number value = 0;
    Reference name;
    std::vector<Expression> operands;
    Span span;
    Word height = 1;
};

struct Action {
    enum class Kind : std::uint8_t { assign, fire, choose, clear, deep_clear };

    Kind kind = Kind::assign;
    Reference target;               ///< The variable, event or state.
    std::vector<Expression> values; ///< The value, the parameters or the condition.
    std::vector<Action> then, otherwise;
};

struct Trigger {
    enum class Kind : std::uint8_t { event, enter, exit };

    Kind kind = Kind::event;
    Reference subject;
    std::vector<Reference> parameters;
};

struct Transition {
    std::vector<Trigger> triggers;
    std::optional<Expression> guard;
    std::vector<Reference> targets; ///< None for a transition that stays in its state.
    std::vector<Action> actions;
    Span guard_span;
    Word common_cluster = none; ///< The cluster within which it leaves and enters states.
};

struct Node {
    enum class Kind : std::uint8_t { leaf, cluster, set };
    enum class History : std::uint8_t { off, shallow, deep };

    Kind kind = Kind::leaf;
    History history = History::off;
    std::string name;
    Span span;
    Word parent = none;
    std::vector<Word> members; ///< As listed: the first is a cluster's default.
    std::vector<Action> on_enter, on_exit;
    std::vector<Transition> transitions;
};

/// What all declarations have.
struct Declared {
    Reference name;
    Word written_in = 0; ///< The state whose statement it follows.
};

struct Type : Declared {
    struct Enumerator {
        Reference name;
        Number value = 0;
    };

    Number low = 0, high = 0;
    std::vector<Enumerator> enumerators; ///< None for a range.

    bool holds(Number value) const;
    std::string format(Number value) const;
};

struct Variable : Declared {
    Reference type;
    std::optional<Expression> initialiser;
    Number initial = 0;
};

struct Event : Declared {
    std::optional<Reference> pco;
    bool fired = false;
};

struct Chart {
    static constexpr Word root = 0;    ///< The statechart itself, which acts as a cluster.
    static constexpr Word boolean = 0; ///< The type `bool`.

    std::vector<Node> states; ///< A state comes before its members, and after its elder siblings' members.
    std::vector<Type> types;
    std::vector<Variable> variables;
    std::vector<Declared> pcos;
    std::vector<Event> events;
    std::vector<Reference> instance; ///< The data that `instance` names.

    /// True if `state` is `outer` or lies within it.
    bool within(Word state, Word outer) const;
    /// `call.active.speech`
    std::string path(Word state) const;
};

/// Parses and validates. Nothing after errors.
std::optional<Chart> read_chart(const support::Source& source, support::Diagnostics& diagnostics);

/// Resolves the names of a chart that has no syntax errors, and checks it.
void validate(Chart& chart, const support::Source& source, support::Diagnostics& diagnostics);

} // namespace apz::lab::statechart
