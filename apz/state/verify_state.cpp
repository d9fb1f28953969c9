// The verifier of a running machine's state.
#include "apz/state/link_rules.hpp"
#include "apz/state/state.hpp"
#include "apz/state/verify.hpp"

namespace apz::cp {
namespace {

/// A reload puts the dump's tables under the input to come, so each row must mean the same in both.
void verify_dump(const State& state) {
    require(static_cast<bool>(state.dump), "there is no image for a reload");
    const Stores& dump = *state.dump;
    if (dump.data.bytes.size() == 0)
        verify_tables(dump);
    else
        verify(dump);
    const auto agree = [](const auto& a, const auto& b, const auto& same) {
        return std::equal(a.begin(), a.begin() + std::min(std::ssize(a), std::ssize(b)), b.begin(), same);
    };
    const ProgramStore& now = *state.stores.program;
    require(agree(now.signals, dump.program->signals, std::equal_to{}) &&
                agree(now.gsdt, dump.program->gsdt,
                      [](const GsdtRow& a, const GsdtRow& b) {
                          return a.signal == b.signal &&
                                 (a.block == BlockNumber::outside) == (b.block == BlockNumber::outside);
                      }),
            "the image for a reload is of another system");
}

void verify_pool(const BufferPool& pool) {
    require(pool.buffers.size() <= limits::buffers, "there are too many buffers");
    std::uint64_t elements = 0;
    std::vector<Word> vacant;
    for (Word handle = 1; handle <= pool.buffers.size(); ++handle) {
        if (const std::vector<Word>* buffer = pool.find(handle))
            elements += buffer->size();
        else
            vacant.push_back(handle);
    }
    std::vector<Word> free_handles = pool.free_handles;
    std::ranges::sort(free_handles);
    require(elements == pool.elements && elements <= limits::buffer_pool_elements && free_handles == vacant,
            "the counts of the buffer pool are wrong");
}

void verify_waits(const Waits& waits, Duration clock) {
    const std::size_t most_bins = Waits::bin_of(never.ns / 2) + 192;
    require(waits.longest() <= clock && waits.bins.size() <= most_bins &&
                (waits.bound_ns == 0 || Waits::bin_of(waits.longest().ns) < waits.bins.size()),
            "a histogram of waits is impossible");
}

class StateVerifier {
public:
    explicit StateVerifier(const State& state) : state_(state), program_(*state.stores.program) {}

    void run() const {
        clock();
        jobs();
        job_buffers();
        time_queues();
        forlopps();
        job_table();
        devices();
        verify_pool(state_.pool);
        recovery();
        input();
        for (const BufferStatistics& buffer : state_.statistics.buffers)
            verify_waits(buffer.waits, state_.clock);
        for (const JobRecord& record : state_.history) row(record.route);
    }

private:
    const Segment& segment(BlockNumber block) const {
        require(number(block) - 1 < program_.segments.size(), "a block number is out of range");
        return program_.segments[number(block) - 1];
    }

    const GsdtRow& row(Route route) const {
        require(number(route) < program_.gsdt.size(), "a signal's route is not in the GSDT");
        return program_.gsdt[number(route)];
    }

    /// The job buffer that starts the route's jobs: R if it leads out of the central processor.
    Level level_of(Route route) const {
        const GsdtRow& to = row(route);
        if (to.signal == builtin::read) return Level::c;
        require(to.block == BlockNumber::outside || to.lsn != none, "a waiting signal has no receiver");
        return to.lsn == none || segment(to.block).regional ? Level::r : job_level(state_.description(route));
    }

    /// `trailing` words follow its data.
    void entry(SignalView signal, Word trailing = 0) const {
        row(signal.route());
        const std::span<const Word> data = signal.data();
        require(data.size() >= trailing, "a signal has fewer data than its description");
        verify_data(state_.description(signal.route()), data.first(data.size() - trailing));
    }

    /// A signal that has been sent, and waits for job buffer `level` or in it.
    void waiting(SignalView signal, Level level) const {
        entry(signal);
        require(level_of(signal.route()) == level, "a signal waits at a level that is not its own");
    }

    void clock() const {
        const Options& options = state_.options;
        require(at_most(state_.running, RegisterSet::idle), "the running job is unknown");
        const std::uint64_t steps = state_.running == RegisterSet::idle
                                        ? options.job_limit
                                        : std::min(state_.job(state_.running).steps, options.job_limit);
        require(state_.clock <= end_of_time + options.job_time + options.step_time * steps &&
                    state_.r_handed <= state_.clock && state_.regional.clock <= state_.clock,
                "a clock is impossible");
    }

