// `apz lsp`: the language server on standard input and output.
#include "cli/lsp/server.hpp"
#include "cli/lsp/transport.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "support/diagnostics.hpp"

#include <array>
#include <cerrno>
#include <poll.h>
#include <system_error>
#include <unistd.h>

namespace apz::cli {
namespace {

bool input_waits() {
    pollfd input{STDIN_FILENO, POLLIN, 0};
    return poll(&input, 1, 0) > 0;
}

/// Waits for more input. False at its end.
bool read_more(language_server::MessageReader& reader) {
    std::array<char, 1U << 16U> bytes{};
    for (;;) {
        pollfd input{STDIN_FILENO, POLLIN, 0};
        poll(&input, 1, -1); // An editor may have made the pipe non-blocking.
        const ssize_t count = read(STDIN_FILENO, bytes.data(), bytes.size());
        if (count >= 0) {
            reader.append({bytes.data(), static_cast<std::size_t>(count)});
            return count > 0;
        }
        if (errno != EINTR && errno != EAGAIN)
            throw support::InputError({"standard input"},
                                      "cannot read: " + std::generic_category().message(errno));
    }
}

} // namespace

int lsp(Arguments arguments) {
    Options options(
        "apz lsp [OPTION...]",
        "Serve an editor by the Language Server Protocol, on standard input and output. The editor "
        "starts it. Each file is checked with the other *.plex files of its folder.",
        "apz lsp --open");
    bool open_system = false, stdio = false;
    options.flag("open", "A signal needs no receiver, so that a part of a system can be edited alone",
                 open_system);
    options.flag("stdio", "Accepted since some editors pass it; there is no other channel", stdio);
    std::vector<Setting> settings = options.read(arguments);
    std::erase_if(settings,
                  [](const Setting& one) { return one.name == Setting::source && one.in_scenario(); });
    if (!options.take(settings).empty())
        throw support::UsageError("`apz lsp` takes no sources: the editor tells it which files are open");

    language_server::Server server(
        [](const std::string& content) {
            out(language_server::with_header(content));
            flush_out();
        },
        open_system);
    language_server::MessageReader reader;
    do {
        while (const std::optional<std::string> content = reader.next()) {
            server.receive(*content);
            if (const std::optional<int> result = server.exit_status()) return *result;
        }
        while (!input_waits() && server.work()) {
        }
    } while (read_more(reader));
    while (server.work()) {
    }
    if (reader.in_message()) throw support::InputError({"standard input"}, "it ends within a message");
    return status::done;
}

} // namespace apz::cli
