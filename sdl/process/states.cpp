// What each state does with a signal, and with an empty port.
//
// A state that is composite first hands the question to the graph inside it. That graph comes back to the
// label `no_input` or `no_condition` if it has no transition to make, so the innermost state has the first
// choice.
#include "sdl/process/process.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

/// What one state does with one signal, or with all others.
struct Choice {
    const Signal* signal = nullptr;
    std::string label;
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
        throw SourceError(where, fmt::format("state {} already has an input or a save for `{}`", state,
                                             named ? choice.signal->name().text() : "*"));
    if (!choice.from_asterisk_state) entry->second = choice;
}

std::int64_t words_before(const Signal& signal, std::size_t parameter) {
    std::int64_t words = 0;
    for (std::size_t at = 0; at < parameter; ++at) words += signal.sorts[at]->words;
    return words;
}

} // namespace

void ProcessWriter::Conditions::add(const Conditions& other) {
    continuous = continuous || other.continuous;
    read_clock = read_clock || other.read_clock;
    timed_input = timed_input || other.timed_input;
}

std::set<std::string> ProcessWriter::states_of(const Body& body, const State& state) {
    std::set<std::string> named;
    for (const Name& name : state.names) named.insert(name.key);
    if (!state.asterisk) return named;
    std::set<std::string> others;
    for (const auto& each : body.states)
        if (!named.contains(each.first)) others.insert(each.first);
    return others;
}

void ProcessWriter::states(Body& body) {
    std::map<std::string, Reactions> of_state;
    std::deque<Reaction> reactions;
    Code transitions = block_.capture([&] {
        for (const State& state : body.unit().states) {
            for (const Name& name : state.names)
                if (!body.states.contains(name.key)) report_.error(undefined("state", name, {}));
            if (state.asterisk) report_.charge(body.states.size(), state.where);
            const std::set<std::string> keys = states_of(body, state);
            block_.heading(state.where);
            for (const Trigger& trigger : state.triggers) {
                if (trigger.kind == Trigger::Kind::connect) {
                    block_.heading(trigger.where);
                    block_.place(body.connect_labels.at(&trigger));
                    whole_transition(body, trigger.transition, trigger.where);
                    continue;
                }
                reactions.push_back(reaction(body, state, trigger));
                report_.charge(keys.size() * (reactions.back().labels.size() + 1), trigger.where);
                for (const std::string& key : keys) of_state[key].push_back(&reactions.back());
            }
        }
    });
    StateLabels inputs;
    StateLabels tests;
    const bool is_inner = body.parent != nullptr;
    for (const auto& each : body.states) {
        report_.attempt(
            [&] { choose_input(body, each.first, of_state[each.first], is_inner ? inputs : inputs_); });
        report_.attempt([&] {
            test_conditions(body, each.first, of_state[each.first], is_inner ? tests : condition_tests_);
        });
    }
    if (is_inner) {
        block_.paragraph(fmt::format("The states inside {}.", excerpt(body.unit().name.where)));
        block_.place(body.composite.inputs);
        by_state(inputs, body.state_variable);
        block_.jump(body.composite.no_input);
        block_.place(body.composite.conditions);
        by_state(tests, body.state_variable);
        block_.jump(body.composite.no_condition);
    }
    block_.append(std::move(transitions));
}

void ProcessWriter::by_state(const StateLabels& labels, const std::string& variable) {
    if (labels.empty()) return;
    std::string arms;
    std::vector<std::string> targets;
    for (const auto& [state, label] : labels) {
        arms += fmt::format("        WHEN {} DO GOTO {};\n", state, label);
        targets.push_back(label);
    }
    block_.branch(fmt::format("CASE {} IS\n{}        OTHERWISE DO;\n    ESAC;", variable, arms),
                  std::move(targets));
}

