// The signals of `--delay`, and the numbers of `--parallel`.
#include "lab/measure/statistics/delay.hpp"
#include "lab/measure/parallel/estimator.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool read_delay(const cp::Stores& stores, std::string_view input) {
    lab::DelayMeter meter(stores, support::to_utf8(input));
    runtime::Experiment experiment = start(stores);
    experiment.machine().attach(meter);
    stimulate(experiment);
    run_briefly(experiment);
    const lab::DelayFigures figures = meter.figures(experiment.state());
    insist(figures.unanswered <= figures.started, "more are unanswered than were started");
    insist(figures.rejected + figures.waiting.count <= figures.unanswered, "a request is counted twice");
    return true;
}

bool read_processors(const cp::Stores& stores, std::string_view input) {
    const std::vector<cp::Word> processors = lab::ParallelEstimator::parse_processors(input);
    runtime::Experiment experiment = start(stores);
    lab::ParallelEstimator estimator(experiment.state(), processors);
    experiment.machine().attach(estimator);
    stimulate(experiment);
    run_briefly(experiment);
    for (const lab::ParallelFigures::Estimate& estimate : estimator.figures(experiment.state()).estimates)
        insist(estimate.speedup >= 1 && estimate.speedup <= estimate.processors,
               "the speed-up is out of range");
    return true;
}

} // namespace

Targets delay_targets(const cp::Stores& system) {
    return {
        {"delay", std::bind_front(read_delay, system), written("delay")},
        {"parallel", std::bind_front(read_processors, system), written("parallel")},
    };
}

} // namespace apz::fuzz
