#include "cli/attachment.hpp"
#include "cli/model_options.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "lab/verify/statechart/monitor.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

class ModelCheck : public Attachment {
public:
    void declare(Options& options) override { options_.declare(options); }

    void attach(runtime::Experiment& experiment, const OutputContext&) override {
        auto model = options_.load(experiment.state().stores);
        if (!model) return;
        if (experiment.state().statistics.jobs > 0)
            err("apz: warning: a saved run holds no model, so --model begins in its first states and knows "
                "nothing of what came before\n");
        monitor.emplace(std::move(model), experiment.machine());
    }

    bool failed() const override { return monitor && monitor->failed(); }

    Verdict finish(runtime::Experiment& experiment, const OutputContext& context) override {
        if (!monitor) return Verdict::passed;
        monitor->judge_at_rest(experiment.state());
        if (failed()) {
            err(monitor->report());
            return Verdict::failed;
        }
        options_.warn_of_gaps(monitor->events(),
                              unseen_signals(monitor->model(), *experiment.state().stores.program));
        if (monitor->events() > 0 && !context.quiet) err(summary(context));
        return Verdict::passed;
    }

    std::optional<lab::statechart::Monitor> monitor;

private:
    std::string summary(const OutputContext& context) const {
        std::string text =
            fmt::format("model: all {} events are as {} allows", monitor->events(), options_.file);
        if (context.cut_short) text += ", up to where the run was cut short";
        if (const std::size_t owed = monitor->owed_instances(); owed > 0)
            text += fmt::format("; {} still owed a fired signal",
                                owed == 1 ? "1 instance is" : fmt::format("{} instances are", owed));
        return text + '\n';
    }

    ModelOptions options_;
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

void ModelOptions::warn_of_gaps(std::uint64_t events, const std::vector<std::string>& unseen_signals) const {
    if (events == 0)
        err(fmt::format("apz: warning: the model {} saw no event, so it checked nothing\n", file));
    for (const std::string& name : unseen_signals)
        err(fmt::format(
            "apz: warning: a function change added or altered the signal {}, and the model does not "
            "see it from then on\n",
            name));
}

std::unique_ptr<Attachment> model_attachment() { return std::make_unique<ModelCheck>(); }

std::optional<std::string> model_worlds(const Attachments& attachments, std::optional<cp::Word> instance) {
    const auto* const check = attachments.find<ModelCheck>();
    if (check == nullptr || !check->monitor) return {};
    return check->monitor->worlds_text(instance);
}

} // namespace apz::cli
