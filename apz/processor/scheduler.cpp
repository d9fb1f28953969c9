// Which job runs, and for how long.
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

Stop Processor::run(const Limit& limit) {
    limit_ = limit;
    paused_ = moved_ = false;
    ask_observers();
    for (;;) {
        if (state_.recovery.halted) return Stop::halted;
        if (paused_ || (limit.attention != nullptr && *limit.attention != 0)) return Stop::paused;
        if (state_.recovery.fault) {
            recover();
            continue;
        }
        if (state_.running == RegisterSet::idle ||
            (on_base_level() && !state_.job(state_.running).interrupts_disabled)) {
            if (const std::optional<Stop> result = scheduling_point()) return *result;
            if (state_.recovery.fault || paused_) continue;
            const std::uint64_t jobs = state_.statistics.jobs;
            if (!dispatch()) {
                if (limit.until == never && only_ticks_ahead()) return Stop::ended;
                state_.clock = std::max(state_.clock, std::min(next_due_, stop_));
                moved_ = true;
                continue;
            }
            // A base-level job has a scheduling point before its first step too.
            if (paused_ || (on_base_level() && jobs != state_.statistics.jobs)) continue;
        }
        if (state_.statistics.steps >= limit.steps) return Stop::paused;
        Job& job = state_.job(state_.running);
        grant(job);
        run_slice(job);
        moved_ = true;
    }
}

void Processor::ask_observers() {
    stop_ = std::min({limit_.until, limit_.time, end_of_time});
    detail_ = Detail::events;
    for (const Observer* observer : observers_) {
        if (const Duration alarm = observer->alarm(state_); alarm > state_.clock)
            stop_ = std::min(stop_, alarm);
        detail_ = std::max(detail_, observer->detail());
    }
}

bool Processor::only_ticks_ahead() const {
    for (Word source = source_count; source-- > 0;)
        if (source != job_table && dues_[source] != never) return false;
    return true;
}

std::optional<Stop> Processor::scheduling_point() {
    if (state_.clock >= stop_) {
        if (state_.clock >= limit_.until) {
            // What job buffer R did during the last job belongs to the run.
            if (state_.clock.ns > 0) hand_over_due(state_.clock - nanosecond);
            return Stop::ended;
        }
        if (state_.clock >= end_of_time) return Stop::out_of_time;
        if (state_.clock >= limit_.time) return Stop::paused;
        ask_observers();
    }
    if (limit_.next_point && moved_) return Stop::paused;
    if (limit_.no_job && std::ranges::none_of(state_.jobs, &Job::active)) return Stop::paused;
    if (held_count_ > 0) admit_held();
    return state_.clock >= next_due_ ? admit() : std::nullopt;
}

/// Makes the highest waiting work the running job. False if there is none.
bool Processor::dispatch() {
    const Level level = !buffer(Level::job_table).empty() ? Level::job_table
                        : !buffer(Level::a).empty()       ? Level::a
                                                          : Level::b;
    if (!buffer(level).empty()) {
        start_job(level, RegisterSet::thl);
        return true;
    }
    const auto has_work = [&](Level base, RegisterSet set) {
        return state_.job(set).active || !buffer(base).empty();
    };
    return (has_work(Level::c, RegisterSet::c) && dispatch_base(Level::c, RegisterSet::c)) ||
           (has_work(Level::d, RegisterSet::d) && dispatch_base(Level::d, RegisterSet::d));
}

bool Processor::dispatch_base(Level level, RegisterSet set) {
    const Job& job = state_.job(set);
    if (job.active && state_.running != set) {
        switch_to(set);
        if (watching_jobs()) notify(&Observer::job_resumed, job);
    }
    while (!job.active && !buffer(level).empty()) start_job(level, set);
    return job.active;
}

void Processor::switch_to(RegisterSet set) {
    if (watching_jobs() && state_.running != RegisterSet::idle)
        notify(&Observer::job_interrupted, state_.job(state_.running));
    state_.running = set;
}

void Processor::start_job(Level level, RegisterSet set) {
    const SignalView signal = buffer(level).front();
    buffer(level).pop();
    Job& job = state_.job(set);
    const bool answer = links_.destination(signal.route()).delivery == Delivery::read_answer;
    if (answer && !resume_reader(job, signal.datum(0))) return;
    load_job(job, signal, level);
    if (level == Level::job_table && signal.data().back() < state_.job_table.size())
        state_.job_table[signal.data().back()].waiting = false;
    Statistics& statistics = state_.statistics;
    statistics.buffers[number(level)].waits.add(state_.clock - signal.time());
    job.number = static_cast<Word>(++statistics.jobs);
    state_.history[job.number % State::history_length] = {signal.route(), signal.sender(), state_.clock};
    switch_to(set);
    if (watching_jobs()) notify(&Observer::job_started, job, signal);
    state_.clock = state_.clock + state_.options.job_time;
    moved_ = true;
}

void Processor::load_job(Job& job, SignalView signal, Level level) {
    const Destination& to = links_.destination(signal.route());
    if (to.delivery != Delivery::read_answer) {
        job.block = to.block;
        job.address = to.address;
        job.depth = 0;
    }
    job.forlopp = signal.forlopp();
    job.route = signal.route();
    job.level = level;
    job.active = true;
    job.interrupts_disabled = false;
    job.steps = 0;
    pass_data(job, signal);
}

