// Tokens, scoped names, expressions and actions.
#include "lab/verify/statechart/parser.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::lab::statechart {
namespace {

using Move = Reference::Move;

struct Dyadic {
    std::string_view sign;
    Operation operation;
    int strength;
};

constexpr std::array<Dyadic, 15> dyadics{{{"*", Operation::multiply, 7},
                                          {"/", Operation::divide, 7},
                                          {"%", Operation::remainder, 7},
                                          {"+", Operation::add, 6},
                                          {"-", Operation::subtract, 6},
                                          {"<", Operation::less, 5},
                                          {">", Operation::greater, 5},
                                          {"<=", Operation::at_most, 5},
                                          {">=", Operation::at_least, 5},
                                          {"==", Operation::equal, 4},
                                          {"!=", Operation::unequal, 4},
                                          {"&&", Operation::both, 3},
                                          {"^^", Operation::differ, 2},
                                          {"!^^", Operation::agree, 2},
                                          {"||", Operation::either, 1}}};

constexpr std::array<std::string_view, 16> keywords{"statechart", "cluster", "set",  "state", "enum", "event",
                                                    "PCO",        "bool",    "upon", "enter", "exit", "fire",
                                                    "if",         "else",    "true", "false"};
constexpr std::array<std::string_view, 7> refused_operators{"<<", ">>", "&", "|", "^", "~", "?"};

} // namespace

bool Parser::accept(std::string_view text) {
    if (!is(text)) return false;
    ++at_;
    return true;
}

void Parser::expect(std::string_view text) {
    if (!accept(text)) expected(fmt::format("`{}`", text));
}

Token Parser::identifier(std::string_view what) {
    if (peek().kind != Token::Kind::word || std::ranges::count(keywords, peek().text) != 0) expected(what);
    constexpr std::size_t longest_name = 255;
    if (peek().text.size() > longest_name)
        fail(peek().span, fmt::format("a name has at most {} characters", longest_name));
    return tokens_[at_++];
}

Number Parser::integer() {
    const bool negative = accept("-");
    if (peek().kind != Token::Kind::number) expected("a number");
    const std::optional<std::uint64_t> value = support::parse_unsigned(peek().text);
    if (!value || *value > cp::low_bits(32)) fail(peek().span, "a number is whole, and at most 4294967295");
    ++at_;
    return negative ? -static_cast<Number>(*value) : static_cast<Number>(*value);
}

Span Parser::since(Span first) const {
    const Span last = tokens_[at_ - 1].span;
    return {first.offset, last.offset + last.bytes - first.offset};
}

void Parser::error(Span span, std::string message, std::string hint) {
    const bool kept = diagnostics_.errors() < support::Diagnostics::most_kept;
    diagnostics_.error(kept ? source_.place(span.offset, span.bytes) : support::Place{}, std::move(message),
                       std::move(hint));
}

void Parser::fail(Span span, std::string message, std::string hint) {
    error(span, std::move(message), std::move(hint));
    throw Abandoned{};
}

void Parser::expected(std::string_view what) {
    const Token& token = peek();
    if (token.kind == Token::Kind::end) fail(token.span, fmt::format("expected {}, but the file ends", what));
    if (std::ranges::count(refused_operators, token.text) != 0)
        fail(token.span, fmt::format("the operator `{}` is not in this subset of STATECRUNCHER", token.text));
    fail(token.span, fmt::format("expected {}, not `{:.40}`", what, token.text));
}

void Parser::check_depth(Word depth) {
    if (depth > limits::nesting)
        fail(peek().span, fmt::format("this is nested more than {} deep", limits::nesting));
}

/// `head` holds the scoping operators that are read so far. With `may_split`, brackets may hold `a /\ b`.
void Parser::scoped(Reference head, std::vector<Reference>& found, bool may_split, Word depth) {
    for (;;) {
        check_depth(depth + static_cast<Word>(head.moves.size()));
        if (is("$") || is("::")) {
            head.moves.emplace_back(is("$") ? Move::out : Move::top, "");
            ++at_;
        } else if (accept("(")) {
            do scoped(head, found, may_split, depth + 1);
            while (may_split && accept("/\\"));
            return expect(")");
        } else {
            const Token name = identifier("a name");
            if (is(".") || is("%%")) {
                head.moves.emplace_back(is(".") ? Move::into : Move::out_to, name.text);
                ++at_;
                continue;
            }
            // A split repeats its head for each part.
            if ((moves_ += head.moves.size()) > limits::tokens)
                fail(name.span, fmt::format("a model has at most {} scoping operators", limits::tokens));
            head.name = name.text;
            head.span = name.span;
            return found.push_back(std::move(head));
        }
    }
}

Reference Parser::reference() {
    std::vector<Reference> found;
    scoped({}, found, false, 0);
    return std::move(found.front());
}

/// A state in brackets. Scoping operators with no name, as in `exit(::)`, stand for the state that they lead
/// to.
Reference Parser::state_reference() {
    std::size_t count = 0;
    while (peek(count).text == "$" || peek(count).text == "::") ++count;
    if (count == 0 || peek(count).text != ")") return reference();
    Reference scope{.span = peek().span};
    for (; count > 0; --count, ++at_) scope.moves.emplace_back(is("$") ? Move::out : Move::top, "");
    return scope;
}

