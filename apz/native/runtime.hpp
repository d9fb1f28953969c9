// The native engine compiles PLEX instructions to x86-64 when they are first reached. This file has what all
// of that code shares: its tables and its conventions.
//
// Five host registers have a fixed role for as long as native code runs (namespace `host`). With them, any
// member of the state, the running job or the data store is one operand away. Seven more hold the most used
// PLEX registers of the region (region.hpp) that is running; the other PLEX registers stay in memory. The
// seven are written back ("spilled") whenever the processor is to look at the job. rax, rcx and rdx are
// scratch.
//
// Native code is entered by one call (Runtime::enter) and hands back by `ret`. In between it only jumps, also
// from block to block and from job to job, so the stack stays as it is. A jump to an Enter passes the address
// of the signal's data in `host::data`, and no other free or scratch register then holds anything.
#pragma once

#include "apz/native/assembler.hpp"
#include "apz/native/code_memory.hpp"
#include "apz/processor/engine.hpp"

#include <map>

namespace apz::cp::native {

namespace host {
constexpr x86::Gp state = x86::r15;     ///< &State; the Slice lies close behind it.
constexpr x86::Gp budget = x86::r14;    ///< Slice::budget.
constexpr x86::Gp store = x86::r13;     ///< The first byte of the data store.
constexpr x86::Gp job = x86::r12;       ///< The running Job.
constexpr x86::Gp registers = x86::rbx; ///< Its Job::registers.
constexpr x86::Gp data = x86::rcx;      ///< At an Enter: the data that it receives.
constexpr x86::Gp next_code = x86::r11; ///< Between jobs: where to go on.
/// For a region's most used registers, always zero-extended.
constexpr std::array<x86::Gp, 7> free{x86::esi, x86::edi, x86::ebp, x86::r8d, x86::r9d, x86::r10d, x86::r11d};
} // namespace host

using Code = const void*;

/// The most that an instruction can add to, or multiply with, a 64-bit register directly.
constexpr std::uint64_t largest_immediate = 0x7FFFFFFF;

/// A backward signal that a Call waits for. A row of them ends with `none`.
struct Wait {
    std::uint64_t gsn = none;
    Code code = nullptr; ///< Restores the kept registers, and goes on to the Enter. Null until compiled.
};

/// A block's native code. The tables are by address, and empty until the block first runs.
struct BlockCode {
    std::vector<Code> resume; ///< Takes up a job whose registers are in memory.
    std::vector<bool> covered;
    std::size_t compiled = 0; ///< Instructions, copies included.
    std::vector<Wait> waits;
    std::vector<const Wait*> waits_of_call;

    struct Retrieve {
        std::vector<Wait*> waits;
        Word kept = 0;
    };
    std::map<Word, Retrieve> retrieves;
    std::map<Word, Route> entries;
};

struct Runtime {
    explicit Runtime(const EngineContext& engine_context);

    EngineContext context;
    CodeMemory memory;
    std::vector<BlockCode> blocks;                 ///< By block number.
    std::vector<const Wait* const*> waits_of_call; ///< By block number.
    std::vector<Code> entries;                     ///< By route; null where the processor must begin.

    /// Saves the host's registers and calls `code`, which returns to hand back.
    void (*enter)(Job* job, Code code) = nullptr;
    /// What Exit calls: it starts the next job, or ends.
    Code fetch = nullptr;
    /// What a job of level C or D calls, spilled, when it has sent a signal that interrupts it. rax has the
    /// code that resumes it.
    Code interrupt = nullptr;
    Code start_next = nullptr; ///< For Engine::run_next.
};

/// An assembler that knows where the machine's state lies.
class Emitter {
public:
    explicit Emitter(Runtime& runtime);

protected:
    /// A member of the state or the slice.
    template <class T> x86::Mem at(const T& member) const {
        return x86::ptr(host::state, offset(state_, member), size<T>());
    }
    /// Any object in memory. If it lies too far from the state, `scratch` gets its address.
    template <class T> x86::Mem anywhere(const T& object, const x86::Gp& scratch) {
        if (is_near(&object)) return at(object);
        a_.mov(scratch, &object);
        return x86::ptr(scratch, 0, size<T>());
    }
    /// The same for an element of a table of pointers.
    template <class T> x86::Mem element(T* const* table, const x86::Gp& index, const x86::Gp& scratch) {
        if (is_near(table)) return x86::qword_ptr(host::state, index, 3, offset(state_, *table));
        a_.mov(scratch, table);
        return x86::qword_ptr(scratch, index, 3);
    }
    /// The same member of the running job as `member` is of job_.
    template <class T> x86::Mem of_job(const T& member) const {
        return x86::ptr(host::job, offset(job_, member), size<T>());
    }
    /// The size of one of the running job's arrays.
    x86::Mem size_of(const Array<Word>& array) const {
        return x86::qword_ptr(host::job, offset(job_, array) + static_cast<std::int32_t>(sizeof(Word*)));
    }
    template <class Whole, class T> static std::int32_t offset(const Whole& whole, const T& member) {
        return static_cast<std::int32_t>(reinterpret_cast<std::intptr_t>(&member) -
                                         reinterpret_cast<std::intptr_t>(&whole));
    }
    /// A word of the entry that `base` points at.
    static x86::Mem entry_word(const x86::Gp& base, Word index, Word bytes = 4) {
        return x86::ptr(base, static_cast<std::int32_t>(index * sizeof(Word)), bytes);
    }
    /// 32 bits as an instruction takes them.
    static std::int32_t imm(Word value) { return static_cast<std::int32_t>(value); }

    /// Puts the clock in `to`, when `unspent` steps are charged but not yet taken.
    void emit_now(const x86::Gp& to, Word unspent);
    /// Makes the code executable. Then `address` finds its labels.
    void finish();
    Code address(const Label& label) const { return start_ + a_.offset_of(label); }

    Runtime& runtime_;
    const State& state_;
    const Slice& slice_;
    const Job& job_;
    Assembler a_;

private:
    bool is_near(const void* object) const {
        const std::intptr_t distance =
            reinterpret_cast<std::intptr_t>(object) - reinterpret_cast<std::intptr_t>(&state_);
        return distance == static_cast<std::int32_t>(distance);
    }
    /// An Array stands for the pointer that it begins with.
    template <class T> static constexpr Word size() { return std::min<Word>(sizeof(std::array<T, 1>), 8); }

    const std::uint8_t* start_ = nullptr;
};

/// Compiles the code that goes from job to job, and enters it in the runtime.
void compile_dispatcher(Runtime& runtime);
/// Compiles the region that begins at `address`, and enters it in the runtime's tables.
void compile_region(Runtime& runtime, BlockNumber block, Word address);

} // namespace apz::cp::native
