// A machine with its surroundings: the traffic, the built-in commands and the stand-by side.
#pragma once

#include "runtime/operation/operation.hpp"
#include "runtime/traffic/traffic.hpp"

namespace apz::runtime {

class Experiment {
public:
    /// Everything that the rest of the run depends on.
    struct Snapshot {
        cp::State state;
        Traffic traffic;
        Operation::State operation;

        APZ_FIELDS(state, traffic, operation)
    };

    /// `engine` is for the further machines that it may make: the stand-by side, and replicas.
    Experiment(cp::Machine machine, Traffic traffic, cp::EngineKind engine = cp::fastest_engine());
    /// Goes on from a snapshot.
    Experiment(Snapshot snapshot, cp::EngineKind engine);

    /// The executive side: always the same object, whose observers see the whole run. Input and changes that
    /// are given to it between runs reach the stand-by side too.
    cp::Machine& machine() { return operation_.machine(); }
    const cp::State& state() const { return operation_.machine().state(); }
    const Traffic& traffic() const { return traffic_; }
    Operation& operation() { return operation_; }
    const Operation& operation() const { return operation_; }

    /// Throws support::UsageError for a flip in a side that is not there.
    void inject(const Injection& injection);

    /// As Machine::run, but it feeds the traffic and carries out the built-in commands.
    cp::Stop run(const cp::Limit& limit = {});

    Snapshot snapshot() const { return {state(), traffic_, operation_.state()}; }
    void restore(Snapshot snapshot);
    /// An independent copy with no observers.
    Experiment copy() const;
    /// A copy with no observers, for running again what this one has run. It writes no file and shows no
    /// diagnostics, and each command that uses files ends as it did here.
    Experiment replica() const;

private:
    Operation operation_;
    Traffic traffic_;
    cp::EngineKind engine_;
};

} // namespace apz::runtime
