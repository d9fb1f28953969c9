// The portable engine: a threaded interpreter. Each instruction is translated once (threaded_code.hpp) to an
// Op with the address of its handler, and each handler jumps straight to the next. So they are all one
// function.
#include "apz/interpreter/threaded_code.hpp"

namespace apz::cp {
namespace interpreter {
namespace {

template <class Cell> Word load(const std::uint8_t* store, Word address, std::size_t index = 0) {
    Cell cell;
    std::memcpy(&cell, store + address + index * sizeof cell, sizeof cell);
    return cell;
}

template <class Cell> void put(std::uint8_t* store, Word address, std::size_t index, Word value) {
    const auto cell = static_cast<Cell>(value);
    std::memcpy(store + address + index * sizeof cell, &cell, sizeof cell);
}

/// The route of a sending, or `none` if the block that is referred to has no entry.
inline Word route_of(const Op& op, const Word* r) {
    const Receivers* table = op.site->table;
    if (table == nullptr) return op.site->route;
    const Word index = r[op.c] - table->first;
    return index < table->by_block.size() ? table->by_block[index] : none;
}

[[gnu::always_inline]] inline void write_data(Word* to, const Site& site, Word count, const Word* r) {
    for (Word i = 0; i < count; ++i) to[i] = site.words[i].mask == 0 ? 0 : r[site.words[i].place];
}

[[gnu::always_inline]] inline void write_signal(Word* to, Word route, const Site& site, Word count,
                                                const Job& job, const Word* r, Duration time) {
    to[entry::route] = route;
    to[entry::shape] = site.shape;
    to[entry::forlopp] = number(job.forlopp);
    to[entry::sender] = job.number;
    entry::set_time(to, time);
    write_data(to + entry::data, site, count, r);
}

class Interpreter : public Engine {
public:
    explicit Interpreter(const EngineContext& context)
        : context_(context), blocks_(context.links.block_count()), entries_(context.links.route_count()) {}

    void run(Job& job) override { interpret(job, true); }

    /// It starts only traffic-level jobs.
    void run_next() override {
        State& state = context_.state;
        Job& job = state.job(RegisterSet::thl);
        const Word latest = context_.slice.latest_job;
        job.number = latest;
        job.level = Level::b;
        job.depth = 0;
        job.active = true;
        state.running = RegisterSet::thl;
        interpret(job, false);
        if (job.number == latest) state.running = RegisterSet::idle;
    }

private:
    void interpret(Job& job, bool in_progress);

    void prepare(BlockNumber block, const void* const* handlers) {
        const ThreadedCode& code = *(blocks_[number(block) - 1] = thread(context_, block, handlers));
        const std::vector<Entry>& sdt = context_.links.block(block).unit->entries;
        for (Word lsn = 0; lsn < sdt.size(); ++lsn) {
            const Route route = context_.links.route_to_entry(block, lsn);
            const Probes& probes = context_.probes;
            if (!context_.links.destination(route).has_buffers && !probes.shows(route) &&
                !probes.at(code.first_place + sdt[lsn].address).shows_step)
                entries_[number(route)] = &code.ops[sdt[lsn].address];
        }
    }

    [[gnu::noinline]] bool assist(Job& job) const {
        const LinkedBlock& block = context_.links.block(job.block);
        return blocks_[number(job.block) - 1]->assistants[job.address](context_.processor, job, block,
                                                                       block.unit->code[job.address]);
    }

    Word place_of(const Op& op) const { return blocks_[number(op.block) - 1]->first_place + op.address; }

    /// Opens the span of a job that is about to leave job buffer `level`.
    void log_start(SignalView signal, Word level, Word job_number, Duration now, std::uint64_t steps) {
        Slice& slice = context_.slice;
        *slice.log_end++ = {signal.time(),
                            now,
                            {},
                            steps,
                            signal.route(),
                            signal.sender(),
                            job_number,
                            static_cast<Level>(level)};
        for (Word each = level; each < level_count; ++each)
            slice.most_waiting[each] = std::max(slice.most_waiting[each], context_.state.buffers[each].count);
    }

