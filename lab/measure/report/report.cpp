#include "lab/measure/report/report.hpp"

#include "lab/measure/report/chart.hpp"
#include "lab/measure/report/scale.hpp"
#include "lab/measure/report/sequence_chart.hpp"
#include "runtime/operation/explain.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

using Interval = TimelineFigures::Interval;
using Unit = Chart::Unit;
using support::format_span;

constexpr std::size_t most_named_blocks = 12, most_recovery_rows = 40, most_profile_rows = 15;
constexpr cp::Word most_detail_characters = 10'000;
/// By Level.
constexpr std::array<int, cp::level_count> level_colours{7, 3, 0, 2, 1, 6};
constexpr int grey = 5, red = 4;

double real(std::uint64_t count) { return static_cast<double>(count); }
const char* level_name(cp::Word level) { return name(static_cast<cp::Level>(level)); }
double per_second(std::uint64_t count, const Interval& interval) {
    return ratio(count, interval.length_ns) * 1e9;
}

/// Charts with the run's time axis and marks.
class TimeCharts {
public:
    TimeCharts(const Results& results, const TimelineFigures& timeline,
               std::span<const Report::Event> announcements)
        : results_(results), timeline_(timeline) {
        for (const Interval& interval : timeline.intervals) {
            // A very short last interval would show as a spike.
            if (interval.length_ns < timeline.interval_ns / 4 && !interval_names_.empty()) break;
            interval_names_.push_back(fmt::format("{} to {}", format_time(interval.start_ns),
                                                  format_time(interval.start_ns + interval.length_ns)));
        }
        for (const RecoveryCost& cost : results.recoveries.costs)
            marks_.push_back(
                {real(cost.time.ns), real((cost.time + cost.outage).ns), name(cost.kind), cost.is_minor()});
        for (const Report::Event& event : announcements)
            marks_.push_back({real(event.time.ns), 0, event.text});
        std::ranges::stable_sort(marks_, {}, &Chart::Mark::x);
        for (cp::Word level = 0; level < cp::level_count; ++level) {
            const BufferFigures& buffer = results.figures.buffers[level];
            if (buffer.wait.count + buffer.peak + buffer.rejected > 0) levels_.push_back(level);
        }
    }

    std::string overview() const {
        std::string html = html_chart(load()) + html_chart(arrivals());
        for (std::size_t meter = 0; meter < results_.delays.size(); ++meter) html += delay_charts(meter);
        return html_grid(html + html_chart(peaks()) + html_chart(waits()));
    }

    std::string buffers() const {
        std::string html;
        for (const cp::Word level : levels_) {
            // Nothing ever waits in job buffer R unless --rp-time is set.
            if (results_.figures.buffers[level].peak == 0) continue;
            const std::string title = level == number(cp::Level::job_table)
                                          ? "Job table"
                                          : fmt::format("Buffer {}", level_name(level));
            Chart occupancy = frame(title + ": signals waiting", Unit::plain);
            occupancy.y.reaches = 1;
            add(occupancy, "mean", 0, [&](const Interval& at) {
                return at.buffers[level].occupancy;
            }).filled = true;
            add(occupancy, "peak", 1, [&](const Interval& at) { return real(at.buffers[level].peak); });
            html += html_chart(occupancy);
            html += html_chart(
                spread(title + ": wait", [&](const Interval& at) { return at.buffers[level].wait; }));
        }
        return html_grid(html);
    }

private:
    Chart frame(std::string title, Unit unit) const {
        return {.title = std::move(title),
                .x = {"virtual time", Unit::clock_ns, false, real(results_.figures.virtual_time_ns)},
                .y = {.unit = unit},
                .marks = marks_,
                .x_names = interval_names_,
                .x_begins = real(timeline_.intervals.front().start_ns)};
    }

