#include "cli/attachment.hpp"
#include "cli/terminal.hpp"
#include "lab/debug/signal_log.hpp"
#include "runtime/operation/commands.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

class Log : public Attachment {
public:
    void declare(Options& options) override {
        options.flag("log", "Write each signal with its named data to standard error", wanted_);
        options.repeated("log-block", "BLOCK", "Log only signals from or to this block. Repeatable",
                         [this](const std::string& word) { filter_.blocks.push_back(support::upper(word)); });
        options.repeated(
            "log-signal", "SIGNAL", "Log only this signal. Repeatable",
            [this](const std::string& word) { filter_.signals.push_back(support::upper(word)); });
        options.repeated("log-forlopp", "FID", "Log only the signals of this forlopp. Repeatable",
                         [this](const std::string& word) {
                             filter_.forlopps.push_back(
                                 static_cast<cp::ForloppId>(Options::parse_count(word, 1, cp::none)));
                         });
    }

    void attach(runtime::Experiment& experiment, const OutputContext& context) override {
        if (!wanted_ && filter_.empty()) return;
        // A command may load the block or signal that is asked for.
        if (experiment.state().input.commands.empty())
            filter_.check(experiment.state().stores);
        else if (!runtime::will_load_blocks(experiment.state()))
            warn_of_unknown_names(experiment.state().stores);
        experiment.machine().attach(log_.emplace(filter_, !context.no_time, err));
    }

    Verdict finish(runtime::Experiment& experiment, const OutputContext&) override {
        const cp::Word started = experiment.state().forlopps_started;
        for (const cp::ForloppId id : filter_.forlopps)
            if (number(id) > started)
                err(support::render({support::Severity::warning,
                                     {},
                                     fmt::format("--log-forlopp {}: the run started only {} forlopps",
                                                 number(id), started)}));
        return Verdict::passed;
    }

private:
    void warn_of_unknown_names(const cp::Stores& stores) const {
        try {
            filter_.check(stores);
        } catch (const support::UsageError& error) {
            err(support::render({support::Severity::warning, {}, error.what()}));
        }
    }

    bool wanted_ = false;
    lab::SignalLog::Filter filter_;
    std::optional<lab::SignalLog> log_;
};

} // namespace

std::unique_ptr<Attachment> log_attachment() { return std::make_unique<Log>(); }

} // namespace apz::cli
