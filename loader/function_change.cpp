#include "loader/function_change.hpp"

#include "apz/state/state.hpp"

#include <fmt/format.h>
#include <map>

namespace apz::loader {
namespace {

using cp::BlockNumber;
using cp::none;
using cp::ObjectUnit;
using cp::Word;
using support::Diagnostics;

support::Place place_of(const ObjectUnit& unit) { return place_in(unit, unit.line, unit.column); }

/// All the blocks that the system will have after the change.
struct Plan {
    std::vector<Block> blocks;
    std::vector<bool> replaced; ///< For each old block.

    bool replaces(BlockNumber block) const { return number(block) != 0 && replaced[number(block) - 1]; }
    const ObjectUnit& unit(BlockNumber block) const { return *blocks[number(block) - 1].unit; }
};

Plan make_plan(const cp::ProgramStore& program, std::span<const Block> blocks, Diagnostics& diagnostics) {
    Plan plan{{}, std::vector<bool>(program.segments.size())};
    std::map<std::string_view, std::size_t> old;
    for (const cp::Segment& segment : program.segments) {
        old.emplace(segment.unit->name, plan.blocks.size());
        plan.blocks.push_back({segment.unit, segment.regional});
    }
    for (const Block& block : blocks) {
        const auto namesake = old.find(block.unit->name);
        // A block that is given twice goes to the linker twice, which reports it.
        if (namesake == old.end() || plan.replaced[namesake->second]) {
            plan.blocks.push_back(block);
            continue;
        }
        if (plan.blocks[namesake->second].regional != block.regional)
            diagnostics.error(place_of(*block.unit),
                              fmt::format("block {} is a {} block, and cannot change sides", block.unit->name,
                                          block.regional ? "central" : "regional"));
        plan.blocks[namesake->second].unit = block.unit;
        plan.replaced[namesake->second] = true;
    }
    return plan;
}

Word size_after(const cp::File& old, Word size, const cp::File& file) {
    if (size == old.size || file.max_size == none) return file.size;
    return std::min(file.size > old.size ? std::max(size, file.size) : size, file.max_size);
}

cp::FileSizes file_sizes(const cp::Stores& stores, const Plan& plan) {
    cp::FileSizes sizes;
    for (const Block& block : plan.blocks) {
        const auto self = static_cast<BlockNumber>(sizes.size() + 1);
        std::map<std::string_view, Word> old;
        if (number(self) <= stores.block_count())
            for (Word file = 0; file < stores.unit(self).files.size(); ++file)
                old.emplace(stores.unit(self).files[file].name, file);
        sizes.emplace_back();
        for (const cp::File& file : block.unit->files) {
            const auto namesake = old.find(file.name);
            sizes.back().push_back(namesake == old.end()
                                       ? file.size
                                       : size_after(stores.unit(self).files[namesake->second],
                                                    stores.file_size(self, namesake->second), file));
        }
    }
    return sizes;
}

void check_work_in_progress(const cp::State& state, const Plan& plan, Diagnostics& diagnostics) {
    std::map<BlockNumber, const char*> busy;
    const auto add = [&](const cp::Job& job, const char* work) {
        busy.emplace(job.block, work);
        for (Word frame = 0; frame < job.depth; ++frame) busy.emplace(job.frames[frame].block, work);
    };
    for (const cp::Job& job : state.jobs)
        if (job.active) add(job, "a job is in progress in it");
    for (const cp::Device& device : state.devices)
        for (const cp::Job& job : device.reader) add(job, "it waits in a READ for the operator's line");
    if (state.recovery.restart)
        for (Word block = 1; block <= plan.replaced.size(); ++block)
            busy.emplace(BlockNumber{block}, "a start or restart is under way");
    for (const auto& [block, work] : busy)
        if (plan.replaces(block))
            diagnostics.error(place_of(plan.unit(block)), fmt::format("block {} cannot be replaced while {}",
                                                                      plan.unit(block).name, work));
}

void check_waiting_signals(const cp::State& state, const cp::Stores& next, Diagnostics& diagnostics) {
    const std::vector<cp::GsdtRow>& before = state.stores.program->gsdt;
    std::map<cp::Route, std::size_t> stranded;
    const auto check = [&](cp::SignalView signal) {
        const Word row = number(signal.route());
        if (before[row].lsn != none && next.program->gsdt[row].lsn == none) ++stranded[signal.route()];
    };
    for (const auto* queues : {&state.buffers, &state.held})
        for (const cp::SignalQueue& queue : *queues) queue.for_each(check);
    state.time_queues.for_each(check);
    for (const cp::Agenda* agenda : {&state.regional.jobs, &state.regional.arrivals})
        for (const cp::SignalView signal : agenda->signals()) check(signal);
    for (const auto& [route, count] : stranded) {
        const ObjectUnit& unit = next.unit(before[number(route)].block);
        const cp::SignalDescription& signal = state.description(route);
        const bool redescribed = std::ranges::any_of(
            unit.signals, [&](const auto& s) { return s.name == signal.name && s != signal; });
        diagnostics.error(place_of(unit),
                          fmt::format("the change would strand {} waiting {} signal{}: the new block {} {}",
                                      count, signal.name, count == 1 ? "" : "s", unit.name,
                                      redescribed ? "has another description of it" : "has no entry for it"),
                          "keep the entry and its description until none of them waits");
    }
}

/// Applies the SETs alone, over what the variables hold.
void apply_sets(const ObjectUnit& unit, BlockNumber block, cp::Stores& stores) {
    const auto range = [](Word only, Word count) {
        return only == none ? std::pair(Word{0}, count) : std::pair(only, std::min(count, only + 1));
    };
    for (const cp::InitialValue& initial : unit.initial_values) {
        const cp::Location place = stores.locate(block, initial.variable);
        if (place.variable->kind == cp::VariableKind::parameter) continue;
        for (auto [record, records] = range(initial.record, place.records); record < records; ++record)
            for (auto [element, elements] = range(initial.element, place.elements); element < elements;
                 ++element) {
                if (place.variable->kind == cp::VariableKind::string)
                    stores.data.set_text(place, record, initial.text);
                else
                    stores.data.set(place, record, element, initial.value);
            }
    }
}

void keep_parameters(const cp::Stores& old, cp::Stores& next) {
    const auto for_each_parameter = [](const cp::Stores& stores, const auto& visit) {
        for (Word block = 1; block <= stores.block_count(); ++block) {
            const std::vector<cp::Variable>& variables = stores.unit(BlockNumber{block}).variables;
            for (Word index = 0; index < variables.size(); ++index)
                if (variables[index].kind == cp::VariableKind::parameter)
                    visit(stores.locate(BlockNumber{block}, index));
        }
    };
    std::map<std::string_view, Word> values;
    for_each_parameter(old, [&](const cp::Location& at) { values[at.variable->name] = old.data.get(at); });
    for_each_parameter(next, [&](const cp::Location& at) {
        if (const auto kept = values.find(at.variable->name); kept != values.end())
            next.data.set(at, 0, 0, kept->second);
    });
}

/// Applies the rules of `change_functions` from the lowest priority to the highest, so that each overwrites
/// the one before.
void carry_data(const cp::Stores& old, cp::Stores& next, const Plan& plan, const Convert& convert) {
    cp::carry_over(old, next, [](const cp::Segment&, const cp::Variable&) { return true; });
    for (Word block = 1; block <= old.block_count(); ++block)
        if (plan.replaces(BlockNumber{block}))
            apply_sets(plan.unit(BlockNumber{block}), BlockNumber{block}, next);
    if (convert) convert(old, next);
    cp::carry_over(old, next, [](const cp::Segment&, const cp::Variable& v) { return v.is_static; });
    for (Word block = 1; block <= next.block_count(); ++block)
        if (block > old.block_count() || plan.replaces(BlockNumber{block}))
            cp::initialise(next, BlockNumber{block}, [](const cp::Variable& variable) {
                return variable.retention == cp::Retention::transient ||
                       variable.kind == cp::VariableKind::parameter;
            });
    keep_parameters(old, next);
}

} // namespace

std::optional<cp::Stores> change_functions(const cp::State& state, std::span<const Block> blocks,
                                           const Convert& convert, Diagnostics& diagnostics) {
    const std::size_t errors = diagnostics.errors();
    const cp::Stores& old = state.stores;
    const Plan plan = make_plan(*old.program, blocks, diagnostics);
    if (diagnostics.errors() > errors) return {};
    check_work_in_progress(state, plan, diagnostics);
    std::optional<cp::Stores> next = relink(*old.program, plan.blocks, file_sizes(old, plan), diagnostics);
    if (!next) return {};
    check_waiting_signals(state, *next, diagnostics);
    if (diagnostics.errors() == errors) carry_data(old, *next, plan, convert);
    if (diagnostics.errors() > errors) return {};
    return next;
}

std::vector<Block> blocks_to_undo(const cp::ProgramStore& now, const cp::ProgramStore& earlier) {
    std::vector<Block> blocks;
    for (std::size_t index = 0; index < now.segments.size(); ++index) {
        const cp::Segment& segment = now.segments[index];
        const ObjectUnit& unit = *segment.unit;
        if (index >= earlier.segments.size())
            blocks.push_back(
                {cp::Shared(ObjectUnit{unit.name, unit.line, unit.column, unit.source}), segment.regional});
        else if (segment.unit != earlier.segments[index].unit)
            blocks.push_back({earlier.segments[index].unit, segment.regional});
    }
    return blocks;
}

std::vector<cp::SignalDescription> signals_in_use(const cp::ProgramStore& program) {
    std::vector<bool> used(program.signals.size());
    for (const cp::Segment& segment : program.segments)
        for (const cp::GlobalSignalNumber gsn : segment.sst) used[number(gsn)] = true;
    std::vector<cp::SignalDescription> signals;
    for (Word gsn = cp::builtin::count; gsn < used.size(); ++gsn)
        if (used[gsn] && program.signals[gsn].kind != cp::SignalKind::command)
            signals.push_back(program.signals[gsn]);
    return signals;
}

} // namespace apz::loader
