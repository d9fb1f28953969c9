// Values as rows of words: selecting their parts, storing and copying. sort.hpp describes the layout.
#include "sdl/limits.hpp"
#include "sdl/values/expressions.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

/// More words than this are handled by a loop.
constexpr std::int64_t most_unrolled = 4;
/// Keeps `a(a(a(…)))` from growing with each check that repeats it.
constexpr std::size_t longest_simple_text = 40;

} // namespace

std::string Expressions::temporary() {
    return caller_ ? caller_->new_variable(sort(Sort::Kind::integer)).word() : block_.temporary();
}

Value Expressions::new_holder(const Sort& wanted) {
    if (!wanted.is_scalar())
        return Value::stored(wanted,
                             caller_ ? caller_->new_variable(wanted) : block_.work_variable(wanted.words));
    Value holder = Value::computed(wanted, temporary());
    if (&wanted == &sort(Derived::wide)) holder.sign = temporary();
    return holder;
}

void Expressions::put(const Value& holder, const Value& value) {
    if (holder.place) return store(*holder.place, value);
    if (!holder.sign.empty()) block_.emit("{} = {};", holder.sign, sign_of(value));
    block_.emit("{} = {};", holder.text, value.text);
}

Value Expressions::in_temporary(const Value& value) {
    Value holder = new_holder(*value.sort);
    put(holder, value);
    return holder;
}

Value Expressions::snapshot(const Value& value) { return value.is_constant() ? value : in_temporary(value); }

Value Expressions::simple(const Value& value) {
    const bool cheap =
        value.number || (!value.text.starts_with('(') && value.text.size() <= longest_simple_text);
    return cheap ? value : in_temporary(value);
}

Value Expressions::zero(const Sort& wanted) const {
    if (wanted.is_scalar()) return Value::known(wanted, 0);
    if (!wanted.is_plain || wanted.words == 0) return Value::blank(wanted);
    std::vector<Value> parts;
    for (const Sort::Field& each : wanted.base->fields) parts.push_back(zero(*each.sort));
    if (wanted.kind == Sort::Kind::array) parts.push_back(zero(*wanted.item));
    return Value::of_parts(wanted, std::move(parts));
}

Place Expressions::place_of(const Value& value) {
    if (value.place) return *value.place;
    Place work = caller_ ? caller_->new_variable(*value.sort) : block_.work_variable(value.sort->words);
    store(work, value);
    return work;
}

Value Expressions::materialized(const Value& value) {
    return !value.parts || value.is_constant() ? value : Value::stored(*value.sort, place_of(value));
}

void Expressions::store(const Place& place, const Value& value) {
    const Sort& whole = *value.sort->base;
    if (whole.words == 0) return;
    if (whole.is_scalar()) return block_.emit("{} = {};", place.word(), value.text);
    if (value.is_blank) return clear(place, whole.words);
    // What an OpenGEODE model has stored past the length of a list goes with it.
    if (whole.length_words() > 0 && (value.parts || value.is_new_list || !model_.is_opengeode()))
        return store_list(place, value);
    if (value.place) return copy(place, *value.place, whole.words);
    const std::vector<Value>& parts = *value.parts;
    if (whole.kind == Sort::Kind::array && parts.size() == 1) return fill(place, whole, parts.front());
    if (whole.kind == Sort::Kind::choice) {
        clear(place.plus(1), whole.words - 1);
        block_.emit("{} = {};", place.word(), value.alternative);
        return store(place.plus(1), parts.front());
    }
    for (std::size_t at = 0; at < parts.size(); ++at) {
        const std::int64_t offset = whole.item != nullptr ? static_cast<std::int64_t>(at) * whole.item->words
                                                          : whole.fields[at].offset;
        if (whole.item == nullptr && whole.fields[at].optional)
            block_.emit("{} = {};", place.plus(offset - 1).word(), parts[at].is_blank ? 0 : 1);
        store(place.plus(offset), parts[at]);
    }
}

/// Takes steps for the old and the new length, and none for the rest of the list's room.
void Expressions::store_list(const Place& place, const Value& list) {
    const std::int64_t stride = list.sort->item->words;
    const std::string count = list.place ? list.place->word() : std::to_string(list.parts->size());
    const std::string times = stride == 1 ? "" : fmt::format(" * {}", stride);
    const std::string target = place.plus("T_WORD").word();
    block_.emit("ON T_WORD FROM {0}{2} + 1 UPTO {1}{2} DO {3} = 0; NO;", count, place.word(), times, target);
    if (list.place)
        return block_.emit("ON T_WORD FROM 0 UPTO {}{} DO {} = {}; NO;", count, times, target,
                           list.place->plus("T_WORD").word());
    block_.emit("{} = {};", place.word(), count);
    std::int64_t position = 0;
    for (const Value& item : *list.parts) store(place.plus(1 + stride * position++), item);
}

