// States and transitions.
#include "sdl/syntax/parser.hpp"

namespace apz::sdl {
namespace {

Action& add(Transition& actions, Action::Kind kind, const Where& where, Name name = {}) {
    return actions.emplace_back(Action{kind, where, std::move(name), {}, {}, {}});
}

} // namespace

void Parser::body(Unit& owner) {
    while (in_.at("START")) {
        Start& start = owner.starts.emplace_back(Start{in_.take().where, {}, {}});
        if (owner.kind == Unit::Kind::state && !in_.at_any({";", "COMMENT"}))
            start.entry_point = in_.name("an entry point");
        in_.end();
        start.transition = transition();
        if (owner.kind != Unit::Kind::state) break;
    }
    while (true) {
        const bool connection = in_.accept("CONNECTION");
        if (at_label()) {
            owner.free_actions.push_back(transition());
            if (in_.accept("ENDCONNECTION")) in_.close(nullptr);
        } else if (connection) {
            in_.expected("a label");
        } else if (unit_ahead() == Unit::Kind::state) {
            owner.units.push_back(unit(Unit::Kind::state));
        } else if (in_.at("STATE")) {
            owner.states.push_back(state());
        } else if (!in_.accept(";")) {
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
    if (in_.at(":")) throw unsupported(in_.peek().where, "instances of state types");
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
    } else if (!in_.at_any({"STATE", "CONNECTION", "ENDPROCESS", "ENDPROCEDURE", "ENDSUBSTRUCTURE"})) {
        in_.expected("an action, INPUT, SAVE, PROVIDED, STATE or the end of the process");
    }
    return result;
}

Trigger Parser::connect() {
    Trigger result;
    result.kind = Trigger::Kind::connect;
    const Where first = in_.take().where;
    if (in_.at_any({";", "COMMENT"}))
        result.exit_points.push_back({"", first, {}});
    else if (in_.accept("*"))
        result.exit_points.push_back({"*", first, {}});
    else
        result.exit_points = in_.identifiers("an exit point");
    result.where = in_.since(first);
    in_.end();
    result.transition = transition();
    return result;
}

std::optional<Trigger> Parser::trigger() {
    if (in_.at("CONNECT")) return connect();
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
        throw SourceError(in_.peek().where, "a priority input cannot have an enabling condition");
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
        } else if (open_loops_ > 0 && (in_.at_name() || in_.peek().kind == Token::Kind::text) &&
                   !in_.at_any({"ENDFOR", "ELSE", "ENDDECISION", "ENDALTERNATIVE"})) {
            task(actions);
            if (in_.at("COMMENT")) in_.end();
        } else if (!in_.accept(";") && !refuse_construct()) {
            return actions;
        }
    }
}

bool Parser::action(Transition& actions) {
    const Where first = in_.peek().where;
    const std::size_t count = actions.size();
    if (in_.accept("TASK")) {
        if (!in_.at(";")) task(actions);
        if (actions.size() > count && !actions.back().answers.empty()) return true;
    } else if (in_.at("OUTPUT") || (in_.at("PRIORITY") && in_.at("OUTPUT", 1))) {
        const bool to_self = in_.accept("PRIORITY");
        in_.take();
        output(actions, to_self);
    } else if (in_.at("CALL")) {
        call(actions);
    } else if (in_.accept("CREATE")) {
        Action& create = add(actions, Action::Kind::create, first, in_.identifier("a process"));
        specification_.created.insert(create.name.key);
        create.operands = actual_parameters();
    } else if (in_.accept("SET")) {
        set(actions);
    } else if (in_.accept("RESET")) {
        reset(actions);
    } else if (in_.at_any({"DECISION", "ALTERNATIVE"})) {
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
        nextstate(actions, first);
    } else if (in_.accept("JOIN")) {
        add(actions, Action::Kind::join, first, in_.name("a label"));
    } else if (in_.accept("STOP")) {
        add(actions, Action::Kind::stop, first);
    } else if (in_.accept("RETURN")) {
        Action& result = add(actions, Action::Kind::return_, first);
        if (in_.at("VIA") && in_.at_name(1)) in_.take();
        if (!in_.at_any({";", "COMMENT"})) result.operands = list_of(expression());
    } else {
        return false;
    }
    actions.back().where = in_.since(first);
    return true;
}

void Parser::nextstate(Transition& actions, const Where& first) {
    if (in_.accept("-")) {
        add(actions, in_.accept("*") ? Action::Kind::history : Action::Kind::same_state, first);
        return;
    }
    Action& result = add(actions, Action::Kind::nextstate, first, in_.name("a state's name or `-`"));
    if (in_.at(":")) throw unsupported(in_.peek().where, "instances of state types");
    if (!in_.accept("VIA")) return;
    const Name point = in_.name("an entry point");
    result.operands = list_of(node(Expression::Kind::name, point.where, point, {}));
}

void Parser::task(Transition& actions) {
    do {
        const Where first = in_.peek().where;
        if (in_.at("FOR") && in_.at_name(1)) {
            loop(actions);
            continue;
        }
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

void Parser::loop(Transition& actions) {
    const Where first = in_.take().where;
    const Nested nested(depth_, first);
    const Nested in_loop(open_loops_, first);
    Action& result = add(actions, Action::Kind::for_each, first, in_.name("the loop's variable"));
    in_.expect("IN");
    if (in_.at("(", 1) && in_.accept("RANGE")) {
        result.kind = Action::Kind::for_range;
        result.operands = actual_parameters();
    } else {
        result.operands = list_of(expression(Colon::ends));
    }
    result.where = in_.since(first);
    in_.expect(":");
    result.answers.push_back({result.where, {}, transition()});
    in_.expect("ENDFOR");
}

void Parser::call(Transition& actions) {
    const Where first = in_.take().where;
    Action& result = add(actions, Action::Kind::call, first, in_.identifier("a procedure"));
    specification_.called.insert(result.name.key);
    result.operands = actual_parameters();
    if (in_.accept("TO"))
        result.address = std::make_shared<Action::Address>(Action::Address{expression(), {}});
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
    const bool is_decision = in_.at("DECISION");
    const Where first = in_.take().where;
    const Nested nested(depth_, first);
    Action& result = add(actions, is_decision ? Action::Kind::decision : Action::Kind::alternative, first);
    if (!is_decision || !in_.at_any({";", "COMMENT"}, 1) || !in_.accept("ANY"))
        result.operands = list_of(expression());
    result.where = in_.since(first);
    in_.end();
    for (bool last = false; !last && in_.at_any({"(", "ELSE"});) {
        Answer& answer = result.answers.emplace_back();
        const Token& opening = in_.take();
        last = opening.key == "ELSE";
        if (!last) {
            if (!result.operands.empty() || !in_.at(")")) answer.ranges = ranges();
            in_.expect(")");
        }
        in_.expect(":");
        answer.where = in_.since(opening.where);
        answer.transition = transition();
    }
    if (result.answers.empty() && is_decision) in_.expected("an answer, such as `(True):`");
    const std::string closer = is_decision ? "ENDDECISION" : "ENDALTERNATIVE";
    if (!in_.accept(closer)) in_.expected("an action, an answer or " + closer);
}

} // namespace apz::sdl
