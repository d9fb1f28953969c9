// `apz run --preview`.
#pragma once

#include "cli/setup.hpp"

namespace apz::cli {

/// Reads the traffic as the run would, prints what it holds, and gives the exit status.
int preview_run(Setup& setup, const Options& options, std::vector<std::string> paths);

} // namespace apz::cli
