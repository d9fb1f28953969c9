// The options that name a statechart, for `run`, `console` and `explore`.
#pragma once

#include "cli/options.hpp"
#include "lab/verify/statechart/model.hpp"

namespace apz::cli {

class Attachments;

struct ModelOptions {
    std::string file;
    std::string instance;

    void declare(Options& options);
    /// Null if no model is given. It shows the diagnostics, and throws BadSources after errors.
    std::shared_ptr<const lab::statechart::Model> load(const cp::Stores& stores) const;
    /// Warns if the model saw no event, and of the signals that it could not see.
    void warn_of_gaps(std::uint64_t events, const std::vector<std::string>& unseen_signals) const;
};

/// For the console: the worlds of one instance of the model, or of all, a line each. Nothing without
/// `--model`.
std::optional<std::string> model_worlds(const Attachments& attachments, std::optional<cp::Word> instance);

} // namespace apz::cli
