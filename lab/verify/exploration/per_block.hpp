// Something worked out from each block's code, which is worked out again when a function change replaces the
// block.
#pragma once

#include "apz/state/stores.hpp"

#include <optional>

namespace apz::lab::exploration {

/// `Facts` is made from an ObjectUnit.
template <class Facts> class PerBlock {
public:
    const Facts& of(const cp::Stores& stores, cp::BlockNumber block) {
        const cp::Word index = number(block) - 1;
        if (index >= entries_.size()) entries_.resize(index + 1);
        std::optional<Entry>& entry = entries_[index];
        const cp::Shared<cp::ObjectUnit>& unit = stores.program->segments[index].unit;
        if (!entry || !entry->unit.is(unit)) entry = Entry{unit, Facts(*unit)};
        return entry->facts;
    }

private:
    struct Entry {
        cp::Shared<cp::ObjectUnit> unit;
        Facts facts;
    };

    std::vector<std::optional<Entry>> entries_;
};

} // namespace apz::lab::exploration
