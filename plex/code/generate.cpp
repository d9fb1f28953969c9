#include "plex/code/generate.hpp"

#include "plex/code/generator.hpp"

#include <algorithm>

namespace apz::plex {
namespace {

/// The code that the job which begins at `address` can run, in this block.
std::vector<bool> reached_from(const cp::ObjectUnit& unit, Word address) {
    std::vector<bool> reached(unit.code.size());
    std::vector<Word> open{address};
    while (!open.empty()) {
        const Word at = open.back();
        open.pop_back();
        if (reached[at]) continue;
        reached[at] = true;
        for_each_target(unit.code[at], unit.lists, [&](Word target) { open.push_back(target); });
        if (falls_through(unit.code[at])) open.push_back(at + 1);
    }
    return reached;
}

/// Whether the job that STTOR starts can lead to an STTORRY with a key. It may also leave the answer to a
/// later job, of this block or of one that it gives data to. In doubt, the result is yes.
bool may_answer_start(const cp::ObjectUnit& unit) {
    constexpr std::size_t key_datum = 6;
    const auto answers = [&](const cp::Instruction& instruction) {
        if (cp::info(instruction.op).operands[1] != cp::Operand::arguments) return false;
        const std::vector<Word>& data = unit.lists[instruction.b];
        return unit.signals[instruction.a].name == "STTORRY" && !data.empty() && data[0] != cp::none;
    };
    std::vector<bool> received(unit.signals.size());
    Word start = 0;
    for (const cp::Entry& entry : unit.entries) {
        received[entry.signal] = true;
        const cp::SignalDescription& signal = unit.signals[entry.signal];
        if (signal.name == "STTOR" && signal.kind != cp::SignalKind::command) start = entry.address;
    }
    const bool answers_somewhere = std::ranges::any_of(unit.code, answers);
    const bool takes_key = unit.lists[unit.code[start].b].size() > 2 * key_datum;
    const std::vector<bool> reached = reached_from(unit, start);
    for (Word at = 0; at < unit.code.size(); ++at) {
        const cp::Instruction& instruction = unit.code[at];
        if (!reached[at] || cp::info(instruction.op).operands[1] != cp::Operand::arguments) continue;
        if (answers(instruction)) return true;
        const cp::SignalDescription& signal = unit.signals[instruction.a];
        // No arrival is admitted during a restart, so nothing comes back from the regional side.
        if (signal.level == cp::Level::r || signal.name == "STTORRY" || signal.name == "PROGERROR") continue;
        if (answers_somewhere ||
            (takes_key && !received[instruction.a] && !unit.lists[instruction.b].empty()))
            return true;
    }
    return false;
}

} // namespace

Code generate_code(const syntax::Program& source, ResolvedProgram& program) {
    return Generator(program).generate(source);
}

bool finish_code(Code code, ResolvedProgram& program, Span document, Report& report) {
    const std::size_t failures = report.failures();
    const std::vector<Clearing> clearings = find_dead_temporaries(code, program.unit, document, report);
    if (report.failures() != failures) return false;
    // Empirical's operand is an index in `observations`, so those lists come first.
    program.unit.lists = std::move(program.observations);
    lay_out(std::move(code), clearings, program.unit);
    if (program.start_entry.bytes != 0 && !program.regional && !may_answer_start(program.unit))
        report.style(program.start_entry,
                     "this entry can never answer with `STTORRY` and its key, so the start will fail",
                     "the key is the seventh datum of `STTOR`; end with `SEND STTORRY WITH key, 0, 0, 255;`");
    return true;
}

} // namespace apz::plex
