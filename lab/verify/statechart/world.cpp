#include "lab/verify/statechart/world.hpp"

#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace apz::lab::statechart {
namespace {

std::optional<Number> apply(Operation operation, Number left, Number right) {
    Number result = 0;
    const auto checked = [&](bool overflows) { return overflows ? std::nullopt : std::optional{result}; };
    switch (operation) {
    case Operation::maximum: return std::max(left, right);
    case Operation::minimum: return std::min(left, right);
    case Operation::multiply: return checked(__builtin_mul_overflow(left, right, &result));
    case Operation::add: return checked(__builtin_add_overflow(left, right, &result));
    case Operation::subtract: return checked(__builtin_sub_overflow(left, right, &result));
    case Operation::divide:
        if (right == -1) return apply(Operation::subtract, 0, left);
        return right == 0 ? std::nullopt : std::optional{left / right};
    case Operation::remainder:
        return right == 0 ? std::nullopt : std::optional{right == -1 ? 0 : left % right};
    case Operation::less: return left < right;
    case Operation::greater: return left > right;
    case Operation::at_most: return left <= right;
    case Operation::at_least: return left >= right;
    case Operation::equal:
    case Operation::agree: return left == right;
    case Operation::unequal:
    case Operation::differ: return left != right;
    default: return right; // `&&` and `||` come here only if the left does not decide.
    }
}

/// An event, or the entering or leaving of a state, that is still to be handled.
struct Pending {
    Trigger::Kind kind = Trigger::Kind::event;
    Word subject = 0;
    std::vector<Number> parameters;
};

/// A world in the middle of its reaction.
struct Run {
    World world;
    std::vector<Pending> pending; ///< The next is first.
    std::size_t handled = 0;
};

struct Enabled {
    Word state = 0;
    const Transition* transition = nullptr;
    const Trigger* trigger = nullptr;
};
/// Transitions that are taken together, one from each member of a set that has any.
using Firing = std::vector<Enabled>;

/// What a trigger is matched against: an occurrence, or else something pending.
struct Cause {
    const Occurrence* occurrence = nullptr;
    const Pending* pending = nullptr;
};

class Reaction {
public:
    Reaction(const Chart& chart, std::span<const Binding> bindings) : chart_(chart), bindings_(bindings) {}

    void begin();
    void receive(const World& world, const Occurrence& occurrence);
    Outcome finish();

private:
    bool drop(std::string reason);
    bool assign(World& world, Word variable, Number value);
    std::optional<Number> value_of(const World& world, const Expression& expression);
    bool fire(Run& run, const Action& action);
    bool perform(Run& run, const std::vector<Action>& actions);
    bool leave(Run& run, Word state, bool deep);
    bool enter(Run& run, Word state, std::span<const Reference> targets, bool deep);
    bool enter_members(Run& run, Word state, std::span<const Reference> targets, bool deep);
    bool has_deep_history_above(Word state) const;

    bool bind(World& world, const Trigger& trigger, Cause cause);
    void add_enabled(const World& world, Word state, Cause cause, std::vector<Firing>& moves);
    std::vector<Firing> moves_from(const World& world, Word state, Cause cause);
    bool take(Run& run, const Firing& move, Cause cause);
    bool take_owed(World& world, const Occurrence& occurrence);
    void complete(Run first);

