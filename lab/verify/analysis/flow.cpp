#include "lab/verify/analysis/flow.hpp"

namespace apz::lab::analysis {
namespace {

using cp::Operand;
using cp::Word;

template <class Visit> void for_each_operand(const cp::Instruction& instruction, Visit visit) {
    const auto values = instruction.operands();
    for (std::size_t at = 0; at < values.size(); ++at) visit(info(instruction.op).operands[at], values[at]);
}

bool is_text(const cp::ObjectUnit& unit, const cp::Instruction& instruction, std::size_t datum) {
    return unit.signals[instruction.a].data[datum].kind == cp::DatumKind::string;
}

template <class Visit>
void for_each_use(const cp::ObjectUnit& unit, const cp::Instruction& instruction, Visit visit) {
    for_each_operand(instruction, [&](Operand kind, Word value) {
        if ((kind == Operand::in || kind == Operand::in_out || kind == Operand::maybe) && value != cp::none)
            visit(value);
        if (kind != Operand::arguments) return;
        const std::vector<Word>& list = unit.lists[value];
        for (std::size_t at = 0; at < list.size(); ++at)
            if (list[at] != cp::none && !is_text(unit, instruction, at)) visit(list[at]);
    });
}

} // namespace

Addresses successors(const cp::ObjectUnit& unit, Word address) {
    const cp::Instruction& instruction = unit.code[address];
    const cp::Flow flow = info(instruction.op).flow;
    Addresses next;
    if (flow == cp::Flow::next || flow == cp::Flow::branch) next.push_back(address + 1);
    for_each_operand(instruction, [&](Operand kind, Word value) {
        if (kind == Operand::target) next.push_back(value);
        if (kind != Operand::cases && kind != Operand::waits) return;
        for (std::size_t at = 1; at < unit.lists[value].size(); at += 2)
            next.push_back(unit.lists[value][at]);
    });
    return next;
}

std::vector<Addresses> predecessors(const cp::ObjectUnit& unit) {
    std::vector<Addresses> before(unit.code.size());
    for (Word address = 0; address < unit.code.size(); ++address)
        for (const Word next : successors(unit, address)) before[next].push_back(address);
    return before;
}

bool defines(const cp::ObjectUnit& unit, const cp::Instruction& instruction, Word index) {
    bool found = false;
    for_each_operand(instruction, [&](Operand kind, Word value) {
        if (kind == Operand::out || kind == Operand::in_out) found = found || value == index;
        if (kind != Operand::receivers) return;
        const std::vector<Word>& list = unit.lists[value];
        for (std::size_t at = 0; at < list.size(); at += 2)
            found = found || (list[at] == index && !is_text(unit, instruction, at / 2));
    });
    return found;
}

Liveness::Liveness(const cp::ObjectUnit& unit) : registers_(unit.registers) {
    if (std::uint64_t{registers_} * unit.code.size() > most_bits) return;
    bits_.resize(std::size_t{registers_} * unit.code.size());
    const std::vector<Addresses> before = predecessors(unit);

    // A fetch writes its result only on success, so a register stays live across a branch that may write it.
    const auto overwrites = [&](const cp::Instruction& instruction, Word index) {
        return info(instruction.op).flow != cp::Flow::branch && defines(unit, instruction, index);
    };
    std::vector<Word> work;
    for (Word address = 0; address < unit.code.size(); ++address) {
        for_each_use(unit, unit.code[address], [&](Word index) {
            for (work = {address}; !work.empty();) {
                const Word at = work.back();
                work.pop_back();
                if (live(at, index)) continue;
                bits_[std::size_t{at} * registers_ + index] = true;
                for (const Word earlier : before[at])
                    if (!overwrites(unit.code[earlier], index)) work.push_back(earlier);
            }
        });
    }
}

} // namespace apz::lab::analysis
