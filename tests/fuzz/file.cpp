// Object files, dumps and saved runs. The input is the payload, so that the checksums hold.
#include "loader/files.hpp"
#include "loader/listing.hpp"
#include "runtime/operation/saving.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool list_and_exercise(const cp::Stores& stores) {
    std::string listing = loader::list_tables(stores, std::vector(stores.block_count(), true));
    for (cp::Word block = 1; block <= stores.block_count(); ++block)
        listing += loader::list_block(stores, cp::BlockNumber{block});
    exercise(stores, Code::forged);
    return !listing.empty();
}

bool read_object(std::string_view input) {
    const loader::Block block{cp::Shared(loader::parse_object("input", framed(FileKind::object, input)))};
    Diagnostics diagnostics;
    const std::optional<cp::Stores> stores = loader::link({&block, 1}, true, diagnostics);
    return clean(diagnostics) && stores && list_and_exercise(*stores);
}

Seeds object_seeds(const Source& signals) {
    Seeds seeds;
    for (const std::string& text : plex_seeds()) {
        Diagnostics diagnostics;
        for (const auto& block :
             plex::compile(std::array{signals, Source("seed", text)}, {}, diagnostics).blocks)
            seeds.push_back(payload_of(FileKind::object, loader::object_bytes(block.unit)));
    }
    return seeds;
}

bool read_dump(std::string_view input) {
    return list_and_exercise(loader::parse_dump("input", framed(FileKind::dump, input)));
}

bool read_saved_run(std::string_view input) {
    const runtime::Experiment::Snapshot saved =
        runtime::parse_saved_run("input", framed(FileKind::saved_run, input));
    if (may_read_file(input)) return false;
    for (const cp::EngineKind engine : {cp::EngineKind::interpreter, cp::fastest_engine()}) {
        runtime::Experiment experiment = runtime::Experiment(saved, engine).replica();
        run_briefly(experiment);
    }
    return true;
}

/// Between jobs, within them, in a restart, and with a function change on trial.
Seeds saved_run_seeds(const cp::Stores& stores) {
    Seeds seeds;
    const auto keep = [&](const runtime::Experiment& experiment) {
        seeds.push_back(payload_of(FileKind::saved_run, runtime::saved_run_bytes(experiment.snapshot())));
    };
    runtime::Experiment plain = busy_run(stores);
    for (const std::uint64_t steps : {0, 3, 20, 9, 40, 60}) {
        plain.run({.time = cp::second * 6, .steps = plain.state().statistics.steps + steps});
        keep(plain);
    }
    runtime::Experiment changed = busy_run(stores);
    changed.operation().duplicate(cp::second * 3);
    changed.inject(runtime::parse_injection(stores, "7 flip=CHARGE.PULSES bit=3"));
    changed.machine().command({}, "FCSUI:FILE=samples/recovery/cents;");
    changed.run({.time = cp::millisecond * 2'500});
    insist(changed.operation().state().sides.on_trial(), "the function change was not made");
    keep(changed);
    changed.machine().command({}, "FCRBI;");
    keep(changed);
    return seeds;
}

} // namespace

Targets file_targets(const cp::Stores& system) {
    const Source signals = Source::read("tests/cases/signals.plex");
    return {
        {"object", read_object, std::bind_front(object_seeds, signals)},
        {"dump", read_dump,
         [system] { return Seeds{payload_of(FileKind::dump, loader::dump_bytes(system))}; }},
        {"saved-run", read_saved_run, std::bind_front(saved_run_seeds, system)},
    };
}

} // namespace apz::fuzz
