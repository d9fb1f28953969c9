#include "lab/measure/report/call_sampler.hpp"

#include <algorithm>

namespace apz::lab {
namespace {

std::uint64_t effort(const cp::State& state) { return state.statistics.steps + state.statistics.jobs; }

cp::Duration next_arrival(const cp::State& state) {
    const cp::SignalQueue& traffic = state.input.traffic;
    return std::min({state.input.sent.due(), state.regional.arrivals.due(),
                     traffic.empty() ? cp::never : traffic.front().time()});
}

} // namespace

CallSampler::CallSampler(const cp::State& state, std::size_t most_messages)
    : state_(state), forlopps_(cp::no_forlopp, most_messages), chains_(most_messages), began_(effort(state)) {
}

std::optional<Sequence> CallSampler::best() const {
    std::optional<Sequence> call = forlopps_.best();
    if (call && !watching_ && call->end == Sequence::End::open) call->end = Sequence::End::unwatched;
    return call ? call : chains_.best();
}

cp::Duration CallSampler::alarm(const cp::State& state) const {
    return watching_ || had_arrival_ ? cp::never : next_arrival(state);
}

cp::Detail CallSampler::detail() const {
    if (!watching_ && alarm(state_) > state_.clock) return cp::Detail::events;
    return has_forlopps() ? cp::Detail::steps : cp::Detail::jobs;
}

void CallSampler::arrived(const cp::State& state, cp::SignalView signal, bool admitted) {
    Observer::arrived(state, signal, admitted); // only the first is needed
    if (std::exchange(had_arrival_, true)) return;
    watching_ = true;
    began_ = effort(state);
    ask_again();
}

void CallSampler::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    if (watching_) forlopps_.recovered(state, event);
}

void CallSampler::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (!watching_ || job.level == cp::Level::r) return;
    if (effort(state) >= began_ + stretch()) {
        watching_ = false;
        return ask_again();
    }
    if (has_forlopps()) forlopps_.job_started(state, job, signal);
    chains_.job_started(state, job, signal);
}

void CallSampler::job_ended(const cp::State& state, const cp::Job& job) {
    if (watching_ && has_forlopps()) forlopps_.job_ended(state, job);
}

void CallSampler::signal_sent(const cp::State& state, const cp::Sending& sending) {
    if (!watching_) return;
    if (has_forlopps()) forlopps_.signal_sent(state, sending);
    chains_.signal_sent(state, sending);
}

void CallSampler::before_step(const cp::State& state, const cp::Job& job,
                              const cp::Instruction& instruction) {
    if (watching_) forlopps_.before_step(state, job, instruction);
}

std::uint64_t CallSampler::stretch() const {
    if (!has_forlopps()) return stretch_without_forlopps;
    return forlopps_.stopped() >= enough_calls ? stretch_with_whole_calls : longest_stretch;
}

bool CallSampler::has_forlopps() const {
    if (searched_.is(state_.stores.program)) return has_forlopps_;
    searched_ = state_.stores.program;
    has_forlopps_ = std::ranges::any_of(searched_->segments, [](const cp::Segment& segment) {
        return std::ranges::count(segment.unit->code, cp::Opcode::ForloppStart, &cp::Instruction::op) > 0;
    });
    return has_forlopps_;
}

} // namespace apz::lab
