// What the names of a chart mean, and the checks of STATECRUNCHER's validator.
#include "lab/verify/statechart/world.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <map>

namespace apz::lab::statechart {
namespace {

using Move = Reference::Move;

/// Variables and the named values of types are both values.
enum class Sort : std::uint8_t { state, type, value, pco, event };

const char* name(Sort sort) {
    constexpr std::array names{"state", "type", "variable or value", "PCO", "event"};
    return names[static_cast<std::size_t>(sort)];
}

struct Symbol {
    Sort sort = Sort::state;
    Word index = 0;
    const Type::Enumerator* enumerator = nullptr; ///< If it is one, `index` is its type.
    Span span;
    bool used = false;
};

/// The type of an expression is an index in Chart::types, or one of these.
constexpr Word integer = none - 1;
constexpr Word unknown = none; ///< After an error.

/// A hint looks through all symbols, so only the first errors get one.
constexpr std::size_t hinted_errors = 20;

class Validator {
public:
    Validator(Chart& chart, const support::Source& source, support::Diagnostics& diagnostics)
        : chart_(chart), source_(source), diagnostics_(diagnostics), scopes_(chart.states.size()) {}

    void run();

private:
    /// Finding a column takes time in the length of its line, which is wasted on a diagnostic that is not
    /// kept.
    support::Place place(Span span, bool is_error = true) const {
        const bool kept =
            (is_error ? diagnostics_.errors() : diagnostics_.warnings()) <= support::Diagnostics::most_kept;
        return kept ? source_.place(span.offset, span.bytes) : support::Place{};
    }
    void error(Span span, std::string message, std::string hint = {});

    std::optional<Word> scope_of(const Reference& name, Word scope);
    void declare(const std::string& name, Word scope, Symbol symbol);
    template <class Item> void declare_all(const std::vector<Item>& items, Sort sort, Word first = 0);
    void check_polyvalence();
    std::string hint_for(const Reference& name, Sort sort, Word scope) const;
    const Symbol* resolve(Reference& name, Word scope, Sort sort);
    Word variable(Reference& name, Word scope);

    std::string type_name(Word type) const;
    Word value_type(Word declared) const;
    void match(Word wanted, Word found, const Expression& value, std::string_view where);
    Word check_name(Expression& expression, Word scope);
    Word check(Expression& expression, Word scope);
    void check(std::vector<Action>& actions, Word scope);
    void check_targets(Transition& transition, Word source);
    void check(Transition& transition, Word state);
    void initialise();

