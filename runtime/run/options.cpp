#include "runtime/run/options.hpp"

#include <fmt/format.h>

namespace apz::runtime {

void declare_system(OptionTable& options, SystemDescription& system, bool linking) {
    using sdl::Bounds;
    options.section(system_section);
    if (linking) {
        options.texts("regional", "SOURCE", "Load these blocks on the regional side. Repeatable",
                      system.regional);
        options.flag("open", "Signals that no block receives leave like level R signals", system.open);
    }
    options.flag("werror", "Treat warnings as errors", system.werror);
    options.flag("style", "Also warn of code that is legal but probably not meant", system.style_warnings);
    options.count("sdl-instances", "Instances of an SDL process that states no maximum (256)",
                  system.sdl_bounds.instances, 1, Bounds::most_instances);
    options.count("sdl-port-size", "Signals in the input port of an SDL process (256)",
                  system.sdl_bounds.port_size, 1, Bounds::most_port_size);
}

void declare_run(OptionTable& options, RunDescription& run) {
    declare_machine(options, run.machine);
    options.section(machine_section);
    options.flag("duplex", "Run a stand-by side too, and compare the two", run.duplex);
    options.time("trial-time", "How long a fault switches back from a function change, with --duplex (30s)",
                 run.trial_time);
    options.section("Input");
    options.text("params", "FILE", "Set exchange parameters from NAME=VALUE lines; --param wins",
                 run.parameters_path);
    options.texts("inject", "\"[TIME] [WHAT]\"",
                  fmt::format("Inject a fault: {}. Repeatable", injection_forms), run.injections);
    declare_traffic(options, run.traffic);
}

void check_run_options(const OptionTable& options, const RunDescription& run) {
    if (options.given("trial-time") && !run.duplex) throw support::UsageError("--trial-time needs --duplex");
}

} // namespace apz::runtime
