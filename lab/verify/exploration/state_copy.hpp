// Copies a machine's state over another one, for the snapshots of the search.
#pragma once

#include "apz/state/state.hpp"

namespace apz::lab::exploration {

/// It reuses the memory that `to` has, and so seldom allocates. It leaves out the data store (see
/// store_journal.hpp), the options, and the histograms and logs, which no run depends on.
void copy_state(cp::State& to, const cp::State& from);

} // namespace apz::lab::exploration
