#include "apz/interpreter/threaded_code.hpp"

namespace apz::cp::interpreter {
namespace {

/// Forms that differ in a width or a count are listed in a row.
Form nth(Form first, Word offset) { return static_cast<Form>(number(first) + offset); }

/// The values for which a jump that compares with a constant is taken: the first, and how many follow it,
/// going round from the highest word to 0. Nothing for other instructions, and for a jump that is never
/// taken.
std::optional<std::pair<Word, Word>> taken_range(const Instruction& jump) {
    if (jump.op == Opcode::JumpEqI) return std::pair(jump.b, Word{0});
    if (jump.op == Opcode::JumpNeI) return std::pair(jump.b + 1, none - 1);
    if (jump.op == Opcode::JumpLtI && jump.b != 0) return std::pair(Word{0}, jump.b - 1);
    if (jump.op == Opcode::JumpGtI && jump.b != none) return std::pair(jump.b + 1, none - jump.b - 1);
    return {};
}

class Threader {
public:
    Threader(const EngineContext& context, BlockNumber block, ThreadedCode& out)
        : context_(context), number_(block), block_(context.links.block(block)), code_(block_.unit->code),
          out_(out) {}

    Form translate(Op& op) {
        const Instruction& in = code_[op.address];
        if (info(in.op).operands[2] == Operand::target) op.target = &out_.ops[in.c];
        const Probe& probe = context_.probes.at(block_, op.address);
        if (probe.shows_step || probe.shows_store) return Form::HandBack;
        if (probe.shows_sending) return info(in.op).flow == Flow::next ? Form::Assist : Form::HandBack;
        switch (in.op) {
        case Opcode::Const:
            return op.address + 1 < code_.size() && code_[op.address + 1].op == Opcode::Jump &&
                           may_fuse(op.address + 1)
                       ? Form::ConstJump
                       : Form::Const;
        case Opcode::JumpEqI:
        case Opcode::JumpNeI:
        case Opcode::JumpLtI:
        case Opcode::JumpGtI:
            if (const auto range = taken_range(in)) std::tie(op.d, op.e) = *range;
            break;
        case Opcode::TextConst: op.text = &block_.unit->texts[in.b]; break;
        case Opcode::TextLoad:
        case Opcode::TextStore: op.location = &block_.variables[in.b]; break;
        case Opcode::Switch: op.cases = &block_.unit->lists[in.b]; break;
        case Opcode::LoopUp: return begins_with_move(in) ? Form::PassUp : Form::LoopUp;
        case Opcode::LoopDown: return begins_with_move(in) ? Form::PassDown : Form::LoopDown;
        case Opcode::Load:
        case Opcode::Store:
        case Opcode::StoreI: return access(op, in);
        case Opcode::CheckPointer: op.d = block_.variables[in.b].records; break;
        case Opcode::MaxNum: op.b = block_.file_sizes[in.b]; break;
        case Opcode::BlockRef:
            op.b = number(in.b == none ? number_ : block_.segment->block_references[in.b]);
            break;
        case Opcode::Enter: return enter(op, in);
        case Opcode::Send:
        case Opcode::SendDelayed:
        case Opcode::SendDirect:
        case Opcode::Call: return send(op, in);
        case Opcode::Return:
            if (!has_plain_data(block_, in)) return Form::HandBack;
            op.a = number(block_.segment->sst[in.a]);
            op.site = &arguments(in);
            break;
        default: break;
        }
        return static_cast<Form>(in.op);
    }

private:
    /// False if the instruction must be run by its own handler.
    bool may_fuse(Word address) const {
        const Probe& probe = context_.probes.at(block_, address);
        return !probe.shows_step && !probe.shows_store &&
               !(code_[address].step && context_.probes.counting());
    }

    bool begins_with_move(const Instruction& loop) const {
        return code_[loop.c].op == Opcode::Move && code_[loop.c].b == loop.a && may_fuse(loop.c);
    }

    Form access(Op& op, const Instruction& in) {
        const Location& place = block_.variables[in.b];
        op.b = place.address;
        op.e = low_bits(place.variable->type.bits);
        op.location = &place;
        if (in.op == Opcode::StoreI) op.a &= op.e;
        const bool scalar = in.c == none && in.d == none;
        if (in.c != none && in.d != none) return static_cast<Form>(in.op);
        op.c = in.c != none ? in.c : in.d;
        op.d = place.records * place.elements;
        const Word width = place.element_bytes / 2;
        if (in.op == Opcode::StoreI) return nth(scalar ? Form::StoreI8 : Form::StoreIAt8, width);
        if (in.op == Opcode::Store) return nth(scalar ? Form::Store8 : Form::StoreAt8, width);
        if (updates(op.address, Opcode::AddI)) return nth(scalar ? Form::Count8 : Form::CountAt8, width);
        if (!scalar && updates(op.address, Opcode::Add)) return nth(Form::SumAt8, width);
        if (is_tested(op.address)) return nth(scalar ? Form::Test8 : Form::TestAt8, width);
        return nth(scalar ? Form::Load8 : Form::LoadAt8, width);
    }

