#include "runtime/traffic/sources.hpp"

#include "runtime/traffic/doubts.hpp"
#include "runtime/traffic/plan.hpp"
#include "support/decode.hpp"
#include "support/option.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <fmt/ranges.h>

namespace apz::runtime {
namespace {

using support::for_option;
using support::UsageError;

traffic::Pattern pattern_of(const TrafficDescription::Source& source, const cp::Stores& stores,
                            bool may_be_endless) {
    traffic::Pattern pattern;
    for_option(source.option, source.text, [&] {
        const traffic::Spacing spacing =
            source.option == "poisson" ? traffic::Spacing::poisson : traffic::Spacing::periodic;
        pattern = traffic::parse_pattern(stores, spacing, support::to_utf8(source.text));
        if (pattern.endless() && !may_be_endless)
            throw UsageError("it never ends; add --until TIME, or `to=TIME` or `count=N` after its data");
    });
    return pattern;
}

traffic::Table table_of(const TrafficDescription::Source& source, const TrafficPlan& plan,
                        const cp::Stores& stores, TableCache& tables, support::Diagnostics& diagnostics) {
    const std::string key = fmt::format("{}\n{}\n{}", source.text, plan.zone ? plan.zone->name() : "",
                                        fmt::join(source.rows, "\n"));
    for (const auto& [known, table] : tables)
        if (known == key) return *table;
    const auto is_input = [](const auto& entry) { return entry.first.starts_with("-\n"); };
    if (source.text == "-" && std::ranges::any_of(tables, is_input))
        throw UsageError(
            "standard input can be read only once, so its --row must be the same for all points");
    tables.emplace_back(key, std::make_shared<traffic::Table>(traffic::read_table(
                                 source.text, stores, diagnostics, {source.rows, plan.zone})));
    return *tables.back().second;
}

/// Files that are given one after the other may be parts of one log, whose clock steps back between them.
void warn_of_step(const traffic::Table& before, const traffic::Table& table,
                  support::Diagnostics& diagnostics) {
    using traffic::hour_ns;
    if (before.name == table.name || table.earliest_ns >= before.latest_ns) return;
    const std::uint64_t step_ns = before.latest_ns - table.earliest_ns;
    // Two logs of the same hour overlap, and are meant to.
    const bool is_new_day = table.kind == traffic::TimeKind::clock && before.latest_ns < traffic::day_ns &&
                            (step_ns >= 2 * hour_ns || table.earliest_ns + hour_ns / 2 <= before.earliest_ns);
    const bool ends_summer = table.kind == traffic::TimeKind::local_date && step_ns >= hour_ns / 12 &&
                             traffic::TimeOrder::may_end_summer_time(before.latest_ns, table.earliest_ns);
    if (!is_new_day && !ends_summer) return;
    diagnostics.warning(
        table.first_place,
        fmt::format("the clock steps back from {} at the end of {} to {} in this table, probably because {}; "
                    "the two are merged by their times as written",
                    format_cell_time(before.latest_ns, table.kind), before.name,
                    format_cell_time(table.earliest_ns, table.kind),
                    is_new_day ? "a new day begins" : "summer time ends"),
        is_new_day ? "if they are not of the same day, add the dates"
                   : "join the two files, and give their zone with --time-zone");
}

void warn_of_origins(const TrafficPlan& plan, support::Diagnostics& diagnostics) {
    const traffic::Table* first = nullptr;
    const traffic::Table* previous = nullptr;
    for (const auto& source : plan.sources) {
        const auto* table = std::get_if<traffic::Table>(&source);
        if (table == nullptr || table->kind == traffic::TimeKind::span) continue;
        if (first == nullptr) first = table;
        if (table->kind != first->kind)
            diagnostics.warning({table->name},
                                fmt::format("it has {} and {} has {}, so each counts from its own earliest",
                                            describe(table->kind), first->name, describe(first->kind)),
                                is_date(table->kind) && is_date(first->kind)
                                    ? "--time-zone gives the zone of dates that state none"
                                    : "");
        if (previous != nullptr && previous->kind == table->kind)
            warn_of_step(*previous, *table, diagnostics);
        previous = table;
    }
}

std::optional<traffic::TimeZone> zone_of(const TrafficDescription& description) {
    if (description.time_zone.empty()) return {};
    if (std::ranges::count(description.sources, "traffic", &TrafficDescription::Source::option) == 0)
        throw UsageError("--time-zone has no times to apply to: it is for --traffic");
    std::optional<traffic::TimeZone> zone = traffic::TimeZone::named(description.time_zone);
    if (!zone)
        throw UsageError(fmt::format(
            "--time-zone \"{}\": this host's zone database (tzdata) has no such zone; write a name such as "
            "Europe/Stockholm or UTC, or an offset such as +01:00",
            description.time_zone));
    return zone;
}

} // namespace

TrafficPlan plan_traffic(const TrafficDescription& description, const cp::Stores& stores, cp::Duration until,
                         TableCache& tables, support::Diagnostics& diagnostics) {
    const std::vector<TrafficDescription::Source>& sources = description.sources;
    if (description.speed_billionths != 0 && sources.empty())
        throw UsageError("--speed has nothing to scale: it is for --traffic, --poisson and --periodic");
    TrafficPlan made{.zone = zone_of(description)};
    if (description.speed_billionths != 0) made.speed_billionths = description.speed_billionths;
    // A mistake in a generator is reported before a long table is read.
    made.sources.resize(sources.size());
    for (std::size_t at = 0; at < sources.size(); ++at)
        if (sources[at].option != "traffic")
            made.sources[at] =
                pattern_of(sources[at], stores, description.allow_endless || until != cp::never);
    const std::size_t read_before = tables.size();
    for (std::size_t at = 0; at < sources.size(); ++at)
        if (sources[at].option == "traffic")
            made.sources[at] = table_of(sources[at], made, stores, tables, diagnostics);
    if (tables.size() > read_before) warn_of_origins(made, diagnostics);
    return made;
}

} // namespace apz::runtime