ProcessWriter::Reaction ProcessWriter::reaction(Body& body, const State& state, const Trigger& trigger) {
    Reaction result{&trigger, state.asterisk, {}, "KEEP", false};
    const bool saves = trigger.kind == Trigger::Kind::save;
    if (trigger.kind == Trigger::Kind::priority_input && body.parent != nullptr)
        report_.error(unsupported(trigger.where, "priority inputs inside a composite state"));
    const std::string prefix =
        fmt::format("ON_{}{}_", body.prefix, state.asterisk ? "ANY" : state.names.front().key);
    const std::string common = block_.label();
    if (!saves) block_.heading(trigger.where);
    if (trigger.signals.empty() && !saves) {
        result.label =
            block_.label(prefix + (trigger.kind == Trigger::Kind::continuous ? "CONDITION" : "OTHER"));
        block_.place(result.label);
        if (trigger.kind != Trigger::Kind::continuous)
            report_.attempt([&] { input(body, result, nullptr, nullptr); });
    }
    for (const SignalItem& item : trigger.signals) {
        report_.attempt([&] {
            for (const Signal* signal : model_.signals(body.scope(), item)) {
                if (!port_.symbols.contains(signal))
                    throw SourceError(item.name.where,
                                      fmt::format("`{}` is not an input signal of `{}`",
                                                  signal->name().text(), process_.name().text()),
                                      "add it to the process's SIGNALSET");
                result.labels.emplace_back(signal,
                                           saves ? "KEEP" : block_.label(prefix + signal->name().key));
                if (saves) continue;
                block_.place(result.labels.back().second);
                input(body, result, signal, &item);
                block_.jump(common);
            }
        });
    }
    if (saves) return result;
    block_.place(common);
    if (trigger.transition.empty() &&
        model_.is_opengeode()) { // An input with nothing after it changes no state.
        block_.jump("NEXT");
        return result;
    }
    if (!body.composites.empty()) {
        const std::set<std::string> left = states_of(body, state);
        report_.charge(left.size(), trigger.where);
        report_.attempt([&] { run_procedures(body, "EXIT", &left); });
    }
    whole_transition(body, trigger.transition, trigger.where);
    return result;
}

/// Takes the signal at T_PLACE, unless the enabling condition saves it (§4.12). In a composite state, the
/// states around it may still take a signal whose condition is false.
void ProcessWriter::input(Body& body, Reaction& reaction, const Signal* signal, const SignalItem* item) {
    Expressions code = expressions(body);
    block_.free_temporaries();
    if (const auto& condition = reaction.trigger->condition) {
        const std::size_t readings = port_.clock_readings;
        block_.comment(condition->where, "PROVIDED");
        if (body.parent != nullptr) block_.emit("T_GUARDED = 1;");
        has_inner_guards_ = has_inner_guards_ || body.parent != nullptr;
        code.jump_unless(code.condition(*condition),
                         body.parent != nullptr ? body.composite.no_input : "KEEP");
        reaction.reads_clock = port_.clock_readings != readings;
    }
    if (signal == nullptr || item->variables.empty()) return block_.run("TAKE");
    if (item->variables.size() > signal->sorts.size())
        throw wrong_count(item->name, signal->sorts.size(), item->variables.size());
    const std::optional<Place> payload = take(*signal);
    for (std::size_t at = 0; at < item->variables.size(); ++at) {
        const Expression& written = item->variables[at];
        const Sort& carried = *signal->sorts[at];
        if (written.kind == Expression::Kind::absent) continue;
        const Value target = code.variable(written);
        const bool is_same = target.sort->base == carried.base;
        if (!is_same && !(target.sort->is_time() && carried.is_time()) && carried.kind != Sort::Kind::list)
            throw SourceError(written.where,
                              fmt::format("the signal carries {} here, but `{}` is {}", carried.name,
                                          excerpt(written.where), target.sort->name));
        if (payload || carried.is_scalar() || !is_same || !target.place) {
            code.assign(target,
                        code.fitted(parameter(code, *signal, at, payload), *target.sort, written.where));
            continue;
        }
        code.set_tags(target);
        for (std::int64_t word = 0; word < carried.words; ++word)
            block_.emit("{} = T_DATA{};", target.place->plus(word).word(),
                        words_before(*signal, at) + word + 1);
    }
}

/// Consumes the signal at T_PLACE. Its parameters are then in T_DATA1 …, or for a large one in the place
/// given.
std::optional<Place> ProcessWriter::take(const Signal& signal) {
    std::optional<Place> payload;
    if (signal.is_large()) {
        payload = block_.work_variable(signal.words);
        block_.run("PEEK");
        block_.emit("T_PAYLOAD = THIS:PORT_DATA1(T_CELL);");
        expressions(bodies_.front()).copy(*payload, {"T_PAYLOAD:PAYLOAD_WORDS", true, 0, {}}, signal.words);
    }
    block_.run("TAKE");
    return payload;
}

Value ProcessWriter::parameter(Expressions& code, const Signal& signal, std::size_t at,
                               const std::optional<Place>& payload) {
    const Sort& sort = *signal.sorts[at];
    const std::int64_t first = words_before(signal, at);
    if (payload) return Value::stored(sort, payload->plus(first));
    if (sort.is_scalar()) return Value::computed(sort, fmt::format("T_DATA{}", first + 1));
    const Place place = block_.work_variable(sort.words);
    for (std::int64_t word = 0; word < sort.words; ++word)
        code.store(place.plus(word), Value::computed(model_.predefined(Sort::Kind::integer),
                                                     fmt::format("T_DATA{}", first + word + 1)));
    return Value::stored(sort, place);
}

