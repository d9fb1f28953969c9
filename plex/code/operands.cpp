// Expressions and conditions.
#include "plex/code/operands.hpp"

#include <algorithm>

namespace apz::plex {

using cp::none;
using cp::Opcode;
using Kind = Expression::Kind;

namespace {

Word intern(std::unordered_map<std::string, Word>& indices, std::vector<std::string>& table,
            const std::string& text) {
    const auto [entry, is_new] = indices.try_emplace(text, static_cast<Word>(table.size()));
    if (is_new) table.push_back(text);
    return entry->second;
}

} // namespace

Type Operands::type_of(const Expression& expression) const {
    if (expression.kind == Kind::access) return program_.meaning(expression).type;
    return expression.kind == Kind::string ? Type::string : Type::number;
}

Value Operands::number(const Expression& expression) {
    switch (expression.kind) {
    case Kind::access: return named_number(expression);
    case Kind::chain: return fold(expression.operands);
    case Kind::inverse:
        return values_.binary(Operator::bit_xor, number(expression.operands[0]),
                              Value::constant(invert(0, expression.truth)));
    case Kind::maxnum:
        return values_.compute(Opcode::MaxNum, cp::limits::file_records, program_.meaning(expression).value);
    case Kind::blockref:
        return values_.compute(Opcode::BlockRef, cp::limits::blocks,
                               expression.names.empty()
                                   ? none
                                   : intern(block_names_, unit_.block_names, expression.names[0].text));
    case Kind::number:
    case Kind::string: break;
    }
    return Value::constant(expression.value);
}

Value Operands::built_in(Opcode op, std::span<const Expression> operands) {
    const Word top = values_.top();
    const Word first = !operands.empty() ? values_.reg(number(operands[0])) : 0;
    const Word second = operands.size() > 1 ? values_.reg(number(operands[1])) : 0;
    values_.release(top);
    return values_.compute(op, none, first, second);
}

Value Operands::named_number(const Expression& access) {
    const Meaning& meaning = program_.meaning(access);
    if (meaning.kind == Meaning::Kind::number) return Value::constant(meaning.value);
    if (meaning.kind == Meaning::Kind::built_in)
        return built_in(static_cast<Opcode>(meaning.value), access.operands);
    if (meaning.kind == Meaning::Kind::observed)
        return values_.compute(Opcode::Empirical, none, meaning.value);
    const Word top = values_.top();
    const Address where = address(access);
    values_.release(top);
    return load(where);
}

/// The two numbers that the first operator of a chain works on. Two strings are compared here, and the result
/// is paired with 1.
std::pair<Value, Value> Operands::first_pair(std::span<const Expression> operands) {
    if (type_of(operands[0]) == Type::string) {
        text(operands[0], left_text);
        text(operands[1], right_text);
        return {values_.compute(Opcode::TextEq, 1, left_text, right_text), Value::constant(1)};
    }
    const Value first = number(operands[0]);
    return {first, number(operands[1])};
}

Value Operands::fold(std::span<const Expression> operands) {
    if (operands.size() == 1) return number(operands[0]);
    const Word top = values_.top();
    auto [left, right] = first_pair(operands);
    for (std::size_t i = 1; i < operands.size(); ++i) {
        if (i > 1) right = number(operands[i]);
        left = values_.binary(operands[i].joined_by, left, right);
        values_.release_but(top, left);
    }
    return left;
}

void Operands::text(const std::string& literal, Word target) {
    code_.emit(Opcode::TextConst, target, intern(texts_, unit_.texts, literal));
}

void Operands::text(const Expression& expression, Word target) {
    if (expression.kind == Kind::string) return text(expression.text, target);
    const Meaning& meaning = program_.meaning(expression);
    if (meaning.kind == Meaning::Kind::text) return text(unit_.constants[meaning.value].text, target);
    if (meaning.kind == Meaning::Kind::own_name) return text(expression.names[0].text, target);
    code_.emit(Opcode::TextLoad, target, meaning.value, address(expression).record);
}

void Operands::branch(const Expression& condition, bool sense, Label target) {
    if (condition.kind == Kind::inverse) return branch(condition.operands[0], !sense, target);
    branch_on(condition.operands, sense, target);
}

/// `operands` are a chain, or the beginning of one, that is a truth value.
void Operands::branch_on(std::span<const Expression> operands, bool sense, Label target) {
    if (operands.size() == 1) return branch(operands[0], sense, target);
    const Operator op = operands.back().joined_by;
    if (is_relation(op)) return branch_on_relation(operands, sense, target);
    std::size_t first = operands.size();
    while (first > 1 && operands[first - 1].joined_by == op) --first;
    const auto rest = operands.subspan(first);
    // Both operands are always evaluated, so one may be jumped over only if it cannot fault or draw a number.
    if (op == Operator::bit_xor || std::ranges::any_of(rest, &Expression::risky)) {
        const Word top = values_.top();
        values_.branch(Operator::unequal, fold(operands), Value::constant(0), sense, target);
        return values_.release(top);
    }
    const bool decisive = op == Operator::bit_or;
    const Label decided = sense == decisive ? target : code_.new_label();
    branch_on(operands.first(first), decisive, decided);
    for (const Expression& operand : rest.first(rest.size() - 1)) branch(operand, decisive, decided);
    branch(rest.back(), sense, target);
    if (sense != decisive) code_.bind(decided);
}

void Operands::branch_on_relation(std::span<const Expression> operands, bool sense, Label target) {
    const Word top = values_.top();
    std::pair<Value, Value> sides;
    if (operands.size() == 2) {
        sides = first_pair(operands);
    } else {
        sides.first = fold(operands.first(operands.size() - 1));
        sides.second = number(operands.back());
    }
    values_.branch(operands.back().joined_by, sides.first, sides.second, sense, target);
    values_.release(top);
}

} // namespace apz::plex
