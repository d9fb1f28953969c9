// Numbers, strings, and the values that are put together from parts.
#include "sdl/values/expressions.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

/// `digits` binary digits from `first`. Those past the end count as 0.
std::int64_t binary_number(std::string_view text, std::size_t first, std::size_t digits) {
    std::int64_t number = 0;
    for (std::size_t at = first; at < first + digits; ++at)
        number = number * 2 + (at < text.size() && text[at] == '1' ? 1 : 0);
    return number;
}

bool is_string(const Sort* sort) {
    return sort != nullptr &&
           (sort->is_list_of(Sort::Kind::character) || sort->is_list_of(Sort::Kind::integer));
}

} // namespace

const Expression& as_item(const Expression& item) {
    if (item.kind != Expression::Kind::component) return item;
    if (item.operands.size() == 2) return item.operands[1];
    throw SourceError(item.where,
                      fmt::format("a value is needed here, and not one for a field `{}`", item.name.text()));
}

Value Expressions::integer(std::int64_t number) const {
    return Value::known(number > largest_integer ? sort(Derived::unsigned_word)
                        : number < least_integer ? sort(Derived::wide)
                                                 : sort(Sort::Kind::integer),
                        number);
}

/// §2.2.2: the context chooses between a literal and whatever else is written the same.
std::optional<Value> Expressions::literal_of(const Sort* hint, const std::string& key) {
    if (hint == nullptr || hint->kind != Sort::Kind::literals) return std::nullopt;
    const std::optional<std::int64_t> position = hint->literal(key);
    if (!position) return std::nullopt;
    return Value::known(*hint->base, *position);
}

Value Expressions::number(const Expression& expression, const Sort* hint) {
    if (auto literal = literal_of(hint, expression.name.key)) return *literal;
    const std::string_view text = expression.name.key;
    const std::size_t stop = std::min(text.find('.'), text.size());
    const bool is_time = hint != nullptr && hint->is_time();
    if (stop < text.size() && (hint != nullptr || model_.is_opengeode()) && !is_time)
        throw unsupported(expression.where, "Real numbers", "only a Time or a Duration can have a fraction");
    const bool negative = text.front() == '-';
    std::string digits(text.substr(negative ? 1 : 0, stop - (negative ? 1 : 0)));
    const Sort& result =
        is_time ? *hint->base : sort(stop < text.size() ? Sort::Kind::duration : Sort::Kind::integer);
    if (result.is_time()) {
        const std::string fraction = std::string(text.substr(std::min(stop + 1, text.size()))) + "000";
        digits += fraction.substr(0, 3);
        if (fraction.find_first_not_of('0', 3) != std::string::npos)
            model_.report().warning(expression.where, "this is cut to whole milliseconds");
    }
    const bool is_unsigned =
        !result.is_time() && (model_.is_opengeode() || (hint != nullptr && hint->is_unsigned()));
    std::int64_t magnitude = 0;
    for (const char digit : digits) {
        magnitude = magnitude * 10 + (digit - '0');
        if (magnitude > (negative ? -least_integer : is_unsigned ? largest_unsigned : largest_integer))
            throw SourceError(expression.where,
                              result.is_time() ? "a Time or Duration is at most 2147483.647 seconds"
                              : is_unsigned    ? "this number does not fit in 32 bits"
                                               : "an Integer is from -2147483648 to 2147483647");
    }
    if (negative) magnitude = -magnitude;
    return result.is_time() ? Value::known(result, magnitude) : integer(magnitude);
}

