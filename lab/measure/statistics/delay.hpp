// The time between two named signals, such as the dial-tone delay.
#pragma once

#include "apz/observer.hpp"
#include "lab/measure/statistics/figures.hpp"

#include <deque>
#include <functional>
#include <unordered_map>

namespace apz::lab {

struct DelayFigures {
    std::string from, to;
    std::string paired_by;        ///< The datum's name in `from`; empty if they pair in order.
    std::uint64_t started = 0;    ///< All `from` signals.
    std::uint64_t unanswered = 0; ///< Rejected, overtaken by another with the same datum, or still waiting.
    Spread delay;
};

/// An arrival counts at its own time, a level R signal when it leaves, and any other when its receiver
/// begins. It needs no more than Detail::events unless a central block sends one of the two to another.
class DelayMeter : public cp::Observer {
public:
    /// The form of its text, and what it means, for `--help`.
    static constexpr const char* form = "\"FROM TO [DATUM [DATUM]]\"";
    static constexpr const char* help =
        "Measure the time from one signal to another, paired by a datum: the first that both name, else the "
        "first of each; `-` pairs them in order";
    /// More than any exchange has lines, in about 40 MB. Past it, all that wait are given up as unanswered.
    static constexpr std::size_t most_waiting = 1'000'000;

    /// Throws support::UsageError if `text` is not in the `form`, or names what the stores do not have.
    DelayMeter(const cp::Stores& stores, std::string_view text);

    DelayFigures figures() const;

    /// If set, they are called for each `from` signal and for each pair.
    std::function<void(cp::Duration time)> on_start;
    std::function<void(cp::Duration time, cp::Duration delay)> on_pair;

    cp::Detail detail() const override { return internal_ ? cp::Detail::jobs : cp::Detail::events; }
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

        std::uint64_t key(cp::SignalView view) const;
    };

    /// Finds the signals and data that the words name. Throws support::UsageError.
    void bind();
    void follow_change(const cp::Stores& stores);
    void see(const cp::State& state, cp::Duration time, cp::SignalView signal, bool admitted = true);
    void answer(cp::Duration time, cp::SignalView signal);

    std::vector<std::string> words_;
    cp::Shared<cp::ProgramStore> program_;
    End from_, to_;
    std::string paired_by_;
    bool internal_ = false;
    std::unordered_map<std::uint64_t, cp::Duration> by_key_;
    std::deque<cp::Duration> in_order_;
    std::uint64_t started_ = 0;
    cp::Waits delays_;
};

} // namespace apz::lab
