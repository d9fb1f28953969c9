// Looking up and formatting what a stopped machine holds.
#pragma once

#include "runtime/inspect/evaluate.hpp"

namespace apz::runtime {

/// The job that is running or has faulted, or null.
const cp::Job* current_job(const cp::State& state);

/// For each temporary of the job's block, whether it may have been given a value since it last died. A dead
/// one reads as 0 in a program, but its register may hold anything.
std::vector<bool> live_temporaries(const cp::Stores& stores, const cp::Job& job);
/// A copy of the job in which the dead temporaries are 0.
cp::Job with_dead_temporaries_zeroed(const cp::Stores& stores, const cp::Job& job);

/// The signal that a job which stands at an Enter is about to receive, as an entry.
std::vector<cp::Word> entering_signal(const cp::State& state, const cp::Job& job);

/// In any letter case. Throws support::UsageError.
cp::GlobalSignalNumber find_signal(const cp::Stores& stores, std::string_view name);
/// A block's name, or `(outside)`.
std::string_view receiver_name(const cp::Stores& stores, cp::Route route);

/// `TRUNK.3:DIGITS(2)`
std::string element_name(const cp::ObjectUnit& unit, const cp::Variable& variable, cp::Word record,
                         cp::Word element);

/// Whole lines: one for a variable, with at most `most` values, or one for each of at most `most` records.
/// Throws EvaluationError.
std::string format_selection(const Context& context, const Selection& selection, std::size_t most);

/// What `print` shows for an expression or a Selection, in whole lines. Throws as binding and evaluating do.
std::string format_expression(const support::Source& source, const Scope& scope, const Context& context,
                              std::size_t most = ~std::size_t{0});

} // namespace apz::runtime
