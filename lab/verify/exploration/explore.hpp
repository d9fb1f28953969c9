// The search of event orders: what is asked, and what is answered. search.cpp explains how it works, and
// docs/verification.md says which orders are tried and which states are merged.
#pragma once

#include "runtime/inspect/evaluate.hpp"
#include "runtime/operation/experiment.hpp"

#include <functional>

namespace apz::lab::statechart {
struct Model;
}

namespace apz::lab::exploration {

/// An input that the outside may give once, at a time that the search chooses.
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

/// A bit for each index in Question::stimuli.
using StimulusSet = std::uint64_t;

constexpr StimulusSet only(std::size_t stimulus) { return StimulusSet{1} << stimulus; }

struct Choice {
    cp::Word stimulus = 0;
    cp::Duration time;
};

/// The choices in the order in which they are given. It decides a run.
using Schedule = std::vector<Choice>;

struct Invariant {
    std::string text;
    runtime::Formula condition;
};

struct Finding {
    Schedule schedule;
    cp::Duration until = cp::never; ///< Where the replay must end, if it does not end there by itself.
    bool by_model = false;
    std::string report; ///< Diagnostics, rendered.
    std::string story;  ///< The last events before it, a line each.
};

/// What the runs of a search really did. A search can be complete and still have tested less than was meant.
struct Coverage {
    StimulusSet came = 0; ///< Arrivals that were given, commands that were accepted, and faults that struck.
    StimulusSet judged = 0; ///< Stimuli after which the system was idle, so that the invariants were checked.
    /// By stimulus: the first refusal of a command, with its cause. Empty if there was none.
    std::vector<std::string> refusals;
    std::uint64_t idle_states = 0;
    std::uint64_t model_events = 0;
    std::vector<std::string> unseen_signals; ///< As statechart::unseen_signals.
    bool draws_random_numbers = false;       ///< Only those of the seed were followed.
    bool reads_calendar = false;             ///< Inputs were not tried at every date.
    bool uses_exact_times = false; ///< A regional block does, and inputs were not tried at every time.
    /// Some work ran into a tick or timer from so far off that states with different distances were merged.
    bool long_work = false;
    bool model_owed = false; ///< In some idle state, the model was owed a signal.
    /// After all inputs, some run came to rest, where a signal that is still owed is a failure.
    bool came_to_rest = false;
};

struct Verdict {
    /// What kept the search from being complete. After a finding, a shorter one may then exist.
    enum class Bound : std::uint8_t { none, states, work, depth, interrupted };

    std::optional<Finding> finding;     ///< With the fewest stimuli. A replay from time 0 has shown it again.
    std::optional<Finding> unconfirmed; ///< The first failure that a replay did not show again.
    Bound bound = Bound::none;
    std::uint64_t states = 0;
    std::uint64_t open_states = 0; ///< Those from which some orders are still to be tried.
    cp::Duration latest;           ///< The furthest that any run's clock has come.
    Coverage coverage;
};

struct Question {
    /// So that a StimulusSet is one word. Far fewer already have too many orders to search.
    static constexpr std::size_t most_stimuli = 64;
    /// A state takes about 200 bytes at worst, so this many fill a large host.
    static constexpr std::uint64_t most_states = 500'000'000;
    /// Units of Runner::work for each state that the search may visit. It bounds the time spent on long jobs.
    static constexpr std::uint64_t work_per_state = 5'000;

    std::vector<Stimulus> stimuli;
    std::vector<Invariant> invariants;
    std::shared_ptr<const statechart::Model> model; ///< May be null.
    cp::Duration until = cp::never;
    std::uint64_t max_states = 1'000'000;
    std::uint64_t max_depth = 1'000'000; ///< Scheduling points in one run.
    bool all_orders = false;             ///< Also try the orders that reduction.hpp shows to be redundant.

    /// The search ends soon after this becomes non-zero, as from a signal handler.
    const volatile std::sig_atomic_t* attention = nullptr;
    /// If set, it is called many times a second with the figures so far.
    std::function<void(const Verdict&)> on_progress;
    /// If set, it is given the report of every failure, and there is no finding. A run then goes on past a
    /// broken invariant. This is for comparing two searches.
    std::function<void(const std::string&)> on_failure;

    bool interrupted() const { return attention != nullptr && *attention != 0; }
};

/// `experiment` is at time 0 and has no input or traffic. Throws support::InputError if the model passes its
/// limits.
Verdict explore(runtime::Experiment experiment, const Question& question);

} // namespace apz::lab::exploration
