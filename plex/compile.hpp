// The front end: source text to object units.
#pragma once

#include "apz/object_unit.hpp"
#include "support/source.hpp"

namespace apz::plex {

struct CompiledBlock {
    cp::ObjectUnit unit;
    std::size_t source = 0; ///< Index of the source that holds its program.
};

struct Compilation {
    std::vector<CompiledBlock> blocks;          ///< In the order read; only those without errors.
    std::vector<cp::SignalDescription> signals; ///< All that the sources describe, local ones aside.
};

/// Compiles all documents of `sources`. A signal that they do not describe is looked up in `known`, which
/// holds the descriptions of object files or of a running system.
Compilation compile(std::span<const support::Source> sources, std::span<const cp::SignalDescription> known,
                    support::Diagnostics& diagnostics);

} // namespace apz::plex
