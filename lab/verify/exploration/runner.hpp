// The one machine that the search runs. The runner gives it inputs, moves it from one scheduling point to the
// next, takes it back to a snapshot, and notices failures.
//
// It watches each instruction, to learn which words of the data store are written and what the jobs read.
// That is slow for a long job, so after a while it lets the engine run, and compares the whole data store
// afterwards.
#pragma once

#include "lab/verify/exploration/answers.hpp"
#include "lab/verify/exploration/reduction.hpp"
#include "lab/verify/exploration/state_key.hpp"
#include "lab/verify/exploration/store_journal.hpp"
#include "lab/verify/statechart/monitor.hpp"

#include <set>

namespace apz::lab::exploration {

/// A scheduling point of a run. Where steps or jobs take no time, several have one time, and what comes from
/// outside can reach only the first.
struct Position {
    cp::Duration time;
    std::uint64_t skipped = 0; ///< Earlier points with that time.

    auto operator<=>(const Position&) const = default;
};

struct Failure {
    enum class Kind : std::uint8_t { invariant, fault, model };

    Kind kind = Kind::invariant;
    bool at_rest = false; ///< Found by looking at an idle system, and not as it happened.
    Position position;
    std::string report;
};

class Runner : private cp::Observer {
public:
    /// It can be restored only while it lies in the past of the present run, since the data store is undone
    /// and not copied.
    struct Snapshot {
        std::uint64_t number = 0;
        cp::State state; ///< As far as copy_state copies it.
        StoreJournal::Mark data;
        runtime::Operation::State operation;
        statechart::Monitor::Memory memory;
        Schedule unsent;
        Position position;
    };

    Runner(runtime::Experiment experiment, const Question& question);

    const cp::State& state() const { return experiment_.state(); }
    Position position() const { return position_; }
    Outlook outlook() const;
    /// The key of the present state, with whatever the caller has added to `keys`.
    Digest key(KeyMaker& keys, bool more_faults);
    /// The machine does not go on after one.
    const std::optional<Failure>& failure() const { return failure_; }
    /// A measure of the host's time that is the same on every host, in steps at full speed.
    std::uint64_t work() const { return work_; }
    Coverage& coverage() { return coverage_; }
    Interruptions& interruptions() { return interruptions_; }

    const Snapshot& origin() const { return origin_; }
    void save(Snapshot& snapshot);
    void restore(const Snapshot& snapshot);

    void give(const Choice& choice);
    /// To the next point. Neither an idle clock nor a cost goes further than `until`.
    Transition advance(cp::Duration until);
    /// What the job did in the latest `advance`, if that was local.
    std::span<const CellUse> cells_used() const { return cells_used_; }
    /// From now on, `advance` adds the time of each timer that a central job sets to `times`, unless it is
    /// null.
    void note_timers_in(std::vector<cp::Duration>* times) { timer_times_ = times; }
    /// Goes to the next point, and gives the different times at which steps began on the way.
    std::vector<cp::Duration> step_times();
    void run_to(Position position);
    cp::Stop run(cp::Limit limit);
    /// Checks what must hold in an idle system.
    void judge_at_rest();

    void attach(cp::Observer& observer) { experiment_.machine().attach(observer); }
    void detach(cp::Observer& observer) { experiment_.machine().detach(observer); }

private:
    cp::Detail detail() const override { return stepping_ ? cp::Detail::steps : cp::Detail::events; }
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;
    void accessed(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction,
                  const cp::Access& access) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;
    void printed(const cp::State& state, std::string_view line) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;

    void send_inputs();
    bool has_ordered_work() const;

    const Question& question_;
    runtime::Experiment experiment_;
    StoreJournal journal_;
    std::optional<statechart::Monitor> monitor_;
    cp::Writer model_key_;
    Position position_;
    std::optional<Failure> failure_;
    /// Inputs that the machine gets only when it next runs, so that to give one and take it back costs
    /// little.
    Schedule unsent_;
    std::uint64_t snapshots_ = 0;
    std::uint64_t same_as_ = 0; ///< The number of a snapshot that the machine has not moved from, or 0.
    Snapshot origin_;

    bool stepping_ = true;
    bool must_step_ = false; ///< However long the job is.
    bool learning_ = false;  ///< In an `advance` with a C or D job in progress.
    Transition transition_;
    std::vector<CellUse> cells_used_;
    std::vector<cp::Duration>* step_times_ = nullptr;
    std::vector<cp::Duration>* timer_times_ = nullptr;
    PerBlock<LocalSteps> local_steps_;
    Interruptions interruptions_;

    Coverage coverage_;
    CommandAnswers answers_{question_, coverage_};
    std::set<std::string, std::less<>> shown_; ///< Diagnostics of commands, which each order would repeat.
    std::uint64_t work_ = 0;
};

} // namespace apz::lab::exploration
