// Entering and leaving composite states and state aggregations (Z.100 Annex F3, §F3.2.3.2.15 to 17).
//
// Each composite state has a state variable of its own in the record. The variables along the way from STATE
// down to a simple state are set together, when a NEXTSTATE reaches that state. They keep their values while
// the composite state is not active, and that is its history.
//
// The partitions of an aggregation are composite states that are all active at once. Entering the aggregation
// sets the variable of each to START, and a transition that ends in a partition goes to the label `resume`,
// which starts the next such partition. The variable of one that has returned is STOP.
#include "sdl/process/process.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

bool has_dash(const Transition& actions) {
    return std::ranges::any_of(actions, [](const Action& each) {
        return each.kind == Action::Kind::same_state ||
               std::ranges::any_of(each.answers,
                                   [](const Answer& answer) { return has_dash(answer.transition); });
    });
}

/// Whether the composite state, or one inside it, has a procedure of that name.
bool holds_procedure(const Scope& scope, const std::string& key) {
    return scope.procedures.contains(key) || std::ranges::any_of(scope.composites, [&](const auto& each) {
               return holds_procedure(*each.second, key);
           });
}

void add_named_signals(Model& model, const Scope& scope, SignalSet& found) {
    for (const State& state : scope.unit->states)
        for (const Trigger& trigger : state.triggers) found.merge(model.signals(scope, trigger.signals));
    for (const auto& each : scope.composites) add_named_signals(model, *each.second, found);
}

std::size_t number_of(const std::vector<std::string>& points, const std::string& point) {
    const auto found = std::ranges::find(points, point);
    return found == points.end() ? 0 : static_cast<std::size_t>(found - points.begin()) + 1;
}

std::string point_text(const std::string& key) {
    return key.empty() ? "the default point" : fmt::format("`{}`", key);
}

} // namespace

void ProcessWriter::open_composite(Body& body, std::vector<std::string> states) {
    const Unit& unit = body.unit();
    Composite& composite = body.composite;
    const auto label = [&](const std::string& what) { return block_.label("OF_" + body.prefix + what); };
    if (!body.is_partition()) composite.state = body.parent->states.at(unit.name.key);
    if (unit.is_aggregation) states.push_back(composite.active = block_.claim(body.prefix + "ACTIVE"));
    states.insert(states.begin(), state_names_.begin(), state_names_.begin() + 2); // STOP and START
    body.state_variable = block_.state_variable(body.prefix + "STATE", states);
    body.owner->variables.emplace_back(Place{body.state_variable, false, 0, {}}, 1);
    body.next = body.is_partition() ? body.parent->composite.resume : body.parent->next;
    composite.inputs = label("INPUTS");
    composite.no_input = label("NO_INPUT");
    composite.conditions = label("CONDITIONS");
    composite.no_condition = label("NO_CONDITION");
    for (const Start& start : unit.starts)
        if (!body.starts
                 .emplace(start.entry_point.key,
                          label(start.entry_point.key.empty() ? "START" : "START_" + start.entry_point.key))
                 .second)
            report_.error(
                {start.where, fmt::format("a second START for {}", point_text(start.entry_point.key))});
    if (!unit.is_aggregation) return;

    composite.resume = label("RESUME");
    composite.finished = label("FINISHED");
    body.starts.emplace("", label("START"));
    const auto add_point = [&](const std::string& key) {
        if (body.starts.emplace(key, label("START_" + key)).second) composite.points.push_back(key);
    };
    for (const PartitionConnection& each : unit.partition_connections) {
        if (!body.scope().composites.contains(each.partition.key))
            report_.error(undefined("partition", each.partition, keys_of(body.scope().composites)));
        add_point(each.outer_point.key);
    }
    // A point of a partition that nothing connects is joined to the aggregation's point of the same name.
    for (const auto& partition : body.scope().composites)
        for (const Start& start : partition.second->unit->starts) add_point(start.entry_point.key);
    const Sort& integer = model_.predefined(Sort::Kind::integer);
    composite.entry_point = new_variable(body, "ENTRY_POINT", integer, unit.name.where).word();
    composite.exit_point = new_variable(body, "EXIT_POINT", integer, unit.name.where).word();
}

/// Tells each composite state in `body` where its returns lead.
void ProcessWriter::collect_connects(Body& body) {
    const auto connect = [&](Composite& inner, const Trigger& trigger, const Name& point) {
        if (!inner.connects.emplace(point.key, body.connect_labels.at(&trigger)).second)
            report_.error({trigger.where, fmt::format("a second CONNECT for {}", point_text(point.key))});
        if (has_dash(trigger.transition)) inner.dashed.insert(point.key);
        if (!inner.active.empty() && !point.key.empty() && point.key != "*" &&
            number_of(inner.points, point.key) == 0)
            inner.points.push_back(point.key);
    };
    for (const State& state : body.unit().states) {
        for (const Trigger& trigger : state.triggers) {
            if (trigger.kind != Trigger::Kind::connect) continue;
            body.connect_labels[&trigger] =
                block_.label("CONNECT_" + body.prefix + (state.asterisk ? "ANY" : state.names.front().key));
            report_.charge(body.states.size(), trigger.where);
            for (const std::string& key : states_of(body, state)) {
                if (Body* inner = body.find(key))
                    for (const Name& point : trigger.exit_points) connect(inner->composite, trigger, point);
                else if (!state.asterisk)
                    report_.error({trigger.where,
                                   fmt::format("a CONNECT needs a composite state, and {} is none", key)});
            }
        }
    }
}

