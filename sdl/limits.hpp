// The bounds of a specification. Past one comes a located error.
#pragma once

#include <cstddef>
#include <cstdint>

namespace apz::sdl::limits {

/// Some 150,000 lines of SDL, and a syntax tree of a few hundred megabytes at worst.
constexpr std::size_t tokens = 1'000'000;
/// Characters in a name. It is repeated in the PLEX, often as part of a longer one.
constexpr std::size_t name_length = 100;
/// Brackets, operators, decisions, calls or definitions inside each other: each level takes host stack.
constexpr std::uint32_t nesting = 200;
/// Structs and arrays inside each other.
constexpr std::uint32_t sort_depth = 32;
/// Words in a value. Copying one takes two steps a word, and must fit in a job.
constexpr std::int64_t sort_words = 65'536;
/// Elements that can be assigned in an array whose index sort is too wide to give each value a place.
constexpr std::int64_t sparse_elements = 256;
/// Items in a Charstring, and in an ASN.1 list or string with no upper bound on its SIZE.
constexpr std::int64_t unbounded_length = 255;
/// Calls of one recursive procedure that are open at once, and the words that their variables may take.
constexpr std::int64_t recursion = 1'000;
constexpr std::int64_t stack_words = 1 << 20;
/// Words that cross the system's boundary in one PLEX signal. The 25th datum is an instance or an offset.
constexpr std::int64_t boundary_words = 24;
/// Words in a timer, a CREATE, or a signal that needs no buffer: a PLEX signal has 25 data, and two are PIds.
constexpr std::int64_t signal_words = 23;
/// Process definitions. Their number is the last digits of a PId, which leaves two million PIds for each.
constexpr std::size_t processes = 999;
/// Signals in the PLEX, and labels or variables in one of its blocks, with room below the machine's 65,535.
constexpr std::size_t plex_names = 60'000;
/// Bytes of PLEX, with room below the largest source file.
constexpr std::size_t plex_bytes = 16U << 20U;
/// Bytes of stored variables, with room below the machine's data store.
constexpr std::int64_t stored_bytes = 200 << 20;
/// Elementary steps in expanding signal lists, paths and asterisks, which can multiply: a second or two.
constexpr std::size_t work = 5'000'000;
/// Errors after which the translation gives up.
constexpr std::size_t errors = 100;

} // namespace apz::sdl::limits
