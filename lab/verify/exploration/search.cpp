// The search of event orders.
//
// The machine is deterministic, so a run is decided by its schedule: which inputs come, and when. The search
// starts with the empty schedule and adds one input at a time. It does two things in turn.
//
// A walk runs one schedule from scheduling point to scheduling point, looking for failures. It notes the key
// of each state (state_key.hpp), and ends at a state that is known, since all that can follow it is searched
// from there. At each new state it leaves a node, which says what else could have happened at that point.
//
// To branch from a node is to make each of those things happen, and to walk the schedule that results. A node
// holds no state, only a schedule and a position in its run, and the machine is run there again
// (schedule_tree.hpp). So all that the search sees has really happened on the machine, and a state takes
// little memory.
//
// Nodes with short schedules are taken first, so a failure that needs few inputs is found early. A run may be
// endless, so the search also goes by rounds, each of which follows the runs twice as far as the one before.
//
// An input in an idle system could come at any of countless times. What matters is where the next tick or
// timer then falls among the jobs that the input starts. So the search gives it at once, calls the work that
// follows a burst, and at each point of the burst also tries the whole burst so much later that the tick
// falls on that point. A timer counts from the tick before it is set, so the tick is also tried at each step
// that sets one.
//
// reduction.hpp says which inputs a node can leave out.
#include "lab/verify/exploration/confirm.hpp"
#include "lab/verify/exploration/inputs.hpp"
#include "lab/verify/exploration/schedule_tree.hpp"
#include "lab/verify/exploration/visited.hpp"

#include <algorithm>
#include <deque>
#include <map>

namespace apz::lab::exploration {
namespace {

using cp::Duration;
using cp::Word;
using Bound = Verdict::Bound;

/// Work that began with a stimulus in an idle system. It ends when the system is idle again.
struct Burst {
    ScheduleId first = ScheduleId::empty; ///< The schedule that ends with that stimulus.
    Duration boundary;                    ///< The next tick or timer.
    bool passed_boundary = false;         ///< It has met an earlier one.

    bool open() const { return first != ScheduleId::empty; }
};

/// A scheduling point of a schedule's run, and how the run came there.
struct Point {
    ScheduleId schedule = ScheduleId::empty;
    StimulusSet left = 0; ///< Those that are not in the schedule.
    Position position;
    std::optional<Position> previous; ///< The point before, if the machine was busy from there to here.
    std::uint64_t depth = 0;          ///< Points since time 0.
    Duration busy_since;              ///< When the machine was last idle.
    Burst burst;
    std::array<Duration, 2> interrupted_for; ///< How long the C job and the D job have been waiting to go on.
};

/// Ways to branch from a point.
struct Moves {
    StimulusSet stimuli = 0;
    bool delay_burst = false;

    bool any() const { return stimuli != 0 || delay_burst; }
    Moves common_with(Moves other) const {
        return {stimuli & other.stimuli, delay_burst && other.delay_burst};
    }
    Moves without(Moves other) const { return {stimuli & ~other.stimuli, delay_burst && !other.delay_burst}; }
};

struct Node {
    Point point;
    Moves moves;
    /// Those of the moves that the previous point has too, with only a local step between.
    Moves repeated;
    Duration boundary = cp::never; ///< As Search::boundary.
    /// If timers fell due since the previous point: a time at which a stimulus is admitted here, but ahead of
    /// them.
    Duration ahead_of_timers = cp::never;
    /// The stimuli are also tried a nanosecond earlier, as Inputs::may_tie requires.
    bool breaks_ties = false;
    /// The burst's boundary is also to be tried between this point and the next.
    bool delay_into_step = false;
    bool idle = false;
    bool restarting = false;
    bool unfinished_walk = false; ///< The round ended here. It has no moves, and the walk is to go on.

    bool has_work() const {
        return moves.any() || ahead_of_timers != cp::never || breaks_ties || delay_into_step ||
               unfinished_walk;
    }
};

class Search {
public:
    /// `clock_use` covers the programs that are known so far.
    Search(Runner& runner, const Question& question, ClockUse& clock_use);
    /// Nothing if a function change brought a program that `clock_use` did not cover. It does now, but the
    /// keys were made without it, so the search must begin again.
    std::optional<Verdict> run();

private:
    /// The round, and the length of the schedules that a node leads to.
    using Priority = std::pair<Word, std::size_t>;

