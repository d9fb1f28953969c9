// The part of the model that resolves sorts and synonyms, each when it is first used.
#include "sdl/limits.hpp"
#include "sdl/syntax/tokens.hpp"
#include "sdl/values/expressions.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

void add_intervals(std::vector<Interval>& list, std::string_view relation, std::int64_t bound, Interval all) {
    if (relation == "<" || relation == "/=") list.push_back({all.low, bound - 1});
    if (relation == ">" || relation == "/=") list.push_back({bound + 1, all.high});
    if (relation == "<=") list.push_back({all.low, bound});
    if (relation == ">=") list.push_back({bound, all.high});
    if (relation == "=") list.push_back({bound, bound});
}

std::vector<Interval> united(std::vector<Interval> list) {
    std::ranges::sort(list, {}, &Interval::low);
    std::vector<Interval> result;
    for (const Interval& next : list) {
        if (next.low > next.high) continue;
        if (!result.empty() && next.low <= result.back().high + 1)
            result.back().high = std::max(result.back().high, next.high);
        else
            result.push_back(next);
    }
    return result;
}

/// The values of `list` that `parent` has too. Where the parent was cut to a word, it sets no bound.
std::vector<Interval> also_in(const std::vector<Interval>& list, const std::vector<Interval>& parent) {
    std::vector<Interval> result;
    for (const Interval& outer : parent)
        for (const Interval& each : list)
            result.push_back({std::max(each.low, outer.low),
                              outer.high == largest_integer ? each.high : std::min(each.high, outer.high)});
    return united(std::move(result));
}

void hold(Sort& sort, const Sort& part) {
    sort.depth = std::max(sort.depth, part.depth + 1);
    sort.holds_sparse = sort.holds_sparse || part.holds_sparse;
    sort.holds_unsigned = sort.holds_unsigned || part.holds_unsigned;
    sort.is_plain = sort.is_plain && part.is_plain;
}

/// A syntype begins as its parent, but leaves the fields and literals there.
void inherit(Sort& sort, const Sort& parent) {
    sort = parent;
    sort.literals = {};
    sort.literal_numbers = {};
    sort.fields = {};
}

void lay_out_list(Sort& sort, const Sort& item, Interval lengths) {
    sort.kind = Sort::Kind::list;
    sort.base = &sort;
    sort.item = &item;
    sort.lengths = lengths;
    sort.words = sort.length_words() + lengths.high * item.words;
    sort.is_plain = false;
    hold(sort, item);
}

/// Keeps what a word can hold: the unsigned range if no value is negative, and else the signed one.
std::vector<Interval> within_a_word(std::vector<Interval> list) {
    const std::int64_t most = list.front().low >= 0 ? largest_unsigned : largest_integer;
    for (Interval& each : list) each = {std::max(each.low, least_integer), std::min(each.high, most)};
    return united(std::move(list));
}

/// A whole number, or if it is far past 32 bits some other that is.
std::int64_t saturated(std::string_view digits) {
    constexpr std::int64_t far = std::int64_t{1} << 40;
    if (digits.starts_with('-')) return -saturated(digits.substr(1));
    std::int64_t number = 0;
    for (const char digit : digits) number = std::min(far, number * 10 + (digit - '0'));
    return number;
}

const Sort* part_named(const Sort& whole, std::string_view path) {
    if (path == "SELECTION" && whole.base->selector != nullptr) return whole.base->selector;
    const auto inside = [&](std::string_view key, const Sort& part) -> const Sort* {
        if (path == key) return &part;
        return path.starts_with(key) && path[key.size()] == '_'
                   ? part_named(part, path.substr(key.size() + 1))
                   : nullptr;
    };
    if (whole.kind == Sort::Kind::list) return inside("ELEM", *whole.item);
    for (const Sort::Field& each : whole.base->fields)
        if (const Sort* found = inside(each.key, *each.sort)) return found;
    return nullptr;
}

void require_room(const Sort& sort, std::int64_t most_words, const Where& where) {
    if (sort.words > most_words || (sort.kind == Sort::Kind::list && sort.lengths.high > most_words))
        throw SourceError(
            where, fmt::format("a value of this sort takes {} words, and the most is {}",
                               std::max(sort.words, sort.kind == Sort::Kind::list ? sort.lengths.high : 0),
                               most_words));
    if (sort.depth > limits::sort_depth)
        throw SourceError(where,
                          fmt::format("structs and arrays are nested more than {} deep", limits::sort_depth));
}

} // namespace

