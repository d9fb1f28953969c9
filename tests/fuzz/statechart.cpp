// Statechart models.
#include "lab/verify/statechart/monitor.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool read_statechart(const cp::Stores& stores, std::string_view input) {
    Diagnostics diagnostics;
    const auto model = lab::statechart::make_model({"input", input}, stores, {}, diagnostics);
    insist(clean(diagnostics) == (model != nullptr), "the result and the errors disagree");
    if (!model) return false;
    runtime::Experiment experiment = start(stores);
    lab::statechart::Monitor monitor(model, experiment.machine());
    stimulate(experiment);
    run_briefly(experiment);
    if (!monitor.failed()) monitor.judge_at_rest(experiment.state());
    insist(monitor.failed() != monitor.report().empty(), "a violation has no report");
    return true;
}

} // namespace

Targets statechart_targets(const cp::Stores&) {
    Diagnostics diagnostics;
    const cp::Stores crossing =
        build(std::array{Source::read("samples/races/crossing.plex")}, diagnostics).value();
    const auto charts = [] {
        Seeds seeds = written("statechart")();
        for (std::string& sample : files_in("samples", ".scs")) seeds.push_back(std::move(sample));
        return seeds;
    };
    return {{"statechart", std::bind_front(read_statechart, crossing), charts}};
}

} // namespace apz::fuzz
