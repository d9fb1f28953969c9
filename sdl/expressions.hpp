// Checks SDL expressions and writes the PLEX that computes them. Constants are folded and need no code.
#pragma once

#include "sdl/block.hpp"
#include "sdl/model.hpp"

namespace apz::sdl {

/// How the signals and timers of one process lie in its ports.
struct Port {
    std::map<const Signal*, std::string, ByNumber> symbols; ///< The NSYMB of each. The timers come last.
    std::int64_t data_words = 0;                            ///< Of the longest signal or timer.
    std::int64_t key_words = 0;                             ///< Of the longest timer.
    std::size_t clock_readings = 0;                         ///< How often the code reads NOW.
};

/// The variables of a process, or of one translation of a procedure.
struct Frame {
    const Scope* scope = nullptr;
    const Frame* outer = nullptr; ///< Of the enclosing definition.
    Port* port = nullptr;         ///< Nothing where only constants are allowed.
    std::map<const Variable*, Place> places;
};

/// A value lasts until the next store to a variable, and at most to the end of the action.
class Expressions {
public:
    Expressions(Model& model, Block& block, const Frame& frame)
        : model_(model), block_(block), frame_(frame) {}

    // expressions.cpp
    /// `hint` is the sort that the context wants, if it is known. It tells what a literal means.
    Value value(const Expression& expression, const Sort* hint);
    /// A value of that sort's base.
    Value value_of(const Expression& expression, const Sort& sort);
    /// A value that has passed the sort's range check. One that is left out is zero.
    Value fitted(const Expression& expression, const Sort& sort);
    Value condition(const Expression& expression) { return value_of(expression, sort(Sort::Kind::boolean)); }
    /// A variable, or a part of one, to be assigned.
    Value variable(const Expression& expression);
    /// The words of the actual parameters of `callee`.
    std::vector<Value> arguments(std::span<const Expression> actual, std::span<const Sort* const> formal,
                                 const Name& callee);
    /// The timer that `expression` names.
    const Signal& timer(const Expression& expression) const;
    /// Puts the timer and its parameters in T_KEY_SIGNAL and T_KEY1 ….
    void load_timer_key(const Expression& expression);
    /// The milliseconds from NOW to the time `expression`. `NOW + d` needs no clock.
    Value delay_until(const Expression& expression);

    // operators.cpp
    Value converted(Value value, const Sort& sort, const Where& where);
    Value in_range(const Value& question, const std::vector<Range>& ranges);
    Value checked(Value value, const Sort& sort, Fault fault, const Where& where);
    /// Whole seconds, rounded towards zero, of a Time or Duration. Any other value as it is.
    Value in_seconds(const Value& value, const Where& where);
    void jump_if(const Value& condition, const std::string& label);
    void jump_unless(const Value& condition, const std::string& label);

    // storage.cpp
    void store(const Place& place, const Value& value);
    void clear(const Place& place, std::int64_t words);
    /// The same value, safe from stores to the variables that it is made of.
    Value settled(const Value& value);
    /// The same value, with a text that is cheap to repeat.
    Value simple(const Value& value);

private:
    const Sort& sort(Sort::Kind kind) const { return model_.predefined(kind); }
    void require_process(const Where& where) const;
    Value number(const Expression& expression, const Sort* hint);
    Value character(const Expression& expression) const;
    Value named(const Name& name, const Sort* hint);
    std::optional<Value> predefined(const Name& name);
    Value datum(const Datum& datum, const Name& name);
    Value now(const Where& where);
    Value applied(const Expression& expression, bool assigning);
    Value converter(const Expression& expression);
    Value aggregate(const Expression& expression, const Sort* hint);
    Value conditional(const Expression& expression, const Sort* hint);
    Value active(const Expression& expression);
    bool needs_context(const Expression& expression) const;

    Value unary(const Expression& expression, const Sort* hint);
    Value binary(const Expression& expression, const Sort* hint);
    Value relation(const Expression& expression);
    Value arithmetic(const Expression& expression, const Sort* hint);
    Value product(const Expression& expression, Value left, Value right);
    Value calculate(std::string_view sign, const Value& left, const Value& right, const Sort& result,
                    const Where& where);
    Value sum(std::string_view sign, const Value& left, const Value& right, const Sort& result,
              const Where& where);
    Value compare(std::string_view sign, const Value& left, const Value& right, const Where& where);
    Value logical(std::string_view sign, const Value& left, const Value& right);
    Value negation(const Value& operand);
    Value truth(std::string text);
    /// A fault that is certain once control gets here.
    void fail(Fault fault, const Where& where);

    Value zero(const Sort& sort) const;
    Value in_temporary(const Value& value);
    Place place_of(const Value& value);
    void copy(const Place& to, const Place& from, std::int64_t words);
    void fill(const Place& place, const Sort& array, const Value& item);
    void add_words(const Value& value, std::vector<Value>& words);
    Value field(const Value& structure, const Name& name);
    Value element(const Value& array, const Expression& index, bool assigning);
    Place sparse_element(const Place& array, const Sort& item, const Value& index, const Where* assigning);
    Value same_words(const Value& left, const Value& right, const Where& where);

    Model& model_;
    Block& block_;
    const Frame& frame_;
    const Expression* origin_of_time_ = nullptr; ///< A NOW that counts as 0.
};

/// The value of a ground expression, of `sort` if that is given.
Value constant(Model& model, const Scope& scope, const Expression& expression, const Sort* sort);
/// Likewise, for a scalar sort.
std::int64_t constant_number(Model& model, const Scope& scope, const Expression& expression,
                             const Sort& sort);

/// The error for a wrong number of parameters.
Mistake wrong_count(const Name& callee, std::size_t formal, std::size_t actual);

} // namespace apz::sdl
