// The graph of a process or procedure: its variables, start, states and inputs.
#include "sdl/process.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

/// What one state does with one signal, or with all others.
struct Choice {
    const Signal* signal = nullptr;
    std::string_view label;
    bool has_priority = false;
    bool from_asterisk_state = false;
};

/// What the state says itself goes before what `STATE *` says.
void add_choice(std::map<std::size_t, Choice>& choices, const Choice& choice, std::string_view state,
                const Where& where) {
    constexpr std::size_t after_all_signals = ~std::size_t{0};
    const bool named = choice.signal != nullptr;
    const auto [entry, is_new] = choices.emplace(named ? choice.signal->number : after_all_signals, choice);
    if (!is_new && entry->second.from_asterisk_state == choice.from_asterisk_state)
        throw Mistake(where, fmt::format("state {} already has an input or a save for `{}`", state,
                                         named ? choice.signal->name().text() : "*"));
    if (!choice.from_asterisk_state) entry->second = choice;
}

} // namespace

ProcessWriter::ProcessWriter(System& system, const Process& process)
    : system_(system), process_(process), report_(system.model.report()),
      block_(report_, system.totals, process.name().where, process.capacity) {
    declare_runtime();
    translate(open_body(*process.scope, nullptr, {}));
}

/// `bindings` has the variable of each IN/OUT parameter, or is empty for a procedure that nothing calls.
ProcessWriter::Body& ProcessWriter::open_body(const Scope& scope, const Frame* outer,
                                              const std::vector<Place>& bindings) {
    Body& body = bodies_.emplace_back();
    body.frame = {&scope, outer, &port_, {}};
    const Unit& unit = *scope.unit;
    const bool is_procedure = unit.kind == Unit::Kind::procedure;
    body.prefix = is_procedure ? unit.name.key + "_" : "";
    body.entry = is_procedure ? block_.label("CALL_" + unit.name.key) : "START";
    const auto declare = [&](const std::string& name, const Sort& sort, const Where& where) {
        return body.own_words
            .emplace_back(block_.instance_variable(body.prefix + name, sort, where), sort.words)
            .first;
    };
    auto binding = bindings.begin();
    for (const auto* list : {&unit.parameters, &unit.variables}) {
        for (const Variable& each : *list) {
            const bool bound = each.kind == Variable::Kind::in_out && binding != bindings.end();
            body.frame.places[&each] =
                bound ? *binding++
                      : declare(each.name.key, system_.model.sort(scope, each.sort), each.name.where);
        }
    }
    for (const State& state : unit.states) {
        for (const Name& name : state.names) {
            if (state.asterisk || body.states.contains(name.key)) continue;
            state_names_.push_back(body.states[name.key] = block_.claim(body.prefix + name.key));
        }
    }
    if (is_procedure) {
        const Sort& integer = system_.model.predefined(Sort::Kind::integer);
        body.exit = block_.label("RETURN_" + unit.name.key);
        body.caller = block_.instance_variable(body.prefix + "CALLER", integer, unit.name.where);
        if (!body.states.empty()) body.caller_state = declare("CALLER_STATE", integer, unit.name.where);
    }
    return body;
}

void ProcessWriter::translate(Body& body) {
    const Nested nested(system_.model.depth(), body.unit().name.where);
    const Unit& unit = body.unit();
    const std::size_t position = graphs_.size();
    std::string interrupted = block_.swap_code();
    open_.insert(&body.scope());
    collect_labels(body, unit.start);
    for (const Transition& each : unit.free_actions) collect_labels(body, each);
    for (const State& state : unit.states)
        for (const Trigger& trigger : state.triggers) collect_labels(body, trigger.transition);

    start(body);
    for (const Transition& each : unit.free_actions) {
        block_.write("\n");
        whole_transition(body, each, each.front().where);
    }
    states(body);
    // A procedure that nothing calls is translated for its errors. Its code is dead, and is left out.
    for (const Scope* procedure : body.scope().children)
        if (!called_.contains(procedure))
            report_.attempt([&] { callee(body, *procedure, {}, procedure->unit->name.where); });
    open_.erase(&body.scope());
    graphs_.insert(position, block_.swap_code(std::move(interrupted)));
}

void ProcessWriter::collect_labels(Body& body, const Transition& transition) {
    report_.charge(transition.size(), body.unit().name.where);
    for (const Action& each : transition) {
        if (each.kind == Action::Kind::label &&
            !body.labels.emplace(each.name.key, block_.label("AT_" + body.prefix + each.name.key)).second)
            report_.error(defined_twice(each.name));
        for (const Answer& answer : each.answers) collect_labels(body, answer.transition);
    }
}

