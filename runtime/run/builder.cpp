#include "runtime/run/builder.hpp"

#include "runtime/costs/costs.hpp"
#include "runtime/operation/parameters.hpp"
#include "runtime/operation/saving.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "runtime/traffic/plan.hpp"
#include "support/decode.hpp"
#include "support/option.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

using support::for_option;
using support::UsageError;

Translator translator(sdl::Bounds bounds) {
    return [bounds](std::span<const support::Source> sources,
                    support::Diagnostics& found) -> std::optional<support::Source> {
        const std::optional<std::string> text = sdl::translate(sources, bounds, found);
        if (!text) return {};
        return support::Source(sources.front().name() + ".plex", *text);
    };
}

Sources read(const SystemDescription& system, support::Diagnostics& diagnostics) {
    if (system.paths.empty() && system.texts.empty())
        throw UsageError("no SOURCE is given: name a source file, an object file or a folder");
    return read_sources(
        {system.paths, system.regional, translator(system.sdl_bounds), system.texts, system.style_warnings},
        {}, diagnostics);
}

void check(const cp::Options& model, const cp::Stores& stores) {
    if (const std::string problem = model.problem(); !problem.empty()) throw UsageError(problem);
    for (const cp::SelectiveRestart& selective : model.selective_restarts)
        for_option("selective-restart", selective.block, [&] { find_block(stores, selective.block); });
}

ParameterValue parse_setting(const cp::Stores& stores, std::string_view text) {
    const std::size_t equals = text.find('=');
    if (equals == std::string_view::npos) throw UsageError("expected NAME=VALUE");
    return parse_parameter(stores, support::trim(text.substr(0, equals)),
                           support::trim(text.substr(equals + 1)));
}

/// A central block has no random operand, so translated SDL takes the seed of its `ANY` from a parameter.
void give_seed(cp::Machine& machine) {
    const std::uint64_t seed = machine.state().options.seed;
    if (const auto place = machine.state().stores.find_parameter("SDL__SEED"))
        machine.data().set(*place, 0, 0, static_cast<cp::Word>(seed ^ seed >> 32U));
}

void give_input(const MachineDescription& given, cp::Machine& machine) {
    for (const std::string& text : given.sends)
        for_option("send", text, [&] {
            const Arrival arrival = parse_arrival(machine.state().stores, support::to_utf8(text));
            machine.send(arrival.time, arrival.route, arrival.data);
        });
    for (const std::string& text : given.commands)
        for_option("command", text, [&] {
            cp::TimedCommand command = parse_timed_command(text);
            machine.command(command.due, std::move(command.text));
        });
}

} // namespace

cp::TimedCommand parse_timed_command(std::string_view text) {
    // A number with nothing after it is no time, but the answer to a READ.
    std::string_view line = support::trim(text);
    const bool timed = line.find_first_of(" \t") != std::string_view::npos;
    const cp::Duration time = timed ? take_time(line).value_or(cp::Duration{}) : cp::Duration{};
    return {time, support::to_utf8(support::trim(line))};
}

void Builder::judge(const support::Diagnostics& diagnostics, bool werror) const {
    if (!werror) {
        show_(diagnostics.render());
    } else {
        support::Diagnostics strict;
        for (support::Diagnostic diagnostic : diagnostics.all()) {
            if (diagnostic.severity == support::Severity::warning) {
                diagnostic.severity = support::Severity::error;
                diagnostic.message += " [--werror]";
            }
            strict.add(std::move(diagnostic));
        }
        show_(strict.render());
    }
    if (diagnostics.errors() > 0 || (werror && diagnostics.warnings() > 0)) throw BadSources{};
}

Sources Builder::compile(const SystemDescription& system) const {
    support::Diagnostics diagnostics;
    Sources sources = read(system, diagnostics);
    judge(diagnostics, system.werror);
    return sources;
}

