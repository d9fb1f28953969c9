#include "apz/processor/processor.hpp"

#include <set>

namespace apz::cp {
namespace {

State at_rest(Stores stores, Options options) {
    State state;
    state.dump = Shared(Stores{stores.program, stores.reference});
    state.stores = std::move(stores);
    state.recovery.noise = Random(options.seed, "scramble");
    state.options = std::move(options);
    return state;
}

/// The handles that the buffer variables hold.
std::set<Word> held_buffers(const Stores& stores) {
    std::set<Word> handles;
    for (Word block = 1; block <= stores.block_count(); ++block) {
        for (Word index = 0; index < stores.unit(BlockNumber{block}).variables.size(); ++index) {
            const Location place = stores.locate(BlockNumber{block}, index);
            if (place.variable->kind != VariableKind::buffer) continue;
            for (Word record = 0; record < place.records; ++record)
                handles.insert(stores.data.get(place, record));
        }
    }
    return handles;
}

} // namespace

Processor::Processor(State state, EngineKind engine) : state_(std::move(state)), engine_kind_(engine) {
    take_tables();
}

/// Brings all that is derived from the state up to date.
void Processor::take_tables(bool options_changed) {
    const bool same_tables = links_.adopt(state_.stores);
    if (!same_tables || options_changed) {
        hand_over_log();
        collect_counts();
        if (!same_tables) links_ = Links(state_.stores);
        place_probes();
        ask_again();
    }
    seed_costs();
    for (Job& job : state_.jobs) {
        fit(job);
        if (!job.active || probes_.at(place_of(job)).cost == none) job.cost_left.reset();
    }
    Array<Random>& streams = state_.regional.random;
    const auto seeded = static_cast<Word>(streams.size());
    streams.resize(std::max(seeded, links_.block_count()));
    for (Word block = seeded; block < links_.block_count(); ++block)
        streams[block] = {state_.options.seed, "regional " + links_.block(BlockNumber{block + 1}).unit->name};
    admission_limit_ = static_cast<Word>(std::uint64_t{state_.options.buffer_size} * 3 / 4);
    for (const Level level : {Level::a, Level::b, Level::c, Level::d}) set_gate(level);
    held_by_forlopp_.clear();
    for (const SignalQueue& held : state_.held)
        held.for_each([&](SignalView signal) {
            if (signal.forlopp() != no_forlopp) ++held_by_forlopp_[signal.forlopp()];
        });
    find_dues();
    arm_injections();
}

/// After the state has been replaced or edited from outside.
void Processor::take_state(bool options_changed) {
    shown_step_.reset();
    shows_next_step_ = false;
    // An observer that goes back with the machine may have seen a part of these jobs.
    for (const Job& job : state_.jobs) followed(job) = job.active;
    take_tables(options_changed);
}

/// Gives a register set room for every block.
void Processor::fit(Job& job) const {
    if (job.registers.size() < links_.most_registers()) job.registers.resize(links_.most_registers());
    if (job.data.size() < limits::signal_data) job.data.resize(limits::signal_data);
    job.texts.fit(links_.most_texts());
    const std::size_t share = job.kept_share();
    if (share >= links_.most_kept()) return;
    Array<Word> kept(std::size_t{links_.most_kept()} * limits::open_combined_signals);
    for (std::size_t frame = 0; frame < limits::open_combined_signals; ++frame)
        std::copy_n(job.kept.data() + frame * share, share, kept.data() + frame * links_.most_kept());
    job.kept = std::move(kept);
}

void Processor::change_stores(Stores stores) {
    follow_files(stores);
    const std::set<Word> still_held = held_buffers(stores);
    for (const Word handle : held_buffers(state_.stores))
        if (!still_held.contains(handle)) state_.pool.free(handle);
    state_.stores = std::move(stores);
    take_tables();
    if (!state_.recovery.restart)
        set_job_table();
    else
        state_.recovery.restart->phases.resize(links_.block_count());
}

void Processor::arrive_later(Duration time, Route route, std::span<const Word> data, bool in_order) {
    if (in_order) {
        Word* place = state_.input.traffic.push(entry::data + static_cast<Word>(data.size()));
        write_entry(place, route, links_.destination(route).level, no_forlopp, 0, time, data);
        if (state_.input.traffic.count == 1) update_due(source::traffic);
        return;
    }
    const SignalView signal = compose(route, std::max(time, state_.clock), data);
    if (links_.destination(route).delivery == Delivery::regional) return put_on_agenda(signal);
    state_.input.sent.push(signal);
    update_due(source::sent_arrivals);
}

void Processor::print(std::string_view line) {
    hand_over_due();
    announce(&Observer::printed, line);
}

Machine::Machine(Stores stores, Options options, EngineKind engine)
    : Machine(at_rest(std::move(stores), std::move(options)), engine) {
    processor_->start();
}

Machine::Machine(State state, EngineKind engine)
    : processor_(std::make_unique<Processor>(std::move(state), engine)) {}
Machine::Machine(Machine&&) noexcept = default;
Machine& Machine::operator=(Machine&&) noexcept = default;
Machine::~Machine() = default;

const State& Machine::state() const { return processor_->state_; }

void Machine::restore(State state) {
    const bool options_changed = state.options != processor_->state_.options;
    processor_->state_ = std::move(state);
    processor_->take_state(options_changed);
}

void Machine::modify(const std::function<void(State&)>& change) {
    change(processor_->state_);
    processor_->take_state(false);
}

void Machine::attach(Observer& observer) {
    processor_->observers_.push_back(&observer);
    processor_->arrivals_heard_ = processor_->departures_heard_ = true;
}

void Machine::detach(Observer& observer) {
    for (auto* list : {&processor_->observers_, &processor_->focused_, &processor_->log_readers_})
        std::erase(*list, &observer);
}

Stop Machine::run(const Limit& limit) { return processor_->run(limit); }
bool Machine::paused_by_observer() const { return processor_->paused_; }
void Machine::pause() { processor_->paused_ = processor_->yield_ = true; }
Pause Machine::pause_reason() const {
    return processor_->paused_ ? Pause::observer : processor_->pause_reason_;
}
bool Machine::before_step() const { return processor_->before_step_; }
void Machine::ask_again() { processor_->ask_again(); }

void Machine::count_steps(bool on) {
    if (on == processor_->counting_) return;
    processor_->collect_counts();
    processor_->counting_ = on;
    processor_->place_probes();
}

std::vector<Counts> Machine::take_counts() {
    processor_->collect_counts();
    return std::exchange(processor_->counts_, {});
}

void Machine::send(Duration time, Route route, std::span<const Word> data) {
    processor_->arrive_later(time, route, data, false);
}
void Machine::feed(Duration time, Route route, std::span<const Word> data) {
    processor_->arrive_later(time, route, data, true);
}

void Machine::expect_traffic(bool more) {
    processor_->state_.input.more_traffic = more;
    processor_->update_due(source::traffic);
}

void Machine::command(Duration time, std::string text) {
    processor_->state_.input.commands.add({std::max(time, state().clock), std::move(text)});
    processor_->update_due(source::commands);
}

void Machine::inject(Injection injection) {
    Input& input = processor_->state_.input;
    injection.random =
        Random(state().options.seed, "injection " + std::to_string(input.injections_ordered++));
    if (injection.kind == Injection::Kind::rate) processor_->draw_next(injection);
    input.injections.push_back(std::move(injection));
    processor_->arm_injection(input.injections.back());
}

void Machine::stub(Stub stub) {
    std::vector<Stub>& stubs = processor_->state_.input.stubs;
    std::erase_if(stubs, [&](const Stub& old) { return old.forward == stub.forward; });
    stubs.push_back(std::move(stub));
}

Command Machine::take_command() { return std::move(processor_->command_); }
void Machine::print(std::string_view line) { processor_->print(line); }

void Machine::announce(std::string_view text) {
    processor_->hand_over_due();
    processor_->announce(&Observer::announced, text);
}

void Machine::restart(Rank rank) { processor_->restart(rank, true); }

void Machine::release(ForloppId id) {
    if (processor_->has_room_to_release(id))
        processor_->release(id, true);
    else
        restart(Rank::small);
}

void Machine::set_forlopp_handling(bool active) { processor_->state_.recovery.forlopp_handling = active; }

void Machine::take_dump() { processor_->state_.dump = Shared(dump_image(state().stores)); }

void Machine::change_stores(Stores stores) { processor_->change_stores(std::move(stores)); }
DataStore& Machine::data() { return processor_->state_.stores.data; }

void Machine::set_register(RegisterSet set, Word index, Word value) {
    processor_->state_.job(set).registers[index] = value;
}

} // namespace apz::cp
