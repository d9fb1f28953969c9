// Which lines of the sources have run, summed over any number of runs.
#pragma once

#include "apz/machine.hpp"

#include <map>

namespace apz::lab {

/// A line counts if a step begins on it, and has run as often as its most frequent step.
class Coverage {
public:
    /// Takes what `machine` has counted since Machine::count_steps. Sources' paths count from the current
    /// folder.
    void collect(cp::Machine& machine);

    /// A trace file of LCOV, whose functions are the blocks' entries.
    std::string lcov() const;
    /// A row for each file, with the lines that never ran, and the total.
    std::string summary() const;

private:
    struct Entry {
        cp::Word line = 0;
        std::uint64_t count = 0;
    };

    struct File {
        std::map<cp::Word, std::uint64_t> lines;
        std::map<std::string, Entry> entries; ///< By `BLOCK.SIGNAL`.
        bool exists = false; ///< False for translated SDL, and for an object file whose source is gone.

        std::size_t lines_run() const;
    };

    void add(const cp::ObjectUnit& unit, std::span<const cp::Counts::Place> counts);

    std::map<std::string, File> files_; ///< By absolute path.
};

} // namespace apz::lab
