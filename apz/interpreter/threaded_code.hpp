// A block's code as the interpreter runs it: links and addresses resolved, and common sequences fused.
#pragma once

#include "apz/processor/engine.hpp"

#include <deque>

namespace apz::cp::interpreter {

// Forms that the interpreter has beside one for each instruction. A fused form does the work of the
// instructions after it too; those stay in place, for jumps and for the processor to hand back to.
// clang-format off
#define APZ_FORMS(X) \
    X(HandBack) X(Assist) X(CountStep) X(ProbedEnter) \
    X(Load8) X(Load16) X(Load32) X(LoadAt8) X(LoadAt16) X(LoadAt32) \
    X(Store8) X(Store16) X(Store32) X(StoreAt8) X(StoreAt16) X(StoreAt32) \
    X(StoreI8) X(StoreI16) X(StoreI32) X(StoreIAt8) X(StoreIAt16) X(StoreIAt32) \
    X(Enter0) X(Enter1) X(Enter2) X(Enter3) X(Enter4) \
    X(Send0) X(Send1) X(Send2) X(Send3) X(Send4) \
    X(EnterTexts) /* an Enter that receives strings */ \
    X(Count8) X(Count16) X(Count32)       /* Load, AddI, Store of one variable */ \
    X(CountAt8) X(CountAt16) X(CountAt32) /* the same, of one record or element */ \
    X(SumAt8) X(SumAt16) X(SumAt32)       /* the same, with Add */ \
    X(Test8) X(Test16) X(Test32)          /* Load, and a jump that compares it with a constant */ \
    X(TestAt8) X(TestAt16) X(TestAt32)    /* the same, of one record or element */ \
    X(ConstJump)                          /* the call of a statement block: Const, Jump */ \
    X(PassUp) X(PassDown)                 /* the end of a pass, and the Move that begins the next */
// clang-format on

enum class Form : std::uint8_t {
#define APZ_FORM(name, ...) name,
    APZ_INSTRUCTIONS(APZ_FORM) APZ_FORMS(APZ_FORM)
#undef APZ_FORM
};

struct Op;

/// What a sending or receiving instruction needs beyond its operands.
struct Site {
    Word shape = 0; ///< Of the entry.
    Word count = 0; ///< Of `words`: all data of a sending, the received ones of an Enter.
    Word route = 0;
    SignalQueue* queue = nullptr;
    const Word* gate = nullptr;
    Level lowest_sender = Level::d; ///< A job below this level is interrupted by the signal.
    const Receivers* table = nullptr;

    struct Datum {
        Word place = 0; ///< A register.
        Word mask = 0;  ///< 0 for a datum that is not sent.
        Word index = 0; ///< Among the signal's data.
    };
    std::array<Datum, limits::signal_data> words;
    std::vector<Datum> texts; ///< The strings that an Enter receives.

    struct Wait {
        GlobalSignalNumber gsn;
        const Op* retrieve;
    };
    std::vector<Wait> waits;
};

/// The operands are the instruction's, except for the data store: there b is the variable's address, c the
/// one register that indexes it, d its bound and e the variable's mask. With two indices, the location has
/// the rest. A jump that compares with a constant is also given as a range: it is taken if a - d <= e.
struct Op {
    const void* handler = nullptr;
    Word a = 0, b = 0, c = 0, d = 0, e = 0;
    Word cost = 0; ///< As run_costs.
    union {
        const Op* target = nullptr;
        const Site* site;
        const Location* location;
        const std::vector<Word>* cases;
        const std::string* text;
    };
    Word address = 0;
    BlockNumber block{};
};

struct ThreadedCode {
    std::vector<Op> ops; ///< One for each instruction.
    std::deque<Site> sites;
    std::vector<const void*> counted_handlers; ///< By address: where a CountStep goes on.
    std::vector<Assistant> assistants;         ///< By address.
    Word first_place = 0;
};

/// `handlers` has the address of each Form's code.
std::unique_ptr<ThreadedCode> thread(const EngineContext& context, BlockNumber block,
                                     const void* const* handlers);

} // namespace apz::cp::interpreter
