// The part of a machine's state that decides its behaviour, as a hash.
#pragma once

#include "apz/object/archive.hpp"
#include "lab/verify/analysis/flow.hpp"
#include "lab/verify/exploration/outlook.hpp"

#include <map>

namespace apz::lab::exploration {

/// 128 bits: among 10^9 states, two share a key with a probability below 10^-20.
struct StateKey {
    std::uint64_t low = 0, high = 0;

    bool operator==(const StateKey&) const = default;
    struct Hash {
        std::size_t operator()(const StateKey& key) const noexcept { return key.low; }
    };
};

/// A distance to the job limit, or to the next tick, matters when it is below this many steps or jobs.
constexpr std::uint64_t near_steps = 1000;

/// It leaves out the statistics, the history, job numbers, dead registers, and the clock but for its phase.
class KeyMaker {
public:
    explicit KeyMaker(Grid grid) : grid_(std::move(grid)) {}

    /// For what else the next key is to hold.
    cp::Writer& extra() { return out_; }
    /// Escalation is left out unless `more_faults`, since any other fault ends the search.
    StateKey make(const cp::State& state, bool more_faults);

private:
    void put_signal(const cp::State& state, cp::SignalView signal);
    void put_registers(const cp::State& state, cp::Frame at, std::span<const cp::Word> registers);
    void put_job(const cp::State& state, const cp::Job& job);
    void put_queues(const cp::State& state);
    void put_times(const cp::State& state);
    void put_resources(const cp::State& state);
    void put_recovery(const cp::State& state, bool more_faults);

    struct Code {
        cp::Shared<cp::ObjectUnit> unit; ///< It keeps the address in use.
        analysis::Liveness liveness;
    };

    Grid grid_;
    cp::Writer out_;
    std::map<const cp::ObjectUnit*, Code> code_;
};

} // namespace apz::lab::exploration
