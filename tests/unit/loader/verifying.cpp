// The verifier accepts all that the compiler and the machine make, and what it accepts is safe.
#include "apz/state/verify.hpp"
#include "loader/files.hpp"
#include "loader/listing.hpp"
#include "tests/unit/loader/system.hpp"

#include <filesystem>

using namespace apz;
using cp::Opcode;
using cp::Word;

namespace {

constexpr const char* busy_system = R"(
    SIGNAL NAMED; LEVEL C BUFFER; DATA S STRING, X; END SIGNAL;
    DOCUMENT A;
    DECLARE;
      RECORD CALL; VARIABLE DIGITS (4) 8 DS; END RECORD; POINTER P (CALL);
      STRING VARIABLE CNAME 9 DS; VARIABLE CDEV DS; VARIABLE CN 32 DS; VARIABLE B 16 BUFFER; VARIABLE T;
    END DECLARE;
    PROGRAM; PLEX;
      ENTER STTOR WITH +, +, +, +, +, +, T; SEND STTORRY WITH T, 0, 0, 2, 255; EXIT;
      ENTER FLRELEASE; EXIT;
      ENTER TICK; CN = CN + 1; EXIT;
      ENTER GO WITH P;
        FLSTART; FLJOIN P; ALLOCATE B SIZE IS 3, ABRANCH IS DONE;
        SEND SD WITH P, DELAY 200 MS; SEND SD, DELAY 1 M; SEND NAMED WITH "ALICE", 2; SEND OUT WITH CN / 3;
      DONE) EXIT;
      ENTER NAMED WITH CNAME, T;
        ON T FROM 0 UPTO 1 DO SEND SB; NO;
        SEND ASK WITH 4, WAIT FOR YES IN BACK;
      BACK) RETRIEVE YES WITH T;
        CASE T IS WHEN 1 DO CN = 0; WHEN 5 DO SEND TEXT WITH CNAME; OTHERWISE DO; ESAC;
        EXIT;
      ENTER SD WITH P; P:DIGITS(P) = 1; EXIT;
      COMMAND ASKME, ID IS CDEV; READ, ID IS CDEV, ABRANCH IS DONE; EXIT;
    END PROGRAM;
    DATA; SIZE OF CALL = 8 UPTO 9; SET DIGITS(1) = 3; JOB TABLE TICK EVERY 100 MS; END DATA;
    END DOCUMENT;
    DOCUMENT B; DECLARE; VARIABLE T; END DECLARE; PROGRAM; PLEX;
      ENTER SB; EXIT;
      RECEIVE ASK WITH T; SEND SB; RETURN YES WITH T + 1;
    END PROGRAM; END DOCUMENT;)";

/// It meets a forlopp release, a restart, a READ, held signals and job buffer R in its first three seconds.
cp::Machine busy_machine() {
    cp::Machine machine(test::load(busy_system), {.rp_time = cp::microsecond * 5, .buffer_size = 4});
    for (const char* text :
         {"GO 1", "GO 2", "GO 5", "10ms GO 3", "0.5 GO 8", "0.6 SD 9", "2.5 GO 1", "9 NAMED \"B\""})
        test::send(machine, text);
    machine.command(cp::millisecond, "ASKME;");
    machine.command(cp::millisecond * 400, "1");
    return machine;
}

template <class Value> std::string bytes_of(const Value& value) {
    cp::Writer out;
    out(value);
    return std::move(out.bytes);
}

/// Changes a few bytes at a time, and gives `use` each value that passes.
template <class Value, class Use> void mutate(const std::string& good, int rounds, const Use& use) {
    cp::Random random(1, good);
    // Most of a state is the zeros of its unused history and histograms.
    std::vector<Word> places;
    for (Word at = 4; at < good.size(); ++at)
        if (good.substr(at - 4, 9).find_first_not_of('\0') != std::string::npos) places.push_back(at);
    int refused = 0;
    for (int round = 0; round < rounds; ++round) {
        std::string bytes = good;
        for (Word left = random.uniform(1, 2); left > 0; --left) {
            char& byte = bytes[places[random.uniform(0, static_cast<Word>(places.size() - 1))]];
            byte =
                static_cast<char>(round % 2 == 0 ? random.uniform(0, 255) : byte + random.uniform(0, 4) - 2);
        }
        Value value;
        try {
            cp::Reader in(bytes);
            in(value);
            cp::verify(value);
        } catch (const cp::Malformed&) {
            ++refused;
            continue;
        }
        use(std::move(value));
    }
    CHECK((refused > 0 && refused < rounds));
}

