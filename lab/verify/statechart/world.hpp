// The run-time rules of a statechart. A world is one state that an instance of the chart may be in: its
// occupied states, histories and variables. Where several transitions are enabled, each gives a world of its
// own, so an instance has a set of worlds. An event is tried in each, and drops those that do not allow it.
#pragma once

#include "lab/verify/statechart/chart.hpp"

#include <span>

namespace apz::lab::statechart {

struct World {
    /// With no state occupied, and every variable 0.
    explicit World(const Chart& chart) : cells(chart.states.size() + chart.variables.size()) {}

    /// For each state, whether it is occupied and, above that bit, the member that its history holds. Then
    /// the variables. Then the signals that it has fired and not yet seen: the event, the number of
    /// parameters, and their values.
    std::vector<Number> cells;

    bool occupies(Word state) const { return (cells[state] & 1) != 0; }
    Number& variable(const Chart& chart, Word index) { return cells[chart.states.size() + index]; }
    Number variable(const Chart& chart, Word index) const { return cells[chart.states.size() + index]; }
    std::span<const Number> owed(const Chart& chart) const {
        return std::span(cells).subspan(chart.states.size() + chart.variables.size());
    }

    auto operator<=>(const World&) const = default;
};

/// In ascending order, and all different.
using Worlds = std::vector<World>;

/// Nothing if it divides by 0 or overflows.
std::optional<Number> evaluate(const Chart& chart, const World& world, const Expression& expression);

/// How an event stands for a signal, or a recovery event, of the system.
struct Binding {
    bool to_signal = false;
    std::vector<std::string> data; ///< Their names, in upper case.
    Word instance_datum = none;    ///< The first of them that chooses the instance.
    Word used_data = 0;            ///< A bit for each datum that some parameter takes.

    /// The datum that a parameter takes, or `none`. The rule is in docs/statecharts.md.
    Word datum_for(std::string_view parameter, std::size_t position, std::size_t parameters) const;
};

/// Something that has happened in the system.
struct Occurrence {
    std::span<const Word> events; ///< All that stand for it.
    std::span<const Number> data;
    bool optional = false;     ///< A world with no transition for it stays as it is.
    bool cancels_owed = false; ///< The signals that were fired may never come.
};

struct Outcome {
    Worlds worlds;
    bool taken = false; ///< Some world had a transition for it, or was owed it.
    /// Why worlds were dropped, other than for having no transition.
    std::vector<std::string> reasons;
    std::string limit; ///< The limit that was passed, if any. The other members then mean nothing.
};

/// `bindings` are by event.
Outcome start(const Chart& chart, std::span<const Binding> bindings);
Outcome react(const Chart& chart, std::span<const Binding> bindings, const Worlds& worlds,
              const Occurrence& occurrence);

} // namespace apz::lab::statechart
