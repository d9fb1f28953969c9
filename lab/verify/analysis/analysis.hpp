// Static analysis: what can be said of a linked system without running it.
//
// routines.hpp turns the code into flow graphs, one for each entry, joined by direct and combined signals. A
// job is such a graph with all that it reaches. From the graphs come each job's variables (analysis.cpp), its
// worst-case steps (steps.cpp) and its races (races.cpp). interference.hpp compares the jobs in pairs.
#pragma once

#include "apz/state/stores.hpp"
#include "support/diagnostics.hpp"

#include <functional>

namespace apz::lab::analysis {

using cp::none;
using cp::Word;

/// An instruction.
struct Site {
    cp::BlockNumber block = cp::BlockNumber::outside;
    Word address = 0;

    auto operator<=>(const Site&) const = default;
};

struct SignalUse {
    cp::SignalDescription description;
    bool built_in = false;
    bool ticks = false; ///< A job table has it.
    std::vector<cp::BlockNumber> senders, receivers;

    /// It can only come from outside, or is not used at all.
    bool never_sent() const {
        return senders.empty() && !ticks && !built_in && description.kind != cp::SignalKind::command;
    }
    bool leaves() const {
        return description.level == cp::Level::r && description.buffering != cp::Buffering::direct;
    }
    bool never_received() const { return receivers.empty() && !built_in && (!leaves() || senders.empty()); }
};

/// The most steps of a job, or why there is no such number.
struct StepBound {
    enum class Obstacle : std::uint8_t { absent, loop, recursion, size };
    /// Larger counts are cut to this.
    static constexpr std::uint64_t most = std::uint64_t{1} << 62U;

    std::uint64_t steps = 0;
    Obstacle obstacle = Obstacle::absent;
    Site site; ///< Of the obstacle.

    bool known() const { return obstacle == Obstacle::absent; }
};

struct StoredVariable {
    std::string name; ///< BLOCK.VARIABLE
    bool in_record = false;
};

struct Job {
    std::string name;
    cp::Level level = cp::Level::b;
    Site entry;
    Word routine = 0;
    bool in_restart = false;         ///< STTOR starts it.
    std::vector<Word> reads, writes; ///< Indices in Analysis::variables, ascending.
    StepBound bound;
};

/// A job that can interrupt another and write the same variable.
struct Rival {
    Word job = 0;
    Site write;

    bool operator==(const Rival&) const = default;
};

/// A job reads a variable and then writes it, and jobs of higher levels write it too.
struct Race {
    Word variable = 0;
    Word job = 0;
    Site read, write;
    std::vector<Rival> rivals; ///< One or more, the highest level first.
};

struct Analysis {
    cp::Stores stores;
    std::uint64_t job_limit = 0;
    std::vector<SignalUse> signals; ///< In name order.
    std::vector<StoredVariable> variables;
    std::vector<Job> jobs;
    std::vector<Race> races; ///< In source order.
    /// Those whose read and write are in one statement, so that no interrupt can come between them.
    std::vector<Race> indivisible;

    support::Place place(Site site) const;
    bool over_limit(const Job& job) const { return job.bound.known() && job.bound.steps > job_limit; }
};

/// `described` adds the signals that no block uses.
Analysis analyze(cp::Stores stores, std::span<const cp::SignalDescription> described,
                 std::uint64_t job_limit);

/// The warnings: races, and jobs that can pass the job limit.
void warn(const Analysis& analysis, support::Diagnostics& diagnostics);

using Write = std::function<void(std::string_view)>;
void write_text(const Analysis& analysis, const Write& write);
void write_json(const Analysis& analysis, const Write& write);
/// The signal graph.
void write_dot(const Analysis& analysis, const Write& write);

/// `B`, `direct`, `forward` and so on.
std::string signal_class(const cp::SignalDescription& signal);
/// Why a job has no bound.
std::string obstacle_text(const Analysis& analysis, const StepBound& bound);

} // namespace apz::lab::analysis
