// All that a running machine is. It is a value: copies are independent, and it holds no host addresses.
#pragma once

#include "apz/object/limits.hpp"
#include "apz/state/agenda.hpp"
#include "apz/state/command.hpp"
#include "apz/state/fault.hpp"
#include "apz/state/forlopp.hpp"
#include "apz/state/signal_queue.hpp"
#include "apz/state/statistics.hpp"
#include "apz/state/stores.hpp"
#include "apz/state/texts.hpp"
#include "apz/state/time_queues.hpp"

#include <boost/container/small_vector.hpp>

namespace apz::cp {

/// The index of a job in State::jobs. Regional jobs run whole, so that set is idle whenever a run stops.
enum class RegisterSet : std::uint8_t { thl, c, d, regional, idle };

/// An open combined signal: the Call that waits.
struct Frame {
    BlockNumber block = BlockNumber::outside;
    Word address = 0;

    APZ_FIELDS(block, address)
};

/// A register set and the job in it. When it is not active, the rest is left over from earlier jobs.
struct Job {
    ForloppId forlopp = no_forlopp; ///< It may have stopped, and then counts as none.
    Word number = 0;                ///< The low bits of Statistics::jobs when it started.
    Route route{};                  ///< Of the signal that started it.
    Level level = Level::b;
    bool active = false;
    bool interrupts_disabled = false;
    BlockNumber block = BlockNumber::outside;
    Word address = 0; ///< Of the next instruction, in the block's code.
    std::uint64_t steps = 0;
    Word depth = 0;
    std::array<Frame, limits::open_combined_signals> frames;
    Array<Word> kept; ///< The kept registers of each frame, in equal shares.
    Array<Word> registers;
    Array<Word> data; ///< The signal data that the next Enter receives.
    Texts texts;
    /// Set from when the cost of the next Enter is drawn until that Enter's step: the work that is left.
    std::optional<Duration> cost_left;

    APZ_FIELDS(forlopp, number, route, level, active, interrupts_disabled, block, address, steps, depth,
               frames, kept, registers, data, texts, since(Release::two, cost_left))

    std::size_t kept_share() const { return kept.size() / limits::open_combined_signals; }
};

struct JobRecord {
    Route route{};
    Word sender = 0; ///< The number of the job that sent its signal; 0 for the outside.
    Duration start;

    APZ_FIELDS(route, sender, start)
};

struct JobTableRow {
    Route route{};
    Duration period;
    Duration due;
    bool waiting = false; ///< Its last tick has not started.

    APZ_FIELDS(route, period, due, waiting)
};

struct Device {
    bool seized = false;
    std::string line;
    std::vector<CommandParameter> parameters; ///< The analysis buffer.
    Word next_parameter = 0;
    std::vector<Job> reader; ///< The job that a READ ended, if any.

    APZ_FIELDS(seized, line, parameters, next_parameter, reader)
};

/// Dynamic buffers. A handle is an index + 1.
struct BufferPool {
    std::vector<std::optional<std::vector<Word>>> buffers;
    std::vector<Word> free_handles;
    Word elements = 0;

    APZ_FIELDS(buffers, free_handles, elements)

    /// Null if there is no such buffer.
    const std::vector<Word>* find(Word handle) const {
        return handle - 1 < buffers.size() && buffers[handle - 1] ? &*buffers[handle - 1] : nullptr;
    }
    std::vector<Word>* find(Word handle) {
        return const_cast<std::vector<Word>*>(std::as_const(*this).find(handle));
    }
    /// 0 if the pool has no room.
    Word allocate(Word size);
    void free(Word handle);
};

/// What a test answers to a combined signal that no block receives. The answer takes no step.
struct Stub {
    std::string forward;
    GlobalSignalNumber backward{};
    std::vector<Word> data; ///< The answer's, as in an entry.
    /// For each datum of the answer: the forward signal's datum that replaces it, or `none`.
    std::vector<Word> copied;

    APZ_FIELDS(forward, backward, data, copied)
};

/// The start, or a restart.
struct Restart {
    Rank rank = Rank::start;
    Word phase = 0;                           ///< 0 during the outage.
    BlockNumber block = BlockNumber::outside; ///< Whose answer is awaited.
    Duration due;                             ///< The end of the outage, or of the time to answer.
    std::vector<std::vector<Word>> phases;    ///< By block number - 1: those of its latest answer.

