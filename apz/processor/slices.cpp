// Running a job for one slice: the budget that it gets, the engine's part, and the steps that the processor
// takes by itself. engine.hpp explains how the work is divided.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

/// The budget of a base-level job that an engine starts by itself. A longer job comes back for more.
constexpr std::uint64_t base_quantum = 256;
/// The longest that an engine runs by itself, so that Limit::attention is seen soon.
constexpr Duration longest_chain_time = second;
constexpr std::uint64_t longest_slice_steps = 100'000'000;

constexpr std::uint64_t less_by(std::uint64_t value, std::uint64_t amount) {
    return value - std::min(value, amount);
}

/// Counts a stretch of Slice::waits_ns. Neighbours in a queue wait about as long, so a batch often fills one
/// bin.
void count_waits(std::span<const Word> log, Statistics& statistics, Level usual) {
    constexpr Word batch = 16;
    Waits& waits = statistics.buffers[number(usual)].waits;
    const auto count_each = [&](std::span<const Word> some) {
        for (const Word wait : some)
            (wait < Slice::in_buffer_a ? waits : statistics.buffers[number(Level::a)].waits)
                .add({wait % Slice::in_buffer_a});
    };
    for (; log.size() >= batch; log = log.subspan(batch)) {
        // Signed, which is what the compiler can vectorise on any x86-64.
        auto least = static_cast<std::int32_t>(log[0]);
        std::int32_t most = least;
        Word sum = 0;
        for (Word index = 0; index < batch; ++index) {
            least = std::min(least, static_cast<std::int32_t>(log[index]));
            most = std::max(most, static_cast<std::int32_t>(log[index]));
            sum += log[index];
        }
        const Duration longest{static_cast<Word>(most)};
        if (longest.ns < none / batch && Waits::bin_of(least) == Waits::bin_of(longest.ns))
            waits.add_alike(batch, {sum}, longest, {log[batch - 1]});
        else
            count_each(log.first(batch));
    }
    count_each(log);
}

} // namespace

/// Sets the slice up for the running job, which is past any scheduling point before its next step.
void Processor::grant(Job& job) {
    const Options& options = state_.options;
    const std::uint64_t clock_ns = state_.clock.ns;
    const std::uint64_t step_ns = options.step_time.ns;
    const std::uint64_t event_ns = std::min(next_due_, stop_).ns;
    const bool base = on_base_level();
    // Half of the steps up to Limit::steps go to this job, and half to those that the engine may start after
    // it.
    const std::uint64_t steps_left = limit_.steps - state_.statistics.steps;
    const std::uint64_t chained_share = steps_left / 2 / Slice::longest_chain;
    const bool near_limit = chained_share < base_quantum / 8;
    std::uint64_t budget = std::min({less_by(options.job_limit, job.steps),
                                     near_limit ? steps_left : steps_left / 2, longest_slice_steps});
    budget_ends_at_due_ = base && !job.interrupts_disabled;
    if (budget_ends_at_due_) {
        const std::uint64_t free_ns = less_by(event_ns, clock_ns + 1);
        if (limit_.next_point)
            budget = std::min<std::uint64_t>(budget, 1);
        else if (free_ns < budget * step_ns)
            budget = free_ns / step_ns + 1;
    }
    single_stepping_ = watching_jobs() || state_.clock >= injection_near_;
    end_job_steps_ = job.steps + budget;
    slice_.budget = static_cast<std::int64_t>(budget);
    slice_.end_ns = clock_ns + budget * step_ns;
    slice_.end_steps = state_.statistics.steps + budget;
    slice_.step_ns = step_ns;

    const std::uint64_t quantum =
        std::min({options.job_limit, base ? base_quantum : longest_slice_steps, chained_share});
    const bool latest = job.number == static_cast<Word>(state_.statistics.jobs);
    const bool no_chain = !latest || held_count_ > 0 || !buffer(Level::job_table).empty() ||
                          job.interrupts_disabled || limit_.next_point || limit_.no_job || near_limit ||
                          followed(job);
    const std::uint64_t horizon_ns =
        std::min({event_ns, injection_near_.ns, clock_ns + longest_chain_time.ns});
    slice_.quantum = static_cast<std::int64_t>(quantum);
    slice_.quantum_ns = options.job_time.ns + quantum * step_ns;
    slice_.horizon_ns = no_chain ? 0 : less_by(horizon_ns, base ? slice_.quantum_ns : 0);
    if (const Level level = base ? job.level : Level::a; level != gates_for_) set_gates(level);
}

