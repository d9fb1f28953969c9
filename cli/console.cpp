#include "cli/console/commands.hpp"
#include "cli/console/console_run.hpp"
#include "cli/console/script.hpp"
#include "cli/console/test_script.hpp"
#include "cli/interruption.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"

#include <algorithm>
#include <unistd.h>

namespace apz::cli {
namespace {

/// Set by the signal handlers, which can only reach a global.
volatile std::sig_atomic_t ctrl_c = 0;

int read_from_prompt(Session& session) {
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
            flush_out(); // throws if standard output has failed, which ends the console
            err(error.what());
            if (const auto* failure = dynamic_cast<const CheckFailed*>(&error)) err(failure->details());
        }
    }
    ctrl_c = 0;
    return Interruption::terminated() ? status::interrupted : status::done;
}

/// Gives an exit status and does not throw for a failed command, since the results of the run must still be
/// written.
int take_commands(Session& session, std::optional<Script>& script) {
    const SignalHandler interrupts(SIGINT, [](int) { ctrl_c = 1; });
    try {
        if (!script) return read_from_prompt(session);
        session.execute(*script);
    } catch (const CheckFailed& failure) {
        err(failure.what() + failure.details());
        return status::failed;
    } catch (const support::InputError& error) {
        err(error.what());
        return Interruption::terminated() ? status::interrupted : status::bad_input;
    }
    return ctrl_c != 0 ? status::interrupted : status::done;
}

bool takes_traffic_from_input(Arguments arguments) {
    const std::array<std::string, 2> words{"--traffic", "-"};
    return std::search(arguments.begin(), arguments.end(), words.begin(), words.end()) != arguments.end() ||
           std::ranges::count(arguments, "--traffic=-") != 0;
}

/// One call of `apz console`.
struct ConsoleCall {
    explicit ConsoleCall(Arguments arguments) {
        options.text("script", "FILE",
                     "Read the commands from a file, and not from standard input. With no SOURCE, its first "
                     "line `system ...` says what to load",
                     script_path);
        run.emplace(options, ctrl_c);
        paths = options.parse(arguments);
        if (script_path == "-" && takes_traffic_from_input(arguments))
            throw support::UsageError(
                "standard input cannot hold both the traffic and the commands; use --script");
    }

    int carry_out() {
        std::optional<Script> script;
        if (script_path != "-" || isatty(STDIN_FILENO) == 0) script.emplace(script_path, ctrl_c);
        Session& session = run->start(paths);
        const Interruption interruption(ctrl_c);
        const int outcome = take_commands(session, script);
        const int results = run->finish();
        return outcome != status::done ? outcome : results;
    }

    Options options{
        "apz console SOURCE... [OPTION...]",
        "Operate and debug a running exchange, at a prompt or from a script. It takes the options of "
        "`run`, and the clock stands until a command runs it. `help` at the prompt lists the commands.",
        "apz console samples/debugging --traffic samples/debugging/calls.csv"};
    std::string script_path = "-";
    std::optional<ConsoleRun> run;
    std::vector<std::string> paths;
};

} // namespace

int console(Arguments arguments) {
    std::optional<ConsoleCall> call(arguments);
    if (!call->paths.empty() || !call->run->needs_sources() || call->script_path == "-")
        return call->carry_out();
    const TestScript test(call->script_path, ctrl_c);
    if (test.system_line == 0) return call->carry_out();

    std::vector<std::string> all = test.arguments;
    all.insert(all.end(), arguments.begin(), arguments.end());
    const std::string script_path = std::filesystem::absolute(test.path).string();
    call.reset();
    const InFolderOf folder(script_path);
    call.emplace(all);
    call->script_path = script_path;
    call->run->system().open = call->run->system().open || test.has_stubs;
    return call->carry_out();
}

} // namespace apz::cli
