// Puts the run-time code around the graph of a process.
#include "sdl/limits.hpp"
#include "sdl/process/arithmetic_patterns.hpp"
#include "sdl/process/patterns.hpp"
#include "sdl/process/process.hpp"

#include <algorithm>
#include <bit>

namespace apz::sdl {
namespace {

using Control = Signalling::Control;

/// Applies the marks that the head of patterns.hpp describes.
std::string repeated(std::string_view pattern, const Port& port, bool has_timers, bool has_large_signals) {
    std::string text;
    pattern.remove_prefix(1); // The line end after the opening of the raw string.
    while (!pattern.empty()) {
        std::string_view line = pattern.substr(0, pattern.find('\n') + 1);
        pattern.remove_prefix(line.size());
        if ((line.starts_with('?') && !has_timers) || (line.starts_with('$') && !has_large_signals)) continue;
        if (line.starts_with('?') || line.starts_with('$')) line.remove_prefix(1);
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

void declare_common(Block& block) {
    for (int code = 0; code <= static_cast<int>(Fault::payload_overflow); ++code)
        block.declare_if_used(fmt::format("NSYMB {} = {};", fault_name(static_cast<Fault>(code)), code + 1));
    block.declare_if_used(patterns::common_declarations);
    for (const std::string& name : data_names({}, limits::signal_words))
        block.declare_if_used(fmt::format("VARIABLE {} 32;", name));
}

/// Fills in the fields of a pattern. A control signal is named, and so described, only if the pattern sends
/// it.
std::string ProcessWriter::expand(std::string_view pattern) {
    const Bounds& bounds = model_.bounds();
    const Where& where = process_.name().where;
    const auto control = [&](std::string_view field, Control which) {
        return pattern.find(field) == std::string_view::npos ? ""
                                                             : system_.signalling.signal(process_, which);
    };
    const std::uint32_t ring = std::bit_ceil(bounds.port_size);
    const std::string names[] = {control("{boot}", Control::boot), control("{turn}", Control::turn),
                                 control("{timeout}", Control::timeout), control("{poll}", Control::poll),
                                 control("{flush}", Control::flush)};
    std::vector<std::string> large;
    for (const auto& [signal, symbol] : port_.symbols)
        if (signal->is_large()) large.push_back(fmt::format("(T_SIGNAL = {})", symbol));
    const std::string is_large = join(large, " (+) ");
    const std::string keep = pattern.find("{keep}") == std::string_view::npos
                                 ? ""
                                 : system_.signalling.local_signal("KEEP_PAYLOAD");
    return fmt::format(fmt::runtime(repeated(pattern, port_, !process_.timers.empty(), !large.empty())),
                       fmt::arg("is_large", is_large), fmt::arg("keep", keep), fmt::arg("flush", names[4]),
                       fmt::arg("boot", names[0]), fmt::arg("turn", names[1]), fmt::arg("timeout", names[2]),
                       fmt::arg("poll", names[3]), fmt::arg("capacity", process_.capacity),
                       fmt::arg("initial", process_.initial), fmt::arg("number", process_.number),
                       fmt::arg("radix", system_.signalling.pid_radix()), fmt::arg("batch", boot_batch),
                       fmt::arg("port_size", bounds.port_size), fmt::arg("ring", ring),
                       fmt::arg("port_mask", ring - 1),
                       fmt::arg("timers", timer_slots(process_, port_, bounds)),
                       fmt::arg("first_timer", process_.inputs.size() + 1),
                       fmt::arg("port_overflow", fault_statement(Fault::port_overflow, where)),
                       fmt::arg("timer_overflow", fault_statement(Fault::timer_overflow, where)),
                       fmt::arg("pid_overflow", fault_statement(Fault::pid_overflow, where)),
                       fmt::arg("no_device", fault_statement(Fault::no_device, where)));
}

void ProcessWriter::declare_runtime() {
    for (const Signal* each : process_.inputs)
        port_.data_words = std::max(port_.data_words, each->is_large() ? 1 : each->words);
    for (const Signal* each : process_.timers) port_.key_words = std::max(port_.key_words, each->words);
    port_.data_words = std::max(port_.data_words, port_.key_words);
    declare_common(block_);
    block_.declare_if_used(expand(patterns::process_declarations));
    block_.declare_in_record_if_used(expand(patterns::record_declarations));
    block_.declare_parameter_if_used("VARIABLE SDL__SEED 32 = 1;  ! apz gives it the value of --seed !");
    if (std::ranges::any_of(process_.inputs, &Signal::is_large)) {
        block_.claim("PAYLOAD_WORDS");
        block_.claim("PAYLOAD_IN_USE");
        block_.declare(block_.claim("T_PAYLOAD"), std::string(patterns::payload_declarations));
        block_.count_storage(process_.capacity * model_.bounds().port_size * 8);
    }
    state_names_ = {block_.claim("STOP"), block_.claim("START")};
    Names symbols;
    for (const SignalSet* set : {&process_.inputs, &process_.timers}) {
        for (const Signal* each : *set) {
            // No name of the run-time code begins like this, so the block leaves it as it is.
            const std::string& symbol = port_.symbols[each] = symbols.claim("S_" + each->name().key);
            block_.declare_if_used(fmt::format("NSYMB {} = {};", symbol, symbols.size()));
        }
    }
    const Bounds& bounds = model_.bounds();
    constexpr std::int64_t fixed_bytes = 64;
    const std::int64_t port_bytes =
        std::int64_t{std::bit_ceil(bounds.port_size)} * 4 * (2 + port_.data_words);
    const std::int64_t timer_bytes = timer_slots(process_, port_, bounds) * 4 * (2 + port_.key_words);
    block_.count_storage(process_.capacity * (fixed_bytes + port_bytes + timer_bytes));
}

void ProcessWriter::entries() {
    Signalling& signalling = system_.signalling;
    block_.paragraph();
    if (process_.initial > 0) {
        add_pattern(patterns::boot);
        block_.paragraph();
    }
    if (process_.is_created) creation();
    if (signalling.is_sent(process_, Control::find)) {
        block_.entry(fmt::format("RECEIVE {} WITH T_CALLER;", signalling.signal(process_, Control::find)));
        block_.run("ANY_INSTANCE");
        block_.stop(fmt::format("RETURN {} WITH T_CALLER, T_TARGET;", signalling.answer()));
        block_.paragraph();
    }
    if (port_.clock_readings > 0) {
        block_.entry(fmt::format("ENTER {};", signalling.signal(process_, Control::tick)));
        block_.fault_if("C_NOW > Z_LARGEST - 100", Fault::integer_overflow, process_.name().where);
        block_.emit("C_NOW = C_NOW + 100;");
        block_.stop("EXIT;");
        block_.paragraph();
    }
    deliveries();
    if (!process_.timers.empty()) {
        block_.paragraph();
        add_pattern(patterns::timeout);
    }
}

void ProcessWriter::deliveries() {
    bool has_large = false;
    for (const auto& [signal, name] : system_.signalling.deliveries(process_)) {
        const std::int64_t words = signal->is_large() ? 0 : signal->words;
        std::vector<std::string> data = data_names({"T_TARGET", "T_SENDER"}, words);
        if (signal->is_large()) data.emplace_back("C_PAYLOAD");
        block_.entry(fmt::format("ENTER {}{};", name, with(data)));
        std::string unused;
        for (std::int64_t word = words; word < port_.data_words; ++word)
            unused += fmt::format(" T_DATA{} = 0;", word + 1);
        block_.emit("T_SIGNAL = {};{}", port_.symbols.at(signal), unused);
        block_.jump(signal->is_large() ? "ARRIVE_LARGE" : "ARRIVE");
        has_large = has_large || signal->is_large();
    }
    if (!has_large) return;
    block_.paragraph();
    add_pattern(patterns::large_arrival);
}

void ProcessWriter::creation() {
    Signalling& signalling = system_.signalling;
    const Body& body = bodies_.front();
    std::vector<std::string> targets;
    for (std::size_t at = 0; at < process_.parameters.size(); ++at)
        for (std::int64_t word = 0; word < process_.parameters[at]->words; ++word)
            targets.push_back(body.frame.places.at(&body.unit().parameters[at]).plus(word).word());
    block_.entry(
        fmt::format("RECEIVE {}{};", signalling.signal(process_, Control::create),
                    with(data_names({"T_CALLER", "T_SENDER"}, static_cast<std::int64_t>(targets.size())))));
    block_.emit("IF C_LIVE = Z_INSTANCES THEN RETURN {} WITH T_CALLER, 0; FI;", signalling.answer());
    block_.run("NEW_INSTANCE");
    block_.emit("THIS:PARENT = T_SENDER;");
    for (std::size_t at = 0; at < targets.size(); ++at) block_.emit("{} = T_DATA{};", targets[at], at + 1);
    block_.emit("SEND {} WITH THIS:SELF;", signalling.signal(process_, Control::turn));
    block_.stop(fmt::format("RETURN {} WITH T_CALLER, THIS:SELF;", signalling.answer()));
    block_.paragraph();
}

void ProcessWriter::scheduler() {
    // A state with priority inputs waits for its turn, and so sees all that is already on its way.
    StateLabels waiting = priority_inputs_;
    for (auto& each : waiting) each.second = "LATER";
    block_.paragraph();
    add_pattern(patterns::arrival);
    by_state(waiting);
    add_pattern(patterns::turn);
    by_state(priority_inputs_);
    block_.paragraph();
    add_pattern(patterns::scan);
    for (const auto& [symbol, label] : services_) block_.jump_if("T_SIGNAL = " + symbol, label);
    by_state(inputs_);
    add_pattern(patterns::keep_or_discard);
    by_state(continuous_);
    add_pattern(patterns::later);
    by_state(condition_tests_);
    block_.place("DONE");
    block_.stop("EXIT;");
    if (polls_) add_pattern(patterns::poll);
    block_.paragraph();
    add_pattern(patterns::stop);
    for (Body& body : bodies_) {
        Expressions code = expressions(body);
        for (const auto& [place, words] : body.variables) code.clear(place, words);
        if (body.procedure) code.clear(body.procedure->caller, 1);
    }
    block_.stop("EXIT;");
}

std::string ProcessWriter::document() {
    Signalling& signalling = system_.signalling;
    block_.swap_code(std::move(graphs_));
    for (Body& body : bodies_) returns(body);
    entries();
    scheduler();
    for (const std::string_view pattern :
         {patterns::instance_routines, patterns::port_routines, patterns::draw}) {
        block_.paragraph();
        add_pattern(pattern);
    }
    block_.paragraph();
    if (!process_.timers.empty()) add_pattern(patterns::timer_routines);
    for (Body& body : bodies_) stack_routines(body);
    block_.add_pattern(patterns::arithmetic);
    printing_routines();

    std::string data;
    if (std::ranges::any_of(process_.inputs, &Signal::is_large))
        data = fmt::format("    SIZE OF PAYLOAD = {};\n", process_.capacity * model_.bounds().port_size);
    if (port_.clock_readings > 0)
        data += fmt::format("    JOB TABLE {} EVERY 100 MS;\n", signalling.signal(process_, Control::tick));

    return fmt::format("! {}  PROCESS {}: first its graph, then the code that runs it. !\n",
                       origin(process_.name().where), excerpt(process_.name().where)) +
           block_.document(signalling.block(process_), state_names_, data);
}

} // namespace apz::sdl
