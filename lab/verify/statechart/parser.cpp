// States, transitions and declarations.
#include "lab/verify/statechart/parser.hpp"

#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::lab::statechart {
namespace {

constexpr std::array<std::string_view, 7> statement_words{"cluster", "set", "state", "enum",
                                                          "event",   "PCO", "bool"};
/// Later errors mostly follow from the first, and a file of another kind would give thousands.
constexpr std::size_t most_syntax_errors = 20;

} // namespace

Trigger Parser::trigger() {
    if (is("enter") || is("exit")) {
        const Trigger::Kind kind = is("enter") ? Trigger::Kind::enter : Trigger::Kind::exit;
        ++at_;
        expect("(");
        Trigger made{kind, state_reference()};
        expect(")");
        return made;
    }
    if (peek().kind != Token::Kind::word && !is("$") && !is("::")) expected("an event or `}`");
    Trigger made{Trigger::Kind::event, reference()};
    if (!accept("(")) return made;
    do made.parameters.push_back(reference());
    while (accept(","));
    expect(")");
    return made;
}

/// `[lk_cost=6, lk_time=-2.5]` is for test generators, and means nothing to an oracle.
void Parser::skip_labels() {
    if (!accept("[")) return;
    do {
        identifier("a label such as `lk_cost`");
        expect("=");
        if (peek().kind == Token::Kind::sign && !is("-") && !is("+")) expected("a name or a number");
        while (peek().kind == Token::Kind::word || peek().kind == Token::Kind::number || is("-") || is("+") ||
               is("."))
            ++at_;
    } while (accept(","));
    expect("]");
}

Transition Parser::transition() {
    Transition made;
    do made.triggers.push_back(trigger());
    while (accept(","));
    if (is("[") && peek(2).text != "=") {
        const Span first = tokens_[at_++].span;
        made.guard = expression();
        expect("]");
        made.guard_span = since(first);
    }
    if (accept("->")) made.targets = targets();
    if (is("->"))
        fail(peek().span, "a route through an orbit state is not in this subset of STATECRUNCHER",
             "put the transition on the outer state, or name its target from there");
    const bool has_block = is("{");
    if (has_block) made.actions = actions();
    skip_labels();
    if (!accept(";") && !has_block) expected("`;`");
    return made;
}

void Parser::transition_block(Node& node) {
    while (!accept("}")) {
        if (!accept("upon")) {
            node.transitions.push_back(transition());
            continue;
        }
        if (!is("enter") && !is("exit")) expected("`enter` or `exit`");
        std::vector<Action>& into = is("enter") ? node.on_enter : node.on_exit;
        ++at_;
        std::ranges::move(actions(), std::back_inserter(into));
        if (!accept(",")) accept(";");
    }
}

void Parser::members(Word state) {
    check_depth(static_cast<Word>(open_.size()));
    open_.push_back({state});
    expect("(");
    do {
        const Token name = identifier("the name of a member");
        std::vector<Word>& list = chart_.states[state].members;
        if (open_.back().missing.try_emplace(name.text, static_cast<Word>(list.size()), name.span).second)
            list.push_back(none);
        else
            error(name.span, fmt::format("`{}` is listed twice", name.text));
    } while (accept(","));
    expect(")");
}

void Parser::report_missing(const Open& open) {
    if (recovering_) return;
    for (const auto& [name, entry] : open.missing)
        error(entry.second,
              fmt::format("the member `{}` of `{}` is not defined", name, chart_.states[open.state].name),
              "each member needs a `state`, `cluster` or `set` statement, before its parent's next sibling");
}

Word Parser::place_state(const Token& name, Node::Kind kind) {
    while (!open_.empty() && open_.back().missing.empty() && open_.size() > 1) open_.pop_back();
    const auto lists = [&](const Open& open) { return open.missing.contains(name.text); };
    const auto index = static_cast<Word>(chart_.states.size());
    chart_.states.push_back({.kind = kind, .name = std::string(name.text), .span = name.span});
    if (std::ranges::any_of(open_, lists)) {
        for (; !lists(open_.back()); open_.pop_back()) report_missing(open_.back());
        Open& parent = open_.back();
        chart_.states[parent.state].members[parent.missing.at(name.text).first] = index;
        chart_.states[index].parent = parent.state;
        parent.missing.erase(name.text);
        return index;
    }
    if (recovering_) return index;
    const auto same = std::ranges::find(chart_.states, name.text, &Node::name);
    std::vector<std::string> wanted;
    for (const auto& entry : open_.back().missing) wanted.emplace_back(entry.first);
    if (same != chart_.states.end() - 1 && same != chart_.states.begin())
        error(name.span, fmt::format("the state `{}` is defined twice", name.text));
    else
        error(name.span, fmt::format("no cluster or set lists a member `{}` here", name.text),
              support::did_you_mean(name.text, wanted));
    recovering_ = true;
    return index;
}

void Parser::state(Node::Kind kind) {
    scope_ = place_state(identifier("the name of a state"), kind);
    if (kind != Node::Kind::leaf) members(scope_);
    Node& node = chart_.states[scope_];
    if (kind != Node::Kind::leaf && accept("deep")) {
        expect("history");
        node.history = Node::History::deep;
    } else if (kind != Node::Kind::leaf && accept("history")) {
        node.history = Node::History::shallow;
    }
    if (accept("{")) transition_block(node);
}

