// The block that stands for the system's boundary.
#include "sdl/limits.hpp"
#include "sdl/process/arithmetic_patterns.hpp"
#include "sdl/process/process.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

/// How often a signal goes round the job buffer before the environment is let in: enough for the start
/// transitions and a short exchange between them. A system may never become idle, so we cannot wait for that.
constexpr std::int64_t settling_trips = 8;

/// Small, large, reload and reload again.
constexpr int most_restarts = 4;

constexpr std::string_view start = R"(
! A restart begins the system anew. With no signal from outside it can only repeat itself, so at last it halts. !
ENTER STTOR WITH T_CASE, +, +, +, +, +, T_START_KEY;
    IF T_CASE < 3 THEN C_RESTARTS = C_RESTARTS + 1; FI;
    IF (T_CASE = 2) (*) (C_LAST_CASE = 2) (*) (C_RESTARTS >= {restarts}) THEN
        {fault}
    FI;
    C_LAST_CASE = T_CASE;
    SEND {settle} WITH T_START_KEY, {trips};
    EXIT;

! The start lasts until the start transitions have run. !
ENTER {settle} WITH T_START_KEY, T_COUNT;
    IF T_COUNT > 0 THEN
        SEND {settle} WITH T_START_KEY, T_COUNT - 1;
    ELSE
        SEND STTORRY WITH T_START_KEY, 0, 0, 255;
    FI;
    EXIT;
)";

/// The values of a plain signal, whose data are in `data`.
std::vector<Value> plain_values(Expressions& code, const Signal& signal, std::span<const std::string> data) {
    std::vector<const Sort*> scalars;
    for (const Sort* sort : signal.sorts) sort->flatten(scalars);
    std::vector<Value> words;
    words.reserve(scalars.size());
    for (const Sort* scalar : scalars)
        words.push_back(code.from_environment(data[words.size()], *scalar, signal.name().where));
    return words;
}

/// The values of any other, whose words are in `received`. That is then cleared for the parts of the next
/// one.
std::vector<Value> copied_values(Block& block, Expressions& code, const Signal& signal,
                                 const Place& received) {
    const Place checked = block.work_variable(signal.words);
    code.clear(checked, signal.words);
    std::vector<Value> values;
    std::int64_t offset = 0;
    for (const Sort* sort : signal.sorts) {
        code.copy_across(Expressions::Way::in, checked.plus(offset),
                         Value::stored(*sort, received.plus(offset)), signal.name().where);
        values.push_back(Value::stored(*sort, checked.plus(offset)));
        offset += sort->words;
    }
    code.clear(received, signal.words);
    return values;
}

/// Keeps further words of a signal until the signal itself comes.
void part_arrival(System& system, Block& block, Expressions& code, const Signal& signal,
                  const Place& received) {
    const Place part = block.work_variable(limits::boundary_words);
    std::vector<std::string> data{"T_COUNT"};
    for (std::int64_t at = 0; at < limits::boundary_words; ++at) data.push_back(part.plus(at).word());
    block.entry(fmt::format("ENTER {}{};", system.signalling.arriving_part(signal), with(data)));
    block.fault_if(fmt::format("(T_COUNT < {}) (+) (T_COUNT >= {})", limits::boundary_words, signal.words),
                   Fault::out_of_range, signal.name().where);
    code.copy(received.plus("T_COUNT"), part, limits::boundary_words);
    block.stop("EXIT;");
}

/// Checks the data, and hands the signal on within the job, so that it keeps its place among the others.
void arrival(System& system, Block& block, const Signal& signal, const std::string& name) {
    const Receivers receivers = system.paths.from_environment(signal);
    const bool chooses = receivers.processes.size() > 1;
    const Where& where = signal.name().where;
    const Frame frame{&system.model.system(), nullptr, nullptr, {}, {}};
    Expressions code(system.model, block, frame);
    const Place received =
        signal.is_plain() ? Place{} : block.work_variable(signal.words + limits::boundary_words);
    std::vector<std::string> data;
    for (std::int64_t at = 0; at < std::min(signal.words, limits::boundary_words); ++at)
        data.push_back(signal.is_plain() ? fmt::format("{}_DATA{}", chooses ? "C" : "T", at + 1)
                                         : received.plus(at).word());
    data.emplace_back("T_TARGET");

    block.heading(where);
    if (signal.words > limits::boundary_words) part_arrival(system, block, code, signal, received);
    block.entry(fmt::format("ENTER {}{};", name, with(data)));
    block.emit("C_RESTARTS = 0;");
    block.free_temporaries();
    if (chooses) {
        const std::string addressed = block.label();
        block.jump_if("T_TARGET /= 0", addressed);
        system.signalling.choose(block, receivers, "+");
        block.place(addressed);
    }
    const std::vector<Value> values =
        signal.is_plain() ? plain_values(code, signal, data) : copied_values(block, code, signal, received);
    for (const Process* process : receivers.processes) {
        const std::string other = block.label();
        if (chooses)
            block.jump_if(fmt::format("NOT ({})", system.signalling.is_instance_of(*process)), other);
        block.stop(system.signalling.delivery(block, code, *process, signal, "T_TARGET", "Z_ENVIRONMENT",
                                              values, where) +
                   ", HURRY;");
        block.place(other);
    }
    block.stop("EXIT;");
}

} // namespace

std::string environment_document(System& system) {
    const Name& name = system.model.system().unit->name;
    Block block(system.model.report(), system.totals, name.where, 0);
    declare_common(block);
    block.declare_if_used("VARIABLE T_CASE 32;\nVARIABLE C_LAST_CASE 32 DS;\n"
                          "VARIABLE C_RESTARTS 32 DS;  ! since the last signal from the environment !");
    for (std::int64_t word = 1; word <= limits::signal_words; ++word)
        block.declare_if_used(fmt::format("VARIABLE C_DATA{} 32 DS CLEAR;", word));

    std::int64_t boot_trips = 0;
    for (const Process& process : system.model.processes())
        boot_trips = std::max(boot_trips, process.initial / boot_batch);
    const std::string& own_name = system.signalling.environment_block();
    const std::string settle =
        system.signalling.own_signal(own_name + "_SETTLE", "Holds the start open", "KEY, TRIPS");
    block.add_pattern(fmt::format(fmt::runtime(start), fmt::arg("settle", settle),
                                  fmt::arg("restarts", most_restarts),
                                  fmt::arg("trips", settling_trips + boot_trips),
                                  fmt::arg("fault", fault_statement(Fault::fault_repeats, name.where))));
    for (const auto& [signal, arriving] : system.signalling.arrivals())
        arrival(system, block, *signal, arriving);
    block.add_pattern(patterns::arithmetic);
    return fmt::format("! {}  The boundary of SYSTEM {}. !\n", origin(name.where), excerpt(name.where)) +
           block.document(own_name, {}, {});
}

} // namespace apz::sdl
