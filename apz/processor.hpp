// The rules of the machine, on a State. Each group of members is defined in the file named above it.
#pragma once

#include "apz/engine.hpp"
#include "apz/machine.hpp"

#include <exception>

namespace apz::cp {

/// All but `state_` can be made again from it, or lasts for one call of `run`.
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
    Stop run(const Limit& limit);
    std::optional<Stop> scheduling_point();
    void ask_observers();
    bool only_ticks_ahead() const;
    bool dispatch();
    void switch_to(RegisterSet set);
    void start_job(Level level, RegisterSet set);
    void load_job(Job& job, SignalView signal, Level level);
    void grant(Job& job);
    void run_slice(Job& job);
    void run_engine(Job& job);
    static bool assist(Processor& self, Job& job) noexcept;
    void count_chained(Job& job);
    void settle(Job& job);
    bool show_step(Job& job, const Instruction& instruction);
    void end_job(Job& job);
    void run_regional_job();
    bool is_regional(const Job& job) const { return &job == &state_.job(RegisterSet::regional); }
    bool on_base_level() const {
        return state_.running == RegisterSet::c || state_.running == RegisterSet::d;
    }
    Duration now(const Job& job) const { return is_regional(job) ? state_.regional.clock : state_.clock; }

    // admission.cpp: what is due enters the job buffers.
    std::optional<Stop> admit();
    void admit_held();
    void admit_tick();
    void admit_timers(Word queue);
    void admit_arrival(SignalView signal);
    void admit_or_hold(SignalView signal);
    bool admit_command();
    SignalView readdress(SignalView signal);
    void enqueue(SignalView signal, Level level);
    void set_due(Word source, Duration due);
    Duration due(Word source) const;
    void find_dues();
    void set_job_table();
    SignalQueue& buffer(Level level) { return state_.buffers[number(level)]; }

    // execute.cpp: one instruction.
    void execute(Job& job, const LinkedBlock& block, const Instruction& instruction);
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
    SignalView compose(const Job& job, const Destination& to, std::span<const Word> arguments);
    SignalView compose(Route route, Duration time, std::span<const Word> data);
    void pass_data(Job& job, SignalView signal);
    void show_sending(Sending::Kind kind, const Job& job, SignalView signal);
    bool send_to_r(Job& job, SignalView signal);
    void hand_over(SignalView signal, Duration time);
    void hand_over_due(Duration by);
    void hand_over_due() { hand_over_due(state_.clock); }
    void put_on_agenda(SignalView signal);
    void free_buffers(SignalView signal);

    // io.cpp: devices.
    bool input_output(Job& job, const Instruction& instruction);
    Device* seized(Word device);
    Word seize();
    bool resume_reader(Job& job, Word device);

    // forlopps.cpp: the forlopp manager.
    bool forlopp_statement(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void note_timer(ForloppId id, const TimerPlace& place);
    bool has_room_to_release(ForloppId id) const;
    void release(ForloppId id, bool ordered);
    void follow_files(const Stores& next);

    // faults.cpp: detection, injection, and the choice of recovery.
    bool raise(Job& job, FaultCode code, std::string cause);
    void raise(Fault fault, const Job* job);
    void choose_action(Fault& fault, const Job* job);
    std::string why_no_release(const Fault& fault, const Job* job) const;
    bool step_intensity();
    Rank automatic_rank() const;
    void recover();
    void report(RecoveryEvent event);
    bool injection_fires(const Job& job, const Instruction& instruction);
    void draw_next(Injection& injection) const;
    void arm_injections();

    // restart.cpp: the start and restart procedure.
    void restart(Rank rank, bool ordered);
    void treat_variables(Rank rank);
    void reload();
    void restart_falls_due();
    void send_sttor();
    void take_start_answer(SignalView answer);
    void finish_restart();

    State state_;
    Links links_;
    Slice slice_;
    EngineKind engine_kind_;
    std::unique_ptr<Engine> engine_;
    std::vector<Observer*> observers_;

    std::array<Duration, source_count> dues_;
    Duration next_due_;                            ///< No later than the earliest of them.
    std::vector<std::pair<Duration, Word>> ticks_; ///< A heap of the job table's rows.
    Word admission_limit_ = 0;
    Word held_count_ = 0;
    Duration careful_from_ = never; ///< From this time on, an injection may fire in the next job.

    Limit limit_;
    Duration stop_; ///< The earliest of the limit's times and the observers' alarms.
    Detail detail_ = Detail::events;
    std::uint64_t end_job_steps_ = 0; ///< Job::steps when the slice's budget is spent.
    bool careful_ = false;            ///< Every step is shown, or tested for an injection.
    bool yield_ = false;              ///< The slice ends before the next step.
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
