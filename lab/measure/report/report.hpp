// The page of `--report`.
#pragma once

#include "apz/machine.hpp"
#include "lab/measure/report/call_sampler.hpp"
#include "lab/measure/statistics/results.hpp"

namespace apz::lab {

/// Gathers what the page shows beside the figures: the details of faults, events of operation, and a call.
class Report : public cp::Observer {
public:
    /// With these, the page stays under about 1 MB however long the run, or 2 MB with `--interval`.
    static constexpr std::size_t most_intervals = 200;
    static constexpr std::size_t most_intervals_asked = 1000; ///< With `--interval`, for zooming in.
    static constexpr std::size_t most_details = 20;
    static constexpr std::size_t most_announcements = 100;
    static constexpr std::size_t most_messages = 120;

    /// Attaches itself and its sampler of calls.
    explicit Report(cp::Machine& machine);

    /// `origin` says how to make the page again.
    std::string html(const cp::State& state, const Results& results, std::string_view origin) const;

    void announced(const cp::State& state, std::string_view text) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;

    struct Event {
        cp::Duration time;
        std::string text, details;
    };

private:
    std::string details_html() const;

    CallSampler calls_;
    std::vector<Event> announcements_;
    std::vector<Event> details_;
    std::size_t restart_details_ = 0; ///< Those of `details_` that are about a restart.
    std::uint64_t faults_left_out_ = 0;
};

} // namespace apz::lab
