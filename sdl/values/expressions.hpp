// Checks SDL expressions and writes the PLEX that computes them. Constants are folded and need no code.
//
// Translating an expression writes the statements that must come first, such as range checks, and gives a
// Value: a PLEX operand for a scalar, and a place or a list of parts for anything larger.
#pragma once

#include "sdl/code/block.hpp"
#include "sdl/model/model.hpp"

#include <functional>

namespace apz::sdl {

/// How the signals and timers of one process lie in its ports.
struct Port {
    std::map<const Signal*, std::string, ByNumber> symbols; ///< The NSYMB of each. The timers come last.
    std::int64_t data_words = 0;                            ///< Of the longest signal or timer.
    std::int64_t key_words = 0;                             ///< Of the longest timer.
    std::size_t clock_readings = 0;                         ///< How often the code reads NOW.
};

/// The variables of a process, of a composite state, or of one translation of a procedure.
struct Frame {
    const Scope* scope = nullptr;
    const Frame* outer = nullptr; ///< Of the enclosing definition.
    Port* port = nullptr;         ///< Nothing where only constants are allowed.
    std::map<const Variable*, Place> places;
    std::vector<std::pair<std::string, Value>> loop_variables; ///< Of the open loops, the innermost last.
};

/// What expressions need in order to call procedures. PLEX's temporaries do not survive a call, so an action
/// that has one keeps all its intermediate results in variables of the instance.
struct Caller {
    std::function<Value(const Scope& procedure, const Name& name, std::span<const Expression> actual)> call;
    std::function<Place(const Sort& sort)> new_variable;
};

/// A value lasts until the next store to a variable, and at most to the end of the action.
class Expressions {
public:
    Expressions(Model& model, Block& block, const Frame& frame, std::optional<Caller> caller = {})
        : model_(model), block_(block), frame_(frame), caller_(std::move(caller)) {}

    // expressions.cpp
    /// `hint` is the sort that the context wants, if it is known. It tells what a literal means.
    Value value(const Expression& expression, const Sort* hint);
    /// A value of that sort's base. A list keeps its own lengths.
    Value value_of(const Expression& expression, const Sort& sort);
    /// A value that has passed the sort's range check. One that is left out is zero.
    Value fitted(const Expression& expression, const Sort& sort);
    Value condition(const Expression& expression) { return value_of(expression, sort(Sort::Kind::boolean)); }
    /// A variable, or a part of one, to be assigned.
    Value variable(const Expression& expression);
    /// The actual parameters of `callee`.
    std::vector<Value> arguments(std::span<const Expression> actual, std::span<const Sort* const> formal,
                                 const Name& callee);
    /// The timer that `expression` names.
    const Signal& timer(const Expression& expression) const;
    /// Puts the timer and its parameters in T_KEY_SIGNAL and T_KEY1 ….
    void load_timer_key(const Expression& expression);
    /// The milliseconds from NOW to the time `expression`. `NOW + d` needs no clock.
    Value delay_until(const Expression& expression);

    // functions.cpp
    /// A pseudo-random number below `count`, which is at most 2^32.
    Value draw(std::int64_t count);

    // conversions.cpp
    /// Checks that the sorts agree.
    Value converted(Value value, const Sort& sort, const Where& where);
    /// Checks the range of a converted value, or the length and items of a list, and gives it that sort.
    Value checked(Value value, const Sort& sort, Fault fault, const Where& where);
    Value fitted(const Value& value, const Sort& sort, const Where& where);
    /// Whole seconds, rounded towards zero, of a Time or Duration. Any other value as it is.
    Value in_seconds(const Value& value, const Where& where);
    /// The scalar that a datum from the environment stands for.
    Value from_environment(const std::string& datum, const Sort& sort, const Where& where);
    enum class Way : std::uint8_t { in, out };
    /// Copies a value across the system's boundary, into words that are all zero.
    void copy_across(Way way, const Place& to, const Value& from, const Where& where);

    // operators.cpp
    Value in_range(const Value& question, const std::vector<Range>& ranges);
    Value compare(std::string_view sign, const Value& left, const Value& right, const Where& where);
    void jump_if(const Value& condition, const std::string& label);
    void jump_unless(const Value& condition, const std::string& label);

    // arithmetic.cpp
    /// A PLEX operand that is 1 if the value is negative, and else 0.
    static std::string sign_of(const Value& value);

