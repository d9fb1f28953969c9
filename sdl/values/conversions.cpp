// Checks a value against the sort that is wanted, and converts it to and from what the environment sees.
#include "sdl/values/expressions.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::sdl {

void Expressions::fail(Fault fault, const Where& where) {
    std::string name = support::lower(fault_name(fault));
    std::ranges::replace(name, '_', ' ');
    if (frame_.port == nullptr) throw SourceError(where, fmt::format("this constant has no value: {}", name));
    model_.report().warning(where, fmt::format("this always faults: {}", name));
    block_.fault(fault, where);
}

void Expressions::fail_if(const Value& condition, Fault fault, const Where& where) {
    if (!condition.number)
        block_.fault_if(condition.condition(), fault, where);
    else if (*condition.number != 0)
        fail(fault, where);
}

/// Lists agree if their items do, and so do all sorts that hold nothing, such as NULL. OpenGEODE mixes
/// characters and octets freely.
bool Expressions::are_compatible(const Sort& first, const Sort& second) const {
    if (first.kind == Sort::Kind::list && second.kind == Sort::Kind::list)
        return are_compatible(*first.item, *second.item);
    const auto is_empty = [](const Sort& each) {
        return each.kind == Sort::Kind::structure && each.base->fields.empty();
    };
    if (is_empty(first) && is_empty(second)) return true;
    const auto is_code = [](const Sort& each) {
        return each.kind == Sort::Kind::integer || each.kind == Sort::Kind::character;
    };
    return first.base == second.base || (model_.is_opengeode() && is_code(first) && is_code(second));
}

Value Expressions::converted(Value value, const Sort& wanted, const Where& where) {
    const bool is_number = value.sort->kind == Sort::Kind::integer || value.sort->is_time();
    if (!are_compatible(*value.sort, wanted) && (!wanted.is_time() || !is_number))
        throw SourceError(where, fmt::format("{} is needed here, but `{}` is {}", wanted.name, excerpt(where),
                                             value.sort->name));
    if (value.exceeds_signed() && !wanted.is_unsigned())
        value = narrowed(value, sort(Sort::Kind::integer), Fault::out_of_range, where);
    if (value.sort->base == wanted.base || !wanted.is_scalar()) return value;
    if (!wanted.is_time()) { // Between a character and its code.
        value = checked(value, *wanted.base, Fault::out_of_range, where);
        value.sort = wanted.base;
        return value;
    }
    if (value.sort->kind == Sort::Kind::integer)
        return calculate("*", value, Value::known(*value.sort, second_ms), *wanted.base, where);
    value.sort = wanted.base;
    return value;
}

Value Expressions::in_seconds(const Value& value, const Where& where) {
    if (!value.sort->is_time()) return value;
    const Sort& integer = sort(Sort::Kind::integer);
    return calculate("/", value, Value::known(integer, second_ms), integer, where);
}

