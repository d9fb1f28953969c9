// The scheduler decides which job runs, and moves the clock over idle time.
//
// `schedule` is the machine's main loop. Whenever no job is running, or the running job is one of level C or
// D that can be interrupted, the machine is at a scheduling point. There it does three things, as
// docs/machine.md specifies: it tests whether the run is over, admits what is due into the job buffers
// (admission.cpp), and dispatches the highest waiting work. If there is none, the clock jumps to the next due
// time.
//
// The job that is chosen then gets a slice (slices.cpp): as many steps as it can take before anything could
// interrupt it. So the loop does not pass every scheduling point of a level C job, only those at which
// something can happen. An engine may also start further jobs within the slice, as long as nothing falls due.
//
// Traffic-level jobs (the job table, A and B) share one register set, and never interrupt each other. Levels
// C and D have a set each, so to interrupt a job is only to change State::running.
#include "apz/processor/processor.hpp"

namespace apz::cp {

Stop Processor::run(const Limit& limit) {
    limit_ = limit;
    paused_ = moved_ = before_step_ = false;
    pause_reason_ = Pause::none;
    ask_observers();
    const Stop stop = schedule();
    close_span();
    hand_over_log();
    before_step_ =
        before_step_ || (state_.running != RegisterSet::idle && !interruptible() && !state_.recovery.fault);
    return stop;
}

Stop Processor::schedule() {
    for (;;) {
        if (may_run_traffic())
            if (const std::optional<Stop> result = run_traffic()) return *result;
        if (state_.recovery.halted) return Stop::halted;
        if (paused_) return pause(Pause::observer);
        if (limit_.attention != nullptr && *limit_.attention != 0) return pause(Pause::attention);
        if (state_.recovery.fault) {
            recover();
            continue;
        }
        if (state_.running == RegisterSet::idle || interruptible()) {
            if (const std::optional<Stop> result = scheduling_point()) return *result;
            if (state_.recovery.fault || paused_ || stop_ <= state_.clock) continue;
            const std::uint64_t jobs = state_.statistics.jobs;
            if (!dispatch()) {
                if (limit_.until == never && only_ticks_ahead()) return Stop::ended;
                state_.clock = std::max(state_.clock, std::min(next_due_, stop_));
                moved_ = true;
                continue;
            }
            // A base-level job has a scheduling point before its first step too.
            if (paused_ || (on_base_level() && jobs != state_.statistics.jobs)) continue;
        }
        Job& job = state_.job(state_.running);
        if (cost_is_due(job)) {
            work_on_cost(job);
            if (interruptible()) continue;
        }
        if (state_.statistics.steps >= limit_.steps) return pause(Pause::steps);
        grant(job);
        run_slice(job);
        moved_ = true;
    }
}

bool Processor::may_run_traffic() const {
    const Recovery& recovery = state_.recovery;
    return state_.running == RegisterSet::idle && !watching_jobs() && !paused_ && !shows_next_step_ &&
           !recovery.fault && !recovery.restart && !recovery.halted;
}

/// A shortcut through `schedule` for what most of a run consists of: the machine is idle until an arrival or
/// a regional job is due, and then runs a few short jobs. It returns as soon as anything else needs a look.
std::optional<Stop> Processor::run_traffic() {
    const std::uint64_t steps_left = limit_.steps - state_.statistics.steps;
    const std::uint64_t most_steps = limit_.steps - steps_left / 2;
    if (!allow_chains(steps_left / 2)) return {};
    single_stepping_ = false;
    budget_ends_at_due_ = true;
    const std::sig_atomic_t no_attention = 0;
    const volatile std::sig_atomic_t& attention =
        limit_.attention != nullptr ? *limit_.attention : no_attention;
    const auto end = [&] { return std::min(std::min(stop_, rare_due_), injection_near_); };
    while (state_.clock < end() && attention == 0) {
        if (state_.clock >= next_due_) {
            if (const std::optional<Stop> stop = admit()) return stop;
            if (paused_ || state_.recovery.fault || state_.clock >= stop_) break;
        }
        if ((buffer(Level::a).count | buffer(Level::b).count | buffer(Level::c).count |
             buffer(Level::d).count) != 0) {
            if (!run_waiting_jobs()) break;
            moved_ = true;
            if (state_.running != RegisterSet::idle || paused_ || state_.recovery.fault ||
                state_.statistics.steps >= most_steps)
                break;
        } else {
            const Duration next = std::min(std::min(dues_[source::traffic], dues_[source::regional_arrivals]),
                                           dues_[source::regional_jobs]);
            if (next >= end() || state_.job(RegisterSet::c).active || state_.job(RegisterSet::d).active)
                break;
            state_.clock = next;
            moved_ = true;
        }
    }
    return {};
}

Stop Processor::pause(Pause reason) {
    pause_reason_ = reason;
    if (reason == Pause::steps) before_step_ = true;
    return Stop::paused;
}

bool Processor::only_ticks_ahead() const {
    for (Word which = source::count; which-- > 0;)
        if (which != source::job_table && dues_[which] != never) return false;
    return true;
}

/// Tests the limits, and admits what is due. The result is the reason to return, if there is one.
std::optional<Stop> Processor::scheduling_point() {
    if (state_.clock >= stop_) {
        if (state_.clock >= limit_.until) {
            // What job buffer R did during the last job belongs to the run.
            if (state_.clock.ns > 0) hand_over_due(state_.clock - nanosecond);
            return Stop::ended;
        }
        if (state_.clock >= end_of_time) return Stop::out_of_time;
        if (state_.clock >= limit_.time) return pause(Pause::time);
        ask_observers();
    }
    if (limit_.next_point && moved_) return pause(Pause::next_point);
    if (limit_.no_job && std::ranges::none_of(state_.jobs, &Job::active)) return pause(Pause::no_job);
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
        if (probes_.logs_jobs) open_span(job);
        if (shows_job(job)) show_job(&Observer::job_resumed, job);
    }
    while (!job.active && !buffer(level).empty()) start_job(level, set);
    return job.active;
}

/// Interrupts the running job, if there is one.
void Processor::switch_to(RegisterSet set) {
    if (state_.running != RegisterSet::idle) {
        close_span();
        const Job& job = state_.job(state_.running);
        if (shows_job(job)) show_job(&Observer::job_interrupted, job);
    }
    state_.running = set;
}

void Processor::start_job(Level level, RegisterSet set) {
    const SignalView signal = buffer(level).front();
    const bool shown = shows_signal(signal.route());
    if (shown && focus_.job_log_in_order) hand_over_log(); // while the signal still waits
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
    if (shown) show_start(job, signal);
    if (probes_.logs_jobs) open_first_span(job, signal);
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

void Processor::end_job(Job& job) {
    constexpr std::ptrdiff_t full_log = 128;
    job.active = false;
    job.cost_left.reset();
    if (state_.running != RegisterSet::idle && &job == &state_.job(state_.running)) {
        state_.running = RegisterSet::idle;
        if (probes_.logs_jobs) {
            close_span();
            if (slice_.log_end - log_.data() >= full_log) hand_over_log();
        }
    }
    if (!shows_job(job)) return;
    followed(job) = shows_next_step_ = false;
    show_job(&Observer::job_ended, job);
}

} // namespace apz::cp
