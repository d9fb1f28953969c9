// The native code that goes from one job to the next: Processor::dispatch and start_job, for the common case.
// Whatever it cannot do, it leaves undone.
//
// A job calls it, and then jumps to the address that it leaves in host::next_code. With a jump of its own at
// each Exit, the host's branch predictor can learn which job tends to follow which.
#include "apz/native/runtime.hpp"

namespace apz::cp::native {
namespace {

using namespace asmjit::x86::regs;

/// Between jobs the free registers hold nothing, so they have these roles.
namespace next {
constexpr x86::Gp clock = x86::rsi;
constexpr x86::Gp steps = x86::r9;    ///< Statistics::steps, only with a job log.
constexpr x86::Gp entry = host::data; ///< The signal that starts the job.
constexpr x86::Gp route = x86::r10d;
constexpr x86::Gp code = host::next_code;
constexpr x86::Gp number = x86::ebp;
constexpr x86::Gp head = x86::r8;  ///< SignalQueue::head.
constexpr x86::Gp left = x86::edi; ///< SignalQueue::count, less the signal that is taken.
} // namespace next

constexpr RegisterSet set_of(Level level) {
    return level == Level::c ? RegisterSet::c : level == Level::d ? RegisterSet::d : RegisterSet::thl;
}

class Dispatcher : Emitter {
public:
    using Emitter::Emitter;

    void compile() {
        const Label fetch = a_.label(), interrupt = a_.label(), start_next = a_.label(), enter = a_.label();
        a_.bind(fetch);
        emit_fetch();
        a_.bind(interrupt);
        emit_interrupt();
        a_.bind(start_next);
        a_.mov(next::clock, at(slice_.end_ns));
        a_.mov(next::steps, at(slice_.end_steps));
        a_.call(choose_);
        a_.jmp(next::code);
        emit_choice();
        emit_new_peaks();
        a_.align(asmjit::AlignMode::kCode, 16);
        a_.bind(enter);
        emit_enter();
        finish();
        runtime_.fetch = address(fetch);
        runtime_.interrupt = address(interrupt);
        runtime_.start_next = address(start_next);
        runtime_.enter = reinterpret_cast<decltype(runtime_.enter)>(const_cast<void*>(address(enter)));
    }

private:
    bool logs_jobs() const { return runtime_.context.probes.logs_jobs; }

    void emit_enter() {
        constexpr std::array<x86::Gp, 6> saved{rbx, rbp, r12, r13, r14, r15};
        for (const x86::Gp& reg : saved) a_.push(reg);
        a_.mov(host::state, &state_);
        a_.mov(host::job, rdi);
        a_.mov(host::budget, at(slice_.budget));
        a_.mov(host::store, at(state_.stores.data.bytes));
        a_.mov(host::registers, of_job(job_.registers));
        a_.mov(host::data, of_job(job_.data));
        a_.call(rsi); // after which the stack is aligned for a call of C++
        a_.mov(at(slice_.budget), host::budget);
        for (auto reg = saved.rbegin(); reg != saved.rend(); ++reg) a_.pop(*reg);
        a_.ret();
    }

    /// After Exit. From one traffic-level job to another, the register set stays, and so does most of the
    /// Job.
    void emit_fetch() {
        const Label level_a = a_.label(), no_traffic = a_.label(), base = a_.label(), ended = a_.label();
        emit_stop_clock();
        a_.cmp(next::clock, at(slice_.horizon_ns));
        a_.jae(ended);
        a_.cmp(of_job(job_.level), number(Level::c));
        a_.jae(base);
        a_.cmp(at(state_.buffers[number(Level::a)].count), 0);
        a_.jne(level_a);
        emit_start(Level::b, false, no_traffic, ended);
        a_.bind(level_a);
        emit_start(Level::a, false, ended, ended);
        a_.bind(ended);
        a_.mov(of_job(job_.active), 0);
        a_.bind(give_up_);
        const Label hand_back = a_.label();
        a_.lea(next::code, x86::ptr(hand_back));
        a_.bind(hand_back); // it returns from here twice: to the caller, and then out of native code
        a_.ret();

        a_.bind(no_traffic);
        a_.mov(eax, of_job(job_.number));
        a_.mov(at(slice_.latest_job), eax);
        a_.mov(of_job(job_.active), 0);
        a_.jmp(choose_base_);
        a_.bind(base);
        a_.mov(of_job(job_.active), 0);
        a_.jmp(choose_);
    }

