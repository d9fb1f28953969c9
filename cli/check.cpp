#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"

namespace apz::cli {

int check(Arguments arguments) {
    Options options(
        "apz check SOURCE... [OPTION...]",
        "Compile and link, and show all errors and warnings. A SOURCE is a source file, an object file, "
        "or a folder, which stands for its *.plex files.",
        "apz check samples/hello.plex --werror");
    SystemOptions system;
    system.declare(options);
    system.load(options.parse(arguments));
    return status::done;
}

} // namespace apz::cli
