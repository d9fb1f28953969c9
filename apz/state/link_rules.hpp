// What blocks must agree on to run together. The linker explains these rules and the verifier holds files to
// them.
#pragma once

#include "apz/state/stores.hpp"

namespace apz::cp {

/// Rows in all base address tables together: 256 blocks that each use the highest base address number.
constexpr Word most_base_addresses = 1U << 24U;

/// The rows of the block's base address table.
Word base_address_rows(const ObjectUnit& unit);

inline bool is_level_r(const SignalDescription& signal) {
    return signal.buffering != Buffering::direct && signal.level == Level::r;
}

/// The level of a job that the signal starts. A direct or combined signal starts one only when a test sends
/// it.
inline Level job_level(const SignalDescription& signal) {
    return signal.buffering == Buffering::direct ? Level::b : signal.level;
}

/// The operating system receives these, and no block may.
constexpr bool goes_to_system(GlobalSignalNumber signal) {
    return signal == builtin::sttorry || signal == builtin::progerror;
}

/// True if the instruction sends its signal through the GSDT.
constexpr bool is_routed(Opcode op) {
    return op == Opcode::Send || op == Opcode::SendDelayed || op == Opcode::SendDirect || op == Opcode::Call;
}

/// True if a system that is not open must have a receiver before it may send the signal.
inline bool needs_receiver(GlobalSignalNumber gsn, const SignalDescription& signal) {
    return !signal.multiple && !is_level_r(signal) && !goes_to_system(gsn);
}

/// What the instruction stands for, as in "a forlopp statement", if a block of that side cannot have it.
/// Else null.
const char* foreign_to_side(const ObjectUnit& unit, const Instruction& instruction, bool regional);

/// True if a routed instruction in a block of one side may reach a block of the other.
bool may_cross(Opcode op, const SignalDescription& signal, bool from_regional);

} // namespace apz::cp
