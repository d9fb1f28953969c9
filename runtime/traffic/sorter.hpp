// Puts any number of arrivals in order of time, in about 20 MB of memory.
//
// While they come in order they are only packed. After the first that does not, they are gathered in chunks
// that fit in memory; each chunk is sorted and packed as a run, and the runs are merged at the end. Arrivals
// with equal times keep the order in which they were added.
#pragma once

#include "runtime/traffic/rows.hpp"

namespace apz::runtime::traffic {

class RowSorter {
public:
    void add(std::uint64_t time_ns, cp::Route route, std::span<const cp::Word> data) {
        if (in_order_ && time_ns >= latest_ns_) {
            latest_ns_ = time_ns;
            writer_.add(time_ns, route, data);
            return;
        }
        if (count_ == entries_.size() || used_ + data.size() + 1 > words_.size()) make_room(data.size() + 1);
        entries_[count_++] = {time_ns, route, static_cast<cp::Word>(used_)};
        cp::Word* word = &words_[used_];
        used_ += data.size() + 1;
        *word = static_cast<cp::Word>(data.size());
        for (const cp::Word datum : data) *++word = datum;
    }

    /// All that were added. It is called once.
    Rows take();

    struct Entry {
        std::uint64_t time_ns = 0;
        cp::Route route{};
        cp::Word at = 0; ///< In `words_`: the number of its data, and then the data.
    };

private:
    void make_room(std::size_t words);
    void end_run();

    RowWriter writer_;
    std::vector<Rows> runs_;
    bool in_order_ = true;
    std::uint64_t latest_ns_ = 0;
    std::vector<Entry> entries_, spare_;
    std::vector<cp::Word> words_;
    std::size_t count_ = 0, used_ = 0; ///< Of `entries_` and `words_`.
};

} // namespace apz::runtime::traffic
