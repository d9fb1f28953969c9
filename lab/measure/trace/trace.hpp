// A trace in the Chrome JSON format, which Perfetto opens.
#pragma once

#include "apz/observer.hpp"
#include "lab/measure/trace/event_writer.hpp"

#include <map>

namespace apz::lab {

/// Streams a track for each level, with a slice for each job. Nested in it are the blocks that the job passes
/// through, its costs, and the times when it is interrupted. Arrows lead from each sending to the job that it
/// starts.
class Trace : public cp::Observer {
public:
    /// Slices are cut at its edges. Away from it, the machine runs at full speed.
    struct Window {
        cp::Duration from;
        cp::Duration until = cp::never;
    };

    Trace(const cp::State& state, Window window, EventWriter::Write write);

    /// Ends the open slices and the document.
    void finish(const cp::State& state);

    cp::Detail detail() const override;
    cp::Duration alarm(const cp::State& state) const override;
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override;
    void announced(const cp::State& state, std::string_view text) override;
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void job_interrupted(const cp::State& state, const cp::Job& job) override;
    void job_resumed(const cp::State& state, const cp::Job& job) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;

private:
    /// Far before the window, near enough to follow the jobs, inside it, and past it.
    enum class Phase : std::uint8_t { asleep, before, within, after };
    enum class SliceKind : std::uint8_t { job, direct, combined, interrupt, restart, cost };

    struct Slice {
        SliceKind kind;
        std::string name;
        std::string arguments; ///< JSON members.
        std::uint64_t ticket = 0;

        const char* category() const;
    };

    /// The levels, then these two.
    static constexpr cp::Word arrival_track = cp::level_count, recovery_track = cp::level_count + 1;

    /// Updates the phase from the clock. True if slices are to be tracked: just before the window, or within
    /// it.
    bool advance(const cp::State& state, const cp::Job* starting = nullptr, const cp::Job* ending = nullptr);
    void adopt(const cp::State& state, const cp::Job& job, bool interrupted);
    /// Adds a slice for the cost that the running job has just worked off, if any.
    void show_cost(const cp::State& state);
    void close_all(cp::Duration time);
    bool covers(cp::Duration time) const { return time >= window_.from && time < window_.until; }

    void push(cp::Word track, cp::Duration time, Slice slice);
    void begin(cp::Word track, cp::Duration time, Slice& slice);
    void pop(cp::Word track, cp::Duration time);
    bool top_is(cp::Word track, SliceKind kind) const;
    void start_arrow(cp::Word track, cp::Duration time, cp::SignalView signal);
    void end_arrow(cp::Word track, cp::Duration time, cp::SignalView signal);

    const cp::State& state_;
    Window window_;
    cp::Duration wake_;       ///< Early enough to see a job begin that reaches into the window.
    cp::Duration cost_shown_; ///< Of Statistics::cost_time.
    EventWriter events_;
    Phase phase_ = Phase::asleep;
    std::array<std::vector<Slice>, recovery_track + 1> open_;
    /// By the signal's time, sender and route. Equal signals are received in the order of sending.
    std::multimap<std::tuple<cp::Duration, cp::Word, cp::Route>, std::uint64_t> arrows_;
    std::uint64_t arrow_count_ = 0;
};

} // namespace apz::lab
