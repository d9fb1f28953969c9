#include "lab/debug/signal_log.hpp"

#include "runtime/inspect/values.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

// No block can have these names.
constexpr std::string_view outside = "(outside)";
constexpr std::string_view operating_system = "(system)";

template <class Item, class Value> bool admits(const std::vector<Item>& list, const Value& value) {
    return list.empty() || std::find(list.begin(), list.end(), value) != list.end();
}

const cp::GsdtRow& row_of(const cp::State& state, cp::SignalView signal) {
    return state.stores.program->gsdt[number(signal.route())];
}

bool is_builtin(const cp::State& state, cp::SignalView signal) {
    return number(row_of(state, signal).signal) < cp::builtin::count;
}

} // namespace

void SignalLog::Filter::check(const cp::Stores& stores) const {
    for (const std::string& block : blocks) runtime::find_block(stores, block);
    for (const std::string& signal : signals) runtime::find_signal(stores, signal);
}

void SignalLog::arrived(const cp::State& state, cp::SignalView signal, bool admitted) {
    const std::string manner = admitted ? fmt::format("level {}", name(signal.level())) : "rejected";
    log(state, signal, {state.clock, outside, runtime::receiver_name(state.stores, signal.route()), manner});
}

void SignalLog::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    const cp::GlobalSignalNumber gsn = row_of(state, signal).signal;
    const bool tick = job.level == cp::Level::job_table;
    const bool command = state.description(signal.route()).kind == cp::SignalKind::command;
    if (!tick && !command && gsn != cp::builtin::sttor && gsn != cp::builtin::flrelease) return;
    log(state, signal,
        {job.level == cp::Level::r ? state.regional.clock : state.clock, operating_system,
         state.stores.unit(job.block).name,
         tick      ? "job table"
         : command ? "command"
                   : "level A"});
}

void SignalLog::signal_sent(const cp::State& state, const cp::Sending& sending) {
    const cp::SignalView signal = sending.signal;
    const bool leaves = sending.receiver == cp::BlockNumber::outside;
    // What a regional block sends to the processor is logged when it arrives.
    if (sending.job.level == cp::Level::r && !leaves && !state.stores.segment(sending.receiver).regional)
        return;
    if (!admits(filter_.signals, state.description(signal.route()).name)) return;
    std::string manner;
    switch (sending.kind) {
    case cp::Sending::Kind::buffered:
        manner =
            leaves && is_builtin(state, signal) ? "at once" : fmt::format("level {}", name(signal.level()));
        break;
    case cp::Sending::Kind::delayed: manner = "due " + support::format_clock(signal.time().ns); break;
    case cp::Sending::Kind::direct: manner = "direct"; break;
    case cp::Sending::Kind::forward: manner = "combined forward"; break;
    case cp::Sending::Kind::backward: manner = "combined backward"; break;
    }
    const std::string_view to = !leaves                     ? state.stores.unit(sending.receiver).name
                                : is_builtin(state, signal) ? operating_system
                                                            : outside;
    log(state, signal, {sending.time, state.stores.unit(sending.job.block).name, to, manner});
}

void SignalLog::log(const cp::State& state, cp::SignalView signal, const Passage& passage) {
    const bool releases = row_of(state, signal).signal == cp::builtin::flrelease;
    const cp::ForloppId forlopp = releases ? cp::ForloppId{signal.datum(1)} : state.living(signal.forlopp());
    if (!(admits(filter_.blocks, passage.from) || admits(filter_.blocks, passage.to)) ||
        !admits(filter_.signals, state.description(signal.route()).name) ||
        !admits(filter_.forlopps, forlopp))
        return;
    line_ = with_time_ ? support::format_clock(passage.time.ns) + ' ' : "";
    line_ += fmt::format("{} -> {} ", passage.from, passage.to);
    runtime::append_signal(line_, state, signal, true);
    line_ += fmt::format(" [{}", passage.manner);
    if (forlopp != cp::no_forlopp) line_ += fmt::format(", forlopp {}", number(forlopp));
    line_ += "]\n";
    write_(line_);
}

} // namespace apz::lab
