#include <apz/apz.hpp>

#include <doctest/doctest.h>
#include <filesystem>
#include <fstream>
#include <unistd.h>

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
    CHECK(refused([] { return apz::Machine(greeter(), {.buffer_size = 1}); }, "buffer-size"));
    CHECK(refused([&] { machine.send(0s, "GREAT"); }, "did you mean `GREET`"));
    CHECK(refused([&] { machine.send(0s, "GREET", {1U}); }, "is a string"));
    CHECK(refused([&] { machine.send(-1s, "GREET"); }, "570 years"));
    CHECK(refused([&] { machine.read("GREETER.COUNT"); }, "did you mean `CCOUNT`"));
}

TEST_CASE("options set the machine and its traffic as they do for apz run") {
    apz::Machine machine(greeter(), {.job_time = 5us,
                                     .options = {{"job-time", "2us"},
                                                 {"scramble", ""},
                                                 {"small-time", "250ms"},
                                                 {"periodic", "10 GREET from=0.05"},
                                                 {"command", "1 SYREI:RANK=SMALL;"}}});
    CHECK(refused([&] { machine.run(); }, "never stops"));
    machine.run_until(1500ms);
    // 15 arrivals, of which those at 1.05 and 1.15 s meet the restart; each job has four steps.
    const std::map<std::string, double> figures = machine.figures();
    CHECK(figures.at("arrivals.offered") == 15);
    CHECK(figures.at("arrivals.rejected") == 2);
    CHECK(figures.at("busy_ns") == 13 * 2'400);
    CHECK(figures.at("recovery_costs.outage_ns") == 250e6);
    CHECK(refused([] { return apz::Machine(greeter(), {.options = {{"poison", "1 GREET"}}}); }, "poisson"));
    CHECK(refused([] { return apz::Machine(greeter(), {.options = {{"scramble", "no"}}}); }, "no value"));
    CHECK(refused(
        [] {
            return apz::Machine(greeter(), {.options = {{"traffic", "README.md"}}});
        },
        "README.md:"));
}

TEST_CASE("a table is replayed, and its warnings are kept") {
    const std::string path = std::filesystem::temp_directory_path() / ("apz-api-" + std::to_string(getpid()));
    std::ofstream(path) << "time,signal,name,colour\n2,GREET,B,red\n1,GREET,A,blue\n";
    apz::Machine machine(greeter(), {.options = {{"traffic", path}}});
    std::filesystem::remove(path);
    const std::vector<apz::Event> events = events_of_run(machine);
    REQUIRE(events.size() == 2);
    CHECK((events[1].data == Values{"B", 2U}));
    CHECK(machine.warnings().find("colour") != std::string::npos);
}

TEST_CASE("a fault is injected, and a variable written") {
    apz::Machine machine(greeter());
    machine.write("GREETER.CCOUNT", {41U});
    CHECK(refused([&] { machine.write("GREETER.CCOUNT", {65'536U}); }, "0 to 65535"));
    machine.inject(1s, "signal=GREET");
    machine.send(0s, "GREET");
    machine.send(2s, "GREET");
    const std::vector<apz::Event> events = events_of_run(machine);
    REQUIRE(events.size() == 4);
    CHECK((events[0].data == Values{"", 42U}));
    CHECK(events[1].text.starts_with("FAULT INJECTED"));
}

TEST_CASE("a copy and a restored machine go on as the original does, each by itself") {
    const std::string path =
        std::filesystem::temp_directory_path() / ("apz-saved-" + std::to_string(getpid()));
    apz::Machine original(greeter(),
                          {.options = {{"poisson", "100 GREET"}, {"command", "0.1 SYREI:RANK=SMALL;"}}});
    original.run_until(500ms);
    apz::Machine copy = original;
    original.save(path);
    apz::Machine restored = apz::Machine::restore(path);
    std::filesystem::remove(path);
    original.run_until(3s);
    CHECK(copy.now() == 500ms);
    for (apz::Machine* other : {&copy, &restored}) {
        other->run_until(3s);
        CHECK((other->figures() == original.figures()));
    }
    CHECK(original.figures().at("jobs") > 100);
    CHECK(refused([] { return apz::Machine::restore("README.md"); }, "not a saved run"));
}

TEST_CASE("SDL loads, and so does one block alone") {
    CHECK_NOTHROW(apz::System::load({"samples/sdl/link.pr"}));
    const std::vector<std::string> alone{"samples/recovery/signals.plex", "samples/recovery/call.plex"};
    CHECK(refused([&] { apz::System::load(alone); }, "no block receives"));
    CHECK_NOTHROW(apz::System::load(alone, {}, {{"open", ""}}));
}
