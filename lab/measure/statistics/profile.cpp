#include "lab/measure/statistics/profile.hpp"

#include "support/words.hpp"

#include <algorithm>

namespace apz::lab {

std::string source_line(const cp::ObjectUnit& unit, cp::Word line) {
    constexpr cp::Word most_characters = 200; // a generated program may be all one line
    return std::string(cp::cut(support::trim(unit.source.line(line)), most_characters));
}

std::string receiving_block(const cp::ProgramStore& program, const cp::GsdtRow& row) {
    const cp::Word index = number(row.block) - 1;
    return index < program.segments.size() ? program.segments[index].unit->name : "APZ";
}

Profiler::Profiler(cp::Machine& machine) : machine_(machine) { machine.count_steps(true); }

ProfileFigures Profiler::figures() {
    const cp::Options& options = machine_.state().options;
    for (const cp::Counts& counts : machine_.take_counts()) add(counts, options);
    ProfileFigures result;
    const auto add_row = [&](std::vector<ProfileFigures::Row>& rows, ProfileFigures::Row row, Count count) {
        row.jobs = count.jobs;
        row.steps = count.steps;
        row.cost_ns = count.cost.ns;
        row.time_ns = (options.job_time * count.jobs + options.step_time * count.steps + count.cost).ns;
        rows.push_back(std::move(row));
    };
    for (const auto& [block, count] : blocks_) add_row(result.blocks, {block}, count);
    for (const auto& [key, count] : signals_) add_row(result.signals, {key.first, key.second}, count);
    for (const auto& [key, count] : lines_) {
        const auto& [block, file, line, text] = key;
        add_row(result.lines, {.block = block, .file = file, .text = text, .line = line}, count);
    }
    for (const ProfileFigures::Row& row : result.blocks) result.time_ns += row.time_ns;
    for (auto* rows : {&result.blocks, &result.signals, &result.lines})
        std::ranges::stable_sort(*rows, [](const auto& a, const auto& b) {
            return std::tie(a.time_ns, a.steps) > std::tie(b.time_ns, b.steps);
        });
    return result;
}

void Profiler::add(const cp::Counts& counts, const cp::Options& options) {
    const cp::ProgramStore& program = *counts.program;
    for (std::size_t route = 0; route < counts.by_route.size(); ++route) {
        const cp::Counts::Jobs& jobs = counts.by_route[route];
        if (jobs.jobs + jobs.steps + jobs.time.ns == 0) continue;
        const cp::GsdtRow& row = program.gsdt[route];
        const std::string block = receiving_block(program, row);
        Count& total = signals_[{block, program.signals[number(row.signal)].name}];
        total.jobs += jobs.jobs;
        total.steps += jobs.steps;
        total.cost = total.cost + jobs.time - options.job_time * jobs.jobs - options.step_time * jobs.steps;
        blocks_[block].jobs += jobs.jobs;
    }
    for (std::size_t index = 0; index < counts.by_address.size(); ++index) {
        if (program.segments[index].regional) continue;
        const cp::ObjectUnit& unit = *program.segments[index].unit;
        for (std::size_t address = 0; address < counts.by_address[index].size(); ++address) {
            const cp::Counts::Place& place = counts.by_address[index][address];
            if (place.steps + place.cost.ns == 0) continue;
            const cp::Word line = unit.code[address].line;
            for (Count* total : {&lines_[{unit.name, unit.source.file, line, source_line(unit, line)}],
                                 &blocks_[unit.name]}) {
                total->steps += place.steps;
                total->cost = total->cost + place.cost;
            }
        }
    }
}

} // namespace apz::lab
