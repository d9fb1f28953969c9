// The options that fill in the description of a run.
#pragma once

#include "runtime/run/description.hpp"
#include "runtime/run/option_table.hpp"

namespace apz::runtime {

/// Titles in the help.
constexpr const char* system_section = "Sources";
constexpr const char* machine_section = "The machine";
constexpr const char* traffic_section = "Traffic";

/// Without `linking`, only those of the compilers.
void declare_system(OptionTable& options, SystemDescription& system, bool linking = true);
void declare_machine(OptionTable& options, MachineDescription& machine);
void declare_traffic(OptionTable& options, TrafficDescription& traffic);

/// All that a run of a loaded system takes: the machine, the two sides, the input and the traffic.
void declare_run(OptionTable& options, RunDescription& run);
/// Throws support::UsageError if those that were given do not go together.
void check_run_options(const OptionTable& options, const RunDescription& run);

} // namespace apz::runtime
