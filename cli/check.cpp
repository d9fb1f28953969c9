#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"
#include "lab/verify/statechart/model.hpp"
#include "support/words.hpp"

namespace apz::cli {

int check(Arguments arguments) {
    Options options(
        "apz check SOURCE... [OPTION...]",
        "Compile and link, and show all errors and warnings. A SOURCE is a source file, an object file, "
        "or a folder, which stands for its *.plex files. A statechart (*.scs) is checked by itself, or "
        "against the signals of the other sources.",
        "apz check samples/hello.plex --werror");
    SystemOptions system;
    system.declare(options);
    std::vector<std::string> sources, charts;
    for (std::string& path : options.parse(arguments))
        (support::lower(path).ends_with(".scs") ? charts : sources).push_back(std::move(path));

    std::optional<cp::Stores> stores;
    if (!sources.empty() || charts.empty()) stores = system.load(std::move(sources));
    support::Diagnostics diagnostics;
    for (const std::string& path : charts) {
        if (stores)
            lab::statechart::make_model(support::Source::read(path), *stores, {}, diagnostics);
        else
            lab::statechart::check_chart(support::Source::read(path), diagnostics);
    }
    system.judge(diagnostics);
    return status::done;
}

} // namespace apz::cli