/// A gate may lag behind its buffer's peak: the first sending that it stops raises it.
void Processor::set_gates(Level running) {
    gates_for_ = running;
    for (Word level = number(Level::a); level <= number(Level::d); ++level) {
        const Word peak = state_.statistics.buffers[level].peak;
        slice_.gates[level] = level < number(running) ? 0 : std::min(peak, state_.options.buffer_size);
    }
}

/// Runs the job until it ends, faults, or stands before a step that the slice does not cover.
void Processor::run_slice(Job& job) {
    yield_ = false;
    if (job.steps >= state_.options.job_limit) {
        raise(job, FaultCode::time,
              fmt::format("the job has run its limit of {} steps (--job-limit)", job.steps));
        return;
    }
    do {
        if (single_stepping_ || yield_ || shows_next_step_) continue;
        run_engine(job);
        if (state_.recovery.fault) return;
        settle(job);
        if (!job.active) {
            if (!is_regional(job)) span_open_ = false; // the engine has closed it
            return end_job(job);
        }
    } while (run_instruction(job));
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

void Processor::run_engine(Job& job) {
    if (!engine_) make_engine();
    counted_job_ = job.number;
    in_engine_ = true;
    engine_->run(job);
    in_engine_ = false;
    if (job.number != counted_job_) count_chained(job);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

void Processor::make_engine() {
    const EngineContext context{state_, links_, probes_, slice_, *this, assistant, pay_cost};
    engine_ = engine_kind_ == EngineKind::native ? make_native_engine(context) : make_interpreter(context);
}

/// Common opcodes get an assistant of their own, which skips the switch in `execute`.
Assistant Processor::assistant(const Links& links, const LinkedBlock& block, const Instruction& instruction) {
    switch (instruction.op) {
    case Opcode::ForloppStart: return assist<&Processor::start_forlopp, false>;
    case Opcode::ForloppStop: return assist<&Processor::stop_forlopp, false>;
    case Opcode::ForloppJoin:
    case Opcode::ForloppLeave: return assist<&Processor::join_or_leave, false>;
    case Opcode::Uniform: return assist<&Processor::draw_uniform, false>;
    case Opcode::Exponential: return assist<&Processor::draw_exponential, false>;
    case Opcode::Send:
    case Opcode::SendDelayed: {
        if (!block.segment->regional) return assist<&Processor::send, true>;
        const Destination& usual =
            links.destination(links.receivers(block.segment->sst[instruction.a]).usual);
        return usual.delivery == Delivery::outside ? assist<&Processor::execute, true>
                                                   : assist<&Processor::send_regional, false>;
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
    if (job.number != counted_job_) count_chained(job);
    settle(job);
}

/// Adds the jobs that the engine started by itself to the job count and the wait histograms.
void Processor::count_chained(Job& job) {
    const Word count = job.number - counted_job_;
    count_waits({&slice_.waits_ns[(counted_job_ + 1) % Slice::longest_chain], count}, state_.statistics,
                std::max(job.level, Level::b));
    state_.statistics.jobs += count;
    counted_job_ = job.number;
    job.route = state_.history[job.number % State::history_length].route;
    job.level = links_.destination(job.route).level;
    end_job_steps_ = static_cast<std::uint64_t>(slice_.quantum);
}

/// Works out the clock and the step counts from what is left of the budget.
void Processor::settle(Job& job) {
    const auto left = static_cast<std::uint64_t>(slice_.budget);
    job.steps = end_job_steps_ - left;
    if (is_regional(job)) return;
    state_.clock = {slice_.end_ns - left * slice_.step_ns};
    state_.statistics.steps = slice_.end_steps - left;
}

} // namespace apz::cp
