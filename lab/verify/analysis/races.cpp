// Finds lost updates: a job reads a variable, is interrupted by a job that writes it, and then writes it.
//
// For one variable, a Tracker follows every path of the jobs of one level, carrying a Fact: whether
// interrupts are enabled, and whether one could have come since a read. A routine is followed once for each
// Fact with which it is entered, and what it returns goes back only to the callers that had that Fact.
#include "lab/verify/analysis/routines.hpp"
#include "lab/verify/analysis/subscripts.hpp"

#include <unordered_set>

namespace apz::lab::analysis {
namespace {

struct Fact {
    /// A read is `fresh` until a point where an interrupt can come, and `stale` from there on.
    enum class Reading : std::uint8_t { absent, fresh, stale };

    Reading reading = Reading::absent;
    bool enabled = true;
    Subscripts subscripts; ///< Of the read.
    /// One read that gives this fact, for the message. Block 0 stands for that of the routine's caller.
    Site read;
};

/// True if the statement that reads at `address` writes the same variable.
bool updates_at_once(const cp::ObjectUnit& unit, Word address) {
    const Word variable = unit.code[address].b;
    for (++address; address < unit.code.size() && !unit.code[address].step; ++address)
        if (const auto access = access_of(unit.code[address]);
            access && access->writes && access->variable == variable)
            return true;
    return false;
}

class Tracker {
public:
    /// By the write, or for one statement by the read. Only `job`, `read` and `write` are set.
    using Found = std::map<Site, Race>;

    Tracker(const Routines& routines, SubscriptFinder& subscripts, cp::BlockNumber block, Word variable)
        : routines_(routines), subscripts_(subscripts), block_(block), variable_(variable) {}

    void follow(Word job, Word routine);

    Found races, indivisible;

private:
    struct Item {
        Word visit = 0, node = 0;
        Fact fact;
    };
    struct Answer {
        cp::GlobalSignalNumber signal{};
        Fact fact;
    };
    /// A routine, entered with one fact.
    struct Visit {
        Word routine = 0;
        Site read;                              ///< Of its first caller.
        std::unordered_set<std::uint64_t> seen; ///< Pairs of a node and a fact's number.
        std::vector<Answer> answers;
        std::vector<Item> callers;
    };

    Word number_of(const Fact& fact);
    Word enter(Word routine, Fact fact);
    void reach(Item item);
    void give_answer(const Item& caller, Answer answer);
    std::optional<Fact> execute(Item& item);
    void go_on(const Item& item);
    void step(Item item);

