// The signals and jobs of a system, and what each job touches.
#include "lab/verify/analysis/routines.hpp"

#include <fmt/format.h>

namespace apz::lab::analysis {
namespace {

using cp::BlockNumber;
using cp::Opcode;

struct Survey {
    std::vector<SignalUse> uses; ///< By GSN.
    std::vector<bool> queued;    ///< Some block sends it through a job buffer or time queue.
};

void add_block(std::vector<BlockNumber>& blocks, BlockNumber block) {
    if (blocks.empty() || blocks.back() != block) blocks.push_back(block);
}

Survey survey(const cp::Stores& stores) {
    Survey found;
    for (const cp::SignalDescription& signal : stores.program->signals)
        found.uses.push_back({signal, found.uses.size() < cp::builtin::count});
    found.queued.resize(found.uses.size());
    for (Word block = 1; block <= stores.block_count(); ++block) {
        const cp::Segment& segment = stores.segment(BlockNumber{block});
        for (const cp::JobTableEntry& row : segment.unit->job_table)
            found.uses[number(segment.sst[segment.unit->entries[row.entry].signal])].ticks = true;
        for (const cp::Instruction& at : segment.unit->code) {
            if (info(at.op).operands[0] != cp::Operand::signal) continue;
            const Word gsn = number(segment.sst[at.a]);
            add_block(at.op == Opcode::Enter ? found.uses[gsn].receivers : found.uses[gsn].senders,
                      BlockNumber{block});
            if (at.op == Opcode::Send || at.op == Opcode::SendDelayed) found.queued[gsn] = true;
        }
    }
    return found;
}

/// A signal that is only sent with HURRY, or only ticks, starts no job at its own level.
void add_jobs(Analysis& analysis, BlockNumber block, const Survey& signals, Routines& routines) {
    const cp::Segment& segment = analysis.stores.segment(block);
    const cp::ObjectUnit& unit = *segment.unit;
    const auto add = [&](std::string_view name, cp::Level level, Word address, bool resumed) {
        analysis.jobs.push_back({fmt::format("{}.{}", unit.name, name),
                                 level,
                                 {block, address},
                                 routines.add({block, resumed ? address + 1 : address}, resumed)});
    };
    for (Word lsn = 0; lsn < unit.entries.size(); ++lsn) {
        const cp::Entry& entry = unit.entries[lsn];
        const cp::GlobalSignalNumber gsn = segment.sst[entry.signal];
        const SignalUse& use = signals.uses[number(gsn)];
        const cp::SignalDescription& signal = use.description;
        const bool ticks = std::ranges::count(unit.job_table, lsn, &cp::JobTableEntry::entry) != 0;
        const bool queued =
            signal.buffering != cp::Buffering::direct && signal.level != cp::Level::r &&
            (signal.kind == cp::SignalKind::single || signal.kind == cp::SignalKind::command) &&
            (signals.queued[number(gsn)] || (use.senders.empty() && !ticks));
        if (queued) {
            add(signal.name, signal.level, entry.address, false);
            analysis.jobs.back().in_restart = gsn == cp::builtin::sttor;
        }
        if (ticks)
            add(queued ? signal.name + "@JT" : signal.name, cp::Level::job_table, entry.address, false);
    }
    for (Word address = 0; address < unit.code.size(); ++address)
        if (unit.code[address].op == Opcode::Read)
            add(fmt::format("READ@{}", unit.code[address].line), cp::Level::c, address, true);
}

void sort_set(std::vector<Word>& items) {
    std::ranges::sort(items);
    items.erase(std::unique(items.begin(), items.end()), items.end());
}

void gather_accesses(Analysis& analysis, const Routines& routines, std::span<const Word> first_variable) {
    std::vector<std::vector<Word>> reads(routines.size()), writes(routines.size());
    for (Word index = 0; index < routines.size(); ++index) {
        const Routine& routine = routines[index];
        if (routine.segment == nullptr) continue;
        for (const Node& node : routine.nodes)
            if (const std::optional<Access> access = access_of(routine.instruction(node)))
                (access->writes ? writes : reads)[index].push_back(first_variable[number(routine.block) - 1] +
                                                                   access->variable);
        sort_set(reads[index]);
        sort_set(writes[index]);
    }
    for (Job& job : analysis.jobs) {
        for (const Word index : reachable(routines, job.routine)) {
            job.reads.insert(job.reads.end(), reads[index].begin(), reads[index].end());
            job.writes.insert(job.writes.end(), writes[index].begin(), writes[index].end());
        }
        sort_set(job.reads);
        sort_set(job.writes);
    }
}

std::vector<SignalUse> listed_signals(std::vector<SignalUse> uses,
                                      std::span<const cp::SignalDescription> described) {
    std::set<std::string> names;
    for (const SignalUse& use : uses)
        if (use.description.kind != cp::SignalKind::command) names.insert(use.description.name);
    for (const cp::SignalDescription& signal : described)
        if (names.insert(signal.name).second) uses.push_back({signal});
    std::erase_if(uses, [](const SignalUse& use) {
        return use.built_in && use.senders.empty() && use.receivers.empty();
    });
    std::ranges::stable_sort(uses, {},
                             [](const SignalUse& use) -> const std::string& { return use.description.name; });
    return uses;
}

std::string job_title(const Job& job) {
    return job.level == cp::Level::job_table ? fmt::format("the job table job {}", job.name)
                                             : fmt::format("the level {} job {}", name(job.level), job.name);
}

} // namespace

support::Place Analysis::place(Site site) const {
    const cp::ObjectUnit& unit = stores.unit(site.block);
    const cp::Instruction& at = unit.code[site.address];
    return {unit.source.file, at.line, at.column, 1, std::string(unit.source.line(at.line))};
}

Analysis analyze(cp::Stores stores, std::span<const cp::SignalDescription> described,
                 std::uint64_t job_limit) {
    Analysis analysis{std::move(stores), job_limit};
    Survey signals = survey(analysis.stores);
    Routines routines(analysis.stores);
    std::vector<Word> first_variable;
    for (Word block = 1; block <= analysis.stores.block_count(); ++block) {
        const cp::Segment& segment = analysis.stores.segment(BlockNumber{block});
        first_variable.push_back(static_cast<Word>(analysis.variables.size()));
        if (segment.regional) continue;
        for (const cp::Variable& variable : segment.unit->variables)
            analysis.variables.push_back({segment.unit->name + '.' + variable.name, variable.file != none});
        add_jobs(analysis, BlockNumber{block}, signals, routines);
    }
    analysis.signals = listed_signals(std::move(signals.uses), described);
    gather_accesses(analysis, routines, first_variable);
    const std::vector<StepBound> bounds = bound_steps(routines);
    for (Job& job : analysis.jobs) job.bound = bounds[job.routine];
    find_races(analysis, routines, first_variable);
    return analysis;
}

void warn(const Analysis& analysis, support::Diagnostics& diagnostics) {
    for (const Race& race : analysis.races) {
        std::string rivals;
        for (const Rival& rival : race.rivals) {
            if (!rivals.empty()) rivals += &rival == &race.rivals.back() ? " or " : ", ";
            rivals += job_title(analysis.jobs[rival.job]);
        }
        diagnostics.warning(
            analysis.place(race.write),
            fmt::format("race on {}: {} reads it and then writes it here, and {} can write it in between",
                        analysis.variables[race.variable].name, job_title(analysis.jobs[race.job]), rivals),
            "put `DISABLE INTERRUPT;` before the read and `ENABLE INTERRUPT;` after the write");
        diagnostics.note(analysis.place(race.read), "it is read here");
        for (const Rival& rival : race.rivals)
            diagnostics.note(analysis.place(rival.write),
                             fmt::format("{} writes it here", analysis.jobs[rival.job].name));
    }
    for (const Job& job : analysis.jobs)
        if (analysis.over_limit(job))
            diagnostics.warning(
                analysis.place(job.entry),
                fmt::format("the job {} may run {}{} steps, which exceeds the job limit of {}", job.name,
                            job.bound.steps == StepBound::most ? "more than " : "", job.bound.steps,
                            analysis.job_limit),
                "a longer job faults with TIME; split it by sending a buffered signal");
}

} // namespace apz::lab::analysis