/// Variables are 0 when this begins: a restart, a STOP and a RETURN leave them so.
void ProcessWriter::start(Body& body) {
    const Unit& unit = body.unit();
    block_.heading(body.caller ? unit.name.where : unit.start_where);
    block_.mark(body.entry);
    if (body.caller_state) block_.say("{} = THIS:STATE; THIS:STATE = START;", body.caller_state->word());
    for (const Variable& each : unit.variables) {
        report_.attempt([&] {
            const Sort& sort = system_.model.sort(body.scope(), each.sort);
            if (!each.initial && !sort.initial) return;
            block_.free_temporaries();
            block_.remark(each.name.where, "DCL");
            Expressions code = expressions(body);
            const Place& place = body.frame.places.at(&each);
            if (each.initial)
                code.store(place, code.settled(code.fitted(*each.initial, sort)));
            else if (sort.initial)
                code.store(place, *sort.initial);
        });
    }
    body.in_start = true;
    whole_transition(body, unit.start, unit.start_where);
    body.in_start = false;
}

void ProcessWriter::whole_transition(Body& body, const Transition& actions, const Where& where) {
    if (transition(body, actions))
        report_.error(
            {where, "this transition can run past its end",
             fmt::format("end every path with NEXTSTATE, JOIN or {}", body.caller ? "RETURN" : "STOP")});
}

void ProcessWriter::states(Body& body) {
    std::map<std::string, std::vector<const Reaction*>> by_state;
    std::deque<Reaction> reactions;
    std::string earlier = block_.swap_code();
    for (const State& state : body.unit().states) {
        std::set<std::string> named;
        for (const Name& name : state.names) {
            if (!body.states.contains(name.key)) report_.error(undefined("state", name, {}));
            named.insert(name.key);
        }
        if (state.asterisk) {
            report_.charge(body.states.size(), state.where);
            std::set<std::string> others;
            for (const auto& each : body.states)
                if (!named.contains(each.first)) others.insert(each.first);
            named = std::move(others);
        }
        block_.heading(state.where);
        for (const Trigger& trigger : state.triggers) {
            reactions.push_back(reaction(body, state, trigger));
            report_.charge(named.size() * (reactions.back().labels.size() + 1), trigger.where);
            for (const std::string& key : named) by_state[key].push_back(&reactions.back());
        }
    }
    const std::string transitions = block_.swap_code(std::move(earlier));
    for (const auto& each : body.states) {
        report_.attempt([&] { choose_input(each.second, by_state[each.first]); });
        report_.attempt([&] { watch(body, each.second, by_state[each.first]); });
    }
    block_.swap_code(block_.swap_code() + transitions);
}

ProcessWriter::Reaction ProcessWriter::reaction(Body& body, const State& state, const Trigger& trigger) {
    Reaction result{&trigger, state.asterisk, {}, "KEEP", false};
    const bool saves = trigger.kind == Trigger::Kind::save;
    const std::string prefix =
        fmt::format("ON_{}{}_", body.prefix, state.asterisk ? "ANY" : state.names.front().key);
    const std::string common = block_.label();
    if (!saves) block_.heading(trigger.where);
    if (trigger.signals.empty() && !saves) {
        result.label =
            block_.label(prefix + (trigger.kind == Trigger::Kind::continuous ? "CONDITION" : "OTHER"));
        block_.mark(result.label);
        if (trigger.kind != Trigger::Kind::continuous)
            report_.attempt([&] { input(body, result, nullptr, nullptr); });
    }
    for (const SignalItem& item : trigger.signals) {
        report_.attempt([&] {
            for (const Signal* signal : system_.model.signals(body.scope(), item)) {
                if (!port_.symbols.contains(signal))
                    throw Mistake(item.name.where,
                                  fmt::format("`{}` is not an input signal of `{}`", signal->name().text(),
                                              process_.name().text()),
                                  "add it to the process's SIGNALSET");
                result.labels.emplace_back(signal,
                                           saves ? "KEEP" : block_.label(prefix + signal->name().key));
                if (saves) continue;
                block_.mark(result.labels.back().second);
                input(body, result, signal, &item);
                block_.say("GOTO {};", common);
            }
        });
    }
    if (saves) return result;
    block_.mark(common);
    whole_transition(body, trigger.transition, trigger.where);
    return result;
}

/// Takes the signal at T_PLACE, unless the enabling condition saves it (§4.12).
void ProcessWriter::input(Body& body, Reaction& reaction, const Signal* signal, const SignalItem* item) {
    Expressions code = expressions(body);
    block_.free_temporaries();
    if (const auto& condition = reaction.trigger->condition) {
        const std::size_t readings = port_.clock_readings;
        block_.remark(condition->where, "PROVIDED");
        code.jump_unless(code.condition(*condition), "KEEP");
        reaction.reads_clock = port_.clock_readings != readings;
    }
    block_.say("DO TAKE;");
    if (signal == nullptr) return;
    if (item->variables.size() > signal->sorts.size())
        throw wrong_count(item->name, signal->sorts.size(), item->variables.size());
    std::int64_t first_word = 1;
    for (std::size_t at = 0; at < item->variables.size(); first_word += signal->sorts[at++]->words) {
        const Expression& written = item->variables[at];
        const Sort& carried = *signal->sorts[at];
        if (written.kind == Expression::Kind::absent) continue;
        const Value target = code.variable(written);
        if (target.sort->base != carried.base && !(target.sort->is_timely() && carried.is_timely()))
            throw Mistake(written.where,
                          fmt::format("the signal carries {} here, but `{}` is {}", carried.name,
                                      excerpt(written.where), target.sort->name));
        const Value first = Value::computed(carried, fmt::format("T_DATA{}", first_word));
        code.checked(first, *target.sort, Fault::out_of_range, written.where);
        for (std::int64_t word = 0; word < carried.words && target.place; ++word)
            block_.say("{} = T_DATA{};", target.place->plus(word).word(), first_word + word);
    }
}

