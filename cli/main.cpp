#include "cli/interruption.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "support/diagnostics.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

#include <array>
#include <csignal>
#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

namespace apz::cli {
namespace {

std::string overview() {
    std::string text = "Usage: apz SUBCOMMAND [ARGUMENT...]\n\nA PLEX-C compiler and a virtual APZ central "
                       "processor.\n\nSubcommands:\n";
    for (const Subcommand& subcommand : subcommands())
        text += fmt::format("  {:10}{}\n", subcommand.name, subcommand.purpose);
    return text + "\n`apz SUBCOMMAND --help` gives its options, and `apz --version` the version.\n"
                  "\nExample:\n  apz run samples/hello.plex --send 'GREET \"WORLD\"'\n";
}

int dispatch(Arguments arguments) {
    if (arguments.empty()) {
        err(overview());
        return status::bad_call;
    }
    const std::string& word = arguments.front();
    if (word == "help" && arguments.size() == 2)
        return dispatch(std::array<std::string, 2>{arguments[1], "--help"});
    if (word == "--help" || word == "-h" || word == "help") throw HelpWanted{overview()};
    if (word == "--version") throw HelpWanted{"apz " APZ_VERSION "\n"};
    std::vector<std::string> names{"--help", "--version"};
    for (const Subcommand& subcommand : subcommands()) {
        if (word == subcommand.name) return subcommand.action(arguments.subspan(1));
        names.emplace_back(subcommand.name);
    }
    const std::string hint = support::did_you_mean(word, names);
    throw support::UsageError(
        fmt::format("unknown subcommand `{}`; {}", word, hint.empty() ? "see `apz --help`" : hint));
}

int answer(Arguments arguments) {
    int result = status::done;
    try {
        result = dispatch(arguments);
    } catch (const HelpWanted& help) {
        out(help.text);
    }
    flush_out();
    return result;
}

/// If a standard stream is closed, the next file to be opened would get its descriptor and its output. So
/// /dev/null takes the descriptor, opened in the wrong direction so that using the stream still fails.
void fill_closed_streams() {
    for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
        if (fcntl(stream, F_GETFD) == -1) open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY);
}

} // namespace
} // namespace apz::cli

int main(int argc, char** argv) {
    using namespace apz;
    // A closed pipe or a file-size limit is then a failed write, which gets a message.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    cli::remove_unfinished_files_on_signals();
    cli::fill_closed_streams();
    cli::buffer_output();
    try {
        return cli::answer(std::vector<std::string>(argv + 1, argv + argc));
    } catch (const cli::BadSources&) {
        return cli::status::bad_input;
    } catch (const support::GuardedFile& error) {
        cli::err(error.what());
        return cli::status::bad_call;
    } catch (const support::InputError& error) {
        cli::err(error.what());
    } catch (const support::UsageError& error) {
        const std::optional<support::Diagnostic> in_scenario = cli::locate_in_scenario(error.what());
        cli::err(support::render(in_scenario.value_or(support::Diagnostic{.message = error.what()})));
        if (!in_scenario) return cli::status::bad_call;
    } catch (const std::bad_alloc&) {
        cli::err("apz: error: out of memory\n");
    } catch (const std::exception& error) {
        cli::err(support::render({support::Severity::error, {}, error.what()}));
    }
    return cli::status::bad_input;
}