    // storage.cpp
    void store(const Place& place, const Value& value);
    /// Stores a fitted value in what `variable` gave.
    void assign(const Value& target, const Value& value);
    /// Makes the OPTIONAL fields on the way to `target` present, and chooses the alternatives.
    void set_tags(const Value& target);
    void copy(const Place& to, const Place& from, std::int64_t words);
    void clear(const Place& place, std::int64_t words);
    /// The same value, stored in one place if it is made of parts that a store could change.
    Value materialized(const Value& value);
    /// A copy of the value, which no store to a variable can change.
    Value snapshot(const Value& value);
    /// The same value, with a text that is cheap to repeat.
    Value simple(const Value& value);
    Place place_of(const Value& value);
    /// Each word of the values.
    std::vector<Value> words_of(std::span<const Value> values);

    // lists.cpp
    /// Of a list or an array.
    Value length(const Value& list, const Where& where);
    /// The item at `position`, from 0, of a list or an array that has a place.
    Value item_at(const Value& list, const Value& position);

private:
    const Sort& sort(Sort::Kind kind) const { return model_.predefined(kind); }
    const Sort& sort(Derived which) const { return model_.predefined(which); }

    // expressions.cpp
    void require_process(const Where& where) const;
    Value evaluate(const Expression& expression, const Sort* hint);
    const Value* loop_variable(const Name& name) const;
    std::optional<Name> dotted_name(const Expression& expression) const;
    Value named(const Name& name, const Sort* hint);
    std::optional<Value> in_library(const Name& name, std::span<const Datum* const> meanings,
                                    const Sort* hint);
    std::optional<Value> predefined(const Name& name);
    Value datum(const Datum& datum, const Name& name, bool assigning = false);
    Value now(const Where& where);
    Value called(const Scope& procedure, const Expression& expression);
    Value applied(const Expression& expression, const Sort* hint, bool assigning);
    Value conditional(const Expression& expression, const Sort* hint);
    const Sort& common_sort(const Value& first, const Value& second, const Sort* hint, const Where& where);
    Value active(const Expression& expression);
    bool needs_context(const Expression& expression) const;

    // literals.cpp
    Value integer(std::int64_t number) const;
    static std::optional<Value> literal_of(const Sort* hint, const std::string& key);
    Value number(const Expression& expression, const Sort* hint);
    Value text(const Expression& expression, const Sort* hint);
    Value bits(const Expression& expression, const Sort* hint);
    Value list_of_items(std::vector<Value> items, const Sort& item, const Sort* hint, const Where& where);
    Value aggregate(const Expression& expression, const Sort* hint);
    Value braces(const Expression& expression, const Sort* hint);
    Value items(std::span<const Expression> operands, const Sort* hint, const Where& where);
    std::optional<Value> named_bits(const Expression& expression, const Sort& bit_string);
    Value fields(const Expression& expression, const Sort& structure);
    Value choice(const Name& alternative, const Expression& operand, const Sort* hint);

    // functions.cpp
    struct Call {
        const Name& name;
        std::span<const Expression> operands;
        const Sort* hint;
        const Where& where;
    };
    struct Function;
    static const Function* find_function(const std::string& key);
    Value function(const Expression& expression, const Sort* hint);
    Value operand(const Call& call, std::size_t at, Sort::Kind kind, std::string_view what);
    const Sort& sort_operand(const Call& call, std::size_t at);
    Value absolute(const Call& call);
    Value power(const Call& call);
    Value shift(const Call& call);
    Value fix(const Call& call);
    Value number_of(const Call& call);
    Value character_of(const Call& call);
    Value literal_with_number(const Call& call);
    Value literal_with_name(const Call& call);
    Value present(const Call& call);
    Value exist(const Call& call);
    Value choice_to_integer(const Call& call);
    Value length_of(const Call& call);
    Value make_string(const Call& call);
    Value substring(const Call& call);
    Value first_or_last(const Call& call);
    Value any(const Call& call);

    // conversions.cpp
    bool are_compatible(const Sort& first, const Sort& second) const;
    Value narrowed(const Value& value, const Sort& word, Fault fault, const Where& where);
    /// The second number of the pair whose first is `key`. With no such pair it is out of range.
    Value looked_up(const Value& key, const std::map<std::int64_t, std::int64_t>& table, const Sort& result,
                    const Where& where);
    Value number_of(const Value& literal, const Where& where);
    Value literal_with_number(const Value& number, const Sort& literals, const Where& where);
    /// A fault that is certain once control gets here.
    void fail(Fault fault, const Where& where);
    void fail_if(const Value& condition, Fault fault, const Where& where);