    Chart::Series& add(Chart& chart, std::string name, int colour,
                       const std::function<double(const Interval&)>& value) const {
        Chart::Series series{.name = std::move(name), .colour = colour};
        for (const Interval& interval : std::span(timeline_.intervals).first(interval_names_.size()))
            series.points.push_back({real(interval.start_ns + interval.length_ns / 2), value(interval)});
        return chart.series.emplace_back(std::move(series));
    }

    static double of(const Spread& spread, std::uint64_t Spread::*figure) {
        return spread.count == 0 ? Chart::gap : real(spread.*figure);
    }

    /// Linear, unless the longest wait would flatten the usual ones.
    static void fit_waits(Chart& chart) {
        std::vector<double> values;
        for (const Chart::Series& series : chart.series)
            for (const Chart::Point& point : series.points)
                if (point.y > 0) values.push_back(point.y);
        std::ranges::sort(values);
        chart.y.logarithmic = !values.empty() && values.back() > 30 * values[values.size() / 4];
        if (values.empty()) chart.y.reaches = real(cp::microsecond.ns);
    }

    Chart spread(std::string title, const std::function<Spread(const Interval&)>& pick) const {
        Chart chart = frame(std::move(title), Unit::span_ns);
        add(chart, "max", grey, [&](const Interval& at) { return of(pick(at), &Spread::max_ns); }).dashed =
            true;
        add(chart, "p99", 1, [&](const Interval& at) { return of(pick(at), &Spread::p99_ns); });
        add(chart, "p50", 0, [&](const Interval& at) { return of(pick(at), &Spread::p50_ns); });
        fit_waits(chart);
        return chart;
    }

    Chart load() const {
        Chart chart = frame("Processor load", Unit::share);
        add(chart, "all", grey, [](const Interval& at) { return at.load; }).filled = true;
        for (const cp::Word level : levels_)
            if (level != number(cp::Level::r))
                add(chart, level_name(level), level_colours[level],
                    [&](const Interval& at) { return at.buffers[level].load; });
        return chart;
    }

    Chart arrivals() const {
        Chart chart = frame("Arrivals a second", Unit::plain);
        add(chart, "offered", 0, [](const Interval& at) { return per_second(at.offered, at); }).filled = true;
        add(chart, "rejected", red, [](const Interval& at) { return per_second(at.rejected, at); }).filled =
            true;
        return chart;
    }

    Chart peaks() const {
        Chart chart = frame("Most signals in each buffer", Unit::plain);
        chart.y.reaches = 1;
        for (const cp::Word level : levels_)
            if (results_.figures.buffers[level].peak > 0)
                add(chart, level_name(level), level_colours[level],
                    [&](const Interval& at) { return real(at.buffers[level].peak); });
        return chart;
    }

    Chart waits() const {
        Chart chart = frame("Wait in each buffer, 99th percentile", Unit::span_ns);
        for (const cp::Word level : levels_)
            if (results_.figures.buffers[level].peak > 0)
                add(chart, level_name(level), level_colours[level],
                    [&](const Interval& at) { return of(at.buffers[level].wait, &Spread::p99_ns); });
        fit_waits(chart);
        return chart;
    }

    std::string delay_charts(std::size_t meter) const {
        const DelayFigures& delay = results_.delays[meter];
        Chart rates = frame("Signals a second", Unit::plain);
        add(rates, delay.from, 1,
            [&](const Interval& at) { return per_second(at.delays[meter].started, at); });
        add(rates, "answered by " + delay.to, 2, [&](const Interval& at) {
            return per_second(at.delays[meter].delay.count, at);
        }).filled = true;
        const std::string title = fmt::format("Delay from {} to {}", delay.from, delay.to);
        return html_chart(rates) +
               html_chart(spread(title, [&](const Interval& at) { return at.delays[meter].delay; }));
    }

    const Results& results_;
    const TimelineFigures& timeline_;
    std::vector<Chart::Mark> marks_;
    std::vector<std::string> interval_names_; ///< Of those that are drawn.
    std::vector<cp::Word> levels_;            ///< Those that had work.
};

