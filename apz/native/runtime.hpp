// What all native code of one engine shares: its tables and its conventions.
#pragma once

#include "apz/native/code_memory.hpp"
#include "apz/processor/engine.hpp"

#include <asmjit/x86.h>

namespace apz::cp::native {

namespace x86 = asmjit::x86;

/// Host registers with a fixed job. rax, rcx and rdx are scratch, and rcx points at the data for an Enter.
namespace host {
constexpr x86::Gpq state = x86::r15;
constexpr x86::Gpq budget = x86::r14;
constexpr x86::Gpq store = x86::r13;
constexpr x86::Gpq job = x86::r12;
constexpr x86::Gpq registers = x86::rbx;
/// For a region's most used registers, always zero-extended.
constexpr std::array<x86::Gpd, 7> free{x86::esi, x86::edi,  x86::ebp, x86::r8d,
                                       x86::r9d, x86::r10d, x86::r11d};
} // namespace host

using Code = const void*;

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
    /// Where Exit goes: starts the next job, or ends.
    Code fetch = nullptr;
    Code end_job = nullptr; ///< The same for a regional job, after which the engine starts none.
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
        const std::intptr_t distance =
            reinterpret_cast<std::intptr_t>(&object) - reinterpret_cast<std::intptr_t>(&state_);
        if (distance == static_cast<std::int32_t>(distance)) return at(object);
        a_.mov(scratch, &object);
        return x86::ptr(scratch, 0, size<T>());
    }
    /// The same member of the running job as `member` is of job_.
    template <class T> x86::Mem of_job(const T& member) const {
        return x86::ptr(host::job, offset(job_, member), size<T>());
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
    Code address(const asmjit::Label& label) const { return start_ + code_.labelOffsetFromBase(label); }

    Runtime& runtime_;
    const State& state_;
    const Slice& slice_;
    const Job& job_;
    x86::Assembler a_;

private:
    /// An Array stands for the pointer that it begins with.
    template <class T> static constexpr Word size() { return sizeof(T) < 8 ? sizeof(T) : 8; }

    struct Thrower : asmjit::ErrorHandler {
        void handleError(asmjit::Error error, const char* message, asmjit::BaseEmitter* origin) override;
    };

    Thrower thrower_;
    asmjit::CodeHolder code_;
    const std::uint8_t* start_ = nullptr;
};

/// Compiles the region that begins at `address`, and enters it in the runtime's tables.
void compile_region(Runtime& runtime, BlockNumber block, Word address);

} // namespace apz::cp::native