    // operators.cpp
    Value unary(const Expression& expression, const Sort* hint);
    Value binary(const Expression& expression, const Sort* hint);
    Value short_circuit(const Expression& expression);
    Value combined(std::string_view sign, const Value& left, const Value& right, const Where& where);
    Value complement(const Value& operand, const Where& where);
    Value relation(const Expression& expression);
    Value comparable(const Value& value, const Sort& other, const Where& where);
    Value logical(std::string_view sign, const Value& left, const Value& right);
    Value negation(const Value& operand);
    Value truth(std::string text);
    Value boolean(bool value) const { return Value::known(sort(Sort::Kind::boolean), value ? 1 : 0); }
    Value equal(const Value& left, const Value& right, const Where& where);
    void jump_if_different(const Value& left, const Value& right, const std::string& label,
                           const Where& where);

    // arithmetic.cpp
    Value arithmetic(const Expression& expression, const Sort* hint);
    Value product(const Expression& expression, Value left, Value right);
    /// The sort in which arithmetic on these Integers is done.
    const Sort& working_sort(const Value& left, const Value& right, const Sort* hint) const;
    Value calculate(std::string_view sign, const Value& left, const Value& right, const Sort& result,
                    const Where& where);
    Value sum(std::string_view sign, const Value& left, const Value& right, const Sort& result,
              const Where& where);
    Value calculate_wide(std::string_view sign, const Value& left, const Value& right, const Where& where);
    Value compare_wide(std::string_view sign, const Value& left, const Value& right);
    Value bitwise(std::string_view sign, const Value& left, const Value& right, const Where& where);

    // storage.cpp
    std::string temporary();
    /// Room for a value, for the rest of the action.
    Value new_holder(const Sort& sort);
    void put(const Value& holder, const Value& value);
    Value zero(const Sort& sort) const;
    Value in_temporary(const Value& value);
    Value placed(const Value& value) {
        return value.place ? value : Value::stored(*value.sort, place_of(value));
    }
    void store_list(const Place& place, const Value& list);
    void fill(const Place& place, const Sort& array, const Value& item);
    void add_words(const Value& value, std::vector<Value>& words);
    static std::size_t field_number(const Sort& sort, const Name& name);
    /// The word that says which alternative a choice has, or whether an OPTIONAL field is present.
    Value tag_of(const Value& whole, const Sort::Field& field);
    Value field(const Value& structure, const Name& name, bool assigning);
    Value element(const Value& array, const Expression& index, bool assigning);
    Place sparse_element(const Place& array, const Sort& item, const Value& index, const Where* assigning);

    // lists.cpp
    /// Writes a loop in which `pass` has each number below `count`.
    void repeat(const Value& count, const std::function<void(const Value& position)>& pass);
    Value position_in(const Value& list, const Value& index, const Where& where);
    Value slice(const Value& list, const Value& first, const Value& last, const Where& where);
    Value concatenation(const Expression& expression, const Sort* hint);
    Value joined(std::span<const Value> lists, const Sort& result, const Where& where);
    void copy_items(const Place& to, const Sort& item, const Value& list, const Where& where);
    Value membership(const Expression& expression);
    Value item_by_item(const Value& list, const std::function<Value(const Value& position)>& item,
                       const Where& where);

    Model& model_;
    Block& block_;
    const Frame& frame_;
    std::optional<Caller> caller_;
    const Expression* origin_of_time_ = nullptr; ///< A NOW that counts as 0.
};

/// The value of a ground expression, of `sort` if that is given.
Value constant(Model& model, const Scope& scope, const Expression& expression, const Sort* sort);
/// Likewise, for a scalar sort.
std::int64_t constant_number(Model& model, const Scope& scope, const Expression& expression,
                             const Sort& sort);

/// The error for a wrong number of parameters.
SourceError wrong_count(const Name& callee, std::size_t formal, std::size_t actual);

/// An item in braces, read as a value and not as a field with its value.
const Expression& as_item(const Expression& item);

} // namespace apz::sdl
