// On seeded random systems, the search that leaves out redundant orders finds the same failures as the one
// that tries them all. An invariant that never holds makes every idle state a failure, so the two must also
// reach the same idle states. Set APZ_SEEDS to try more systems.
#include "lab/verify/exploration/explore.hpp"
#include "runtime/run/builder.hpp"
#include "runtime/system/arrival.hpp"

#include <cstdlib>
#include <doctest/doctest.h>
#include <fmt/format.h>
#include <set>

namespace apz::lab::exploration {
namespace {

constexpr cp::Word records = 5;

/// One block with a loop over its file at level C or D, three entries for arrivals, and two for their
/// signals.
class RandomSystem {
public:
    explicit RandomSystem(std::uint64_t seed) : random_(seed, "system") {
        std::string signals = "SIGNAL OUT; LEVEL R; END SIGNAL; SIGNAL ASK; TYPE IS 2; DATA N; END SIGNAL;\n"
                              "SIGNAL YES; TYPE IS 3; DATA N; END SIGNAL;\n";
        std::string program =
            "RECEIVE ASK WITH P; Y = P:F; RETURN YES WITH P;\n"
            "BEGIN CALL; SEND ASK WITH P, WAIT FOR YES IN L; L) RETRIEVE YES WITH P; END CALL;\n";
        const auto add_entry = [&](std::string_view name, std::string_view level, const std::string& body) {
            signals += fmt::format("SIGNAL {}; LEVEL {} BUFFER; DATA N; END SIGNAL;\n", name, level);
            program += fmt::format("ENTER {} WITH P; V = 0; {} EXIT;\n", name, body);
        };
        has_timers_ = one_in(3);
        add_entry("AUDIT", pick({"C", "D"}), audit());
        for (const char* name : {"IN0", "IN1", "IN2"})
            add_entry(name, pick({"A", "B", "B", "C"}), statements(true));
        for (const char* name : {"NEXT0", "NEXT1"})
            add_entry(name, pick({"A", "B", "C", "D"}), statements(false));
        const bool ticks = one_in(5);
        if (ticks) add_entry("TICK", "A", fmt::format("P = {}; X = P:F (*) 1;", record()));
        text =
            fmt::format("{}DOCUMENT T; DECLARE; VARIABLE X 4 DS; VARIABLE Y 4 DS; VARIABLE V; VARIABLE I;\n"
                        "RECORD R; VARIABLE F 4 DS; END RECORD; POINTER P (R); POINTER Q (R); END DECLARE;\n"
                        "PROGRAM; PLEX;\n{}END PROGRAM; DATA; SIZE OF R = {}; {} END DATA; END DOCUMENT;\n",
                        signals, program, records, ticks ? "JOB TABLE TICK EVERY 100 MS;" : "");
        choose_inputs();
    }

    std::string text;
    std::vector<std::string> arrivals;
    bool last_follows = false; ///< The last arrival comes only after the one before it.
    std::optional<Stimulus> upset;
    cp::Options options;

private:
    bool one_in(cp::Word count) { return random_.uniform(1, count) == 1; }
    cp::Word record() { return random_.uniform(0, records - 1); }
    std::string pick(std::initializer_list<std::string> choices) {
        return choices.begin()[random_.uniform(0, static_cast<cp::Word>(choices.size() - 1))];
    }

    std::string audit() {
        const std::string pass = pick(
            {"P:F = P:F + 1;", "V = P:F; P:F = V + 1;", "V = V * 2 + P:F;", "IF P:F = 0 THEN P:F = 3; FI;",
             "DISABLE INTERRUPT; V = P:F; P:F = V + 1; ENABLE INTERRUPT;", "P:F = X;",
             "DO CALL; V = 1; P:F = 2;", "IF P:F /= 0 THEN SEND NEXT0 WITH P; FI;"});
        return fmt::format("ON P FROM 0 UPTO {} DO {} NO; {}", records - 1, pass,
                           pick({"", "Y = V;", "X = X + 1;"}));
    }

