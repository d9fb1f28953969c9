// The subcommands. Each takes the arguments after its name and gives the exit status.
#pragma once

#include "cli/options.hpp"
#include "runtime/run/bad_sources.hpp"

namespace apz::cli {

namespace status {
constexpr int done = 0;
constexpr int bad_input = 1;
constexpr int bad_call = 2;
constexpr int failed = 3;        ///< The system halted, or a check failed.
constexpr int interrupted = 130; ///< By Ctrl-C, as shells count.
} // namespace status

using runtime::BadSources;

struct Subcommand {
    const char* name;
    int (*action)(Arguments);
    const char* purpose;
};

/// In the order of `apz --help`.
std::span<const Subcommand> subcommands();

int run(Arguments arguments);
int check(Arguments arguments);
int build(Arguments arguments);
int list(Arguments arguments);
int console(Arguments arguments);
int test(Arguments arguments);
int serve(Arguments arguments);
int sweep(Arguments arguments);
int bench(Arguments arguments);
int analyze(Arguments arguments);
int explore(Arguments arguments);
int sdl(Arguments arguments);
int lsp(Arguments arguments);

} // namespace apz::cli
