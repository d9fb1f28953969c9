// Faults and recovery, explained in plain text. Every text is whole lines, and bounded however large the
// records are.
#pragma once

#include "apz/state/state.hpp"

namespace apz::runtime {

/// The details of an event, for Observer::recovered, while the evidence is still in `state`: of a fault as
/// explain_fault, of an ordered release its members' records, of a restart the DUMP variables. Empty if there
/// is nothing to add to the event's line.
std::string explain(const cp::State& state, const cp::RecoveryEvent& event);

/// `state.recovery.fault`, which must be there: its code and cause, the source line, the open combined
/// signals, the jobs that led there, the members' records, and the reason for the level of recovery.
std::string explain_fault(const cp::State& state);

/// A line for each member of a living forlopp, with the variables of its record.
std::string explain_members(const cp::State& state, cp::ForloppId forlopp);

} // namespace apz::runtime
