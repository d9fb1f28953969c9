#include "runtime/operation/saving.hpp"

#include "apz/state/verify.hpp"
#include "loader/files.hpp"
#include "support/files.hpp"

#include <mutex>

namespace apz::runtime {
namespace {

using cp::require;

void verify_units(const std::vector<cp::Shared<cp::ObjectUnit>>& units) {
    for (const cp::Shared<cp::ObjectUnit>& unit : units) {
        require(static_cast<bool>(unit), "a block of a function change is missing");
        cp::verify(*unit);
    }
}

void verify_operation(const Operation::State& state) {
    const Sides& sides = state.sides;
    require(cp::at_most(sides.executive, Side::b), "the executive side is unknown");
    require(sides.on_trial() ? sides.duplex && state.replaced && sides.trial_end <= cp::end_of_time
                             : !sides.trial_failed,
            "a trial has no function change");
    for (const SideHalt& halt : sides.halts)
        require(cp::at_most(halt.side, Side::b), "a halted side is unknown");
    for (const BitFlip& flip : state.flips)
        require(cp::at_most(flip.side, Side::standby) && flip.time < cp::end_of_time,
                "a bit flip is impossible");
    if (state.pending) verify_units(state.pending->units);
    if (!state.replaced) return;
    cp::verify(state.replaced->stores);
    verify_units(state.replaced->successors);
}

} // namespace

void write_dump(const std::string& path, cp::Stores stores) {
    if (support::is_standard_output(path))
        throw support::InputError({path}, "a dump cannot go to standard output");
    // The runs of a sweep may write one file from several threads.
    static std::mutex writing;
    const std::scoped_lock lock(writing);
    support::write_file(path, loader::dump_bytes(cp::dump_image(std::move(stores))),
                        {.role = "the file of --from-dump"});
}

cp::Stores read_dump(const std::string& path) {
    cp::Stores stores = loader::parse_dump(path, loader::read_packed(path));
    for (cp::Word block = 1; block <= stores.block_count(); ++block)
        if (stores.segment(cp::BlockNumber{block}).regional)
            cp::initialise(stores, cp::BlockNumber{block}, [](const cp::Variable& variable) {
                return variable.kind != cp::VariableKind::parameter;
            });
    return stores;
}

std::string saved_run_bytes(const Experiment::Snapshot& snapshot) {
    return loader::pack(loader::FileKind::saved_run, [&](cp::Writer& out) { out(snapshot); });
}

Experiment::Snapshot parse_saved_run(const std::string& name, std::string_view bytes) {
    Experiment::Snapshot snapshot;
    loader::unpack(name, bytes, loader::FileKind::saved_run, [&](cp::Reader& in) {
        in(snapshot);
        cp::verify(snapshot.state);
        snapshot.traffic.verify(snapshot.state.stores);
        verify_operation(snapshot.operation);
    });
    return snapshot;
}

void write_saved_run(const std::string& path, const Experiment::Snapshot& snapshot) {
    if (support::is_standard_output(path))
        throw support::InputError({path}, "a saved run cannot go to standard output");
    support::write_file(path, saved_run_bytes(snapshot), restored_file);
}

Experiment::Snapshot read_saved_run(const std::string& path) {
    return parse_saved_run(path, loader::read_packed(path));
}

} // namespace apz::runtime
