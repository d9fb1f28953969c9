// States, transitions and expressions.
#include "sdl/limits.hpp"
#include "sdl/parser.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

Action& add(Transition& actions, Action::Kind kind, const Where& where, Name name = {}) {
    return actions.emplace_back(Action{kind, where, std::move(name), {}, {}, {}});
}

/// An initializer list would copy whole trees.
template <class... Expressions> std::vector<Expression> list_of(Expressions... expressions) {
    std::vector<Expression> list;
    (list.push_back(std::move(expressions)), ...);
    return list;
}

/// How tightly the next token binds as an infix operator (§5.4.2.2), or 0.
int binding(const Tokens& in) {
    if (in.at("=>")) return 1;
    if (in.at_any({"OR", "XOR"})) return 2;
    if (in.at("AND")) return 3;
    if (in.at_any({"=", "/=", "<", "<=", ">", ">=", "IN"})) return 4;
    if (in.at_any({"+", "-", "//"})) return 5;
    return in.at_any({"*", "/", "MOD", "REM"}) ? 6 : 0;
}

} // namespace

void Parser::body(Unit& owner) {
    owner.start_where = in_.take().where;
    in_.end();
    owner.start = transition();
    while (true) {
        const bool connection = in_.accept("CONNECTION");
        if (at_label()) {
            owner.free_actions.push_back(transition());
            if (in_.accept("ENDCONNECTION")) in_.close(nullptr);
        } else if (connection) {
            in_.expected("a label");
        } else if (in_.at("STATE")) {
            owner.states.push_back(state());
        } else {
            return;
        }
    }
}

State Parser::state() {
    State result;
    const Where first = in_.take().where;
    result.asterisk = in_.accept("*");
    if (!result.asterisk) {
        result.names = in_.identifiers("a state's name");
    } else if (in_.accept("(")) {
        result.names = in_.identifiers("a state's name");
        in_.expect(")");
    }
    result.where = in_.since(first);
    in_.end();
    while (true) {
        if (auto next = trigger())
            result.triggers.push_back(std::move(*next));
        else if (!in_.accept(";") && (at_label() || !refuse_construct()))
            break;
    }
    if (in_.accept("ENDSTATE")) {
        in_.accept("*");
        in_.close(!result.asterisk && result.names.size() == 1 ? &result.names.front() : nullptr);
    } else if (!in_.at_any({"STATE", "CONNECTION", "ENDPROCESS", "ENDPROCEDURE"})) {
        in_.expected("an action, INPUT, SAVE, PROVIDED, STATE or the end of the process");
    }
    return result;
}

std::optional<Trigger> Parser::trigger() {
    Trigger result;
    const Where first = in_.peek().where;
    if (in_.accept("PROVIDED")) {
        result.kind = Trigger::Kind::continuous;
        result.condition = expression();
        result.where = in_.since(first);
        if (!in_.at("PRIORITY")) in_.end();
        if (!in_.at_any({"INPUT", "OUTPUT"}, 1) && in_.accept("PRIORITY")) {
            result.priority = expression();
            in_.end();
        }
        result.transition = transition();
        return result;
    }
    if (in_.accept("SAVE")) {
        result.kind = Trigger::Kind::save;
    } else if (in_.accept("PRIORITY")) {
        in_.expect("INPUT");
        result.kind = Trigger::Kind::priority_input;
    } else if (!in_.accept("INPUT")) {
        return std::nullopt;
    }
    if (result.kind == Trigger::Kind::priority_input || !in_.accept("*"))
        result.signals = signal_items(result.kind != Trigger::Kind::save);
    result.where = in_.since(first);
    if (!in_.at("PROVIDED")) in_.end();
    if (result.kind == Trigger::Kind::save) return result;
    if (in_.at("PROVIDED") && result.kind == Trigger::Kind::priority_input)
        throw Mistake(in_.peek().where, "a priority input cannot have an enabling condition");
    if (in_.accept("PROVIDED")) {
        result.condition = expression();
        in_.end();
    }
    result.transition = transition();
    return result;
}

bool Parser::at_label() const { return in_.at_name() && in_.at(":", 1) && !in_.at("ELSE"); }

Transition Parser::transition() {
    Transition actions;
    while (true) {
        if (at_label()) {
            const Name name = in_.name("a label");
            in_.take();
            add(actions, Action::Kind::label, name.where, name);
        } else if (action(actions) || terminator(actions)) {
            in_.end();
        } else if (!in_.accept(";") && !refuse_construct()) {
            return actions;
        }
    }
}

