#include "sdl/model.hpp"

#include "sdl/expressions.hpp"
#include "sdl/limits.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

template <class Table> std::vector<std::string> visible(const Scope& start, Table Scope::*table) {
    std::vector<std::string> names;
    for (const Scope* scope = &start; scope != nullptr; scope = scope->parent)
        for (const auto& entry : scope->*table) names.push_back(entry.first);
    return names;
}

template <class Table>
auto look_up(const Scope& start, const Name& name, Table Scope::*table, std::string_view what) {
    const Scope* scope = defining_scope(start, name, table);
    if (scope == nullptr) throw undefined(what, name, visible(start, table));
    return (scope->*table).at(name.key);
}

void require_fit(std::int64_t words, const Name& name) {
    if (words > limits::signal_words)
        throw Mistake(name.where,
                      fmt::format("the parameters of `{}` take {} words, and a signal has room for {}",
                                  name.text(), words, limits::signal_words),
                      "each field and each array element is a word");
}

} // namespace

Mistake undefined(std::string_view what, const Name& name, const std::vector<std::string>& known) {
    return {name.where, fmt::format("no {} `{}` is defined here", what, name.text()),
            support::did_you_mean(name.key, known)};
}

Mistake defined_twice(const Name& name) {
    return {name.where, fmt::format("`{}` is defined twice", name.text())};
}

const Name& Process::name() const { return scope->unit->name; }

Model::Resolving::Resolving(Model& model, const Name& name)
    : nested_(model.depth_, name.where), model_(model), name_(name) {
    if (!model.resolving_.insert(&name).second)
        throw Mistake(name.where, fmt::format("`{}` is defined in terms of itself", name.text()));
}

Model::Model(const Specification& specification, const Bounds& bounds, Report& report)
    : bounds_(bounds), report_(report) {
    predefine();
    const Unit* root = nullptr;
    for (const Unit& unit : specification.units) {
        if (unit.referenced) throw Mistake(unit.name.where, "a reference must stand inside a definition");
        if (unit.kind != Unit::Kind::system)
            remotes_.emplace(unit.name.key, &unit);
        else if (root != nullptr)
            throw Mistake(unit.name.where, fmt::format("a second SYSTEM, after `{}`", root->name.text()),
                          "translate each system by itself");
        else
            root = &unit;
    }
    if (root == nullptr)
        throw Mistake(specification.units.front().name.where, "there is no SYSTEM that this is part of",
                      "name the system's file too");
    open(*root, *root, nullptr);
    for (const auto& [key, unit] : remotes_)
        report_.error({unit->name.where, fmt::format("nothing refers to `{}`", unit->name.text()),
                       fmt::format("write `{} {} REFERENCED;` where it belongs", keyword(unit->kind), key)});
    if (report_.failed()) return;
    for (const Scope& scope : scopes_) check(scope);
    for (Signal& signal : signals_) report_.attempt([&] { resolve(signal); });
    for (Process& process : processes_) report_.attempt([&] { resolve(process, specification); });
}

