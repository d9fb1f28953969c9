// Structs and arrays as rows of words: selecting, storing, copying and comparing.
#include "sdl/expressions.hpp"
#include "sdl/limits.hpp"

namespace apz::sdl {
namespace {

/// More words than this are handled by a loop.
constexpr std::int64_t most_unrolled = 4;
/// Keeps `a(a(a(…)))` from growing with each check that repeats it.
constexpr std::size_t longest_simple_text = 40;

} // namespace

Value Expressions::in_temporary(const Value& value) {
    const std::string name = block_.temporary();
    block_.say("{} = {};", name, value.text);
    return Value::computed(*value.sort, name);
}

Value Expressions::simple(const Value& value) {
    const bool cheap =
        value.number || (!value.text.starts_with('(') && value.text.size() <= longest_simple_text);
    return cheap ? value : in_temporary(value);
}

Value Expressions::zero(const Sort& wanted) const {
    if (wanted.is_scalar()) return Value::known(wanted, 0);
    std::vector<Value> parts;
    for (const Sort::Field& each : wanted.base->fields) parts.push_back(zero(*each.sort));
    if (wanted.kind == Sort::Kind::array) parts.push_back(zero(*wanted.item));
    Value result = Value::computed(wanted, {});
    result.parts = std::make_shared<const std::vector<Value>>(std::move(parts));
    return result;
}

Place Expressions::place_of(const Value& value) {
    if (value.place) return *value.place;
    Place work = block_.work_variable(*value.sort);
    store(work, value);
    return work;
}

Value Expressions::settled(const Value& value) {
    return !value.parts || value.is_constant() ? value : Value::stored(*value.sort, place_of(value));
}

void Expressions::store(const Place& place, const Value& value) {
    const Sort& whole = *value.sort->base;
    if (whole.is_scalar()) {
        block_.say("{} = {};", place.word(), value.text);
    } else if (value.place) {
        copy(place, *value.place, whole.words);
    } else if (whole.kind == Sort::Kind::array) {
        fill(place, whole, value.parts->front());
    } else {
        for (std::size_t at = 0; at < whole.fields.size(); ++at)
            store(place.plus(whole.fields[at].offset), (*value.parts)[at]);
    }
}

/// Goes upwards, which `fill` relies on.
void Expressions::copy(const Place& to, const Place& from, std::int64_t words) {
    if (words > most_unrolled)
        block_.say("ON T_WORD FROM 0 UPTO {} DO {} = {}; NO;", words - 1, to.plus("T_WORD").word(),
                   from.plus("T_WORD").word());
    else
        for (std::int64_t at = 0; at < words; ++at)
            block_.say("{} = {};", to.plus(at).word(), from.plus(at).word());
}

void Expressions::clear(const Place& place, std::int64_t words) {
    if (words > 1)
        block_.say("ON T_WORD FROM 0 UPTO {} DO {} = 0; NO;", words - 1, place.plus("T_WORD").word());
    else
        block_.say("{} = 0;", place.word());
}

void Expressions::fill(const Place& place, const Sort& array, const Value& item) {
    if (array.is_sparse) clear(place, array.words);
    store(place.plus(array.is_sparse ? 1 : 0), item);
    if (!array.is_sparse) copy(place.plus(array.item->words), place, array.words - array.item->words);
}

void Expressions::add_words(const Value& value, std::vector<Value>& words) {
    const Sort& whole = *value.sort->base;
    if (whole.is_scalar()) {
        words.push_back(value);
    } else if (value.place) {
        std::vector<const Sort*> scalars;
        whole.flatten(scalars);
        std::int64_t offset = 0;
        for (const Sort* scalar : scalars)
            words.push_back(Value::stored(*scalar, value.place->plus(offset++)));
    } else {
        const std::int64_t repeats = whole.kind == Sort::Kind::array ? whole.words / whole.item->words : 1;
        for (std::int64_t pass = 0; pass < repeats; ++pass)
            for (const Value& part : *value.parts) add_words(part, words);
    }
}

Value Expressions::field(const Value& structure, const Name& name) {
    const Sort& whole = *structure.sort->base;
    if (whole.kind != Sort::Kind::structure)
        throw Mistake(name.where,
                      fmt::format("{} is not a struct, so it has no field `{}`", whole.name, name.text()));
    model_.report().charge(whole.fields.size() / 16, name.where);
    for (std::size_t at = 0; at < whole.fields.size(); ++at) {
        const Sort::Field& each = whole.fields[at];
        if (each.key != name.key) continue;
        return structure.place ? Value::stored(*each.sort, structure.place->plus(each.offset))
                               : (*structure.parts)[at];
    }
    std::vector<std::string> known;
    known.reserve(whole.fields.size());
    for (const Sort::Field& each : whole.fields) known.push_back(each.key);
    throw undefined("field", name, known);
}

Value Expressions::element(const Value& array, const Expression& index, bool assigning) {
    const Sort& whole = *array.sort->base;
    if (whole.kind != Sort::Kind::array)
        throw Mistake(index.where, fmt::format("{} is not an array, so it takes no index", whole.name));
    Value key = value_of(index, *whole.index);
    // A variable that was never assigned holds 0, which its own syntype may not allow.
    if (!whole.index->allows({0, 0})) key.sort = key.sort->base;
    key = simple(checked(key, *whole.index, Fault::index_out_of_range, index.where));
    if (!array.place) return array.parts->front();

    const Sort& item = *whole.item;
    if (whole.is_sparse)
        return Value::stored(item,
                             sparse_element(*array.place, item, key, assigning ? &index.where : nullptr));
    const std::int64_t low = whole.index->hull().low;
    if (key.number) return Value::stored(item, array.place->plus((*key.number - low) * item.words));
    std::string offset = low == 0 ? key.text : fmt::format("({} - {})", key.text, numeral(low));
    if (item.words > 1) offset += fmt::format(" * {}", item.words);
    // A copy of several words must not see its own stores move the element.
    if (!item.is_scalar()) offset = in_temporary(Value::computed(*whole.index, offset)).text;
    return Value::stored(item, array.place->plus(offset));
}

Place Expressions::sparse_element(const Place& array, const Sort& item, const Value& index,
                                  const Where* assigning) {
    const std::int64_t stride = item.words + 1;
    const std::string at = block_.temporary();
    const std::string search = block_.label();
    const std::string absent = block_.label();
    const std::string found = block_.label();
    const std::string count = array.word();
    const Place entry = array.plus(at);
    block_.say("{} = ({} + 1) * {};", at, count, stride);
    block_.mark(search);
    block_.say("{0} = {0} - {1};", at, stride);
    block_.say("IF {} = 0 GOTO {};", at, absent);
    block_.say("IF {} /= {} GOTO {};", entry.word(), index.text, search);
    block_.say("GOTO {};", found);
    block_.mark(absent);
    if (assigning != nullptr) {
        block_.fault_if(fmt::format("{} = {}", count, limits::sparse_elements), Fault::array_overflow,
                        *assigning);
        block_.say("{0} = {0} + 1; {1} = {0} * {2};", count, at, stride);
        block_.say("{} = {};", entry.word(), index.text);
        copy(entry.plus(1), array.plus(1), item.words);
    }
    block_.mark(found);
    return entry.plus(1);
}

Value Expressions::same_words(const Value& left, const Value& right, const Where& where) {
    if (left.sort->holds_sparse)
        throw unsupported(where, "comparing arrays whose index sort has no small range",
                          "give the index a SYNTYPE with CONSTANTS");
    const Place first = place_of(left);
    const Place second = place_of(right);
    Value same = in_temporary(Value::known(sort(Sort::Kind::boolean), 1));
    block_.say("ON T_WORD FROM 0 UPTO {} DO\n        IF {} /= {} THEN {} = 0; FI;\n    NO;",
               left.sort->words - 1, first.plus("T_WORD").word(), second.plus("T_WORD").word(), same.text);
    return same;
}

} // namespace apz::sdl
