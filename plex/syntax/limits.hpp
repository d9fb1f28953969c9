// The bounds of the front end. Those of programs and of the machine are in apz/object/limits.hpp.
#pragma once

#include "apz/object/types.hpp"

namespace apz::plex::limits {

/// The depth of statements, and separately that of operands. The passes recurse, and must fit a small stack.
constexpr cp::Word nesting = 256;
/// Real names have at most a few tens of characters, and messages quote them whole.
constexpr cp::Word name_length = 255;
/// Tokens in one source program, and in all documents of other kinds together: some 400,000 lines, whose tree
/// and code take about 500 MB.
constexpr cp::Word document_tokens = 3'000'000;
/// Tokens in all sources together: up to two million lines, whose code fits in under 1 GB.
constexpr cp::Word tokens = 12'000'000;
/// Source programs that end later than this are parsed again when their turn comes, to save memory.
constexpr cp::Word tokens_in_kept_trees = 1'000'000;
/// Subvariables of one variable. 32 bits need few names, and they are searched in turn.
constexpr cp::Word subvariables = 256;
/// Instructions that clear dead temporaries in a block, whose number can grow as entries times temporaries.
constexpr cp::Word clearings = 1'000'000;
/// Visits to basic blocks in the analysis of one block's temporaries: about a second.
constexpr std::uint64_t analysis_visits = 40'000'000;
/// Files that EMPIRICAL names in one block. Each can add 4 MB to the object unit.
constexpr cp::Word observation_files = 64;
/// Characters of a source line that an object unit keeps for listings: many blocks can share one line.
constexpr cp::Word listed_line = 1'000;

} // namespace apz::plex::limits
