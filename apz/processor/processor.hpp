// The rules of the machine, on a State. Each group of members is defined in the file named above it.
#pragma once

#include "apz/machine.hpp"
#include "apz/processor/engine.hpp"
#include "apz/state/due.hpp"

#include <exception>

namespace apz::cp {

/// Every data member but `state_` is a cache of it, belongs to watching, or lasts for one call of `run`. The
/// path from an arrival to its job runs through many small functions, so `flatten` inlines them all into a
/// few, and `noinline` keeps the rare ones out.
class Processor {
public:
    // machine.cpp: what users ask for.
    Processor(State state, EngineKind engine);
    void start();

private:
    friend class Machine;

    void take_tables(bool options_changed = false);
    void take_state(bool options_changed);
    void fit(Job& job) const;
    void change_stores(Stores stores);
    void arrive_later(Duration time, Route route, std::span<const Word> data, bool in_order);
    void print(std::string_view line);

    // scheduler.cpp: which job runs.
    Stop run(const Limit& limit);
    [[gnu::flatten]] Stop schedule();
    bool may_run_traffic() const;
    [[gnu::flatten, gnu::noinline]] std::optional<Stop> run_traffic();
    bool run_waiting_jobs();
    Stop pause(Pause reason);
    std::optional<Stop> scheduling_point();
    bool only_ticks_ahead() const;
    bool dispatch();
    [[gnu::noinline]] bool dispatch_base(Level level, RegisterSet set);
    void switch_to(RegisterSet set);
    void start_job(Level level, RegisterSet set);
    void load_job(Job& job, SignalView signal, Level level);
    void end_job(Job& job);
    bool is_regional(const Job& job) const { return &job == &state_.job(RegisterSet::regional); }
    bool on_base_level() const {
        return state_.running == RegisterSet::c || state_.running == RegisterSet::d;
    }
    bool interruptible() const { return on_base_level() && !state_.job(state_.running).interrupts_disabled; }
    Duration now(const Job& job) const { return is_regional(job) ? state_.regional.clock : state_.clock; }

    // slices.cpp: running a job, by the engine or step by step.
    void grant(Job& job);
    bool allow_chains(std::uint64_t steps);
    std::uint64_t chain_horizon_ns() const;
    void set_gate(Level level);
    void run_slice(Job& job);
    void run_to_end_of_slice(Job* job, bool by_engine);
    [[gnu::noinline]] bool run_instruction(Job& job);
    bool charge_step(Job& job, const LinkedBlock& block, const Instruction& instruction);
    Engine& enter_engine();
    Job* leave_engine(Job& job);
    [[gnu::noinline]] void make_engine();
    static Assistant assistant(const Processor& self, const LinkedBlock& block,
                               const Instruction& instruction);
    template <auto rule, bool needs_clock>
    [[gnu::flatten]] static bool assist(Processor& self, Job& job, const LinkedBlock& block,
                                        const Instruction& instruction) noexcept;
    void catch_up(Job& job);
    void count_chained(Job& job, Word count);
    void settle(Job& job);

    // costs.cpp: the further work at entries.
    void seed_costs();
    Word place_of(const Job& job) const { return links_.block(job.block).first_place + job.address; }
    bool cost_is_due(const Job& job) const {
        return probes_.has_costs && probes_.at(place_of(job)).cost != none && job.cost_left != Duration{};
    }
    Duration draw_cost(Word place);
    void count_cost(Word place, Duration done);
    [[gnu::noinline]] void work_on_cost(Job& job);
    static bool pay_cost(Processor& self, Job& job, Word place) noexcept;

    // watching.cpp: observers, the job log and the counts.
    [[gnu::noinline]] void ask_observers();
    void ask_again();
    void place_probes();
    bool watching_jobs() const { return detail_ >= Detail::jobs; }
    bool watched_forlopp_lives() const;
    bool& followed(const Job& job) { return followed_[&job - state_.jobs.data()]; }
    bool shows_job(const Job& job) { return watching_jobs() || followed(job); }
    void follow(const Job& job);
    [[gnu::noinline]] void show_job(void (Observer::*event)(const State&, const Job&), const Job& job);
    [[gnu::noinline]] void show_start(const Job& job, SignalView signal);
    bool shows_signal(Route route) const { return watching_jobs() || probes_.shows(route); }
    [[gnu::noinline]] void show_sending(Sending::Kind kind, const Job& job, SignalView signal);
    [[gnu::noinline]] void show_arrival(SignalView signal, bool admitted);
    [[gnu::noinline]] void show_departure(Duration time, SignalView signal);
    bool show_step(Job& job, const Instruction& instruction, const Probe& probe);
    void show_store(const Job& job, const Instruction& instruction);
    void show_access(const Job& job, const Instruction& instruction, const Access& access) {
        if (detail_ == Detail::steps) notify(observers_, &Observer::accessed, job, instruction, access);
    }
    bool clears_temporaries(const Job& job) const {
        return detail_ == Detail::steps || probes_.at(place_of(job)).clears_temporaries;
    }
    void open_span(const Job& job);
    void open_first_span(const Job& job, SignalView signal);
    void close_span();
    [[gnu::noinline]] void hand_over_log();
    void collect_counts();

