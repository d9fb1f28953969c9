// Watching at full speed: what an observer can ask to be shown, and what the engines log and count.
#pragma once

#include "apz/state/stores.hpp"

namespace apz::cp {

/// The parts of a run that observers want to see while the rest runs at full speed. The machine joins the
/// wishes of all observers, so one may be shown more than it asked for. A job that is shown in one of these
/// ways is also shown when it is interrupted, resumed and ended.
struct Focus {
    struct Step {
        BlockNumber block = BlockNumber::outside;
        Word address = 0; ///< Of an instruction that begins a step.

        bool operator==(const Step&) const = default;
    };

    struct Stored {
        BlockNumber block = BlockNumber::outside;
        Word variable = 0;
        Word record = none; ///< `none` for every record.

        bool operator==(const Stored&) const = default;
    };

    std::vector<GlobalSignalNumber> signals; ///< For Observer::job_started and signal_sent.
    std::vector<Step> steps;                 ///< For Observer::before_step.
    /// For Observer::before_store, which is followed by `before_step` for the next step, or by `job_ended`.
    std::vector<Stored> variables;
    std::vector<ForloppId> forlopps; ///< While one of these lives, the whole run is shown at Detail::jobs.
    bool job_log = false;            ///< For Observer::jobs_ran.
    /// Also hand the log over before every other call, so that all calls are in order. The batches get short.
    bool job_log_in_order = false;

    bool operator==(const Focus&) const = default;
};

/// A stretch of time in which one job of the central processor ran with no interruption.
struct JobSpan {
    Duration sent;       ///< When its signal was sent or fell due, so its wait is `start - sent`.
    Duration start, end; ///< The job time and the costs lie between them.
    std::uint64_t steps = 0;
    Route route{};
    Word sender = 0; ///< The number of the job that sent its signal; 0 for the outside.
    Word number = 0;
    Level level = Level::b;
    /// The job began in an earlier span: it was interrupted, or the log was handed over in the middle of it.
    /// `sent` and `sender` then mean nothing.
    bool resumed = false;
};

struct JobBatch {
    std::span<const JobSpan> spans; ///< In order of time.
    /// By Level, the most signals in each job buffer at any job's start in the batch, its own signal
    /// included.
    std::array<Word, level_count> most_waiting{};
};

/// What one program has done, from Machine::take_counts.
struct Counts {
    struct Place {
        std::uint64_t steps = 0;
        Duration cost;
    };

    struct Jobs {
        std::uint64_t jobs = 0;
        std::uint64_t steps = 0; ///< In whichever blocks they led to.
        Duration time;           ///< The job time, the steps and the costs.
    };

    Shared<ProgramStore> program;
    std::vector<std::vector<Place>> by_address; ///< By block number - 1 and address. Regional blocks too.
    std::vector<Jobs> by_route;                 ///< By the signal that started them. Central jobs only.
};

} // namespace apz::cp
