#include "cli/attachment.hpp"
#include "cli/terminal.hpp"
#include "runtime/operation/explain.hpp"
#include "runtime/operation/saving.hpp"
#include "support/files.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

class Recovery : public Attachment, public cp::Observer {
public:
    void declare(Options& options) override {
        options.flag("fail-on-fault", "Exit with 3 if any fault occurred", fail_on_fault_);
        options.text("save", "FILE", "At the end, save the whole run for --restore", save_path_);
        options.writes("save", runtime::restored_file);
    }

    void attach(runtime::Experiment& experiment, const OutputContext&) override {
        if (save_path_ == "-")
            throw support::UsageError("--save needs a file: the events go to standard output");
        if (!save_path_.empty()) save_file_.emplace(save_path_, runtime::restored_file);
        experiment.machine().attach(*this);
    }

    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override {
        if (const std::string text = runtime::explain(state, event); !text.empty()) err(text);
    }

    Verdict finish(runtime::Experiment& experiment, const OutputContext&) override {
        if (save_file_) {
            save_file_->write(runtime::saved_run_bytes(experiment.snapshot()));
            save_file_->commit();
        } else {
            warn_of_undone(experiment);
        }
        if (experiment.operation().host().write_failed())
            throw support::InputError({}, "a dump that SYBUP ordered could not be written");
        return fail_on_fault_ && experiment.state().statistics.faults != 0 ? Verdict::failed
                                                                           : Verdict::passed;
    }

private:
    /// A run without its fault must not pass for one that survived it.
    static void warn_of_undone(const runtime::Experiment& experiment) {
        const auto warn = [](const std::string& message) {
            err(support::render({support::Severity::warning, {}, message}));
        };
        const auto missed = [&](const runtime::Injection& injection) {
            warn(fmt::format("the run ended before the injection \"{}\"",
                             runtime::format_injection(injection)));
        };
        for (const cp::Injection& injection : experiment.state().input.injections)
            if (injection.kind != cp::Injection::Kind::rate) missed(injection);
        const runtime::Operation::State& operation = experiment.operation().state();
        for (const runtime::BitFlip& flip : operation.flips) missed(flip);
        if (const auto& commands = experiment.state().input.commands; !commands.empty())
            warn(fmt::format("the run ended before the command \"{}\"{}", commands.back().text,
                             commands.size() > 1 ? fmt::format(" and {} more", commands.size() - 1) : ""));
        if (operation.pending) warn("the run ended while a function change was waiting");
    }

    bool fail_on_fault_ = false;
    std::string save_path_;
    std::optional<support::OutputFile> save_file_;
};

} // namespace

std::unique_ptr<Attachment> recovery_attachment() { return std::make_unique<Recovery>(); }

} // namespace apz::cli
