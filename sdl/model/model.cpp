// Builds the scopes of a system, and checks its definitions.
#include "sdl/model/model.hpp"

#include "sdl/limits.hpp"
#include "sdl/values/expressions.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <tuple>

namespace apz::sdl {
namespace {

void require_fit(std::int64_t words, std::int64_t most, const Name& name) {
    if (words > most)
        throw SourceError(name.where,
                          fmt::format("the parameters of `{}` take {} words, and there is room for {}",
                                      name.text(), words, most),
                          "each field and each array element is a word");
}

} // namespace

const Name& Process::name() const { return scope->unit->name; }

bool Signal::is_large() const { return words > limits::signal_words; }

bool Signal::is_plain() const { return !is_large() && std::ranges::all_of(sorts, &Sort::is_plain); }

Model::Resolving::Resolving(Model& model, const Scope& scope, const Name& name)
    : nested_(model.depth_, name.where), model_(model), key_(&scope, &name) {
    if (!model.resolving_.insert(key_).second)
        throw SourceError(name.where, fmt::format("`{}` is defined in terms of itself", name.text()));
}

Model::Model(const Specification& specification, const Bounds& bounds, Report& report)
    : specification_(specification), bounds_(bounds), report_(report) {
    predefine();
    open_library();
    const Unit* root = nullptr;
    for (const Unit& unit : specification.units) {
        if (unit.referenced) throw SourceError(unit.name.where, "a reference must stand inside a definition");
        if (unit.is_type) outer_types_.emplace(unit.name.key, &unit);
        if (unit.kind != Unit::Kind::system)
            remotes_.emplace(unit.name.key, &unit);
        else if (root != nullptr)
            throw SourceError(unit.name.where, fmt::format("a second SYSTEM, after `{}`", root->name.text()),
                              "translate each system by itself");
        else
            root = &unit;
    }
    if (root == nullptr)
        throw SourceError(specification.units.front().name.where, "there is no SYSTEM that this is part of",
                          "name the system's file too");
    open(*root, *root, nullptr);
    for (Scope& scope : scopes_)
        if (scope.process != nullptr) export_procedures(scope);
    for (const auto& each : exported_)
        report_.error({each.second->name.where, fmt::format("no process defines the exported procedure `{}`",
                                                            each.second->name.text())});
    for (const auto& [key, unit] : remotes_)
        if (!unit->is_type)
            report_.error(
                {unit->name.where, fmt::format("nothing refers to `{}`", unit->name.text()),
                 fmt::format("write `{} {} REFERENCED;` where it belongs", keyword(unit->kind), key)});
    if (report_.failed()) return;
    for (const Scope& scope : scopes_) check(scope);
    for (Signal& signal : signals_) report_.attempt([&] { resolve(signal); });
    for (Process& process : processes_) report_.attempt([&] { resolve(process); });
}

Scope& Model::open(const Unit& unit, const Unit& reference, Scope* parent) {
    const Nested nested(depth_, reference.name.where);
    Scope& scope = scopes_.emplace_back();
    scope.unit = &unit;
    scope.reference = &reference;
    scope.parent = parent;
    scope.outer = parent != nullptr ? parent : &library_;
    if (parent != nullptr) {
        parent->children.push_back(&scope);
        auto& table = unit.kind == Unit::Kind::procedure ? parent->procedures
                      : unit.kind == Unit::Kind::state   ? parent->composites
                                                         : parent->agents;
        if (!table.emplace(unit.name.key, &scope).second) report_.error(defined_twice(reference.name));
    }
    if (unit.kind == Unit::Kind::process) {
        if (processes_.size() == limits::processes)
            report_.abandon(
                {unit.name.where, fmt::format("a system has at most {} processes", limits::processes)});
        scope.process = &processes_.emplace_back();
        scope.process->scope = &scope;
        scope.process->number = processes_.size();
    }
    declare(scope);
    add_children(scope);
    return scope;
}

/// OpenGEODE shows a process type that has no instance as the block's process, so it runs as one.
void Model::add_children(Scope& parent) {
    const std::vector<Unit>& units = parent.unit->units;
    const bool has_only_types = std::ranges::none_of(
        units, [](const Unit& each) { return each.kind <= Unit::Kind::process && !each.is_type; });
    const bool runs_types = is_opengeode() && has_only_types;
    for (const Unit& child : units) {
        if (!child.is_type || runs_types) continue;
        report_.attempt([&] {
            if (!parent.process_types
                     .emplace(child.name.key, child.referenced ? &remote(parent, child) : &child)
                     .second)
                throw defined_twice(child.name);
        });
    }
    for (const Unit& child : units)
        if (!child.is_type || runs_types) report_.attempt([&] { add_child(parent, child); });
}

void Model::add_child(Scope& parent, const Unit& reference) {
    if (reference.is_exported && reference.referenced && parent.unit->kind < Unit::Kind::process) {
        exported_.emplace(reference.name.key, &reference);
        return;
    }
    const Unit* unit = reference.referenced ? &remote(parent, reference) : &reference;
    const Scope* place_of_type = nullptr;
    if (reference.type) std::tie(unit, place_of_type) = process_type(parent, *reference.type);
    if (reference.type ||
        (unit->kind == Unit::Kind::process && unit->parameters.empty() && !reference.parameters.empty())) {
        report_.charge(unit->size / 4, reference.name.where);
        Unit& copy = implied_units_.emplace_back(*unit);
        copy.name = reference.name;
        if (copy.parameters.empty()) copy.parameters = reference.parameters;
        unit = &copy;
    }
    Scope* owner = &parent;
    if (unit->kind == Unit::Kind::process && parent.unit->kind == Unit::Kind::system) {
        Unit& block = implied_units_.emplace_back();
        block.kind = Unit::Kind::block;
        block.name = unit->name;
        owner = &open(block, reference, &parent);
        owner->is_implied = true;
    }
    Scope& child = open(*unit, reference, owner);
    if (place_of_type != nullptr) child.outer = place_of_type;
}

/// The type, and the scope that it is defined in. One outside the system counts as defined where it is used.
std::pair<const Unit*, const Scope*> Model::process_type(const Scope& scope, const Name& name) {
    if (const Scope* owner = defining_scope(scope, name, &Scope::process_types))
        return {owner->process_types.at(name.key), owner};
    if (!outer_types_.contains(name.key)) throw undefined("process type", name, keys_of(outer_types_));
    return {outer_types_.at(name.key), nullptr};
}

/// Of the definitions whose qualifiers fit, the one with the longest is taken.
const Unit& Model::remote(const Scope& parent, const Unit& reference) {
    const auto [first, last] = remotes_.equal_range(reference.name.key);
    auto best = last;
    bool is_tied = false;
    for (auto entry = first; entry != last; ++entry) {
        report_.charge(1, reference.name.where);
        const Unit& unit = *entry->second;
        if (unit.kind != reference.kind || !parent.fits(unit.name.qualifier)) continue;
        const std::size_t length = unit.name.qualifier.size();
        if (best != last && length < best->second->name.qualifier.size()) continue;
        is_tied = best != last && length == best->second->name.qualifier.size();
        if (!is_tied) best = entry;
    }
    if (best == last)
        throw SourceError(reference.name.where,
                          fmt::format("{} `{}` is REFERENCED, but none of the files defines it{}",
                                      support::lower(keyword(reference.kind)), reference.name.text(),
                                      first == last ? "" : " for this place"),
                          first == last ? "name the file that holds it too"
                                        : "check the qualifier of the definition");
    const Unit& unit = *best->second;
    if (is_tied)
        report_.warning(reference.name.where,
                        fmt::format("several definitions fit this reference, and the one at {}:{} is taken",
                                    unit.name.where.source->name(), unit.name.where.line),
                        "give each a full qualifier, such as `SYSTEM s/BLOCK b name`");
    remotes_.erase(best);
    return unit;
}

void Model::declare(Scope& scope) {
    const Unit& unit = *scope.unit;
    const auto enter = [&](auto& table, const Name& name, const auto& entry) {
        if (!table.emplace(name.key, entry).second) report_.error(defined_twice(name));
    };
    const auto enter_datum = [&](const Name& name, const Datum& datum) {
        std::vector<Datum>& meanings = scope.data[name.key];
        // Literals are entered last, sort by sort, and only clash within their sort.
        if (!meanings.empty() && meanings.back().literal_of == datum.literal_of)
            report_.error(defined_twice(name));
        meanings.push_back(datum);
    };
    for (const SignalList& list : unit.lists) enter(scope.lists, list.name, &list);
    for (const SignalDefinition& definition : unit.signals) {
        const Signal& added = add_signal(definition, scope);
        enter(scope.signals, definition.name, &added);
        if (!definition.is_timer) continue;
        const Scope* owner = &scope;
        while (owner->unit->kind == Unit::Kind::state) owner = owner->parent;
        if (owner->process == nullptr)
            report_.error({definition.name.where, "a timer cannot be declared inside a procedure"});
        else
            owner->process->timers.insert(&added);
    }
    for (const Variable& variable : unit.parameters) enter_datum(variable.name, {&scope, &variable});
    for (const Variable& variable : unit.variables) enter_datum(variable.name, {&scope, &variable});
    for (const Synonym& each : unit.synonyms) enter_datum(each.name, {&scope, nullptr, &each});
    for (const SortDefinition& each : unit.sorts) {
        enter(scope.sorts, each.name, SortEntry{&scope, &each});
        if (each.kind != SortDefinition::Kind::literals) continue;
        std::int64_t literal = 0;
        for (const NamedNumber& item : each.named)
            enter_datum(item.name, {&scope, nullptr, nullptr, &each, literal++});
    }
}

/// Resolves every definition, so that the errors in unused ones are found too.
void Model::check(const Scope& scope) {
    const Unit& unit = *scope.unit;
    if (unit.is_external)
        return; // Tools declare all that the environment offers, whether it is called or not.
    if (unit.result) report_.attempt([&] { sort(scope, unit.result->sort); });
    for (const SortDefinition& each : unit.sorts) report_.attempt([&] { sort(scope, each); });
    for (const Synonym& each : unit.synonyms) report_.attempt([&] { synonym(scope, each); });
    for (const SignalList& list : unit.lists)
        report_.attempt([&] { signals(scope, SignalItem{list.name, true, {}}); });
    for (const Variable& each : unit.parameters) report_.attempt([&] { sort(scope, each.sort); });
    for (const Variable& each : unit.variables) report_.attempt([&] { sort(scope, each.sort); });
    if (unit.kind >= Unit::Kind::process && !unit.links.empty())
        report_.error(
            unsupported(unit.links.front().name.where, "signal routes in a process, as for services"));
    if (unit.kind != Unit::Kind::block && !unit.connections.empty())
        report_.error({unit.connections.front().channels.front().where, "a CONNECT must stand in a block"});
}

Signal& Model::add_signal(const SignalDefinition& definition, const Scope& scope) {
    const std::size_t number = signals_.size();
    return signals_.emplace_back(Signal{&definition, &scope, number, {}, 0});
}

void Model::resolve(Signal& signal) {
    for (const Name& name : signal.definition->sorts) {
        signal.sorts.push_back(&sort(*signal.scope, name));
        signal.words += signal.sorts.back()->words;
        if (signal.sorts.back()->holds_sparse)
            throw unsupported(name.where,
                              "an array whose index sort has no small range, as a parameter of a signal",
                              "give the index a SYNTYPE with CONSTANTS");
    }
    require_fit(signal.words, signal.is_timer() ? limits::signal_words : limits::sort_words, signal.name());
}

/// The initial or maximum number of instances, from the definition or the reference.
std::optional<std::int64_t> Model::count(const Scope& scope, Expression Unit::*which) {
    std::optional<std::int64_t> result;
    for (const Unit* unit : {scope.reference, scope.unit}) {
        const Expression& expression = unit->*which;
        if (expression.kind == Expression::Kind::absent) continue;
        const std::int64_t number =
            constant_number(*this, scope, expression, predefined(Sort::Kind::integer));
        if (number < 0 || number > Bounds::most_instances)
            throw SourceError(expression.where,
                              fmt::format("a number of instances is from 0 to {}", Bounds::most_instances));
        if (result && *result != number)
            throw SourceError(expression.where,
                              fmt::format("the reference to this process says {}", *result));
        result = number;
    }
    return result;
}

void Model::resolve(Process& process) {
    const Scope& scope = *process.scope;
    const auto maximum = count(scope, &Unit::maximum_count);
    process.initial = count(scope, &Unit::initial_count).value_or(1);
    if (maximum && *maximum < std::max<std::int64_t>(process.initial, 1))
        throw SourceError(
            process.name().where,
            "the maximum number of instances must be at least 1, and at least the initial number");
    process.has_maximum = maximum.has_value();
    process.is_created = specification_.created.contains(process.name().key);
    process.capacity =
        std::max(process.initial, process.is_created ? maximum.value_or(bounds_.instances) : 1);

    std::int64_t words = 0;
    for (const Variable& parameter : scope.unit->parameters) {
        if (parameter.is_written_back())
            throw SourceError(parameter.name.where, "only a procedure can have IN/OUT parameters");
        process.parameters.push_back(&sort(scope, parameter.sort));
        words += process.parameters.back()->words;
    }
    if (process.is_created) require_fit(words, limits::signal_words, process.name());
    if (scope.unit->signalset) process.inputs = signals(scope, *scope.unit->signalset);
    add_named_inputs(process, scope);
    for (const ExportedProcedure& each : process.exported) process.inputs.insert(each.request);
    std::erase_if(process.inputs, [](const Signal* each) { return each->is_timer(); });
}

/// A signal that a state names is valid input, whether or not a SIGNALSET or a route says so.
void Model::add_named_inputs(Process& process, const Scope& scope) {
    for (const State& state : scope.unit->states)
        for (const Trigger& trigger : state.triggers)
            report_.attempt([&] { process.inputs.merge(signals(scope, trigger.signals)); });
    for (const Scope* child : scope.children) add_named_inputs(process, *child);
}

} // namespace apz::sdl
