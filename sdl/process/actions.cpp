// The actions and terminators of a transition (Z.100 §2.6.7, §2.7, §2.8).
#include "sdl/process/process.hpp"

#include <cstdlib>

namespace apz::sdl {
namespace {

using Kind = Action::Kind;

/// What the remark on an action begins with. An item of a list has no keyword in its own text.
std::string_view keyword_of(Kind kind) {
    switch (kind) {
    case Kind::informal:
    case Kind::for_range:
    case Kind::for_each:
    case Kind::assign: return "TASK";
    case Kind::output: return "OUTPUT";
    case Kind::set: return "SET";
    case Kind::reset: return "RESET";
    default: return {};
    }
}

/// OpenGEODE lets OUTPUT call an external procedure, if no signal has its name.
const Scope* external_for_output(const Scope& scope, const Name& name) {
    if (defining_scope(scope, name, &Scope::signals) != nullptr) return nullptr;
    const Scope* procedure = Model::find_procedure(scope, name);
    return procedure != nullptr && procedure->unit->is_external ? procedure : nullptr;
}

} // namespace

Expressions ProcessWriter::expressions(Body& body, bool calls) {
    if (!calls) return {model_, block_, body.frame};
    Caller caller;
    caller.new_variable = [this, &body](const Sort& sort) {
        return new_variable(body, "KEPT", sort, body.unit().name.where);
    };
    caller.call = [this, &body](const Scope& procedure, const Name& name,
                                std::span<const Expression> actual) {
        Expressions code = expressions(body, true);
        return code.snapshot(call(body, code, procedure, name, actual).value());
    };
    return {model_, block_, body.frame, std::move(caller)};
}

Expressions ProcessWriter::expressions(Body& body, const Action& action) {
    return expressions(body, model_.has_call(body.scope(), action));
}

/// Tells whether control can run past the end.
bool ProcessWriter::transition(Body& body, const Transition& actions) {
    bool runs_on = true;
    for (const Action& each : actions) {
        if (each.kind == Kind::label) {
            block_.place(body.labels.at(each.name.key));
            runs_on = true;
            continue;
        }
        if (!runs_on) report_.warning(each.where, "nothing leads to this action");
        block_.free_temporaries();
        block_.comment(each.where, keyword_of(each.kind));
        if (each.kind == Kind::decision || each.kind == Kind::alternative) {
            bool passes = false;
            report_.attempt([&] { passes = decision(body, each); });
            runs_on = passes;
        } else {
            report_.attempt([&] { action(body, each); });
            runs_on = runs_on && !each.is_terminator();
        }
    }
    return runs_on;
}

void ProcessWriter::action(Body& body, const Action& action) {
    Expressions code = expressions(body, action);
    switch (action.kind) {
    case Kind::informal: report_.warning(action.where, "informal text does nothing"); break;
    case Kind::assign: {
        const Value target = code.variable(action.operands[0]);
        code.assign(target, code.fitted(action.operands[1], *target.sort));
        break;
    }
    case Kind::output:
        if (const Scope* external = external_for_output(body.scope(), action.name);
            external != nullptr && model_.is_opengeode())
            call(body, code, *external, action.name, action.operands);
        else
            output(body, action);
        break;
    case Kind::create: create(body, action); break;
    case Kind::call:
        if (predefined_procedure(body, action)) break;
        if (action.address && !model_.procedure(body.scope(), action.name).unit->is_external)
            throw unsupported(action.where, "calls of a procedure in another process (`CALL … TO`)");
        call(body, code, model_.procedure(body.scope(), action.name), action.name, action.operands);
        break;
    case Kind::for_range: for_range(body, action); break;
    case Kind::for_each: for_each(body, action); break;
    case Kind::set: set(body, action); break;
    case Kind::reset:
        code.load_timer_key(action.operands[0]);
        block_.run("RESET_TIMER");
        break;
    default: terminator(body, action);
    }
}

void ProcessWriter::terminator(Body& body, const Action& action) {
    switch (action.kind) {
    case Kind::nextstate: return nextstate(body, action);
    case Kind::same_state:
    case Kind::history: return previous_state(body, action);
    case Kind::join:
        if (!body.labels.contains(action.name.key))
            throw undefined("label", action.name, keys_of(body.labels));
        body.start_joins = body.start_joins || body.in_start;
        return block_.jump(body.labels.at(action.name.key));
    case Kind::stop: return block_.jump("STOP");
    default: return_from(body, action);
    }
}

/// Tells whether control can run past the end. Of an ALTERNATIVE, only the answer that fits is translated.
bool ProcessWriter::decision(Body& body, const Action& action) {
    const Nested nested(model_.depth(), action.where);
    if (action.kind == Kind::alternative) {
        const Answer* chosen = chosen_alternative(body, action);
        return chosen == nullptr || transition(body, chosen->transition);
    }
    std::vector<std::string> labels(action.answers.size());
    for (std::string& label : labels) label = block_.label();
    const std::string done = block_.label();
    report_.attempt([&] { choose_answer(body, action, labels); });
    bool runs_on = false;
    for (std::size_t at = 0; at < labels.size(); ++at) {
        block_.place(labels[at]);
        block_.comment(action.answers[at].where);
        runs_on = transition(body, action.answers[at].transition) || runs_on;
        block_.jump(done);
    }
    block_.place(done);
    return runs_on;
}

/// All the tests come first, while the question is still in its temporary. The first answer that fits wins.
void ProcessWriter::choose_answer(Body& body, const Action& action, std::span<const std::string> labels) {
    Expressions code = expressions(body, action);
    const bool is_informal = !action.operands.empty() && action.operands[0].kind == Expression::Kind::text &&
                             (model_.is_opengeode() || action.operands[0].name.key.size() != 1);
    if (is_informal && !model_.is_opengeode())
        throw unsupported(action.operands[0].where, "informal decisions",
                          "write `DECISION ANY` for a random choice");
    if (is_informal)
        report_.warning(action.where, "an informal decision takes any of its answers, by the seed");
    if (is_informal || action.operands.empty()) {
        const Value drawn = code.draw(static_cast<std::int64_t>(labels.size()));
        for (std::size_t at = 1; at < labels.size(); ++at)
            block_.jump_if(fmt::format("{} = {}", drawn.text, at), labels[at]);
        return block_.jump(labels.front());
    }
    const Value question = code.simple(code.materialized(code.value(action.operands[0], nullptr)));
    for (std::size_t at = 0; at < labels.size(); ++at) {
        if (action.answers[at].ranges.empty())
            block_.jump(labels[at]);
        else
            code.jump_if(code.in_range(question, action.answers[at].ranges), labels[at]);
    }
    block_.fault(Fault::no_answer, action.where);
}

/// Nothing if no answer fits.
const Answer* ProcessWriter::chosen_alternative(const Body& body, const Action& action) {
    const Value question = constant(model_, body.scope(), action.operands[0], nullptr);
    const Frame constants{&body.scope(), nullptr, nullptr, {}, {}};
    for (const Answer& answer : action.answers) {
        if (answer.ranges.empty()) return &answer;
        const Value fits = Expressions(model_, block_, constants).in_range(question, answer.ranges);
        if (!fits.number) throw unsupported(action.where, "an ALTERNATIVE on a value that is not a scalar");
        if (*fits.number != 0) return &answer;
    }
    return nullptr;
}

/// `RANGE([first,] end [, step])`, where `end` is not included. The body cannot change the number of passes.
void ProcessWriter::for_range(Body& body, const Action& action) {
    const std::vector<Expression>& operands = action.operands;
    if (operands.empty() || operands.size() > 3)
        throw SourceError(action.where, "RANGE takes one, two or three numbers");
    const Sort& integer = model_.predefined(Sort::Kind::integer);
    const std::int64_t step =
        operands.size() == 3 ? constant_number(model_, body.scope(), operands[2], integer) : 1;
    if (step == 0) throw SourceError(operands[2].where, "the step of a RANGE cannot be 0");
    Expressions code = expressions(body, action);
    const auto declare = [&](const char* suffix) {
        return Value::stored(integer,
                             new_variable(body, action.name.key + suffix, integer, action.name.where));
    };
    const Value variable = declare("");
    const Value counter = declare("_COUNTER");
    const Value end = declare("_END");
    code.assign(counter,
                operands.size() > 1 ? code.value_of(operands[0], integer) : Value::known(integer, 0));
    code.assign(end, code.value_of(operands[operands.size() > 1 ? 1 : 0], integer));
    const std::string again = block_.label();
    const std::string done = block_.label();
    code.jump_if(code.compare(step > 0 ? ">=" : "<=", counter, end, action.where), done);
    block_.place(again);
    code.assign(variable, counter);
    loop_body(body, action, variable);
    // The distance to the end is tested before the step is taken, so the counter cannot overflow.
    block_.jump_if(fmt::format("{} - {} =< {}", (step > 0 ? end : counter).text,
                               (step > 0 ? counter : end).text, std::abs(step)),
                   done);
    block_.emit("{0} = {0} + {1};", counter.text, numeral(step));
    block_.jump(again);
    block_.place(done);
    block_.emit("{} = 0; {} = 0; {} = 0;", variable.text, counter.text, end.text);
}

/// The variable holds a copy of each item in turn. The length is taken once.
void ProcessWriter::for_each(Body& body, const Action& action) {
    Expressions code = expressions(body, action);
    const auto declare = [&](const char* suffix, const Sort& sort) {
        return Value::stored(sort, new_variable(body, action.name.key + suffix, sort, action.name.where));
    };
    Value list = code.value(action.operands[0], nullptr);
    const Value length = code.length(list, action.operands[0].where);
    const Sort& natural = model_.predefined(Derived::natural);
    const Value variable = declare("", *list.sort->item);
    const Value counter = declare("_COUNTER", natural);
    const Value end = declare("_END", natural);
    code.assign(end, length);
    if (!list.place || !list.place->variable.starts_with("THIS:") || !list.place->computed_offset.empty()) {
        const Value copy = declare("_LIST", *list.sort);
        code.assign(copy, list);
        list = copy;
    }
    const std::string again = block_.label();
    const std::string done = block_.label();
    block_.emit("{} = 0;", counter.text);
    block_.place(again);
    block_.jump_if(fmt::format("{} >= {}", counter.text, end.text), done);
    code.store(code.place_of(variable), code.item_at(list, counter));
    loop_body(body, action, variable);
    block_.emit("{0} = {0} + 1;", counter.text);
    block_.jump(again);
    block_.place(done);
}

void ProcessWriter::loop_body(Body& body, const Action& action, const Value& variable) {
    const Nested nested(model_.depth(), action.where);
    body.frame.loop_variables.emplace_back(action.name.key, variable);
    transition(body, action.answers.front().transition);
    body.frame.loop_variables.pop_back();
}

void ProcessWriter::set(Body& body, const Action& action) {
    Expressions code = expressions(body, action);
    const Signal& timer = code.timer(action.operands[0]);
    const auto& duration = timer.definition->duration;
    Value delay;
    if (action.operands.size() > 1)
        delay = code.delay_until(action.operands[1]);
    else if (duration)
        delay = constant(model_, *timer.scope, *duration, &model_.predefined(Sort::Kind::duration));
    else
        throw SourceError(action.where, "this timer has no default duration", "write `SET(NOW + 5, T)`");
    code.load_timer_key(action.operands[0]);
    block_.emit("T_DELAY = {};", delay.text);
    block_.run("SET_TIMER");
}

/// Tells whether the call is of one that OpenGEODE predefines, and that no definition hides.
bool ProcessWriter::predefined_procedure(Body& body, const Action& action) {
    const std::string& key = action.name.key;
    if (Model::find_procedure(body.scope(), action.name) != nullptr) return false;
    if (key == "WRITE" || key == "WRITELN") {
        write(body, action, key == "WRITELN");
        return true;
    }
    const bool sets = key == "SET_TIMER";
    if (!sets && key != "RESET_TIMER") return false;
    if (action.operands.size() != (sets ? 2U : 1U))
        throw wrong_count(action.name, sets ? 2 : 1, action.operands.size());
    Expressions code = expressions(body, action);
    const Value delay_ms =
        sets ? code.fitted(action.operands[0], model_.predefined(Derived::natural)) : Value{};
    code.load_timer_key(action.operands.back());
    if (sets) block_.emit("T_DELAY = {};", delay_ms.text);
    block_.run(key);
    return true;
}

} // namespace apz::sdl
