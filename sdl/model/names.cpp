// Looks up the names that transitions and definitions use.
#include "sdl/model/model.hpp"
#include "sdl/syntax/tokens.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

template <class Table> std::vector<std::string> visible(const Scope& start, Table Scope::*table) {
    std::vector<std::string> names;
    for (const Scope* scope = &start; scope != nullptr; scope = scope->outer)
        for (const auto& entry : scope->*table) names.push_back(entry.first);
    return names;
}

template <class Table>
auto look_up(const Scope& start, const Name& name, Table Scope::*table, std::string_view what) {
    const Scope* scope = defining_scope(start, name, table);
    if (scope == nullptr) throw undefined(what, name, visible(start, table));
    return (scope->*table).at(name.key);
}

/// A literal may be qualified by its sort too.
bool fits_datum(const Datum& datum, std::span<const PathItem> qualifier) {
    if (!qualifier.empty() && qualifier.back().keyword == "TYPE") {
        if (datum.literal_of == nullptr || qualifier.back().key != datum.literal_of->name.key) return false;
        qualifier = qualifier.first(qualifier.size() - 1);
    }
    return datum.scope->fits(qualifier);
}

} // namespace

SourceError undefined(std::string_view what, const Name& name, const std::vector<std::string>& known) {
    if (!name.qualifier.empty() && std::ranges::count(known, name.key) > 0)
        return {name.where,
                fmt::format("no {} `{}` is defined where this qualifier says", what, name.text())};
    return {name.where, fmt::format("no {} `{}` is defined here", what, name.text()),
            support::did_you_mean(name.key, known)};
}

SourceError defined_twice(const Name& name) {
    return {name.where, fmt::format("`{}` is defined twice", name.text())};
}

bool Scope::fits(std::span<const PathItem> qualifier) const {
    const Scope* scope = this;
    for (auto item = qualifier.rbegin(); item != qualifier.rend(); ++item, scope = scope->parent) {
        if (scope != nullptr && scope->is_implied && item->keyword != "BLOCK") scope = scope->parent;
        if (scope == nullptr || item->keyword != keyword(scope->unit->kind) ||
            item->key != scope->unit->name.key)
            return false;
    }
    return true;
}

const Signal& Model::signal(const Scope& scope, const Name& name) const {
    if (name.key == "NONE" && defining_scope(scope, name, &Scope::signals) == nullptr)
        throw unsupported(name.where, "spontaneous transitions (`NONE`)");
    return *look_up(scope, name, &Scope::signals, "signal or timer");
}

SignalSet Model::signals(const Scope& scope, const SignalItem& item) {
    const Scope* owner = defining_scope(scope, item.name, &Scope::lists);
    // The brackets around a list's name may be left out where no signal has that name.
    if (!item.is_list && (owner == nullptr || defining_scope(scope, item.name, &Scope::signals) != nullptr))
        return {&signal(scope, item.name)};
    const SignalList* list = look_up(scope, item.name, &Scope::lists, "signal list");
    if (!resolved_lists_.contains(list)) {
        const Resolving resolving(*this, *owner, list->name);
        resolved_lists_.emplace(list, signals(*owner, list->items));
    }
    report_.charge(resolved_lists_.at(list).size(), item.name.where);
    return resolved_lists_.at(list);
}

SignalSet Model::signals(const Scope& scope, const std::vector<SignalItem>& items) {
    SignalSet all;
    for (const SignalItem& item : items) all.merge(signals(scope, item));
    return all;
}

const Process& Model::process(const Scope& scope, const Name& name) const {
    if (name.key == "THIS" && defining_scope(scope, name, &Scope::agents) == nullptr)
        throw unsupported(name.where, "`THIS` as a process", "write the process's name");
    const Scope* agent = look_up(scope, name, &Scope::agents, "process");
    if (agent->reference->kind == Unit::Kind::block)
        throw SourceError(name.where, fmt::format("`{}` is a block, not a process", name.text()));
    return *(agent->process != nullptr ? agent : agent->children.front())->process;
}

const Scope* Model::find_procedure(const Scope& scope, const Name& name) {
    const Scope* owner = defining_scope(scope, name, &Scope::procedures);
    return owner == nullptr ? nullptr : owner->procedures.at(name.key);
}

const Scope& Model::procedure(const Scope& scope, const Name& name) const {
    if (find_procedure(scope, name) == nullptr)
        for (const Process& each : processes_)
            for (const ExportedProcedure& exported : each.exported)
                if (exported.procedure->unit->name.key == name.key)
                    throw unsupported(name.where, "calls of a procedure that another process exports",
                                      "send it a signal");
    return *look_up(scope, name, &Scope::procedures, "procedure");
}

std::vector<const Datum*> Model::data(const Scope& scope, const Name& name) const {
    std::vector<const Datum*> found;
    for (const Scope* each = &scope; each != nullptr; each = each->outer) {
        const auto entry = each->data.find(name.key);
        if (entry == each->data.end()) continue;
        report_.charge(entry->second.size(), name.where);
        for (const Datum& datum : entry->second)
            if (fits_datum(datum, name.qualifier)) found.push_back(&datum);
    }
    return found;
}

void Model::undefined_datum(const Scope& scope, const Name& name) const {
    if (name.key.front() <= '9' && name.key.find('E') != std::string::npos &&
        name.key.find('.') != std::string::npos)
        throw unsupported(name.where, "Real numbers");
    if (name.key == "STATE") throw unsupported(name.where, "the expression `STATE`");
    throw undefined("variable, synonym or literal", name, visible(scope, &Scope::data));
}

const SortEntry* Model::find_sort(const Scope& scope, const Name& name) const {
    const bool names_module = name.qualifier.size() == 1 &&
                              name.qualifier[0].keyword == keyword(Unit::Kind::module) &&
                              modules_.contains(name.qualifier[0].key);
    const Scope* owner =
        defining_scope(names_module ? modules_.at(name.qualifier[0].key) : scope, name, &Scope::sorts);
    if (owner == nullptr) return nullptr;
    const SortEntry& entry = owner->sorts.at(name.key);
    if (entry.rival == nullptr) return &entry;
    const auto line_of = [](const Name& each) {
        return fmt::format("{}:{}", each.where.source->name(), each.where.line);
    };
    throw SourceError(name.where,
                      fmt::format("`{}` may mean two ASN.1 types, at {} and {}", name.text(),
                                  line_of(entry.definition->name), line_of(entry.rival->name)),
                      "name the module that is meant in the USE clause, or rename one of the types");
}

void Model::undefined_sort(const Scope& scope, const Name& name) const {
    for (const Import& each : scope.unit->imports)
        if (each.name.key == name.key && !modules_.contains(each.module.key))
            throw SourceError(each.module.where,
                              fmt::format("`{}` is needed, but the module `{}` is not found", name.text(),
                                          each.module.text()),
                              "put its file beside this one, or name it on the command line");
    if (name.key == "REAL")
        throw unsupported(name.where, "the sort Real", "use Integer, or Duration for seconds");

    for (const char* asn1 : {"IA5STRING", "OCTET", "OCTET_STRING", "BIT", "BIT_STRING", "OBJECT_IDENTIFIER"})
        if (name.key == asn1) throw inline_asn1(name.where);
    std::vector<std::string> known = visible(scope, &Scope::sorts);
    for (const auto& entry : predefined_)
        if (entry.first != octet_key) known.push_back(entry.first);
    throw undefined("sort", name, known);
}

} // namespace apz::sdl
