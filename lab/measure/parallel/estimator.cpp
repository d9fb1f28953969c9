#include "lab/measure/parallel/estimator.hpp"

#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <functional>

namespace apz::lab {
namespace {

using parallel::Policy;

parallel::Footprint& footprint(parallel::Task& task, Policy policy) {
    return task.footprints[cp::number(policy)];
}

parallel::Use make_use(cp::Word item, cp::Word line, bool writes) {
    return {.item = item, .line = line & 0x7FFFFFFFU, .writes = writes};
}

/// The keys of the `most` greatest values, the greatest first.
template <class Value, class Size>
std::vector<cp::Word> greatest(const std::map<cp::Word, Value>& values, std::size_t most, Size size) {
    std::vector<cp::Word> keys;
    keys.reserve(values.size());
    for (const auto& entry : values) keys.push_back(entry.first);
    std::ranges::stable_sort(keys, std::greater{},
                             [&](cp::Word key) { return std::invoke(size, values.at(key)); });
    keys.resize(std::min(most, keys.size()));
    return keys;
}

} // namespace

std::vector<cp::Word> ParallelEstimator::parse_processors(std::string_view text) {
    std::vector<cp::Word> numbers;
    for (std::size_t at = 0, end = 0; at <= text.size(); at = end + 1) {
        end = std::min(text.find(',', at), text.size());
        const std::uint64_t count =
            support::parse_unsigned(support::trim(text.substr(at, end - at))).value_or(0);
        if (count == 0 || count > most_processors)
            throw support::UsageError(
                fmt::format("expected numbers of processors from 1 to {}, as in 2,4,8", most_processors));
        if (std::ranges::count(numbers, count) == 0) numbers.push_back(static_cast<cp::Word>(count));
    }
    if (numbers.size() > most_numbers)
        throw support::UsageError(fmt::format("at most {} numbers of processors can be given", most_numbers));
    return numbers;
}

ParallelEstimator::ParallelEstimator(const cp::State& state, const std::vector<cp::Word>& processors) {
    for (const cp::Word count : processors)
        for (const Policy policy : parallel::policies) schedules_.all.emplace_back(count, policy);
    if (state.running != cp::RegisterSet::idle) begin(state, state.job(state.running), 0);
}

ParallelFigures ParallelEstimator::figures(const cp::State& state) const {
    Schedules schedules = schedules_;
    for (const Held& held : held_) {
        parallel::Task task = held.task;
        if (&held == running_)
            task.work = task.work + (std::max(state.clock, running_since_) - running_since_);
        schedules.add(std::move(task));
    }
    ParallelFigures result{.divided_jobs = divided_jobs_};
    for (const parallel::Schedule& schedule : schedules.all)
        result.estimates.push_back(estimate(schedule, schedules.work));
    return result;
}

ParallelFigures::Estimate ParallelEstimator::estimate(const parallel::Schedule& schedule,
                                                      cp::Duration work) const {
    ParallelFigures::Estimate result{schedule.processors(), schedule.policy()};
    const auto end_ns = static_cast<double>(schedule.end().ns);
    if (end_ns > 0) result.speedup = static_cast<double>(work.ns) / end_ns;
    for (const cp::Word item : greatest(schedule.idle(), most_bottlenecks, &parallel::Schedule::Idle::ns)) {
        const parallel::Schedule::Idle& idle = schedule.idle().at(item);
        ParallelFigures::Bottleneck bottleneck{names_.item(item), idle.ns / (end_ns * schedule.processors())};
        for (const cp::Word line : greatest(idle.by_line, most_lines, std::identity{}))
            bottleneck.lines.push_back(names_.line(line));
        result.bottlenecks.push_back(std::move(bottleneck));
    }
    return result;
}

void ParallelEstimator::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (job.level != cp::Level::r) begin(state, job, signal.sender());
}

void ParallelEstimator::job_interrupted(const cp::State& state, const cp::Job&) { stop_running(state); }

