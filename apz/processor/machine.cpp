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
void Processor::take_tables() {
    if (!links_.adopt(state_.stores)) {
        engine_.reset();
        links_ = Links(state_.stores);
    }
    if (!engine_) {
        const EngineContext context{state_, links_, slice_, *this, assistant};
        engine_ =
            engine_kind_ == EngineKind::native ? make_native_engine(context) : make_interpreter(context);
    }
    for (Job& job : state_.jobs) fit(job);
    Array<Random>& streams = state_.regional.random;
    const auto seeded = static_cast<Word>(streams.size());
    streams.resize(std::max(seeded, links_.block_count()));
    for (Word block = seeded; block < links_.block_count(); ++block)
        streams[block] = {state_.options.seed, "regional " + links_.block(BlockNumber{block + 1}).unit->name};
    admission_limit_ = static_cast<Word>(std::uint64_t{state_.options.buffer_size} * 3 / 4);
    gates_for_ = Level::r;
    held_by_forlopp_.clear();
    for (const SignalQueue& held : state_.held)
        held.for_each([&](SignalView signal) {
            if (signal.forlopp() != no_forlopp) ++held_by_forlopp_[signal.forlopp()];
        });
    find_dues();
    arm_injections();
}

/// Gives a register set room for every block.
void Processor::fit(Job& job) const {
    if (job.registers.size() < links_.most_registers()) job.registers.resize(links_.most_registers());
    if (job.data.size() < limits::signal_data) job.data.resize(limits::signal_data);
    job.texts.resize(limits::text_registers);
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
        if (state_.input.traffic.count == 1) set_due(traffic, due(traffic));
        return;
    }
    const SignalView signal = compose(route, std::max(time, state_.clock), data);
    if (links_.destination(route).delivery == Delivery::regional) return put_on_agenda(signal);
    state_.input.sent.push(signal);
    set_due(sent_arrivals, due(sent_arrivals));
}

void Processor::print(std::string_view line) {
    hand_over_due();
    notify(&Observer::printed, line);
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
    if (state.options != processor_->state_.options) processor_->engine_.reset();
    processor_->state_ = std::move(state);
    processor_->shown_step_.reset();
    processor_->take_tables();
}

void Machine::attach(Observer& observer) { processor_->observers_.push_back(&observer); }
void Machine::detach(Observer& observer) { std::erase(processor_->observers_, &observer); }

Stop Machine::run(const Limit& limit) { return processor_->run(limit); }
bool Machine::paused_by_observer() const { return processor_->paused_; }
void Machine::pause() { processor_->paused_ = processor_->yield_ = true; }

void Machine::send(Duration time, Route route, std::span<const Word> data) {
    processor_->arrive_later(time, route, data, false);
}
void Machine::feed(Duration time, Route route, std::span<const Word> data) {
    processor_->arrive_later(time, route, data, true);
}

void Machine::expect_traffic(bool more) {
    processor_->state_.input.more_traffic = more;
    processor_->set_due(Processor::traffic, processor_->due(Processor::traffic));
}

void Machine::command(Duration time, std::string text) {
    time = std::max(time, state().clock);
    std::vector<TimedCommand>& commands = processor_->state_.input.commands;
    const auto place =
        std::ranges::partition_point(commands, [&](const TimedCommand& other) { return other.due > time; });
    commands.insert(place, {time, std::move(text)});
    processor_->set_due(Processor::commands, processor_->due(Processor::commands));
}

void Machine::inject(Injection injection) {
    Input& input = processor_->state_.input;
    injection.random =
        Random(state().options.seed, "injection " + std::to_string(input.injections_ordered++));
    if (injection.kind == Injection::Kind::rate) processor_->draw_next(injection);
    input.injections.push_back(std::move(injection));
    processor_->arm_injections();
}

Command Machine::take_command() { return std::move(processor_->command_); }
void Machine::print(std::string_view line) { processor_->print(line); }

void Machine::announce(std::string_view text) {
    processor_->hand_over_due();
    processor_->notify(&Observer::announced, text);
}

void Machine::restart(Rank rank) { processor_->restart(rank, true); }

void Machine::release(ForloppId id) {
    if (processor_->has_room_to_release(id))
        processor_->release(id, true);
    else
        restart(Rank::small);
}

void Machine::set_forlopp_handling(bool active) { processor_->state_.recovery.forlopp_handling = active; }

void Machine::take_dump() {
    Stores image = state().stores;
    for (Word block = 1; block <= image.block_count(); ++block)
        initialise(image, BlockNumber{block}, [](const Variable& variable) {
            return variable.retention == Retention::transient || variable.kind == VariableKind::buffer;
        });
    processor_->state_.dump = Shared(std::move(image));
}

void Machine::change_stores(Stores stores) { processor_->change_stores(std::move(stores)); }
DataStore& Machine::data() { return processor_->state_.stores.data; }

void Machine::set_register(RegisterSet set, Word index, Word value) {
    processor_->state_.job(set).registers[index] = value;
}

} // namespace apz::cp
