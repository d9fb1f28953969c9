#include "sdl/signalling.hpp"

#include "sdl/limits.hpp"
#include "support/words.hpp"

#include <array>

namespace apz::sdl {
namespace {

struct DutyForm {
    std::string_view suffix;
    std::string_view function;
    std::string_view data;
};

/// In the order of Signalling::Duty.
constexpr std::array<DutyForm, 7> duty_forms{{
    {"BOOT", "Gives some of the initial instances their first turn", "PID, REMAINING"},
    {"TURN", "Lets an instance make one transition", "PID"},
    {"TIMEOUT", "A timer expires, unless it has been reset or set again", "PID, TICKET"},
    {"POLL", "Time has passed, so a condition on NOW may have become true", "PID"},
    {"TICK", "Steps the clock that NOW reads", ""},
    {"CREATE", "Creates an instance", "CALLER, PARENT"},
    {"FIND", "Asks for any live instance", "CALLER"},
}};

/// `first`, then a datum for each word of the parameters, then `last`.
std::string data_list(std::string_view first, std::span<const Sort* const> sorts,
                      std::string_view last = {}) {
    std::vector<const Sort*> scalars;
    for (const Sort* sort : sorts) sort->flatten(scalars);
    std::vector<std::string> data;
    if (!first.empty()) data.emplace_back(first);
    for (std::size_t at = 0; at < scalars.size(); ++at)
        data.push_back(fmt::format("P{}{}", at + 1, scalars[at]->is_signed() ? " SIGNED" : ""));
    if (!last.empty()) data.emplace_back(last);
    return join(data);
}

std::string about(const Signal& signal, std::string_view way) {
    return fmt::format("{} {} {}", origin(signal.name().where), excerpt(signal.name().where), way);
}

} // namespace

std::string with(const std::vector<std::string>& data) { return data.empty() ? "" : " WITH " + join(data); }

Signalling::Signalling(Model& model, const Paths& paths) : model_(model) {
    Names blocks;
    for (const Process& process : model.processes())
        receivers_.push_back({blocks.claim(process.name().key), {}, {}});
    environment_block_ = blocks.claim(model.system().unit->name.key + "_ENV");
    while (pid_radix_ <= static_cast<std::int64_t>(receivers_.size())) pid_radix_ *= 10;

    for (const char* builtin : {"STTOR", "STTORRY", "FLRELEASE", "PROGERROR"}) claim(builtin);
    for (const Signal& each : model.signals())
        if (each.scope == &model.system()) own_names_.emplace(&each, claim(each.name().key));
    for (const Signal& each : model.signals()) {
        if (!paths.arrives(each)) continue;
        const std::string& name = arrivals_[&each] = outer_name(each);
        describe(outer_descriptions_, name, "LEVEL B BUFFER", about(each, "from the environment"),
                 data_list({}, each.sorts, "INSTANCE"));
    }
}

std::string Signalling::claim(std::string_view wanted) {
    if (names_.size() == limits::plex_names)
        model_.report().abandon(
            {model_.system().unit->name.where,
             fmt::format("the system needs more than {} signals in PLEX", limits::plex_names)});
    return names_.claim(wanted);
}

std::string Signalling::outer_name(const Signal& signal) {
    const std::string& wanted = signal.name().key;
    return told_if_other(signal, wanted,
                         own_names_.contains(&signal) ? own_names_.at(&signal) : claim(wanted));
}

std::string Signalling::told_if_other(const Signal& signal, std::string_view wanted, std::string name) {
    if (name != wanted)
        model_.report().warning(
            signal.name().where,
            fmt::format("the environment knows this signal as {}, since PLEX cannot give it "
                        "its own name",
                        name));
    return name;
}

void Signalling::describe(std::string& descriptions, const std::string& name, std::string_view kind,
                          std::string_view function, std::string_view data) {
    descriptions += fmt::format("SIGNAL {};  FUNCTION {};\n    {};{}  END SIGNAL;\n", name,
                                support::plex_string(function), kind,
                                data.empty() ? "" : fmt::format("  DATA {};", data));
}

std::string Signalling::own_signal(std::string_view wanted, std::string_view function,
                                   std::string_view data) {
    std::string name = claim(wanted);
    describe(inner_descriptions_, name, "LEVEL B BUFFER", function, data);
    return name;
}

const std::string& Signalling::signal(const Process& process, Duty duty) {
    std::string& name = receivers_[process.number - 1].duties[duty];
    if (!name.empty()) return name;
    const DutyForm& form = duty_forms[static_cast<std::size_t>(duty)];
    name = claim(fmt::format("{}_{}", block(process), form.suffix));
    describe(inner_descriptions_, name, duty >= Duty::create ? "TYPE IS 2" : "LEVEL B BUFFER", form.function,
             duty == Duty::create ? data_list(form.data, process.parameters) : std::string(form.data));
    return name;
}

const std::string& Signalling::answer() {
    if (answer_.empty()) {
        answer_ = claim("PID_ANSWER");
        describe(inner_descriptions_, answer_, "TYPE IS 3", "The instance that was created or found, or Null",
                 "CALLER, PID");
    }
    return answer_;
}

void Signalling::ask(Block& code, const Process& process, Duty duty, std::string_view pointer,
                     std::vector<std::string> data, std::string_view pid) {
    const std::string& question = signal(process, duty);
    const std::string answered = code.label();
    data.emplace(data.begin(), pointer);
    code.say("SEND {}{}, WAIT FOR {} IN {};", question, with(data), answer(), answered);
    code.mark(answered);
    code.say("RETRIEVE {} WITH {}, {};", answer(), pointer, pid);
}

void Signalling::choose(Block& code, const Receivers& receivers, std::string_view pointer) {
    const std::string chosen = code.label();
    for (const Process* process : receivers.processes) {
        ask(code, *process, Duty::find, pointer, {}, "T_TARGET");
        if (process != receivers.processes.back() || receivers.environment)
            code.say("IF T_TARGET /= 0 GOTO {};", chosen);
    }
    if (receivers.environment) code.say("T_TARGET = Z_ENVIRONMENT;");
    code.mark(chosen);
}

std::string Signalling::delivery(const Process& process, const Signal& signal, std::string_view target,
                                 std::string_view sender, const std::vector<Value>& words) {
    std::string& name = receivers_[process.number - 1].deliveries[&signal];
    if (name.empty()) {
        name = claim(fmt::format("{}_{}", block(process), signal.name().key));
        describe(inner_descriptions_, name, "LEVEL B", about(signal, "to " + excerpt(process.name().where)),
                 data_list("PID, SENDER SIGNED", signal.sorts));
    }
    std::vector<std::string> data{std::string(target), std::string(sender)};
    for (const Value& word : words) data.push_back(word.text);
    return fmt::format("SEND {}{}", name, with(data));
}

std::string Signalling::departure(Expressions& expressions, const Signal& signal,
                                  const std::vector<Value>& words, const Where& where) {
    std::string& name = departures_[&signal];
    if (name.empty()) {
        // A PLEX signal goes one way only, and one of level R is shown without this ending.
        const std::string way_out = signal.name().key + "__OUT";
        if (arrivals_.contains(&signal) || signal.name().key.ends_with("__OUT"))
            name = told_if_other(signal, way_out, claim(way_out));
        else
            name = outer_name(signal);
        describe(outer_descriptions_, name, "LEVEL R", about(signal, "to the environment"),
                 data_list({}, signal.sorts));
    }
    std::vector<std::string> data;
    data.reserve(words.size());
    for (const Value& word : words) data.push_back(expressions.in_seconds(word, where).text);
    return fmt::format("SEND {}{}", name, with(data));
}

std::string Signalling::is_instance_of(const Process& process) const {
    return fmt::format("T_TARGET - T_TARGET / {0} * {0} = {1}", pid_radix_, process.number);
}

} // namespace apz::sdl
