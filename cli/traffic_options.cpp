#include "cli/traffic_options.hpp"

#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "runtime/traffic/plan.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

namespace traffic = runtime::traffic;
using support::UsageError;

traffic::Pattern pattern_of(const TrafficOptions::Source& source, const cp::Stores& stores,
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

traffic::Table table_of(const std::string& path, const cp::Stores& stores, TrafficOptions::Tables& tables,
                        support::Diagnostics& diagnostics) {
    for (const auto& [known, table] : tables)
        if (known == path) return *table;
    tables.emplace_back(path,
                        std::make_shared<traffic::Table>(traffic::read_table(path, stores, diagnostics)));
    return *tables.back().second;
}

void warn_of_origins(const runtime::TrafficPlan& plan, support::Diagnostics& diagnostics) {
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

void TrafficOptions::declare(Options& options) {
    const auto source = [&](const char* option, const char* meta, const char* help) {
        options.repeated(option, meta, help, [this, option](const std::string& text) {
            if (text.empty()) throw UsageError("the value is empty");
            if (text == "-" && std::ranges::count(sources, text, &Source::text) > 0)
                throw UsageError("standard input can be read only once");
            sources.push_back({option, text});
        });
    };
    constexpr const char* form = "\"RATE [BLOCK.]SIGNAL [DATUM...] [SETTING...]\"";
    options.section(section);
    source("traffic", "FILE",
           "Arrivals from a CSV table with the columns time, signal and the data; - is standard input. "
           "Repeatable");
    source("poisson", form,
           "Random arrivals, RATE in a second (200, 0.5, 1/3, 40/min; 100..500 is a ramp). A DATUM may be a "
           "random range 0..99 or a counter 0++99. Settings: from=TIME to=TIME count=N ramp=TIME on=TIME "
           "off=TIME batch=N. Repeatable");
    source("periodic", form, "Evenly spaced arrivals, in the same form. Repeatable");
    options.value("speed", "FACTOR", "Play tables and generators this many times as fast (1)",
                  [this](const std::string& word) {
                      speed_billionths = traffic::parse_billionths(word).value_or(0);
                      if (speed_billionths == 0)
                          throw UsageError("expected a number above 0, as in 2 or 0.5");
                  });
}

runtime::TrafficPlan TrafficOptions::plan(const cp::Stores& stores, cp::Duration until,
                                          Tables& tables) const {
    if (speed_billionths != 0 && sources.empty())
        throw UsageError("--speed has nothing to scale: it is for --traffic, --poisson and --periodic");
    runtime::TrafficPlan made;
    if (speed_billionths != 0) made.speed_billionths = speed_billionths;
    // A slip in a generator is reported before a long table is read.
    made.sources.resize(sources.size());
    for (std::size_t at = 0; at < sources.size(); ++at)
        if (sources[at].option != "traffic")
            made.sources[at] = pattern_of(sources[at], stores, allow_endless || until != cp::never);
    support::Diagnostics diagnostics;
    const std::size_t read_before = tables.size();
    for (std::size_t at = 0; at < sources.size(); ++at)
        if (sources[at].option == "traffic")
            made.sources[at] = table_of(sources[at].text, stores, tables, diagnostics);
    if (tables.size() > read_before) warn_of_origins(made, diagnostics);
    err(diagnostics.render());
    if (diagnostics.errors() > 0) throw BadSources{};
    return made;
}

runtime::Traffic TrafficOptions::make(const cp::State& state, cp::Duration until) const {
    Tables tables;
    return {plan(state.stores, until, tables), state.options.seed};
}

} // namespace apz::cli
