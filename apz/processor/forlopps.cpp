// The forlopp manager. Identities are never used again, so a signal or job whose forlopp has stopped keeps
// the number, and it reads as none.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

Word count_of(const SignalQueue& queue, ForloppId id) {
    Word count = 0;
    queue.for_each([&](SignalView signal) { count += signal.forlopp() == id ? 1 : 0; });
    return count;
}

} // namespace

bool Processor::start_forlopp(Job& job, const LinkedBlock&, const Instruction&) {
    Wheel<Forlopp>& forlopps = state_.forlopps;
    if (forlopps.size() >= limits::forlopps)
        return raise(
            job, FaultCode::congestion,
            fmt::format("the forlopp table is full with {} forlopps; FLSTOP ends one", forlopps.size()));
    if (state_.forlopps_started == none)
        return raise(job, FaultCode::congestion, "all forlopp identities are used up");
    job.forlopp = ForloppId{++state_.forlopps_started};
    forlopps.insert(number(job.forlopp));
    // The next slot has not been touched for a whole turn of the wheel.
    const Forlopp& next = forlopps.slot_values[(number(job.forlopp) + 1) & forlopps.mask];
    __builtin_prefetch(&next.members);
    __builtin_prefetch(&next.timers);
    return true;
}

void Processor::stop_forlopp(Job& job, const LinkedBlock&, const Instruction&) {
    if (state_.living(job.forlopp) != no_forlopp)
        state_.forlopps.erase(number(std::exchange(job.forlopp, no_forlopp)));
}

void Processor::set_or_get_forlopp(Job& job, const LinkedBlock&, const Instruction& instruction) {
    Word& operand = job.registers[instruction.a];
    if (instruction.op == Opcode::ForloppResume)
        job.forlopp = state_.living(ForloppId{operand});
    else
        operand = number(state_.living(job.forlopp));
}

bool Processor::join_or_leave(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    Forlopp* const current = job.forlopp == no_forlopp ? nullptr : state_.forlopps.find(number(job.forlopp));
    if (current == nullptr) return true;
    const Word at = record(job, block, instruction.b, instruction.a);
    if (at == none) return false;
    const Member member{job.block, instruction.b, at};
    const auto found = std::ranges::find(current->members, member);
    if (instruction.op == Opcode::ForloppJoin && found == current->members.end()) {
        if (current->members.size() >= limits::forlopp_members)
            return raise(job, FaultCode::congestion,
                         fmt::format("the forlopp is full with {} members", limits::forlopp_members));
        current->members.push_back(member);
    }
    if (instruction.op == Opcode::ForloppLeave && found != current->members.end())
        current->members.erase(found);
    return true;
}

void Processor::note_timer(ForloppId id, const TimerPlace& place) {
    Forlopp* const forlopp = state_.forlopps.find(number(id));
    if (forlopp == nullptr) return;
    auto& timers = forlopp->timers;
    // Sweeping at each power of two keeps the list in proportion to the timers that still wait.
    if (timers.size() >= 2 && std::has_single_bit(timers.size())) {
        const auto gone = [&](const TimerPlace& timer) { return state_.time_queues.find(timer) == nullptr; };
        if (timers.size() == 2 || gone(timers[timers.size() / 2]) ||
            2 * std::ranges::count_if(timers, gone) >= std::ssize(timers))
            timers.erase(std::remove_if(timers.begin(), timers.end(), gone), timers.end());
    }
    timers.push_back(place);
}

bool Processor::has_room_to_release(ForloppId id) const {
    const SignalQueue& a = state_.buffers[number(Level::a)];
    return a.count - count_of(a, id) + state_.forlopps.find(number(id))->members.size() <=
           state_.options.buffer_size;
}

void Processor::release(ForloppId id, bool ordered) {
    ++state_.statistics.forlopp_releases;
    report({.kind = RecoveryEvent::Kind::release, .ordered = ordered, .forlopp = id});
    const Forlopp forlopp = std::move(*state_.forlopps.find(number(id)));
    state_.forlopps.erase(number(id));
    const auto purge = [&](SignalQueue& queue) {
        if (count_of(queue, id) == 0) return;
        queue.remove_if([&](SignalView signal) {
            if (signal.forlopp() == id) free_buffers(signal);
            return signal.forlopp() == id;
        });
    };
    std::ranges::for_each(state_.buffers, purge);
    if (held_by_forlopp_.erase(id) > 0) std::ranges::for_each(state_.held, purge);
    for (const TimerPlace& timer : forlopp.timers) {
        if (const Word* words = state_.time_queues.find(timer)) {
            free_buffers(SignalView(words));
            state_.time_queues.cancel(timer);
        }
    }
    for (Job& job : state_.jobs)
        if (job.active && job.forlopp == id) end_job(job);
    for (const Member& member : forlopp.members)
        if (const std::optional<Route> route = links_.route_to(builtin::flrelease, number(member.block)))
            enqueue(compose(*route, state_.clock, std::array{member.record, number(id), member.file + 1}),
                    Level::a);
    find_dues();
}

/// Points the members at the files of the stores that are about to replace the present ones.
void Processor::follow_files(const Stores& next) {
    const auto follow = [&](Member& member) {
        if (number(member.block) > next.block_count()) return false;
        const std::vector<File>& files = next.unit(member.block).files;
        const auto file =
            std::ranges::find(files, links_.block(member.block).unit->files[member.file].name, &File::name);
        member.file = static_cast<Word>(file - files.begin());
        return file != files.end() && member.record < next.file_size(member.block, member.file);
    };
    for (const std::uint64_t id : state_.forlopps.keys()) {
        auto& members = state_.forlopps.find(id)->members;
        for (Member member : std::exchange(members, {}))
            if (follow(member)) members.push_back(member);
    }
}

} // namespace apz::cp
