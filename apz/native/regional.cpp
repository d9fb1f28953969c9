// Native code for what only regional blocks do.
#include "apz/native/compiler.hpp"

namespace apz::cp::native {

using namespace asmjit::x86::regs;

void Compiler::emit_regional_delay(const Instruction& in, const RoutineSend& send) {
    const RegionalSide& side = state_.regional;
    const Agenda& agenda = send.to->delivery == Delivery::regional ? side.jobs : side.arrivals;
    a_.mov(rax, at(side.jobs.count));
    a_.add(rax, at(side.arrivals.count));
    a_.cmp(rax, limits::regional_signals);
    a_.jae(assisted());
    load(edx, in.d);
    a_.imul(rdx, rdx, regional_delay_unit(DelayUnit{in.e}).ns);
    a_.add(rdx, at(side.clock));
    a_.jc(assisted());
    a_.mov(rax, end_of_time.ns);
    a_.cmp(rdx, rax);
    a_.jae(assisted());
    a_.mov(rcx, rdx);
    a_.shr(rcx, Agenda::slot_bits);
    emit_append(in, agenda.later, rcx);
    a_.inc(at(agenda.count));
    emit_header(in, send);
}

/// Random::uniform.
void Compiler::emit_uniform(const Instruction& in) {
    static_assert(sizeof(Random) == 4 * sizeof(std::uint64_t));
    const auto word = [&](Word index) {
        return x86::qword_ptr(rcx, imm(((number(number_) - 1) * 4 + index) * 8));
    };
    a_.mov(rcx, at(state_.regional.random));
    a_.mov(rdx, word(1));
    a_.mov(rax, word(2));
    a_.xor_(rax, word(0));
    a_.xor_(word(1), rax);
    a_.mov(word(2), rax);
    a_.mov(rax, word(3));
    a_.xor_(rax, rdx);
    a_.xor_(word(0), rax);
    a_.rol(rax, 45);
    a_.mov(word(3), rax);
    a_.lea(rax, x86::ptr(rdx, rdx, 2));
    a_.shl(rdx, 17);
    a_.xor_(word(2), rdx);
    a_.rol(rax, 7);
    a_.lea(rax, x86::ptr(rax, rax, 3));

    load(ecx, in.b);
    load(edx, in.c);
    a_.cmp(edx, ecx);
    a_.cmovb(edx, ecx);
    a_.sub(edx, ecx);
    a_.inc(rdx);
    a_.mul(rdx);
    a_.lea(eax, x86::ptr(rcx, rdx));
    write(in.a, eax);
}

} // namespace apz::cp::native
