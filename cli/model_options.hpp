// The options that name a statechart, for `run`, `console` and `explore`.
#pragma once

#include "cli/options.hpp"
#include "lab/verify/statechart/model.hpp"

namespace apz::cli {

struct ModelOptions {
    std::string file;
    std::string instance;

    void declare(Options& options);
    /// Null if no model is given. It shows the diagnostics, and throws BadSources after errors.
    std::shared_ptr<const lab::statechart::Model> load(const cp::Stores& stores) const;
};

} // namespace apz::cli
