// A machine with its surroundings: the traffic, the built-in commands and the stand-by side.
#pragma once

#include "lab/traffic/traffic.hpp"

namespace apz::lab {

class Experiment {
public:
    /// All that decides how the experiment goes on.
    struct Snapshot {
        cp::State state;
        Traffic traffic;
    };

    Experiment(cp::Machine machine, Traffic traffic);

    /// The executive side: always the same object, whose observers see the whole run. Input and changes that
    /// are given to it between runs reach the stand-by side too.
    cp::Machine& machine() { return machine_; }
    const cp::State& state() const { return machine_.state(); }

    /// As Machine::run, but it feeds the traffic and carries out the built-in commands.
    cp::Stop run(const cp::Limit& limit = {});

    Snapshot snapshot() const { return {state(), traffic_}; }
    void restore(Snapshot snapshot);

private:
    cp::Machine machine_;
    Traffic traffic_;
};

} // namespace apz::lab
