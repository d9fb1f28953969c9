// Function change: the stores of a running system with blocks replaced or added.
#pragma once

#include "loader/link.hpp"

#include <functional>

namespace apz::cp {
struct State;
}

namespace apz::loader {

/// Writes the results of the data conversion into `next.data`, where every variable already has the value
/// that it would get without one. What it writes to a STATIC or TRANSIENT variable or a parameter is undone.
/// An error that it adds to the diagnostics refuses the change.
using Convert = std::function<void(const cp::Stores& old, cp::Stores& next)>;

/// The stores for Machine::change_stores. A block of `blocks` replaces its namesake and keeps its number;
/// the others get the next numbers. Nothing, and errors, if the system would not link, a waiting signal
/// would be stranded, or a job, a READ or a restart is in progress in a block that is replaced.
///
/// Each element of a replaced block's variables takes the first of: its old value if STATIC; the conversion;
/// a SET that covers it; the old variable of that name and kind; 0. TRANSIENT variables are as at start.
/// A symbol value keeps its name, or its number if the new list lacks the name.
/// Other blocks and the exchange parameters keep their values. A file that the operator has altered keeps its
/// size as far as the new UPTO allows, unless the new block raises its SIZE OF past that.
std::optional<cp::Stores> change_functions(const cp::State& state, std::span<const Block> blocks,
                                           const Convert& convert, support::Diagnostics& diagnostics);

/// The `blocks` that roll `now` back to `earlier`. Block numbers are never given back, so a block that was
/// added since becomes an empty one. To bring back earlier values too, pass a Convert that copies them
/// (cp::carry_over).
std::vector<Block> blocks_to_undo(const cp::ProgramStore& now, const cp::ProgramStore& earlier);

/// The descriptions that the blocks now use: the `known` signals for compiling a change.
std::vector<cp::SignalDescription> signals_in_use(const cp::ProgramStore& program);

} // namespace apz::loader