void ProcessWriter::aggregation(Body& body) {
    const Unit& unit = body.unit();
    Composite& composite = body.composite;
    if (!unit.starts.empty())
        throw SourceError(unit.starts.front().where, "an aggregation has no START of its own");
    if (body.composites.empty()) throw SourceError(unit.name.where, "this aggregation has no partition");
    for (const State& state : unit.states)
        if (!state.triggers.empty())
            throw unsupported(state.triggers.front().where, "transitions on a partition of an aggregation",
                              "put them on the aggregation, or on the states inside the partition");
    start_partitions(body);
    finish_aggregation(body);

    block_.paragraph(fmt::format("The partitions of {}, in order.", excerpt(unit.name.where)));
    block_.place(composite.inputs);

    for (const Body* each : body.composites) {
        block_.jump(each->composite.inputs);
        block_.place(each->composite.no_input);
    }
    block_.jump(composite.no_input);
    block_.place(composite.conditions);
    for (const Body* each : body.composites) {
        block_.jump(each->composite.conditions);
        block_.place(each->composite.no_condition);
        composite.tested.add(each->composite.tested);
    }
    block_.jump(composite.no_condition);
}

void ProcessWriter::start_partitions(Body& body) {
    const Composite& composite = body.composite;
    const std::string entered = block_.label();
    block_.heading(body.unit().name.where);
    for (const auto& [point, label] : body.starts) {
        block_.place(label);
        block_.emit("{} = {}; {} = 0;", composite.entry_point, number_of(composite.points, point),
                    composite.exit_point);
        block_.jump(entered);
    }
    block_.place(entered);
    run_own_procedure(body, "ENTRY");
    block_.emit("{} = {};", body.state_variable, composite.active);
    enter_ancestors(body);
    for (const Body* each : body.composites) block_.emit("{} = START;", each->state_variable);

    block_.place(composite.resume);
    for (const Body* each : body.composites) {
        const std::string started = block_.label();
        block_.jump_if(each->state_variable + " /= START", started);
        Labels inner_points; // By the aggregation's point.
        for (const auto& start : each->starts) inner_points[start.first] = start.first;
        for (const PartitionConnection& joined : body.unit().partition_connections)
            if (joined.partition.key == each->unit().name.key &&
                each->starts.contains(joined.inner_point.key))
                inner_points[joined.outer_point.key] = joined.inner_point.key;
        for (const auto& [outer, inner] : inner_points)
            if (const std::size_t number = number_of(composite.points, outer); number > 0)
                block_.jump_if(fmt::format("{} = {}", composite.entry_point, number), each->starts.at(inner));
        if (!inner_points.contains(""))
            throw SourceError(each->unit().name.where, "this partition has no default START");
        block_.jump(each->starts.at(inner_points.at("")));
        block_.place(started);
    }
    block_.jump(body.next);
}

/// When all partitions have returned, the aggregation leaves by the last named point that one of them
/// reached. With no CONNECT for that, it stays, and only its own inputs can end it.
void ProcessWriter::finish_aggregation(Body& body) {
    const Composite& composite = body.composite;
    const auto leave = [&](const std::string& point) {
        if (body.is_partition() || composite.connects.contains(point) || composite.connects.contains("*"))
            leave_by(body, point, body.unit().name.where);
        else
            block_.jump(body.next);
    };
    block_.place(composite.finished);
    for (const Body* each : body.composites)
        block_.jump_if(each->state_variable + " /= STOP", composite.resume);
    for (const std::string& point : composite.points) {
        const std::string other = block_.label();
        block_.jump_if(fmt::format("{} /= {}", composite.exit_point, number_of(composite.points, point)),
                       other);
        leave(point);
        block_.place(other);
    }
    leave("");
}

void ProcessWriter::enter_ancestors(const Body& body) {
    for (const Body* each = &body; each->parent != nullptr && !each->is_partition(); each = each->parent)
        block_.emit("{} = {};", each->parent->state_variable, each->composite.state);
}

void ProcessWriter::nextstate(Body& body, const Action& action) {
    if (!body.states.contains(action.name.key)) throw undefined("state", action.name, keys_of(body.states));
    const Name point = action.operands.empty() ? Name{"", action.name.where, {}} : action.operands[0].name;
    const Body* inner = body.find(action.name.key);
    if (inner == nullptr && point.key.empty()) {
        block_.emit("{} = {};", body.state_variable, body.states.at(action.name.key));
        enter_ancestors(body);
        return block_.jump(body.next);
    }
    if (inner == nullptr || !inner->starts.contains(point.key))
        throw SourceError(point.where, fmt::format("state `{}` has no START for {}", action.name.text(),
                                                   point_text(point.key)));
    block_.jump(inner->starts.at(point.key));
}

