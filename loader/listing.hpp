// Code and link tables as text for people (docs/files.md).
#pragma once

#include "apz/state/stores.hpp"

namespace apz::loader {

/// The operation and its operands by name: `Add TSUM, TSUM, r3, &#FFFF`.
std::string format_instruction(const cp::ObjectUnit& unit, const cp::Instruction& instruction);

/// The block's SDT, SST, code beside source, base address table, files and job table.
std::string list_block(const cp::Stores& stores, cp::BlockNumber block);

/// The GSDT and the reference table: the rows that concern the blocks for which `chosen` (by block number -
/// 1) is true.
std::string list_tables(const cp::Stores& stores, const std::vector<bool>& chosen);

} // namespace apz::loader
