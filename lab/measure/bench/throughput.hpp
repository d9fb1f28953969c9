// How many signals a second this host runs.
#pragma once

#include "runtime/operation/experiment.hpp"

namespace apz::lab {

struct Timing {
    double seconds = 0; ///< Of the host's processor time, for one run.
    cp::Stop stop = cp::Stop::ended;
};

/// Runs the experiment from where it stands, again and again until `least_seconds` have passed, and leaves it
/// at the end of a run.
Timing time_runs(runtime::Experiment& experiment, const cp::Limit& limit, double least_seconds);

struct SignalCount {
    std::string_view kind;
    std::uint64_t count = 0;
};

/// Runs the experiment once, and counts the admitted arrivals and what the central processor's jobs send.
/// Local signals are jumps, and are not seen.
std::vector<SignalCount> count_signals(runtime::Experiment& experiment, const cp::Limit& limit);

/// The kinds that have a built-in workload.
std::vector<std::string_view> signal_kinds();

/// Signals a second in the workload of `signal_kinds()[kind]`. Throws std::logic_error on a wrong answer.
double signal_rate(std::size_t kind, cp::EngineKind engine, double least_seconds);

/// Compiles and links a whole system that a program has written. Throws std::logic_error if it has errors.
cp::Stores load_text(const std::string& name, std::string_view text);

} // namespace apz::lab
