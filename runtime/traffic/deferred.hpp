// The part of `--row` rules that waits until a run's seed is known: counts, random delays and random data.
//
// A table is read once for all the seeds of a sweep. If any of its rules is random, each of its rows holds
// the number of its rule in place of a route, and a Spread after its data if the rule spreads. Each run then
// makes its own arrivals from those rows.
#pragma once

#include "runtime/traffic/table.hpp"

namespace apz::runtime::traffic {

/// How many arrivals a row gives, and over how long a time.
struct Spread {
    std::uint64_t count_billionths = 0, over_ns = 0;

    void append_to(std::vector<cp::Word>& data) const;
    /// Takes it off the end of `data`.
    static Spread take_from(std::span<const cp::Word>& data);
};

struct DeferredRules {
    struct Rule {
        std::string text; ///< It names the rule's random streams.
        SignalForm signal;
        std::optional<cp::Distribution> delay;
        bool spreads = false;
    };

    std::vector<Rule> rules;
};

/// The table's arrivals for one seed. `stream_name` gives each text a name that no other source has.
Rows make_arrivals(const Table& table, std::uint64_t seed,
                   const std::function<std::string(const std::string&)>& stream_name);

} // namespace apz::runtime::traffic
