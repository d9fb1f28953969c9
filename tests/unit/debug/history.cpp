// Whatever way one goes through a run, each position has one state, and the end is that of a plain run.
#include "lab/debug/debugger.hpp"
#include "loader/link.hpp"
#include "plex/compile.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"

#include <doctest/doctest.h>
#include <random>

using namespace apz;
using lab::StepMode;

namespace {

/// All levels, interrupts, combined signals, timers, ticks, costs, forlopps, READ, and both kinds of
/// recovery.
constexpr std::string_view program = R"(
SIGNAL GO; LEVEL B BUFFER; DATA X; END SIGNAL;   SIGNAL SC; LEVEL C BUFFER; DATA X; END SIGNAL;
SIGNAL SD; LEVEL D BUFFER; DATA X; END SIGNAL;   SIGNAL LATE; LEVEL B BUFFER; DATA X; END SIGNAL;
SIGNAL ASK; TYPE IS 2; DATA X; END SIGNAL;       SIGNAL YES; TYPE IS 3; DATA X; END SIGNAL;
SIGNAL TICK; LEVEL A BUFFER; END SIGNAL;         SIGNAL OUT; LEVEL R; DATA X; END SIGNAL;
DOCUMENT MAIN;
DECLARE;
  VARIABLE T; VARIABLE I; VARIABLE SUM 32 DS; VARIABLE TICKS 32 DS CLEAR; VARIABLE DEV 16 DS;
  RECORD R; VARIABLE V 32 DS; END RECORD; POINTER P (R);
END DECLARE;
PROGRAM; PLEX;
  ENTER GO WITH P; FLSTART; FLJOIN P; P:V = P:V + SUM; SEND LATE WITH P, DELAY 100 MS;
    SEND ASK WITH P, WAIT FOR YES IN BACK;
  BACK) RETRIEVE YES WITH T; SEND OUT WITH T; SEND SC WITH T; EXIT;
  ENTER LATE WITH P; SUM = SUM + 100 / P; FLSTOP; EXIT;
  ENTER SC WITH T; ON I FROM 1 UPTO 4 DO SUM = SUM * 3 + T; NO;
    DISABLE INTERRUPT; SEND OUT WITH SUM; SUM = SUM + 1; ENABLE INTERRUPT; SEND SD WITH T; EXIT;
  ENTER SD WITH T; SEND OUT WITH 7 / (T - 3); IF T = 2 THEN SEND GO WITH 5; FI; SUM = SUM + TICKS; EXIT;
  ENTER TICK; TICKS = TICKS + 1; EXIT;
  ENTER FLRELEASE WITH P; P:V = 0; EXIT;
  COMMAND HELLO, ID IS DEV; READ, ID IS DEV, ABRANCH IS DONE; INSERT VALUE SUM, ID IS DEV;
    WRITE, ID IS DEV, ABRANCH IS DONE; RELEASE DEVICE, ID IS DEV, ABRANCH IS DONE;
  DONE) EXIT;
END PROGRAM;
DATA; SIZE OF R = 100000; JOB TABLE TICK EVERY 50 MS; END DATA;
END DOCUMENT;
DOCUMENT OTHER;
DECLARE; VARIABLE T; END DECLARE;
PROGRAM; PLEX; RECEIVE ASK WITH T; RETURN YES WITH T + 1; END PROGRAM;
END DOCUMENT;
)";

cp::Stores load() {
    support::Diagnostics diagnostics;
    const support::Source source("test.plex", program);
    std::vector<loader::Block> blocks;
    for (plex::CompiledBlock& block : plex::compile({&source, 1}, {}, diagnostics).blocks)
        blocks.push_back({cp::Shared(std::move(block.unit))});
    const std::optional<cp::Stores> stores = loader::link(blocks, false, diagnostics);
    REQUIRE_MESSAGE(diagnostics.errors() == 0, diagnostics.render());
    return *stores;
}

struct Rig {
    Rig(const cp::Stores& stores, unsigned seed) : experiment(machine(stores, seed), {}) {
        experiment.machine().attach(lines);
    }

