// Checked arithmetic, out of PLEX's unsigned words.
//
// An Integer is a word in two's complement. ASN.1 also has sorts that reach 2^32 - 1, whose values are
// unsigned words. Arithmetic on those is "wide": a result has a 33rd bit for its sign, so that `u - 5 < 0`
// means what it says. It is narrowed to a word, with a check, when it is stored.
#include "sdl/values/expressions.hpp"

#include <algorithm>
#include <cstdlib>
#include <numeric>

namespace apz::sdl {
namespace {

bool is_numeric(const Value& value) {
    return value.sort->kind == Sort::Kind::integer || value.sort->is_time();
}
/// `/` and REM go towards zero. MOD is never negative.
std::int64_t folded(std::string_view sign, std::int64_t a, std::int64_t b) {
    if (sign == "+") return a + b;
    if (sign == "-") return a - b;
    if (sign == "*") // Both may have 32 bits, and any product past them will do for an overflow.
        return b != 0 && std::abs(a) > largest_unsigned / std::abs(b) ? largest_unsigned + 1 : a * b;
    if (sign == "/") return a / b;
    return sign == "MOD" && a % b < 0 ? a % b + std::abs(b) : a % b;
}

std::string_view routine(std::string_view sign) {
    if (sign == "+") return "ADD";
    if (sign == "-") return "SUBTRACT";
    if (sign == "*") return "MULTIPLY";
    if (sign == "/") return "DIVIDE";
    return sign == "MOD" ? "MODULO" : "REMAINDER";
}

SourceError not_defined_for(const Name& sign, const Value& left, const Value& right) {
    return {sign.where,
            fmt::format("`{}` is not defined for {} and {}", sign.key, left.sort->name, right.sort->name)};
}

} // namespace

Value Expressions::arithmetic(const Expression& expression, const Sort* hint) {
    const std::string& sign = expression.name.key;
    const Sort& duration = sort(Sort::Kind::duration);
    const bool adds = sign == "+" || sign == "-";
    const bool wants_time = hint != nullptr && hint->is_time() && sign != "MOD" && sign != "REM";
    const Sort* wide = hint != nullptr && hint->is_unsigned() ? &sort(Derived::wide) : nullptr;
    Value left = value(expression.operands[0], wants_time ? &duration : wide);
    Value right =
        value(expression.operands[1], adds && (wants_time || left.sort->is_time()) ? &duration : wide);
    if (!is_numeric(left) || !is_numeric(right)) throw not_defined_for(expression.name, left, right);
    if (wants_time && sign == "/") left = converted(left, duration, expression.operands[0].where);
    if (!left.sort->is_time() && !right.sort->is_time())
        return calculate(sign, left, right, working_sort(left, right, wide), expression.where);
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
    if (sign == "*" && (!left.sort->is_time() || (right.sort->is_time() && !right.number)))
        std::swap(left, right);
    if ((sign != "*" && sign != "/") || !left.sort->is_time())
        throw not_defined_for(expression.name, left, right);
    if (!right.sort->is_time())
        return calculate(sign, left, converted(right, sort(Sort::Kind::integer), expression.where), duration,
                         expression.where);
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
        if (result.allows({number, number}))
            return result.is_unsigned() ? integer(number) : Value::known(result, number);
        fail(Fault::integer_overflow, where);
        return Value::known(result, 0);
    }
    if (result.is_unsigned()) return calculate_wide(sign, left, right, where);
    if (adds) return sum(sign, left, right, result, where);
    if (right.number == 1 && (sign == "*" || sign == "/")) return Value::computed(result, left.text);
    block_.emit("T_LEFT = {}; T_RIGHT = {};", left.text, right.text);
    if (divides && !right.number) block_.fault_if("T_RIGHT = 0", Fault::division_by_zero, where);
    block_.run(std::string(routine(sign)));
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
    const std::string r = temporary();
    block_.emit("{} = {} {} {};", r, a, sign, b);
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

const Sort& Expressions::working_sort(const Value& left, const Value& right, const Sort* hint) const {
    const bool is_wide = left.exceeds_signed() || right.exceeds_signed() ||
                         (hint != nullptr && hint->is_unsigned()) ||
                         (model_.is_opengeode() && left.number && right.number);
    return is_wide ? sort(Derived::wide) : sort(Sort::Kind::integer);
}

std::string Expressions::sign_of(const Value& value) {
    if (!value.may_be_negative()) return "0";
    if (value.number) return "1";
    return value.sign.empty() ? fmt::format("({} => 31)", value.text) : value.sign;
}

Value Expressions::calculate_wide(std::string_view sign, const Value& left, const Value& right,
                                  const Where& where) {
    block_.emit("T_LEFT = {}; T_LEFT_SIGN = {}; T_RIGHT = {}; T_RIGHT_SIGN = {};", left.text, sign_of(left),
                right.text, sign_of(right));
    const bool divides = sign != "+" && sign != "-" && sign != "*";
    if (divides && !right.number) block_.fault_if("T_RIGHT = 0", Fault::division_by_zero, where);
    block_.run(fmt::format("WIDE_{}", routine(sign)));
    if (!divides) block_.fault_if("T_TOO_LARGE = 1", Fault::integer_overflow, where);
    Value result = new_holder(sort(Derived::wide));
    block_.emit("{} = T_RESULT; {} = T_NEGATIVE;", result.text, result.sign);
    return result;
}

/// Where the signs differ they decide, and else the words do.
Value Expressions::compare_wide(std::string_view sign, const Value& left, const Value& right) {
    const Value a = simple(left);
    const Value b = simple(right);
    const auto holds = [&](const std::string& x, std::string_view relation, const std::string& y) {
        return truth(fmt::format("{} {} {}", x, relation == "<=" ? "=<" : relation, y));
    };
    if (sign == "/=") return negation(compare_wide("=", a, b));
    Value by_words = logical("AND", holds(sign_of(a), "=", sign_of(b)), holds(a.text, sign, b.text));
    if (sign == "=") return by_words;
    return logical("OR", holds(sign_of(a), sign.front() == '<' ? ">" : "<", sign_of(b)), by_words);
}

/// A negative number takes part in two's complement.
Value Expressions::bitwise(std::string_view sign, const Value& left, const Value& right, const Where& where) {
    if (sign == "=>") throw SourceError(where, "`=>` is not defined for Integers");
    if (left.number && right.number) {
        const std::int64_t a = *left.number;
        const std::int64_t b = *right.number;
        const std::int64_t bits = sign == "AND" ? a & b : sign == "OR" ? a | b : a ^ b;
        if (bits < -largest_unsigned) fail(Fault::integer_overflow, where);
        return integer(std::max(bits, -largest_unsigned));
    }
    const char* symbol = sign == "AND" ? "(*)" : sign == "OR" ? "(+)" : "(=)";
    const Value a = simple(left);
    const Value b = simple(right);
    const std::string word = fmt::format("({} {} {})", a.text, symbol, b.text);
    const bool may_be_negative = sign == "AND" ? a.may_be_negative() && b.may_be_negative()
                                               : a.may_be_negative() || b.may_be_negative();
    const bool is_wide = a.exceeds_signed() || b.exceeds_signed();
    if (!may_be_negative)
        return Value::computed(sort(is_wide ? Derived::unsigned_word : Derived::natural), word);
    if (!is_wide) return Value::computed(sort(Sort::Kind::integer), word);
    Value result = new_holder(sort(Derived::wide));
    block_.emit("{} = {}; {} = {} {} {};", result.text, word, result.sign, sign_of(a), symbol, sign_of(b));
    block_.fault_if(fmt::format("({} = 0) (*) ({} = 1)", result.text, result.sign), Fault::integer_overflow,
                    where);
    return result;
}

} // namespace apz::sdl
