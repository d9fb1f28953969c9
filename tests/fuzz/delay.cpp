// The signals of `--delay`.
#include "lab/measure/statistics/delay.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool read_delay(const cp::Stores& stores, std::string_view input) {
    lab::DelayMeter meter(stores, support::to_utf8(input));
    runtime::Experiment experiment = start(stores);
    experiment.machine().attach(meter);
    stimulate(experiment);
    run_briefly(experiment);
    insist(meter.figures().unanswered <= meter.figures().started, "more are unanswered than were started");
    return true;
}

} // namespace

Targets delay_targets(const cp::Stores& system) {
    return {
        {"delay", std::bind_front(read_delay, system), written("delay")},
    };
}

} // namespace apz::fuzz
