#include "lab/debug/debugger.hpp"

#include "runtime/system/format.hpp"

namespace apz::lab {
namespace {

using Reason = Outcome::Reason;

/// Lets an observer watch a stretch of the history, less a part of the past that it has seen.
class Relay : public Watcher {
public:
    using Stretch = std::optional<std::pair<Moment, Moment>>;

    Relay(const History& history, cp::Observer& to, Stretch seen = {})
        : history_(history), to_(to), seen_(std::move(seen)) {}

    cp::Detail detail() const override { return to_.detail(); }
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override {
        if (fresh()) to_.signal_left(state, time, signal);
    }
    void printed(const cp::State& state, std::string_view line) override {
        if (fresh()) to_.printed(state, line);
    }
    void announced(const cp::State& state, std::string_view text) override {
        if (fresh()) to_.announced(state, text);
    }
    void arrived(const cp::State& state, cp::SignalView signal, bool admitted) override {
        if (fresh()) to_.arrived(state, signal, admitted);
    }
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override {
        if (fresh()) to_.recovered(state, event);
    }
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override {
        if (fresh()) to_.job_started(state, job, signal);
    }
    void job_ended(const cp::State& state, const cp::Job& job) override {
        if (fresh()) to_.job_ended(state, job);
    }
    void signal_sent(const cp::State& state, const cp::Sending& sending) override {
        if (fresh()) to_.signal_sent(state, sending);
    }
    void before_step(const cp::State& state, const cp::Job& job,
                     const cp::Instruction& instruction) override {
        if (fresh()) to_.before_step(state, job, instruction);
    }

private:
    bool fresh() const {
        if (!seen_ || !history_.in_past()) return true;
        const Moment now = history_.at(Moment::Phase::fault);
        return now <= seen_->first || now > seen_->second;
    }

    const History& history_;
    cp::Observer& to_;
    Stretch seen_;
};

/// Stops at the point where a built-in command has answered, before the idle clock jumps on.
class Answer : public Watcher {
public:
    explicit Answer(History& history) : history_(history) {}

    void printed(const cp::State& state, std::string_view) override {
        given = true;
        if (state.running != cp::RegisterSet::thl) history_.pause();
    }