bool Parser::action(Transition& actions) {
    const Where first = in_.peek().where;
    const std::size_t count = actions.size();
    if (in_.accept("TASK")) {
        task(actions);
    } else if (in_.at("OUTPUT") || (in_.at("PRIORITY") && in_.at("OUTPUT", 1))) {
        const bool to_self = in_.accept("PRIORITY");
        in_.take();
        output(actions, to_self);
    } else if (in_.at_any({"CREATE", "CALL"})) {
        const bool creates = in_.take().key == "CREATE";
        Name name = in_.identifier(creates ? "a process" : "a procedure");
        if (creates) specification_.created.insert(name.key);
        add(actions, creates ? Action::Kind::create : Action::Kind::call, first, std::move(name)).operands =
            actual_parameters();
    } else if (in_.accept("SET")) {
        set(actions);
    } else if (in_.accept("RESET")) {
        reset(actions);
    } else if (in_.at("DECISION")) {
        decision(actions);
        return true;
    } else {
        return false;
    }
    if (actions.size() == count + 1) actions.back().where = in_.since(first);
    return true;
}

bool Parser::terminator(Transition& actions) {
    const Where first = in_.peek().where;
    if (in_.accept("NEXTSTATE")) {
        if (in_.accept("-"))
            add(actions, Action::Kind::same_state, first);
        else
            add(actions, Action::Kind::nextstate, first, in_.name("a state's name or `-`"));
    } else if (in_.accept("JOIN")) {
        add(actions, Action::Kind::join, first, in_.name("a label"));
    } else if (in_.accept("STOP")) {
        add(actions, Action::Kind::stop, first);
    } else if (in_.accept("RETURN")) {
        if (!in_.at_any({";", "COMMENT"}) && !report_.failed())
            throw unsupported(first, "procedures that return a value", "use an IN/OUT parameter");
        if (!in_.at_any({";", "COMMENT"})) expression();
        add(actions, Action::Kind::return_, first);
    } else {
        return false;
    }
    actions.back().where = in_.since(first);
    return true;
}

void Parser::task(Transition& actions) {
    if (in_.at("FOR") && in_.at_name(1))
        throw unsupported(in_.peek().where, "loops (`FOR`)", "use a DECISION and a JOIN");
    do {
        const Where first = in_.peek().where;
        if (in_.peek().kind == Token::Kind::text) {
            add(actions, Action::Kind::informal, in_.take().where);
            continue;
        }
        Expression variable = postfix();
        in_.expect(":=");
        Expression value = expression();
        add(actions, Action::Kind::assign, in_.since(first)).operands =
            list_of(std::move(variable), std::move(value));
    } while (in_.accept(","));
}

void Parser::output(Transition& actions, bool to_self) {
    const auto address = std::make_shared<Action::Address>();
    do {
        const Name name = in_.identifier("a signal");
        Action& signal = add(actions, Action::Kind::output, name.where, name);
        signal.operands = actual_parameters();
        signal.where = in_.since(name.where);
        signal.address = address;
    } while (in_.accept(","));
    if (to_self) {
        const Where& where = actions.back().name.where;
        address->to = node(Expression::Kind::name, where, {"SELF", where, {}}, {});
        return;
    }
    if (in_.accept("TO")) address->to = expression();
    if (in_.accept("VIA")) {
        if (in_.at("ALL") && in_.at_name(1)) throw unsupported(in_.peek().where, "broadcast (`VIA ALL`)");
        address->via = in_.identifiers("a signal route or a channel");
    }
    if (address->to.kind == Expression::Kind::absent && in_.accept("TO")) address->to = expression();
}

void Parser::set(Transition& actions) {
    do {
        const Where first = in_.peek().where;
        in_.expect("(");
        std::vector<Expression> operands = list_of(expression());
        if (in_.accept(",")) operands.insert(operands.begin(), postfix());
        in_.expect(")");
        add(actions, Action::Kind::set, in_.since(first)).operands = std::move(operands);
    } while (in_.accept(","));
}

void Parser::reset(Transition& actions) {
    do {
        const bool bracketed = in_.accept("(");
        do {
            Expression timer = postfix();
            const Where where = timer.where;
            add(actions, Action::Kind::reset, where).operands = list_of(std::move(timer));
        } while (bracketed && in_.accept(","));
        if (bracketed) in_.expect(")");
    } while (in_.accept(","));
}

void Parser::decision(Transition& actions) {
    const Where first = in_.take().where;
    const Nested nested(depth_, first);
    if (in_.at("ANY") && in_.at(";", 1)) throw unsupported(in_.peek().where, "random decisions (`ANY`)");
    Action& result = add(actions, Action::Kind::decision, first);
    result.operands = list_of(expression());
    result.where = in_.since(first);
    in_.end();
    for (bool last = false; !last && in_.at_any({"(", "ELSE"});) {
        Answer& answer = result.answers.emplace_back();
        const Token& opening = in_.take();
        last = opening.key == "ELSE";
        if (!last) {
            answer.ranges = ranges();
            in_.expect(")");
        }
        in_.expect(":");
        answer.where = in_.since(opening.where);
        answer.transition = transition();
    }
    if (result.answers.empty()) in_.expected("an answer, such as `(True):`");
    if (!in_.accept("ENDDECISION")) in_.expected("an action, an answer or ENDDECISION");
}

