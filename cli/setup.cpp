#include "cli/setup.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

using support::UsageError;

/// Refuses what the file of `option` settles already: the sources, and the options of `sections`.
void refuse_mismatch(const Options& options, const std::vector<std::string>& paths, std::string_view option,
                     std::initializer_list<const char*> sections, std::string_view holds) {
    std::string extra = paths.empty() ? "" : fmt::format("the source `{}`", paths.front());
    for (const char* section : sections)
        if (const auto given = options.given_in(section); extra.empty() && !given.empty())
            extra = "--" + given.front();
    if (!extra.empty()) throw UsageError(fmt::format("{} does not go with --{}: {}", extra, option, holds));
}

} // namespace

void Setup::declare(Options& options) {
    declare_system(options, system);
    options.section("In place of sources");
    options.text("from-dump", "FILE", "Start from a dump that SYBUP wrote", dump_path);
    options.text("restore", "FILE", "Go on with a run that --save wrote", restore_path);
    declare_run(options, *this);
}

void Setup::complete(const Options& options, std::vector<std::string> paths) {
    if (!restore_path.empty()) {
        if (!dump_path.empty()) throw UsageError("give either --restore or --from-dump");
        refuse_mismatch(options, paths, "restore",
                        {runtime::system_section, runtime::machine_section, runtime::traffic_section},
                        "the saved run has its own programs, machine options and traffic");
    }
    check_run_options(options, *this);
    if (!dump_path.empty())
        refuse_mismatch(options, paths, "from-dump", {runtime::system_section},
                        "the dump holds the linked programs");
    system.paths = std::move(paths);
}

runtime::Experiment Setup::make(const Options& options, std::vector<std::string> paths) {
    complete(options, std::move(paths));
    return builder().build(*this);
}

} // namespace apz::cli
