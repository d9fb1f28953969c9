// The native engine, and the code that all its regions share.
#include "apz/native/runtime.hpp"

namespace apz::cp {
namespace native {
namespace {

using namespace asmjit::x86::regs;
using asmjit::Label;

class SharedCode : Emitter {
public:
    using Emitter::Emitter;

    void emit() {
        const Label enter = a_.newLabel();
        const Label fetch = a_.newLabel();
        ended_ = a_.newLabel();
        a_.bind(fetch);
        emit_fetch();
        a_.align(asmjit::AlignMode::kCode, 16);
        a_.bind(enter);
        emit_enter();
        finish();
        runtime_.fetch = address(fetch);
        runtime_.end_job = address(ended_);
        runtime_.enter = reinterpret_cast<decltype(runtime_.enter)>(const_cast<void*>(address(enter)));
    }

private:
    void emit_enter() {
        constexpr std::array saved{rbx, rbp, r12, r13, r14, r15};
        for (const x86::Gpq& reg : saved) a_.push(reg);
        a_.mov(host::state, &state_);
        a_.mov(host::job, rdi);
        a_.mov(host::budget, at(slice_.budget));
        a_.mov(host::store, at(state_.stores.data.bytes));
        a_.mov(host::registers, of_job(job_.registers));
        a_.mov(rcx, of_job(job_.data));
        a_.call(rsi); // after which the stack is aligned for a call of C++
        a_.mov(at(slice_.budget), host::budget);
        for (auto reg = saved.rbegin(); reg != saved.rend(); ++reg) a_.pop(*reg);
        a_.ret();
    }

    /// The job is over, so all free registers are scratch. rsi holds the clock.
    void emit_fetch() {
        const Label level_a = a_.newLabel();
        const Label base = a_.newLabel();
        const Label level_d = a_.newLabel();
        emit_now(rsi, 0);
        if (runtime_.context.probes.logs_jobs) emit_close_span();
        a_.cmp(rsi, at(slice_.horizon_ns));
        a_.jae(ended_);
        a_.cmp(of_job(job_.level), number(Level::c));
        a_.jae(base);
        a_.cmp(at(state_.buffers[number(Level::a)].count), 0);
        a_.jne(level_a);
        emit_start(Level::b);
        a_.bind(level_a);
        emit_start(Level::a);
        a_.bind(base);
        a_.ja(level_d);
        emit_start(Level::c);
        a_.bind(level_d);
        emit_start(Level::d);
        a_.bind(ended_);
        a_.mov(of_job(job_.active), 0);
        a_.ret();
    }

    void emit_start(Level level) {
        const SignalQueue& queue = state_.buffers[number(level)];
        const Label wrap = a_.newLabel();
        const Label emptied = a_.newLabel();
        const Label popped = a_.newLabel();
        a_.mov(edi, at(queue.count));
        a_.sub(edi, 1);
        a_.jc(ended_);
        a_.mov(r8, at(queue.head));
        a_.mov(rcx, at(queue.words));
        a_.lea(rcx, x86::ptr(rcx, r8, 2));
        a_.mov(r10d, entry_word(rcx, entry::route));
        a_.mov(r11, runtime_.entries.data());
        a_.mov(r11, x86::qword_ptr(r11, r10, 3));
        a_.test(r11, r11);
        a_.jz(ended_);
        a_.mov(ebp, of_job(job_.number));
        a_.inc(ebp);
        a_.mov(eax, ebp);
        a_.and_(eax, Slice::longest_chain - 1);
        a_.jz(ended_);
        a_.mov(rdx, rsi);
        a_.sub(rdx, entry_word(rcx, entry::time, 8));
        a_.cmp(rdx, Slice::in_buffer_a);
        a_.jae(ended_);
        if (level == Level::a) a_.or_(edx, Slice::in_buffer_a);
        a_.mov(x86::dword_ptr(host::state, rax, 2, offset(state_, slice_.waits_ns)), edx);
        if (runtime_.context.probes.logs_jobs) emit_open_span(level);

        a_.mov(at(queue.count), edi);
        a_.test(edi, edi);
        a_.jz(emptied);
        a_.movzx(eax, entry_word(rcx, entry::shape, 2));
        a_.add(r8, rax);
        a_.cmp(r8, at(queue.wrap));
        a_.je(wrap);
        a_.bind(popped);
        a_.mov(at(queue.head), r8);
        emit_job();

        // An empty ring starts again at 0, so that a lightly loaded one stays in one cache line.
        a_.bind(emptied);
        a_.mov(at(queue.head), 0);
        a_.mov(at(queue.tail), 0);
        a_.mov(at(queue.wrap), static_cast<std::int64_t>(SignalQueue::unwrapped));
        emit_job();

        a_.bind(wrap);
        a_.xor_(r8d, r8d);
        a_.mov(at(queue.wrap), static_cast<std::int64_t>(SignalQueue::unwrapped));
        a_.jmp(popped);
    }