std::string subtitle(const cp::State& state) {
    const std::vector<cp::Segment>& segments = state.stores.program->segments;
    std::string text = segments.size() == 1 ? "Block" : "Blocks";
    for (std::size_t index = 0; index < std::min(segments.size(), most_named_blocks); ++index)
        text += (index == 0 ? " " : ", ") + segments[index].unit->name;
    if (segments.size() > most_named_blocks)
        text += fmt::format(" and {} more", segments.size() - most_named_blocks);
    const cp::Options& options = state.options;
    return text + fmt::format(". A job costs {} and a step {}{}; a job buffer holds {} signals; seed {}.",
                              format_span(options.job_time.ns), format_span(options.step_time.ns),
                              options.costs.empty() ? "" : ", and signals have costs of their own",
                              format_count(options.buffer_size), options.seed);
}

std::string tiles(const Results& results) {
    const Figures& figures = results.figures;
    const std::uint64_t restarts = all_restarts(figures.restarts);
    std::vector<Tile> all{
        {"Virtual time", format_value(real(figures.virtual_time_ns), Unit::clock_ns),
         figures.halted      ? "halted"
         : results.cut_short ? "cut short"
                             : "jobs: " + format_count(figures.jobs),
         figures.halted || results.cut_short},
        {"Mean load", format_share(figures.load), "steps: " + format_count(figures.steps)},
        {"Arrivals rejected", format_share(figures.loss),
         fmt::format("{} of {}", format_count(figures.rejected), format_count(figures.offered)),
         figures.rejected > 0},
        {"Faults", format_count(figures.faults),
         "forlopp releases: " + format_count(figures.forlopp_releases), figures.faults > 0},
        {"Restarts", format_count(restarts),
         restarts == 0
             ? "no outage"
             : fmt::format("outage: {}, {} of the time", format_span(results.recoveries.outage.ns),
                           format_share(ratio(results.recoveries.outage.ns, figures.virtual_time_ns))),
         restarts > 0}};
    if (!results.delays.empty() && results.delays.front().delay.count > 0) {
        const DelayFigures& first = results.delays.front();
        all.push_back({"Delay, p99", format_span(first.delay.p99_ns),
                       fmt::format("{} to {}: {} pairs, {} unanswered", first.from, first.to,
                                   format_count(first.delay.count),
                                   format_share(ratio(first.unanswered, first.started)))});
    }
    return html_tiles(all);
}

std::string caveats_html(const Results& results) {
    std::vector<std::string> lines = caveats(results);
    if (results.figures.dropped_ticks > 0)
        lines.push_back("Job-table ticks that were dropped: " + format_count(results.figures.dropped_ticks));
    if (results.cut_short) lines.insert(lines.begin(), "The run was cut short, and the figures end there");
    std::string html;
    for (const std::string& line : lines) html += fmt::format("<li>{}.</li>\n", escape_html(line));
    return html.empty() ? "" : fmt::format("<ul>\n{}</ul>\n", html);
}

Table event_table(std::span<const Report::Event> events) {
    Table table{{"<Time", "<Event"}};
    for (const Report::Event& event : events)
        table.rows.push_back({support::format_clock(event.time.ns), event.text});
    return table;
}

std::string profile_html(const ProfileFigures& profile) {
    const std::array<Table, 3> tables = profile_tables(profile, most_profile_rows);
    return html_grid(html_table(tables[0]) + html_table(tables[1])) + html_table(tables[2]);
}

std::string parallel_html(const ParallelFigures& figures) {
    Chart chart{.title = "Speed-up", .x = {"processors"}, .y = {"times as fast"}, .x_begins = 0};
    for (const parallel::Policy policy : parallel::policies) {
        std::map<double, double> speedups{{1, 1}};
        for (const ParallelFigures::Estimate& estimate : figures.estimates)
            if (estimate.policy == policy) speedups[estimate.processors] = estimate.speedup;
        Chart::Series& series = chart.series.emplace_back(
            Chart::Series{.name = fmt::format("by {}", name(policy)), .dots = true});
        for (const auto& [processors, speedup] : speedups) series.points.push_back({processors, speedup});
    }
    const std::array<Table, 2> tables = parallel_tables(figures, most_profile_rows);
    return html_grid(html_chart(chart) + html_table(tables[0])) + html_table(tables[1]);
}

} // namespace

