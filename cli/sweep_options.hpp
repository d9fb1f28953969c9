// The options of `apz sweep`, apart from those that make a run.
#pragma once

#include "cli/sweep_points.hpp"
#include "lab/measure/sweep/runner.hpp"

namespace apz::cli {

struct SweepOptions {
    /// Throws support::UsageError for options that do not go together.
    explicit SweepOptions(Arguments arguments);

    /// Gives the design what does not change the runs: the limits, the confidence and the figures to show.
    /// Then checks it.
    void complete(lab::sweep::Design& target) const;

    lab::sweep::Design design; ///< Without what comes from the program: its figures and first seed.
    SweepPoints::Request request;
    bool find_load = false; ///< The loads of the design are the two ends of a range to search.
    std::size_t threads = 0;
    std::optional<lab::sweep::Shard> shard;
    std::string shard_path, csv_path, json_path, report_path;
    bool merge = false, quiet = false;
    std::vector<std::string> shard_paths; ///< With `merge`.

private:
    void declare_runs(Options& options);
    void declare_results(Options& options);
    void take_merge(const std::vector<Setting>& settings, const Options& options);
    void take_runs(const std::vector<Setting>& settings, const Options& options);
    void mark_compared_axes();

    std::vector<std::string> loads_, limits_, shown_, compared_;
    std::optional<double> confidence_;
};

} // namespace apz::cli
