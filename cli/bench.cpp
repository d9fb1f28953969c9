#include "cli/setup.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "lab/measure/bench/throughput.hpp"
#include "lab/measure/statistics/table.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <cmath>
#include <fmt/format.h>

namespace apz::cli {
namespace {

using Engines = std::span<const cp::EngineKind>;

std::string name_cell(std::string_view text) { return fmt::format("{:24}", text); }
std::string cell(std::string_view text) { return fmt::format(" {:>14}", text); }

std::string number_cell(double value) {
    return cell(lab::format_count(static_cast<std::uint64_t>(std::llround(value))));
}

std::string engine_heads(Engines engines) {
    std::string text;
    for (const cp::EngineKind engine : engines)
        text += cell(engine == cp::EngineKind::native ? "jit" : "interp");
    return text + '\n';
}

void bench_signal_kinds(Engines engines, double least_seconds) {
    out("Signals a second of this host's processor time\n\n" + name_cell("signal kind") +
        engine_heads(engines));
    const std::vector<std::string_view> kinds = lab::signal_kinds();
    for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
        std::string line = name_cell(kinds[kind]);
        for (const cp::EngineKind engine : engines)
            line += number_cell(lab::signal_rate(kind, engine, least_seconds));
        out(line + '\n');
        flush_out();
    }
}

int bench_system(runtime::Experiment experiment, cp::Duration until, Engines engines, double least_seconds) {
    const runtime::Experiment::Snapshot start = experiment.snapshot();
    const std::vector<lab::SignalCount> counts = lab::count_signals(experiment, {.until = until});
    const cp::State& end = experiment.state();
    const std::uint64_t jobs = end.statistics.jobs - start.state.statistics.jobs;
    if (jobs == 0)
        throw support::UsageError("no job ran, so there is nothing to measure: give the blocks work with "
                                  "--send, --traffic or --poisson, or time for their job table with --until");
    std::vector<double> seconds;
    for (const cp::EngineKind engine : engines) {
        runtime::Experiment timed(start, engine);
        seconds.push_back(lab::time_runs(timed, {.until = until}, least_seconds).seconds);
        if (timed.state().clock != end.clock || timed.state().statistics.steps != end.statistics.steps)
            throw std::logic_error("two runs of the same input ended differently");
    }

    const cp::Duration span = end.clock - start.state.clock;
    out(fmt::format(
        "In one run of {} of virtual time, and in a second of this host's processor time\n\n{}{}{}",
        support::format_span(span.ns), name_cell("signal kind"), cell("in the run"), engine_heads(engines)));
    const auto row = [&](std::string_view name, std::uint64_t count) {
        std::string line = name_cell(name) + number_cell(static_cast<double>(count));
        for (const double each : seconds) line += number_cell(static_cast<double>(count) / each);
        out(line + '\n');
    };
    std::uint64_t signals = 0;
    for (const lab::SignalCount& kind : counts) {
        if (kind.count > 0) row(kind.kind, kind.count);
        signals += kind.count;
    }
    row("all signals", signals);
    row("jobs", jobs);
    row("steps", end.statistics.steps - start.state.statistics.steps);
    std::string pace = name_cell("times real time") + cell("");
    for (const double each : seconds)
        pace += cell(fmt::format("{:.1f}", static_cast<double>(span.ns) * 1e-9 / each));
    out(pace + '\n');
    if (end.statistics.faults > 0)
        err(fmt::format("apz: warning: the run had {}{}; `apz run` shows the causes\n",
                        runtime::count_of(end.statistics.faults, "fault"),
                        end.recovery.halted ? " and halted" : ""));
    return end.recovery.halted ? status::failed : status::done;
}

} // namespace

int bench(Arguments arguments) {
    Options options(
        "apz bench [SOURCE...] [OPTION...]",
        "Measure signals a second on this host, on each engine. With no SOURCE, built-in workloads "
        "measure each kind of signal. With one, it is your own blocks, under the input that `apz "
        "run` would give them.",
        "apz bench samples/theory/queue.plex --poisson \"5000 JOB\" --until 1");
    cp::Duration least = cp::millisecond * 200;
    options.time("min-time", "Repeat each measurement for at least this much of the host's time (200ms)",
                 least);
    Setup setup;
    setup.declare(options);
    const std::vector<std::string> paths = options.parse(arguments);

    std::vector engines{setup.machine.engine};
    if (!options.given("engine") && engines.front() != cp::EngineKind::interpreter)
        engines.insert(engines.begin(), cp::EngineKind::interpreter);
    const double least_seconds = static_cast<double>(least.ns) * 1e-9;
    // Any other option is about a system of the user's, and Setup then asks for its sources.
    const bool built_in =
        paths.empty() && std::ranges::all_of(arguments, [](const std::string& word) {
            return !word.starts_with("--") || word.starts_with("--engine") || word.starts_with("--min-time");
        });
    if (!built_in)
        return bench_system(setup.make(options, paths), setup.machine.until, engines, least_seconds);
    bench_signal_kinds(engines, least_seconds);
    return status::done;
}

} // namespace apz::cli