    const Chart& chart_;
    std::span<const Binding> bindings_;
    Outcome outcome_;
    std::size_t forks_ = 0;
};

bool Reaction::drop(std::string reason) {
    constexpr std::size_t most_reasons = 8;
    if (outcome_.reasons.size() < most_reasons && std::ranges::count(outcome_.reasons, reason) == 0)
        outcome_.reasons.push_back(std::move(reason));
    return false;
}

bool Reaction::assign(World& world, Word variable, Number value) {
    const Variable& declared = chart_.variables[variable];
    const Type& type = chart_.types[declared.type.index];
    if (!type.holds(value))
        return drop(fmt::format("`{}` would become {}, which is out of the range of `{}`", declared.name.name,
                                value, type.name.name));
    world.variable(chart_, variable) = value;
    return true;
}

std::optional<Number> Reaction::value_of(const World& world, const Expression& expression) {
    const std::optional<Number> value = evaluate(chart_, world, expression);
    if (!value) drop("an expression of the model divides by 0, or overflows");
    return value;
}

bool Reaction::fire(Run& run, const Action& action) {
    Pending fired{Trigger::Kind::event, action.target.index};
    for (const Expression& parameter : action.values) {
        const std::optional<Number> value = value_of(run.world, parameter);
        if (!value) return false;
        fired.parameters.push_back(*value);
    }
    if (!bindings_[fired.subject].to_signal) {
        run.pending.push_back(std::move(fired));
        return true;
    }
    std::size_t count = 0;
    for (auto owed = run.world.owed(chart_); !owed.empty(); owed = owed.subspan(2 + owed[1])) ++count;
    if (count == limits::owed_signals)
        return drop(fmt::format("{} signals that the model has fired have not come", count));
    std::vector<Number>& cells = run.world.cells;
    cells.insert(cells.end(), {fired.subject, static_cast<Number>(fired.parameters.size())});
    cells.insert(cells.end(), fired.parameters.begin(), fired.parameters.end());
    return true;
}

bool Reaction::perform(Run& run, const std::vector<Action>& actions) {
    return std::ranges::all_of(actions, [&](const Action& action) {
        const Word target = action.target.index;
        if (action.kind == Action::Kind::fire) return fire(run, action);
        if (action.kind == Action::Kind::clear || action.kind == Action::Kind::deep_clear) {
            run.world.cells[target] &= 1;
            for (Word state = target + 1; action.kind == Action::Kind::deep_clear &&
                                          state < chart_.states.size() && chart_.within(state, target);
                 ++state)
                run.world.cells[state] &= 1;
            return true;
        }
        const std::optional<Number> value = value_of(run.world, action.values[0]);
        if (!value) return false;
        if (action.kind == Action::Kind::assign) return assign(run.world, target, *value);
        return perform(run, *value != 0 ? action.then : action.otherwise);
    });
}

/// `deep` says that a state around it has deep history.
bool Reaction::leave(Run& run, Word state, bool deep) {
    const Node& node = chart_.states[state];
    Number remembered = 0;
    for (auto member = node.members.rbegin(); member != node.members.rend(); ++member) {
        if (!run.world.occupies(*member)) continue;
        if (node.kind == Node::Kind::cluster && (deep || node.history != Node::History::off))
            remembered = *member;
        if (!leave(run, *member, deep || node.history == Node::History::deep)) return false;
    }
    run.world.cells[state] = remembered * 2;
    run.pending.push_back({Trigger::Kind::exit, state});
    return perform(run, node.on_exit);
}

/// `deep` says that it is entered through a deep history.
bool Reaction::enter(Run& run, Word state, std::span<const Reference> targets, bool deep) {
    run.world.cells[state] |= 1;
    run.pending.push_back({Trigger::Kind::enter, state});
    return perform(run, chart_.states[state].on_enter) && enter_members(run, state, targets, deep);
}

bool Reaction::enter_members(Run& run, Word state, std::span<const Reference> targets, bool deep) {
    const Node& node = chart_.states[state];
    const auto remembered = static_cast<Word>(run.world.cells[state] / 2);
    run.world.cells[state] &= 1;
    const bool recalls_all = deep || node.history == Node::History::deep;
    if (node.kind != Node::Kind::cluster)
        return std::ranges::all_of(node.members,
                                   [&](Word member) { return enter(run, member, targets, recalls_all); });
    for (const Reference& target : targets)
        for (Word inner = target.index; inner != Chart::root; inner = chart_.states[inner].parent)
            if (chart_.states[inner].parent == state) return enter(run, inner, targets, false);
    if (remembered != 0 && (deep || node.history != Node::History::off))
        return enter(run, remembered, {}, recalls_all);
    return enter(run, node.members.front(), {}, false);
}

bool Reaction::has_deep_history_above(Word state) const {
    for (; state != none; state = chart_.states[state].parent)
        if (chart_.states[state].history == Node::History::deep) return true;
    return false;
}

bool Reaction::bind(World& world, const Trigger& trigger, Cause cause) {
    const std::size_t count = trigger.parameters.size();
    const std::span<const Number> values = cause.pending ? cause.pending->parameters : cause.occurrence->data;
    for (std::size_t at = 0; at < count; ++at) {
        const Reference& parameter = trigger.parameters[at];
        const std::size_t datum =
            cause.pending ? at : bindings_[trigger.subject.index].datum_for(parameter.name, at, count);
        if (datum < values.size() && !assign(world, parameter.index, values[datum])) return false;
    }
    return true;
}

void Reaction::add_enabled(const World& world, Word state, Cause cause, std::vector<Firing>& moves) {
    const auto matches = [&](const Trigger& trigger) {
        const Word subject = trigger.subject.index;
        if (cause.pending) return trigger.kind == cause.pending->kind && subject == cause.pending->subject;
        return trigger.kind == Trigger::Kind::event &&
               std::ranges::count(cause.occurrence->events, subject) != 0;
    };
    for (const Transition& transition : chart_.states[state].transitions) {
        for (const Trigger& trigger : transition.triggers) {
            if (!matches(trigger)) continue;
            std::optional<World> bound;
            if (!trigger.parameters.empty() && !bind(bound.emplace(world), trigger, cause)) continue;
            if (!transition.guard || value_of(bound ? *bound : world, *transition.guard).value_or(0) != 0)
                moves.push_back({{state, &transition, &trigger}});
        }
    }
}

/// The transitions of inner states hide those of outer ones.
std::vector<Firing> Reaction::moves_from(const World& world, Word state, Cause cause) {
    std::vector<Firing> moves;
    for (const Word member : chart_.states[state].members) {
        if (!world.occupies(member)) continue;
        std::vector<Firing> inner = moves_from(world, member, cause);
        if (moves.empty() || inner.empty()) {
            if (moves.empty()) moves = std::move(inner);
            continue;
        }
        if (moves.size() * inner.size() > limits::worlds) {
            outcome_.limit = fmt::format("one event has more than {} outcomes", limits::worlds);
            return {};
        }
        for (const Firing& first : std::exchange(moves, {})) {
            for (const Firing& second : inner) {
                moves.push_back(first);
                moves.back().insert(moves.back().end(), second.begin(), second.end());
            }
        }
    }
    if (moves.empty()) add_enabled(world, state, cause, moves);
    return moves;
}

bool Reaction::take(Run& run, const Firing& move, Cause cause) {
    const std::size_t first_pending = run.pending.size();
    for (const Enabled& enabled : move) {
        const Transition& transition = *enabled.transition;
        const auto left_it = [&](const Pending& pending) {
            return pending.kind == Trigger::Kind::exit && pending.subject == enabled.state;
        };
        if (std::ranges::any_of(std::span(run.pending).subspan(first_pending), left_it)) continue;
        if (!bind(run.world, *enabled.trigger, cause)) return false;
        const Word cluster = transition.common_cluster;
        const bool moves = !transition.targets.empty();
        for (const Word member : chart_.states[cluster].members)
            if (moves && run.world.occupies(member) && !leave(run, member, has_deep_history_above(cluster)))
                return false;
        if (!perform(run, transition.actions)) return false;
        if (moves && !enter_members(run, cluster, transition.targets, false)) return false;
    }
    return true;
}

/// Handles what is pending, in every way that the chart allows.
void Reaction::complete(Run first) {
    constexpr std::size_t most_forks = 16 * limits::worlds;
    std::vector<Run> runs;
    runs.push_back(std::move(first));
    while (!runs.empty() && outcome_.limit.empty()) {
        Run run = std::move(runs.back());
        runs.pop_back();
        std::vector<Firing> moves;
        std::size_t at = 0;
        for (; at < run.pending.size() && moves.empty(); ++at)
            moves = moves_from(run.world, Chart::root, {nullptr, &run.pending[at]});
        if (moves.empty()) {
            outcome_.worlds.push_back(std::move(run.world));
            continue;
        }
        const Pending pending = std::move(run.pending[at - 1]);
        run.pending.erase(run.pending.begin(), run.pending.begin() + static_cast<std::ptrdiff_t>(at));
        if (++run.handled > limits::fired_events || run.pending.size() > limits::tokens)
            outcome_.limit = fmt::format("one event sets off more than {} others", limits::fired_events);
        if ((forks_ += moves.size() - 1) > most_forks)
            outcome_.limit = fmt::format("one event has more than {} outcomes", limits::worlds);
        for (const Firing& move : moves)
            if (Run next = run; take(next, move, {nullptr, &pending})) runs.push_back(std::move(next));
    }
}

/// True if the occurrence is the first signal that the world is owed. It is then taken off that list.
bool Reaction::take_owed(World& world, const Occurrence& occurrence) {
    const std::span<const Number> owed = world.owed(chart_);
    if (owed.empty() || std::ranges::count(occurrence.events, owed[0]) == 0) return false;
    const std::span<const Number> parameters = owed.subspan(2, owed[1]);
    for (std::size_t at = 0; at < parameters.size(); ++at) {
        const Word datum = bindings_[owed[0]].datum_for({}, at, parameters.size());
        if (datum < occurrence.data.size() && occurrence.data[datum] != parameters[at]) return false;
    }
    const auto first = world.cells.end() - std::ssize(owed);
    world.cells.erase(first, first + 2 + std::ssize(parameters));
    return true;
}

void Reaction::begin() {
    Run run{World(chart_)};
    for (Word index = 0; index < chart_.variables.size(); ++index)
        run.world.variable(chart_, index) = chart_.variables[index].initial;
    if (enter(run, Chart::root, {}, false)) complete(std::move(run));
}

void Reaction::receive(const World& world, const Occurrence& occurrence) {
    Run run{world};
    if (occurrence.cancels_owed) run.world.cells.resize(world.cells.size() - world.owed(chart_).size());
    const bool was_owed = take_owed(run.world, occurrence);
    const std::vector<Firing> moves = moves_from(run.world, Chart::root, {&occurrence});
    outcome_.taken = outcome_.taken || was_owed || !moves.empty();
    if (moves.empty() && (was_owed || occurrence.optional))
        return outcome_.worlds.push_back(std::move(run.world));
    for (const Firing& move : moves)
        if (Run next = run; outcome_.limit.empty() && take(next, move, {&occurrence}))
            complete(std::move(next));
    if (outcome_.worlds.size() > 4 * limits::worlds) outcome_ = finish();
}

Outcome Reaction::finish() {
    Worlds& worlds = outcome_.worlds;
    std::sort(worlds.begin(), worlds.end());
    worlds.erase(std::unique(worlds.begin(), worlds.end()), worlds.end());
    if (worlds.size() > limits::worlds)
        outcome_.limit = fmt::format("one instance has more than {} worlds", limits::worlds);
    return std::move(outcome_);
}

} // namespace

