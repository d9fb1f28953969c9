#include "lab/measure/trace/trace.hpp"

#include "lab/measure/statistics/results.hpp"
#include "runtime/system/format.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

constexpr std::array track_names{"Job table", "Level A", "Level B",  "Level C",
                                 "Level D",   "Level R", "Arrivals", "Recovery"};

std::string place_name(const cp::State& state, cp::BlockNumber block, cp::Route route) {
    return state.stores.unit(block).name + '.' + state.description(route).name;
}

std::string signal_member(const cp::State& state, cp::SignalView signal) {
    std::string text;
    runtime::append_signal(text, state, signal, true);
    std::string members = "\"signal\":" + json_string(text);
    if (const cp::ForloppId forlopp = state.living(signal.forlopp()); forlopp != cp::no_forlopp)
        members += fmt::format(",\"forlopp\":{}", number(forlopp));
    return members;
}

std::string restart_name(cp::Rank rank) { return fmt::format("RESTART {}", name(rank)); }

} // namespace

Trace::Trace(const cp::State& state, Window window, EventWriter::Write write)
    : state_(state), window_{std::max(window.from, state.clock), window.until},
      cost_shown_(state.statistics.cost_time), events_(track_names, std::move(write)) {
    const cp::Options& options = state.options;
    // With costs, nothing bounds the length of a job.
    if (options.costs.empty())
        wake_ =
            window_.from - std::min(window_.from, options.job_time + options.step_time * options.job_limit);
    advance(state);
}

void Trace::finish(const cp::State& state) {
    advance(state);
    show_cost(state);
    if (phase_ == Phase::within) close_all(state.clock);
    events_.finish();
}

cp::Detail Trace::detail() const {
    if (state_.clock < wake_ || phase_ == Phase::after) return cp::Detail::events;
    return state_.options.costs.empty() ? cp::Detail::jobs : cp::Detail::steps;
}

cp::Duration Trace::alarm(const cp::State& state) const {
    if (phase_ == Phase::after) return cp::never;
    if (state.clock < wake_) return wake_;
    if (state.clock < window_.until) return window_.until;
    // The window closes at the next event, whenever that is.
    return after(state.clock, state.clock - window_.until + cp::microsecond);
}

bool Trace::advance(const cp::State& state, const cp::Job* starting, const cp::Job* ending) {
    if (phase_ == Phase::asleep && state.clock >= wake_) {
        phase_ = Phase::before;
        for (const cp::RegisterSet set : {cp::RegisterSet::thl, cp::RegisterSet::c, cp::RegisterSet::d}) {
            const cp::Job& job = state.job(set);
            const bool runs = set == state.running || &job == ending;
            // A job that interrupts another is active just before it starts.
            const bool is_new =
                &job == starting || (!runs && job.number == static_cast<cp::Word>(state.statistics.jobs));
            if ((job.active || &job == ending) && !is_new) adopt(state, job, !runs);
        }
        if (const auto& restart = state.recovery.restart; restart && restart->rank != cp::Rank::start)
            push(recovery_track, state.clock, {SliceKind::restart, restart_name(restart->rank)});
    }
    if (phase_ == Phase::before && state.clock >= window_.from) {
        phase_ = window_.from < window_.until ? Phase::within : Phase::after;
        for (cp::Word track = 0; track < open_.size() && phase_ == Phase::within; ++track)
            for (Slice& slice : open_[track]) begin(track, window_.from, slice);
    }
    if (phase_ == Phase::within && state.clock >= window_.until) {
        show_cost(state);
        close_all(window_.until);
    }
    return phase_ == Phase::before || phase_ == Phase::within;
}

/// Opens the slice of a job that began before the trace was watching.
void Trace::adopt(const cp::State& state, const cp::Job& job, bool interrupted) {
    const cp::BlockNumber first = state.stores.program->gsdt[number(job.route)].block;
    push(number(job.level), state.clock,
         {SliceKind::job, place_name(state, first == cp::BlockNumber::outside ? job.block : first, job.route),
          fmt::format("\"job\":{}", job.number)});
    if (interrupted) push(number(job.level), state.clock, {SliceKind::interrupt, "interrupted"});
}

void Trace::show_cost(const cp::State& state) {
    const cp::Duration total = state.statistics.cost_time;
    const cp::Duration done = total - std::min(total, std::exchange(cost_shown_, total));
    if (done.ns == 0 || phase_ != Phase::within || state.running == cp::RegisterSet::idle) return;
    const cp::Word track = number(state.job(state.running).level);
    const cp::Duration from = std::max(state.clock - done, window_.from),
                       until = std::min(state.clock, window_.until);
    if (from >= until) return;
    push(track, from, {SliceKind::cost, "cost"});
    pop(track, until);
}

void Trace::before_step(const cp::State& state, const cp::Job&, const cp::Instruction& instruction) {
    if (instruction.op == cp::Opcode::Enter && advance(state)) show_cost(state);
}

void Trace::close_all(cp::Duration time) {
    for (cp::Word track = 0; track < open_.size(); ++track)
        while (!open_[track].empty()) pop(track, time);
    phase_ = Phase::after;
}

void Trace::signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    advance(state);
    if (!covers(time) || state.job(cp::RegisterSet::regional).active) return;
    const cp::Word track = number(cp::Level::r);
    events_.moment(track, time, "signal", state.description(signal.route()).name,
                   signal_member(state, signal));
    end_arrow(track, time, signal);
}

