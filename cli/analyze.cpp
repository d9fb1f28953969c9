#include "apz/object/limits.hpp"
#include "apz/state/options.hpp"
#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"
#include "cli/terminal.hpp"
#include "lab/verify/analysis/analysis.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

namespace apz::cli {

int analyze(Arguments arguments) {
    namespace analysis = lab::analysis;
    Options options(
        "apz analyze SOURCE... [OPTION...]",
        "Without running: the signal graph, the stored variables and worst-case steps of each job, and "
        "the jobs that could run in parallel. Races between levels, and jobs that can pass the job "
        "limit, are warnings. It always links as with --open.",
        "apz analyze samples/races/lost-update.plex");
    auto* write = analysis::write_text;
    std::string output = "-";
    std::uint64_t job_limit = cp::Options{}.job_limit;
    options.value("format", "text|json|dot", "A report, all of it for programs, or the signal graph (text)",
                  [&write](const std::string& word) {
                      const std::string format = support::lower(word);
                      if (format != "text" && format != "json" && format != "dot")
                          throw support::UsageError("the formats are `text`, `json` and `dot`");
                      if (format != "text")
                          write = format == "json" ? analysis::write_json : analysis::write_dot;
                  });
    options.text("output,o", "FILE", "Write it there, and not to standard output", output);
    options.writes("output");
    options.count("job-limit", "Most steps in a job (1000000)", job_limit, 1, cp::limits::job_steps);
    SystemOptions system;
    system.declare(options);
    const runtime::Sources sources = system.compile(options.parse(arguments));
    support::OutputFile file(output);

    support::Diagnostics diagnostics;
    std::optional<cp::Stores> stores = loader::link(sources.blocks, true, diagnostics);
    if (!stores) {
        system.judge(diagnostics);
        return status::done;
    }
    const analysis::Analysis result = analysis::analyze(std::move(*stores), sources.rest.signals, job_limit);
    analysis::warn(result, diagnostics);
    write(result, [&file](std::string_view text) { file.write(text); });
    file.commit();
    err(diagnostics.render());
    if (!system.werror || diagnostics.warnings() == 0) return status::done;
    err("apz: error: the analysis has warnings [--werror]\n");
    return status::bad_input;
}

} // namespace apz::cli
