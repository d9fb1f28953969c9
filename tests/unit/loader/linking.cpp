// Function change, and the linker at its limits.
#include "apz/state/verify.hpp"
#include "loader/function_change.hpp"
#include "tests/unit/loader/system.hpp"

using namespace apz;
using cp::Word;
using test::values;

namespace {

std::string block(const char* name, const std::string& declare, const std::string& program,
                  const std::string& data = "") {
    return "DOCUMENT " + std::string(name) + "; DECLARE; " + declare + " END DECLARE; PROGRAM; PLEX; " +
           program + " END PROGRAM; DATA; " + data + " END DATA; END DOCUMENT;";
}

/// The errors, if it is refused.
std::string change(cp::Machine& machine, std::span<const loader::Block> blocks,
                   const loader::Convert& convert = {}) {
    support::Diagnostics diagnostics;
    if (const auto stores = loader::change_functions(machine.state(), blocks, convert, diagnostics))
        machine.change_stores(*stores);
    cp::verify(machine.state());
    return diagnostics.render();
}

bool has(const std::string& text, const char* part) { return text.find(part) != std::string::npos; }

/// A block that receives `count` signals of its own.
loader::Block receiver(Word number, Word count) {
    cp::ObjectUnit unit{"B" + std::to_string(number), 1, 1, {"made", 1, {""}}};
    unit.lists.emplace_back();
    for (Word signal = 0; signal < count; ++signal) {
        unit.signals.push_back({unit.name + "S" + std::to_string(signal)});
        unit.entries.push_back({signal, 2 * signal});
        unit.code.push_back({.op = cp::Opcode::Enter, .step = true, .a = signal, .line = 1});
        unit.code.push_back({.op = cp::Opcode::Exit, .step = true, .line = 1});
    }
    return {cp::Shared(std::move(unit))};
}

std::string link_errors(std::span<const loader::Block> blocks) {
    support::Diagnostics diagnostics;
    if (const auto stores = loader::link(blocks, false, diagnostics)) cp::verify_tables(*stores);
    return diagnostics.render();
}

} // namespace

TEST_CASE("a variable takes the first of STATIC, conversion, SET, the old value and 0") {
    const std::string declare = "VARIABLE ST DS STATIC; VARIABLE CV DS; VARIABLE SE (3) DS; VARIABLE OL DS;"
                                "VARIABLE TR DS TRANSIENT;";
    const std::string other =
        block("B", "VARIABLE KEPT DS TRANSIENT;", "ENTER SB; KEPT = 9; EXIT;", "SET KEPT = 1;");
    cp::Machine machine(
        test::load(block("A", declare, "ENTER GO; ST = CV = SE(0) = SE(1) = OL = TR = 7; SEND SB; EXIT;") +
                   other),
        {});
    test::send(machine, "GO");
    machine.run();
    const auto convert = [](const cp::Stores&, cp::Stores& next) {
        for (const char* name : {"A.ST", "A.CV", "A.TR"})
            next.data.set(runtime::find_variable(next, name).place, 0, 0, 50);
    };
    const std::string next = block("A", "VARIABLE FRESH DS;" + declare, "ENTER GO; EXIT;",
                                   "SET ST = 2; SET CV = 2; SET SE(1) = 2; SET TR = 2;");
    CHECK(change(machine, test::compile(next), convert) == "");
    std::string all;
    for (const char* name : {"A.ST", "A.CV", "A.SE", "A.OL", "A.FRESH", "A.TR", "B.KEPT"})
        all += values(machine, name);
    CHECK(all == " 7 50 7 2 0 7 0 2 9");
}

TEST_CASE("parameters and altered file sizes outlive a change") {
    const auto version = [](const char* size) {
        return "DOCUMENT A; PARAMETER; VARIABLE P 8 = 1; END PARAMETER; DECLARE; RECORD R; VARIABLE V DS; "
               "END "
               "RECORD; END DECLARE; PROGRAM; PLEX; END PROGRAM; DATA; SIZE OF R = " +
               std::string(size) + "; END DATA; END DOCUMENT;";
    };
    const std::vector<std::pair<const char*, Word>> sizes{
        {"2 UPTO 9", 5}, {"3 UPTO 9", 5}, {"7 UPTO 9", 7}, {"2 UPTO 4", 4}, {"3", 3}};
    for (const auto& [size, wanted] : sizes) {
        cp::Machine machine(cp::lay_out(test::load(version("2 UPTO 9")).program, {{5}}), {});
        machine.data().set(runtime::find_variable(machine.state().stores, "A.P").place, 0, 0, 40);
        CHECK(change(machine, test::compile(version(size))) == "");
        CHECK(machine.state().stores.file_size(cp::BlockNumber{1}, 0) == wanted);
        CHECK(values(machine, "A.P") == " 40");
    }
}

