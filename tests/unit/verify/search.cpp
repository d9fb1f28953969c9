// The search misses nothing on seeded random systems. An invariant that never holds makes every idle state a
// failure, so to compare failures is also to compare all results. APZ_FIRST_SEED and APZ_SEEDS choose other
// systems.
#include "lab/verify/exploration/runner.hpp"
#include "runtime/run/builder.hpp"
#include "runtime/system/arrival.hpp"
#include "tests/unit/verify/random_system.hpp"

#include <cstdlib>
#include <doctest/doctest.h>
#include <filesystem>
#include <fstream>
#include <map>
#include <unistd.h>

namespace apz::lab::exploration {
namespace {

/// Each report, with the schedule that gave it if that is known.
using Failures = std::map<std::string, std::string>;

std::uint64_t from_environment(const char* name, std::uint64_t otherwise) {
    const char* const value = std::getenv(name); // NOLINT(concurrency-mt-unsafe)
    return value != nullptr ? std::stoull(value) : otherwise;
}

/// The same fault may be met at different times.
std::string without_time(std::string report) {
    const std::size_t at = report.find(" at ");
    return at == std::string::npos ? report : report.erase(at, report.find(':', at) - at);
}

runtime::Experiment build(const RandomSystem& system) {
    runtime::RunDescription run;
    run.system.texts.emplace_back("t.plex", system.text);
    const std::string path = std::filesystem::temp_directory_path() / fmt::format("apz-rp-{}.plex", getpid());
    if (!system.regional_text.empty()) {
        std::ofstream(path) << system.regional_text;
        run.system.regional.push_back(path);
    }
    run.machine.model = system.options;
    run.machine.costs = system.costs;
    run.machine.engine = cp::EngineKind::interpreter;
    runtime::Experiment experiment = runtime::Builder([](std::string_view) {}).build(run);
    std::filesystem::remove(path);
    return experiment;
}

Question question_about(const RandomSystem& system, const cp::Stores& stores, Failures& failures) {
    Question question{.until = system.until, .max_states = 200'000};
    for (const auto& [text, stimulus] : system.inputs) {
        Stimulus& added = question.stimuli.emplace_back(stimulus);
        if (stimulus.kind != Stimulus::Kind::arrival) continue;
        runtime::Arrival arrival = runtime::parse_arrival(stores, text);
        added.route = arrival.route;
        added.data = std::move(arrival.data);
    }
    const support::Source never("never", RandomSystem::invariant);
    question.invariants.push_back({"never", runtime::Formula::condition(never, {stores})});
    question.on_failure = [&failures](const std::string& report) { failures[without_time(report)]; };
    return question;
}

/// Every stimulus, in a random order that `--then` allows. Most come within a few steps of the one before,
/// and some just before a tick.
Schedule random_schedule(const Question& question, cp::Duration step_time, cp::Random& random) {
    constexpr cp::Duration tick = cp::millisecond * 100;
    Schedule schedule;
    cp::Duration time;
    for (StimulusSet given = 0; schedule.size() < question.stimuli.size();) {
        const cp::Word index = random.uniform(0, static_cast<cp::Word>(question.stimuli.size() - 1));
        const Stimulus& stimulus = question.stimuli[index];
        if ((given & only(index)) != 0 || (stimulus.after != cp::none && (given & only(stimulus.after)) == 0))
            continue;
        given |= only(index);
        const cp::Duration few_steps{random.up_to(step_time.ns * 40)};
        time = random.uniform(0, 3) == 0 ? tick * (time.ns / tick.ns + 1) - few_steps : time + few_steps;
        if (!schedule.empty()) time = std::max(time, schedule.back().time);
        time = std::max(time, stimulus.earliest);
        schedule.push_back({index, time});
    }
    return schedule;
}

/// Runs random schedules straight through, with no search.
void run_plainly(runtime::Experiment experiment, const Question& question, std::uint64_t seed,
                 Failures& failures) {
    constexpr int runs = 100;
    const cp::Duration step_time = std::max(experiment.state().options.step_time, cp::nanosecond * 100);
    Runner runner(std::move(experiment), question);
    cp::Random random(seed, "schedules");
    for (int run = 0; run < runs; ++run) {
        runner.restore(runner.origin());
        std::string schedule;
        for (const Choice& choice : random_schedule(question, step_time, random)) {
            runner.give(choice);
            schedule += fmt::format("  input {} at {} ns\n", choice.stimulus, choice.time.ns);
        }
        runner.run({});
        if (runner.failure())
            question.on_failure(runner.failure().value().report);
        else
            runner.judge_at_rest();
        for (auto& [report, cause] : failures)
            if (cause.empty()) cause = schedule;
    }
}

/// The first of `some` that `all` lacks.
std::string missed(const Failures& some, const Failures& all) {
    for (const auto& [report, schedule] : some)
        if (!all.contains(report)) return report + schedule;
    return {};
}

TEST_CASE("the reduced search finds the failures of the full one, and those of plain runs") {
    const std::uint64_t first = from_environment("APZ_FIRST_SEED", 1),
                        seeds = from_environment("APZ_SEEDS", 200);
    std::uint64_t compared = 0, full_states = 0, reduced_states = 0;
    for (std::uint64_t seed = first; seed < first + seeds; ++seed) {
        const RandomSystem system(seed);
        const runtime::Experiment experiment = build(system);
        Failures failures;
        Question question = question_about(system, experiment.state().stores, failures);
        const Verdict reduced = explore(experiment.copy(), question);
        const Failures of_reduced = std::exchange(failures, {});
        question.all_orders = true;
        const Verdict full = explore(experiment.copy(), question);
        const Failures of_full = std::exchange(failures, {});
        if (full.bound != Verdict::Bound::none) continue;
        if (system.until == cp::never) run_plainly(experiment.copy(), question, seed, failures);

        INFO("seed ", seed, "\n", system.description());
        CHECK(reduced.bound == Verdict::Bound::none);
        CHECK(missed(of_full, of_reduced) == "");
        CHECK(missed(of_reduced, of_full) == "");
        CHECK(missed(failures, of_full) == "");
        ++compared;
        full_states += full.states;
        reduced_states += reduced.states;
    }
    MESSAGE(compared, " systems: ", full_states, " states in full, ", reduced_states, " reduced");
    CHECK(compared >= seeds * 9 / 10);
    CHECK(reduced_states < full_states * 3 / 4);
}

} // namespace
} // namespace apz::lab::exploration