Report::Report(cp::Machine& machine) : calls_(machine.state(), most_messages) {
    machine.attach(*this);
    machine.attach(calls_);
}

void Report::announced(const cp::State& state, std::string_view text) {
    if (announcements_.size() < most_announcements)
        announcements_.push_back({state.clock, std::string(text)});
}

void Report::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    using Kind = cp::RecoveryEvent::Kind;
    const bool fault = event.kind == Kind::fault;
    // Half of the room is kept for restarts, which often come after many releases.
    const bool restarts =
        fault ? state.recovery.fault->action == cp::Action::restart : event.kind == Kind::restart;
    const bool halts = fault && state.recovery.fault->action == cp::Action::halt;
    if (!halts && (restarts ? restart_details_ : details_.size() - restart_details_) >= most_details / 2) {
        faults_left_out_ += fault ? 1 : 0;
        return;
    }
    const std::string details = runtime::explain(state, event);
    if (details.empty()) return;
    details_.push_back({event.time, event.text(), std::string(cp::cut(details, most_detail_characters))});
    restart_details_ += restarts ? 1 : 0;
}

std::string Report::details_html() const {
    std::string html;
    for (const Event& event : details_)
        html += fmt::format("<details{}><summary>{} &ensp;<b>{}</b></summary><pre>{}</pre></details>\n",
                            html.empty() ? " open" : "", support::format_clock(event.time.ns),
                            escape_html(event.text), escape_html(event.details));
    if (faults_left_out_ > 0)
        html += fmt::format("<p>Faults that are not shown: {}</p>\n", format_count(faults_left_out_));
    return html;
}

std::string Report::html(const cp::State& state, const Results& results, std::string_view origin) const {
    std::string body = tiles(results) + html_section("What the figures leave out", "", caveats_html(results));
    std::string buffer_charts;
    if (results.timeline && !results.timeline->intervals.empty()) {
        const TimeCharts charts(results, *results.timeline, announcements_);
        const bool releases = std::ranges::any_of(results.recoveries.costs, &RecoveryCost::is_minor);
        body += html_section(
            "Over time",
            fmt::format("Each point stands for {}.{}{}", format_time(results.timeline->interval_ns),
                        results.recoveries.outage.ns > 0 ? " A red band is a restart's outage." : "",
                        releases ? " A grey mark is a forlopp release or an ended job." : ""),
            charts.overview());
        buffer_charts = charts.buffers();
    }
    body += html_section("Delays", "", html_table(delay_table(results.delays)));
    body += html_section("Recovery", recovery_counts(results.figures),
                         html_table(recovery_table(results.recoveries, most_recovery_rows)) + details_html());
    body += html_section("Operation",
                         announcements_.size() < most_announcements ? "" : "Only the first events are shown.",
                         html_table(event_table(announcements_)));
    if (const std::optional<Sequence> call = calls_.best())
        body += html_section(
            "Sequence of a call",
            "Signals in the order of sending, with the clock in seconds. A delayed signal stands "
            "where it falls due.",
            html_sequence(*call));
    body += html_section("Job buffers", "", html_table(buffer_table(results.figures)) + buffer_charts);
    if (results.profile)
        body += html_section(
            "Profile", "Where the processor's time went. A signal counts the whole jobs that it started.",
            profile_html(*results.profile));
    if (results.parallel)
        body += html_section("More processors",
                             "How much sooner they would finish these jobs, if two jobs cannot overlap when "
                             "they share a block, a variable "
                             "that one of them writes, or a record of it. Idle is the share of the "
                             "processors' time that is lost in waiting.",
                             parallel_html(*results.parallel));
    return html_page("APZ run report", subtitle(state), body + html_origin(origin));
}

} // namespace apz::lab
