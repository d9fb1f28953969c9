// The check between a file and the machine. A value that passes is safe to run and to print with no further
// checks. Each function throws Malformed with the first thing that is wrong.
#pragma once

#include "apz/object/archive.hpp"
#include "apz/object/object_unit.hpp"

namespace apz::cp {

/// The contracts of instruction.hpp and object_unit.hpp.
void verify(const ObjectUnit& unit);
/// A part of that, for a file that holds a description alone.
void verify(const SignalDescription& signal);

/// Throws Malformed(`problem`) unless `holds`.
inline void require(bool holds, const char* problem) {
    if (!holds) throw Malformed(problem);
}

template <class Enum> constexpr bool at_most(Enum value, Enum last) { return number(value) <= number(last); }

} // namespace apz::cp
