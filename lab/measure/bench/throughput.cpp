#include "lab/measure/bench/throughput.hpp"

#include "apz/state/link_rules.hpp"
#include "runtime/run/builder.hpp"
#include "runtime/system/format.hpp"

#include <ctime>
#include <fmt/format.h>

namespace apz::lab {
namespace {

using cp::Word;

/// Unlike the wall clock, it leaves out the time that a busy host gives to other programs.
double processor_seconds() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + static_cast<double>(now.tv_nsec) * 1e-9;
}

/// How PING and PONG are described and sent in one workload.
struct Kind {
    const char* name;
    const char* signals;
    const char* ping;    ///< From sending PING up to and including the receiving of PONG.
    const char* partner; ///< The program that answers.
};

constexpr const char* buffered_ping = "SEND PING WITH TLEFT; EXIT; ENTER PONG WITH TLEFT;";
constexpr const char* buffered_pong = "ENTER PING WITH TLEFT; SEND PONG WITH TLEFT; EXIT;";

// clang-format off
constexpr std::array<Kind, 8> kinds{{
    {"buffered, traffic level", "LEVEL B BUFFER;", buffered_ping, buffered_pong},
    {"buffered, base level", "LEVEL C BUFFER;", buffered_ping, buffered_pong},
    {"multiple", "TYPE IS 1 MULTIPLE; LEVEL B BUFFER;",
     "SEND PING REFERENCE CPARTNER WITH TLEFT; EXIT; ENTER PONG WITH TLEFT;",
     "ENTER PING WITH TLEFT; SEND PONG REFERENCE CPARTNER WITH TLEFT; EXIT;"},
    {"direct", "NO BUFFER;", "SEND PING WITH TLEFT; ENTER PONG WITH TLEFT;",
     "ENTER PING WITH TLEFT; SEND PONG WITH TLEFT;"},
    {"combined", nullptr, "SEND PING WITH TLEFT, WAIT FOR PONG IN BACK; BACK) RETRIEVE PONG WITH TLEFT;",
     "RECEIVE PING WITH TLEFT; RETURN PONG WITH TLEFT;"},
    {"local", "TYPE IS 1 LOCAL;",
     "TRANSFER PING WITH TLEFT; ENTRANCE PONG WITH TLEFT; GOTO BACK; "
     "ENTRANCE PING WITH TLEFT; TRANSFER PONG WITH TLEFT; BACK)", ""},
    {"delayed", "LEVEL B BUFFER;", "SEND PING WITH TLEFT, DELAY 100 MS; EXIT; ENTER PONG WITH TLEFT;",
     "ENTER PING WITH TLEFT; SEND PONG WITH TLEFT, DELAY 300 MS; EXIT;"},
    {"level R", "LEVEL R;", "SEND PING WITH TLEFT; SEND PONG WITH TLEFT;", ""},
}};
// clang-format on

constexpr Word chains = 1'000;
constexpr Word rounds = 250;

/// Each of many chains counts down, with a PING and a PONG for each round, and sums what comes back.
std::string workload(const Kind& kind) {
    constexpr const char* text = R"(
        SIGNAL START; LEVEL B BUFFER; DATA ROUNDS; END SIGNAL;
        SIGNAL CHAIN; LEVEL B BUFFER; DATA ROUNDS; END SIGNAL;
        SIGNAL PING; {0} DATA LEFT; END SIGNAL;
        SIGNAL PONG; {1} DATA LEFT; END SIGNAL;
        DOCUMENT CALLER;
        DECLARE; VARIABLE CPARTNER DS; VARIABLE CSUM 32 DS; VARIABLE TLEFT 32; VARIABLE TCHAIN; END DECLARE;
        PROGRAM; PLEX;
          ENTER START WITH TLEFT;
            ON TCHAIN FROM 1 UPTO {4} DO SEND CHAIN WITH TLEFT; NO;
            EXIT;
          ENTER CHAIN WITH TLEFT;
          AGAIN) {2}
            CSUM = CSUM + TLEFT;
            TLEFT = TLEFT - 1;
            IF TLEFT > 0 GOTO AGAIN;
            EXIT;
        END PROGRAM;
        DATA; SET CPARTNER = 2; END DATA;
        END DOCUMENT;
        DOCUMENT PARTNER;
        DECLARE; VARIABLE CPARTNER DS; VARIABLE TLEFT 32; END DECLARE;
        PROGRAM; PLEX; {3} END PROGRAM;
        DATA; SET CPARTNER = 1; END DATA;
        END DOCUMENT;)";
    const bool combined = kind.signals == nullptr;
    return fmt::format(text, combined ? "TYPE IS 2;" : kind.signals, combined ? "TYPE IS 3;" : kind.signals,
                       kind.ping, kind.partner, chains);
}

