#include "lab/debug/stub.hpp"

#include "runtime/inspect/values.hpp"
#include "runtime/system/arrival.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <set>
#include <utility>

namespace apz::lab {
namespace {

/// The backward signals that the blocks wait for after sending `forward`.
std::set<std::string> awaited_answers(const cp::ProgramStore& program, std::string_view forward) {
    std::set<std::string> names;
    for (const cp::Segment& segment : program.segments) {
        const cp::ObjectUnit& unit = *segment.unit;
        for (const cp::Instruction& call : unit.code) {
            if (call.op != cp::Opcode::Call || unit.signals[call.a].name != forward) continue;
            if (segment.regional)
                throw support::UsageError(
                    fmt::format("block {} is regional, and a stub answers only central blocks", unit.name));
            const std::vector<cp::Word>& waits = unit.lists[call.d];
            for (std::size_t at = 0; at < waits.size(); at += 2) names.insert(unit.signals[waits[at]].name);
        }
    }
    return names;
}

void check_pair(const cp::Stores& stores, cp::GlobalSignalNumber forward,
                const cp::SignalDescription& answer) {
    const cp::ProgramStore& program = *stores.program;
    const cp::SignalDescription& question = program.signals[number(forward)];
    if (question.kind != cp::SignalKind::forward)
        throw support::UsageError(fmt::format("{} is not a combined forward signal", question.name));
    if (answer.kind != cp::SignalKind::backward)
        throw support::UsageError(fmt::format("{} is not a combined backward signal", answer.name));
    for (const cp::GsdtRow& row : program.gsdt)
        if (row.signal == forward && row.lsn != cp::none)
            throw support::UsageError(fmt::format("block {} receives {}, so a stub would never answer it",
                                                  stores.unit(row.block).name, question.name));
    if (const std::set<std::string> awaited = awaited_answers(program, question.name);
        !awaited.empty() && !awaited.contains(answer.name))
        throw support::UsageError(fmt::format("the sender of {} waits for {}, not for {}", question.name,
                                              fmt::join(awaited, " or "), answer.name));
}

} // namespace

cp::Stub parse_stub(const cp::Stores& stores, std::string_view forward, std::string_view backward,
                    std::string_view data) {
    const cp::GlobalSignalNumber asked = runtime::find_signal(stores, forward);
    const cp::SignalDescription& question = stores.program->signals[number(asked)];
    cp::Stub stub{question.name, runtime::find_signal(stores, backward)};
    const cp::SignalDescription& answer = stores.program->signals[number(stub.backward)];
    check_pair(stores, asked, answer);

    std::vector<std::string_view> words = runtime::split_data(answer, data);
    stub.copied.assign(words.size(), cp::none);
    const auto sort_of = [](const cp::Datum& datum) {
        return datum.kind == cp::DatumKind::string   ? "a string"
               : datum.kind == cp::DatumKind::buffer ? "a buffer"
                                                     : "a number";
    };
    for (std::size_t index = 0; index < words.size(); ++index) {
        if (words[index].empty() || words[index].find_first_of("0123456789#-\"") == 0) continue;
        stub.copied[index] = runtime::datum_index(question, std::exchange(words[index], {}));
        const cp::Datum &from = question.data[stub.copied[index]], &to = answer.data[index];
        if (std::string_view(sort_of(from)) != sort_of(to))
            throw support::UsageError(fmt::format("{} of {} is {}, but {} of {} is {}", from.name,
                                                  question.name, sort_of(from), to.name, answer.name,
                                                  sort_of(to)));
    }
    stub.data = runtime::parse_data(answer, words);
    return stub;
}

} // namespace apz::lab
