// `--parallel`: how much sooner several processors would finish the jobs of a run.
//
// It notes the work of each job, the blocks that it enters and the variables that it reads and writes. When
// the job has ended, and all that started before it have too, it goes to a Schedule for each policy and each
// number of processors.
#pragma once

#include "apz/observer.hpp"
#include "lab/measure/parallel/figures.hpp"

#include <deque>

namespace apz::lab {

class ParallelEstimator : public cp::Observer {
public:
    /// Each job is compared with up to as many others as there are processors, for each number given.
    static constexpr cp::Word most_processors = 1024;
    static constexpr std::size_t most_numbers = 32;
    /// Jobs are scheduled in the order in which they started, so those after an interrupted job are held
    /// until it ends. When they take this much memory, the part of it that has run is scheduled, and its rest
    /// counts as a new job that follows that part.
    static constexpr std::size_t most_held_bytes = 16'000'000;
    static constexpr std::size_t most_bottlenecks = 10, most_lines = 5;

    /// Reads `N[,N...]`. Throws support::UsageError.
    static std::vector<cp::Word> parse_processors(std::string_view text);

    ParallelEstimator(const cp::State& state, const std::vector<cp::Word>& processors);

    /// Jobs that have not ended count as far as they have come.
    ParallelFigures figures(const cp::State& state) const;

    cp::Detail detail() const override { return cp::Detail::steps; }
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void job_interrupted(const cp::State& state, const cp::Job& job) override;
    void job_resumed(const cp::State& state, const cp::Job& job) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;
    void accessed(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction,
                  const cp::Access& access) override;

private:
    /// A job that has not been given to the schedules yet.
    struct Held {
        parallel::Task task;
        cp::Level level = cp::Level::b;
        cp::BlockNumber block = cp::BlockNumber::outside; ///< The one that it entered last.
        bool ended = false;
        std::size_t bytes = 0; ///< Counted when it ends.
    };

    struct Schedules {
        std::vector<parallel::Schedule> all;
        cp::Duration work;

        void add(parallel::Task task);
    };

    void begin(const cp::State& state, const cp::Job& job, cp::Word sender);
    void enter(Held& held, const cp::Job& job);
    void stop_running(const cp::State& state);
    void schedule_ended_jobs();
    ParallelFigures::Estimate estimate(const parallel::Schedule& schedule, cp::Duration work) const;

    parallel::Names names_;
    Schedules schedules_;
    std::deque<Held> held_; ///< In order of starting.
    std::size_t held_bytes_ = 0;
    std::array<Held*, cp::level_count> open_{}; ///< By Level: the job that has not ended.
    Held* running_ = nullptr;
    cp::Duration running_since_;
    std::uint64_t divided_jobs_ = 0;
};

} // namespace apz::lab
