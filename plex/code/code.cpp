#include "plex/code/code.hpp"

#include <algorithm>
#include <utility>

namespace apz::plex {

using cp::Instruction;
using cp::Opcode;

Label CodeWriter::new_label() {
    code_.label_nodes.push_back(cp::none);
    return static_cast<Label>(code_.label_nodes.size() - 1);
}

void CodeWriter::close_step() {
    if (step_is_open_) emit(Opcode::Nop);
}

void CodeWriter::bind(Label label) {
    close_step();
    new_node();
    code_.label_nodes[cp::number(label)] = node();
}

void CodeWriter::resume(Span span) {
    close_step();
    span_ = span;
}

void CodeWriter::step(Span span) {
    resume(span);
    step_is_open_ = true;
}

void CodeWriter::emit(Opcode op, Word a, Word b, Word c, Word d, Word e) {
    code_.instructions.push_back({op, step_is_open_, a, b, c, d, e, span_.line, span_.column});
    step_is_open_ = false;
    if (cp::info(op).flow != cp::Flow::next) new_node();
}

Word CodeWriter::list(std::vector<Word> words) {
    code_.lists.push_back(std::move(words));
    return static_cast<Word>(code_.lists.size() - 1);
}

void CodeWriter::kill() {
    new_node();
    code_.nodes.back().kills = true;
    new_node();
}

Instruction* CodeWriter::if_last(Word index) {
    const bool open = index != cp::none && index + 1 == size() && index >= code_.nodes.back().begin;
    return open ? &code_.instructions.back() : nullptr;
}

namespace {

bool is_free_jump(const Instruction& instruction) {
    return instruction.op == Opcode::Jump && !instruction.step;
}

/// Puts in the clearings, and turns labels into addresses.
void flatten(Code& code, std::span<const Clearing> clearings, Word first_temporary) {
    // From the end, so that the code can be moved within its own vector.
    std::vector<Instruction>& all = code.instructions;
    auto end = static_cast<Word>(all.size());
    all.resize(all.size() + clearings.size());
    std::vector<Word> addresses(code.nodes.size());
    for (auto node = static_cast<Word>(code.nodes.size()); node-- > 0;) {
        const Word begin = code.nodes[node].begin;
        if (!clearings.empty())
            std::copy_backward(all.begin() + begin, all.begin() + end,
                               all.begin() + end + std::ssize(clearings));
        for (; !clearings.empty() && clearings.back().node == node;
             clearings = clearings.first(clearings.size() - 1))
            all[begin + clearings.size() - 1] = {.op = Opcode::Const,
                                                 .a = first_temporary + clearings.back().temporary,
                                                 .line = all[begin - 1].line,
                                                 .column = all[begin - 1].column};
        addresses[node] = begin + static_cast<Word>(clearings.size());
        end = begin;
    }
    const auto resolve = [&](Word& label) { label = addresses[code.label_nodes[label]]; };
    for (Instruction& instruction : all) for_each_target(instruction, code.lists, resolve);
    for (cp::Entry& entry : code.entries) resolve(entry.address);
}

/// Retargets each jump that lands on a free jump to the final destination. A free jump to an EXIT becomes
/// that EXIT.
void thread_jumps(Code& code) {
    std::vector<Instruction>& all = code.instructions;
    for (Instruction& instruction : all) {
        for_each_target(instruction, code.lists, [&](Word& target) {
            Word last = target;
            while (is_free_jump(all[last])) last = all[last].c;
            for (Word at = target; at != last;) at = std::exchange(all[at].c, last);
            target = last;
        });
    }
    for (Word at = 0; at < all.size(); ++at)
        if (is_free_jump(all[at]) && all[all[at].c].op == Opcode::Exit && all[at].c != at + 1)
            all[at] = all[all[at].c];
}

/// A step that sends a signal is kept even if it cannot run, so that the linker still checks it.
std::vector<bool> needed_instructions(const Code& code) {
    const std::vector<Instruction>& all = code.instructions;
    std::vector<Word> open;
    for (const cp::Entry& entry : code.entries) open.push_back(entry.address);
    for (Word at = 0, step = 0; at < all.size(); ++at) {
        if (all[at].step) step = at;
        if (cp::info(all[at].op).operands[1] == cp::Operand::arguments) open.push_back(step);
    }
    std::vector<bool> needed(all.size());
    while (!open.empty()) {
        Word at = open.back();
        open.pop_back();
        for (bool going = true; going && !needed[at]; going = falls_through(all[at++])) {
            needed[at] = true;
            for_each_target(all[at], code.lists, [&](Word target) { open.push_back(target); });
        }
    }
    return needed;
}

/// Drops jumps to the next instruction. Gives for each address that of the first needed instruction from it.
std::vector<Word> drop_jumps_to_next(std::vector<Instruction>& all, std::vector<bool>& needed) {
    std::vector<Word> next(all.size() + 1, cp::none);
    for (auto at = static_cast<Word>(all.size()); at-- > 0;) {
        Instruction& instruction = all[at];
        if (needed[at] && instruction.op == Opcode::Jump && instruction.c > at &&
            next[instruction.c] == next[at + 1]) {
            needed[at] = instruction.step;
            instruction.op = Opcode::Nop;
            instruction.c = 0;
        }
        next[at] = needed[at] ? at : next[at + 1];
    }
    return next;
}

} // namespace

void lay_out(Code code, std::span<const Clearing> clearings, cp::ObjectUnit& unit) {
    flatten(code, clearings, unit.kept_registers);
    thread_jumps(code);
    std::vector<bool> needed = needed_instructions(code);
    const std::vector<Word> next = drop_jumps_to_next(code.instructions, needed);

    std::vector<Word> addresses(code.instructions.size());
    for (Word at = 0, address = 0; at < addresses.size(); ++at)
        if (needed[at]) addresses[at] = address++;
    const auto relocate = [&](Word& target) { target = addresses[next[target]]; };
    const auto adopt = [&](Word& list) {
        unit.lists.push_back(std::move(code.lists[list]));
        list = static_cast<Word>(unit.lists.size() - 1);
    };
    unit.code = std::move(code.instructions);
    unit.lists.reserve(unit.lists.size() + code.lists.size());
    for (Word at = 0; at < addresses.size(); ++at) {
        if (!needed[at]) continue;
        Instruction& instruction = unit.code[addresses[at]] = unit.code[at];
        for_each_target(instruction, code.lists, relocate);
        using enum cp::Operand;
        const auto& kinds = cp::info(instruction.op).operands;
        if (kinds[1] == arguments || kinds[1] == receivers || kinds[1] == cases) adopt(instruction.b);
        if (kinds[3] == waits) adopt(instruction.d);
    }
    unit.code.resize(std::count(needed.begin(), needed.end(), true));
    for (cp::Entry& entry : code.entries) relocate(entry.address);
    unit.entries = std::move(code.entries);
}

} // namespace apz::plex
