#include "cli/console/session.hpp"

#include "cli/console/commands.hpp"
#include "cli/console/script.hpp"
#include "cli/terminal.hpp"
#include "runtime/inspect/values.hpp"
#include "runtime/inspect/views.hpp"
#include "runtime/system/arrival.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

[[noreturn]] void refuse_word(Line line, const cp::Stores& stores) {
    const std::string_view word = line.word("a command");
    const std::vector<std::string> operators = operator_words(stores);
    std::vector<std::string> names;
    for (const Command& command : commands()) names.push_back(support::upper(command.name));
    std::string hint = support::lower(support::did_you_mean(support::upper(word), names));
    if (std::ranges::count(operators, support::upper(word.substr(0, word.find(':')))) != 0)
        hint = "an operator's command ends in `;`";
    line.fail(fmt::format("unknown command `{}`", word), hint.empty() ? "`help` lists the commands" : hint);
}

} // namespace

void Session::dispatch(std::string_view text) {
    Line line(text);
    if (line.is_blank_or_comment()) return;
    const Command* const command = find_command(line.peek());
    Line arguments = line;
    arguments.word("a command");
    // `SET X = 1;` cannot be an operator's command, but `LIST :X;` and `LIST ;` can.
    const bool operators_form =
        line.rest().ends_with(';') &&
        (command == nullptr || arguments.rest().starts_with(':') || arguments.rest() == ";");
    // While a READ waits, a single letter such as `N` is its answer and not a command's alias. So is the name
    // of a command that would do nothing here.
    const bool answer =
        reading() &&
        (command == nullptr || line.rest().size() == 1 || command->name == "system" ||
         (command->name == "stub" && arguments.done()) || (command->name == "worlds" && !settings.worlds));
    if (operators_form || answer) return operate(line.rest());
    if (command == nullptr) refuse_word(line, state().stores);
    if (command->name != "echo" && !command->name.starts_with("expect")) arguments.drop_semicolon();
    if (command->takes == Command::Takes::expression || command->name == "show")
        history.recover_temporaries();
    if (history.interrupted()) return report({lab::Outcome::Reason::interrupted});
    command->action(*this, arguments);
    if (command->repeats) repeated = command->name == "list" ? command->name : text;
}

void Session::execute(std::string_view text, const support::Place& place) {
    const auto located = [&](support::Place inner) {
        if (inner.file != Line::here) return inner;
        return support::Place{place.file, place.line, inner.column, inner.length,
                              inner.column == 0 ? "" : std::string(text)};
    };
    repeated.clear();
    try {
        dispatch(text);
    } catch (const CheckFailed& failure) {
        const support::Diagnostic& found = failure.diagnostic();
        throw CheckFailed(located(found.place), found.message, found.hint, failure.details());
    } catch (const support::InputError& error) {
        const support::Diagnostic& found = error.diagnostic();
        throw support::InputError(located(found.place), found.message, found.hint);
    } catch (const std::runtime_error& error) { // a wrong name, or a value that cannot be had
        throw support::InputError(place, error.what());
    }
}

void Session::execute(Script& script) {
    while (!done && !history.interrupted()) {
        const std::optional<std::string> text = script.next();
        if (!text) return;
        execute(*text, {script.name(), script.line_number()});
    }
}

void Session::execute_file(const std::string& path) {
    if (nested_scripts_ == most_nested_scripts)
        throw support::UsageError(fmt::format("scripts are nested more than {} deep", most_nested_scripts));
    std::optional<Script> script;
    try {
        script.emplace(path == "-" ? "./-" : path, attention_);
    } catch (const support::InputError& error) {
        throw support::UsageError(fmt::format("{}: {}", path, error.diagnostic().message));
    }
    ++nested_scripts_;
    try {
        execute(*script);
    } catch (...) {
        --nested_scripts_;
        throw;
    }
    --nested_scripts_;
}

cp::BlockNumber Session::block() const {
    if (const cp::Job* job = runtime::current_job(state())) return job->block;
    const cp::Stores& stores = state().stores;
    return stores.find_block(listed_block).value_or(cp::BlockNumber{stores.block_count() == 1 ? 1U : 0U});
}

runtime::Scope Session::scope() const {
    return {.stores = state().stores, .block = block(), .job = runtime::current_job(state()) != nullptr};
}

void Session::prepare_input() const {
    if (history.in_past() && !settings.recording_option.empty())
        throw support::InputError(
            {Line::here},
            fmt::format("the past cannot be changed, since --{} has recorded what followed",
                        settings.recording_option),
            "go forward again first, or start without that option");
}

void Session::give(lab::History::Input input) {
    prepare_input();
    debugger.give(std::move(input));
}

void Session::operate(std::string_view text) {
    // As for --command, a number with nothing after it is no time, but the answer to a READ.
    if (!reading() && text.find_first_of(" \t") != std::string_view::npos) {
        if (const std::optional<cp::Duration> time = take_future_time(text, state()))
            return give(
                [time, line = std::string(text)](cp::Machine& machine) { machine.command(*time, line); });
    }
    if (state().recovery.halted) throw support::UsageError("the system has halted, and takes no commands");
    prepare_input();
    const lab::Outcome outcome = debugger.command(std::string(text));
    listed_to = 0;
    if (outcome.reason != lab::Outcome::Reason::arrived) report(outcome);
    tell_failure();
}

std::string Session::where() const {
    const cp::State& now = state();
    std::string text = settings.with_time ? support::format_clock(now.clock.ns) + ' ' : "";
    const cp::Job* const job = runtime::current_job(now);
    const std::optional<cp::Restart>& restart = now.recovery.restart;
    if (job != nullptr)
        text += runtime::describe_job(now, *job);
    else
        text += now.recovery.halted        ? "halted"
                : now.statistics.jobs == 0 ? "before the first job"
                                           : "between jobs";
    if (job == nullptr && restart && restart->rank != cp::Rank::start)
        text += fmt::format(", in a {} restart", support::lower(name(restart->rank)));
    text += history.in_past() ? ", in the past\n" : "\n";
    if (job == nullptr) return text;
    const cp::Word line = runtime::line_of(now, *job);
    return text + runtime::view_source(now.stores.unit(job->block), line, line, line);
}

void Session::report(const lab::Outcome& outcome) {
    using Reason = lab::Outcome::Reason;
    listed_to = 0;
    if (const cp::Job* job = runtime::current_job(state()))
        listed_block = state().stores.unit(job->block).name;
    for (const std::string& text : outcome.reports) out(text + '\n');
    if (outcome.reason == Reason::interrupted) out("Interrupted\n");
    if (outcome.reason == Reason::beginning) out("At the beginning of the run\n");
    if (outcome.reason == Reason::ended || outcome.reason == Reason::halted) {
        // This goes to standard error like the summary, so that a script's standard output is that of `run`.
        const char* const cause = outcome.reason == Reason::halted   ? "the system has halted"
                                  : state().clock >= settings.until  ? "--until is reached"
                                  : state().clock >= cp::end_of_time ? "the clock has reached its limit"
                                  : reading()                        ? "a READ waits for the operator's line"
                                  : !state().job_table.empty()
                                      ? "only job-table ticks lie ahead, which `run for TIME` runs"
                                      : "nothing is left to do";
        if (!settings.quiet)
            err(fmt::format("The run stands at {}: {}.\n", support::format_clock(state().clock.ns), cause));
    } else {
        out(where());
    }
    tell_failure();
}

void Session::tell_failure() {
    if (settings.failed() && !std::exchange(failure_told_, true))
        throw CheckFailed({Line::here}, "a check of the run has failed");
}

} // namespace apz::cli
