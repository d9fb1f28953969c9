// Lost updates. For one variable, a small automaton runs along every path of the jobs of one level: it knows
// whether interrupts are enabled, and whether one could have come since the variable was read. A routine is
// followed once for each state in which it is entered, and its answers go back only to those callers.
#include "lab/verify/analysis/routines.hpp"

namespace apz::lab::analysis {
namespace {

struct Fact {
    enum class Reading : std::uint8_t { absent, fresh, stale };

    Reading reading = Reading::absent;
    bool enabled = true;
    /// An example of the read, and no part of the state. Block 0 stands for that of the routine's caller.
    Site read;

    Word code() const { return 2 * cp::number(reading) + (enabled ? 1 : 0); }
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

    Tracker(const Routines& routines, cp::BlockNumber block, Word variable)
        : routines_(routines), block_(block), variable_(variable) {}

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
    /// A routine, entered in one state.
    struct Visit {
        Word routine = 0;
        Site read;                      ///< Of its first caller.
        std::vector<std::uint8_t> seen; ///< By node, a bit for each state.
        std::vector<Answer> answers;
        std::vector<Item> callers;
    };

    Word enter(Word routine, Fact fact);
    void reach(Item item);
    void give_answer(const Item& caller, Answer answer);
    void execute(Item& item);
    void step(Item item);

    const Routines& routines_;
    cp::BlockNumber block_;
    Word variable_;
    Word job_ = 0;
    std::deque<Visit> visits_;
    std::map<std::pair<Word, Word>, Word> visit_numbers_;
    std::deque<Item> work_;
    std::vector<std::pair<Word, Answer>> new_answers_; ///< With their visits.
};

Word Tracker::enter(Word routine, Fact fact) {
    const auto [found, is_new] = visit_numbers_.try_emplace({routine, fact.code()}, visits_.size());
    if (!is_new) return found->second;
    visits_.push_back({routine, fact.read, std::vector<std::uint8_t>(routines_[routine].nodes.size())});
    reach({found->second, 0, {fact.reading, fact.enabled}});
    return found->second;
}

void Tracker::reach(Item item) {
    std::uint8_t& seen = visits_[item.visit].seen[item.node];
    const auto bit = static_cast<std::uint8_t>(1U << item.fact.code());
    if ((seen & bit) != 0) return;
    seen |= bit;
    work_.push_back(item);
}

void Tracker::give_answer(const Item& caller, Answer answer) {
    if (answer.fact.read.block == cp::BlockNumber::outside) answer.fact.read = caller.fact.read;
    const Routine& routine = routines_[visits_[caller.visit].routine];
    const Node& node = routine.nodes[caller.node];
    if (node.kind == Node::Kind::jump) new_answers_.emplace_back(caller.visit, answer);
    for (std::size_t wait = 0; wait < node.next.size(); ++wait)
        if (routine.awaited(node, wait) == answer.signal) reach({caller.visit, node.next[wait], answer.fact});
}

void Tracker::execute(Item& item) {
    const Visit& visit = visits_[item.visit];
    const Routine& routine = routines_[visit.routine];
    const Node& node = routine.nodes[item.node];
    const cp::Instruction& instruction = routine.instruction(node);
    Fact& fact = item.fact;
    if (node.step && fact.enabled && fact.reading == Fact::Reading::fresh)
        fact.reading = Fact::Reading::stale;
    if (instruction.op == cp::Opcode::Interrupts) fact.enabled = instruction.a != 0;
    const std::optional<Access> access = routine.block == block_ ? access_of(instruction) : std::nullopt;
    if (!access || access->variable != variable_) return;

    const Site here{block_, node.address};
    if (access->writes) {
        const Site read = fact.read.block == cp::BlockNumber::outside ? visit.read : fact.read;
        if (fact.reading == Fact::Reading::stale)
            races.try_emplace(here, Race{.job = job_, .read = read, .write = here});
    } else if (updates_at_once(*routine.segment->unit, node.address)) {
        if (fact.enabled)
            indivisible.try_emplace(here, Race{.job = job_, .read = here, .write = here});
        else if (fact.reading == Fact::Reading::stale)
            fact.reading = Fact::Reading::absent;
    } else if (!fact.enabled || fact.reading == Fact::Reading::absent) {
        // Reading again with interrupts disabled is the usual cure, so it replaces an earlier read.
        fact = {Fact::Reading::fresh, fact.enabled, here};
    }
}

void Tracker::step(Item item) {
    const Routine& routine = routines_[visits_[item.visit].routine];
    const Node& node = routine.nodes[item.node];
    if (routine.segment != nullptr) execute(item);
    if (node.kind == Node::Kind::plain)
        for (const Word next : node.next) reach({item.visit, next, item.fact});
    if (node.kind == Node::Kind::back)
        new_answers_.emplace_back(item.visit, Answer{routine.answer(node), item.fact});
    if (node.callee == none) return;
    Fact passed = item.fact;
    if (passed.read.block == cp::BlockNumber::outside) passed.read = visits_[item.visit].read;
    Visit& callee = visits_[enter(node.callee, passed)];
    callee.callers.push_back(item);
    for (const Answer& answer : callee.answers) give_answer(item, answer);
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
            return known.signal == answer.signal && known.fact.code() == answer.fact.code();
        };
        if (std::ranges::any_of(visit.answers, same)) continue;
        visit.answers.push_back(answer);
        for (const Item& caller : visit.callers) give_answer(caller, answer);
    }
}