void Expressions::assign(const Value& target, const Value& value) {
    if (!target.place) return;
    // Choosing an alternative clears the words that the value may lie in, and slices can overlap.
    const bool overlaps = target.sort->kind == Sort::Kind::list && value.place &&
                          value.place->variable == target.place->variable;
    const Value safe = overlaps || !target.tags.empty() ? snapshot(value) : materialized(value);
    set_tags(target);
    store(*target.place, safe);
}

void Expressions::set_tags(const Value& target) {
    for (const Tag& tag : target.tags) {
        if (tag.words_to_clear > 0) {
            const std::string same = block_.label();
            block_.jump_if(fmt::format("{} = {}", tag.place.word(), tag.number), same);
            clear(tag.place.plus(1), tag.words_to_clear);
            block_.place(same);
        }
        block_.emit("{} = {};", tag.place.word(), tag.number);
    }
}

/// Goes upwards, which `fill` relies on.
void Expressions::copy(const Place& to, const Place& from, std::int64_t words) {
    if (words > most_unrolled)
        block_.emit("ON T_WORD FROM 0 UPTO {} DO {} = {}; NO;", words - 1, to.plus("T_WORD").word(),
                    from.plus("T_WORD").word());
    else
        for (std::int64_t at = 0; at < words; ++at)
            block_.emit("{} = {};", to.plus(at).word(), from.plus(at).word());
}

void Expressions::clear(const Place& place, std::int64_t words) {
    if (words > 1)
        block_.emit("ON T_WORD FROM 0 UPTO {} DO {} = 0; NO;", words - 1, place.plus("T_WORD").word());
    else if (words == 1)
        block_.emit("{} = 0;", place.word());
}

void Expressions::fill(const Place& place, const Sort& array, const Value& item) {
    if (array.is_sparse) clear(place, array.words);
    store(place.plus(array.is_sparse ? 1 : 0), item);
    if (!array.is_sparse) copy(place.plus(array.item->words), place, array.words - array.item->words);
}

void Expressions::add_words(const Value& value, std::vector<Value>& words) {
    const Sort& whole = *value.sort->base;
    if (whole.words == 0) return;
    if (whole.is_scalar()) {
        words.push_back(value);
    } else if (!whole.is_plain || value.is_blank) {
        const Place place = place_of(value);
        for (std::int64_t at = 0; at < whole.words; ++at)
            words.push_back(Value::stored(sort(Sort::Kind::integer), place.plus(at)));
    } else if (value.place) {
        std::vector<const Sort*> scalars;
        whole.flatten(scalars);
        std::int64_t offset = 0;
        for (const Sort* scalar : scalars)
            words.push_back(Value::stored(*scalar, value.place->plus(offset++)));
    } else {
        const std::int64_t repeats =
            whole.kind == Sort::Kind::array && value.parts->size() == 1 ? whole.lengths.high : 1;
        for (std::int64_t pass = 0; pass < repeats; ++pass)
            for (const Value& part : *value.parts) add_words(part, words);
    }
}

std::vector<Value> Expressions::words_of(std::span<const Value> values) {
    std::vector<Value> words;
    for (const Value& each : values) add_words(each, words);
    return words;
}

std::size_t Expressions::field_number(const Sort& whole, const Name& name) {
    const auto found = std::ranges::find(whole.fields, name.key, &Sort::Field::key);
    if (found != whole.fields.end()) return static_cast<std::size_t>(found - whole.fields.begin());
    std::vector<std::string> known;
    known.reserve(whole.fields.size());
    for (const Sort::Field& each : whole.fields) known.push_back(each.key);
    throw undefined(whole.kind == Sort::Kind::choice ? "alternative" : "field", name, known);
}

Value Expressions::tag_of(const Value& whole, const Sort::Field& field) {
    if (whole.sort->kind != Sort::Kind::choice)
        return Value::stored(sort(Sort::Kind::boolean), place_of(whole).plus(field.offset - 1));
    const Sort& selector = *whole.sort->base->selector;
    return whole.place ? Value::stored(selector, *whole.place)
                       : Value::known(selector, static_cast<std::int64_t>(whole.alternative));
}

