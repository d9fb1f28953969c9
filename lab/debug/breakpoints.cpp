#include "lab/debug/breakpoints.hpp"

#include "runtime/inspect/values.hpp"
#include "runtime/system/format.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::lab {
namespace {

using cp::Word;
using Kind = Breakpoint::Kind;

bool stores_into(const cp::Instruction& instruction, const std::vector<Word>& variables) {
    const cp::Opcode op = instruction.op;
    return (op == cp::Opcode::Store || op == cp::Opcode::StoreI || op == cp::Opcode::TextStore) &&
           std::ranges::count(variables, instruction.b) != 0;
}

/// The addresses of the block's statements that receive the signal.
std::vector<Word> entries_for(const cp::Segment& segment, cp::GlobalSignalNumber signal) {
    std::vector<Word> addresses;
    const std::vector<cp::Instruction>& code = segment.unit->code;
    for (Word address = 0; address < code.size(); ++address)
        if (code[address].op == cp::Opcode::Enter && segment.sst[code[address].a] == signal)
            addresses.push_back(address);
    return addresses;
}

bool sends(const cp::Segment& segment, cp::GlobalSignalNumber signal) {
    return std::ranges::any_of(segment.unit->code, [&](const cp::Instruction& instruction) {
        return instruction.op != cp::Opcode::Enter &&
               info(instruction.op).operands[0] == cp::Operand::signal &&
               segment.sst[instruction.a] == signal;
    });
}

[[noreturn]] void refuse_regional(std::string_view why) {
    throw support::UsageError(
        fmt::format("{}, where a job runs whole and cannot be stopped; `watch` a variable "
                    "of the block, or `trace` its signals",
                    why));
}

std::string format_stored(const cp::DataStore& data, const cp::Location& place, Word record, Word element) {
    return place.variable->kind == cp::VariableKind::string
               ? support::plex_string(data.text(place, record))
               : runtime::format_value(place.variable->type, data.get(place, record, element));
}

} // namespace

std::string Breakpoint::describe() const {
    std::string text;
    switch (kind) {
    case Kind::line: text = fmt::format("{} line {}", block, line); break;
    case Kind::signal: text = fmt::format("signal {}{}{}", block, block.empty() ? "" : ".", name); break;
    case Kind::fault: text = name.empty() ? "any fault" : "fault " + name; break;
    case Kind::change: text = name; break;
    }
    return condition ? fmt::format("{} if {}", text, support::trim(condition->text())) : text;
}

std::optional<Word> first_step_from(const cp::ObjectUnit& unit, Word line) {
    std::optional<Word> first;
    for (Word address = 0; address < unit.code.size(); ++address) {
        const cp::Instruction& here = unit.code[address];
        if (!here.step || here.line < line) continue;
        if (!first ||
            std::tie(here.line, here.column) < std::tie(unit.code[*first].line, unit.code[*first].column))
            first = address;
    }
    return first;
}

BoundBreakpoint::BoundBreakpoint(const Breakpoint& breakpoint, const cp::State& state)
    : breakpoint_(&breakpoint) {
    const cp::Stores& stores = state.stores;
    if (!breakpoint.block.empty()) block_ = runtime::find_block(stores, breakpoint.block);
    runtime::Scope scope{.stores = stores, .block = block_, .job = breakpoint.kind != Kind::change};
    if (breakpoint.kind == Kind::line && stores.segment(block_).regional)
        refuse_regional(fmt::format("block {} is on the regional side", breakpoint.block));
    if (breakpoint.kind == Kind::line)
        address_ = first_step_from(stores.unit(block_), breakpoint.line).value_or(cp::none);
    if (breakpoint.kind == Kind::signal) bind_signal(stores, scope);
    if (breakpoint.kind == Kind::change) bind_watched(state, scope);
    if (breakpoint.condition) condition_ = runtime::Formula::condition(*breakpoint.condition, scope);
}

std::optional<BoundBreakpoint> BoundBreakpoint::try_bind(const Breakpoint& breakpoint,
                                                         const cp::State& state) {
    try {
        return BoundBreakpoint(breakpoint, state);
    } catch (const std::runtime_error&) {
        return {};
    }
}

