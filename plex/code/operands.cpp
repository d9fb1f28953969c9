// Expressions and conditions.
#include "plex/code/operands.hpp"

#include <algorithm>

namespace apz::plex {

using cp::none;
using cp::Opcode;
using Kind = Expression::Kind;

namespace {

/// What stands in for a number after an error.
constexpr Value unknown{false, 0, none};

/// Whether `op` joins operands that are not within an index or a truth value.
bool uses(const Expression& expression, Operator op) {
    if (expression.truth || (expression.kind != Kind::chain && expression.kind != Kind::inverse))
        return false;
    return std::ranges::any_of(expression.operands, [&](const Expression& operand) {
        return (&operand != expression.operands.data() && operand.joined_by == op) || uses(operand, op);
    });
}

Word intern(std::unordered_map<std::string, Word>& indices, std::vector<std::string>& table,
            const std::string& text) {
    const auto [entry, is_new] = indices.try_emplace(text, static_cast<Word>(table.size()));
    if (is_new) table.push_back(text);
    return entry->second;
}

} // namespace

Value Operands::number(const Expression& expression, const SymbolList* list) {
    switch (expression.kind) {
    case Kind::number: return Value::constant(expression.value);
    case Kind::string: check_type(expression, Type::number); return unknown;
    case Kind::access: return named_number(expression, list);
    case Kind::chain: return fold(expression.operands);
    case Kind::inverse:
        return values_.binary(Operator::bit_xor, number(expression.operands[0]),
                              Value::constant(invert(0, expression.truth)));
    case Kind::blockref: return block_reference(expression);
    case Kind::maxnum: break;
    }
    if (expression.names.size() > 1 || expression.risky) {
        report_.error(expression.span,
                      "`MAXNUM OF` takes the plain name of a record or of a variable in one");
        return unknown;
    }
    return values_.compute(Opcode::MaxNum, cp::limits::file_records,
                           scope_.file_of(expression.names[0]).value_or(0));
}

Value Operands::block_reference(const Expression& expression) {
    const Word block =
        expression.names.empty() ? none : intern(block_names_, unit_.block_names, expression.names[0].text);
    return values_.compute(Opcode::BlockRef, cp::limits::blocks, block);
}

std::optional<Value> Operands::built_in(const Expression& access) {
    const std::string& name = access.names[0].text;
    if (access.names.size() > 1 || !access.record.empty()) return std::nullopt;
    if (access.operands.empty() && name == "FID") return values_.compute(Opcode::Fid, none);
    if (access.operands.empty() && name == "NOW" && !scope_.is_symbol_value(name))
        return values_.compute(Opcode::Now, none);
    const bool uniform = name == "UNIFORM";
    if (access.operands.empty() || (!uniform && name != "EXPONENTIAL")) return std::nullopt;
    if (access.operands.size() != (uniform ? 2 : 1)) {
        report_.error(access.span, uniform ? "`UNIFORM` takes the least and the greatest value"
                                           : "`EXPONENTIAL` takes the mean");
        return unknown;
    }
    const Word top = values_.top();
    const Word first = values_.reg(number(access.operands[0]));
    const Word second = uniform ? values_.reg(number(access.operands[1])) : 0;
    values_.release(top);
    return values_.compute(uniform ? Opcode::Uniform : Opcode::Exponential, none, first, second);
}

Value Operands::named_number(const Expression& access, const SymbolList* list) {
    const Name* bare = bare_name(access);
    const Symbol* symbol = scope_.find(access.names[0].text);
    const bool listed = bare != nullptr && list != nullptr && list->numbers.contains(bare->text);
    if (symbol == nullptr && !listed)
        if (const auto value = built_in(access)) return *value;
    if (bare != nullptr && (listed || symbol == nullptr || symbol->kind == Symbol::Kind::constant)) {
        const auto value = scope_.number(access, list);
        return value ? Value::constant(*value) : unknown;
    }
    const Word top = values_.top();
    const Address where = address(access, Type::number);
    values_.release(top);
    return load(where);
}

bool Operands::is_text_relation(std::span<const Expression> operands) const {
    return is_relation(operands[1].joined_by) &&
           (type_of(operands[0]) == Type::string || type_of(operands[1]) == Type::string);
}

/// The two numbers that the first operator of a chain works on. Strings are compared on the way.
std::pair<Value, Value> Operands::first_pair(std::span<const Expression> operands) {
    const Expression& left = operands[0];
    const Expression& right = operands[1];
    if (is_text_relation(operands)) {
        if (right.joined_by != Operator::equal && right.joined_by != Operator::unequal)
            report_.error(right.span, "strings compare only with `=` and `/=`");
        text(left, left_text);
        text(right, right_text);
        return {values_.compute(Opcode::TextEq, 1, left_text, right_text), Value::constant(1)};
    }
    const bool compares = is_relation(right.joined_by);
    const SymbolList* left_list = compares ? list_of(left) : nullptr;
    const Name* right_name = bare_name(right);
    const bool right_is_value =
        left_list != nullptr && right_name != nullptr && left_list->numbers.contains(right_name->text);
    const Value first = number(left, compares && !right_is_value ? list_of(right) : nullptr);
    return {first, number(right, left_list)};
}

Value Operands::fold(std::span<const Expression> operands) {
    if (operands.size() == 1) return number(operands[0]);
    const Word top = values_.top();
    auto [left, right] = first_pair(operands);
    for (std::size_t i = 1; i < operands.size(); ++i) {
        if (i > 1) right = number(operands[i]);
        const Operator op = operands[i].joined_by;
        if (op == Operator::divide && right.is_constant && right.n == 0)
            report_.warning(operands[i].span, "this divides by 0, which is a DIVIDE fault");
        left = values_.binary(op, left, right);
        values_.release_but(top, left);
    }
    return left;
}

void Operands::text(const std::string& literal, Word target) {
    code_.emit(Opcode::TextConst, target, intern(texts_, unit_.texts, literal));
}

void Operands::text(const Expression& expression, Word target) {
    if (!check_type(expression, Type::string)) return;
    if (variable(expression) == nullptr &&
        (expression.kind == Kind::string || bare_name(expression) != nullptr))
        return text(scope_.text(expression).value_or(""), target);
    if (const Address where = address(expression, Type::string); where.symbol != nullptr)
        code_.emit(Opcode::TextLoad, target, where.symbol->index, where.record);
}

void Operands::check(const Expression& expression) {
    const Type type = type_of(expression);
    if (type == Type::string)
        text(expression, left_text);
    else if (type == Type::buffer)
        address(expression, type);
    else
        number(expression);
}

void Operands::report_condition(const Expression& condition) {
    std::string hint = "compare it with something, as in `X /= 0`";
    if (uses(condition, Operator::shift_left))
        hint = "`<=` shifts; use `=<` to compare";
    else if (uses(condition, Operator::shift_right))
        hint = "`=>` shifts; use `>=` to compare";
    else if (uses(condition, Operator::bit_and) || uses(condition, Operator::bit_or) ||
             uses(condition, Operator::bit_xor))
        hint = "relations bind tighter than `(*)`, `(=)` and `(+)`; use brackets, as in `(X (*) 4) = 0`";
    report_.error(condition.span, "this condition is a number, not a truth value", std::move(hint));
}

void Operands::branch(const Expression& condition, bool sense, Label target) {
    if (!condition.truth) {
        report_condition(condition);
        return check(condition);
    }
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
    // Both operands are always evaluated, so one may be jumped over only if nobody can tell.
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