Scope& Model::open(const Unit& unit, const Unit& reference, Scope* parent) {
    const Nested nested(depth_, reference.name.where);
    Scope& scope = scopes_.emplace_back();
    scope.unit = &unit;
    scope.reference = &reference;
    scope.parent = parent;
    if (parent != nullptr) {
        parent->children.push_back(&scope);
        auto& table = unit.kind == Unit::Kind::procedure ? parent->procedures : parent->agents;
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
    for (const Unit& child : unit.units) report_.attempt([&] { add_child(scope, child); });
    return scope;
}

void Model::add_child(Scope& parent, const Unit& reference) {
    const Unit& unit = reference.referenced ? remote(parent, reference) : reference;
    Scope* owner = &parent;
    if (unit.kind == Unit::Kind::process && parent.unit->kind == Unit::Kind::system) {
        Unit& block = implied_blocks_.emplace_back();
        block.kind = Unit::Kind::block;
        block.name = unit.name;
        owner = &open(block, reference, &parent);
    }
    open(unit, reference, owner);
}

const Unit& Model::remote(const Scope& parent, const Unit& reference) {
    const auto [first, last] = remotes_.equal_range(reference.name.key);
    for (auto entry = first; entry != last; ++entry) {
        report_.charge(1, reference.name.where);
        const Unit& unit = *entry->second;
        if (unit.kind != reference.kind) continue;
        if (!unit.name.qualifier.empty() && unit.name.qualifier != parent.unit->name.key) continue;
        remotes_.erase(entry);
        return unit;
    }
    throw Mistake(reference.name.where,
                  fmt::format("{} `{}` is REFERENCED, but none of the files defines it",
                              support::lower(keyword(reference.kind)), reference.name.text()),
                  "name the file that holds it too");
}

void Model::declare(Scope& scope) {
    const Unit& unit = *scope.unit;
    const auto enter = [&](auto& table, const Name& name, const auto* entry) {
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
        const std::size_t number = signals_.size();
        const Signal& added = signals_.emplace_back(Signal{&definition, &scope, number, {}, 0});
        enter(scope.signals, definition.name, &added);
        if (definition.is_timer) scope.process->timers.insert(&added);
    }
    for (const Variable& variable : unit.parameters) enter_datum(variable.name, {&scope, &variable});
    for (const Variable& variable : unit.variables) enter_datum(variable.name, {&scope, &variable});
    for (const Synonym& each : unit.synonyms) enter_datum(each.name, {&scope, nullptr, &each});
    for (const SortDefinition& each : unit.sorts) {
        enter(scope.sorts, each.name, &each);
        if (each.kind != SortDefinition::Kind::literals) continue;
        std::int64_t literal = 0;
        for (const Name& name : each.names) enter_datum(name, {&scope, nullptr, nullptr, &each, literal++});
    }
}

/// Resolves what nothing may use, so that its errors are found too.
void Model::check(const Scope& scope) {
    const Unit& unit = *scope.unit;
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

void Model::resolve(Signal& signal) {
    for (const Name& name : signal.definition->sorts) {
        signal.sorts.push_back(&sort(*signal.scope, name));
        signal.words += signal.sorts.back()->words;
    }
    require_fit(signal.words, signal.name());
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
            throw Mistake(expression.where,
                          fmt::format("a number of instances is from 0 to {}", Bounds::most_instances));
        if (result && *result != number)
            throw Mistake(expression.where, fmt::format("the reference to this process says {}", *result));
        result = number;
    }
    return result;
}

void Model::resolve(Process& process, const Specification& specification) {
    const Scope& scope = *process.scope;
    const auto maximum = count(scope, &Unit::maximum_count);
    process.initial = count(scope, &Unit::initial_count).value_or(1);
    if (maximum && *maximum < std::max<std::int64_t>(process.initial, 1))
        throw Mistake(process.name().where,
                      "the maximum number of instances must be at least 1, and at least the initial number");
    process.has_maximum = maximum.has_value();
    process.is_created = specification.created.contains(process.name().key);
    process.capacity =
        std::max(process.initial, process.is_created ? maximum.value_or(bounds_.instances) : 1);

    std::int64_t words = 0;
    for (const Variable& parameter : scope.unit->parameters) {
        if (parameter.kind == Variable::Kind::in_out)
            throw Mistake(parameter.name.where, "only a procedure can have IN/OUT parameters");
        process.parameters.push_back(&sort(scope, parameter.sort));
        words += process.parameters.back()->words;
    }
    require_fit(words, process.name());
    if (scope.unit->signalset) process.inputs = signals(scope, *scope.unit->signalset);
    add_named_inputs(process, scope);
    std::erase_if(process.inputs, [](const Signal* each) { return each->is_timer(); });
}

/// A signal that a state names is valid input, whether or not a SIGNALSET or a route says so.
void Model::add_named_inputs(Process& process, const Scope& scope) {
    for (const State& state : scope.unit->states)
        for (const Trigger& trigger : state.triggers)
            report_.attempt([&] { process.inputs.merge(signals(scope, trigger.signals)); });
    for (const Scope* procedure : scope.children) add_named_inputs(process, *procedure);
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
        const Resolving resolving(*this, list->name);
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
    const Scope* agent = look_up(scope, name, &Scope::agents, "process");
    if (agent->reference->kind == Unit::Kind::block)
        throw Mistake(name.where, fmt::format("`{}` is a block, not a process", name.text()));
    return *(agent->process != nullptr ? agent : agent->children.front())->process;
}

const Scope* Model::find_procedure(const Scope& scope, const Name& name) {
    const Scope* owner = defining_scope(scope, name, &Scope::procedures);
    return owner == nullptr ? nullptr : owner->procedures.at(name.key);
}

const Scope& Model::procedure(const Scope& scope, const Name& name) const {
    return *look_up(scope, name, &Scope::procedures, "procedure");
}

std::vector<const Datum*> Model::data(const Scope& scope, const Name& name) const {
    std::vector<const Datum*> found;
    for (const Scope* each = &scope; each != nullptr; each = each->parent) {
        const auto entry = each->data.find(name.key);
        if (entry == each->data.end()) continue;
        report_.charge(entry->second.size(), name.where);
        for (const Datum& datum : entry->second)
            if (name.qualifier.empty() || name.qualifier == each->unit->name.key ||
                (datum.literal_of != nullptr && name.qualifier == datum.literal_of->name.key))
                found.push_back(&datum);
    }
    return found;
}

void Model::undefined_datum(const Scope& scope, const Name& name) const {
    throw undefined("variable, synonym or literal", name, visible(scope, &Scope::data));
}

void Model::undefined_sort(const Scope& scope, const Name& name) const {
    if (name.key == "REAL")
        throw unsupported(name.where, "the sort Real", "use Integer, or Duration for seconds");
    if (name.key == "CHARSTRING")
        throw unsupported(name.where, "the sort Charstring", "use an Array of Character");
    for (const char* asn1 : {"IA5STRING", "OCTET", "OCTET_STRING", "BIT", "BIT_STRING", "OBJECT_IDENTIFIER"})
        if (name.key == asn1) throw unsupported(name.where, fmt::format("ASN.1 (`{}`)", name.text()));
    std::vector<std::string> known = visible(scope, &Scope::sorts);
    for (const auto& entry : predefined_) known.push_back(entry.first);
    throw undefined("sort", name, known);
}

} // namespace apz::sdl
