#include "lab/verify/analysis/interference.hpp"

namespace apz::lab::analysis {

Interference::Interference(const Analysis& analysis)
    : analysis_(analysis), writers_(analysis.variables.size()), users_(analysis.variables.size()) {
    for (Word job = 0; job < analysis.jobs.size(); ++job) {
        const auto add = [job](JobSet& set) {
            set.resize(job / 64 + 1);
            set.back() |= std::uint64_t{1} << (job % 64);
        };
        for (const Word variable : analysis.jobs[job].reads) add(users_[variable]);
        for (const Word variable : analysis.jobs[job].writes) {
            add(users_[variable]);
            add(writers_[variable]);
        }
    }
}

std::vector<Relation> Interference::row(Word job) const {
    const std::size_t count = analysis_.jobs.size();
    JobSet by_record(count / 64 + 1), always(count / 64 + 1);
    const auto meet = [&](Word variable, const JobSet& others) {
        JobSet& into = analysis_.variables[variable].in_record ? by_record : always;
        for (std::size_t at = 0; at < others.size(); ++at) into[at] |= others[at];
    };
    for (const Word variable : analysis_.jobs[job].reads) meet(variable, writers_[variable]);
    for (const Word variable : analysis_.jobs[job].writes) meet(variable, users_[variable]);
    std::vector<Relation> relations(count);
    for (std::size_t other = 0; other < count; ++other) {
        const auto has = [other](const JobSet& set) { return (set[other / 64] >> (other % 64) & 1U) != 0; };
        relations[other] = has(always)      ? Relation::interfering
                           : has(by_record) ? Relation::by_record
                                            : Relation::independent;
    }
    return relations;
}

Pairs::Pairs(const Analysis& analysis, std::size_t most) {
    const Interference interference(analysis);
    for (Word job = 0; job < analysis.jobs.size(); ++job) {
        const std::vector<Relation> row = interference.row(job);
        for (Word other = job + 1; other < row.size(); ++other)
            if (const Word relation = cp::number(row[other]); ++counts[relation] <= most)
                first[relation].emplace_back(job, other);
    }
}

} // namespace apz::lab::analysis
