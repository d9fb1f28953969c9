// Running an experiment for a person: Ctrl-C, the progress line, and pacing against the wall clock.
#pragma once

#include "cli/attachment.hpp"

namespace apz::cli {

struct Driver {
    struct Result {
        cp::Stop stop;
        bool interrupted; ///< By Ctrl-C, or SIGTERM.
    };

    bool realtime = false;
    bool progress = false; ///< On standard error, if that is a terminal and the run is long.

    void declare(Options& options);
    /// As Experiment::run. It handles the signals only meanwhile.
    Result run(lab::Experiment& experiment, cp::Limit limit) const;
};

} // namespace apz::cli
