// From the command line to an experiment that is ready to run.
#pragma once

#include "cli/machine_options.hpp"
#include "cli/system_options.hpp"
#include "cli/traffic_options.hpp"
#include "runtime/operation/experiment.hpp"

namespace apz::cli {

struct Setup {
    SystemOptions system;
    MachineOptions machine;
    TrafficOptions traffic;

    std::string dump_path;
    std::string restore_path;
    std::string parameters_path;
    std::vector<std::string> injections;
    bool duplex = false;
    cp::Duration trial_time = runtime::Sides{}.trial_time;

    void declare(Options& options);
    /// After parsing. `paths` are the SOURCE arguments.
    runtime::Experiment make(const Options& options, const std::vector<std::string>& paths) const;
    /// The parts of that, for many runs of one system: the stores of the sources or the dump, and the rest.
    cp::Stores load(const Options& options, const std::vector<std::string>& paths) const;
    runtime::Experiment make(cp::Stores stores, runtime::Traffic streams) const;
};

} // namespace apz::cli