Site first_write(const Routines& routines, const Job& job, cp::BlockNumber block, Word variable) {
    for (const Word index : reachable(routines, job.routine)) {
        const Routine& routine = routines[index];
        if (routine.block != block) continue;
        for (const Node& node : routine.nodes)
            if (const auto access = access_of(routine.instruction(node));
                access && access->writes && access->variable == variable)
                return {block, node.address};
    }
    return job.entry;
}

void sort_by_line(const Analysis& analysis, std::vector<Race>& races) {
    const auto place = [&](const Race& race) {
        const cp::Instruction& at = analysis.stores.unit(race.write.block).code[race.write.address];
        return std::tuple(race.write.block, at.line, at.column, race.variable);
    };
    std::ranges::stable_sort(races, {}, place);
    const auto same = [&](const Race& a, const Race& b) { return place(a) == place(b); };
    races.erase(std::unique(races.begin(), races.end(), same), races.end());
}

} // namespace

void find_races(Analysis& analysis, const Routines& routines, std::span<const Word> first_variable) {
    const std::vector<Job>& jobs = analysis.jobs;
    std::vector<Word> rivals(analysis.variables.size(), none); // The first writer of the highest level.
    std::map<std::pair<Word, cp::Level>, std::vector<Word>> updaters;
    for (Word index = 0; index < jobs.size(); ++index) {
        const Job& job = jobs[index];
        for (const Word variable : job.writes) {
            Word& rival = rivals[variable];
            if (!job.in_restart && (rival == none || job.level < jobs[rival].level)) rival = index;
            if (job.level >= cp::Level::c && std::ranges::binary_search(job.reads, variable))
                updaters[{variable, job.level}].push_back(index);
        }
    }
    for (const auto& [key, victims] : updaters) {
        const Word variable = key.first;
        const Word rival = rivals[variable];
        if (jobs[rival].level >= key.second) continue;
        const cp::BlockNumber block{
            static_cast<Word>(std::ranges::upper_bound(first_variable, variable) - first_variable.begin())};
        const Word own = variable - first_variable[number(block) - 1];
        Tracker tracker(routines, block, own);
        for (const Word job : victims) tracker.follow(job, jobs[job].routine);
        const Site rival_write = first_write(routines, jobs[rival], block, own);
        const auto keep = [&](const Tracker::Found& found, std::vector<Race>& into) {
            for (const auto& [site, race] : found)
                into.push_back({variable, race.job, rival, race.read, race.write, rival_write});
        };
        keep(tracker.races, analysis.races);
        keep(tracker.indivisible, analysis.indivisible);
    }
    sort_by_line(analysis, analysis.races);
    sort_by_line(analysis, analysis.indivisible);
}

} // namespace apz::lab::analysis
