// Lists and strings: their lengths, items and slices, and joining them.
#include "sdl/values/expressions.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

bool has_known_items(const Value& list) { return list.parts && !list.is_blank; }

/// `count` items, in words.
std::string in_words(const std::string& count, const Sort& item) {
    return item.words == 1 ? count : fmt::format("{} * {}", count, item.words);
}

Place after(const Place& place, const Value& count, const Sort& item) {
    return count.number ? place.plus(*count.number * item.words) : place.plus(in_words(count.text, item));
}

} // namespace

Value Expressions::length(const Value& list, const Where& where) {
    const Sort& whole = *list.sort;
    if ((whole.kind != Sort::Kind::list && whole.kind != Sort::Kind::array) || whole.is_sparse)
        throw SourceError(where, fmt::format("a list or a string is needed here, but `{}` is {}",
                                             excerpt(where), whole.name));
    if (whole.length_words() == 0) return integer(whole.lengths.high);
    if (list.place) return Value::computed(sort(Derived::natural), list.place->word());
    return integer(static_cast<std::int64_t>(list.parts->size()));
}

Value Expressions::item_at(const Value& list, const Value& position) {
    const Sort& item = *list.sort->item;
    Value result = Value::stored(item, after(place_of(list).plus(list.sort->length_words()), position, item));
    result.tags = list.tags;
    return result;
}

void Expressions::repeat(const Value& count, const std::function<void(const Value&)>& pass) {
    if (count.number == 0) return;
    const std::string again = block_.label();
    const std::string done = block_.label();
    const Value position = in_temporary(Value::known(sort(Derived::natural), 0));
    block_.place(again);
    block_.jump_if(fmt::format("{} = {}", position.text, count.text), done);
    pass(position);
    block_.emit("{0} = {0} + 1;", position.text);
    block_.jump(again);
    block_.place(done);
}

/// The position, from 0, of an index. OpenGEODE's models read and write past a list's length, so for them the
/// bound is its SIZE.
Value Expressions::position_in(const Value& list, const Value& index, const Where& where) {
    const std::int64_t first = list.sort->first_index;
    const Value count = model_.is_opengeode() ? integer(list.sort->lengths.high) : length(list, where);
    if (index.number && count.number) {
        const bool inside = *index.number >= first && *index.number - first < *count.number;
        if (!inside) fail(Fault::index_out_of_range, where);
        return integer(inside ? *index.number - first : 0);
    }
    // In unsigned words, an index below the first wraps to one above the last.
    Value position = Value::computed(sort(Derived::natural),
                                     first == 0 ? index.text : fmt::format("({} - {})", index.text, first));
    position = list.sort->item->is_scalar() ? simple(position) : in_temporary(position);
    block_.fault_if(fmt::format("{} >= {}", position.text, count.text), Fault::index_out_of_range, where);
    return position;
}

/// Both bounds are included. With constant bounds it is a part of the list itself, and else a copy.
Value Expressions::slice(const Value& list, const Value& first, const Value& last, const Where& where) {
    const Sort& item = *list.sort->item;
    const auto sort_with = [&](Interval lengths) -> const Sort& {
        return model_.list_sort(item, lengths, list.sort->first_index, where);
    };
    if (first.number && last.number && *last.number < *first.number)
        return Value::of_parts(sort_with({0, 0}), {});
    const Value whole = placed(list);
    if (first.number && last.number) {
        const std::int64_t count = std::min(*last.number - *first.number + 1, list.sort->lengths.high);
        position_in(whole, last, where);
        Value view = Value::stored(sort_with({count, count}),
                                   place_of(item_at(whole, position_in(whole, first, where))));
        view.tags = list.tags;
        return view;
    }
    const Value from = simple(first);
    const Value to = simple(last);
    const std::string done = block_.label();
    Value result = new_holder(sort_with({0, std::max<std::int64_t>(list.sort->lengths.high, 1)}));
    const Place target = place_of(result);
    result.is_new_list = true;
    block_.emit("{} = 0;", target.word());
    jump_if(compare("<", to, from, where), done);
    position_in(whole, to, where);
    const Place source = place_of(item_at(whole, position_in(whole, from, where)));
    block_.emit("{} = {} - {} + 1;", target.word(), to.text, from.text);
    block_.emit("ON T_WORD FROM 1 UPTO {} DO {} = {}; NO;", in_words(target.word(), item),
                target.plus("T_WORD").word(), source.plus(-1).plus("T_WORD").word());
    block_.place(done);
    return result;
}

