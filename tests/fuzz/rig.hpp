// What the targets share: a system whose names their input can use, and short runs.
#pragma once

#include "loader/container.hpp"
#include "runtime/operation/experiment.hpp"
#include "runtime/traffic/plan.hpp"
#include "support/source.hpp"
#include "tests/fuzz/targets.hpp"

namespace apz::fuzz {

using loader::FileKind;
using support::Diagnostics;
using support::Source;
using Targets = std::vector<Target>;

/// The targets of each file in this folder. `system` is the sample system.
Targets plex_targets(const cp::Stores& system);
Targets sdl_targets(const cp::Stores& system);
Targets statechart_targets(const cp::Stores& system);
Targets traffic_targets(const cp::Stores& system);
Targets delay_targets(const cp::Stores& system);
Targets sweep_targets(const cp::Stores& system);
Targets console_targets(const cp::Stores& system);
Targets serve_targets(const cp::Stores& system);
Targets file_targets(const cp::Stores& system);

/// Writing the messages is part of the reader.
bool clean(const Diagnostics& diagnostics);
Seeds lines_of(std::string_view bytes);
Seeds plex_seeds();
std::string framed(FileKind kind, std::string_view payload);
std::string payload_of(FileKind kind, const std::string& file);
/// Each paragraph of tests/fuzz/seeds/NAME.txt.
std::function<Seeds()> written(const std::string& name);

/// Throws std::logic_error unless `holds`.
void insist(bool holds, std::string_view finding);

/// The bytes of the files below `folder` with that extension, in order of name.
Seeds files_in(const std::string& folder, std::string_view extension);

/// Compiles and links as an open system, and insists that the result passes the check for files.
std::optional<cp::Stores> build(std::span<const support::Source> sources, support::Diagnostics& diagnostics);
/// samples/recovery, and kinds.plex.
cp::Stores sample_system();

/// With small limits. It writes no file.
runtime::Experiment start(const cp::Stores& stores, const runtime::TrafficPlan& plan = {},
                          cp::EngineKind engine = cp::EngineKind::interpreter);
/// Makes the first few signals that can arrive do so.
void stimulate(runtime::Experiment& experiment);
/// Of the sample system: calls, timers, a buffer, a READ, a dump and traffic are under way.
runtime::Experiment busy_run(const cp::Stores& stores, cp::EngineKind engine = cp::EngineKind::interpreter);

/// Calls `spent` once a run has shown that many events, since arrivals and restarts need take no steps.
class Budget : public cp::Observer {
public:
    explicit Budget(std::function<void()> spent) : spent_(std::move(spent)) {}

    void arrived(const cp::State&, cp::SignalView, bool) override { count(); }
    void recovered(const cp::State&, const cp::RecoveryEvent&) override { count(); }
    void signal_left(const cp::State&, cp::Duration, cp::SignalView) override { count(); }

private:
    static constexpr std::size_t most_events = 200;

    void count() {
        if (++events_ >= most_events) spent_();
    }

    std::function<void()> spent_;
    std::size_t events_ = 0;
};

/// Runs for a few thousand steps at most. The result is the event lines.
std::string run_briefly(runtime::Experiment& experiment);
/// Forged code may read a register that it never set, whose value depends on the engine.
enum class Code : std::uint8_t { compiled, forged };
/// Stimulates and runs the system on both engines. On compiled code they must agree.
void exercise(const cp::Stores& stores, Code code = Code::compiled);

/// True if the text may hold an operator's command that reads a file of its choice.
bool may_read_file(std::string_view text);

} // namespace apz::fuzz
