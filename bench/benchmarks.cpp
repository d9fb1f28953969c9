// Google Benchmark cases. Each checks its answer, and a wrong one makes the program fail.
#include "lab/measure/bench/throughput.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "support/files.hpp"
#include "support/source.hpp"

#include <benchmark/benchmark.h>
#include <cstdio>
#include <fmt/format.h>

namespace {

using namespace apz;
using cp::Word;

/// A system, the datum of its START, and what one run of it must leave in a variable.
struct Workload {
    std::string text;
    Word count = 0;
    const char* variable = "";
    Word answer = 0;
    double units = 0;    ///< What the time is divided by: jobs, or timers.
    cp::Duration set_up; ///< The virtual time before the measurement begins.
};

void measure(benchmark::State& timer, const Workload& workload, cp::EngineKind engine) {
    cp::Machine machine(lab::load_text("workload", workload.text), {}, engine);
    machine.send({}, runtime::arrival_route(machine.state().stores, {}, "START"), std::array{workload.count});
    machine.run({.time = workload.set_up});
    const cp::State start = machine.state();
    for ([[maybe_unused]] const auto pass : timer) {
        timer.PauseTiming();
        machine.restore(start);
        timer.ResumeTiming();
        machine.run();
    }
    const cp::Stores& stores = machine.state().stores;
    const Word answer = stores.data.get(runtime::find_variable(stores, workload.variable).place);
    if (answer != workload.answer || machine.state().statistics.faults != 0)
        throw std::logic_error(fmt::format("{} is {}, not {}", workload.variable, answer, workload.answer));
    using benchmark::Counter;
    timer.counters["each"] = Counter(workload.units, Counter::kIsIterationInvariantRate | Counter::kInvert);
}

std::string workload_text(const char* name) {
    return support::read_file(fmt::format("{}/{}.plex", APZ_WORKLOADS, name), support::Source::most_bytes);
}

Workload ring() {
    constexpr Word hops = 1'000'000;
    return {workload_text("ring"), hops, "RINGA.CHOPS", hops / 4, hops};
}

Workload mesh() {
    constexpr Word calls = 1'000;
    constexpr Word hops = 1'000;
    Word answer = 0;
    // No call touches another's records, so each can be followed by itself.
    for (Word call = 0; call < calls; ++call) {
        std::array<Word, 4> sums{};
        Word last = 0;
        for (Word hop = 0, block = 0, value = call; hop < hops; ++hop, value = value * 5 + 2 * call + 1) {
            last = sums[block] += value;
            block = (block + ((last & 16U) != 0 ? 1 : 3)) % 4;
        }
        answer += last;
    }
    return {workload_text("mesh"), hops, "DRIVER.CRESULT", answer, calls * hops};
}

Workload timers() {
    constexpr Word count = 10'000;
    constexpr Word rounds = 100;
    return {workload_text("timers"), rounds, "TIMERS.CRESULT", count * (count - 1) / 2 * rounds,
            count * rounds};
}

Workload sieve() {
    constexpr Word primes_below_8192 = 1'028;
    constexpr Word rounds = 200;
    return {workload_text("sieve"), rounds, "SIEVE.CRESULT", primes_below_8192 * rounds, rounds};
}

/// One signal goes round `blocks` blocks, each with `padding` more lines.
Workload ring_of(Word blocks, Word padding = 0) {
    constexpr Word hops = 1'000'000;
    std::string text = "SIGNAL START; LEVEL B BUFFER; DATA COUNT; END SIGNAL;\n";
    for (Word block = 0; block < blocks; ++block) {
        text += fmt::format(
            "SIGNAL HOP{0}; LEVEL B BUFFER; DATA LEFT; END SIGNAL;\n"
            "DOCUMENT RING{0};\n"
            "DECLARE; VARIABLE CHOPS 32 DS; VARIABLE CTABLE (16) DS; VARIABLE TLEFT 32; END DECLARE;\n"
            "PROGRAM; PLEX; {2}\n"
            "ENTER HOP{0} WITH TLEFT; CHOPS = CHOPS + 1;\n"
            "IF TLEFT > 1 THEN SEND HOP{1} WITH TLEFT - 1; FI;\n",
            block, (block + 1) % blocks,
            block == 0 ? "ENTER START WITH TLEFT; SEND HOP0 WITH TLEFT; EXIT;" : "");
        for (Word line = 0; line < padding; ++line)
            text += line % 2 == 0 ? fmt::format("CTABLE({}) = CHOPS * {} + TLEFT;\n", line % 16, line)
                                  : fmt::format("IF CTABLE(TLEFT (*) 15) > {} THEN TLEFT = 1; FI;\n", line);
        text += "EXIT;\nEND PROGRAM;\nEND DOCUMENT;\n";
    }
    return {text, hops, "RING0.CHOPS", hops / blocks, hops};
}

/// `waiting` timers are set again as they expire, 3,000,000 times in all.
Workload waiting_timers(Word waiting) {
    constexpr Word expiries = 3'000'000;
    constexpr const char* text = R"(
        SIGNAL START; LEVEL B BUFFER; DATA THOUSANDS; END SIGNAL;
        SIGNAL EXPIRED; LEVEL B BUFFER; DATA TIMER, LEFT; END SIGNAL;
        DOCUMENT TIMERS;
        DECLARE;
          VARIABLE CREADY 32 DS; VARIABLE CEXPIRIES 32 DS; VARIABLE TID 32; VARIABLE TLEFT 32;
        END DECLARE;
        PROGRAM; PLEX;
          ENTER START WITH TLEFT;
            ON TID FROM CREADY UPTO CREADY + 999 DO
              SEND EXPIRED WITH TID, {}, DELAY 60000 + (TID (*) 31) * 100 MS;
            NO;
            CREADY = CREADY + 1000;
            IF TLEFT > 1 THEN SEND START WITH TLEFT - 1; FI;
            EXIT;
          ENTER EXPIRED WITH TID, TLEFT;
            CEXPIRIES = CEXPIRIES + 1;
            IF TLEFT > 1 THEN SEND EXPIRED WITH TID, TLEFT - 1, DELAY (1 + (TID + TLEFT (*) 31)) * 100 MS; FI;
            EXIT;
        END PROGRAM;
        END DOCUMENT;)";
    return {fmt::format(text, expiries / waiting),
            waiting / 1000,
            "TIMERS.CEXPIRIES",
            expiries,
            expiries,
            cp::second * 50};
}

