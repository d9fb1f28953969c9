// Running an experiment for a person: Ctrl-C, the progress line, and pacing against the wall clock.
#pragma once

#include "cli/attachment.hpp"

namespace apz::cli {

struct Driver {
    struct Result {
        cp::Stop stop;
        bool interrupted; ///< By Ctrl-C, SIGTERM or SIGHUP.
    };

    bool realtime = false;
    bool progress = false; ///< On standard error, if that is a terminal and the run is long.

    void declare(Options& options);
    /// As Experiment::run, with an `attention` of its own. It handles the signals only meanwhile. A run to
    /// the next scheduling point or to no job is not paced.
    Result run(runtime::Experiment& experiment, cp::Limit limit) const;

private:
    cp::Stop drive(runtime::Experiment& experiment, const cp::Limit& limit) const;
};

} // namespace apz::cli
