#include "plex/code/values.hpp"

#include <algorithm>
#include <bit>

namespace apz::plex {
namespace {

using cp::none;
using cp::Opcode;

/// The bits that a number up to `most` can have.
Word possible_bits(Word most) { return cp::low_bits(static_cast<Word>(std::bit_width(most))); }

bool has_mask(Opcode op) { return cp::info(op).operands[3] == cp::Operand::mask; }

/// An upper bound of `left op right`.
Word bound(Operator op, Value left, Value right) {
    const auto unless_wrapped = [](std::uint64_t most) {
        return static_cast<Word>(std::min<std::uint64_t>(most, none));
    };
    const std::uint64_t most = left.most;
    switch (op) {
    case Operator::add: return unless_wrapped(most + right.most);
    case Operator::multiply: return unless_wrapped(most * right.most);
    case Operator::shift_left: return right.most < 32 ? unless_wrapped(most << right.most) : none;
    case Operator::subtract: return left.is_constant && right.most <= left.n ? left.n : none;
    case Operator::divide:
    case Operator::shift_right:
        return right.is_constant ? apply(op, left.most, right.n).value_or(0) : left.most;
    case Operator::bit_and: return std::min(left.most, right.most);
    case Operator::bit_or:
    case Operator::bit_xor: return possible_bits(left.most | right.most);
    default: return 1;
    }
}

Opcode register_form(Operator op) {
    switch (op) {
    case Operator::shift_right: return Opcode::Shr;
    case Operator::shift_left: return Opcode::Shl;
    case Operator::multiply: return Opcode::Mul;
    case Operator::divide: return Opcode::Div;
    case Operator::add: return Opcode::Add;
    case Operator::subtract: return Opcode::Sub;
    case Operator::bit_and: return Opcode::And;
    case Operator::bit_xor: return Opcode::Xor;
    case Operator::bit_or: return Opcode::Or;
    case Operator::equal: return Opcode::Eq;
    case Operator::unequal: return Opcode::Ne;
    case Operator::less:
    case Operator::greater: return Opcode::Lt;
    case Operator::at_most:
    case Operator::at_least: return Opcode::Le;
    }
    return Opcode::Nop;
}

/// The relation that holds with the operands swapped.
Operator mirrored(Operator op) {
    switch (op) {
    case Operator::less: return Operator::greater;
    case Operator::greater: return Operator::less;
    case Operator::at_most: return Operator::at_least;
    case Operator::at_least: return Operator::at_most;
    default: return op;
    }
}

Operator negated(Operator op) {
    switch (op) {
    case Operator::equal: return Operator::unequal;
    case Operator::unequal: return Operator::equal;
    case Operator::less: return Operator::at_least;
    case Operator::greater: return Operator::at_most;
    case Operator::at_most: return Operator::greater;
    default: return Operator::less;
    }
}

bool is_greater(Operator op) { return op == Operator::greater || op == Operator::at_least; }

} // namespace

Word Values::allocate() {
    peak_ = std::max(peak_, top_ + 1);
    return top_++;
}

Value Values::compute(Opcode op, Word most, Word b, Word c, Word d) {
    const Value value{false, allocate(), most, code_.size()};
    code_.emit(op, value.n, b, c, d);
    return value;
}

/// Computes into the lowest scratch register of the operands, which are used up.
Value Values::result(Opcode op, Value left, Value right, Word b, Word c, Word most) {
    const Word used = std::min(left.is_single_use() ? left.n : none, right.is_single_use() ? right.n : none);
    const Value value{false, used != none ? used : allocate(), most, code_.size()};
    code_.emit(op, value.n, b, c, has_mask(op) ? none : 0);
    return value;
}

Value Values::binary(Operator op, Value left, Value right) {
    if (left.is_constant && right.is_constant)
        if (const auto folded = apply(op, left.n, right.n)) return Value::constant(*folded);
    if (is_relation(op)) return relation(op, left, right);
    if (left.is_constant && (op == Operator::add || op == Operator::multiply || is_logical(op)))
        std::swap(left, right);
    if (right.is_constant && (op != Operator::divide || right.n != 0))
        return with_constant(op, left, right.n);
    const Word most = bound(op, left, right);
    left = in_scratch(left);
    right = in_scratch(right);
    return result(register_form(op), left, right, left.n, right.n, most);
}

Value Values::relation(Operator op, Value left, Value right) {
    left = in_scratch(left);
    right = in_scratch(right);
    if (is_greater(op)) std::swap(left, right);
    return result(register_form(op), left, right, left.n, right.n, 1);
}

Value Values::with_constant(Operator op, Value left, Word right) {
    const Word most = bound(op, left, Value::constant(right));
    const auto immediate = [&](Opcode form, Word operand) {
        return operand == 0 ? left : result(form, left, {}, left.n, operand, most);
    };
    const auto exponent = static_cast<Word>(std::countr_zero(right));
    switch (op) {
    case Operator::shift_left: return right < 32 ? immediate(Opcode::ShlI, right) : Value::constant(0);
    case Operator::shift_right: return right < 32 ? immediate(Opcode::ShrI, right) : Value::constant(0);
    case Operator::multiply:
        if (right == 0) return Value::constant(0);
        return std::has_single_bit(right) ? immediate(Opcode::ShlI, exponent)
                                          : immediate(Opcode::MulI, right);
    case Operator::divide:
        return std::has_single_bit(right) ? immediate(Opcode::ShrI, exponent)
                                          : immediate(Opcode::DivI, right);
    case Operator::bit_and: return masked(left, right);
    case Operator::bit_xor: return immediate(Opcode::XorI, right);
    case Operator::bit_or: return immediate(Opcode::OrI, right);
    default: break;
    }
    const Word addend = op == Operator::add ? right : 0 - right;
    cp::Instruction* last = code_.if_last(left.producer);
    if (last == nullptr || last->op != Opcode::AddI || last->d != none)
        return immediate(Opcode::AddI, addend);
    last->c += addend;
    left.most = most;
    return left;
}

Value Values::masked(Value value, Word mask) {
    const Word possible = possible_bits(value.most);
    if (value.is_constant || (possible & mask) == 0)
        return Value::constant(value.is_constant ? value.n & mask : 0);
    if ((possible & ~mask) == 0) return value;
    const Word most = std::min(value.most, possible & mask);
    cp::Instruction* last = code_.if_last(value.producer);
    if (last == nullptr || !has_mask(last->op)) {
        value = result(Opcode::Move, value, {}, value.n, 0, most);
        last = code_.if_last(value.producer);
    }
    last->d &= mask;
    value.most = most;
    return value;
}

Word Values::reg(Value value) { return in_scratch(value).n; }

Value Values::shared(Value value) {
    if (!value.is_constant && value.n < first_) value = compute(Opcode::Move, value.most, value.n, 0, none);
    value.producer = none;
    return value;
}

void Values::move(Word target, Value value, Word mask) {
    if (!value.is_constant && !value.is_single_use()) {
        const bool fits = (possible_bits(value.most) & ~mask) == 0;
        if (!fits || value.n != target) code_.emit(Opcode::Move, target, value.n, 0, fits ? none : mask);
        return;
    }
    value = masked(value, mask);
    if (value.is_constant)
        code_.emit(Opcode::Const, target, value.n);
    else if (cp::Instruction* last = code_.if_last(value.producer))
        last->a = target;
    else if (value.n != target)
        code_.emit(Opcode::Move, target, value.n, 0, none);
}

void Values::branch(Operator op, Value left, Value right, bool sense, Label target) {
    if (!sense) op = negated(op);
    if (left.is_constant && right.is_constant) {
        if (apply(op, left.n, right.n) == 1U) code_.jump(target);
        return;
    }
    if (left.is_constant || (!right.is_constant && is_greater(op))) {
        std::swap(left, right);
        op = mirrored(op);
    }
    const auto jump = [&](Opcode form, Word operand) {
        code_.emit(form, left.n, operand, cp::number(target));
    };
    const bool constant = right.is_constant;
    switch (op) {
    case Operator::equal: return jump(constant ? Opcode::JumpEqI : Opcode::JumpEq, right.n);
    case Operator::unequal: return jump(constant ? Opcode::JumpNeI : Opcode::JumpNe, right.n);
    case Operator::less:
        if (constant && right.n == 0) return;
        return jump(constant ? Opcode::JumpLtI : Opcode::JumpLt, right.n);
    case Operator::greater: return jump(Opcode::JumpGtI, right.n);
    case Operator::at_most:
        if (!constant) return jump(Opcode::JumpLe, right.n);
        return right.n == none ? code_.jump(target) : jump(Opcode::JumpLtI, right.n + 1);
    default: return right.n == 0 ? code_.jump(target) : jump(Opcode::JumpGtI, right.n - 1);
    }
}

} // namespace apz::plex
