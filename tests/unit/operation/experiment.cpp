// Stopping an experiment anywhere, in any way, changes nothing.
#include "cli/setup.hpp"
#include "runtime/operation/commands.hpp"
#include "runtime/operation/saving.hpp"
#include "runtime/system/format.hpp"

#include <doctest/doctest.h>

namespace apz {
namespace {

constexpr cp::Duration end = cp::second * 12;

/// The recovery sample on a slow processor, with all that Operation can have in hand.
runtime::Experiment eventful() {
    std::vector<std::string> words{"samples/recovery", "--duplex",         "--trial-time=1",
                                   "--step-time=1ms",  "--small-time=0.2", "--escalation-window=0"};
    for (const char* load :
         {"30 CALLUP 1 1", "20 HANGUP 1 70", "1 CALLUP 2 5", "2 CALLUP 3 0", "2 HANGUP 3 900"})
        words.push_back(std::string("--poisson=") + load);
    for (const char* command : {"1 FCSUI:FILE=samples/recovery/cents;", "3 FCRBI;", "4 DPSWI;",
                                "5 FCSUI:FILE=samples/recovery/faulty;", "9 SYREI:RANK=SMALL;"})
        words.push_back(std::string("--command=") + command);
    words.insert(words.end(),
                 {"--inject=0.5 flip=CALL.CLINE", "--inject=5.01 flip=CALL.STATE side=B", "--until=12"});
    cli::Options options("", "", "");
    cli::Setup setup;
    setup.declare(options);
    const std::vector<std::string> paths = options.parse(words);
    return setup.make(options, paths);
}

struct Transcript {
    explicit Transcript(runtime::Experiment& experiment) { experiment.machine().attach(lines); }

    std::string text;
    runtime::EventLines lines{{}, [this](std::string_view line) { text += line; }};
};

/// Pauses at every line of output.
class Heckler : public cp::Observer {
public:
    explicit Heckler(cp::Machine& machine) : machine_(machine) { machine.attach(*this); }

    void signal_left(const cp::State&, cp::Duration, cp::SignalView) override { pause(); }
    void printed(const cp::State&, std::string_view) override { pause(); }
    void announced(const cp::State&, std::string_view) override { pause(); }
    void recovered(const cp::State&, const cp::RecoveryEvent&) override { pause(); }

    /// The count of steps at the first pause that has not been heeded.
    std::optional<std::uint64_t> asked_at;

private:
    void pause() {
        if (!asked_at) asked_at = machine_.state().statistics.steps;
        machine_.pause();
    }

    cp::Machine& machine_;
};

std::string plain_transcript() {
    runtime::Experiment experiment = eventful();
    const Transcript transcript(experiment);
    experiment.run({.until = end});
    for (const char* event : {"FUNCTION CHANGE", "TRIAL FAILED", "SIDE MISMATCH", "RESTART DONE", "RELEASE"})
        CHECK(transcript.text.find(event) != std::string::npos);
    return transcript.text;
}

TEST_CASE("limits of every kind, and snapshots through a file, change nothing") {
    const std::string wanted = plain_transcript();
    for (std::uint64_t seed = 0; seed < 4; ++seed) {
        cp::Random random(seed, "limits");
        runtime::Experiment experiment = eventful();
        const Transcript transcript(experiment);
        const cp::State& state = experiment.state();
        for (cp::Stop stop = cp::Stop::paused; stop == cp::Stop::paused;) {
            cp::Limit limit{.until = end};
            const cp::Word kinds = random.uniform(1, 15);
            if ((kinds & 1U) != 0) limit.steps = state.statistics.steps + random.uniform(0, 20);
            if ((kinds & 2U) != 0) limit.time = state.clock + cp::millisecond * random.uniform(0, 50);
            limit.next_point = (kinds & 4U) != 0;
            limit.no_job = (kinds & 8U) != 0;
            stop = experiment.run(limit);
            if (kinds == 1 && stop == cp::Stop::paused) CHECK(state.statistics.steps == limit.steps);
            if (kinds == 2 && stop == cp::Stop::paused) CHECK(state.clock >= limit.time);
            if (random.uniform(0, 99) == 0)
                experiment.restore(
                    runtime::parse_saved_run("run", runtime::saved_run_bytes(experiment.snapshot())));
        }
        CHECK(transcript.text == wanted);
    }
}

TEST_CASE("an observer's pause is always heeded, and changes nothing") {
    runtime::Experiment experiment = eventful();
    const Transcript transcript(experiment);
    Heckler heckler(experiment.machine());
    while (experiment.run({.until = end}) == cp::Stop::paused) {
        CHECK(experiment.machine().paused_by_observer());
        CHECK(std::exchange(heckler.asked_at, {}) == experiment.state().statistics.steps);
    }
    CHECK(transcript.text == plain_transcript());
}

TEST_CASE("a replica repeats the run") {
    runtime::Experiment experiment = eventful();
    runtime::Experiment replica = experiment.replica();
    const Transcript first(experiment);
    const Transcript second(replica);
    experiment.run({.until = end});
    replica.run({.until = end});
    CHECK(first.text == second.text);
}

TEST_CASE("an injection is written as it is read") {
    const runtime::Experiment experiment = eventful();
    for (const char* text :
         {"5.000000001", "0.000000000 signal=BILL n=3", "1.000000000 signal=CALL.FLRELEASE n=1",
          "0.000000000 line=TRUNK:12 n=2", "2.500000000 rate=0.25",
          "7.000000000 flip=TRUNK.STATE record=1 element=0 bit=15 side=SB"})
        CHECK(runtime::format_injection(runtime::parse_injection(experiment.state().stores, text)) == text);
}

TEST_CASE("every listed command is known") {
    for (const runtime::BuiltinCommand& command : runtime::builtin_commands()) {
        runtime::Experiment experiment = eventful();
        const Transcript transcript(experiment);
        experiment.machine().command({}, std::string(command.word) + ":WRONG=1;");
        experiment.run({.until = cp::microsecond});
        CHECK(transcript.text.find(command.form) != std::string::npos);
    }
}

} // namespace
} // namespace apz