    static cp::Machine machine(const cp::Stores& stores, unsigned seed) {
        std::mt19937 random(seed);
        cp::Options options;
        options.job_limit = seed % 4 == 3 ? 8 : 20;
        options.outage.fill(cp::millisecond * 20);
        options.job_time = seed % 5 == 0 ? cp::Duration{} : options.job_time;
        options.step_time = seed % 7 == 0 ? cp::Duration{} : options.step_time;
        options.rp_time = seed % 3 == 0 ? cp::microsecond * 3 : cp::Duration{};
        if (seed % 2 == 0)
            options.costs = {{"", "SC", cp::Distribution::exponential(3000)},
                             {"", "SD", cp::Distribution::constant(5000)},
                             {"OTHER", "ASK", cp::Distribution::uniform(0, 900)}};
        cp::Machine made(stores, options);
        cp::Duration time;
        for (int count = 0; count < 40; ++count) {
            time = time + (random() % 4 == 0 ? cp::millisecond * 30 : cp::Duration{100} * (random() % 60));
            const auto choice = random() % 12;
            if (choice == 0) made.command(time, random() % 2 == 0 ? "HELLO;" : "SYFSP;");
            made.send(time, runtime::arrival_route(stores, "", choice < 2 ? "SD" : "GO"),
                      std::array{static_cast<cp::Word>(random() % 20)});
        }
        return made;
    }

    std::string output;
    runtime::EventLines lines{{}, [this](std::string_view line) { output += line; }};
    runtime::Experiment experiment;
};

/// All of the state but the register sets, where what is dead may hold anything.
std::size_t state_hash(cp::State state) {
    for (cp::Job& job : state.jobs)
        job = job.active ? cp::Job{.number = job.number, .block = job.block, .address = job.address}
                         : cp::Job{};
    for (cp::Device& device : state.devices) device.reader.clear();
    return std::hash<std::string>{}(state.fingerprint());
}

const volatile std::sig_atomic_t no_interruption = 0;

struct Debugged : Rig {
    Debugged(const cp::Stores& stores, unsigned seed,
             lab::Snapshots::Bounds bounds = {.count = 5, .gap_steps = 64, .gap_steps_per_byte = 0})
        : Rig(stores, seed), history(
                                 experiment, [this](const cp::Limit& limit) { return experiment.run(limit); },
                                 no_interruption, bounds) {}

    void move_at_random(std::mt19937& random) {
        const auto mode = static_cast<StepMode>(1 + random() % 4);
        const std::uint64_t count = 1 + random() % (random() % 4 == 0 ? 60 : 3);
        const cp::Duration clock = history.state().clock;
        switch (random() % 8) {
        case 0: debugger.backward(mode, count); break;
        case 1: debugger.backward(StepMode::all, 1); break;
        case 2: debugger.rewind({random() % (clock.ns + 1)}); break;
        case 3:
            debugger.forward(StepMode::all, 1, std::min(end, clock + cp::Duration{random() % 3000}));
            break;
        case 4: debugger.forward(StepMode::all, 1, end); break;
        default: debugger.forward(mode, count, end);
        }
    }

    void run_out() {
        debugger.breakpoints().clear();
        debugger.forward(StepMode::all, 1, end);
    }

    static constexpr cp::Duration end = cp::millisecond * 700;
    lab::History history;
    lab::Debugger debugger{history};
};

void set_breakpoints(lab::Debugger& debugger) {
    using Kind = lab::Breakpoint::Kind;
    debugger.add({.kind = Kind::fault});
    debugger.add({.kind = Kind::signal, .name = "OUT", .condition = support::Source("", "X < 4")});
    const support::Source watched("", "MAIN.TICKS");
    debugger.add(
        {.kind = Kind::change, .watched_source = watched, .watched = runtime::parse_or_throw(watched)});
}

} // namespace

TEST_CASE("a run that is stepped, reversed and continued ends as a plain one") {
    const cp::Stores stores = load();
    for (unsigned seed = 1; seed <= 21; ++seed) {
        CAPTURE(seed);
        Rig plain(stores, seed);
        plain.experiment.run({.until = Debugged::end});

        Debugged run(stores, seed);
        set_breakpoints(run.debugger);
        std::mt19937 random(seed);
        std::map<lab::Moment, std::size_t> seen;
        for (int move = 0; move < 80; ++move) {
            run.move_at_random(random);
            const std::size_t now = state_hash(run.history.state());
            REQUIRE(seen.try_emplace(run.history.position(), now).first->second == now);
        }
        run.run_out();
        CHECK(run.output == plain.output);
        CHECK(state_hash(run.history.state()) == state_hash(plain.experiment.state()));
    }
}

