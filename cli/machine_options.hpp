// The options that make a machine and give it single arrivals and commands.
#pragma once

#include "apz/machine.hpp"
#include "cli/options.hpp"

namespace apz::cli {

struct MachineOptions {
    static constexpr const char* section = "The machine";

    cp::Options model;
    cp::EngineKind engine = cp::fastest_engine();
    cp::Duration until = cp::never;
    std::vector<std::string> parameters;
    std::vector<std::string> sends;
    std::vector<std::string> commands;

    void declare(Options& options);

    /// A machine at time 0 with the parameters set, and no input yet.
    cp::Machine make(cp::Stores stores) const;
    void set_parameters(cp::Machine& machine) const;
    /// Gives it those of `--send` and `--command`.
    void give_input(cp::Machine& machine) const;
};

} // namespace apz::cli
