// The graph of a process, procedure or composite state: its variables, labels and start.
#include "sdl/process/process.hpp"

#include <algorithm>
#include <iterator>

namespace apz::sdl {

ProcessWriter::ProcessWriter(System& system, const Process& process)
    : system_(system), model_(system.model), process_(process), report_(system.model.report()),
      block_(report_, system.totals, process.name().where, process.capacity) {
    has_open_lines_ = model_.specification().called.contains("WRITE") &&
                      Model::find_procedure(*process.scope, {"WRITE", process.name().where, {}}) == nullptr;
    declare_runtime();
    translate(open_body(*process.scope, nullptr, nullptr, {}));
}

ProcessWriter::Body* ProcessWriter::Body::find(const std::string& key) const {
    if (!scope().composites.contains(key)) return nullptr;
    const auto found =
        std::ranges::find_if(composites, [&](const Body* each) { return each->unit().name.key == key; });
    return *found;
}

Place ProcessWriter::new_variable(Body& body, const std::string& name, const Sort& sort, const Where& where) {
    Place place = block_.instance_variable(body.prefix + name, sort, where);
    body.owner->variables.emplace_back(place, sort.words);
    if (body.owner->procedure) procedure_variables_.insert(place.variable);
    return place;
}

/// Names the variables, states and starts, so that code can refer to them before they are translated.
/// `arguments` is empty for a procedure that nothing calls.
ProcessWriter::Body& ProcessWriter::open_body(const Scope& scope, const Frame* outer, Body* parent,
                                              std::span<const Argument> arguments) {
    const Unit& unit = *scope.unit;
    Body& body = bodies_.emplace_back();
    body.frame = {&scope, outer, &port_, {}, {}};
    body.parent = parent;
    body.owner = parent != nullptr ? parent->owner : &body;
    if (unit.kind != Unit::Kind::process)
        body.prefix = (parent != nullptr ? parent->prefix : "") + unit.name.key + "_";
    if (unit.kind == Unit::Kind::procedure) body.procedure.emplace();
    if (parent == nullptr) body.starts[""] = body.procedure ? block_.label("CALL_" + unit.name.key) : "START";

    const auto declare = [&](const Variable& each) {
        return new_variable(body, each.name.key, model_.sort(scope, each.sort), each.name.where);
    };
    for (std::size_t at = 0; at < unit.parameters.size(); ++at)
        body.frame.places[&unit.parameters[at]] = at < arguments.size() && arguments[at].binding
                                                      ? *arguments[at].binding
                                                      : declare(unit.parameters[at]);
    for (const Variable& each : unit.variables)
        if (each.kind != Variable::Kind::alias) body.frame.places[&each] = declare(each);

    std::vector<std::string> states;
    const auto add_state = [&](const Name& name) {
        if (!unit.is_aggregation && !body.states.contains(name.key))
            states.push_back(body.states[name.key] = block_.claim(body.prefix + name.key));
    };
    for (const State& state : unit.states)
        if (!state.asterisk) std::ranges::for_each(state.names, add_state);
    for (const auto& each : scope.composites) add_state(each.second->unit->name);
    if (parent != nullptr)
        open_composite(body, std::move(states));
    else
        state_names_.insert(state_names_.end(), states.begin(), states.end());
    if (body.procedure) open_procedure(body, arguments);
    for (const Scope* child : scope.children)
        if (child->unit->kind == Unit::Kind::state)
            body.composites.push_back(&open_body(*child, &body.frame, &body, {}));
    collect_connects(body);
    return body;
}

/// A graph that is needed meanwhile, such as a procedure's, comes after this one in the block.
void ProcessWriter::translate(Body& body) {
    const Nested nested(model_.depth(), body.unit().name.where);
    const Unit& unit = body.unit();
    const auto position = static_cast<std::ptrdiff_t>(graphs_.size());
    Code code = block_.capture([&] {
        for (const Start& each : unit.starts) collect_labels(body, each.transition);
        for (const Transition& each : unit.free_actions) collect_labels(body, each);
        for (const State& state : unit.states)
            for (const Trigger& trigger : state.triggers) collect_labels(body, trigger.transition);

        for (const Start& each : unit.starts) start(body, each);
        if (unit.starts.empty() && body.procedure) start(body, {unit.name.where, {}, {}});
        for (const Transition& each : unit.free_actions) {
            block_.paragraph();
            whole_transition(body, each, each.front().where);
        }
        for (Body* each : body.composites) report_.attempt([&] { translate(*each); });
        if (unit.is_aggregation)
            aggregation(body);
        else
            states(body);
        if (unit.kind == Unit::Kind::process)
            for (const ExportedProcedure& each : process_.exported) report_.attempt([&] { serve(each); });
        // A procedure that nothing calls is translated for its errors. Its code is dead, and is left out.
        for (const Scope* each : body.scope().children)
            if (each->unit->kind == Unit::Kind::procedure && !each->unit->is_external &&
                !called_.contains(each))
                report_.attempt([&] { callee(body, *each, {}); });
    });
    graphs_.insert(graphs_.begin() + position, std::make_move_iterator(code.begin()),
                   std::make_move_iterator(code.end()));
}

void ProcessWriter::collect_labels(Body& body, const Transition& transition) {
    report_.charge(transition.size(), body.unit().name.where);
    for (const Action& each : transition) {
        if (each.kind == Action::Kind::label &&
            !body.labels.emplace(each.name.key, block_.label("AT_" + body.prefix + each.name.key)).second)
            report_.error(defined_twice(each.name));
        if (each.kind != Action::Kind::alternative)
            for (const Answer& answer : each.answers) collect_labels(body, answer.transition);
        else
            report_.attempt([&] {
                if (const Answer* chosen = chosen_alternative(body, each))
                    collect_labels(body, chosen->transition);
            });
    }
}

/// Variables are 0 before this: a restart, a STOP and a RETURN leave them so. Those of composite states get
/// their values once, together with those of the process.
void ProcessWriter::initialize(Body& body) {
    for (const Variable& each : body.unit().variables) {
        report_.attempt([&] {
            const Sort& sort = model_.sort(body.scope(), each.sort);
            if (each.kind == Variable::Kind::alias || (!each.initial && !sort.initial)) return;
            block_.free_temporaries();
            block_.comment(each.name.where, "DCL");
            Expressions code =
                expressions(body, each.initial && model_.has_call(body.scope(), *each.initial));
            const Place& place = body.frame.places.at(&each);
            if (each.initial)
                code.store(place, code.materialized(code.fitted(*each.initial, sort)));
            else if (sort.initial)
                code.store(place, *sort.initial);
        });
    }
    for (Body* each : body.composites) initialize(*each);
}

void ProcessWriter::start(Body& body, const Start& start) {
    block_.heading(body.procedure || body.parent != nullptr ? body.unit().name.where : start.where);
    block_.place(body.starts.at(start.entry_point.key));
    if (body.procedure && body.procedure->caller_state)
        block_.emit("{} = THIS:STATE; THIS:STATE = START;", body.procedure->caller_state->word());
    if (body.parent == nullptr)
        initialize(body);
    else
        report_.attempt([&] { run_own_procedure(body, "ENTRY"); });
    body.in_start = true;
    whole_transition(body, start.transition, start.where);
    body.in_start = false;
}

/// A procedure with no START is empty. OpenGEODE lets any procedure without a result end where its text does.
void ProcessWriter::whole_transition(Body& body, const Transition& actions, const Where& where) {
    if (!transition(body, actions)) return;
    if (body.procedure && !body.unit().result && (model_.is_opengeode() || body.unit().starts.empty()))
        return block_.jump(body.procedure->exit);
    if (model_.is_opengeode() && !body.procedure && !body.in_start && !body.states.empty()) {
        report_.warning(where, "this transition can end with no NEXTSTATE, and then stays in its state");
        Action stay;
        stay.kind = Action::Kind::history;
        stay.where = where;
        return previous_state(body, stay);
    }
    const bool returns = body.procedure || body.parent != nullptr;
    report_.error({where, "this transition can run past its end",
                   fmt::format("end every path with NEXTSTATE, JOIN or {}", returns ? "RETURN" : "STOP")});
}

} // namespace apz::sdl