    Chart& chart_;
    const support::Source& source_;
    support::Diagnostics& diagnostics_;
    std::vector<std::map<std::string, Symbol>> scopes_; ///< By state.
    Word visible_variables_ = none;                     ///< While initial values are computed.
};

void Validator::error(Span span, std::string message, std::string hint) {
    diagnostics_.error(place(span), std::move(message), std::move(hint));
}

std::optional<Word> Validator::scope_of(const Reference& name, Word scope) {
    for (const auto& [move, state] : name.moves) {
        if (move == Move::top) scope = Chart::root;
        if (move == Move::out || move == Move::out_to) scope = chart_.states[scope].parent;
        while (move == Move::out_to && scope != none && chart_.states[scope].name != state)
            scope = chart_.states[scope].parent;
        if (scope == none) {
            error(name.span, move == Move::out ? "`$` backs out of the statechart"
                                               : fmt::format("no state `{}` lies around this place", state));
            return {};
        }
        if (move != Move::into) continue;
        const auto found = scopes_[scope].find(state);
        if (found == scopes_[scope].end() || found->second.sort != Sort::state) {
            error(name.span, fmt::format("`{}` has no member `{}`", chart_.states[scope].name, state),
                  hint_for({.name = state}, Sort::state, scope));
            return {};
        }
        scope = found->second.index;
    }
    return scope;
}

void Validator::declare(const std::string& name, Word scope, Symbol symbol) {
    const auto [earlier, is_new] = scopes_[scope].try_emplace(name, symbol);
    if (is_new) return;
    const Sort other = earlier->second.sort;
    error(symbol.span, other == symbol.sort
                           ? fmt::format("`{}` is defined twice in one scope", name)
                           : fmt::format("`{}` is polyvalent: it is defined as {} and as {} in one scope",
                                         name, statechart::name(other), statechart::name(symbol.sort)));
    diagnostics_.note(place(earlier->second.span), "the other definition");
}

template <class Item> void Validator::declare_all(const std::vector<Item>& items, Sort sort, Word first) {
    for (Word index = first; index < items.size(); ++index) {
        const Item& item = items[index];
        const Word scope = scope_of(item.name, item.written_in).value_or(item.written_in);
        declare(item.name.name, scope, {sort, index, nullptr, item.name.span});
        if constexpr (std::is_same_v<Item, Type>)
            for (const Type::Enumerator& value : item.enumerators)
                declare(value.name.name, scope, {Sort::value, index, &value, value.name.span, true});
    }
}

void Validator::check_polyvalence() {
    std::map<std::string_view, const Symbol*> first;
    for (Word scope = 0; scope < scopes_.size(); ++scope) {
        for (const auto& [text, symbol] : scopes_[scope]) {
            const Symbol* other = first.try_emplace(text, &symbol).first->second;
            if (other == &symbol) continue;
            bool overlaps = false;
            for (Word outer = chart_.states[scope].parent; outer != none && !overlaps;
                 outer = chart_.states[outer].parent) {
                const auto found = scopes_[outer].find(text);
                overlaps = found != scopes_[outer].end() && found->second.sort != symbol.sort;
                if (overlaps) other = &found->second;
            }
            if (other->sort == symbol.sort) continue;
            diagnostics_.add(
                {overlaps ? support::Severity::error : support::Severity::warning,
                 place(symbol.span, overlaps),
                 fmt::format("`{}` is polyvalent: it is defined as {} here, and as {} in {} scope", text,
                             name(symbol.sort), name(other->sort), overlaps ? "an outer" : "another")});
            diagnostics_.note(place(other->span, overlaps), "the other definition");
        }
    }
}

std::string Validator::hint_for(const Reference& name, Sort sort, Word scope) const {
    if (diagnostics_.errors() >= hinted_errors) return {};
    std::vector<std::string> near;
    for (Word other = 0; other < scopes_.size(); ++other) {
        for (const auto& [text, symbol] : scopes_[other]) {
            if (symbol.sort != sort) continue;
            if (text == name.name)
                return fmt::format("there is one in another scope: write `::{}{}`",
                                   other == Chart::root ? "" : chart_.path(other) + '.', text);
            if (chart_.within(scope, other)) near.push_back(text);
        }
    }
    std::string hint = support::did_you_mean(name.name, near);
    if (hint.empty() && sort == Sort::event) hint = fmt::format("declare it: `event {};`", name.name);
    return hint;
}

/// States are named exactly, from the parent of the state in which the name stands. All else is sought
/// outwards. It sets the name's index, and gives null after an error or for a reference with no name.
const Symbol* Validator::resolve(Reference& name, Word scope, Sort sort) {
    if (sort == Sort::state && scope != Chart::root) scope = chart_.states[scope].parent;
    const std::optional<Word> start = scope_of(name, scope);
    if (!start) return nullptr;
    if (name.name.empty()) {
        name.index = *start;
        return nullptr;
    }
    for (scope = *start; scope != none; scope = sort == Sort::state ? none : chart_.states[scope].parent) {
        const auto found = scopes_[scope].find(name.name);
        if (found == scopes_[scope].end() || found->second.sort != sort) continue;
        found->second.used = true;
        name.index = found->second.index;
        return &found->second;
    }
    error(name.span,
          fmt::format("undefined symbol: no {} `{}` is in scope", statechart::name(sort), name.name),
          hint_for(name, sort, *start));
    return nullptr;
}

/// The type of a variable that is to be given a value.
Word Validator::variable(Reference& name, Word scope) {
    const Symbol* symbol = resolve(name, scope, Sort::value);
    if (symbol == nullptr) return unknown;
    if (symbol->enumerator == nullptr) return value_type(chart_.variables[symbol->index].type.index);
    error(name.span, fmt::format("`{}` is a value, not a variable", name.name));
    return unknown;
}

std::string Validator::type_name(Word type) const {
    return type == integer ? "an integer" : fmt::format("a `{}`", chart_.types[type].name.name);
}

Word Validator::value_type(Word declared) const {
    return declared == unknown || declared == Chart::boolean || !chart_.types[declared].enumerators.empty()
               ? declared
               : integer;
}

/// Integers fit every type but `bool`, which only 0 and 1 fit.
void Validator::match(Word wanted, Word found, const Expression& value, std::string_view where) {
    if (wanted == found || wanted == unknown || found == unknown) return;
    const bool is_bit = value.operation == Operation::constant && (value.value == 0 || value.value == 1);
    if (wanted == Chart::boolean ? found == integer && is_bit
                                 : found != Chart::boolean && (wanted == integer || found == integer))
        return;
    error(value.span, fmt::format("type mismatch in {}: this is {}, where {} belongs", where,
                                  type_name(found), type_name(wanted)));
}

Word Validator::check_name(Expression& expression, Word scope) {
    const Symbol* symbol = resolve(expression.name, scope, Sort::value);
    if (symbol == nullptr) return unknown;
    if (symbol->enumerator != nullptr) {
        expression.operation = Operation::constant;
        expression.value = symbol->enumerator->value;
        return symbol->index;
    }
    if (symbol->index >= visible_variables_)
        error(expression.span, fmt::format("`{}` has no value yet", expression.name.name),
              "declare it earlier");
    return value_type(chart_.variables[symbol->index].type.index);
}

Word Validator::check(Expression& expression, Word scope) {
    const Operation operation = expression.operation;
    if (operation == Operation::constant) return integer;
    if (operation == Operation::variable) return check_name(expression, scope);
    if (operation == Operation::occupied) resolve(expression.name, scope, Sort::state);
    if (expression.operands.empty()) return Chart::boolean;

    const bool logical = operation == Operation::invert || operation >= Operation::both;
    const bool equality = operation == Operation::equal || operation == Operation::unequal;
    Word common = logical ? Chart::boolean : integer;
    for (Expression& operand : expression.operands) {
        const Word type = check(operand, scope);
        const bool is_first = &operand == &expression.operands.front();
        if (!(equality && is_first)) match(common, type, operand, "expression");
        if (common == integer && (type != Chart::boolean || (equality && is_first))) common = type;
    }
    if (logical || operation >= Operation::less) return Chart::boolean;
    // Functions have no type, so they serve as casts.
    return operation >= Operation::absolute && operation <= Operation::minimum ? integer : common;
}

void Validator::check(std::vector<Action>& actions, Word scope) {
    for (Action& action : actions) {
        std::vector<Word> types;
        types.reserve(action.values.size());
        for (Expression& value : action.values) types.push_back(check(value, scope));
        switch (action.kind) {
        case Action::Kind::assign:
            if (const Expression& value = action.values[0];
                !value.operands.empty() && value.operands[0].span.offset == action.target.span.offset &&
                value.operands[0].name.index == none)
                break; // `x += 1` of an unknown `x` is reported already.
            match(variable(action.target, scope), types[0], action.values[0], "assignment");
            break;
        case Action::Kind::fire:
            if (resolve(action.target, scope, Sort::event) != nullptr)
                chart_.events[action.target.index].fired = true;
            break;
        case Action::Kind::choose:
            match(Chart::boolean, types[0], action.values[0], "condition");
            check(action.then, scope);
            check(action.otherwise, scope);
            break;
        default: resolve(action.target, scope, Sort::state);
        }
    }
}

void Validator::check_targets(Transition& transition, Word source) {
    std::map<Word, Word> member_of_cluster;
    Word cluster = source;
    for (Reference& target : transition.targets) {
        if (resolve(target, source, Sort::state) == nullptr) continue;
        while (chart_.states[cluster].kind != Node::Kind::cluster || cluster == target.index ||
               !chart_.within(target.index, cluster))
            cluster = chart_.states[cluster].parent;
        for (Word state = target.index; state != Chart::root; state = chart_.states[state].parent) {
            const Word parent = chart_.states[state].parent;
            if (chart_.states[parent].kind == Node::Kind::set ||
                member_of_cluster.try_emplace(parent, state).first->second == state)
                continue;
            error(
                target.span,
                fmt::format("the targets lie in two members of the cluster `{}`", chart_.states[parent].name),
                "`/\\` joins states in different members of a set");
            break;
        }
    }
    transition.common_cluster = cluster;
}

void Validator::check(Transition& transition, Word state) {
    for (Trigger& trigger : transition.triggers) {
        resolve(trigger.subject, state, trigger.kind == Trigger::Kind::event ? Sort::event : Sort::state);
        for (Reference& parameter : trigger.parameters) variable(parameter, state);
    }
    if (transition.guard)
        match(Chart::boolean, check(*transition.guard, state), *transition.guard, "condition");
    check_targets(transition, state);
    check(transition.actions, state);
}

void Validator::initialise() {
    for (Variable& variable : chart_.variables)
        if (variable.type.index == none) resolve(variable.type, variable.written_in, Sort::type);
    World world(chart_);
    for (visible_variables_ = 0; visible_variables_ < chart_.variables.size(); ++visible_variables_) {
        Variable& variable = chart_.variables[visible_variables_];
        if (variable.type.index == none) continue;
        const Type& type = chart_.types[variable.type.index];
        variable.initial = type.enumerators.empty() ? type.low : type.enumerators.front().value;
        if (std::optional<Expression>& value = variable.initialiser) {
            const std::size_t errors = diagnostics_.errors();
            match(value_type(variable.type.index), check(*value, variable.written_in), *value, "assignment");
            const std::optional<Number> result =
                diagnostics_.errors() == errors ? evaluate(chart_, world, *value) : variable.initial;
            if (!result || !type.holds(*result))
                error(value->span, !result ? "this divides by 0, or overflows"
                                           : fmt::format("range error: {} is not a value of `{}`", *result,
                                                         type.name.name));
            variable.initial = result.value_or(0);
        }
        world.variable(chart_, visible_variables_) = variable.initial;
    }
    visible_variables_ = none;
}

void Validator::run() {
    for (Word state = 1; state < chart_.states.size(); ++state) {
        const Node& node = chart_.states[state];
        declare(node.name, node.parent, {Sort::state, state, nullptr, node.span, true});
    }
    declare_all(chart_.types, Sort::type, Chart::boolean + 1);
    declare_all(chart_.variables, Sort::value);
    declare_all(chart_.pcos, Sort::pco);
    declare_all(chart_.events, Sort::event);
    check_polyvalence();
    for (Event& event : chart_.events)
        if (event.pco) resolve(*event.pco, event.written_in, Sort::pco);
    initialise();
    for (Word state = 1; state < chart_.states.size(); ++state) {
        Node& node = chart_.states[state];
        check(node.on_enter, state);
        check(node.on_exit, state);
        for (Transition& transition : node.transitions) check(transition, state);
    }
    if (diagnostics_.errors() > 0) return;
    std::map<Word, std::pair<const std::string*, const Symbol*>> unused;
    for (const auto& scope : scopes_)
        for (const auto& [text, symbol] : scope)
            if (!symbol.used) unused[symbol.span.offset] = {&text, &symbol};
    for (const auto& entry : unused)
        diagnostics_.warning(place(entry.second.second->span, false),
                             fmt::format("unreferenced symbol: `{}` is never used", *entry.second.first));
}

} // namespace

void validate(Chart& chart, const support::Source& source, support::Diagnostics& diagnostics) {
    Validator(chart, source, diagnostics).run();
}

} // namespace apz::lab::statechart
