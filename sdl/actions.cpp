// The actions and terminators of a transition (Z.100 §2.6.7, §2.7, §2.8).
#include "sdl/process.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

using Kind = Action::Kind;

/// What the remark on an action begins with. An item of a list has no keyword in its own text.
std::string_view keyword_of(Kind kind) {
    switch (kind) {
    case Kind::informal:
    case Kind::assign: return "TASK";
    case Kind::output: return "OUTPUT";
    case Kind::set: return "SET";
    case Kind::reset: return "RESET";
    default: return {};
    }
}

const std::string& look_up(const std::map<std::string, std::string>& table, const Name& name,
                           std::string_view what) {
    if (table.contains(name.key)) return table.at(name.key);
    std::vector<std::string> known;
    known.reserve(table.size());
    for (const auto& entry : table) known.push_back(entry.first);
    throw undefined(what, name, known);
}

/// Pieces that fit a PLEX string, with blanks for control characters.
std::vector<std::string> printable_pieces(std::string_view text) {
    constexpr std::size_t piece_bytes = 200;
    std::vector<std::string> pieces;
    for (const char c : text) {
        const auto code = static_cast<unsigned char>(c);
        if (pieces.empty() || (pieces.back().size() >= piece_bytes && (code & 0xC0U) != 0x80U))
            pieces.emplace_back();
        pieces.back() += code < ' ' ? ' ' : c;
    }
    return pieces;
}

} // namespace

/// Tells whether control can run past the end.
bool ProcessWriter::transition(Body& body, const Transition& actions) {
    bool runs_on = true;
    for (const Action& each : actions) {
        if (each.kind == Kind::label) {
            block_.mark(body.labels.at(each.name.key));
            runs_on = true;
            continue;
        }
        if (!runs_on) report_.warning(each.where, "nothing leads to this action");
        block_.free_temporaries();
        block_.remark(each.where, keyword_of(each.kind));
        if (each.kind == Kind::decision) {
            bool passes = false;
            report_.attempt([&] { passes = decision(body, each); });
            runs_on = passes;
        } else {
            report_.attempt([&] { action(body, each); });
            runs_on = runs_on && each.kind < Kind::nextstate;
        }
    }
    return runs_on;
}

void ProcessWriter::action(Body& body, const Action& action) {
    Expressions code = expressions(body);
    switch (action.kind) {
    case Kind::informal: report_.warning(action.where, "informal text does nothing"); break;
    case Kind::assign: {
        const Value target = code.variable(action.operands[0]);
        const Value value = code.settled(code.fitted(action.operands[1], *target.sort));
        if (target.place) code.store(*target.place, value);
        break;
    }
    case Kind::output: output(body, action); break;
    case Kind::create: create(body, action); break;
    case Kind::call: call(body, action); break;
    case Kind::set: set(body, action); break;
    case Kind::reset:
        code.load_timer_key(action.operands[0]);
        block_.say("DO RESET_TIMER;");
        break;
    default: terminator(body, action);
    }
}

void ProcessWriter::terminator(Body& body, const Action& action) {
    switch (action.kind) {
    case Kind::nextstate:
        block_.say("THIS:STATE = {};\n    GOTO NEXT;", look_up(body.states, action.name, "state"));
        break;
    case Kind::same_state: {
        const bool labelled = !body.labels.empty();
        if (body.states.empty() || (body.in_start && !labelled))
            throw Mistake(action.where, "there is no state to go back to in a start transition");
        if (body.in_start || body.start_joins)
            block_.fault_if("THIS:STATE = START", Fault::no_state, action.where);
        block_.say("GOTO NEXT;");
        break;
    }
    case Kind::join:
        body.start_joins = body.start_joins || body.in_start;
        block_.say("GOTO {};", look_up(body.labels, action.name, "label"));
        break;
    case Kind::stop: block_.say("GOTO STOP;"); break;
    default:
        if (!body.caller)
            throw Mistake(action.where, "RETURN can only stand in a procedure", "a process ends with STOP");
        block_.say("GOTO {};", body.exit);
    }
}

