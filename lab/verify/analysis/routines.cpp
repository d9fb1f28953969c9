#include "lab/verify/analysis/routines.hpp"

namespace apz::lab::analysis {
namespace {

using cp::Opcode;

/// The most passes of the loop that ends at `latch`, or 0. Beyond what the compiler knows, it sees that
/// bounds such as `X` and `X + 9` are a constant apart.
Word most_passes(const cp::ObjectUnit& unit, const cp::Instruction& latch) {
    struct Term {
        std::uint64_t base =
            0; ///< A register as the statement finds it, a variable, or an instruction's result.
        Word offset = 0;
    };
    constexpr std::uint64_t variable = std::uint64_t{1} << 32U, result = variable * 2;
    std::map<Word, Term> terms;
    const auto term = [&](Word index) { return terms.try_emplace(index, Term{index}).first->second; };
    Word address = latch.c;
    while (address > 0 && !unit.code[--address].step) {
    }
    for (; address < latch.c; ++address) {
        const cp::Instruction& at = unit.code[address];
        if (info(at.op).operands[0] != cp::Operand::out) continue;
        Term made{result + address};
        if (at.op == Opcode::Load && at.c == none && at.d == none) made = {variable + at.b};
        if ((at.op == Opcode::Move || at.op == Opcode::AddI) && at.d == cp::low_bits(32)) {
            made = term(at.b);
            if (at.op == Opcode::AddI) made.offset += at.c;
        }
        terms[at.a] = made;
    }
    const Term first = term(latch.a), last = term(latch.b);
    if (first.base != last.base) return latch.d;
    const Word passes =
        (latch.op == Opcode::LoopUp ? last.offset - first.offset : first.offset - last.offset) + 1;
    return latch.d == 0 || passes == 0 ? std::max(latch.d, passes) : std::min(latch.d, passes);
}

} // namespace

std::optional<Access> access_of(const cp::Instruction& instruction) {
    switch (instruction.op) {
    case Opcode::Load:
    case Opcode::TextLoad:
    case Opcode::BufferLoad: return Access{instruction.b, false};
    case Opcode::Store:
    case Opcode::StoreI:
    case Opcode::TextStore:
    case Opcode::BufferNew:
    case Opcode::BufferStore:
    case Opcode::BufferTake:
    case Opcode::BufferPut: return Access{instruction.b, true};
    default: return {};
    }
}

Routines::Routines(const cp::Stores& stores) : stores_(stores), entries_(stores.program->signals.size()) {
    for (Word block = 1; block <= stores.block_count(); ++block) {
        const cp::Segment& segment = stores.segment(cp::BlockNumber{block});
        for (Word address = 0; !segment.regional && address < segment.unit->code.size(); ++address)
            if (const cp::Instruction& at = segment.unit->code[address]; at.op == Opcode::Enter)
                entries_[number(segment.sst[at.a])].push_back({cp::BlockNumber{block}, address});
    }
}

const Routines::Facts& Routines::facts(cp::BlockNumber block) {
    if (const auto found = facts_.find(block); found != facts_.end()) return found->second;
    const cp::ObjectUnit& unit = stores_.unit(block);
    Facts made{Liveness(unit), std::vector<bool>(unit.code.size())};
    for (Word address = 0; address < unit.code.size(); ++address) {
        const cp::Instruction& at = unit.code[address];
        if (at.op == Opcode::Switch && at.a < unit.kept_registers) made.return_registers.insert(at.a);
        for (const Word next : successors(unit, address))
            if (next != address + 1) made.is_target[next] = true;
    }
    return facts_.emplace(block, std::move(made)).first->second;
}

Word Routines::find(Site entry, bool resumed) {
    const auto [found, is_new] = by_entry_.try_emplace({entry, resumed}, static_cast<Word>(routines_.size()));
    if (is_new) {
        routines_.push_back({entry.block, &stores_.segment(entry.block)});
        unexpanded_.emplace_back(entry, resumed);
    }
    return found->second;
}

/// A routine that goes on at any entry for the signal.
Word Routines::choice(cp::GlobalSignalNumber signal, bool resumed) {
    const std::vector<Site>& entries = entries_[number(signal)];
    if (entries.size() <= 1) return entries.empty() ? none : find(entries.front(), resumed);
    const Site key{cp::BlockNumber::outside, number(signal)};
    const auto [found, is_new] = by_entry_.try_emplace({key, resumed}, static_cast<Word>(routines_.size()));
    if (!is_new) return found->second;
    Routine& routine = routines_.emplace_back();
    routine.nodes.emplace_back();
    for (const Site entry : entries) {
        routine.callees.push_back(find(entry, resumed));
        routine.nodes.front().next.push_back(static_cast<Word>(routine.nodes.size()));
        routine.nodes.push_back({.kind = Node::Kind::jump, .callee = routine.callees.back()});
    }
    return found->second;
}

/// The REFERENCE of a multiple signal, if the straight code before the SEND fixes it.
std::optional<cp::BlockNumber> Routines::known_reference(Site send) {
    const cp::Segment& segment = stores_.segment(send.block);
    const cp::ObjectUnit& unit = *segment.unit;
    const std::vector<bool>& is_target = facts(send.block).is_target;
    Word wanted = unit.code[send.address].c;
    Word mask = cp::low_bits(32);
    for (Word address = send.address; wanted != none && address > 0 && !is_target[address]; --address) {
        const cp::Instruction& at = unit.code[address - 1];
        if (at.op == Opcode::Enter || info(at.op).kills) return {};
        if (!defines(unit, at, wanted)) continue;
        if (at.op == Opcode::Const) return cp::BlockNumber{at.b & mask};
        if (at.op == Opcode::BlockRef)
            return cp::BlockNumber{number(at.b == none ? send.block : segment.block_references[at.b]) & mask};
        if (at.op != Opcode::Move) return {};
        wanted = at.b;
        mask &= at.d;
    }
    return {};
}

Word Routines::receiver(Site send, bool resumed) {
    const cp::Segment& segment = stores_.segment(send.block);
    const cp::GlobalSignalNumber signal = segment.sst[segment.unit->code[send.address].a];
    const std::optional<cp::BlockNumber> block = known_reference(send);
    if (!block) return choice(signal, resumed);
    const std::vector<Site>& entries = entries_[number(signal)];
    const auto entry = std::ranges::lower_bound(entries, Site{*block});
    return entry == entries.end() || entry->block != *block ? none : find(*entry, resumed);
}

void Routines::link(Node& node, Site site, bool resumed) {
    const cp::Segment& segment = stores_.segment(site.block);
    const cp::Instruction& at = segment.unit->code[site.address];
    if (at.op == Opcode::Call) {
        node.kind = Node::Kind::call;
        node.callee = receiver(site, false);
    } else if (at.op == Opcode::SendDirect) {
        node.kind = Node::Kind::jump;
        node.callee = receiver(site, resumed);
    } else if (at.op == Opcode::Return) {
        node.kind = resumed ? Node::Kind::jump : Node::Kind::back;
        if (resumed) node.callee = choice(segment.sst[at.a], true);
    }
}

/// False if it has too many nodes.
bool Routines::expand(Routine& routine, Site entry, bool resumed) {
    const cp::ObjectUnit& unit = *routine.segment->unit;
    const Facts& known = facts(entry.block);
    const std::size_t most_nodes =
        unit.code.size() + std::min(most_extra_nodes, most_extra_nodes_in_all - extra_nodes_);
    std::map<std::pair<Word, Context>, Word> numbers;
    std::vector<const Context*> contexts;
    const auto node_key = [&](Word address, Context context) {
        std::erase_if(context, [&](const auto& item) { return !known.liveness.live(address, item.first); });
        std::ranges::sort(context);
        return std::pair(address, routine.merges_callers ? Context{} : std::move(context));
    };
    const auto node_for = [&](Word address, const Context& context) {
        const auto [found, is_new] = numbers.try_emplace(node_key(address, context), contexts.size());
        if (is_new) contexts.push_back(&found->first.second);
        if (is_new) routine.nodes.push_back({.step = unit.code[address].step, .address = address});
        return found->second;
    };
    const auto set = [](Context& context, Word index, Word value) {
        std::erase_if(context, [&](const auto& item) { return item.first == index; });
        context.emplace_back(index, value);
    };

    node_for(entry.address, {});
    for (std::size_t index = 0; index < routine.nodes.size() && routine.nodes.size() <= most_nodes; ++index) {
        Node node = routine.nodes[index];
        Context context = *contexts[index];
        const cp::Instruction& at = unit.code[node.address];
        Addresses next = successors(unit, node.address);
        const auto value = std::ranges::find(context, at.a, &Context::value_type::first);
        if (at.op == Opcode::Switch && value != context.end()) {
            next = {cp::switch_target(unit.lists[at.b], value->second, at.c)};
            context.erase(value);
        }
        if (at.op == Opcode::Read) next = {at.c};
        if (at.op == Opcode::Const && known.return_registers.contains(at.a) &&
            unit.code[node.address + 1].op == Opcode::Jump)
            set(context, at.a, at.b);
        link(node, {entry.block, node.address}, resumed);
        if (node.kind == Node::Kind::call && node.callee == none) next.clear();
        if (at.op == Opcode::LoopUp || at.op == Opcode::LoopDown) {
            // A job that began within the loop makes the rest of its passes in a copy of it.
            if (numbers.contains(node_key(at.c, context)))
                node.passes = most_passes(unit, at);
            else
                set(context, at.a, none);
        }
        for (const Word address : next) node.next.push_back(node_for(address, context));
        if (node.callee != none) routine.callees.push_back(node.callee);
        routine.nodes[index] = std::move(node);
    }
    extra_nodes_ +=
        std::min(routine.nodes.size(), most_nodes) - std::min(routine.nodes.size(), unit.code.size());
    return routine.nodes.size() <= most_nodes;
}

Word Routines::add(Site entry, bool resumed) {
    const Word first = find(entry, resumed);
    while (!unexpanded_.empty()) {
        const std::pair<Site, bool> key = unexpanded_.back();
        unexpanded_.pop_back();
        Routine& routine = routines_[by_entry_.at(key)];
        if (!expand(routine, key.first, key.second)) {
            routine = {.block = routine.block, .segment = routine.segment, .merges_callers = true};
            expand(routine, key.first, key.second);
        }
        std::ranges::sort(routine.callees);
        routine.callees.erase(std::unique(routine.callees.begin(), routine.callees.end()),
                              routine.callees.end());
    }
    return first;
}

std::vector<Word> reachable(const Routines& routines, Word first) {
    std::vector<bool> seen(routines.size());
    std::vector<Word> all{first};
    seen[first] = true;
    for (std::size_t at = 0; at < all.size(); ++at) {
        for (const Word callee : routines[all[at]].callees) {
            if (!seen[callee]) all.push_back(callee);
            seen[callee] = true;
        }
    }
    return all;
}

} // namespace apz::lab::analysis
