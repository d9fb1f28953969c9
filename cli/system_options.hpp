// The options that say what to compile and link, which all subcommands share.
#pragma once

#include "cli/options.hpp"
#include "runtime/system/sources.hpp"
#include "sdl/translate.hpp"

namespace apz::cli {

struct SystemOptions {
    static constexpr const char* section = "Sources";

    std::vector<std::string> regional;
    bool open = false;
    bool werror = false;
    apz::sdl::Bounds sdl_bounds;

    /// Without `linking`, only those of the compilers.
    void declare(Options& options, bool linking = true);

    runtime::Translator translator() const;

    /// Shows the diagnostics, and throws BadSources after errors.
    void judge(const support::Diagnostics& diagnostics) const;
    /// Both judge their diagnostics.
    runtime::Sources compile(const std::vector<std::string>& paths) const;
    cp::Stores load(const std::vector<std::string>& paths) const;
};

} // namespace apz::cli