/// A string of one character is a Character, unless the context wants a string.
Value Expressions::text(const Expression& expression, const Sort* hint) {
    const std::string& written = expression.name.key;
    if (auto literal = literal_of(hint, fmt::format("'{}'", written))) return *literal;
    const Sort& character = sort(Sort::Kind::character);
    if (written.size() == 1 && !is_string(hint)) return Value::known(character, written.front());
    const bool is_ascii = std::ranges::all_of(written, [](unsigned char c) { return c < 0x80; });
    const Sort& item = is_ascii && (hint == nullptr || !hint->is_list_of(Sort::Kind::integer))
                           ? character
                           : sort(Derived::octet);
    if (!is_ascii && !model_.is_opengeode())
        throw SourceError(expression.where, "a Charstring holds only ASCII characters");
    std::vector<Value> characters;
    characters.reserve(written.size());
    for (const char c : written) characters.push_back(Value::known(item, static_cast<unsigned char>(c)));
    return list_of_items(std::move(characters), item, hint, expression.where);
}

/// `'1F'H` is bits, octets or a number, as the context wants.
Value Expressions::bits(const Expression& expression, const Sort* hint) {
    const std::string& digits = expression.name.key;
    if (hint == nullptr || (!is_string(hint) && !hint->is_list_of(Sort::Kind::boolean))) {
        const std::size_t first = std::min(digits.find('1'), digits.size());
        if (digits.size() - first > 32)
            throw SourceError(expression.where, "this number does not fit in 32 bits");
        return integer(binary_number(digits, first, digits.size() - first));
    }
    const std::size_t width = is_string(hint) ? 8 : 1;
    const Sort& item = width == 1 ? sort(Sort::Kind::boolean) : sort(Derived::octet);
    std::vector<Value> parts;
    for (std::size_t at = 0; at < digits.size(); at += width)
        parts.push_back(Value::known(item, binary_number(digits, at, width)));
    return list_of_items(std::move(parts), item, hint, expression.where);
}

Value Expressions::list_of_items(std::vector<Value> items, const Sort& item, const Sort* hint,
                                 const Where& where) {
    const auto count = static_cast<std::int64_t>(items.size());
    const bool has_list = hint != nullptr && hint->kind == Sort::Kind::list;
    const std::int64_t first_index = has_list ? hint->first_index : model_.is_opengeode() ? 0 : 1;
    model_.report().charge(items.size(), where);
    return Value::of_parts(model_.list_sort(item, {count, count}, first_index, where), std::move(items));
}

Value Expressions::aggregate(const Expression& expression, const Sort* hint) {
    if (hint == nullptr || (hint->kind != Sort::Kind::structure && hint->kind != Sort::Kind::array))
        throw SourceError(expression.where,
                          "`(. … .)` can only stand where a known struct or array is expected");
    const Sort& whole = *hint->base;
    std::vector<const Sort*> sorts;
    for (const Sort::Field& each : whole.fields) sorts.push_back(each.sort);
    if (whole.kind == Sort::Kind::array) sorts.push_back(whole.item);
    if (sorts.size() != expression.operands.size())
        throw SourceError(expression.where,
                          whole.kind == Sort::Kind::array
                              ? "an array is made from one value, which all its elements get"
                              : fmt::format("{} has {} fields, not {}", whole.name, sorts.size(),
                                            expression.operands.size()));
    std::vector<Value> parts;
    parts.reserve(sorts.size());
    for (const Sort* part : sorts) parts.push_back(fitted(expression.operands[parts.size()], *part));
    return Value::of_parts(whole, std::move(parts));
}

Value Expressions::braces(const Expression& expression, const Sort* hint) {
    if (hint != nullptr && hint->kind == Sort::Kind::structure) return fields(expression, *hint->base);
    if (hint != nullptr && hint->named && hint->is_list_of(Sort::Kind::boolean))
        if (auto set = named_bits(expression, *hint)) return *set;
    if (hint == nullptr || hint->kind != Sort::Kind::array) {
        if (!expression.operands.empty() && expression.operands[0].is_name("MANTISSA"))
            throw unsupported(expression.where, "Real numbers");
        return items(expression.operands, hint, expression.where);
    }
    // An array's first elements. The others are zero.
    const auto count = static_cast<std::size_t>(hint->lengths.high);
    if (hint->is_sparse || expression.operands.size() > count)
        throw SourceError(expression.where, fmt::format("{} cannot be given these {} elements", hint->name,
                                                        expression.operands.size()));
    model_.report().charge(count, expression.where);
    std::vector<Value> parts;
    parts.reserve(count);
    for (const Expression& each : expression.operands) parts.push_back(fitted(as_item(each), *hint->item));
    parts.resize(count, zero(*hint->item));
    return Value::of_parts(*hint->base, std::move(parts));
}

