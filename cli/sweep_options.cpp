#include "cli/sweep_options.hpp"

#include "lab/measure/statistics/delay.hpp"
#include "lab/measure/sweep/search.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::cli {
namespace {

namespace study = lab::sweep;
using support::UsageError;

constexpr const char* runs_section = "The sweep";
constexpr const char* results_section = "Results";
constexpr std::array<std::string_view, 3> result_file_options{"csv", "json", "report"};
/// Far more than any host's cores.
constexpr std::size_t most_threads = 1024;

std::string axis_name(std::string_view text) {
    std::string_view name = support::trim(text.substr(0, text.find('=')));
    while (name.starts_with('-')) name.remove_prefix(1);
    return std::string(name);
}

study::Axis parse_axis(std::string_view text) {
    const std::size_t equals = text.find('=');
    const std::string name = axis_name(text);
    if (equals == std::string_view::npos || name.empty())
        throw UsageError("expected NAME=VALUES, as in job-time=1us,2us or TRUNKS=10..50:10");
    if (name == study::Design::load_name)
        throw UsageError("the loads are given by --load; write a parameter of that name in capitals");
    if (name == Setting::scenario) throw UsageError("a scenario cannot vary; vary its sources or options");
    return {name, study::parse_values(text.substr(equals + 1))};
}

/// The axis to which a setting gives values, in capitals; empty if it gives none.
std::string axis_of(const Setting& setting) {
    if (setting.name == "load" || setting.name == "find-load") return "--LOAD";
    return setting.name == "vary" ? support::upper(axis_name(setting.value)) : "";
}

/// An axis has one set of values, so the command line replaces a scenario's, as one scenario does another's.
void drop_replaced_axes(std::vector<Setting>& settings) {
    std::vector<Setting> kept;
    for (Setting& later : settings) {
        if (const std::string axis = axis_of(later); !axis.empty())
            std::erase_if(kept, [&](const Setting& earlier) {
                return earlier.place.file != later.place.file && axis_of(earlier) == axis;
            });
        kept.push_back(std::move(later));
    }
    settings = std::move(kept);
}

} // namespace

SweepOptions::SweepOptions(Arguments arguments) {
    Options options(
        "apz sweep SOURCE... [OPTION...]\n       apz sweep --merge SHARD... [RESULT OPTION...]",
        "Run a range of loads, options and seeds on all cores, and print means with confidence intervals.",
        "apz sweep samples/theory/queue.plex --poisson \"10000 JOB\" --until 2 --load 0.1..0.9:0.2 \\\n"
        "      --limit wait.B.mean=100us --report sweep.html");
    declare_runs(options);
    declare_results(options);
    Setup unused;
    unused.declare(options);
    std::vector<Setting> settings = options.read(arguments);
    drop_replaced_axes(settings);

    // The options of a run may hold a {NAME}, so each point takes them for itself.
    std::vector<Setting> own;
    for (const Setting& setting : settings) {
        const std::string section = options.section_of(setting.name);
        (section == runs_section || section == results_section ? own : request.settings).push_back(setting);
    }
    options.take(own);
    if (merge)
        take_merge(settings, options);
    else
        take_runs(settings, options);
}

void SweepOptions::declare_runs(Options& options) {
    options.section(runs_section);
    options.value("load", "VALUES",
                  "The loads, as in 1,2,5 or 0.1..0.9:0.1. Each replaces {load} in the other options, or, if "
                  "that stands nowhere, multiplies the traffic",
                  [this](const std::string& text) { loads_ = study::parse_loads(text); });
    options.value("find-load", "LOW..HIGH",
                  "In place of --load: search this range for the highest load that meets the limits, to 1 %",
                  [this](const std::string& text) { loads_ = study::parse_load_range(text); });
    options.repeated(
        "vary", "NAME=VALUES",
        "Values for {NAME} in the sources and other options, or else for the exchange parameter or "
        "the option NAME. Repeatable; all combinations are run",
        [this](const std::string& text) { design.axes.push_back(parse_axis(text)); });
    options.texts("compare", "NAME",
                  "Give paired differences from the first value of this --vary, as one in a source's path "
                  "always does. Repeatable",
                  compared_);
    options.count("seeds", "Runs at each point, with the seeds from --seed on (10)", design.seeds, 1,
                  study::Design::most_runs);
    options.time("warm-up", "Leave the beginning of each run out of the figures (0)", design.warm_up);
    options.texts("delay", lab::DelayMeter::form, std::string(lab::DelayMeter::help) + ". Repeatable",
                  request.delays);
    options.texts(
        "figure", "\"[NAME=]EXPRESSION\"",
        "A figure from the blocks' variables, as in \"blocking=TRUNK.CLOST / TRUNK.CCALLS\". Repeatable",
        request.figures);
    options.value("shard", "I/N", "Make only share I of the runs, from 1 to N, for --merge",
                  [this](const std::string& text) { shard = study::parse_shard(text); });
    options.text("output,o", "FILE", "Where --shard writes its runs", shard_path);
    options.writes("output");
    options.count("jobs", "Runs at the same time (one for each core)", threads, 1, most_threads);
}

