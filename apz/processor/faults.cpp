// Detecting and injecting faults, and choosing the recovery.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

/// A restart lasts until it is done, another begins, or the system halts.
void drop_oldest(std::vector<RecoveryEvent>& log, UnloggedRestarts& totals) {
    using Kind = RecoveryEvent::Kind;
    const RecoveryEvent oldest = std::move(log.front());
    log.erase(log.begin());
    if (oldest.kind != Kind::restart) return;
    const auto end = std::ranges::find_if(log, [](const RecoveryEvent& event) {
        return event.kind == Kind::restart || event.kind == Kind::restart_done || event.kind == Kind::halt;
    });
    if (end == log.end()) return;
    ++totals.count;
    totals.outage = totals.outage + (end->time - oldest.time);
    totals.lost_arrivals += end->arrivals_rejected - oldest.arrivals_rejected;
}

} // namespace

std::string RecoveryEvent::text() const {
    switch (kind) {
    case Kind::fault: return fmt::format("FAULT {} block={} line={}", name(code), block, line);
    case Kind::release: return fmt::format("FORLOPP RELEASE fid={}", number(forlopp));
    case Kind::restart: return fmt::format("RESTART {}", name(rank));
    case Kind::restart_done: return "RESTART DONE";
    default: return "HALT";
    }
}

/// A fault at the job's next instruction. It returns false, for its caller to pass on.
bool Processor::raise(Job& job, FaultCode code, std::string cause) {
    if (in_engine_) catch_up(job);
    const Instruction& at = links_.block(job.block).unit->code[job.address];
    if (is_regional(job)) switch_to(RegisterSet::regional);
    raise({code, now(job), job.block, at.line, at.column, std::move(cause), state_.living(job.forlopp)},
          &job);
    return false;
}

void Processor::raise(Fault fault, const Job* job) {
    ++state_.statistics.faults;
    choose_action(fault, job);
    const Fault& raised = state_.recovery.fault.emplace(std::move(fault));
    report({.kind = RecoveryEvent::Kind::fault,
            .forlopp = raised.forlopp,
            .code = raised.code,
            .block = links_.block(raised.block).unit->name,
            .line = raised.line});
}

void Processor::choose_action(Fault& fault, const Job* job) {
    Recovery& recovery = state_.recovery;
    const Options& options = state_.options;
    const LinkedBlock& block = links_.block(fault.block);
    if (block.segment->regional || (recovery.restart && recovery.restart->rank >= Rank::reload)) {
        fault.action = Action::halt;
        fault.reason = block.segment->regional ? "the regional side has no recovery"
                       : recovery.restart->rank == Rank::start
                           ? "the fault is in the initial start"
                           : "the fault is in a restart with reload, the last resort";
        return;
    }
    const auto intensity = [&] {
        return fmt::format("the intensity counter is at {} of {}", recovery.intensity,
                           options.intensity_limit);
    };
    fault.reason = why_no_release(fault, job);
    const bool releasable = fault.reason.empty();
    const auto selective =
        std::ranges::find(options.selective_restarts, block.unit->name, &SelectiveRestart::block);
    // A restart that waited for a lost answer would never end.
    const bool may_wait = selective != options.selective_restarts.end() && fault.code != FaultCode::restart;
    if ((releasable || may_wait) && step_intensity()) {
        fault.reason += (releasable ? "" : ", and ") + intensity();
    } else if (releasable && has_room_to_release(fault.forlopp)) {
        fault.action = Action::release;
        fault.reason = fmt::format("the job has a forlopp, block {} is forlopp-adapted, and {}",
                                   block.unit->name, intensity());
        return;
    } else {
        if (releasable) fault.reason = "job buffer A has no room for the FLRELEASE signals";
        if (may_wait) {
            fault.action = Action::end_job;
            fault.reason +=
                fmt::format(", but block {} has selective restart and {}", block.unit->name, intensity());
            if (selective->delay != never)
                recovery.delayed_restart =
                    std::min(recovery.delayed_restart, after(state_.clock, selective->delay));
            update_due(source::restart_procedure);
            return;
        }
    }
    fault.action = Action::restart;
    fault.rank = automatic_rank();
    fault.reason +=
        fault.rank == Rank::small
            ? "; no automatic restart began within the escalation window"
            : fmt::format("; a {} restart began within the escalation window", name(recovery.last_rank));
}

