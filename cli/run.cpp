#include "cli/driver.hpp"
#include "cli/interruption.hpp"
#include "cli/preview.hpp"
#include "cli/setup.hpp"
#include "cli/subcommands.hpp"

namespace apz::cli {

int run(Arguments arguments) {
    Options options(
        "apz run SOURCE... [OPTION...]",
        "Compile, load, start and run. A SOURCE is a source file, an object file, or a folder, which "
        "stands for its *.plex files. Events go to standard output and the summary to standard error.",
        "apz run samples/small-exchange --traffic samples/small-exchange/traffic.csv");
    Setup setup;
    Attachments attachments;
    Driver driver;
    bool preview = false;
    setup.declare(options);
    options.flag("preview", "Show what is understood of the tables, and their arrivals, and do not run",
                 preview);
    attachments.declare(options);
    driver.declare(options);
    const std::vector<std::string> paths = options.parse(arguments);

    if (preview) return preview_run(setup, options, paths);
    runtime::Experiment experiment = setup.make(options, paths);
    // From the opening of the results until they are written, a signal only cuts the run short.
    volatile std::sig_atomic_t signalled = 0;
    const Interruption interruption(signalled);
    attachments.attach(experiment);
    driver.progress = !attachments.context().quiet;
    const Driver::Result result = signalled != 0 ? Driver::Result{cp::Stop::paused, true}
                                                 : driver.run(experiment, {.until = setup.machine.until});
    if (result.interrupted) attachments.mark_cut_short();
    const int outcome = attachments.finish(experiment, result.stop);
    return outcome == status::done && (result.interrupted || signalled != 0) ? status::interrupted : outcome;
}

} // namespace apz::cli
