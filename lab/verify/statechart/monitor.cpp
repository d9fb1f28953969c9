#include "lab/verify/statechart/monitor.hpp"

#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::lab::statechart {
namespace {

using cp::State;
using Events = boost::container::small_vector<Word, 4>;

std::size_t cells_of(const Worlds& worlds) {
    std::size_t count = 0;
    for (const World& world : worlds) count += world.cells.size();
    return count;
}

std::size_t set_of(const cp::Job& job) {
    return job.level == cp::Level::c ? 1 : job.level == cp::Level::d ? 2 : 0;
}

void add_once(Monitor::Instances& instances, Word instance) {
    const auto place = std::ranges::lower_bound(instances, instance);
    if (place == instances.end() || *place != instance) instances.insert(place, instance);
}

support::Place place_of(const cp::ObjectUnit& unit, const cp::Instruction& at) {
    return {unit.source.file, at.line, at.column, 1, std::string(unit.source.line(at.line))};
}

void note_senders(const State& state, cp::SignalView signal, support::Diagnostics& diagnostics) {
    constexpr std::size_t most_shown = 3;
    const cp::GlobalSignalNumber gsn = state.stores.program->gsdt[number(signal.route())].signal;
    std::vector<support::Place> places;
    for (const cp::Segment& segment : state.stores.program->segments)
        for (const cp::Instruction& at : segment.unit->code)
            if ((at.op == cp::Opcode::Send || at.op == cp::Opcode::SendDelayed) && segment.sst[at.a] == gsn &&
                !segment.regional)
                places.push_back(place_of(*segment.unit, at));
    if (places.size() > most_shown) return;
    for (const support::Place& place : places)
        diagnostics.note(place, places.size() == 1 ? "it was sent here" : "it may have been sent here");
}

bool will_do_nothing(const State& state) {
    return std::ranges::none_of(state.jobs, &cp::Job::active) &&
           std::ranges::all_of(state.buffers, &cp::SignalQueue::empty) &&
           std::ranges::all_of(state.held, &cp::SignalQueue::empty) && state.time_queues.count == 0 &&
           state.job_table.empty() && !state.recovery.restart && state.regional.jobs.empty() &&
           state.regional.arrivals.empty() && state.readers.empty();
}

} // namespace

Monitor::Monitor(std::shared_ptr<const Model> model, cp::Machine& machine)
    : model_(std::move(model)), machine_(machine), memory_{model_->initial} {
    machine.attach(*this);
}

void Monitor::restore(Memory memory) {
    memory_ = std::move(memory);
    report_.clear();
    limit_.reset();
}

void Monitor::put_key(const State& state, cp::Writer& out) const {
    const auto put = [&](const Worlds& worlds) {
        out(worlds.size());
        for (const World& world : worlds) out(world.cells);
    };
    put(memory_.fresh);
    out(memory_.instances.size());
    for (const auto& [instance, worlds] : memory_.instances) {
        out(instance);
        put(worlds);
    }
    for (const auto& [forlopp, instances] : memory_.by_forlopp)
        if (state.living(forlopp) != cp::no_forlopp) out(forlopp, instances);
    out(cp::no_forlopp, memory_.by_job);
}

const std::string& Monitor::report() const {
    if (limit_) throw support::InputError(limit_->place, limit_->message, limit_->hint);
    return report_;
}

const Model::Watch* Monitor::watch(const State& state, cp::SignalView signal) const {
    const Word gsn = number(state.stores.program->gsdt[number(signal.route())].signal);
    if (failed() || gsn >= model_->watches.size() || model_->watches[gsn].listeners.empty()) return nullptr;
    return &model_->watches[gsn];
}

void Monitor::job_started(const State& state, const cp::Job& job, cp::SignalView signal) {
    const Model::Watch* watched = watch(state, signal);
    if (watched == nullptr || job.level == cp::Level::r) return;
    Events events;
    for (const auto [event, block] : watched->listeners)
        if (block == cp::BlockNumber::outside || block == job.block) events.push_back(event);
    observe({state, &job, &signal}, *watched, {events.data(), events.size()});
}

