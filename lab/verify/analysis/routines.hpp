// The flow of control through a whole system, as graphs that direct and combined signals join.
#pragma once

#include "lab/verify/analysis/analysis.hpp"
#include "lab/verify/analysis/flow.hpp"

#include <deque>
#include <map>
#include <set>

namespace apz::lab::analysis {

/// An instruction. It has a node for each chain of DO statements that leads to it.
struct Node {
    enum class Kind : std::uint8_t {
        plain,
        call, ///< `next` has one node for each wait.
        jump, ///< The job goes on in the callee, whose answers are this routine's.
        back, ///< RETURN.
    };

    Kind kind = Kind::plain;
    bool step = false;
    Word address = 0;
    Word callee = none; ///< A routine; `none` if nothing receives the signal.
    Word passes = 0;    ///< If not 0, the last of `next` is the head of a loop of at most so many passes.
    Addresses next;     ///< Nodes.
};

struct Access {
    Word variable = 0; ///< Index in the block's variables.
    bool writes = false;
};

std::optional<Access> access_of(const cp::Instruction& instruction);

/// All that can run in one block from one entry. One with no segment only chooses among other routines.
struct Routine {
    cp::BlockNumber block = cp::BlockNumber::outside;
    const cp::Segment* segment = nullptr;
    std::vector<Node> nodes; ///< The first is the entry.
    std::vector<Word> callees;
    /// It has too many chains of DO to tell apart, so a statement block may return to any of its callers.
    bool merges_callers = false;

    const cp::Instruction& instruction(const Node& node) const { return segment->unit->code[node.address]; }
    /// The signal of a RETURN.
    cp::GlobalSignalNumber answer(const Node& node) const { return segment->sst[instruction(node).a]; }
    /// The signal that leads from a call to `node.next[wait]`.
    cp::GlobalSignalNumber awaited(const Node& node, std::size_t wait) const {
        return segment->sst[segment->unit->lists[instruction(node).d][2 * wait]];
    }
};

class Routines {
public:
    /// Nodes that one routine, and all together, may have beyond one for each instruction. Statement blocks
    /// that call each other twice double them at each level.
    static constexpr std::size_t most_extra_nodes = 500'000, most_extra_nodes_in_all = 4'000'000;

    explicit Routines(const cp::Stores& stores);

    /// The routine that begins there, made with all that it can reach. A job that is `resumed` after a READ
    /// may have combined signals open, and be within loops.
    Word add(Site entry, bool resumed);

    std::size_t size() const { return routines_.size(); }
    const Routine& operator[](Word index) const { return routines_[index]; }

private:
    /// The return points of the open DO statements, as pairs of register and value.
    using Context = std::vector<std::pair<Word, Word>>;
    struct Facts {
        Liveness liveness;
        std::vector<bool> is_target; ///< By address.
        std::set<Word> return_registers;
    };

    const Facts& facts(cp::BlockNumber block);
    Word find(Site entry, bool resumed);
    Word choice(cp::GlobalSignalNumber signal, bool resumed);
    std::optional<cp::BlockNumber> known_reference(Site send);
    Word receiver(Site send, bool resumed);
    void link(Node& node, Site site, bool resumed);
    bool expand(Routine& routine, Site entry, bool resumed);

    const cp::Stores& stores_;
    std::vector<std::vector<Site>> entries_; ///< By GSN: each ENTER, RECEIVE and RETRIEVE, in block order.
    std::deque<Routine> routines_;
    std::map<std::pair<Site, bool>, Word> by_entry_;
    std::vector<std::pair<Site, bool>> unexpanded_;
    std::map<cp::BlockNumber, Facts> facts_;
    std::size_t extra_nodes_ = 0;
};

/// For each routine.
std::vector<StepBound> bound_steps(const Routines& routines);

/// Fills in the races of an analysis that has its jobs. `first_variable` is by block number - 1.
void find_races(Analysis& analysis, const Routines& routines, std::span<const Word> first_variable);

/// The routine and all that it can reach.
std::vector<Word> reachable(const Routines& routines, Word first);

} // namespace apz::lab::analysis
