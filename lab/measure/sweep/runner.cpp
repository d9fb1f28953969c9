#include "lab/measure/sweep/runner.hpp"

#include "apz/state/verify.hpp"
#include "loader/container.hpp"
#include "support/diagnostics.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>
#include <mutex>
#include <sched.h>
#include <thread>

namespace apz::lab::sweep {
namespace {

/// A batch system gives a job only some of the machine's cores.
std::size_t usable_cores() {
    cpu_set_t cores;
    if (sched_getaffinity(0, sizeof cores, &cores) == 0) return CPU_COUNT(&cores);
    return std::max(std::thread::hardware_concurrency(), 1U);
}

/// The runs that are left, which threads take one at a time.
class RunQueue {
public:
    RunQueue(Results& results, Shard shard, const Work& work) : results_(results), work_(work) {
        for (std::size_t run = 0; run < results.samples.size(); ++run)
            if (shard.has(run)) left_.push_back(run);
        all_ = left_.size();
    }

    std::size_t size() const { return all_; }

    void serve() {
        const Design& design = results_.design;
        try {
            for (std::optional<std::size_t> run = take(); run; run = take())
                give(*run, work_.run(*run / design.seeds, design.first_seed + *run % design.seeds));
        } catch (...) {
            const std::lock_guard lock(mutex_);
            left_.clear();
            if (!failure_) failure_ = std::current_exception();
        }
    }

    void rethrow() const {
        if (failure_) std::rethrow_exception(failure_);
    }

private:
    /// Takes from the end, where the heavy loads are, so that the threads finish at about the same time.
    std::optional<std::size_t> take() {
        const std::lock_guard lock(mutex_);
        if (left_.empty()) return {};
        const std::size_t run = left_.back();
        left_.pop_back();
        return run;
    }

    void give(std::size_t run, std::optional<Sample> sample) {
        const std::lock_guard lock(mutex_);
        if (!sample) {
            results_.finished = false;
            return left_.clear();
        }
        results_.samples[run] = std::move(sample);
        if (work_.progress) work_.progress(++done_, all_);
    }

    Results& results_;
    const Work& work_;
    std::mutex mutex_;
    std::vector<std::size_t> left_;
    std::size_t all_ = 0, done_ = 0;
    std::exception_ptr failure_;
};

struct ShardFile {
    Design design;
    Shard shard;
    std::vector<Sample> samples; ///< Of its runs, in order.

