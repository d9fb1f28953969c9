#include "sdl/sort.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {

std::string numeral(std::int64_t number) {
    return number < 0 ? fmt::format("(-{})", -number) : std::to_string(number);
}

std::string Place::word() const {
    if (!is_array) return variable;
    if (computed_offset.empty()) return fmt::format("{}({})", variable, offset);
    if (offset == 0) return fmt::format("{}({})", variable, computed_offset);
    return fmt::format("{}({} + {})", variable, computed_offset, offset);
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

bool Value::is_constant() const {
    return parts ? std::ranges::all_of(*parts, &Value::is_constant) : number.has_value();
}

std::string Value::condition() const { return is_truth ? text.substr(1, text.size() - 2) : text + " = 1"; }

bool Sort::allows(const Interval& interval) const {
    const auto first = std::ranges::lower_bound(values, interval.low, {}, &Interval::high);
    return first != values.end() && first->low <= interval.low && interval.high <= first->high;
}

void Sort::flatten(std::vector<const Sort*>& scalars) const {
    if (is_scalar()) scalars.push_back(this);
    for (const Field& field : base->fields) field.sort->flatten(scalars);
    if (kind == Kind::array)
        for (std::int64_t word = 0; word < words; word += item->words) item->flatten(scalars);
}

} // namespace apz::sdl