/// Sets the slice up for the running job, which is past any scheduling point before its next step.
void Processor::grant(Job& job) {
    const Options& options = state_.options;
    const std::uint64_t clock_ns = state_.clock.ns;
    const std::uint64_t step_ns = options.step_time.ns;
    const std::uint64_t event_ns = std::min(next_due_, stop_).ns;
    const bool base = on_base_level();
    std::uint64_t budget = std::min(
        {less_by(options.job_limit, job.steps), limit_.steps - state_.statistics.steps, longest_slice_steps});
    budget_heeds_dues_ = base && !job.interrupts_disabled;
    if (budget_heeds_dues_) {
        const std::uint64_t free_ns = less_by(event_ns, clock_ns + 1);
        if (limit_.next_point)
            budget = std::min<std::uint64_t>(budget, 1);
        else if (free_ns < budget * step_ns)
            budget = free_ns / step_ns + 1;
    }
    careful_ = watching_jobs() || state_.clock >= careful_from_;
    end_job_steps_ = job.steps + budget;
    slice_.budget = static_cast<std::int64_t>(budget);
    slice_.end_ns = clock_ns + budget * step_ns;
    slice_.end_steps = state_.statistics.steps + budget;
    slice_.step_ns = step_ns;

    const std::uint64_t quantum = std::min(options.job_limit, base ? base_quantum : longest_slice_steps);
    const bool latest = job.number == static_cast<Word>(state_.statistics.jobs);
    const bool alone = !latest || held_count_ > 0 || !buffer(Level::job_table).empty() ||
                       job.interrupts_disabled || limit_.next_point || limit_.no_job ||
                       limit_.steps != Limit{}.steps;
    const std::uint64_t horizon_ns = std::min({event_ns, careful_from_.ns, clock_ns + longest_chain_time.ns});
    slice_.quantum = static_cast<std::int64_t>(quantum);
    slice_.quantum_ns = options.job_time.ns + quantum * step_ns;
    slice_.horizon_ns = alone ? 0 : less_by(horizon_ns, base ? slice_.quantum_ns : 0);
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
    for (;;) {
        if (!careful_ && !yield_) {
            run_engine(job);
            if (state_.recovery.fault) return;
            if (!job.active) {
                settle(job);
                return end_job(job);
            }
        }
        const LinkedBlock& block = links_.block(job.block);
        const Instruction& instruction = block.unit->code[job.address];
        if (instruction.step) {
            if (yield_ || slice_.budget == 0 || (careful_ && !show_step(job, instruction)))
                return settle(job);
            const bool injected = careful_ && injection_fires(job, instruction);
            --slice_.budget;
            if (injected) {
                settle(job);
                raise(job, FaultCode::injected, "the fault was ordered with --inject");
                return;
            }
        }
        settle(job);
        execute(job, block, instruction);
        if (!job.active || state_.recovery.fault) return;
    }
}

void Processor::run_engine(Job& job) {
    counted_job_ = job.number;
    in_engine_ = true;
    engine_->run(job);
    in_engine_ = false;
    if (job.number != counted_job_) count_chained(job);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
}

/// The frequent sorts go straight to their rule.
Assistant Processor::assistant(const Links& links, const LinkedBlock& block, const Instruction& instruction) {
    const Opcode op = instruction.op;
    if (op == Opcode::ForloppStart) return assist<&Processor::start_forlopp, false>;
    if (op == Opcode::ForloppStop) return assist<&Processor::stop_forlopp, false>;
    if (op == Opcode::ForloppJoin || op == Opcode::ForloppLeave)
        return assist<&Processor::join_or_leave, false>;
    if (op == Opcode::ForloppResume || op == Opcode::Fid)
        return assist<&Processor::set_or_get_forlopp, false>;
    if (op >= Opcode::Uniform) return assist<&Processor::regional_operand, false>;
    if (op != Opcode::Send && op != Opcode::SendDelayed) return assist<&Processor::execute, true>;
    const Destination& usual = links.destination(links.receivers(block.segment->sst[instruction.a]).usual);
    if (!block.segment->regional) return assist<&Processor::send, true>;
    return usual.delivery == Delivery::outside ? assist<&Processor::execute, true>
                                               : assist<&Processor::send_regional, false>;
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

/// Completes the books for the jobs that the engine has started.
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

/// Brings the clock and the step counts up to the budget.
void Processor::settle(Job& job) {
    const auto left = static_cast<std::uint64_t>(slice_.budget);
    job.steps = end_job_steps_ - left;
    if (is_regional(job)) return;
    state_.clock = {slice_.end_ns - left * slice_.step_ns};
    state_.statistics.steps = slice_.end_steps - left;
}

/// False if an observer pauses the machine before the step.
bool Processor::show_step(Job& job, const Instruction& instruction) {
    if (detail_ < Detail::steps || is_regional(job)) return true;
    const std::pair step(job.number, job.steps);
    if (shown_step_ == step) return true;
    shown_step_ = step;
    notify(&Observer::before_step, job, instruction);
    return !paused_;
}

void Processor::end_job(Job& job) {
    job.active = false;
    if (state_.running != RegisterSet::idle && &job == &state_.job(state_.running))
        state_.running = RegisterSet::idle;
    if (watching_jobs()) notify(&Observer::job_ended, job);
}

} // namespace apz::cp