    void emit_interrupt() {
        static_assert(sizeof(Slice::Interrupted) == 16);
        const Slice::Interrupted& first = slice_.interrupted[0];
        a_.movzx(edx, at(state_.running));
        a_.add(edx, edx);
        a_.mov(x86::qword_ptr(host::state, rdx, 3, offset(state_, first.code)), rax);
        a_.mov(x86::qword_ptr(host::state, rdx, 3, offset(state_, first.budget)), host::budget);
        a_.mov(rax, at(slice_.end_job_steps)); // job.steps = end_job_steps - budget
        a_.sub(rax, host::budget);
        a_.mov(of_job(job_.steps), rax);
        a_.mov(at(slice_.must_yield), 1);
        emit_stop_clock();
        a_.cmp(next::clock, at(slice_.horizon_ns));
        a_.jae(give_up_);
        a_.jmp(choose_);
    }

    /// Goes on with the highest waiting work, in whichever register set. No job table signal waits.
    void emit_choice() {
        const Label level_a = a_.label();
        a_.bind(choose_);
        a_.cmp(at(state_.buffers[number(Level::a)].count), 0);
        a_.jne(level_a);
        emit_start(Level::b, true, choose_base_, give_up_);
        a_.bind(level_a);
        emit_start(Level::a, true, give_up_, give_up_);

        a_.bind(choose_base_);
        a_.mov(rax, at(slice_.base_quantum.ns));
        a_.add(rax, next::clock);
        a_.cmp(rax, at(slice_.horizon_ns));
        a_.jae(give_up_);
        for (const Level level : {Level::c, Level::d}) {
            const Label resume = a_.label(), lower = a_.label();
            a_.cmp(at(state_.job(set_of(level)).active), 0);
            a_.jne(resume);
            emit_start(level, true, lower, give_up_);
            a_.bind(resume);
            emit_resume(level);
            a_.bind(lower);
        }
        a_.jmp(give_up_);
    }

    void emit_switch_to(RegisterSet set) {
        a_.lea(host::job, at(state_.job(set)));
        a_.mov(host::registers, at(state_.job(set).registers));
        a_.mov(at(state_.running), number(set));
        a_.mov(at(slice_.must_yield), 0);
    }

    /// Gives the job `steps` as its budget, and takes back what the last job left.
    void emit_budget(const asmjit::Operand& steps) {
        a_.mov(rdx, host::budget);
        a_.emit(x86::Inst::kIdMov, host::budget, steps);
        a_.sub(rdx, host::budget);
        a_.sub(at(slice_.end_steps), rdx);
    }

    void emit_resume(Level level) {
        const Slice::Interrupted& interrupted = slice_.interrupted[number(set_of(level))];
        a_.mov(next::code, at(interrupted.code));
        a_.test(next::code, next::code);
        a_.jz(give_up_);
        emit_switch_to(set_of(level));
        if (logs_jobs()) {
            a_.mov(next::route, of_job(job_.route));
            a_.mov(next::number, of_job(job_.number));
            emit_open_span(level, true);
        }
        a_.mov(rax, at(interrupted.budget)); // budget = min(what it had left, base_quantum.steps)
        a_.cmp(rax, at(slice_.base_quantum.steps));
        a_.cmova(rax, at(slice_.base_quantum.steps));
        emit_budget(rax);
        a_.add(rax, of_job(job_.steps));
        a_.mov(at(slice_.end_job_steps), rax);
        a_.mov(rax, host::budget); // end_ns = clock + budget * step_ns
        a_.imul(rax, at(slice_.step_ns));
        a_.add(rax, next::clock);
        a_.mov(at(slice_.end_ns), rax);
        a_.ret();
    }