/// Reading a field that is absent, or another alternative than a choice has, is a fault. Assigning makes it
/// present.
Value Expressions::field(const Value& structure, const Name& name, bool assigning) {
    const Sort& whole = *structure.sort->base;
    const bool is_choice = whole.kind == Sort::Kind::choice;
    if (whole.kind != Sort::Kind::structure && !is_choice)
        throw SourceError(
            name.where, fmt::format("{} is not a struct, so it has no field `{}`", whole.name, name.text()));
    model_.report().charge(whole.fields.size() / 16, name.where);
    const std::size_t at = field_number(whole, name);
    const Sort::Field& each = whole.fields[at];
    if (structure.parts && !structure.is_blank) {
        const bool is_present =
            is_choice ? structure.alternative == at : !each.optional || !(*structure.parts)[at].is_blank;
        if (is_present) return (*structure.parts)[is_choice ? 0 : at];
        fail(Fault::field_not_present, name.where);
        return zero(*each.sort);
    }
    const Value stored = placed(structure);
    Value result = Value::stored(*each.sort, place_of(stored).plus(each.offset));
    result.tags = structure.tags;
    if (!is_choice && !each.optional) return result;
    const Tag tag{place_of(tag_of(stored, each)), is_choice ? static_cast<std::int64_t>(at) : 1,
                  is_choice ? whole.words - 1 : 0};
    if (assigning)
        result.tags.push_back(tag);
    else
        block_.fault_if(fmt::format("{} /= {}", tag.place.word(), tag.number), Fault::field_not_present,
                        name.where);
    return result;
}

Value Expressions::element(const Value& array, const Expression& index, bool assigning) {
    const Sort& whole = *array.sort->base;
    if (whole.kind == Sort::Kind::list) {
        const Value position = position_in(array, value_of(index, sort(Sort::Kind::integer)), index.where);
        if (array.parts && position.number &&
            static_cast<std::size_t>(*position.number) < array.parts->size())
            return (*array.parts)[static_cast<std::size_t>(*position.number)];
        return item_at(array, position);
    }
    if (whole.kind != Sort::Kind::array)
        throw SourceError(index.where, fmt::format("{} is not an array, so it takes no index", whole.name));
    Value key = value_of(index, *whole.index);
    // A variable that was never assigned holds 0, which its own syntype may not allow.
    if (!whole.index->allows({0, 0}) && !key.exceeds_signed()) key.sort = key.sort->base;
    key = simple(checked(key, *whole.index, Fault::index_out_of_range, index.where));
    if (array.parts && array.parts->size() == 1) return array.parts->front();

    const Sort& item = *whole.item;
    const std::int64_t low = whole.index->range().low;
    Place place = place_of(array);
    if (whole.is_sparse) {
        place = sparse_element(place, item, key, assigning ? &index.where : nullptr);
    } else if (key.number) {
        place =
            place.plus(std::clamp<std::int64_t>(*key.number - low, 0, whole.lengths.high - 1) * item.words);
    } else {
        std::string offset = low == 0 ? key.text : fmt::format("({} - {})", key.text, numeral(low));
        if (item.words != 1) offset += fmt::format(" * {}", item.words);
        // A copy of several words must not see its own stores move the element.
        if (!item.is_scalar()) offset = in_temporary(Value::computed(*whole.index, offset)).text;
        place = place.plus(offset);
    }
    Value result = Value::stored(item, place);
    result.tags = array.tags;
    return result;
}

Place Expressions::sparse_element(const Place& array, const Sort& item, const Value& index,
                                  const Where* assigning) {
    const std::int64_t stride = item.words + 1;
    const std::string at = temporary();
    const std::string search = block_.label();
    const std::string absent = block_.label();
    const std::string found = block_.label();
    const std::string count = array.word();
    const Place entry = array.plus(at);
    block_.emit("{} = ({} + 1) * {};", at, count, stride);
    block_.place(search);
    block_.emit("{0} = {0} - {1};", at, stride);
    block_.jump_if(at + " = 0", absent);
    block_.jump_if(fmt::format("{} /= {}", entry.word(), index.text), search);
    block_.jump(found);
    block_.place(absent);
    if (assigning != nullptr) {
        block_.fault_if(fmt::format("{} = {}", count, limits::sparse_elements), Fault::array_overflow,
                        *assigning);
        block_.emit("{0} = {0} + 1; {1} = {0} * {2};", count, at, stride);
        block_.emit("{} = {};", entry.word(), index.text);
        copy(entry.plus(1), array.plus(1), item.words);
    }
    block_.place(found);
    return entry.plus(1);
}

} // namespace apz::sdl
