#include "lab/verify/statechart/model.hpp"

#include "apz/state/options.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <map>

namespace apz::lab::statechart {
namespace {

class Binder {
public:
    Binder(Model& model, const cp::Stores& stores, support::Diagnostics& diagnostics)
        : model_(model), chart_(model.chart), stores_(stores), signals_(stores.program->signals),
          diagnostics_(diagnostics), signal_of_(chart_.events.size(), none) {}

    void bind_events();
    void choose_instance(std::string_view option);
    void check_parameters();

private:
    support::Place place(Span span) const {
        const bool kept = diagnostics_.errors() < support::Diagnostics::most_kept;
        return kept ? model_.source.place(span.offset, span.bytes) : support::Place{};
    }
    bool bind_recovery(Word event, const std::string& name);
    void bind_signal(Word event, Word signal);
    std::vector<std::string> common_datum() const;
    std::string use_instance_datum(const std::string& name);
    void check_datum(const Reference& event, const Reference& parameter, std::size_t position,
                     std::size_t count);
    void check_fired(const std::vector<Action>& actions);

    Model& model_;
    const Chart& chart_;
    const cp::Stores& stores_;
    const std::vector<cp::SignalDescription>& signals_;
    support::Diagnostics& diagnostics_;
    std::vector<Word> signal_of_; ///< By event.
};

bool Binder::bind_recovery(Word event, const std::string& name) {
    bool bound = false;
    const auto bind = [&](bool named, std::vector<Word>& events, const char* datum) {
        if (!named) return;
        events.push_back(event);
        model_.bindings[event].data = {datum};
        bound = true;
    };
    for (const cp::Rank rank : {cp::Rank::small, cp::Rank::large, cp::Rank::reload})
        bind(name == "RESTART" || name == std::string("RESTART_") + cp::name(rank),
             model_.restart_events[number(rank)], "RANK");
    bind(name == "RESTART_DONE", model_.restart_done_events, "RANK");
    bind(name == "FORLOPP_RELEASE", model_.release_events, "FID");
    return bound;
}

void Binder::bind_signal(Word event, Word signal) {
    signal_of_[event] = signal;
    Binding& binding = model_.bindings[event];
    binding = {true};
    for (const cp::Datum& datum : signals_[signal].data) binding.data.push_back(datum.name);
    Model::Listener listener{event};
    if (const std::optional<Reference>& pco = chart_.events[event].pco)
        listener.block = stores_.find_block(support::upper(pco->name)).value_or(cp::BlockNumber::outside);
    if (listener.block != cp::BlockNumber::outside && stores_.segment(listener.block).regional)
        listener.block = cp::BlockNumber::outside;
    model_.watches[signal].listeners.push_back(listener);
}

void Binder::bind_events() {
    model_.bindings.resize(chart_.events.size());
    model_.watches.resize(signals_.size());
    std::map<std::string, Word> by_name;
    std::vector<std::string> names{"RESTART",        "RESTART_SMALL", "RESTART_LARGE",
                                   "RESTART_RELOAD", "RESTART_DONE",  "FORLOPP_RELEASE"};
    for (Word signal = 0; signal < signals_.size(); ++signal) {
        if (signal == number(cp::builtin::read)) continue;
        if (signals_[signal].kind != cp::SignalKind::command || !by_name.contains(signals_[signal].name))
            by_name[signals_[signal].name] = signal;
        names.push_back(signals_[signal].name);
    }
    constexpr std::size_t hinted_warnings = 20;
    std::size_t unbound = 0;
    for (Word event = 0; event < chart_.events.size(); ++event) {
        const Reference& declared = chart_.events[event].name;
        const std::string name = support::upper(declared.name);
        if (const auto found = by_name.find(name); found != by_name.end())
            bind_signal(event, found->second);
        else if (!bind_recovery(event, name) && !chart_.events[event].fired)
            diagnostics_.warning(
                place(declared.span),
                fmt::format("`{}` never happens: no block uses a signal of that name, and nothing fires it",
                            declared.name),
                ++unbound <= hinted_warnings ? support::did_you_mean(name, names) : "");
    }
}

/// The first datum that all the model's signals with data have, if there is one.
std::vector<std::string> Binder::common_datum() const {
    std::optional<std::vector<std::string>> common;
    for (const Word signal : signal_of_) {
        if (signal == none || signals_[signal].data.empty() ||
            signals_[signal].kind == cp::SignalKind::command)
            continue;
        std::vector<std::string> own;
        for (const cp::Datum& datum : signals_[signal].data)
            if (datum.kind <= cp::DatumKind::signed_word) own.push_back(datum.name);
        if (!common) common = own;
        std::erase_if(*common, [&](const std::string& name) { return std::ranges::count(own, name) == 0; });
    }
    if (!common || common->empty()) return {};
    return {common->front()};
}

/// What is wrong with it, if anything.
std::string Binder::use_instance_datum(const std::string& name) {
    std::vector<std::string> known;
    bool used = false;
    for (Word event = 0; event < signal_of_.size(); ++event) {
        if (signal_of_[event] == none) continue;
        const std::vector<cp::Datum>& data = signals_[signal_of_[event]].data;
        for (Word index = 0; index < data.size(); ++index) {
            if (data[index].kind > cp::DatumKind::signed_word) continue;
            if (std::ranges::count(known, data[index].name) == 0) known.push_back(data[index].name);
            if (data[index].name != name) continue;
            used = true;
            std::vector<Word>& chosen = model_.watches[signal_of_[event]].instance_data;
            if (std::ranges::count(chosen, index) == 0) chosen.push_back(index);
            model_.bindings[event].instance_datum = chosen.front();
        }
    }
    if (used) return {};
    const std::string hint = support::did_you_mean(name, known);
    return fmt::format("no signal of the model has a number `{}` among its data{}{}", name,
                       hint.empty() ? "" : "; ", hint);
}

void Binder::choose_instance(std::string_view option) {
    std::vector<std::string> names;
    for (std::size_t at = 0; !option.empty() && at <= option.size();) {
        const std::size_t end = std::min(option.find(',', at), option.size());
        names.push_back(support::upper(support::trim(option.substr(at, end - at))));
        at = end + 1;
    }
    if (option.empty())
        for (const Reference& datum : chart_.instance) names.push_back(support::upper(datum.name));
    if (names.empty()) names = common_datum();
    if (names.empty() || (names.size() == 1 && names.front() == "NONE")) return;
    model_.instance_name = names.front();
    for (std::size_t at = 0; at < names.size(); ++at) {
        const std::string problem = use_instance_datum(names[at]);
        if (problem.empty()) continue;
        if (!option.empty()) throw support::UsageError(problem);
        diagnostics_.error(place(chart_.instance[at].span), problem);
    }
}

void Binder::check_datum(const Reference& event, const Reference& parameter, std::size_t position,
                         std::size_t count) {
    Binding& binding = model_.bindings[event.index];
    if (!binding.to_signal && binding.data.empty()) return;
    const Word datum = binding.datum_for(parameter.name, position, count);
    if (datum != none) binding.used_data |= 1U << datum;
    if (datum == none)
        diagnostics_.error(place(parameter.span), fmt::format("too many parameters: `{}` has {} data",
                                                              event.name, binding.data.size()));
    else if (binding.to_signal &&
             signals_[signal_of_[event.index]].data[datum].kind > cp::DatumKind::signed_word)
        diagnostics_.error(
            place(parameter.span),
            fmt::format("the datum {} of `{}` is not a number", binding.data[datum], event.name),
            "a parameter that is named like a datum takes that datum");
}

void Binder::check_fired(const std::vector<Action>& actions) {
    for (const Action& action : actions) {
        check_fired(action.then);
        check_fired(action.otherwise);
        if (action.kind != Action::Kind::fire) continue;
        for (std::size_t at = 0; at < action.values.size(); ++at)
            check_datum(action.target, {.span = action.values[at].span}, at, action.values.size());
    }
}

void Binder::check_parameters() {
    for (const Node& node : chart_.states) {
        check_fired(node.on_enter);
        check_fired(node.on_exit);
        for (const Transition& transition : node.transitions) {
            check_fired(transition.actions);
            for (const Trigger& trigger : transition.triggers)
                for (std::size_t at = 0; at < trigger.parameters.size(); ++at)
                    check_datum(trigger.subject, trigger.parameters[at], at, trigger.parameters.size());
        }
    }
}

void add_item(std::string& list, std::string_view item, std::string_view separator = ", ") {
    if (!list.empty()) list += separator;
    list += item;
}

/// `DIGIT [count < 4], ONHOOK`
std::string expectations(const Model& model, const World& world) {
    const Chart& chart = model.chart;
    std::vector<std::string> items;
    if (const auto owed = world.owed(chart); !owed.empty()) {
        std::string values;
        for (const Number value : owed.subspan(2, owed[1])) add_item(values, std::to_string(value));
        items.push_back(support::upper(chart.events[owed[0]].name.name) +
                        (values.empty() ? "" : '(' + values + ')') + " as fired");
    }
    for (auto state = static_cast<Word>(chart.states.size()); state-- > 0;) {
        if (!world.occupies(state)) continue;
        for (const Transition& transition : chart.states[state].transitions) {
            for (const Trigger& trigger : transition.triggers) {
                if (trigger.kind != Trigger::Kind::event || !model.bindings[trigger.subject.index].to_signal)
                    continue;
                std::string item = support::upper(trigger.subject.name);
                const Span guard = transition.guard_span;
                if (transition.guard)
                    item += fmt::format(" {}", model.source.text().substr(guard.offset, guard.bytes));
                if (std::ranges::count(items, item) == 0) items.push_back(std::move(item));
            }
        }
    }
    std::string list;
    for (const std::string& item : items) add_item(list, item, &item == &items.back() ? " or " : ", ");
    return list.empty() ? "no signal" : list;
}

/// `call.speech and timer.off with digits = 2`
std::string world_text(const Chart& chart, const World& world) {
    std::string states, values;
    for (Word state = 0; state < chart.states.size(); ++state)
        if (world.occupies(state) && chart.states[state].kind == Node::Kind::leaf)
            add_item(states, chart.path(state), " and ");
    for (Word index = 0; index < chart.variables.size(); ++index) {
        const Variable& variable = chart.variables[index];
        const Type& type = chart.types[variable.type.index];
        add_item(values,
                 fmt::format("{} = {}", variable.name.name, type.format(world.variable(chart, index))));
    }
    return values.empty() ? states : fmt::format("{} with {}", states, values);
}

/// Nothing after an error.
std::optional<Worlds> first_worlds(const support::Source& source, const Chart& chart,
                                   std::span<const Binding> bindings, support::Diagnostics& diagnostics) {
    Outcome outcome = start(chart, bindings);
    if (!outcome.worlds.empty() && outcome.limit.empty()) return std::move(outcome.worlds);
    const Span name = chart.states[Chart::root].span;
    diagnostics.error(source.place(name.offset, name.bytes),
                      "the model cannot start: " +
                          (outcome.limit.empty() ? outcome.reasons.front() : outcome.limit));
    return {};
}

} // namespace

void check_chart(const support::Source& source, support::Diagnostics& diagnostics) {
    // With no system to say otherwise, any event may be a signal.
    if (const std::optional<Chart> chart = read_chart(source, diagnostics))
        first_worlds(source, *chart, std::vector(chart->events.size(), Binding{true}), diagnostics);
}

std::shared_ptr<const Model> make_model(support::Source source, const cp::Stores& stores,
                                        std::string_view instance, support::Diagnostics& diagnostics) {
    const std::size_t errors = diagnostics.errors();
    std::optional<Chart> chart = read_chart(source, diagnostics);
    if (!chart) return nullptr;
    Model model{std::move(source), std::move(*chart)};
    Binder binder(model, stores, diagnostics);
    binder.bind_events();
    binder.choose_instance(instance);
    binder.check_parameters();
    if (diagnostics.errors() != errors) return nullptr;

    std::optional<Worlds> worlds = first_worlds(model.source, model.chart, model.bindings, diagnostics);
    if (!worlds) return nullptr;
    model.initial = std::move(*worlds);
    return std::make_shared<const Model>(std::move(model));
}

std::vector<std::string> unseen_signals(const Model& model, const cp::ProgramStore& program) {
    std::vector<std::string> names;
    for (std::size_t signal = model.watches.size(); signal < program.signals.size(); ++signal) {
        const std::string& name = program.signals[signal].name;
        const auto is_named_so = [&](const Event& event) { return support::upper(event.name.name) == name; };
        if (std::ranges::any_of(model.chart.events, is_named_so)) names.push_back(name);
    }
    return names;
}

std::string describe(const Model& model, const World& world) {
    return fmt::format("in {}, expecting {}", world_text(model.chart, world), expectations(model, world));
}

void explain(const Model& model, const Worlds& worlds, support::Diagnostics& diagnostics) {
    constexpr std::size_t most_shown = 5;
    const Chart& chart = model.chart;
    for (const World& world : std::span(worlds).first(std::min(worlds.size(), most_shown))) {
        Word leaf = 0;
        while (leaf + 1 < chart.states.size() &&
               (!world.occupies(leaf) || chart.states[leaf].kind != Node::Kind::leaf))
            ++leaf;
        const Span span = chart.states[leaf].span;
        diagnostics.note(
            model.source.place(span.offset, span.bytes),
            fmt::format("in {}, it expected {}", world_text(chart, world), expectations(model, world)));
    }
    if (worlds.size() > most_shown)
        diagnostics.note({model.source.name()},
                         fmt::format("and so in {} more worlds", worlds.size() - most_shown));
}

} // namespace apz::lab::statechart
