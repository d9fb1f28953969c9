// The contract between the processor and the two engines.
//
// The processor has every rule of the machine, and can run any instruction by itself (Processor::execute).
// That is slow, so it lends the running job to an engine: the threaded interpreter, or native code. An engine
// knows only the common case of each instruction. When it meets anything else, it has two ways out:
//
// - It calls an Assistant, which has the processor run that one instruction, and then goes on.
// - It hands back: it returns, with the job at an instruction of which nothing is done or charged.
//
// So an engine never raises a fault and never calls an observer. At a failed check it hands back, and the
// processor runs the instruction again and finds the fault.
//
// An engine does not keep the clock. The processor gives it a budget of steps, small enough that nothing can
// interrupt the job meanwhile, and the engine subtracts the steps of a whole basic block at once. If the
// budget does not cover the block, it hands back, and the processor takes the last steps one by one. That is
// what makes interrupts exact.
//
// When a job ends, an engine may start the next one by itself, which is called chaining. The Slice says how
// long it may go on with that.
#pragma once

#include "apz/processor/probes.hpp"
#include "apz/processor/wait_log.hpp"
#include "apz/state/state.hpp"

namespace apz::cp {

/// What an engine may do before it hands back. While it runs, the clock and the step counts follow from the
/// budget alone: each is its `end_` value less the steps that are left.
struct Slice {
    std::int64_t budget = 0; ///< Steps left.
    std::uint64_t end_ns = 0;
    std::uint64_t end_steps = 0;     ///< Of Statistics::steps.
    std::uint64_t end_job_steps = 0; ///< Of Job::steps.
    std::uint64_t step_ns = 0;

    /// The budget of a job that an engine starts, and the time of those steps and of starting the job. A
    /// traffic-level job may instead take over what another has left of its budget.
    struct Quantum {
        std::int64_t steps = 0;
        std::uint64_t ns = 0;
    };

    /// An engine may start a traffic-level job if the clock is before this, and a job of level C or D if its
    /// whole quantum is. It then writes the job's forlopp, number and history, and logs its wait.
    std::uint64_t horizon_ns = 0;
    Quantum traffic_quantum, base_quantum;
    /// The number of the job that started last, except that a running traffic-level job's own number counts.
    Word latest_job = 0;
    /// An engine sends to a job buffer only while it holds fewer signals than this. That one test finds both
    /// a full buffer and a new peak.
    std::array<Word, level_count> gates{};

    /// A job of level C or D that native code has interrupted itself, and so knows how to resume.
    struct Interrupted {
        const void* code = nullptr;
        std::int64_t budget = 0;
    };
    std::array<Interrupted, 3> interrupted; ///< By RegisterSet.
    /// The running job has sent a signal that interrupts it, but the engine could not start that signal's
    /// job.
    bool must_yield = false;

    /// An engine starts no job whose number is a multiple of this, so the log below cannot overflow, and even
    /// runs that take no time can be stopped.
    static constexpr Word longest_chain = 512;
    std::array<Word, longest_chain> waits{}; ///< As in wait_log.hpp, by the job's number modulo the length.

    /// With Probes::logs_jobs: where the next span goes. The one before is the running job's, and its `steps`
    /// holds Statistics::steps as at its start. An engine closes it at Exit, and opens one for each job it
    /// starts.
    JobSpan* log_end = nullptr;
    std::array<Word, level_count> most_waiting{}; ///< As in JobBatch.
};

class Engine {
public:
    Engine() = default;
    Engine(const Engine&) = delete;
    Engine& operator=(const Engine&) = delete;
    virtual ~Engine() = default;

