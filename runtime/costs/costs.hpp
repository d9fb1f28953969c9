// `--cost` and `--costs`: the measured time of each signal's work, checked against the loaded blocks.
#pragma once

#include "apz/state/options.hpp"
#include "apz/state/stores.hpp"
#include "support/diagnostics.hpp"

namespace apz::runtime {

/// `tables` are paths, and `texts` are in the form `[BLOCK.]SIGNAL TIME`. Of two costs with the same names, a
/// text replaces a table's, and else the later replaces the earlier. A wrong text throws support::UsageError,
/// and a table that cannot be read support::InputError. Wrong rows go to `diagnostics`.
std::vector<cp::Cost> read_costs(const cp::Stores& stores, const std::vector<std::string>& tables,
                                 const std::vector<std::string>& texts, support::Diagnostics& diagnostics);

} // namespace apz::runtime