void Monitor::signal_sent(const State& state, const cp::Sending& sending) {
    const Model::Watch* watched = watch(state, sending.signal);
    if (watched == nullptr || sending.job.level == cp::Level::r) return;
    const bool queued =
        sending.kind == cp::Sending::Kind::buffered || sending.kind == cp::Sending::Kind::delayed;
    const bool starts_a_job = queued && sending.signal.level() != cp::Level::r;
    Events events;
    for (const auto [event, block] : watched->listeners) {
        const bool receives = block == cp::BlockNumber::outside || block == sending.receiver;
        if (receives ? !starts_a_job : block == sending.job.block) events.push_back(event);
    }
    observe({state, &sending.job, &sending.signal}, *watched, {events.data(), events.size()});
}

void Monitor::job_ended(const State& state, const cp::Job& job) {
    if (job.level == cp::Level::r) return;
    Instances& moved = memory_.by_job[set_of(job)];
    for (const Word instance : moved) associate(state, job.forlopp, instance);
    moved.clear();
}

void Monitor::recovered(const State& state, const cp::RecoveryEvent& event) {
    using Kind = cp::RecoveryEvent::Kind;
    if (failed() || event.kind == Kind::fault || event.kind == Kind::halt) return;
    const Origin origin{.state = state, .recovery = &event};
    const std::array<Number, 1> data{event.kind == Kind::release ? number(event.forlopp)
                                                                 : number(event.rank)};
    ++events_;
    if (event.kind == Kind::restart)
        return broadcast({model_->restart_events[number(event.rank)], data, true, true}, origin);
    if (event.kind == Kind::restart_done) return broadcast({model_->restart_done_events, data, true}, origin);
    const Occurrence release{model_->release_events, data, true, true};
    if (model_->instance_name.empty()) return broadcast(release, origin);
    // The release ends its interrupted jobs only after this call.
    for (const cp::Job& job : state.jobs)
        if (job.active && job.forlopp == event.forlopp) job_ended(state, job);
    if (const auto members = memory_.by_forlopp.extract(event.forlopp))
        for (const Word instance : members.mapped()) deliver(instance, release, origin);
}

void Monitor::associate(const State& state, cp::ForloppId forlopp, Word instance) {
    if (state.living(forlopp) == cp::no_forlopp) return;
    add_once(memory_.by_forlopp[forlopp], instance);
    constexpr std::size_t slack = 16;
    if (memory_.by_forlopp.size() > 2 * state.forlopps.size() + slack)
        std::erase_if(memory_.by_forlopp,
                      [&](const auto& entry) { return state.living(entry.first) == cp::no_forlopp; });
}

void Monitor::observe(const Origin& origin, const Model::Watch& watch, std::span<const Word> events) {
    if (events.empty()) return;
    ++events_;
    const std::vector<cp::Datum>& described = origin.state.description(origin.signal->route()).data;
    std::array<Number, cp::limits::signal_data> data{};
    for (Word index = 0; index < described.size(); ++index) {
        const Word word = origin.signal->datum(index);
        const bool is_signed = described[index].kind == cp::DatumKind::signed_word;
        data[index] = is_signed ? Number{static_cast<std::int32_t>(word)} : Number{word};
    }
    const Occurrence occurrence{events, std::span(data).first(described.size())};
    if (watch.instance_data.empty()) return broadcast(occurrence, origin);
    Instances chosen;
    for (const Word index : watch.instance_data) add_once(chosen, origin.signal->datum(index));
    for (const Word instance : chosen) {
        deliver(instance, occurrence, origin);
        associate(origin.state, origin.job->forlopp, instance);
        add_once(memory_.by_job[set_of(*origin.job)], instance);
    }
}

/// True if the instance had a transition for it.
bool Monitor::move(Worlds& worlds, std::optional<Word> instance, const Occurrence& occurrence,
                   const Origin& origin) {
    if (failed()) return false;
    Outcome outcome = react(model_->chart, model_->bindings, worlds, occurrence);
    if (!outcome.limit.empty())
        pass_limit(origin.state, outcome.limit);
    else if (outcome.worlds.empty())
        refuse(worlds, instance, outcome, origin);
    else
        worlds = std::move(outcome.worlds);
    return outcome.taken;
}