std::string Processor::why_no_release(const Fault& fault, const Job* job) const {
    if (state_.recovery.restart) return "a restart is under way";
    if (fault.code == FaultCode::congestion) return "releasing one forlopp does not cure congestion";
    if (job != nullptr && links_.destination(job->route).gsn == builtin::flrelease)
        return "the fault is in an FLRELEASE job";
    if (fault.forlopp == no_forlopp) return "the job has no forlopp";
    if (!links_.route_to(builtin::flrelease, number(fault.block)))
        return fmt::format("block {} is not forlopp-adapted: it has no ENTER FLRELEASE",
                           links_.block(fault.block).unit->name);
    return state_.recovery.forlopp_handling ? "" : "forlopp handling is passive";
}

/// True if the counter reaches its limit.
bool Processor::step_intensity() {
    Recovery& recovery = state_.recovery;
    recovery.intensity = state_.intensity() + 1;
    recovery.intensity_stepped = state_.clock;
    return recovery.intensity >= state_.options.intensity_limit;
}

Rank Processor::automatic_rank() const {
    const Recovery& recovery = state_.recovery;
    if (!recovery.last_automatic ||
        state_.clock - *recovery.last_automatic > state_.options.escalation_window)
        return Rank::small;
    return recovery.last_rank == Rank::small ? Rank::large : Rank::reload;
}

void Processor::recover() {
    const Fault fault = *state_.recovery.fault;
    moved_ = true;
    if (fault.action == Action::halt) {
        // The fault and its job stay, to be looked at.
        state_.recovery.halted = true;
        return report({.kind = RecoveryEvent::Kind::halt});
    }
    if (fault.code != FaultCode::restart && state_.running != RegisterSet::idle)
        end_job(state_.job(state_.running));
    if (fault.action == Action::restart) restart(fault.rank, false);
    // An operator who stopped at the fault may have released it by hand.
    if (fault.action == Action::release && state_.living(fault.forlopp) != no_forlopp)
        release(fault.forlopp, false);
    state_.recovery.fault.reset();
}

void Processor::report(RecoveryEvent event) {
    hand_over_due();
    event.time = state_.clock;
    event.arrivals_rejected = state_.statistics.arrivals_rejected;
    std::vector<RecoveryEvent>& log = state_.recovery.log;
    if (log.size() >= Recovery::log_length) drop_oldest(log, state_.statistics.unlogged_restarts);
    log.push_back(std::move(event));
    announce(&Observer::recovered, log.back());
}

bool Processor::injection_fires(const Job& job, const Instruction& instruction) {
    if (state_.clock < injection_near_ || is_regional(job)) return false;
    const auto counts = [&](const Injection& injection) {
        const auto here = [&] { return injection.block == links_.block(job.block).unit->name; };
        switch (injection.kind) {
        case Injection::Kind::time: return true;
        case Injection::Kind::signal:
            return job.steps == 0 && links_.destination(job.route).signal->name == injection.signal &&
                   (injection.block.empty() || here());
        case Injection::Kind::line: return instruction.line == injection.line && here();
        default: return !state_.recovery.restart;
        }
    };
    std::vector<Injection>& injections = state_.input.injections;
    auto firing = injections.end();
    for (auto injection = injections.begin(); injection != injections.end(); ++injection) {
        if (state_.clock < injection->time || !counts(*injection)) continue;
        if (injection->count > 1)
            --injection->count;
        else if (firing == injections.end())
            firing = injection;
    }
    if (firing == injections.end()) return false;
    if (firing->kind == Injection::Kind::rate)
        draw_next(*firing);
    else
        injections.erase(firing);
    arm_injections();
    return true;
}

void Processor::draw_next(Injection& injection) const {
    // A processor is mostly idle, so the first step after a random time is mostly an ENTER. Go on a little.
    constexpr Word furthest_step = 64;
    const double gap_ns = injection.random.exponential() * static_cast<double>(injection.mean_gap.ns);
    const Duration gap{static_cast<std::uint64_t>(std::min(gap_ns, static_cast<double>(end_of_time.ns)))};
    injection.time = after(std::max(injection.time, state_.clock), gap);
    injection.count = injection.random.uniform(1, furthest_step);
}

/// A job that starts this soon before the injection's time must go step by step. Costs are checked as they
/// come.
void Processor::arm_injection(const Injection& injection) {
    const Options& options = state_.options;
    const Duration longest_job = options.job_time + options.step_time * options.job_limit;
    injection_near_ = std::min(injection_near_, injection.time - std::min(injection.time, longest_job));
}

void Processor::arm_injections() {
    injection_near_ = never;
    for (const Injection& injection : state_.input.injections) arm_injection(injection);
}

} // namespace apz::cp
