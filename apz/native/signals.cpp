// Native code for sending and receiving.
#include "apz/native/compiler.hpp"

namespace apz::cp::native {
namespace {

using namespace asmjit::x86::regs;

/// Where the route of a multiple signal waits while its entry is found: below the stack, in the red zone.
constexpr x86::Mem spare_route = x86::dword_ptr(rsp, -8);

} // namespace

void Compiler::emit_enter(const Instruction& in) {
    const Region::Item& item = region_.items[current_];
    const bool plain = has_plain_data(runtime_.context.links, block_, in);
    const Label resume = resumes_.emplace_back(item.address, a_.newLabel()).second;
    if (!plain) {
        a_.bind(resume);
        reload();
        charge(hand_back());
        a_.jmp(hand_back());
        return;
    }
    // With too small a budget the processor does the Enter, and it takes the data from the job.
    const Label refused = a_.newLabel();
    a_.bind(refused);
    a_.mov(rdx, of_job(job_.data));
    for (Word index = 0; index < unit_.signals[in.a].data.size(); ++index) {
        a_.mov(eax, entry_word(rcx, index));
        a_.mov(entry_word(rdx, index), eax);
    }
    reload();
    a_.jmp(hand_back());

    a_.align(asmjit::AlignMode::kCode, 32);
    const auto retrieve = tables_.retrieves.find(item.address);
    const Word kept = retrieve == tables_.retrieves.end() ? 0 : retrieve->second.kept;
    if (retrieve != tables_.retrieves.end()) a_.bind(returned_ = a_.newLabel());
    if (kept > 0) emit_kept_address();
    for (Word index = 0; index < kept; ++index) {
        a_.mov(eax, entry_word(rdx, index));
        a_.mov(entry_word(host::registers, index), eax);
    }
    a_.bind(entry_ = resume);
    charge(refused);
    if (probe().shows_step) a_.jmp(refused);
    if (probe().cost != none) {
        // Only rcx holds anything yet. It is pushed twice, to keep the stack aligned.
        a_.push(rcx);
        a_.push(rcx);
        a_.mov(rdi, &runtime_.context.processor);
        a_.mov(rsi, host::job);
        a_.mov(edx, block_.first_place + item.address);
        a_.mov(rax, reinterpret_cast<std::uintptr_t>(runtime_.context.pay_cost));
        a_.call(rax);
        a_.pop(rcx);
        a_.pop(rcx);
        a_.test(al, al);
        a_.jz(refused);
    }
    if (runtime_.context.probes.counting()) emit_count(1, item.address);
    for (Word index = 0; probe().clears_temporaries && index < unit_.temporaries.size(); ++index)
        a_.mov(entry_word(host::registers, unit_.kept_registers + index), 0);
    // No host value may reach the state, not even in a dead register.
    const std::vector<Word>& receivers = unit_.lists[in.b];
    for (const Word index : region_.registers) {
        bool received = false;
        for (std::size_t at = 0; at < receivers.size(); at += 2)
            received = received || receivers[at] == index;
        if (index < kept)
            a_.mov(result(index), entry_word(host::registers, index));
        else if (!received)
            a_.xor_(result(index), result(index));
    }
    for (std::size_t at = 0; at < receivers.size(); at += 2) {
        if (receivers[at] == none) continue;
        a_.mov(result(receivers[at]), entry_word(rcx, static_cast<Word>(at / 2)));
        write(receivers[at], result(receivers[at]), receivers[at + 1]);
    }
}

void Compiler::emit_sending(const Instruction& in) {
    if (const std::optional<RoutineSend> timer = routine_regional_delay(runtime_.context.links, block_, in))
        return emit_regional_delay(in, *timer);
    const std::optional<RoutineSend> send = routine_send(runtime_.context.links, block_, in);
    if (!send) return emit_rare(in);
    if (send->table != nullptr) emit_route(in, *send);
    if (in.op == Opcode::Send)
        emit_buffered(in, *send);
    else if (in.op == Opcode::SendDelayed)
        emit_delayed(in, *send);
    else
        emit_transfer(in, *send);
}

/// Leaves the route of a multiple signal in eax and in the spare place.
void Compiler::emit_route(const Instruction& in, const RoutineSend& send) {
    a_.lea(eax, x86::ptr(read(in.c, eax).r64(), imm(0 - send.table->first)));
    emit_bound_check(eax, static_cast<Word>(send.table->by_block.size()));
    a_.mov(rdx, send.table->by_block.data());
    a_.mov(eax, x86::dword_ptr(rdx, rax, 2));
    emit_bound_check(eax, none);
    a_.mov(spare_route, eax);
}

void Compiler::emit_buffered(const Instruction& in, const RoutineSend& send) {
    const SignalQueue& queue = state_.buffers[number(send.to->level)];
    a_.mov(eax, at(queue.count));
    a_.cmp(eax, at(slice_.gates[number(send.to->level)]));
    a_.jae(assisted());
    a_.mov(rcx, at(queue.tail));
    a_.lea(rdx, x86::ptr(rcx, imm(entry::data + send.to->data_count)));
    a_.cmp(rdx, at(queue.room));
    a_.ja(assisted());
    a_.mov(at(queue.tail), rdx);
    a_.inc(eax);
    a_.mov(at(queue.count), eax);
    a_.mov(rdx, at(queue.words));
    a_.lea(rcx, x86::ptr(rdx, rcx, 2));
    emit_now(rdx, region_.items[current_].rest - (in.step ? 1 : 0));
    emit_header(in, send);
}

void Compiler::emit_delayed(const Instruction& in, const RoutineSend& send) {
    a_.cmp(at(state_.time_queues.count), state_.options.time_queue_size);
    a_.jae(assisted());
    emit_tick(in);
    emit_append(state_.time_queues.wheels[in.e], rdx, send);
    a_.inc(at(state_.time_queues.count));
    a_.mov(rax, TimeQueues::periods[in.e].ns);
    a_.imul(rdx, rax);
    emit_header(in, send);
}

/// Points rcx at a new entry in the bucket of `key`, if that is in its slot and has room. It uses rax.
void Compiler::emit_append(const Wheel<Bucket>& wheel, const x86::Gp& key, const RoutineSend& send) {
    const Bucket& bucket = wheel.slot_values[0];
    const auto of_bucket = [&](const auto& member, Word bytes = 8) {
        return x86::ptr(rax, offset(bucket, member), bytes);
    };
    const Word size = entry::data + send.to->data_count;
    a_.mov(rax, key);
    a_.and_(rax, at(wheel.mask));
    a_.shl(rax, 3);
    a_.add(rax, at(wheel.slot_keys));
    a_.cmp(key, x86::qword_ptr(rax));
    a_.jne(assisted());
    a_.mov(rax, key);
    a_.and_(rax, at(wheel.mask));
    a_.imul(rax, rax, sizeof bucket);
    a_.add(rax, at(wheel.slot_values));
    a_.mov(rcx, of_bucket(bucket.used));
    a_.add(rcx, size);
    a_.cmp(rcx, of_bucket(bucket.room));
    a_.ja(assisted());
    a_.mov(of_bucket(bucket.used), rcx);
    a_.inc(of_bucket(bucket.live, 4));
    a_.mov(rax, of_bucket(bucket.words));
    a_.lea(rcx, x86::ptr(rax, rcx, 2, -imm(size * 4)));
}

/// TimeQueues::tick_after, to rdx.
void Compiler::emit_tick(const Instruction& in) {
    // The period's factors of two leave a dividend so short that a 64-bit reciprocal of the rest is exact.
    __extension__ using Wide = unsigned __int128;
    const int twos = std::countr_zero(TimeQueues::periods[in.e].ns);
    const std::uint64_t odd = TimeQueues::periods[in.e].ns >> twos;
    const int shift = 63 - std::countl_zero(odd);
    emit_now(rax, region_.items[current_].rest - (in.step ? 1 : 0));
    a_.shr(rax, twos);
    a_.mov(rdx, static_cast<std::uint64_t>((Wide{1} << (64 + shift)) / odd + 1));
    a_.mul(rdx);
    a_.shr(rdx, shift);
    load(ecx, in.d);
    if (DelayUnit{in.e} == DelayUnit::milliseconds) {
        constexpr std::uint64_t hundredth = (std::uint64_t{1} << 37U) / 100 + 1;
        a_.add(rcx, 99);
        a_.imul(rcx, rcx, hundredth);
        a_.shr(rcx, 37);
    }
    a_.cmp(rcx, 1);
    a_.adc(rdx, rcx); // 0 counts as 1
}

/// Writes the entry at rcx, with the time in rdx.
void Compiler::emit_header(const Instruction& in, const RoutineSend& send) {
    const std::uint64_t shape = entry::shape_of(entry::data + send.to->data_count, send.to->level);
    if (send.table == nullptr) {
        a_.mov(rax, shape << 32U | number(send.route));
        a_.mov(entry_word(rcx, entry::route, 8), rax);
    } else {
        a_.mov(eax, spare_route);
        a_.mov(entry_word(rcx, entry::route), eax);
        a_.mov(entry_word(rcx, entry::shape), shape);
    }
    a_.mov(rax, x86::qword_ptr(host::job, offset(job_, job_.forlopp)));
    a_.mov(entry_word(rcx, entry::forlopp, 8), rax);
    a_.mov(entry_word(rcx, entry::time, 8), rdx);
    emit_data(in, entry::data);
}

/// Writes the signal's data from `first_word` words past rcx.
void Compiler::emit_data(const Instruction& in, Word first_word) {
    const std::vector<Word>& arguments = unit_.lists[in.b];
    for (Word index = 0; index < unit_.signals[in.a].data.size(); ++index)
        copy_out(entry_word(rcx, first_word + index), index < arguments.size() ? arguments[index] : none);
}

/// Points rdx at the share of kept registers for frame Job::depth. It uses eax.
void Compiler::emit_kept_address() {
    static_assert(limits::open_combined_signals == 32);
    x86::Mem size = of_job(job_.kept);
    size.addOffset(sizeof(Word*));
    a_.mov(rdx, size);
    a_.shr(edx, 5);
    a_.imul(edx, of_job(job_.depth));
    a_.mov(rax, of_job(job_.kept));
    a_.lea(rdx, x86::ptr(rax, rdx, 2));
}

void Compiler::emit_transfer(const Instruction& in, const RoutineSend& send) {
    a_.mov(rcx, runtime_.entries.data());
    a_.mov(rcx, send.table == nullptr ? x86::qword_ptr(rcx, imm(8 * number(send.route)))
                                      : x86::qword_ptr(rcx, rax, 3));
    a_.test(rcx, rcx);
    a_.jz(hand_back());
    if (in.op == Opcode::Call) {
        static_assert(sizeof(Frame) == 8 && offsetof(Frame, address) == 4);
        a_.cmp(of_job(job_.depth), limits::open_combined_signals);
        a_.jae(hand_back());
        if (in.e > 0) emit_kept_address();
        for (Word index = 0; index < in.e; ++index) copy_out(entry_word(rdx, index), index);
        a_.mov(eax, of_job(job_.depth));
        a_.mov(rdx, std::uint64_t{region_.items[current_].address} << 32U | number(number_));
        a_.mov(x86::qword_ptr(host::job, rax, 3, offset(job_, job_.frames)), rdx);
        a_.inc(eax);
        a_.mov(of_job(job_.depth), eax);
    }
    a_.mov(rdx, rcx);
    a_.mov(rcx, of_job(job_.data));
    emit_data(in, 0);
    a_.jmp(rdx);
}

void Compiler::emit_return(const Instruction& in) {
    if (!has_plain_data(runtime_.context.links, block_, in)) return emit_rare(in);
    static_assert(sizeof(Wait) == 16);
    const auto of_frame = [&](const auto& member) {
        return x86::dword_ptr(host::job, rax, 3, offset(job_, member));
    };
    const Label search = a_.newLabel();
    const Label next = a_.newLabel();
    a_.mov(eax, of_job(job_.depth));
    a_.sub(eax, 1);
    a_.jc(hand_back());
    a_.mov(ecx, of_frame(job_.frames[0].block));
    a_.mov(rdx, runtime_.waits_of_call.data());
    a_.mov(rdx, x86::qword_ptr(rdx, rcx, 3));
    a_.test(rdx, rdx);
    a_.jz(hand_back());
    a_.mov(ecx, of_frame(job_.frames[0].address));
    a_.mov(rdx, x86::qword_ptr(rdx, rcx, 3));
    a_.bind(search);
    a_.cmp(x86::dword_ptr(rdx), number(block_.segment->sst[in.a]));
    a_.jne(next);
    a_.mov(rdx, x86::qword_ptr(rdx, offsetof(Wait, code)));
    a_.test(rdx, rdx);
    a_.jz(hand_back());
    a_.mov(of_job(job_.depth), eax);
    a_.mov(rcx, of_job(job_.data));
    emit_data(in, 0);
    a_.jmp(rdx);
    a_.bind(next);
    a_.cmp(x86::dword_ptr(rdx), imm(none));
    a_.je(hand_back());
    a_.add(rdx, sizeof(Wait));
    a_.jmp(search);
}

/// State::living, of the identity in eax. It uses rcx and rdx.
void Compiler::emit_living() {
    const Wheel<Forlopp>& wheel = state_.forlopps;
    const Label known = a_.newLabel();
    a_.test(eax, eax);
    a_.jz(known);
    a_.mov(rdx, at(wheel.mask));
    a_.and_(edx, eax);
    a_.mov(rcx, at(wheel.slot_keys));
    a_.cmp(rax, x86::qword_ptr(rcx, rdx, 3));
    a_.jne(assisted());
    a_.bind(known);
}

/// Of the identity in eax. A forlopp that is resumed has often left the cache, and is soon joined or stopped.
void Compiler::emit_forlopp_prefetch() {
    a_.and_(rax, at(state_.forlopps.mask));
    a_.imul(rax, rax, sizeof(Forlopp));
    a_.add(rax, at(state_.forlopps.slot_values));
    a_.prefetcht0(x86::ptr(rax));
    a_.prefetcht0(x86::ptr(rax, 64));
}

} // namespace apz::cp::native
