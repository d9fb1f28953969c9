// Which record and which element an access refers to, as far as the code shows it. The search for races uses
// this to tell the record that a loop read in one pass from the record that it writes in the next.
#pragma once

#include "lab/verify/analysis/flow.hpp"

#include <array>
#include <map>
#include <set>

namespace apz::lab::analysis {

/// A pointer or an index: a constant, or a register or stored variable plus a constant.
struct Subscript {
    enum class Base : std::uint8_t { unknown, constant, in_register, in_variable };
    /// How the base has changed since the subscript was used.
    enum class Drift : std::uint8_t { unchanged, increased, decreased };

    Base base = Base::unknown;
    Drift drift = Drift::unchanged;
    cp::Word index = 0; ///< Of the register or variable.
    std::int32_t offset = 0;

    auto operator<=>(const Subscript&) const = default;

    bool has_base_of(const Subscript& other) const { return base == other.base && index == other.index; }
};

/// The record and the element.
using Subscripts = std::array<Subscript, 2>;

/// True if an earlier access and the present one certainly refer to different records or elements.
bool differ(const Subscripts& earlier, const Subscripts& present);
/// The same for accesses of different jobs, where only constants can tell.
bool always_differ(const Subscripts& one, const Subscripts& other);

class SubscriptFinder {
public:
    /// `unstable` has the variables that an interrupting job writes. They tell no records apart.
    SubscriptFinder(const cp::ObjectUnit& unit, std::set<cp::Word> unstable);

    /// Of the instruction at `address`, which reads or writes a stored variable.
    Subscripts of_access(cp::Word address);
    /// Updates an earlier access's subscripts for the instruction at `address`, on the way to `next`.
    void carry_past(Subscripts& earlier, cp::Word address, cp::Word next);

private:
    bool changes(cp::Word address, const Subscript& base) const;
    cp::Word only_definition(cp::Word address, const Subscript& base, std::set<cp::Word>& passed) const;
    Subscript value_before(cp::Word address, const Subscript& base, cp::Word depth);
    Subscript value_defined(cp::Word address, cp::Word depth);

    const cp::ObjectUnit& unit_;
    std::set<cp::Word> unstable_;
    std::vector<Addresses> predecessors_;
    std::map<cp::Word, Subscripts> known_; ///< By address.
};

} // namespace apz::lab::analysis
