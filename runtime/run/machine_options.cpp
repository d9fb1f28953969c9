#include "runtime/run/options.hpp"

#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <cstdio>
#include <fmt/format.h>

namespace apz::runtime {
namespace {

using support::UsageError;

std::pair<std::string, std::string> split_setting(std::string_view text, std::string_view form) {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos) throw UsageError(fmt::format("expected {}", form));
    return {support::upper(support::trim(text.substr(0, equals))),
            std::string(support::trim(text.substr(equals + 1)))};
}

cp::Date parse_date(std::string text) {
    constexpr std::string_view shape = "0000-00-00T00:00:00";
    if (text.size() == 10 || text.size() == 16) text += shape.substr(text.size());
    bool fits = text.size() == shape.size() && text.ends_with(":00");
    for (std::size_t at = 0; fits && at < shape.size(); ++at)
        fits = shape[at] == '0' ? text[at] >= '0' && text[at] <= '9'
                                : text[at] == shape[at] || (shape[at] == 'T' && text[at] == ' ');
    const auto field = [&](std::size_t at, std::size_t digits) {
        return static_cast<cp::Word>(std::stoul(text.substr(at, digits)));
    };
    const cp::Date date =
        fits ? cp::Date{field(0, 4), field(5, 2), field(8, 2), field(11, 2), field(14, 2)} : cp::Date{0};
    if (!date.valid()) throw UsageError("expected a date and a whole minute, as in 2000-01-31T23:59");
    return date;
}

cp::EngineKind parse_engine(const std::string& word) {
    if (word == "interp") return cp::EngineKind::interpreter;
    if (word != "jit") throw UsageError("the engines are `interp` and `jit`");
    if (cp::fastest_engine() != cp::EngineKind::native)
        throw UsageError("this build has no native code, which needs x86-64 and asmjit; use `interp`");
    return cp::EngineKind::native;
}

void declare_recovery(OptionTable& options, cp::Options& model) {
    options.count("intensity-limit", "Forlopp releases that make a restart (10)", model.intensity_limit, 1);
    options.time("escalation-window", "How soon after one restart the next is a rank higher (10min)",
                 model.escalation_window);
    options.time("small-time", "Outage of a small restart (1s)", model.outage[0]);
    options.time("large-time", "Outage of a large restart (5s)", model.outage[1]);
    options.time("reload-time", "Outage of a restart with reload (30s)", model.outage[2]);
    options.flag("scramble", "Fill untrusted variables with noise at large and reload restarts",
                 model.scramble);
    options.repeated("selective-restart", "BLOCK=DELAY",
                     "Delay the restart that a fault in BLOCK causes; DELAY may be `never`",
                     [&model](const std::string& text) {
                         const auto [block, delay] = split_setting(text, "BLOCK=DELAY or BLOCK=never");
                         std::erase_if(model.selective_restarts,
                                       [&name = block](const auto& old) { return old.block == name; });
                         model.selective_restarts.push_back({block, support::lower(delay) == "never"
                                                                        ? cp::never
                                                                        : OptionTable::parse_time(delay)});
                     });
}

} // namespace

void declare_machine(OptionTable& options, MachineDescription& machine) {
    cp::Options& model = machine.model;
    options.section("Input");
    options.texts("send", "\"[TIME] [BLOCK.]SIGNAL [DATUM...]\"", "An arrival, at 0 by default. Repeatable",
                  machine.sends);
    options.texts("command", "\"[TIME] TEXT\"", "An operator's command, WORD[:NAME=VALUE,...]; Repeatable",
                  machine.commands);
    options.texts("param", "NAME=VALUE", "Set an exchange parameter. Repeatable", machine.parameters);
    options.time(
        "until",
        "End the run then, and not when it is idle. A time is a number with ns, us, ms, s, min, h or d",
        machine.until);
    options.value("engine", "interp|jit", "The interpreter, or native code (the fastest that the host has)",
                  [&machine](const std::string& word) { machine.engine = parse_engine(word); });

    options.section(machine_section);
    options.count("seed", "Seed of all randomness (1)", model.seed);
    options.time("job-time", "Cost of starting a job (1us)", model.job_time);
    options.time("step-time", "Cost of a step (100ns)", model.step_time);
    options.texts(
        "cost", "\"[BLOCK.]SIGNAL TIME\"",
        "Further work at each entry for a signal or command: a time, exp(MEAN), lognormal(MEAN,SD), "
        "uniform(A,B) or empirical(FILE). Repeatable",
        machine.costs);
    options.texts("costs", "FILE",
                  "The same from a table with the columns signal and time; --cost wins. Repeatable",
                  machine.cost_tables);
    options.time("rp-time", "Time for job buffer R to hand over a signal (0)", model.rp_time);
    options.count("job-limit", "Most steps in a job (1000000)", model.job_limit, 1, cp::limits::job_steps);
    options.count("buffer-size", "Signals in each job buffer (4096)", model.buffer_size, 2,
                  cp::limits::waiting_signals);
    options.count("time-queue-size", "Signals in all time queues (1000000)", model.time_queue_size, 0,
                  cp::limits::waiting_signals);
    options.value("date", "DATE", "The calendar at time 0 (2000-01-01T00:00)",
                  [&model](const std::string& word) { model.date = parse_date(word); });
    declare_recovery(options, model);
}

} // namespace apz::runtime
