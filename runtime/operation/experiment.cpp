#include "runtime/operation/experiment.hpp"

#include "runtime/operation/commands.hpp"

namespace apz::runtime {

Experiment::Experiment(cp::Machine machine, Traffic traffic, cp::EngineKind engine)
    : operation_(std::move(machine), engine), traffic_(std::move(traffic)), engine_(engine) {
    operation_.machine().expect_traffic(true);
    traffic_.feed(operation_.machine());
}

Experiment::Experiment(Snapshot snapshot, cp::EngineKind engine)
    : operation_(cp::Machine(std::move(snapshot.state), engine), engine),
      traffic_(std::move(snapshot.traffic)), engine_(engine) {
    operation_.restore(std::move(snapshot.operation));
}

void Experiment::inject(const Injection& injection) {
    if (const auto* flip = std::get_if<BitFlip>(&injection))
        operation_.order_flip(*flip);
    else
        machine().inject(std::get<cp::Injection>(injection));
}

cp::Stop Experiment::run(const cp::Limit& limit) {
    operation_.standby().mark_out_of_date();
    for (;;) {
        const cp::Stop stop = operation_.run(limit);
        if (stop == cp::Stop::needs_traffic) {
            traffic_.feed(machine());
            operation_.standby().share_traffic(state());
        } else if (stop == cp::Stop::command) {
            operation_.standby().mark_out_of_date();
            carry_out(machine().take_command(), operation_);
        } else {
            return stop;
        }
        if (machine().paused_by_observer()) return cp::Stop::paused;
    }
}

void Experiment::restore(Snapshot snapshot) {
    machine().restore(std::move(snapshot.state));
    traffic_ = std::move(snapshot.traffic);
    operation_.restore(std::move(snapshot.operation));
}

Experiment Experiment::copy() const {
    Experiment copy(snapshot(), engine_);
    copy.operation_.host().show = operation_.host().show;
    copy.operation_.host().translate_sdl = operation_.host().translate_sdl;
    return copy;
}

Experiment Experiment::replica() const {
    Experiment copy(snapshot(), engine_);
    copy.operation_.host() = operation_.host().replica();
    return copy;
}

} // namespace apz::runtime
