// A block's code while it is being written: instructions whose targets are labels, in basic blocks.
// Beside them it records each read and write of a temporary, for the analysis in temporaries.cpp. "Steps" and
// "free" instructions are explained in apz/object/instruction.hpp.
#pragma once

#include "apz/object/object_unit.hpp"
#include "plex/syntax/report.hpp"

namespace apz::plex {

enum class Label : Word {};

struct Code {
    /// A basic block. It runs to the beginning of the next, and may be empty.
    struct Node {
        Word begin = 0;
        bool kills = false; ///< An empty node at which all temporaries die.
    };
    /// `update` reads a temporary only to change some of its bits.
    enum class Access : std::uint8_t { read, update, write };
    struct Event {
        Word node, temporary;
        Access access;
        Span span;
    };
    /// The jump that ends `node` is a DO, and control comes back at the next node.
    struct Call {
        Word node, routine;
    };
    /// A statement block.
    struct Routine {
        Word first_node = cp::none, last_node = cp::none;
    };

    std::vector<cp::Instruction> instructions;
    std::vector<std::vector<Word>> lists;
    std::vector<Node> nodes{Node{}};
    std::vector<Word> label_nodes;
    std::vector<Event> events; ///< In the order in which they happen within a node.
    std::vector<Call> calls;
    std::vector<Routine> routines;
    std::vector<cp::Entry> entries; ///< Their addresses are labels.

    Word end_of(Word node) const {
        return node + 1 < nodes.size() ? nodes[node + 1].begin : static_cast<Word>(instructions.size());
    }
};

/// Whether control can go on to the next instruction.
inline bool falls_through(const cp::Instruction& instruction) {
    const cp::Flow flow = cp::info(instruction.op).flow;
    return flow == cp::Flow::next || flow == cp::Flow::branch;
}

/// Calls `visit(Word&)` for each target of `instruction`, those in its lists included.
template <class Instruction, class Lists, class Visit>
void for_each_target(Instruction& instruction, Lists& lists, Visit visit) {
    const auto& kinds = cp::info(instruction.op).operands;
    if (kinds[2] == cp::Operand::target) visit(instruction.c);
    if (kinds[1] != cp::Operand::cases && kinds[3] != cp::Operand::waits) return;
    auto& pairs = lists[kinds[1] == cp::Operand::cases ? instruction.b : instruction.d];
    for (std::size_t at = 1; at < pairs.size(); at += 2) visit(pairs[at]);
}

class CodeWriter {
public:
    explicit CodeWriter(Code& code) : code_(code) {}

    Label new_label();
    void bind(Label label);
    /// The next instruction begins a step, whose first token is `span`. A step with no instruction gets a
    /// Nop.
    void step(Span span);
    /// Free instructions that follow belong to the step at `span`.
    void resume(Span span);
    void emit(cp::Opcode op, Word a = 0, Word b = 0, Word c = 0, Word d = 0, Word e = 0);
    void jump(Label target) { emit(cp::Opcode::Jump, 0, 0, cp::number(target)); }
    /// A jump that is no part of any step.
    void leave(Label target) {
        close_step();
        jump(target);
    }
    Word list(std::vector<Word> words);
    /// All temporaries are dead from here.
    void kill();
    void note(Word temporary, Code::Access access, Span span = {}) {
        code_.events.push_back({node(), temporary, access, span});
    }

    Word node() const { return static_cast<Word>(code_.nodes.size() - 1); }
    Word size() const { return static_cast<Word>(code_.instructions.size()); }
    /// The instruction at `index`, if it may still be changed: it is the last, and no jump lands after it.
    cp::Instruction* if_last(Word index);

private:
    void new_node() { code_.nodes.push_back({size()}); }
    void close_step();

    Code& code_;
    Span span_;
    bool step_is_open_ = false;
};

/// A temporary to clear at a node where all temporaries die.
struct Clearing {
    Word node, temporary;
};

/// Warns wherever a dead temporary may be read, and says where to clear them so that they read as 0.
/// The result is in the order of the nodes. `document` is the place for a block that is too large to analyse.
std::vector<Clearing> find_dead_temporaries(const Code& code, const cp::ObjectUnit& unit, Span document,
                                            Report& report);

/// Gives the unit its code, lists and entries, without the jumps and instructions that are not needed.
void lay_out(Code code, std::span<const Clearing> clearings, cp::ObjectUnit& unit);

} // namespace apz::plex
