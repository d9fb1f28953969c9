// A console session, which carries out one line at a time.
#pragma once

#include "cli/console/line.hpp"
#include "lab/debug/expect.hpp"

namespace apz::cli {

class Script;

/// Thrown by `assert` and `expect`, and when a check of the run fails.
class CheckFailed : public support::InputError {
public:
    CheckFailed(support::Place place, std::string message, std::string hint = {}, std::string details = {})
        : InputError(std::move(place), std::move(message), std::move(hint)), details_(std::move(details)) {}

    /// Whole lines, to follow the diagnostic.
    const std::string& details() const { return details_; }

private:
    std::string details_;
};

/// What the commands (commands.hpp) work on.
class Session {
public:
    struct Settings {
        cp::Duration until = cp::never; ///< Where `continue` ends.
        bool with_time = true;
        bool quiet = false;
        /// The name of a given option, such as `record`, whose output would be wrong if the past were
        /// changed. Empty if there is none.
        std::string recording_option;
        /// True once a check of the run has failed, as that of `--model`.
        std::function<bool()> failed = [] { return false; };
        /// Whole lines on the states that `--model` may be in, for one instance or all. Empty without a
        /// model.
        std::function<std::string(std::optional<cp::Word>)> worlds;
    };

    /// Only a script that includes itself goes deeper.
    static constexpr int most_nested_scripts = 16;

    Session(lab::History& run, Settings chosen, const volatile std::sig_atomic_t& attention)
        : history(run), settings(std::move(chosen)), attention_(attention) {}

    /// Throws support::InputError, with `place` and the column.
    void execute(std::string_view text, const support::Place& place = {});
    /// Runs the script to its end, its `quit`, an interruption or its first error.
    void execute(Script& script);
    void execute_file(const std::string& path);

    const cp::State& state() const { return history.state(); }
    /// Whether the operator's next line answers a READ.
    bool reading() const { return !state().readers.empty(); }
    /// The block in which a job stands, or else the one that was listed last; `outside` if there is none.
    cp::BlockNumber block() const;
    runtime::Scope scope() const;

    /// Gives the machine an input, or an operator's line.
    void give(lab::History::Input input);
    void operate(std::string_view text);
    /// Tells why and where the run has stopped.
    void report(const lab::Outcome& outcome);
    /// Throws CheckFailed the first time that a check of the run has failed.
    void tell_failure();
    /// A line, and the source line if a job stands there.
    std::string where() const;

    lab::History& history;
    lab::Debugger debugger{history};
    lab::Expectations expectations{history, debugger};
    const Settings settings;

    bool in_test = false;
    bool done = false;    ///< By `quit`.
    std::string repeated; ///< What an empty line at the prompt stands for.
    std::string listed_block;
    cp::Word listed_to = 0; ///< Where a further `list` goes on; 0 after a move.

private:
    void dispatch(std::string_view text);
    void prepare_input() const;

    const volatile std::sig_atomic_t& attention_;
    int nested_scripts_ = 0;
    bool failure_told_ = false;
};

} // namespace apz::cli
