// Which procedures call which, and the signals that stand for calls across the system's boundary.
#include "sdl/model/model.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

/// The expressions of the action itself, without those of the actions inside it.
std::vector<const Expression*> expressions_of(const Action& action) {
    std::vector<const Expression*> found;
    found.reserve(action.operands.size());
    for (const Expression& each : action.operands) found.push_back(&each);
    if (action.address) found.push_back(&action.address->to);
    for (const Answer& answer : action.answers) {
        for (const Range& range : answer.ranges) {
            found.push_back(&range.bound);
            if (range.upper) found.push_back(&*range.upper);
        }
    }
    return found;
}

} // namespace

/// CALL may be left out, unless a variable or a synonym has the procedure's name.
const Scope* Model::callee(const Scope& scope, const Expression& expression) const {
    using Form = Expression::Kind;
    if (expression.kind == Form::call) return find_procedure(scope, expression.name);
    const bool applies = expression.kind == Form::apply;
    const Expression& head = applies ? expression.operands[0] : expression;
    const Scope* procedure = head.kind == Form::name ? find_procedure(scope, head.name) : nullptr;
    if (procedure == nullptr) return nullptr;
    const auto hides = [&](const Datum* each) {
        return !applies || (each->literal_of == nullptr && each->scope->unit->kind != Unit::Kind::module);
    };
    return std::ranges::any_of(data(scope, head.name), hides) ? nullptr : procedure;
}

void Model::add_callees(const Scope& scope, const Expression& expression,
                        std::set<const Scope*>& found) const {
    if (const Scope* procedure = callee(scope, expression); procedure != nullptr && procedure->unit->result)
        found.insert(procedure);
    for (const Expression& each : expression.operands) add_callees(scope, each, found);
}

void Model::add_callees(const Scope& scope, const Transition& actions, std::set<const Scope*>& found) const {
    for (const Action& action : actions) {
        if (action.kind == Action::Kind::call)
            if (const Scope* procedure = find_procedure(scope, action.name)) found.insert(procedure);
        for (const Expression* each : expressions_of(action)) add_callees(scope, *each, found);
        for (const Answer& answer : action.answers) add_callees(scope, answer.transition, found);
    }
}

void Model::add_callees(const Scope& scope, std::set<const Scope*>& found) const {
    const Unit& unit = *scope.unit;
    for (const Variable& each : unit.variables)
        if (each.initial) add_callees(scope, *each.initial, found);
    for (const Start& start : unit.starts) add_callees(scope, start.transition, found);
    for (const Transition& each : unit.free_actions) add_callees(scope, each, found);
    for (const State& state : unit.states) {
        for (const Trigger& trigger : state.triggers) {
            if (trigger.condition) add_callees(scope, *trigger.condition, found);
            add_callees(scope, trigger.transition, found);
        }
    }
    for (const auto& composite : scope.composites) {
        add_callees(*composite.second, found);
        for (const auto& procedure : composite.second->procedures) found.insert(procedure.second);
    }
}

bool Model::has_call(const Scope& scope, const Expression& expression) const {
    std::set<const Scope*> found;
    add_callees(scope, expression, found);
    return !found.empty();
}

bool Model::has_call(const Scope& scope, const Action& action) const {
    return std::ranges::any_of(expressions_of(action),
                               [&](const Expression* each) { return has_call(scope, *each); });
}

/// The procedures that a call of this one can lead to.
const std::set<const Scope*>& Model::reachable(const Scope& procedure) {
    const auto [result, is_new] = reachable_.try_emplace(&procedure);
    std::vector<const Scope*> pending;
    if (is_new) pending.push_back(&procedure);
    while (!pending.empty()) {
        const auto [direct, is_unknown] = callees_.try_emplace(pending.back());
        pending.pop_back();
        if (is_unknown) add_callees(*direct->first, direct->second);
        report_.charge(direct->second.size(), procedure.unit->name.where);
        for (const Scope* each : direct->second)
            if (result->second.insert(each).second) pending.push_back(each);
    }
    return result->second;
}

bool Model::is_recursive(const Scope& procedure) { return reachable(procedure).contains(&procedure); }

bool Model::may_wait(const Scope& procedure) {
    const auto has_states = [](const Scope* each) {
        return !each->unit->states.empty() || !each->composites.empty();
    };
    return has_states(&procedure) || std::ranges::any_of(reachable(procedure), has_states);
}

Signal& Model::call_signal(const Scope& procedure, std::vector<Name> sorts) {
    return add_signal(
        implied_signals_.emplace_back(SignalDefinition{procedure.unit->name, std::move(sorts), false, {}}),
        procedure);
}

const Signal& Model::external_call(const Scope& procedure) {
    if (!external_calls_.contains(&procedure)) {
        std::vector<Name> sorts;
        sorts.reserve(procedure.unit->parameters.size());
        for (const Variable& each : procedure.unit->parameters) sorts.push_back(each.sort);
        Signal& signal = call_signal(procedure, std::move(sorts));
        resolve(signal);
        external_calls_.emplace(&procedure, &signal);
    }
    return *external_calls_.at(&procedure);
}

/// A procedure of a process is exported if it says so, or if the system or a block declares it as exported.
void Model::export_procedures(Scope& scope) {
    for (const Scope* procedure : scope.children) {
        const Unit& unit = *procedure->unit;
        if (unit.kind != Unit::Kind::procedure || unit.is_external) continue;
        if (exported_.erase(unit.name.key) == 0 && !unit.is_exported && !procedure->reference->is_exported)
            continue;
        std::vector<Name> inward;
        std::vector<Name> outward;
        for (const Variable& each : unit.parameters) {
            if (each.kind != Variable::Kind::out) inward.push_back(each.sort);
            if (each.is_written_back()) outward.push_back(each.sort);
        }
        if (unit.result) outward.push_back(unit.result->sort);
        Signal& request = call_signal(*procedure, std::move(inward));
        Signal& reply = call_signal(*procedure, std::move(outward));
        const Signal& done = call_signal(*procedure, {});
        request.server = scope.process;
        reply.is_reply = true;
        if (defining_scope(scope, unit.name, &Scope::signals) == nullptr)
            scope.signals.emplace(unit.name.key, &done);
        scope.process->exported.push_back({procedure, &request, &reply, &done});
    }
}

} // namespace apz::sdl