TEST_CASE("a waiting signal follows its entry, is never stranded, and survives a roll-back") {
    const std::string go = "ENTER GO; SEND SB WITH 5, DELAY 2 S; EXIT;";
    const std::string entry = "ENTER SB WITH GOT; EXIT;";
    cp::Machine machine(test::load(block("A", "VARIABLE GOT DS;", go + entry)), {});
    const cp::Shared<cp::ProgramStore> first = machine.state().stores.program;
    test::send(machine, "GO");
    machine.run({.until = cp::second});

    CHECK(
        has(change(machine, test::compile(block("A", "", "ENTER GO; EXIT;"))), "strand 1 waiting SB signal"));
    CHECK(has(change(machine, test::compile(block("A", "", go))), "no block receives it"));
    CHECK(has(change(machine, test::compile(block("B", "VARIABLE GOT DS;", entry))), "received by both"));
    REQUIRE(machine.state().stores.program.is(first));

    CHECK(change(machine, test::compile(block("B", "VARIABLE GOT DS;", entry) + block("A", "", go))) == "");
    CHECK(machine.state().stores.find_block("B") == cp::BlockNumber{2});
    cp::Machine undone(machine.state());
    machine.run();
    CHECK(values(machine, "B.GOT") == " 5");
    CHECK(change(undone, loader::blocks_to_undo(*undone.state().stores.program, *first)) == "");
    undone.run();
    CHECK(values(undone, "A.GOT") == " 5");
}

TEST_CASE("a changed description is a new signal, and the old one comes back with its number") {
    const auto version = [](const char* level) {
        return "SIGNAL OWN; LEVEL " + std::string(level) + "; END SIGNAL;" +
               block("A", "", "ENTER GO; SEND OWN, DELAY 1 M; EXIT; ENTER OWN; EXIT;");
    };
    cp::Machine machine(test::load(version("B")), {});
    const auto route = [&] { return runtime::arrival_route(machine.state().stores, {}, "OWN"); };
    const cp::Route first = route();
    CHECK(change(machine, test::compile(version("C"))) == "");
    CHECK(route() != first);
    CHECK(change(machine, test::compile(version("B"))) == "");
    CHECK(route() == first);
    test::send(machine, "GO");
    machine.run({.until = cp::second});
    CHECK(has(change(machine, test::compile(version("C"))), "another description"));
}

TEST_CASE("a block that waits in a READ is not replaced") {
    const std::string text =
        block("A", "VARIABLE D DS;", "COMMAND ASKME, ID IS D; READ, ID IS D, ABRANCH IS L; L) EXIT;");
    cp::Machine machine(test::load(text), {});
    machine.command({}, "ASKME;");
    machine.run();
    CHECK(has(change(machine, test::compile(text)), "READ"));
    CHECK(change(machine, test::compile(block("B", "", "ENTER GO; EXIT;"))) == "");
}

TEST_CASE("the limits of blocks and of signals") {
    std::vector<loader::Block> blocks;
    for (Word number = 0; number < cp::limits::blocks; ++number) blocks.push_back(receiver(number, 1));
    CHECK(link_errors(blocks) == "");
    blocks.back() = receiver(cp::limits::blocks, 2);
    CHECK(has(link_errors(blocks), "limit of 65535 signals"));
    blocks.push_back(receiver(cp::limits::blocks + 1, 0));
    CHECK(has(link_errors(blocks), "limit of 65535 blocks"));
}

TEST_CASE("the limits of the base address tables and of the data store") {
    std::string text;
    for (int number = 0; number <= 256; ++number)
        text += block(("B" + std::to_string(number)).c_str(), "VARIABLE V DS;", "",
                      "ALLOCATE V AT BASE ADDRESS 65535;");
    const std::vector<loader::Block> blocks = test::compile(text);
    CHECK(link_errors(std::span(blocks).first(256)) == "");
    CHECK(has(link_errors(blocks), "base address tables"));

    const std::string full =
        block("A", "RECORD R; VARIABLE V 32 DS; END RECORD;", "", "SIZE OF R = 67108864;");
    CHECK(test::load(full).data.bytes.size() == cp::limits::data_store_bytes);
    CHECK(has(link_errors(test::compile(full + block("B", "VARIABLE V 1 DS;", ""))), "file R of block A"));
}
