// Finds a call for the report's sequence chart.
//
// Recording calls means running one instruction at a time. So only a bounded stretch of the run is watched:
// its beginning, and as much again from the first arrival. The rest runs at full speed.
#pragma once

#include "lab/measure/trace/sequence.hpp"

namespace apz::lab {

class CallSampler : public cp::Observer {
public:
    /// The length of the stretch, in steps and jobs together. The sample exchange takes about 40,000 a
    /// second.
    static constexpr std::uint64_t longest_stretch = 1'000'000;
    static constexpr std::uint64_t stretch_with_whole_calls = 300'000; ///< Once `enough_calls` have stopped.
    static constexpr std::uint64_t stretch_without_forlopps = 100'000;
    static constexpr std::size_t enough_calls = 10;

    /// The state must outlive it.
    CallSampler(const cp::State& state, std::size_t most_messages);

    /// A forlopp, or else a chain of jobs.
    std::optional<Sequence> best() const;

    cp::Duration alarm(const cp::State& state) const override;
    cp::Detail detail() const override;
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;

private:
    bool has_forlopps() const;
    std::uint64_t stretch() const;

    const cp::State& state_;
    ForloppRecorder forlopps_;
    ChainRecorder chains_;
    bool watching_ = true;
    bool had_arrival_ = false;
    std::uint64_t began_; ///< The run's steps and jobs when the stretch began.
    /// The program that `has_forlopps_` was computed for.
    mutable cp::Shared<cp::ProgramStore> searched_;
    mutable bool has_forlopps_ = false;
};

} // namespace apz::lab
