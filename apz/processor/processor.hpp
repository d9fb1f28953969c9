// The rules of the machine, on a State. Each group of members is defined in the file named above it.
#pragma once

#include "apz/machine.hpp"
#include "apz/processor/engine.hpp"

#include <exception>

namespace apz::cp {

/// All but `state_` can be made again from it, or lasts for one call of `run`. The path from an arrival to
/// its job runs through many small members, so it is flattened into a few functions; `noinline` marks where
/// it ends.
class Processor {
public:
    // machine.cpp: what users ask for.
    Processor(State state, EngineKind engine);
    void start();

private:
    friend class Machine;

    /// What can fall due, in the order that breaks ties. The last two are outside the central processor.
    enum Source : std::uint8_t {
        restart_procedure,
        job_table,
        time_queue, // the first of four
        sent_arrivals = time_queue + TimeQueues::queue_count,
        traffic,
        regional_arrivals,
        commands,
        buffer_r,
        regional_jobs,
        source_count,
    };

    void take_tables();
    void fit(Job& job) const;
    void change_stores(Stores stores);
    void arrive_later(Duration time, Route route, std::span<const Word> data, bool in_order);
    void print(std::string_view line);

    template <class... Parameters, class... Arguments>
    void notify(void (Observer::*event)(const State&, Parameters...), const Arguments&... arguments) {
        for (Observer* observer : observers_) (observer->*event)(state_, arguments...);
    }
    bool watching_jobs() const { return detail_ >= Detail::jobs; }

    // scheduler.cpp: which job runs, and for how long.
    [[gnu::flatten]] Stop run(const Limit& limit);
    std::optional<Stop> scheduling_point();
    [[gnu::noinline]] void ask_observers();
    bool only_ticks_ahead() const;
    bool dispatch();
    [[gnu::noinline]] bool dispatch_base(Level level, RegisterSet set);
    void switch_to(RegisterSet set);
    void start_job(Level level, RegisterSet set);
    void load_job(Job& job, SignalView signal, Level level);
    void grant(Job& job);
    [[gnu::noinline]] void set_gates(Level running);
    void run_slice(Job& job);
    void run_engine(Job& job);
    static Assistant assistant(const Links& links, const LinkedBlock& block, const Instruction& instruction);
    template <auto rule, bool needs_clock>
    [[gnu::flatten]] static bool assist(Processor& self, Job& job, const LinkedBlock& block,
                                        const Instruction& instruction) noexcept;
    void catch_up(Job& job);
    [[gnu::noinline]] void count_chained(Job& job);
    void settle(Job& job);
    [[gnu::noinline]] bool show_step(Job& job, const Instruction& instruction);
    void end_job(Job& job);
    bool is_regional(const Job& job) const { return &job == &state_.job(RegisterSet::regional); }
    bool starting() const { return state_.recovery.restart && state_.recovery.restart->rank == Rank::start; }
    bool on_base_level() const {
        return state_.running == RegisterSet::c || state_.running == RegisterSet::d;
    }
    Duration now(const Job& job) const { return is_regional(job) ? state_.regional.clock : state_.clock; }

    // admission.cpp: what is due enters the job buffers.
    std::optional<Stop> admit();
    std::optional<Stop> admit_first();
    void admit_from(Agenda& agenda);
    [[gnu::noinline]] void admit_held();
    [[gnu::noinline]] void admit_tick();
    [[gnu::noinline]] void admit_timers(Word queue);
    void admit_arrival(SignalView signal);
    void admit_or_hold(SignalView signal);
    [[gnu::noinline]] bool admit_command();
    [[gnu::noinline]] SignalView readdress(SignalView signal);
    void enqueue(SignalView signal, Level level);
    void note_peak(Level level);
    void set_due(Word source, Duration due);
    Duration due(Word source) const;
    void find_dues();
    void set_job_table();
    SignalQueue& buffer(Level level) { return state_.buffers[number(level)]; }

    // execute.cpp: one instruction.
    [[gnu::noinline]] void execute(Job& job, const LinkedBlock& block, const Instruction& instruction);
    bool access(Job& job, const LinkedBlock& block, const Instruction& instruction);
    bool access_buffer(Job& job, const LinkedBlock& block, const Instruction& instruction);
    Word record(Job& job, const LinkedBlock& block, Word file, Word pointer_register);
    bool check_index(Job& job, const Variable& variable, Word index, Word count);

