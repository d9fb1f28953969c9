#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"
#include "cli/terminal.hpp"
#include "support/files.hpp"

namespace apz::cli {

int sdl(Arguments arguments) {
    Options options(
        "apz sdl FILE.pr... [FILE.asn...] [-o OUT.plex] [OPTION...]",
        "Translate an SDL system, with its REFERENCED definitions and ASN.1 types, to one PLEX file that "
        "runs by "
        "itself. SDL-88 and OpenGEODE's models are read. The other subcommands also take .pr files directly.",
        "apz sdl samples/sdl/link.pr -o link.plex");
    std::string path = "-";
    options.text("output,o", "FILE", "Write the PLEX here (standard output)", path);
    options.writes("output", {.extension = ".plex"});
    SystemOptions system;
    system.declare(options, false);
    const std::vector<std::string> paths = options.parse(arguments);
    if (paths.empty()) throw support::UsageError("no SDL file is given");

    support::OutputFile output(path, {.extension = ".plex"});
    std::vector<support::Source> sources;
    sources.reserve(paths.size());
    for (const std::string& each : paths) sources.push_back(support::Source::read(each));
    support::Diagnostics diagnostics;
    const std::optional<std::string> plex = apz::sdl::translate(sources, system.sdl_bounds, diagnostics);
    err(diagnostics.render());
    if (!plex || (system.werror && diagnostics.warnings() > 0)) throw BadSources{};
    output.write(*plex);
    output.commit();
    return status::done;
}

} // namespace apz::cli
