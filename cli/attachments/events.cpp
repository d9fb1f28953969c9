#include "cli/attachment.hpp"
#include "cli/terminal.hpp"
#include "runtime/operation/commands.hpp"
#include "runtime/system/format.hpp"
#include "support/diagnostics.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

class Events : public Attachment {
public:
    void declare(Options& options) override {
        options.flag("no-signals", "Leave out the lines of level R signals", no_signals_);
        options.texts("print", "BLOCK.VARIABLE", "Print a variable at the end. Repeatable", printed_);
    }

    void attach(runtime::Experiment& experiment, const Manner& manner) override {
        // A command that loads a file may bring the variable that is asked for.
        const auto loads = [](const cp::TimedCommand& command) {
            return runtime::loads_blocks(cp::parse_command(command.text));
        };
        if (std::ranges::none_of(experiment.state().input.commands, loads))
            for (const std::string& name : printed_)
                for_option("print", name, [&] { runtime::find_variable(experiment.state().stores, name); });
        lines_.emplace(runtime::EventLines::Style{!manner.no_time, !no_signals_}, out);
        experiment.machine().attach(*lines_);
    }

    bool finish(runtime::Experiment& experiment, const Manner&) override {
        const cp::State& state = experiment.state();
        for (const std::string& name : printed_)
            for_option("print", name, [&] {
                const auto [block, place] = runtime::find_variable(state.stores, name);
                out(fmt::format("{}.{} ={}\n", state.stores.unit(block).name, place.variable->name,
                                runtime::format_variable(state, place)));
            });
        return true;
    }

private:
    bool no_signals_ = false;
    std::vector<std::string> printed_;
    std::optional<runtime::EventLines> lines_;
};

} // namespace

std::unique_ptr<Attachment> events_attachment() { return std::make_unique<Events>(); }

} // namespace apz::cli