void Model::predefine() {
    const auto add = [&](Sort::Kind kind, const char* name, Interval values) {
        Sort& added = sorts_.emplace_back();
        added.kind = kind;
        added.name = name;
        added.base = &predefined(kind);
        added.values = {values};
        predefined_.emplace(support::upper(name), &added);
    };
    // In the order of Sort::Kind.
    add(Sort::Kind::boolean, "Boolean", {0, 1});
    add(Sort::Kind::integer, "Integer", {});
    add(Sort::Kind::character, "Character", {0, 127});
    add(Sort::Kind::pid, "PId", {});
    add(Sort::Kind::time, "Time", {});
    add(Sort::Kind::duration, "Duration", {});
    // In the order of Derived.
    add(Sort::Kind::integer, "Natural", {0, largest_integer});
    add(Sort::Kind::integer, "Octet", {0, 255});
    add(Sort::Kind::integer, "Integer", {0, largest_unsigned});
    add(Sort::Kind::integer, "Integer", {-largest_unsigned, largest_unsigned});
    Sort& text = sorts_.emplace_back();
    text.name = "Charstring";
    lay_out_list(text, predefined(Sort::Kind::character), {0, limits::unbounded_length});
    text.first_index = 1;
    predefined_.emplace("CHARSTRING", &text);
    predefined_.erase("OCTET");
    predefined_.emplace(octet_key, &predefined(Derived::octet));
}

const Sort& Model::predefined(Derived which) const {
    return sorts_[static_cast<std::size_t>(Sort::Kind::literals) + static_cast<std::size_t>(which)];
}

const Sort& Model::sort(const Scope& scope, const Name& name) {
    if (const SortEntry* entry = find_sort(scope, name)) {
        if (!entry->definition->formals.empty())
            throw SourceError(name.where, fmt::format("`{}` needs parameters", name.text()));
        try {
            return sort(*entry->scope, *entry->definition);
        } catch (SourceError& error) {
            // An ASN.1 type is an error only because it is used, so say where.
            if (error.hint.empty() && entry->scope->unit->kind == Unit::Kind::module &&
                scope.unit->kind != Unit::Kind::module)
                error.hint = fmt::format("`{}` is used at {}:{}", name.text(), name.where.source->name(),
                                         name.where.line);
            throw;
        }
    }
    if (predefined_.contains(name.key)) return *predefined_.at(name.key);
    if (const Sort* implied = implied_sort(scope, name)) return *implied;
    undefined_sort(scope, name);
}

/// OpenGEODE's names for sorts that have none: `T_f` for that of the field `f` of `T`, `L_elem` for the items
/// of a list, and `C_Selection` for the literals that name the alternatives of a choice.
const Sort* Model::implied_sort(const Scope& scope, const Name& name) {
    const std::string& key = name.key;
    for (std::size_t end = key.rfind('_'); end != std::string::npos && end > 0;
         end = key.rfind('_', end - 1)) {
        const Name whole{key.substr(0, end), name.where, name.qualifier};
        if (find_sort(scope, whole) == nullptr) continue;
        if (const Sort* part = part_named(sort(scope, whole), std::string_view(key).substr(end + 1)))
            return part;
    }
    return nullptr;
}

const Sort& Model::parent_sort(const Scope& scope, const SortDefinition& definition) {
    const Name& name = definition.names.front();
    if (definition.kind == SortDefinition::Kind::built_in) return *predefined_.at(name.key);
    const SortEntry* generic = definition.components.empty() ? nullptr : find_sort(scope, name);
    if (generic == nullptr) return sort(scope, name);
    return sort(bind_parameters(*generic, scope, definition), *generic->definition);
}

const Sort& Model::sort(const Scope& scope, const SortDefinition& definition) {
    const std::pair key(&scope, &definition);
    if (const auto found = resolved_sorts_.find(key); found != resolved_sorts_.end()) return *found->second;
    if (definition.refusal) throw SourceError(*definition.refusal);
    if (definition.unchecked) report_.warning(*definition.unchecked, "this constraint is not checked");
    const bool only_names = definition.is_anonymous && definition.kind <= SortDefinition::Kind::built_in &&
                            definition.components.empty() && definition.constants.empty() &&
                            definition.sizes.empty() && definition.named.empty();
    if (only_names) return parent_sort(scope, definition);

    const Resolving resolving(*this, scope, definition.name);
    Sort& result = sorts_.emplace_back();
    result.base = &result;
    lay_out(result, scope, definition);
    result.name = definition.name.text();
    report_.charge(result.values.size(), definition.name.where);
    require_room(result, limits::sort_words, definition.name.where);

    // From here on the sort's own literals and named numbers may be used.
    resolved_sorts_.emplace(key, &result);
    try {
        if (!definition.constants.empty()) restrict(result, scope, definition);
    } catch (const SourceError&) {
        resolved_sorts_.erase(key);
        throw;
    }
    if (definition.initial)
        result.initial =
            constant(*this, scope, *definition.initial, result.is_unsigned() ? &result : result.base);
    if (result.initial && result.initial->number &&
        !result.allows({*result.initial->number, *result.initial->number}))
        result.initial.reset(); // §5.5.3.3: a default outside the range is not assigned.
    return result;
}

