#include "runtime/traffic/sources.hpp"

#include "runtime/traffic/plan.hpp"
#include "support/option.hpp"

#include <fmt/format.h>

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

traffic::Table table_of(const std::string& path, const cp::Stores& stores, TableCache& tables,
                        support::Diagnostics& diagnostics) {
    for (const auto& [known, table] : tables)
        if (known == path) return *table;
    tables.emplace_back(path,
                        std::make_shared<traffic::Table>(traffic::read_table(path, stores, diagnostics)));
    return *tables.back().second;
}

void warn_of_origins(const TrafficPlan& plan, support::Diagnostics& diagnostics) {
    const traffic::Table* first = nullptr;
    for (const auto& source : plan.sources) {
        const auto* table = std::get_if<traffic::Table>(&source);
        if (table == nullptr || table->kind == traffic::TimeKind::span) continue;
        if (first == nullptr) first = table;
        if (table->kind != first->kind)
            diagnostics.warning({table->name},
                                fmt::format("it has {} and {} has {}, so each counts from its own earliest",
                                            describe(table->kind), first->name, describe(first->kind)));
    }
}

} // namespace

TrafficPlan plan_traffic(const TrafficDescription& description, const cp::Stores& stores, cp::Duration until,
                         TableCache& tables, support::Diagnostics& diagnostics) {
    const std::vector<TrafficDescription::Source>& sources = description.sources;
    if (description.speed_billionths != 0 && sources.empty())
        throw UsageError("--speed has nothing to scale: it is for --traffic, --poisson and --periodic");
    TrafficPlan made;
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
            made.sources[at] = table_of(sources[at].text, stores, tables, diagnostics);
    if (tables.size() > read_before) warn_of_origins(made, diagnostics);
    return made;
}

} // namespace apz::runtime
