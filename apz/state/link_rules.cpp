#include "apz/state/link_rules.hpp"

namespace apz::cp {
namespace {

const char* regional_only(const ObjectUnit& unit, const Instruction& instruction) {
    switch (instruction.op) {
    case Opcode::Uniform:
    case Opcode::Exponential:
    case Opcode::Lognormal:
    case Opcode::Empirical: return "a random operand";
    case Opcode::Now: return "the operand NOW";
    case Opcode::SendDelayed:
        return instruction.e == number(DelayUnit::microseconds) ? "a delay in US" : nullptr;
    case Opcode::Enter:
        return is_level_r(unit.signals[instruction.a]) ? "an entry for a level R signal" : nullptr;
    default: return nullptr;
    }
}

const char* central_only(const ObjectUnit& unit, const Instruction& instruction) {
    switch (instruction.op) {
    case Opcode::ForloppStart:
    case Opcode::ForloppJoin:
    case Opcode::ForloppLeave:
    case Opcode::ForloppResume:
    case Opcode::ForloppStop: return "a forlopp statement";
    case Opcode::Fid: return "the operand FID";
    case Opcode::InsertText:
    case Opcode::InsertValue:
    case Opcode::Write:
    case Opcode::FetchValue:
    case Opcode::FetchText:
    case Opcode::Read:
    case Opcode::Seize:
    case Opcode::Release: return "an input or output statement";
    case Opcode::BufferNew:
    case Opcode::BufferLoad:
    case Opcode::BufferStore:
    case Opcode::BufferTake:
    case Opcode::BufferPut:
    case Opcode::BufferDrop: return "a buffer";
    case Opcode::Interrupts: return "an interrupt statement";
    case Opcode::SendDelayed: return instruction.e == number(DelayUnit::until) ? "DELAY UNTIL" : nullptr;
    case Opcode::Enter:
        return unit.signals[instruction.a].kind == SignalKind::command ? "a COMMAND entry" : nullptr;
    default: return nullptr;
    }
}

} // namespace

Word base_address_rows(const ObjectUnit& unit) {
    Word highest = 0;
    for (const Variable& variable : unit.variables) highest = std::max(highest, variable.ban);
    return highest + 1;
}

const char* foreign_to_side(const ObjectUnit& unit, const Instruction& instruction, bool regional) {
    return regional ? central_only(unit, instruction) : regional_only(unit, instruction);
}

bool may_cross(Opcode op, const SignalDescription& signal, bool from_regional) {
    return (op == Opcode::Send || op == Opcode::SendDelayed) && is_level_r(signal) != from_regional;
}

} // namespace apz::cp