    bool is_tested(Word load) const {
        return load + 1 < code_.size() && may_fuse(load + 1) && code_[load + 1].a == code_[load].a &&
               taken_range(code_[load + 1]);
    }

    /// True if the Load at `at`, an `addition` to what it loads and a Store put the sum back in the same
    /// place.
    bool updates(Word at, Opcode addition) const {
        if (at + 2 >= code_.size() || !may_fuse(at + 1) || !may_fuse(at + 2)) return false;
        const Instruction& load = code_[at];
        const Instruction& add = code_[at + 1];
        const Instruction& store = code_[at + 2];
        const auto indexes = [&](Word written) { return written == load.c || written == load.d; };
        return add.op == addition && add.b == load.a && store.op == Opcode::Store && store.a == add.a &&
               store.b == load.b && store.c == load.c && store.d == load.d && !indexes(load.a) &&
               !indexes(add.a);
    }

    Form enter(Op& op, const Instruction& in) {
        if (has_buffer_data(block_, in)) return Form::HandBack;
        const std::vector<Datum>& data = block_.unit->signals[in.a].data;
        Site& site = out_.sites.emplace_back();
        const std::vector<Word>& receivers = block_.unit->lists[in.b];
        for (std::size_t at = 0; at < receivers.size(); at += 2) {
            if (receivers[at] == none) continue;
            const Site::Datum received{receivers[at], receivers[at + 1], static_cast<Word>(at / 2)};
            if (data[at / 2].kind == DatumKind::string)
                site.texts.push_back(received);
            else
                site.words[site.count++] = received;
        }
        op.site = &site;
        const Probe& probe = context_.probes.at(block_, op.address);
        if (probe.cost != none || probe.clears_temporaries) return Form::ProbedEnter;
        if (!site.texts.empty()) return Form::EnterTexts;
        const bool gapless = site.count == 0 || site.words[site.count - 1].index == site.count - 1;
        return gapless && site.count <= 4 ? nth(Form::Enter0, site.count) : Form::Enter;
    }

    Site& arguments(const Instruction& in) {
        Site& site = out_.sites.emplace_back();
        site.count = static_cast<Word>(block_.unit->signals[in.a].data.size());
        const std::vector<Word>& registers = block_.unit->lists[in.b];
        for (Word index = 0; index < registers.size(); ++index)
            if (registers[index] != none) site.words[index] = {registers[index], low_bits(32), index};
        return site;
    }

    Form send(Op& op, const Instruction& in) {
        const std::optional<RoutineSend> routine = routine_send(context_.links, block_, in);
        if (!routine || !routine->to->plain) {
            op.site = nullptr;
            return info(in.op).flow == Flow::next ? Form::Assist : Form::HandBack;
        }
        Site& site = arguments(in);
        op.site = &site;
        site.shape = entry::shape_of(entry::data + site.count, routine->to->level);
        site.route = number(routine->route);
        site.table = routine->table;
        site.queue = &context_.state.buffers[number(routine->to->level)];
        site.gate = &context_.slice.gates[number(routine->to->level)];
        site.lowest_sender = std::max(routine->to->level, Level::b);
        if (in.op == Opcode::Call) {
            const std::vector<Word>& waits = block_.unit->lists[in.d];
            for (std::size_t at = 0; at < waits.size(); at += 2)
                site.waits.push_back({block_.segment->sst[waits[at]], &out_.ops[waits[at + 1]]});
        }
        const bool brief = in.op == Opcode::Send && site.table == nullptr && site.count <= 4;
        return brief ? nth(Form::Send0, site.count) : static_cast<Form>(in.op);
    }

    const EngineContext& context_;
    BlockNumber number_;
    const LinkedBlock& block_;
    const std::vector<Instruction>& code_;
    ThreadedCode& out_;
};

} // namespace

std::unique_ptr<ThreadedCode> thread(const EngineContext& context, BlockNumber block,
                                     const void* const* handlers) {
    const ObjectUnit& unit = *context.links.block(block).unit;
    const std::vector<Word> costs = run_costs(unit);
    auto out = std::make_unique<ThreadedCode>();
    out->ops.resize(unit.code.size());
    out->first_place = context.links.block(block).first_place;
    if (context.probes.counting()) out->counted_handlers.resize(unit.code.size());
    Threader threader(context, block, *out);
    for (Word address = 0; address < unit.code.size(); ++address) {
        const Instruction& in = unit.code[address];
        Op& op = out->ops[address];
        std::tie(op.a, op.b, op.c, op.d, op.e) = std::tie(in.a, in.b, in.c, in.d, in.e);
        op.cost = costs[address];
        op.address = address;
        op.block = block;
        out->assistants.push_back(context.assistant(context.processor, context.links.block(block), in));
        op.handler = handlers[number(threader.translate(op))];
        if (in.step && context.probes.counting())
            out->counted_handlers[address] = std::exchange(op.handler, handlers[number(Form::CountStep)]);
    }
    return out;
}

} // namespace apz::cp::interpreter
