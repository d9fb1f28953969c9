// Blocks and machines from text, for the loader's tests.
#pragma once

#include "apz/machine.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "runtime/system/sources.hpp"

#include <doctest/doctest.h>

namespace apz::test {

/// The blocks that have no errors, compiled after the cases' signal descriptions.
inline std::vector<loader::Block> compile(const support::Source& source, support::Diagnostics& diagnostics) {
    const std::array sources{support::Source::read("tests/cases/signals.plex"), source};
    std::vector<loader::Block> blocks;
    for (plex::CompiledBlock& block : plex::compile(sources, {}, diagnostics).blocks)
        blocks.push_back({cp::Shared(std::move(block.unit))});
    return blocks;
}

inline std::vector<loader::Block> compile(std::string_view text) {
    support::Diagnostics diagnostics;
    std::vector<loader::Block> blocks = compile({"test.plex", text}, diagnostics);
    REQUIRE_MESSAGE(diagnostics.errors() == 0, diagnostics.render());
    return blocks;
}

inline cp::Stores load(std::string_view text) {
    support::Diagnostics diagnostics;
    const std::optional<cp::Stores> stores = loader::link(compile(text), false, diagnostics);
    if (!stores) throw std::logic_error(diagnostics.render());
    return *stores;
}

inline void send(cp::Machine& machine, std::string_view text) {
    const runtime::Arrival arrival = runtime::parse_arrival(machine.state().stores, text);
    machine.send(arrival.time, arrival.route, arrival.data);
}

inline std::string values(const cp::Machine& machine, std::string_view name) {
    return runtime::format_variable(machine.state(),
                                    runtime::find_variable(machine.state().stores, name).place);
}

} // namespace apz::test
