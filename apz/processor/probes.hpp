// What watching and costs add to the code: the instructions at which the engines must do more than usual.
#pragma once

#include "apz/focus.hpp"
#include "apz/processor/links.hpp"
#include "apz/state/options.hpp"

namespace apz::cp {

/// What is to happen at one instruction.
struct Probe {
    bool shows_step = false;
    bool shows_sending = false;
    bool shows_store = false;
    /// At an Enter or an instruction that kills, in a block with a shown step or store: the observer may look
    /// at any temporary, so the dead ones must be the 0 that they read as.
    bool clears_temporaries = false;
    Word record = none; ///< If it is set, a store to another record is not shown.
    Word cost = none;   ///< Of an Enter: an index in Options::costs.

    /// True if the processor must run the instruction, whatever its operands.
    bool needs_processor() const { return shows_step || (shows_store && record == none); }
};

/// The engines compile these in, so a run with no focus and no costs pays nothing for them.
class Probes {
public:
    Probes() = default;
    Probes(const Links& links, const std::vector<Cost>& costs, const Focus& focus, bool counting);

    const Probe& at(const LinkedBlock& block, Word address) const { return at(block.first_place + address); }
    const Probe& at(Word place) const { return probes_.empty() ? nothing : probes_[place]; }
    /// True if the processor must start the route's jobs, to show them.
    bool shows(Route route) const { return !shown_routes_.empty() && shown_routes_[number(route)]; }
    bool counting() const { return !steps.empty(); }

    bool has_costs = false;
    bool logs_jobs = false;
    bool watches_forlopps = false;
    /// By place, and empty unless counting: the steps that began there, and the cost that was done there.
    std::vector<std::uint64_t> steps;
    std::vector<Duration> cost_time;

private:
    static const Probe nothing;

    void place_costs(const LinkedBlock& block, const std::vector<Cost>& costs);
    void place_sendings(const Links& links, const LinkedBlock& block);
    void place_clearing(const LinkedBlock& block);
    void place_stores(const LinkedBlock& block, const Focus::Stored& stored);

    std::vector<Probe> probes_; ///< By place; empty if there is none.
    std::vector<bool> shown_routes_;
};

/// For an instruction that writes a variable, the register with the record's number, which is `none` outside
/// a record. Nothing for other instructions.
std::optional<Word> stored_record_register(const Instruction& instruction);

} // namespace apz::cp