    bool given = false;

private:
    History& history_;
};

/// Whether an operator's line that has been admitted has had its effect.
bool settled(const cp::State& state, bool answered) {
    const auto waits = [&](cp::Level level) {
        return !state.buffers[number(level)].empty() || !state.held[number(level)].empty();
    };
    if (state.recovery.fault || state.running == cp::RegisterSet::thl || waits(cp::Level::a)) return false;
    const bool idle = std::ranges::none_of(state.jobs, &cp::Job::active) && !waits(cp::Level::b) &&
                      !waits(cp::Level::c) && !waits(cp::Level::d) && !waits(cp::Level::r);
    const auto in_use = [](const cp::Device& device) { return device.seized && device.reader.empty(); };
    return idle ||
           (answered && !state.job(cp::RegisterSet::c).active && std::ranges::none_of(state.devices, in_use));
}

} // namespace

const Breakpoint& Debugger::add(Breakpoint breakpoint) {
    [[maybe_unused]] const Trap trial(breakpoint, history_.state());
    breakpoint.number = ++last_number_;
    return breakpoints_.emplace_back(std::move(breakpoint));
}

void Debugger::trace(std::optional<SignalLog::Filter> filter, bool with_time, SignalLog::Write write) {
    log_ = filter ? std::make_unique<SignalLog>(std::move(*filter), with_time, std::move(write)) : nullptr;
    logged_.reset();
}

cp::Stop Debugger::traced(std::vector<Watcher*> watchers,
                          const std::function<cp::Stop(History::Watchers)>& run) {
    if (!log_) return run(watchers);
    Relay relay(history_, *log_, logged_);
    watchers.push_back(&relay);
    const Moment from = history_.position();
    const cp::Stop stop = run(watchers);
    const Moment to = history_.position();
    const bool joins = logged_ && from <= logged_->second && to >= logged_->first;
    logged_ = joins ? std::pair(std::min(from, logged_->first), std::max(to, logged_->second))
                    : std::pair(from, to);
    return stop;
}

Outcome Debugger::conclude(cp::Stop stop, const std::vector<Hit>& hits) {
    Outcome outcome;
    for (const Hit& hit : hits) {
        ++std::ranges::find(breakpoints_, hit.breakpoint, &Breakpoint::number)->hits;
        outcome.reports.push_back(hit.report);
    }
    outcome.reason = stop == cp::Stop::halted   ? Reason::halted
                     : !hits.empty()            ? Reason::breakpoint
                     : stop != cp::Stop::paused ? Reason::ended
                     : history_.interrupted()   ? Reason::interrupted
                                                : Reason::arrived;
    return outcome;
}

void Debugger::prepare_conditions() {
    const auto conditional = [](const Breakpoint& point) { return point.enabled && point.condition; };
    if (std::ranges::any_of(breakpoints_, conditional)) history_.recover_temporaries();
}

Outcome Debugger::forward(Stride stride, std::uint64_t count, cp::Duration until) {
    prepare_conditions();
    Finder finder(history_, breakpoints_, {stride, history_.state()}, count);
    const cp::Stop stop =
        traced({&finder}, [&](History::Watchers watchers) { return history_.run(until, watchers); });
    finder.finish(history_.state());
    return conclude(stop, finder.hits());
}

Outcome Debugger::backward(Stride stride, std::uint64_t count) {
    if (stride != Stride::statement && stride != Stride::out) return search_back(stride, count);
    // Each of these depends on where the one before has led.
    Outcome outcome;
    for (; count > 0 && outcome.reason == Reason::arrived; --count) outcome = search_back(stride, 1);
    return outcome;
}

/// Searches ever longer stretches, each of which ends where the one before began.
Outcome Debugger::search_back(Stride stride, std::uint64_t count) {
    const Moment origin = history_.position();
    const Goal goal(stride, history_.state());
    const bool searching = stride != Stride::all || std::ranges::any_of(breakpoints_, &Breakpoint::enabled);
    Moment end = origin;
    for (std::uint64_t length = searching ? 1024 : origin.steps;; length *= 4) {
        const std::uint64_t first_step = end.steps - std::min(end.steps, length);
        history_.travel_to_step(first_step);
        prepare_conditions();
        const Moment begin = history_.position();
        Finder finder(history_, breakpoints_, goal, count, origin);
        if (searching) {
            history_.replay(end, std::array<Watcher*, 1>{&finder});
            finder.finish(history_.state());
        }
        const bool arrives = finder.goals().size() == count;
        const bool hits =
            !finder.hits().empty() && (!arrives || finder.hits()[0].position >= finder.goals()[0]);
        if (!history_.interrupted() && !hits && !arrives && first_step != 0) {
            count -= finder.goals().size();
            end = begin;
            continue;
        }
        if (!history_.interrupted())
            history_.travel(hits ? finder.hits()[0].position : arrives ? finder.goals()[0] : begin);
        forget_expected();
        if (history_.interrupted()) return {Reason::interrupted};
        return hits ? conclude(cp::Stop::paused, finder.hits())
                    : Outcome{arrives ? Reason::arrived : Reason::beginning};
    }
}

void Debugger::rewind(cp::Duration time) {
    history_.travel_to_time(time);
    forget_expected();
}

void Debugger::forget_expected() {
    events_expected_ = std::min(events_expected_, history_.position().events);
}

void Debugger::give(History::Input input) {
    history_.give(std::move(input));
    if (logged_) logged_->second = std::min(logged_->second, history_.position());
}

Outcome Debugger::command(const std::string& text) {
    const cp::Duration now = history_.state().clock;
    give([now, text](cp::Machine& machine) { machine.command(now, text); });
    Finder finder(history_, breakpoints_, {Stride::all, history_.state()}, 1);
    Answer answer(history_);
    finder.look_again(history_.state());
    const cp::Stop stop = traced({&finder, &answer}, [&](History::Watchers watchers) {
        for (cp::Duration deadline = cp::never;;) {
            const cp::Stop last = history_.run_to_next_point(watchers);
            const cp::State& state = history_.state();
            if (last != cp::Stop::paused || history_.interrupted() || !finder.hits().empty()) return last;
            if (!state.input.commands.empty() && state.input.commands.back().due <= now) {
                answer.given = false;
                continue;
            }
            deadline = std::min(deadline, cp::after(state.clock, command_patience));
            if (settled(state, answer.given) || state.clock >= deadline) return last;
        }
    });
    finder.finish(history_.state());
    return conclude(stop == cp::Stop::ended ? cp::Stop::paused : stop, finder.hits());
}

bool Debugger::expect(const std::function<bool(std::string_view)>& wanted, cp::Duration until) {
    bool found = false;
    runtime::EventLines lines({}, [&](std::string_view line) {
        const std::uint64_t events = history_.at(Moment::Phase::point).events;
        if (found || events <= events_expected_ || !wanted(line.substr(0, line.size() - 1))) return;
        found = true;
        events_expected_ = events;
        history_.pause();
    });
    Relay relay(history_, lines);
    // Replaying the lines that have passed costs less than keeping all lines of all runs.
    if (const Moment origin = history_.position(); events_expected_ < origin.events) {
        history_.rewind(
            [&](const Snapshots::Entry& entry) { return entry.position.events <= events_expected_; });
        history_.replay(origin, std::array<Watcher*, 1>{&relay});
        history_.travel(origin);
    }
    if (!found) traced({&relay}, [&](History::Watchers watchers) { return history_.run(until, watchers); });
    return found;
}

void Debugger::review(cp::ForloppId forlopp, cp::Observer& observer) {
    const Moment origin = history_.position();
    // The jobs that lead up to FLSTART belong to the picture, so it begins one snapshot earlier still.
    bool spare = false;
    history_.rewind([&](const Snapshots::Entry& entry) {
        return entry.position <= origin && entry.rest.state.forlopps_started < number(forlopp) &&
               std::exchange(spare, true);
    });
    Relay relay(history_, observer);
    history_.replay(origin, std::array<Watcher*, 1>{&relay});
    history_.travel(origin);
}

} // namespace apz::lab
