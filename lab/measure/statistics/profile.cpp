#include "lab/measure/statistics/profile.hpp"

#include "support/words.hpp"

namespace apz::lab {
namespace {

/// Of a source line. A generated program may be all one line.
constexpr cp::Word most_characters = 200;

} // namespace

ProfileFigures Profiler::figures(const cp::Options& options) const {
    Totals totals = earlier_;
    add_counts(totals);
    ProfileFigures result;
    const auto add = [&](std::vector<ProfileFigures::Row>& rows, ProfileFigures::Row row, Count count) {
        row.jobs = count.jobs;
        row.steps = count.steps;
        row.time_ns = (options.job_time * count.jobs + options.step_time * count.steps).ns;
        rows.push_back(std::move(row));
    };
    for (const auto& [block, count] : totals.blocks) add(result.blocks, {block}, count);
    for (const auto& [key, count] : totals.signals) add(result.signals, {key.first, key.second}, count);
    for (const auto& [key, count] : totals.lines) {
        const auto& [block, file, line, text] = key;
        add(result.lines, {.block = block, .file = file, .text = text, .line = line}, count);
    }
    for (const ProfileFigures::Row& row : result.blocks) result.time_ns += row.time_ns;
    for (auto* rows : {&result.blocks, &result.signals, &result.lines})
        std::ranges::stable_sort(*rows, [](const auto& a, const auto& b) {
            return std::tie(a.time_ns, a.steps) > std::tie(b.time_ns, b.steps);
        });
    return result;
}

void Profiler::job_started(const cp::State& state, const cp::Job& job, cp::SignalView) {
    if (job.level == cp::Level::r) return;
    if (!program_.is(state.stores.program)) change_program(state);
    ++by_route_[number(job.route)].jobs;
}

void Profiler::before_step(const cp::State& state, const cp::Job& job, const cp::Instruction&) {
    if (!program_.is(state.stores.program)) change_program(state);
    ++by_route_[number(job.route)].steps;
    ++steps_by_address_[number(job.block) - 1][job.address];
}

void Profiler::change_program(const cp::State& state) {
    add_counts(earlier_);
    program_ = state.stores.program;
    by_route_.assign(program_->gsdt.size(), {});
    steps_by_address_.clear();
    for (const cp::Segment& segment : program_->segments)
        steps_by_address_.emplace_back(segment.unit->code.size());
}

void Profiler::add_counts(Totals& totals) const {
    for (std::size_t route = 0; route < by_route_.size(); ++route) {
        const Count count = by_route_[route];
        if (count.jobs + count.steps == 0) continue;
        const cp::GsdtRow& row = program_->gsdt[route];
        const cp::Word index = number(row.block) - 1;
        // The job that goes on after a READ has a route with no block.
        const std::string block =
            index < program_->segments.size() ? program_->segments[index].unit->name : "APZ";
        Count& total = totals.signals[{block, program_->signals[number(row.signal)].name}];
        total.jobs += count.jobs;
        total.steps += count.steps;
        totals.blocks[block].jobs += count.jobs;
    }
    for (std::size_t index = 0; index < steps_by_address_.size(); ++index) {
        const cp::ObjectUnit& unit = *program_->segments[index].unit;
        for (std::size_t address = 0; address < unit.code.size(); ++address) {
            const std::uint64_t steps = steps_by_address_[index][address];
            if (steps == 0) continue;
            const cp::Word line = unit.code[address].line;
            const std::string text(cp::cut(support::trim(unit.source.line(line)), most_characters));
            totals.lines[{unit.name, unit.source.file, line, text}].steps += steps;
            totals.blocks[unit.name].steps += steps;
        }
    }
}

} // namespace apz::lab