void BoundBreakpoint::bind_signal(const cp::Stores& stores, runtime::Scope& scope) {
    const cp::ProgramStore& program = *stores.program;
    signal_ = runtime::find_signal(stores, breakpoint_->name);
    scope.signal = &program.signals[number(signal_)];
    const auto uses = [&](const cp::Segment& segment) {
        return std::ranges::count(segment.sst, signal_) != 0;
    };
    const auto any_central = [&](const auto& test) {
        return std::ranges::any_of(
            program.segments, [&](const cp::Segment& segment) { return !segment.regional && test(segment); });
    };
    if (block_ != cp::BlockNumber::outside) {
        const cp::Segment& segment = stores.segment(block_);
        if (!uses(segment))
            throw support::UsageError(
                fmt::format("block {} neither receives nor sends {}", breakpoint_->block, breakpoint_->name));
        only_sends_ = entries_for(segment, signal_).empty();
        if (segment.regional &&
            (only_sends_ || !any_central([&](const cp::Segment& other) { return sends(other, signal_); })))
            refuse_regional(fmt::format("block {} is on the regional side", breakpoint_->block));
        return;
    }
    if (!any_central(uses) && std::ranges::any_of(program.segments, uses))
        refuse_regional(fmt::format("{} stays on the regional side", breakpoint_->name));
    for (const cp::GsdtRow& row : program.gsdt)
        if (row.signal == signal_ && row.lsn != cp::none && !scope.signal->multiple) scope.block = row.block;
}

void BoundBreakpoint::bind_watched(const cp::State& state, const runtime::Scope& scope) {
    const support::Source& source = *breakpoint_->watched_source;
    const std::optional<runtime::Selection> selection = select(breakpoint_->watched, source, scope);
    if (!selection) {
        value_.emplace(breakpoint_->watched, source, scope);
        seen_ = current_text(state);
        seen_number_ = current_number(state);
        for (const runtime::VariableUse& use : value_->stored_variables())
            variables_.push_back({use.block, use.variable, use.record});
        return;
    }
    block_ = selection->block;
    if (selection->record) record_ = selection->record->value(state);
    for (const Word variable : selection->variables) {
        const cp::Location place = state.stores.locate(block_, variable);
        if (place.variable->kind == cp::VariableKind::buffer) continue;
        compare(state, copies_.emplace_back(Copy{place}));
        variables_.push_back({block_, variable, record_});
    }
    if (copies_.empty())
        throw support::UsageError("a buffer cannot be watched as a whole: watch one element");
    for (const cp::Instruction& instruction : state.stores.unit(block_).code)
        if (stores_into(instruction, selection->variables)) storing_lines_.push_back(instruction.line);
    std::ranges::sort(storing_lines_);
}

void BoundBreakpoint::add_to(cp::Focus& focus, const cp::Stores& stores) const {
    if (address_ != cp::none) focus.steps.push_back({block_, address_});
    focus.variables.insert(focus.variables.end(), variables_.begin(), variables_.end());
    if (breakpoint_->kind != Kind::signal) return;
    focus.signals.push_back(signal_);
    for (Word index = 1; index <= stores.block_count(); ++index) {
        const cp::BlockNumber block{index};
        if (stores.segment(block).regional || (block_ != cp::BlockNumber::outside && block != block_))
            continue;
        for (const Word address : entries_for(stores.segment(block), signal_))
            focus.steps.push_back({block, address});
    }
}

bool BoundBreakpoint::needs_every_step() const {
    return breakpoint_->kind == Kind::fault && condition_ && condition_->names_temporaries();
}

void BoundBreakpoint::inherit(BoundBreakpoint& older) {
    if (value_ && older.value_) {
        seen_ = std::move(older.seen_);
        seen_number_.reset(); // it may stand for another symbol now
    }
    for (Copy& copy : copies_) {
        for (Copy& old : older.copies_) {
            const bool same = old.place.variable->name == copy.place.variable->name &&
                              old.place.elements == copy.place.elements &&
                              old.place.element_bytes == copy.place.element_bytes;
            if (!same) continue;
            copy.data = std::move(old.data);
            copy.records = old.records;
        }
    }
}

BoundBreakpoint::Report BoundBreakpoint::fire(const runtime::Context& context, std::string detail) const {
    try {
        if (condition_ && !condition_->holds(context)) return {};
    } catch (const runtime::EvaluationError& error) {
        detail += fmt::format("{}its condition has no value: {}", detail.empty() ? "" : "; ", error.what());
    }
    return fmt::format("{} {}{}{}", breakpoint_->kind == Kind::change ? "Watchpoint" : "Breakpoint",
                       breakpoint_->number, detail.empty() ? "" : ": ", detail);
}

