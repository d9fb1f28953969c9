#include <apz/apz.hpp>

#include <doctest/doctest.h>

namespace {

using namespace std::chrono_literals;
using Kind = apz::Event::Kind;
using Values = std::vector<apz::Value>;

apz::System greeter() { return apz::System::load({"samples/hello.plex"}); }

std::vector<apz::Event> events_of_run(apz::Machine& machine) {
    std::vector<apz::Event> events;
    machine.observe([&](const apz::Event& event) { events.push_back(event); });
    machine.run();
    machine.observe({});
    return events;
}

template <class Action> bool refused(Action action, const char* part) {
    try {
        action();
    } catch (const apz::Error& error) {
        return std::string_view(error.what()).find(part) != std::string_view::npos;
    }
    return false;
}

} // namespace

TEST_CASE("a signal goes in, and its answer comes after one job and three steps") {
    apz::Machine machine(greeter(), {.job_time = 2us, .step_time = 10ns});
    machine.send(1s, "greet", {"SAY \"HI\""});
    const std::vector<apz::Event> events = events_of_run(machine);
    REQUIRE(events.size() == 1);
    CHECK(events[0].kind == Kind::signal);
    CHECK(events[0].time.count() == 1'000'002'030);
    CHECK(events[0].text == "HELLO");
    CHECK((events[0].data == Values{"SAY \"HI\"", 1U}));
    CHECK((machine.read("GREETER.CNAME") == Values{"SAY \"HI\""}));
    CHECK(machine.now().count() == 1'000'002'040);
}

TEST_CASE("commands print, and recovery is told") {
    apz::Machine machine(greeter());
    machine.command(0s, "SYREI:RANK=LARGE;");
    const std::vector<apz::Event> events = events_of_run(machine);
    REQUIRE(events.size() == 3);
    CHECK((events[0].kind == Kind::printout && events[0].text == "EXECUTED"));
    CHECK((events[1].kind == Kind::system && events[1].text == "RESTART LARGE"));
    CHECK((events[2].text == "RESTART DONE" && events[2].time == 5s));
    CHECK_FALSE(machine.halted());
}

TEST_CASE("an observer may answer, and may throw") {
    apz::Machine machine(greeter());
    machine.observe([&](const apz::Event& event) {
        machine.send(event.time + 1s, "GREET");
        if (event.data[1] == apz::Value(3U)) throw std::logic_error("enough");
    });
    machine.send(0s, "GREET");
    CHECK_THROWS_AS(machine.run_until(10s), std::logic_error);
    CHECK((machine.read("greeter.ccount") == Values{3U}));
    machine.run_until(10s);
    CHECK((machine.read("greeter.ccount") == Values{10U}));
    CHECK(machine.now().count() == 10'000'000'000);
}

TEST_CASE("every refusal is an apz::Error that says what to fix") {
    apz::Machine machine(greeter());
    CHECK(refused([] { apz::System::compile("DOCUMENT T; PROGRAM; PLEX; X = 1;", "t.plex"); }, "t.plex:1:"));
    CHECK(refused([] { apz::System::load({"nowhere.plex"}); }, "nowhere.plex"));
    CHECK(refused([] { apz::System::load({"samples/sdl/link.pr"}); }, "apz sdl"));
    CHECK(refused([] { return apz::Machine(greeter(), {.buffer_size = 1}); }, "buffer-size"));
    CHECK(refused([&] { machine.send(0s, "GREAT"); }, "did you mean `GREET`"));
    CHECK(refused([&] { machine.send(0s, "GREET", {1U}); }, "is a string"));
    CHECK(refused([&] { machine.send(-1s, "GREET"); }, "570 years"));
    CHECK(refused([&] { machine.read("GREETER.COUNT"); }, "did you mean `CCOUNT`"));
}