/// All the tests come first, while the question is still in its temporary. The first answer that fits wins.
bool ProcessWriter::decision(Body& body, const Action& action) {
    const Nested nested(system_.model.depth(), action.where);
    std::vector<std::string> labels(action.answers.size());
    for (std::string& label : labels) label = block_.label();
    const std::string done = block_.label();
    report_.attempt([&] {
        Expressions code = expressions(body);
        const Value question = code.simple(code.settled(code.value(action.operands[0], nullptr)));
        for (std::size_t at = 0; at < labels.size(); ++at) {
            if (action.answers[at].ranges.empty())
                block_.say("GOTO {};", labels[at]);
            else
                code.jump_if(code.in_range(question, action.answers[at].ranges), labels[at]);
        }
        block_.fault(Fault::no_answer, action.where);
    });
    bool runs_on = false;
    for (std::size_t at = 0; at < labels.size(); ++at) {
        block_.mark(labels[at]);
        block_.remark(action.answers[at].where);
        runs_on = transition(body, action.answers[at].transition) || runs_on;
        block_.say("GOTO {};", done);
    }
    block_.mark(done);
    return runs_on;
}

Receivers ProcessWriter::receivers(const Action& action, const Signal& signal) {
    const Action::Address& address = *action.address;
    const bool takes_it = process_.inputs.contains(&signal);
    if (address.to.is_name("SELF")) {
        if (!takes_it)
            report_.warning(action.name.where,
                            fmt::format("`{}` is not an input signal of this process, so it is lost",
                                        signal.name().text()));
        return takes_it ? Receivers{{&process_}, false} : Receivers{};
    }
    Receivers found = system_.paths.from(process_, signal, address.via);
    // §2.5.2: no route joins the instances of one process. Without TO, that way is the last resort.
    if (takes_it && address.via.empty() && (found.empty() || address.to.kind != Expression::Kind::absent))
        found.add(process_);
    // With no channels the environment can send any signal, so it can be answered with any.
    const Scope& system = system_.model.system();
    if (system.unit->links.empty() && process_.scope->parent->unit->links.empty() &&
        signal.scope == &system && address.via.empty() && address.to.kind != Expression::Kind::absent)
        found.environment = true;
    if (!found.empty()) return found;
    const std::string message =
        fmt::format("no path takes `{}` from `{}` to a receiver{}", signal.name().text(),
                    process_.name().text(), address.via.empty() ? "" : " by this VIA");
    if (!address.via.empty() || !process_.scope->parent->unit->links.empty())
        throw Mistake(action.name.where, message,
                      "add it to a signal route, and to the channel that joins it");
    report_.warning(action.name.where, message + ", so it is lost",
                    "add it to a channel, or input it in a process");
    return found;
}

