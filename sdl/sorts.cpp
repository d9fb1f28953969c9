// The part of the model that resolves sorts and synonyms, each when it is first used.
#include "sdl/expressions.hpp"
#include "sdl/limits.hpp"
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

void hold(Sort& sort, const Sort& part) {
    sort.depth = std::max(sort.depth, part.depth + 1);
    sort.holds_sparse = sort.holds_sparse || part.holds_sparse;
}

/// A syntype begins as its parent, but leaves the fields and literals there.
void inherit(Sort& sort, const Sort& parent) {
    sort = {parent.kind, {}, parent.base,  parent.values, parent.initial,   parent.words,       parent.depth,
            {},          {}, parent.index, parent.item,   parent.is_sparse, parent.holds_sparse};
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
    add(Sort::Kind::integer, "Natural", {0, largest_integer});
}

const Sort& Model::sort(const Scope& scope, const Name& name) {
    if (const Scope* owner = defining_scope(scope, name, &Scope::sorts))
        return sort(*owner, *owner->sorts.at(name.key));
    if (!predefined_.contains(name.key)) undefined_sort(scope, name);
    return *predefined_.at(name.key);
}

const Sort& Model::sort(const Scope& scope, const SortDefinition& definition) {
    if (const auto found = resolved_sorts_.find(&definition); found != resolved_sorts_.end())
        return *found->second;
    const Resolving resolving(*this, definition.name);
    Sort& result = sorts_.emplace_back();
    result.base = &result;
    switch (definition.kind) {
    case SortDefinition::Kind::syntype: inherit(result, sort(scope, definition.names.front())); break;
    case SortDefinition::Kind::structure: lay_out_structure(result, scope, definition); break;
    case SortDefinition::Kind::array: lay_out_array(result, scope, definition); break;
    case SortDefinition::Kind::literals:
        result.kind = Sort::Kind::literals;
        for (const Name& literal : definition.names) result.literals.push_back(literal.key);
        result.values = {{0, static_cast<std::int64_t>(result.literals.size()) - 1}};
    }
    result.name = definition.name.text();
    report_.charge(result.values.size(), definition.name.where);
    if (result.words > limits::sort_words)
        throw Mistake(definition.name.where,
                      fmt::format("a value of this sort takes {} words, and the most is {}", result.words,
                                  limits::sort_words));
    if (result.depth > limits::sort_depth)
        throw Mistake(definition.name.where,
                      fmt::format("structs and arrays are nested more than {} deep", limits::sort_depth));

    // From here on the sort's own literals may be used.
    resolved_sorts_.emplace(&definition, &result);
    if (!definition.constants.empty()) restrict(result, scope, definition);
    if (definition.initial) result.initial = constant(*this, scope, *definition.initial, result.base);
    if (result.initial && result.initial->number &&
        !result.allows({*result.initial->number, *result.initial->number}))
        result.initial.reset(); // §5.5.3.3: a default outside the range is not assigned.
    return result;
}

void Model::restrict(Sort& sort, const Scope& scope, const SortDefinition& definition) {
    if (!sort.is_scalar()) throw Mistake(definition.name.where, "a struct or an array cannot have CONSTANTS");
    std::vector<Interval> list;
    for (const Range& range : definition.constants) {
        const std::int64_t bound = constant_number(*this, scope, range.bound, *sort.base);
        if (range.upper)
            list.push_back({bound, constant_number(*this, scope, *range.upper, *sort.base)});
        else
            add_intervals(list, range.relation, bound, sort.base->hull());
    }
    list = united(std::move(list));
    if (list.empty()) throw Mistake(definition.name.where, "no value is in the range of this sort");
    sort.values = std::move(list);
}

void Model::lay_out_structure(Sort& result, const Scope& scope, const SortDefinition& definition) {
    result.kind = Sort::Kind::structure;
    result.words = 0;
    std::set<std::string> keys;
    for (const SortDefinition::Field& field : definition.fields) {
        if (!keys.insert(field.name.key).second) throw defined_twice(field.name);
        const Sort& part = sort(scope, field.sort);
        result.fields.push_back({field.name.key, &part, result.words});
        result.words += part.words;
        hold(result, part);
    }
}

void Model::lay_out_array(Sort& result, const Scope& scope, const SortDefinition& definition) {
    result.kind = Sort::Kind::array;
    result.index = &sort(scope, definition.names[0]);
    result.item = &sort(scope, definition.names[1]);
    if (!result.index->is_scalar())
        throw unsupported(definition.names[0].where, "a struct or an array as an index");
    const std::int64_t elements = result.index->hull().high - result.index->hull().low + 1;
    result.is_sparse = result.holds_sparse = elements > limits::sort_words;
    result.words = result.is_sparse ? (limits::sparse_elements + 1) * (result.item->words + 1)
                                    : elements * result.item->words;
    hold(result, *result.item);
}

const Value& Model::synonym(const Scope& scope, const Synonym& definition) {
    if (!resolved_synonyms_.contains(&definition)) {
        const Resolving resolving(*this, definition.name);
        const Sort* declared = definition.sort ? &sort(scope, *definition.sort) : nullptr;
        resolved_synonyms_.emplace(&definition, constant(*this, scope, definition.value, declared));
    }
    return resolved_synonyms_.at(&definition);
}

} // namespace apz::sdl