    APZ_FIELDS(rank, phase, block, due, phases)
};

struct Recovery {
    static constexpr std::size_t log_length = 100;

    std::optional<Fault> fault; ///< Detected, and not yet acted on.
    std::optional<Restart> restart;
    bool halted = false;
    bool forlopp_handling = true;
    Word intensity = 0;
    Duration intensity_stepped;
    std::optional<Duration> last_automatic; ///< When the last automatic restart began.
    Rank last_rank = Rank::small;
    Duration delayed_restart = never; ///< Selective restart.
    std::vector<RecoveryEvent> log;   ///< The latest events, oldest first.
    Random noise;

    APZ_FIELDS(fault, restart, halted, forlopp_handling, intensity, intensity_stepped, last_automatic,
               last_rank, delayed_restart, log, noise)
};

/// What the outside has yet to give the machine.
struct Input {
    Agenda sent;         ///< Machine::send.
    SignalQueue traffic; ///< Machine::feed.
    bool more_traffic = false;
    CommandQueue commands;
    std::vector<Injection> injections;
    Word injections_ordered = 0;
    std::vector<Stub> stubs;

    APZ_FIELDS(sent, traffic, more_traffic, commands, injections, injections_ordered,
               since(Release::two, stubs))
};

struct RegionalSide {
    Agenda jobs;
    Agenda arrivals;
    Array<Random> random; ///< By block number - 1.
    Duration clock;       ///< The time of the latest job.
    std::uint64_t jobs_at_clock = 0;

    APZ_FIELDS(jobs, arrivals, random, clock, jobs_at_clock)
};

struct State {
    static constexpr Word history_length = 256;

    Duration clock;
    RegisterSet running = RegisterSet::idle; ///< The job that ran last, if it has not ended.
    std::array<Job, 4> jobs;
    std::array<SignalQueue, level_count> buffers; ///< By Level.
    std::array<SignalQueue, level_count> held;
    Duration r_handed; ///< When job buffer R last handed a signal over.
    TimeQueues time_queues;
    std::vector<JobTableRow> job_table; ///< Empty during a start or restart.

    Wheel<Forlopp> forlopps;
    Word forlopps_started = 0;
    std::vector<Device> devices; ///< By device number - 1.
    std::vector<Word> readers;   ///< The devices that wait in READ, the longest first.
    BufferPool pool;

    Options options;
    Stores stores;
    /// The image for a reload. Until the first dump it is the initial load, with an empty data store.
    Shared<Stores> dump;
    Recovery recovery;
    Input input;
    RegionalSide regional;
    Array<Random> cost_streams; ///< One for each of Options::costs.

    Statistics statistics;
    std::array<JobRecord, history_length> history; ///< The latest jobs, by number modulo the length.

    APZ_FIELDS(clock, running, jobs, buffers, held, r_handed, time_queues, job_table, forlopps,
               forlopps_started, devices, readers, pool, options, stores, dump, recovery, input, regional,
               statistics, history, since(Release::two, cost_streams))

    Job& job(RegisterSet set) { return jobs[number(set)]; }
    const Job& job(RegisterSet set) const { return jobs[number(set)]; }
    /// `id`, or no_forlopp if it has stopped.
    ForloppId living(ForloppId id) const {
        return id != no_forlopp && forlopps.find(number(id)) != nullptr ? id : no_forlopp;
    }
    /// The record of the job with that number, or null if it is too old.
    const JobRecord* recall(Word job_number) const;
    /// The time spent on jobs, steps and costs.
    Duration busy() const {
        return options.job_time * statistics.jobs + options.step_time * statistics.steps +
               statistics.cost_time;
    }
    /// The intensity counter, which lapses to 0 when the escalation window has passed since its last step.
    Word intensity() const {
        return clock - recovery.intensity_stepped > options.escalation_window ? 0 : recovery.intensity;
    }
    /// Whether the initial start is under way.
    bool starting() const { return recovery.restart && recovery.restart->rank == Rank::start; }
    const SignalDescription& description(Route route) const {
        return stores.program->signals[number(stores.program->gsdt[number(route)].signal)];
    }

    /// The state's bytes, less the stores' tables and the dump: what to hash or compare within one run.
    std::string fingerprint() const;
    bool operator==(const State& other) const;
    void save(Writer& out) const;
    /// Throws Malformed. The state must still be verified before it runs.
    void load(Reader& in);
};

} // namespace apz::cp