    static Word round_of(const Point& point) { return static_cast<Word>(std::bit_width(point.depth / 64)); }
    bool stopped() const {
        return outgrown_ || (verdict_.bound != Bound::none && verdict_.bound != Bound::depth);
    }
    bool too_long(std::size_t length) const {
        return verdict_.finding && length >= verdict_.finding->schedule.size();
    }
    void hit(Bound bound);
    void check_bounds();
    void note_program();
    bool run_is_over(const Point& point);

    Duration boundary(const Point& point, const Outlook& outlook) const;
    void update_burst(Point& point, const Outlook& outlook) const;
    Node node_at(const Point& point, const Outlook& outlook) const;
    Word visit(const Node& node, Word walk);
    void judge(const Point& point, const Outlook& outlook);
    Transition run_to_next_point(const Node& node, const Outlook& outlook);
    Moves advance(Node& node, Point& point, Outlook& outlook);
    StimulusSet arrivals_that_can_wait(const Point& point, const Outlook& before,
                                       const Transition& transition, const Outlook& after) const;
    void note_interruptions(Point& point, const Transition& transition);
    void leave(const Node& node);
    void walk(Point point, bool resumed = false);
    void finish_jobs(const Point& point);

    void branch(Node node);
    void skip_repeated_moves(Node& node);
    void try_choice(const Node& node, Choice choice, std::optional<Position> before);
    void try_fault_at_each_step(const Node& node, Word stimulus);
    void try_before_point(const Node& node, Duration time);
    bool is_last_point(ScheduleId schedule, Position position, Duration end);
    void try_delaying_burst(Point point, Duration time);
    void try_delaying_into_step(const Node& node);
    void walk_new(const Point& point, ScheduleId first_added);

