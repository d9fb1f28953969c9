// Which jobs could run in parallel: two interfere if one writes a stored variable that the other uses.
#pragma once

#include "lab/verify/analysis/analysis.hpp"

namespace apz::lab::analysis {

enum class Relation : std::uint8_t {
    independent,
    by_record, ///< They meet only in record variables, so not if they work on different records.
    interfering,
};

class Interference {
public:
    explicit Interference(const Analysis& analysis);

    /// Of one job to each job. A row at a time, since all pairs together may not fit in memory.
    std::vector<Relation> row(Word job) const;

private:
    using JobSet = std::vector<std::uint64_t>; ///< A bit for each job; it ends with its last member.

    const Analysis& analysis_;
    std::vector<JobSet> writers_, users_; ///< By variable.
};

/// All pairs of different jobs.
struct Pairs {
    /// Lists the first `most` of each relation.
    Pairs(const Analysis& analysis, std::size_t most);

    std::array<std::uint64_t, 3> counts{};                   ///< By Relation.
    std::array<std::vector<std::pair<Word, Word>>, 3> first; ///< By Relation.
};

} // namespace apz::lab::analysis
