// Worst-case step counts. Without the back edges of counted loops a routine has no cycle, or else no bound.
// Its count is then the longest path, where a loop's head is charged with all the passes but the last.
#include "lab/verify/analysis/routines.hpp"

namespace apz::lab::analysis {
namespace {

using Steps = std::uint64_t;
using Obstacle = StepBound::Obstacle;

Steps plus(Steps a, Steps b) { return std::min(a + b, StepBound::most); }
Steps times(Steps a, Steps b) { return b != 0 && a > StepBound::most / b ? StepBound::most : a * b; }

struct Summary {
    StepBound bound; ///< Of any path, whether it ends the job, returns or faults.
    std::map<cp::GlobalSignalNumber, Steps> answers;
};

class Counter {
public:
    /// All callees have their summaries, with known bounds.
    Counter(const Routine& routine, std::span<const Summary> summaries)
        : routine_(routine), nodes_(routine.nodes), summaries_(summaries), rank_(nodes_.size()),
          before_(nodes_.size()), extra_(nodes_.size()), longest_(nodes_.size()),
          member_of_(nodes_.size(), none) {}

    Summary count();

private:
    static std::size_t forward_edges(const Node& node) {
        return node.next.size() - (node.passes != 0 ? 1 : 0);
    }
    Summary no_bound(Word node) const {
        return {{0,
                 routine_.merges_callers ? Obstacle::size : Obstacle::loop,
                 {routine_.block, nodes_[node].address}}};
    }
    std::optional<Word> sort();
    void measure(std::span<const Word> part);
    bool count_loop(Word head, const std::vector<Word>& latches);

