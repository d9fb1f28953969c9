// From the command line to an experiment that is ready to run.
#pragma once

#include "cli/system_options.hpp"

namespace apz::cli {

/// The options of a run, which fill in its description.
struct Setup : runtime::RunDescription {
    void declare(Options& options);
    /// After parsing: takes the SOURCE arguments, and refuses options that do not go together.
    void complete(const Options& options, std::vector<std::string> paths);
    /// `complete`, and then the whole run.
    runtime::Experiment make(const Options& options, std::vector<std::string> paths);
};

} // namespace apz::cli