BoundBreakpoint::Report BoundBreakpoint::at_step(const cp::State& state, const cp::Job& job,
                                                 const cp::Instruction& instruction) const {
    if (breakpoint_->kind == Kind::change || (block_ != cp::BlockNumber::outside && job.block != block_))
        return {};
    if (job.address == address_) return fire({state, &job}, {});
    if (instruction.op != cp::Opcode::Enter || state.stores.segment(job.block).sst[instruction.a] != signal_)
        return {};
    const std::vector<Word> entry = runtime::entering_signal(state, job);
    const cp::SignalView signal(entry.data());
    runtime::Context context(state, &job);
    context.signal_data = signal.data().data();
    std::string text;
    runtime::append_signal(text, state, signal, true);
    return fire(context, std::move(text));
}

BoundBreakpoint::Report BoundBreakpoint::at_sending(const cp::State& state,
                                                    const cp::Sending& sending) const {
    if (state.stores.program->gsdt[number(sending.signal.route())].signal != signal_ ||
        sending.job.level == cp::Level::r)
        return {};
    const bool stays =
        sending.receiver != cp::BlockNumber::outside && !state.stores.segment(sending.receiver).regional;
    const bool concerned =
        block_ == cp::BlockNumber::outside || block_ == sending.job.block || block_ == sending.receiver;
    if (stays ? !only_sends_ || block_ != sending.job.block : !concerned) return {};
    runtime::Context context(state, &sending.job);
    context.signal_data = sending.signal.data().data();
    std::string text;
    runtime::append_signal(text, state, sending.signal, true);
    return fire(context, std::move(text));
}

BoundBreakpoint::Report BoundBreakpoint::at_fault(const cp::State& state) const {
    const cp::Fault& fault = *state.recovery.fault;
    if (breakpoint_->kind != Kind::fault ||
        (!breakpoint_->name.empty() && breakpoint_->name != name(fault.code)))
        return {};
    return fire({state, runtime::current_job(state)},
                fmt::format("fault {}: {}", name(fault.code), fault.cause));
}

std::string BoundBreakpoint::current_text(const cp::State& state) const {
    try {
        return value_->format(state);
    } catch (const runtime::EvaluationError&) {
        return "no value";
    }
}

std::optional<Word> BoundBreakpoint::current_number(const cp::State& state) const {
    try {
        return value_->is_text() ? std::nullopt : std::optional(value_->value(state));
    } catch (const runtime::EvaluationError&) {
        return {};
    }
}

/// Brings the copy up to date, and describes the first difference.
std::string BoundBreakpoint::compare(const cp::State& state, Copy& copy) const {
    cp::Location now = copy.place;
    const Word first = record_ == cp::none ? 0 : record_;
    now.address = first < now.records ? now.at(first) : 0;
    now.records = first >= now.records ? 0 : record_ == cp::none ? now.records : 1;
    cp::Location old = now;
    old.address = 0;
    old.records = std::min(copy.records, now.records);
    const std::uint8_t* const bytes = state.stores.data.bytes.data() + now.address;
    const bool same = std::equal(bytes, bytes + old.bytes(), copy.data.bytes.data());
    if (same && copy.records == now.records) return {};

    std::string text;
    if (!same) {
        const auto offset = std::mismatch(bytes, bytes + old.bytes(), copy.data.bytes.data()).first - bytes;
        const Word cell = static_cast<Word>(offset) / now.element_bytes;
        const Word record = cell / now.elements, element = cell % now.elements;
        text = fmt::format(
            "{} changed from {} to {}",
            runtime::element_name(state.stores.unit(block_), *now.variable, first + record, element),
            format_stored(copy.data, old, record, element),
            format_stored(state.stores.data, now, record, element));
    }
    copy.records = now.records;
    copy.data.bytes.resize(now.bytes());
    std::copy_n(bytes, now.bytes(), copy.data.bytes.data());
    return text;
}

BoundBreakpoint::Report BoundBreakpoint::at_change(const cp::State& state, cp::BlockNumber block, Word line) {
    std::string text;
    if (value_) {
        const std::optional<Word> number = current_number(state);
        if (std::exchange(seen_number_, number) == number && number) return {};
        std::string now = current_text(state);
        if (now == seen_) return {};
        text = fmt::format("{} changed from {} to {}", breakpoint_->name, seen_, now);
        seen_ = std::move(now);
    } else if (line == 0 || (block == block_ && std::ranges::binary_search(storing_lines_, line))) {
        for (Copy& copy : copies_)
            if (const std::string change = compare(state, copy); !change.empty())
                text += (text.empty() ? "" : ", ") + change;
    }
    if (text.empty()) return {};
    text += line == 0 ? " by the system" : fmt::format(" at {} line {}", state.stores.unit(block).name, line);
    return fire(state, std::move(text));
}

} // namespace apz::lab
