#include "cli/system_options.hpp"

#include "cli/terminal.hpp"

namespace apz::cli {

void declare_system(Options& options, runtime::SystemDescription& system, bool linking) {
    using apz::sdl::Bounds;
    options.section(system_section);
    if (linking) {
        options.texts("regional", "SOURCE", "Load these blocks on the regional side. Repeatable",
                      system.regional);
        options.flag("open", "Signals that no block receives leave like level R signals", system.open);
    }
    options.flag("werror", "Treat warnings as errors", system.werror);
    options.count("sdl-instances", "Instances of an SDL process that states no maximum (256)",
                  system.sdl_bounds.instances, 1, Bounds::most_instances);
    options.count("sdl-port-size", "Signals in the input port of an SDL process (256)",
                  system.sdl_bounds.port_size, 1, Bounds::most_port_size);
}

runtime::Builder builder() { return runtime::Builder(err); }

runtime::Sources SystemOptions::compile(std::vector<std::string> sources) {
    paths = std::move(sources);
    return builder().compile(*this);
}

cp::Stores SystemOptions::load(std::vector<std::string> sources) {
    paths = std::move(sources);
    return builder().link(*this);
}

} // namespace apz::cli
