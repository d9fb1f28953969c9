// The search of event orders. docs/verification.md says which orders are tried, and which states are merged.
#pragma once

#include "apz/machine.hpp"
#include "runtime/inspect/evaluate.hpp"

namespace apz::lab::statechart {
struct Model;
}

namespace apz::lab::exploration {

/// Something that the outside may do once, at a time that the search chooses.
struct Stimulus {
    enum class Kind : std::uint8_t { arrival, command, fault };

    Kind kind = Kind::arrival;
    cp::Duration earliest;
    cp::Word after = cp::none; ///< The index of an earlier arrival that must come before this one.
    cp::Route route{};
    std::vector<cp::Word> data;
    std::string text; ///< Of a command.

    bool operator==(const Stimulus&) const = default;
};

struct Choice {
    cp::Word stimulus = 0;
    cp::Duration time;

    bool operator==(const Choice&) const = default;
};

/// In the order of giving. It decides a run.
using Schedule = std::vector<Choice>;

struct Invariant {
    std::string text;
    runtime::Formula condition;
};

struct Question {
    /// A set of them is one word. The orders of far fewer are past any bound.
    static constexpr std::size_t most_stimuli = 64;
    /// A state takes about 200 bytes at worst, so this many fill a large host.
    static constexpr std::uint64_t most_states = 500'000'000;
    /// Steps, or work like them, for each state that the search may visit. It bounds the time spent on long
    /// jobs and large data stores.
    static constexpr std::uint64_t work_per_state = 5'000;

    std::vector<Stimulus> stimuli;
    std::vector<Invariant> invariants;
    std::shared_ptr<const statechart::Model> model; ///< May be null.
    cp::Duration until = cp::never;
    std::uint64_t max_states = 1'000'000;
    std::uint64_t max_depth = 1'000'000; ///< Scheduling points in one run.
};

struct Finding {
    Schedule schedule;
    cp::Duration until = cp::never; ///< Where the replay must end, if it does not end there by itself.
    bool by_model = false;
    std::string report; ///< Diagnostics, rendered.
    std::string story;  ///< The last events before it, a line each.
};

struct Verdict {
    /// What kept the search from being complete. After a finding, a shorter one may then exist.
    enum class Bound : std::uint8_t { none, states, work, depth };

    std::optional<Finding> finding;     ///< With the fewest stimuli. A replay from time 0 has shown it again.
    std::optional<Finding> unconfirmed; ///< The first failure that a replay did not show again.
    Bound bound = Bound::none;
    std::uint64_t states = 0;
    std::uint64_t idle_states = 0; ///< Those in which the invariants were checked.
};

/// `machine` is at time 0 and has no input. Throws support::InputError if the model passes its limits.
Verdict explore(cp::Machine machine, const Question& question);

} // namespace apz::lab::exploration
