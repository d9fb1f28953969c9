// A run's arrivals as a table that replays to the same result.
#pragma once

#include "apz/observer.hpp"
#include "runtime/traffic/rows.hpp"

#include <functional>
#include <map>

namespace apz::runtime::traffic {

/// Keeps every arrival, admitted or not, in constant memory. If the machine is put back to an earlier state,
/// what has been undone is forgotten.
class Recorder : public cp::Observer {
public:
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override;

    /// After `write`: the time of the first arrival that a replay would admit earlier than the run did. That
    /// is one which answers a signal at the very time of its sending, in a run whose steps take no time.
    std::optional<cp::Duration> first_instant_answer() const;

    /// Gives `put` the table of the arrivals that led to `state`, piece by piece.
    void write(const cp::State& state, const std::function<void(std::string_view)>& put);

private:
    struct Signal {
        std::string block; ///< Empty unless the signal is multiple.
        cp::SignalDescription description;
    };
    /// Arrivals that follow each other. They are numbered from 1, as the machine counts them.
    struct Segment {
        Rows rows;
        std::uint64_t first = 0, last = 0;
    };

    /// Closes the open segment, and drops the arrivals after number `last`.
    void cut(std::uint64_t last);

    /// Taken when first seen, since a function change may take them away.
    std::map<cp::Route, Signal> signals_;
    RowWriter writer_;
    std::vector<Segment> segments_;
    cp::Duration last_sent_ = cp::never; ///< When a signal last went to a regional block in no time.
    std::uint64_t instant_answer_ = 0;   ///< The number of the first such arrival; 0 if there is none.
    cp::Duration instant_answer_time_;
    std::uint64_t first_ = 1, last_ = 0; ///< Of the open segment.
};

} // namespace apz::runtime::traffic