class SignalCounter : public cp::Observer {
public:
    enum Row : std::uint8_t { arrival, traffic, base, multiple, direct, combined, delayed, level_r };

    std::vector<SignalCount> counts{{"arrival"},     {kinds[0].name}, {kinds[1].name}, {kinds[2].name},
                                    {kinds[3].name}, {kinds[4].name}, {kinds[6].name}, {kinds[7].name}};

    cp::Detail detail() const override { return cp::Detail::jobs; }
    void arrived(const cp::State&, cp::SignalView, bool admitted) override {
        if (admitted) ++counts[arrival].count;
    }
    void signal_sent(const cp::State& state, const cp::Sending& sending) override {
        if (sending.job.level != cp::Level::r)
            ++counts[row(sending.kind, state.description(sending.signal.route()))].count;
    }

private:
    static Row row(cp::Sending::Kind kind, const cp::SignalDescription& signal) {
        if (kind == cp::Sending::Kind::delayed) return delayed;
        if (kind == cp::Sending::Kind::direct) return direct;
        if (kind != cp::Sending::Kind::buffered) return combined;
        if (cp::is_level_r(signal)) return level_r;
        if (signal.multiple) return multiple;
        return signal.level >= cp::Level::c ? base : traffic;
    }
};

} // namespace

Timing time_runs(runtime::Experiment& experiment, const cp::Limit& limit, double least_seconds) {
    const runtime::Experiment::Snapshot start = experiment.snapshot();
    const double began = processor_seconds();
    double running = 0;
    for (std::uint64_t runs = 1;; ++runs) {
        const double before = processor_seconds();
        const cp::Stop stop = experiment.run(limit);
        const double after = processor_seconds();
        running += after - before;
        if (after - began >= least_seconds)
            return {std::max(running, 1e-9) / static_cast<double>(runs), stop};
        experiment.restore(start);
    }
}

std::vector<SignalCount> count_signals(runtime::Experiment& experiment, const cp::Limit& limit) {
    SignalCounter counter;
    experiment.machine().attach(counter);
    experiment.run(limit);
    experiment.machine().detach(counter);
    return std::move(counter.counts);
}

std::vector<std::string_view> signal_kinds() {
    std::vector<std::string_view> names(kinds.size());
    std::ranges::transform(kinds, names.begin(), &Kind::name);
    return names;
}

double signal_rate(std::size_t kind, cp::EngineKind engine, double least_seconds) {
    runtime::RunDescription run;
    run.system.texts.emplace_back(kinds[kind].name, workload(kinds[kind]));
    run.machine.engine = engine;
    run.machine.sends = {fmt::format("START {}", rounds)};
    runtime::Experiment experiment = runtime::Builder([](std::string_view) {}).build(run);
    const Timing timing = time_runs(experiment, {}, least_seconds);
    const cp::State& state = experiment.state();
    const Word sum = state.stores.data.get(runtime::find_variable(state.stores, "CALLER.CSUM").place);
    if (sum != chains * (rounds * (rounds + 1) / 2) || state.statistics.faults != 0)
        throw std::logic_error(
            fmt::format("the workload for {} signals gave a wrong answer", kinds[kind].name));
    return 2.0 * chains * rounds / timing.seconds;
}

cp::Stores load_text(const std::string& name, std::string_view text) {
    runtime::SystemDescription system;
    system.texts.emplace_back(name, text);
    std::string diagnostics;
    try {
        return runtime::Builder([&](std::string_view shown) { diagnostics += shown; }).link(system);
    } catch (const runtime::BadSources&) {
        throw std::logic_error(diagnostics);
    }
}

} // namespace apz::lab
