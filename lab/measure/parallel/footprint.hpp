// What one job touched, and whether two jobs conflict.
#pragma once

#include "apz/object/types.hpp"

#include <vector>

namespace apz::lab::parallel {

/// A job's use of a block, a variable, or one element of a variable.
struct Use {
    cp::Word item = 0; ///< The number of the block or variable in Names.
    cp::Word record = 0, element = 0;
    cp::Word line : 31 = 0; ///< The number of the source line in Names.
    cp::Word writes : 1 = 0;

    auto key() const { return std::tuple(item, record, element); }
};

/// A set of uses. Of several with one key it keeps the first that writes, else the first.
class Footprint {
public:
    void add(const Use& use);
    /// Call it after the last `add`, and before anything below.
    void finish();
    std::size_t size() const { return uses_.size(); }

    /// The same, without records and elements.
    Footprint by_item() const;

    /// Calls `visit(own, other's)` for each key that both have and one of them writes, until it returns
    /// false. True if there was such a key.
    template <class Visit> bool for_each_conflict(const Footprint& other, Visit visit) const;

private:
    void compact();
    const Use* find(const Use& use) const;

    std::vector<Use> uses_;
    std::size_t compacted_ = 0; ///< How many uses were left by the last `compact`.
    /// A bit for the hash of each key. It settles most pairs of footprints without a search.
    std::uint64_t used_ = 0, written_ = 0;
};

template <class Visit> bool Footprint::for_each_conflict(const Footprint& other, Visit visit) const {
    if (((written_ & other.used_) | (used_ & other.written_)) == 0) return false;
    const bool smaller = size() <= other.size();
    bool found = false;
    for (const Use& use : smaller ? uses_ : other.uses_) {
        const Use* const match = (smaller ? other : *this).find(use);
        if (match == nullptr || (use.writes == 0 && match->writes == 0)) continue;
        found = true;
        if (!visit(smaller ? use : *match, smaller ? *match : use)) break;
    }
    return found;
}

} // namespace apz::lab::parallel
