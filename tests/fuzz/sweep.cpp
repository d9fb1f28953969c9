// The options and shards of a sweep, scenarios and costs.
#include "cli/scenario.hpp"
#include "lab/measure/sweep/output.hpp"
#include "lab/measure/sweep/runner.hpp"
#include "runtime/costs/costs.hpp"
#include "support/decode.hpp"
#include "support/words.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

std::vector<lab::sweep::Figure> sample_figures() {
    using enum lab::sweep::Figure::Unit;
    constexpr auto shown = lab::sweep::Figure::Shown::always;
    return {{"jobs", plain, shown}, {"lost", share, shown}, {"wait", span_ns, shown}};
}

/// The first character chooses the option.
bool read_sweep_option(std::string_view input) {
    if (input.empty()) return false;
    const std::string text = support::to_utf8(input.substr(1));
    switch (input.front()) {
    case 'v': return !lab::sweep::parse_values(text).empty();
    case 'l': return !lab::sweep::parse_loads(text).empty();
    case 'b': return lab::sweep::parse_bound(sample_figures(), text).value >= 0;
    case 'f': return lab::sweep::parse_load_range(text).size() == 2;
    case 'c': return lab::sweep::parse_confidence(text) > 0;
    default: return lab::sweep::parse_shard(text).count > 0;
    }
}

bool read_scenario(std::string_view input) {
    for (const cli::Setting& setting : cli::parse_scenario(support::Source("a, (b)/input", input))) {
        insist(setting.in_scenario() && !setting.name.empty(), "a line has lost its place or its name");
        for (const bool is_path : {false, true})
            insist(setting.resolved(is_path).empty() == setting.value.empty(), "a value is lost");
    }
    return true;
}

Seeds scenario_seeds() {
    return {
        "# A study\nsource = .\nuntil = 60s  # one minute\nopen\n--poisson = \"10 CALL empirical(a.csv)\"\n",
        "command = 5 FCSUI:FILE=new.plex,FILE=\"b c.plex\";\nsend = 'GREET \"#1\" #FF'\n"};
}

/// Each line is one `--cost`. The tables' reader has its own target.
bool read_cost_options(const cp::Stores& stores, std::string_view input) {
    if (support::lower(input).find("empirical") != std::string::npos) return false;
    Diagnostics diagnostics;
    for (const cp::Cost& cost : runtime::read_costs(stores, {}, lines_of(input), diagnostics)) {
        cost.time.verify();
        cp::Random random;
        insist(cost.time.draw(random, cp::end_of_time.ns) <= cp::end_of_time.ns,
               "a cost is past the end of time");
    }
    return clean(diagnostics);
}

Seeds cost_seeds() {
    return {"CALLUP 150us\ncall.callup exp(1ms)", "SEIZE lognormal(2ms, 1ms)\nFLRELEASE uniform(0,20)"};
}

bool read_shard(std::string_view input) {
    lab::sweep::Merger merger;
    merger.add("input", framed(FileKind::shard, input));
    const lab::sweep::Results results = merger.finish();
    const lab::sweep::Summary summary = lab::sweep::summarise(results);
    for (const auto write :
         {lab::sweep::as_text, lab::sweep::as_html, lab::sweep::as_csv, lab::sweep::as_json})
        insist(!write(results, summary).empty(), "a result is empty");
    return true;
}

Seeds shard_seeds() {
    lab::sweep::Results results{{.title = "calls",
                                 .axes = {{"job-time", {"1us", "2us"}, "", true}, {"load", {"0.5", "1"}}},
                                 .seeds = 2,
                                 .figures = sample_figures(),
                                 .bounds = {{1, 0.05}}}};
    for (std::size_t run = 0; run < results.design.runs(); ++run) {
        const auto size = static_cast<double>(run);
        results.samples.emplace_back(lab::sweep::Sample{false, {size, size / 50, size * 1000}, {{}}});
    }
    return {payload_of(FileKind::shard, lab::sweep::shard_bytes(results, {}))};
}

} // namespace

Targets sweep_targets(const cp::Stores& system) {
    return {
        {"sweep", read_sweep_option, written("sweep")},
        {"scenario", read_scenario, scenario_seeds},
        {"cost", std::bind_front(read_cost_options, system), cost_seeds},
        {"shard", read_shard, shard_seeds},
    };
}

} // namespace apz::fuzz
