// The unit of native compilation: the code that one address leads to within its block.
#pragma once

#include "apz/object/object_unit.hpp"

namespace apz::cp::native {

struct Region {
    struct Item {
        Word address = 0;
        bool leader = false; ///< It begins a basic block, whose steps are charged at once.
        Word rest = 0;       ///< Steps from it to the end of its basic block.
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
