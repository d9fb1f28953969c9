// Signed, checked arithmetic and the relations, out of PLEX's unsigned words.
#include "sdl/expressions.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <numeric>

namespace apz::sdl {
namespace {

/// A longer operand is moved to a temporary, so that lines stay readable and PLEX's nesting stays shallow.
constexpr std::size_t longest_operand = 80;

bool is_numeric(const Value& value) {
    return value.sort->kind == Sort::Kind::integer || value.sort->is_timely();
}
bool may_be_negative(const Value& value) { return value.number.value_or(value.sort->hull().low) < 0; }

/// `/` and REM go towards zero. MOD is never negative.
std::int64_t folded(std::string_view sign, std::int64_t a, std::int64_t b) {
    if (sign == "+") return a + b;
    if (sign == "-") return a - b;
    if (sign == "*") return a * b;
    if (sign == "/") return a / b;
    return sign == "MOD" && a % b < 0 ? a % b + std::abs(b) : a % b;
}

bool holds(std::string_view sign, std::int64_t a, std::int64_t b) {
    if (a == b) return sign == "=" || sign == "<=" || sign == ">=";
    return sign == "/=" || sign.front() == (a < b ? '<' : '>');
}

std::string_view routine(std::string_view sign) {
    if (sign == "*") return "MULTIPLY";
    if (sign == "/") return "DIVIDE";
    return sign == "MOD" ? "MODULO" : "REMAINDER";
}

Mistake not_defined_for(const Name& sign, const Value& left, const Value& right) {
    return {sign.where,
            fmt::format("`{}` is not defined for {} and {}", sign.key, left.sort->name, right.sort->name)};
}

} // namespace

void Expressions::fail(Fault fault, const Where& where) {
    std::string name = support::lower(fault_name(fault));
    std::ranges::replace(name, '_', ' ');
    if (frame_.port == nullptr) throw Mistake(where, fmt::format("this constant has no value: {}", name));
    model_.report().warning(where, fmt::format("this always faults: {}", name));
    block_.fault(fault, where);
}

Value Expressions::converted(Value value, const Sort& wanted, const Where& where) {
    if (value.sort->base == wanted.base) return value;
    if (!wanted.is_timely() || !is_numeric(value))
        throw Mistake(where, fmt::format("{} is needed here, but `{}` is {}", wanted.name, excerpt(where),
                                         value.sort->name));
    if (value.sort->kind == Sort::Kind::integer)
        return calculate("*", value, Value::known(*value.sort, second_ms), *wanted.base, where);
    value.sort = wanted.base;
    return value;
}

Value Expressions::in_seconds(const Value& value, const Where& where) {
    if (!value.sort->is_timely()) return value;
    const Sort& integer = sort(Sort::Kind::integer);
    return calculate("/", value, Value::known(integer, second_ms), integer, where);
}

Value Expressions::checked(Value value, const Sort& wanted, Fault fault, const Where& where) {
    if (!wanted.is_scalar() || value.sort == &wanted) return value;
    if (value.number) {
        if (!wanted.allows({*value.number, *value.number})) fail(fault, where);
    } else if (!wanted.allows(value.sort->hull())) {
        value = simple(value);
        Value outside = Value::known(sort(Sort::Kind::boolean), 1);
        for (const Interval& interval : wanted.values) {
            // In unsigned words, a value below the interval wraps to one above it.
            const std::string from = interval.low == 0 ? "" : " - " + numeral(interval.low);
            outside =
                logical("AND", outside,
                        truth(fmt::format("{}{} > {}", value.text, from, interval.high - interval.low)));
        }
        block_.fault_if(outside.condition(), fault, where);
    }
    value.sort = &wanted;
    return value;
}

Value Expressions::truth(std::string text) {
    Value result = Value::computed(sort(Sort::Kind::boolean), "(" + std::move(text) + ")");
    result.is_truth = true;
    return result;
}

void Expressions::jump_if(const Value& condition, const std::string& label) {
    if (!condition.number)
        block_.say("IF {} GOTO {};", condition.condition(), label);
    else if (*condition.number != 0)
        block_.say("GOTO {};", label);
}

void Expressions::jump_unless(const Value& condition, const std::string& label) {
    if (condition.is_truth)
        block_.say("IF NOT {} GOTO {};", condition.text, label);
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
        throw Mistake(where, fmt::format("the values of {} have no order", left.sort->name));
    if (!left.sort->is_scalar()) {
        const Value same = same_words(left, right, where);
        return sign == "=" ? same : negation(same);
    }
    if (left.number && right.number)
        return Value::known(sort(Sort::Kind::boolean), holds(sign, *left.number, *right.number) ? 1 : 0);
    // Adding the sign bit to both sides makes unsigned order agree with signed.
    const char* bias = !equality && (may_be_negative(left) || may_be_negative(right)) ? " + Z_SIGN" : "";
    const std::string first = simple(left).text;
    const std::string second = simple(right).text;
    return truth(fmt::format("{}{} {} {}{}", first, bias, sign == "<=" ? "=<" : sign, second, bias));
}

Value Expressions::in_range(const Value& question, const std::vector<Range>& ranges) {
    const auto test = [&](std::string_view sign, const Expression& bound) {
        return compare(sign, question, value_of(bound, *question.sort), bound.where);
    };
    Value result = Value::known(sort(Sort::Kind::boolean), 0);
    for (const Range& range : ranges) {
        Value inside = test(range.relation, range.bound);
        if (range.upper) inside = logical("AND", inside, test("<=", *range.upper));
        result = logical("OR", result, inside);
    }
    return result;
}

Value Expressions::unary(const Expression& expression, const Sort* hint) {
    if (expression.name.key == "NOT") return negation(condition(expression.operands[0]));
    const Value operand = value(expression.operands[0], hint);
    if (!is_numeric(operand))
        throw Mistake(expression.name.where, fmt::format("`-` is not defined for {}", operand.sort->name));
    return calculate("-", Value::known(*operand.sort, 0), operand, *operand.sort->base, expression.where);
}

Value Expressions::binary(const Expression& expression, const Sort* hint) {
    const std::string& sign = expression.name.key;
    if (sign == "AND" || sign == "OR" || sign == "XOR" || sign == "=>") {
        const Value left = condition(expression.operands[0]);
        return logical(sign, left, condition(expression.operands[1]));
    }
    return sign.find_first_of("=<>") != std::string::npos ? relation(expression)
                                                          : arithmetic(expression, hint);
}

Value Expressions::relation(const Expression& expression) {
    // The side that has a sort of its own goes first, and tells what the other means.
    const bool swapped = needs_context(expression.operands[0]) && !needs_context(expression.operands[1]);
    const Expression& leading = expression.operands[swapped ? 1 : 0];
    const Expression& following = expression.operands[swapped ? 0 : 1];
    Value first = value(leading, nullptr);
    Value second = value(following, first.sort);
    if (second.sort->is_timely() && is_numeric(first)) first = converted(first, *second.sort, leading.where);
    second = converted(second, *first.sort, following.where);
    return compare(expression.name.key, swapped ? second : first, swapped ? first : second, expression.where);
}

Value Expressions::arithmetic(const Expression& expression, const Sort* hint) {
    const std::string& sign = expression.name.key;
    const Sort& duration = sort(Sort::Kind::duration);
    const bool adds = sign == "+" || sign == "-";
    const bool wants_time = hint != nullptr && hint->is_timely() && sign != "MOD" && sign != "REM";
    Value left = value(expression.operands[0], wants_time ? &duration : nullptr);
    Value right =
        value(expression.operands[1], adds && (wants_time || left.sort->is_timely()) ? &duration : nullptr);
    if (!is_numeric(left) || !is_numeric(right)) throw not_defined_for(expression.name, left, right);
    if (wants_time && sign == "/") left = converted(left, duration, expression.operands[0].where);
    if (!left.sort->is_timely() && !right.sort->is_timely())
        return calculate(sign, left, right, sort(Sort::Kind::integer), expression.where);
    if (!adds) return product(expression, left, right);
    const bool one_time = (left.sort->kind == Sort::Kind::time) != (right.sort->kind == Sort::Kind::time);
    left = converted(left, duration, expression.operands[0].where);
    right = converted(right, duration, expression.operands[1].where);
    return calculate(sign, left, right, one_time ? sort(Sort::Kind::time) : duration, expression.where);
}

/// A Duration times or over an Integer, or a constant with a fraction.
Value Expressions::product(const Expression& expression, Value left, Value right) {
    const std::string& sign = expression.name.key;
    const Sort& duration = sort(Sort::Kind::duration);
    if (sign == "*" && (!left.sort->is_timely() || (right.sort->is_timely() && !right.number)))
        std::swap(left, right);
    if ((sign != "*" && sign != "/") || !left.sort->is_timely())
        throw not_defined_for(expression.name, left, right);
    if (!right.sort->is_timely()) return calculate(sign, left, right, duration, expression.where);
    if (!right.number) throw not_defined_for(expression.name, left, right);
    const std::int64_t common = std::gcd(*right.number, second_ms);
    Value above = Value::known(duration, *right.number / common);
    Value below = Value::known(duration, second_ms / common);
    if (sign == "/") std::swap(above, below);
    return calculate("/", calculate("*", left, above, duration, expression.where), below, duration,
                     expression.where);
}

Value Expressions::calculate(std::string_view sign, const Value& left, const Value& right, const Sort& result,
                             const Where& where) {
    const bool adds = sign == "+" || sign == "-";
    const bool divides = !adds && sign != "*";
    if (divides && right.number == 0) {
        fail(Fault::division_by_zero, where);
        return Value::known(result, 0);
    }
    if (left.number && right.number) {
        const std::int64_t number = folded(sign, *left.number, *right.number);
        if (result.allows({number, number})) return Value::known(result, number);
        fail(Fault::integer_overflow, where);
        return Value::known(result, 0);
    }
    if (adds) return sum(sign, left, right, result, where);
    if (right.number == 1 && (sign == "*" || sign == "/")) return Value::computed(result, left.text);
    block_.say("T_LEFT = {}; T_RIGHT = {};", left.text, right.text);
    if (divides && !right.number) block_.fault_if("T_RIGHT = 0", Fault::division_by_zero, where);
    block_.say("DO {};", routine(sign));
    if (sign == "*" || (sign == "/" && right.number.value_or(-1) == -1))
        block_.fault_if("T_TOO_LARGE = 1", Fault::integer_overflow, where);
    return in_temporary(Value::computed(result, "T_RESULT"));
}

Value Expressions::sum(std::string_view sign, const Value& left, const Value& right, const Sort& result,
                       const Where& where) {
    if (right.number == 0) return Value::computed(result, left.text);
    if (left.number && sign == "+") return sum(sign, right, left, result, where);
    const std::string a = simple(left).text;
    const std::string b = simple(right).text;
    const std::string r = block_.temporary();
    block_.say("{} = {} {} {};", r, a, sign, b);
    std::string overflow;
    if (right.number) // The result has wrapped if it lies on the wrong side of the operand.
        overflow =
            fmt::format("{} + Z_SIGN {} {} + Z_SIGN", r, (*right.number > 0) == (sign == "+") ? "<" : ">", a);
    else // A sum has wrapped if its sign is that of neither term. In a difference, `a` is the sum.
        overflow = fmt::format("(({0} (=) {1}) (*) ({0} (=) {2})) >= Z_SIGN", sign == "+" ? r : a,
                               sign == "+" ? a : r, b);
    block_.fault_if(overflow, Fault::integer_overflow, where);
    return Value::computed(result, r);
}

} // namespace apz::sdl
