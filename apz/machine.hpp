// The central processor, as its users drive it. It reads no files and prints nothing.
#pragma once

#include "apz/observer.hpp"

#include <csignal>
#include <functional>

namespace apz::cp {

class Processor;

enum class EngineKind : std::uint8_t { interpreter, native };

/// The native engine if this build and host have it, else the interpreter.
EngineKind fastest_engine();

/// Where Machine::run returns. Stopping and going on never changes a run.
struct Limit {
    /// `--until`: the run ends at the first scheduling point at or after this time, and not before, idle or
    /// not.
    Duration until = never;
    /// Pause at the first scheduling point at or after this time, unless the run ends first.
    Duration time = never;
    /// Pause before the next step once Statistics::steps has this value.
    std::uint64_t steps = ~std::uint64_t{0};
    /// Pause at the next scheduling point but the one where the machine stands, before anything is admitted.
    /// A jump of the idle clock leads to a new one.
    bool next_point = false;
    /// Pause at the first scheduling point with no job in progress or interrupted, this one included.
    bool no_job = false;
    /// Pause soon after this becomes non-zero, as from a signal handler.
    const volatile std::sig_atomic_t* attention = nullptr;
};

enum class Stop : std::uint8_t {
    ended,       ///< At `until`; without one, idle with only job-table ticks ahead. New input can revive it.
    paused,      ///< By the Limit or an observer: see Machine::pause_reason.
    halted,      ///< By a fault, for good.
    out_of_time, ///< The clock has reached end_of_time.
    needs_traffic, ///< Feed more, or end the traffic, and run again.
    command,       ///< Machine::take_command has one that no block takes. Act on it, and run again.
};

/// What made a run return Stop::paused: an observer, or a member of the Limit.
enum class Pause : std::uint8_t { none, observer, attention, time, steps, next_point, no_job };

class Machine {
public:
    /// A machine at time 0, about to start. The stores may be fresh from the loader or from a dump: variables
    /// that a start clears are cleared. `options.problem()` must be empty.
    Machine(Stores stores, Options options, EngineKind engine = fastest_engine());
    /// Goes on from a state that a machine had.
    explicit Machine(State state, EngineKind engine = fastest_engine());
    Machine(Machine&&) noexcept;
    Machine& operator=(Machine&&) noexcept;
    ~Machine();

    const State& state() const;
    /// Replaces the state and keeps the observers. Compiled code is kept if the tables and options are the
    /// same.
    void restore(State state);
    /// As `restore`, but `change` edits the state in place. It must leave the options alone.
    void modify(const std::function<void(State&)>& change);

    /// The observer must stay alive until it is detached or the machine runs no more.
    void attach(Observer& observer);
    void detach(Observer& observer);

    Stop run(const Limit& limit = {});
    /// For observers: makes `run` return before the next step or scheduling point.
    void pause();
    /// Whether the last `run` returned for that reason.
    bool paused_by_observer() const;
    /// Why the last `run` paused. An observer's pause wins over the other reasons, even after `run` returned.
    Pause pause_reason() const;
    /// Whether the last `run` stopped before a step of a job, past any scheduling point that the step has.
    bool before_step() const;
    /// For observers: as Observer::ask_again.
    void ask_again();

    /// Switches the counting of steps and jobs, for profiles and coverage. Both are for use between runs.
    void count_steps(bool on);
    /// What was counted since the last call, for each program that has run.
    std::vector<Counts> take_counts();

    // Input. The data of a signal are as in an entry (signal.hpp): all that its description has, with texts
    // added by set_text_datum. Its route leads to a block: to a CP block at level A to D, or to a regional
    // one. A direct or forward signal starts a level B job, whose backward signal leaves like one of level R.

    /// An arrival, at any time. A time that has passed means now.
    void send(Duration time, Route route, std::span<const Word> data);
    /// Says whether `feed` will be called again. While it will, `run` asks for more when it has none.
    void expect_traffic(bool more);
    /// The next arrival of a stream in order of time. At equal times it follows those of `send`.
    void feed(Duration time, Route route, std::span<const Word> data);
    /// An operator's line: the answer to a READ if one is waiting then, else a command.
    void command(Duration time, std::string text);
    void inject(Injection injection);
    /// Replaces any stub for the same forward signal.
    void stub(Stub stub);

    // Operation, between runs. These are what built-in commands are made of.

    /// After Stop::command.
    Command take_command();
    /// Shows a line, or an event, to the observers.
    void print(std::string_view line);
    void announce(std::string_view text);
    /// An ordered restart, which does not count towards escalation.
    void restart(Rank rank);
    /// Of a living forlopp. With no room for its FLRELEASE signals there is a small restart instead.
    void release(ForloppId id);
    void set_forlopp_handling(bool active);
    /// Makes the present stores, less the TRANSIENT variables, the image for the next reload.
    void take_dump();
    /// Function change and size alteration. The new GSDT keeps the old rows (GsdtRow), no waiting signal has
    /// a retired route, and no job, READ or restart is in progress in a block whose code changes. Members of
    /// forlopps follow their file's name, and are dropped if their record is gone.
    void change_stores(Stores stores);
    /// For setting variables and parameters.
    DataStore& data();
    void set_register(RegisterSet set, Word index, Word value);

private:
    std::unique_ptr<Processor> processor_;
};

} // namespace apz::cp
