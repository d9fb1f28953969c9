// The check between a file and the machine. A value that passes is safe to run and to print with no further
// checks. Each function throws Malformed with the first thing that is wrong.
#pragma once

#include "apz/archive.hpp"
#include "apz/stores.hpp"

namespace apz::cp {

struct State;

/// The contracts of instruction.hpp and object_unit.hpp.
void verify(const ObjectUnit& unit);
/// Every unit, the link tables, and the layout that lay_out gives.
void verify(const Stores& stores);
/// The stores, the dump, and all that waits or runs.
void verify(const State& state);

/// The parts of those, for a file that holds them alone.
void verify(const SignalDescription& signal);
/// All of the stores but the data store.
void verify_tables(const Stores& stores);
/// The data of an entry (signal.hpp), with the texts behind them.
void verify_data(const SignalDescription& signal, std::span<const Word> data);

/// Throws Malformed(`problem`) unless `holds`.
inline void require(bool holds, const char* problem) {
    if (!holds) throw Malformed(problem);
}

template <class Enum> constexpr bool at_most(Enum value, Enum last) { return number(value) <= number(last); }

} // namespace apz::cp
