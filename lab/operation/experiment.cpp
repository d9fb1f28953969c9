#include "lab/operation/experiment.hpp"

namespace apz::lab {

Experiment::Experiment(cp::Machine machine, Traffic traffic)
    : machine_(std::move(machine)), traffic_(std::move(traffic)) {
    machine_.expect_traffic(true);
    traffic_.feed(machine_);
}

cp::Stop Experiment::run(const cp::Limit& limit) {
    for (;;) {
        const cp::Stop stop = machine_.run(limit);
        if (stop == cp::Stop::needs_traffic) {
            traffic_.feed(machine_);
        } else if (stop == cp::Stop::command) {
            machine_.take_command();
            machine_.print("COMMAND UNKNOWN");
        } else {
            return stop;
        }
    }
}

void Experiment::restore(Snapshot snapshot) {
    machine_.restore(std::move(snapshot.state));
    traffic_ = std::move(snapshot.traffic);
}

} // namespace apz::lab
