#include "apz/processor/probes.hpp"

#include <algorithm>

namespace apz::cp {

const Probe Probes::nothing;

std::optional<Word> stored_record_register(const Instruction& instruction) {
    switch (instruction.op) {
    case Opcode::Store:
    case Opcode::StoreI:
    case Opcode::TextStore:
    case Opcode::BufferStore:
    case Opcode::BufferTake:
    case Opcode::BufferPut: return instruction.c;
    case Opcode::BufferNew: return instruction.d;
    default: return {};
    }
}

// After a reload the focus is still that of the old tables for a moment, so what does not fit is skipped.
Probes::Probes(const Links& links, const std::vector<Cost>& costs, const Focus& focus, bool counting)
    : has_costs(!costs.empty()), logs_jobs(focus.job_log || counting),
      watches_forlopps(!focus.forlopps.empty()), steps(counting ? links.place_count() : 0),
      cost_time(steps.size()) {
    if (costs.empty() && focus.signals.empty() && focus.steps.empty() && focus.variables.empty()) return;
    probes_.resize(links.place_count());
    shown_routes_.resize(links.route_count());
    std::vector<GlobalSignalNumber> signals = focus.signals;
    std::ranges::sort(signals);
    for (Word route = 0; route < links.route_count(); ++route)
        shown_routes_[route] = std::ranges::binary_search(signals, links.destination(Route{route}).gsn);
    for (Word block = 1; block <= links.block_count(); ++block) {
        place_costs(links.block(BlockNumber{block}), costs);
        place_sendings(links, links.block(BlockNumber{block}));
    }
    const auto exists = [&](BlockNumber block) { return number(block) - 1 < links.block_count(); };
    for (const Focus::Step& step : focus.steps) {
        if (!exists(step.block)) continue;
        const LinkedBlock& block = links.block(step.block);
        if (step.address < block.unit->code.size() && !block.segment->regional)
            probes_[block.first_place + step.address].shows_step = true;
    }
    for (const Focus::Stored& stored : focus.variables)
        if (exists(stored.block)) place_stores(links.block(stored.block), stored);
    for (Word block = 1; block <= links.block_count(); ++block)
        place_clearing(links.block(BlockNumber{block}));
}

void Probes::place_clearing(const LinkedBlock& block) {
    const std::vector<Instruction>& code = block.unit->code;
    const std::span own = std::span(probes_).subspan(block.first_place, code.size());
    if (std::ranges::none_of(own, [](const Probe& probe) { return probe.shows_step || probe.shows_store; }))
        return;
    for (Word address = 0; address < code.size(); ++address)
        own[address].clears_temporaries = code[address].op == Opcode::Enter || info(code[address].op).kills;
}

void Probes::place_costs(const LinkedBlock& block, const std::vector<Cost>& costs) {
    if (block.segment->regional) return;
    const ObjectUnit& unit = *block.unit;
    for (const Entry& entry : unit.entries) {
        Word& chosen = probes_[block.first_place + entry.address].cost;
        for (Word index = 0; index < costs.size(); ++index) {
            const Cost& cost = costs[index];
            if (cost.signal != unit.signals[entry.signal].name) continue;
            if (cost.block.empty() ? chosen == none || costs[chosen].block.empty() : cost.block == unit.name)
                chosen = index;
        }
    }
}

void Probes::place_sendings(const Links& links, const LinkedBlock& block) {
    const std::vector<Instruction>& code = block.unit->code;
    for (Word address = 0; address < code.size(); ++address)
        if (info(code[address].op).operands[1] == Operand::arguments)
            probes_[block.first_place + address].shows_sending =
                shows(links.receivers(block.segment->sst[code[address].a]).outside);
}

void Probes::place_stores(const LinkedBlock& block, const Focus::Stored& stored) {
    const std::vector<Instruction>& code = block.unit->code;
    for (Word address = 0; address < code.size(); ++address) {
        const std::optional<Word> record_register = stored_record_register(code[address]);
        if (!record_register || code[address].b != stored.variable) continue;
        Probe& probe = probes_[block.first_place + address];
        const bool one_record =
            *record_register != none && (!probe.shows_store || probe.record == stored.record);
        probe.record = one_record ? stored.record : none;
        probe.shows_store = true;
    }
}

} // namespace apz::cp
