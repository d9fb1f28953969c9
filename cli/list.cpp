#include "cli/subcommands.hpp"
#include "support/diagnostics.hpp"

namespace apz::cli {

int list(Arguments) { throw support::UsageError("this subcommand is not written yet"); }

} // namespace apz::cli
