// The native engine: it finds the code for a job's address, or has it compiled.
#include "apz/native/runtime.hpp"

namespace apz::cp {
namespace native {
namespace {

class NativeEngine : public Engine {
public:
    explicit NativeEngine(const EngineContext& context) : runtime_(context) { compile_dispatcher(runtime_); }

    void run(Job& job) override {
        const std::vector<Code>& resume = runtime_.blocks[number(job.block)].resume;
        if (resume.empty() || resume[job.address] == nullptr) return compile_and_run(job);
        runtime_.enter(&job, resume[job.address]);
    }

    void run_next() override {
        runtime_.enter(&runtime_.context.state.job(RegisterSet::thl), runtime_.start_next);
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
}

void Emitter::emit_now(const x86::Gp& to, Word unspent) {
    const std::uint64_t step_ns = state_.options.step_time.ns;
    const std::uint64_t unspent_ns = unspent * step_ns;
    if (std::max(step_ns, unspent_ns) <= largest_immediate) {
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
    const std::size_t bytes = a_.finish_code();
    std::uint8_t* const start = runtime_.memory.open(bytes);
    a_.copy_code(start, bytes);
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
