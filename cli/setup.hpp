// From the command line to an experiment that is ready to run.
#pragma once

#include "cli/machine_options.hpp"
#include "cli/system_options.hpp"
#include "cli/traffic_options.hpp"
#include "lab/operation/experiment.hpp"

namespace apz::cli {

struct Setup {
    SystemOptions system;
    MachineOptions machine;
    TrafficOptions traffic;

    void declare(Options& options);
    /// After parsing. `paths` are the SOURCE arguments.
    lab::Experiment make(const Options& options, const std::vector<std::string>& paths) const;
};

} // namespace apz::cli
