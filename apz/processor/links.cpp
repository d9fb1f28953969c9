#include "apz/processor/links.hpp"

#include "apz/state/link_rules.hpp"

namespace apz::cp {
namespace {

Delivery delivery_outside(GlobalSignalNumber gsn) {
    if (gsn == builtin::sttorry) return Delivery::start_answer;
    if (gsn == builtin::progerror) return Delivery::program_error;
    return gsn == builtin::read ? Delivery::read_answer : Delivery::outside;
}

/// How many text registers the code uses.
Word texts_used(const ObjectUnit& unit) {
    Word count = 0;
    for (const Instruction& instruction : unit.code) {
        for (std::size_t index = 0; index < instruction.operands().size(); ++index) {
            const Word operand = instruction.operands()[index];
            const Operand kind = info(instruction.op).operands[index];
            if (kind == Operand::text_in || kind == Operand::text_out) count = std::max(count, operand + 1);
            if (kind != Operand::arguments && kind != Operand::receivers) continue;
            const std::vector<Word>& list = unit.lists[operand];
            const std::size_t stride = kind == Operand::receivers ? 2 : 1;
            for (std::size_t at = 0; at < list.size(); at += stride)
                if (list[at] != none &&
                    unit.signals[instruction.a].data[at / stride].kind == DatumKind::string)
                    count = std::max(count, list[at] + 1);
        }
    }
    return count;
}

} // namespace

Links::Links(const Stores& stores)
    : program_(stores.program), reference_(stores.reference), receivers_(program_->signals.size()) {
    for (Word index = 1; index <= stores.block_count(); ++index) {
        const BlockNumber at{index};
        LinkedBlock linked{&stores.segment(at), &stores.unit(at)};
        for (Word variable = 0; variable < linked.unit->variables.size(); ++variable)
            linked.variables.push_back(stores.locate(at, variable));
        for (Word file = 0; file < linked.unit->files.size(); ++file)
            linked.file_sizes.push_back(stores.file_size(at, file));
        most_registers_ = std::max(most_registers_, linked.unit->registers);
        most_kept_ = std::max(most_kept_, linked.unit->kept_registers);
        most_texts_ = std::max(most_texts_, texts_used(*linked.unit));
        linked.first_place = place_count_;
        place_count_ += static_cast<Word>(linked.unit->code.size());
        blocks_.push_back(std::move(linked));
    }
    for (const GsdtRow& row : program_->gsdt) add_row(row);
    find_successors();
    for (LinkedBlock& linked : blocks_)
        for (const GlobalSignalNumber gsn : linked.segment->sst)
            linked.usual.push_back(&destination(receivers(gsn).usual));
}

void Links::add_row(const GsdtRow& row) {
    const Route route{route_count()};
    const SignalDescription& signal = program_->signals[number(row.signal)];
    Destination& to = destinations_.emplace_back(Destination{&signal, row.signal, route});
    to.data_count = static_cast<Word>(signal.data.size());
    to.plain = std::ranges::none_of(signal.data, [](const Datum& datum) {
        return datum.kind == DatumKind::string || datum.kind == DatumKind::buffer;
    });
    to.has_buffers = std::ranges::count(signal.data, DatumKind::buffer, &Datum::kind) != 0;
    to.multiple = signal.multiple;
    to.block = row.block;
    Receivers& all = receivers_[number(row.signal)];
    if (row.block == BlockNumber::outside) {
        to.delivery = delivery_outside(row.signal);
        if (to.delivery == Delivery::read_answer) to.level = Level::c;
        all.outside = all.usual = route;
        return;
    }
    to.delivery = Delivery::retired;
    if (row.lsn == none) return;
    const LinkedBlock& receiver = block(row.block);
    to.delivery = receiver.segment->regional ? Delivery::regional : Delivery::job;
    if (to.delivery == Delivery::job) to.level = job_level(signal);
    to.address = receiver.unit->entries[row.lsn].address;
    if (signal.kind == SignalKind::command) commands_[signal.name] = route;
    if (!signal.multiple) {
        all.usual = route;
        return;
    }
    all.any_regional = all.any_regional || receiver.segment->regional;
    const Word reference = number(row.block);
    if (all.by_block.empty()) all.first = reference;
    if (reference < all.first) all.by_block.insert(all.by_block.begin(), all.first - reference, none);
    all.first = std::min(all.first, reference);
    if (reference - all.first >= all.by_block.size()) all.by_block.resize(reference - all.first + 1, none);
    all.by_block[reference - all.first] = number(route);
}

void Links::find_successors() {
    const auto key = [](const Destination& to) {
        return std::pair<std::string_view, BlockNumber>(
            to.signal->name, to.signal->multiple ? to.block : BlockNumber::outside);
    };
    if (std::ranges::find(destinations_, Delivery::retired, &Destination::delivery) == destinations_.end())
        return;
    std::map<std::pair<std::string_view, BlockNumber>, Word> living;
    for (Word route = 0; route < route_count(); ++route) {
        const Destination& to = destinations_[route];
        if (to.delivery == Delivery::job && to.signal->kind == SignalKind::single &&
            to.signal->buffering != Buffering::direct)
            living[key(to)] = route;
    }
    for (Destination& to : destinations_)
        if (const auto found = living.find(key(to));
            to.delivery == Delivery::retired && found != living.end())
            to.successor = found->second;
}

bool Links::adopt(Stores& stores) const {
    if (!program_.is(stores.program) || !(reference_ == stores.reference)) return false;
    stores.reference = reference_;
    return true;
}

std::optional<Route> Links::route_to(GlobalSignalNumber gsn, Word reference) const {
    const Receivers& all = receivers(gsn);
    const Word index = reference - all.first;
    if (index >= all.by_block.size() || all.by_block[index] == none) return {};
    return Route{all.by_block[index]};
}

const Destination* Links::one_of_many(const LinkedBlock& sender, const Destination& outside,
                                      Word reference) const {
    const std::optional<Route> found = route_to(outside.gsn, reference);
    // What the central processor sends at level R does not depend on who listens.
    if (outside.signal->level == Level::r) return found ? &destination(*found) : &outside;
    if (!found) return receivers(outside.gsn).by_block.empty() && program_->open ? &outside : nullptr;
    const Destination& to = destination(*found);
    return to.delivery == Delivery::regional && !sender.segment->regional ? nullptr : &to;
}

Route Links::route_to_entry(BlockNumber receiver, Word lsn) const {
    const LinkedBlock& linked = block(receiver);
    const GlobalSignalNumber gsn = linked.segment->sst[linked.unit->entries[lsn].signal];
    return route_to(gsn, number(receiver)).value_or(receivers(gsn).usual);
}

std::optional<Route> Links::command(const std::string& word) const {
    const auto found = commands_.find(word);
    return found == commands_.end() ? std::nullopt : std::optional(found->second);
}

} // namespace apz::cp