/// A whole chain `a // b // c` is joined at once. Literals in it take their sort from the other operands.
Value Expressions::concatenation(const Expression& expression, const Sort* hint) {
    std::vector<const Expression*> operands;
    const Expression* rest = &expression;
    for (; rest->kind == Expression::Kind::binary && rest->name.key == "//"; rest = rest->operands.data())
        operands.push_back(&rest->operands[1]);
    operands.push_back(rest);
    std::ranges::reverse(operands);

    const Sort* like = hint != nullptr && hint->kind == Sort::Kind::list ? hint : nullptr;
    const Sort* own = nullptr;
    std::vector<Value> lists(operands.size());
    std::int64_t most = 0;
    for (const bool literals : {false, true}) {
        for (std::size_t at = 0; at < operands.size(); ++at) {
            const Expression& each = *operands[at];
            if (needs_context(each) != literals) continue;
            const Sort* context = like != nullptr ? like : own;
            lists[at] = value(each, context == nullptr && each.kind == Expression::Kind::text
                                        ? &sort(Derived::charstring)
                                        : context);
            if (lists[at].sort->kind != Sort::Kind::list)
                throw SourceError(each.where,
                                  fmt::format("`//` joins lists and strings, but `{}` is {}",
                                              excerpt(each.where), lists[at].sort->name),
                                  "make a list of one item with `mkstring(…)`");
            if (own == nullptr) own = lists[at].sort;
            most += length(lists[at], each.where).number.value_or(lists[at].sort->lengths.high);
        }
    }
    const Sort& model = like != nullptr && are_compatible(*like, *own) ? *like : *own;
    for (std::size_t at = 0; at < operands.size(); ++at)
        lists[at] = converted(lists[at], model, operands[at]->where);
    return joined(lists, model_.list_sort(*model.item, {0, most}, model.first_index, expression.where),
                  expression.where);
}

/// The items of `lists`, checked and laid out as a value of `result`.
Value Expressions::joined(std::span<const Value> lists, const Sort& result, const Where& where) {
    const Sort& item = *result.item;
    std::int64_t known = 0;
    std::int64_t most = 0;
    std::vector<std::string> terms;
    for (const Value& each : lists) {
        const Value count = length(each, where);
        known += count.number.value_or(0);
        most += count.number.value_or(each.sort->lengths.high);
        if (!count.number) terms.push_back(count.text);
    }
    if (known > result.lengths.high || most < result.lengths.low) {
        fail(Fault::out_of_range, where);
        return Value::blank(result);
    }
    if (std::ranges::all_of(lists, has_known_items)) {
        std::vector<Value> parts;
        model_.report().charge(static_cast<std::size_t>(known), where);
        for (const Value& each : lists)
            for (const Value& part : *each.parts) parts.push_back(fitted(part, item, where));
        return Value::of_parts(result, std::move(parts));
    }
    if (known > 0 || terms.empty()) terms.push_back(std::to_string(known));
    const std::string total = join(terms, " + ");
    if (most > result.lengths.high)
        block_.fault_if(fmt::format("{} > {}", total, result.lengths.high), Fault::out_of_range, where);
    if (known < result.lengths.low)
        block_.fault_if(fmt::format("{} < {}", total, result.lengths.low), Fault::out_of_range, where);
    Value holder = new_holder(result);
    holder.is_new_list = true;
    Place next = place_of(holder).plus(result.length_words());
    for (const Value& each : lists) {
        copy_items(next, item, each, where);
        next = after(next, length(each, where), item);
    }
    if (result.length_words() > 0) block_.emit("{} = {};", place_of(holder).word(), total);
    return holder;
}

void Expressions::copy_items(const Place& to, const Sort& item, const Value& list, const Where& where) {
    if (has_known_items(list)) {
        std::int64_t position = 0;
        for (const Value& part : *list.parts)
            store(to.plus(position++ * item.words), fitted(part, item, where));
        return;
    }
    const Value whole = placed(list);
    const Value count = length(whole, where);
    const Sort& own = *list.sort->item;
    if (item.is_scalar() ? item.allows(own.range()) : own.base == item.base)
        block_.emit("ON T_WORD FROM 1 UPTO {} DO {} = {}; NO;", in_words(count.text, item),
                    to.plus(-1).plus("T_WORD").word(),
                    place_of(whole).plus(list.sort->length_words() - 1).plus("T_WORD").word());
    else
        repeat(count,
               [&](const Value& at) { store(after(to, at, item), fitted(item_at(whole, at), item, where)); });
}

/// `x IN list`, or `x IN {a, b}`, which needs no list.
Value Expressions::membership(const Expression& expression) {
    const Expression& sought = expression.operands[0];
    const Expression& among = expression.operands[1];
    if (among.kind == Expression::Kind::braces) {
        const Value item = simple(materialized(value(sought, nullptr)));
        Value found = boolean(false);
        for (const Expression& each : among.operands) {
            const Value other = comparable(value(as_item(each), item.sort), *item.sort, each.where);
            found = logical("OR", found, compare("=", item, other, each.where));
        }
        return found;
    }
    Value list = value(among, nullptr);
    length(list, among.where);
    list = placed(list);
    const Sort& item_sort = *list.sort->item;
    const Value item = simple(materialized(comparable(value(sought, &item_sort), item_sort, sought.where)));
    const std::string done = block_.label();
    Value found = in_temporary(boolean(true));
    repeat(length(list, among.where),
           [&](const Value& at) { jump_if(compare("=", item_at(list, at), item, expression.where), done); });
    block_.emit("{} = 0;", found.text);
    block_.place(done);
    return found;
}

/// A list as long as `list`, which has a place, with the items that `item` computes.
Value Expressions::item_by_item(const Value& list, const std::function<Value(const Value&)>& item,
                                const Where& where) {
    Value result = new_holder(*list.sort);
    result.is_new_list = true;
    const Value count = length(list, where);
    if (list.sort->length_words() > 0) block_.emit("{} = {};", place_of(result).word(), count.text);
    repeat(count, [&](const Value& at) {
        store(place_of(item_at(result, at)), fitted(item(at), *list.sort->item, where));
    });
    return result;
}

} // namespace apz::sdl
