// The one way from a description to a running exchange. `build` does it all. A caller that needs many runs of
// one system, as a sweep does, calls its three steps separately: `load` and `plan` once, and `start` for each
// run.
//
// A wrong value in the description throws support::UsageError, and a file that cannot be read
// support::InputError. Warnings and errors within files are shown, and errors then throw BadSources.
#pragma once

#include "runtime/operation/experiment.hpp"
#include "runtime/run/bad_sources.hpp"
#include "runtime/run/description.hpp"

namespace apz::runtime {

class Builder {
public:
    using Show = std::function<void(std::string_view)>;

    /// `show` gets the rendered diagnostics, both the builder's and later those of the runs that it makes.
    explicit Builder(Show show) : show_(std::move(show)) {}

    Experiment build(const RunDescription& run) const;

    /// The stores of the sources, or of the dump.
    cp::Stores load(const RunDescription& run) const;
    /// Checks every table in full, unless `tables` has it already.
    TrafficPlan plan(const RunDescription& run, const cp::Stores& stores, TableCache& tables) const;
    /// At time 0, with its input given. Threads may call it at the same time.
    Experiment start(const RunDescription& run, cp::Stores stores, const TrafficPlan& plan) const;

    // For tools that make no run.

    Sources compile(const SystemDescription& system) const;
    cp::Stores link(const SystemDescription& system) const;
    /// Shows the diagnostics, and throws BadSources after errors, or warnings that count as errors.
    void judge(const support::Diagnostics& diagnostics, bool werror = false) const;

private:
    Experiment resume(const RunDescription& run) const;
    void set_parameters(const RunDescription& run, cp::Machine& machine) const;
    void connect(const RunDescription& run, Experiment& experiment) const;

    Show show_;
};

/// `[TIME] TEXT`, as `--command` takes it.
cp::TimedCommand parse_timed_command(std::string_view text);

} // namespace apz::runtime
