// Linking: object units to stores.
#pragma once

#include "apz/state/stores.hpp"
#include "support/diagnostics.hpp"

namespace apz::loader {

struct Block {
    cp::Shared<cp::ObjectUnit> unit;
    bool regional = false;
};

/// Numbers the blocks from 1 in the given order, fills the SSTs and the GSDT, and lays out the data store
/// with the values of the start. With `open`, a signal needs no receiver. Nothing if there are link errors.
std::optional<cp::Stores> link(std::span<const Block> blocks, bool open, support::Diagnostics& diagnostics);

/// The same for a system that has run as `earlier`, whose GSNs and GSDT rows stay in place (cp::GsdtRow).
/// `blocks` are all its blocks in their order, old or new, and `sizes` those of their files.
std::optional<cp::Stores> relink(const cp::ProgramStore& earlier, std::span<const Block> blocks,
                                 const cp::FileSizes& sizes, support::Diagnostics& diagnostics);

/// A place in the block's source, with its line.
support::Place place_in(const cp::ObjectUnit& unit, cp::Word line, cp::Word column);

/// The items of the description as PLEX writes them: "TYPE IS 1; LEVEL B BUFFER; DATA LINE;".
std::string describe(const cp::SignalDescription& signal);

} // namespace apz::loader
