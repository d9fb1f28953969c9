// Standard output and standard error.
#pragma once

#include <string_view>

namespace apz::cli {

/// Gives standard output a large buffer, unless it is a terminal.
void buffer_output();

/// Both throw support::InputError if the disk is full or the pipe is closed.
void out(std::string_view text);
void flush_out();

/// To standard error, after all that has gone to standard output.
void err(std::string_view text);

} // namespace apz::cli
