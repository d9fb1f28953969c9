// The one way to watch a machine. Watching never changes a run.
#pragma once

#include "apz/focus.hpp"
#include "apz/state/state.hpp"

namespace apz::cp {

/// How much of the whole run an observer wants to see. Past `events`, the machine runs one instruction at a
/// time, many times more slowly. An observer that needs only some jobs, signals or steps gives a Focus
/// instead.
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

/// One element of a stored variable that an instruction reads or writes. A buffer counts as one element,
/// which lies where its handle does.
struct Access {
    const Location& place; ///< The instruction's operand `b` is the variable's index in the job's block.
    Word record, element;
    bool writes;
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

    /// These three are asked, in this order, when Machine::run begins, at the first scheduling point at or
    /// after the earliest alarm that lies ahead, and after a reload.
    virtual Duration alarm(const State&) const { return never; }
    virtual Detail detail() const { return Detail::events; }
    /// Adds to `focus`. Code is compiled again when the focus changes, so it should seldom do so.
    virtual void focus(const State&, Focus&) const {}

    // Detail::events

    /// A level R signal reaches the regional side, or one that no block receives leaves. This call and
    /// `arrived` are frequent, so once the version here has run, the machine makes no more of them to this
    /// observer.
    virtual void signal_left(const State&, Duration /*time*/, SignalView) { hears_departures_ = false; }
    /// A line from WRITE or a command, without its end.
    virtual void printed(const State&, std::string_view /*line*/) {}
    /// An event of operation, such as a side switch: a line like those of recovery, after the `** `.
    virtual void announced(const State&, std::string_view /*text*/) {}
    virtual void arrived(const State&, SignalView, bool /*admitted*/) { hears_arrivals_ = false; }
    /// Called before the machine acts, so a release still has its members and a restart its variables. For a
    /// fault, `state.recovery.fault` has the details, and the job is still in `state.running` unless the
    /// code is RESTART; a pause stops the run there. The initial start has no events.
    virtual void recovered(const State&, const RecoveryEvent&) {}

    // Detail::jobs, or Focus::signals

    /// The job time is not yet charged.
    virtual void job_started(const State&, const Job&, SignalView) {}
    virtual void job_interrupted(const State&, const Job&) {}
    virtual void job_resumed(const State&, const Job&) {}
    /// Also when a fault, a release or a restart ends it, interrupted or not.
    virtual void job_ended(const State&, const Job&) {}
    virtual void signal_sent(const State&, const Sending&) {}

    // Detail::steps, or Focus::steps

    /// The step is not yet charged, but the cost of an Enter is done. A pause stops the run before it, and it
    /// is not shown again.
    virtual void before_step(const State&, const Job&, const Instruction&) {}
    /// Only at Detail::steps, and for regional jobs too: every read or write of the data store, just before
    /// it.
    virtual void accessed(const State&, const Job&, const Instruction&, const Access&) {}

    // Only with a Focus

    /// The instruction is about to write one of Focus::variables. Its step is already charged.
    virtual void before_store(const State&, const Job&, const Instruction&) {}
    /// The jobs up to the state's clock. The log is handed over when it is full, before `printed`,
    /// `announced` and `recovered`, before `alarm` is asked again, and before Machine::run returns.
    virtual void jobs_ran(const State&, const JobBatch&) {}

protected:
    /// From any call: has `alarm`, `detail` and `focus` asked again at the next scheduling point.
    void ask_again() { asks_again_ = true; }

private:
    friend class Processor;

    bool hears_departures_ = true;
    bool hears_arrivals_ = true;
    bool asks_again_ = false;
};

} // namespace apz::cp