    /// A member of the span that lies `spans` past rax.
    template <class T> x86::Mem of_span(const T& member, int spans = 0) const {
        return x86::ptr(rax, offset(span_, member) + spans * static_cast<int>(sizeof span_), sizeof member);
    }

    /// Leaves Statistics::steps in r9.
    void emit_close_span() {
        a_.mov(rax, at(slice_.log_end));
        a_.mov(of_span(span_.end, -1), rsi);
        a_.mov(r9, at(slice_.end_steps));
        a_.sub(r9, host::budget);
        a_.mov(rdx, r9);
        a_.sub(rdx, of_span(span_.steps, -1));
        a_.mov(of_span(span_.steps, -1), rdx);
    }

    void emit_open_span(Level level) {
        static_assert(offsetof(JobSpan, resumed) == offsetof(JobSpan, level) + 1);
        a_.mov(rax, at(slice_.log_end));
        a_.mov(rdx, entry_word(rcx, entry::time, 8));
        a_.mov(of_span(span_.sent), rdx);
        a_.mov(of_span(span_.start), rsi);
        a_.mov(of_span(span_.steps), r9);
        a_.mov(of_span(span_.route), r10d);
        a_.mov(edx, entry_word(rcx, entry::sender));
        a_.mov(of_span(span_.sender), edx);
        a_.mov(of_span(span_.number), ebp);
        a_.mov(x86::word_ptr(rax, offset(span_, span_.level)), number(level));
        a_.add(rax, sizeof span_);
        a_.mov(at(slice_.log_end), rax);
        // The buffers of higher levels are empty.
        for (Word each = number(level); each < level_count; ++each) {
            const Label known = a_.newLabel();
            a_.mov(eax, at(state_.buffers[each].count));
            a_.cmp(eax, at(slice_.most_waiting[each]));
            a_.jbe(known);
            a_.mov(at(slice_.most_waiting[each]), eax);
            a_.bind(known);
        }
    }

    /// With the entry in rcx, its route in r10, its code in r11 and the job's number in ebp.
    void emit_job() {
        static_assert(sizeof(JobRecord) == 16 && State::history_length == 256);
        const JobRecord& record = state_.history[0];
        const auto history = [&](const auto& member) {
            return x86::ptr(host::state, rax, 3, offset(state_, member), sizeof member);
        };
        a_.movzx(eax, bpl);
        a_.add(eax, eax);
        a_.mov(edx, entry_word(rcx, entry::sender));
        a_.mov(history(record.route), r10d);
        a_.mov(history(record.sender), edx);
        a_.mov(history(record.start), rsi);
        // The forlopp and the number are written as one, since every sending reads them as one.
        a_.mov(edx, entry_word(rcx, entry::forlopp));
        a_.shl(rbp, 32);
        a_.or_(rbp, rdx);
        a_.mov(x86::qword_ptr(host::job, offset(job_, job_.forlopp)), rbp);
        a_.add(rsi, at(slice_.quantum_ns));
        a_.mov(at(slice_.end_ns), rsi);
        a_.mov(rax, host::budget);
        a_.mov(host::budget, at(slice_.quantum));
        a_.sub(rax, host::budget);
        a_.sub(at(slice_.end_steps), rax);
        a_.add(rcx, entry::data * sizeof(Word));
        a_.jmp(r11);
    }

    Label ended_;
    JobSpan span_; ///< Only for the offsets of its members.
};

class NativeEngine : public Engine {
public:
    explicit NativeEngine(const EngineContext& context) : runtime_(context) { SharedCode(runtime_).emit(); }