    const Routines& routines_;
    SubscriptFinder& subscripts_;
    cp::BlockNumber block_;
    Word variable_;
    Word job_ = 0;
    std::map<std::tuple<Fact::Reading, bool, Subscripts>, Word> fact_numbers_;
    std::deque<Visit> visits_;
    std::map<std::pair<Word, Word>, Word> visit_numbers_;
    std::deque<Item> work_;
    std::vector<std::pair<Word, Answer>> new_answers_; ///< With their visits.
};

/// Facts that differ only in their `read` have the same number.
Word Tracker::number_of(const Fact& fact) {
    const auto next = static_cast<Word>(fact_numbers_.size());
    return fact_numbers_.try_emplace({fact.reading, fact.enabled, fact.subscripts}, next).first->second;
}

Word Tracker::enter(Word routine, Fact fact) {
    const auto [found, is_new] = visit_numbers_.try_emplace({routine, number_of(fact)}, visits_.size());
    if (!is_new) return found->second;
    visits_.push_back({routine, fact.read});
    reach({found->second, 0, {fact.reading, fact.enabled, fact.subscripts}});
    return found->second;
}

void Tracker::reach(Item item) {
    const std::uint64_t pair = std::uint64_t{item.node} << 32U | number_of(item.fact);
    if (visits_[item.visit].seen.insert(pair).second) work_.push_back(item);
}

void Tracker::give_answer(const Item& caller, Answer answer) {
    if (answer.fact.read.block == cp::BlockNumber::outside) answer.fact.read = caller.fact.read;
    const Routine& routine = routines_[visits_[caller.visit].routine];
    const Node& node = routine.nodes[caller.node];
    if (node.kind == Node::Kind::jump) new_answers_.emplace_back(caller.visit, answer);
    for (std::size_t wait = 0; wait < node.next.size(); ++wait)
        if (routine.awaited(node, wait) == answer.signal) reach({caller.visit, node.next[wait], answer.fact});
}

/// Applies the node's instruction to the item's fact. A read also gives a new fact, to follow beside it.
std::optional<Fact> Tracker::execute(Item& item) {
    const Visit& visit = visits_[item.visit];
    const Routine& routine = routines_[visit.routine];
    const Node& node = routine.nodes[item.node];
    const cp::Instruction& instruction = routine.instruction(node);
    Fact& fact = item.fact;
    if (node.step && fact.enabled && fact.reading == Fact::Reading::fresh)
        fact.reading = Fact::Reading::stale;
    if (instruction.op == cp::Opcode::Interrupts) fact.enabled = instruction.a != 0;
    const std::optional<Access> access = routine.block == block_ ? access_of(instruction) : std::nullopt;
    if (!access || access->variable != variable_) return {};

    const Site here{block_, node.address};
    const Subscripts subscripts = subscripts_.of_access(node.address);
    const bool may_be_same = !differ(fact.subscripts, subscripts);
    const bool stale = fact.reading == Fact::Reading::stale && may_be_same;
    if (access->writes) {
        const Site read = fact.read.block == cp::BlockNumber::outside ? visit.read : fact.read;
        if (stale) races.try_emplace(here, Race{.job = job_, .read = read, .write = here});
        return {};
    }
    // Reading again with interrupts disabled is the usual fix, so it replaces an earlier read.
    if (stale && !fact.enabled) fact = {.enabled = false};
    if (!updates_at_once(*routine.segment->unit, node.address))
        return Fact{Fact::Reading::fresh, fact.enabled, subscripts, here};
    if (fact.enabled) indivisible.try_emplace(here, Race{.job = job_, .read = here, .write = here});
    return {};
}

/// Takes the item's fact to wherever control goes after its node.
void Tracker::go_on(const Item& item) {
    const Routine& routine = routines_[visits_[item.visit].routine];
    const Node& node = routine.nodes[item.node];
    const auto carried_to = [&](Word next_address) {
        Fact fact = item.fact;
        if (routine.block == block_) subscripts_.carry_past(fact.subscripts, node.address, next_address);
        return fact;
    };
    if (node.kind == Node::Kind::plain)
        for (const Word next : node.next) reach({item.visit, next, carried_to(routine.nodes[next].address)});
    if (node.kind == Node::Kind::back)
        new_answers_.emplace_back(item.visit, Answer{routine.answer(node), carried_to(none)});
    if (node.callee == none) return;
    Fact passed = carried_to(none);
    if (passed.read.block == cp::BlockNumber::outside) passed.read = visits_[item.visit].read;
    Visit& callee = visits_[enter(node.callee, passed)];
    callee.callers.push_back(item);
    for (const Answer& answer : callee.answers) give_answer(item, answer);
}

void Tracker::step(Item item) {
    const bool has_code = routines_[visits_[item.visit].routine].segment != nullptr;
    const std::optional<Fact> new_read = has_code ? execute(item) : std::nullopt;
    go_on(item);
    if (new_read) go_on({item.visit, item.node, *new_read});
}

void Tracker::follow(Word job, Word routine) {
    job_ = job;
    enter(routine, {});
    while (!work_.empty() || !new_answers_.empty()) {
        if (new_answers_.empty()) {
            step(work_.front());
            work_.pop_front();
            continue;
        }
        Visit& visit = visits_[new_answers_.back().first];
        const Answer answer = new_answers_.back().second;
        new_answers_.pop_back();
        const auto same = [&](const Answer& known) {
            return known.signal == answer.signal && number_of(known.fact) == number_of(answer.fact);
        };
        if (std::ranges::any_of(visit.answers, same)) continue;
        visit.answers.push_back(answer);
        for (const Item& caller : visit.callers) give_answer(caller, answer);
    }
}

/// Each write of the variable in each job that can interrupt another, the highest level first.
std::vector<Rival> all_writes(const Analysis& analysis, const Routines& routines, std::vector<Word> writers,
                              cp::BlockNumber block, Word variable) {
    std::ranges::stable_sort(writers, {}, [&](Word job) { return analysis.jobs[job].level; });
    std::vector<Rival> writes;
    for (const Word job : writers) {
        for (const Word index : reachable(routines, analysis.jobs[job].routine)) {
            const Routine& routine = routines[index];
            if (routine.block != block) continue;
            for (const Node& node : routine.nodes)
                if (const auto access = access_of(routine.instruction(node));
                    access && access->writes && access->variable == variable)
                    writes.push_back({job, {block, node.address}});
        }
    }
    return writes;
}

/// Each job among `writes` that can interrupt the race's job and write the same record and element.
std::vector<Rival> rivals_of(const Analysis& analysis, const Race& race, std::span<const Rival> writes,
                             SubscriptFinder& subscripts) {
    const Subscripts own = subscripts.of_access(race.write.address);
    std::vector<Rival> rivals;
    for (const Rival& rival : writes) {
        if (analysis.jobs[rival.job].level >= analysis.jobs[race.job].level) break;
        if (!rivals.empty() && rivals.back().job == rival.job) continue;
        if (!always_differ(own, subscripts.of_access(rival.write.address))) rivals.push_back(rival);
    }
    return rivals;
}

/// A statement that both a C job and a D job reach is listed for each, if their rivals differ.
void sort_by_line(const Analysis& analysis, std::vector<Race>& races) {
    const auto place = [&](const Race& race) {
        const cp::Instruction& at = analysis.stores.unit(race.write.block).code[race.write.address];
        return std::tuple(race.write.block, at.line, at.column, race.variable);
    };
    std::ranges::stable_sort(races, {}, place);
    const auto same = [&](const Race& a, const Race& b) {
        return place(a) == place(b) && a.rivals == b.rivals;
    };
    races.erase(std::unique(races.begin(), races.end(), same), races.end());
}

} // namespace

void find_races(Analysis& analysis, const Routines& routines, std::span<const Word> first_variable) {
    const std::vector<Job>& jobs = analysis.jobs;
    std::vector<std::vector<Word>> writers(analysis.variables.size());
    std::map<std::pair<Word, cp::Level>, std::vector<Word>> updaters;
    for (Word index = 0; index < jobs.size(); ++index) {
        const Job& job = jobs[index];
        for (const Word variable : job.writes) {
            if (!job.in_restart && job.level < cp::Level::d) writers[variable].push_back(index);
            if (job.level >= cp::Level::c && std::ranges::binary_search(job.reads, variable))
                updaters[{variable, job.level}].push_back(index);
        }
    }
    std::map<std::pair<cp::BlockNumber, cp::Level>, SubscriptFinder> finders;
    for (const auto& [key, victims] : updaters) {
        const Word variable = key.first;
        const auto interrupts = [&, level = key.second](Word job) { return jobs[job].level < level; };
        if (std::ranges::none_of(writers[variable], interrupts)) continue;
        const cp::BlockNumber block{
            static_cast<Word>(std::ranges::upper_bound(first_variable, variable) - first_variable.begin())};
        const Word first = first_variable[number(block) - 1], own = variable - first;
        if (!finders.contains({block, key.second})) {
            const cp::ObjectUnit& unit = analysis.stores.unit(block);
            std::set<Word> unstable;
            for (Word index = 0; index < unit.variables.size(); ++index)
                if (std::ranges::any_of(writers[first + index], interrupts)) unstable.insert(index);
            finders.try_emplace({block, key.second}, unit, std::move(unstable));
        }
        SubscriptFinder& subscripts = finders.at({block, key.second});
        Tracker tracker(routines, subscripts, block, own);
        for (const Word job : victims) tracker.follow(job, jobs[job].routine);
        const std::vector<Rival> writes = all_writes(analysis, routines, writers[variable], block, own);
        const auto keep = [&](const Tracker::Found& found, std::vector<Race>& into) {
            for (const auto& [site, race] : found)
                if (std::vector<Rival> rivals = rivals_of(analysis, race, writes, subscripts);
                    !rivals.empty())
                    into.push_back({variable, race.job, race.read, race.write, std::move(rivals)});
        };
        keep(tracker.races, analysis.races);
        keep(tracker.indivisible, analysis.indivisible);
    }
    sort_by_line(analysis, analysis.races);
    sort_by_line(analysis, analysis.indivisible);
}

} // namespace apz::lab::analysis
