// The search keeps schedules and not states: a schedule decides a run, so any state is had again by running
// it. Whatever the search sees has therefore happened on the machine.
//
// A walk follows one schedule from point to point until it meets a known state. It leaves a node at each
// point, from which schedules with one more stimulus branch off.
#include "lab/verify/exploration/state_key.hpp"
#include "lab/verify/exploration/trial.hpp"

#include <deque>
#include <unordered_map>

namespace apz::lab::exploration {
namespace {

using cp::Duration;
using cp::Word;
using Bound = Verdict::Bound;
using StimulusSet = std::uint64_t;

constexpr StimulusSet only(Word stimulus) { return StimulusSet{1} << stimulus; }

/// Work that began with a stimulus in an idle system. It could as well have begun later, so that the next
/// tick or timer, its `boundary`, falls on any of its scheduling points.
struct Burst {
    Word first_choice = cp::none;
    Duration boundary;

    bool open() const { return first_choice != cp::none; }
};

struct Node {
    std::shared_ptr<const Schedule> schedule;
    Position position;
    StimulusSet left = 0;
    std::uint64_t depth = 0;
    Burst burst;
    /// The point before this one, if a job ran from there. A stimulus can come in between, ahead of a timer.
    Duration busy_since = cp::never;
    bool unfinished_walk = false;

    bool may_branch() const { return left != 0 && position.skipped == 0; }
};

bool is_starting(const cp::State& state) {
    return state.recovery.restart && state.recovery.restart->rank == cp::Rank::start;
}

class Search {
public:
    Search(cp::Machine machine, const Question& question);
    Verdict run();

private:
    struct Visit {
        Word walk = 0;
        Word interval = 0; ///< The earliest primary interval in which it was seen, under `--until`.
    };
    /// The round, and the length of the schedules that come of a node. Depth doubles with each round, so that
    /// no endless run starves the others.
    using Priority = std::pair<Word, std::size_t>;

    static Word round_of(const Node& node) { return static_cast<Word>(std::bit_width(node.depth / 64)); }

    bool stopped() const { return verdict_.bound == Bound::states || verdict_.bound == Bound::work; }
    bool too_long(std::size_t length) const {
        return verdict_.finding && length >= verdict_.finding->schedule.size();
    }
    void hit(Bound bound);
    void leave(const Node& node);
    bool failed(const Node& node);

    Duration boundary(const Node& node, const Outlook& outlook) const;
    std::optional<Duration> time_ahead_of_due(const Node& node, const Outlook& outlook) const;
    StateKey key_of(const Node& node, const Outlook& outlook, Duration next);
    const Visit* visit(const StateKey& key, Word walk);
    bool can_wait(const Node& node, Word stimulus);

    void walk(Node node);
    void follow(Node node, std::vector<Node>& slips);
    void slip(Node node, std::vector<Node>& slips);
    void branch(const Node& node);
    Node child(const Node& node, Choice choice, const Outlook& outlook) const;
    void inject_at_each_step(const Node& node, Word stimulus, const Trial::Snapshot& here);

