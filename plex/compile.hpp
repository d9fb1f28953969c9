// The front end turns source text into object units, in three steps with a folder each:
//
//   syntax/  reads the text into a tree, and goes on at the next statement after an error;
//   names/   resolves each name to its declaration, and checks types and control flow;
//   code/    generates instructions for a block that passed those checks.
//
// editor/ runs the same steps on files as they are typed, and answers an editor's questions about them.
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

struct CompileOptions {
    /// Also warn of code that is legal but probably not meant. These warnings are off by default, so that
    /// a program which passes `--werror` goes on passing it.
    bool style_warnings = false;
    /// The sources from this index on are for the regional side, where `STTOR` needs no answer.
    std::size_t first_regional_source = cp::none;
};

/// Compiles all documents of `sources`. A signal that they do not describe is looked up in `known`, which
/// holds the descriptions of object files or of a running system.
Compilation compile(std::span<const support::Source> sources, std::span<const cp::SignalDescription> known,
                    support::Diagnostics& diagnostics, const CompileOptions& options = {});

} // namespace apz::plex
