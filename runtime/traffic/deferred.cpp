#include "runtime/traffic/deferred.hpp"

#include "runtime/traffic/sorter.hpp"

#include <algorithm>

namespace apz::runtime::traffic {
namespace {

/// Each use has its own stream, so that a change to the counts leaves the other draws alone.
struct RuleStreams {
    cp::Random rounding, times, delays, ranges;
    std::vector<cp::Random> drawn;
    std::uint64_t made = 0;
};

Rows spread_rows(Rows rows, const DeferredRules& deferred, std::vector<RuleStreams>& streams) {
    constexpr std::uint64_t billion = 1'000'000'000;
    RowSorter sorter;
    while (rows.next()) {
        const Row& row = rows.row();
        const DeferredRules::Rule& rule = deferred.rules[number(row.route)];
        RuleStreams& random = streams[number(row.route)];
        std::span<const cp::Word> data = row.data;
        const Spread spread = rule.spreads ? Spread::take_from(data) : Spread{billion};
        const bool rounds_up = random.rounding.up_to(billion - 1) < spread.count_billionths % billion;
        for (std::uint64_t left = spread.count_billionths / billion + (rounds_up ? 1 : 0); left > 0; --left) {
            cp::Duration time{row.time_ns +
                              (spread.over_ns == 0 ? 0 : random.times.up_to(spread.over_ns - 1))};
            if (rule.delay) time = cp::after(time, {rule.delay->draw(random.delays, cp::end_of_time.ns)});
            sorter.add(std::min(time, cp::end_of_time).ns, row.route, data);
        }
    }
    return sorter.take();
}

} // namespace

void Spread::append_to(std::vector<cp::Word>& data) const {
    for (const std::uint64_t value : {count_billionths, over_ns})
        data.insert(data.end(), {static_cast<cp::Word>(value), static_cast<cp::Word>(value >> 32U)});
}

Spread Spread::take_from(std::span<const cp::Word>& data) {
    const std::span<const cp::Word> words = data.last(4);
    data = data.first(data.size() - words.size());
    return {words[0] | std::uint64_t{words[1]} << 32U, words[2] | std::uint64_t{words[3]} << 32U};
}

Rows make_arrivals(const Table& table, std::uint64_t seed,
                   const std::function<std::string(const std::string&)>& stream_name) {
    if (!table.deferred) return table.rows;
    const std::vector<DeferredRules::Rule>& rules = table.deferred->rules;
    std::vector<RuleStreams> streams;
    streams.reserve(rules.size());
    for (const DeferredRules::Rule& rule : rules) {
        const std::string name = stream_name(rule.text);
        streams.push_back({{seed, name + " count"},
                           {seed, name + " over"},
                           {seed, name + " delay"},
                           {seed, name},
                           streams_of(rule.signal.drawn, seed, name)});
    }
    const bool spreads = std::ranges::any_of(rules, &DeferredRules::Rule::spreads);
    // The data are made after the sorting, so that a counter counts in order of time.
    RowWriter writer;
    std::vector<cp::Word> data;
    for (Rows rows = spreads ? spread_rows(table.rows, *table.deferred, streams) : table.rows; rows.next();) {
        const SignalForm& signal = rules[number(rows.row().route)].signal;
        RuleStreams& random = streams[number(rows.row().route)];
        data = rows.row().data;
        vary(signal.varying, random.made++, random.ranges, data);
        draw(signal.drawn, random.drawn, data);
        writer.add(rows.row().time_ns, signal.route, data);
    }
    return writer.take();
}

} // namespace apz::runtime::traffic
