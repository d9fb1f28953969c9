// The page of `--report`.
#pragma once

#include "lab/measure/statistics/results.hpp"
#include "lab/measure/trace/sequence.hpp"

namespace apz::cp {
class Machine;
}

namespace apz::lab {

/// Gathers what the page shows beside the figures: the details of faults, events of operation, and a call.
class Report : public cp::Observer {
public:
    /// With these, the page stays under about 1 MB however long the run.
    static constexpr std::size_t most_intervals = 200;
    static constexpr std::size_t most_intervals_asked = 1000; ///< With `--interval`, for zooming in.
    static constexpr std::size_t most_details = 20;
    static constexpr std::size_t most_announcements = 100;
    static constexpr std::size_t most_messages = 120;

    /// Attaches itself and its recorders.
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

    ForloppRecorder forlopps_{cp::no_forlopp, most_messages};
    ChainRecorder chains_{most_messages};
    std::vector<Event> announcements_;
    std::vector<Event> details_;
    std::size_t grave_details_ = 0; ///< Those of `details_` that are not about a mere release.
    std::uint64_t faults_left_out_ = 0;
};

} // namespace apz::lab
