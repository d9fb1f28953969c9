// Leaves out the orders that cannot matter. There are two rules, and tests/unit/verify checks them against
// the search that has neither.
//
// An arrival that would only wait at the end of its job buffer is tried at the next point instead. That is
// `can_wait`.
//
// The other rule is for the steps of a C or D job. Call all that runs while the job is interrupted an
// interruption. If a step touches nothing but its job's registers and stored variables, and no interruption
// writes what it uses or reads what it writes, then an interruption just after the step has the same result
// as one just before it. The search has tried every input before the step, so it tries none after it.
//
// Which cells interruptions use is learnt from the runs of the whole search, so a later run can show that a
// step was skipped wrongly. The search then examines the skipped steps again. It is complete only when none
// is in doubt, and by then no interruption is unknown: one that began at a skipped step has also been run
// from the last point before it that was tried, with the same values.
#pragma once

#include "lab/verify/exploration/outlook.hpp"

namespace apz::lab::exploration {

/// An element of a stored variable, by its address, that a step has read or written.
struct CellUse {
    cp::Word address = 0;
    bool writes = false;
};

/// What the machine did from one scheduling point to the next.
struct Transition {
    cp::Level level = cp::Level::r; ///< Of the central job that ran, or R if none did.
    cp::Duration duration;
    cp::Word buffers_sent_to = 0; ///< A bit for each Level.
    bool may_set_timers = false;  ///< It set one, or not all of it was watched.
    /// It had a fault, a restart, a release or a command, or not all of it was watched.
    bool irregular = false;
    /// A C or D job that was in progress took steps that touch only its registers and stored variables, and
    /// nothing else happened.
    bool local = false;
};

/// For each instruction that begins a step: whether all that the step can do is local, as in Transition.
class LocalSteps {
public:
    explicit LocalSteps(const cp::ObjectUnit& unit);

    bool has(cp::Word address) const { return local_[address]; }

private:
    std::vector<bool> local_;
};

/// True if an arrival of that level, given before the transition, would be the last in its job buffer after
/// it, and the buffer had room for all such `arrivals`. `state` is the machine's after the transition.
bool can_wait(cp::Level level, cp::Word arrivals, const Outlook& before, const Transition& transition,
              const Outlook& after, const cp::State& state);

/// What is known of the interruptions of C jobs, and of D jobs. Each `level` is that of the interrupted job.
class Interruptions {
public:
    void note_use(cp::Level level, CellUse use);
    void note_duration(cp::Level level, cp::Duration duration);

    /// Whether the inputs may be left out after a local step that used these cells. No interruption by the
    /// `inputs` that are left may last until the next timer or tick, which is `slack` away.
    bool may_skip(cp::Level level, std::span<const CellUse> uses, cp::Duration slack, cp::Word inputs);
    /// True if something noted since contradicts an answer of `may_skip`.
    bool in_doubt() const { return in_doubt_; }
    /// Forgets the answers of `may_skip`, which are to be asked for again.
    void forget_skips();

private:
    /// The bits of a cell's flags.
    enum Flag : std::uint8_t {
        interruption_reads = 1,
        interruption_writes = 2,
        skipped_reads = 4,
        skipped_writes = 8
    };

    struct OfLevel {
        std::vector<std::uint8_t> cells;  ///< By address.
        cp::Duration longest;             ///< The longest interruption seen.
        cp::Duration allowed = cp::never; ///< The skips are right while `longest` is below this.

        std::uint8_t& flags(cp::Word address);
    };

    OfLevel& of(cp::Level level) { return levels_[level == cp::Level::c ? 0 : 1]; }

    std::array<OfLevel, 2> levels_;
    bool in_doubt_ = false;
};

} // namespace apz::lab::exploration
