#include "runtime/traffic/preview.hpp"

#include "runtime/system/arrival.hpp"
#include "runtime/traffic/dates.hpp"
#include "runtime/traffic/traffic.hpp"
#include "support/quantity.hpp"

#include <deque>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <map>

namespace apz::runtime {
namespace {

using traffic::Table;
using traffic::TimeKind;

std::string counted_noun(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string run_time(std::uint64_t ns) { return traffic::format_cell_time(ns, TimeKind::clock); }

/// A time of a table, as its own clock or calendar shows it.
std::string log_time(const TrafficPlan& plan, TimeKind kind, std::uint64_t ns) {
    if (kind == TimeKind::span) return support::format_clock(ns) + " s";
    if (kind != TimeKind::zoned_date) return traffic::format_cell_time(ns, kind);
    return fmt::format("{} {}", traffic::format_cell_time(plan.zone ? plan.zone->local_ns(ns) : ns, kind),
                       plan.zone ? plan.zone->name() : "UTC");
}

std::string describe_table(const TrafficPlan& plan, const Table& table) {
    const traffic::TableFacts& facts = table.facts;
    const std::string separator = facts.separator == '\t'  ? "tabs"
                                  : facts.separator == ' ' ? "blanks"
                                                           : fmt::format("`{}`", facts.separator);
    std::string text = fmt::format(
        "{}\n  {} read, separated by {}, with {}\n", table.name, counted_noun(facts.rows, "row"), separator,
        facts.header_line == 0 ? "no header" : fmt::format("the header in line {}", facts.header_line));
    if (facts.skipped_lines > 0)
        text += fmt::format("  {} skipped: titles, comments, units, totals or the header again\n",
                            counted_noun(facts.skipped_lines, "line"));
    for (const traffic::TableFacts::Rule& rule : facts.rules) {
        text += fmt::format("  --row \"{}\": {} taken", rule.text, counted_noun(rule.taken, "row"));
        if (rule.filtered > 0) text += fmt::format(", {} skipped by where=", rule.filtered);
        if (rule.timeless > 0) text += fmt::format(", {} skipped for an empty cell", rule.timeless);
        text += '\n';
    }
    if (facts.indexed_texts > 0)
        text += fmt::format("  index: {}, numbered 0 to {}\n",
                            counted_noun(facts.indexed_texts, "distinct text"), facts.indexed_texts - 1);
    if (table.count > 0)
        text += fmt::format("  {}, from {} to {}\n", describe(table.kind),
                            log_time(plan, table.kind, table.earliest_ns),
                            log_time(plan, table.kind, table.latest_ns));
    return text + '\n';
}

/// The hour with the most arrivals, of those that begin at a whole minute of the run.
class BusiestHour {
public:
    void add(std::uint64_t time_ns) {
        const std::uint64_t minute = time_ns / traffic::minute_ns;
        if (minutes_.empty() || minutes_.back().first != minute) minutes_.emplace_back(minute, 0);
        for (; minutes_.front().first + 60 <= minute; minutes_.pop_front())
            in_hour_ -= minutes_.front().second;
        ++minutes_.back().second;
        if (++in_hour_ <= arrivals) return;
        arrivals = in_hour_;
        begin_ns = minutes_.front().first * traffic::minute_ns;
    }

    std::uint64_t arrivals = 0, begin_ns = 0;

private:
    std::deque<std::pair<std::uint64_t, std::uint64_t>> minutes_; ///< With their arrivals, for the last hour.
    std::uint64_t in_hour_ = 0;
};

/// Where a time of the run lies in the first table that has a clock or a calendar.
std::string in_the_log(const TrafficPlan& plan, std::uint64_t ns) {
    __extension__ using Wide = unsigned __int128;
    for (const auto& source : plan.sources) {
        const auto* table = std::get_if<Table>(&source);
        if (table == nullptr || table->kind == TimeKind::span) continue;
        const Wide log_ns =
            plan.origin_ns(table->kind) + Wide{ns} * plan.speed_billionths / TrafficPlan::unit_billionths;
        if (log_ns <= table->latest_ns)
            return fmt::format(" ({} in the log)",
                               log_time(plan, table->kind, static_cast<std::uint64_t>(log_ns)));
    }
    return {};
}

} // namespace

std::string preview_traffic(const TrafficPlan& plan, const cp::Stores& stores, std::uint64_t seed,
                            cp::Duration until) {
    constexpr std::uint64_t most_shown = 10;
    std::string text;
    for (const auto& source : plan.sources)
        if (const auto* table = std::get_if<Table>(&source)) text += describe_table(plan, *table);
    std::string first;
    std::map<cp::Route, std::uint64_t> by_route;
    std::uint64_t count = 0;
    std::uint64_t last_ns = 0;
    BusiestHour busiest;
    const std::uint64_t left =
        Traffic(plan, seed)
            .visit(until, [&](cp::Duration time, cp::Route route, const std::vector<cp::Word>& data) {
                if (count++ < most_shown)
                    first += fmt::format("    {}\n", format_arrival(stores, {time, route, data}));
                ++by_route[route];
                last_ns = time.ns;
                busiest.add(time.ns);
            });
    std::vector<std::string> signals;
    signals.reserve(by_route.size());
    for (const auto& [route, arrivals] : by_route)
        signals.push_back(fmt::format("{} {}", arrivals, traffic::arrival_name(stores, route)));
    text += fmt::format("{}{}{}\n", counted_noun(count, "arrival"), count == 0 ? "" : ": ",
                        fmt::join(signals, ", "));
    if (left > 0) text += fmt::format("  not played: {} more from tables, after --until\n", left);
    if (count == 0) return text;
    text += fmt::format("  the last is at {} s ({})\n", support::format_clock(last_ns), run_time(last_ns));
    text += fmt::format("  the busiest hour has {} and begins at {}{}\n", busiest.arrivals,
                        run_time(busiest.begin_ns), in_the_log(plan, busiest.begin_ns));
    return fmt::format("{}  the first are:\n{}", text, first);
}

} // namespace apz::runtime