/// `NEXTSTATE -` enters a composite state anew, and `NEXTSTATE -*` goes back to the states inside it. The
/// standard runs the entry procedures for that too, but OpenGEODE does not.
void ProcessWriter::previous_state(Body& body, const Action& action) {
    if (body.states.empty() || (body.in_start && body.labels.empty()))
        throw SourceError(action.where, "there is no state to go back to in a start transition");
    if (body.in_start || body.start_joins || !body.composites.empty())
        block_.fault_if(body.parent == nullptr
                            ? "THIS:STATE = START"
                            : fmt::format("({0} = START) (+) ({0} = STOP)", body.state_variable),
                        Fault::no_state, action.where);
    if (action.kind == Action::Kind::history && !model_.is_opengeode()) run_procedures(body, "ENTRY");
    for (const Body* each : body.composites) {
        if (action.kind == Action::Kind::history) break;
        const std::string is_in = fmt::format("{} = {}", body.state_variable, each->composite.state);
        if (each->starts.contains(""))
            block_.jump_if(is_in, each->starts.at(""));
        else
            block_.fault_if(is_in, Fault::no_state, action.where);
    }
    enter_ancestors(body);
    block_.jump(body.next);
}

/// A RETURN from a composite state. The states inside it were left when the transition began.
void ProcessWriter::leave_by(Body& body, const std::string& exit_point, const Where& where) {
    const Composite& composite = body.composite;
    run_own_procedure(body, "EXIT");
    if (body.is_partition()) {
        const Composite& whole = body.parent->composite;
        std::string outer = exit_point;
        for (const PartitionConnection& each : body.parent->unit().partition_connections)
            if (each.partition.key == body.unit().name.key && each.inner_point.key == exit_point)
                outer = each.outer_point.key;
        if (const std::size_t number = number_of(whole.points, outer); number > 0)
            block_.emit("{} = {};", whole.exit_point, number);
        block_.emit("{} = STOP;", body.state_variable);
        return block_.jump(whole.finished);
    }
    const std::string point = composite.connects.contains(exit_point) ? exit_point : "*";
    if (!composite.connects.contains(point))
        throw SourceError(
            where,
            fmt::format("state `{}` has no CONNECT for {}", body.unit().name.text(), point_text(exit_point)),
            fmt::format("write `STATE {}; CONNECT {}; …` outside it", body.unit().name.text(), exit_point));
    // The `-` in that transition means this state, even if no NEXTSTATE inside it has been reached.
    if (composite.dashed.contains(point))
        block_.emit("{} = {};", body.parent->state_variable, composite.state);
    block_.jump(composite.connects.at(point));
}

/// Calls the procedure ENTRY or EXIT of the composite state itself, if it has one.
void ProcessWriter::run_own_procedure(Body& composite, const std::string& key) {
    if (!composite.scope().procedures.contains(key)) return;
    const Scope& procedure = *composite.scope().procedures.at(key);
    const Name& name = procedure.unit->name;
    if (model_.may_wait(procedure))
        throw SourceError(name.where,
                          fmt::format("an {} procedure cannot wait in a state", support::lower(key)));
    Expressions code = expressions(composite);
    block_.comment(name.where, "CALL");
    call(composite, code, procedure, name, {});
}

/// Calls those of the active composite states in `body`, or of `only` among them: ENTRY from the outside in,
/// and EXIT from the inside out.
void ProcessWriter::run_procedures(Body& body, const std::string& key, const std::set<std::string>* only) {
    for (Body* each : body.composites) {
        report_.charge(1, each->unit().name.where);
        if ((only != nullptr && !only->contains(each->unit().name.key)) ||
            !holds_procedure(each->scope(), key))
            continue;
        const std::string inactive = block_.label();
        if (each->is_partition())
            block_.jump_if(each->state_variable + " = STOP", inactive);
        else if (only == nullptr || only->size() > 1)
            block_.jump_if(fmt::format("{} /= {}", body.state_variable, each->composite.state), inactive);
        if (key == "ENTRY") run_own_procedure(*each, key);
        run_procedures(*each, key);
        if (key == "EXIT") run_own_procedure(*each, key);
        block_.place(inactive);
    }
}

/// An asterisk inside a partition does not stand for the signals that the other partitions name.
void ProcessWriter::pass_to_siblings(const Body& body) {
    SignalSet named;
    for (const Body* each = &body; each->parent != nullptr; each = each->parent)
        for (const Body* sibling : each->parent->composites)
            if (each->is_partition() && sibling != each) add_named_signals(model_, sibling->scope(), named);
    for (const Signal* each : named)
        if (port_.symbols.contains(each))
            block_.jump_if("T_SIGNAL = " + port_.symbols.at(each), body.composite.no_input);
}

} // namespace apz::sdl
