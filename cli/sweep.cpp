#include "cli/signal_handler.hpp"
#include "cli/subcommands.hpp"
#include "cli/sweep_points.hpp"
#include "cli/terminal.hpp"
#include "lab/measure/statistics/delay.hpp"
#include "lab/measure/sweep/measure.hpp"
#include "lab/measure/sweep/output.hpp"
#include "lab/measure/sweep/runner.hpp"
#include "loader/container.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <list>
#include <unistd.h>

namespace apz::cli {
namespace {

using namespace lab::sweep;
using support::UsageError;

constexpr const char* sweep_section = "The sweep";

struct SweepOptions {
    /// All that `declare` has with a value, and then its flags.
    static constexpr std::array<std::string_view, 15> valued{
        "--load",   "--vary", "--seeds", "--warm-up",    "--delay", "--figure", "--jobs",  "--shard",
        "--output", "-o",     "--limit", "--confidence", "--csv",   "--json",   "--report"};
    static constexpr std::array<std::string_view, 2> flags{"--merge", "--quiet"};
    /// Far more than any host's cores.
    static constexpr std::size_t most_threads = 1024;

    Design design;
    std::vector<std::string> loads, delays, figures, limits;
    std::size_t threads = 0;
    std::optional<Shard> shard;
    std::optional<double> confidence;
    std::string shard_path, csv_path, json_path, report_path;
    bool merge = false, quiet = false;

    void declare(Options& options);
    void declare_results(Options& options);
    /// Gives the design the limits and the confidence, which do not change the runs, and checks it.
    void complete(Design& target) const;
};

Axis parse_axis(std::string_view text) {
    const std::size_t equals = text.find('=');
    std::string_view name = support::trim(text.substr(0, equals));
    while (name.starts_with('-')) name.remove_prefix(1);
    if (equals == std::string_view::npos || name.empty())
        throw UsageError("expected NAME=VALUES, as in job-time=1us,2us or TRUNKS=10..50:10");
    if (name == Design::load_name)
        throw UsageError("the loads are given by --load; write a parameter of that name in capitals");
    return {std::string(name), parse_values(text.substr(equals + 1))};
}

void SweepOptions::declare(Options& options) {
    options.section(sweep_section);
    options.value("load", "VALUES",
                  "The loads, as in 1,2,5 or 0.1..0.9:0.1. Each replaces {load} in the other options, or, if "
                  "that stands nowhere, multiplies the traffic",
                  [this](const std::string& text) { loads = parse_loads(text); });
    options.repeated(
        "vary", "NAME=VALUES",
        "Values for {NAME} in the other options, or else for the exchange parameter or the option "
        "NAME. Repeatable; all combinations are run",
        [this](const std::string& text) { design.axes.push_back(parse_axis(text)); });
    options.count("seeds", "Runs at each point, with the seeds from --seed on (10)", design.seeds, 1,
                  Design::most_runs);
    options.time("warm-up", "Leave the beginning of each run out of the figures (0)", design.warm_up);
    options.texts("delay", lab::DelayMeter::form, std::string(lab::DelayMeter::help) + ". Repeatable",
                  delays);
    options.texts(
        "figure", "\"[NAME=]EXPRESSION\"",
        "A figure from the blocks' variables, as in \"blocking=TRUNK.CLOST / TRUNK.CCALLS\". Repeatable",
        figures);
    options.value("shard", "I/N", "Make only share I of the runs, from 1 to N, for --merge",
                  [this](const std::string& text) { shard = parse_shard(text); });
    options.text("output,o", "FILE", "Where --shard writes its runs", shard_path);
    options.writes("output");
    options.count("jobs", "Runs at the same time (one for each core)", threads, 1, most_threads);
    declare_results(options);
}

void SweepOptions::declare_results(Options& options) {
    options.section("Results");
    options.flag("merge", "Join the shards that are named in place of sources", merge);
    options.texts("limit", "FIGURE=MOST",
                  "Find the highest load at which a figure's mean is at most this, as in wait.B.p99=5ms, "
                  "delay.mean=1s or loss=1%. Repeatable",
                  limits);
    options.value("confidence", "PERCENT", "Of the confidence intervals (95)",
                  [this](const std::string& text) { confidence = parse_confidence(text); });
    options.text("csv", "FILE", "Write all figures, a row for each point; - is standard output", csv_path);
    options.text("json", "FILE", "Write all figures, with those of each run", json_path);
    options.text("report", "FILE", "Write a page of HTML with the load-delay chart", report_path);
    for (const char* name : {"csv", "json", "report"}) options.writes(name);
    options.flag("quiet", "Leave out the progress line", quiet);
}

void SweepOptions::complete(Design& target) const {
    target.confidence = confidence.value_or(target.confidence);
    if (!limits.empty()) target.bounds.clear();
    for (const std::string& text : limits)
        for_option("limit", text, [&] { target.bounds.push_back(parse_bound(target.figures, text)); });
    if (const std::string problem = target.problem(); !problem.empty()) throw UsageError(problem);
}

Options described() {
    return {
        "apz sweep SOURCE... [OPTION...]\n       apz sweep --merge SHARD... [RESULT OPTION...]",
        "Run a range of loads, options and seeds on all cores, and print means with confidence intervals.",
        "apz sweep samples/theory/queue.plex --poisson \"10000 JOB\" --until 2 --load 0.1..0.9:0.2 \\\n"
        "      --limit wait.B.mean=100us --report sweep.html"};
}

/// The sweep's own options must be read first: the others may hold a {NAME} that only they give a meaning.
struct Parted {
    explicit Parted(Arguments arguments) {
        const auto end = std::ranges::find(arguments, "--");
        for (auto word = arguments.begin(); word != end; ++word) {
            const std::string_view name = std::string_view(*word).substr(0, word->find('='));
            const bool valued = std::ranges::count(SweepOptions::valued, name) > 0;
            (valued || std::ranges::count(SweepOptions::flags, name) > 0 ? own : others).push_back(*word);
            if (valued && name == *word && word + 1 != end) own.push_back(*++word);
        }
        others.insert(others.end(), end, arguments.end());
    }

