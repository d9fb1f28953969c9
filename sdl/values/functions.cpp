// The predefined operators that are written like functions: those of SDL, and those that OpenGEODE adds.
#include "sdl/values/expressions.hpp"

#include <algorithm>
#include <array>

namespace apz::sdl {

struct Expressions::Function {
    std::string_view key;
    std::size_t operands; ///< 0 for any number.
    Value (Expressions::*translate)(const Call&);
};

const Expressions::Function* Expressions::find_function(const std::string& key) {
    static constexpr std::array<Function, 19> functions{{
        {"ABS", 1, &Expressions::absolute},
        {"ANY", 1, &Expressions::any},
        {"CHOICE_TO_INT", 2, &Expressions::choice_to_integer},
        {"CHR", 1, &Expressions::character_of},
        {"EXIST", 1, &Expressions::exist},
        {"FIRST", 1, &Expressions::first_or_last},
        {"FIX", 1, &Expressions::fix},
        {"LAST", 1, &Expressions::first_or_last},
        {"LENGTH", 1, &Expressions::length_of},
        {"MKSTRING", 0, &Expressions::make_string},
        {"NUM", 1, &Expressions::number_of},
        {"POWER", 2, &Expressions::power},
        {"PRESENT", 1, &Expressions::present},
        {"SHIFT_LEFT", 2, &Expressions::shift},
        {"SHIFT_RIGHT", 2, &Expressions::shift},
        {"SUBSTRING", 3, &Expressions::substring},
        {"TO_ENUM", 2, &Expressions::literal_with_name},
        {"TO_SELECTOR", 2, &Expressions::literal_with_name},
        {"VAL", 2, &Expressions::literal_with_number},
    }};
    const auto* found = std::ranges::find(functions, key, &Function::key);
    return found == functions.end() ? nullptr : found;
}

Value Expressions::function(const Expression& expression, const Sort* hint) {
    const Name& name = expression.operands[0].name;
    for (const char* real : {"FLOAT", "CEIL", "FLOOR", "ROUND", "TRUNC", "SIN", "COS", "SQRT"})
        if (name.key == real) throw unsupported(name.where, fmt::format("the sort Real (`{}`)", name.text()));
    if (name.key == "VIEW" || name.key == "IMPORT")
        throw unsupported(name.where, fmt::format("`{}` expressions", name.key));
    if (name.key == "OBSERVER_STATUS") throw unsupported(name.where, "observers (`observer_status`)");
    const Function* found = find_function(name.key);
    if (found == nullptr) model_.undefined_datum(*frame_.scope, name);
    const Call call{name, std::span(expression.operands).subspan(1), hint, expression.where};
    if (found->operands != 0 && found->operands != call.operands.size())
        throw wrong_count(name, found->operands, call.operands.size());
    return (this->*found->translate)(call);
}

Value Expressions::operand(const Call& call, std::size_t at, Sort::Kind kind, std::string_view what) {
    const bool passes_hint = kind == Sort::Kind::integer && call.hint != nullptr && call.hint->is_unsigned();
    Value result = value(call.operands[at], passes_hint                   ? call.hint
                                            : kind == Sort::Kind::list    ? &sort(Derived::charstring)
                                            : kind == Sort::Kind::integer ? &sort(kind)
                                                                          : nullptr);
    if (result.sort->kind != kind)
        throw SourceError(call.operands[at].where,
                          fmt::format("`{}` needs {} here, but `{}` is {}", call.name.text(), what,
                                      excerpt(call.operands[at].where), result.sort->name));
    return result;
}

const Sort& Expressions::sort_operand(const Call& call, std::size_t at) {
    if (call.operands[at].kind != Expression::Kind::name)
        throw SourceError(call.operands[at].where, "the name of a sort is needed here");
    return model_.sort(*frame_.scope, call.operands[at].name);
}

Value Expressions::absolute(const Call& call) {
    Value number = simple(operand(call, 0, Sort::Kind::integer, "an Integer"));
    if (!number.may_be_negative()) return number;
    const Sort& result = working_sort(number, number, call.hint);
    if (number.number) return calculate("-", integer(0), number, result, call.where);
    const std::string done = block_.label();
    Value holder = new_holder(result);
    put(holder, number);
    block_.jump_if(sign_of(number) + " = 0", done);
    put(holder, calculate("-", integer(0), number, result, call.where));
    block_.place(done);
    return holder;
}

/// By squaring, so that a large exponent takes few steps. A square is taken only if it will be used.
Value Expressions::power(const Call& call) {
    Value base = operand(call, 0, Sort::Kind::integer, "an Integer");
    const Value exponent = fitted(call.operands[1], sort(Derived::natural));
    const Sort& result = working_sort(base, exponent, call.hint);
    if (base.number && exponent.number) {
        Value product = integer(1);
        for (std::int64_t rest = *exponent.number; rest > 0; rest /= 2) {
            if (rest % 2 == 1) product = calculate("*", product, base, result, call.where);
            if (rest > 1) base = calculate("*", base, base, result, call.where);
        }
        return product;
    }
    const std::string again = block_.label();
    const std::string even = block_.label();
    const std::string done = block_.label();
    const std::string rest = in_temporary(exponent).text;
    const Value square = new_holder(result);
    Value product = new_holder(result);
    put(square, base);
    put(product, integer(1));
    block_.place(again);
    block_.jump_if(fmt::format("({} (*) 1) = 0", rest), even);
    put(product, calculate("*", product, square, result, call.where));
    block_.place(even);
    block_.emit("{0} = {0} => 1;", rest);
    block_.jump_if(rest + " = 0", done);
    put(square, calculate("*", square, square, result, call.where));
    block_.jump(again);
    block_.place(done);
    return product;
}

/// A bit that a shift to the left would lose is an overflow.
Value Expressions::shift(const Call& call) {
    constexpr std::int64_t word_bits = 32;
    const Sort& word = sort(Derived::unsigned_word);
    const bool left = call.name.key == "SHIFT_LEFT";
    const Value number = simple(fitted(call.operands[0], word));
    const Value count = simple(fitted(call.operands[1], sort(Derived::natural)));
    if (number.number && count.number) {
        const std::int64_t kept = *count.number < word_bits ? largest_unsigned >> *count.number : 0;
        if (left && *number.number > kept) fail(Fault::integer_overflow, call.where);
        if (kept == 0 || (left && *number.number > kept)) return integer(0);
        return integer(left ? *number.number << *count.number : *number.number >> *count.number);
    }
    if (left)
        block_.fault_if(fmt::format("{} > (#FFFFFFFF => {})", number.text, count.text),
                        Fault::integer_overflow, call.where);
    return Value::computed(word, fmt::format("({} {} {})", number.text, left ? "<=" : "=>", count.text));
}

/// OpenGEODE's models use it to change one sort of Integer into another.
Value Expressions::fix(const Call& call) { return operand(call, 0, Sort::Kind::integer, "an Integer"); }

Value Expressions::number_of(const Call& call) {
    const Expression& written = call.operands[0];
    const bool is_literal = written.kind == Expression::Kind::name && needs_context(written);
    Value code = value(written, is_literal ? nullptr : &sort(Sort::Kind::character));
    if (code.sort->kind == Sort::Kind::literals) return number_of(code, call.where);
    code = converted(code, sort(Sort::Kind::character), written.where);
    code.sort = &sort(Sort::Kind::integer);
    return code;
}

/// In OpenGEODE it gives an octet.
Value Expressions::character_of(const Call& call) {
    const bool wants_character = call.hint != nullptr && call.hint->kind == Sort::Kind::character;
    const Sort& result =
        model_.is_opengeode() && !wants_character ? sort(Derived::octet) : sort(Sort::Kind::character);
    Value code = checked(value_of(call.operands[0], sort(Sort::Kind::integer)), result, Fault::out_of_range,
                         call.where);
    code.sort = &result;
    return code;
}

Value Expressions::literal_with_number(const Call& call) {
    const Sort& result = sort_operand(call, 1);
    if (result.kind != Sort::Kind::literals)
        throw SourceError(call.operands[1].where, fmt::format("{} has no literals", result.name));
    return literal_with_number(value_of(call.operands[0], sort(Sort::Kind::integer)), result, call.where);
}

Value Expressions::literal_with_name(const Call& call) {
    const Value literal = operand(call, 0, Sort::Kind::literals, "a literal");
    const Sort& named_sort = *sort_operand(call, 1).base;
    const Sort& result = named_sort.selector != nullptr ? *named_sort.selector : named_sort;
    std::map<std::int64_t, std::int64_t> table;
    for (const std::string& key : literal.sort->base->literals) {
        model_.report().charge(result.literals.size() / 16, call.where);
        const std::optional<std::int64_t> position = result.literal(key);
        if (!position)
            throw SourceError(call.where, fmt::format("{} has no literal `{}`, which {} has", result.name,
                                                      key, literal.sort->name));
        table.emplace(static_cast<std::int64_t>(table.size()), *position);
    }
    return looked_up(literal, table, result, call.where);
}

Value Expressions::present(const Call& call) {
    const Value whole = operand(call, 0, Sort::Kind::choice, "a choice");
    return tag_of(whole, whole.sort->base->fields.front());
}

/// True if the field, and each on the way to it, is present.
Value Expressions::exist(const Call& call) {
    std::vector<const Name*> path;
    const Expression* root = call.operands.data();
    for (; root->kind == Expression::Kind::field; root = root->operands.data()) path.push_back(&root->name);
    if (path.empty()) throw SourceError(root->where, "`exist` needs a field, as in `exist(s.f)`");
    std::ranges::reverse(path);
    Value part = value(*root, nullptr);
    if (!part.sort->is_scalar()) part = placed(part);
    for (const Name* name : path) part = field(part, *name, true);
    Value result = boolean(true);
    for (const Tag& tag : part.tags)
        result = logical("AND", result, truth(fmt::format("{} = {}", tag.place.word(), tag.number)));
    return result;
}

/// The value of a choice if its alternative is an Integer, and else the second operand.
Value Expressions::choice_to_integer(const Call& call) {
    const Value whole = placed(operand(call, 0, Sort::Kind::choice, "a choice"));
    const Value otherwise = operand(call, 1, Sort::Kind::integer, "an Integer");
    const bool is_wide = whole.sort->holds_unsigned || otherwise.exceeds_signed();
    Value holder = new_holder(is_wide ? sort(Derived::wide) : sort(Sort::Kind::integer));
    put(holder, otherwise);
    const std::vector<Sort::Field>& alternatives = whole.sort->base->fields;
    for (std::size_t at = 0; at < alternatives.size(); ++at) {
        if (alternatives[at].sort->kind != Sort::Kind::integer) continue;
        const std::string next = block_.label();
        block_.jump_if(fmt::format("{} /= {}", tag_of(whole, alternatives[at]).text, at), next);
        put(holder, Value::stored(*alternatives[at].sort, place_of(whole).plus(1)));
        block_.place(next);
    }
    return holder;
}

Value Expressions::length_of(const Call& call) {
    const Expression& list = call.operands[0];
    return length(value(list, list.kind == Expression::Kind::text ? &sort(Derived::charstring) : nullptr),
                  list.where);
}

Value Expressions::make_string(const Call& call) { return items(call.operands, call.hint, call.where); }

Value Expressions::substring(const Call& call) {
    const Value list = operand(call, 0, Sort::Kind::list, "a string");
    const Sort& whole_number = sort(Sort::Kind::integer);
    const Value first = simple(value_of(call.operands[1], whole_number));
    const Value end =
        calculate("+", first, fitted(call.operands[2], sort(Derived::natural)), whole_number, call.where);
    return slice(list, first, calculate("-", end, integer(1), whole_number, call.where), call.where);
}

Value Expressions::first_or_last(const Call& call) {
    const Value list = placed(operand(call, 0, Sort::Kind::list, "a string"));
    const Value count = length(list, call.where);
    fail_if(compare("=", count, integer(0), call.where), Fault::index_out_of_range, call.where);
    if (call.name.key == "FIRST") return item_at(list, integer(0));
    return item_at(list, in_temporary(Value::computed(*count.sort, count.text + " - 1")));
}

Value Expressions::draw(std::int64_t count) {
    block_.run("DRAW");
    const std::string below =
        count > largest_unsigned ? "T_RESULT" : fmt::format("T_RESULT - T_RESULT / {0} * {0}", count);
    return in_temporary(Value::computed(sort(Derived::unsigned_word), below));
}

Value Expressions::any(const Call& call) {
    require_process(call.where);
    const Sort& result = sort_operand(call, 0);
    if (!result.is_scalar() || result.kind == Sort::Kind::pid)
        throw unsupported(call.where, fmt::format("`ANY` of {}", result.name), "use it for each scalar part");
    std::int64_t count = 0;
    for (const Interval& each : result.values) count += each.high - each.low + 1;
    const std::string drawn = draw(count).text;
    const std::int64_t lowest = result.range().low;
    for (std::size_t at = 1; at < result.values.size(); ++at) { // Steps over each gap in the range.
        const std::int64_t gap = result.values[at - 1].high + 1;
        block_.emit("IF {0} >= {1} THEN {0} = {0} + {2}; FI;", drawn, gap - lowest,
                    result.values[at].low - gap);
    }
    return Value::computed(result, lowest == 0 ? drawn : fmt::format("({} + {})", drawn, numeral(lowest)));
}

} // namespace apz::sdl
