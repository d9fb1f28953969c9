// Finds the temporaries that may be read while they are dead, so that the compiler can warn of each such read
// and clear the temporary, which must then read as 0.
//
// It is two dataflow analyses over the basic blocks. The first goes backwards from the reads, and finds at
// which killing nodes (an entry, I/O) a temporary is live. The second goes forwards from those nodes, and
// finds the reads that they reach. A bit stands for a temporary, 64 at a time, and only the basic blocks that
// some bit reaches are visited, so the cost does not grow as temporaries times code.
#include "plex/code/code.hpp"
#include "plex/syntax/limits.hpp"

#include <algorithm>
#include <bit>
#include <queue>
#include <utility>

namespace apz::plex {
namespace {

using Bits = std::uint64_t;
using cp::none;
constexpr Word bits_at_a_time = 64;

struct TooLarge {};

/// Pairs of numbers, grouped by the first.
class Relation {
public:
    Relation(const std::vector<std::pair<Word, Word>>& pairs, std::size_t keys)
        : starts_(keys + 2), values_(pairs.size()) {
        for (const auto& pair : pairs) ++starts_[pair.first + 2];
        for (std::size_t key = 2; key < starts_.size(); ++key) starts_[key] += starts_[key - 1];
        for (const auto& pair : pairs) values_[starts_[pair.first + 1]++] = pair.second;
    }
    std::span<const Word> operator[](Word key) const {
        return std::span(values_).subspan(starts_[key], starts_[key + 1] - starts_[key]);
    }

private:
    std::vector<Word> starts_, values_;
};

using Pairs = std::vector<std::pair<Word, Word>>;

/// Propagates bits along a graph. A bit that enters a statement block from one DO leaves it only for that DO.
class Propagation {
public:
    /// Bits come to a DO at `before`, pass its routine from `entry` to `exit`, and go on at `after`.
    struct Call {
        Word before, after, entry, exit;
    };

    Propagation(const Pairs& edges, std::vector<Call> calls, const std::vector<Bits>& stops, bool forwards,
                std::uint64_t& visits)
        : edges_(edges, stops.size()), calls_(std::move(calls)), next_open_(calls_.size()),
          calls_at_(index(&Call::before, stops.size())), calls_through_(index(&Call::exit, stops.size())),
          stops_(stops), flip_(forwards ? none : 0), visits_(visits), states_(stops.size()) {}

    /// Starts `bits` from the outgoing end of `node`.
    void seed(Word node, Bits bits) {
        touch(node).seeds |= bits;
        enqueue(node);
    }
    void run();
    /// The bits that come to `node`.
    Bits at(Word node) const { return states_[node].in.own | states_[node].in.passed; }
    const std::vector<Word>& touched() const { return touched_; }
    void reset() {
        for (const Word node : touched_) states_[node] = {};
        touched_.clear();
    }

private:
    /// `passed` bits came in through the routine's entry, and `own` bits did not.
    struct Pair {
        Bits own = 0, passed = 0;
        bool operator==(const Pair&) const = default;
    };
    struct State {
        Pair in, out;
        Bits seeds = 0;
        Word first_open = none; ///< At a routine's exit: the list of its calls that bits have come to.
        bool touched = false, queued = false;
    };

    Relation index(Word Call::*key, std::size_t nodes) const {
        Pairs pairs;
        for (Word call = 0; call < calls_.size(); ++call) pairs.emplace_back(calls_[call].*key, call);
        return {pairs, nodes};
    }
    State& touch(Word node) {
        if (!states_[node].touched) touched_.push_back(node);
        states_[node].touched = true;
        return states_[node];
    }
    void enqueue(Word node) {
        if (!states_[node].queued) queue_.push(node ^ flip_);
        states_[node].queued = true;
    }
    void send(Word node, Pair bits) {
        if (++visits_ > limits::analysis_visits) throw TooLarge{};
        const Pair old = states_[node].in;
        const Pair merged{old.own | bits.own, old.passed | bits.passed};
        if (merged == old) return;
        touch(node).in = merged;
        enqueue(node);
    }
    void complete(const Call& call) {
        const Pair before = states_[call.before].out, summary = states_[call.exit].out;
        send(call.after, {summary.own | (before.own & summary.passed), before.passed & summary.passed});
    }

    Relation edges_;
    std::vector<Call> calls_;
    std::vector<Word> next_open_;
    Relation calls_at_, calls_through_;
    const std::vector<Bits>& stops_;
    /// Makes the queue give nodes in the direction of the flow, so that few are visited twice.
    Word flip_;
    std::uint64_t& visits_;
    std::vector<State> states_;
    std::vector<Word> touched_;
    std::priority_queue<Word> queue_;
};

void Propagation::run() {
    while (!queue_.empty()) {
        const Word node = queue_.top() ^ flip_;
        queue_.pop();
        State& state = states_[node];
        state.queued = false;
        const Pair out{(state.in.own & ~stops_[node]) | state.seeds, state.in.passed & ~stops_[node]};
        if (out == state.out) continue;
        const Pair old = std::exchange(state.out, out);
        for (const Word next : edges_[node]) send(next, out);
        for (const Word call : calls_at_[node]) {
            if (old == Pair{}) next_open_[call] = std::exchange(touch(calls_[call].exit).first_open, call);
            send(calls_[call].entry, {0, out.own | out.passed});
            complete(calls_[call]);
        }
        // A routine's own bits concern all its callers, and passed bits only the few that have sent some.
        if (out.own != old.own)
            for (const Word call : calls_through_[node]) complete(calls_[call]);
        else
            for (Word call = state.first_open; call != none; call = next_open_[call]) complete(calls_[call]);
    }
}

/// The part of the code that can run, with each DO as a call and not as jumps.
struct Graph {
    Pairs edges;
    std::vector<Propagation::Call> calls;
    std::vector<bool> reached;

