// A run's arrivals as a table that replays to the same result.
#pragma once

#include "apz/observer.hpp"
#include "runtime/traffic/spool.hpp"

#include <functional>
#include <map>

namespace apz::runtime::traffic {

/// Keeps every arrival, admitted or not, in constant memory. If the machine is put back to an earlier state,
/// what has been undone is forgotten.
class Recorder : public cp::Observer {
public:
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override;

    /// Gives `put` the table of the arrivals that led to `state`, piece by piece.
    void write(const cp::State& state, const std::function<void(std::string_view)>& put);

private:
    struct Signal {
        std::string block; ///< Empty unless the signal is multiple.
        cp::SignalDescription description;
    };
    /// Arrivals that follow each other. They are numbered from 1, as the machine counts them.
    struct Stretch {
        Rows rows;
        std::uint64_t first = 0, last = 0;
    };

    /// Closes the open stretch, and drops the arrivals after number `last`.
    void cut(std::uint64_t last);

    /// Taken when first seen, since a function change may take them away.
    std::map<cp::Route, Signal> signals_;
    RowWriter writer_;
    std::vector<Stretch> stretches_;
    std::uint64_t first_ = 1, last_ = 0; ///< Of the open stretch.
};

} // namespace apz::runtime::traffic