    std::string statement(bool may_send) {
        const cp::Word next = random_.uniform(0, 1);
        if (may_send && one_in(3))
            return fmt::format("SEND NEXT{} WITH P{};", next,
                               has_timers_ && one_in(2) ? ", DELAY 100 MS" : "");
        const std::string other = fmt::format("Q = {};", record());
        return pick({"P:F = P:F * 2 + 1;", "P:F = 0;", "X = X * 2 + P:F;", "Y = Y + 1;", "X = X * 3 + 1;",
                     "SEND OUT;", other + " P:F = Q:F;", "IF Y /= 0 THEN " + other + " Y = Q:F + 1; FI;",
                     "Q = X (*) 3; Q:F = Q:F + 2;", "IF P:F = 2 (*) X = 1 THEN SEND PROGERROR; FI;",
                     "ON I FROM 1 UPTO 40 DO V = V + 1; NO;"});
    }

    std::string statements(bool may_send) {
        std::string all;
        for (cp::Word count = random_.uniform(1, 2); count > 0; --count) all += statement(may_send) + ' ';
        return all;
    }

    void choose_inputs() {
        arrivals = {"AUDIT"};
        for (cp::Word count = one_in(4) ? 3 : 2; count > 0; --count) {
            const std::string name = pick({"IN0", "IN1", "IN2", "IN0", "IN1", "IN2", "AUDIT"});
            arrivals.push_back(fmt::format("{} {}", name, record()));
        }
        last_follows = one_in(4);
        if (arrivals.size() == 3 && one_in(8))
            upset = one_in(2) ? Stimulus{Stimulus::Kind::fault}
                              : Stimulus{.kind = Stimulus::Kind::command, .text = "SYREI:RANK=SMALL;"};
        if (one_in(6)) options.buffer_size = 3;
        if (one_in(8)) options.step_time = cp::microsecond * 20;
    }

    cp::Random random_;
    bool has_timers_ = false;
};

struct Searched {
    std::set<std::string> failures;
    Verdict verdict;
};

/// The same fault may be met at different times.
std::string without_time(std::string report) {
    const std::size_t at = report.find(" at ");
    return at == std::string::npos ? report : report.erase(at, report.find(':', at) - at);
}

Searched search(const RandomSystem& system, bool all_orders) {
    runtime::RunDescription run;
    run.system.texts.emplace_back("t.plex", system.text);
    run.machine.model = system.options;
    run.machine.engine = cp::EngineKind::interpreter;
    runtime::Experiment experiment = runtime::Builder([](std::string_view) {}).build(run);
    const cp::Stores& stores = experiment.state().stores;

    Searched result;
    Question question{.max_states = 200'000, .all_orders = all_orders};
    for (const std::string& text : system.arrivals) {
        runtime::Arrival arrival = runtime::parse_arrival(stores, text);
        question.stimuli.push_back({.route = arrival.route, .data = std::move(arrival.data)});
    }
    if (system.last_follows)
        question.stimuli.back().after = static_cast<cp::Word>(question.stimuli.size() - 2);
    if (system.upset) question.stimuli.push_back(*system.upset);
    const support::Source never("never", "T.X + T.Y + T.0:F + T.1:F + T.2:F + T.3:F + T.4:F = 999");
    question.invariants.push_back({"never", runtime::Formula::condition(never, {stores})});
    question.on_failure = [&](const std::string& report) { result.failures.insert(without_time(report)); };
    result.verdict = explore(std::move(experiment), question);
    return result;
}

TEST_CASE("the reduced search finds the failures of the full one") {
    const char* const wanted = std::getenv("APZ_SEEDS"); // NOLINT(concurrency-mt-unsafe)
    const std::uint64_t seeds = wanted != nullptr ? std::stoull(wanted) : 200;
    std::uint64_t compared = 0, full_states = 0, reduced_states = 0;
    for (std::uint64_t seed = 1; seed <= seeds; ++seed) {
        const RandomSystem system(seed);
        const Searched full = search(system, true);
        if (full.verdict.bound != Verdict::Bound::none) continue;
        const Searched reduced = search(system, false);
        INFO("seed ", seed, '\n', system.text);
        CHECK(reduced.verdict.bound == Verdict::Bound::none);
        CHECK(reduced.failures.size() == full.failures.size());
        CHECK(reduced.failures == full.failures);
        ++compared;
        full_states += full.verdict.states;
        reduced_states += reduced.verdict.states;
    }
    MESSAGE(compared, " systems: ", full_states, " states in full, ", reduced_states, " reduced");
    CHECK(compared >= seeds * 9 / 10);
    CHECK(reduced_states < full_states * 3 / 4);
}

} // namespace
} // namespace apz::lab::exploration
