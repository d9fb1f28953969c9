#include "cli/subcommands.hpp"
#include "support/diagnostics.hpp"

namespace apz::cli {

int lsp(Arguments) { throw support::UsageError("`apz lsp` is not built yet"); }

} // namespace apz::cli
