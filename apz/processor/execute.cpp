// One instruction, with all its checks. A function that returns a bool returns false after a fault.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

/// A dead temporary reads as 0, but the code clears it only if it is read. An observer of steps may look at
/// any of them, so then they are all cleared.
void clear_temporaries(Job& job, const ObjectUnit& unit) {
    std::fill_n(job.registers.data() + unit.kept_registers, unit.temporaries.size(), 0);
}

} // namespace

// An opcode that has no case here is an error in every build.
#pragma GCC diagnostic push
#pragma GCC diagnostic error "-Wswitch"
void Processor::execute(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    using enum Opcode;
    const auto& [op, step, a, b, c, d, e, line, column] = instruction;
    Word* const r = job.registers.data();
    Word next = job.address + 1;
    bool completed = true;
    switch (op) {
    case Nop: break;
    case Const: r[a] = b; break;
    case Move: r[a] = r[b] & d; break;
    case Div:
        if (r[c] == 0)
            completed = raise(job, FaultCode::divide, fmt::format("{} is divided by 0", r[b]));
        else
            r[a] = compute(Div, r[b], r[c]) & d;
        break;
    case Add:
    case Sub:
    case Mul:
    case Shl:
    case Shr:
    case And:
    case Or:
    case Xor: r[a] = compute(op, r[b], r[c]) & d; break;
    case AddI:
    case MulI:
    case DivI:
    case ShlI:
    case ShrI:
    case OrI:
    case XorI: r[a] = compute(op, r[b], c) & d; break;
    case Eq:
    case Ne:
    case Lt:
    case Le: r[a] = compute(op, r[b], r[c]); break;
    case Jump: next = c; break;
    case JumpEq:
    case JumpNe:
    case JumpLt:
    case JumpLe: next = compute(op, r[a], r[b]) != 0 ? c : next; break;
    case JumpEqI:
    case JumpNeI:
    case JumpLtI:
    case JumpGtI: next = compute(op, r[a], b) != 0 ? c : next; break;
    case Switch: next = switch_target(block.unit->lists[b], r[a], c); break;
    case LoopUp:
    case LoopDown:
        if (r[a] == r[b]) break;
        r[a] = op == LoopUp ? r[a] + 1 : r[a] - 1;
        next = c;
        break;
    case Load:
    case Store:
    case StoreI:
    case CheckPointer:
    case TextLoad:
    case TextStore: completed = access(job, block, instruction); break;
    case CheckIndex: completed = check_index(job, block.unit->variables[b], r[d], a); break;
    case MaxNum: r[a] = block.file_sizes[b]; break;
    case BlockRef: r[a] = number(b == none ? job.block : block.segment->block_references[b]); break;
    case Enter:
        if (clears_temporaries(job)) clear_temporaries(job, *block.unit);
        receive(job, block, instruction);
        break;
    case Send:
    case SendDelayed:
        completed = is_regional(job) ? send_regional(job, block, instruction) : send(job, block, instruction);
        break;
    case SendDirect:
    case Call: return transfer(job, block, instruction);
    case Return: return send_back(job, block, instruction);
    case Exit: return exit(job);
    case Interrupts:
        if (!on_base_level() || is_regional(job)) break;
        job.interrupts_disabled = a == 0;
        slice_.horizon_ns = 0; // the next job must start with them enabled
        yield_ = yield_ || (a != 0 && !budget_ends_at_due_);
        break;
    case TextConst: job.texts.set(a, block.unit->texts[b]); break;
    case TextEq: r[a] = job.texts[b] == job.texts[c] ? 1 : 0; break;
    case BufferNew:
    case BufferLoad:
    case BufferStore:
    case BufferTake:
    case BufferPut:
        if (!access_buffer(job, block, instruction)) next = c;
        completed = !state_.recovery.fault;
        break;
    case BufferDrop: state_.pool.free(r[a]); break;
    case ForloppStart: completed = start_forlopp(job, block, instruction); break;
    case ForloppStop: stop_forlopp(job, block, instruction); break;
    case ForloppJoin:
    case ForloppLeave: completed = join_or_leave(job, block, instruction); break;
    case ForloppResume: job.forlopp = state_.living(ForloppId{r[a]}); break;
    case Fid: r[a] = number(state_.living(job.forlopp)); break;
    case InsertText:
    case InsertValue:
    case Write:
    case FetchValue:
    case FetchText:
    case Read:
    case Seize:
    case Release: {
        const bool done = input_output(job, instruction);
        completed = !state_.recovery.fault;
        if (!done) next = c;
        if (!completed || !clears_temporaries(job)) break;
        const Word result = !done ? none : op == Seize ? a : op == FetchValue ? b : none;
        const Word value = result == none ? 0 : r[result];
        clear_temporaries(job, *block.unit);
        if (result != none) r[result] = value;
        break;
    }
    case Uniform: draw_uniform(job, block, instruction); break;
    case Exponential: draw_exponential(job, block, instruction); break;
    case Lognormal: draw_lognormal(job, block, instruction); break;
    case Empirical: draw_empirical(job, block, instruction); break;
    case Now: r[a] = static_cast<Word>(state_.regional.clock.ns / millisecond.ns); break;
    }
    if (completed) job.address = next;
}
#pragma GCC diagnostic pop

