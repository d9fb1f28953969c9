// SDL/PR text to syntax tree, by recursive descent.
#pragma once

#include "sdl/tokens.hpp"

namespace apz::sdl {

/// Reports each construct that is outside the subset and goes on, but throws Mistake at a syntax error.
class Parser {
public:
    Parser(const support::Source& source, Specification& specification, Report& report)
        : in_(source), specification_(specification), report_(report) {}

    /// Adds the file's units to the specification.
    void file();

private:
    // parse_structure.cpp
    bool refuse_construct();
    std::optional<Unit::Kind> unit_ahead() const;
    Unit unit(Unit::Kind kind);
    bool definition(Unit& owner);
    bool process_definition(Unit& owner);
    void signals(Unit& owner, bool timers);
    std::vector<SignalItem> signal_items(bool with_variables);
    Link link();
    void variables(std::vector<Variable>& list, Variable::Kind kind);
    Name sort_name();
    void synonyms(Unit& owner);
    SortDefinition syntype();
    SortDefinition newtype();
    void fields(SortDefinition& sort);
    void sort_properties(SortDefinition& sort, std::string_view closer);

    // parse_behaviour.cpp
    void body(Unit& owner);
    State state();
    std::optional<Trigger> trigger();
    bool at_label() const;
    Transition transition();
    bool action(Transition& actions);
    bool terminator(Transition& actions);
    void task(Transition& actions);
    void output(Transition& actions, bool to_self);
    void set(Transition& actions);
    void reset(Transition& actions);
    void decision(Transition& actions);
    std::vector<Range> ranges();
    std::vector<Expression> actual_parameters();
    Expression expression();
    Expression binary(int level);
    Expression unary();
    Expression postfix();
    Expression primary();
    Expression node(Expression::Kind kind, const Where& first, Name name,
                    std::vector<Expression> operands) const;

    Tokens in_;
    Specification& specification_;
    Report& report_;
    std::uint32_t depth_ = 0;
    std::uint32_t expression_depth_ = 0;
};

} // namespace apz::sdl