    EngineContext context_;
    std::vector<std::unique_ptr<ThreadedCode>> blocks_; ///< Made when first run.
    std::vector<const Op*> entries_;                    ///< By route; null where the processor must begin.
};

// clang-format off
#define NEXT(count) goto *(op += (count))->handler
/// Begins a straight run, if the budget covers all of it.
#define GO(to) do { op = (to); if ((budget -= op->cost) < 0) goto OverBudget; goto *op->handler; } while (false)
#define NOW(left) Duration{slice.end_ns - static_cast<std::uint64_t>(left) * slice.step_ns}

#define ARITHMETIC(name) name: r[op->a] = compute(Opcode::name, r[op->b], r[op->c]) & op->d; NEXT(1);
#define IMMEDIATE(name) name: r[op->a] = compute(Opcode::name, r[op->b], op->c) & op->d; NEXT(1);
#define RELATION(name) name: r[op->a] = compute(Opcode::name, r[op->b], r[op->c]); NEXT(1);
#define BRANCH(name, other) name: if (compute(Opcode::name, r[op->a], other) != 0) GO(op->target); GO(op + 1);
#define LOOP(name, fused, by) \
    name: if (r[op->a] == r[op->b]) GO(op + 1); r[op->a] += (by); GO(op->target); \
    fused: { \
        if (r[op->a] == r[op->b]) GO(op + 1); \
        const Word counter = r[op->a] += (by); \
        op = op->target; \
        if ((budget -= op->cost) < 0) goto OverBudget; \
        r[op->a] = counter & op->d; \
        NEXT(1); \
    }
#define CHECKED(index) const Word index = r[op->c]; if (index >= op->d) goto HandBack
#define ELEMENT \
    const Location& place = *op->location; \
    const Word record = r[op->c], element = r[op->d]; \
    if (record >= place.records || element >= place.elements) goto HandBack
#define UPDATE(Cell, index, addend) \
    const Word old = r[op->a] = load<Cell>(store, op->b, index); \
    put<Cell>(store, op->b, index, (r[op[1].a] = (old + (addend)) & op[1].d) & op->e); \
    NEXT(3)
#define TEST(Cell, index) \
    const Word value = r[op->a] = load<Cell>(store, op->b, index); \
    if (value - op[1].d <= op[1].e) GO(op[1].target); \
    GO(op + 2)
#define TEXT_PLACE \
    const Location& place = *op->location; \
    const Word record = op->c == none ? 0 : r[op->c]; \
    if (record >= place.records) goto HandBack
#define ACCESS(bits, Cell) \
    Load##bits: r[op->a] = load<Cell>(store, op->b); NEXT(1); \
    Store##bits: put<Cell>(store, op->b, 0, r[op->a] & op->e); NEXT(1); \
    LoadAt##bits: { CHECKED(i); r[op->a] = load<Cell>(store, op->b, i); NEXT(1); } \
    StoreAt##bits: { CHECKED(i); put<Cell>(store, op->b, i, r[op->a] & op->e); NEXT(1); } \
    StoreIAt##bits: { CHECKED(i); put<Cell>(store, op->b, i, op->a); NEXT(1); } \
    StoreI##bits: put<Cell>(store, op->b, 0, op->a); NEXT(1); \
    Count##bits: { UPDATE(Cell, 0, op[1].c); } \
    CountAt##bits: { CHECKED(i); UPDATE(Cell, i, op[1].c); } \
    Test##bits: { TEST(Cell, 0); } \
    TestAt##bits: { CHECKED(i); TEST(Cell, i); } \
    SumAt##bits: { CHECKED(i); UPDATE(Cell, i, r[op[1].c]); }
#define ENTER(count) Enter##count: { \
        const Site& site = *op->site; \
        for (Word i = 0; i != (count); ++i) r[site.words[i].place] = data[i] & site.words[i].mask; \
        GO(op + 1); \
    }
#define SEND(name, route, length) name: { \
        const Site& site = *op->site; \
        const Word to = (route); \
        if (to == none || site.queue->count >= *site.gate || job.level > site.lowest_sender) goto Assist; \
        write_signal(site.queue->push(entry::data + (length)), to, site, length, job, r, NOW(budget + op[1].cost)); \
        NEXT(1); \
    }

void Interpreter::interpret(Job& job, bool in_progress) {
#define APZ_HANDLER(name, ...) &&name,
    static const void* const handlers[] = {APZ_INSTRUCTIONS(APZ_HANDLER) APZ_FORMS(APZ_HANDLER)};
#undef APZ_HANDLER
    if (in_progress && !blocks_[number(job.block) - 1]) prepare(job.block, handlers);
    State& state = context_.state;
    Slice& slice = context_.slice;
    Word* const r = job.registers.data();
    std::uint8_t* const store = state.stores.data.bytes.data();
    const Word* data = job.data.data(); // what the next Enter receives
    std::int64_t budget = slice.budget;
    const bool logs_jobs = context_.probes.logs_jobs && job.level != Level::r;
    const Op* op = nullptr;
    Duration now{slice.end_ns};
    if (!in_progress) goto StartNext;
    GO(&blocks_[number(job.block) - 1]->ops[job.address]);

    Nop: NEXT(1);
    Const: MaxNum: BlockRef: r[op->a] = op->b; NEXT(1);
    Move: r[op->a] = r[op->b] & op->d; NEXT(1);
    ARITHMETIC(Add) ARITHMETIC(Sub) ARITHMETIC(Mul) ARITHMETIC(Shl) ARITHMETIC(Shr)
    ARITHMETIC(And) ARITHMETIC(Or) ARITHMETIC(Xor)
    Div: if (r[op->c] == 0) goto HandBack; r[op->a] = compute(Opcode::Div, r[op->b], r[op->c]) & op->d; NEXT(1);
    IMMEDIATE(AddI) IMMEDIATE(MulI) IMMEDIATE(DivI) IMMEDIATE(ShlI) IMMEDIATE(ShrI) IMMEDIATE(OrI) IMMEDIATE(XorI)
    RELATION(Eq) RELATION(Ne) RELATION(Lt) RELATION(Le)

    Jump: GO(op->target);
    ConstJump: r[op->a] = op->b; GO(op[1].target);
    BRANCH(JumpEq, r[op->b]) BRANCH(JumpNe, r[op->b]) BRANCH(JumpLt, r[op->b]) BRANCH(JumpLe, r[op->b])
    BRANCH(JumpEqI, op->b) BRANCH(JumpNeI, op->b) BRANCH(JumpLtI, op->b) BRANCH(JumpGtI, op->b)
    Switch: GO(op - op->address + switch_target(*op->cases, r[op->a], op->c));
    LOOP(LoopUp, PassUp, 1U) LOOP(LoopDown, PassDown, ~0U)

    ACCESS(8, std::uint8_t) ACCESS(16, std::uint16_t) ACCESS(32, std::uint32_t)
    CheckPointer: if (r[op->c] >= op->d) goto HandBack; NEXT(1);
    CheckIndex: if (r[op->d] >= op->a) goto HandBack; NEXT(1);
    Load: { ELEMENT; r[op->a] = state.stores.data.get(place, record, element); NEXT(1); }
    Store: { ELEMENT; state.stores.data.set(place, record, element, r[op->a]); NEXT(1); }
    StoreI: { ELEMENT; state.stores.data.set(place, record, element, op->a); NEXT(1); }

    TextConst: job.texts.set(op->a, *op->text); NEXT(1);
    TextLoad: { TEXT_PLACE; job.texts.set(op->a, state.stores.data.text(place, record)); NEXT(1); }
    TextStore: { TEXT_PLACE; state.stores.data.set_text(place, record, job.texts[op->a]); NEXT(1); }
    TextEq: r[op->a] = job.texts[op->b] == job.texts[op->c] ? 1 : 0; NEXT(1);

    ForloppResume: job.forlopp = state.living(ForloppId{r[op->a]}); NEXT(1);
    Fid: r[op->a] = number(state.living(job.forlopp)); NEXT(1);

    ENTER(0) ENTER(1) ENTER(2) ENTER(3) ENTER(4)
    SEND(Send0, site.route, 0) SEND(Send1, site.route, 1) SEND(Send2, site.route, 2) SEND(Send3, site.route, 3)
    SEND(Send4, site.route, 4) SEND(Send, route_of(*op, r), site.count)

    CountStep:
    ++context_.probes.steps[place_of(*op)];
    goto *blocks_[number(op->block) - 1]->counted_handlers[op->address];
    // clang-format on

ProbedEnter : {
    const Probe& probe = context_.probes.at(place_of(*op));
    const ObjectUnit& unit = *context_.links.block(op->block).unit;
    if (probe.clears_temporaries) std::fill_n(r + unit.kept_registers, unit.temporaries.size(), 0);
    if (probe.cost == none || context_.pay_cost(context_.processor, job, place_of(*op))) goto EnterTexts;
    keep_data(job, unit.signals[op->a], data);
    goto HandBack;
}
EnterTexts:
    for (const Site::Datum& text : op->site->texts) job.texts.set_from_datum(text.place, data, text.index);
Enter : {
    const Site& site = *op->site;
    for (Word i = 0; i < site.count; ++i)
        r[site.words[i].place] = data[site.words[i].index] & site.words[i].mask;
    GO(op + 1);
}
SendDelayed : {
    const Site& site = *op->site;
    const Word route = route_of(*op, r);
    const Word size = entry::data + site.count;
    TimeQueues& queues = state.time_queues;
    const std::uint64_t tick = TimeQueues::tick_after(op->e, NOW(budget + op[1].cost), r[op->d]);
    Wheel<Bucket>& wheel = queues.wheels[op->e];
    const std::uint64_t key = wheel.slot_keys[tick & wheel.mask];
    Bucket& bucket = wheel.slot_values[tick & wheel.mask];
    if (route == none || key != tick || bucket.used + size > bucket.room ||
        queues.count >= state.options.time_queue_size)
        goto Assist;
    write_signal(&bucket.words[bucket.used], route, site, site.count, job, r,
                 TimeQueues::periods[op->e] * tick);
    bucket.used += size;
    ++bucket.live;
    ++queues.count;
    NEXT(1);
}
SendDirect : {
    const Word route = route_of(*op, r);
    if (route == none || entries_[route] == nullptr) goto HandBack;
    write_data(job.data.data(), *op->site, op->site->count, r);
    data = job.data.data();
    GO(entries_[route]);
}
Call : {
    const Word route = route_of(*op, r);
    if (route == none || entries_[route] == nullptr || job.depth == limits::open_combined_signals)
        goto HandBack;
    Word* const kept = job.kept.data() + job.depth * job.kept_share();
    for (Word i = 0; i < op->e; ++i) kept[i] = r[i];
    job.frames[job.depth++] = {op->block, op->address};
    write_data(job.data.data(), *op->site, op->site->count, r);
    data = job.data.data();
    GO(entries_[route]);
}
Return : {
    if (job.depth == 0) goto HandBack;
    const Frame frame = job.frames[job.depth - 1];
    const ThreadedCode* const caller = blocks_[number(frame.block) - 1].get();
    if (caller == nullptr || caller->ops[frame.address].site == nullptr) goto HandBack;
    const Op& call = caller->ops[frame.address];
    for (const Site::Wait& wait : call.site->waits) {
        if (number(wait.gsn) != op->a) continue;
        write_data(job.data.data(), *op->site, op->site->count, r);
        data = job.data.data();
        const Word* const kept = job.kept.data() + --job.depth * job.kept_share();
        for (Word i = 0; i < call.e; ++i) r[i] = kept[i];
        GO(wait.retrieve);
    }
    goto HandBack;
}
Exit : {
    if (job.depth != 0) goto HandBack;
    now = NOW(budget);
    if (logs_jobs) {
        JobSpan& span = slice.log_end[-1];
        span.end = now;
        span.steps = slice.end_steps - static_cast<std::uint64_t>(budget) - span.steps;
    }
}
StartNext : {
    const bool base = job.level > Level::b;
    const Slice::Quantum& quantum = base ? slice.base_quantum : slice.traffic_quantum;
    if (now.ns + (base ? quantum.ns : 0) >= slice.horizon_ns) goto Ended;
    const Word level = number(job.level > Level::b                      ? job.level
                              : state.buffers[number(Level::a)].empty() ? Level::b
                                                                        : Level::a);
    SignalQueue& queue = state.buffers[level];
    if (queue.empty()) goto Ended;
    const SignalView signal = queue.front();
    const Word started = slice.latest_job + 1;
    op = entries_[number(signal.route())];
    const Duration wait = now - signal.time();
    if (op == nullptr || started % Slice::longest_chain == 0 || wait.ns > wait_log::longest_ns) goto Ended;
    if (logs_jobs)
        log_start(signal, level, started, now, slice.end_steps - static_cast<std::uint64_t>(budget));
    queue.pop();
    slice.waits[started % Slice::longest_chain] =
        static_cast<Word>(wait.ns) | wait_log::tag(static_cast<Level>(level));
    state.history[started % State::history_length] = {signal.route(), signal.sender(), now};
    job.number = slice.latest_job = started;
    job.forlopp = signal.forlopp();
    if (base) job.route = signal.route();
    slice.end_job_steps = static_cast<std::uint64_t>(quantum.steps);
    data = signal.words() + entry::data;
    slice.end_ns = now.ns + quantum.ns;
    slice.end_steps += static_cast<std::uint64_t>(quantum.steps - budget);
    budget = quantum.steps - 1;
    goto * op->handler;
    // clang-format off
}

    Interrupts: BufferLoad: BufferStore: BufferTake: BufferPut: BufferDrop:
    ForloppStart: ForloppJoin: ForloppLeave: ForloppStop:
    InsertText: InsertValue: Uniform: Exponential: Now: Lognormal: Empirical: Assist:
    slice.budget = budget + op[1].cost;
    job.block = op->block;
    job.address = op->address;
    if (!assist(job)) return;
    NEXT(1);

    BufferNew: Write: FetchValue: FetchText: Read: Seize: Release:
    // clang-format on
HandBack:
    if (context_.probes.counting() && context_.links.block(op->block).unit->code[op->address].step)
        --context_.probes.steps[place_of(*op)];
OverBudget:
    slice.budget = budget + op->cost;
    job.block = op->block;
    job.address = op->address;
    return;
Ended:
    slice.budget = budget;
    job.active = false;
}

} // namespace
} // namespace interpreter

std::unique_ptr<Engine> make_interpreter(const EngineContext& context) {
    return std::make_unique<interpreter::Interpreter>(context);
}

} // namespace apz::cp
