// One region to x86-64. Each instruction does all its checks before its first effect, and hands back if one
// fails.
#pragma once

#include "apz/native/region.hpp"
#include "apz/native/runtime.hpp"

namespace apz::cp::native {

/// Two values wait below the stack, in the red zone, while a signal's entry is being found.
namespace spare {
constexpr x86::Mem route = x86::dword_ptr(x86::rsp, -8); ///< Of a multiple signal.
constexpr x86::Mem size = x86::qword_ptr(x86::rsp, -16); ///< Of an entry with strings, in words.
} // namespace spare

class Compiler : Emitter {
public:
    Compiler(Runtime& runtime, BlockNumber block, Word start);
    void compile();

private:
    // compiler.cpp: the frame of a region, registers, and statements.
    void emit_instruction(const Instruction& in);
    void emit_exits();
    void emit_jump_in(Word index);
    void publish();
    void charge(const Label& refused);
    /// Hands the present instruction back to the processor.
    Label hand_back();
    void emit_probed(const Instruction& in);
    void emit_count(int by, Word address);
    const Probe& probe() const { return runtime_.context.probes.at(block_, region_.items[current_].address); }
    /// Has the processor run the present instruction, and goes on after it.
    Label assisted();
    void emit_assists();
    Label jump_target(Word address);
    void spill();
    void reload();

    std::optional<x86::Gp> held(Word index) const;
    asmjit::Operand place(Word index) const;
    /// The host register with a register's value: its own, or `scratch`.
    x86::Gp read(Word index, const x86::Gp& scratch);
    /// Where to compute a register's new value: its own host register, or eax.
    x86::Gp result(Word index) const { return held(index).value_or(x86::eax); }
    void write(Word index, const x86::Gp& value, Word mask = none);
    void load(const x86::Gp& to, Word index);
    void copy_out(const x86::Mem& to, Word index);

    void emit_arithmetic(const Instruction& in, asmjit::InstId operation);
    void emit_shift(const Instruction& in);
    void emit_division(const Instruction& in);
    void emit_compare(const Instruction& in, x86::CondCode condition);
    void emit_loop(const Instruction& in);
    void emit_switch(const x86::Gp& value, std::span<const Word> cases, Word otherwise);
    void emit_bound_check(const x86::Gp& index, Word bound);
    void emit_access(const Instruction& in);

    // signals.cpp: sending and receiving.
    void emit_enter(const Instruction& in);
    void emit_refused_enter(const Instruction& in);
    void emit_cost(const Label& refused);
    void emit_receive(const Instruction& in, Word kept);
    void emit_sending(const Instruction& in);
    void emit_route(const Instruction& in, const RoutineSend& send);
    void emit_buffered(const Instruction& in, const RoutineSend& send);
    Word step_after(Word item) const;
    void emit_interruptions();
    void emit_delayed(const Instruction& in, const RoutineSend& send);
    void emit_append(const Instruction& in, const Wheel<Bucket>& wheel, const x86::Gp& key);
    void emit_tick(const Instruction& in);
    void emit_header(const Instruction& in, const RoutineSend& send);
    void emit_transfer(const Instruction& in, const RoutineSend& send);
    void emit_return(const Instruction& in);
    void emit_data(const Instruction& in, Word first_word);
    void emit_pass_data(const Instruction& in);
    void emit_kept_address();
    /// The size in words of the entry that `in` sends: a constant, or what `emit_size` has worked out.
    asmjit::Operand entry_size(const Instruction& in) const;
    void emit_rare(const Instruction& in);
    /// Where to go when the common case does not hold: to an assistant if `in` can have one, else back.
    Label uncommon(const Instruction& in) {
        return info(in.op).flow == Flow::next ? assisted() : hand_back();
    }

    // texts.cpp: strings.
    x86::Mem text_word(const x86::Gp& texts, Word index, Word word = 0) const;
    void emit_copy_words(const x86::Mem& to, const x86::Mem& from);
    void emit_text_constant(const Instruction& in);
    void emit_text_access(const Instruction& in);
    void emit_text_comparison(const Instruction& in);
    std::vector<Word> sent_texts(const Instruction& in) const;
    void emit_size(const Instruction& in);
    void emit_sent_texts(const Instruction& in, Word first_word);
    void emit_received_text(Word datum, Word target);

    // forlopps.cpp
    void emit_living();
    void emit_forlopp_address();
    void emit_current_forlopp(const Label& has_none);
    void emit_forlopp_start();
    void emit_forlopp_stop();
    void emit_forlopp_resume(const Instruction& in);
    void emit_join_or_leave(const Instruction& in);

    // regional.cpp: what only regional blocks do.
    void emit_regional_delay(const Instruction& in, const RoutineSend& send);
    void emit_uniform(const Instruction& in);

    BlockNumber number_;
    const LinkedBlock& block_;
    const ObjectUnit& unit_;
    BlockCode& tables_;
    Region region_;
    std::vector<Label> labels_; ///< By item, for leaders.
    Word current_ = 0;          ///< The item being compiled.
    bool counted_ = false;      ///< Its step has been counted.

    struct Exit {
        Label label;
        Word address;
        Word refund;
        bool counted = false; ///< The instruction's step has been counted, and that must be undone.
    };
    std::vector<Exit> exits_;
    struct Assist {
        Label label;
        Label next;
        Word item;
    };
    std::vector<Assist> assists_;
    /// A Send whose signal may interrupt its sender.
    struct Interruption {
        Label label;
        Label next; ///< Just after the Send.
        Word item;
    };
    std::vector<Interruption> interruptions_;
    std::vector<std::pair<Word, Label>> resumes_; ///< By address.
    Label leave_;                                 ///< Hands back at the address in eax.
    std::optional<Label> entry_, returned_;       ///< Of the region's Enter, if it has one.
};

} // namespace apz::cp::native