    std::vector<std::string> own, others;
};

/// The result files. They are opened before the runs, so that a wrong path costs nothing.
class Outputs {
public:
    explicit Outputs(const SweepOptions& options) {
        for (const auto& [path, format] :
             {std::pair(options.csv_path, &as_csv), std::pair(options.json_path, &as_json),
              std::pair(options.report_path, &as_html)}) {
            if (!path.empty()) files_.emplace_back(path, format);
        }
    }

    /// The exit status.
    int write(const Results& results) {
        const Summary summary = summarise(results);
        int outcome = status::done;
        if (std::ranges::any_of(summary.points, [](const Point& point) { return point.halted > 0; }))
            outcome = status::failed;
        for (File& file : files_) {
            try {
                file.output.write(file.format(results, summary));
                file.output.commit();
            } catch (const support::InputError& error) {
                err(error.what());
                outcome = status::bad_input;
            }
        }
        (std::ranges::count(files_, "-", &File::path) > 0 ? err : out)(as_text(results, summary));
        return outcome;
    }

private:
    using Format = std::string (*)(const Results&, const Summary&);
    struct File {
        File(const std::string& name, Format writer) : path(name), format(writer), output(name) {}

        std::string path;
        Format format;
        support::OutputFile output;
    };

    std::list<File> files_;
};

// A signal handler has no other way to speak.
volatile std::sig_atomic_t interrupted = 0;

Results run_points(const SweepOptions& options, const SweepPoints& points, const Measures& measures) {
    Work work{.threads = options.threads};
    work.run = [&](std::size_t point, std::uint64_t seed) -> std::optional<Sample> {
        if (interrupted != 0) return {};
        runtime::Experiment experiment = points.make(point, seed);
        return measures.run(experiment, options.design.warm_up,
                            {.until = points.setup(point).machine.until, .attention = &interrupted});
    };
    static constexpr const char* erase = "\r\x1b[K";
    const bool progress = !options.quiet && isatty(STDERR_FILENO) != 0;
    if (progress)
        work.progress = [](std::size_t done, std::size_t all) {
            err(fmt::format("{}{} of {} runs", erase, done, all));
        };
    const auto stop = [](int) { interrupted = 1; };
    const SignalHandler interrupt(SIGINT, stop);
    const SignalHandler terminate(SIGTERM, stop);
    Results results = run_shard(options.design, options.shard.value_or(Shard{}), work);
    if (progress) err(erase);
    return results;
}

Measures measures_of(const SweepOptions& options, const cp::Stores& stores) {
    Measures measures;
    for (const std::string& text : options.delays)
        for_option("delay", text, [&] { measures.add_delay(stores, text); });
    for (const std::string& text : options.figures)
        for_option("figure", text, [&] { measures.add_expression(stores, text); });
    return measures;
}

int make_shard(SweepOptions& options, Shard shard, const SweepPoints& points, const Measures& measures) {
    support::OutputFile file(options.shard_path);
    Fingerprint print;
    print.add(points.fingerprint(), options.delays);
    options.design.fingerprint = print.value();
    const Results results = run_points(options, points, measures);
    if (interrupted != 0) {
        err("apz: interrupted; the shard is not written\n");
        return status::interrupted;
    }
    file.write(shard_bytes(results, shard));
    file.commit();
    return status::done;
}

int make_runs(SweepOptions& options, Arguments arguments) {
    if (options.shard.has_value() == options.shard_path.empty())
        throw UsageError(
            "--shard I/N and --output FILE go together; results go to --csv, --json and --report");
    if (options.shard && !(options.csv_path + options.json_path + options.report_path).empty())
        throw UsageError("a shard has only some of the runs: give --csv, --json and --report to --merge");
    Design& design = options.design;
    const SweepPoints points(arguments, design);
    const Measures measures = measures_of(options, points.stores());
    for (const std::string& path : points.paths()) design.title += (design.title.empty() ? "" : " ") + path;
    if (design.title.empty()) design.title = points.setup(0).dump_path;
    design.first_seed = points.setup(0).machine.model.seed;
    design.figures = measures.figures();
    options.complete(design);
    if (options.shard) return make_shard(options, *options.shard, points, measures);
    Outputs outputs(options);
    const int outcome = outputs.write(run_points(options, points, measures));
    if (interrupted == 0) return outcome;
    err("apz: interrupted; the results are those of the runs that had ended\n");
    return outcome == status::done ? status::interrupted : outcome;
}

int merge(const SweepOptions& options, const std::vector<std::string>& paths) {
    if (paths.empty()) throw UsageError("--merge needs the files that --shard wrote");
    Merger merger;
    for (const std::string& path : paths) merger.add(path, loader::read_packed(path));
    Results results = merger.finish();
    options.complete(results.design);
    return Outputs(options).write(results);
}

} // namespace

int sweep(Arguments arguments) {
    const Parted parted(arguments);
    SweepOptions options;
    Options known = described();
    options.declare(known);
    known.parse(parted.own);
    if (!options.loads.empty()) options.design.axes.push_back({Design::load_name, options.loads});
    if (const std::string problem = options.design.problem(); !problem.empty()) throw UsageError(problem);

    // With the sweep's options still declared, the help and the hints for a slip have them all.
    Setup setup;
    setup.declare(known);
    const std::vector<std::string> paths = known.parse(fill_in(parted.others, options.design, 0));
    if (!options.merge) return make_runs(options, parted.others);
    std::vector<std::string> needless = known.given_in(sweep_section);
    if (const auto other = std::ranges::find_if(
            parted.others,
            [&](const std::string& word) { return word != "--" && std::ranges::count(paths, word) == 0; });
        other != parted.others.end())
        needless.push_back(other->substr(2));
    if (!needless.empty())
        throw UsageError(
            fmt::format("--{} does not go with --merge: the shards have been run", needless.front()));
    return merge(options, paths);
}

} // namespace apz::cli
