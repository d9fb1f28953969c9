// A line for each signal, with its sender, its receiver and its named data.
#pragma once

#include "apz/observer.hpp"

#include <functional>

namespace apz::lab {

class SignalLog : public cp::Observer {
public:
    using Write = std::function<void(std::string_view)>;

    /// A signal passes if it fits one item of each list that is not empty.
    struct Filter {
        std::vector<std::string> blocks; ///< Sender or receiver. In upper case, like the signals.
        std::vector<std::string> signals;
        std::vector<cp::ForloppId> forlopps;

        /// Throws support::UsageError for a name that the system does not have.
        void check(const cp::Stores& stores) const;
    };

    /// `write` gets one whole line at a time, with its end.
    SignalLog(Filter filter, bool with_time, Write write)
        : filter_(std::move(filter)), with_time_(with_time), write_(std::move(write)) {}

    cp::Detail detail() const override { return cp::Detail::jobs; }
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;

private:
    struct Passage {
        cp::Duration time;
        std::string_view from, to;
        std::string_view manner;
    };

    void log(const cp::State& state, cp::SignalView signal, const Passage& passage);

    Filter filter_;
    bool with_time_;
    Write write_;
    std::string line_;
};

} // namespace apz::lab