    explicit Graph(const Code& code);
    Graph reversed() const;
};

Graph::Graph(const Code& code) : reached(code.nodes.size()) {
    std::vector<Word> callee(code.nodes.size(), none);
    std::vector<bool> returns(code.nodes.size());
    for (const Code::Call& call : code.calls) callee[call.node] = call.routine;
    for (const Code::Routine& routine : code.routines)
        if (routine.last_node != none) returns[routine.last_node] = true;
    std::vector<Word> open;
    const auto reach = [&](Word node) {
        if (!reached[node]) open.push_back(node);
        reached[node] = true;
    };
    for (const cp::Entry& entry : code.entries) reach(code.label_nodes[entry.address]);
    while (!open.empty()) {
        const Word node = open.back();
        open.pop_back();
        const auto lead = [&](Word next) {
            edges.emplace_back(node, next);
            reach(next);
        };
        if (callee[node] != none) {
            const Code::Routine& routine = code.routines[callee[node]];
            calls.push_back({node, node + 1, routine.first_node, routine.last_node});
            reach(routine.first_node);
            reach(node + 1);
        } else if (code.end_of(node) == code.nodes[node].begin) {
            lead(node + 1);
        } else if (!returns[node]) {
            const cp::Instruction& last = code.instructions[code.end_of(node) - 1];
            for_each_target(last, code.lists, [&](Word label) { lead(code.label_nodes[label]); });
            if (falls_through(last)) lead(node + 1);
        }
    }
}

Graph Graph::reversed() const {
    Graph result = *this;
    for (auto& [from, to] : result.edges) std::swap(from, to);
    for (Propagation::Call& call : result.calls) call = {call.after, call.before, call.exit, call.entry};
    return result;
}

class Analysis {
public:
    Analysis(const Code& code, const Graph& graph, const Graph& reversed, const cp::ObjectUnit& unit,
             Report& report)
        : code_(code), unit_(unit), report_(report), stops_(code.nodes.size()),
          live_(reversed.edges, reversed.calls, stops_, false, visits_),
          dead_(graph.edges, graph.calls, stops_, true, visits_) {
        for (Word node = 0; node < stops_.size(); ++node)
            if (code.nodes[node].kills) stops_[node] = ~Bits{0};
    }

    /// `events` are those of the temporaries from `first`, in order.
    void run(Word first, std::span<const Word> events, std::vector<Clearing>& clearings) {
        std::vector<const Code::Event*> exposed;
        for (const Word index : events) {
            const Code::Event& event = code_.events[index];
            const Bits bit = Bits{1} << (event.temporary - first);
            if (event.access == Code::Access::write) stops_[event.node] |= bit;
            if ((stops_[event.node] & bit) != 0) continue;
            live_.seed(event.node, bit);
            if (event.access == Code::Access::read) exposed.push_back(&event);
        }
        live_.run();
        for (const Word node : live_.touched()) {
            if (!code_.nodes[node].kills) continue;
            dead_.seed(node, live_.at(node));
            for (Bits bits = live_.at(node); bits != 0; bits &= bits - 1)
                clearings.push_back({node, first + static_cast<Word>(std::countr_zero(bits))});
            if (clearings.size() > limits::clearings) throw TooLarge{};
        }
        dead_.run();
        for (const Code::Event* event : exposed)
            if ((dead_.at(event->node) >> (event->temporary - first) & 1U) != 0) warn(*event);
        live_.reset();
        dead_.reset();
        for (const Word index : events) stops_[code_.events[index].node] = 0;
    }

private:
    void warn(const Code::Event& event) {
        const cp::Temporary& temporary = unit_.temporaries[event.temporary];
        report_.warning(event.span,
                        fmt::format("{} `{}` may be dead here, and then reads as 0",
                                    temporary.file == none ? "temporary" : "pointer", temporary.name),
                        "temporaries are dead at an entry and after a combined signal or I/O; set it first, "
                        "or keep the value in a `DS` variable");
    }

    const Code& code_;
    const cp::ObjectUnit& unit_;
    Report& report_;
    std::uint64_t visits_ = 0;
    std::vector<Bits> stops_;
    Propagation live_, dead_;
};

} // namespace

std::vector<Clearing> find_dead_temporaries(const Code& code, const cp::ObjectUnit& unit, Span document,
                                            Report& report) {
    const Graph graph(code);
    Pairs by_group;
    for (Word index = 0; index < code.events.size(); ++index)
        if (const Code::Event& event = code.events[index]; graph.reached[event.node])
            by_group.emplace_back(event.temporary / bits_at_a_time, index);
    const auto groups = static_cast<Word>((unit.temporaries.size() + bits_at_a_time - 1) / bits_at_a_time);
    const Relation events(by_group, groups);
    Analysis analysis(code, graph, graph.reversed(), unit, report);
    std::vector<Clearing> clearings;
    try {
        for (Word group = 0; group < groups; ++group)
            analysis.run(group * bits_at_a_time, events[group], clearings);
    } catch (const TooLarge&) {
        report.error(document, "too many temporaries are live across too much of this block",
                     "set each temporary near its use, or divide the block");
        return {};
    }
    std::ranges::sort(clearings, {}, [](Clearing at) { return std::pair{at.node, at.temporary}; });
    return clearings;
}

} // namespace apz::plex
