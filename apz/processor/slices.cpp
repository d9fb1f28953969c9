// Running a job for one slice: the budget that it gets, the engine's part, and the steps that the processor
// takes by itself. engine.hpp explains how the work is divided.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

/// The budget of a base-level job that an engine starts by itself. A longer job comes back for more.
constexpr std::uint64_t base_quantum_steps = 256;
/// The longest that an engine runs by itself, so that Limit::attention is seen soon.
constexpr Duration longest_chain_time = second;
constexpr std::uint64_t longest_slice_steps = 100'000'000;

constexpr std::uint64_t less_by(std::uint64_t value, std::uint64_t amount) {
    return value - std::min(value, amount);
}

} // namespace

/// Sets the slice up for the running job, which is past any scheduling point before its next step.
void Processor::grant(Job& job) {
    const std::uint64_t clock_ns = state_.clock.ns;
    const std::uint64_t step_ns = state_.options.step_time.ns;
    // Half of the steps up to Limit::steps go to this job, and half to those that an engine may start after
    // it.
    const std::uint64_t steps_left = limit_.steps - state_.statistics.steps;
    const bool chains = allow_chains(steps_left / 2) && !job.interrupts_disabled && !followed(job);
    std::uint64_t budget = std::min({less_by(state_.options.job_limit, job.steps),
                                     chains ? steps_left / 2 : steps_left, longest_slice_steps});
    budget_ends_at_due_ = !job.interrupts_disabled;
    if (interruptible()) {
        const std::uint64_t free_ns = less_by(std::min(next_due_, stop_).ns, clock_ns + 1);
        if (limit_.next_point)
            budget = std::min<std::uint64_t>(budget, 1);
        else if (free_ns < budget * step_ns)
            budget = free_ns / step_ns + 1;
    }
    single_stepping_ = watching_jobs() || state_.clock >= injection_near_;
    slice_.budget = static_cast<std::int64_t>(budget);
    slice_.end_ns = clock_ns + budget * step_ns;
    slice_.end_steps = state_.statistics.steps + budget;
    slice_.end_job_steps = job.steps + budget;
    slice_.horizon_ns = chains ? chain_horizon_ns() : 0;
}

/// Prepares the slice for jobs that an engine starts by itself, which take at most `steps` in one chain. The
/// result is false if it may start none.
bool Processor::allow_chains(std::uint64_t steps) {
    constexpr std::uint64_t least_worth_a_chain = 32;
    const Options& options = state_.options;
    const std::uint64_t share = steps / Slice::longest_chain;
    const auto quantum = [&](std::uint64_t most) {
        const std::uint64_t granted = std::min({options.job_limit, share, most});
        return Slice::Quantum{static_cast<std::int64_t>(granted),
                              options.job_time.ns + granted * options.step_time.ns};
    };
    slice_.step_ns = options.step_time.ns;
    slice_.traffic_quantum = quantum(longest_slice_steps);
    slice_.base_quantum = quantum(base_quantum_steps);
    slice_.latest_job = static_cast<Word>(state_.statistics.jobs);
    slice_.interrupted = {};
    return share >= least_worth_a_chain && held_count_ == 0 && buffer(Level::job_table).empty() &&
           !limit_.next_point && !limit_.no_job;
}

std::uint64_t Processor::chain_horizon_ns() const {
    return std::min(std::min(next_due_, stop_), std::min(injection_near_, state_.clock + longest_chain_time))
        .ns;
}

/// A gate may lag behind its buffer's peak: the first sending that it stops raises it.
void Processor::set_gate(Level level) {
    slice_.gates[number(level)] =
        std::min(state_.statistics.buffers[number(level)].peak, state_.options.buffer_size);
}

/// Has the engine start and run the jobs that wait. The result is false if it has started none.
bool Processor::run_waiting_jobs() {
    slice_.budget = 0;
    slice_.end_ns = state_.clock.ns;
    slice_.end_steps = state_.statistics.steps;
    slice_.horizon_ns = chain_horizon_ns();
    slice_.latest_job = static_cast<Word>(state_.statistics.jobs);
    yield_ = false;
    span_open_ = probes_.logs_jobs;
    enter_engine().run_next();
    if (state_.running == RegisterSet::idle) {
        in_engine_ = span_open_ = false;
        return false;
    }
    run_to_end_of_slice(leave_engine(state_.job(state_.running)), false);
    return true;
}

/// Runs the job until it ends, faults, or stands before a step that the slice does not cover.
void Processor::run_slice(Job& job) {
    yield_ = false;
    if (job.steps < state_.options.job_limit) return run_to_end_of_slice(&job, true);
    raise(job, FaultCode::time,
          fmt::format("the job has run its limit of {} steps (--job-limit)", job.steps));
}

/// The engine and the processor take turns, since the engine stops at each instruction that it cannot run.
void Processor::run_to_end_of_slice(Job* job, bool by_engine) {
    for (; job != nullptr; by_engine = true) {
        if (by_engine && !single_stepping_ && !yield_ && !shows_next_step_) {
            enter_engine().run(*job);
            job = leave_engine(is_regional(*job) ? *job : state_.job(state_.running));
        }
        if (job != nullptr && !run_instruction(*job)) return;
    }
}

