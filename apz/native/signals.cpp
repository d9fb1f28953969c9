// Native code for sending and receiving.
#include "apz/native/compiler.hpp"

namespace apz::cp::native {

using namespace asmjit::x86::regs;

void Compiler::emit_enter(const Instruction& in) {
    const Region::Item& item = region_.items[current_];
    const Label resume = resumes_.emplace_back(item.address, a_.label()).second;
    if (has_buffer_data(block_, in)) {
        a_.bind(resume);
        reload();
        charge(hand_back());
        a_.jmp(hand_back());
        return;
    }
    const Label refused = a_.label();
    a_.bind(refused);
    emit_refused_enter(in);

    a_.align(asmjit::AlignMode::kCode, 32);
    const auto retrieve = tables_.retrieves.find(item.address);
    const Word kept = retrieve == tables_.retrieves.end() ? 0 : retrieve->second.kept;
    if (retrieve != tables_.retrieves.end()) a_.bind(returned_.emplace(a_.label()));
    if (kept > 0) emit_kept_address();
    for (Word index = 0; index < kept; ++index) {
        a_.mov(eax, entry_word(rdx, index));
        a_.mov(entry_word(host::registers, index), eax);
    }
    a_.bind(entry_.emplace(resume));
    charge(refused);
    if (probe().shows_step) a_.jmp(refused);
    if (probe().cost != none) emit_cost(refused);
    if (runtime_.context.probes.counting()) emit_count(1, item.address);
    emit_receive(in, kept);
}

/// The processor is to do the Enter, and it takes the data from the job.
void Compiler::emit_refused_enter(const Instruction& in) {
    a_.mov(rdi, host::job);
    a_.mov(rsi, &unit_.signals[in.a]);
    a_.mov(rdx, host::data);
    a_.mov(rax, reinterpret_cast<std::uintptr_t>(&keep_data));
    a_.call(rax);
    reload();
    a_.jmp(hand_back());
}

void Compiler::emit_cost(const Label& refused) {
    a_.push(host::data); // twice, to keep the stack aligned
    a_.push(host::data);
    a_.mov(rdi, &runtime_.context.processor);
    a_.mov(rsi, host::job);
    a_.mov(edx, block_.first_place + region_.items[current_].address);
    a_.mov(rax, reinterpret_cast<std::uintptr_t>(runtime_.context.pay_cost));
    a_.call(rax);
    a_.pop(host::data);
    a_.pop(host::data);
    a_.test(al, al);
    a_.jz(refused);
}

/// The first `kept` registers keep their values, which are in memory.
void Compiler::emit_receive(const Instruction& in, Word kept) {
    for (Word index = 0; probe().clears_temporaries && index < unit_.temporaries.size(); ++index)
        a_.mov(entry_word(host::registers, unit_.kept_registers + index), 0);
    const std::vector<Word>& receivers = unit_.lists[in.b];
    std::vector<Word> words; // the data that go to registers
    for (Word datum = 0; datum < receivers.size() / 2; ++datum) {
        const Word target = receivers[std::size_t{2} * datum];
        if (target == none) continue;
        if (unit_.signals[in.a].data[datum].kind == DatumKind::string)
            emit_received_text(datum, target);
        else
            words.push_back(datum);
    }
    // No host value may reach the state, not even in a dead register.
    for (const Word index : region_.registers) {
        if (index < kept)
            a_.mov(result(index), entry_word(host::registers, index));
        else if (std::ranges::none_of(words,
                                      [&](std::size_t datum) { return receivers[2 * datum] == index; }))
            a_.xor_(result(index), result(index));
    }
    for (const std::size_t datum : words) {
        const Word target = receivers[2 * datum];
        a_.mov(result(target), entry_word(host::data, static_cast<Word>(datum)));
        write(target, result(target), receivers[2 * datum + 1]);
    }
}

void Compiler::emit_sending(const Instruction& in) {
    const std::optional<RoutineSend> timer = routine_regional_delay(block_, in);
    const std::optional<RoutineSend> send = timer ? timer : routine_send(runtime_.context.links, block_, in);
    if (!send) return emit_rare(in);
    emit_size(in);
    if (timer) return emit_regional_delay(in, *timer);
    if (send->table != nullptr) emit_route(in, *send);
    if (in.op == Opcode::Send)
        emit_buffered(in, *send);
    else if (in.op == Opcode::SendDelayed)
        emit_delayed(in, *send);
    else
        emit_transfer(in, *send);
}

/// Leaves the route of a multiple signal in eax and in spare::route.
void Compiler::emit_route(const Instruction& in, const RoutineSend& send) {
    a_.lea(eax, x86::ptr(read(in.c, eax).r64(), imm(0 - send.table->first)));
    emit_bound_check(eax, static_cast<Word>(send.table->by_block.size()));
    a_.mov(rdx, send.table->by_block.data());
    a_.mov(eax, x86::dword_ptr(rdx, rax, 2));
    emit_bound_check(eax, none);
    a_.mov(spare::route, eax);
}

asmjit::Operand Compiler::entry_size(const Instruction& in) const {
    if (!sent_texts(in).empty()) return spare::size;
    return asmjit::Imm(entry::data + unit_.signals[in.a].data.size());
}

void Compiler::emit_buffered(const Instruction& in, const RoutineSend& send) {
    const Level level = send.to->level;
    const SignalQueue& queue = state_.buffers[number(level)];
    const auto if_sender_is_lower = [&](const Label& label) {
        a_.cmp(of_job(job_.level), number(std::max(level, Level::b)));
        a_.ja(label);
    };
    const bool may_interrupt = level != Level::d;
    const bool interrupts_here = may_interrupt && step_after(current_) != none;
    if (may_interrupt && !interrupts_here) if_sender_is_lower(assisted());
    a_.mov(eax, at(queue.count));
    a_.cmp(eax, at(slice_.gates[number(level)]));
    a_.jae(assisted());
    a_.mov(rcx, at(queue.tail));
    a_.mov(rdx, rcx);
    a_.emit(x86::Inst::kIdAdd, rdx, entry_size(in));
    a_.cmp(rdx, at(queue.room));
    a_.ja(assisted());
    a_.mov(at(queue.tail), rdx);
    a_.inc(eax);
    a_.mov(at(queue.count), eax);
    a_.mov(rdx, at(queue.words));
    a_.lea(rcx, x86::ptr(rdx, rcx, 2));
    emit_now(rdx, region_.items[current_].rest - (in.step ? 1 : 0));
    emit_header(in, send);
    if (!interrupts_here) return;
    const Interruption& interruption =
        interruptions_.emplace_back(Interruption{a_.label(), a_.label(), current_});
    if_sender_is_lower(interruption.label);
    a_.bind(interruption.next);
}

/// The item of the next step after `item`, if at most a few jumps lie between them; else `none`.
Word Compiler::step_after(Word item) const {
    constexpr int most_jumps = 8;
    Word address = region_.items[item].address + 1;
    for (int jumps = 0; jumps <= most_jumps && region_.find(address) != none; ++jumps) {
        const Instruction& in = unit_.code[address];
        if (in.step) return in.op == Opcode::Enter ? none : region_.find(address);
        if (in.op != Opcode::Jump) break;
        address = in.c;
    }
    return none;
}

/// For each such Send, the code that leaves the job before its next step, and the code that resumes it there.
void Compiler::emit_interruptions() {
    for (const Interruption& interruption : interruptions_) {
        const Region::Item& send = region_.items[interruption.item];
        const Word step = step_after(interruption.item);
        const Region::Item& next = region_.items[step];
        const Label resume = a_.label();
        a_.bind(interruption.label);
        if (const Word unspent = send.rest - (unit_.code[send.address].step ? 1 : 0); unspent != 0)
            a_.add(host::budget, unspent);
        spill();
        a_.mov(of_job(job_.block), number(number_));
        a_.mov(of_job(job_.address), next.address);
        a_.lea(rax, x86::ptr(resume));
        a_.call(runtime_.interrupt);
        a_.jmp(host::next_code);
        a_.bind(resume);
        reload();
        if (next.leader) {
            emit_jump_in(step);
            continue;
        }
        a_.sub(host::budget, next.rest);
        a_.jb(exits_.emplace_back(Exit{a_.label(), next.address, next.rest}).label);
        a_.jmp(interruption.next);
    }
}

void Compiler::emit_delayed(const Instruction& in, const RoutineSend& send) {
    a_.cmp(at(state_.time_queues.count), state_.options.time_queue_size);
    a_.jae(assisted());
    emit_tick(in);
    emit_append(in, state_.time_queues.wheels[in.e], rdx);
    a_.inc(at(state_.time_queues.count));
    if (const std::uint64_t period_ns = TimeQueues::periods[in.e].ns; period_ns <= largest_immediate) {
        a_.imul(rdx, rdx, period_ns);
    } else {
        a_.mov(rax, period_ns);
        a_.imul(rdx, rax);
    }
    emit_header(in, send);
}

/// Points rcx at a new entry in the bucket of `key`, if that is in its slot and has room. It uses rax.
void Compiler::emit_append(const Instruction& in, const Wheel<Bucket>& wheel, const x86::Gp& key) {
    const Bucket& bucket = wheel.slot_values[0];
    const auto of_bucket = [&](const auto& member, Word bytes = 8) {
        return x86::ptr(rax, offset(bucket, member), bytes);
    };
    a_.mov(rax, key);
    a_.and_(rax, at(wheel.mask));
    a_.shl(rax, 3);
    a_.add(rax, at(wheel.slot_keys));
    a_.cmp(key, x86::qword_ptr(rax));
    a_.jne(assisted());
    a_.sub(rax, at(wheel.slot_keys));
    a_.imul(rax, rax, sizeof bucket / 8);
    a_.add(rax, at(wheel.slot_values));
    a_.mov(rcx, of_bucket(bucket.used));
    a_.emit(x86::Inst::kIdAdd, rcx, entry_size(in));
    a_.cmp(rcx, of_bucket(bucket.room));
    a_.ja(assisted());
    a_.mov(of_bucket(bucket.used), rcx);
    a_.inc(of_bucket(bucket.live, 4));
    a_.mov(rax, of_bucket(bucket.words));
    a_.emit(x86::Inst::kIdSub, rcx, entry_size(in));
    a_.lea(rcx, x86::ptr(rax, rcx, 2));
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
        a_.mov(eax, spare::route);
        a_.mov(entry_word(rcx, entry::route), eax);
        a_.mov(entry_word(rcx, entry::shape), shape);
    }
    if (!sent_texts(in).empty()) {
        a_.mov(rax, spare::size);
        a_.mov(entry_word(rcx, entry::shape, 2), ax);
    }
    a_.mov(rax, x86::qword_ptr(host::job, offset(job_, job_.forlopp)));
    a_.mov(entry_word(rcx, entry::forlopp, 8), rax);
    a_.mov(entry_word(rcx, entry::time, 8), rdx);
    emit_data(in, entry::data);
}

