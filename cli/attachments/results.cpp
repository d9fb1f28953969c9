#include "cli/attachment.hpp"
#include "cli/terminal.hpp"
#include "lab/measure/parallel/estimator.hpp"
#include "lab/measure/report/report.hpp"
#include "lab/measure/trace/trace.hpp"
#include "support/diagnostics.hpp"
#include "support/files.hpp"
#include "support/quantity.hpp"

#include <cerrno>
#include <cstring>
#include <fmt/format.h>
#include <sys/stat.h>

namespace apz::cli {
namespace {

using support::UsageError;

/// In the summary, and in the CSV files when no interval is given.
constexpr std::size_t most_summary_intervals = 100, most_chosen_intervals = 200;

class Results : public Attachment {
public:
    void declare(Options& options) override;
    void attach(runtime::Experiment& experiment, const OutputContext&) override;
    Verdict finish(runtime::Experiment& experiment, const OutputContext& context) override;

private:
    using Writer = std::function<void(support::OutputFile&, const cp::State&)>;

    struct Output {
        support::OutputFile file;
        Writer write;

        Output(const std::string& where, Writer writer) : file(where), write(std::move(writer)) {}
    };

    void check_options() const;
    void watch(cp::Machine& machine);
    void open_files(cp::Machine& machine);
    support::OutputFile& open(const std::string& path, Writer writer);
    /// With no more than `intervals` in the timeline; none leaves it out.
    lab::Results gather(const cp::State& state, std::size_t intervals, bool profile);
    /// `most` with `--interval`, and else 0. So a timeline that is kept only for the report appears in no
    /// other output.
    std::size_t asked(std::size_t most = lab::Timeline::most_intervals) const { return interval_ ? most : 0; }

    const Options* options_ = nullptr;
    std::optional<std::string> stats_path_, csv_folder_, report_path_, trace_path_;
    std::optional<cp::Duration> interval_, trace_from_, trace_until_;
    std::vector<std::string> delay_texts_;
    bool profile_ = false;
    std::vector<cp::Word> processors_;