    void run(Job& job) override {
        const std::vector<Code>& resume = runtime_.blocks[number(job.block)].resume;
        if (resume.empty() || resume[job.address] == nullptr) return compile_and_run(job);
        runtime_.enter(&job, resume[job.address]);
    }

private:
    [[gnu::noinline]] void compile_and_run(Job& job) {
        BlockCode& block = runtime_.blocks[number(job.block)];
        if (block.resume.empty()) prepare(job.block);
        // In the middle of a basic block, the processor goes on to the next.
        if (block.covered[job.address]) return;
        compile_region(runtime_, job.block, job.address);
        runtime_.enter(&job, block.resume[job.address]);
    }

    void prepare(BlockNumber at) {
        const LinkedBlock& linked = runtime_.context.links.block(at);
        const ObjectUnit& unit = *linked.unit;
        BlockCode& block = runtime_.blocks[number(at)];
        block.resume.resize(unit.code.size());
        block.covered.resize(unit.code.size());
        for (Word lsn = 0; lsn < unit.entries.size(); ++lsn)
            block.entries[unit.entries[lsn].address] = runtime_.context.links.route_to_entry(at, lsn);
        std::size_t waits = 0;
        for (const Instruction& call : unit.code)
            if (call.op == Opcode::Call) waits += unit.lists[call.d].size() / 2 + 1;
        if (waits == 0) return;
        block.waits.reserve(waits);
        block.waits_of_call.resize(unit.code.size());
        for (Word address = 0; address < unit.code.size(); ++address) {
            const Instruction& call = unit.code[address];
            if (call.op != Opcode::Call) continue;
            block.waits_of_call[address] = block.waits.data() + block.waits.size();
            const std::vector<Word>& list = unit.lists[call.d];
            for (std::size_t index = 0; index < list.size(); index += 2) {
                BlockCode::Retrieve& retrieve = block.retrieves[list[index + 1]];
                retrieve.waits.push_back(
                    &block.waits.emplace_back(Wait{number(linked.segment->sst[list[index]])}));
                retrieve.kept = std::max(retrieve.kept, call.e);
            }
            block.waits.emplace_back();
        }
        runtime_.waits_of_call[number(at)] = block.waits_of_call.data();
    }

    Runtime runtime_;
};

} // namespace

Runtime::Runtime(const EngineContext& engine_context)
    : context(engine_context), blocks(context.links.block_count() + 1), waits_of_call(blocks.size()),
      entries(context.links.route_count()) {}

Emitter::Emitter(Runtime& runtime)
    : runtime_(runtime), state_(runtime.context.state), slice_(runtime.context.slice), job_(state_.jobs[0]) {
    static_assert(offsetof(Job, number) == offsetof(Job, forlopp) + 4 && entry::sender == entry::forlopp + 1);
    code_.init(asmjit::Environment::host());
    code_.setErrorHandler(&thrower_);
    code_.attach(&a_);
}

void Emitter::Thrower::handleError(asmjit::Error, const char* message, asmjit::BaseEmitter*) {
    throw std::runtime_error(std::string("cannot make native code (try --engine interp): ") + message);
}

void Emitter::emit_now(const x86::Gp& to, Word unspent) {
    const std::uint64_t step_ns = state_.options.step_time.ns;
    const std::uint64_t unspent_ns = unspent * step_ns;
    if (std::max(step_ns, unspent_ns) <= 0x7FFFFFFF) {
        a_.imul(to, host::budget, -static_cast<std::int64_t>(step_ns));
        if (unspent_ns != 0) a_.sub(to, unspent_ns);
    } else {
        a_.lea(to, x86::ptr(host::budget, imm(unspent)));
        a_.imul(to, at(slice_.step_ns));
        a_.neg(to);
    }
    a_.add(to, at(slice_.end_ns));
}

void Emitter::finish() {
    code_.flatten();
    code_.resolveUnresolvedLinks();
    const std::size_t bytes = code_.codeSize();
    std::uint8_t* const start = runtime_.memory.open(bytes);
    code_.relocateToBase(reinterpret_cast<std::uintptr_t>(start));
    code_.copyFlattenedData(start, bytes);
    runtime_.memory.seal();
    start_ = start;
}

} // namespace native

std::unique_ptr<Engine> make_native_engine(const EngineContext& context) {
    try {
        return std::make_unique<native::NativeEngine>(context);
    } catch (const std::bad_alloc&) {
        return make_interpreter(context); // the host forbids executable memory
    }
}

} // namespace apz::cp