/// Writes the signal's data from `first_word` words past rcx. With strings, it changes rcx and rdx too.
void Compiler::emit_data(const Instruction& in, Word first_word) {
    const std::vector<Word>& arguments = unit_.lists[in.b];
    const std::vector<Datum>& data = unit_.signals[in.a].data;
    for (Word index = 0; index < data.size(); ++index) {
        const Word argument = index < arguments.size() ? arguments[index] : none;
        if (argument == none || data[index].kind != DatumKind::string)
            copy_out(entry_word(rcx, first_word + index), argument);
    }
    emit_sent_texts(in, first_word);
}

/// Puts the data in the job, and jumps to the Enter whose code is in rdx.
void Compiler::emit_pass_data(const Instruction& in) {
    a_.mov(host::data, of_job(job_.data));
    if (sent_texts(in).empty()) {
        emit_data(in, 0);
        a_.jmp(rdx);
        return;
    }
    a_.mov(spare::size, rdx); // the size has been checked, so its place is free
    emit_data(in, 0);
    a_.mov(host::data, of_job(job_.data));
    a_.jmp(spare::size);
}

/// Points rdx at the share of kept registers for frame Job::depth. It uses eax.
void Compiler::emit_kept_address() {
    static_assert(limits::open_combined_signals == 32);
    a_.mov(rdx, size_of(job_.kept));
    a_.shr(edx, 5);
    a_.imul(edx, of_job(job_.depth));
    a_.mov(rax, of_job(job_.kept));
    a_.lea(rdx, x86::ptr(rax, rdx, 2));
}

void Compiler::emit_transfer(const Instruction& in, const RoutineSend& send) {
    a_.mov(rcx, send.table == nullptr ? anywhere(runtime_.entries[number(send.route)], rcx)
                                      : element(runtime_.entries.data(), rax, rcx));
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
    emit_pass_data(in);
}

void Compiler::emit_return(const Instruction& in) {
    if (has_buffer_data(block_, in)) return emit_rare(in);
    emit_size(in);
    static_assert(sizeof(Wait) == 16);
    const auto of_frame = [&](const auto& member) {
        return x86::dword_ptr(host::job, rax, 3, offset(job_, member));
    };
    const Label search = a_.label();
    const Label next = a_.label();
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
    emit_pass_data(in);
    a_.bind(next);
    a_.cmp(x86::dword_ptr(rdx), imm(none));
    a_.je(hand_back());
    a_.add(rdx, sizeof(Wait));
    a_.jmp(search);
}

} // namespace apz::cp::native
