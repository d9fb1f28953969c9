// The front end: source text to object units.
#pragma once

#include "apz/object/object_unit.hpp"
#include "plex/syntax/expression.hpp"

namespace apz::plex {

struct CompiledBlock {
    cp::ObjectUnit unit;
    std::size_t source = 0; ///< Index of the source that holds its program.
};

/// `target = value;` in a conversion. The names are not resolved.
struct ConversionRule {
    Expression target; ///< An access.
    Expression value;
};

/// `CONVERSION block; rules END CONVERSION;`, the data conversion information of a function change.
struct Conversion {
    Name block;
    std::size_t source = 0; ///< Index of the source that its spans refer to.
    std::vector<ConversionRule> rules;
};

struct Compilation {
    std::vector<CompiledBlock> blocks;          ///< In the order read; only those without errors.
    std::vector<cp::SignalDescription> signals; ///< All that the sources describe, local ones aside.
    std::vector<Conversion> conversions;        ///< At most one for each block.
};

/// Compiles all documents of `sources`. A signal that they do not describe is looked up in `known`, which
/// holds the descriptions of object files or of a running system.
Compilation compile(std::span<const support::Source> sources, std::span<const cp::SignalDescription> known,
                    support::Diagnostics& diagnostics);

} // namespace apz::plex
