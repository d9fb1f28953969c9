#include "apz/processor/engine.hpp"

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

std::optional<RoutineSend> routine_send(const Links& links, const LinkedBlock& block,
                                        const Instruction& instruction) {
    const Receivers& all = links.receivers(block.segment->sst[instruction.a]);
    const bool multiple = !all.by_block.empty();
    const Route route = multiple ? Route{all.by_block.front()} : all.usual;
    const Destination& to = links.destination(route);
    const bool regional = block.segment->regional;
    if (to.has_buffers || to.delivery != (regional ? Delivery::regional : Delivery::job)) return {};
    if (regional ? multiple || info(instruction.op).flow != Flow::leave : all.any_regional) return {};
    if (instruction.op == Opcode::SendDelayed && DelayUnit{instruction.e} >= DelayUnit::until) return {};
    return RoutineSend{&to, route, multiple ? &all : nullptr};
}

std::optional<RoutineSend> routine_regional_delay(const LinkedBlock& block, const Instruction& instruction) {
    if (!block.segment->regional || instruction.op != Opcode::SendDelayed) return {};
    const Destination& to = *block.usual[instruction.a];
    const bool received = to.delivery == Delivery::job || to.delivery == Delivery::regional;
    if (!received || to.has_buffers || regional_delay_unit(DelayUnit{instruction.e}) > second) return {};
    return RoutineSend{&to, to.route};
}

void keep_data(Job& job, const SignalDescription& signal, const Word* data) noexcept {
    if (data == job.data.data()) return;
    std::size_t size = signal.data.size();
    for (Word index = 0; index < signal.data.size(); ++index)
        if (signal.data[index].kind == DatumKind::string) size += (text_datum(data, index).size() + 3) / 4;
    if (job.data.size() < size) job.data.resize(size);
    std::copy_n(data, size, job.data.data());
}

#ifdef APZ_NATIVE
EngineKind fastest_engine() { return EngineKind::native; }
#else
EngineKind fastest_engine() { return EngineKind::interpreter; }
std::unique_ptr<Engine> make_native_engine(const EngineContext& context) { return make_interpreter(context); }
#endif

} // namespace apz::cp