    template <class... Parameters, class... Arguments>
    void notify(std::span<Observer* const> whom, void (Observer::*event)(const State&, Parameters...),
                const Arguments&... arguments) {
        for (Observer* observer : whom) {
            (observer->*event)(state_, arguments...);
            if (std::exchange(observer->asks_again_, false)) ask_again();
        }
    }
    /// Shows one of the rare events to all observers.
    template <class Event, class Argument> void announce(Event event, const Argument& argument) {
        hand_over_log();
        notify(observers_, event, argument);
    }
    /// Shows an event of a job, at Detail::jobs to all observers and otherwise to those with a focus.
    template <class Event, class... Arguments>
    void show(Event event, const Job& job, const Arguments&... arguments) {
        if (focus_.job_log_in_order) hand_over_log();
        if (job.active && !watching_jobs()) follow(job);
        notify(watching_jobs() ? observers_ : focused_, event, arguments...);
    }

    // admission.cpp: what is due enters the job buffers.
    std::optional<Stop> admit();
    [[gnu::noinline, gnu::flatten]] std::optional<Stop> admit_first();
    bool admit_traffic();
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
    void note_full(Level level);
    void set_due(Word which, Duration due);
    Duration due(Word which) const;
    void update_due(Word which) { set_due(which, due(which)); }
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
    bool send_past_buffer_r(Job& job, const LinkedBlock& block, const Instruction& instruction);
    bool delay(Job& job, const Instruction& instruction, SignalView signal);
    bool deliver(Job& job, SignalView signal);
    void transfer(Job& job, const LinkedBlock& block, const Instruction& instruction);
    bool answer_by_stub(Job& job, const LinkedBlock& block, const Instruction& call, SignalView question);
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
    [[gnu::noinline]] SignalView compose_with_texts(const Job& job, const Destination& to,
                                                    std::span<const Word> arguments);
    void pass_data(Job& job, SignalView signal);
    [[gnu::cold, gnu::noinline]] bool buffer_is_full(Job& job, Level level);
    bool send_to_r(Job& job, SignalView signal);
    void hand_over(SignalView signal, Duration time);
    [[gnu::noinline]] void hand_over_due(Duration by);
    void hand_over_due() { hand_over_due(state_.clock); }
    [[gnu::noinline]] void free_buffers(SignalView signal);

    // regional.cpp: the jobs of regional blocks.
    void run_regional_job();
    bool send_regional(Job& job, const LinkedBlock& block, const Instruction& instruction);
    Random& random_of(const Job& job) { return state_.regional.random[number(job.block) - 1]; }
    void draw_uniform(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void draw_exponential(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void draw_lognormal(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void draw_empirical(Job& job, const LinkedBlock& block, const Instruction& instruction);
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
    bool join_or_leave(Job& job, const LinkedBlock& block, const Instruction& instruction);
    void erase_forlopp(ForloppId id);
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
    void arm_injection(const Injection& injection);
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
    Slice slice_;
    Links links_;
    Probes probes_;
    EngineKind engine_kind_;
    std::unique_ptr<Engine> engine_; ///< Made when it is first needed.

    std::array<Duration, source::count> dues_;
    Duration next_due_; ///< No later than the earliest of them.
    Duration rare_due_; ///< The same, leaving out the traffic and the regional side's agendas.
    std::vector<std::pair<Duration, Word>> ticks_; ///< A heap of the job table's rows.
    Word admission_limit_ = 0;
    Word held_count_ = 0;
    std::map<ForloppId, Word> held_by_forlopp_; ///< Spares most releases a search of the held signals.
    Duration injection_near_ = never;           ///< From this time on, an injection may fire in the next job.

    Limit limit_;
    Duration stop_;                   ///< The earliest of the limit's times and the observers' alarms.
    bool in_engine_ = false;          ///< The clock and the counts are behind.
    bool single_stepping_ = false;    ///< No engine runs: every step is shown, or tested for an injection.
    bool yield_ = false;              ///< The slice ends before the next step.
    bool budget_ends_at_due_ = false; ///< The budget was granted to a job that can be interrupted.
    bool paused_ = false;             ///< By an observer.
    Pause pause_reason_ = Pause::none;
    bool before_step_ = false;   ///< The run has stopped past the scheduling point of a step.
    bool moved_ = false;         ///< The machine has left the point where `run` found it.
    std::exception_ptr failure_; ///< From an observer: it cannot unwind through native code.

    std::vector<Observer*> observers_;
    std::vector<Observer*> focused_;     ///< Those whose focus has signals, steps or variables.
    std::vector<Observer*> log_readers_; ///< Those whose focus has the job log.
    Detail detail_ = Detail::events;
    Focus focus_;
    bool arrivals_heard_ = false; ///< An observer may want Observer::arrived.
    bool departures_heard_ = false;
    std::array<bool, 4> followed_{}; ///< By RegisterSet: the focus has shown something of its job.
    bool shows_next_step_ = false;   ///< A store has been shown.
    std::optional<std::pair<Word, std::uint64_t>> shown_step_; ///< The job's number, and its steps before it.
    std::vector<JobSpan> log_;                                 ///< In use up to Slice::log_end.
    bool span_open_ = false;
    bool counting_ = false;
    std::vector<Counts::Jobs> route_counts_; ///< Like the probes' counts, not yet added to `counts_`.
    std::vector<Counts> counts_;

    Command command_;

    std::vector<Word> composed_ =
        std::vector<Word>(entry::data + limits::signal_data); ///< The entry being sent.
    std::vector<Word> data_;
};

} // namespace apz::cp
