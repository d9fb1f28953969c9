#include "cli/setup.hpp"

#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "runtime/operation/parameters.hpp"
#include "runtime/operation/saving.hpp"
#include "support/decode.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

using support::UsageError;

/// Refuses what the file of `option` settles already: the sources, and the options of `sections`.
void refuse_mismatch(const Options& options, const std::vector<std::string>& paths, std::string_view option,
                     std::initializer_list<const char*> sections, std::string_view holds) {
    std::string extra = paths.empty() ? "" : fmt::format("the source `{}`", paths.front());
    for (const char* section : sections)
        if (const auto given = options.given_in(section); extra.empty() && !given.empty())
            extra = "--" + given.front();
    if (!extra.empty()) throw UsageError(fmt::format("{} does not go with --{}: {}", extra, option, holds));
}

/// Those of the file, and over them those of `--param`.
void set_parameters(const Setup& setup, cp::Machine& machine) {
    if (!setup.parameters_path.empty()) {
        support::Diagnostics diagnostics;
        const std::vector<runtime::ParameterValue> values = runtime::read_parameters(
            machine.state().stores, support::Source::read(setup.parameters_path), diagnostics);
        err(diagnostics.render());
        if (diagnostics.errors() > 0) throw BadSources{};
        for (const auto& [place, value] : values) machine.data().set(place, 0, 0, value);
    }
    setup.machine.set_parameters(machine);
}

/// What a new run and a resumed one both take from the options.
void complete(const Setup& setup, runtime::Experiment& experiment) {
    for (const std::string& text : setup.injections)
        for_option("inject", text, [&] {
            experiment.inject(runtime::parse_injection(experiment.state().stores, support::to_utf8(text)));
        });
    runtime::Host& host = experiment.operation().host();
    host.show = err;
    host.translate_sdl = setup.system.translator();
}

cp::Machine make_machine(const Setup& setup, cp::Stores stores) {
    cp::Machine machine = setup.machine.make(std::move(stores));
    set_parameters(setup, machine);
    if (!setup.dump_path.empty()) machine.take_dump();
    setup.machine.give_input(machine);
    return machine;
}

runtime::Experiment start(const Setup& setup, cp::Machine machine, runtime::Traffic traffic) {
    runtime::Experiment experiment(std::move(machine), std::move(traffic), setup.machine.engine);
    if (setup.duplex) experiment.operation().duplicate(setup.trial_time);
    complete(setup, experiment);
    return experiment;
}

runtime::Experiment resume(const Setup& setup, const Options& options,
                           const std::vector<std::string>& paths) {
    if (!setup.dump_path.empty()) throw UsageError("give either --restore or --from-dump");
    refuse_mismatch(options, paths, "restore",
                    {SystemOptions::section, MachineOptions::section, TrafficOptions::section},
                    "the saved run has its own programs, machine options and traffic");
    runtime::Experiment experiment(runtime::read_saved_run(setup.restore_path), setup.machine.engine);
    if (experiment.traffic().endless() && setup.machine.until == cp::never && !setup.traffic.allow_endless)
        throw UsageError("the saved run has a generator that never stops; give --until");
    if (const cp::Duration clock = experiment.state().clock; setup.machine.until < clock)
        err(support::render({support::Severity::warning,
                             {},
                             fmt::format("the saved run is at {} s, past --until, which counts from 0",
                                         support::format_clock(clock.ns))}));
    set_parameters(setup, experiment.machine());
    setup.machine.give_input(experiment.machine());
    complete(setup, experiment);
    return experiment;
}

} // namespace

void Setup::declare(Options& options) {
    system.declare(options);
    options.section("In place of sources");
    options.text("from-dump", "FILE", "Start from a dump that SYBUP wrote", dump_path);
    options.text("restore", "FILE", "Go on with a run that --save wrote", restore_path);
    machine.declare(options);
    options.section(MachineOptions::section);
    options.flag("duplex", "Run a stand-by side too, and compare the two", duplex);
    options.time("trial-time", "How long a fault switches back from a function change, with --duplex (30s)",
                 trial_time);
    options.section("Input");
    options.text("params", "FILE", "Set exchange parameters from NAME=VALUE lines; --param wins",
                 parameters_path);
    options.texts("inject", "\"[TIME] [WHAT]\"",
                  fmt::format("Inject a fault: {}. Repeatable", runtime::injection_forms), injections);
    traffic.declare(options);
}

runtime::Experiment Setup::make(const Options& options, const std::vector<std::string>& paths) const {
    if (!restore_path.empty()) return resume(*this, options, paths);
    cp::Machine made = make_machine(*this, load(options, paths));
    runtime::Traffic streams = traffic.make(made.state(), machine.until);
    return start(*this, std::move(made), std::move(streams));
}

cp::Stores Setup::load(const Options& options, const std::vector<std::string>& paths) const {
    if (!restore_path.empty()) throw UsageError("--restore goes on with one run, and cannot be used here");
    if (options.given("trial-time") && !duplex) throw UsageError("--trial-time needs --duplex");
    if (dump_path.empty()) return system.load(paths);
    refuse_mismatch(options, paths, "from-dump", {SystemOptions::section},
                    "the dump holds the linked programs");
    return runtime::read_dump(dump_path);
}

runtime::Experiment Setup::make(cp::Stores stores, runtime::Traffic streams) const {
    return start(*this, make_machine(*this, std::move(stores)), std::move(streams));
}

} // namespace apz::cli