    /// Starts the first job of a job buffer. It goes to `empty` if there is none, and to `refused` if the
    /// processor must start it.
    void emit_start(Level level, bool switches, const Label& empty, const Label& refused) {
        const SignalQueue& queue = state_.buffers[number(level)];
        const Label wrap = a_.label(), emptied = a_.label(), popped = a_.label();
        a_.mov(next::left, at(queue.count));
        a_.sub(next::left, 1);
        a_.jc(empty);
        a_.mov(next::head, at(queue.head));
        a_.mov(next::entry, at(queue.words));
        a_.lea(next::entry, x86::ptr(next::entry, next::head, 2));
        a_.mov(next::route, entry_word(next::entry, entry::route));
        a_.mov(next::code, element(runtime_.entries.data(), next::route.r64(), next::code));
        a_.test(next::code, next::code);
        a_.jz(refused);
        a_.mov(next::number, switches ? at(slice_.latest_job) : of_job(job_.number));
        a_.inc(next::number);
        a_.mov(eax, next::number);
        a_.and_(eax, Slice::longest_chain - 1);
        a_.jz(refused);
        a_.mov(rdx, next::clock); // waits[number % longest_chain] = wait | tag
        a_.sub(rdx, entry_word(next::entry, entry::time, 8));
        a_.cmp(rdx, wait_log::longest_ns);
        a_.ja(refused);
        if (wait_log::tag(level) != 0) a_.or_(edx, wait_log::tag(level));
        a_.mov(x86::dword_ptr(host::state, rax, 2, offset(state_, slice_.waits)), edx);
        if (logs_jobs()) emit_open_span(level, false);
        if (switches) emit_fresh_job(level);

        a_.mov(at(queue.count), next::left);
        a_.test(next::left, next::left);
        a_.jz(emptied);
        a_.movzx(eax, entry_word(next::entry, entry::shape, 2));
        a_.add(next::head, rax);
        a_.cmp(next::head, at(queue.wrap));
        a_.je(wrap);
        a_.bind(popped);
        a_.mov(at(queue.head), next::head);
        emit_job(level, switches);

        // An empty ring starts again at 0, so that a lightly loaded one stays in one cache line. The last
        // entry never lies before a wrap.
        a_.bind(emptied);
        a_.mov(at(queue.head), 0);
        a_.mov(at(queue.tail), 0);
        emit_job(level, switches);

        a_.bind(wrap);
        a_.xor_(next::head.r32(), next::head.r32());
        a_.mov(at(queue.wrap), static_cast<std::int64_t>(SignalQueue::unwrapped));
        a_.jmp(popped);
    }

    /// What Processor::load_job sets and a job that has reached its Exit need not have left behind.
    void emit_fresh_job(Level level) {
        static_assert(offsetof(Job, active) == offsetof(Job, level) + 1 &&
                      offsetof(Job, interrupts_disabled) == offsetof(Job, level) + 2 &&
                      offsetof(Job, block) == offsetof(Job, level) + 4);
        emit_switch_to(set_of(level));
        a_.mov(x86::dword_ptr(host::job, offset(job_, job_.level)),
               number(level) | 1U << 8U); // and active = true
        a_.mov(of_job(job_.depth), 0);
        if (level < Level::c) return;
        a_.mov(of_job(job_.route), next::route);
        a_.mov(at(slice_.latest_job), next::number);
    }

    void emit_job(Level level, bool switches) {
        static_assert(sizeof(JobRecord) == 16 && State::history_length == 256);
        const JobRecord& record = state_.history[0];
        const auto history = [&](const auto& member) {
            return x86::ptr(host::state, rax, 3, offset(state_, member), sizeof member);
        };
        a_.movzx(eax, next::number.r8());
        a_.add(eax, eax);
        a_.mov(edx, entry_word(next::entry, entry::sender));
        a_.mov(history(record.route), next::route);
        a_.mov(history(record.sender), edx);
        a_.mov(history(record.start), next::clock);
        // The forlopp and the number are written as one, since every sending reads them as one.
        a_.mov(edx, entry_word(next::entry, entry::forlopp));
        a_.shl(next::number.r64(), 32);
        a_.or_(rdx, next::number.r64());
        a_.mov(x86::qword_ptr(host::job, offset(job_, job_.forlopp)), rdx);
        const Slice::Quantum& quantum = level < Level::c ? slice_.traffic_quantum : slice_.base_quantum;
        const std::uint64_t job_ns = state_.options.job_time.ns;
        if (switches || job_ns > largest_immediate) {
            a_.add(next::clock, at(quantum.ns));
            a_.mov(at(slice_.end_ns), next::clock);
            emit_budget(at(quantum.steps));
        } else {
            a_.add(at(slice_.end_ns), job_ns); // it takes over the budget
        }
        a_.mov(at(slice_.end_job_steps), host::budget);
        a_.add(host::data, entry::data * sizeof(Word));
        a_.ret();
    }