    /// What holds for a job that is in progress, or waits in a READ.
    const Instruction& job(const Job& job, bool regional) const {
        row(job.route);
        const auto code = [&](BlockNumber block, Word address) -> const Instruction& {
            const Segment& in = segment(block);
            require(in.regional == regional && address < in.unit->code.size(), "a job is outside its code");
            return in.unit->code[address];
        };
        const Instruction& next = code(job.block, job.address);
        const ObjectUnit& unit = *segment(job.block).unit;
        require(job.steps <= state_.options.job_limit && job.depth <= limits::open_combined_signals &&
                    job.registers.size() >= unit.registers,
                "a job's counts or registers are impossible");
        for (const Frame& frame : std::span(job.frames).first(job.depth)) {
            const Instruction& call = code(frame.block, frame.address);
            require(call.op == Opcode::Call && call.e <= job.kept_share(),
                    "an open combined signal has no sender");
        }
        require(!job.cost_left || (next.op == Opcode::Enter && !regional),
                "a job has a cost but is at no entry");
        if (next.op == Opcode::Enter) received_data(unit.signals[next.a], job.data);
        return next;
    }

    static void received_data(const SignalDescription& signal, const Array<Word>& data) {
        require(data.size() >= signal.data.size(), "a job lacks the data of its signal");
        for (std::size_t index = 0; index < signal.data.size(); ++index)
            require(signal.data[index].kind != DatumKind::string ||
                        ((data[index] & 0xFFFFU) <= 4 * limits::string_length &&
                         (data[index] >> 16U) + ((data[index] & 0xFFFFU) + 3) / 4 <= data.size()),
                    "a string datum is out of place");
    }

    void jobs() const {
        constexpr std::array<Level, 4> lowest{Level::b, Level::c, Level::d, Level::r};
        for (std::size_t set = 0; set < state_.jobs.size(); ++set) {
            const Job& each = state_.jobs[set];
            require(at_most(each.level, Level::r), "a job has an unknown level");
            if (!each.active) continue;
            require(each.level == lowest[set] || (set == 0 && each.level < Level::b),
                    "a job has the registers of another level");
            job(each, each.level == Level::r);
        }
        const RegisterSet running = state_.running;
        const std::optional<Fault>& fault = state_.recovery.fault;
        require(running == RegisterSet::idle || state_.job(running).active, "the running job has ended");
        require(!state_.job(RegisterSet::thl).active || running == RegisterSet::thl,
                "a traffic-level job is interrupted");
        require(running != RegisterSet::thl ||
                    state_.job(running).number == static_cast<Word>(state_.statistics.jobs),
                "a traffic-level job runs, but is not the latest job");
        require(!state_.job(RegisterSet::regional).active ||
                    (running == RegisterSet::regional && fault && fault->action == Action::halt),
                "a regional job is in progress");
    }

    void job_buffers() const {
        for (Word index = 0; index < level_count; ++index) {
            const auto level = static_cast<Level>(index);
            const auto due = [&](SignalView signal) {
                require(signal.time() <= state_.clock, "a signal waits since a time to come");
            };
            state_.buffers[index].for_each([&](SignalView signal) {
                due(signal);
                if (level != Level::job_table) return waiting(signal, level);
                entry(signal, 1);
                tick_route(signal.route());
            });
            state_.held[index].for_each([&](SignalView signal) {
                due(signal);
                waiting(signal, level);
                require(signal.level() == level && level != Level::r, "a signal is held at the wrong level");
            });
        }
    }

    void tick_route(Route route) const {
        require(level_of(route) != Level::r && state_.description(route).kind == SignalKind::single,
                "the job table leads to no entry of a central block");
    }

    void job_table() const {
        require(!state_.recovery.restart || state_.job_table.empty(), "the job table runs in a restart");
        for (const JobTableRow& each : state_.job_table) {
            tick_route(each.route);
            require(each.period >= millisecond * 10 && each.due <= end_of_time,
                    "the job table has an impossible period");
        }
    }

    void time_queues() const {
        for (Word queue = 0; queue < TimeQueues::queue_count; ++queue) {
            const Wheel<Bucket>& wheel = state_.time_queues.wheels[queue];
            for (const std::uint64_t tick : wheel.keys())
                wheel.find(tick)->for_each([&](SignalView signal) {
                    waiting(signal, signal.level());
                    require(signal.time() == TimeQueues::periods[queue] * tick,
                            "a timer is at the wrong tick");
                });
        }
    }

