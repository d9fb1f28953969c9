#include "apz/native/region.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace apz::cp::native {
namespace {

/// Bounds the wait for one compilation. Code beyond it becomes another region.
constexpr std::size_t most_instructions = 4096;

template <class Visit>
void for_each_target(const ObjectUnit& unit, const Instruction& instruction, Visit visit) {
    if (info(instruction.op).operands[2] == Operand::target) visit(instruction.c);
    if (instruction.op != Opcode::Switch) return;
    const std::vector<Word>& cases = unit.lists[instruction.b];
    for (std::size_t at = 1; at < cases.size(); at += 2) visit(cases[at]);
}

template <class Visit>
void for_each_register(const ObjectUnit& unit, const Instruction& instruction, Visit visit) {
    for (std::size_t index = 0; index < instruction.operands().size(); ++index) {
        const Word operand = instruction.operands()[index];
        const Operand kind = info(instruction.op).operands[index];
        if (kind >= Operand::in && kind <= Operand::in_out && operand != none) visit(operand);
        if (kind != Operand::arguments && kind != Operand::receivers) continue;
        const std::vector<Word>& list = unit.lists[operand];
        const std::size_t stride = kind == Operand::receivers ? 2 : 1;
        for (std::size_t at = 0; at < list.size(); at += stride)
            if (list[at] != none && unit.signals[instruction.a].data[at / stride].kind != DatumKind::string)
                visit(list[at]);
    }
}

bool goes_on(const Instruction& instruction) { return info(instruction.op).flow <= Flow::branch; }

void find_basic_blocks(const ObjectUnit& unit, Word start, Region& region) {
    std::vector<Region::Item>& items = region.items;
    const auto lead = [&](Word address) {
        if (const Word index = region.find(address); index != none) items[index].leader = true;
    };
    lead(start);
    for (const Region::Item& item : items) {
        const Instruction& instruction = unit.code[item.address];
        for_each_target(unit, instruction, lead);
        if (info(instruction.op).flow != Flow::next) lead(item.address + 1);
    }
}

/// The items that may run next after the last one of a basic block; `none` for one outside the region.
std::vector<Word> successors(const ObjectUnit& unit, const Region& region, Word address) {
    std::vector<Word> found;
    for_each_target(unit, unit.code[address], [&](Word target) { found.push_back(region.find(target)); });
    if (goes_on(unit.code[address])) found.push_back(region.find(address + 1));
    return found;
}

void place_charges(const ObjectUnit& unit, Word start, Region& region) {
    // A job whose budget does not cover the charge goes on slowly, so the charge must stay small.
    constexpr Word most_prepaid = 32;
    std::vector<Region::Item>& items = region.items;
    const auto ends_block = [&](std::size_t index) {
        return index + 1 == items.size() || items[index + 1].address != items[index].address + 1 ||
               items[index + 1].leader;
    };
    std::vector<Word> ways_in(items.size());
    ++ways_in[region.find(start)];
    for (std::size_t index = 0; index < items.size(); ++index)
        if (ends_block(index))
            for (const Word next : successors(unit, region, items[index].address))
                if (next != none) ++ways_in[next];
    const auto prepay = [&](std::size_t index) {
        const std::vector<Word> all = successors(unit, region, items[index].address);
        Word longest = 0;
        for (const Word next : all) {
            if (next == none || next <= index || ways_in[next] > 1 || items[next].rest > most_prepaid)
                return Word{0};
            longest = std::max(longest, items[next].rest);
        }
        for (const Word next : all) items[next].prepaid = longest;
        return longest;
    };
    for (std::size_t index = items.size(); index-- > 0;)
        items[index].rest = (unit.code[items[index].address].step ? 1 : 0) +
                            (ends_block(index) ? prepay(index) : items[index + 1].rest);
}

/// A use inside a loop counts eightfold.
void rank_registers(const ObjectUnit& unit, Region& region) {
    std::vector<int> loops_opened(region.items.size() + 1);
    for (Word index = 0; index < region.items.size(); ++index) {
        const Instruction& instruction = unit.code[region.items[index].address];
        if (instruction.op == Opcode::Switch || info(instruction.op).operands[2] != Operand::target) continue;
        if (const Word top = region.find(instruction.c); top <= index) {
            ++loops_opened[top];
            --loops_opened[index + 1];
        }
    }
    std::map<Word, std::uint64_t> uses;
    int depth = 0;
    for (Word index = 0; index < region.items.size(); ++index) {
        depth += loops_opened[index];
        for_each_register(unit, unit.code[region.items[index].address],
                          [&](Word used) { uses[used] += std::uint64_t{1} << (3 * std::min(depth, 8)); });
    }
    for (const auto& use : uses) region.registers.push_back(use.first);
    std::ranges::stable_sort(region.registers, [&](Word a, Word b) { return uses[a] > uses[b]; });
}

} // namespace

Word Region::find(Word address) const {
    const auto item = std::ranges::lower_bound(items, address, {}, &Item::address);
    return item != items.end() && item->address == address ? static_cast<Word>(item - items.begin()) : none;
}

Region find_region(const ObjectUnit& unit, Word start, const std::vector<bool>* avoided) {
    std::set<Word> found{start};
    std::vector<Word> waiting{start};
    const auto reach = [&](Word address) {
        if (found.size() >= most_instructions || (avoided != nullptr && (*avoided)[address])) return;
        if (found.insert(address).second) waiting.push_back(address);
    };
    while (!waiting.empty()) {
        const Word address = waiting.back();
        waiting.pop_back();
        for_each_target(unit, unit.code[address], reach);
        if (goes_on(unit.code[address])) reach(address + 1);
    }
    Region region;
    for (const Word address : found) region.items.push_back({address});
    find_basic_blocks(unit, start, region);
    place_charges(unit, start, region);
    rank_registers(unit, region);
    return region;
}

} // namespace apz::cp::native