Value Expressions::checked(Value value, const Sort& wanted, Fault fault, const Where& where) {
    if (wanted.kind == Sort::Kind::list && value.sort->base != wanted.base)
        return joined({&value, 1}, wanted, where);
    if (!wanted.is_scalar() || value.sort == &wanted) return value;
    if (!value.number && (value.exceeds_signed() || wanted.is_unsigned()))
        value =
            narrowed(value, wanted.is_unsigned() ? sort(Derived::unsigned_word) : sort(Sort::Kind::integer),
                     fault, where);
    if (value.number) {
        if (!wanted.allows({*value.number, *value.number})) fail(fault, where);
    } else if (!wanted.allows(value.sort->range())) {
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

Value Expressions::fitted(const Value& value, const Sort& wanted, const Where& where) {
    return checked(converted(value, wanted, where), wanted, Fault::out_of_range, where);
}

/// The same number, as a value of the signed or the unsigned word.
Value Expressions::narrowed(const Value& value, const Sort& word, Fault fault, const Where& where) {
    if (value.number) return checked(value, word, fault, where);
    const Value number = simple(value);
    if (!word.is_unsigned())
        block_.fault_if(fmt::format("({} => 31) /= {}", number.text, sign_of(number)), fault, where);
    else if (number.may_be_negative())
        block_.fault_if(sign_of(number) + " = 1", fault, where);
    return Value::computed(word, number.text);
}

Value Expressions::looked_up(const Value& key, const std::map<std::int64_t, std::int64_t>& table,
                             const Sort& result, const Where& where) {
    if (key.number) {
        if (!table.contains(*key.number)) fail(Fault::out_of_range, where);
        return Value::known(result, table.contains(*key.number) ? table.at(*key.number) : 0);
    }
    const std::string found = temporary();
    std::string arms;
    for (const auto& [from, to] : table)
        arms += fmt::format("        WHEN {} DO {} = {};\n", static_cast<std::uint32_t>(from), found,
                            numeral(to));
    block_.emit("CASE {} IS\n{}        OTHERWISE DO {}\n    ESAC;", key.text, arms,
                fault_statement(Fault::out_of_range, where));
    return Value::computed(result, found);
}

/// The number that ASN.1 gives a literal, or else its position.
Value Expressions::number_of(const Value& literal, const Where& where) {
    std::map<std::int64_t, std::int64_t> table;
    for (const std::int64_t each : literal.sort->base->literal_numbers)
        table.emplace(static_cast<std::int64_t>(table.size()), each);
    if (!table.empty()) return looked_up(literal, table, sort(Sort::Kind::integer), where);
    return literal.number ? integer(*literal.number) : Value::computed(sort(Derived::natural), literal.text);
}

Value Expressions::literal_with_number(const Value& number, const Sort& literals, const Where& where) {
    std::map<std::int64_t, std::int64_t> table;
    for (const std::int64_t each : literals.base->literal_numbers)
        table.emplace(each, static_cast<std::int64_t>(table.size()));
    Value result = checked(table.empty() ? number : looked_up(number, table, *literals.base, where), literals,
                           Fault::out_of_range, where);
    result.sort = &literals;
    return result;
}

Value Expressions::from_environment(const std::string& datum, const Sort& wanted, const Where& where) {
    Value word = Value::computed(
        wanted.is_unsigned() ? sort(Derived::unsigned_word) : sort(Sort::Kind::integer), datum);
    if (wanted.kind == Sort::Kind::literals) return literal_with_number(word, wanted, where);
    if (wanted.is_time()) word = converted(word, wanted, where);
    return checked(word, wanted, Fault::out_of_range, where);
}

/// Only the parts that the value has are copied, so that what lies in the others cannot matter.
void Expressions::copy_across(Way way, const Place& to, const Value& from, const Where& where) {
    const Sort& whole = *from.sort;
    if (!whole.is_scalar() && !from.place) return copy_across(way, to, placed(from), where);
    const Place source = from.place.value_or(Place{});
    const auto copy_part = [&](const Sort& part, std::int64_t offset) {
        copy_across(way, to.plus(offset), Value::stored(part, source.plus(offset)), where);
    };
    if (whole.words == 0) return;
    if (whole.is_scalar()) {
        store(to, way == Way::in                       ? from_environment(from.text, whole, where)
                  : whole.kind == Sort::Kind::literals ? number_of(from, where)
                                                       : in_seconds(from, where));
    } else if (whole.item != nullptr) {
        const Value count = length(from, where);
        if (way == Way::in && !count.number)
            block_.fault_if(fmt::format("{} - {} > {}", count.text, whole.lengths.low,
                                        whole.lengths.high - whole.lengths.low),
                            Fault::out_of_range, where);
        if (!count.number) store(to, count);
        repeat(count, [&](const Value& at) {
            copy_across(way, place_of(item_at(Value::stored(whole, to), at)), item_at(from, at), where);
        });
    } else {
        const bool is_choice = whole.kind == Sort::Kind::choice;
        if (is_choice) {
            const Value tag = Value::stored(sort(Sort::Kind::integer), source);
            store(to, way == Way::in ? checked(tag, *whole.base->selector, Fault::out_of_range, where) : tag);
        }
        std::int64_t number = 0;
        for (const Sort::Field& each : whole.base->fields) {
            const std::string next = block_.label();
            if (each.optional) copy_part(sort(Sort::Kind::boolean), each.offset - 1);
            if (each.optional || is_choice)
                block_.jump_if(fmt::format("{} /= {}", tag_of(from, each).text, is_choice ? number++ : 1),
                               next);
            copy_part(*each.sort, each.offset);
            block_.place(next);
        }
    }
}

} // namespace apz::sdl