void ParallelEstimator::job_resumed(const cp::State& state, const cp::Job& job) {
    // Its first part has been scheduled already, or ran before the run was restored.
    if (open_[number(job.level)] == nullptr) return begin(state, job, job.number);
    running_ = open_[number(job.level)];
    running_since_ = state.clock;
}

void ParallelEstimator::job_ended(const cp::State& state, const cp::Job& job) {
    Held* const held = std::exchange(open_[number(job.level)], nullptr);
    if (held == nullptr) return;
    if (held == running_) stop_running(state);
    held->ended = true;
    held->bytes =
        sizeof(Held) + 2 * sizeof(parallel::Use) * (footprint(held->task, Policy::record).size() + 2);
    held_bytes_ += held->bytes;
    schedule_ended_jobs();
}

void ParallelEstimator::before_step(const cp::State& state, const cp::Job& job, const cp::Instruction&) {
    if (running_ == nullptr || running_->block == job.block) return;
    names_.follow(state.stores.program);
    enter(*running_, job);
}

void ParallelEstimator::accessed(const cp::State& state, const cp::Job& job,
                                 const cp::Instruction& instruction, const cp::Access& access) {
    // Programs only read parameters.
    if (running_ == nullptr || job.level == cp::Level::r ||
        access.place.variable->kind == cp::VariableKind::parameter)
        return;
    names_.follow(state.stores.program);
    parallel::Footprint& uses = footprint(running_->task, Policy::record);
    parallel::Use use = make_use(names_.variable(job.block, instruction.b),
                                 names_.line(job.block, job.address), access.writes);
    use.record = access.record;
    use.element = access.element;
    if (instruction.op == cp::Opcode::BufferLoad || instruction.op == cp::Opcode::BufferStore) {
        // Element 0 stands for the buffer as a whole, which allocating, freeing and sending it write.
        parallel::Use element = use;
        element.element = job.registers[instruction.d] + 1;
        uses.add(element);
        use.writes = 0;
    }
    uses.add(use);
}

void ParallelEstimator::begin(const cp::State& state, const cp::Job& job, cp::Word sender) {
    stop_running(state);
    names_.follow(state.stores.program);
    Held*& open = open_[number(job.level)];
    // The console can go back in time, and leave a job that never ends.
    if (open != nullptr) open->ended = true;
    const parallel::Use entry = make_use(names_.signal(job.route), names_.line(job.block, job.address), true);
    running_ = open = &held_.emplace_back(Held{{job.number, sender, entry}, job.level});
    running_since_ = state.clock;
    enter(*open, job);
}

void ParallelEstimator::enter(Held& held, const cp::Job& job) {
    held.block = job.block;
    footprint(held.task, Policy::block)
        .add(make_use(names_.block(job.block), names_.line(job.block, job.address), true));
}

void ParallelEstimator::stop_running(const cp::State& state) {
    if (Held* const held = std::exchange(running_, nullptr))
        held->task.work = held->task.work + (std::max(state.clock, running_since_) - running_since_);
}

void ParallelEstimator::schedule_ended_jobs() {
    for (; !held_.empty() && &held_.front() != running_; held_.pop_front()) {
        Held& first = held_.front();
        if (!first.ended) {
            if (held_bytes_ <= most_held_bytes) return;
            open_[number(first.level)] = nullptr;
            ++divided_jobs_;
        }
        held_bytes_ -= first.bytes;
        schedules_.add(std::move(first.task));
    }
}

void ParallelEstimator::Schedules::add(parallel::Task task) {
    footprint(task, Policy::block).finish();
    footprint(task, Policy::record).finish();
    footprint(task, Policy::variable) = footprint(task, Policy::record).by_item();
    work = work + task.work;
    const auto shared = std::make_shared<const parallel::Task>(std::move(task));
    for (parallel::Schedule& schedule : all) schedule.add(shared);
}

} // namespace apz::lab