    /// A member of the span that lies `spans` past rax.
    template <class T> x86::Mem of_span(const T& member, int spans = 0) const {
        return x86::ptr(rax, offset(span_, member) + spans * static_cast<int>(sizeof span_), sizeof member);
    }

    /// The running job stops here: finds the clock, and closes the job's span.
    void emit_stop_clock() {
        emit_now(next::clock, 0);
        if (!logs_jobs()) return;
        a_.mov(rax, at(slice_.log_end));
        a_.mov(of_span(span_.end, -1), next::clock);
        a_.mov(next::steps, at(slice_.end_steps));
        a_.sub(next::steps, host::budget);
        a_.mov(rdx, next::steps);
        a_.sub(rdx, of_span(span_.steps, -1));
        a_.mov(of_span(span_.steps, -1), rdx);
    }

    void emit_open_span(Level level, bool resumed) {
        static_assert(offsetof(JobSpan, resumed) == offsetof(JobSpan, level) + 1);
        a_.mov(rax, at(slice_.log_end));
        a_.mov(of_span(span_.start), next::clock);
        a_.mov(of_span(span_.steps), next::steps);
        a_.mov(of_span(span_.route), next::route);
        a_.mov(of_span(span_.number), next::number);
        a_.mov(x86::word_ptr(rax, offset(span_, span_.level)), number(level) | (resumed ? 1U << 8U : 0));
        a_.lea(rdx, x86::ptr(rax, sizeof span_));
        a_.mov(at(slice_.log_end), rdx);
        if (resumed) return;
        a_.mov(rdx, entry_word(next::entry, entry::time, 8));
        a_.mov(of_span(span_.sent), rdx);
        a_.mov(edx, entry_word(next::entry, entry::sender));
        a_.mov(of_span(span_.sender), edx);
        const NewPeak& peak = new_peaks_.emplace_back(NewPeak{a_.label(), a_.label(), level});
        for (Word each = number(level); each <= number(lowest_in_use()); ++each) {
            a_.mov(eax, at(state_.buffers[each].count));
            a_.cmp(eax, at(slice_.most_waiting[each]));
            a_.ja(peak.label);
        }
        a_.bind(peak.next);
    }

    /// Job buffer R is always empty if it takes no time.
    Level lowest_in_use() const { return state_.options.rp_time.ns == 0 ? Level::d : Level::r; }

    void emit_new_peaks() {
        for (const NewPeak& peak : new_peaks_) {
            a_.bind(peak.label);
            for (Word each = number(peak.level); each <= number(lowest_in_use()); ++each) {
                a_.mov(eax, at(state_.buffers[each].count));
                a_.cmp(eax, at(slice_.most_waiting[each]));
                a_.cmovb(eax, at(slice_.most_waiting[each]));
                a_.mov(at(slice_.most_waiting[each]), eax);
            }
            a_.jmp(peak.next);
        }
    }

    /// The rare way out of a job's start at `level`, which raises Slice::most_waiting. The buffers of higher
    /// levels are then empty.
    struct NewPeak {
        Label label, next;
        Level level;
    };
    std::vector<NewPeak> new_peaks_;
    Label choose_ = a_.label(), choose_base_ = a_.label(), give_up_ = a_.label();
    JobSpan span_; ///< Only for the offsets of its members.
};

} // namespace

void compile_dispatcher(Runtime& runtime) { Dispatcher(runtime).compile(); }

} // namespace apz::cp::native
