// What the command line cannot reach: copies of a Traffic, its bytes, and going back in a recording.
#include "runtime/traffic/traffic.hpp"
#include "loader/link.hpp"
#include "plex/compile.hpp"
#include "runtime/traffic/plan.hpp"
#include "runtime/traffic/recorder.hpp"

#include <doctest/doctest.h>
#include <rapidcheck.h>

namespace apz::runtime::traffic {
namespace {

cp::Stores echo_stores() {
    const std::array sources{support::Source("echo.plex", R"(
        SIGNAL GO; LEVEL B BUFFER; DATA X, S STRING; END SIGNAL;
        DOCUMENT ECHO; PROGRAM; PLEX; ENTER GO; EXIT; END PROGRAM; END DOCUMENT;)")};
    support::Diagnostics diagnostics;
    std::vector<loader::Block> blocks;
    for (plex::CompiledBlock& block : plex::compile(sources, {}, diagnostics).blocks)
        blocks.push_back({cp::Shared(std::move(block.unit))});
    return loader::link(blocks, false, diagnostics).value_or(cp::Stores{});
}

Table table_of(const cp::Stores& stores, std::string_view text, support::Diagnostics& diagnostics) {
    const auto bytes = [&text](std::span<char> buffer) {
        const std::size_t count = text.copy(buffer.data(), buffer.size());
        text.remove_prefix(count);
        return count;
    };
    return read_table("t.csv", bytes, stores, diagnostics);
}

Traffic mixed_traffic(const cp::Stores& stores, int rows) {
    std::string text = "time,signal,x,s\n";
    for (int row = 0; row < rows; ++row) text += std::to_string(row) + ",GO,7,text\n";
    support::Diagnostics diagnostics;
    return {{{table_of(stores, text, diagnostics),
              parse_pattern(stores, Spacing::poisson, "1..2 GO 0..9 \"a\" ramp=50 count=600")}},
            1};
}

/// Runs to `time`, or to the end.
void run(cp::Machine& machine, Traffic& traffic, cp::Duration time = cp::never) {
    machine.expect_traffic(true);
    while (machine.run({.time = time}) == cp::Stop::needs_traffic) traffic.feed(machine);
}

std::string written(Recorder& recorder, const cp::State& state) {
    std::string text;
    recorder.write(state, [&](std::string_view piece) { text += piece; });
    return text;
}

TEST_CASE("a run that is put back, with a copy of its traffic, records each arrival once") {
    const cp::Stores stores = echo_stores();
    Recorder straight;
    Recorder wandering;
    cp::Machine first(stores, {});
    cp::Machine second(stores, {});
    first.attach(straight);
    second.attach(wandering);
    Traffic traffic = mixed_traffic(stores, 5000);
    Traffic copy = traffic;
    run(first, traffic);

    run(second, copy, cp::second * 100);
    const cp::State state = second.state();
    Traffic kept = copy;
    run(second, copy, cp::second * 4000);
    second.restore(state);
    run(second, kept);

    const std::string expected = written(straight, first.state());
    CHECK(std::ranges::count(expected, '\n') == 1 + 5000 + 600);
    CHECK(written(wandering, second.state()) == expected);
}

TEST_CASE("damaged bytes of a Traffic are refused, or are safe to run") {
    const cp::Stores stores = echo_stores();
    cp::Writer out;
    mixed_traffic(stores, 2).save(out);
    std::size_t refused = 0;
    for (std::size_t at = 0; at < out.bytes.size(); ++at) {
        std::string bytes = out.bytes;
        bytes[at] = static_cast<char>(~bytes[at]);
        try {
            cp::Reader in(bytes);
            Traffic traffic;
            traffic.load(in);
            traffic.verify(stores);
            cp::Machine machine(stores, {}, cp::EngineKind::interpreter);
            traffic.feed(machine);
            CHECK(machine.run() != cp::Stop::halted);
        } catch (const cp::Malformed&) {
            ++refused;
        }
    }
    CHECK(refused > 0);
}

TEST_CASE("a row reads the same wherever the reader's pieces cut it") {
    const cp::Stores stores = echo_stores();
    const std::string row = "1,5; GO ;\"1.700\" ;\"\xC3\xA5\"\"\r\nb\"\r\n";
    for (std::size_t shift = 0; shift < 2 * row.size(); ++shift) {
        const std::string header = "time;signal;x;s\r\n";
        std::string text = header;
        text.append(65'536 - header.size() - shift, ' ').append(row).append(row);
        support::Diagnostics diagnostics;
        Table table = table_of(stores, text, diagnostics);
        REQUIRE(table.count == 2);
        while (table.rows.next()) {
            CHECK(table.rows.row().time_ns == 1'500'000'000);
            CHECK(table.rows.row().data[0] == 1700);
            CHECK(cp::text_datum(table.rows.row().data.data(), 1) == "\xC3\xA5\"\nb");
        }
        diagnostics = {};
        table_of(stores, text + "x;GO", diagnostics);
        REQUIRE(diagnostics.errors() == 1);
        CHECK(diagnostics.all().front().place.line == 6);
    }
}

TEST_CASE("any jumble of a table's parts gives rows in order, or a located error") {
    const cp::Stores stores = echo_stores();
    const std::vector<std::string> parts{"\n1", "\n",   "\r",   ";",   ";GO;", ";GO;", "\"",    "0",
                                         "12",  ",234", ".234", "1e3", "-",    "/02",  "/2024", ":30",
                                         " ",   "#",    "T",    "Z",   "\xC2", "ms",   "'",     "\n1,234;GO"};
    CHECK(rc::check([&] {
        std::string text = "time;signal;x;s\n";
        for (const std::string& part :
             *rc::gen::container<std::vector<std::string>>(rc::gen::elementOf(parts)))
            text += part;
        support::Diagnostics diagnostics;
        Table table = table_of(stores, text, diagnostics);
        for (const support::Diagnostic& diagnostic : diagnostics.all())
            RC_ASSERT(diagnostic.place.line > 0 || diagnostic.severity == support::Severity::note);
        std::uint64_t count = 0;
        for (std::uint64_t time_ns = 0; table.rows.next(); ++count)
            RC_ASSERT(std::exchange(time_ns, table.rows.row().time_ns) <= table.rows.row().time_ns);
        RC_ASSERT(count == table.count);
    }));
}

} // namespace
} // namespace apz::runtime::traffic
