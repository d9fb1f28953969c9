#include "lab/measure/parallel/schedule.hpp"

#include <algorithm>
#include <utility>

namespace apz::lab::parallel {

void Schedule::add(const std::shared_ptr<const Task>& task) {
    cp::Duration begin = processors_.front().free;
    if (const Processor* const blocker = find_blocker(*task)) {
        charge(*task, *blocker->task, blocker->free - begin);
        begin = blocker->free;
    }
    const cp::Duration end = begin + task->work;
    const auto place = std::ranges::upper_bound(processors_, end, {}, &Processor::free);
    *std::move(processors_.begin() + 1, place, processors_.begin()) = {end, task};
}

const Schedule::Processor* Schedule::find_blocker(const Task& task) const {
    const std::size_t policy = cp::number(policy_);
    const auto stop_at_first = [](const Use&, const Use&) { return false; };
    for (auto other = processors_.rbegin(); other->free > processors_.front().free; ++other)
        if ((task.sender != 0 && task.sender == other->task->number) ||
            task.footprints[policy].for_each_conflict(other->task->footprints[policy], stop_at_first))
            return &*other;
    return nullptr;
}

void Schedule::charge(const Task& task, const Task& blocker, cp::Duration wait) {
    const auto ns = static_cast<double>(wait.ns);
    cp::Word previous = cp::none;
    const auto charge_item = [&](const Use& own, const Use& other) {
        // Several records of one variable count once.
        if (std::exchange(previous, own.item) == own.item) return true;
        Idle& idle = idle_[own.item];
        idle.ns += ns;
        idle.by_line[own.line] += ns;
        if (other.line != own.line) idle.by_line[other.line] += ns;
        return true;
    };
    const std::size_t policy = cp::number(policy_);
    if (task.sender != 0 && task.sender == blocker.number)
        charge_item(task.entry, task.entry);
    else
        task.footprints[policy].for_each_conflict(blocker.footprints[policy], charge_item);
}

} // namespace apz::lab::parallel
