// The parts of a machine's state, as lines for people. A list shows at most `most` rows, and counts the rest.
#pragma once

#include "apz/state/state.hpp"

namespace apz::runtime {

/// `TRUNK line 41, job 12 (SEIZE, level B, forlopp 3)`, with no line end.
std::string describe_job(const cp::State& state, const cp::Job& job);
/// Source lines with their numbers. Line `marked` has an arrow.
std::string view_source(const cp::ObjectUnit& unit, cp::Word first, cp::Word last, cp::Word marked = 0);
/// The line at which the job stands.
cp::Word line_of(const cp::State& state, const cp::Job& job);

/// The open combined signals of each job in progress.
std::string view_backtrace(const cp::State& state);
/// The temporaries and pointers of the job.
std::string view_temporaries(const cp::State& state, const cp::Job& job);
/// Each level's job, registers and open combined signals.
std::string view_registers(const cp::State& state);
std::string view_buffers(const cp::State& state, std::size_t most);
std::string view_time_queues(const cp::State& state, std::size_t most);
std::string view_job_table(const cp::State& state, std::size_t most);
std::string view_forlopps(const cp::State& state, std::size_t most);
/// The latest jobs, oldest first.
std::string view_jobs(const cp::State& state, std::size_t most);
std::string view_blocks(const cp::State& state, std::size_t most);
std::string view_devices(const cp::State& state, std::size_t most);
/// The arrivals and commands that have been given and are not yet due.
std::string view_input(const cp::State& state, std::size_t most);

} // namespace apz::runtime