cp::Stores Builder::link(const SystemDescription& system) const {
    support::Diagnostics diagnostics;
    const Sources sources = read(system, diagnostics);
    // With a block missing, link errors would only repeat its own.
    std::optional<cp::Stores> stores;
    if (diagnostics.errors() == 0) stores = loader::link(sources.blocks, system.open, diagnostics);
    judge(diagnostics, system.werror);
    keep_descriptions(stores.value(), sources.rest.signals);
    return std::move(*stores);
}

cp::Stores Builder::load(const RunDescription& run) const {
    if (!run.restore_path.empty())
        throw UsageError("--restore goes on with one run, and cannot be used here");
    return run.dump_path.empty() ? link(run.system) : read_dump(run.dump_path);
}

TrafficPlan Builder::plan(const RunDescription& run, const cp::Stores& stores, TableCache& tables) const {
    support::Diagnostics diagnostics;
    TrafficPlan made = plan_traffic(run.traffic, stores, run.machine.until, tables, diagnostics);
    judge(diagnostics);
    return made;
}

Experiment Builder::start(const RunDescription& run, cp::Stores stores, const TrafficPlan& plan) const {
    check(run.machine.model, stores);
    cp::Options model = run.machine.model;
    if (!run.machine.costs.empty() || !run.machine.cost_tables.empty()) {
        support::Diagnostics diagnostics;
        model.costs = read_costs(stores, run.machine.cost_tables, run.machine.costs, diagnostics);
        judge(diagnostics);
    }
    cp::Machine machine(std::move(stores), std::move(model), run.machine.engine);
    give_seed(machine);
    set_parameters(run, machine);
    if (!run.dump_path.empty()) machine.take_dump();
    give_input(run.machine, machine);
    Experiment experiment(std::move(machine), Traffic(plan, run.machine.model.seed), run.machine.engine);
    if (run.duplex) experiment.operation().duplicate(run.trial_time);
    connect(run, experiment);
    return experiment;
}

Experiment Builder::build(const RunDescription& run) const {
    if (!run.restore_path.empty()) return resume(run);
    cp::Stores stores = load(run);
    TableCache tables;
    const TrafficPlan traffic = plan(run, stores, tables);
    return start(run, std::move(stores), traffic);
}

Experiment Builder::resume(const RunDescription& run) const {
    Experiment experiment(read_saved_run(run.restore_path), run.machine.engine);
    if (experiment.traffic().endless() && run.machine.until == cp::never && !run.traffic.allow_endless)
        throw UsageError("the saved run has a generator that never stops; give --until");
    if (const cp::Duration clock = experiment.state().clock; run.machine.until < clock)
        show_(support::render({support::Severity::warning,
                               {},
                               fmt::format("the saved run is at {} s, past --until, which counts from 0",
                                           support::format_clock(clock.ns))}));
    set_parameters(run, experiment.machine());
    give_input(run.machine, experiment.machine());
    connect(run, experiment);
    return experiment;
}

/// Sets the parameters of `--params`, and then those of `--param`, which so take precedence.
void Builder::set_parameters(const RunDescription& run, cp::Machine& machine) const {
    const cp::Stores& stores = machine.state().stores;
    std::vector<ParameterValue> values;
    if (!run.parameters_path.empty()) {
        support::Diagnostics diagnostics;
        values = read_parameters(stores, support::Source::read(run.parameters_path), diagnostics);
        judge(diagnostics);
    }
    for (const std::string& text : run.machine.parameters)
        for_option("param", text, [&] { values.push_back(parse_setting(stores, text)); });
    for (const auto& [place, value] : values) machine.data().set(place, 0, 0, value);
}

/// What a new run and a resumed one both take from the description.
void Builder::connect(const RunDescription& run, Experiment& experiment) const {
    for (const std::string& text : run.injections)
        for_option("inject", text, [&] {
            experiment.inject(parse_injection(experiment.state().stores, support::to_utf8(text)));
        });
    Host& host = experiment.operation().host();
    host.show = show_;
    host.translate_sdl = translator(run.system.sdl_bounds);
}

} // namespace apz::runtime
