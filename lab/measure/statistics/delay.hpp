// The time between two named signals, such as the dial-tone delay.
#pragma once

#include "apz/observer.hpp"
#include "lab/measure/statistics/figures.hpp"
#include "lab/measure/statistics/pairing.hpp"

#include <functional>

namespace apz::lab {

struct DelayFigures {
    std::string from, to;
    std::string paired_by;        ///< The datum's name in `from`; empty if they pair without one.
    std::uint64_t started = 0;    ///< All `from` signals.
    std::uint64_t unanswered = 0; ///< All that are in no pair, whatever the cause.
    Spread delay;
    std::uint64_t rejected = 0;         ///< Of the unanswered: arrivals that were not admitted.
    Backlog waiting;                    ///< Of the unanswered: those whose answer may still be on its way.
    std::uint64_t given_up = 0;         ///< Of the unanswered: dropped at Pairing::most_waiting.
    std::uint64_t repeated_answers = 0; ///< Ignored, since the request that caused them had its answer.
    bool lost_signals = false;          ///< A function change took away a signal or datum that it needs.
};

/// An arrival counts at its own time, a level R signal when it leaves, and any other when its receiver
/// begins. Pairing decides which two belong together.
class DelayMeter : public cp::Observer {
public:
    /// The form of its text, and what it means, for `--help`.
    static constexpr const char* form = "\"FROM TO [DATUM [DATUM]]\"";
    static constexpr const char* help =
        "Measure the time from one signal to the answer that it causes, or else to the next with the same "
        "datum: "
        "the first that both name, else the first of each; `-` pairs them without a datum";

    /// Throws support::UsageError if `text` is not in the `form`, or names what the stores do not have.
    DelayMeter(const cp::Stores& stores, std::string_view text);

    /// Without `waiting`, which needs the state.
    DelayFigures figures() const;
    DelayFigures figures(const cp::State& state) const;
    /// Visits the time of each `from` signal whose answer may still be on its way. One that was rejected, or
    /// got a busy tone, is not among them.
    void for_each_waiting(const cp::State& state,
                          const std::function<void(cp::Duration start)>& visit) const {
        pairing_.for_each_waiting(state, visit);
    }

    /// If set, they are called for each `from` signal and for each pair.
    std::function<void(cp::Duration time)> on_start;
    std::function<void(cp::Duration time, cp::Duration delay)> on_pair;

    void focus(const cp::State& state, cp::Focus& focus) const override;
    void jobs_ran(const cp::State& state, const cp::JobBatch& batch) override;
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override;
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;

private:
    struct End {
        cp::GlobalSignalNumber signal{};
        cp::Word datum = cp::none;
        bool is_text = false;

        Pairing::Key key(cp::SignalView view) const;
    };

    /// Finds the signals and data that the words name. Throws support::UsageError.
    void bind();
    void follow_change(const cp::Stores& stores);
    /// Which signal it is, in the state's present program.
    cp::GlobalSignalNumber identify(const cp::State& state, cp::Route route);
    /// A signal takes effect in `job`, or with 0 outside the processor.
    void see(const cp::State& state, cp::Duration time, cp::SignalView signal, cp::Word job);
    void answer(const cp::State& state, cp::Duration time, cp::SignalView signal);
    void count_start(cp::Duration time);

    std::vector<std::string> words_;
    cp::Shared<cp::ProgramStore> program_;
    End from_, to_;
    std::string paired_by_;
    mutable cp::Shared<cp::ProgramStore> focused_; ///< The program that `focus_` was made for.
    mutable cp::Focus focus_;
    Pairing pairing_;
    std::uint64_t started_ = 0, rejected_ = 0;
    bool lost_signals_ = false;
    cp::Waits delays_;
};

} // namespace apz::lab
