// Arithmetic on constants and registers, in the fewest instructions. Each value carries an upper bound, so
// that masks and index checks which cannot matter are left out.
#pragma once

#include "plex/code/code.hpp"

namespace apz::plex {

/// A number during code generation: a constant, or the register that holds it.
struct Value {
    bool is_constant = true;
    Word n = 0;    ///< The constant or the register.
    Word most = 0; ///< It is never more than this.
    /// The instruction that computed it into scratch for one use, which may overwrite it; or `none`.
    Word producer = cp::none;

    static Value constant(Word n) { return {true, n, n}; }
    static Value in(Word reg, Word most = cp::none) { return {false, reg, most}; }
    bool is_single_use() const { return producer != cp::none; }
};

class Values {
public:
    Values(CodeWriter& code, Word first_scratch)
        : code_(code), first_(first_scratch), top_(first_scratch), peak_(first_scratch) {}

    /// Scratch registers are allocated as a stack. All are free at the beginning of a step.
    Word allocate();
    Word top() const { return top_; }
    void release(Word top) { top_ = top; }
    void release_all() { top_ = first_; }
    /// Frees the scratch from `top`, but for what holds `value`.
    void release_but(Word top, Value value) { top_ = value.is_single_use() ? value.n + 1 : top; }
    Word first_scratch() const { return first_; }
    /// The number of registers that have been in use.
    Word peak() const { return peak_; }

    /// The result of an instruction that writes its operand `a`, in new scratch.
    Value compute(cp::Opcode op, Word most, Word b = 0, Word c = 0, Word d = 0);
    Value binary(Operator op, Value left, Value right);
    Value masked(Value value, Word mask);
    Word reg(Value value);
    /// The same number, fit for several uses while temporaries change.
    Value shared(Value value);
    void move(Word target, Value value, Word mask = cp::none);
    /// Jumps if `left op right` is `sense`.
    void branch(Operator op, Value left, Value right, bool sense, Label target);

private:
    Value result(cp::Opcode op, Value left, Value right, Word b, Word c, Word most);
    Value relation(Operator op, Value left, Value right);
    Value with_constant(Operator op, Value left, Word right);
    Value in_scratch(Value value) {
        return value.is_constant ? compute(cp::Opcode::Const, value.n, value.n) : value;
    }

    CodeWriter& code_;
    Word first_, top_, peak_;
};

} // namespace apz::plex