void Monitor::deliver(Word instance, const Occurrence& occurrence, const Origin& origin) {
    const auto [entry, is_new] = memory_.instances.try_emplace(instance, memory_.fresh);
    if (!is_new) memory_.cells -= cells_of(entry->second);
    move(entry->second, instance, occurrence, origin);
    if (entry->second == memory_.fresh)
        memory_.instances.erase(entry);
    else if ((memory_.cells += cells_of(entry->second)) > limits::cells)
        pass_limit(origin.state,
                   fmt::format("the instances hold more than {} states and values", limits::cells));
}

/// To every instance. A signal needs a transition in one of them.
void Monitor::broadcast(Occurrence occurrence, const Origin& origin) {
    if (model_->instance_name.empty()) {
        move(memory_.fresh, {}, occurrence, origin);
        return;
    }
    const bool needed = !std::exchange(occurrence.optional, true);
    bool taken = move(memory_.fresh, {}, occurrence, origin);
    memory_.cells = 0;
    for (auto entry = memory_.instances.begin(); entry != memory_.instances.end() && !failed();) {
        taken = move(entry->second, entry->first, occurrence, origin) || taken;
        const bool is_fresh = entry->second == memory_.fresh;
        if (!is_fresh) memory_.cells += cells_of(entry->second);
        if (memory_.cells > limits::cells)
            pass_limit(origin.state,
                       fmt::format("the instances hold more than {} states and values", limits::cells));
        entry = is_fresh ? memory_.instances.erase(entry) : std::next(entry);
    }
    if (needed && !taken && !failed())
        refuse(memory_.instances.empty() ? memory_.fresh : memory_.instances.begin()->second, {}, {}, origin);
}

std::string Monitor::subject(std::optional<Word> instance) const {
    return instance ? fmt::format("the model for {} {}", model_->instance_name, *instance) : "the model";
}

void Monitor::refuse(const Worlds& worlds, std::optional<Word> instance, const Outcome& outcome,
                     const Origin& origin) {
    const State& state = origin.state;
    std::string what;
    support::Place place{model_->source.name()};
    bool received = false;
    if (origin.signal == nullptr) {
        what = origin.recovery->text();
    } else {
        runtime::append_signal(what, state, *origin.signal);
        const cp::ObjectUnit& unit = state.stores.unit(origin.job->block);
        place = place_of(unit, unit.code[origin.job->address]);
        received = unit.code[origin.job->address].op == cp::Opcode::Enter;
    }
    support::Diagnostics diagnostics;
    diagnostics.error(place, fmt::format("at {}, {} does not allow {}", support::format_clock(state.clock.ns),
                                         subject(instance), what));
    if (received && origin.signal->sender() != 0) note_senders(state, *origin.signal, diagnostics);
    explain(*model_, worlds, diagnostics);
    for (const std::string& reason : outcome.reasons) diagnostics.note({model_->source.name()}, reason);
    report_ = diagnostics.render();
    machine_.pause();
}

void Monitor::pass_limit(const State& state, const std::string& limit) {
    const Span name = model_->chart.states[Chart::root].span;
    limit_ = {
        support::Severity::error, model_->source.place(name.offset, name.bytes),
        fmt::format("at {}, the model passes a limit: {}", support::format_clock(state.clock.ns), limit)};
    machine_.pause();
}

void Monitor::judge_at_rest(const State& state) {
    if (failed() || !will_do_nothing(state)) return;
    const auto judge = [&](const Worlds& worlds, std::optional<Word> instance) {
        const auto is_content = [&](const World& world) { return world.owed(model_->chart).empty(); };
        if (failed() || std::ranges::any_of(worlds, is_content)) return;
        const Reference& event = model_->chart.events[worlds.front().owed(model_->chart)[0]].name;
        support::Diagnostics diagnostics;
        diagnostics.error(
            model_->source.place(event.span.offset, event.span.bytes),
            fmt::format("{} has fired `{}`, but the system is at rest and that signal has not come",
                        subject(instance), event.name));
        explain(*model_, worlds, diagnostics);
        report_ = diagnostics.render();
    };
    if (model_->instance_name.empty()) judge(memory_.fresh, {});
    for (const auto& [instance, worlds] : memory_.instances) judge(worlds, instance);
}

} // namespace apz::lab::statechart
