#include "cli/attachment.hpp"
#include "cli/model_options.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "lab/verify/statechart/monitor.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

class Oracle : public Attachment {
public:
    void declare(Options& options) override { options_.declare(options); }

    void attach(runtime::Experiment& experiment, const Manner&) override {
        auto model = options_.load(experiment.state().stores);
        if (!model) return;
        if (experiment.state().statistics.jobs > 0)
            err("apz: warning: a saved run holds no model, so --model begins in its first states and knows "
                "nothing of what came before\n");
        monitor_.emplace(std::move(model), experiment.machine());
    }

    bool failed() const override { return monitor_ && monitor_->failed(); }

    bool finish(runtime::Experiment& experiment, const Manner& manner) override {
        if (!monitor_) return true;
        monitor_->judge_at_rest(experiment.state());
        if (failed())
            err(monitor_->report());
        else if (!manner.quiet)
            err(fmt::format("model: all {} events are as {} allows\n", monitor_->events(), options_.file));
        return !failed();
    }

private:
    ModelOptions options_;
    std::optional<lab::statechart::Monitor> monitor_;
};

} // namespace

void ModelOptions::declare(Options& options) {
    options.section("Statechart");
    options.text("model", "FILE", "Check signals, restarts and releases against this statechart", file);
    options.text("model-instance", "DATUM[,DATUM...]",
                 "One instance of the model for each value of this datum, or `none` for one in all (a datum "
                 "that all its signals have)",
                 instance);
}

std::shared_ptr<const lab::statechart::Model> ModelOptions::load(const cp::Stores& stores) const {
    if (file.empty()) {
        if (!instance.empty()) throw support::UsageError("--model-instance needs --model");
        return nullptr;
    }
    support::Diagnostics diagnostics;
    std::shared_ptr<const lab::statechart::Model> model;
    for_option("model-instance", instance, [&] {
        model = lab::statechart::make_model(support::Source::read(file), stores, instance, diagnostics);
    });
    err(diagnostics.render());
    if (!model) throw BadSources{};
    return model;
}

std::unique_ptr<Attachment> model_attachment() { return std::make_unique<Oracle>(); }

} // namespace apz::cli
