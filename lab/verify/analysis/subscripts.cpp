#include "lab/verify/analysis/subscripts.hpp"

#include <algorithm>
#include <utility>

namespace apz::lab::analysis {
namespace {

using cp::Opcode;
using cp::Word;
using Base = Subscript::Base;
using Drift = Subscript::Drift;

/// A definition is sought through this many instructions, and followed through this many copies.
constexpr std::size_t longest_search = 2'000;
constexpr Word longest_copy_chain = 8;

Subscript in_register(Word index) { return {.base = Base::in_register, .index = index}; }

Subscript with_offset(Subscript value, Word amount) {
    if (value.base != Base::unknown) value.offset = static_cast<std::int32_t>(value.offset + amount);
    return value;
}

bool certainly_differs(const Subscript& earlier, const Subscript& present) {
    if (earlier.base == Base::unknown || !earlier.has_base_of(present)) return false;
    if (earlier.drift == Drift::unchanged) return present.offset != earlier.offset;
    return earlier.drift == Drift::increased ? present.offset >= earlier.offset
                                             : present.offset <= earlier.offset;
}

/// After `amount` has been added to its base.
Subscript drifted(Subscript earlier, std::int32_t amount) {
    const Drift drift = amount > 0 ? Drift::increased : Drift::decreased;
    if (amount == 0 || earlier.drift == drift) return earlier;
    if (earlier.drift != Drift::unchanged) return {};
    earlier.drift = drift;
    return earlier;
}

/// A narrower number is taken to be a ring index, which comes back to where it was.
bool is_wide(Word mask) { return mask >= cp::low_bits(8); }

} // namespace

bool differ(const Subscripts& earlier, const Subscripts& present) {
    return certainly_differs(earlier[0], present[0]) || certainly_differs(earlier[1], present[1]);
}

bool always_differ(const Subscripts& one, const Subscripts& other) {
    const auto constants_differ = [&](std::size_t at) {
        return one[at].base == Base::constant && certainly_differs(one[at], other[at]);
    };
    return constants_differ(0) || constants_differ(1);
}

SubscriptFinder::SubscriptFinder(const cp::ObjectUnit& unit, std::set<Word> unstable)
    : unit_(unit), unstable_(std::move(unstable)), predecessors_(predecessors(unit)) {}

bool SubscriptFinder::changes(Word address, const Subscript& base) const {
    const cp::Instruction& at = unit_.code[address];
    if (base.base == Base::in_variable)
        return (at.op == Opcode::Store || at.op == Opcode::StoreI) && at.b == base.index;
    return base.base == Base::in_register &&
           (defines(unit_, at, base.index) || (info(at.op).kills && base.index >= unit_.kept_registers));
}

/// The one instruction that last changed `base` on every path to `address`, or `none`. `passed` gets
/// the instructions of those paths.
Word SubscriptFinder::only_definition(Word address, const Subscript& base, std::set<Word>& passed) const {
    Word found = cp::none;
    for (std::vector<Word> work{address}; !work.empty();) {
        const Addresses& before = predecessors_[work.back()];
        work.pop_back();
        if (before.empty() || passed.size() > longest_search) return cp::none;
        for (const Word earlier : before) {
            if (!passed.insert(earlier).second) continue;
            if (!changes(earlier, base))
                work.push_back(earlier);
            else if (std::exchange(found, earlier) != cp::none)
                return cp::none;
        }
    }
    return found;
}

/// What `base` holds before the instruction at `address`. At worst that is `base` itself.
Subscript SubscriptFinder::value_before(Word address, const Subscript& base, Word depth) {
    std::set<Word> passed;
    const Word definition = depth > longest_copy_chain ? cp::none : only_definition(address, base, passed);
    if (definition == cp::none) return base;
    const Subscript value = value_defined(definition, depth + 1);
    const auto changes_original = [&](Word between) { return changes(between, value); };
    return value.base == Base::unknown || std::ranges::any_of(passed, changes_original) ? base : value;
}

/// What the instruction at `address` puts in its register or variable.
Subscript SubscriptFinder::value_defined(Word address, Word depth) {
    const cp::Instruction& at = unit_.code[address];
    switch (at.op) {
    case Opcode::Const: return with_offset({Base::constant}, at.b);
    case Opcode::Move:
    case Opcode::AddI:
        if (!is_wide(at.d)) return {};
        return with_offset(value_before(address, in_register(at.b), depth), at.op == Opcode::AddI ? at.c : 0);
    case Opcode::Load:
        if (at.c != cp::none || at.d != cp::none || unstable_.contains(at.b)) return {};
        return value_before(address, {.base = Base::in_variable, .index = at.b}, depth);
    case Opcode::Store:
        if (!is_wide(cp::low_bits(unit_.variables[at.b].type.bits))) return {};
        return value_before(address, in_register(at.a), depth);
    default: return {};
    }
}

Subscripts SubscriptFinder::of_access(Word address) {
    if (const auto found = known_.find(address); found != known_.end()) return found->second;
    const cp::Instruction& at = unit_.code[address];
    const auto value = [&](Word index) {
        return index == cp::none ? Subscript{} : value_before(address, in_register(index), 0);
    };
    const bool has_element = at.op == Opcode::Load || at.op == Opcode::Store || at.op == Opcode::StoreI;
    return known_[address] = {value(at.op == Opcode::BufferNew ? at.d : at.c),
                              value(has_element ? at.d : cp::none)};
}

void SubscriptFinder::carry_past(Subscripts& earlier, Word address, Word next) {
    const cp::Instruction& at = unit_.code[address];
    for (Subscript& subscript : earlier) {
        if (!changes(address, subscript)) continue;
        if (at.op == Opcode::LoopUp || at.op == Opcode::LoopDown) {
            if (next == at.c) subscript = drifted(subscript, at.op == Opcode::LoopUp ? 1 : -1);
            continue;
        }
        const Subscript value = value_defined(address, 0);
        subscript = value.has_base_of(subscript) ? drifted(subscript, value.offset) : Subscript{};
    }
}

} // namespace apz::lab::analysis
