// Native code for the forlopp statements. It knows a forlopp that lies in its own slot of the wheel
// (apz/state/wheel.hpp) with its members in place, and leaves the others to the processor.
#include "apz/native/compiler.hpp"

namespace apz::cp::native {
namespace {

using namespace asmjit::x86::regs;

constexpr std::int32_t member_count = offsetof(Members, count);
constexpr std::int32_t first_member = offsetof(Members, in_place);
constexpr std::int32_t many_members = offsetof(Members, many);
static_assert(offsetof(Forlopp, members) == 0 && sizeof(Forlopp) == 64 && sizeof(Member) == 12);

} // namespace

/// eax = State::living(eax). It uses rcx and rdx.
void Compiler::emit_living() {
    const Wheel<Forlopp>& wheel = state_.forlopps;
    const Label known = a_.label();
    a_.test(eax, eax);
    a_.jz(known);
    a_.mov(rdx, at(wheel.mask));
    a_.and_(edx, eax);
    a_.mov(rcx, at(wheel.slot_keys));
    a_.cmp(rax, x86::qword_ptr(rcx, rdx, 3));
    a_.je(known);
    a_.cmp(rax, at(wheel.displaced_below));
    a_.jb(assisted());
    a_.xor_(eax, eax);
    a_.bind(known);
}

/// rax = &slot_values[eax & mask]
void Compiler::emit_forlopp_address() {
    a_.and_(rax, at(state_.forlopps.mask));
    a_.shl(rax, 6);
    a_.add(rax, at(state_.forlopps.slot_values));
}

/// Points rax at the job's forlopp, and leaves its key at rcx + 8 * rdx.
void Compiler::emit_current_forlopp(const Label& has_none) {
    a_.mov(eax, of_job(job_.forlopp));
    emit_living();
    a_.test(eax, eax);
    a_.jz(has_none);
    emit_forlopp_address();
    a_.cmp(x86::qword_ptr(rax, many_members), 0);
    a_.jne(assisted());
}

void Compiler::emit_forlopp_resume(const Instruction& in) {
    load(eax, in.a);
    emit_living();
    a_.mov(of_job(job_.forlopp), eax);
    // A forlopp that is resumed has often left the cache, and is soon joined or stopped.
    emit_forlopp_address();
    a_.prefetcht0(x86::ptr(rax));
}

void Compiler::emit_forlopp_start() {
    const Wheel<Forlopp>& wheel = state_.forlopps;
    if (runtime_.context.probes.watches_forlopps) a_.jmp(assisted());
    a_.cmp(at(wheel.count), limits::forlopps);
    a_.jae(assisted());
    a_.mov(eax, at(state_.forlopps_started));
    a_.inc(eax);
    a_.jz(assisted());
    a_.mov(rdx, at(wheel.mask));
    a_.and_(edx, eax);
    a_.mov(rcx, at(wheel.slot_keys));
    a_.cmp(x86::qword_ptr(rcx, rdx, 3), static_cast<std::int64_t>(Wheel<Forlopp>::vacant));
    a_.jne(assisted());
    a_.mov(x86::qword_ptr(rcx, rdx, 3), rax);
    a_.inc(at(wheel.count));
    a_.mov(at(state_.forlopps_started), eax);
    a_.mov(of_job(job_.forlopp), eax);
    // The next slot has not been touched for a whole turn of the wheel.
    a_.inc(eax);
    emit_forlopp_address();
    a_.prefetcht0(x86::ptr(rax));
}

void Compiler::emit_forlopp_stop() {
    const Label done = a_.label();
    if (runtime_.context.probes.watches_forlopps) a_.jmp(assisted());
    emit_current_forlopp(done);
    a_.mov(x86::dword_ptr(rax, member_count), 0);
    a_.mov(x86::qword_ptr(rcx, rdx, 3), static_cast<std::int64_t>(Wheel<Forlopp>::vacant));
    a_.dec(at(state_.forlopps.count));
    a_.mov(of_job(job_.forlopp), 0);
    a_.bind(done);
}

/// It joins a record if the block has no member yet, and lets the last member leave.
void Compiler::emit_join_or_leave(const Instruction& in) {
    const Label done = a_.label();
    const x86::Gp forlopp = rax, end = rdx; // `end` is three times the count: in words, where the members end
    const auto member = [&](int from_end, std::size_t part) {
        return x86::dword_ptr(forlopp, end, 2, first_member + from_end * 12 + static_cast<int>(part));
    };
    emit_current_forlopp(done);
    const x86::Gp record = read(in.a, ecx);
    emit_bound_check(record, block_.file_sizes[in.b]);
    a_.imul(edx, x86::dword_ptr(forlopp, member_count), 3);
    if (in.op == Opcode::ForloppLeave) {
        a_.test(edx, edx);
        a_.jz(done);
        a_.cmp(member(-1, offsetof(Member, block)), number(number_));
        a_.jne(assisted());
        a_.cmp(member(-1, offsetof(Member, file)), in.b);
        a_.jne(assisted());
        a_.cmp(member(-1, offsetof(Member, record)), record);
        a_.jne(assisted());
        a_.dec(x86::dword_ptr(forlopp, member_count));
        a_.bind(done);
        return;
    }
    const Label search = a_.label(), absent = a_.label();
    a_.cmp(edx, 3 * Members::room_in_place);
    a_.jae(assisted());
    // Written past the end first, where it does no harm if the search gives up.
    a_.mov(member(0, offsetof(Member, block)), number(number_));
    a_.mov(member(0, offsetof(Member, file)), in.b);
    a_.mov(member(0, offsetof(Member, record)), record);
    a_.bind(search);
    a_.sub(edx, 3);
    a_.jc(absent);
    a_.cmp(member(0, offsetof(Member, block)), number(number_));
    a_.jne(search);
    a_.jmp(assisted());
    a_.bind(absent);
    a_.inc(x86::dword_ptr(forlopp, member_count));
    a_.bind(done);
}

} // namespace apz::cp::native