    // signals.cpp: sending and receiving.
    bool send(Job& job, const LinkedBlock& block, const Instruction& instruction);
    bool delay(Job& job, const Instruction& instruction, SignalView signal);
    bool deliver(Job& job, SignalView signal);
    void transfer(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void send_back(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void receive(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void exit(Job& job);
    const Destination* find_receiver(Job& job, const LinkedBlock& block, const Instruction& instruction);
    [[gnu::cold, gnu::noinline]] void no_receiver(Job& job, const LinkedBlock& block,
                                                  const Instruction& instruction);
    SignalView compose(const Job& job, const Destination& to, std::span<const Word> arguments);
    static void write_words(Word* place, const Job& job, const Destination& to, Duration time,
                            std::span<const Word> arguments);
    [[gnu::noinline]] SignalView compose(Route route, Duration time, std::span<const Word> data);
    void pass_data(Job& job, SignalView signal);
    [[gnu::noinline]] void show_sending(Sending::Kind kind, const Job& job, SignalView signal);
    bool send_to_r(Job& job, SignalView signal);
    void hand_over(SignalView signal, Duration time);
    [[gnu::noinline]] void hand_over_due(Duration by);
    void hand_over_due() { hand_over_due(state_.clock); }
    [[gnu::noinline]] void free_buffers(SignalView signal);

    // regional.cpp: the jobs of regional blocks.
    [[gnu::flatten, gnu::noinline]] void run_regional_job();
    bool send_regional(Job& job, const LinkedBlock& block, const Instruction& instruction);
    bool regional_operand(Job& job, const LinkedBlock& block, const Instruction& instruction);
    [[gnu::noinline]] void put_on_agenda(SignalView signal);
    Word* put_on_agenda(const Destination& to, Duration due, Word size);

    // io.cpp: devices.
    bool input_output(Job& job, const Instruction& instruction);
    Device* seized(Word device);
    Word seize();
    [[gnu::noinline]] bool resume_reader(Job& job, Word device);

    // forlopps.cpp: the forlopp manager.
    bool start_forlopp(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void stop_forlopp(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void set_or_get_forlopp(Job& job, const LinkedBlock& block, const Instruction& instruction);
    bool join_or_leave(Job& job, const LinkedBlock& block, const Instruction& instruction);
    [[gnu::noinline]] void note_timer(ForloppId id, const TimerPlace& place);
    bool has_room_to_release(ForloppId id) const;
    void release(ForloppId id, bool ordered);
    void follow_files(const Stores& next);

    // faults.cpp: detection, injection, and the choice of recovery.
    [[gnu::cold, gnu::noinline]] bool raise(Job& job, FaultCode code, std::string cause);
    void raise(Fault fault, const Job* job);
    void choose_action(Fault& fault, const Job* job);
    std::string why_no_release(const Fault& fault, const Job* job) const;
    bool step_intensity();
    Rank automatic_rank() const;
    [[gnu::noinline]] void recover();
    void report(RecoveryEvent event);
    [[gnu::noinline]] bool injection_fires(const Job& job, const Instruction& instruction);
    void draw_next(Injection& injection) const;
    void arm_injections();

    // restart.cpp: the start and restart procedure.
    void restart(Rank rank, bool ordered);
    void treat_variables(Rank rank);
    void reload();
    [[gnu::noinline]] void restart_falls_due();
    void send_sttor();
    [[gnu::noinline]] void take_start_answer(SignalView answer);
    void finish_restart();

    State state_;
    Links links_;
    Slice slice_;
    EngineKind engine_kind_;
    std::unique_ptr<Engine> engine_;
    std::vector<Observer*> observers_;

    std::array<Duration, source_count> dues_;
    Duration next_due_; ///< No later than the earliest of them.
    Duration rare_due_; ///< The same, but for the traffic and the regional side's agendas.
    std::vector<std::pair<Duration, Word>> ticks_; ///< A heap of the job table's rows.
    Word admission_limit_ = 0;
    Word held_count_ = 0;
    std::map<ForloppId, Word> held_by_forlopp_; ///< Spares most releases a search of the held signals.
    Duration careful_from_ = never;             ///< From this time on, an injection may fire in the next job.

    Limit limit_;
    Duration stop_; ///< The earliest of the limit's times and the observers' alarms.
    Detail detail_ = Detail::events;
    std::uint64_t end_job_steps_ = 0; ///< Job::steps when the slice's budget is spent.
    Level gates_for_ = Level::r;      ///< The level of job that Slice::gates are set for, or R.
    bool in_engine_ = false;          ///< The clock and the counts are behind.
    bool careful_ = false;            ///< Every step is shown, or tested for an injection.
    bool yield_ = false;              ///< The slice ends before the next step.
    bool budget_heeds_dues_ = false;  ///< It was granted to a job that can be interrupted.
    bool paused_ = false;
    bool moved_ = false; ///< The machine has left the point where `run` found it.
    std::optional<std::pair<Word, std::uint64_t>> shown_step_; ///< The job's number, and its steps before it.
    Word counted_job_ = 0;       ///< The latest that Statistics::jobs has, while an engine runs.
    std::exception_ptr failure_; ///< From an observer: it cannot unwind through native code.
    Command command_;

    std::vector<Word> composed_ =
        std::vector<Word>(entry::data + limits::signal_data); ///< The entry being sent.
    std::vector<Word> data_;
};

} // namespace apz::cp
