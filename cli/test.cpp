#include "cli/subcommands.hpp"
#include "support/diagnostics.hpp"

namespace apz::cli {

int test(Arguments) { throw support::UsageError("`apz test` is not built yet"); }

} // namespace apz::cli
