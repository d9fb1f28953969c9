#include "runtime/api/access.hpp"

#include "runtime/inspect/evaluate.hpp"
#include "runtime/operation/parameters.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "support/decode.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::runtime {
namespace {

using support::UsageError;

bool names_one_element(std::string_view variable) {
    return variable.find_first_of(":(") != std::string_view::npos || std::ranges::count(variable, '.') > 1;
}

cp::Location whole_variable(const cp::Stores& stores, std::string_view name) {
    if (const auto parameter = stores.find_parameter(support::upper(support::trim(name)))) return *parameter;
    return find_variable(stores, name).place;
}

Value element_value(const cp::State& state, const support::Source& source) {
    const Formula formula(source, {state.stores});
    const std::string text = formula.format(state);
    if (!text.starts_with('"')) return formula.value(state);
    std::string plain;
    for (std::size_t at = 1; at + 1 < text.size(); at += text[at] == '"' ? 2 : 1) plain += text[at];
    return plain;
}

/// `value` as the variable holds it: a symbol's name becomes its number.
Value fitted(const cp::Variable& variable, const Value& value) {
    const auto* text = std::get_if<std::string>(&value);
    if (variable.kind == cp::VariableKind::buffer)
        throw UsageError(fmt::format("{} is a buffer, which only its block can allocate", variable.name));
    if (variable.kind == cp::VariableKind::string) {
        if (text == nullptr) throw UsageError(fmt::format("{} is a string, not a number", variable.name));
        std::string utf8 = support::to_utf8(*text);
        if (support::characters(utf8) > variable.length)
            throw UsageError(fmt::format("{} holds at most {} characters", variable.name, variable.length));
        return utf8;
    }
    if (text == nullptr) {
        if (std::get<cp::Word>(value) <= cp::low_bits(variable.type.bits)) return value;
        throw UsageError(fmt::format("{} holds 0 to {}, not {}", variable.name,
                                     cp::low_bits(variable.type.bits), std::get<cp::Word>(value)));
    }
    const std::vector<std::string>& symbols = variable.type.symbols;
    const auto found = std::ranges::find(symbols, support::upper(*text));
    if (found != symbols.end()) return static_cast<cp::Word>(found - symbols.begin());
    if (symbols.empty()) throw UsageError(fmt::format("{} is a number, not a string", variable.name));
    throw UsageError(fmt::format("{} has no symbol `{}`", variable.name, *text));
}

void write_element(cp::Machine& machine, std::string_view target, const Value& given) {
    const cp::State& state = machine.state();
    const support::Source name("variable", target);
    const Value old = element_value(state, name);
    const auto assignment = [&](const Value& value) {
        const support::Source literal("value", datum_text(value));
        return Assignment(parse_or_throw(name), parse_or_throw(literal), name, {state.stores});
    };
    const Assignment undo = assignment(old);
    const Value value = fitted(*undo.variable(), given);
    assignment(value).store(state, machine.data());
    // A subvariable is narrower than its variable.
    if (element_value(state, name) == value) return;
    undo.store(state, machine.data());
    throw UsageError(fmt::format("{} does not fit in {}", datum_text(value), name.text()));
}

} // namespace

cp::Duration checked_time(std::uint64_t ns) {
    if (ns >= cp::end_of_time.ns) throw UsageError("a time must be from 0 to the clock's limit of 570 years");
    return {ns};
}

std::string datum_text(const Value& datum) {
    const std::string* text = std::get_if<std::string>(&datum);
    return text != nullptr ? support::plex_string(*text) : std::to_string(std::get<cp::Word>(datum));
}

void send_arrival(Experiment& experiment, cp::Duration time, std::string_view signal, std::string_view data) {
    const Arrival arrival =
        parse_arrival(experiment.state().stores, support::to_utf8(fmt::format("0 {} {}", signal, data)));
    experiment.machine().send(time, arrival.route, arrival.data);
}

std::string inject_fault(Experiment& experiment, cp::Duration time, std::string_view what) {
    const cp::State& state = experiment.state();
    const std::string clock = support::format_clock(std::max(time, state.clock).ns);
    const Injection injection =
        parse_injection(state.stores, support::to_utf8(fmt::format("{} {}", clock, what)));
    experiment.inject(injection);
    return format_injection(injection);
}

void require_end(const Experiment& experiment, cp::Duration until) {
    if (until == cp::never && experiment.traffic().endless())
        throw UsageError("a generator never stops, so the run needs a time to end at");
}

std::vector<Value> read_values(const cp::State& state, std::string_view variable) try {
    if (names_one_element(variable)) return {element_value(state, {"variable", variable})};
    const cp::Location place = whole_variable(state.stores, variable);
    const cp::VariableKind kind = place.variable->kind;
    std::vector<Value> values;
    for (cp::Word record = 0; record < place.records; ++record) {
        for (cp::Word element = 0; element < place.elements; ++element) {
            if (kind == cp::VariableKind::string)
                values.emplace_back(std::string(state.stores.data.text(place, record)));
            else
                values.emplace_back(
                    kind == cp::VariableKind::buffer ? 0 : state.stores.data.get(place, record, element));
        }
    }
    return values;
} catch (const EvaluationError& error) {
    throw UsageError(error.what());
}

void write_values(cp::Machine& machine, std::string_view variable, const std::vector<Value>& values) try {
    if (names_one_element(variable)) {
        if (values.size() != 1)
            throw UsageError(fmt::format("one element takes one value, not {}", values.size()));
        return write_element(machine, variable, values.front());
    }
    const cp::Location place = whole_variable(machine.state().stores, variable);
    const cp::Word count = place.records * place.elements;
    if (values.size() != count && values.size() != 1)
        throw UsageError(fmt::format(
            "{} takes {}, not {}", place.variable->name,
            count == 1 ? "one value" : fmt::format("{} values, or one for all", count), values.size()));
    std::vector<Value> checked;
    checked.reserve(values.size());
    for (const Value& value : values) checked.push_back(fitted(*place.variable, value));
    for (cp::Word index = 0; index < count; ++index) {
        const Value& value = checked[index % checked.size()];
        if (const auto* text = std::get_if<std::string>(&value))
            machine.data().set_text(place, index, *text);
        else
            machine.data().set(place, index / place.elements, index % place.elements,
                               std::get<cp::Word>(value));
    }
} catch (const EvaluationError& error) {
    throw UsageError(error.what());
}

void EventTap::signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    if (!signals_) return Observer::signal_left(state, time, signal);
    const cp::SignalDescription& description = state.description(signal.route());
    std::vector<Value> data;
    for (cp::Word index = 0; index < description.data.size(); ++index) {
        const cp::DatumKind kind = description.data[index].kind;
        if (kind == cp::DatumKind::string)
            data.emplace_back(std::string(signal.text(index)));
        else
            data.emplace_back(kind == cp::DatumKind::buffer ? 0 : signal.datum(index));
    }
    take_({Event::Kind::signal, Time(time.ns), std::string(shown_name(description)), std::move(data)},
          &description);
}

void EventTap::printed(const cp::State& state, std::string_view line) {
    take_({Event::Kind::printout, Time(state.clock.ns), std::string(line)}, nullptr);
}

void EventTap::announced(const cp::State& state, std::string_view text) {
    take_({Event::Kind::system, Time(state.clock.ns), std::string(text)}, nullptr);
}

void EventTap::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    announced(state, event.text());
}

} // namespace apz::runtime
