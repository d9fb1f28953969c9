#include "runtime/inspect/values.hpp"

#include "runtime/system/format.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

using cp::Operand;
using cp::Word;

/// Calls `visit(kind, value)` for each operand, and for each register and target in its lists.
template <class Visit>
void for_each_operand(const cp::ObjectUnit& unit, const cp::Instruction& at, Visit visit) {
    for (std::size_t index = 0; index < at.operands().size(); ++index) {
        const Operand kind = info(at.op).operands[index];
        const Word value = at.operands()[index];
        if (kind != Operand::cases && kind != Operand::receivers) {
            visit(kind, value);
            continue;
        }
        const std::vector<Word>& pairs = unit.lists[value];
        for (std::size_t pair = 0; pair < pairs.size() / 2; ++pair) {
            if (kind == Operand::cases)
                visit(Operand::target, pairs[2 * pair + 1]);
            else if (unit.signals[at.a].data[pair].kind != cp::DatumKind::string)
                visit(Operand::out, pairs[2 * pair]);
        }
    }
}

std::vector<std::vector<Word>> predecessors(const cp::ObjectUnit& unit) {
    std::vector<std::vector<Word>> before(unit.code.size() + 1);
    for (Word address = 0; address < unit.code.size(); ++address) {
        const cp::Flow flow = info(unit.code[address].op).flow;
        if (flow == cp::Flow::next || flow == cp::Flow::branch) before[address + 1].push_back(address);
        for_each_operand(unit, unit.code[address], [&](Operand kind, Word value) {
            if (kind == Operand::target) before[value].push_back(address);
        });
    }
    return before;
}

/// The values of the records from `first` to before `end`, each after a space.
std::string format_values(const cp::State& state, const cp::Location& place, Word first, Word end,
                          std::size_t most) {
    const std::size_t count = std::size_t{end - first} * place.elements;
    std::string text;
    for (Word at = 0; at < std::min(count, most); ++at)
        text += ' ' + format_element(state, place, first + at / place.elements, at % place.elements);
    return count > most ? fmt::format("{} ... and {} more", text, count - most) : text;
}

} // namespace

const cp::Job* current_job(const cp::State& state) {
    const std::optional<cp::Fault>& fault = state.recovery.fault;
    if (fault && state.job(cp::RegisterSet::regional).active) return &state.job(cp::RegisterSet::regional);
    if (state.running == cp::RegisterSet::idle || (fault && fault->code == cp::FaultCode::restart))
        return nullptr;
    return &state.job(state.running);
}

std::vector<bool> live_temporaries(const cp::Stores& stores, const cp::Job& job) {
    const cp::ObjectUnit& unit = stores.unit(job.block);
    std::vector<bool> live(unit.temporaries.size());
    const std::vector<std::vector<Word>> before = predecessors(unit);
    std::vector<bool> seen(unit.code.size());
    for (std::vector<Word> open = before[job.address]; !open.empty();) {
        const Word address = open.back();
        open.pop_back();
        if (seen[address]) continue;
        seen[address] = true;
        const cp::Instruction& instruction = unit.code[address];
        for_each_operand(unit, instruction, [&](Operand kind, Word value) {
            const bool writes = kind == Operand::out || kind == Operand::in_out;
            if (writes && value - unit.kept_registers < live.size()) live[value - unit.kept_registers] = true;
        });
        if (!info(instruction.op).kills && instruction.op != cp::Opcode::Enter)
            open.insert(open.end(), before[address].begin(), before[address].end());
    }
    return live;
}

cp::Job with_dead_temporaries_zeroed(const cp::Stores& stores, const cp::Job& job) {
    cp::Job copy = job;
    const std::vector<bool> live = live_temporaries(stores, job);
    for (std::size_t index = 0; index < live.size(); ++index)
        if (!live[index]) copy.registers[stores.unit(job.block).kept_registers + index] = 0;
    return copy;
}