/// Runs the job's next instruction with no engine. The result is whether the slice goes on.
bool Processor::run_instruction(Job& job) {
    const LinkedBlock& block = links_.block(job.block);
    const Instruction& instruction = block.unit->code[job.address];
    if (instruction.step && !charge_step(job, block, instruction)) return false;
    if (probes_.at(block, job.address).shows_store) show_store(job, instruction);
    execute(job, block, instruction);
    return job.active && !state_.recovery.fault;
}

/// False if the slice ends before the step, or an injected fault takes its place.
bool Processor::charge_step(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    if (yield_ || slice_.budget == 0 || cost_is_due(job)) return false;
    if (!show_step(job, instruction, probes_.at(block, job.address))) return false;
    const bool injected = single_stepping_ && injection_fires(job, instruction);
    --slice_.budget;
    settle(job);
    job.cost_left.reset();
    if (probes_.counting()) ++probes_.steps[block.first_place + job.address];
    return !injected || raise(job, FaultCode::injected, "the fault was ordered with --inject");
}

Engine& Processor::enter_engine() {
    if (!engine_) make_engine();
    in_engine_ = true;
    return *engine_;
}

/// Takes over from the engine, which has left off in `job`. The result is that job, or null if it is over.
Job* Processor::leave_engine(Job& job) {
    in_engine_ = false;
    catch_up(job);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    if (state_.recovery.fault) return nullptr;
    if (!job.active) {
        if (!is_regional(job)) span_open_ = false; // the engine has closed it
        end_job(job);
        return nullptr;
    }
    if (std::exchange(slice_.must_yield, false)) {
        yield_ = true;
        if (probes_.logs_jobs) open_span(job);
    }
    return &job;
}

void Processor::make_engine() {
    const EngineContext context{state_, links_, probes_, slice_, *this, assistant, pay_cost};
    engine_ = engine_kind_ == EngineKind::native ? make_native_engine(context) : make_interpreter(context);
}

/// Common opcodes get an assistant of their own, which skips the switch in `execute`.
Assistant Processor::assistant(const Processor& self, const LinkedBlock& block,
                               const Instruction& instruction) {
    switch (instruction.op) {
    case Opcode::ForloppStart: return assist<&Processor::start_forlopp, false>;
    case Opcode::ForloppStop: return assist<&Processor::stop_forlopp, false>;
    case Opcode::ForloppJoin:
    case Opcode::ForloppLeave: return assist<&Processor::join_or_leave, false>;
    case Opcode::Uniform: return assist<&Processor::draw_uniform, false>;
    case Opcode::Exponential: return assist<&Processor::draw_exponential, false>;
    case Opcode::Send:
    case Opcode::SendDelayed: {
        const Destination& usual = *block.usual[instruction.a];
        if (block.segment->regional)
            return usual.delivery == Delivery::outside ? assist<&Processor::execute, true>
                                                       : assist<&Processor::send_regional, false>;
        const bool leaves = usual.delivery == Delivery::regional || usual.delivery == Delivery::outside;
        const bool at_once = instruction.op == Opcode::Send && self.state_.options.rp_time.ns == 0;
        return leaves && at_once && usual.plain && !usual.multiple && !self.probes_.shows(usual.route)
                   ? assist<&Processor::send_past_buffer_r, false>
                   : assist<&Processor::send, true>;
    }
    default: return assist<&Processor::execute, true>;
    }
}

template <auto rule, bool needs_clock>
bool Processor::assist(Processor& self, Job& job, const LinkedBlock& block,
                       const Instruction& instruction) noexcept {
    try {
        if constexpr (needs_clock) self.catch_up(job);
        const Word next = job.address + 1;
        (self.*rule)(job, block, instruction);
        if (self.state_.recovery.fault) return false;
        job.address = next;
        return !self.yield_;
    } catch (...) {
        self.failure_ = std::current_exception();
        return false;
    }
}

/// Brings the state up to where the engine stands.
void Processor::catch_up(Job& job) {
    if (!is_regional(job)) {
        const Word latest = state_.running == RegisterSet::thl ? job.number : slice_.latest_job;
        if (const Word count = latest - static_cast<Word>(state_.statistics.jobs); count != 0)
            count_chained(job, count);
    }
    settle(job);
}

/// Adds the jobs that the engine started by itself to the job count and the wait histograms.
void Processor::count_chained(Job& job, Word count) {
    const Word* const log = &slice_.waits[(state_.statistics.jobs + 1) % Slice::longest_chain];
    if (count == 1)
        wait_log::count_one(*log, state_.statistics);
    else
        wait_log::count({log, count}, state_.statistics);
    state_.statistics.jobs += count;
    if (state_.running != RegisterSet::thl) return;
    // Engines leave these out for traffic-level jobs, which are the most frequent.
    job.route = state_.history[job.number % State::history_length].route;
    job.level = wait_log::level_of(log[count - 1]);
}

/// Works out the clock and the step counts from what is left of the budget.
void Processor::settle(Job& job) {
    const auto left = static_cast<std::uint64_t>(slice_.budget);
    job.steps = slice_.end_job_steps - left;
    if (is_regional(job)) return;
    state_.clock = {slice_.end_ns - left * slice_.step_ns};
    state_.statistics.steps = slice_.end_steps - left;
}

} // namespace apz::cp
