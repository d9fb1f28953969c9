#include "cli/subcommands.hpp"

namespace apz::cli {

std::span<const Subcommand> subcommands() {
    static constexpr Subcommand all[]{
        {"run", run, "Compile, load, start and run"},
        {"check", check, "Compile and link only"},
        {"build", build, "Write each block's object file"},
        {"list", list, "Print code beside source, and the link tables"},
        {"console", console, "Operate and debug a running exchange"},
        {"test", test, "Run the console scripts that test blocks"},
        {"serve", serve, "Let another program drive a run, in lines of JSON"},
        {"sweep", sweep, "Run a range of loads, options and seeds"},
        {"bench", bench, "Measure signal throughput on this host"},
        {"analyze", analyze, "Find unused signals, long jobs and races without running"},
        {"explore", explore, "Try every order of events against an invariant"},
        {"sdl", sdl, "Translate SDL to PLEX"},
        {"lsp", lsp, "Serve an editor by the Language Server Protocol"},
    };
    return all;
}

} // namespace apz::cli
