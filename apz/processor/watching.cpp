// What observers are shown, and the log and the counts that the engines keep for them.
//
// There are three ways to watch, from dear to cheap. Detail::jobs and Detail::steps switch the engines off. A
// focus becomes probes (probes.hpp), at which the engines hand single instructions to the processor. The job
// log and the counts are written by the engines themselves, and read in batches.
#include "apz/processor/processor.hpp"

#include <algorithm>

namespace apz::cp {
namespace {

/// `end_job` hands a log over long before this, but an engine may first add a whole chain of jobs, each of
/// which may interrupt another.
constexpr std::size_t log_capacity = std::size_t{3} * Slice::longest_chain;

std::size_t shown_items(const Focus& focus) {
    return focus.signals.size() + focus.steps.size() + focus.variables.size();
}

} // namespace

void Processor::ask_observers() {
    close_span();
    hand_over_log();
    stop_ = std::min({limit_.until, limit_.time, end_of_time});
    detail_ = Detail::events;
    arrivals_heard_ = departures_heard_ = !observers_.empty();
    focused_.clear();
    log_readers_.clear();
    Focus wanted;
    for (Observer* observer : observers_) {
        if (const Duration alarm = observer->alarm(state_); alarm > state_.clock)
            stop_ = std::min(stop_, alarm);
        detail_ = std::max(detail_, observer->detail());
        const std::size_t items = shown_items(wanted);
        wanted.job_log = false;
        observer->focus(state_, wanted);
        if (shown_items(wanted) != items) focused_.push_back(observer);
        if (wanted.job_log) log_readers_.push_back(observer);
    }
    wanted.job_log = !log_readers_.empty();
    if (wanted != focus_) {
        collect_counts();
        focus_ = std::move(wanted);
        place_probes();
    }
    if (watched_forlopp_lives()) detail_ = std::max(detail_, Detail::jobs);
    if (probes_.logs_jobs && state_.running < RegisterSet::regional) open_span(state_.job(state_.running));
}

void Processor::ask_again() {
    stop_ = {};
    slice_.horizon_ns = 0;
    if (on_base_level()) yield_ = true;
}

void Processor::place_probes() {
    engine_.reset();
    probes_ = Probes(links_, state_.options.costs, focus_, counting_);
    route_counts_.assign(counting_ ? links_.route_count() : 0, {});
    if (!probes_.logs_jobs || !log_.empty()) return;
    log_.resize(log_capacity);
    slice_.log_end = log_.data();
}

bool Processor::watched_forlopp_lives() const {
    return std::ranges::any_of(focus_.forlopps,
                               [&](ForloppId id) { return state_.living(id) != no_forlopp; });
}

/// The processor must see the job end, so the engine may start no job after it.
void Processor::follow(const Job& job) {
    followed(job) = true;
    slice_.horizon_ns = 0;
}

void Processor::show_job(void (Observer::*event)(const State&, const Job&), const Job& job) {
    show(event, job, job);
}

void Processor::show_start(const Job& job, SignalView signal) {
    show(&Observer::job_started, job, job, signal);
}

void Processor::show_sending(Sending::Kind kind, const Job& job, SignalView signal) {
    if (!shows_signal(signal.route())) return;
    const BlockNumber receiver = kind == Sending::Kind::backward && job.depth > 0
                                     ? job.frames[job.depth - 1].block
                                     : links_.destination(signal.route()).block;
    show(&Observer::signal_sent, job, Sending{kind, signal, receiver, now(job), job});
}

void Processor::show_arrival(SignalView signal, bool admitted) {
    if (focus_.job_log_in_order) hand_over_log();
    arrivals_heard_ = false;
    for (Observer* const& observer : observers_) {
        if (observer->hears_arrivals_) notify({&observer, 1}, &Observer::arrived, signal, admitted);
        arrivals_heard_ |= observer->hears_arrivals_;
    }
}

void Processor::show_departure(Duration time, SignalView signal) {
    if (focus_.job_log_in_order) hand_over_log();
    departures_heard_ = false;
    for (Observer* const& observer : observers_) {
        if (observer->hears_departures_) notify({&observer, 1}, &Observer::signal_left, time, signal);
        departures_heard_ |= observer->hears_departures_;
    }
}

/// False if an observer pauses the machine before the step.
bool Processor::show_step(Job& job, const Instruction& instruction, const Probe& probe) {
    if ((detail_ < Detail::steps && !probe.shows_step && !shows_next_step_) || is_regional(job)) return true;
    shows_next_step_ = false;
    const std::pair step(job.number, job.steps);
    if (shown_step_ == step) return true;
    shown_step_ = step;
    show(&Observer::before_step, job, job, instruction);
    before_step_ = paused_;
    return !paused_;
}

void Processor::show_store(const Job& job, const Instruction& instruction) {
    const Word pointer = stored_record_register(instruction).value_or(none);
    const bool watched = std::ranges::any_of(focus_.variables, [&](const Focus::Stored& stored) {
        return stored.block == job.block && stored.variable == instruction.b &&
               (stored.record == none || pointer == none || stored.record == job.registers[pointer]);
    });
    if (!watched) return;
    shows_next_step_ = true;
    show(&Observer::before_store, job, job, instruction);
}

/// Opens a span for a job that has begun earlier.
void Processor::open_span(const Job& job) {
    *slice_.log_end++ = {.start = state_.clock,
                         .steps = state_.statistics.steps,
                         .route = job.route,
                         .number = job.number,
                         .level = job.level,
                         .resumed = true};
    span_open_ = true;
}

void Processor::open_first_span(const Job& job, SignalView signal) {
    open_span(job);
    JobSpan& span = slice_.log_end[-1];
    span.sent = signal.time();
    span.sender = signal.sender();
    span.resumed = false;
    for (Word level = 0; level < level_count; ++level)
        slice_.most_waiting[level] = std::max(
            slice_.most_waiting[level], state_.buffers[level].count + (level == number(job.level) ? 1 : 0));
}

void Processor::close_span() {
    if (!span_open_) return;
    span_open_ = false;
    JobSpan& span = slice_.log_end[-1];
    span.end = state_.clock;
    span.steps = state_.statistics.steps - span.steps;
    if (span.resumed && span.end == span.start && span.steps == 0) --slice_.log_end;
}

void Processor::hand_over_log() {
    if (slice_.log_end == log_.data()) return;
    const bool in_job = span_open_;
    close_span();
    const JobBatch batch{{log_.data(), std::exchange(slice_.log_end, log_.data())},
                         std::exchange(slice_.most_waiting, {})};
    if (counting_) {
        Counts::Jobs* const by_route = route_counts_.data();
        for (const JobSpan& span : batch.spans) {
            Counts::Jobs& count = by_route[number(span.route)];
            count.jobs += span.resumed ? 0 : 1;
            count.steps += span.steps;
            count.time.ns += span.end.ns - span.start.ns;
        }
    }
    if (!batch.spans.empty()) notify(log_readers_, &Observer::jobs_ran, batch);
    if (in_job) open_span(state_.job(state_.running));
}

/// Moves the counts of the present tables to `counts_`.
void Processor::collect_counts() {
    if (route_counts_.empty()) return;
    if (counts_.empty() || !counts_.back().program.is(links_.program())) {
        Counts& fresh = counts_.emplace_back(Counts{links_.program()});
        for (const Segment& segment : fresh.program->segments)
            fresh.by_address.emplace_back(segment.unit->code.size());
        fresh.by_route.resize(route_counts_.size());
    }
    Counts& counts = counts_.back();
    std::size_t place = 0;
    for (std::vector<Counts::Place>& block : counts.by_address) {
        for (Counts::Place& total : block) {
            total.steps += std::exchange(probes_.steps[place], 0);
            total.cost = total.cost + std::exchange(probes_.cost_time[place++], {});
        }
    }
    for (std::size_t route = 0; route < route_counts_.size(); ++route) {
        const Counts::Jobs more = std::exchange(route_counts_[route], {});
        Counts::Jobs& total = counts.by_route[route];
        total = {total.jobs + more.jobs, total.steps + more.steps, total.time + more.time};
    }
}

} // namespace apz::cp