std::vector<Reference> Parser::targets() {
    std::vector<Reference> found;
    do scoped({}, found, true, 0);
    while (accept("/\\"));
    return found;
}

Expression Parser::combine(Operation operation, std::vector<Expression> operands, Span first) {
    Expression made{.operation = operation, .operands = std::move(operands), .span = since(first)};
    for (const Expression& part : made.operands) made.height = std::max(made.height, part.height + 1);
    check_depth(made.height - 1);
    return made;
}

Expression Parser::call(Word depth) {
    const Token name = identifier("a function");
    expect("(");
    if (name.text == "in") {
        Reference subject = state_reference();
        expect(")");
        return {.operation = Operation::occupied, .name = std::move(subject), .span = since(name.span)};
    }
    if (name.text != "abs" && name.text != "maximum" && name.text != "minimum")
        fail(name.span, fmt::format("there is no function `{}`", name.text),
             "the functions are `in`, `abs`, `maximum` and `minimum`");
    std::vector<Expression> operands;
    do operands.push_back(expression(depth + 1));
    while (name.text != "abs" && accept(","));
    expect(")");
    const Operation operation = name.text == "abs"       ? Operation::absolute
                                : name.text == "maximum" ? Operation::maximum
                                                         : Operation::minimum;
    return combine(operation, std::move(operands), name.span);
}

Expression Parser::operand(Word depth) {
    check_depth(depth);
    const Token first = peek();
    if (first.kind == Token::Kind::number) return {.value = integer(), .span = first.span};
    if (accept("true") || accept("false"))
        return {.operation = Operation::boolean, .value = first.text == "true" ? 1 : 0, .span = first.span};
    if (accept("+")) return operand(depth + 1);
    if (accept("-") || accept("!")) {
        std::vector<Expression> operands;
        operands.push_back(operand(depth + 1));
        return combine(first.text == "-" ? Operation::negate : Operation::invert, std::move(operands),
                       first.span);
    }
    if (accept("(")) {
        Expression inner = expression(depth + 1);
        expect(")");
        return inner;
    }
    if (first.kind == Token::Kind::word && peek(1).text == "(") return call(depth);
    if (first.kind != Token::Kind::word && !is("$") && !is("::")) expected("a value");
    Reference name = reference();
    return {.operation = Operation::variable, .name = std::move(name), .span = since(first.span)};
}

Expression Parser::expression(Word depth, int weakest) {
    const Span first = peek().span;
    Expression left = operand(depth);
    for (;;) {
        const auto* dyadic = std::ranges::find(dyadics, peek().text, &Dyadic::sign);
        if (dyadic == dyadics.end() || dyadic->strength < weakest) return left;
        ++at_;
        std::vector<Expression> operands;
        operands.push_back(std::move(left));
        operands.push_back(expression(depth + 1, dyadic->strength + 1));
        left = combine(dyadic->operation, std::move(operands), first);
    }
}

/// `x += 2` and `x++` become plain assignments.
Action Parser::assignment() {
    const Token first = peek();
    const bool prefixed = accept("++") || accept("--");
    Action made{.target = reference()};
    if (!prefixed && accept("=")) {
        made.values.push_back(expression());
        return made;
    }
    const std::string_view sign = prefixed ? first.text : peek().text;
    const bool counts = sign == "++" || sign == "--";
    if (!counts && sign != "+=" && sign != "-=" && sign != "*=" && sign != "/=" && sign != "%=")
        expected("`=`");
    if (!prefixed) ++at_;
    std::vector<Expression> operands;
    operands.push_back({.operation = Operation::variable, .name = made.target, .span = made.target.span});
    operands.push_back(counts ? Expression{.value = 1, .span = first.span} : expression());
    const Operation operation = std::ranges::find(dyadics, sign.substr(0, 1), &Dyadic::sign)->operation;
    made.values.push_back(combine(operation, std::move(operands), first.span));
    return made;
}

void Parser::action(std::vector<Action>& into, Word depth) {
    check_depth(depth);
    if (accept("if")) {
        Action choice{Action::Kind::choose};
        expect("(");
        choice.values.push_back(expression());
        expect(")");
        choice.then = actions(depth + 1);
        if (accept("else")) {
            if (is("if"))
                action(choice.otherwise, depth + 1);
            else
                choice.otherwise = actions(depth + 1);
        }
        return into.push_back(std::move(choice));
    }
    if (accept("fire")) {
        do {
            into.push_back({Action::Kind::fire, reference()});
            if (!accept("(")) continue;
            do into.back().values.push_back(expression());
            while (accept(","));
            expect(")");
        } while (accept(","));
    } else if ((is("clear") || is("deep_clear")) && peek(1).text == "(") {
        const Action::Kind kind = is("clear") ? Action::Kind::clear : Action::Kind::deep_clear;
        at_ += 2;
        into.push_back({kind, state_reference()});
        expect(")");
    } else if (!is(";")) {
        into.push_back(assignment());
    }
    expect(";");
}

std::vector<Action> Parser::actions(Word depth) {
    std::vector<Action> all;
    expect("{");
    while (!accept("}")) action(all, depth);
    return all;
}

} // namespace apz::lab::statechart
