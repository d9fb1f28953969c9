// The one way to watch a machine. Watching never changes a run.
#pragma once

#include "apz/state/state.hpp"

namespace apz::cp {

/// How much an observer wants to see. Past `events`, the machine runs one instruction at a time, a few times
/// more slowly.
enum class Detail : std::uint8_t { events, jobs, steps };

/// A signal that a job sends. A backward signal, and one that no block receives, has its route to the
/// outside.
struct Sending {
    enum class Kind : std::uint8_t { buffered, delayed, direct, forward, backward };

    Kind kind;
    SignalView signal; ///< Its time is the due time, if it is delayed.
    BlockNumber receiver;
    Duration time;
    const Job& job; ///< Still at the sending instruction.
};

/// In every call the state is up to date, and may be read. An observer may call Machine::pause, and nothing
/// else that changes the machine. Jobs of regional blocks have level R, and take place at
/// `state.regional.clock`; their steps are not shown.
class Observer {
public:
    Observer() = default;
    Observer(const Observer&) = delete;
    Observer& operator=(const Observer&) = delete;
    virtual ~Observer() = default;

    /// Both are asked when Machine::run begins, and again at the first scheduling point at or after the
    /// earliest alarm that lies ahead; `alarm` first.
    virtual Duration alarm(const State&) const { return never; }
    virtual Detail detail() const { return Detail::events; }

    // Detail::events

    /// A level R signal reaches the regional side, or one that no block receives leaves.
    virtual void signal_left(const State&, Duration /*time*/, SignalView) {}
    /// A line from WRITE or a command, without its end.
    virtual void printed(const State&, std::string_view /*line*/) {}
    /// An event of operation, such as a side switch: a line like those of recovery, after the `** `.
    virtual void announced(const State&, std::string_view /*text*/) {}
    virtual void arrived(const State&, SignalView, bool /*admitted*/) {}
    /// Called before the machine acts, so a release still has its members and a restart its variables. For a
    /// fault, `state.recovery.fault` has the details, and the job is still in `state.running` unless the
    /// code is RESTART; a pause stops the run there. The initial start has no events.
    virtual void recovered(const State&, const RecoveryEvent&) {}

    // Detail::jobs

    /// The job time is not yet charged.
    virtual void job_started(const State&, const Job&, SignalView) {}
    virtual void job_interrupted(const State&, const Job&) {}
    virtual void job_resumed(const State&, const Job&) {}
    /// Also when a fault, a release or a restart ends it, interrupted or not.
    virtual void job_ended(const State&, const Job&) {}
    virtual void signal_sent(const State&, const Sending&) {}

    // Detail::steps

    /// The step is not yet charged. A pause stops the run before it, and it is not shown again.
    virtual void before_step(const State&, const Job&, const Instruction&) {}
};

} // namespace apz::cp