void SweepOptions::declare_results(Options& options) {
    options.section(results_section);
    options.flag("merge", "Join the shards that are named in place of sources", merge);
    options.texts("limit", "FIGURE=MOST",
                  "Find the highest load at which a figure's mean is at most this, as in wait.B.p99=5ms or "
                  "loss=1%, or at least this, as in \"availability>=99.9%\". Repeatable",
                  limits_);
    options.value("confidence", "PERCENT", "Of the confidence intervals (95)",
                  [this](const std::string& text) { confidence_ = study::parse_confidence(text); });
    options.texts("show", "FIGURE,...",
                  "The figures for the table and the charts (the main ones). Repeatable", shown_);
    options.text("csv", "FILE", "Write all figures, a row for each point; - is standard output", csv_path);
    options.text("json", "FILE", "Write all figures, with those of each run", json_path);
    options.text("report", "FILE", "Write a page of HTML with the load-delay chart", report_path);
    for (const std::string_view name : result_file_options) options.writes(name);
    options.flag("quiet", "Leave out the progress line", quiet);
}

/// A scenario may be the one that made the shards, so only its options for results count.
void SweepOptions::take_merge(const std::vector<Setting>& settings, const Options& options) {
    for (const Setting& setting : settings) {
        if (setting.in_scenario() || options.section_of(setting.name) == results_section) continue;
        if (setting.name != Setting::source)
            throw UsageError(
                fmt::format("--{} does not go with --merge: the shards have been run", setting.name));
        support::protect_input(shard_paths.emplace_back(setting.value), "a source");
    }
    if (shard_paths.empty()) throw UsageError("--merge needs the files that --shard wrote");
}

void SweepOptions::take_runs(const std::vector<Setting>& settings, const Options& options) {
    if (shard.has_value() == shard_path.empty())
        throw UsageError(
            "--shard I/N and --output FILE go together; results go to --csv, --json and --report");
    find_load = options.given("find-load");
    if (find_load && options.given("load")) throw UsageError("give either --load or --find-load");
    if (find_load && limits_.empty()) throw UsageError("--find-load needs a --limit to meet");
    if (find_load && shard)
        throw UsageError(
            "--find-load chooses each load from the results so far, so it has no shards; use --load");
    if (find_load && design.points() > study::Search::most_searches)
        throw UsageError(
            fmt::format("--find-load makes a search for each combination of --vary, and at most {}",
                        study::Search::most_searches));
    std::vector<Setting> deciding;
    for (const Setting& setting : settings) {
        const bool result_file = std::ranges::count(result_file_options, setting.name) != 0;
        if (shard && result_file && !setting.in_scenario())
            throw UsageError("a shard has only some of the runs: give --csv, --json and --report to --merge");
        if (options.section_of(setting.name) != results_section) deciding.push_back(setting);
        if (setting.name == "vary") request.axis_folders.push_back(setting.folder);
        if (setting.name == Setting::source || setting.name == "from-dump")
            design.title += (design.title.empty() ? "" : " ") + setting.resolved(true);
    }
    if (design.title.empty()) design.title = "several designs";
    design.origin = options.origin_of(deciding);
    mark_compared_axes();
    if (!loads_.empty())
        design.axes.push_back({study::Design::load_name, loads_, meaning_of_load(request.settings)});
    if (const std::string problem = design.problem(); !problem.empty()) throw UsageError(problem);
}

void SweepOptions::mark_compared_axes() {
    for (study::Axis& axis : design.axes) axis.compared = chooses_program(request.settings, axis);
    for (const std::string& name : compared_) {
        const auto axis = std::ranges::find_if(design.axes, [&](const study::Axis& varied) {
            return support::upper(varied.name) == support::upper(axis_name(name));
        });
        for_option("compare", name, [&] {
            if (axis == design.axes.end()) throw UsageError("no --vary has that name");
            axis->compared = true;
        });
    }
}

void SweepOptions::complete(study::Design& target) const {
    target.confidence = confidence_.value_or(target.confidence);
    if (!limits_.empty()) target.bounds.clear();
    for (const std::string& text : limits_)
        for_option("limit", text, [&] { target.bounds.push_back(study::parse_bound(target.figures, text)); });
    if (!shown_.empty()) target.chosen.clear();
    for (const std::string& text : shown_)
        for_option("show", text, [&] { study::add_named_figures(target.chosen, target.figures, text); });
    if (const std::string problem = target.problem(); !problem.empty()) throw UsageError(problem);
}

} // namespace apz::cli
