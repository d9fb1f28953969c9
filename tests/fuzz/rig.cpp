#include "tests/fuzz/rig.hpp"

#include "apz/state/verify.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "runtime/system/sources.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

#include <filesystem>

namespace apz::fuzz {

void insist(bool holds, std::string_view finding) {
    if (!holds) throw std::logic_error(std::string(finding));
}

Seeds files_in(const std::string& folder, std::string_view extension) {
    Seeds files;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder))
        if (entry.path().extension() == extension) files.push_back(entry.path());
    std::sort(files.begin(), files.end());
    for (std::string& file : files) file = support::read_file(file, support::Source::most_bytes);
    return files;
}

std::optional<cp::Stores> build(std::span<const support::Source> sources, support::Diagnostics& diagnostics) {
    std::vector<loader::Block> blocks;
    for (plex::CompiledBlock& block : plex::compile(sources, {}, diagnostics).blocks) {
        cp::verify(block.unit);
        blocks.push_back({cp::Shared(std::move(block.unit))});
    }
    if (diagnostics.errors() > 0 || blocks.empty()) return {};
    std::optional<cp::Stores> stores = loader::link(blocks, true, diagnostics);
    if (stores) cp::verify(*stores);
    return stores;
}

cp::Stores sample_system() {
    support::Diagnostics diagnostics;
    const runtime::Sources sources =
        runtime::read_sources({.central = {"samples/recovery", "tests/fuzz/kinds.plex"}}, {}, diagnostics);
    const std::optional<cp::Stores> stores = loader::link(sources.blocks, false, diagnostics);
    if (!stores || diagnostics.errors() > 0) throw std::logic_error(diagnostics.render());
    return *stores;
}

runtime::Experiment start(const cp::Stores& stores, const runtime::TrafficPlan& plan, cp::EngineKind engine) {
    const cp::Options options{.job_limit = 500, .buffer_size = 64, .time_queue_size = 64};
    runtime::Experiment experiment(cp::Machine(stores, options, engine), runtime::Traffic(plan, 1), engine);
    runtime::Host& host = experiment.operation().host();
    host = host.replica();
    return experiment;
}

void stimulate(runtime::Experiment& experiment) {
    constexpr cp::Word most_signals = 8;
    const cp::Stores& stores = experiment.state().stores;
    cp::Word sent = 0;
    for (const cp::GsdtRow& row : stores.program->gsdt) {
        if (row.lsn == cp::none || cp::number(row.signal) < cp::builtin::count) continue;
        try {
            const std::string& signal = stores.program->signals[cp::number(row.signal)].name;
            const runtime::Arrival arrival =
                runtime::parse_arrival(stores, stores.unit(row.block).name + '.' + signal);
            experiment.machine().send(cp::millisecond * sent, arrival.route, arrival.data);
            if (++sent == most_signals) return;
        } catch (const support::UsageError&) {
            continue; // only blocks can send this one
        }
    }
}

runtime::Experiment busy_run(const cp::Stores& stores, cp::EngineKind engine) {
    const auto pattern = runtime::traffic::parse_pattern(stores, runtime::traffic::Spacing::poisson,
                                                         "2 NOTE 0..3 -1 \"AB\" count=20");
    runtime::Experiment experiment = start(stores, {{pattern}}, engine);
    for (const char* text : {"0.1 CALLUP 0 0", "0.2 CALLUP 1 1", "3 HANGUP 0 90", "4 CALLUP 2 7"}) {
        const runtime::Arrival arrival = runtime::parse_arrival(stores, text);
        experiment.machine().send(arrival.time, arrival.route, arrival.data);
    }
    experiment.machine().command(cp::second, "SYBUP;");
    experiment.machine().command(cp::second * 5, "SYREI:RANK=RELOAD;");
    experiment.run({.time = cp::second * 2});
    return experiment;
}

std::string run_briefly(runtime::Experiment& experiment) {
    constexpr std::uint64_t most_steps = 3'000;
    cp::Machine& machine = experiment.machine();
    std::string lines;
    runtime::EventLines writer({}, [&](std::string_view line) { lines += line; });
    Budget budget([&] { machine.pause(); });
    machine.attach(writer);
    machine.attach(budget);
    experiment.run({.time = cp::after(machine.state().clock, cp::minute),
                    .steps = machine.state().statistics.steps + most_steps});
    machine.detach(budget);
    machine.detach(writer);
    return lines;
}

void exercise(const cp::Stores& stores, Code code) {
    // A larger one is within the limits, but only makes the fuzzer wait for memory.
    constexpr std::size_t most_data_bytes = 4U << 20U;
    if (stores.data.bytes.size() > most_data_bytes) return;
    const auto lines_on = [&](cp::EngineKind engine) {
        runtime::Experiment experiment = start(stores, {}, engine);
        stimulate(experiment);
        std::string lines = run_briefly(experiment);
        cp::verify(experiment.state());
        return lines;
    };
    const std::string interpreted = lines_on(cp::EngineKind::interpreter);
    const std::string native = lines_on(cp::fastest_engine());
    insist(code == Code::forged || interpreted == native,
           "the engines differ:\n" + interpreted + "and\n" + native);
}

bool may_read_file(std::string_view text) {
    const std::string words = support::upper(text);
    return words.find("FCSUI") != std::string::npos || words.find("LASUL") != std::string::npos;
}

} // namespace apz::fuzz