void run_a_little(cp::Machine& machine) {
    runtime::EventLines lines({}, [](std::string_view) {});
    machine.attach(lines);
    const cp::State& state = machine.state();
    machine.run({.until = after(state.clock, cp::second * 2), .steps = state.statistics.steps + 500});
    machine.detach(lines);
}

} // namespace

TEST_CASE("all that the compiler makes of the cases passes, and comes back from a file as it was") {
    std::size_t units = 0;
    for (const auto& file : std::filesystem::recursive_directory_iterator("tests/cases")) {
        if (file.path().extension() != ".plex") continue;
        support::Diagnostics diagnostics;
        const auto blocks = test::compile(support::Source::read(file.path().string()), diagnostics);
        for (const loader::Block& block : blocks) {
            cp::ObjectUnit unit = *block.unit;
            unit.source.file = file.path().filename().string();
            CHECK(loader::parse_object(unit.source.file, loader::object_bytes(*block.unit)) == unit);
            ++units;
        }
        if (const auto stores = loader::link(blocks, true, diagnostics); stores && !blocks.empty()) {
            const std::string dump = loader::dump_bytes(*stores);
            CHECK(loader::dump_bytes(loader::parse_dump(file.path().string(), dump)) == dump);
        }
    }
    CHECK(units > 30);
}

TEST_CASE("each contract of the code is held") {
    const cp::ObjectUnit good = *test::compile(busy_system).front().unit;
    const auto refusal = [&](Opcode op, void (*spoil)(cp::Instruction&, Word address)) -> std::string {
        cp::ObjectUnit unit = good;
        const auto found = std::ranges::find(unit.code, op, &cp::Instruction::op);
        REQUIRE(found != unit.code.end());
        spoil(*found, static_cast<Word>(found - unit.code.begin()));
        try {
            cp::verify(unit);
        } catch (const cp::Malformed& problem) {
            const std::string text = problem.what();
            return text.substr(text.rfind(": ") + 2);
        }
        return "accepted";
    };
    using I = cp::Instruction;
    CHECK(refusal(Opcode::Exit, [](I&, Word) {}) == "accepted");
    CHECK(refusal(Opcode::Exit, [](I& i, Word) { i.op = Opcode::Nop; }) == "control runs on into an entry");
    CHECK(refusal(Opcode::Exit, [](I& i, Word at) { i = {Opcode::Jump, false, 0, 0, at, 0, 0, i.line}; }) ==
          "the code has a cycle with no step");
    CHECK(refusal(Opcode::Switch, [](I& i, Word) { i.c = 9999; }) == "control runs off the end of the code");
    CHECK(refusal(Opcode::Enter, [](I& i, Word) { i.step = false; }) == "an entry is no step");
    CHECK(refusal(Opcode::DivI, [](I& i, Word) { i.c = 0; }) == "it divides by the constant 0");
    CHECK(refusal(Opcode::Load, [](I& i, Word) { i.a = 9999; }) == "an operand is out of range");
    CHECK(refusal(Opcode::Load, [](I& i, Word) { i.c = 0; }) == "its pointer does not fit its variable");
    CHECK(refusal(Opcode::Load, [](I& i, Word) { i.d = 0; }) == "its index does not fit its variable");
    CHECK(refusal(Opcode::Send, [](I& i, Word) { i.op = Opcode::Return, i.c = 0; }) ==
          "its signal cannot be sent that way");
}

TEST_CASE("every state of a run passes, and a changed one that passes can run") {
    cp::Machine machine = busy_machine();
    cp::Stop stop = cp::Stop::paused;
    for (std::uint64_t steps = 0; stop == cp::Stop::paused; ++steps) {
        stop = machine.run({.until = cp::second * 3, .steps = steps});
        cp::verify(machine.state());
        if (steps % 8 != 0) continue;
        mutate<cp::State>(bytes_of(machine.state()), 150, [](cp::State state) {
            cp::Machine changed(std::move(state));
            run_a_little(changed);
        });
    }
    CHECK(machine.state().statistics.forlopp_releases > 0);
    CHECK(machine.state().statistics.restarts[0] > 0);
}

TEST_CASE("changed stores that pass can be listed and run") {
    mutate<cp::Stores>(bytes_of(test::load(busy_system)), 4000, [](cp::Stores stores) {
        CHECK(!loader::list_block(stores, cp::BlockNumber{1}).empty());
        cp::Machine machine(std::move(stores), {});
        try {
            test::send(machine, "GO 1");
        } catch (const support::UsageError&) {
            // The change was to the signal's name.
        }
        run_a_little(machine);
        cp::verify(machine.state());
    });
}