    APZ_FIELDS(design, shard, samples)
};

void verify(const ShardFile& file) {
    if (const std::string problem = file.design.problem(); !problem.empty()) throw cp::Malformed(problem);
    const auto [index, count] = file.shard;
    cp::require(index >= 1 && index <= count && count <= Design::most_runs, "its number is impossible");
    cp::require(file.samples.size() == (file.design.runs() + count - index) / count,
                "it does not hold the runs of its shard");
    for (const Sample& sample : file.samples) {
        cp::require(sample.figures.size() == file.design.figures.size(), "a run lacks a figure");
        for (std::size_t at = 0; at < sample.figures.size(); ++at) {
            const double value = sample.figures[at];
            const double least = file.design.figures[at].unit == Figure::Unit::plain ? -0x1p100 : 0;
            cp::require(std::isnan(value) || (value >= least && value <= 0x1p100), "a figure is impossible");
        }
        for (const Caveat& caveat : sample.caveats)
            cp::require(caveat.kind <= Caveat::Kind::injection_unfired &&
                            caveat.figure < sample.figures.size(),
                        "a remark on a run is impossible");
    }
}

/// What two designs differ in, as users would name it; null if nothing.
const char* difference(const Design& a, const Design& b) {
    if (a.origin.empty() != b.origin.empty()) return "the release of apz that made them";
    if (a.axes != b.axes) return "the values of --load, --vary or --compare";
    if (a.first_seed != b.first_seed || a.seeds != b.seeds) return "--seed or --seeds";
    if (a.warm_up != b.warm_up) return "--warm-up";
    if (a.figures != b.figures) return "--delay or --figure";
    if (a.bounds != b.bounds || a.confidence != b.confidence || a.chosen != b.chosen)
        return "--limit, --confidence or --show";
    return a.fingerprint != b.fingerprint ? "the program, the traffic or the machine's options" : nullptr;
}

} // namespace

Shard parse_shard(std::string_view text) {
    const std::size_t slash = std::min(text.find('/'), text.size());
    const std::uint64_t index = support::parse_unsigned(text.substr(0, slash)).value_or(0);
    const std::uint64_t count =
        support::parse_unsigned(text.substr(std::min(slash + 1, text.size()))).value_or(0);
    if (index < 1 || index > count || count > Design::most_runs)
        throw support::UsageError(fmt::format(
            "expected I/N, as in 2/8: shards count from 1 to N, and N is at most {}", Design::most_runs));
    return {static_cast<cp::Word>(index), static_cast<cp::Word>(count)};
}

Results run_shard(const Design& design, Shard shard, const Work& work) {
    Results results{design, std::vector<std::optional<Sample>>(design.runs())};
    RunQueue queue(results, shard, work);
    const std::size_t threads = std::min(work.threads == 0 ? usable_cores() : work.threads, queue.size());
    {
        std::vector<std::jthread> others;
        try {
            while (others.size() + 1 < threads) others.emplace_back([&] { queue.serve(); });
        } catch (
            const std::system_error&) { // NOLINT(bugprone-empty-catch): fewer threads give the same results
        }
        queue.serve();
    }
    queue.rethrow();
    return results;
}

std::string shard_bytes(const Results& results, Shard shard) {
    ShardFile file{results.design, shard};
    for (std::size_t run = 0; run < results.samples.size(); ++run)
        if (const std::optional<Sample>& sample = results.samples[run]; sample && shard.has(run))
            file.samples.push_back(*sample);
    return loader::pack(loader::FileKind::shard, [&](cp::Writer& out) { out(file); });
}

void Merger::add(const std::string& name, std::string_view bytes) {
    ShardFile file;
    loader::unpack(name, bytes, loader::FileKind::shard, [&](cp::Reader& in) {
        in(file);
        verify(file);
        if (in.has(cp::Release::two)) return;
        // Release 1's shards lack `at_end`. It is true of a `--figure` with no division.
        for (Figure& figure : file.design.figures)
            figure.at_end = figure.unit == Figure::Unit::plain && figure.shown == Figure::Shown::always &&
                            figure.meaning.find('/') == std::string::npos;
    });
    if (names_.empty()) {
        results_ = {file.design, std::vector<std::optional<Sample>>(file.design.runs())};
        names_.resize(file.shard.count);
        first_name_ = name;
    }
    const char* differing =
        file.shard.count != names_.size() ? "the number of shards" : difference(file.design, results_.design);
    if (differing != nullptr)
        throw support::InputError(
            {name},
            fmt::format("this shard and {} are of different sweeps: they differ in {}", first_name_,
                        differing),
            "all shards need the same command line, but for --shard, --output, --jobs and --engine");
    std::string& known = names_[file.shard.index - 1];
    if (!known.empty())
        throw support::InputError({name}, fmt::format("shard {}/{} is given twice: it is also in {}",
                                                      file.shard.index, file.shard.count, known));
    known = name;
    // Paths may differ between shards, so these two are those of the first.
    if (file.shard.index == 1) {
        results_.design.title = file.design.title;
        results_.design.origin = file.design.origin;
    }
    for (std::size_t at = 0; at < file.samples.size(); ++at)
        results_.samples[at * file.shard.count + file.shard.index - 1] = std::move(file.samples[at]);
}

Results Merger::finish() {
    constexpr std::size_t most_listed = 20;
    std::size_t missing = 0;
    std::string list;
    for (std::size_t index = 1; index <= names_.size(); ++index) {
        if (!names_[index - 1].empty() || ++missing > most_listed) continue;
        list += fmt::format("{}{}/{}", missing == 1 ? "" : ", ", index, names_.size());
    }
    if (missing == 0) return std::move(results_);
    throw support::InputError({first_name_},
                              fmt::format("{} of the {} shards of this sweep {} missing: {}{}", missing,
                                          names_.size(), missing == 1 ? "is" : "are", list,
                                          missing > most_listed ? " and more" : ""),
                              "run each with --shard, and name all their files");
}

} // namespace apz::lab::sweep
