// OUTPUT and CREATE (Z.100 §2.7.2, §2.7.4).
#include "sdl/process/process.hpp"

#include <algorithm>

namespace apz::sdl {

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
    const Scope& system = model_.system();
    if (system.unit->links.empty() && process_.scope->parent->unit->links.empty() &&
        signal.scope == &system && address.via.empty() && address.to.kind != Expression::Kind::absent)
        found.environment = true;
    if (!found.empty()) return found;
    const std::string message =
        fmt::format("no path takes `{}` from `{}` to a receiver{}", signal.name().text(),
                    process_.name().text(), address.via.empty() ? "" : " by this VIA");
    if (!address.via.empty() || !process_.scope->parent->unit->links.empty())
        throw SourceError(action.name.where, message,
                          "add it to a signal route, and to the channel that joins it");
    report_.warning(action.name.where, message + ", so it is lost",
                    "add it to a channel, or input it in a process");
    return found;
}

/// Applies a `TO` that names a process or ENV. Tells whether the address is a PId to compute instead.
bool ProcessWriter::restrict_to_address(Body& body, const Action& action, const Signal& signal,
                                        Receivers& found) {
    const Expression& to = action.address->to;
    if (to.kind == Expression::Kind::absent || to.is_name("SELF")) return false;
    const bool names_no_datum =
        to.kind == Expression::Kind::name && model_.data(body.scope(), to.name).empty();
    if (names_no_datum &&
        (to.is_name("ENV") || defining_scope(body.scope(), to.name, &Scope::agents) != nullptr)) {
        const Process* only = to.is_name("ENV") ? nullptr : &model_.process(body.scope(), to.name);
        std::erase_if(found.processes, [&](const Process* each) { return each != only; });
        found.environment = found.environment && only == nullptr;
        if (found.empty())
            throw SourceError(to.where, fmt::format("no path takes `{}` there", signal.name().text()));
        return false;
    }
    if (!model_.is_opengeode() || !found.processes.empty()) return true;
    // OpenGEODE names the other parts of a whole by an enumeration. Here they all lie in the environment.
    bool is_enumerated = false;
    block_.capture([&] {
        is_enumerated = expressions(body, action).value(to, nullptr).sort->kind == Sort::Kind::literals;
    });
    return !is_enumerated;
}

void ProcessWriter::output(Body& body, const Action& action) {
    Signalling& signalling = system_.signalling;
    const Signal& signal = model_.signal(body.scope(), action.name);
    if (signal.is_timer()) throw SourceError(action.name.where, "a timer cannot be output", "use SET");
    Receivers found = receivers(action, signal);
    const bool has_pid = restrict_to_address(body, action, signal, found);
    const bool chooses = !has_pid && found.processes.size() + (found.environment ? 1 : 0) > 1;
    // Choosing kills the temporaries, and a call kills T_TARGET.
    const bool calls = model_.has_call(body.scope(), action);
    if (chooses && !calls) signalling.choose(block_, found, "THIS");
    Expressions code = expressions(body, calls);
    const std::vector<Value> values = code.arguments(action.operands, signal.sorts, action.name);
    if (chooses && calls) signalling.choose(block_, found, "THIS");
    if (has_pid)
        block_.emit("T_TARGET = {};",
                    code.value_of(action.address->to, model_.predefined(Sort::Kind::pid)).text);

    // A large signal takes several statements to send, which are jumped over. Any other takes one, in an IF.
    const bool tests = has_pid || chooses;
    std::string arms;
    const auto add_way = [&](const std::string& condition, const std::function<std::string()>& send) {
        if (!tests) return block_.emit("{};", send());
        if (!signal.is_large()) {
            arms += fmt::format("{} {} THEN\n        {};\n    ", arms.empty() ? "IF" : "ELSEIF", condition,
                                send());
            return;
        }
        const std::string other = block_.label();
        block_.jump_if(fmt::format("NOT ({})", condition), other);
        block_.emit("{};", send());
        block_.place(other);
    };
    if (found.environment)
        add_way("T_TARGET >= Z_SIGN",
                [&] { return signalling.departure(block_, code, signal, values, action.where); });
    for (const Process* each : found.processes) {
        const char* target = tests ? "T_TARGET" : each == &process_ ? "THIS:SELF" : "0";
        // A negative PId may end in the digit of a process.
        const std::string condition = signalling.is_instance_of(*each);
        add_way(signal.is_large() ? fmt::format("({}) (*) (T_TARGET < Z_SIGN)", condition) : condition, [&] {
            return signalling.delivery(block_, code, *each, signal, target, "THIS:SELF", values,
                                       action.where);
        });
    }
    if (!arms.empty()) block_.emit("{}FI;", arms);
}

void ProcessWriter::create(Body& body, const Action& action) {
    const Process& child = model_.process(body.scope(), action.name);
    std::vector<std::string> data{"THIS:SELF"};
    Expressions code = expressions(body, action);
    for (const Value& word : code.words_of(code.arguments(action.operands, child.parameters, action.name)))
        data.push_back(word.text);
    system_.signalling.ask(block_, child, Signalling::Control::create, "THIS", std::move(data),
                           "THIS:OFFSPRING");
    if (!child.has_maximum) block_.fault_if("THIS:OFFSPRING = 0", Fault::instance_overflow, action.where);
}

} // namespace apz::sdl
