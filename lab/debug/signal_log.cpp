#include "lab/debug/signal_log.hpp"

#include "runtime/inspect/values.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::lab {
namespace {

template <class Item, class Value> bool admits(const std::vector<Item>& list, const Value& value) {
    return list.empty() || std::find(list.begin(), list.end(), value) != list.end();
}

cp::GlobalSignalNumber gsn_of(const cp::State& state, cp::SignalView signal) {
    return state.stores.program->gsdt[number(signal.route())].signal;
}

/// FLRELEASE carries no forlopp, but belongs to the one that it releases.
cp::ForloppId forlopp_of(const cp::State& state, cp::SignalView signal) {
    return gsn_of(state, signal) == cp::builtin::flrelease ? cp::ForloppId{signal.datum(1)}
                                                           : state.living(signal.forlopp());
}

std::string delivery_of(const cp::Sending& sending, bool to_system) {
    switch (sending.kind) {
    case cp::Sending::Kind::buffered: break;
    case cp::Sending::Kind::delayed: return "due " + support::format_clock(sending.signal.time().ns);
    case cp::Sending::Kind::direct: return "direct";
    case cp::Sending::Kind::forward: return "combined forward";
    case cp::Sending::Kind::backward: return "combined backward";
    }
    return to_system ? "at once" : fmt::format("level {}", name(sending.signal.level()));
}

} // namespace

std::string format_signal_event(const cp::State& state, const SignalEvent& event, bool with_time) {
    std::string line = with_time ? support::format_clock(event.time.ns) + ' ' : "";
    line += fmt::format("{} -> {} ", event.from, event.to);
    runtime::append_signal(line, state, event.signal, true);
    line += fmt::format(" [{}", event.delivery);
    if (const cp::ForloppId forlopp = forlopp_of(state, event.signal); forlopp != cp::no_forlopp)
        line += fmt::format(", forlopp {}", number(forlopp));
    return line + ']';
}

void SignalTap::Filter::check(const cp::Stores& stores) const {
    for (const std::string& block : blocks) runtime::find_block(stores, block);
    for (const std::string& signal : signals) runtime::find_signal(stores, signal);
}

const std::vector<std::uint8_t>& SignalTap::candidates(const cp::Stores& stores) const {
    if (program_.is(stores.program)) return candidates_;
    program_ = stores.program;
    candidates_.assign(program_->signals.size(), filter_.blocks.empty() ? 1 : 0);
    // A block's SST lists all that it sends and receives, but for the line that a READ waits for.
    candidates_[number(cp::builtin::read)] = 1;
    for (const cp::Segment& segment : program_->segments)
        if (admits(filter_.blocks, segment.unit->name))
            for (const cp::GlobalSignalNumber gsn : segment.sst) candidates_[number(gsn)] = 1;
    for (std::size_t gsn = 0; gsn < candidates_.size(); ++gsn)
        if (!admits(filter_.signals, program_->signals[gsn].name)) candidates_[gsn] = 0;
    return candidates_;
}

void SignalTap::focus(const cp::State& state, cp::Focus& focus) const {
    if (filter_.empty()) return;
    if (!filter_.forlopps.empty()) {
        focus.forlopps.insert(focus.forlopps.end(), filter_.forlopps.begin(), filter_.forlopps.end());
        focus.signals.push_back(cp::builtin::flrelease);
        return;
    }
    const std::vector<std::uint8_t>& wanted = candidates(state.stores);
    for (cp::Word gsn = 0; gsn < wanted.size(); ++gsn)
        if (wanted[gsn] != 0) focus.signals.push_back(cp::GlobalSignalNumber{gsn});
}

/// The quick part of the filter, before any text is made.
bool SignalTap::may_pass(const cp::State& state, cp::SignalView signal) const {
    return candidates(state.stores)[number(gsn_of(state, signal))] != 0 &&
           (filter_.forlopps.empty() || admits(filter_.forlopps, forlopp_of(state, signal)));
}

void SignalTap::offer(const cp::State& state, const SignalEvent& event) const {
    if (admits(filter_.blocks, event.from) || admits(filter_.blocks, event.to)) report_(state, event);
}

void SignalTap::arrived(const cp::State& state, cp::SignalView signal, bool admitted) {
    if (!may_pass(state, signal)) return;
    offer(state,
          {signal, state.clock, SignalEvent::outside, runtime::receiver_name(state.stores, signal.route()),
           admitted ? fmt::format("level {}", name(signal.level())) : "rejected"});
}

void SignalTap::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (!may_pass(state, signal)) return;
    const cp::GlobalSignalNumber gsn = gsn_of(state, signal);
    const bool tick = job.level == cp::Level::job_table;
    const bool command = state.description(signal.route()).kind == cp::SignalKind::command;
    if (!tick && !command && gsn != cp::builtin::sttor && gsn != cp::builtin::flrelease) return;
    offer(state, {signal, job.level == cp::Level::r ? state.regional.clock : state.clock,
                  SignalEvent::operating_system, state.stores.unit(job.block).name,
                  tick      ? "job table"
                  : command ? "command"
                            : "level A"});
}

void SignalTap::signal_sent(const cp::State& state, const cp::Sending& sending) {
    if (!may_pass(state, sending.signal)) return;
    const bool leaves = sending.receiver == cp::BlockNumber::outside;
    // What a regional block sends to the processor is reported when it arrives.
    if (sending.job.level == cp::Level::r && !leaves && !state.stores.segment(sending.receiver).regional)
        return;
    const bool to_system = leaves && number(gsn_of(state, sending.signal)) < cp::builtin::count;
    const std::string_view to = !leaves     ? state.stores.unit(sending.receiver).name
                                : to_system ? SignalEvent::operating_system
                                            : SignalEvent::outside;
    offer(state, {sending.signal, sending.time, state.stores.unit(sending.job.block).name, to,
                  delivery_of(sending, to_system)});
}

SignalLog::SignalLog(Filter filter, bool with_time, Write write)
    : SignalTap(std::move(filter),
                [with_time, write = std::move(write)](const cp::State& state, const SignalEvent& event) {
                    write(format_signal_event(state, event, with_time) + '\n');
                }) {}

} // namespace apz::lab