    const Question& question_;
    Grid grid_;
    KeyMaker keys_;
    Trial trial_;
    std::vector<StimulusSet> waits_for_; ///< By stimulus.
    StimulusSet faults_ = 0;
    StimulusSet patient_ = 0; ///< Arrivals whose followers, if any, all go to the same job buffer.
    std::map<Priority, std::deque<Node>> nodes_;
    std::unordered_map<StateKey, Visit, StateKey::Hash> visited_;
    Word round_ = 0;
    Word walks_ = 0;
    Verdict verdict_;
};

Search::Search(cp::Machine machine, const Question& question)
    : question_(question), grid_(*machine.state().stores.program), keys_(grid_),
      trial_(std::move(machine), question), waits_for_(question.stimuli.size()) {
    const std::vector<Stimulus>& stimuli = question.stimuli;
    const auto leads = [&](Word index) { return std::ranges::count(stimuli, index, &Stimulus::after) > 0; };
    for (Word index = 0; index < stimuli.size(); ++index) {
        if (stimuli[index].kind == Stimulus::Kind::fault) faults_ |= only(index);
        if (stimuli[index].after != cp::none) waits_for_[index] |= only(stimuli[index].after);
        // Equal stimuli have one order.
        for (Word twin = 0; twin < index; ++twin)
            if (stimuli[twin] == stimuli[index] && !leads(twin) && !leads(index))
                waits_for_[index] |= only(twin);
    }
    const auto level = [&](Word index) { return trial_.state().description(stimuli[index].route).level; };
    for (Word index = 0; index < stimuli.size(); ++index) {
        if (stimuli[index].kind != Stimulus::Kind::arrival) continue;
        patient_ |= only(index);
        for (Word leader = stimuli[index].after; leader != cp::none; leader = stimuli[leader].after)
            if (level(leader) != level(index)) patient_ &= ~only(leader);
    }
}

void Search::hit(Bound bound) {
    if (!stopped()) verdict_.bound = bound;
}

void Search::leave(const Node& node) {
    const std::size_t length = node.schedule->size() + (node.unfinished_walk ? 0 : 1);
    if (!too_long(length)) nodes_[{round_of(node), length}].push_back(node);
}

/// True if the run is over. The trial may then stand anywhere.
bool Search::failed(const Node& node) {
    if (trial_.work() / Question::work_per_state > question_.max_states) hit(Bound::work);
    const std::optional<Failure> failure = trial_.failure();
    if (!failure) return stopped();
    if (too_long(node.schedule->size())) return true;
    if (std::optional<Finding> finding = trial_.confirm(*node.schedule, *failure))
        verdict_.finding = std::move(finding);
    else if (!verdict_.unconfirmed)
        verdict_.unconfirmed = Finding{*node.schedule,
                                       failure->position.time + cp::nanosecond,
                                       failure->kind == Failure::Kind::model,
                                       failure->report,
                                       {}};
    return true;
}

/// The next time from which the machine, or a stimulus given to it, would act otherwise than now.
Duration Search::boundary(const Node& node, const Outlook& outlook) const {
    const cp::State& state = trial_.state();
    Duration next = std::min(outlook.next_due, question_.until);
    if ((node.left & ~faults_) != 0 && !state.recovery.restart)
        next = std::min(next, grid_.tick_after(state.clock));
    for (Word index = 0; index < question_.stimuli.size(); ++index) {
        const Duration earliest = question_.stimuli[index].earliest;
        if ((node.left & only(index)) != 0 && earliest > state.clock) next = std::min(next, earliest);
    }
    return next;
}

/// A time at which a stimulus is admitted at this point, but ahead of the timers that are due.
std::optional<Duration> Search::time_ahead_of_due(const Node& node, const Outlook& outlook) const {
    if (!outlook.fell_due || node.busy_since == cp::never ||
        *outlook.fell_due <= node.busy_since + cp::nanosecond)
        return {};
    return *outlook.fell_due - cp::nanosecond;
}

StateKey Search::key_of(const Node& node, const Outlook& outlook, Duration next) {
    const cp::State& state = trial_.state();
    const Duration near = (state.options.job_time + state.options.step_time) * near_steps;
    StimulusSet not_yet = 0;
    for (Word index = 0; index < question_.stimuli.size(); ++index)
        if (question_.stimuli[index].earliest > state.clock) not_yet |= only(index) & node.left;
    keys_.extra()(node.left, not_yet, not_yet == 0 ? 0 : state.clock.ns / primary_interval.ns,
                  std::min(next - state.clock, near), node.burst.open(), node.may_branch(),
                  node.left != 0 && time_ahead_of_due(node, outlook));
    trial_.put_key(keys_.extra());
    return keys_.make(state, (node.left & faults_) != 0);
}

/// The earlier visit, or null if this one is to go on.
const Search::Visit* Search::visit(const StateKey& key, Word walk) {
    const std::uint64_t interval =
        question_.until == cp::never ? 0 : trial_.state().clock.ns / primary_interval.ns;
    const Visit now{walk, static_cast<Word>(std::min<std::uint64_t>(interval, cp::none))};
    const auto [place, is_new] = visited_.try_emplace(key, now);
    if (!is_new && place->second.interval <= now.interval) return &place->second;
    place->second = now;
    if (verdict_.states == question_.max_states)
        hit(Bound::states);
    else
        ++verdict_.states;
    return nullptr;
}

/// True if the arrival would only wait at the end of its queue until the next point, so that giving it there
/// comes to the same. This spares the search all orders of arrivals that meet nothing else in a job buffer.
/// The trial stands at the node, and afterwards anywhere.
bool Search::can_wait(const Node& node, Word stimulus) {
    const cp::State& state = trial_.state();
    const cp::Route route = question_.stimuli[stimulus].route;
    const cp::Level level = state.description(route).level;
    const std::uint64_t rejected = state.statistics.arrivals_rejected;
    trial_.give({stimulus, node.position.time});
    trial_.advance(node.position.time + cp::nanosecond);
    // A fault here could put FLRELEASE behind it.
    if (trial_.failure() || (level == cp::Level::a && (node.left & faults_) != 0)) return false;
    const Outlook outlook(state);
    if (trial_.position().skipped != 0 || state.statistics.arrivals_rejected != rejected) return false;
    if (is_starting(state)) return !state.input.sent.empty();
    if (outlook.fell_due) return false;
    bool is_last = false;
    state.buffers[number(level)].for_each([&](cp::SignalView signal) {
        is_last = signal.route() == route && signal.sender() == 0 && signal.time() == node.position.time;
    });
    return is_last || !state.input.sent.empty();
}

/// The trial stands at the node.
void Search::walk(Node node) {
    std::vector<Node> slips;
    follow(std::move(node), slips);
    for (std::size_t at = 0; at < slips.size() && !stopped(); ++at) slip(slips[at], slips);
}

void Search::follow(Node node, std::vector<Node>& slips) {
    const Word walk = ++walks_;
    const bool resumed = std::exchange(node.unfinished_walk, false);
    for (bool skipped_ahead = false; !failed(node); ++node.depth) {
        node.position = trial_.position();
        const Duration clock = node.position.time;
        const Outlook outlook(trial_.state());
        if (outlook.idle || clock >= node.burst.boundary) node.burst = {};
        if (clock >= question_.until && !outlook.idle) return;
        if (node.depth > question_.max_depth) return hit(Bound::depth);
        if (round_of(node) > round_) {
            node.unfinished_walk = true;
            leave(node);
            break;
        }
        const Duration next = clock >= question_.until ? cp::never : boundary(node, outlook);
        if (const Visit* earlier = visit(key_of(node, outlook, next), walk)) {
            // Busy work can go round for as long as it waits for a timer, so such a walk is not over.
            if (outlook.idle || (earlier->walk != walk && !resumed)) return;
            if (std::exchange(skipped_ahead, true) || next == cp::never) break;
            trial_.run_to({next});
            node.busy_since = cp::never;
            continue;
        }
        skipped_ahead = false;
        if (outlook.idle && !trial_.state().recovery.restart) {
            ++verdict_.idle_states;
            trial_.judge_at_rest();
        }
        if (failed(node) || clock >= question_.until) return;
        if (node.may_branch()) leave(node);
        if (node.burst.open() && node.position.skipped == 0 &&
            clock > (*node.schedule)[node.burst.first_choice].time)
            slips.push_back(node);
        const bool waits = outlook.idle && node.position.skipped == 0;
        if (waits && next >= cp::end_of_time) return;
        node.busy_since = outlook.idle ? cp::never : clock;
        trial_.advance(waits ? next : clock + cp::nanosecond);
    }
    if (trial_.failure() || stopped() || std::ranges::none_of(trial_.state().jobs, &cp::Job::active)) return;
    // A job that never ends meets the job limit, which is far quicker to run to than to walk to.
    trial_.finish_jobs();
    failed(node);
}

/// Delays the node's burst so that its boundary falls on the node.
void Search::slip(Node node, std::vector<Node>& slips) {
    if (too_long(node.schedule->size())) return;
    const Duration delay = node.burst.boundary - node.position.time;
    Schedule schedule = *node.schedule;
    const Word first = node.burst.first_choice;
    trial_.reach(std::span(schedule).first(first), {schedule[first].time}, true);
    for (Choice& choice : std::span(schedule).subspan(first)) {
        choice.time = choice.time + delay;
        trial_.give(choice);
    }
    trial_.run_to({node.burst.boundary});
    node.schedule = std::make_shared<const Schedule>(std::move(schedule));
    if (node.busy_since != cp::never) node.busy_since = node.busy_since + delay;
    node.burst = {};
    follow(std::move(node), slips);
}

/// The trial stands at the node.
Node Search::child(const Node& node, Choice choice, const Outlook& outlook) const {
    Node next = node;
    if (const Duration end = boundary(node, outlook); outlook.idle && end < question_.until)
        next.burst = {static_cast<Word>(node.schedule->size()), end};
    Schedule schedule = *node.schedule;
    schedule.push_back(choice);
    next.schedule = std::make_shared<const Schedule>(std::move(schedule));
    next.left &= ~only(choice.stimulus);
    return next;
}

void Search::inject_at_each_step(const Node& node, Word stimulus, const Trial::Snapshot& here) {
    const Duration step_time = trial_.state().options.step_time;
    Node next = child(node, {stimulus}, Outlook(trial_.state()));
    next.busy_since = node.position.time;
    ++next.depth;
    const std::uint64_t steps_before = trial_.state().statistics.steps;
    trial_.advance(node.position.time + cp::nanosecond);
    const Duration end = trial_.state().clock;
    std::uint64_t steps = trial_.state().statistics.steps - steps_before;
    if (step_time.ns == 0) steps = std::min<std::uint64_t>(steps, 1);
    for (; steps > 0 && !stopped() && !too_long(next.schedule->size()); --steps) {
        Schedule schedule = *next.schedule;
        schedule.back().time = end - step_time * steps;
        trial_.restore(here);
        trial_.give(schedule.back());
        trial_.advance(node.position.time + cp::nanosecond);
        next.schedule = std::make_shared<const Schedule>(std::move(schedule));
        walk(next);
    }
}

void Search::branch(const Node& node) {
    const Trial::Snapshot here = trial_.snapshot();
    const Outlook outlook(here.experiment.state);
    const Duration clock = node.position.time;
    const std::optional<Duration> ahead = time_ahead_of_due(node, outlook);
    const bool restarting = here.experiment.state.recovery.restart && clock.ns != 0;
    for (Word index = 0; index < question_.stimuli.size(); ++index) {
        const Stimulus& stimulus = question_.stimuli[index];
        if (stopped() || too_long(node.schedule->size() + 1)) return;
        if ((node.left & only(index)) == 0 || (node.left & waits_for_[index]) != 0 ||
            stimulus.earliest > clock)
            continue;
        // A command would wait for the end of the restart, where it is tried anyway.
        if (stimulus.kind == Stimulus::Kind::command && restarting) continue;
        trial_.restore(here);
        if (stimulus.kind == Stimulus::Kind::fault) {
            if (!outlook.idle && !is_starting(trial_.state())) inject_at_each_step(node, index, here);
            continue;
        }
        Node now = child(node, {index, clock}, outlook);
        now.busy_since = cp::never;
        std::optional<Node> early;
        if (ahead && stimulus.earliest <= *ahead) early = child(node, {index, *ahead}, outlook);
        // The first stimulus is always tried at 0, which gives the plainest schedule.
        const bool must_try =
            outlook.idle || (patient_ & only(index)) == 0 || (clock.ns == 0 && node.schedule->empty());
        if (must_try || !can_wait(node, index)) {
            if (!must_try) trial_.restore(here);
            trial_.give({index, clock});
            walk(std::move(now));
        }
        if (!early) continue;
        trial_.reach(*early->schedule, node.position, false);
        walk(std::move(*early));
    }
}

Verdict Search::run() {
    Node origin{std::make_shared<const Schedule>()};
    for (Word index = 0; index < question_.stimuli.size(); ++index) origin.left |= only(index);
    walk(std::move(origin));
    while (!nodes_.empty() && !stopped()) {
        const auto first = nodes_.begin();
        if (first->second.empty() || too_long(first->first.second)) {
            nodes_.erase(first);
            continue;
        }
        round_ = first->first.first;
        const Node node = std::move(first->second.front());
        first->second.pop_front();
        trial_.reach(*node.schedule, node.position, true);
        if (node.unfinished_walk)
            walk(node);
        else
            branch(node);
    }
    return std::move(verdict_);
}

} // namespace

Verdict explore(cp::Machine machine, const Question& question) {
    return Search(std::move(machine), question).run();
}

} // namespace apz::lab::exploration
