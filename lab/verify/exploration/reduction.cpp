#include "lab/verify/exploration/reduction.hpp"

#include "lab/verify/analysis/flow.hpp"

#include <algorithm>

namespace apz::lab::exploration {
namespace {

/// An opcode that is not listed is taken to have other effects, which is the safe side.
bool is_local(const cp::ObjectUnit& unit, const cp::Instruction& instruction) {
    using enum cp::Opcode;
    constexpr std::array local{
        Nop,        Const,     Move,         Add,        Sub,     Mul,      Div,        Shl,      Shr,
        And,        Or,        Xor,          AddI,       MulI,    DivI,     ShlI,       ShrI,     OrI,
        XorI,       Eq,        Ne,           Lt,         Le,      Jump,     JumpEq,     JumpNe,   JumpLt,
        JumpLe,     JumpEqI,   JumpNeI,      JumpLtI,    JumpGtI, Switch,   LoopUp,     LoopDown, Load,
        Store,      StoreI,    CheckPointer, CheckIndex, MaxNum,  BlockRef, SendDirect, Call,     Return,
        Interrupts, TextConst, TextLoad,     TextStore,  TextEq};
    if (instruction.op != Enter) return std::ranges::count(local, instruction.op) != 0;
    // An Enter frees the buffers that it does not receive.
    return std::ranges::count(unit.signals[instruction.a].data, cp::DatumKind::buffer, &cp::Datum::kind) == 0;
}

} // namespace

LocalSteps::LocalSteps(const cp::ObjectUnit& unit) : local_(unit.code.size(), true) {
    const std::vector<analysis::Addresses> before = analysis::predecessors(unit);
    std::vector<cp::Word> work;
    for (cp::Word address = 0; address < unit.code.size(); ++address)
        if (!is_local(unit, unit.code[address])) work.push_back(address);
    // Go back from each of those to the beginning of every step that can reach it.
    while (!work.empty()) {
        const cp::Word address = work.back();
        work.pop_back();
        if (!local_[address]) continue;
        local_[address] = false;
        if (!unit.code[address].step) work.insert(work.end(), before[address].begin(), before[address].end());
    }
}

bool can_wait(cp::Level level, cp::Word arrivals, const Outlook& before, const Transition& transition,
              const Outlook& after, const cp::State& state) {
    if (before.idle || transition.duration.ns == 0) return false;
    if (after.starting) return true;
    const std::uint64_t admission_limit = std::uint64_t{state.options.buffer_size} * 3 / 4;
    const bool nothing_joins_it =
        (transition.buffers_sent_to >> number(level) & 1U) == 0 && !before.fell_due && !after.fell_due;
    return transition.level <= level && nothing_joins_it && !transition.irregular && !before.restarting &&
           state.buffers[number(level)].count + arrivals < admission_limit;
}

std::uint8_t& Interruptions::OfLevel::flags(cp::Word address) {
    if (address >= cells.size()) cells.resize(std::size_t{address} + 1);
    return cells[address];
}

void Interruptions::note_use(cp::Level level, CellUse use) {
    std::uint8_t& flags = of(level).flags(use.address);
    flags |= use.writes ? interruption_writes : interruption_reads;
    in_doubt_ = in_doubt_ || (flags & (use.writes ? skipped_reads | skipped_writes : skipped_writes)) != 0;
}

void Interruptions::note_duration(cp::Level level, cp::Duration duration) {
    OfLevel& known = of(level);
    known.longest = std::max(known.longest, duration);
    in_doubt_ = in_doubt_ || known.longest >= known.allowed;
}

bool Interruptions::may_skip(cp::Level level, std::span<const CellUse> uses, cp::Duration slack,
                             cp::Word inputs) {
    OfLevel& known = of(level);
    // A walk ends where it meets a known state, so it may see only a part of an interruption. Allow for two
    // such parts for each input, and for the timer or tick itself.
    const cp::Duration allowed{slack.ns / (2 * (std::uint64_t{inputs} + 1))};
    const auto conflicts = [&](CellUse use) {
        return (known.flags(use.address) &
                (use.writes ? interruption_reads | interruption_writes : interruption_writes)) != 0;
    };
    if (known.longest >= allowed || std::ranges::any_of(uses, conflicts)) return false;
    known.allowed = std::min(known.allowed, allowed);
    for (const CellUse use : uses) known.flags(use.address) |= use.writes ? skipped_writes : skipped_reads;
    return true;
}

void Interruptions::forget_skips() {
    for (OfLevel& known : levels_) {
        known.allowed = cp::never;
        for (std::uint8_t& flags : known.cells) flags &= interruption_reads | interruption_writes;
    }
    in_doubt_ = false;
}

} // namespace apz::lab::exploration