void Trace::announced(const cp::State& state, std::string_view text) {
    advance(state);
    if (covers(state.clock)) events_.moment(recovery_track, state.clock, "operation", text, "");
}

void Trace::arrived(const cp::State& state, cp::SignalView signal, bool admitted) {
    advance(state);
    if (!covers(signal.time())) return;
    events_.moment(arrival_track, signal.time(), "arrival",
                   state.description(signal.route()).name + (admitted ? "" : " (rejected)"),
                   signal_member(state, signal));
    if (admitted && phase_ == Phase::within) start_arrow(arrival_track, signal.time(), signal);
}

void Trace::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    using Kind = cp::RecoveryEvent::Kind;
    // The restart that has just ended is no longer in the state.
    if (phase_ == Phase::asleep && event.kind == Kind::restart_done && state.clock >= wake_)
        push(recovery_track, state.clock, {SliceKind::restart, restart_name(event.rank)});
    if (!advance(state)) return;
    show_cost(state);
    if (event.kind != Kind::fault && event.kind != Kind::release &&
        top_is(recovery_track, SliceKind::restart))
        pop(recovery_track, state.clock);
    if (event.kind == Kind::restart) {
        push(recovery_track, state.clock, {SliceKind::restart, restart_name(event.rank)});
        arrows_.clear();
    } else if (phase_ == Phase::within) {
        events_.moment(recovery_track, state.clock, "recovery", event.text(),
                       event.kind == Kind::fault ? "\"cause\":" + json_string(state.recovery.fault->cause)
                                                 : "");
    }
}

void Trace::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (job.level == cp::Level::r || !advance(state, &job)) return;
    push(number(job.level), state.clock,
         {SliceKind::job, place_name(state, job.block, job.route),
          fmt::format(R"({},"job":{},"wait_ns":{})", signal_member(state, signal), job.number,
                      (state.clock - signal.time()).ns)});
    end_arrow(number(job.level), state.clock, signal);
}

void Trace::job_interrupted(const cp::State& state, const cp::Job& job) {
    if (job.level == cp::Level::r || !advance(state)) return;
    show_cost(state);
    push(number(job.level), state.clock, {SliceKind::interrupt, "interrupted"});
}

void Trace::job_resumed(const cp::State& state, const cp::Job& job) {
    if (advance(state) && top_is(number(job.level), SliceKind::interrupt))
        pop(number(job.level), state.clock);
}

void Trace::job_ended(const cp::State& state, const cp::Job& job) {
    if (job.level == cp::Level::r || !advance(state, nullptr, &job)) return;
    while (!open_[number(job.level)].empty()) pop(number(job.level), state.clock);
}

void Trace::signal_sent(const cp::State& state, const cp::Sending& sending) {
    using Kind = cp::Sending::Kind;
    if (sending.job.level == cp::Level::r || !advance(state)) return;
    const cp::Word track = number(sending.job.level);
    const cp::SignalView signal = sending.signal;
    if (sending.kind == Kind::buffered || sending.kind == Kind::delayed) {
        const bool is_answer =
            state.stores.program->gsdt[number(signal.route())].signal == cp::builtin::sttorry;
        // With steps that cost nothing, a job sends just as it ends, where a viewer no longer finds it.
        const bool at_end =
            state.options.step_time.ns == 0 && state.options.job_time.ns > 0 && sending.time > window_.from;
        if (phase_ == Phase::within && covers(signal.time()) && !is_answer)
            start_arrow(track, sending.time - cp::Duration{at_end ? 1U : 0U}, signal);
        return;
    }
    if (sending.kind != Kind::forward && top_is(track, SliceKind::direct)) pop(track, sending.time);
    if (sending.kind != Kind::backward)
        push(track, sending.time,
             {sending.kind == Kind::direct ? SliceKind::direct : SliceKind::combined,
              place_name(state, sending.receiver, signal.route()), signal_member(state, signal)});
    else if (top_is(track, SliceKind::combined))
        pop(track, sending.time);
}

void Trace::push(cp::Word track, cp::Duration time, Slice slice) {
    if (phase_ == Phase::within) begin(track, time, slice);
    open_[track].push_back(std::move(slice));
}

const char* Trace::Slice::category() const {
    constexpr const char* categories[] = {"job", "direct", "combined", "interrupt", "recovery", "cost"};
    return categories[cp::number(kind)];
}

void Trace::begin(cp::Word track, cp::Duration time, Slice& slice) {
    slice.ticket = events_.begin(track, time, slice.category(), slice.name, slice.arguments);
}

void Trace::pop(cp::Word track, cp::Duration time) {
    const Slice& slice = open_[track].back();
    if (phase_ == Phase::within) events_.end(slice.ticket, track, time, slice.category(), slice.name);
    open_[track].pop_back();
}

bool Trace::top_is(cp::Word track, SliceKind kind) const {
    return !open_[track].empty() && open_[track].back().kind == kind;
}

void Trace::start_arrow(cp::Word track, cp::Duration time, cp::SignalView signal) {
    arrows_.emplace(std::tuple(signal.time(), signal.sender(), signal.route()), ++arrow_count_);
    events_.arrow_tail(track, time, arrow_count_);
}

void Trace::end_arrow(cp::Word track, cp::Duration time, cp::SignalView signal) {
    const auto [first, last] = arrows_.equal_range({signal.time(), signal.sender(), signal.route()});
    if (first == last) return;
    events_.arrow_head(track, time, first->second);
    arrows_.erase(first);
}

} // namespace apz::lab
