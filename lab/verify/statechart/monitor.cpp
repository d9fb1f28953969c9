#include "lab/verify/statechart/monitor.hpp"

#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::lab::statechart {
namespace {

using cp::State;
using Events = boost::container::small_vector<Word, 4>;

std::size_t set_of(const cp::Job& job) {
    return job.level == cp::Level::c ? 1 : job.level == cp::Level::d ? 2 : 0;
}

void add_once(Monitor::Instances& instances, Word instance) {
    if (instances.empty() || instances.back() < instance) return instances.push_back(instance);
    const auto place = std::ranges::lower_bound(instances, instance);
    if (*place != instance) instances.insert(place, instance);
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

} // namespace

bool is_at_rest(const State& state) {
    return std::ranges::none_of(state.jobs, &cp::Job::active) &&
           std::ranges::all_of(state.buffers, &cp::SignalQueue::empty) &&
           std::ranges::all_of(state.held, &cp::SignalQueue::empty) && state.time_queues.count == 0 &&
           state.job_table.empty() && !state.recovery.restart && state.regional.jobs.empty() &&
           state.regional.arrivals.empty() && state.readers.empty();
}

Monitor::Monitor(std::shared_ptr<const Model> model, cp::Machine& machine)
    : model_(std::move(model)), machine_(machine), memory_{std::make_shared<Reactions>(*model_)} {
    memory_.untouched = memory_.reactions->number_for(model_->initial);
    machine.attach(*this);
}

void Monitor::restore(const Memory& memory) {
    memory_ = memory;
    report_.clear();
    limit_.reset();
}

void Monitor::put_key(const State& state, cp::Writer& out) const {
    const auto put = [&](Situation situation) {
        out(worlds(situation).size());
        for (const World& world : worlds(situation)) out(world.cells);
    };
    put(memory_.untouched);
    out(memory_.instances.size());
    for (const std::uint64_t instance : memory_.instances.keys()) {
        out(instance);
        put(*memory_.instances.find(instance));
    }
    for (const std::uint64_t key : memory_.by_forlopp.keys())
        if (const cp::ForloppId forlopp{static_cast<Word>(key)}; state.living(forlopp) != cp::no_forlopp)
            out(forlopp, *memory_.by_forlopp.find(key));
    out(cp::no_forlopp, memory_.by_job);
}

void Monitor::focus(const State&, cp::Focus& focus) const {
    for (Word signal = 0; signal < model_->watches.size(); ++signal)
        if (!model_->watches[signal].listeners.empty())
            focus.signals.push_back(cp::GlobalSignalNumber{signal});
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
    if (memory_.reactions->is_full()) renew_reactions();
    const Origin origin{.state = state, .recovery = &event};
    const std::array<Number, 1> data{event.kind == Kind::release ? number(event.forlopp)
                                                                 : number(event.rank)};
    const std::vector<Word>& events = event.kind == Kind::restart ? model_->restart_events[number(event.rank)]
                                      : event.kind == Kind::release ? model_->release_events
                                                                    : model_->restart_done_events;
    if (!events.empty()) ++events_;
    const Occurrence occurrence{events, data, true, event.kind != Kind::restart_done};
    if (event.kind != Kind::release || model_->instance_name.empty()) return broadcast(occurrence, origin);
    // The release ends its interrupted jobs only after this call.
    for (const cp::Job& job : state.jobs)
        if (job.active && job.forlopp == event.forlopp) job_ended(state, job);
    if (const Instances* const members = memory_.by_forlopp.find(number(event.forlopp)))
        for (const Word instance : *members) deliver(instance, occurrence, origin);
}

void Monitor::associate(const State& state, cp::ForloppId forlopp, Word instance) {
    if (state.living(forlopp) == cp::no_forlopp) return;
    cp::Wheel<Instances>& table = memory_.by_forlopp;
    if (Instances* const known = table.find(number(forlopp))) return add_once(*known, instance);
    constexpr std::size_t slack = 64;
    if (table.size() > 2 * state.forlopps.size() + slack)
        for (const std::uint64_t key : table.keys())
            if (state.living(cp::ForloppId{static_cast<Word>(key)}) == cp::no_forlopp) table.erase(key);
    table.insert(number(forlopp)).push_back(instance);
}

void Monitor::observe(const Origin& origin, const Model::Watch& watch, std::span<const Word> events) {
    if (events.empty()) return;
    ++events_;
    if (memory_.reactions->is_full()) renew_reactions();
    const std::vector<cp::Datum>& described = origin.state.description(origin.signal->route()).data;
    std::array<Number, cp::limits::signal_data> data;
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

/// Moves to a new cache, with only the situations that are in use.
void Monitor::renew_reactions() {
    const std::shared_ptr<Reactions> old =
        std::exchange(memory_.reactions, std::make_shared<Reactions>(*model_, memory_.cells));
    const auto move = [&](Situation& situation) {
        situation = memory_.reactions->number_for(old->worlds(situation));
    };
    move(memory_.untouched);
    for (const std::uint64_t instance : memory_.instances.keys()) move(*memory_.instances.find(instance));
}

/// The result does not go on if the check has failed, now or before.
Reactions::Result Monitor::react_to(Situation situation, std::optional<Word> instance,
                                    const Occurrence& occurrence, const Origin& origin) {
    if (failed()) return {};
    if (const Reactions::Result result = memory_.reactions->find(situation, occurrence); result.goes_on)
        return result;
    const Outcome outcome = react(model_->chart, model_->bindings, worlds(situation), occurrence);
    if (outcome.limit.empty())
        refuse(worlds(situation), instance, outcome, origin);
    else
        pass_limit(origin.state, outcome.limit);
    return {};
}

/// True if the instance had a transition for it.
bool Monitor::deliver(Word instance, const Occurrence& occurrence, const Origin& origin) {
    Situation* const listed = memory_.instances.find(instance);
    const Reactions::Result result =
        react_to(listed != nullptr ? *listed : memory_.untouched, instance, occurrence, origin);
    if (!result.goes_on) return false;
    if (listed != nullptr) memory_.cells -= memory_.reactions->cells(*listed);
    if (result.next != memory_.untouched) {
        (listed != nullptr ? *listed : memory_.instances.insert(instance)) = result.next;
        memory_.cells += memory_.reactions->cells(result.next);
    } else if (listed != nullptr) {
        memory_.instances.erase(instance);
    }
    if (memory_.cells > limits::cells)
        pass_limit(origin.state,
                   fmt::format("the instances hold more than {} states and values", limits::cells));
    return result.taken;
}

/// To every instance. A signal needs a transition in one of them.
void Monitor::broadcast(Occurrence occurrence, const Origin& origin) {
    const bool needed = !model_->instance_name.empty() && !std::exchange(occurrence.optional, true);
    const Reactions::Result result = react_to(memory_.untouched, {}, occurrence, origin);
    if (!result.goes_on) return;
    memory_.untouched = result.next;
    bool taken = result.taken;
    for (const std::uint64_t instance : memory_.instances.keys())
        taken = deliver(static_cast<Word>(instance), occurrence, origin) || taken;
    if (!needed || taken || failed()) return;
    const std::vector<std::uint64_t> listed = memory_.instances.keys();
    refuse(worlds(listed.empty() ? memory_.untouched : *memory_.instances.find(listed.front())), {}, {},
           origin);
}

std::string Monitor::subject(std::optional<Word> instance) const {
    return instance ? fmt::format("the model for {} {}", model_->instance_name, *instance) : "the model";
}

void Monitor::refuse(const Worlds& before, std::optional<Word> instance, const Outcome& outcome,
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
    explain(*model_, before, diagnostics);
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

bool Monitor::is_owed(Situation situation) const {
    return std::ranges::none_of(worlds(situation),
                                [&](const World& world) { return world.owed(model_->chart).empty(); });
}

std::size_t Monitor::owed_instances() const {
    if (model_->instance_name.empty()) return is_owed(memory_.untouched) ? 1 : 0;
    return std::ranges::count_if(memory_.instances.keys(),
                                 [&](std::uint64_t key) { return is_owed(*memory_.instances.find(key)); });
}

void Monitor::judge_at_rest(const State& state) {
    if (failed() || !is_at_rest(state)) return;
    const auto judge = [&](Situation situation, std::optional<Word> instance) {
        if (failed() || !is_owed(situation)) return;
        const Reference& event = model_->chart.events[worlds(situation).front().owed(model_->chart)[0]].name;
        support::Diagnostics diagnostics;
        diagnostics.error(
            model_->source.place(event.span.offset, event.span.bytes),
            fmt::format("{} has fired `{}`, but the system is at rest and that signal has not come",
                        subject(instance), event.name));
        explain(*model_, worlds(situation), diagnostics);
        report_ = diagnostics.render();
    };
    if (model_->instance_name.empty()) judge(memory_.untouched, {});
    for (const std::uint64_t key : memory_.instances.keys())
        judge(*memory_.instances.find(key), static_cast<Word>(key));
}

std::string Monitor::worlds_text(std::optional<Word> instance) const {
    constexpr std::size_t most_listed = 50;
    const std::string& name = model_->instance_name;
    std::string text;
    const auto add = [&](const std::string& title, const Situation* listed) {
        for (const World& world : worlds(listed != nullptr ? *listed : memory_.untouched))
            text += fmt::format("{}: {}\n", title, describe(*model_, world));
    };
    const auto add_instance = [&](std::uint64_t key) {
        add(fmt::format("{} {}", name, key), memory_.instances.find(key));
    };
    if (name.empty()) {
        add("The model", nullptr);
    } else if (instance) {
        add_instance(*instance);
    } else {
        const std::vector<std::uint64_t> listed = memory_.instances.keys();
        std::ranges::for_each(std::span(listed).first(std::min(listed.size(), most_listed)), add_instance);
        if (listed.size() > most_listed)
            text += fmt::format("and {} more instances; give a {} to see one\n", listed.size() - most_listed,
                                name);
        add(fmt::format("Every {}{}", listed.empty() ? "" : "other ", name), nullptr);
    }
    return text;
}

} // namespace apz::lab::statechart