    std::deque<Output> outputs_;
    std::optional<lab::RecoveryLedger> ledger_;
    std::deque<lab::DelayMeter> meters_;
    std::optional<lab::Timeline> timeline_;
    std::optional<lab::Profiler> profiler_;
    std::optional<lab::ParallelEstimator> parallel_;
    std::optional<lab::Report> report_;
    std::optional<lab::Trace> trace_;
    lab::Results common_; ///< After the run: the parts that all outputs have.
};

void Results::declare(Options& options) {
    options_ = &options;
    const auto path = [&](const char* name, const char* meta, const char* help,
                          std::optional<std::string>& target) {
        options.value(name, meta, help, [&target](const std::string& word) { target = word; });
        options.writes(name);
    };
    const auto time = [&](const char* name, const char* help, std::optional<cp::Duration>& target) {
        options.value(name, "TIME", help,
                      [&target](const std::string& word) { target = Options::parse_time(word); });
    };
    options.section("Results");
    path("stats", "FILE", "Write the figures as JSON", stats_path_);
    path("csv", "FOLDER", "Write the figures as CSV tables", csv_folder_);
    std::vector<std::string> tables;
    for (const lab::CsvFile& table : lab::csv_files()) tables.emplace_back(table.name);
    options.writes_within("csv", std::move(tables));
    path("report", "FILE", "Write an HTML page with charts, faults and the sequence of a call", report_path_);
    time("interval", "Add load, occupancy, waits and losses for each interval of this length", interval_);
    options.flag("profile", "Add the processor's time by block, signal and source line", profile_);
    options.texts("delay", lab::DelayMeter::form, std::string(lab::DelayMeter::help) + ". Repeatable",
                  delay_texts_);
    options.value(
        "parallel", "N[,N...]",
        "Estimate how much sooner so many processors would finish the jobs, and what holds them back",
        [this](const std::string& word) { processors_ = lab::ParallelEstimator::parse_processors(word); });
    path("trace", "FILE", "Write every job and signal as a trace for Perfetto", trace_path_);
    time("trace-from", "Begin the trace then", trace_from_);
    time("trace-until", "End the trace then", trace_until_);
}

void Results::check_options() const {
    if (interval_ && interval_->ns == 0) throw UsageError("--interval must be longer than 0");
    if ((trace_from_ || trace_until_) && !trace_path_)
        throw UsageError(fmt::format("--trace-{} needs --trace FILE", trace_from_ ? "from" : "until"));
    if (trace_until_ && *trace_until_ <= trace_from_.value_or(cp::Duration{}))
        throw UsageError("--trace-until must be later than --trace-from, which is 0 by default");
}

void Results::attach(runtime::Experiment& experiment, const OutputContext&) {
    check_options();
    watch(experiment.machine());
    open_files(experiment.machine());
}

void Results::watch(cp::Machine& machine) {
    const cp::State& state = machine.state();
    machine.attach(ledger_.emplace(state));
    if (interval_ || csv_folder_ || report_path_) machine.attach(timeline_.emplace(state, interval_));
    if (profile_ || report_path_) profiler_.emplace(machine);
    if (!processors_.empty()) machine.attach(parallel_.emplace(state, processors_));
    if (report_path_) report_.emplace(machine);
    for (const std::string& text : delay_texts_) {
        for_option("delay", text, [&] { machine.attach(meters_.emplace_back(state.stores, text)); });
        if (timeline_) timeline_->follow(meters_.back());
    }
}

void Results::open_files(cp::Machine& machine) {
    if (stats_path_)
        open(*stats_path_, [this](support::OutputFile& file, const cp::State& state) {
            file.write(lab::stats_json(gather(state, asked(), profile_)));
        });
    if (report_path_)
        open(*report_path_, [this](support::OutputFile& file, const cp::State& state) {
            const std::size_t intervals =
                std::max(asked(lab::Report::most_intervals_asked), lab::Report::most_intervals);
            file.write(report_->html(state, gather(state, intervals, true), options_->origin()));
        });
    if (trace_path_) {
        support::OutputFile& file = open(
            *trace_path_, [this](support::OutputFile&, const cp::State& state) { trace_->finish(state); });
        const lab::Trace::Window window{trace_from_.value_or(cp::Duration{}),
                                        trace_until_.value_or(cp::never)};
        machine.attach(
            trace_.emplace(machine.state(), window, [&file](std::string_view text) { file.write(text); }));
    }
    if (!csv_folder_) return;
    if (mkdir(csv_folder_->c_str(), 0777) != 0 && errno != EEXIST) {
        const std::string cause = std::strerror(errno);
        throw support::InputError({*csv_folder_}, "cannot make the folder: " + cause);
    }
    for (const lab::CsvFile& table : lab::csv_files())
        if (parallel_ || !table.only_with_parallel)
            open(*csv_folder_ + '/' + table.name, [this, &table](support::OutputFile& file,
                                                                 const cp::State& state) {
                file.write(table.text(gather(state, std::max(asked(), most_chosen_intervals), profile_)));
            });
}

support::OutputFile& Results::open(const std::string& path, Writer writer) {
    return outputs_.emplace_back(path, std::move(writer)).file;
}

lab::Results Results::gather(const cp::State& state, std::size_t intervals, bool profile) {
    lab::Results results = common_;
    if (intervals > 0) results.timeline = timeline_->figures(state, intervals);
    if (profile) results.profile = profiler_->figures();
    return results;
}

Attachment::Verdict Results::finish(runtime::Experiment& experiment, const OutputContext& context) {
    const cp::State& state = experiment.state();
    common_ = {.figures = lab::figures_of(state),
               .recoveries = ledger_->figures(state),
               .cut_short = context.cut_short,
               .rows_not_played = experiment.traffic().rows_not_played(state),
               .traffic_ended = experiment.traffic().dry_at(state.clock)};
    for (const lab::DelayMeter& meter : meters_) common_.delays.push_back(meter.figures(state));
    if (parallel_) common_.parallel = parallel_->figures(state);
    if (!context.quiet) err(lab::summary(gather(state, asked(most_summary_intervals), profile_)));
    if (interval_ && (stats_path_ || csv_folder_))
        if (const std::uint64_t used_ns = timeline_->figures(state).interval_ns; used_ns != interval_->ns)
            err(fmt::format(
                "apz: warning: --interval gives more than {} intervals, so they are merged to {}\n",
                lab::Timeline::most_intervals, support::format_span(used_ns)));
    // A file that cannot be written does not stop the others. The caller shows the last failure.
    std::optional<support::InputError> failure;
    for (Output& output : outputs_) {
        try {
            output.write(output.file, state);
            output.file.commit();
        } catch (const support::InputError& error) {
            if (failure) err(failure->what());
            failure = error;
        }
    }
    if (failure) throw support::InputError(*failure);
    return Verdict::passed;
}

} // namespace

std::unique_ptr<Attachment> results_attachment() { return std::make_unique<Results>(); }

} // namespace apz::cli