    const Routine& routine_;
    const std::vector<Node>& nodes_;
    std::span<const Summary> summaries_;
    std::vector<Word> order_, rank_;
    std::vector<Addresses> before_;
    std::vector<Steps> extra_;
    std::vector<std::optional<Steps>>
        longest_;                 ///< From the beginning of the part measured, to after the node.
    std::vector<Word> member_of_; ///< The head of the latest loop that it was found in.
};

/// Orders the nodes along the forward edges. If these have a cycle, the result is the node that closes it.
std::optional<Word> Counter::sort() {
    enum class Mark : std::uint8_t { fresh, open, done };
    std::vector<Mark> marks(nodes_.size());
    std::vector<std::pair<Word, std::size_t>> stack{{0, 0}};
    marks[0] = Mark::open;
    while (!stack.empty()) {
        const auto [node, edge] = stack.back();
        if (edge == forward_edges(nodes_[node])) {
            marks[node] = Mark::done;
            order_.push_back(node);
            stack.pop_back();
            continue;
        }
        ++stack.back().second;
        const Word next = nodes_[node].next[edge];
        before_[next].push_back(node);
        if (marks[next] == Mark::open) return node;
        if (marks[next] == Mark::done) continue;
        marks[next] = Mark::open;
        stack.emplace_back(next, 0);
    }
    std::ranges::reverse(order_);
    for (Word at = 0; at < order_.size(); ++at) rank_[order_[at]] = at;
    return {};
}

/// `part` is in order, and all of it is reached from its first node.
void Counter::measure(std::span<const Word> part) {
    for (const Word node : part) longest_[node].reset();
    longest_[part.front()] = 0;
    for (const Word index : part) {
        std::optional<Steps>& here = longest_[index];
        if (!here) continue;
        const Node& node = nodes_[index];
        here = plus(*here + (node.step ? 1 : 0), extra_[index]);
        for (std::size_t edge = 0; edge < forward_edges(node); ++edge) {
            Steps steps = *here;
            if (node.kind == Node::Kind::call) {
                const auto& answers = summaries_[node.callee].answers;
                const auto answer = answers.find(routine_.awaited(node, edge));
                if (answer == answers.end()) continue;
                steps = plus(steps, answer->second);
            }
            longest_[node.next[edge]] = std::max(longest_[node.next[edge]].value_or(0), steps);
        }
    }
}

/// False if the loop can be entered other than by its head.
bool Counter::count_loop(Word head, const std::vector<Word>& latches) {
    std::vector<Word> body{head};
    member_of_[head] = head;
    const auto include = [&](Word node) {
        if (std::exchange(member_of_[node], head) != head) body.push_back(node);
    };
    for (const Word latch : latches) include(latch);
    for (std::size_t at = 1; at < body.size(); ++at) {
        if (body[at] == 0) return false;
        for (const Word earlier : before_[body[at]]) include(earlier);
    }
    std::ranges::sort(body, {}, [&](Word node) { return rank_[node]; });
    measure(body);
    for (const Word latch : latches)
        extra_[head] = std::max(extra_[head], times(longest_[latch].value_or(0), nodes_[latch].passes - 1));
    return true;
}

Summary Counter::count() {
    if (const std::optional<Word> cycle = sort()) return no_bound(*cycle);
    std::map<Word, std::vector<Word>, std::greater<>> loops; // By the rank of the head: inner loops first.
    for (const Word node : order_)
        if (nodes_[node].passes != 0) loops[rank_[nodes_[node].next.back()]].push_back(node);
    for (const auto& [rank, latches] : loops)
        if (!count_loop(order_[rank], latches)) return no_bound(latches.front());
    measure(order_);

    Summary summary;
    const auto answer = [&](cp::GlobalSignalNumber signal, Steps steps) {
        summary.answers[signal] = std::max(summary.answers[signal], steps);
    };
    for (const Word index : order_) {
        const std::optional<Steps> steps = longest_[index];
        if (!steps) continue;
        const Node& node = nodes_[index];
        const Steps beyond = node.callee == none ? 0 : summaries_[node.callee].bound.steps;
        summary.bound.steps = std::max(summary.bound.steps, plus(*steps, beyond));
        if (node.kind == Node::Kind::back) answer(routine_.answer(node), *steps);
        if (node.kind != Node::Kind::jump || node.callee == none) continue;
        for (const auto& [signal, more] : summaries_[node.callee].answers) answer(signal, plus(*steps, more));
    }
    return summary;
}

/// A SEND of a routine that leads to `callee`.
Site site_of_send(const Routine& routine, Word callee) {
    return {routine.block, std::ranges::find(routine.nodes, callee, &Node::callee)->address};
}

} // namespace

std::vector<StepBound> bound_steps(const Routines& routines) {
    std::vector<Summary> summaries(routines.size());
    std::vector<std::vector<Word>> callers(routines.size());
    std::vector<std::size_t> waiting(routines.size());
    std::vector<Word> ready;
    for (Word index = 0; index < routines.size(); ++index) {
        waiting[index] = routines[index].callees.size();
        if (waiting[index] == 0) ready.push_back(index);
        for (const Word callee : routines[index].callees) callers[callee].push_back(index);
    }
    for (std::size_t at = 0; at < ready.size(); ++at) {
        const Routine& routine = routines[ready[at]];
        const auto endless = std::ranges::find_if(
            routine.callees, [&](Word callee) { return !summaries[callee].bound.known(); });
        summaries[ready[at]] =
            endless != routine.callees.end() ? summaries[*endless] : Counter(routine, summaries).count();
        for (const Word caller : callers[ready[at]])
            if (--waiting[caller] == 0) ready.push_back(caller);
    }

    std::vector<StepBound> bounds;
    for (Word index = 0; index < routines.size(); ++index) {
        const Routine& routine = routines[index];
        const auto circle =
            std::ranges::find_if(routine.callees, [&](Word callee) { return waiting[callee] != 0; });
        bounds.push_back(circle == routine.callees.end()
                             ? summaries[index].bound
                             : StepBound{0, Obstacle::recursion, site_of_send(routine, *circle)});
    }
    return bounds;
}

} // namespace apz::lab::analysis
