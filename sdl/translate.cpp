#include "sdl/translate.hpp"

#include "sdl/process/process.hpp"
#include "sdl/syntax/files.hpp"

namespace apz::sdl {
namespace {

void require_within(std::uint32_t bound, std::uint32_t most, std::string_view option) {
    if (bound == 0 || bound > most)
        throw support::UsageError(fmt::format("{} must be from 1 to {}", option, most));
}

std::optional<std::string> generate(const Specification& specification, const Bounds& bounds,
                                    Report& report) {
    Model model(specification, bounds, report);
    if (report.failed()) return std::nullopt;
    const Paths paths(model);
    if (report.failed()) return std::nullopt;
    Signalling signalling(model, paths);
    System system{model, paths, signalling, {}};
    std::deque<ProcessWriter> writers;
    for (const Process& process : model.processes()) writers.emplace_back(system, process);
    if (report.failed()) return std::nullopt;

    const std::string environment = environment_document(system);
    std::string blocks;
    for (ProcessWriter& writer : writers) blocks += writer.document() + "\n";
    if (report.failed()) return std::nullopt;
    const Where& name = model.system().unit->name.where;
    return fmt::format(
        "! SYSTEM {} ({}), translated from SDL by apz. Edit the SDL, not this file.\n"
        "  Bounds: {} instances of a process with no maximum, {} signals in a port. !\n\n{}\n{}{}",
        excerpt(name), origin(name), bounds.instances, bounds.port_size, signalling.descriptions(), blocks,
        environment);
}

} // namespace

std::optional<std::string> translate(std::span<const support::Source> sources, const Bounds& bounds,
                                     support::Diagnostics& diagnostics) {
    require_within(bounds.instances, Bounds::most_instances, "--sdl-instances");
    require_within(bounds.port_size, Bounds::most_port_size, "--sdl-port-size");
    if (sources.empty()) throw support::UsageError("no SDL file is given");
    Report report(diagnostics);
    std::optional<std::string> plex;
    try {
        std::deque<support::Source> found;
        const Specification specification = read_specification(sources, found, report);
        if (!report.failed() && specification.units.empty())
            report.error({{&sources.front(), 0, 0, 1}, "there is no SYSTEM in this file"});
        if (!report.failed()) report.attempt([&] { plex = generate(specification, bounds, report); });
    } catch (const Abandoned&) {
        return std::nullopt;
    }
    return plex;
}

} // namespace apz::sdl