/// The record that a register points to; 0 outside a file, and `none` after a fault.
Word Processor::record(Job& job, const LinkedBlock& block, Word file, Word pointer_register) {
    if (pointer_register == none) return 0;
    const Word pointer = job.registers[pointer_register];
    const Word size = block.file_sizes[file];
    if (pointer < size) return pointer;
    raise(job, FaultCode::pointer,
          fmt::format("pointer {} is outside the file {} of {} record{}", pointer,
                      block.unit->files[file].name, size, size == 1 ? "" : "s"));
    return none;
}

bool Processor::check_index(Job& job, const Variable& variable, Word index, Word count) {
    return index < count || raise(job, FaultCode::index,
                                  fmt::format("index {} is outside {} of {} element{}", index, variable.name,
                                              count, count == 1 ? "" : "s"));
}

bool Processor::access(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const auto& [op, step, a, b, c, d, e, line, column] = instruction;
    const Location& place = block.variables[b];
    const Word at = record(job, block, place.variable->file, c);
    if (at == none) return false;
    DataStore& data = state_.stores.data;
    if (op == Opcode::TextLoad || op == Opcode::TextStore)
        show_access(job, instruction, {place, at, 0, op == Opcode::TextStore});
    if (op == Opcode::TextLoad) job.texts.set(a, data.text(place, at));
    if (op == Opcode::TextStore) data.set_text(place, at, job.texts[a]);
    if (op != Opcode::Load && op != Opcode::Store && op != Opcode::StoreI) return true;
    const Word element = d == none ? 0 : job.registers[d];
    if (!check_index(job, *place.variable, element, place.elements)) return false;
    show_access(job, instruction, {place, at, element, op != Opcode::Load});
    if (op == Opcode::Load)
        job.registers[a] = data.get(place, at, element);
    else
        data.set(place, at, element, op == Opcode::Store ? job.registers[a] : a);
    return true;
}

/// Also false if an allocation fails.
bool Processor::access_buffer(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const auto& [op, step, a, b, c, d, e, line, column] = instruction;
    const Location& place = block.variables[b];
    const Word at = record(job, block, place.variable->file, op == Opcode::BufferNew ? d : c);
    if (at == none) return false;
    show_access(job, instruction, {place, at, 0, op != Opcode::BufferLoad});
    DataStore& data = state_.stores.data;
    Word* const r = job.registers.data();
    const Word held = data.get(place, at);
    if (op == Opcode::BufferNew || op == Opcode::BufferPut) {
        state_.pool.free(held);
        const Word handle = op == Opcode::BufferNew ? state_.pool.allocate(r[a]) : r[a];
        data.set(place, at, 0, handle);
        return handle != 0 || op == Opcode::BufferPut;
    }
    std::vector<Word>* const elements = state_.pool.find(held);
    if (elements == nullptr)
        return raise(job, FaultCode::buffer,
                     fmt::format("the buffer {} is not allocated", place.variable->name));
    if (op == Opcode::BufferTake) {
        r[a] = held;
        data.set(place, at, 0, 0);
        return true;
    }
    if (!check_index(job, *place.variable, r[d], static_cast<Word>(elements->size()))) return false;
    const Word mask = low_bits(place.variable->type.bits);
    if (op == Opcode::BufferLoad)
        r[a] = (*elements)[r[d]] & mask;
    else
        (*elements)[r[d]] = r[a] & mask;
    return true;
}

} // namespace apz::cp