std::vector<Range> Parser::ranges() {
    std::vector<Range> list;
    do {
        Range& range = list.emplace_back();
        const bool open = in_.at_any({"=", "/=", "<", "<=", ">", ">="});
        range.relation = open ? in_.take().key : "=";
        range.bound = expression();
        if (!open && (in_.accept(":") || in_.accept(".."))) {
            range.relation = ">=";
            range.upper = expression();
        }
    } while (in_.accept(","));
    return list;
}

std::vector<Expression> Parser::actual_parameters() {
    std::vector<Expression> list;
    if (!in_.accept("(") || in_.accept(")")) return list;
    do {
        if (in_.at_any({",", ")"}))
            list.emplace_back().where = in_.peek().where;
        else
            list.push_back(expression());
    } while (in_.accept(","));
    in_.expect(")");
    return list;
}

Expression Parser::node(Expression::Kind kind, const Where& first, Name name,
                        std::vector<Expression> operands) const {
    Expression result{kind, in_.since(first), std::move(name), std::move(operands)};
    for (const Expression& operand : result.operands)
        result.height = std::max(result.height, operand.height + 1);
    if (result.height > limits::nesting)
        throw Mistake(first, fmt::format("this expression is nested more than {} deep", limits::nesting),
                      "compute it in several steps");
    return result;
}

Expression Parser::expression() {
    const Nested nested(expression_depth_, in_.peek().where);
    return binary(1);
}

Expression Parser::binary(int level) {
    const Where first = in_.peek().where;
    Expression left = unary();
    while (binding(in_) >= level) {
        const int tighter = binding(in_) + 1;
        const Token& sign = in_.take();
        if (sign.key == "IN" || sign.key == "//")
            throw unsupported(sign.where, fmt::format("the operator `{}` of sets and strings", sign.key));
        Expression right = binary(tighter);
        left = node(Expression::Kind::binary, first, {sign.key, sign.where, {}},
                    list_of(std::move(left), std::move(right)));
    }
    return left;
}

Expression Parser::unary() {
    if (!in_.at_any({"-", "NOT"})) return postfix();
    const Token& sign = in_.take();
    const Nested nested(expression_depth_, sign.where);
    Expression operand = unary();
    if (sign.key == "-" && operand.kind == Expression::Kind::number && operand.name.key.front() != '-') {
        // The lowest Integer has no positive twin.
        return node(Expression::Kind::number, sign.where, {"-" + operand.name.key, operand.where, {}}, {});
    }
    return node(Expression::Kind::unary, sign.where, {sign.key, sign.where, {}}, list_of(std::move(operand)));
}

Expression Parser::postfix() {
    const Where first = in_.peek().where;
    Expression result = primary();
    while (true) {
        if (in_.accept("!") || in_.accept(".")) {
            Name field = in_.name("a field", Tokens::FullStop::selects);
            result = node(Expression::Kind::field, first, std::move(field), list_of(std::move(result)));
        } else if (in_.at("(")) {
            std::vector<Expression> operands = actual_parameters();
            operands.insert(operands.begin(), std::move(result));
            result = node(Expression::Kind::apply, first, {}, std::move(operands));
        } else {
            return result;
        }
    }
}

Expression Parser::primary() {
    const Token& token = in_.peek();
    std::vector<Expression> operands;
    if (token.kind == Token::Kind::number || token.kind == Token::Kind::text) {
        in_.take();
        const auto kind = token.kind == Token::Kind::text ? Expression::Kind::text : Expression::Kind::number;
        return node(kind, token.where, {token.key, token.where, {}}, {});
    }
    if (in_.accept("(")) {
        Expression inner = expression();
        in_.expect(")");
        return inner;
    }
    if (in_.accept("(.")) {
        do operands.push_back(expression());
        while (in_.accept(","));
        in_.expect(".)");
        return node(Expression::Kind::aggregate, token.where, {}, std::move(operands));
    }
    if (in_.accept("IF")) {
        for (const char* closer : {"THEN", "ELSE", "FI"}) {
            operands.push_back(expression());
            in_.expect(closer);
        }
        return node(Expression::Kind::conditional, token.where, {}, std::move(operands));
    }
    if (in_.at("(", 1) && in_.accept("ACTIVE")) {
        in_.take();
        operands.push_back(expression());
        in_.expect(")");
        return node(Expression::Kind::active, token.where, {}, std::move(operands));
    }
    if (in_.at_any({"CALL", "MACRO"}) && in_.at_name(1) && in_.at_any({"(", ";"}, 2))
        throw unsupported(token.where,
                          in_.at("CALL") ? "procedures that return a value" : "macros (`MACRO`)");
    Name name = in_.identifier("an expression", Tokens::FullStop::selects);
    return node(Expression::Kind::name, token.where, std::move(name), {});
}

} // namespace apz::sdl
