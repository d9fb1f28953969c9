#include "cli/setup.hpp"

namespace apz::cli {

void Setup::declare(Options& options) {
    system.declare(options);
    machine.declare(options);
    traffic.declare(options);
}

lab::Experiment Setup::make(const Options&, const std::vector<std::string>& paths) const {
    cp::Machine made = machine.make(system.load(paths));
    machine.give_input(made);
    lab::Traffic streams = traffic.make(made.state(), machine.until);
    return {std::move(made), std::move(streams)};
}

} // namespace apz::cli
