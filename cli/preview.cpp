#include "cli/preview.hpp"

#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "runtime/traffic/preview.hpp"

namespace apz::cli {

int preview_run(Setup& setup, const Options& options, std::vector<std::string> paths) {
    setup.complete(options, std::move(paths));
    if (setup.traffic.sources.empty())
        throw support::UsageError(
            "--preview has nothing to show: it is for --traffic, --poisson and --periodic");
    const cp::Stores stores = builder().load(setup);
    runtime::TableCache tables;
    const runtime::TrafficPlan plan = builder().plan(setup, stores, tables);
    out(runtime::preview_traffic(plan, stores, setup.machine.model.seed, setup.machine.until));
    return status::done;
}

} // namespace apz::cli