void compile_and_load(benchmark::State& timer) {
    constexpr Word blocks = 100;
    const std::string text = ring_of(blocks, 991).text;
    for ([[maybe_unused]] const auto pass : timer) {
        const cp::Machine machine(lab::load_text("system", text), {});
        if (machine.state().stores.block_count() != blocks) throw std::logic_error("blocks are missing");
    }
    timer.counters["lines"] = static_cast<double>(std::ranges::count(text, '\n'));
}

void add_cases(cp::EngineKind engine, const char* engine_name) {
    const auto add = [&](const std::string& name, const std::function<Workload()>& make) {
        benchmark::RegisterBenchmark(
            fmt::format("{}/{}", name, engine_name).c_str(),
            [make, engine](benchmark::State& timer) { measure(timer, make(), engine); })
            ->Unit(benchmark::kMillisecond);
    };
    add("ring", ring);
    add("mesh", mesh);
    add("timers", timers);
    add("sieve", sieve);
    for (const Word blocks : {10, 100, 1'000})
        add(fmt::format("blocks/{}", blocks), [blocks] { return ring_of(blocks); });
    for (const Word waiting : {1'000, 1'000'000})
        add(fmt::format("waiting_timers/{}", waiting), [waiting] { return waiting_timers(waiting); });
}

} // namespace

int main(int argc, char** argv) try {
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
    add_cases(cp::EngineKind::interpreter, "interp");
    if (cp::fastest_engine() == cp::EngineKind::native) add_cases(cp::EngineKind::native, "jit");
    benchmark::RegisterBenchmark("compile_and_load", compile_and_load)->Unit(benchmark::kMillisecond);
    benchmark::RunSpecifiedBenchmarks();
    benchmark::Shutdown();
} catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
}
