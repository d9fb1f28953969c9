// One machine that can be put at any scheduling point of any schedule, and the judge of what it does there.
#pragma once

#include "lab/verify/exploration/explore.hpp"
#include "lab/verify/statechart/monitor.hpp"
#include "runtime/operation/experiment.hpp"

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

class Trial : private cp::Observer {
public:
    struct Snapshot {
        runtime::Experiment::Snapshot experiment;
        statechart::Monitor::Memory memory;
        Position position;
    };

    Trial(cp::Machine machine, const Question& question);

    const cp::State& state() const { return experiment_.state(); }
    Position position() const { return position_; }
    /// A measure of the host's time that is the same on every host: the steps and jobs that it has run in any
    /// schedule, and the data stores that were copied and hashed between.
    std::uint64_t work() const { return work_; }
    /// The machine does not go on after one.
    const std::optional<Failure>& failure() const { return failure_; }
    /// Adds the state of the model.
    void put_key(cp::Writer& out) const;

    Snapshot snapshot() const;
    void restore(Snapshot snapshot);
    /// Goes to a point of the run that `schedule` makes. With `keep`, later points of that run, and of runs
    /// that add to it, are reached from here.
    void reach(std::span<const Choice> schedule, Position position, bool keep);

    void give(const Choice& choice);
    /// To the next point. An idle clock goes no further than `until`.
    void advance(cp::Duration until);
    void run_to(Position position);
    /// Until no job is in progress or interrupted.
    void finish_jobs();
    /// Checks what must hold in an idle system.
    void judge_at_rest();

    /// Runs `schedule` as `apz run` would. Nothing unless that ends in the same failure.
    std::optional<Finding> confirm(const Schedule& schedule, const Failure& expected);

private:
    struct Checkpoint {
        Schedule schedule;
        Snapshot snapshot;
    };

    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    std::optional<std::size_t> checkpoint_for(std::span<const Choice> schedule, Position position) const;
    cp::Stop run(const cp::Limit& limit);
    void begin(const Schedule& schedule);
    bool ends_by_itself(const Schedule& schedule, const Failure& expected);

    const Question& question_;
    runtime::Experiment experiment_;
    std::optional<statechart::Monitor> monitor_;
    Position position_;
    std::optional<Failure> failure_;
    std::uint64_t work_ = 0;
    Snapshot origin_;
    std::vector<std::optional<Checkpoint>> checkpoints_; ///< By the length of their schedule.
};

} // namespace apz::lab::exploration