const Sort& Model::list_sort(const Sort& item, Interval lengths, std::int64_t first_index,
                             const Where& where) {
    const Sort*& known = list_sorts_[{&item, lengths.low, lengths.high, first_index}];
    if (known != nullptr) return *known;
    Sort& result = sorts_.emplace_back();
    lay_out_list(result, item, lengths);
    result.first_index = first_index;
    result.name = item.kind == Sort::Kind::character ? "a string" : "a list of " + item.name;
    require_room(result, 4 * limits::sort_words, where); // Room to join lists of the largest size.
    return *(known = &result);
}

void Model::lay_out(Sort& result, const Scope& scope, const SortDefinition& definition) {
    using Kind = SortDefinition::Kind;
    const Sort& natural = predefined(Derived::natural);
    switch (definition.kind) {
    case Kind::syntype:
    case Kind::built_in: inherit(result, parent_sort(scope, definition)); break;
    case Kind::literals: return lay_out_literals(result, scope, definition);
    case Kind::structure:
    case Kind::choice: lay_out_fields(result, scope, definition); break;
    case Kind::array: lay_out_array(result, scope, definition); break;
    case Kind::list:
        lay_out_list(result, sort(scope, *definition.components.front().sort), {0, limits::unbounded_length});
        break;
    case Kind::refused: break;
    }
    if (!definition.sizes.empty()) {
        const std::vector<Interval> sizes = intervals(scope, definition.sizes, natural);
        if (result.kind != Sort::Kind::list || sizes.empty() || sizes.front().low < 0)
            throw SourceError(definition.name.where, "this SIZE fits no value of the type");
        if (sizes.size() > 1)
            report_.warning(definition.name.where,
                            "only the least and the greatest SIZE of this type are checked");
        Interval lengths{sizes.front().low, sizes.back().high};
        if (lengths.high == largest_integer) lengths.high = std::max(lengths.low, result.lengths.high);
        lay_out_list(result, *result.item, lengths);
    }
    if (definition.named.empty()) return;
    auto named = std::make_shared<std::map<std::string, std::int64_t>>();
    for (const NamedNumber& each : definition.named)
        if (each.number)
            named->emplace(each.name.key, bound(scope, *each.number, predefined(Sort::Kind::integer)));
    result.named = std::move(named);
}

/// An ASN.1 item with no number gets the lowest that no other has (X.680 §20.3).
void Model::lay_out_literals(Sort& result, const Scope& scope, const SortDefinition& definition) {
    result.kind = Sort::Kind::literals;
    if (definition.named.empty()) throw SourceError(definition.name.where, "this sort has no values");
    std::vector<std::int64_t> numbers;
    std::set<std::int64_t> taken;
    for (const NamedNumber& each : definition.named) {
        result.literals.push_back(each.name.key);
        numbers.push_back(
            each.number ? constant_number(*this, scope, *each.number, predefined(Sort::Kind::integer)) : 0);
        if (each.number && !taken.insert(numbers.back()).second)
            throw SourceError(each.name.where, fmt::format("two items have the number {}", numbers.back()));
    }
    std::int64_t next = 0;
    for (std::size_t at = 0; at < numbers.size(); ++at) {
        while (taken.contains(next)) ++next;
        if (!definition.named[at].number) numbers[at] = next++;
        result.is_plain = result.is_plain && numbers[at] == static_cast<std::int64_t>(at);
    }
    if (!result.is_plain) result.literal_numbers = std::move(numbers);
    result.values = {{0, static_cast<std::int64_t>(result.literals.size()) - 1}};
}

/// A bound may lie past 32 bits, as those of ASN.1 often do.
std::int64_t Model::bound(const Scope& scope, const Expression& expression, const Sort& sort) {
    if (sort.kind != Sort::Kind::integer || (!is_opengeode() && scope.unit->kind != Unit::Kind::module))
        return constant_number(*this, scope, expression, *sort.base);
    const std::string& key = expression.name.key;
    if (expression.kind == Expression::Kind::number && key.find('.') == std::string::npos)
        return saturated(key);
    if (expression.kind == Expression::Kind::name) {
        if (expression.name.text() == "MIN") return sort.range().low;
        if (expression.name.text() == "MAX") return sort.range().high;
        if (sort.named && sort.named->contains(key)) return sort.named->at(key);
        const std::vector<const Datum*> meanings = data(scope, expression.name);
        const Synonym* synonym = meanings.empty() ? nullptr : meanings.front()->synonym;
        if (synonym != nullptr && synonym->value.kind == Expression::Kind::number)
            return bound(*meanings.front()->scope, synonym->value, sort);
    }
    return constant_number(*this, scope, expression, predefined(Derived::wide));
}

