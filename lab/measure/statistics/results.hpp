// All the figures of a run, and their three forms: a summary for people, JSON and CSV.
#pragma once

#include "lab/measure/parallel/figures.hpp"
#include "lab/measure/statistics/profile.hpp"
#include "lab/measure/statistics/table.hpp"
#include "lab/measure/statistics/timeline.hpp"

namespace apz::lab {

struct Results {
    Figures figures;
    RecoveryFigures recoveries;
    std::vector<DelayFigures> delays;
    std::optional<TimelineFigures> timeline;
    std::optional<ProfileFigures> profile;
    std::optional<ParallelFigures> parallel;
    bool cut_short = false; ///< A signal such as Ctrl-C ended the run.
    /// Arrivals from tables that lay after the end. Not in JSON or CSV, which a replayed recording must
    /// match.
    std::uint64_t rows_not_played = 0;
    /// When the last table or generator ran out, if the run went on.
    std::optional<cp::Duration> traffic_ended;
};

/// With a row for each interval of the timeline, and the first few rows of the other lists.
std::string summary(const Results& results);

/// What the figures leave out, a sentence for each thing.
std::vector<std::string> caveats(const Results& results);
/// "OFFHOOK to DIALTONE by LINE"
std::string title_of(const DelayFigures& delay);

/// The parts of the summary, with at most `most` rows. They leave out buffers that had no work.
Table buffer_table(const Figures& figures);
Table delay_table(const std::vector<DelayFigures>& delays);
Table recovery_table(const RecoveryFigures& recoveries, std::size_t most);
/// By block, by signal and by line.
std::array<Table, 3> profile_tables(const ProfileFigures& profile, std::size_t most);
/// The speed-ups, and what holds the greatest number of processors back, with `most` rows for each policy.
std::array<Table, 2> parallel_tables(const ParallelFigures& parallel, std::size_t most);
/// "2 faults, 1 forlopp release, 1 small restart"; empty if there was none.
std::string recovery_counts(const Figures& figures);

/// The document of `--stats`.
std::string stats_json(const Results& results);
/// In quotes. Bytes that are no UTF-8 become U+FFFD.
std::string json_string(std::string_view text);

struct CsvFile {
    const char* name;
    std::string (*text)(const Results&); ///< Only the header, if the results lack that part.
    bool only_with_parallel = false;
};

std::span<const CsvFile> csv_files();

} // namespace apz::lab
