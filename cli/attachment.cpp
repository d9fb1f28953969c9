#include "cli/attachment.hpp"

#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "support/diagnostics.hpp"

namespace apz::cli {

Attachments::Attachments()
    : Attachments({events_attachment, log_attachment, recovery_attachment, record_attachment,
                   model_attachment, results_attachment}) {}

Attachments::Attachments(std::initializer_list<Factory> factories) {
    for (const Factory make : factories) all_.push_back(make());
}

void Attachments::declare(Options& options) {
    options.section("Output");
    options.flag("no-time", "Leave the time off event lines", context_.no_time);
    options.flag("quiet", "Leave out the summary and the progress line", context_.quiet);
    for (const auto& attachment : all_) {
        options.section("Output");
        attachment->declare(options);
    }
}

void Attachments::attach(runtime::Experiment& experiment) {
    for (const auto& attachment : all_) attachment->attach(experiment, context_);
}

bool Attachments::failed() const {
    return std::ranges::any_of(all_, [](const auto& attachment) { return attachment->failed(); });
}

int Attachments::finish(runtime::Experiment& experiment, cp::Stop stop) {
    if (stop == cp::Stop::out_of_time)
        err("apz: error: the clock has reached its limit of 570 years, with work still waiting; end the run "
            "earlier with --until\n");
    bool passed = stop != cp::Stop::halted && stop != cp::Stop::out_of_time && !failed();
    bool written = true;
    for (const auto& attachment : all_) {
        try {
            if (attachment->finish(experiment, context_) == Attachment::Verdict::failed) passed = false;
        } catch (const support::InputError& error) {
            err(error.what());
            written = false;
        }
    }
    return !written ? status::bad_input : passed ? status::done : status::failed;
}

} // namespace apz::cli
