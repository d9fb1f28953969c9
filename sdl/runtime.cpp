// Puts the run-time code around the graph of a process.
#include "sdl/limits.hpp"
#include "sdl/patterns.hpp"
#include "sdl/process.hpp"

#include <algorithm>
#include <bit>

namespace apz::sdl {
namespace {

using Duty = Signalling::Duty;

/// Applies the marks that the head of patterns.hpp describes.
std::string repeated(std::string_view pattern, const Port& port, bool has_timers) {
    std::string text;
    pattern.remove_prefix(1); // The line end after the opening of the raw string.
    while (!pattern.empty()) {
        std::string_view line = pattern.substr(0, pattern.find('\n') + 1);
        pattern.remove_prefix(line.size());
        if (line.starts_with('?') && !has_timers) continue;
        if (line.starts_with('?')) line.remove_prefix(1);
        const std::size_t mark = line.find_first_of("#@");
        const std::int64_t times = mark == std::string_view::npos ? 1
                                   : line[mark] == '#'            ? port.data_words
                                                                  : port.key_words;
        for (std::int64_t word = 1; word <= times; ++word)
            for (const char c : line) text += c == '#' || c == '@' ? std::to_string(word) : std::string(1, c);
    }
    return text;
}

std::vector<std::string> data_names(std::vector<std::string> first, std::int64_t words) {
    for (std::int64_t word = 1; word <= words; ++word) first.push_back(fmt::format("T_DATA{}", word));
    return first;
}

/// One of each plain timer, and a port's worth of those with parameters.
std::int64_t timer_slots(const Process& process, const Port& port, const Bounds& bounds) {
    return static_cast<std::int64_t>(process.timers.size()) + (port.key_words > 0 ? bounds.port_size : 0);
}

} // namespace

void offer_common(Block& block) {
    for (int code = 0; code <= static_cast<int>(Fault::fault_repeats); ++code)
        block.offer(fmt::format("NSYMB {} = {};", fault_name(static_cast<Fault>(code)), code + 1));
    block.offer(patterns::common_declarations);
    for (const std::string& name : data_names({}, limits::signal_words))
        block.offer(fmt::format("VARIABLE {} 32;", name));
}

/// A duty's signal is named, and so described, only if the pattern has it.
std::string ProcessWriter::expand(std::string_view pattern) {
    const Bounds& bounds = system_.model.bounds();
    const Where& where = process_.name().where;
    const auto duty = [&](std::string_view field, Duty which) {
        return pattern.find(field) == std::string_view::npos ? ""
                                                             : system_.signalling.signal(process_, which);
    };
    const std::uint32_t ring = std::bit_ceil(bounds.port_size);
    const std::string names[] = {duty("{boot}", Duty::boot), duty("{turn}", Duty::turn),
                                 duty("{timeout}", Duty::timeout), duty("{poll}", Duty::poll)};
    return fmt::format(
        fmt::runtime(repeated(pattern, port_, !process_.timers.empty())), fmt::arg("boot", names[0]),
        fmt::arg("turn", names[1]), fmt::arg("timeout", names[2]), fmt::arg("poll", names[3]),
        fmt::arg("capacity", process_.capacity), fmt::arg("initial", process_.initial),
        fmt::arg("number", process_.number), fmt::arg("radix", system_.signalling.pid_radix()),
        fmt::arg("batch", boot_batch), fmt::arg("port_size", bounds.port_size), fmt::arg("ring", ring),
        fmt::arg("port_mask", ring - 1), fmt::arg("timers", timer_slots(process_, port_, bounds)),
        fmt::arg("first_timer", process_.inputs.size() + 1),
        fmt::arg("port_overflow", fault_statement(Fault::port_overflow, where)),
        fmt::arg("timer_overflow", fault_statement(Fault::timer_overflow, where)),
        fmt::arg("pid_overflow", fault_statement(Fault::pid_overflow, where)),
        fmt::arg("no_device", fault_statement(Fault::no_device, where)));
}

void ProcessWriter::declare_runtime() {
    for (const Signal* each : process_.inputs) port_.data_words = std::max(port_.data_words, each->words);
    for (const Signal* each : process_.timers) port_.key_words = std::max(port_.key_words, each->words);
    port_.data_words = std::max(port_.data_words, port_.key_words);
    offer_common(block_);
    block_.offer(expand(patterns::process_declarations));
    block_.offer_in_record(expand(patterns::record_declarations));
    state_names_ = {block_.claim("STOP"), block_.claim("START")};
    Names symbols;
    for (const SignalSet* set : {&process_.inputs, &process_.timers}) {
        for (const Signal* each : *set) {
            // No name of the run-time code begins like this, so the block leaves it as it is.
            const std::string& symbol = port_.symbols[each] = symbols.claim("S_" + each->name().key);
            block_.offer(fmt::format("NSYMB {} = {};", symbol, symbols.size()));
        }
    }
    const Bounds& bounds = system_.model.bounds();
    constexpr std::int64_t fixed_bytes = 64;
    const std::int64_t port_bytes =
        std::int64_t{std::bit_ceil(bounds.port_size)} * 4 * (2 + port_.data_words);
    const std::int64_t timer_bytes = timer_slots(process_, port_, bounds) * 4 * (2 + port_.key_words);
    block_.count_storage(process_.capacity * (fixed_bytes + port_bytes + timer_bytes));
}

void ProcessWriter::by_state(const StateLabels& labels) {
    if (labels.empty()) return;
    block_.say("CASE THIS:STATE IS");
    for (const auto& [state, label] : labels) block_.say("    WHEN {} DO GOTO {};", state, label);
    block_.say("    OTHERWISE DO;\n    ESAC;");
}

void ProcessWriter::entries() {
    Signalling& signalling = system_.signalling;
    block_.write("\n");
    if (process_.initial > 0) block_.write(expand(patterns::boot) + "\n");
    if (process_.is_created) creation();
    if (signalling.is_sent(process_, Duty::find)) {
        block_.write(fmt::format("RECEIVE {} WITH T_CALLER;\n", signalling.signal(process_, Duty::find)));
        block_.say("DO ANY_INSTANCE;\n    RETURN {} WITH T_CALLER, T_TARGET;\n", signalling.answer());
    }
    if (port_.clock_readings > 0) {
        block_.write(fmt::format("ENTER {};\n", signalling.signal(process_, Duty::tick)));
        block_.fault_if("C_NOW > Z_LARGEST - 100", Fault::integer_overflow, process_.name().where);
        block_.say("C_NOW = C_NOW + 100;\n    EXIT;\n");
    }
    for (const auto& [signal, name] : signalling.deliveries(process_)) {
        block_.write(
            fmt::format("ENTER {}{};\n", name, with(data_names({"T_TARGET", "T_SENDER"}, signal->words))));
        std::string unused;
        for (std::int64_t word = signal->words; word < port_.data_words; ++word)
            unused += fmt::format(" T_DATA{} = 0;", word + 1);
        block_.say("T_SIGNAL = {};{}\n    GOTO ARRIVE;", port_.symbols.at(signal), unused);
    }
    if (!process_.timers.empty()) block_.write("\n" + expand(patterns::timeout));
}

void ProcessWriter::creation() {
    Signalling& signalling = system_.signalling;
    const Body& body = bodies_.front();
    std::vector<std::string> targets;
    for (std::size_t at = 0; at < process_.parameters.size(); ++at)
        for (std::int64_t word = 0; word < process_.parameters[at]->words; ++word)
            targets.push_back(body.frame.places.at(&body.unit().parameters[at]).plus(word).word());
    block_.write(
        fmt::format("RECEIVE {}{};\n", signalling.signal(process_, Duty::create),
                    with(data_names({"T_CALLER", "T_SENDER"}, static_cast<std::int64_t>(targets.size())))));
    block_.say("IF C_LIVE = Z_INSTANCES THEN RETURN {} WITH T_CALLER, 0; FI;", signalling.answer());
    block_.say("DO NEW_INSTANCE;\n    THIS:PARENT = T_SENDER;");
    for (std::size_t at = 0; at < targets.size(); ++at) block_.say("{} = T_DATA{};", targets[at], at + 1);
    block_.say("SEND {} WITH THIS:SELF;", signalling.signal(process_, Duty::turn));
    block_.say("RETURN {} WITH T_CALLER, THIS:SELF;\n", signalling.answer());
}

void ProcessWriter::scheduler() {
    // A state with priority inputs waits for its turn, and so sees all that is already on its way.
    StateLabels waiting = priority_inputs_;
    for (auto& each : waiting) each.second = "LATER";
    block_.write("\n" + expand(patterns::arrival));
    by_state(waiting);
    block_.write(expand(patterns::turn));
    by_state(priority_inputs_);
    block_.write("\n" + expand(patterns::scan));
    by_state(inputs_);
    block_.write(expand(patterns::keep_or_discard));
    by_state(continuous_);
    block_.write(expand(patterns::later));
    by_state(watches_);
    block_.mark("DONE");
    block_.say("EXIT;");
    if (polls_) block_.write(expand(patterns::poll));
    block_.write("\n" + expand(patterns::stop));
    for (const Body& body : bodies_) {
        Expressions code = expressions(body);
        for (const auto& [place, words] : body.own_words) code.clear(place, words);
        if (body.caller) code.clear(*body.caller, 1);
    }
    block_.say("EXIT;");
}

std::string ProcessWriter::document() {
    Signalling& signalling = system_.signalling;
    block_.swap_code(std::move(graphs_));
    for (const Body& body : bodies_) returns(body);
    entries();
    scheduler();
    block_.write("\n" + expand(patterns::instance_routines) + "\n" + expand(patterns::port_routines) + "\n");
    if (!process_.timers.empty()) block_.write(expand(patterns::timer_routines));
    block_.write(patterns::arithmetic);
    block_.write("\n" + expand(patterns::printing_routines));
    std::vector<std::string> printable;
    for (char c = ' '; c <= '~'; ++c) printable.emplace_back(1, c);
    insert_one_of(printable, ' ');
    block_.write("END INSERT_CHARACTER;\n");

    const std::string clock =
        port_.clock_readings == 0
            ? ""
            : fmt::format("    JOB TABLE {} EVERY 100 MS;\n", signalling.signal(process_, Duty::tick));
    return fmt::format("! {}  PROCESS {}: first its graph, then the code that runs it. !\n",
                       origin(process_.name().where), excerpt(process_.name().where)) +
           block_.document(signalling.block(process_), state_names_, clock);
}

} // namespace apz::sdl
