#include "runtime/run/options.hpp"

#include "runtime/traffic/generator.hpp"

#include <algorithm>

namespace apz::runtime {

void declare_traffic(OptionTable& options, TrafficDescription& traffic) {
    using support::UsageError;
    const auto source = [&](const char* option, const char* meta, const char* help) {
        options.repeated(option, meta, help, [&sources = traffic.sources, option](const std::string& text) {
            if (text.empty()) throw UsageError("the value is empty");
            if (text == "-" && std::ranges::count(sources, text, &TrafficDescription::Source::text) > 0)
                throw UsageError("standard input can be read only once");
            sources.push_back({option, text});
        });
    };
    constexpr const char* form = "\"RATE [BLOCK.]SIGNAL [DATUM...] [SETTING...]\"";
    options.section(traffic_section);
    source(
        "traffic", "FILE",
        "Arrivals from a CSV table with the columns time, signal and the data, or from any log with --row; "
        "- is standard input. Repeatable");
    options.repeated(
        "row", "\"TIME [BLOCK.]SIGNAL [DATUM...] [SETTING...]\"",
        "Make an arrival from each row of the --traffic before it. {name} or {3} is a cell, as in "
        "\"{Date}+{Time} OFFHOOK {caller:index}\". Formats: {c:unix} {c:excel} {c:ms} {c:%y%m%d}. Settings: "
        "where={c}=TEXT where={c}~TEXT count={c} over=TIME. Repeatable",
        [&sources = traffic.sources](const std::string& text) {
            const auto table = std::ranges::find(sources.rbegin(), sources.rend(), "traffic",
                                                 &TrafficDescription::Source::option);
            if (table == sources.rend())
                throw UsageError("it must follow the --traffic FILE whose rows it reads");
            table->rows.push_back(text);
        });
    options.text("time-zone", "NAME",
                 "The zone of the tables' dates that state none, such as Europe/Stockholm",
                 traffic.time_zone);
    source("poisson", form,
           "Random arrivals, RATE in a second (200, 0.5, 1/3, 40/min; 100..500 is a ramp). A DATUM may be a "
           "random range 0..99, a counter 0++99, exp(MEAN), lognormal(MEAN,SD), uniform(A,B) or "
           "empirical(FILE). Settings: from=TIME to=TIME count=N ramp=TIME on=TIME "
           "off=TIME batch=N profile=FILE repeat=N. Repeatable");
    source("periodic", form, "Evenly spaced arrivals, in the same form. Repeatable");
    options.value("speed", "FACTOR", "Play tables and generators this many times as fast (1)",
                  [&speed_billionths = traffic.speed_billionths](const std::string& word) {
                      speed_billionths = traffic::parse_billionths(word).value_or(0);
                      if (speed_billionths == 0)
                          throw UsageError("expected a number above 0, as in 2 or 0.5");
                  });
}

} // namespace apz::runtime
