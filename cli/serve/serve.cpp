// `apz serve`: the Server on standard input and output, and on the wall clock under --realtime.
#include "cli/attachment.hpp"
#include "cli/interruption.hpp"
#include "cli/serve/request.hpp"
#include "cli/serve/server.hpp"
#include "cli/setup.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstring>
#include <poll.h>
#include <thread>
#include <unistd.h>

namespace apz::cli {
namespace {

/// A client often sends its next request within microseconds, and to wake a sleeping core takes longer than
/// to answer. So the server looks for a moment before it sleeps, and meanwhile yields to a client on its
/// core.
bool comes_at_once(pollfd& input) {
    const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
    for (; std::chrono::steady_clock::now() < end; std::this_thread::yield())
        if (poll(&input, 1, 0) > 0) return true;
    return false;
}

/// Standard input as lines. Of a line that is too long it keeps only enough to be refused.
class RequestLines {
public:
    bool ended() const { return ended_; }

    /// Waits for input, for a signal, or for `timeout_ms` unless that is negative. `take` gets each whole
    /// line.
    template <class Take> void receive(int timeout_ms, const Take& take) {
        pollfd input{ended_ ? -1 : STDIN_FILENO, POLLIN, 0};
        if (!(timeout_ms < 0 && comes_at_once(input)) && poll(&input, 1, timeout_ms) <= 0) return;
        const ssize_t count = read(STDIN_FILENO, piece_.data(), piece_.size());
        if (count < 0 && (errno == EINTR || errno == EAGAIN)) return;
        if (count < 0)
            throw support::InputError({"standard input"},
                                      std::string("cannot read: ") + std::strerror(errno));
        ended_ = count == 0;
        if (ended_ && !line_.empty()) take(line_);
        for (std::string_view rest(piece_.data(), static_cast<std::size_t>(count)); !rest.empty();) {
            const std::size_t end = rest.find('\n');
            if (line_.size() <= Request::most_bytes) line_ += rest.substr(0, end);
            if (end == std::string_view::npos) break;
            take(line_);
            line_.clear();
            rest.remove_prefix(end + 1);
        }
    }

private:
    std::vector<char> piece_ = std::vector<char>(65'536);
    std::string line_;
    bool ended_ = false;
};

/// The virtual time that the wall clock has reached.
class WallClock {
public:
    explicit WallClock(cp::Duration first) : first_(first) {}

    cp::Duration now() const {
        const std::chrono::nanoseconds spent = std::chrono::steady_clock::now() - began_;
        return cp::after(first_, {static_cast<std::uint64_t>(spent.count())});
    }

private:
    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    cp::Duration first_;
};

void answer_requests(Server& server, const volatile std::sig_atomic_t& signalled) {
    for (RequestLines lines; !lines.ended() && signalled == 0;)
        lines.receive(-1, [&](std::string_view line) {
            if (signalled == 0) server.take(line);
            flush_out();
        });
}

void follow_wall_clock(Server& server, const cp::State& state, cp::Duration until,
                       const volatile std::sig_atomic_t& signalled) {
    constexpr int tick_ms = 1;
    // A machine that cannot keep up still looks at its input between stretches of this length.
    constexpr cp::Duration longest_stretch = cp::millisecond * 20;
    WallClock wall(state.clock);
    const auto catch_up = [&] {
        server.advance(std::min({wall.now(), until, cp::after(state.clock, longest_stretch)}));
        flush_out();
    };
    // With --until, the run goes on to it after the input has ended.
    const auto has_more = [&] { return until != cp::never && state.clock < until && !state.recovery.halted; };
    for (RequestLines lines; signalled == 0 && (!lines.ended() || server.run_waits() || has_more());
         catch_up()) {
        const bool behind = cp::after(state.clock, longest_stretch) < std::min(wall.now(), until);
        lines.receive(behind && !state.recovery.halted ? 0 : tick_ms, [&](std::string_view line) {
            catch_up();
            const std::uint64_t restores = server.restores();
            server.take(line);
            if (server.restores() != restores) wall = WallClock(state.clock);
        });
    }
}

} // namespace

int serve(Arguments arguments) {
    Options options(
        "apz serve SOURCE... [OPTION...]",
        "Let another program drive a run. Each line of standard input is a request in JSON, whose \"op\" is "
        "send, command, inject, run, read, write, figures, save, copy or restore. Events and one reply go to "
        "standard output, a line each. No socket is opened.",
        R"(echo '{"op": "run", "until_ns": 1000000}' | apz serve samples/hello.plex --send GREET)");
    Setup setup;
    setup.traffic.allow_endless = true;
    Attachments attachments{recovery_attachment, record_attachment, results_attachment};
    Server::Settings settings;
    bool no_signals = false;
    setup.declare(options);
    options.section("Input");
    options.flag("realtime", "Let the clock follow the wall clock, and take requests meanwhile",
                 settings.realtime);
    options.section("Output");
    options.flag("no-signals", "Leave out the events of level R signals", no_signals);
    attachments.declare(options);
    std::vector<std::string> paths = options.parse(arguments);
    if (std::ranges::count(setup.traffic.sources, "-", &runtime::TrafficDescription::Source::text) != 0)
        throw support::UsageError("standard input cannot hold both the traffic and the requests");

    runtime::Experiment experiment = setup.make(options, std::move(paths));
    attachments.attach(experiment);
    volatile std::sig_atomic_t signalled = 0;
    const Interruption interruption(signalled);
    settings.until = setup.machine.until;
    settings.signals = !no_signals;
    settings.attention = &signalled;
    for (const std::string& option : options.given_in("Results")) settings.recording_option = option;
    if (options.given("record")) settings.recording_option = "record";

    Server server(experiment, settings, out);
    int outcome = status::done;
    try {
        if (settings.realtime)
            follow_wall_clock(server, experiment.state(), settings.until, signalled);
        else
            answer_requests(server, signalled);
    } catch (const support::InputError& error) {
        err(error.what()); // the client has gone, but the results are still wanted
        outcome = status::bad_input;
    }
    if (signalled != 0) outcome = status::interrupted;
    if (outcome != status::done) attachments.mark_cut_short();
    err(server.unrecorded());
    const int results = attachments.finish(experiment, server.last_stop());
    return results != status::done ? results : outcome;
}

} // namespace apz::cli