std::vector<Interval> Model::intervals(const Scope& scope, const std::vector<Range>& ranges,
                                       const Sort& sort) {
    std::vector<Interval> list;
    for (const Range& range : ranges) {
        const std::int64_t first = bound(scope, range.bound, sort);
        if (range.upper)
            list.push_back({first, bound(scope, *range.upper, sort)});
        else
            add_intervals(list, range.relation, first,
                          sort.is_unsigned() ? sort.range() : sort.base->range());
    }
    return united(std::move(list));
}

void Model::restrict(Sort& sort, const Scope& scope, const SortDefinition& definition) {
    if (!sort.is_scalar())
        throw SourceError(definition.name.where, "only a scalar sort can have a range of values");
    std::vector<Interval> list = intervals(scope, definition.constants, sort);
    if (scope.unit->kind == Unit::Kind::module && sort.values != sort.base->values) {
        report_.charge(list.size() * sort.values.size(), definition.name.where);
        list = also_in(list, sort.values);
    }
    if (list.empty()) throw SourceError(definition.name.where, "no value is in the range of this sort");
    list = within_a_word(std::move(list));
    if (list.empty()) throw SourceError(definition.name.where, "no value of this sort fits in 32 bits");
    sort.values = std::move(list);
    sort.holds_unsigned = sort.is_unsigned();
}

/// The fields of a struct follow each other, and the alternatives of a choice share their words.
void Model::lay_out_fields(Sort& result, const Scope& scope, const SortDefinition& definition) {
    const bool is_choice = definition.kind == SortDefinition::Kind::choice;
    if (is_choice && definition.components.empty())
        throw SourceError(definition.name.where, "this sort has no values");
    result.kind = is_choice ? Sort::Kind::choice : Sort::Kind::structure;
    result.words = 0;
    std::set<std::string> keys;
    for (const Component& each : definition.components) {
        if (!keys.insert(each.name.key).second) throw defined_twice(each.name);
        const Sort& part = sort(scope, *each.sort);
        Sort::Field field{
            each.name.key, &part, is_choice ? 1 : result.words, each.optional && !is_choice, {}};
        if (field.optional) ++field.offset;
        if (each.value) field.default_value = constant(*this, scope, *each.value, &part);
        result.words = std::max(result.words, field.offset + part.words);
        result.is_plain = result.is_plain && !is_choice && !field.optional;
        result.fields.push_back(std::move(field));
        hold(result, part);
    }
    if (!is_choice) return;
    Sort& selector = sorts_.emplace_back();
    selector.kind = Sort::Kind::literals;
    selector.name = fmt::format("{}_Selection", definition.name.text());
    selector.base = result.selector = &selector;
    selector.is_selector = true;
    selector.is_plain = false;
    for (const Sort::Field& each : result.fields) {
        selector.literals.push_back(each.key);
        selector.literal_numbers.push_back(
            static_cast<std::int64_t>(selector.literals.size())); // As OpenGEODE's `num` has them.
    }
    selector.values = {{0, static_cast<std::int64_t>(result.fields.size()) - 1}};
}

void Model::lay_out_array(Sort& result, const Scope& scope, const SortDefinition& definition) {
    result.kind = Sort::Kind::array;
    result.index = &sort(scope, definition.names[0]);
    result.item = &sort(scope, definition.names[1]);
    if (!result.index->is_scalar())
        throw unsupported(definition.names[0].where, "a struct or an array as an index");
    const std::int64_t elements = result.index->range().high - result.index->range().low + 1;
    result.is_sparse = result.holds_sparse = elements > limits::sort_words;
    result.words = result.is_sparse ? (limits::sparse_elements + 1) * (result.item->words + 1)
                                    : elements * result.item->words;
    result.lengths = {elements, elements};
    hold(result, *result.item);
}

const Value& Model::synonym(const Scope& scope, const Synonym& definition) {
    if (!resolved_synonyms_.contains(&definition)) {
        const Resolving resolving(*this, scope, definition.name);
        const Sort* declared = definition.sort ? &sort(scope, *definition.sort) : nullptr;
        resolved_synonyms_.emplace(&definition, constant(*this, scope, definition.value, declared));
    }
    return resolved_synonyms_.at(&definition);
}

} // namespace apz::sdl
