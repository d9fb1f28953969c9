// The bounds of programs and of the machine.
#pragma once

#include "apz/object/types.hpp"

namespace apz::cp::limits {

// Fixed by the language and the machine.
constexpr Word signal_data = 25;
constexpr Word string_length = 255;
constexpr Word open_combined_signals = 32;
constexpr Word forlopps = 1'000'000;
constexpr Word last_phase = 254; ///< Of a restart; 255 ends the list in STTORRY.

// The tables of the real machine are indexed by 16 bits, which is far above real use.
constexpr Word blocks = 65'535;
constexpr Word signals = 65'535;       ///< In a system, commands included.
constexpr Word builtin_signals = 5;    ///< Beside those.
constexpr Word variables = 65'535;     ///< In a block; also the highest base address number.
constexpr Word labels = 65'535;        ///< In a block.
constexpr Word symbol_values = 65'536; ///< In a list: a symbol variable is 16 bits wide.

/// Every variable as a temporary, with room for loops and expressions.
constexpr Word registers = 1U << 18U;
/// Loop counters and return points. Each open combined signal has room for all of them.
constexpr Word kept_registers = 4'096;
/// The data of one signal, and two to compare.
constexpr Word text_registers = 32;

/// A dump or a stand-by side doubles the data store, and that must fit a small host.
constexpr Word data_store_bytes = 256U << 20U;
constexpr Word array_elements = 1U << 24U;
constexpr Word file_records = 1U << 26U;

/// In one job buffer, or in the time queues. That many short signals fill about 4 GB.
constexpr Word waiting_signals = 100'000'000;
/// Regional jobs cost no time, so only a count can tell an endless exchange of signals between them.
constexpr std::uint64_t regional_jobs_at_once = 10'000'000;
/// Signals that regional blocks have sent and that are not yet due.
constexpr Word regional_signals = 4'000'000;
/// The highest job limit: hours of the host's time in one job.
constexpr std::uint64_t job_steps = 1'000'000'000'000;

/// No release of so many would fit in a job buffer of real size.
constexpr Word forlopp_members = 65'536;

/// Elements in all allocated buffers together, and the number of such buffers.
constexpr Word buffer_pool_elements = 1U << 22U;
constexpr Word buffers = 65'535;
/// More than any operator has; a block that never releases its device meets it soon.
constexpr Word devices = 4'096;
/// Bytes in a device's line buffer; the rest of a longer line is dropped.
constexpr Word line_length = 65'536;

} // namespace apz::cp::limits