void ProcessWriter::choose_input(const std::string& state, const std::vector<const Reaction*>& reactions) {
    std::map<std::size_t, Choice> choices;
    for (const Reaction* each : reactions) {
        const Trigger& trigger = *each->trigger;
        const bool has_priority = trigger.kind == Trigger::Kind::priority_input;
        if (trigger.signals.empty() && trigger.kind != Trigger::Kind::continuous)
            add_choice(choices, {nullptr, each->label, false, each->from_asterisk_state}, state,
                       trigger.where);
        for (const auto& [signal, label] : each->labels)
            add_choice(choices, {signal, label, has_priority, each->from_asterisk_state}, state,
                       trigger.where);
    }
    std::string urgent;
    std::string ordinary;
    std::string otherwise = "DISCARD";
    for (const auto& entry : choices) {
        const Choice& choice = entry.second;
        if (choice.signal == nullptr)
            otherwise = choice.label;
        else
            (choice.has_priority ? urgent : ordinary) +=
                fmt::format("    IF T_SIGNAL = {} GOTO {};\n", port_.symbols.at(choice.signal), choice.label);
    }
    block_.write(fmt::format("\n! What state {} does with a signal. !\n", state));
    if (!urgent.empty()) {
        const std::string& label =
            priority_inputs_.emplace_back(state, block_.label("PRIORITY_" + state)).second;
        block_.mark(label);
        block_.say("IF T_PLACE = THIS:PORT_COUNT GOTO SCAN;\n    DO PEEK;");
        block_.write(urgent);
        block_.say("T_PLACE = T_PLACE + 1;\n    GOTO {};", label);
    }
    block_.mark(inputs_.emplace_back(state, block_.label("IN_" + state)).second);
    block_.write(ordinary);
    block_.say("GOTO {};", otherwise);
}

/// The continuous signals of a state (§4.11), and the polling that conditions on NOW need.
void ProcessWriter::watch(Body& body, const std::string& state,
                          const std::vector<const Reaction*>& reactions) {
    const Sort& integer = system_.model.predefined(Sort::Kind::integer);
    std::multimap<std::int64_t, const Reaction*> by_priority;
    for (const Reaction* each : reactions) {
        const auto& priority = each->trigger->priority;
        if (each->trigger->kind != Trigger::Kind::continuous) continue;
        by_priority.emplace(priority ? constant_number(system_.model, body.scope(), *priority, integer)
                                     : largest_integer,
                            each);
    }
    const bool timed_input = std::ranges::any_of(reactions, &Reaction::reads_clock);
    if (by_priority.empty() && !timed_input) return;

    const std::size_t readings = port_.clock_readings;
    const std::string none = block_.label();
    block_.mark(watches_.emplace_back(state, block_.label("WATCH_" + state)).second);
    if (!by_priority.empty()) {
        continuous_.emplace_back(state, "LATER");
        block_.say("IF T_OWN_TURN = 0 GOTO {};", none);
    }
    for (const auto& [priority, each] : by_priority) {
        Expressions code = expressions(body);
        block_.free_temporaries();
        block_.remark(each->trigger->where);
        if (const auto& condition = each->trigger->condition)
            code.jump_if(code.condition(*condition), each->label);
    }
    block_.mark(none);
    if (port_.clock_readings != readings)
        block_.say("GOTO POLL;");
    else if (timed_input)
        block_.say("IF THIS:PORT_COUNT > 0 GOTO POLL;");
    polls_ = polls_ || timed_input || port_.clock_readings != readings;
    block_.say("EXIT;");
}

void ProcessWriter::returns(const Body& body) {
    if (!body.caller) return;
    Expressions code = expressions(body);
    block_.write(fmt::format("\n! The return from {}. !\n", excerpt(body.unit().name.where)));
    block_.mark(body.exit);
    if (body.caller_state) block_.say("THIS:STATE = {};", body.caller_state->word());
    for (const auto& [place, words] : body.own_words) code.clear(place, words);
    block_.say("T_CALLER = {0}; {0} = 0;", body.caller->word());
    for (std::size_t at = 1; at < body.return_labels.size(); ++at)
        block_.say("IF T_CALLER = {} GOTO {};", at + 1, body.return_labels[at]);
    block_.say("GOTO {};", body.return_labels.empty() ? "DONE" : body.return_labels.front());
}

} // namespace apz::sdl
