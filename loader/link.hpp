// Linking: object units to stores.
#pragma once

#include "apz/stores.hpp"
#include "support/diagnostics.hpp"

namespace apz::loader {

struct Block {
    cp::Shared<cp::ObjectUnit> unit;
    bool regional = false;
};

/// Numbers the blocks from 1 in the given order, fills the SSTs and the GSDT, and lays out the data store with
/// the values of the start. With `open`, a signal needs no receiver. Nothing if there are link errors.
std::optional<cp::Stores> link(std::span<const Block> blocks, bool open, support::Diagnostics& diagnostics);

} // namespace apz::loader