    /// Goes on with `job` from its address. On return, the job of State::running has either ended or stands
    /// at the instruction to run next. That may be another job, unless `job` is regional.
    virtual void run(Job& job) = 0;
    /// The same with no job running and a budget of 0: it starts the highest waiting job. If it cannot, it
    /// leaves the machine idle.
    virtual void run_next() = 0;
};

class Processor;

/// Runs the job's instruction, which is charged and of Flow::next, with the registers and the budget in
/// memory. If the result is false, the engine returns at once and changes nothing more.
using Assistant = bool (*)(Processor& processor, Job& job, const LinkedBlock& block,
                           const Instruction& instruction) noexcept;

/// Does the cost of the Enter at `place`, by moving Slice::end_ns. It is called when the Enter is charged and
/// can no longer fail. If the result is false, the engine hands back at the Enter.
using CostPayer = bool (*)(Processor& processor, Job& job, Word place) noexcept;

/// An engine lasts as long as the tables, the options and the probes do not change.
struct EngineContext {
    State& state;
    const Links& links;
    Probes& probes;
    Slice& slice;
    Processor& processor;
    Assistant (*assistant)(const Processor& processor, const LinkedBlock& block,
                           const Instruction& instruction);
    CostPayer pay_cost;
};

std::unique_ptr<Engine> make_interpreter(const EngineContext& context);
/// Only if fastest_engine() is the native one.
std::unique_ptr<Engine> make_native_engine(const EngineContext& context);

/// For each instruction, the steps from it to the end of its straight run, which are charged at once. A run
/// ends with an Enter, or with an instruction that may not go on to the next.
std::vector<Word> run_costs(const ObjectUnit& unit);

/// A sending that engines do themselves: to a block on the sender's side, and with no buffer among its data.
struct RoutineSend {
    const Destination* to = nullptr;  ///< For a multiple signal, any one receiver.
    Route route{};                    ///< Of a unique signal.
    const Receivers* table = nullptr; ///< Of a multiple signal.
};

/// For a Send, SendDelayed, SendDirect or Call.
std::optional<RoutineSend> routine_send(const Links& links, const LinkedBlock& block,
                                        const Instruction& instruction);

/// The same for a regional block's SendDelayed, which native code puts on an agenda. Its unit is a second at
/// most.
std::optional<RoutineSend> routine_regional_delay(const LinkedBlock& block, const Instruction& instruction);

constexpr Duration regional_delay_unit(DelayUnit unit) {
    constexpr std::array units{millisecond, second, minute, minute, microsecond};
    return units[number(unit)];
}

/// The signal of an Enter or a sending has only words.
inline bool has_plain_data(const LinkedBlock& block, const Instruction& instruction) {
    return block.usual[instruction.a]->plain;
}
/// It has a buffer, which only the processor passes on.
inline bool has_buffer_data(const LinkedBlock& block, const Instruction& instruction) {
    return block.usual[instruction.a]->has_buffers;
}

/// Before an engine hands back at an Enter whose data still lie in a job buffer: copies them to the job.
void keep_data(Job& job, const SignalDescription& signal, const Word* data) noexcept;

/// The result of an arithmetic or relational instruction, before its mask. A divisor is not 0.
constexpr Word compute(Opcode op, Word b, Word c) {
    switch (op) {
    case Opcode::Add:
    case Opcode::AddI: return b + c;
    case Opcode::Sub: return b - c;
    case Opcode::Mul:
    case Opcode::MulI: return b * c;
    case Opcode::Div:
    case Opcode::DivI: return b / c;
    case Opcode::Shl: return c < 32 ? b << c : 0;
    case Opcode::Shr: return c < 32 ? b >> c : 0;
    case Opcode::ShlI: return b << c;
    case Opcode::ShrI: return b >> c;
    case Opcode::And: return b & c;
    case Opcode::Or:
    case Opcode::OrI: return b | c;
    case Opcode::Xor:
    case Opcode::XorI: return b ^ c;
    case Opcode::Eq:
    case Opcode::JumpEq:
    case Opcode::JumpEqI: return b == c ? 1 : 0;
    case Opcode::Ne:
    case Opcode::JumpNe:
    case Opcode::JumpNeI: return b != c ? 1 : 0;
    case Opcode::Lt:
    case Opcode::JumpLt:
    case Opcode::JumpLtI: return b < c ? 1 : 0;
    case Opcode::Le:
    case Opcode::JumpLe: return b <= c ? 1 : 0;
    case Opcode::JumpGtI: return b > c ? 1 : 0;
    default: return b;
    }
}

} // namespace apz::cp