std::vector<Word> entering_signal(const cp::State& state, const cp::Job& job) {
    const cp::Segment& segment = state.stores.segment(job.block);
    const std::vector<cp::GsdtRow>& gsdt = state.stores.program->gsdt;
    const auto row =
        std::ranges::find(gsdt, segment.sst[segment.unit->code[job.address].a], &cp::GsdtRow::signal);
    std::vector<Word> entry(cp::entry::data + job.data.size());
    cp::write_entry(entry.data(), static_cast<cp::Route>(row - gsdt.begin()), job.level, job.forlopp, 0,
                    state.clock, job.data);
    return entry;
}

cp::GlobalSignalNumber find_signal(const cp::Stores& stores, std::string_view name) {
    const std::string wanted = support::upper(name);
    const std::vector<cp::SignalDescription>& signals = stores.program->signals;
    std::optional<cp::GlobalSignalNumber> found;
    std::vector<std::string> names;
    names.reserve(signals.size());
    // A changed description is a new signal, and a command yields to a signal of its name.
    for (Word gsn = 0; gsn < signals.size(); ++gsn) {
        names.push_back(signals[gsn].name);
        if (names.back() == wanted && (!found || signals[gsn].kind != cp::SignalKind::command))
            found = cp::GlobalSignalNumber{gsn};
    }
    if (found) return *found;
    refuse_name(fmt::format("no block sends or receives a signal `{}`", wanted), wanted, names);
}

std::string_view receiver_name(const cp::Stores& stores, cp::Route route) {
    const cp::GsdtRow& row = stores.program->gsdt[number(route)];
    return row.lsn == cp::none ? std::string_view("(outside)") : stores.unit(row.block).name;
}

std::string element_name(const cp::ObjectUnit& unit, const cp::Variable& variable, Word record,
                         Word element) {
    std::string text = unit.name + '.';
    if (variable.file != cp::none) text += fmt::format("{}:", record);
    text += variable.name;
    const std::vector<Word>& sizes = variable.dimensions;
    if (sizes.size() == 1) text += fmt::format("({})", element);
    if (sizes.size() == 2) text += fmt::format("({}, {})", element / sizes[1], element % sizes[1]);
    return text;
}

std::string format_selection(const Context& context, const Selection& selection, std::size_t most) {
    const cp::Stores& stores = context.stores;
    const cp::ObjectUnit& unit = stores.unit(selection.block);
    const bool whole_records = selection.file != cp::none;
    const Word file = whole_records ? selection.file : unit.variables[selection.variables[0]].file;
    Word first = 0, end = file == cp::none ? 1 : stores.file_size(selection.block, file);
    if (selection.record) {
        first = selection.record->value(context);
        if (first >= end)
            throw EvaluationError(fmt::format("record {} is outside the file {} of {} records", first,
                                              unit.files[file].name, end));
        end = first + 1;
    }
    if (!whole_records) {
        const cp::Location place = stores.locate(selection.block, selection.variables[0]);
        return fmt::format("{}.{}{} ={}\n", unit.name, selection.record ? fmt::format("{}:", first) : "",
                           place.variable->name, format_values(*context.state, place, first, end, most));
    }
    std::string text =
        first == end ? fmt::format("{}.{} has no records\n", unit.name, unit.files[file].name) : "";
    for (Word record = first; record < end && record - first < most; ++record) {
        text += fmt::format("{}.{}:{}", unit.name, record, unit.files[file].name);
        for (const Word variable : selection.variables) {
            const cp::Location place = stores.locate(selection.block, variable);
            const std::string values =
                format_values(*context.state, place, record, record + 1, most).substr(1);
            text += fmt::format(" {}={}", place.variable->name,
                                place.variable->dimensions.empty() ? values : '(' + values + ')');
        }
        text += '\n';
    }
    return end - first > most ? fmt::format("{}... and {} more\n", text, end - first - most) : text;
}

std::string format_expression(const support::Source& source, const Scope& scope, const Context& context,
                              std::size_t most) {
    const plex::Expression expression = parse_or_throw(source);
    if (const std::optional<Selection> selection = select(expression, source, scope))
        return format_selection(context, *selection, most);
    return fmt::format("{} = {}\n", upper_outside_strings(support::trim(source.text())),
                       Formula(expression, source, scope).format(context));
}

} // namespace apz::runtime
