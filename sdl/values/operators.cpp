// The logical operators and the relations.
#include "sdl/values/expressions.hpp"

namespace apz::sdl {
namespace {

/// A longer operand is moved to a temporary, so that lines stay readable and PLEX's nesting stays shallow.
constexpr std::size_t longest_operand = 80;

bool relation_holds(std::string_view sign, std::int64_t a, std::int64_t b) {
    if (a == b) return sign == "=" || sign == "<=" || sign == ">=";
    return sign == "/=" || sign.front() == (a < b ? '<' : '>');
}

} // namespace

Value Expressions::truth(std::string text) {
    Value result = Value::computed(sort(Sort::Kind::boolean), "(" + std::move(text) + ")");
    result.is_truth = true;
    return result;
}

void Expressions::jump_if(const Value& condition, const std::string& label) {
    if (!condition.number)
        block_.jump_if(condition.condition(), label);
    else if (*condition.number != 0)
        block_.jump(label);
}

void Expressions::jump_unless(const Value& condition, const std::string& label) {
    if (condition.is_truth)
        block_.jump_if("NOT " + condition.text, label);
    else
        jump_if(negation(condition), label);
}

Value Expressions::negation(const Value& operand) {
    if (operand.number) return Value::known(sort(Sort::Kind::boolean), 1 - *operand.number);
    if (operand.text.size() > longest_operand) return negation(in_temporary(operand));
    return truth(operand.is_truth ? "(-) " + operand.text : operand.text + " = 0");
}

Value Expressions::logical(std::string_view sign, const Value& left, const Value& right) {
    if (sign == "=>") return logical("OR", negation(left), right);
    if (left.number || right.number) {
        const Value& other = left.number ? right : left;
        const bool known = (left.number ? left.number : right.number) == 1;
        if (sign == "XOR") return known ? negation(other) : other;
        return known == (sign == "AND") ? other : Value::known(sort(Sort::Kind::boolean), known ? 1 : 0);
    }
    const auto operand = [&](const Value& each) {
        return (each.text.size() > longest_operand ? in_temporary(each) : each).condition();
    };
    const std::string first = operand(left);
    const std::string second = operand(right);
    return truth(fmt::format("({}) {} ({})", first,
                             sign == "AND"  ? "(*)"
                             : sign == "OR" ? "(+)"
                                            : "(=)",
                             second));
}

Value Expressions::compare(std::string_view sign, const Value& left, const Value& right, const Where& where) {
    const bool equality = sign == "=" || sign == "/=";
    if (!equality && (!left.sort->is_scalar() || left.sort->kind == Sort::Kind::pid))
        throw SourceError(where, fmt::format("the values of {} have no order", left.sort->name));
    if (!left.sort->is_scalar()) {
        const Value same = equal(left, right, where);
        return sign == "=" ? same : negation(same);
    }
    if (left.number && right.number)
        return Value::known(sort(Sort::Kind::boolean),
                            relation_holds(sign, *left.number, *right.number) ? 1 : 0);
    const bool has_signs = left.may_be_negative() || right.may_be_negative();
    if (has_signs && (left.exceeds_signed() || right.exceeds_signed()))
        return compare_wide(sign, left, right);
    // Adding the sign bit to both sides makes unsigned order agree with signed.
    const char* bias = !equality && has_signs ? " + Z_SIGN" : "";
    const std::string first = simple(left).text;
    const std::string second = simple(right).text;
    return truth(fmt::format("{}{} {} {}{}", first, bias, sign == "<=" ? "=<" : sign, second, bias));
}

Value Expressions::in_range(const Value& question, const std::vector<Range>& ranges) {
    const auto test = [&](std::string_view sign, const Expression& bound) {
        return compare(sign, question, comparable(value(bound, question.sort), *question.sort, bound.where),
                       bound.where);
    };
    Value result = Value::known(sort(Sort::Kind::boolean), 0);
    for (const Range& range : ranges) {
        // For a choice, `a: 1` is a value and not a range.
        if (question.sort->kind == Sort::Kind::choice && range.upper &&
            range.bound.kind == Expression::Kind::name) {
            const Value other = choice(range.bound.name, *range.upper, question.sort);
            result = logical("OR", result, equal(question, other, range.bound.where));
            continue;
        }
        Value inside = test(range.relation, range.bound);
        if (range.upper) inside = logical("AND", inside, test("<=", *range.upper));
        result = logical("OR", result, inside);
    }
    return result;
}

Value Expressions::unary(const Expression& expression, const Sort* hint) {
    const bool negates = expression.name.key == "NOT";
    const Value operand =
        value(expression.operands[0], negates && hint == nullptr ? &sort(Sort::Kind::boolean) : hint);
    if (negates) return complement(operand, expression.operands[0].where);
    if (operand.sort->kind != Sort::Kind::integer && !operand.sort->is_time())
        throw SourceError(expression.name.where,
                          fmt::format("`-` is not defined for {}", operand.sort->name));
    const Sort& result =
        operand.sort->is_time() ? *operand.sort->base : working_sort(operand, operand, nullptr);
    return calculate("-", Value::known(*operand.sort->base, 0), operand, result, expression.where);
}

/// NOT of a Boolean, of each bit of an Integer, or of each item of a list. An Integer that cannot be negative
/// has 32 bits, and an octet 8.
Value Expressions::complement(const Value& operand, const Where& where) {
    if (operand.sort->kind == Sort::Kind::list) {
        const Value list = placed(operand);
        return item_by_item(
            list, [&](const Value& at) { return complement(item_at(list, at), where); }, where);
    }
    if (operand.sort->kind != Sort::Kind::integer)
        return negation(converted(operand, sort(Sort::Kind::boolean), where));
    const std::int64_t ones = operand.sort == &sort(Derived::octet) ? 255
                              : operand.may_be_negative()           ? -1
                                                                    : largest_unsigned;
    return bitwise("XOR", operand, integer(ones), where);
}

Value Expressions::binary(const Expression& expression, const Sort* hint) {
    const std::string& sign = expression.name.key;
    if (sign == "//") return concatenation(expression, hint);
    if (sign == "IN") return membership(expression);
    if (sign == "AND THEN" || sign == "OR ELSE") return short_circuit(expression);
    if (sign == "AND" || sign == "OR" || sign == "XOR" || sign == "=>") {
        const Value left = value(expression.operands[0], hint != nullptr ? hint : &sort(Sort::Kind::boolean));
        const Expression& second = expression.operands[1];
        if (left.sort->kind != Sort::Kind::integer && left.sort->kind != Sort::Kind::list)
            converted(left, sort(Sort::Kind::boolean), expression.operands[0].where);
        return combined(sign, left, comparable(value(second, left.sort), *left.sort, second.where),
                        expression.where);
    }
    return sign.find_first_of("=<>") != std::string::npos ? relation(expression)
                                                          : arithmetic(expression, hint);
}

Value Expressions::short_circuit(const Expression& expression) {
    const bool settles =
        expression.name.key == "OR ELSE"; // The value of the first operand that gives the result.
    Value first = condition(expression.operands[0]);
    if (first.number && frame_.port == nullptr)
        return (*first.number != 0) == settles ? first : condition(expression.operands[1]);
    const std::string done = block_.label();
    Value result = in_temporary(first);
    jump_if(settles ? result : negation(result), done);
    put(result, condition(expression.operands[1]));
    block_.place(done);
    return result;
}

/// A logical operator on Booleans, on the bits of Integers, or on the items of two lists of one length.
Value Expressions::combined(std::string_view sign, const Value& left, const Value& right,
                            const Where& where) {
    if (left.sort->kind == Sort::Kind::boolean) return logical(sign, left, right);
    if (left.sort->kind == Sort::Kind::integer) return bitwise(sign, left, right, where);
    if (left.sort->kind != Sort::Kind::list)
        throw SourceError(where, fmt::format("`{}` is not defined for {}", sign, left.sort->name));
    const Value a = placed(left);
    const Value b = placed(right);
    fail_if(compare("/=", length(a, where), length(b, where), where), Fault::out_of_range, where);
    return item_by_item(
        a, [&](const Value& at) { return combined(sign, item_at(a, at), item_at(b, at), where); }, where);
}

/// As `converted`, but Integers of any range can be compared.
Value Expressions::comparable(const Value& value, const Sort& other, const Where& where) {
    return value.sort->kind == Sort::Kind::integer && other.kind == Sort::Kind::integer
               ? value
               : converted(value, other, where);
}

Value Expressions::relation(const Expression& expression) {
    // The side that has a sort of its own goes first, and tells what the other means.
    const bool swapped = needs_context(expression.operands[0]) && !needs_context(expression.operands[1]);
    const Expression& leading = expression.operands[swapped ? 1 : 0];
    const Expression& following = expression.operands[swapped ? 0 : 1];
    Value first = value(leading, nullptr);
    Value second = value(following, first.sort);
    if (second.sort->is_time() && (first.sort->kind == Sort::Kind::integer || first.sort->is_time()))
        first = converted(first, *second.sort, leading.where);
    second = comparable(second, *first.sort, following.where);
    return compare(expression.name.key, swapped ? second : first, swapped ? first : second, expression.where);
}

Value Expressions::equal(const Value& left, const Value& right, const Where& where) {
    if (left.sort->holds_sparse)
        throw unsupported(where, "comparing arrays whose index sort has no small range",
                          "give the index a SYNTYPE with CONSTANTS");
    if (left.sort->words == 0 && left.sort->kind != Sort::Kind::list) return boolean(true);
    const Value first = placed(left);
    const Value second = placed(right);
    Value same = in_temporary(boolean(left.sort->is_plain));
    if (left.sort->is_plain) {
        block_.emit("ON T_WORD FROM 0 UPTO {} DO\n        IF {} /= {} THEN {} = 0; FI;\n    NO;",
                    left.sort->words - 1, place_of(first).plus("T_WORD").word(),
                    place_of(second).plus("T_WORD").word(), same.text);
        return same;
    }
    const std::string done = block_.label();
    jump_if_different(first, second, done, where);
    put(same, boolean(true));
    block_.place(done);
    return same;
}

/// Compares the parts that two stored values have. Lists may differ in their SIZE.
void Expressions::jump_if_different(const Value& left, const Value& right, const std::string& label,
                                    const Where& where) {
    const Sort& whole = *left.sort->base;
    if (whole.is_scalar()) return jump_if(compare("/=", left, right, where), label);
    if (whole.item != nullptr) {
        const Value count = length(left, where);
        const Value other = length(right, where);
        jump_if(compare("/=", count, other, where), label);
        return repeat(count, [&](const Value& at) {
            jump_if_different(item_at(left, at), item_at(right, at), label, where);
        });
    }
    if (whole.words == 0) return;
    const bool is_choice = whole.kind == Sort::Kind::choice;
    for (std::size_t at = 0; at < whole.fields.size(); ++at) {
        const Sort::Field& each = whole.fields[at];
        const std::string next = block_.label();
        if (each.optional || (is_choice && at == 0))
            jump_if_different(tag_of(left, each), tag_of(right, each), label, where);
        if (each.optional || is_choice)
            block_.jump_if(fmt::format("{} /= {}", tag_of(left, each).text, is_choice ? at : 1), next);
        jump_if_different(Value::stored(*each.sort, place_of(left).plus(each.offset)),
                          Value::stored(*each.sort, place_of(right).plus(each.offset)), label, where);
        block_.place(next);
    }
}

} // namespace apz::sdl
