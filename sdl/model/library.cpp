// The scopes of the ASN.1 modules. Inside a module a name means its own definition, then one that it imports,
// and then that of any other module.
#include "sdl/model/model.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

/// The literals and named numbers of a type and of all that are written inside it.
void declare_named(Scope& module, const SortDefinition& sort) {
    std::int64_t position = 0;
    for (const NamedNumber& each : sort.named)
        module.data[each.name.key].push_back({&module, nullptr, nullptr, &sort, position++});
    for (const Component& part : sort.components)
        if (part.sort) declare_named(module, *part.sort);
}

void declare_sort(Scope& scope, const std::string& key, const SortEntry& entry) {
    const auto [found, is_new] = scope.sorts.emplace(key, entry);
    if (!is_new) found->second.rival = entry.definition;
}

} // namespace

void Model::declare_module(Scope& module) {
    for (const Synonym& each : module.unit->synonyms)
        module.data[each.name.key].push_back({&module, nullptr, &each});
    for (const SortDefinition& each : module.unit->sorts) {
        declare_sort(module, each.name.key, {&module, &each});
        if (each.formals.empty()) declare_named(module, each);
    }
}

void Model::import_names(Scope& module) {
    for (const Import& each : module.unit->imports) {
        const auto from = modules_.find(each.module.key);
        if (from == modules_.end() || &from->second == &module) continue;
        const std::string& key = each.name.key;
        if (from->second.sorts.contains(key)) module.sorts.emplace(key, from->second.sorts.at(key));
        if (from->second.data.contains(key)) module.data.emplace(key, from->second.data.at(key));
    }
}

/// Where modules share a name, one that a USE clause names goes before the others.
void Model::open_library() {
    Unit& unit = implied_units_.emplace_back();
    unit.kind = Unit::Kind::module;
    library_.unit = &unit;
    std::set<std::string> used;
    for (const Use& use : specification_.uses) used.insert(use.name.key);
    for (const bool is_used : {true, false}) {
        for (const Unit& each : specification_.modules) {
            if (used.contains(each.name.key) != is_used) continue;
            Scope& module = modules_[each.name.key];
            module.unit = &each;
            module.outer = &library_;
            declare_module(module);
            for (const auto& [key, entry] : module.sorts) {
                const auto known = library_.sorts.find(key);
                if (is_used || known == library_.sorts.end() ||
                    !used.contains(known->second.scope->unit->name.key))
                    declare_sort(library_, key, entry);
            }
            for (const auto& [key, meanings] : module.data)
                library_.data[key].insert(library_.data[key].end(), meanings.begin(), meanings.end());
        }
    }
    for (auto& module : modules_) import_names(module.second);
}

/// A scope in which the formal parameters of `generic` stand for the actual ones of `use`, in `scope`.
const Scope& Model::bind_parameters(const SortEntry& generic, const Scope& scope, const SortDefinition& use) {
    const std::vector<Name>& formals = generic.definition->formals;
    const Name& name = use.names.front();
    if (formals.size() != use.components.size())
        throw SourceError(name.where, fmt::format("`{}` takes {} parameters, not {}", name.text(),
                                                  formals.size(), use.components.size()));
    report_.charge(100, name.where);
    Scope& bound = parameter_scopes_.emplace_back();
    bound.unit = generic.scope->unit;
    bound.outer = generic.scope;
    for (std::size_t at = 0; at < formals.size(); ++at) {
        const Component& actual = use.components[at];
        if (!actual.value) {
            bound.sorts[formals[at].key] = {&scope, actual.sort.get()};
            continue;
        }
        const Synonym& value = implied_synonyms_.emplace_back(Synonym{formals[at], {}, *actual.value});
        bound.data[formals[at].key].push_back({&scope, nullptr, &value});
    }
    return bound;
}

} // namespace apz::sdl
