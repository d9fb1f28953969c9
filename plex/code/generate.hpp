// The third step: from a resolved program to instructions.
//
// The generator walks the tree once and writes instructions whose targets are labels (code.hpp). It chooses
// good instructions as it goes (values.hpp), so there is no separate optimiser. `finish_code` then finds the
// temporaries that must be cleared, and turns the labels into addresses.
#pragma once

#include "plex/code/code.hpp"
#include "plex/names/program.hpp"

namespace apz::plex {

/// `program` is `source` resolved, and has not failed.
Code generate_code(const syntax::Program& source, ResolvedProgram& program);

/// Completes `program.unit`, and gives the warnings that only the code can show. It does not read the syntax
/// tree. False if the block is too large, which is reported at `document`.
bool finish_code(Code code, ResolvedProgram& program, Span document, Report& report);

} // namespace apz::plex
