// Signals on their way between blocks, and the log that prints a line for each.
#pragma once

#include "apz/observer.hpp"

#include <functional>

namespace apz::lab {

/// A signal as it is sent, arrives from outside, or comes from the operating system.
struct SignalEvent {
    // No block can have these names.
    static constexpr std::string_view outside = "(outside)";
    static constexpr std::string_view operating_system = "(system)";

    cp::SignalView signal;
    cp::Duration time;
    std::string_view from, to;
    std::string_view delivery; ///< `level B`, `direct`, `rejected`...
};

/// `CALL -> TRUNK SEIZE LINE=3 [combined forward, forlopp 1]`, with no line end.
std::string format_signal_event(const cp::State& state, const SignalEvent& event, bool with_time);

/// Reports each SignalEvent that a filter lets through. The rest of the run keeps its full speed.
class SignalTap : public cp::Observer {
public:
    using Report = std::function<void(const cp::State&, const SignalEvent&)>;

    /// A signal passes if it fits one item of each list that is not empty.
    struct Filter {
        std::vector<std::string> blocks; ///< Sender or receiver. In upper case, like the signals.
        std::vector<std::string> signals;
        std::vector<cp::ForloppId> forlopps;

        bool empty() const { return blocks.empty() && signals.empty() && forlopps.empty(); }
        /// Throws support::UsageError for a name that the system does not have.
        void check(const cp::Stores& stores) const;
    };

    SignalTap(Filter filter, Report report) : filter_(std::move(filter)), report_(std::move(report)) {}

    cp::Detail detail() const override { return filter_.empty() ? cp::Detail::jobs : cp::Detail::events; }
    void focus(const cp::State& state, cp::Focus& focus) const override;
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;

private:
    const std::vector<std::uint8_t>& candidates(const cp::Stores& stores) const;
    bool may_pass(const cp::State& state, cp::SignalView signal) const;
    void offer(const cp::State& state, const SignalEvent& event) const;

    Filter filter_;
    Report report_;
    /// For each GSN, whether the filter's blocks and signals can let it through. It was computed for
    /// `program_`.
    mutable std::vector<std::uint8_t> candidates_;
    mutable cp::Shared<cp::ProgramStore> program_;
};

class SignalLog : public SignalTap {
public:
    /// It gets one whole line at a time, with its end.
    using Write = std::function<void(std::string_view)>;

    SignalLog(Filter filter, bool with_time, Write write);
};

} // namespace apz::lab
