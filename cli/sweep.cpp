// `apz sweep`. lab/measure/sweep/design.hpp explains what a sweep is made of.
#include "cli/interruption.hpp"
#include "cli/subcommands.hpp"
#include "cli/sweep_options.hpp"
#include "cli/terminal.hpp"
#include "lab/measure/sweep/output.hpp"
#include "lab/measure/sweep/search.hpp"
#include "lab/measure/sweep/wording.hpp"
#include "loader/container.hpp"
#include "support/files.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <list>
#include <unistd.h>

namespace apz::cli {
namespace {

using namespace lab::sweep;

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
        for (const std::string& warning : warnings_of(results, summary))
            err(support::render({support::Severity::warning, {}, warning}));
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

/// Makes a sweep's runs, with a progress line. While it lives, a signal stops the runs and not the program.
class SweepRunner {
public:
    SweepRunner(const SweepOptions& options, SweepPoints& points) : options_(options), points_(points) {}

    Results run_all() const {
        return run(options_.design, "", [&](std::size_t point) { return &points_.at(point); });
    }

    Results search() const {
        Design one_point = options_.design;
        one_point.axes.clear();
        Search search;
        search.accepts = [&](const Search::Values& values) {
            try {
                points_.prepare(values);
                return true;
            } catch (const support::UsageError&) {
                return false;
            }
        };
        search.run = [&](const Search::Values& values) {
            const SweepPoints::Point point = points_.prepare(values);
            return run(one_point, "load " + values.back() + ": ", [&](std::size_t) { return &point; })
                .samples;
        };
        return find_loads(options_.design, search);
    }

private:
    Results run(const Design& design, const std::string& label,
                const std::function<const SweepPoints::Point*(std::size_t)>& point_at) const {
        static constexpr const char* erase = "\r\x1b[K";
        Work work{.threads = options_.threads};
        work.run = [&](std::size_t point, std::uint64_t seed) {
            return points_.run(*point_at(point), seed, attention_);
        };
        if (!options_.quiet && isatty(STDERR_FILENO) != 0)
            work.progress = [&](std::size_t done, std::size_t all) {
                err(fmt::format("{}{}{} of {} runs", erase, label, done, all));
            };
        Results results = run_shard(design, options_.shard.value_or(Shard{}), work);
        if (work.progress) err(erase);
        return results;
    }

    const SweepOptions& options_;
    SweepPoints& points_;
    volatile std::sig_atomic_t attention_ = 0;
    Interruption interruption_{attention_};
};

int make_shard(SweepOptions& options, Shard shard, SweepPoints& points) {
    support::OutputFile file(options.shard_path);
    options.design.fingerprint = points.fingerprint();
    const SweepRunner runner(options, points);
    const Results results = runner.run_all();
    if (!results.finished) {
        err("apz: interrupted; the shard is not written\n");
        return status::interrupted;
    }
    file.write(shard_bytes(results, shard));
    file.commit();
    return status::done;
}

int make_runs(SweepOptions& options) {
    Design& design = options.design;
    SweepPoints points(options.request, design);
    design.first_seed = points.at(0).setup.machine.model.seed;
    design.figures = points.at(0).program->measures.figures(design.axes);
    options.complete(design);
    if (options.shard) return make_shard(options, *options.shard, points);
    Outputs outputs(options);
    const SweepRunner runner(options, points);
    const Results results = options.find_load ? runner.search() : runner.run_all();
    const int outcome = outputs.write(results);
    return outcome == status::done && !results.finished ? status::interrupted : outcome;
}

int merge(const SweepOptions& options) {
    Merger merger;
    for (const std::string& path : options.shard_paths) merger.add(path, loader::read_packed(path));
    Results results = merger.finish();
    options.complete(results.design);
    if (results.design.origin.empty())
        err(support::render(
            {support::Severity::warning,
             {},
             "release 1 made these shards, and its figures leave out work that still waits at "
             "the end and include idle time after the last arrival"}));
    return Outputs(options).write(results);
}

} // namespace

int sweep(Arguments arguments) {
    SweepOptions options(arguments);
    return options.merge ? merge(options) : make_runs(options);
}

} // namespace apz::cli
