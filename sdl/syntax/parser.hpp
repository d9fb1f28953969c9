// SDL/PR text to syntax tree, by recursive descent.
#pragma once

#include "sdl/syntax/tokens.hpp"

namespace apz::sdl {

/// Reports each construct that is outside the subset and goes on, but throws SourceError at a syntax error.
class Parser {
public:
    Parser(const support::Source& source, Specification& specification, Report& report)
        : in_(source, specification.is_opengeode ? Style::opengeode : Style::standard),
          specification_(specification), report_(report) {}

    /// Adds the file's units to the specification.
    void file();

private:
    // parse_structure.cpp
    bool refuse_construct();
    bool use_clause();
    std::optional<Unit::Kind> unit_ahead() const;
    Unit unit(Unit::Kind kind);
    bool heading(Unit& unit);
    void composite_state(Unit& unit);
    PartitionConnection partition_connection(const Unit& aggregation);
    bool definition(Unit& owner);
    bool process_definition(Unit& owner);
    void signals(Unit& owner, bool timers);
    std::vector<SignalItem> signal_items(bool with_variables);
    Link link();

    // parse_data.cpp
    void variables(std::vector<Variable>& list, Variable::Kind kind);
    Variable::Kind parameter_kind();
    void result(Unit& procedure);
    Name sort_name();
    void synonyms(Unit& owner);
    SortDefinition syntype();
    SortDefinition newtype();
    void literals(SortDefinition& sort);
    void fields(SortDefinition& sort);
    void sort_properties(SortDefinition& sort, std::string_view closer);

    // parse_behaviour.cpp
    void body(Unit& owner);
    State state();
    std::optional<Trigger> trigger();
    Trigger connect();
    bool at_label() const;
    Transition transition();
    bool action(Transition& actions);
    bool terminator(Transition& actions);
    void nextstate(Transition& actions, const Where& first);
    void task(Transition& actions);
    void loop(Transition& actions);
    void call(Transition& actions);
    void output(Transition& actions, bool to_self);
    void set(Transition& actions);
    void reset(Transition& actions);
    void decision(Transition& actions);

    // parse_expression.cpp
    /// Whether `name :` begins the value of a CHOICE, or the colon ends the expression, as in a range.
    enum class Colon : std::uint8_t { in_choice, ends };
    std::vector<Range> ranges();
    std::vector<Expression> actual_parameters();
    Expression expression(Colon colon = Colon::in_choice);
    Expression binary(int level, Colon colon);
    Expression unary(Colon colon);
    Expression postfix(Colon colon = Colon::ends);
    Expression primary(Colon colon);
    Expression literal();
    Expression named(Colon colon);
    Expression braces();
    Expression braces_item();
    Expression node(Expression::Kind kind, const Where& first, Name name,
                    std::vector<Expression> operands) const;

    Tokens in_;
    Specification& specification_;
    Report& report_;
    std::uint32_t depth_ = 0;
    std::uint32_t expression_depth_ = 0;
    std::uint32_t open_loops_ = 0; ///< In a FOR, the word TASK and the `;` after an assignment are optional.
};

/// An initializer list would copy whole trees.
template <class... Expressions> std::vector<Expression> list_of(Expressions... expressions) {
    std::vector<Expression> list;
    (list.push_back(std::move(expressions)), ...);
    return list;
}

} // namespace apz::sdl
