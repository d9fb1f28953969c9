// Calls of procedures (Z.100 §2.4.5), and the returns from them.
//
// A procedure's variables lie in the instance's record. An IN/OUT parameter is another name for the caller's
// variable, so the procedure is translated once for each set of such variables. Where that cannot be done,
// the parameter is copied in and back. A call of a recursive procedure first pushes the variables of the call
// before it on a stack. All instances share that stack, which is why such a procedure cannot wait in a state.
#include "sdl/limits.hpp"
#include "sdl/process/process.hpp"

#include <algorithm>

namespace apz::sdl {

std::optional<Value> ProcessWriter::call(Body& body, Expressions& code, const Scope& procedure,
                                         const Name& name, std::span<const Expression> actual) {
    const std::vector<Variable>& formal = procedure.unit->parameters;
    if (formal.size() != actual.size()) throw wrong_count(name, formal.size(), actual.size());
    if (procedure.unit->is_external) {
        call_external(code, procedure, name, actual);
        return std::nullopt;
    }
    if (body.in_condition && model_.may_wait(procedure))
        throw SourceError(name.where, "a procedure that is called in a condition cannot wait in a state");
    std::vector<Argument> arguments(formal.size());
    std::map<std::size_t, Value> to_copy_back;
    for (std::size_t at = 0; at < formal.size(); ++at) {
        const Sort& sort = model_.sort(procedure, formal[at].sort);
        if (!formal[at].is_written_back()) {
            arguments[at].value = code.fitted(actual[at], sort);
            continue;
        }
        const Value variable = passed_variable(body, code, formal[at], actual[at]);
        const Place place = code.place_of(variable);
        const bool is_same =
            variable.sort->base == sort.base && (!sort.is_scalar() || sort.values == variable.sort->values);
        if (!is_same && !model_.is_opengeode())
            throw SourceError(
                actual[at].where,
                fmt::format("an IN/OUT parameter needs a variable of its own sort, {}, but `{}` is {}",
                            sort.name, excerpt(actual[at].where), variable.sort->name));
        const bool stays_put =
            place.computed_offset.empty() && !procedure_variables_.contains(place.variable);
        if (is_same && (stays_put || !model_.is_recursive(procedure))) {
            arguments[at].binding = place;
            continue;
        }
        if (formal[at].kind == Variable::Kind::in_out)
            arguments[at].value = code.fitted(variable, sort, actual[at].where);
        to_copy_back.emplace(at, variable);
    }
    const Procedure& called = invoke(body, procedure, std::move(arguments), name.where);
    for (const auto& [at, variable] : to_copy_back)
        code.assign(variable,
                    code.fitted(called.copied_back.at(&formal[at]), *variable.sort, actual[at].where));
    return called.result;
}

/// The variable, with a place that stays valid during the call.
Value ProcessWriter::passed_variable(Body& body, Expressions& code, const Variable& formal,
                                     const Expression& actual) {
    const Value variable = code.variable(actual);
    code.set_tags(variable);
    Place place = code.place_of(variable);
    if (!place.computed_offset.empty()) {
        const Place kept = new_variable(body, formal.name.key + "_OFFSET",
                                        model_.predefined(Sort::Kind::integer), actual.where);
        block_.emit("{} = {};", kept.word(), place.computed_offset);
        place.computed_offset = kept.word();
    }
    return Value::stored(*variable.sort, place);
}

void ProcessWriter::call_external(Expressions& code, const Scope& procedure, const Name& name,
                                  std::span<const Expression> actual) {
    const Unit& unit = *procedure.unit;
    if (unit.result || std::ranges::any_of(unit.parameters, &Variable::is_written_back))
        throw unsupported(
            name.where, fmt::format("the external procedure `{}`, since it must return a value", name.text()),
            "give it a body in SDL, or send a signal and wait for the answer");
    const Signal& signal = model_.external_call(procedure);
    const std::vector<Value> values = code.arguments(actual, signal.sorts, name);
    block_.emit("{};", system_.signalling.departure(block_, code, signal, values, name.where));
}

const ProcessWriter::Procedure& ProcessWriter::invoke(Body& caller, const Scope& procedure,
                                                      std::vector<Argument> arguments, const Where& where) {
    Expressions code = expressions(caller);
    const bool is_recursive = model_.is_recursive(procedure);
    if (is_recursive && model_.may_wait(procedure))
        throw unsupported(where, fmt::format("recursive procedures that wait in a state (`{}`)",
                                             procedure.unit->name.text()));
    // The values may lie in the variables that the push clears.
    for (Argument& each : arguments)
        if (each.value && is_recursive) each.value = code.snapshot(*each.value);
    Body& target = callee(caller, procedure, arguments);
    Procedure& called = target.procedure.value();
    if (is_recursive) {
        block_.fault_if(fmt::format("{} = {}", called.depth, called.most_depth), Fault::recursion_too_deep,
                        where);
        block_.run(called.push);
    }
    for (std::size_t at = 0; at < arguments.size(); ++at)
        if (const auto& value = arguments[at].value)
            code.store(target.frame.places.at(&procedure.unit->parameters[at]), *value);
    called.return_labels.push_back(block_.label());
    block_.emit("{} = {};", called.caller.word(), called.return_labels.size());
    block_.jump(target.starts.at(""));
    block_.place(called.return_labels.back());
    if (is_recursive) block_.run(called.pop);
    return called;
}

ProcessWriter::Body& ProcessWriter::callee(const Body& caller, const Scope& procedure,
                                           std::span<const Argument> arguments) {
    called_.insert(&procedure);
    const Frame* outer = &caller.frame;
    while (outer != nullptr && outer->scope != procedure.parent) outer = outer->outer;
    std::string variables;
    for (std::size_t at = 0; at < procedure.unit->parameters.size(); ++at)
        variables.append(at < arguments.size() && arguments[at].binding ? arguments[at].binding->word() : "")
            .append(";");
    Body*& known = procedures_[{&procedure, outer, variables}];
    if (known == nullptr) {
        known = &open_body(procedure, outer, nullptr, arguments);
        translate(*known);
    }
    return *known;
}

void ProcessWriter::open_procedure(Body& body, std::span<const Argument> arguments) {
    const Unit& unit = body.unit();
    const Where& where = unit.name.where;
    const Sort& integer = model_.predefined(Sort::Kind::integer);
    const auto shared = [&](const Variable& variable) {
        const Sort& sort = model_.sort(body.scope(), variable.sort);
        return Value::stored(sort, block_.work_variable(sort.words));
    };
    Procedure& procedure = body.procedure.value();
    procedure.exit = block_.label("RETURN_" + unit.name.key);
    procedure.caller = block_.instance_variable(body.prefix + "CALLER", integer, where);
    if (!body.states.empty()) procedure.caller_state = new_variable(body, "CALLER_STATE", integer, where);
    if (unit.result) procedure.result = shared(*unit.result);
    for (std::size_t at = 0; at < unit.parameters.size(); ++at)
        if (unit.parameters[at].is_written_back() && (at >= arguments.size() || !arguments[at].binding))
            procedure.copied_back.emplace(&unit.parameters[at], shared(unit.parameters[at]));
    if (!model_.is_recursive(body.scope())) return;
    procedure.push = block_.label("PUSH_" + unit.name.key);
    procedure.pop = block_.label("POP_" + unit.name.key);
    procedure.depth = new_variable(bodies_.front(), body.prefix + "DEPTH", integer, where).word();
    procedure.most_depth = block_.claim("Z_" + body.prefix + "DEPTH");
}

void ProcessWriter::return_from(Body& body, const Action& action) {
    if (body.parent != nullptr) {
        if (!action.operands.empty() && action.operands[0].kind != Expression::Kind::name)
            throw SourceError(action.operands[0].where, "the name of an exit point is needed here");
        return leave_by(body, action.operands.empty() ? "" : action.operands[0].name.key, action.where);
    }
    if (!body.procedure)
        throw SourceError(action.where, "RETURN can only stand in a procedure or a composite state",
                          "a process ends with STOP");
    const std::optional<Variable>& declared = body.unit().result;
    const std::optional<Value>& result = body.procedure->result;
    if (declared && result) {
        if (action.operands.empty() && declared->name.key.empty())
            throw SourceError(action.where,
                              fmt::format("this must return a value of {}", result->sort->name));
        const Expression variable{Expression::Kind::name, action.where, declared->name, {}};
        Expressions code = expressions(body, action);
        code.assign(*result,
                    code.fitted(action.operands.empty() ? variable : action.operands[0], *result->sort));
    } else if (!action.operands.empty()) {
        throw SourceError(action.where, "this procedure returns no value",
                          "declare one with `RETURNS sort;`");
    }
    block_.jump(body.procedure->exit);
}

void ProcessWriter::returns(Body& body) {
    if (!body.procedure) return;
    const Procedure& procedure = *body.procedure;
    Expressions code = expressions(body);
    block_.paragraph(fmt::format("The return from {}.", excerpt(body.unit().name.where)));
    block_.place(procedure.exit);
    if (procedure.caller_state) block_.emit("THIS:STATE = {};", procedure.caller_state->word());
    for (const Variable& each : body.unit().parameters)
        if (const auto shared = procedure.copied_back.find(&each); shared != procedure.copied_back.end())
            code.assign(shared->second, Value::stored(*shared->second.sort, body.frame.places.at(&each)));
    for (const auto& [place, words] : body.variables) code.clear(place, words);
    block_.emit("T_CALLER = {0}; {0} = 0;", procedure.caller.word());
    for (std::size_t at = 1; at < procedure.return_labels.size(); ++at)
        block_.jump_if(fmt::format("T_CALLER = {}", at + 1), procedure.return_labels[at]);
    block_.jump(procedure.return_labels.empty() ? "DONE" : procedure.return_labels.front());
}

void ProcessWriter::stack_routines(Body& body) {
    if (!body.procedure || body.procedure->push.empty()) return;
    const Procedure& procedure = *body.procedure;
    std::vector<std::pair<Place, std::int64_t>> saved = body.variables;
    saved.emplace_back(procedure.caller, 1);
    std::int64_t frame_words = 0;
    for (const auto& each : saved) frame_words += each.second;
    const std::int64_t frames =
        std::clamp<std::int64_t>(limits::stack_words / frame_words, 1, limits::recursion);
    block_.declare(procedure.most_depth, fmt::format("NSYMB {} = {};", procedure.most_depth, frames));
    const Place top = block_.work_variable(frames * frame_words).plus("T_COUNT");
    Expressions code = expressions(body);
    for (const bool pushes : {true, false}) {
        block_.paragraph();
        block_.begin_routine(pushes ? procedure.push : procedure.pop);
        if (!pushes) block_.emit("{0} = {0} - 1;", procedure.depth);
        block_.emit("T_COUNT = {} * {};", procedure.depth, frame_words);
        if (pushes) block_.emit("{0} = {0} + 1;", procedure.depth);
        Place on_stack = top;
        for (const auto& [place, words] : saved) {
            code.copy(pushes ? on_stack : place, pushes ? place : on_stack, words);
            if (pushes) code.clear(place, words);
            on_stack = on_stack.plus(words);
        }
        block_.end_routine(pushes ? procedure.push : procedure.pop);
    }
}

/// A call from the environment is taken in any state. The results leave as a signal. If a state has an INPUT
/// of the procedure's name, a signal for that is then put first in the port.
void ProcessWriter::serve(const ExportedProcedure& exported) {
    const Unit& unit = *exported.procedure->unit;
    const Where& where = unit.name.where;
    if (model_.may_wait(*exported.procedure))
        throw unsupported(where, "exported procedures that wait in a state");
    Body& body = bodies_.front();
    Expressions code = expressions(body);
    block_.free_temporaries();
    block_.paragraph(fmt::format("{}  A call of {} from the environment.", origin(where), excerpt(where)));
    block_.place(
        services_.emplace_back(port_.symbols.at(exported.request), block_.label("SERVE_" + unit.name.key))
            .second);
    const std::optional<Place> payload = take(*exported.request);
    std::vector<Argument> arguments(unit.parameters.size());
    std::size_t given = 0;
    for (std::size_t at = 0; at < arguments.size(); ++at)
        if (unit.parameters[at].kind != Variable::Kind::out)
            arguments[at].value = parameter(code, *exported.request, given++, payload);
    const Procedure& called = invoke(body, *exported.procedure, std::move(arguments), where);

    std::vector<Value> results;
    for (const Variable& each : unit.parameters)
        if (each.is_written_back()) results.push_back(called.copied_back.at(&each));
    if (called.result) results.push_back(*called.result);
    if (!results.empty())
        block_.emit("{};", system_.signalling.departure(block_, code, *exported.reply, results, where));
    if (port_.symbols.contains(exported.done)) {
        block_.emit("T_CELL = (THIS:PORT_HEAD - 1) (*) Z_PORT_MASK;");
        block_.emit("THIS:PORT_HEAD = T_CELL; THIS:PORT_COUNT = THIS:PORT_COUNT + 1;");
        block_.emit("THIS:PORT_SIGNAL(T_CELL) = {}; THIS:PORT_SENDER(T_CELL) = THIS:SENDER;",
                    port_.symbols.at(exported.done));
    }
    block_.jump("NEXT");
}

} // namespace apz::sdl
