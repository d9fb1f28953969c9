// A run under the console's control, from its options to its results. `console` and `test` both make one.
#pragma once

#include "cli/console/session.hpp"
#include "cli/driver.hpp"
#include "cli/setup.hpp"

namespace apz::cli {

class ConsoleRun {
public:
    /// Declares the options of `run`. Running stops soon after `attention` is set, which an interruption of
    /// the run does too.
    ConsoleRun(Options& options, volatile std::sig_atomic_t& attention);
    ConsoleRun(const ConsoleRun&) = delete;
    ConsoleRun& operator=(const ConsoleRun&) = delete;

    /// For changes between the parsing of the options and `start`.
    runtime::SystemDescription& system() { return setup_.system; }
    bool needs_sources() const { return setup_.dump_path.empty() && setup_.restore_path.empty(); }
    /// Builds the exchange. The session lasts until `finish`.
    Session& start(std::vector<std::string> paths);
    runtime::Experiment& experiment() { return *experiment_; }
    /// Whether a halted system fails the run. A test may expect the fault that halts it.
    enum class Halt : std::uint8_t { fails, allowed };
    /// Writes the results, and gives the exit status.
    int finish(Halt halt = Halt::fails);

private:
    Session::Settings settings() const;
    cp::Stop run_present(const cp::Limit& limit);

    const Options& options_;
    volatile std::sig_atomic_t& attention_;
    Setup setup_;
    Attachments attachments_;
    Driver driver_;
    std::optional<runtime::Experiment> experiment_;
    std::optional<lab::History> history_;
    std::optional<Session> session_;
};

} // namespace apz::cli
