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
    if (probes_.watches_forlopps && !watching_jobs() && watched_forlopp_lives()) {
        detail_ = Detail::jobs;
        yield_ = true;
    }
    return true;
}

void Processor::stop_forlopp(Job& job, const LinkedBlock&, const Instruction&) {
    if (state_.living(job.forlopp) != no_forlopp) erase_forlopp(std::exchange(job.forlopp, no_forlopp));
}

void Processor::erase_forlopp(ForloppId id) {
    state_.forlopps.erase(number(id));
    if (probes_.watches_forlopps && std::ranges::count(focus_.forlopps, id) != 0) ask_again();
}

bool Processor::join_or_leave(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    Forlopp* const current = job.forlopp == no_forlopp ? nullptr : state_.forlopps.find(number(job.forlopp));
    if (current == nullptr) return true;
    const Word at = record(job, block, instruction.b, instruction.a);
    if (at == none) return false;
    const Member member{job.block, instruction.b, at};
    Members& members = current->members;
    if (instruction.op == Opcode::ForloppLeave)
        members.remove(member);
    else if (members.size() < limits::forlopp_members || members.contains(member))
        members.add(member);
    else
        return raise(job, FaultCode::congestion,
                     fmt::format("the forlopp is full with {} members", limits::forlopp_members));
    return true;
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
    erase_forlopp(id);
    const auto purge = [&](SignalQueue& queue) {
        const Word count = count_of(queue, id);
        if (count == 0) return;
        state_.statistics.discarded += count;
        queue.remove_if([&](SignalView signal) {
            if (signal.forlopp() == id) free_buffers(signal);
            return signal.forlopp() == id;
        });
    };
    std::ranges::for_each(state_.buffers, purge);
    if (held_by_forlopp_.erase(id) > 0) std::ranges::for_each(state_.held, purge);
    for (const TimerPlace& timer : state_.time_queues.take_places(id)) {
        free_buffers(SignalView(state_.time_queues.find(timer)));
        state_.time_queues.cancel(timer);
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
            if (follow(member)) members.add(member);
    }
}

} // namespace apz::cp
