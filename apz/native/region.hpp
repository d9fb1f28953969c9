// The unit of native compilation: the code that one address leads to within its block.
#pragma once

#include "apz/object/object_unit.hpp"

namespace apz::cp::native {

struct Region {
    struct Item {
        Word address = 0;
        bool leader = false; ///< It begins a basic block, whose steps are charged at once.
        /// The steps that are charged but not yet taken when it begins: up to the end of its basic block, and
        /// what that block prepays.
        Word rest = 0;
        /// Of a leader. If a block is the only way into each of its successors, it pays for the longest of
        /// them too, and a shorter one gives the difference back. So a tree of tests is charged once.
        Word prepaid = 0;
    };

    std::vector<Item> items;     ///< In order of address.
    std::vector<Word> registers; ///< Those that it uses, the most used first.

    /// The index of the item at `address`, or `none`.
    Word find(Word address) const;
};

/// Two entries that reach the same code each get a copy, with registers of its own, unless `avoided` marks
/// it.
Region find_region(const ObjectUnit& unit, Word start, const std::vector<bool>* avoided);

} // namespace apz::cp::native
