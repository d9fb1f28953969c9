// The schedules that the search has made, as a tree, and the way to any point of any of their runs.
//
// A schedule is its parent with one more choice. The tree keeps one snapshot for each schedule on the way
// from the root to the present one. The search takes schedules in the order in which it made them, so the
// next point that it wants is mostly a short run from one of those snapshots.
#pragma once

#include "lab/verify/exploration/runner.hpp"

#include <deque>

namespace apz::lab::exploration {

enum class ScheduleId : std::size_t { empty = 0 };

class ScheduleTree {
public:
    ScheduleTree(Runner& runner, std::size_t most_choices);

    /// The choice is given at the point `anchor` of the parent's run. Its time may be later than that.
    ScheduleId add(ScheduleId parent, Position anchor, Choice choice);
    /// `schedule` with the choices from its ancestor `first` on made later by `delay`.
    ScheduleId add_delayed(ScheduleId schedule, ScheduleId first, cp::Duration delay);
    /// The id that the next schedule will get.
    ScheduleId end() const { return ScheduleId{entries_.size()}; }
    /// Removes `first` and all that were added after it.
    void remove_from(ScheduleId first);

    std::size_t length(ScheduleId schedule) const { return entry(schedule).length; }
    Choice last_choice(ScheduleId schedule) const { return entry(schedule).choice; }
    Schedule choices(ScheduleId schedule) const;

    /// Takes the runner to a point of the schedule's run. The caller may move it on from there.
    void reach(ScheduleId schedule, Position position);
    /// Says that the runner stands at no scheduling point of the last schedule reached.
    void lose_place() { present_.reset(); }
    /// Says that the runner has been taken back to the origin and run from there.
    void forget_snapshots();

private:
    struct Entry {
        ScheduleId parent = ScheduleId::empty;
        std::size_t length = 0;
        Position anchor;
        Choice choice;
    };
    struct Checkpoint {
        ScheduleId schedule = ScheduleId::empty;
        Runner::Snapshot snapshot;
    };

    const Entry& entry(ScheduleId schedule) const { return entries_[static_cast<std::size_t>(schedule)]; }
    bool has_checkpoint(ScheduleId schedule) const;
    void rewind(ScheduleId schedule, Position position);

    Runner& runner_;
    std::deque<Entry> entries_;
    std::optional<ScheduleId> present_;
    std::vector<Checkpoint> checkpoints_; ///< By the length of their schedule.
    std::size_t valid_checkpoints_ = 0;
};

} // namespace apz::lab::exploration