    void forlopps() const {
        require(state_.forlopps.size() <= limits::forlopps, "there are too many forlopps");
        for (const std::uint64_t id : state_.forlopps.keys()) {
            require(id > 0 && id <= state_.forlopps_started, "a forlopp was never started");
            const Forlopp& forlopp = *state_.forlopps.find(id);
            for (const Member& member : forlopp.members)
                require(!segment(member.block).regional &&
                            member.file < segment(member.block).unit->files.size() &&
                            member.record < state_.stores.file_size(member.block, member.file),
                        "a forlopp's member is no record");
        }
    }

    void devices() const {
        require(state_.devices.size() <= limits::devices, "there are too many devices");
        for (const Device& device : state_.devices) {
            require(device.reader.size() <= (device.seized ? 1 : 0) &&
                        device.next_parameter <= device.parameters.size(),
                    "a device is in an impossible state");
            for (const Job& reader : device.reader) {
                job(reader, false);
                require(at_most(reader.level, Level::d) && reader.address > 0 &&
                            segment(reader.block).unit->code[reader.address - 1].op == Opcode::Read,
                        "a device's reader stands at no READ");
            }
        }
        for (const Word device : state_.readers)
            require(device - 1 < state_.devices.size() && !state_.devices[device - 1].reader.empty(),
                    "a READ waits on no device");
    }

    void recovery() const {
        const Recovery& recovery = state_.recovery;
        if (const std::optional<Fault>& fault = recovery.fault) {
            segment(fault->block);
            require(at_most(fault->code, FaultCode::injected) && at_most(fault->action, Action::halt) &&
                        at_most(fault->rank, Rank::reload),
                    "the fault is of an unknown kind");
        }
        if (const std::optional<Restart>& restart = recovery.restart) {
            if (restart->phase > 0) segment(restart->block);
            require(at_most(restart->rank, Rank::start) && restart->phase <= limits::last_phase &&
                        (restart->phase > 0 || restart->block == BlockNumber::outside) &&
                        restart->phases.size() == program_.segments.size() && restart->due <= end_of_time,
                    "the restart is in an impossible phase");
        }
        require(at_most(recovery.last_rank, Rank::reload) && recovery.log.size() <= Recovery::log_length,
                "the recovery log is impossible");
        for (const RecoveryEvent& event : recovery.log)
            require(at_most(event.kind, RecoveryEvent::Kind::halt) && at_most(event.rank, Rank::reload) &&
                        at_most(event.code, FaultCode::injected) && event.time <= state_.clock,
                    "the recovery log has an impossible event");
    }

    /// These may have retired routes.
    void input() const {
        const auto arrival = [&](SignalView signal) {
            entry(signal);
            const SignalDescription& described = state_.description(signal.route());
            require(described.kind == SignalKind::single || described.kind == SignalKind::forward,
                    "an arrival is of a signal that cannot arrive");
        };
        const Input& input = state_.input;
        input.traffic.for_each(arrival);
        for (const Agenda* agenda : {&input.sent, &state_.regional.jobs, &state_.regional.arrivals})
            for (const SignalView signal : agenda->signals()) arrival(signal);
        for (const Stub& stub : input.stubs) {
            require(number(stub.backward) < program_.signals.size(), "a stub's answer is no signal");
            const SignalDescription& answer = program_.signals[number(stub.backward)];
            verify_data(answer, stub.data);
            require(stub.copied.size() <= answer.data.size(), "a stub has more data than its answer");
        }
        for (const Injection& injection : input.injections)
            require(at_most(injection.kind, Injection::Kind::rate), "an injection is of an unknown kind");
    }

    const State& state_;
    const ProgramStore& program_;
};

} // namespace

void verify_data(const SignalDescription& signal, std::span<const Word> data) {
    require(data.size() >= signal.data.size(), "a signal has fewer data than its description");
    constexpr std::size_t longest_text_bytes = std::size_t{4} * limits::string_length;
    std::size_t end = signal.data.size();
    for (std::size_t index = 0; index < signal.data.size(); ++index) {
        if (signal.data[index].kind != DatumKind::string || data[index] == 0) continue;
        const std::size_t bytes = data[index] & 0xFFFFU;
        require(data[index] >> 16U == end && bytes <= longest_text_bytes, "a string datum is out of place");
        end += (bytes + 3) / 4;
    }
    require(end == data.size(), "a signal's size does not fit its data");
}

void verify(const State& state) {
    if (const std::string problem = state.options.problem(); !problem.empty()) throw Malformed(problem);
    for (const Cost& cost : state.options.costs) cost.time.verify();
    verify(state.stores);
    verify_dump(state);
    StateVerifier(state).run();
}

} // namespace apz::cp
