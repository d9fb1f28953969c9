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
    source("traffic", "FILE",
           "Arrivals from a CSV table with the columns time, signal and the data; - is standard input. "
           "Repeatable");
    source("poisson", form,
           "Random arrivals, RATE in a second (200, 0.5, 1/3, 40/min; 100..500 is a ramp). A DATUM may be a "
           "random range 0..99 or a counter 0++99. Settings: from=TIME to=TIME count=N ramp=TIME on=TIME "
           "off=TIME batch=N. Repeatable");
    source("periodic", form, "Evenly spaced arrivals, in the same form. Repeatable");
    options.value("speed", "FACTOR", "Play tables and generators this many times as fast (1)",
                  [&speed_billionths = traffic.speed_billionths](const std::string& word) {
                      speed_billionths = traffic::parse_billionths(word).value_or(0);
                      if (speed_billionths == 0)
                          throw UsageError("expected a number above 0, as in 2 or 0.5");
                  });
}

} // namespace apz::runtime