/// A list of these items. With no hint, the first item gives their sort.
Value Expressions::items(std::span<const Expression> operands, const Sort* hint, const Where& where) {
    const Sort* item = hint != nullptr && hint->kind == Sort::Kind::list ? hint->item : nullptr;
    if (item == nullptr && operands.empty())
        throw SourceError(where, "`{}` can only stand where a known list or struct is expected");
    std::vector<Value> parts;
    parts.reserve(operands.size());
    for (const Expression& each : operands) {
        const Value part = value(as_item(each), item);
        if (item == nullptr) item = part.exceeds_signed() ? &sort(Derived::unsigned_word) : part.sort->base;
        parts.push_back(fitted(part, *item, each.where));
    }
    return list_of_items(std::move(parts), *item, hint, where);
}

/// `{a, c}` for a BIT STRING with named bits sets just those.
std::optional<Value> Expressions::named_bits(const Expression& expression, const Sort& bit_string) {
    std::vector<Value> parts(static_cast<std::size_t>(bit_string.lengths.low), boolean(false));
    for (const Expression& each : expression.operands) {
        const auto found = bit_string.named->find(each.name.key);
        if (each.kind != Expression::Kind::name || found == bit_string.named->end()) return std::nullopt;
        if (found->second < 0 || found->second >= bit_string.lengths.high)
            throw SourceError(each.where,
                              fmt::format("this bit lies outside the SIZE of {}", bit_string.name));
        const auto bit = static_cast<std::size_t>(found->second);
        if (bit >= parts.size()) parts.resize(bit + 1, boolean(false));
        parts[bit] = boolean(true);
    }
    return list_of_items(std::move(parts), *bit_string.item, &bit_string, expression.where);
}

Value Expressions::fields(const Expression& expression, const Sort& structure) {
    std::vector<Value> parts(structure.fields.size());
    model_.report().charge(parts.size() * (1 + expression.operands.size() / 16), expression.where);
    for (const Expression& each : expression.operands) {
        if (each.kind != Expression::Kind::component)
            throw SourceError(each.where,
                              fmt::format("a field of {} and its value are needed here", structure.name),
                              "write `{name value, name value}`");
        const std::size_t at = field_number(structure, each.name);
        if (parts[at].sort != nullptr)
            throw SourceError(each.name.where, fmt::format("`{}` is given twice", each.name.text()));
        parts[at] = fitted(each.operands[0], *structure.fields[at].sort);
    }
    for (std::size_t at = 0; at < parts.size(); ++at) {
        const Sort::Field& each = structure.fields[at];
        if (parts[at].sort != nullptr) continue;
        if (!each.optional && !each.default_value)
            throw SourceError(expression.where, fmt::format("the field `{}` of {} has no value here",
                                                            each.key, structure.name));
        parts[at] = each.default_value.value_or(Value::blank(*each.sort));
    }
    return Value::of_parts(structure, std::move(parts));
}

Value Expressions::choice(const Name& alternative, const Expression& operand, const Sort* hint) {
    if (hint == nullptr || hint->kind != Sort::Kind::choice)
        throw SourceError(
            alternative.where,
            fmt::format("`{}: …` can only stand where a known choice is expected", alternative.text()));
    const Sort& whole = *hint->base;
    const std::size_t at = field_number(whole, alternative);
    Value result = Value::of_parts(whole, {fitted(operand, *whole.fields[at].sort)});
    result.alternative = at;
    return result;
}

} // namespace apz::sdl
