// The debugger's history: a run that can be gone through in both directions.
//
// A machine cannot run backwards, but a run is a pure function of its inputs. So going back means starting
// from an earlier copy of the state and running forwards again, to just the place that is wanted. That takes
// four things:
//
//   - A name for each place in the run: the Moment, made of counters that only grow (moment.hpp).
//   - Snapshots to start from, dense near the present and sparse further back (snapshots.hpp).
//   - The user's inputs, such as `send` and `set`, each with the Moment at which it was given. A replay stops
//     there and gives it again.
//   - A second machine, the replica, on which the replays run.
//
// There are two machines, then. The user's own experiment only ever runs forwards, so its observers (output,
// statistics, traces) see everything once. It stays at the furthest position reached, which is called the
// present. When the user goes back, the replica is restored from a snapshot and replayed to the position
// wanted, and `state` shows the replica. When the replica catches up with the present, the experiment takes
// over again. If the user gives an input in the past, the replica is copied into the experiment and the old
// future is forgotten.
//
// A replay runs at full speed until one step before its target. From there it stops wherever a machine can
// stop, until its Moment equals the target.
#pragma once

#include "lab/debug/snapshots.hpp"

#include <functional>

namespace apz::lab {

/// An observer that compares states, and so must know when the history has jumped.
class Watcher : public cp::Observer {
public:
    /// The state has changed, but not by running: a run or replay begins, or an input has been given again.
    virtual void state_jumped(const cp::State&) = 0;
};

class History : private cp::Observer {
public:
    /// Runs the experiment as Experiment::run does, for instance paced.
    using Runner = std::function<cp::Stop(const cp::Limit&)>;
    /// Must do the same to equal machines, and nothing if it throws.
    using Input = std::function<void(cp::Machine&)>;
    /// Observers of one stretch of the history, past or new. Some may be a Watcher.
    using Watchers = std::span<cp::Observer* const>;

    /// All running and replaying stops soon after `attention` becomes non-zero, as it does at Ctrl-C.
    History(runtime::Experiment& experiment, Runner runner, const volatile std::sig_atomic_t& attention,
            Snapshots::Bounds bounds = {});
    ~History() override;

    const cp::State& state() const { return (in_past_ ? *replica_ : experiment_).state(); }
    /// Where the user is. During a run, it is where the run last stopped.
    Moment position() const { return position_; }
    Moment present() const { return in_past_ ? present_position_ : position_; }
    bool in_past() const { return in_past_; }
    bool interrupted() const { return attention_ != 0; }
    /// How many bit flips of `--inject` are still to come. A flip changes the data store without telling any
    /// observer, so a watchpoint looks at this count.
    std::size_t pending_flips() const {
        return (in_past_ ? *replica_ : experiment_).operation().state().flips.size();
    }
    const Snapshots& snapshots() const { return snapshots_; }

    /// For watchers: the position of the step, fault or event that they are being shown.
    Moment at(Moment::Phase phase) const;
    /// For watchers: stops the run or replay, as Machine::pause.
    void pause();

    /// Runs forwards: first through what is left of the past, and then beyond the present. `until` is as in
    /// cp::Limit.
    cp::Stop run(cp::Duration until, Watchers watchers);
    /// Runs from the present to the next scheduling point. It does not call Watcher::state_jumped.
    cp::Stop run_to_next_point(Watchers watchers);
    /// Applies the input now, and at this position in every later replay. In the past, this position becomes
    /// the present.
    void give(Input input);

    /// Goes to a position that the run has passed.
    void travel(Moment target);
    /// Goes back to where the run had made that many steps, or to its beginning.
    void travel_to_step(std::uint64_t steps);
    /// Goes back to the first scheduling point at or after `time`.
    void travel_to_time(cp::Duration time);
    /// Goes back without replaying: to the latest snapshot, or the replica's own position, that
    /// `early_enough` accepts. If it accepts none, this goes to the beginning.
    void rewind(const std::function<bool(Moment)>& early_enough);
    /// Replays forwards to `target`, which the run has passed, unless a watcher pauses it.
    void replay(Moment target, Watchers watchers);

    /// Native code does not store a temporary that the program will not read again, but the user may want to
    /// see it. This gives the temporaries of the jobs in progress their values, if need be by replaying those
    /// jobs step by step.
    void recover_temporaries();

private:
    struct RecordedInput {
        Moment position;
        Input input;
    };

    /// Where the replica was left. A later replay can start from there, and so need not restore a snapshot.
    struct ReplicaPosition {
        Moment position;
        std::size_t inputs = 0;
        Moment last_step;
    };

    cp::Detail detail() const override { return single_stepping_ ? cp::Detail::steps : cp::Detail::events; }
    void signal_left(const cp::State&, cp::Duration, cp::SignalView) override { count_event(); }
    void printed(const cp::State&, std::string_view) override { count_event(); }
    void announced(const cp::State&, std::string_view) override { count_event(); }
    void arrived(const cp::State&, cp::SignalView, bool) override { count_event(); }
    void recovered(const cp::State&, const cp::RecoveryEvent&) override { count_event(); }
    void before_step(const cp::State& state, const cp::Job&, const cp::Instruction&) override;

    runtime::Experiment& current() { return in_past_ ? *replica_ : experiment_; }
    std::uint64_t& stepped_since() { return in_past_ ? replica_stepped_since_ : experiment_stepped_since_; }
    void count_event();
    void begin(Watchers watchers);
    bool stopped() const { return paused_ || interrupted(); }
    cp::Stop run_once(cp::Limit limit, bool single_stepping, Watchers watchers);
    cp::Stop run_present(cp::Limit limit, Watchers watchers);
    void replay_towards(Moment target, cp::Limit limit, Watchers watchers);
    void catch_up(Watchers watchers);
    void go_to_present();
    void take_snapshot();
    std::uint64_t replay_work() const;

    static constexpr std::uint64_t unreached = ~std::uint64_t{0};

    runtime::Experiment& experiment_;
    std::optional<runtime::Experiment> replica_;
    Runner runner_;
    const volatile std::sig_atomic_t& attention_;
    Snapshots snapshots_;
    std::uint64_t snapshot_due_ = 0; ///< In the units of `replay_work`.
    std::optional<ReplicaPosition> replica_position_;
    std::vector<RecordedInput> inputs_;
    std::size_t inputs_given_ = 0;

    bool in_past_ = false;
    Moment position_;
    Moment present_position_; ///< The experiment's position, while the user is in the past.
    std::uint64_t events_ = 0;
    /// For each machine, the step count since which it has run step by step, and so has stored all
    /// temporaries.
    std::uint64_t experiment_stepped_since_ = 0, replica_stepped_since_ = 0;

    // These belong to the call of `run_once` that is under way.
    bool paused_ = false;
    bool single_stepping_ = false;
    std::uint64_t pause_at_steps_ = unreached, pause_at_events_ = unreached;
    Moment last_step_;
};

} // namespace apz::lab
