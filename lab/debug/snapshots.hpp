// The snapshots from which the past is replayed.
//
// They must fit a fixed amount of memory however long the run is. So they share the pages of the data store
// that have not changed, and when there are too many, some are dropped so that the gaps grow with the
// distance from where the user is. Going back then takes time in proportion to how far one goes.
#pragma once

#include "lab/debug/moment.hpp"
#include "runtime/operation/experiment.hpp"

namespace apz::lab {

class Snapshots {
public:
    struct Bounds {
        /// With this many, the gaps grow by less than half from one to the next over 10^13 steps.
        std::size_t count = 64;
        /// The first snapshot and the newest are kept even if they alone are larger.
        std::size_t bytes = 256U << 20U;
        /// The fewest steps between two snapshots of a run: some milliseconds of replay.
        std::uint64_t gap_steps = 1U << 22U;
        /// Copying a byte costs about as much as a step of native code.
        std::uint64_t gap_steps_per_byte = 32;
    };

    /// A piece of a data store, shared with the neighbouring snapshots in which it is the same.
    using Page = std::shared_ptr<const std::vector<std::uint8_t>>;

    struct Entry {
        Moment position;
        std::size_t inputs = 0;             ///< How many of the user's inputs it has had.
        runtime::Experiment::Snapshot rest; ///< With an empty data store.
        std::vector<Page> pages;
        std::size_t rest_bytes = 0;

        runtime::Experiment::Snapshot whole() const;
    };

    explicit Snapshots(Bounds bounds) : bounds_(bounds) {}

    /// Snapshots far from `position` are the first to be dropped to make room.
    void add(Moment position, std::size_t inputs, runtime::Experiment::Snapshot snapshot);
    void drop_after(Moment position);

    /// The latest that `early_enough` accepts, or else the first.
    template <class Test> const Entry& latest(Test early_enough) const {
        return **std::find_if(entries_.rbegin(), entries_.rend() - 1,
                              [&](const auto& entry) { return early_enough(*entry); });
    }

    /// How far apart they must be for their cost to stay a few per cent of the run's.
    std::uint64_t gap_steps() const { return gap_steps_; }
    std::size_t count() const { return entries_.size(); }
    std::size_t bytes() const;

private:
    void thin(Moment kept);

    Bounds bounds_;
    std::vector<std::unique_ptr<const Entry>> entries_; ///< In order of position.
    std::uint64_t gap_steps_ = 0;
};

} // namespace apz::lab
