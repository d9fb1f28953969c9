#include "lab/measure/statistics/results.hpp"

#include "support/decode.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

/// Empty where there is nothing to measure, so that a spreadsheet does not average in zeros.
std::string cells(const Spread& spread) {
    if (spread.count == 0) return ",,,,";
    return fmt::format("{},{},{},{},{}", spread.mean_ns, spread.p50_ns, spread.p95_ns, spread.p99_ns,
                       spread.max_ns);
}

std::string cells(const Backlog& waiting) {
    return waiting.count == 0 ? "0," : fmt::format("{},{}", waiting.count, waiting.oldest_ns);
}

std::string spread_headings(std::string_view of) {
    return fmt::format("{0}_mean_ns,{0}_p50_ns,{0}_p95_ns,{0}_p99_ns,{0}_max_ns", of);
}

std::string run_csv(const Results& results) {
    const Figures& run = results.figures;
    return fmt::format("virtual_time_ns,steps,jobs,load,offered,admitted,rejected,dropped_ticks,faults,"
                       "forlopp_releases,small_restarts,large_restarts,reload_restarts,halted,cut_short\n"
                       "{},{},{},{},{},{},{},{},{},{},{},{},{},{:d},{:d}\n",
                       run.virtual_time_ns, run.steps, run.jobs, run.load, run.offered, run.admitted,
                       run.rejected, run.dropped_ticks, run.faults, run.forlopp_releases, run.restarts[0],
                       run.restarts[1], run.restarts[2], run.halted, results.cut_short);
}

std::string buffers_csv(const Results& results) {
    std::string text =
        "buffer,jobs,peak,rejected,held," + spread_headings("wait") + ",waiting,oldest_waiting_ns\n";
    for (cp::Word level = 0; level < cp::level_count; ++level) {
        const BufferFigures& buffer = results.figures.buffers[level];
        text +=
            fmt::format("{},{},{},{},{},{},{}\n", name(static_cast<cp::Level>(level)), buffer.wait.count,
                        buffer.peak, buffer.rejected, buffer.held, cells(buffer.wait), cells(buffer.waiting));
    }
    return text;
}

std::string recoveries_csv(const Results& results) {
    std::string text = "time_ns,action,cause,outage_ns,lost_arrivals,finished\n";
    for (const RecoveryCost& cost : results.recoveries.costs)
        text += fmt::format("{},{},{},{},{},{:d}\n", cost.time.ns, name(cost.kind), csv_text(cost.cause),
                            cost.outage.ns, cost.lost_arrivals, cost.finished);
    return text;
}

std::string delay_names(const DelayFigures& delay) {
    return fmt::format("{},{},{}", csv_text(delay.from), csv_text(delay.to), csv_text(delay.paired_by));
}

std::string delays_csv(const Results& results) {
    std::string text = "from,to,paired_by,started,pairs,unanswered," + spread_headings("delay") +
                       ",rejected,waiting,oldest_waiting_ns,repeated_answers\n";
    for (const DelayFigures& delay : results.delays)
        text += fmt::format("{},{},{},{},{},{},{},{}\n", delay_names(delay), delay.started, delay.delay.count,
                            delay.unanswered, cells(delay.delay), delay.rejected, cells(delay.waiting),
                            delay.repeated_answers);
    return text;
}

std::span<const TimelineFigures::Interval> intervals_of(const Results& results) {
    if (!results.timeline) return {};
    return results.timeline->intervals;
}

std::string buffer_timeline_csv(const Results& results) {
    std::string text = "start_ns,length_ns,buffer,jobs,load,occupancy,peak,offered,rejected," +
                       spread_headings("wait") + '\n';
    for (const TimelineFigures::Interval& interval : intervals_of(results)) {
        for (cp::Word level = 0; level < cp::level_count; ++level) {
            const TimelineFigures::Buffer& buffer = interval.buffers[level];
            text += fmt::format("{},{},{},{},{},{},{},{},{},{}\n", interval.start_ns, interval.length_ns,
                                name(static_cast<cp::Level>(level)), buffer.wait.count, buffer.load,
                                buffer.occupancy, buffer.peak, buffer.offered, buffer.rejected,
                                cells(buffer.wait));
        }
    }
    return text;
}

std::string delay_timeline_csv(const Results& results) {
    std::string text =
        "start_ns,length_ns,from,to,paired_by,started,pairs," + spread_headings("delay") + '\n';
    for (const TimelineFigures::Interval& interval : intervals_of(results)) {
        for (std::size_t meter = 0; meter < interval.delays.size(); ++meter) {
            const TimelineFigures::Delay& delay = interval.delays[meter];
            text += fmt::format("{},{},{},{},{},{}\n", interval.start_ns, interval.length_ns,
                                delay_names(results.delays[meter]), delay.started, delay.delay.count,
                                cells(delay.delay));
        }
    }
    return text;
}

std::string profile_csv(const Results& results) {
    std::string text = "by,block,signal,file,line,jobs,steps,time_ns,source\n";
    if (!results.profile) return text;
    const auto add = [&](std::string_view by, const std::vector<ProfileFigures::Row>& rows) {
        for (const ProfileFigures::Row& row : rows)
            text += fmt::format(
                "{},{},{},{},{},{},{},{},{}\n", by, csv_text(row.block), csv_text(row.signal),
                csv_text(support::to_utf8(row.file)), row.line == 0 ? "" : std::to_string(row.line),
                row.line == 0 ? std::to_string(row.jobs) : "", row.steps, row.time_ns, csv_text(row.text));
    };
    add("block", results.profile->blocks);
    add("signal", results.profile->signals);
    add("line", results.profile->lines);
    return text;
}

std::string parallel_csv(const Results& results) {
    std::string text = "processors,policy,speedup\n";
    if (!results.parallel) return text;
    for (const ParallelFigures::Estimate& estimate : results.parallel->estimates)
        text += fmt::format("{},{},{}\n", estimate.processors, name(estimate.policy), estimate.speedup);
    return text;
}

} // namespace

std::span<const CsvFile> csv_files() {
    static constexpr std::array<CsvFile, 8> files{{{"run.csv", run_csv},
                                                   {"buffers.csv", buffers_csv},
                                                   {"recoveries.csv", recoveries_csv},
                                                   {"timeline.csv", buffer_timeline_csv},
                                                   {"delays.csv", delays_csv},
                                                   {"delay-timeline.csv", delay_timeline_csv},
                                                   {"profile.csv", profile_csv},
                                                   {"parallel.csv", parallel_csv, true}}};
    return files;
}

} // namespace apz::lab
