#include "cli/console/commands.hpp"
#include "cli/console/script.hpp"
#include "cli/driver.hpp"
#include "cli/interruption.hpp"
#include "cli/setup.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"

#include <unistd.h>

namespace apz::cli {
namespace {

/// A signal handler has no other way to speak.
volatile std::sig_atomic_t ctrl_c = 0;

int converse(Session& session) {
    Prompt prompt([&](std::string_view text) { return complete(session, text); });
    if (!session.settings.quiet)
        err("The exchange is loaded. `help` lists the commands, and Tab completes names.\n");
    while (!session.done) {
        ctrl_c = 0;
        if (Interruption::terminated()) break;
        const std::optional<std::string> text = prompt.read(session.reading() ? "(read) " : "(apz) ");
        if (!text && ctrl_c == 0) break;
        if (!text) continue;
        try {
            session.execute(text->empty() ? std::string(session.repeated) : *text);
        } catch (const support::InputError& error) {
            flush_out(); // there is no going on without standard output
            err(error.what());
        }
    }
    ctrl_c = 0;
    return Interruption::terminated() ? status::interrupted : status::done;
}

int follow(Session& session, Script& script) {
    try {
        session.execute(script);
    } catch (const CheckFailed& failure) {
        err(failure.what());
        return status::failed;
    } catch (const support::InputError& error) {
        err(error.what());
        return status::bad_input;
    }
    return ctrl_c != 0 ? status::interrupted : status::done;
}

Session::Settings settings_of(const Options& options, const Setup& setup, const Attachments& attachments) {
    Session::Settings settings{setup.machine.until, !attachments.manner().no_time,
                               attachments.manner().quiet};
    for (const std::string& option : options.given_in("Results")) settings.recording_option = option;
    for (const char* option : {"record", "model"})
        if (options.given(option)) settings.recording_option = option;
    settings.failed = [&attachments] { return attachments.failed(); };
    return settings;
}

bool takes_traffic_from_input(Arguments arguments) {
    const std::array<std::string, 2> words{"--traffic", "-"};
    return std::search(arguments.begin(), arguments.end(), words.begin(), words.end()) != arguments.end() ||
           std::ranges::count(arguments, "--traffic=-") != 0;
}

} // namespace

int console(Arguments arguments) {
    Options options(
        "apz console SOURCE... [OPTION...]",
        "Operate and debug a running exchange, at a prompt or from a script. It takes the options of "
        "`run`, and the clock stands until a command runs it. `help` at the prompt lists the commands.",
        "apz console samples/debugging --traffic samples/debugging/calls.csv");
    Setup setup;
    Attachments attachments;
    Driver driver;
    std::string script_path = "-";
    options.text("script", "FILE", "Read the commands from a file, and not from standard input", script_path);
    setup.traffic.allow_endless = true;
    setup.declare(options);
    attachments.declare(options);
    driver.declare(options);
    const std::vector<std::string> paths = options.parse(arguments);
    if (script_path == "-" && takes_traffic_from_input(arguments))
        throw support::UsageError(
            "standard input cannot hold both the traffic and the commands; use --script");

    std::optional<Script> script;
    if (script_path != "-" || isatty(STDIN_FILENO) == 0) script.emplace(script_path, ctrl_c);
    runtime::Experiment experiment = setup.make(options, paths);
    attachments.attach(experiment);

    const Interruption interruption(ctrl_c);
    const int outcome = [&] {
        const SignalHandler interrupts(SIGINT, [](int) { ctrl_c = 1; });
        std::optional<lab::History> history;
        const auto run_present = [&](const cp::Limit& limit) {
            if (ctrl_c != 0) return cp::Stop::paused;
            const bool had_failed = attachments.failed();
            const Driver::Result result = driver.run(experiment, limit);
            if (result.interrupted) ctrl_c = 1;
            if (attachments.failed() && !had_failed) history->pause();
            return result.stop;
        };
        history.emplace(experiment, run_present, ctrl_c);
        Session session(*history, settings_of(options, setup, attachments), ctrl_c);
        return script ? follow(session, *script) : converse(session);
    }();

    const cp::State& state = experiment.state();
    const int results =
        attachments.finish(experiment, state.recovery.halted            ? cp::Stop::halted
                                       : state.clock >= cp::end_of_time ? cp::Stop::out_of_time
                                                                        : cp::Stop::ended);
    return outcome != status::done ? outcome : results;
}

} // namespace apz::cli