void Parser::enumeration() {
    Type type{{reference(), scope_}};
    expect("{");
    if (peek().kind == Token::Kind::word) {
        Number next = 0;
        do {
            const Token name = identifier("the name of a value");
            if (accept("=")) next = integer();
            type.enumerators.push_back({{.name = std::string(name.text), .span = name.span}, next++});
        } while (accept(","));
        if (type.enumerators.size() > limits::declarations)
            fail(type.name.span, fmt::format("a type has at most {} named values", limits::declarations));
    } else {
        const Span first = peek().span;
        type.low = integer();
        accept(",");
        expect("..");
        accept(",");
        type.high = integer();
        if (type.low > type.high) error(since(first), "a range goes from its lower end to its higher");
    }
    expect("}");
    expect(";");
    chart_.types.push_back(std::move(type));
}

void Parser::events() {
    const std::size_t first = chart_.events.size();
    do chart_.events.push_back({{reference(), scope_}});
    while (accept(",") && chart_.events.size() <= limits::declarations);
    if (accept("@")) {
        const Reference pco = reference();
        if ((moves_ += pco.moves.size() * (chart_.events.size() - first)) > limits::tokens)
            fail(pco.span, fmt::format("a model has at most {} scoping operators", limits::tokens));
        for (std::size_t at = first; at < chart_.events.size(); ++at) chart_.events[at].pco = pco;
    }
    if (chart_.events.size() <= limits::declarations) expect(";");
}

void Parser::variables() {
    const Reference type = accept("bool") ? Reference{.index = Chart::boolean} : reference();
    do {
        if ((moves_ += type.moves.size()) > limits::tokens)
            fail(type.span, fmt::format("a model has at most {} scoping operators", limits::tokens));
        Variable variable{{reference(), scope_}, type};
        if (is("[")) fail(peek().span, "arrays are not in this subset of STATECRUNCHER");
        if (accept("=")) variable.initialiser = expression();
        chart_.variables.push_back(std::move(variable));
    } while (accept(",") && chart_.variables.size() <= limits::declarations);
    if (chart_.variables.size() <= limits::declarations) expect(";");
}

void Parser::statement() {
    const auto declares_type = [&](const Type& type) { return type.name.name == "instance"; };
    if (accept(";")) return;
    if (accept("state")) return state(Node::Kind::leaf);
    if (accept("cluster")) return state(Node::Kind::cluster);
    if (accept("set")) return state(Node::Kind::set);
    if (accept("enum")) return enumeration();
    if (accept("event")) return events();
    if (accept("PCO") || accept("pco")) {
        do chart_.pcos.push_back({reference(), scope_});
        while (accept(","));
        return expect(";");
    }
    if (is("instance") && std::ranges::none_of(chart_.types, declares_type)) {
        if (!chart_.instance.empty()) fail(peek().span, "`instance` is given twice");
        ++at_;
        do {
            const Token name = identifier("the name of a datum");
            chart_.instance.push_back({.name = std::string(name.text), .span = name.span});
        } while (accept(",") && chart_.instance.size() < limits::nesting);
        return expect(";");
    }
    if (is("statechart") || (peek().kind != Token::Kind::word && !is("$") && !is("::")))
        expected("a state or a declaration");
    variables();
}

Chart Parser::parse() {
    chart_.types.push_back({{{.name = "bool"}}, 0, 1});
    chart_.states.push_back({Node::Kind::cluster});
    try {
        if (!accept("statechart")) expected("`statechart NAME(STATE)`");
        const Token name = identifier("the name of the statechart");
        chart_.states[0].name = name.text;
        chart_.states[0].span = name.span;
        members(Chart::root);
    } catch (const Abandoned&) {
        return {};
    }
    for (std::size_t errors = 0; peek().kind != Token::Kind::end && errors < most_syntax_errors;) {
        const std::size_t first = at_;
        try {
            statement();
        } catch (const Abandoned&) {
            ++errors;
            recovering_ = true;
            at_ = std::max(at_, first + 1);
            while (peek().kind != Token::Kind::end && std::ranges::count(statement_words, peek().text) == 0)
                ++at_;
        }
        // The statechart itself and `bool` do not count.
        if (std::max({chart_.states.size() - 1, chart_.types.size() - 1, chart_.variables.size(),
                      chart_.events.size(), chart_.pcos.size()}) > limits::declarations) {
            error(tokens_[first].span,
                  fmt::format("a model has at most {} states, and as many declarations of each kind",
                              limits::declarations));
            return {};
        }
    }
    for (const Open& open : open_) report_missing(open);
    return std::move(chart_);
}

std::optional<Chart> read_chart(const support::Source& source, support::Diagnostics& diagnostics) {
    const std::size_t errors = diagnostics.errors();
    std::optional<std::vector<Token>> tokens = tokenize(source, diagnostics);
    if (!tokens) return {};
    Chart chart = Parser(source, std::move(*tokens), diagnostics).parse();
    if (diagnostics.errors() == errors) validate(chart, source, diagnostics);
    if (diagnostics.errors() != errors) return {};
    return chart;
}

bool Type::holds(Number value) const {
    if (enumerators.empty()) return value >= low && value <= high;
    return std::ranges::find(enumerators, value, &Enumerator::value) != enumerators.end();
}

std::string Type::format(Number value) const {
    if (name.name == "bool" && holds(value)) return value != 0 ? "true" : "false";
    const auto found = std::ranges::find(enumerators, value, &Enumerator::value);
    return found != enumerators.end() ? found->name.name : std::to_string(value);
}

bool Chart::within(Word state, Word outer) const {
    while (state != none && state != outer) state = states[state].parent;
    return state == outer;
}

std::string Chart::path(Word state) const {
    const Word parent = states[state].parent;
    return parent == root || parent == none ? states[state].name : path(parent) + '.' + states[state].name;
}

} // namespace apz::lab::statechart
