// The sample exchange survives a fault anywhere.
#include "cli/setup.hpp"
#include "runtime/operation/parameters.hpp"
#include "runtime/system/format.hpp"

#include <doctest/doctest.h>
#include <set>

namespace apz {
namespace {

using cp::second;
using cp::Word;

constexpr int trials = 2000;

runtime::Experiment lightly_loaded_exchange() {
    const std::vector<std::string> words{"samples/exchange", "--regional=samples/exchange/regional",
                                         "--param=CALLRATE=8", "--param=TALKTIME=2",
                                         "--param=ANSWERPERCENT=97"};
    cli::Options options("", "", "");
    cli::Setup setup;
    setup.declare(options);
    const std::vector<std::string> paths = options.parse(words);
    return setup.make(options, paths);
}

/// Most steps are those of a few scanning loops, so choosing among lines reaches far more of the program.
class LinesRun : public cp::Observer {
public:
    cp::Detail detail() const override { return cp::Detail::steps; }
    void before_step(const cp::State&, const cp::Job& job, const cp::Instruction& step) override {
        lines.emplace(job.block, step.line);
    }

    std::set<std::pair<cp::BlockNumber, Word>> lines;
};

/// Runs a second at a time until `done`. False if that takes more than `most_seconds`.
template <class Done> bool run_until(runtime::Experiment& experiment, int most_seconds, const Done& done) {
    for (int seconds = 0; seconds < most_seconds && !done(); ++seconds)
        if (experiment.run({.until = experiment.state().clock + second}) != cp::Stop::ended) return false;
    return done();
}

void set_parameter(runtime::Experiment& experiment, const char* name, Word value) {
    experiment.machine().data().set(runtime::find_parameter(experiment.state().stores, name), 0, 0, value);
}

bool has_seized_record(const cp::Stores& stores) {
    for (const char* name :
         {"LINES.STATE", "DIGITS.STATE", "TRUNKS.STATE", "SWITCH.STATE", "CHARGING.STATE"}) {
        const cp::Location place = runtime::find_variable(stores, name).place;
        const std::string all_idle(place.bytes(), '\0');
        if (std::memcmp(stores.data.bytes.data() + place.address, all_idle.data(), all_idle.size()) != 0)
            return true;
    }
    return false;
}

/// What is wrong after the faults that `experiment` has been given, or nothing.
std::string outcome(runtime::Experiment& experiment, std::uint64_t faults) {
    const cp::State& state = experiment.state();
    const auto connected = [&] {
        return state.stores.data.get(runtime::find_variable(state.stores, "SUBSCRIBERS.CCONNECTED").place);
    };
    if (!run_until(experiment, 120,
                   [&] { return state.input.injections.empty() && !state.recovery.restart; }))
        return "the faults never came, or the restart never ended";
    // Calls that began before the fault prove nothing. They are connected within 8 s, or never.
    run_until(experiment, 8, [] { return false; });
    const Word before = connected();
    if (!run_until(experiment, 10, [&] { return connected() > before; })) return "no call is connected";
    set_parameter(experiment, "CALLRATE", 0);
    set_parameter(experiment, "REDIALPERCENT", 0);
    if (!run_until(experiment, 120, [&] { return state.forlopps.size() == 0; })) return "a forlopp is left";
    if (has_seized_record(state.stores)) return "a record is left seized";
    return state.statistics.faults == faults ? "" : "the exchange made a fault of its own";
}

TEST_CASE("after faults at random points, the sample exchange carries calls and leaves no record seized") {
    runtime::Experiment sound = lightly_loaded_exchange();
    const cp::State& start = sound.state();
    LinesRun run;
    sound.machine().attach(run);
    sound.run({.until = second * 10});
    sound.machine().detach(run);
    REQUIRE(has_seized_record(start.stores));
    const std::vector lines(run.lines.begin(), run.lines.end());

    runtime::Experiment victim = sound.replica();
    cp::Random random(1, "faults");
    std::array<std::uint64_t, 4> recoveries{}; // By Rank, then releases.
    for (int trial = 0; trial < trials; ++trial) {
        sound.run({.until = start.clock + cp::microsecond * random.uniform(0, 200'000)});
        // A line that this stretch does not reach within the time gives way to any step.
        const auto [block, line] = lines[random.uniform(0, static_cast<Word>(lines.size() - 1))];
        cp::Injection first{.time = start.clock, .count = random.uniform(1, 3)};
        first.kind = cp::Injection::Kind::line;
        first.block = start.stores.unit(block).name;
        first.line = line;
        victim.restore(sound.snapshot());
        victim.inject(first);
        if (!run_until(victim, 3, [&] { return victim.state().input.injections.empty(); })) {
            victim.restore(sound.snapshot());
            first = {.time = start.clock, .count = random.uniform(1, 5000)};
            victim.inject(first);
        }
        // Up to two more follow, in the recovery or after it. A fourth could halt the system, as it should.
        const Word more = random.uniform(0, 3) == 0 ? random.uniform(1, 2) : 0;
        for (Word count = 0; count < more; ++count)
            victim.inject(cp::Injection{.time = victim.state().clock, .count = random.uniform(1, 60'000)});

        INFO("trial ", trial, ": ", runtime::format_injection(first), " and ", more, " more");
        REQUIRE(outcome(victim, 1 + more) == "");
        const cp::Statistics& figures = victim.state().statistics;
        for (std::size_t rank = 0; rank < figures.restarts.size(); ++rank)
            recoveries[rank] += figures.restarts[rank];
        recoveries.back() += figures.forlopp_releases;
    }
    for (const std::uint64_t count : recoveries) CHECK(count >= trials / 100);
}

} // namespace
} // namespace apz
