#include "lab/verify/exploration/schedule_tree.hpp"

namespace apz::lab::exploration {

ScheduleTree::ScheduleTree(Runner& runner, std::size_t most_choices)
    : runner_(runner), entries_(1), checkpoints_(most_choices + 1) {}

ScheduleId ScheduleTree::add(ScheduleId parent, Position anchor, Choice choice) {
    const ScheduleId id = end();
    entries_.push_back({parent, length(parent) + 1, anchor, choice});
    return id;
}

ScheduleId ScheduleTree::add_delayed(ScheduleId schedule, ScheduleId first, cp::Duration delay) {
    const Entry& last = entry(schedule);
    const ScheduleId parent = schedule == first ? last.parent : add_delayed(last.parent, first, delay);
    return add(parent, entry(first).anchor, {last.choice.stimulus, last.choice.time + delay});
}

void ScheduleTree::remove_from(ScheduleId first) {
    while (valid_checkpoints_ > 0 && checkpoints_[valid_checkpoints_ - 1].schedule >= first)
        --valid_checkpoints_;
    if (present_ && *present_ >= first) lose_place();
    while (end() > first) entries_.pop_back();
}

Schedule ScheduleTree::choices(ScheduleId schedule) const {
    Schedule all(length(schedule));
    for (; schedule != ScheduleId::empty; schedule = entry(schedule).parent)
        all[length(schedule) - 1] = entry(schedule).choice;
    return all;
}

void ScheduleTree::forget_snapshots() {
    valid_checkpoints_ = 0;
    lose_place();
}

bool ScheduleTree::has_checkpoint(ScheduleId schedule) const {
    const std::size_t index = length(schedule);
    return index < valid_checkpoints_ && checkpoints_[index].schedule == schedule;
}

/// Takes the runner to some point of the schedule's run that is not after `position`.
void ScheduleTree::rewind(ScheduleId schedule, Position position) {
    const Entry& last = entry(schedule);
    if (has_checkpoint(schedule) && checkpoints_[last.length].snapshot.position <= position) {
        runner_.restore(checkpoints_[last.length].snapshot);
        valid_checkpoints_ = last.length + 1;
        return;
    }
    if (schedule != ScheduleId::empty) reach(last.parent, last.anchor);
    valid_checkpoints_ = std::min(valid_checkpoints_, last.length);
    if (schedule == ScheduleId::empty) return runner_.restore(runner_.origin());
    Checkpoint& parent = checkpoints_[last.length - 1];
    if (!has_checkpoint(last.parent) || parent.snapshot.position != last.anchor) {
        parent.schedule = last.parent;
        runner_.save(parent.snapshot);
    }
    valid_checkpoints_ = last.length;
    runner_.give(last.choice);
}

void ScheduleTree::reach(ScheduleId schedule, Position position) {
    if (present_ != schedule || runner_.position() > position || runner_.failure())
        rewind(schedule, position);
    present_ = schedule;
    runner_.run_to(position);
}

} // namespace apz::lab::exploration
