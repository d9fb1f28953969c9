// The instruction set. This header is its specification: dispatch, the listing and the verifier are made from
// the table below.
//
// Registers are 32-bit words, numbered for each block: first the kept registers (loop counters and the return
// points of DO), then the temporaries, then scratch. Text registers hold strings and are scratch too.
//
// Steps. `Instruction::step` marks the first instruction of each step of the clock. A job can be interrupted
// before such an instruction and nowhere else. The others continue a step or are free, such as the jump over
// an ELSE. Every cycle in the code passes through a step.
//
// Dead temporaries. After an instruction that `kills`, and at Enter, the temporaries and scratch hold
// anything: the compiler clears those that may be read. Interrupts preserve all registers.
//
// Object files hold the opcodes' numbers, so a new one goes at the end of the table.
//
// DO has no instruction of its own: the caller loads a kept register with the number of its return point and
// jumps, and the statement block ends with a Switch on it. TRANSFER is moves and a jump.
#pragma once

#include "apz/object/types.hpp"

#include <array>

namespace apz::cp {

/// What an operand is. A list operand is an index in ObjectUnit::lists.
enum class Operand : std::uint8_t {
    unused,    ///< 0.
    in,        ///< A register that is read.
    maybe,     ///< A register that is read, or `none`.
    out,       ///< A register that is written, after all reads.
    in_out,    ///< A register that is read and written.
    value,     ///< A constant.
    mask,      ///< A constant that is and-ed to the result.
    target,    ///< An index in the block's code.
    field,     ///< An index in ObjectUnit::variables, of a field or symbol variable or a parameter.
    string,    ///< The same, of a string variable.
    buffer,    ///< The same, of a buffer variable.
    variable,  ///< The same, of any kind.
    file,      ///< An index in ObjectUnit::files.
    signal,    ///< An index in ObjectUnit::signals, and so in the SST.
    block,     ///< An index in ObjectUnit::block_names, or `none` for this block.
    text_in,   ///< A text register that is read.
    text_out,  ///< A text register that is written.
    text,      ///< An index in ObjectUnit::texts.
    arguments, ///< List: for the first data of the signal, a register (text register for a string) or `none`.
    receivers, ///< List of pairs: for the first data, a register as above or `none`, and a mask.
    cases,     ///< List of pairs: a value and a target, in ascending order of value.
    waits,     ///< List of pairs: a backward signal, and the target that is its Enter.
    kept,      ///< How many registers, from 0, to preserve.
    unit,      ///< A DelayUnit.
    values,    ///< List: one or more constants.
};

/// Where control goes after an instruction.
enum class Flow : std::uint8_t {
    next,   ///< On.
    branch, ///< On, or to its target.
    jump,   ///< Only to its targets.
    leave,  ///< To another entry, or the job ends. Call comes back at one of its waits.
};

/// `microseconds` is for regional blocks. `until` takes the digits MMDDhhmm.
enum class DelayUnit : Word { milliseconds, seconds, minutes, until, microseconds };

// X(name, flow, kills, a, b, c, d, e)
//
// A variable is addressed by a record register (`none` outside a record) and an element register (`none`
// outside an array; for two dimensions, row * columns + column). Both are checked, the record first.
// clang-format off
#define APZ_INSTRUCTIONS(X) \
    X(Nop,           next,   0, unused,   unused,    unused, unused, unused) /* a step with no effect */ \
    X(Const,         next,   0, out,      value,     unused, unused, unused) /* a = b */ \
    X(Move,          next,   0, out,      in,        unused, mask,   unused) /* a = b & d */ \
    /* a = (b op c) & d. A shift by 32 or more gives 0; division by 0 is a fault. */ \
    X(Add,           next,   0, out,      in,        in,     mask,   unused) \
    X(Sub,           next,   0, out,      in,        in,     mask,   unused) \
    X(Mul,           next,   0, out,      in,        in,     mask,   unused) \
    X(Div,           next,   0, out,      in,        in,     mask,   unused) \
    X(Shl,           next,   0, out,      in,        in,     mask,   unused) \
    X(Shr,           next,   0, out,      in,        in,     mask,   unused) \
    X(And,           next,   0, out,      in,        in,     mask,   unused) \
    X(Or,            next,   0, out,      in,        in,     mask,   unused) \
    X(Xor,           next,   0, out,      in,        in,     mask,   unused) \
    /* The same with a constant. DivI needs c > 0, and the shifts c < 32. To subtract, add the negation. */ \
    X(AddI,          next,   0, out,      in,        value,  mask,   unused) \
    X(MulI,          next,   0, out,      in,        value,  mask,   unused) \
    X(DivI,          next,   0, out,      in,        value,  mask,   unused) \
    X(ShlI,          next,   0, out,      in,        value,  mask,   unused) \
    X(ShrI,          next,   0, out,      in,        value,  mask,   unused) \
    X(OrI,           next,   0, out,      in,        value,  mask,   unused) \
    X(XorI,          next,   0, out,      in,        value,  mask,   unused) \
    /* a = 1 if b relates to c, else 0. */ \
    X(Eq,            next,   0, out,      in,        in,     unused, unused) \
    X(Ne,            next,   0, out,      in,        in,     unused, unused) \
    X(Lt,            next,   0, out,      in,        in,     unused, unused) \
    X(Le,            next,   0, out,      in,        in,     unused, unused) \
    /* Go to c, if a relates to b. */ \
    X(Jump,          jump,   0, unused,   unused,    target, unused, unused) \
    X(JumpEq,        branch, 0, in,       in,        target, unused, unused) \
    X(JumpNe,        branch, 0, in,       in,        target, unused, unused) \
    X(JumpLt,        branch, 0, in,       in,        target, unused, unused) \
    X(JumpLe,        branch, 0, in,       in,        target, unused, unused) \
    X(JumpEqI,       branch, 0, in,       value,     target, unused, unused) \
    X(JumpNeI,       branch, 0, in,       value,     target, unused, unused) \
    X(JumpLtI,       branch, 0, in,       value,     target, unused, unused) \
    X(JumpGtI,       branch, 0, in,       value,     target, unused, unused) \
    X(Switch,        jump,   0, in,       cases,     target, unused, unused) /* to the case of a, else to c */ \
    /* The free end of a pass: unless a = b, count a up or down and go to c. d is the most passes that the */ \
    /* loop can make, for analysis, or 0 if that is not known. */ \
    X(LoopUp,        branch, 0, in_out,   in,        target, value,  unused) \
    X(LoopDown,      branch, 0, in_out,   in,        target, value,  unused) \
    /* The data store. A store keeps the variable's low bits. */ \
    X(Load,          next,   0, out,      field,     maybe,  maybe,  unused) /* a = c:b(d) */ \
    X(Store,         next,   0, in,       field,     maybe,  maybe,  unused) /* c:b(d) = a */ \
    X(StoreI,        next,   0, value,    field,     maybe,  maybe,  unused) \
    X(CheckPointer,  next,   0, unused,   variable,  in,     unused, unused) /* before an index that can fault */ \
    X(CheckIndex,    next,   0, value,    field,     unused, in,     unused) /* d < a, for one dimension */ \
    X(MaxNum,        next,   0, out,      file,      unused, unused, unused) \
    X(BlockRef,      next,   0, out,      block,     unused, unused, unused) \
    /* Signals. c is the REFERENCE. Data that are not listed are 0 or empty. Every entry and RETRIEVE */ \
    /* begins with an Enter that is a step, and nothing else leads to one. */ \
    X(Enter,         next,   0, signal,   receivers, unused, unused, unused) \
    X(Send,          next,   0, signal,   arguments, maybe,  unused, unused) /* buffered, or level R */ \
    X(SendDelayed,   next,   0, signal,   arguments, maybe,  in,     unit) \
    X(SendDirect,    leave,  1, signal,   arguments, maybe,  unused, unused) /* PROGERROR too */ \
    X(Call,          leave,  1, signal,   arguments, maybe,  waits,  kept)   /* combined forward */ \
    X(Return,        leave,  1, signal,   arguments, unused, unused, unused) \
    X(Exit,          leave,  1, unused,   unused,    unused, unused, unused) \
    X(Interrupts,    next,   0, value,    unused,    unused, unused, unused) /* 0 disables, 1 enables */ \
    /* Strings. A store cuts the text to the variable's length. */ \
    X(TextConst,     next,   0, text_out, text,      unused, unused, unused) \
    X(TextLoad,      next,   0, text_out, string,    maybe,  unused, unused) \
    X(TextStore,     next,   0, text_in,  string,    maybe,  unused, unused) \
    X(TextEq,        next,   0, out,      text_in,   text_in, unused, unused) \
    /* Buffers. Take empties the variable and leaves a handle, to be sent. Put frees what the variable held */ \
    /* and takes a handle (0: no buffer). Enter frees a buffer that it does not receive. FREE is Take, Drop. */ \
    X(BufferNew,     branch, 0, in,       buffer,    target, maybe,  unused) /* a elements for d:b, else to c */ \
    X(BufferLoad,    next,   0, out,      buffer,    maybe,  in,     unused) \
    X(BufferStore,   next,   0, in,       buffer,    maybe,  in,     unused) \
    X(BufferTake,    next,   0, out,      buffer,    maybe,  unused, unused) \
    X(BufferPut,     next,   0, in,       buffer,    maybe,  unused, unused) \
    X(BufferDrop,    next,   0, in,       unused,    unused, unused, unused) \
    /* Forlopps. */ \
    X(ForloppStart,  next,   0, unused,   unused,    unused, unused, unused) \
    X(ForloppJoin,   next,   0, in,       file,      unused, unused, unused) \
    X(ForloppLeave,  next,   0, in,       file,      unused, unused, unused) \
    X(ForloppResume, next,   0, in,       unused,    unused, unused, unused) \
    X(ForloppStop,   next,   0, unused,   unused,    unused, unused, unused) \
    X(Fid,           next,   0, out,      unused,    unused, unused, unused) \
    /* Input and output. a is the device and c the ABRANCH. An `out` is written after the kill, and only */ \
    /* on success. A fetch takes the parameter named by text register d, or the next if that is empty. */ \
    X(InsertText,    next,   1, in,       text_in,   unused, unused, unused) \
    X(InsertValue,   next,   1, in,       in,        in,     in,     unused) /* b in format c and width d */ \
    X(Write,         branch, 1, in,       in,        target, unused, unused) /* AFTER b NL */ \
    X(FetchValue,    branch, 1, in,       out,       target, text_in, unused) \
    X(FetchText,     branch, 1, in,       text_out,  target, text_in, unused) \
    X(Read,          branch, 1, in,       unused,    target, unused, kept)   /* goes on as a new job */ \
    X(Seize,         branch, 1, out,      unused,    target, unused, unused) \
    X(Release,       branch, 1, in,       unused,    target, unused, unused) \
    /* Operands of regional blocks. */ \
    X(Uniform,       next,   0, out,      in,        in,     unused, unused) /* b to c, both included */ \
    X(Exponential,   next,   0, out,      in,        unused, unused, unused) /* with mean b, rounded */ \
    X(Now,           next,   0, out,      unused,    unused, unused, unused) /* in milliseconds */ \
    X(Lognormal,     next,   0, out,      in,        in,     unused, unused) /* mean b, deviation c, rounded */ \
    X(Empirical,     next,   0, out,      values,    unused, unused, unused) /* one of b, all equally likely */
// clang-format on

enum class Opcode : std::uint8_t {
#define APZ_OPCODE(name, ...) name,
    APZ_INSTRUCTIONS(APZ_OPCODE)
#undef APZ_OPCODE
};

struct OpcodeInfo {
    const char* name;
    Flow flow;
    bool kills;
    std::array<Operand, 5> operands;
};

inline constexpr std::array opcodes{
#define APZ_INFO(name, flow, kills, a, b, c, d, e)                                                           \
    OpcodeInfo{#name, Flow::flow, (kills) != 0, {Operand::a, Operand::b, Operand::c, Operand::d, Operand::e}},
    APZ_INSTRUCTIONS(APZ_INFO)
#undef APZ_INFO
};

constexpr const OpcodeInfo& info(Opcode op) { return opcodes[number(op)]; }

struct Instruction {
    Opcode op = Opcode::Nop;
    bool step = false;
    Word a = 0, b = 0, c = 0, d = 0, e = 0;
    /// The first token of the step that this instruction belongs to, from 1.
    Word line = 0, column = 0;

    APZ_FIELDS(op, step, a, b, c, d, e, line, column)
    bool operator==(const Instruction&) const = default;
    std::array<Word, 5> operands() const { return {a, b, c, d, e}; }
};

} // namespace apz::cp
