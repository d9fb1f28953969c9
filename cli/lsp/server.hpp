// The language server: messages of the Language Server Protocol in, and messages out. What it knows of PLEX
// is in plex/editor.
//
// It has one thread. An edit only changes the text. Compiling is done in short pieces while no message waits,
// and a question first compiles just the blocks that were edited, so no answer waits for the whole system.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>

namespace apz::cli::language_server {

class Server {
public:
    /// Gets the JSON of each message to the editor.
    using Send = std::function<void(const std::string&)>;

    /// With `open_system`, a signal needs no receiver.
    Server(Send send, bool open_system);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    /// Takes the JSON of one message. One that is wrong gets an error in reply.
    void receive(std::string_view content);
    /// Does a short piece of checking, and publishes diagnostics that are ready. False if nothing was left to
    /// do.
    bool work();
    /// Set once the editor has sent `exit`.
    std::optional<int> exit_status() const;

private:
    class Session;
    std::unique_ptr<Session> session_;
};

} // namespace apz::cli::language_server
