// The frame of a region, its registers, and the statements that are not about signals, strings or forlopps.
#include "apz/native/compiler.hpp"

namespace apz::cp::native {

using namespace asmjit::x86::regs;
using x86::CondCode;
namespace Inst = x86::Inst;

void compile_region(Runtime& runtime, BlockNumber block, Word address) {
    Compiler(runtime, block, address).compile();
}

Compiler::Compiler(Runtime& runtime, BlockNumber block, Word start)
    : Emitter(runtime), number_(block), block_(runtime.context.links.block(block)), unit_(*block_.unit),
      tables_(runtime.blocks[number(block)]), leave_(a_.label()) {
    // Copies are allowed only while they keep the code in proportion to the source.
    const bool may_copy = tables_.compiled < 8 * unit_.code.size();
    region_ = find_region(unit_, start, may_copy ? nullptr : &tables_.covered);
    region_.registers.resize(std::min(region_.registers.size(), host::free.size()));
    for (const Region::Item& item : region_.items) labels_.push_back(item.leader ? a_.label() : Label());
}

void Compiler::compile() {
    const std::vector<Region::Item>& items = region_.items;
    for (current_ = 0; current_ < items.size(); ++current_) {
        const Region::Item& item = items[current_];
        const Instruction& in = unit_.code[item.address];
        counted_ = false;
        if (item.leader && in.op != Opcode::Enter) {
            a_.bind(labels_[current_]);
            if (item.prepaid > item.rest) a_.add(host::budget, item.prepaid - item.rest);
            if (item.prepaid < item.rest) charge(hand_back());
        }
        if (in.op == Opcode::Enter)
            emit_enter(in);
        else
            emit_probed(in);
        if (!assists_.empty() && assists_.back().item == current_) a_.bind(assists_.back().next);
        const bool followed = current_ + 1 < items.size() && items[current_ + 1].address == item.address + 1;
        if (!followed && info(in.op).flow <= Flow::branch) a_.jmp(jump_target(item.address + 1));
    }
    emit_interruptions();
    emit_assists();
    emit_exits();
    finish();
    publish();
}

void Compiler::emit_probed(const Instruction& in) {
    const bool compares_record = probe().shows_store && !probe().needs_processor();
    if (compares_record) {
        a_.emit(Inst::kIdCmp, place(stored_record_register(in).value_or(0)), imm(probe().record));
        a_.je(hand_back());
    }
    if (probe().needs_processor()) {
        a_.jmp(hand_back());
        return;
    }
    if (in.step && runtime_.context.probes.counting()) {
        emit_count(1, region_.items[current_].address);
        counted_ = true;
    }
    if (probe().shows_sending)
        emit_rare(in);
    else
        emit_instruction(in);
}

/// Probes::steps[place] += by. It may use rax.
void Compiler::emit_count(int by, Word address) {
    a_.add(anywhere(runtime_.context.probes.steps[block_.first_place + address], rax), by);
}

void Compiler::charge(const Label& refused) {
    a_.sub(host::budget, region_.items[current_].rest);
    a_.jb(refused);
}

Label Compiler::hand_back() {
    const Region::Item& item = region_.items[current_];
    if (exits_.empty() || exits_.back().address != item.address || exits_.back().refund != item.rest ||
        exits_.back().counted != counted_)
        exits_.push_back({a_.label(), item.address, item.rest, counted_});
    return exits_.back().label;
}

Label Compiler::assisted() {
    if (assists_.empty() || assists_.back().item != current_)
        assists_.push_back({a_.label(), a_.label(), current_});
    return assists_.back().label;
}

void Compiler::emit_rare(const Instruction& in) { a_.jmp(uncommon(in)); }

void Compiler::emit_assists() {
    if (assists_.empty()) return;
    const EngineContext& context = runtime_.context;
    const Label call = a_.label();
    for (const Assist& assist : assists_) {
        const Region::Item& item = region_.items[assist.item];
        a_.bind(assist.label);
        a_.lea(rax, x86::ptr(host::budget, imm(item.rest - (unit_.code[item.address].step ? 1 : 0))));
        a_.mov(of_job(job_.address), item.address);
        const Instruction& in = unit_.code[item.address];
        a_.mov(at(slice_.budget), rax);
        a_.mov(rcx, &in);
        a_.mov(rax, reinterpret_cast<std::uintptr_t>(context.assistant(context.processor, block_, in)));
        a_.call(call);
        a_.jnz(assist.next);
        a_.mov(host::budget, at(slice_.budget));
        a_.ret();
    }
    a_.bind(call);
    a_.mov(of_job(job_.block), number(number_));
    spill();
    a_.push(rax); // aligns the stack
    a_.mov(rdi, &context.processor);
    a_.mov(rsi, host::job);
    a_.mov(rdx, &block_);
    a_.call(rax);
    a_.pop(rcx);
    reload();
    a_.test(al, al);
    a_.ret();
}

Label Compiler::jump_target(Word address) {
    if (const Word index = region_.find(address); index != none) return labels_[index];
    return exits_.emplace_back(Exit{a_.label(), address, 0}).label;
}

void Compiler::emit_exits() {
    for (const Exit& exit : exits_) {
        a_.bind(exit.label);
        if (exit.refund != 0) a_.add(host::budget, exit.refund);
        if (exit.counted) emit_count(-1, exit.address);
        a_.mov(eax, exit.address);
        a_.jmp(leave_);
    }
    a_.bind(leave_);
    spill();
    a_.mov(of_job(job_.address), eax);
    a_.mov(of_job(job_.block), number(number_));
    a_.ret();
    for (Word index = 0; index < region_.items.size(); ++index) {
        const Word address = region_.items[index].address;
        if (!region_.items[index].leader || tables_.resume[address] != nullptr ||
            unit_.code[address].op == Opcode::Enter)
            continue;
        a_.bind(resumes_.emplace_back(address, a_.label()).second);
        reload();
        emit_jump_in(index);
    }
}

/// Goes to a leader from outside the region, and so pays what the block before it would have.
void Compiler::emit_jump_in(Word index) {
    const Region::Item& item = region_.items[index];
    if (item.prepaid == 0) {
        a_.jmp(labels_[index]);
        return;
    }
    a_.sub(host::budget, item.prepaid);
    a_.jae(labels_[index]);
    a_.add(host::budget, item.prepaid);
    a_.mov(eax, item.address);
    a_.jmp(leave_);
}

void Compiler::publish() {
    for (const Region::Item& item : region_.items) tables_.covered[item.address] = true;
    tables_.compiled += region_.items.size();
    for (const auto& [at, label] : resumes_) tables_.resume[at] = address(label);
    if (!entry_) return;
    const Word enter = resumes_.front().first;
    if (const auto sdt = tables_.entries.find(enter);
        sdt != tables_.entries.end() && !runtime_.context.probes.shows(sdt->second))
        runtime_.entries[number(sdt->second)] = address(*entry_);
    if (returned_)
        for (Wait* wait : tables_.retrieves[enter].waits) wait->code = address(*returned_);
}

void Compiler::spill() {
    for (std::size_t index = 0; index < region_.registers.size(); ++index)
        a_.mov(entry_word(host::registers, region_.registers[index]), host::free[index]);
}

void Compiler::reload() {
    for (std::size_t index = 0; index < region_.registers.size(); ++index)
        a_.mov(host::free[index], entry_word(host::registers, region_.registers[index]));
}

std::optional<x86::Gp> Compiler::held(Word index) const {
    const auto found = std::ranges::find(region_.registers, index);
    if (found == region_.registers.end()) return {};
    return host::free[found - region_.registers.begin()];
}

asmjit::Operand Compiler::place(Word index) const {
    if (const std::optional<x86::Gp> reg = held(index)) return *reg;
    return entry_word(host::registers, index);
}

void Compiler::load(const x86::Gp& to, Word index) {
    if (place(index) != to) a_.emit(Inst::kIdMov, to, place(index));
}

x86::Gp Compiler::read(Word index, const x86::Gp& scratch) {
    if (const std::optional<x86::Gp> reg = held(index)) return *reg;
    load(scratch, index);
    return scratch;
}

/// `value` is changed if there is a mask.
void Compiler::write(Word index, const x86::Gp& value, Word mask) {
    if (mask != none) a_.and_(value, imm(mask));
    if (place(index) != value) a_.emit(Inst::kIdMov, place(index), value);
}

/// It may use eax.
void Compiler::copy_out(const x86::Mem& to, Word index) {
    if (index == none)
        a_.mov(to, 0);
    else
        a_.mov(to, read(index, eax));
}

void Compiler::emit_instruction(const Instruction& in) {
    using enum Opcode;
    const auto constant = [&](Word value) { a_.emit(Inst::kIdMov, place(in.a), imm(value)); };
    switch (in.op) {
    case Nop: break;
    case Const: return constant(in.b);
    case MaxNum: return constant(block_.file_sizes[in.b]);
    case BlockRef: return constant(number(in.b == none ? number_ : block_.segment->block_references[in.b]));
    case Move: load(result(in.a), in.b); return write(in.a, result(in.a), in.d);
    case Add:
    case AddI: return emit_arithmetic(in, Inst::kIdAdd);
    case Sub: return emit_arithmetic(in, Inst::kIdSub);
    case Mul:
    case MulI: return emit_arithmetic(in, Inst::kIdImul);
    case And: return emit_arithmetic(in, Inst::kIdAnd);
    case Or:
    case OrI: return emit_arithmetic(in, Inst::kIdOr);
    case Xor:
    case XorI: return emit_arithmetic(in, Inst::kIdXor);
    case ShlI: return emit_arithmetic(in, Inst::kIdShl);
    case ShrI: return emit_arithmetic(in, Inst::kIdShr);
    case Shl:
    case Shr: return emit_shift(in);
    case Div:
    case DivI: return emit_division(in);
    case Eq:
    case JumpEq:
    case JumpEqI: return emit_compare(in, CondCode::kEqual);
    case Ne:
    case JumpNe:
    case JumpNeI: return emit_compare(in, CondCode::kNotEqual);
    case Lt:
    case JumpLt:
    case JumpLtI: return emit_compare(in, CondCode::kUnsignedLT);
    case Le:
    case JumpLe: return emit_compare(in, CondCode::kUnsignedLE);
    case JumpGtI: return emit_compare(in, CondCode::kUnsignedGT);
    case Jump:
        if (region_.find(in.c) != current_ + 1) a_.jmp(jump_target(in.c));
        break;
    case Switch: return emit_switch(read(in.a, eax), unit_.lists[in.b], in.c);
    case LoopUp:
    case LoopDown: return emit_loop(in);
    case Load:
    case Store:
    case StoreI: return emit_access(in);
    case CheckPointer: return emit_bound_check(read(in.c, eax), block_.variables[in.b].records);
    case CheckIndex: return emit_bound_check(read(in.d, eax), in.a);
    case Send:
    case SendDelayed:
    case SendDirect:
    case Call: return emit_sending(in);
    case Return: return emit_return(in);
    case Exit:
        a_.cmp(of_job(job_.depth), 0);
        a_.jne(hand_back());
        if (!block_.segment->regional) {
            a_.call(runtime_.fetch);
            a_.jmp(host::next_code);
            break;
        }
        a_.mov(of_job(job_.active), 0);
        a_.ret();
        break;
    case Uniform: return emit_uniform(in);
    case Fid:
        a_.mov(eax, of_job(job_.forlopp));
        emit_living();
        return write(in.a, eax);
    case ForloppResume: return emit_forlopp_resume(in);
    case ForloppStart: return emit_forlopp_start();
    case ForloppStop: return emit_forlopp_stop();
    case ForloppJoin:
    case ForloppLeave: return emit_join_or_leave(in);
    case TextConst: return emit_text_constant(in);
    case TextLoad:
    case TextStore: return emit_text_access(in);
    case TextEq: return emit_text_comparison(in);
    default: emit_rare(in);
    }
}

void Compiler::emit_arithmetic(const Instruction& in, asmjit::InstId operation) {
    const bool immediate = info(in.op).operands[2] == Operand::value;
    const x86::Gp to = !immediate && in.a == in.c && in.a != in.b ? x86::Gp(eax) : result(in.a);
    if (in.op == Opcode::MulI) {
        a_.emit(operation, to, place(in.b), imm(in.c));
    } else {
        load(to, in.b);
        if (immediate)
            a_.emit(operation, to, imm(in.c));
        else
            a_.emit(operation, to, place(in.c));
    }
    write(in.a, to, in.d);
}

void Compiler::emit_shift(const Instruction& in) {
    load(ecx, in.c);
    load(eax, in.b);
    a_.emit(in.op == Opcode::Shl ? Inst::kIdShl : Inst::kIdShr, eax, cl);
    a_.cmp(ecx, 32);
    a_.sbb(edx, edx); // the host takes the count modulo 32
    a_.and_(eax, edx);
    write(in.a, eax, in.d);
}

void Compiler::emit_division(const Instruction& in) {
    load(eax, in.b);
    if (in.op == Opcode::Div) {
        const x86::Gp divisor = read(in.c, ecx);
        a_.test(divisor, divisor);
        a_.jz(hand_back());
        a_.xor_(edx, edx);
        a_.div(divisor);
    } else if (std::has_single_bit(in.c)) {
        a_.shr(eax, std::countr_zero(in.c));
    } else {
        // A reciprocal of 64 bits is exact for every dividend of 32.
        a_.mov(rdx, ~std::uint64_t{0} / in.c + 1);
        a_.mul(rdx);
        a_.mov(eax, edx);
    }
    write(in.a, eax, in.d);
}

void Compiler::emit_compare(const Instruction& in, CondCode condition) {
    if (info(in.op).flow == Flow::next) {
        a_.xor_(eax, eax);
        a_.emit(Inst::kIdCmp, read(in.b, ecx), place(in.c));
        a_.set(condition, al);
        return write(in.a, eax);
    }
    if (info(in.op).operands[1] == Operand::value)
        a_.emit(Inst::kIdCmp, place(in.a), imm(in.b));
    else
        a_.emit(Inst::kIdCmp, read(in.a, eax), place(in.b));
    a_.j(condition, jump_target(in.c));
}

/// It counts before it tests, so that a pass takes one branch, and takes the count back at the end.
void Compiler::emit_loop(const Instruction& in) {
    const int by = in.op == Opcode::LoopUp ? 1 : -1;
    load(eax, in.a);
    const asmjit::Operand last = in.a == in.b ? asmjit::Operand(eax) : place(in.b);
    a_.emit(Inst::kIdAdd, place(in.a), by);
    a_.emit(Inst::kIdCmp, eax, last);
    a_.jne(jump_target(in.c));
    write(in.a, eax);
}

void Compiler::emit_switch(const x86::Gp& value, std::span<const Word> cases, Word otherwise) {
    const std::size_t count = cases.size() / 2;
    if (count <= 4) {
        for (std::size_t at = 0; at < cases.size(); at += 2) {
            a_.cmp(value, imm(cases[at]));
            a_.je(jump_target(cases[at + 1]));
        }
        a_.jmp(jump_target(otherwise));
        return;
    }
    const Word first = cases.front();
    const Word span = cases[cases.size() - 2] - first;
    if (span / 4 > count) {
        const Label upper = a_.label();
        a_.cmp(value, imm(cases[count / 2 * 2]));
        a_.jae(upper);
        emit_switch(value, cases.first(count / 2 * 2), otherwise);
        a_.bind(upper);
        return emit_switch(value, cases.subspan(count / 2 * 2), otherwise);
    }
    const Label table = a_.label();
    a_.lea(ecx, x86::ptr(value.r64(), imm(0 - first)));
    a_.cmp(ecx, imm(span));
    a_.ja(jump_target(otherwise));
    a_.lea(rdx, x86::ptr(table));
    a_.movsxd(rcx, x86::dword_ptr(rdx, rcx, 2));
    a_.add(rcx, rdx);
    a_.jmp(rcx);
    a_.align(asmjit::AlignMode::kData, 4);
    a_.bind(table);
    for (Word step = 0; step <= span; ++step)
        a_.distance(jump_target(switch_target(cases, first + step, otherwise)), table);
}

void Compiler::emit_bound_check(const x86::Gp& index, Word bound) {
    a_.cmp(index, imm(bound));
    a_.jae(hand_back());
}

void Compiler::emit_access(const Instruction& in) {
    const Location& variable = block_.variables[in.b];
    const Word bytes = variable.element_bytes;
    x86::Mem cell = x86::ptr(host::store, imm(variable.address), bytes);
    if (in.c != none || in.d != none) {
        x86::Gp index = read(in.c != none ? in.c : in.d, ecx);
        emit_bound_check(index, in.c != none ? variable.records : variable.elements);
        if (in.c != none && in.d != none) {
            const x86::Gp element = read(in.d, edx);
            emit_bound_check(element, variable.elements);
            a_.imul(ecx, index, imm(variable.elements));
            a_.add(ecx, element);
            index = ecx;
        }
        cell = x86::ptr(host::store, index.r64(), bytes / 2, imm(variable.address), bytes);
    }
    const Word bits = variable.variable->type.bits;
    if (in.op == Opcode::Load) {
        a_.emit(bytes == 4 ? Inst::kIdMov : Inst::kIdMovzx, result(in.a), cell);
        return write(in.a, result(in.a));
    }
    if (in.op == Opcode::StoreI) {
        a_.mov(cell, imm(in.a & low_bits(bits)));
        return;
    }
    x86::Gp value = read(in.a, eax);
    if (bits < 8 * bytes) {
        if (value != eax) a_.mov(eax, value);
        a_.and_(value = eax, low_bits(bits));
    }
    if (bytes == 1) a_.mov(cell, value.r8());
    if (bytes == 2) a_.mov(cell, value.r16());
    if (bytes == 4) a_.mov(cell, value);
}

} // namespace apz::cp::native
