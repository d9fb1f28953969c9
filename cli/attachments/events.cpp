#include "cli/attachment.hpp"
#include "cli/terminal.hpp"
#include "runtime/inspect/values.hpp"
#include "runtime/operation/commands.hpp"
#include "runtime/system/format.hpp"
#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

/// The line for `--print`. Throws support::UsageError, or runtime::EvaluationError if there is no value.
std::string printed_line(const cp::State& state, const std::string& text) {
    std::string not_a_variable;
    try {
        // This form also reaches blocks and variables that are named like an operator, such as NOT.
        const auto [block, place] = runtime::find_variable(state.stores, text);
        return fmt::format("{}.{} ={}\n", state.stores.unit(block).name, place.variable->name,
                           runtime::format_variable(state, place));
    } catch (const support::UsageError& error) {
        not_a_variable = error.what();
    }
    try {
        return runtime::format_expression(support::Source("--print", text), {state.stores}, state);
    } catch (const support::InputError& error) {
        const bool two_names =
            std::ranges::count(text, '.') == 1 && text.find_first_of(" :()+-*/=<>\"") == std::string::npos;
        const support::Diagnostic& found = error.diagnostic();
        throw support::UsageError(two_names            ? not_a_variable
                                  : found.hint.empty() ? found.message
                                                       : fmt::format("{}; {}", found.message, found.hint));
    }
}

class Events : public Attachment {
public:
    void declare(Options& options) override {
        options.flag("no-signals", "Leave out the lines of level R signals", no_signals_);
        options.texts("print", "EXPRESSION",
                      "Print BLOCK.VARIABLE, or any expression, at the end. Repeatable", printed_);
    }

    void attach(runtime::Experiment& experiment, const OutputContext& context) override {
        // A command that loads a file may bring the variable that is asked for.
        if (!runtime::will_load_blocks(experiment.state()))
            for (const std::string& name : printed_)
                for_option("print", name, [&] {
                    try {
                        printed_line(experiment.state(), name);
                    } catch (const runtime::EvaluationError&) { // it may have a value by the end
                    }
                });
        lines_.emplace(runtime::EventLines::Style{!context.no_time, !no_signals_}, out);
        experiment.machine().attach(*lines_);
    }

    Verdict finish(runtime::Experiment& experiment, const OutputContext&) override {
        std::string failure;
        for (const std::string& text : printed_) {
            try {
                for_option("print", text, [&] { out(printed_line(experiment.state(), text)); });
            } catch (const runtime::EvaluationError& error) {
                failure += fmt::format("{}--print \"{}\" has no value: {}", failure.empty() ? "" : "; ", text,
                                       error.what());
            }
        }
        if (!failure.empty()) throw support::InputError({}, failure);
        return Verdict::passed;
    }

private:
    bool no_signals_ = false;
    std::vector<std::string> printed_;
    std::optional<runtime::EventLines> lines_;
};

} // namespace

std::unique_ptr<Attachment> events_attachment() { return std::make_unique<Events>(); }

} // namespace apz::cli
