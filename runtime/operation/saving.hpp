// Dumps and saved runs, as files. Every failure is a support::InputError, and changes nothing.
#pragma once

#include "runtime/operation/experiment.hpp"
#include "support/guard.hpp"

namespace apz::runtime {

/// The dump has the TRANSIENT variables as at the start, and no buffers.
void write_dump(const std::string& path, cp::Stores stores);
/// The stores to start from. The regional blocks are no part of the central processor, and begin afresh.
cp::Stores read_dump(const std::string& path);

/// A run that goes on from a file may be saved to it again.
constexpr support::Exempt restored_file{.role = "the file of --restore"};

/// The whole file, for support::OutputFile.
std::string saved_run_bytes(const Experiment::Snapshot& snapshot);
/// Verifies all that it reads. `name` is for the messages.
Experiment::Snapshot parse_saved_run(const std::string& name, std::string_view bytes);
void write_saved_run(const std::string& path, const Experiment::Snapshot& snapshot);
Experiment::Snapshot read_saved_run(const std::string& path);

} // namespace apz::runtime