    Runner& runner_;
    const Question& question_;
    ClockUse& clock_use_;
    const Inputs inputs_;
    const cp::Shared<cp::ProgramStore> first_program_;
    cp::Shared<cp::ProgramStore> last_program_;
    KeyMaker keys_;
    ScheduleTree schedules_;
    Visited visited_;
    std::map<Priority, std::deque<Node>> nodes_;
    std::deque<Node> skipped_; ///< With the moves that were left out as repeated.
    Word round_ = 0;
    Word walks_ = 0;
    std::uint64_t next_progress_ = 0; ///< In units of work.
    bool outgrown_ = false;
    Verdict verdict_;
};

Search::Search(Runner& runner, const Question& question, ClockUse& clock_use)
    : runner_(runner), question_(question), clock_use_(clock_use),
      inputs_(question.stimuli, runner.origin().state), first_program_(runner.origin().state.stores.program),
      keys_(clock_use), schedules_(runner, question.stimuli.size()) {}

void Search::hit(Bound bound) {
    if (!stopped()) verdict_.bound = bound;
}

void Search::check_bounds() {
    constexpr std::uint64_t key_bytes_per_work = 4, work_per_progress = 1'000'000;
    const std::uint64_t work = runner_.work() + keys_.total_bytes() / key_bytes_per_work;
    if (question_.interrupted()) hit(Bound::interrupted);
    if (work / Question::work_per_state > question_.max_states) hit(Bound::work);
    if (work < next_progress_ || !question_.on_progress) return;
    next_progress_ = work + work_per_progress;
    question_.on_progress(verdict_);
}

/// Takes account of the programs that the machine has now, which a function change or a reload may have
/// replaced.
void Search::note_program() {
    const cp::State& state = runner_.state();
    if (state.stores.program.is(last_program_)) return;
    last_program_ = state.stores.program;
    outgrown_ = clock_use_.include(*last_program_) || outgrown_;
    Coverage& coverage = runner_.coverage();
    coverage.draws_random_numbers = coverage.draws_random_numbers || draws_random_numbers(state);
    coverage.reads_calendar = clock_use_.reads_calendar;
    coverage.uses_exact_times = clock_use_.has_exact_delays || clock_use_.reads_clock;
    if (!question_.model) return;
    for (std::string& name : unseen_signals(*question_.model, *last_program_))
        if (std::ranges::count(coverage.unseen_signals, name) == 0)
            coverage.unseen_signals.push_back(std::move(name));
}

/// True after a failure or a bound. The runner may then stand anywhere.
bool Search::run_is_over(const Point& point) {
    check_bounds();
    note_program();
    if (!runner_.failure()) return stopped();
    const Failure failure = runner_.failure().value();
    if (question_.on_failure) question_.on_failure(failure.report);
    if (question_.on_failure || too_long(schedules_.length(point.schedule))) return true;
    const Schedule schedule = schedules_.choices(point.schedule);
    schedules_.forget_snapshots();
    if (std::optional<Finding> finding = confirm(runner_, schedule, failure))
        verdict_.finding = std::move(finding);
    else if (!verdict_.unconfirmed)
        verdict_.unconfirmed = Finding{schedule,
                                       failure.position.time + cp::nanosecond,
                                       failure.kind == Failure::Kind::model,
                                       failure.report,
                                       {}};
    return true;
}

// Walking.

/// The next time from which the machine, or a stimulus given to it, would act differently than now.
Duration Search::boundary(const Point& point, const Outlook& outlook) const {
    const Duration clock = point.position.time;
    if (clock >= question_.until) return cp::never;
    const bool may_set_timers = (point.left & ~inputs_.faults) != 0 && !outlook.restarting;
    return std::min({outlook.next_due, question_.until, inputs_.next_earliest(point.left, clock),
                     may_set_timers ? clock_use_.tick_after(clock) : cp::never});
}

/// A burst that outlasts its boundary takes the next one, so that a tick is tried at every step of a long
/// job.
void Search::update_burst(Point& point, const Outlook& outlook) const {
    Burst& burst = point.burst;
    const Duration clock = point.position.time;
    if (burst.open() && clock >= burst.boundary)
        burst = {burst.first, std::min(boundary(point, outlook), clock_use_.tick_after(clock)), true};
    if (outlook.idle || burst.boundary >= question_.until) burst = {};
}

/// With all the moves that are possible.
Node Search::node_at(const Point& point, const Outlook& outlook) const {
    const Duration clock = point.position.time;
    Node node{.point = point,
              .boundary = boundary(point, outlook),
              .idle = outlook.idle,
              .restarting = outlook.restarting && clock.ns != 0};
    node.moves.stimuli = inputs_.ready(point.left, clock);
    // A command would wait for the end of the restart, where it is tried anyway.
    if (node.restarting) node.moves.stimuli &= ~inputs_.commands;
    if (outlook.idle || outlook.starting) node.moves.stimuli &= ~inputs_.faults;
    // Nothing can arrive here, but a fault can strike a job that starts here.
    if (point.position.skipped != 0) {
        node.moves.stimuli &= inputs_.faults;
        return node;
    }
    node.moves.delay_burst = point.burst.open() && clock > schedules_.last_choice(point.burst.first).time;
    if (point.left != 0 && outlook.fell_due && point.previous &&
        *outlook.fell_due > point.previous->time + cp::nanosecond)
        node.ahead_of_timers = *outlook.fell_due - cp::nanosecond;
    node.breaks_ties = point.previous && inputs_.may_tie(point.left);
    return node;
}

/// The walk that has been in this state before, or 0 if it is new. Under `--until`, a state that comes
/// earlier than before has more time ahead of it, and so counts as new.
Word Search::visit(const Node& node, Word walk) {
    const Point& point = node.point;
    const Duration clock = point.position.time;
    const std::uint64_t interval = clock.ns / primary_interval.ns;
    const StimulusSet too_early = inputs_.too_early(point.left, clock);
    keys_.add(point.left, std::min(node.boundary - clock, near_time(runner_.state().options)).ns,
              point.burst.open(), (point.left != 0 || node.idle) && point.position.skipped == 0,
              node.ahead_of_timers != cp::never, node.breaks_ties, too_early != 0);
    if (too_early != 0) keys_.add(too_early, interval);
    Visited::Entry& entry = visited_.find_or_add(runner_.key(keys_, (point.left & inputs_.faults) != 0));
    const auto seen_in =
        static_cast<Word>(question_.until == cp::never ? 0 : std::min<std::uint64_t>(interval, cp::none));
    if (entry.walk != 0 && entry.interval <= seen_in) return entry.walk;
    entry.walk = walk;
    entry.interval = seen_in;
    verdict_.latest = std::max(verdict_.latest, clock);
    if (verdict_.states == question_.max_states)
        hit(Bound::states);
    else
        ++verdict_.states;
    return 0;
}

void Search::judge(const Point& point, const Outlook& outlook) {
    if (!outlook.idle || outlook.restarting) return;
    Coverage& coverage = runner_.coverage();
    ++coverage.idle_states;
    coverage.judged |= inputs_.all & ~point.left;
    if (question_.model && (point.left & ~inputs_.faults) == 0 && statechart::is_at_rest(runner_.state()))
        coverage.came_to_rest = true;
    runner_.judge_at_rest();
}

StimulusSet Search::arrivals_that_can_wait(const Point& point, const Outlook& before,
                                           const Transition& transition, const Outlook& after) const {
    const cp::State& state = runner_.state();
    // The first stimulus is always tried at 0, which gives the plainest schedule. A function change may have
    // given a signal another level.
    const bool is_origin = point.position.time.ns == 0 && point.schedule == ScheduleId::empty;
    if (question_.all_orders || is_origin || runner_.failure() || !state.stores.program.is(first_program_))
        return 0;
    StimulusSet waiting = 0;
    for (const cp::Level level : {cp::Level::a, cp::Level::b, cp::Level::c, cp::Level::d}) {
        const StimulusSet arrivals = inputs_.deferrable(level, point.left);
        if (arrivals != 0 && can_wait(level, count_of(arrivals), before, transition, after, state))
            waiting |= arrivals;
    }
    return waiting;
}

void Search::note_interruptions(Point& point, const Transition& transition) {
    for (const cp::RegisterSet set : {cp::RegisterSet::c, cp::RegisterSet::d}) {
        const cp::Job& job = runner_.state().job(set);
        Duration& waited = point.interrupted_for[set == cp::RegisterSet::c ? 0 : 1];
        waited = job.active && transition.level < job.level ? waited + transition.duration : Duration{};
        if (waited.ns != 0) runner_.interruptions().note_duration(job.level, waited);
    }
}

Transition Search::run_to_next_point(const Node& node, const Outlook& outlook) {
    const cp::State& state = runner_.state();
    const Position position = node.point.position;
    const bool waits = outlook.idle && position.skipped == 0;
    // With a limit of one nanosecond, a cost would have a scheduling point at each.
    const bool may_be_in_cost = !state.options.costs.empty() && !outlook.has_commands &&
                                std::ranges::any_of(state.jobs, &cp::Job::active);
    return runner_.advance(waits || may_be_in_cost ? node.boundary : position.time + cp::nanosecond);
}

/// Moves the runner, `point` and `outlook` on from the node, and takes from the node the arrivals that can
/// wait. The result is the moves that the new point need not repeat, if its step turns out to be independent.
Moves Search::advance(Node& node, Point& point, Outlook& outlook) {
    const cp::State& state = runner_.state();
    const Outlook before = outlook;
    const Transition transition = run_to_next_point(node, before);
    outlook = runner_.outlook();
    node.moves.stimuli &= ~arrivals_that_can_wait(point, before, transition, outlook);
    // An arrival that was put off to the end of the burst could have been waiting there, ahead of a timer.
    const bool ends_burst = outlook.idle && point.left != 0;
    node.delay_into_step =
        point.burst.open() && !runner_.failure() && (ends_burst || transition.may_set_timers);
    note_interruptions(point, transition);
    point.previous = before.idle ? std::nullopt : std::optional(point.position);
    if (before.idle) point.busy_since = state.clock;
    if (!before.idle && node.boundary <= state.clock && node.boundary < question_.until &&
        node.boundary > after(point.busy_since, near_time(state.options)))
        runner_.coverage().long_work = true;
    ++point.depth;

    // Commands and faults can end the interrupted job, and exact delays make the time of an interruption
    // matter.
    const bool only_data_matters = (point.left & ~inputs_.arrivals) == 0 && !clock_use_.has_regional_blocks &&
                                   state.options.rp_time.ns == 0 && !before.restarting && !before.fell_due;
    if (!transition.local || !only_data_matters) return {};
    const bool far_from_boundary = node.boundary > after(state.clock, near_time(state.options));
    // To delay the burst is to put the boundary on the point, so its present distance does not matter.
    return {far_from_boundary ? node.moves.stimuli : 0,
            node.moves.delay_burst && node.boundary > state.clock};
}

void Search::leave(const Node& node) {
    if (!node.has_work()) return;
    const std::size_t length = schedules_.length(node.point.schedule);
    if (too_long(length)) return;
    nodes_[{round_of(node.point), node.unfinished_walk ? length : length + 1}].push_back(node);
    ++verdict_.open_states;
}

/// The runner stands at the point, whose `position` this sets.
void Search::walk(Point point, bool resumed) {
    const Word walk = ++walks_;
    Outlook outlook = runner_.outlook();
    Moves covered;
    for (bool ran_ahead = false; !run_is_over(point);) {
        point.position = runner_.position();
        const Duration clock = point.position.time;
        update_burst(point, outlook);
        if (clock >= question_.until && !outlook.idle) return;
        if (point.depth > question_.max_depth) return hit(Bound::depth);
        if (round_of(point) > round_) {
            leave({.point = point, .unfinished_walk = true});
            return finish_jobs(point);
        }
        Node node = node_at(point, outlook);
        if (const Word earlier = visit(node, walk); earlier != 0) {
            if (outlook.idle || (earlier != walk && !resumed)) return;
            // The jobs go round in a circle, which may last only until the next timer.
            if (std::exchange(ran_ahead, true) || node.boundary == cp::never) return finish_jobs(point);
            runner_.run_to({node.boundary});
            outlook = runner_.outlook();
            point.previous.reset();
            covered = {};
            continue;
        }
        ran_ahead = false;
        judge(point, outlook);
        if (run_is_over(point) || clock >= question_.until) return;
        if (outlook.idle && point.position.skipped == 0 && node.boundary >= cp::end_of_time)
            return leave(node);
        const Moves covered_next = advance(node, point, outlook);
        node.repeated = node.moves.common_with(std::exchange(covered, covered_next));
        leave(node);
    }
}

/// A job that never ends meets the job limit, which is far quicker to run to than to walk to.
void Search::finish_jobs(const Point& point) {
    const cp::State& state = runner_.state();
    if (std::ranges::none_of(state.jobs, &cp::Job::active)) return;
    // Enough for a C job and a D job, unless higher work keeps them waiting for ever.
    const std::uint64_t most_steps = 3 * state.options.job_limit;
    runner_.run({.until = question_.until, .steps = state.statistics.steps + most_steps, .no_job = true});
    schedules_.lose_place();
    run_is_over(point);
}

// Branching.

/// Walks a schedule that has just been added, and removes it again if that leaves no node.
void Search::walk_new(const Point& point, ScheduleId first_added) {
    const std::uint64_t open_states = verdict_.open_states;
    walk(point);
    if (verdict_.open_states == open_states) schedules_.remove_from(first_added);
}

/// The choice is given at the node's point, or else at the point `before` for a time in the job that runs
/// from there.
void Search::try_choice(const Node& node, Choice choice, std::optional<Position> before) {
    Point point = node.point;
    if (stopped() || too_long(schedules_.length(point.schedule) + 1)) return;
    const Position anchor = before.value_or(point.position);
    point.schedule = schedules_.add(point.schedule, anchor, choice);
    point.left &= ~only(choice.stimulus);
    point.previous = before;
    if (node.idle && !before) {
        if (node.boundary < question_.until) point.burst = {point.schedule, node.boundary};
        point.busy_since = choice.time;
    }
    runner_.coverage().came |= only(choice.stimulus) & ~inputs_.commands;
    schedules_.reach(point.schedule, anchor);
    if (before) runner_.advance(std::max(anchor.time, choice.time) + cp::nanosecond);
    walk_new(point, point.schedule);
}

void Search::try_fault_at_each_step(const Node& node, Word stimulus) {
    if (stopped() || too_long(schedules_.length(node.point.schedule) + 1)) return;
    const Position position = node.point.position;
    schedules_.reach(node.point.schedule, position);
    for (const Duration time : runner_.step_times())
        if (position.skipped == 0 || time > position.time) try_choice(node, {stimulus, time}, position);
}

/// Tries each arrival and command at a time in the job that ran up to the node's point.
void Search::try_before_point(const Node& node, Duration time) {
    const Point& point = node.point;
    const Choice last = schedules_.last_choice(point.schedule);
    const bool overtakes = time < last.time && (inputs_.faults & only(last.stimulus)) == 0;
    if (time <= point.previous.value().time || overtakes) return;
    const StimulusSet possible = inputs_.arrivals | (node.restarting ? 0 : inputs_.commands);
    for_each_in(inputs_.ready(point.left, time) & possible, [&](Word index) {
        try_choice(node, {index, time}, point.previous);
    });
}

/// True if the schedule's run has a point at `position`, and no other until `end`.
bool Search::is_last_point(ScheduleId schedule, Position position, Duration end) {
    schedules_.reach(schedule, position);
    if (runner_.position() != position || runner_.failure()) return false;
    runner_.advance(end);
    return runner_.position().time >= end;
}

/// Tries the point's burst so much later that its boundary falls on `time`, which is that of the point or
/// lies in the step before it.
void Search::try_delaying_burst(Point point, Duration time) {
    if (stopped() || too_long(schedules_.length(point.schedule))) return;
    const Burst burst = std::exchange(point.burst, {});
    const Duration delay = burst.boundary - time;
    const ScheduleId first_added = schedules_.end();
    point.schedule = schedules_.add_delayed(point.schedule, burst.first, delay);
    point.busy_since = burst.boundary;
    if (point.previous) point.previous->time = point.previous->time + delay;
    // The earlier boundaries now fall elsewhere in the burst, so its points may have moved.
    if (point.previous && burst.passed_boundary &&
        !is_last_point(point.schedule, *point.previous, burst.boundary))
        point.previous.reset();
    schedules_.reach(point.schedule, {burst.boundary});
    walk_new(point, first_added);
}

/// Tries the burst's boundary at each timer that the node's next step sets, and at the end of the burst.
void Search::try_delaying_into_step(const Node& node) {
    Point point = node.point;
    schedules_.reach(point.schedule, point.position);
    std::vector<Duration> times;
    runner_.note_timers_in(&times);
    note_interruptions(point, run_to_next_point(node, runner_.outlook()));
    runner_.note_timers_in(nullptr);
    point.previous = std::exchange(point.position, runner_.position());
    ++point.depth;
    if (runner_.outlook().idle && point.left != 0) times.push_back(point.position.time);
    for (const Duration time : times)
        if (time > node.point.position.time && time < point.burst.boundary) try_delaying_burst(point, time);
}

/// Runs the step that led to the node again, and drops the repeated moves if no interruption conflicts with
/// it.
void Search::skip_repeated_moves(Node& node) {
    const Point& point = node.point;
    schedules_.reach(point.schedule, point.previous.value());
    const Transition step = runner_.advance(point.position.time);
    // A delayed burst has its boundary here, and the tick after that is at least one interval away.
    const Duration slack =
        node.repeated.stimuli != 0 ? node.boundary - point.position.time : primary_interval;
    if (!runner_.interruptions().may_skip(step.level, runner_.cells_used(), slack, count_of(point.left)))
        return;
    skipped_.emplace_back(node).moves = node.repeated;
    node.moves = node.moves.without(node.repeated);
}

void Search::branch(Node node) {
    const Point& point = node.point;
    if (node.unfinished_walk) {
        schedules_.reach(point.schedule, point.position);
        return walk(point, true);
    }
    if (node.ahead_of_timers != cp::never) {
        try_before_point(node, node.ahead_of_timers);
        if (node.breaks_ties) try_before_point(node, node.ahead_of_timers - cp::nanosecond);
    }
    if (node.breaks_ties) try_before_point(node, point.position.time - cp::nanosecond);
    if (node.repeated.any()) skip_repeated_moves(node);
    for_each_in(node.moves.stimuli, [&](Word index) {
        if ((inputs_.faults & only(index)) != 0)
            try_fault_at_each_step(node, index);
        else
            try_choice(node, {index, point.position.time}, {});
    });
    if (node.moves.delay_burst) try_delaying_burst(point, point.position.time);
    if (node.delay_into_step) try_delaying_into_step(node);
}

std::optional<Verdict> Search::run() {
    schedules_.reach(ScheduleId::empty, {});
    walk({.left = inputs_.all});
    while (!stopped()) {
        const auto first = nodes_.begin();
        if (first != nodes_.end() && !first->second.empty()) {
            round_ = first->first.first;
            const Node node = first->second.front();
            first->second.pop_front();
            --verdict_.open_states;
            if (!too_long(schedules_.length(node.point.schedule))) branch(node);
            check_bounds();
        } else if (runner_.interruptions().in_doubt()) {
            runner_.interruptions().forget_skips();
            for (const Node& node : std::exchange(skipped_, {})) leave(node);
        } else if (first != nodes_.end()) {
            nodes_.erase(first);
        } else {
            break;
        }
    }
    if (outgrown_) return {};
    verdict_.coverage = runner_.coverage();
    return std::move(verdict_);
}

} // namespace

Verdict explore(runtime::Experiment experiment, const Question& question) {
    Runner runner(std::move(experiment), question);
    ClockUse clock_use;
    clock_use.include(*runner.state().stores.program);
    for (;;)
        if (std::optional<Verdict> verdict = Search(runner, question, clock_use).run())
            return std::move(*verdict);
}

} // namespace apz::lab::exploration
