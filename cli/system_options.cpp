#include "cli/system_options.hpp"

#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "runtime/operation/change.hpp"

namespace apz::cli {
namespace {

runtime::Sources read(const SystemOptions& system, const std::vector<std::string>& paths,
                      support::Diagnostics& diagnostics) {
    if (paths.empty())
        throw support::UsageError("no SOURCE is given: name a source file, an object file or a folder");
    return runtime::read_sources({paths, system.regional, system.translator()}, {}, diagnostics);
}

} // namespace

void SystemOptions::declare(Options& options, bool linking) {
    using apz::sdl::Bounds;
    options.section(section);
    if (linking) {
        options.texts("regional", "SOURCE", "Load these blocks on the regional side. Repeatable", regional);
        options.flag("open", "Signals that no block receives leave like level R signals", open);
    }
    options.flag("werror", "Treat warnings as errors", werror);
    options.count("sdl-instances", "Instances of an SDL process that states no maximum (256)",
                  sdl_bounds.instances, 1, Bounds::most_instances);
    options.count("sdl-port-size", "Signals in the input port of an SDL process (256)", sdl_bounds.port_size,
                  1, Bounds::most_port_size);
}

void SystemOptions::judge(const support::Diagnostics& diagnostics) const {
    if (!werror) {
        err(diagnostics.render());
    } else {
        support::Diagnostics strict;
        for (support::Diagnostic diagnostic : diagnostics.all()) {
            if (diagnostic.severity == support::Severity::warning) {
                diagnostic.severity = support::Severity::error;
                diagnostic.message += " [--werror]";
            }
            strict.add(std::move(diagnostic));
        }
        err(strict.render());
    }
    if (diagnostics.errors() > 0 || (werror && diagnostics.warnings() > 0)) throw BadSources{};
}

runtime::Translator SystemOptions::translator() const {
    return [bounds = sdl_bounds](std::span<const support::Source> sources,
                                 support::Diagnostics& found) -> std::optional<support::Source> {
        const std::optional<std::string> text = apz::sdl::translate(sources, bounds, found);
        if (!text) return {};
        return support::Source(sources.front().name() + ".plex", *text);
    };
}

runtime::Sources SystemOptions::compile(const std::vector<std::string>& paths) const {
    support::Diagnostics diagnostics;
    runtime::Sources sources = read(*this, paths, diagnostics);
    judge(diagnostics);
    return sources;
}

cp::Stores SystemOptions::load(const std::vector<std::string>& paths) const {
    support::Diagnostics diagnostics;
    const runtime::Sources sources = read(*this, paths, diagnostics);
    // With a block missing, link errors would only be echoes of its own.
    std::optional<cp::Stores> stores;
    if (diagnostics.errors() == 0) stores = loader::link(sources.blocks, open, diagnostics);
    judge(diagnostics);
    runtime::keep_descriptions(stores.value(), sources.rest.signals);
    return std::move(*stores);
}

} // namespace apz::cli
