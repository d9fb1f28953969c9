// The block that stands for the system's boundary.
#include "sdl/limits.hpp"
#include "sdl/patterns.hpp"
#include "sdl/process.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

/// Trips through the job buffer before the environment is let in: enough for the start transitions and a
/// short exchange between them. A system need never come to rest, so there is no waiting for that.
constexpr std::int64_t settling_trips = 8;

/// Small, large, reload and reload again.
constexpr int restarts_in_vain = 4;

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

/// Checks the data, and hands the signal on within the job, so that it keeps its place among the others.
void arrival(System& system, Block& block, const Signal& signal, const std::string& name) {
    const Receivers receivers = system.paths.from_environment(signal);
    const bool chooses = receivers.processes.size() > 1;
    std::vector<const Sort*> scalars;
    for (const Sort* sort : signal.sorts) sort->flatten(scalars);
    std::vector<std::string> data;
    while (data.size() < scalars.size())
        data.push_back(fmt::format("{}_DATA{}", chooses ? "C" : "T", data.size() + 1));
    data.emplace_back("T_TARGET");

    const Where& where = signal.name().where;
    block.heading(where);
    block.write(fmt::format("ENTER {}{};\n", name, with(data)));
    block.say("C_RESTARTS = 0;");
    block.free_temporaries();
    if (chooses) {
        const std::string addressed = block.label();
        block.say("IF T_TARGET /= 0 GOTO {};", addressed);
        system.signalling.choose(block, receivers, "+");
        block.mark(addressed);
    }
    const Frame frame{&system.model.system(), nullptr, nullptr, {}};
    Expressions code(system.model, block, frame);
    std::vector<Value> words;
    for (const Sort* scalar : scalars) {
        Value word = Value::computed(system.model.predefined(Sort::Kind::integer), data[words.size()]);
        if (scalar->is_timely()) word = code.converted(word, *scalar, where);
        words.push_back(code.checked(word, *scalar, Fault::out_of_range, where));
    }
    for (const Process* process : receivers.processes) {
        const std::string send =
            system.signalling.delivery(*process, signal, "T_TARGET", "Z_ENVIRONMENT", words);
        if (chooses)
            block.say("IF {} THEN\n        {}, HURRY;\n    FI;", system.signalling.is_instance_of(*process),
                      send);
        else
            block.say("{}, HURRY;", send);
    }
    block.say("EXIT;");
}

} // namespace

std::string environment_document(System& system) {
    const Name& name = system.model.system().unit->name;
    Block block(system.model.report(), system.totals, name.where, 0);
    offer_common(block);
    block.offer("VARIABLE T_CASE 32;\nVARIABLE C_LAST_CASE 32 DS;\n"
                "VARIABLE C_RESTARTS 32 DS;  ! since the last signal from the environment !");
    for (std::int64_t word = 1; word <= limits::signal_words; ++word)
        block.offer(fmt::format("VARIABLE C_DATA{} 32 DS CLEAR;", word));

    std::int64_t boot_trips = 0;
    for (const Process& process : system.model.processes())
        boot_trips = std::max(boot_trips, process.initial / boot_batch);
    const std::string& own_name = system.signalling.environment_block();
    const std::string settle =
        system.signalling.own_signal(own_name + "_SETTLE", "Holds the start open", "KEY, TRIPS");
    block.write(fmt::format(fmt::runtime(start), fmt::arg("settle", settle),
                            fmt::arg("restarts", restarts_in_vain),
                            fmt::arg("trips", settling_trips + boot_trips),
                            fmt::arg("fault", fault_statement(Fault::fault_repeats, name.where))));
    for (const auto& [signal, arriving] : system.signalling.arrivals())
        arrival(system, block, *signal, arriving);
    block.write(patterns::arithmetic);
    return fmt::format("! {}  The boundary of SYSTEM {}. !\n", origin(name.where), excerpt(name.where)) +
           block.document(own_name, {}, {});
}

} // namespace apz::sdl
