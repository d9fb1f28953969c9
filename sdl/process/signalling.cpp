#include "sdl/process/signalling.hpp"

#include "sdl/limits.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>

namespace apz::sdl {
namespace {

struct ControlForm {
    std::string_view suffix;
    std::string_view function;
    std::string_view data;
};

/// In the order of Signalling::Control.
constexpr std::array<ControlForm, 8> control_forms{{
    {"BOOT", "Gives some of the initial instances their first turn", "PID, REMAINING"},
    {"TURN", "Lets an instance make one transition", "PID"},
    {"TIMEOUT", "A timer expires, unless it has been reset or set again", "PID, TICKET"},
    {"POLL", "Time has passed, so a condition on NOW may have become true", "PID"},
    {"TICK", "Steps the clock that NOW reads", ""},
    {"FLUSH", "Ends the line that `write` has left open", ""},
    {"CREATE", "Creates an instance", "CALLER, PARENT"},
    {"FIND", "Asks for any live instance", "CALLER"},
}};

/// `first`, then a datum for each word of the parameters that there is room for, then `last`.
std::string data_list(std::string_view first, std::span<const Sort* const> sorts,
                      std::string_view last = {}) {
    std::vector<std::string> data;
    if (!first.empty()) data.emplace_back(first);
    std::int64_t count = 0;
    for (const Sort* sort : sorts)
        for (std::int64_t word = 0; word < sort->words && count < limits::boundary_words; ++word)
            data.push_back(fmt::format("P{}{}", ++count, sort->is_signed_at(word) ? " SIGNED" : ""));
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
        if (each.words > limits::boundary_words)
            arriving_parts_[&each] = describe_part(each, name + "__PART", "LEVEL B BUFFER");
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
    return warn_if_renamed(signal, wanted,
                           own_names_.contains(&signal) ? own_names_.at(&signal) : claim(wanted));
}

std::string Signalling::warn_if_renamed(const Signal& signal, std::string_view wanted, std::string name) {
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

const std::string& Signalling::signal(const Process& process, Control control) {
    std::string& name = receivers_[process.number - 1].controls[control];
    if (!name.empty()) return name;
    const ControlForm& form = control_forms[static_cast<std::size_t>(control)];
    name = claim(fmt::format("{}_{}", block(process), form.suffix));
    describe(inner_descriptions_, name, control >= Control::create ? "TYPE IS 2" : "LEVEL B BUFFER",
             form.function,
             control == Control::create ? data_list(form.data, process.parameters) : std::string(form.data));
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

void Signalling::ask(Block& code, const Process& process, Control control, std::string_view pointer,
                     std::vector<std::string> data, std::string_view pid) {
    const std::string& question = signal(process, control);
    const std::string answered = code.label();
    data.emplace(data.begin(), pointer);
    code.branch(fmt::format("SEND {}{}, WAIT FOR {} IN {};", question, with(data), answer(), answered),
                {answered});
    code.place(answered);
    code.emit("RETRIEVE {} WITH {}, {};", answer(), pointer, pid);
}

void Signalling::choose(Block& code, const Receivers& receivers, std::string_view pointer) {
    const std::string chosen = code.label();
    for (const Process* process : receivers.processes) {
        ask(code, *process, Control::find, pointer, {}, "T_TARGET");
        if (process != receivers.processes.back() || receivers.environment)
            code.jump_if("T_TARGET /= 0", chosen);
    }
    if (receivers.environment) code.emit("T_TARGET = Z_ENVIRONMENT;");
    code.place(chosen);
}

std::string Signalling::delivery(Block& block, Expressions& code, const Process& process,
                                 const Signal& signal, std::string_view target, std::string_view sender,
                                 std::span<const Value> values, const Where& where) {
    std::string& name = receivers_[process.number - 1].deliveries[&signal];
    if (name.empty()) {
        name = claim(fmt::format("{}_{}", this->block(process), signal.name().key));
        describe(inner_descriptions_, name, "LEVEL B", about(signal, "to " + excerpt(process.name().where)),
                 signal.is_large() ? "PID, SENDER SIGNED, PARAMETERS BUFFER"
                                   : data_list("PID, SENDER SIGNED", signal.sorts));
    }
    std::vector<std::string> data{std::string(target), std::string(sender)};
    if (signal.is_large()) {
        const std::string full = block.label();
        const std::string allocated = block.label();
        block.branch(fmt::format("ALLOCATE C_PAYLOAD SIZE IS {}, ABRANCH IS {};", signal.words, full),
                     {full});
        block.jump(allocated);
        block.place(full);
        block.fault(Fault::payload_overflow, where);
        block.place(allocated);
        Place next{"C_PAYLOAD", true, 0, {}};
        for (const Value& each : values) {
            code.store(next, each);
            next = next.plus(each.sort->words);
        }
        data.emplace_back("C_PAYLOAD");
    } else {
        for (const Value& word : code.words_of(values)) data.push_back(word.text);
    }
    return fmt::format("SEND {}{}", name, with(data));
}

std::string Signalling::describe_part(const Signal& signal, std::string_view wanted, std::string_view level) {
    std::string name = claim(wanted);
    const bool is_signed = std::ranges::none_of(signal.sorts, &Sort::holds_unsigned);
    std::string data = "OFFSET";
    for (std::int64_t word = 1; word <= limits::boundary_words; ++word)
        data += fmt::format(", P{}{}", word, is_signed ? " SIGNED" : "");
    describe(outer_descriptions_, name, level, about(signal, "has more words, and these come before it"),
             data);
    return name;
}

const std::string& Signalling::departure_name(const Signal& signal) {
    std::string& name = departures_[&signal];
    if (!name.empty()) return name;
    // A PLEX signal goes one way only, and one of level R is shown without this ending.
    const std::string& key = signal.name().key;
    const bool also_arrives = arrivals_.contains(&signal) || signal.is_reply;
    if (also_arrives || key.ends_with("__OUT"))
        name = warn_if_renamed(signal, key + "__OUT", claim(key + "__OUT"));
    else
        name = outer_name(signal);
    describe(outer_descriptions_, name, "LEVEL R", about(signal, "to the environment"),
             data_list({}, signal.sorts));
    if (signal.words > limits::boundary_words)
        departing_parts_[&signal] =
            describe_part(signal, key + (also_arrives ? "__PART__OUT" : "__PART"), "LEVEL R");
    return name;
}

std::string Signalling::departure(Block& block, Expressions& code, const Signal& signal,
                                  std::span<const Value> values, const Where& where) {
    const std::string& name = departure_name(signal);
    std::vector<std::string> data;
    if (signal.is_plain()) {
        for (const Value& word : code.words_of(values)) data.push_back(code.in_seconds(word, where).text);
        return fmt::format("SEND {}{}", name, with(data));
    }
    const Place words = block.work_variable(signal.words + limits::boundary_words);
    code.clear(words, signal.words);
    Place next = words;
    for (const Value& each : values) {
        code.copy_across(Expressions::Way::out, next, each, where);
        next = next.plus(each.sort->words);
    }
    if (signal.words > limits::boundary_words) send_parts(block, signal, words);
    for (std::int64_t at = 0; at < std::min(signal.words, limits::boundary_words); ++at)
        data.push_back(words.plus(at).word());
    return fmt::format("SEND {}{}", name, with(data));
}

/// Sends the words after the first, leaving out the parts that are all zero.
void Signalling::send_parts(Block& block, const Signal& signal, const Place& words) {
    const Place part = words.plus("T_COUNT");
    std::vector<std::string> data{"T_COUNT"};
    for (std::int64_t at = 0; at < limits::boundary_words; ++at) data.push_back(part.plus(at).word());
    const std::string again = block.label();
    block.emit("T_COUNT = {};", limits::boundary_words);
    block.place(again);
    block.emit("T_RESULT = 0;");
    block.emit("ON T_WORD FROM 0 UPTO {} DO T_RESULT = T_RESULT (+) {}; NO;", limits::boundary_words - 1,
               part.plus("T_WORD").word());
    block.emit("IF T_RESULT /= 0 THEN\n        SEND {}{};\n    FI;", departing_parts_.at(&signal),
               with(data));
    block.emit("T_COUNT = T_COUNT + {};", limits::boundary_words);
    block.jump_if(fmt::format("T_COUNT < {}", signal.words), again);
}

std::string Signalling::is_instance_of(const Process& process) const {
    return fmt::format("T_TARGET - T_TARGET / {0} * {0} = {1}", pid_radix_, process.number);
}

} // namespace apz::sdl
