// Assigns the jobs of a run to several processors, under one rule for conflicts.
//
// Each job goes to the processor that is free first. Every job but the last one on each processor has ended
// by then, so only those last jobs can hold the new one back. Nothing else is remembered, and that keeps
// memory flat however long the run is.
#pragma once

#include "lab/measure/parallel/footprint.hpp"

#include <array>
#include <map>
#include <memory>

namespace apz::lab::parallel {

enum class Policy : std::uint8_t { block, variable, record };
constexpr std::array policies{Policy::block, Policy::variable, Policy::record};

constexpr const char* name(Policy policy) {
    constexpr const char* names[] = {"block", "variable", "record"};
    return names[cp::number(policy)];
}

/// A job of the run, as far as its scheduling goes.
struct Task {
    cp::Word number = 0;
    cp::Word sender = 0; ///< The job that sent its signal; 0 for none.
    Use entry;           ///< Its signal as an item, and the line that receives it.
    cp::Duration work;
    std::array<Footprint, policies.size()> footprints; ///< By Policy.
};

class Schedule {
public:
    /// How long processors stood idle for one item, in all and by source line.
    struct Idle {
        double ns = 0;
        std::map<cp::Word, double> by_line;
    };

    Schedule(cp::Word processors, Policy policy) : policy_(policy), processors_(processors) {}

    void add(const std::shared_ptr<const Task>& task);

    cp::Word processors() const { return static_cast<cp::Word>(processors_.size()); }
    Policy policy() const { return policy_; }
    /// When the last job ends.
    cp::Duration end() const { return processors_.back().free; }
    /// By item. A job's wait counts in full for each item that it shares with the job that it waited for, or
    /// for its signal if that job was its sender.
    const std::map<cp::Word, Idle>& idle() const { return idle_; }

private:
    struct Processor {
        cp::Duration free;
        std::shared_ptr<const Task> task; ///< Its latest.
    };

    /// The processor of the last job to end that `task` must wait for, or null if it can begin at once.
    const Processor* find_blocker(const Task& task) const;
    void charge(const Task& task, const Task& blocker, cp::Duration wait);

    Policy policy_;
    std::vector<Processor> processors_; ///< In order of `free`.
    std::map<cp::Word, Idle> idle_;
};

} // namespace apz::lab::parallel