std::optional<Number> evaluate(const Chart& chart, const World& world, const Expression& expression) {
    const Operation operation = expression.operation;
    if (operation == Operation::variable) return world.variable(chart, expression.name.index);
    if (operation == Operation::occupied) return world.occupies(expression.name.index);
    if (expression.operands.empty()) return expression.value;
    std::optional<Number> result = evaluate(chart, world, expression.operands.front());
    if (!result) return {};
    if (operation == Operation::invert) return *result == 0;
    if (operation == Operation::negate || (operation == Operation::absolute && *result < 0))
        return apply(Operation::subtract, 0, *result);
    if ((operation == Operation::both && *result == 0) || (operation == Operation::either && *result != 0))
        return result;
    for (std::size_t at = 1; result && at < expression.operands.size(); ++at) {
        const std::optional<Number> right = evaluate(chart, world, expression.operands[at]);
        result = right ? apply(operation, *result, *right) : right;
    }
    return result;
}

Word Binding::datum_for(std::string_view parameter, std::size_t position, std::size_t parameters) const {
    if (const auto named = std::ranges::find(data, support::upper(parameter)); named != data.end())
        return static_cast<Word>(named - data.begin());
    if (parameters < data.size() && position >= instance_datum) ++position;
    return position < data.size() ? static_cast<Word>(position) : none;
}

Outcome start(const Chart& chart, std::span<const Binding> bindings) {
    Reaction reaction(chart, bindings);
    reaction.begin();
    return reaction.finish();
}

Outcome react(const Chart& chart, std::span<const Binding> bindings, const Worlds& worlds,
              const Occurrence& occurrence) {
    Reaction reaction(chart, bindings);
    for (const World& world : worlds) reaction.receive(world, occurrence);
    return reaction.finish();
}

} // namespace apz::lab::statechart