void ProcessWriter::output(Body& body, const Action& action) {
    Model& model = system_.model;
    Signalling& signalling = system_.signalling;
    const Signal& signal = model.signal(body.scope(), action.name);
    if (signal.is_timer()) throw Mistake(action.name.where, "a timer cannot be output", "use SET");
    Receivers found = receivers(action, signal);
    const Expression& to = action.address->to;
    bool has_pid = to.kind != Expression::Kind::absent && !to.is_name("SELF");
    const bool names_no_datum =
        to.kind == Expression::Kind::name && model.data(body.scope(), to.name).empty();
    if (names_no_datum &&
        (to.is_name("ENV") || defining_scope(body.scope(), to.name, &Scope::agents) != nullptr)) {
        const Process* only = to.is_name("ENV") ? nullptr : &model.process(body.scope(), to.name);
        std::erase_if(found.processes, [&](const Process* each) { return each != only; });
        found.environment = found.environment && only == nullptr;
        if (found.empty())
            throw Mistake(to.where, fmt::format("no path takes `{}` there", signal.name().text()));
        has_pid = false;
    }
    const bool chooses = !has_pid && found.processes.size() + (found.environment ? 1 : 0) > 1;
    if (chooses) signalling.choose(block_, found, "THIS");

    Expressions code = expressions(body);
    const std::vector<Value> words = code.arguments(action.operands, signal.sorts, action.name);
    if (has_pid) block_.say("T_TARGET = {};", code.value_of(to, model.predefined(Sort::Kind::pid)).text);
    std::vector<std::pair<std::string, std::string>> ways;
    if (found.environment)
        ways.emplace_back("T_TARGET >= Z_SIGN", signalling.departure(code, signal, words, action.where));
    for (const Process* each : found.processes) {
        const char* target = has_pid || chooses ? "T_TARGET" : each == &process_ ? "THIS:SELF" : "0";
        ways.emplace_back(signalling.is_instance_of(*each),
                          signalling.delivery(*each, signal, target, "THIS:SELF", words));
    }
    for (const auto& way : ways) {
        if (has_pid || chooses)
            block_.say("{} {} THEN\n        {};", &way == ways.data() ? "IF" : "ELSEIF", way.first,
                       way.second);
        else
            block_.say("{};", way.second);
    }
    if ((has_pid || chooses) && !ways.empty()) block_.say("FI;");
}

void ProcessWriter::create(Body& body, const Action& action) {
    const Process& child = system_.model.process(body.scope(), action.name);
    std::vector<std::string> data{"THIS:SELF"};
    for (const Value& word : expressions(body).arguments(action.operands, child.parameters, action.name))
        data.push_back(word.text);
    system_.signalling.ask(block_, child, Signalling::Duty::create, "THIS", std::move(data),
                           "THIS:OFFSPRING");
    if (!child.has_maximum) block_.fault_if("THIS:OFFSPRING = 0", Fault::instance_overflow, action.where);
}

void ProcessWriter::set(Body& body, const Action& action) {
    Expressions code = expressions(body);
    const Signal& timer = code.timer(action.operands[0]);
    const auto& duration = timer.definition->duration;
    Value delay;
    if (action.operands.size() > 1)
        delay = code.delay_until(action.operands[1]);
    else if (duration)
        delay =
            constant(system_.model, *timer.scope, *duration, &system_.model.predefined(Sort::Kind::duration));
    else
        throw Mistake(action.where, "this timer has no default duration", "write `SET(NOW + 5, T)`");
    block_.say("T_DELAY = {};", delay.text);
    code.load_timer_key(action.operands[0]);
    block_.say("DO SET_TIMER;");
}

/// With no recursion, a procedure's variables can lie in the record. An IN/OUT parameter is another name for
/// the caller's variable (§2.4.5), so the procedure is translated once for each set of such variables.
void ProcessWriter::call(Body& body, const Action& action) {
    Model& model = system_.model;
    if (action.name.key == "WRITELN" && Model::find_procedure(body.scope(), action.name) == nullptr)
        return write_line(body, action);
    const Scope& procedure = model.procedure(body.scope(), action.name);
    const std::vector<Variable>& formal = procedure.unit->parameters;
    if (formal.size() != action.operands.size())
        throw wrong_count(action.name, formal.size(), action.operands.size());

    Expressions code = expressions(body);
    std::vector<Place> bindings;
    std::vector<std::pair<const Variable*, Value>> values;
    for (std::size_t at = 0; at < formal.size(); ++at) {
        const Sort& sort = model.sort(procedure, formal[at].sort);
        const Expression& actual = action.operands[at];
        if (formal[at].kind != Variable::Kind::in_out) {
            values.emplace_back(&formal[at], code.fitted(actual, sort));
            continue;
        }
        const Value variable = code.variable(actual);
        const bool same_range = !sort.is_scalar() || sort.values == variable.sort->values;
        if (variable.sort->base != sort.base || !same_range || !variable.place)
            throw Mistake(actual.where,
                          fmt::format("an IN/OUT parameter needs a variable of its own sort, {}, but "
                                      "`{}` is {}",
                                      sort.name, excerpt(actual.where), variable.sort->name));
        Place& place = bindings.emplace_back(*variable.place);
        if (place.computed_offset.empty()) continue;
        const Sort& integer = model.predefined(Sort::Kind::integer);
        const Place kept = block_.instance_variable(formal[at].name.key + "_OFFSET", integer, actual.where);
        body.own_words.emplace_back(kept, 1);
        block_.say("{} = {};", kept.word(), place.computed_offset);
        place.computed_offset = kept.word();
    }
    Body& target = callee(body, procedure, bindings, action.name.where);
    for (const auto& [parameter, value] : values) code.store(target.frame.places.at(parameter), value);
    target.return_labels.push_back(block_.label());
    if (target.caller) block_.say("{} = {};", target.caller->word(), target.return_labels.size());
    block_.say("GOTO {};", target.entry);
    block_.mark(target.return_labels.back());
}