TEST_CASE("inputs are given again at their places") {
    const cp::Stores stores = load();
    const runtime::Arrival arrival = runtime::parse_arrival(stores, "GO 9");
    const cp::Location sum = runtime::find_variable(stores, "MAIN.SUM").place;
    for (unsigned seed = 1; seed <= 21; ++seed) {
        CAPTURE(seed);
        Debugged run(stores, seed);
        set_breakpoints(run.debugger);
        std::mt19937 random(seed);
        for (int move = 0; move < 60; ++move) {
            run.move_at_random(random);
            switch (random() % 12) {
            case 0:
                run.debugger.give([&](cp::Machine& to) { to.send({}, arrival.route, arrival.data); });
                break;
            case 1: run.debugger.give([&, move](cp::Machine& to) { to.data().set(sum, 0, 0, move); }); break;
            case 2: run.debugger.command(move % 2 == 0 ? "HELLO;" : "SYFSP;"); break;
            default: break;
            }
        }
        run.history.travel(run.history.present());
        run.debugger.breakpoints().clear();
        if (run.debugger.forward(StepMode::step, 1, cp::end_of_time).reason != lab::Outcome::Reason::arrived)
            continue;
        const lab::Moment before = run.history.position();
        const std::size_t expected = state_hash(run.history.state());
        run.debugger.forward(StepMode::step, 1, cp::end_of_time);
        run.debugger.rewind({});
        run.history.replay(before, {});
        CHECK(run.history.position() == before);
        CHECK(state_hash(run.history.state()) == expected);
    }
}

TEST_CASE("reverse steps retrace the steps") {
    Debugged run(load(), 1);
    std::vector<lab::Moment> path;
    while (run.debugger.forward(StepMode::step, 1, cp::never).reason == lab::Outcome::Reason::arrived)
        path.push_back(run.history.position());
    REQUIRE(path.size() == run.history.state().statistics.steps);
    for (; path.size() > 7; path.resize(path.size() - 7)) {
        run.debugger.backward(StepMode::step, 7);
        REQUIRE(run.history.position() == path[path.size() - 7]);
    }
    CHECK(run.debugger.backward(StepMode::step, 8).reason == lab::Outcome::Reason::beginning);
}

TEST_CASE("snapshots stay within their bounds, and share what has not changed") {
    Rig rig(load(), 1);
    const std::size_t store_bytes = rig.experiment.state().stores.data.bytes.size();
    lab::Snapshots few({.count = 20, .bytes = 4 * store_bytes}),
        shared({.count = 20, .bytes = 4 * store_bytes});
    std::mt19937 random(1);
    for (std::uint64_t steps = 0; steps < 200; ++steps) {
        runtime::Experiment::Snapshot snapshot = rig.experiment.snapshot();
        shared.add({.steps = steps}, 0, snapshot);
        cp::Array<std::uint8_t>& bytes = snapshot.state.stores.data.bytes;
        for (std::size_t at = 0; at < bytes.size(); at += 1000)
            bytes[at] = static_cast<std::uint8_t>(random());
        few.add({.steps = steps}, 0, snapshot);
        REQUIRE(few.bytes() <= 4 * store_bytes);
        const lab::Snapshots::Entry& newest = few.latest([](const auto&) { return true; });
        REQUIRE(std::ranges::equal(newest.whole().state.stores.data.bytes, bytes));
    }
    CHECK(few.count() == 3);
    CHECK(shared.count() == 20);
    // The gaps grow with age, so going back costs in proportion to the distance.
    for (const std::uint64_t back : {1, 10, 100}) {
        const auto early_enough = [&](const auto& entry) { return entry.position.steps <= 199 - back; };
        CHECK(199 - shared.latest(early_enough).position.steps <= 2 * back);
    }
}