void ProcessWriter::choose_input(Body& body, const std::string& key, const Reactions& reactions,
                                 StateLabels& inputs) {
    const std::string& state = body.states.at(key);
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
    const auto test_signals = [&](bool with_priority) {
        for (const auto& entry : choices)
            if (const Choice& choice = entry.second;
                choice.signal != nullptr && choice.has_priority == with_priority)
                block_.jump_if("T_SIGNAL = " + port_.symbols.at(choice.signal), choice.label);
    };
    block_.paragraph(fmt::format("What state {} does with a signal.", state));
    if (std::ranges::any_of(choices, [](const auto& each) { return each.second.has_priority; })) {
        const std::string label =
            priority_inputs_.emplace_back(state, block_.label("PRIORITY_" + state)).second;
        block_.place(label);
        block_.jump_if("T_PLACE = THIS:PORT_COUNT", "SCAN");
        block_.run("PEEK");
        test_signals(true);
        block_.emit("T_PLACE = T_PLACE + 1;");
        block_.jump(label);
    }
    block_.place(inputs.emplace_back(state, block_.label("IN_" + state)).second);
    const Body* inner = body.find(key);
    const bool may_be_guarded = inner != nullptr && body.parent == nullptr && has_inner_guards_;
    if (may_be_guarded) block_.emit("T_GUARDED = 0;");
    if (inner != nullptr) {
        block_.jump(inner->composite.inputs);
        block_.place(inner->composite.no_input);
    }
    test_signals(false);
    if (!choices.empty() && choices.rbegin()->second.signal == nullptr) {
        pass_to_siblings(body);
        return block_.jump(choices.rbegin()->second.label);
    }
    if (may_be_guarded) block_.jump_if("T_GUARDED = 1", "KEEP");
    block_.jump(body.parent != nullptr ? body.composite.no_input : "DISCARD");
}

/// The continuous signals of a state (§4.11), and the polling that conditions on NOW need.
void ProcessWriter::test_conditions(Body& body, const std::string& key, const Reactions& reactions,
                                    StateLabels& tests) {
    const std::string& state = body.states.at(key);
    const Sort& integer = model_.predefined(Sort::Kind::integer);
    std::multimap<std::int64_t, const Reaction*> by_priority;
    for (const Reaction* each : reactions) {
        const auto& priority = each->trigger->priority;
        if (each->trigger->kind == Trigger::Kind::continuous)
            by_priority.emplace(
                priority ? constant_number(model_, body.scope(), *priority, integer) : largest_integer, each);
    }
    Conditions tested{!by_priority.empty(), false, std::ranges::any_of(reactions, &Reaction::reads_clock)};
    const Body* inner = body.find(key);
    if (inner != nullptr) tested.add(inner->composite.tested);
    if (!tested.any()) return;

    const std::size_t readings = port_.clock_readings;
    const std::string none = block_.label();
    block_.place(tests.emplace_back(state, block_.label("WATCH_" + state)).second);
    if (tested.continuous && body.parent == nullptr) {
        continuous_.emplace_back(state, "LATER");
        block_.jump_if("T_OWN_TURN = 0", none);
    }
    if (inner != nullptr) {
        block_.jump(inner->composite.conditions);
        block_.place(inner->composite.no_condition);
    }
    for (const auto& entry : by_priority) {
        const Trigger& trigger = *entry.second->trigger;
        if (!trigger.condition) continue;
        Expressions code = expressions(body, model_.has_call(body.scope(), *trigger.condition));
        block_.free_temporaries();
        block_.comment(trigger.where);
        body.in_condition = true;
        report_.attempt([&] { code.jump_if(code.condition(*trigger.condition), entry.second->label); });
        body.in_condition = false;
    }
    block_.place(none);
    tested.read_clock = tested.read_clock || port_.clock_readings != readings;
    if (body.parent != nullptr) {
        body.composite.tested.add(tested);
        return block_.jump(body.composite.no_condition);
    }
    if (tested.read_clock)
        block_.jump("POLL");
    else if (tested.timed_input)
        block_.jump_if("THIS:PORT_COUNT > 0", "POLL");
    polls_ = polls_ || tested.timed_input || tested.read_clock;
    block_.stop("EXIT;");
}

} // namespace apz::sdl