ProcessWriter::Body& ProcessWriter::callee(const Body& caller, const Scope& procedure,
                                           const std::vector<Place>& bindings, const Where& where) {
    if (open_.contains(&procedure))
        throw unsupported(where, fmt::format("recursive procedures (`{}`)", procedure.unit->name.text()));
    called_.insert(&procedure);
    const Frame* outer = &caller.frame;
    while (outer != nullptr && outer->scope != procedure.parent) outer = outer->outer;
    std::string variables;
    for (const Place& place : bindings) variables += place.word() + ";";
    Body*& known = procedures_[{&procedure, outer, variables}];
    if (known == nullptr) {
        known = &open_body(procedure, outer, bindings);
        translate(*known);
    }
    return *known;
}

/// Every I/O statement kills the temporaries, so the pointer waits in a stored variable.
void ProcessWriter::write_line(Body& body, const Action& action) {
    block_.say("C_THIS = THIS;\n    SEIZE DEVICE, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;");
    for (const Expression& each : action.operands) {
        if (each.kind == Expression::Kind::text) {
            for (const std::string& piece : printable_pieces(each.name.key))
                block_.say("INSERT STRING {}, ID IS C_DEVICE;", support::plex_string(piece));
        } else {
            block_.say("THIS = C_THIS;");
            write_value(expressions(body).value(each, nullptr), each.where);
        }
    }
    block_.say("WRITE AFTER 1 NL, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;");
    block_.say("RELEASE DEVICE, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;");
    block_.say("THIS = C_THIS; C_THIS = 0; C_VALUE = 0;");
}

void ProcessWriter::write_value(const Value& value, const Where& where) {
    const Sort& sort = *value.sort->base;
    if (!sort.is_scalar())
        throw Mistake(where, "writeln cannot print a struct or an array", "print its parts");
    block_.say("C_VALUE = {};", value.text);
    if (sort.kind != Sort::Kind::boolean && sort.kind != Sort::Kind::literals) {
        block_.say("DO {};", sort.is_timely()                     ? "INSERT_SECONDS"
                             : sort.kind == Sort::Kind::character ? "INSERT_CHARACTER"
                                                                  : "INSERT_INTEGER");
        return;
    }
    const std::vector<std::string> truths{"FALSE", "TRUE"};
    insert_one_of(sort.kind == Sort::Kind::boolean ? truths : sort.literals, 0);
}

void ProcessWriter::insert_one_of(std::span<const std::string> texts, std::size_t first) {
    block_.say("CASE C_VALUE IS");
    for (const std::string& text : texts)
        block_.say("    WHEN {} DO INSERT STRING {}, ID IS C_DEVICE;", first++, support::plex_string(text));
    block_.say("    OTHERWISE DO;\n    ESAC;");
}

} // namespace apz::sdl
