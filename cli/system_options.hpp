// The options that say what to compile and link, which all subcommands share.
#pragma once

#include "cli/options.hpp"
#include "runtime/run/builder.hpp"
#include "runtime/run/options.hpp"

namespace apz::cli {

/// A builder that shows its diagnostics on standard error.
runtime::Builder builder();

/// For the subcommands that make no run. `sources` are the SOURCE arguments.
struct SystemOptions : runtime::SystemDescription {
    void declare(Options& options, bool linking = true) { declare_system(options, *this, linking); }
    void judge(const support::Diagnostics& diagnostics) const { builder().judge(diagnostics, werror); }
    runtime::Sources compile(std::vector<std::string> sources);
    cp::Stores load(std::vector<std::string> sources);
};

} // namespace apz::cli
