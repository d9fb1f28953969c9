#include "lab/debug/debugger.hpp"

#include <algorithm>
#include <array>

namespace apz::lab {
namespace {

using Reason = Outcome::Reason;

/// A stretch of up to this many steps is searched step by step.
constexpr std::uint64_t shortest_search_steps = 1024;

/// Stops at the point where a built-in command has answered, before the idle clock jumps on.
class AnswerWatch : public cp::Observer {
public:
    explicit AnswerWatch(History& history) : history_(history) {}

    void printed(const cp::State& state, std::string_view) override {
        given = true;
        if (state.running != cp::RegisterSet::thl) history_.pause();
    }

    bool given = false;

private:
    History& history_;
};

bool has_waiting(const cp::State& state, cp::Level level) {
    return !state.buffers[number(level)].empty() || !state.held[number(level)].empty();
}

bool is_idle(const cp::State& state) {
    constexpr std::array levels{cp::Level::a, cp::Level::b, cp::Level::c, cp::Level::d, cp::Level::r};
    return !state.recovery.fault && std::ranges::none_of(state.jobs, &cp::Job::active) &&
           std::ranges::none_of(levels, [&](cp::Level level) { return has_waiting(state, level); });
}

bool has_due_input(const cp::State& state) {
    const cp::Input& input = state.input;
    return input.sent.due() <= state.clock || state.regional.jobs.due() <= state.clock ||
           (!input.commands.empty() && input.commands.back().due <= state.clock);
}

/// Whether an operator's line that has been admitted has had its effect.
bool settled(const cp::State& state, bool answered) {
    if (state.recovery.fault || state.running == cp::RegisterSet::thl || has_waiting(state, cp::Level::a))
        return false;
    const auto in_use = [](const cp::Device& device) { return device.seized && device.reader.empty(); };
    return is_idle(state) ||
           (answered && !state.job(cp::RegisterSet::c).active && std::ranges::none_of(state.devices, in_use));
}

} // namespace

const Breakpoint& Debugger::add(Breakpoint breakpoint) {
    [[maybe_unused]] const BoundBreakpoint checked(breakpoint, history_.state());
    breakpoint.number = ++last_number_;
    return breakpoints_.emplace_back(std::move(breakpoint));
}

void Debugger::trace(std::optional<SignalLog::Filter> filter, bool with_time, SignalLog::Write write) {
    log_.reset();
    logged_.reset();
    if (!filter) return;
    log_.emplace(std::move(*filter), with_time, [this, write = std::move(write)](std::string_view line) {
        const Moment now = history_.at(Moment::Phase::fault);
        if (!logged_ || !history_.in_past() || now <= logged_->first || now > logged_->second) write(line);
    });
}

cp::Stop Debugger::traced(std::vector<cp::Observer*> watchers,
                          const std::function<cp::Stop(History::Watchers)>& run) {
    if (!log_) return run(watchers);
    watchers.push_back(&*log_);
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

Outcome Debugger::forward(StepMode mode, std::uint64_t count, cp::Duration until) {
    prepare_conditions();
    StopFinder finder(history_, breakpoints_, {mode, history_.state()}, count);
    const cp::Stop stop =
        traced({&finder}, [&](History::Watchers watchers) { return history_.run(until, watchers); });
    finder.finish(history_.state());
    return conclude(stop, finder.hits());
}

Outcome Debugger::backward(StepMode mode, std::uint64_t count) {
    if (mode != StepMode::statement && mode != StepMode::out) return search_back(mode, count);
    // Each of these depends on where the one before has led.
    Outcome outcome;
    for (; count > 0 && outcome.reason == Reason::arrived; --count) outcome = search_back(mode, 1);
    return outcome;
}

/// A machine cannot run backwards, so this replays ever earlier and longer parts of the run, each ending
/// where the previous one began, until one has a hit. A long part is searched at full speed, which finds a
/// hit only roughly. A short part around that hit is then searched step by step.
Outcome Debugger::search_back(StepMode mode, std::uint64_t count) {
    const Moment origin = history_.position();
    const Goal goal(mode, history_.state());
    const bool searching = mode != StepMode::all || std::ranges::any_of(breakpoints_, &Breakpoint::enabled);
    Moment end = origin;
    for (std::uint64_t length = searching ? shortest_search_steps : origin.steps;;) {
        const std::uint64_t first_step = end.steps - std::min(end.steps, length);
        history_.travel_to_step(first_step);
        prepare_conditions();
        const Moment begin = history_.position();
        StopFinder finder(history_, breakpoints_, goal, count, origin, length == shortest_search_steps);
        if (searching) {
            history_.replay(end, std::array<cp::Observer*, 1>{&finder});
            finder.finish(history_.state());
        }
        if (history_.interrupted()) return {Reason::interrupted};
        if (!finder.exact() && !finder.hits().empty()) {
            if (const std::uint64_t after_hit = finder.hits()[0].position.steps + 2; after_hit < end.steps) {
                history_.travel_to_step(after_hit);
                end = history_.position();
            }
            length = shortest_search_steps;
            continue;
        }
        const bool arrives = finder.goals().size() == count;
        const bool hits =
            !finder.hits().empty() && (!arrives || finder.hits()[0].position >= finder.goals()[0]);
        if (!hits && !arrives && first_step != 0) {
            count -= finder.goals().size();
            end = begin;
            length *= 4;
            continue;
        }
        history_.travel(hits ? finder.hits()[0].position : arrives ? finder.goals()[0] : begin);
        if (history_.interrupted()) return {Reason::interrupted};
        return hits ? conclude(cp::Stop::paused, finder.hits())
                    : Outcome{arrives ? Reason::arrived : Reason::beginning};
    }
}

void Debugger::give(History::Input input) {
    history_.give(std::move(input));
    if (logged_) logged_->second = std::min(logged_->second, history_.position());
}

Outcome Debugger::command(const std::string& text) {
    const cp::Duration now = history_.state().clock;
    give([now, text](cp::Machine& machine) { machine.command(now, text); });
    StopFinder finder(history_, breakpoints_, {StepMode::all, history_.state()}, 1);
    AnswerWatch answer(history_);
    finder.state_jumped(history_.state());
    const cp::Stop stop = traced({&finder, &answer}, [&](History::Watchers watchers) {
        for (cp::Duration deadline = cp::never;;) {
            const cp::Stop last = history_.run_to_next_point(watchers);
            const cp::State& state = history_.state();
            if (last != cp::Stop::paused || history_.interrupted() || !finder.hits().empty()) return last;
            if (!state.input.commands.empty() && state.input.commands.back().due <= now) {
                answer.given = false;
                continue;
            }
            deadline = std::min(deadline, cp::after(state.clock, command_timeout));
            if (settled(state, answer.given) || state.clock >= deadline) return last;
        }
    });
    finder.finish(history_.state());
    return conclude(stop == cp::Stop::ended ? cp::Stop::paused : stop, finder.hits());
}

void Debugger::run_watched(std::vector<cp::Observer*> observers, cp::Duration until) {
    traced(std::move(observers), [&](History::Watchers watchers) { return history_.run(until, watchers); });
}

void Debugger::finish_due_work() {
    history_.travel(history_.present());
    const cp::State& state = history_.state();
    const cp::Duration deadline = cp::after(state.clock, command_timeout);
    traced({}, [&](History::Watchers watchers) {
        cp::Stop stop = cp::Stop::paused;
        while (stop == cp::Stop::paused && !history_.interrupted() && state.clock < deadline &&
               (!is_idle(state) || has_due_input(state)))
            stop = history_.run_to_next_point(watchers);
        return stop;
    });
}

void Debugger::review(cp::ForloppId forlopp, cp::Observer& observer) {
    const Moment origin = history_.position();
    // The jobs that lead up to FLSTART belong to the picture, so it begins one snapshot earlier still.
    bool skipped_one = false;
    const auto early_enough = [&](const Snapshots::Entry& entry) {
        return entry.position <= origin && entry.rest.state.forlopps_started < number(forlopp) &&
               std::exchange(skipped_one, true);
    };
    const Moment start = history_.snapshots().latest(early_enough).position;
    history_.rewind([&](Moment position) { return position <= start; });
    history_.replay(origin, std::array{&observer});
    history_.travel(origin);
}

} // namespace apz::lab
