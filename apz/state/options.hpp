// The parameters of the model. docs/machine.md gives their meaning.
#pragma once

#include "apz/state/calendar.hpp"
#include "apz/state/distribution.hpp"

#include <array>
#include <string>
#include <vector>

namespace apz::cp {

/// The numbers are the cases that STTOR carries.
enum class Rank : std::uint8_t { small, large, reload, start };

constexpr const char* name(Rank rank) {
    constexpr const char* names[] = {"SMALL", "LARGE", "RELOAD", "START"};
    return names[number(rank)];
}

struct SelectiveRestart {
    std::string block;
    Duration delay = never;

    APZ_FIELDS(block, delay)
    bool operator==(const SelectiveRestart&) const = default;
};

/// Further work that a job does when it reaches an entry for the signal, before that entry's step. It goes by
/// names, so it outlasts a function change. One that names a block wins over one that does not, and otherwise
/// the later wins.
struct Cost {
    std::string block;  ///< Empty for every central block that receives the signal.
    std::string signal; ///< Or a command's word.
    Distribution time;  ///< In nanoseconds.

    APZ_FIELDS(block, signal, time)
    bool operator==(const Cost&) const = default;
};

struct Options {
    Duration job_time = microsecond;
    Duration step_time{100};
    Duration rp_time;
    std::uint64_t job_limit = 1'000'000;
    Word buffer_size = 4096;
    Word time_queue_size = 1'000'000;
    Date date;
    std::uint64_t seed = 1;

    Word intensity_limit = 10;
    Duration escalation_window = minute * 10;
    std::array<Duration, 3> outage{second, second * 5, second * 30}; ///< By Rank.
    bool scramble = false;
    std::vector<SelectiveRestart> selective_restarts;
    std::vector<Cost> costs;

    APZ_FIELDS(job_time, step_time, rp_time, job_limit, buffer_size, time_queue_size, date, seed,
               intensity_limit, escalation_window, outage, scramble, selective_restarts,
               since(Release::two, costs))
    bool operator==(const Options&) const = default;

    /// Why the machine cannot run with these values, naming the command-line option; empty if it can.
    std::string problem() const;
};

} // namespace apz::cp
