// The options that make a machine and give it single arrivals and commands.
#pragma once

#include "cli/options.hpp"
#include "runtime/run/description.hpp"

namespace apz::cli {

constexpr const char* machine_section = "The machine";

void declare_machine(Options& options, runtime::MachineDescription& machine);

} // namespace apz::cli
