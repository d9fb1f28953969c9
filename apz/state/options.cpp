#include "apz/state/options.hpp"

#include "apz/object/limits.hpp"

#include <fmt/format.h>

namespace apz::cp {

std::string Options::problem() const {
    // The clock is held against the end of time between jobs, so one job must fit in what lies beyond.
    constexpr std::uint64_t longest_job_ns = never.ns - end_of_time.ns - minute.ns;
    if (buffer_size < 2 || buffer_size > limits::waiting_signals)
        return fmt::format("--buffer-size must be from 2 to {}", limits::waiting_signals);
    if (time_queue_size > limits::waiting_signals)
        return fmt::format("--time-queue-size must be at most {}", limits::waiting_signals);
    if (job_limit == 0 || job_limit > limits::job_steps)
        return fmt::format("--job-limit must be from 1 to {}", limits::job_steps);
    if (job_time.ns > longest_job_ns || step_time.ns > (longest_job_ns - job_time.ns) / job_limit)
        return "--job-time plus --job-limit steps of --step-time must be under 14 years, or the clock would "
               "overflow";
    if (intensity_limit == 0) return "--intensity-limit must be at least 1";
    if (!date.valid() || date.year > 9999) return "--date is not a date";
    return {};
}

} // namespace apz::cp
