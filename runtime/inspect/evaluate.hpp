// PLEX expressions and assignments over a loaded system, for invariants, conversions and the console.
//
// Beyond a program's forms, a name may have its block before it and a record may be given by number:
// `TRUNK.CCALLS`, `TRUNK.3:STATE`, `3:TRUNK.STATE`, `TRUNK.(N + 1):DIGITS(2).LOW`, `MAXNUM OF TRUNK.DEVICE`.
// Binding throws support::InputError, at the place in the source. Evaluating throws EvaluationError.
#pragma once

#include "apz/state/state.hpp"
#include "plex/syntax/expression.hpp"

namespace apz::runtime {

namespace bound {
struct Tree;
}

/// What would be a fault in a program, with the values: "record 12 is outside the file DEVICE of 10 records".
class EvaluationError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// What names can mean. It is used only while binding.
struct Scope {
    const cp::Stores& stores;
    /// Its names need no `BLOCK.`. Nor does a name that just one block has, except in a conversion.
    cp::BlockNumber block = cp::BlockNumber::outside;
    /// A job stands in `block`: its temporaries and pointers, and FID, can be named.
    bool job = false;
    /// Makes it a conversion: `OLD name` is a variable in these stores, of the block with the same name.
    const cp::Stores* old = nullptr;
    /// The data of this signal can be named, and hide variables.
    const cp::SignalDescription* signal = nullptr;
};

/// Where an evaluation finds its values. It must have all that the Scope of the binding had.
struct Context {
    Context(const cp::State& whole, const cp::Job* in_job = nullptr) // NOLINT(google-explicit-constructor)
        : stores(whole.stores), state(&whole), job(in_job) {}
    Context(const cp::Stores& now, const cp::Stores* before = nullptr) // NOLINT(google-explicit-constructor)
        : stores(now), old(before) {}

    const cp::Stores& stores;
    const cp::State* state = nullptr; ///< Without it, no buffer is allocated.
    const cp::Job* job = nullptr;
    const cp::Stores* old = nullptr;
    const cp::Word* signal_data = nullptr; ///< As in an entry.
};

/// A stored variable that an expression reads.
struct VariableUse {
    cp::BlockNumber block;
    cp::Word variable; ///< Its index in the block's variables.
    cp::Word record;   ///< `none` unless the expression gives it as a constant.
};

/// An expression whose names are resolved. It is immutable, and cheap to copy. If the stores that it meets
/// have been relinked or resized since, it finds its variables again by name, which is slower.
class Formula {
public:
    Formula(const plex::Expression& expression, const support::Source& source, const Scope& scope);
    /// Parses all of `source` as one expression.
    Formula(const support::Source& source, const Scope& scope);
    /// The same, but it must be a truth value.
    static Formula condition(const support::Source& source, const Scope& scope);

    /// The formula must be a truth value.
    bool holds(const Context& context) const { return value(context) != 0; }
    /// The formula must not be a string.
    cp::Word value(const Context& context) const;
    /// A number, a symbol's name, or a string as in source.
    std::string format(const Context& context) const;
    /// The variables that it reads, as written and with their values: `TRUNK.CBUSY = 3, TRUNK.0:STATE =
    /// IDLE`.
    std::string explain(const Context& context) const;

    bool is_text() const;
    bool names_temporaries() const;
    std::vector<VariableUse> stored_variables() const;

private:
    std::shared_ptr<const bound::Tree> tree_;
};

/// `target = value`. A target with no record stands for each record, and one with no index for each element.
/// A variable in `value` that also lacks its record or index uses the target's. The assignment then covers
/// only the records and elements that all of them have.
class Assignment {
public:
    struct RegisterValue {
        cp::Word index, value;
    };

    Assignment(const plex::Expression& target, const plex::Expression& value, const support::Source& source,
               const Scope& scope);

    /// The target, or null if it is a temporary.
    const cp::Variable* variable() const;
    cp::BlockNumber block() const;
    /// Those that the value names after `OLD`.
    std::vector<const cp::Variable*> old_variables() const;

    /// For a stored target. `data` is that of `context.stores`, and is unchanged after an error.
    void store(const Context& context, cp::DataStore& data) const;
    /// For a temporary: what to give Machine::set_register.
    RegisterValue register_value(const Context& context) const;

private:
    std::shared_ptr<const bound::Tree> tree_;
};

/// More than one value: an array, a record variable with no record, a buffer, or a RECORD by its name.
struct Selection {
    cp::BlockNumber block = cp::BlockNumber::outside;
    cp::Word file = cp::none; ///< If a RECORD is named.
    std::vector<cp::Word> variables;
    std::optional<Formula> record; ///< Absent for all records.
};

/// Nothing if `expression` is no such name, but one value or a mistake.
std::optional<Selection> select(const plex::Expression& expression, const support::Source& source,
                                const Scope& scope);

/// plex::parse_expression, but it throws the first error as a support::InputError.
plex::Expression parse_or_throw(const support::Source& source);

} // namespace apz::runtime
