#include "apz/engine.hpp"

#include "apz/machine.hpp"

namespace apz::cp {

std::vector<Word> run_costs(const ObjectUnit& unit) {
    std::vector<Word> costs(unit.code.size() + 1);
    for (std::size_t at = unit.code.size(); at-- > 0;) {
        const Instruction& instruction = unit.code[at];
        const bool last = info(instruction.op).flow != Flow::next || instruction.op == Opcode::Enter;
        costs[at] = (instruction.step ? 1 : 0) + (last ? 0 : costs[at + 1]);
    }
    return costs;
}

#ifdef APZ_NATIVE
EngineKind fastest_engine() { return EngineKind::native; }
#else
EngineKind fastest_engine() { return EngineKind::interpreter; }
std::unique_ptr<Engine> make_native_engine(const EngineContext& context) { return make_interpreter(context); }
#endif

} // namespace apz::cp
