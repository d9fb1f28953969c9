#include "lab/measure/statistics/results.hpp"

#include "support/quantity.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <fmt/ranges.h>

namespace apz::lab {
namespace {

using support::format_clock;
using support::format_span;

/// Of each table in the summary, so that it fits a screen or two.
constexpr std::size_t most_rows = 10;
constexpr cp::Word most_source_characters = 60;

void add_spread(std::vector<std::string>& row, const Spread& spread) {
    if (spread.count == 0) return row.resize(row.size() + 4, "-");
    row.insert(row.end(), {format_mean(spread.mean_ns), format_span(spread.p50_ns),
                           format_span(spread.p99_ns), format_span(spread.max_ns)});
}

std::string counted(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", format_count(count), noun, count == 1 ? "" : "s");
}

/// Seconds with no needless zeros.
std::string format_seconds(std::uint64_t ns) {
    std::string text = format_clock(ns);
    text.erase(text.find_last_not_of('0') + 1);
    if (text.ends_with('.')) text.pop_back();
    return text + " s";
}

std::string headline(const Results& results) {
    const Figures& figures = results.figures;
    std::string text =
        fmt::format("Virtual time {}, load {}, {}, {}\n", format_seconds(figures.virtual_time_ns),
                    format_share(figures.load), counted(figures.jobs, "job"), counted(figures.steps, "step"));
    if (results.cut_short) text += "The run was cut short.\n";
    text += fmt::format("Arrivals: {} offered, {} admitted, {} rejected", format_count(figures.offered),
                        format_count(figures.admitted), format_count(figures.rejected));
    text += figures.rejected == 0 ? "\n" : fmt::format(" ({})\n", format_share(figures.loss));
    if (figures.dropped_ticks > 0)
        text += fmt::format("Job table: {} dropped\n", counted(figures.dropped_ticks, "tick"));
    const std::string counts = recovery_counts(figures);
    return text + fmt::format("Recovery: {}\n", counts.empty() ? "none" : counts);
}

std::string source_cell(std::string_view line) {
    const std::string_view text = cp::cut(line, most_source_characters);
    return fmt::format("{}{}", text, text.size() < line.size() ? "..." : "");
}

/// "LINES:38, 52"
std::string lines_cell(const std::vector<parallel::Line>& lines) {
    std::string text = lines.front().block;
    for (const parallel::Line& line : lines)
        text += fmt::format("{}{}", &line == &lines.front() ? ":" : ", ", line.line);
    return text;
}

std::string backlog_text(const Backlog& waiting) {
    return fmt::format("{}, the oldest for {}", format_count(waiting.count), format_span(waiting.oldest_ns));
}

void add_caveats(std::vector<std::string>& lines, const DelayFigures& delay) {
    const std::string title = title_of(delay);
    if (delay.unanswered > 0) {
        std::string line = fmt::format("{} leaves out {} unanswered", title,
                                       format_share(ratio(delay.unanswered, delay.started)));
        if (delay.rejected > 0) line += "; rejected: " + format_count(delay.rejected);
        if (delay.waiting.count > 0) line += "; still waiting: " + backlog_text(delay.waiting);
        if (delay.given_up > 0) line += "; given up, as too many waited: " + format_count(delay.given_up);
        if (delay.repeated_answers > 0)
            line += "; repeated answers ignored: " + format_count(delay.repeated_answers);
        lines.push_back(std::move(line));
    }
    if (delay.lost_signals)
        lines.push_back(title + " leaves out the time in which the loaded blocks lacked its signals or data");
}

Table interval_table(const TimelineFigures& timeline, const Figures& figures,
                     const std::vector<DelayFigures>& delays) {
    Table table{{"From", "Load", "Offered", "Rejected"}};
    std::vector<cp::Word> levels;
    for (const cp::Level level : {cp::Level::a, cp::Level::b, cp::Level::c, cp::Level::d}) {
        // Only the buffers that carry the traffic or are starved, so that a row fits on a line.
        const BufferFigures& buffer = figures.buffers[number(level)];
        if (buffer.wait.count <= figures.jobs / 20 && buffer.waiting.oldest_ns < timeline.interval_ns)
            continue;
        levels.push_back(number(level));
        table.headings.push_back(fmt::format("{} peak", name(level)));
        table.headings.push_back(fmt::format("{} p99", name(level)));
    }
    for (const DelayFigures& delay : delays)
        table.headings.insert(table.headings.end(), {delay.from, delay.to, "Delay p99"});
    const auto p99 = [](const Spread& spread) {
        return spread.count == 0 ? "-" : format_span(spread.p99_ns);
    };
    for (const TimelineFigures::Interval& interval : timeline.intervals) {
        std::vector<std::string> row{format_seconds(interval.start_ns), format_share(interval.load),
                                     format_count(interval.offered), format_count(interval.rejected)};
        for (const cp::Word level : levels)
            row.insert(row.end(),
                       {format_count(interval.buffers[level].peak), p99(interval.buffers[level].wait)});
        for (const TimelineFigures::Delay& delay : interval.delays)
            row.insert(row.end(),
                       {format_count(delay.started), format_count(delay.delay.count), p99(delay.delay)});
        table.rows.push_back(std::move(row));
    }
    return table;
}

} // namespace

std::string title_of(const DelayFigures& delay) {
    return fmt::format("{} to {}{}{}", delay.from, delay.to, delay.paired_by.empty() ? "" : " by ",
                       delay.paired_by);
}

std::vector<std::string> caveats(const Results& results) {
    std::vector<std::string> lines;
    const Figures& figures = results.figures;
    if (results.rows_not_played > 0)
        lines.push_back(fmt::format("Not played: {} of the traffic tables, after the end of the run",
                                    counted(results.rows_not_played, "row")));
    if (results.traffic_ended && results.traffic_ended->ns < figures.virtual_time_ns / 10 * 8)
        lines.push_back(fmt::format("The traffic ran out at {}; the load is a mean over the whole run",
                                    format_span(results.traffic_ended->ns)));
    for (cp::Word level = 0; level < cp::level_count; ++level)
        if (const Backlog& waiting = figures.buffers[level].waiting; waiting.count > 0)
            lines.push_back(fmt::format("Still waiting in {}, and not among its waits: {}",
                                        name(static_cast<cp::Level>(level)), backlog_text(waiting)));
    if (figures.discarded > 0)
        lines.push_back("Waiting signals that a recovery discarded, and that are in no wait: " +
                        format_count(figures.discarded));
    if (results.recoveries.restarts_forgotten > 0)
        lines.push_back(
            fmt::format("The outage and the lost arrivals leave out {} from before the run was restored",
                        counted(results.recoveries.restarts_forgotten, "restart")));
    for (const DelayFigures& delay : results.delays) add_caveats(lines, delay);
    if (results.parallel && results.parallel->divided_jobs > 0)
        lines.push_back("Jobs that were interrupted for so long that --parallel dealt them out in parts: " +
                        format_count(results.parallel->divided_jobs));
    return lines;
}

Table buffer_table(const Figures& figures) {
    Table table{{"<Buffer", "Jobs", "Peak", "Rejected", "Mean wait", "p50", "p99", "Max"}};
    for (cp::Word level = 0; level < cp::level_count; ++level) {
        const BufferFigures& buffer = figures.buffers[level];
        if (buffer.wait.count + buffer.peak + buffer.rejected == 0) continue;
        table.rows.push_back({name(static_cast<cp::Level>(level)), format_count(buffer.wait.count),
                              format_count(buffer.peak), format_count(buffer.rejected)});
        add_spread(table.rows.back(), buffer.wait);
    }
    return table;
}

Table delay_table(const std::vector<DelayFigures>& delays) {
    Table table{{"<Delay", "Pairs", "Unanswered", "Mean", "p50", "p99", "Max"}};
    for (const DelayFigures& delay : delays) {
        table.rows.push_back(
            {title_of(delay), format_count(delay.delay.count), format_count(delay.unanswered)});
        add_spread(table.rows.back(), delay.delay);
    }
    return table;
}

Table recovery_table(const RecoveryFigures& recoveries, std::size_t most) {
    // Restarts cost the most, so releases only get the rows that they leave.
    const auto minor =
        static_cast<std::size_t>(std::ranges::count_if(recoveries.costs, &RecoveryCost::is_minor));
    std::size_t minor_rows = most - std::min(most, recoveries.costs.size() - minor);
    Table table{{"<Time", "<Recovery", "<Cause", "Outage", "Lost arrivals"}};
    for (const RecoveryCost& cost : recoveries.costs) {
        if (table.rows.size() == most) break;
        if (cost.is_minor() && minor_rows == 0) continue;
        if (cost.is_minor()) --minor_rows;
        table.rows.push_back({format_clock(cost.time.ns),
                              name(cost.kind) + std::string(cost.finished ? "" : ", cut short"), cost.cause,
                              cost.is_restart() ? format_span(cost.outage.ns) : "-",
                              format_count(cost.lost_arrivals)});
    }
    if (const std::uint64_t all = recoveries.costs.size() + recoveries.left_out; all > table.rows.size())
        table.rows.push_back({"", "all " + format_count(all), "", format_span(recoveries.outage.ns),
                              format_count(recoveries.lost_arrivals)});
    return table;
}

std::array<Table, 3> profile_tables(const ProfileFigures& profile, std::size_t most) {
    std::array<Table, 3> tables{Table{{"<Block", "Jobs", "Steps", "Time", "Share"}},
                                Table{{"<Signal", "Jobs", "Steps", "Time", "Share"}},
                                Table{{"<Line", "Steps", "Time", "Share", "<Source"}}};
    const auto first = [&](const auto& rows) { return std::span(rows).first(std::min(most, rows.size())); };
    const auto share = [&](const auto& row) { return format_share(ratio(row.time_ns, profile.time_ns)); };
    const auto add_jobs = [&](Table& table, const std::string& title, const ProfileFigures::Row& row) {
        table.rows.push_back(
            {title, format_count(row.jobs), format_count(row.steps), format_span(row.time_ns), share(row)});
    };
    for (const auto& row : first(profile.blocks)) add_jobs(tables[0], row.block, row);
    for (const auto& row : first(profile.signals)) add_jobs(tables[1], row.block + '.' + row.signal, row);
    for (const auto& row : first(profile.lines))
        tables[2].rows.push_back({fmt::format("{}:{}", row.block, row.line), format_count(row.steps),
                                  format_span(row.time_ns), share(row), source_cell(row.text)});
    return tables;
}

std::array<Table, 2> parallel_tables(const ParallelFigures& parallel, std::size_t most) {
    const cp::Word greatest =
        std::ranges::max(parallel.estimates, {}, &ParallelFigures::Estimate::processors).processors;
    Table speedups{{"Processors", "Speed-up by block", "By variable", "By record"}};
    Table bottlenecks{
        {"<Policy", fmt::format("<{} processors wait for", greatest), "Idle", "<Lines", "<Source"}};
    for (const ParallelFigures::Estimate& estimate : parallel.estimates) {
        if (estimate.policy == parallel::policies.front())
            speedups.rows.push_back({std::to_string(estimate.processors)});
        speedups.rows.back().push_back(fmt::format("{:.2f}", estimate.speedup));
        if (estimate.processors != greatest) continue;
        for (const auto& each :
             std::span(estimate.bottlenecks).first(std::min(most, estimate.bottlenecks.size())))
            bottlenecks.rows.push_back(
                {name(estimate.policy),
                 (each.item.kind == parallel::Item::Kind::signal ? "the sender of " : "") + each.item.name,
                 format_share(each.idle), lines_cell(each.lines), source_cell(each.lines.front().text)});
    }
    return {std::move(speedups), std::move(bottlenecks)};
}

std::string recovery_counts(const Figures& figures) {
    std::string text;
    const auto add = [&](std::uint64_t count, std::string_view noun) {
        if (count > 0) text += (text.empty() ? "" : ", ") + counted(count, noun);
    };
    add(figures.faults, "fault");
    add(figures.forlopp_releases, "forlopp release");
    add(figures.restarts[0], "small restart");
    add(figures.restarts[1], "large restart");
    add(figures.restarts[2], "reload restart");
    return figures.halted ? text + ", halted" : text;
}

std::string summary(const Results& results) {
    std::string text = headline(results);
    const auto add = [&](const Table& table) {
        if (!table.rows.empty()) text += '\n' + table.text();
    };
    add(buffer_table(results.figures));
    add(delay_table(results.delays));
    if (const std::vector<std::string> lines = caveats(results); !lines.empty())
        text += fmt::format("\n{}\n", fmt::join(lines, "\n"));
    add(recovery_table(results.recoveries, most_rows));
    if (results.timeline) add(interval_table(*results.timeline, results.figures, results.delays));
    if (results.profile)
        for (const Table& table : profile_tables(*results.profile, most_rows)) add(table);
    if (results.parallel)
        for (const Table& table : parallel_tables(*results.parallel, most_rows / 2)) add(table);
    return text;
}

} // namespace apz::lab
