// The machine's own containers against plain ones, and its cheap ways of watching against single steps.
#include "apz/machine.hpp"
#include "tests/unit/loader/system.hpp"

#include <algorithm>
#include <doctest/doctest.h>
#include <map>

namespace apz::cp {
namespace {

TEST_CASE("a forlopp's members are a set in joining order, at every size") {
    Random random(1, "members");
    for (const Word records : {3U, 6U, 40U, 600U}) {
        Members members;
        std::vector<Member> plain;
        for (int turn = 0; turn < 4'000; ++turn) {
            const Member member{BlockNumber{1}, 0, random.uniform(0, records)};
            if (random.uniform(0, 9) < (turn / 1'000 % 2 == 0 ? 8U : 1U)) {
                members.add(member);
                if (std::ranges::count(plain, member) == 0) plain.push_back(member);
            } else {
                members.remove(member);
                std::erase(plain, member);
            }
            REQUIRE(members.size() == plain.size());
            if (turn % 97 == 0) REQUIRE(std::ranges::equal(Members(members), plain));
        }
    }
}

TEST_CASE("the time queues find the signals of a forlopp") {
    Random random(1, "timers");
    TimeQueues queues;
    std::map<Word, std::pair<std::uint64_t, ForloppId>> plain; // by serial number: the tick and the forlopp
    std::uint64_t now = 0;
    for (Word serial = 1; serial < 20'000; ++serial) {
        const ForloppId id{random.uniform(1, 30)};
        std::array<Word, entry::data> words{};
        write_entry(words.data(), Route{7}, Level::b, id, serial, {}, {});
        plain[serial] = {now + random.uniform(1, 20), id};
        queues.add(0, plain[serial].first, SignalView(words.data()));
        if (serial % 25 == 0) {
            now = queues.due(0).ns / TimeQueues::periods[0].ns;
            queues.recycle(queues.take(0));
            std::erase_if(plain, [&](const auto& item) { return item.second.first == now; });
        }
        if (serial % (serial < 10'000 ? 7 : 3'000) != 0) continue;
        for (const TimerPlace& place : queues.take_places(id)) {
            REQUIRE(plain.extract(SignalView(queues.find(place)).sender()).mapped().second == id);
            queues.cancel(place);
        }
        REQUIRE(std::ranges::none_of(plain, [&](const auto& item) { return item.second.second == id; }));
        REQUIRE(queues.count == plain.size());
    }
}

TEST_CASE("commands are taken in order of time, and then of giving") {
    CommandQueue queue;
    for (const char* text : {"2a", "1a", "3a", "2b", "1b", "2c"})
        queue.add({second * static_cast<std::uint64_t>(text[0]), text});
    std::string order;
    while (!queue.empty()) order += queue.take_next().text;
    CHECK(order == "1a1b2a2b2c3a");
}

/// Jobs of three levels that interrupt each other, with a cost on two of them.
Machine three_levels(EngineKind engine) {
    static const Stores stores = test::load(R"(
        SIGNAL HIGH; LEVEL B BUFFER; DATA N; END SIGNAL;
        SIGNAL MIDDLE; LEVEL C BUFFER; DATA N; END SIGNAL;
        SIGNAL LOW; LEVEL D BUFFER; DATA N; END SIGNAL;
        DOCUMENT T; DECLARE; VARIABLE CSUM 32 DS; VARIABLE N 32; END DECLARE; PROGRAM; PLEX;
        ENTER HIGH WITH N; CSUM = CSUM + N; EXIT;
        ENTER MIDDLE WITH N; IF (N (*) 1) = 0 THEN SEND HIGH WITH N; FI; CSUM = CSUM + 1; EXIT;
        ENTER LOW WITH N; SEND MIDDLE WITH N; IF N > 0 THEN SEND LOW WITH N - 1; FI; EXIT;
        END PROGRAM; END DOCUMENT;)");
    Options options;
    options.costs = {{"", "LOW", Distribution::exponential(3'000)},
                     {"T", "HIGH", Distribution::constant(70)}};
    Machine machine(stores, options, engine);
    test::send(machine, "LOW 700");
    for (int time_us = 100; time_us < 4'000; time_us += 137)
        test::send(machine, std::to_string(time_us) + "us HIGH 1");
    return machine;
}

/// By job number, the time that it ran and its steps; and by address, the steps.
struct Work {
    std::map<Word, std::pair<std::uint64_t, std::uint64_t>> by_job;
    std::map<Word, std::uint64_t> by_address;
};

class StepWatcher : public Observer, public Work {
    Detail detail() const override { return Detail::steps; }
    void job_started(const State& state, const Job& job, SignalView) override { job_resumed(state, job); }
    void job_resumed(const State& state, const Job& job) override {
        by_job[job.number].first -= state.clock.ns;
    }
    void job_interrupted(const State& state, const Job& job) override { job_ended(state, job); }
    void job_ended(const State& state, const Job& job) override {
        by_job[job.number].first += state.clock.ns;
    }
    void before_step(const State&, const Job& job, const Instruction&) override {
        ++by_job[job.number].second;
        ++by_address[job.address];
    }
};

class LogReader : public Observer, public Work {
    void focus(const State&, Focus& wanted) const override { wanted.job_log = true; }
    void jobs_ran(const State&, const JobBatch& batch) override {
        for (const JobSpan& span : batch.spans) {
            by_job[span.number].first += (span.end - span.start).ns;
            by_job[span.number].second += span.steps;
        }
    }
};

TEST_CASE("the job log and the counts say what single steps show") {
    StepWatcher wanted;
    Machine stepped = three_levels(EngineKind::interpreter);
    stepped.attach(wanted);
    stepped.run();
    for (const EngineKind engine : {EngineKind::interpreter, fastest_engine()}) {
        LogReader got;
        Machine machine = three_levels(engine);
        machine.attach(got);
        machine.count_steps(true);
        machine.run();
        const Counts counts = machine.take_counts().at(0);
        Duration cost;
        for (Word address = 0; address < counts.by_address[0].size(); ++address) {
            const Counts::Place& place = counts.by_address[0][address];
            if (place.steps != 0) got.by_address[address] = place.steps;
            cost = cost + place.cost;
        }
        CHECK((got.by_job == wanted.by_job));
        CHECK((got.by_address == wanted.by_address));
        CHECK(cost.ns == stepped.state().statistics.cost_time.ns);
    }
}

TEST_CASE("a run says why it paused") {
    Machine machine = three_levels(fastest_engine());
    const auto reason = [&](const Limit& limit) {
        machine.run(limit);
        return machine.pause_reason();
    };
    const std::sig_atomic_t attention = 1;
    CHECK(reason({.time = microsecond * 50}) == Pause::time);
    CHECK(reason({.attention = &attention}) == Pause::attention);
    CHECK(reason({.steps = 5'000}) == Pause::steps);
    CHECK(machine.state().statistics.steps == 5'000);
    CHECK(machine.before_step());
    CHECK(reason({.next_point = true}) == Pause::next_point);
    CHECK(reason({.no_job = true}) == Pause::no_job);
    CHECK(reason({}) == Pause::none);
    machine.pause();
    CHECK(machine.pause_reason() == Pause::observer);
}

} // namespace
} // namespace apz::cp
