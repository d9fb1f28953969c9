// The jobs of regional blocks.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

Duration exact_delay(DelayUnit unit, Word amount) {
    const Duration each = regional_delay_unit(unit);
    return unit == DelayUnit::minutes && amount >= end_of_time.ns / minute.ns ? end_of_time : each * amount;
}

} // namespace

/// A regional job runs whole, at its own exact time, and costs none.
void Processor::run_regional_job() {
    RegionalSide& side = state_.regional;
    Job& job = state_.job(RegisterSet::regional);
    const SignalView signal = side.jobs.front();
    if (links_.destination(signal.route()).delivery == Delivery::regional) {
        side.jobs_at_clock = signal.time() > side.clock ? 1 : side.jobs_at_clock + 1;
        side.clock = std::max(side.clock, signal.time());
        load_job(job, signal, Level::r);
        job.forlopp = no_forlopp;
        if (shows_signal(signal.route())) show_start(job, signal);
    }
    side.jobs.pop();
    dues_[source::regional_jobs] = side.jobs.due();
    if (job.active && side.jobs_at_clock > limits::regional_jobs_at_once)
        raise(job, FaultCode::time, "regional blocks keep sending signals to each other with no delay");
    single_stepping_ = watching_jobs();
    while (job.active && !state_.recovery.fault) {
        slice_.end_job_steps = state_.options.job_limit;
        slice_.budget = static_cast<std::int64_t>(state_.options.job_limit - job.steps);
        slice_.horizon_ns = 0;
        run_slice(job);
    }
}

bool Processor::send_regional(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const Destination* const to = find_receiver(job, block, instruction);
    if (to == nullptr) return false;
    const RegionalSide& side = state_.regional;
    if (side.jobs.count + side.arrivals.count >= limits::regional_signals)
        return raise(job, FaultCode::congestion, "too many regional signals are waiting");
    const bool delayed = instruction.op == Opcode::SendDelayed;
    const Duration due =
        delayed ? after(side.clock, exact_delay(DelayUnit{instruction.e}, job.registers[instruction.d]))
                : side.clock;
    const std::vector<Word>& arguments = block.unit->lists[instruction.b];
    const bool received = to->delivery == Delivery::job || to->delivery == Delivery::regional;
    if (received && to->plain && !shows_signal(to->route)) {
        write_words(put_on_agenda(*to, due, entry::data + to->data_count), job, *to, due, arguments);
        return true;
    }
    const SignalView signal = compose(job, *to, arguments);
    entry::set_time(composed_.data(), due);
    show_sending(delayed ? Sending::Kind::delayed : Sending::Kind::buffered, job, signal);
    if (received) put_on_agenda(signal);
    if (to->delivery == Delivery::outside) show_departure(state_.clock, signal);
    return true;
}

void Processor::draw_uniform(Job& job, const LinkedBlock&, const Instruction& instruction) {
    Word* const r = job.registers.data();
    r[instruction.a] = random_of(job).uniform(r[instruction.b], r[instruction.c]);
}

void Processor::draw_exponential(Job& job, const LinkedBlock&, const Instruction& instruction) {
    Word* const r = job.registers.data();
    const double plus_half = random_of(job).exponential() * r[instruction.b] + 0.5;
    r[instruction.a] = static_cast<Word>(std::min(plus_half, double{none}));
}

void Processor::draw_lognormal(Job& job, const LinkedBlock&, const Instruction& instruction) {
    Word* const r = job.registers.data();
    r[instruction.a] = static_cast<Word>(
        Distribution::lognormal(r[instruction.b], r[instruction.c]).draw(random_of(job), none));
}

void Processor::draw_empirical(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const std::vector<Word>& values = block.unit->lists[instruction.b];
    job.registers[instruction.a] = values[random_of(job).up_to(values.size() - 1)];
}

/// A signal to a regional block, or from one.
void Processor::put_on_agenda(SignalView signal) {
    copy_entry(signal, put_on_agenda(links_.destination(signal.route()), signal.time(), signal.size()));
}

/// The place for its entry.
Word* Processor::put_on_agenda(const Destination& to, Duration due, Word size) {
    const bool is_job = to.delivery == Delivery::regional;
    const Word which = is_job ? source::regional_jobs : source::regional_arrivals;
    if (due < dues_[which] && (is_job || !state_.starting())) set_due(which, due);
    return (is_job ? state_.regional.jobs : state_.regional.arrivals).push(due, size);
}

} // namespace apz::cp
