// The start and restart procedure.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

constexpr Duration time_to_answer = second * 10;

bool cleared_by_small(const Variable& variable) {
    return variable.kind == VariableKind::buffer || variable.retention == Retention::clear;
}
bool cleared_by_large(const Variable& variable) {
    return cleared_by_small(variable) || variable.retention == Retention::semiclear;
}
bool reset_by_start(const Variable& variable) {
    return cleared_by_large(variable) || variable.retention == Retention::transient;
}

void scramble(DataStore& data, const Location& place, Random& noise) {
    for (Word record = 0; record < place.records; ++record) {
        if (place.variable->kind == VariableKind::string) {
            std::string text(place.variable->length, ' ');
            for (char& c : text) c = static_cast<char>(noise.uniform('A', 'Z'));
            data.set_text(place, record, text);
            continue;
        }
        for (Word element = 0; element < place.elements; ++element)
            data.set(place, record, element, static_cast<Word>(noise.next()));
    }
}

/// The dump's programs. The signals and rows that came later stay, retired, since input to come may use them.
Shared<ProgramStore> program_to_reload(const Shared<ProgramStore>& dumped, const ProgramStore& present) {
    if (dumped->gsdt.size() >= present.gsdt.size()) return dumped;
    ProgramStore program = *dumped;
    program.signals.insert(program.signals.end(), present.signals.begin() + std::ssize(program.signals),
                           present.signals.end());
    for (std::size_t row = program.gsdt.size(); row < present.gsdt.size(); ++row)
        program.gsdt.push_back({present.gsdt[row].signal, present.gsdt[row].block, none});
    return Shared(std::move(program));
}

} // namespace

void Processor::start() {
    treat_variables(Rank::start);
    state_.recovery.restart = Restart{.phases = std::vector<std::vector<Word>>(links_.block_count())};
    for (Word block = 1; block <= links_.block_count(); ++block) {
        const std::optional<Route> route = links_.route_to(builtin::sttor, block);
        const Word start = number(Rank::start);
        if (route && links_.destination(*route).delivery == Delivery::regional)
            put_on_agenda(compose(*route, {}, std::array<Word, 7>{start, 1, 0, 0, 0, start, block}));
    }
    find_dues();
    send_sttor();
}

void Processor::restart(Rank rank, bool ordered) {
    Recovery& recovery = state_.recovery;
    ++state_.statistics.restarts[number(rank)];
    report({.kind = RecoveryEvent::Kind::restart, .ordered = ordered, .rank = rank});
    if (!ordered) {
        recovery.last_automatic = state_.clock;
        recovery.last_rank = rank;
    }
    for (Job& job : state_.jobs)
        if (job.active) end_job(job);
    for (auto* queues : {&state_.buffers, &state_.held}) {
        for (SignalQueue& queue : *queues) {
            state_.statistics.discarded += queue.count;
            queue.clear();
        }
    }
    held_by_forlopp_.clear();
    state_.time_queues = {};
    state_.job_table.clear();
    state_.forlopps = {};
    if (probes_.watches_forlopps) ask_again();
    state_.devices.clear();
    state_.readers.clear();
    state_.pool = {};
    recovery.fault.reset();
    recovery.intensity = 0;
    recovery.delayed_restart = never;
    if (rank == Rank::reload) reload();
    treat_variables(rank);
    recovery.restart = Restart{.rank = rank,
                               .due = after(state_.clock, state_.options.outage[number(rank)]),
                               .phases = std::vector<std::vector<Word>>(links_.block_count())};
    find_dues();
}

void Processor::treat_variables(Rank rank) {
    const auto reset = rank == Rank::small   ? cleared_by_small
                       : rank == Rank::large ? cleared_by_large
                                             : reset_by_start;
    const bool noisy = state_.options.scramble && (rank == Rank::large || rank == Rank::reload);
    for (Word index = 1; index <= links_.block_count(); ++index) {
        const LinkedBlock& block = links_.block(BlockNumber{index});
        if (block.segment->regional && rank != Rank::start) continue;
        initialise(state_.stores, BlockNumber{index}, reset);
        for (const Location& place : block.variables) {
            const Variable& variable = *place.variable;
            if (noisy && !reset(variable) && variable.retention != Retention::reload &&
                variable.kind != VariableKind::parameter)
                scramble(state_.stores.data, place, state_.recovery.noise);
        }
    }
}

void Processor::reload() {
    const Stores& dump = *state_.dump;
    Stores next = lay_out(program_to_reload(dump.program, *state_.stores.program), dump.file_sizes());
    carry_over(state_.stores, next, [](const Segment& segment, const Variable& variable) {
        return segment.regional || variable.retention != Retention::reload;
    });
    if (dump.data.bytes.size() > 0)
        carry_over(dump, next, [](const Segment& segment, const Variable& variable) {
            return !segment.regional && variable.retention == Retention::reload;
        });
    state_.stores = std::move(next);
    take_tables();
}

void Processor::restart_falls_due() {
    const std::optional<Restart>& under_way = state_.recovery.restart;
    if (!under_way || state_.recovery.delayed_restart < under_way->due)
        return restart(automatic_rank(), false);
    if (under_way->phase == 0) return send_sttor();
    raise({FaultCode::restart, state_.clock, under_way->block, 0, 0,
           fmt::format("no STTORRY with key {} came within 10 s of the STTOR of phase {}",
                       number(under_way->block), under_way->phase)},
          nullptr);
}

/// To the next block of the phase, or the first of the next phase. With none left, the restart is over.
void Processor::send_sttor() {
    Restart& procedure = *state_.recovery.restart;
    Word block = number(procedure.block);
    for (Word phase = std::max(procedure.phase, 1U); phase <= limits::last_phase; ++phase, block = 0) {
        while (++block <= links_.block_count()) {
            const std::vector<Word>& listed = procedure.phases[block - 1];
            if (phase > 1 && std::ranges::find(listed, phase) == listed.end()) continue;
            const std::optional<Route> route = links_.route_to(builtin::sttor, block);
            if (!route || links_.destination(*route).delivery != Delivery::job) continue;
            procedure.phase = phase;
            procedure.block = BlockNumber{block};
            procedure.due = after(state_.clock, time_to_answer);
            const Word rank = number(procedure.rank);
            enqueue(compose(*route, state_.clock, std::array<Word, 7>{rank, phase, 0, 0, 0, rank, block}),
                    Level::a);
            update_due(source::restart_procedure);
            yield_ = true;
            return;
        }
    }
    finish_restart();
}

void Processor::take_start_answer(SignalView answer) {
    constexpr Word first_phase_datum = 3;
    std::optional<Restart>& procedure = state_.recovery.restart;
    if (!procedure || procedure->phase == 0 || answer.datum(0) != number(procedure->block)) return;
    std::vector<Word>& phases = procedure->phases[number(procedure->block) - 1];
    phases.clear();
    for (Word index = first_phase_datum;
         index < limits::signal_data && answer.datum(index) != limits::last_phase + 1; ++index)
        if (answer.datum(index) > 1) phases.push_back(answer.datum(index));
    send_sttor();
}

void Processor::finish_restart() {
    const Rank rank = state_.recovery.restart->rank;
    state_.recovery.restart.reset();
    for (Injection& injection : state_.input.injections)
        if (injection.kind == Injection::Kind::rate && injection.time < state_.clock) draw_next(injection);
    arm_injections();
    set_job_table();
    yield_ = true;
    if (rank != Rank::start) report({.kind = RecoveryEvent::Kind::restart_done, .rank = rank});
}

} // namespace apz::cp
