#include "sdl/model/sort.hpp"

#include <algorithm>
#include <cstdlib>
#include <fmt/format.h>

namespace apz::sdl {

std::string numeral(std::int64_t number) {
    return number < 0 ? fmt::format("(-{})", -number) : std::to_string(number);
}

std::string Place::word() const {
    if (!is_array) return variable;
    if (computed_offset.empty()) return fmt::format("{}({})", variable, offset);
    if (offset == 0) return fmt::format("{}({})", variable, computed_offset);
    return fmt::format("{}({} {} {})", variable, computed_offset, offset < 0 ? '-' : '+', std::abs(offset));
}

Place Place::plus(std::int64_t words) const { return {variable, is_array, offset + words, computed_offset}; }

Place Place::plus(const std::string& words) const {
    return {variable, is_array, offset, computed_offset.empty() ? words : computed_offset + " + " + words};
}

Value Value::known(const Sort& sort, std::int64_t number) {
    Value value = computed(sort, numeral(number));
    value.number = number;
    return value;
}

Value Value::computed(const Sort& sort, std::string text) {
    Value value;
    value.sort = &sort;
    value.text = std::move(text);
    return value;
}

Value Value::stored(const Sort& sort, Place place) {
    Value value = computed(sort, sort.is_scalar() ? place.word() : std::string());
    value.place = std::move(place);
    return value;
}

Value Value::of_parts(const Sort& sort, std::vector<Value> parts) {
    Value value = computed(sort, {});
    value.parts = std::make_shared<const std::vector<Value>>(std::move(parts));
    return value;
}

Value Value::blank(const Sort& sort) {
    Value value = sort.is_scalar() ? known(sort, 0) : of_parts(sort, {});
    value.is_blank = true;
    return value;
}

bool Value::exceeds_signed() const {
    return number ? *number < least_integer || *number > largest_integer : sort->is_unsigned();
}

bool Value::may_be_negative() const { return number.value_or(sort->range().low) < 0; }

bool Value::is_constant() const {
    return parts ? std::ranges::all_of(*parts, &Value::is_constant) : number.has_value();
}

std::string Value::condition() const { return is_truth ? text.substr(1, text.size() - 2) : text + " = 1"; }

bool Sort::allows(const Interval& interval) const {
    const auto first = std::ranges::lower_bound(values, interval.low, {}, &Interval::high);
    return first != values.end() && first->low <= interval.low && interval.high <= first->high;
}

std::optional<std::int64_t> Sort::literal(const std::string& key) const {
    const auto found = std::ranges::find(base->literals, key);
    if (found == base->literals.end()) return std::nullopt;
    return found - base->literals.begin();
}

bool Sort::is_signed_at(std::int64_t word) const {
    if (is_scalar()) return is_signed() || !base->literal_numbers.empty();
    if (kind == Kind::choice) return word > 0 && !holds_unsigned;
    if (kind != Kind::structure)
        return word >= length_words() && item->is_signed_at((word - length_words()) % item->words);
    for (const Field& field : base->fields)
        if (word >= field.offset && word < field.offset + field.sort->words)
            return field.sort->is_signed_at(word - field.offset);
    return false;
}

void Sort::flatten(std::vector<const Sort*>& scalars) const {
    if (words == 0) return;
    if (is_scalar()) scalars.push_back(this);
    for (const Field& field : base->fields) field.sort->flatten(scalars);
    if (kind == Kind::array)
        for (std::int64_t word = 0; word < words; word += item->words) item->flatten(scalars);
}

} // namespace apz::sdl
