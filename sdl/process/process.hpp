// An SDL process as a PLEX block, with a record for each instance.
//
// The block has two parts. The graph is the process's own transitions, a label each, and for each state the
// code that picks one. Around it lies run-time code that is much the same for all processes (patterns.hpp):
// it puts arriving signals in the instance's port, and jumps to the graph when there may be something to do.
// A transition ends by setting STATE and jumping back to NEXT.
//
// Composite states and procedures are graphs too, in the same block. A procedure is entered and left by GOTO,
// since it may wait in a state, and its variables lie in the instance's record.
#pragma once

#include "sdl/process/signalling.hpp"

namespace apz::sdl {

/// What the blocks of one translation share.
struct System {
    Model& model;
    const Paths& paths;
    Signalling& signalling;
    Totals totals;
};

class ProcessWriter {
public:
    /// Translates the transitions, and reports their errors.
    ProcessWriter(System& system, const Process& process);
    ProcessWriter(const ProcessWriter&) = delete;
    ProcessWriter& operator=(const ProcessWriter&) = delete;

    /// Adds the run-time code. Call it when all that can send to this process has been translated.
    std::string document();

private:
    /// For CASE: the label to go to in each state that has one.
    using StateLabels = std::vector<std::pair<std::string, std::string>>;
    using Labels = std::map<std::string, std::string>;

    /// What a state must test when no signal can be consumed.
    struct Conditions {
        bool continuous = false;  ///< It has continuous signals.
        bool read_clock = false;  ///< One of them reads NOW.
        bool timed_input = false; ///< An enabling condition does.

        bool any() const { return continuous || timed_input; }
        void add(const Conditions& other);
    };

    /// What only a procedure's graph has.
    struct Procedure {
        std::string exit;
        std::vector<std::string> return_labels;
        Place caller; ///< Which of them to return to.
        std::optional<Place> caller_state;
        /// Where the result, and the parameters that are copied back, wait for the caller.
        std::optional<Value> result;
        std::map<const Variable*, Value> copied_back;
        // For a recursive one: the routines that save and restore its variables, and how many calls are open.
        std::string push;
        std::string pop;
        std::string depth;
        std::string most_depth;
    };

    /// What only a composite state's graph has. The labels are those at which it and its parent hand control
    /// to each other.
    struct Composite {
        std::string state; ///< Its name as a value of the parent's state variable; for a partition, nothing.
        Labels connects;   ///< By exit point.
        std::set<std::string> dashed; ///< Those of `connects` whose transitions have a `NEXTSTATE -`.
        std::string inputs;
        std::string no_input;
        std::string conditions;
        std::string no_condition;
        Conditions tested;
        // For an aggregation.
        std::string active; ///< The one value of its state variable.
        std::string resume; ///< Starts the next partition that has not started.
        std::string finished;
        std::vector<std::string> points; ///< Its named connection points, which `point` numbers from 1.
        std::string entry_point;
        std::string exit_point;
    };

    /// The graph of the process, of a composite state, or of a procedure whose IN/OUT parameters are bound to
    /// certain variables.
    struct Body {
        Frame frame;
        Body* parent = nullptr; ///< Of a composite state.
        Body* owner = nullptr;  ///< The process or procedure that it is, or is in.
        std::string prefix;     ///< Of the names of its variables and states.
        std::string state_variable = "THIS:STATE";
        std::string next = "NEXT"; ///< Where its transitions end.
        Labels starts;             ///< By entry point.
        Labels labels;
        Labels states;
        std::map<const Trigger*, std::string> connect_labels;
        std::vector<Body*> composites; ///< For an aggregation, its partitions.
        /// Of an owner: the places to clear when it ends, with their sizes.
        std::vector<std::pair<Place, std::int64_t>> variables;
        std::optional<Procedure> procedure;
        Composite composite;
        bool in_start = false;
        bool start_joins = false;
        bool in_condition = false;

        const Scope& scope() const { return *frame.scope; }
        const Unit& unit() const { return *frame.scope->unit; }
        bool is_partition() const { return parent != nullptr && parent->unit().is_aggregation; }
        /// The composite state of that name, or nothing.
        Body* find(const std::string& key) const;
    };

    /// Where the code of a trigger begins.
    struct Reaction {
        const Trigger* trigger = nullptr;
        bool from_asterisk_state = false;
        std::vector<std::pair<const Signal*, std::string>> labels;
        std::string label; ///< For an asterisk, or a continuous signal.
        bool reads_clock = false;
    };
    using Reactions = std::vector<const Reaction*>;

    /// An actual parameter: a value, or the place that the formal one is another name for.
    struct Argument {
        std::optional<Value> value;
        std::optional<Place> binding;
    };

    // graph.cpp
    Body& open_body(const Scope& scope, const Frame* outer, Body* parent,
                    std::span<const Argument> arguments);
    Place new_variable(Body& body, const std::string& name, const Sort& sort, const Where& where);
    void translate(Body& body);
    void collect_labels(Body& body, const Transition& transition);
    void initialize(Body& body);
    void start(Body& body, const Start& start);
    void whole_transition(Body& body, const Transition& transition, const Where& where);

    // states.cpp
    static std::set<std::string> states_of(const Body& body, const State& state);
    void states(Body& body);
    Reaction reaction(Body& body, const State& state, const Trigger& trigger);
    void input(Body& body, Reaction& reaction, const Signal* signal, const SignalItem* item);
    std::optional<Place> take(const Signal& signal);
    Value parameter(Expressions& code, const Signal& signal, std::size_t at,
                    const std::optional<Place>& payload);
    void choose_input(Body& body, const std::string& key, const Reactions& reactions, StateLabels& inputs);
    void test_conditions(Body& body, const std::string& key, const Reactions& reactions, StateLabels& tests);
    void by_state(const StateLabels& labels, const std::string& variable = "THIS:STATE");

    // composite.cpp
    void open_composite(Body& body, std::vector<std::string> states);
    void collect_connects(Body& body);
    void aggregation(Body& body);
    void start_partitions(Body& body);
    void finish_aggregation(Body& body);
    void nextstate(Body& body, const Action& action);
    void previous_state(Body& body, const Action& action);
    void enter_ancestors(const Body& body);
    void leave_by(Body& body, const std::string& exit_point, const Where& where);
    void run_own_procedure(Body& composite, const std::string& key);
    void run_procedures(Body& body, const std::string& key, const std::set<std::string>* only = nullptr);
    void pass_to_siblings(const Body& body);

    // actions.cpp
    /// `calls` tells whether what is to be translated calls a procedure that returns a value.
    Expressions expressions(Body& body, bool calls = false);
    Expressions expressions(Body& body, const Action& action);
    bool transition(Body& body, const Transition& actions);
    void action(Body& body, const Action& action);
    void terminator(Body& body, const Action& action);
    bool decision(Body& body, const Action& action);
    void choose_answer(Body& body, const Action& action, std::span<const std::string> labels);
    const Answer* chosen_alternative(const Body& body, const Action& action);
    void for_range(Body& body, const Action& action);
    void for_each(Body& body, const Action& action);
    void loop_body(Body& body, const Action& action, const Value& variable);
    void set(Body& body, const Action& action);
    bool predefined_procedure(Body& body, const Action& action);

    // outputs.cpp
    Receivers receivers(const Action& action, const Signal& signal);
    bool restrict_to_address(Body& body, const Action& action, const Signal& signal, Receivers& found);
    void output(Body& body, const Action& action);
    void create(Body& body, const Action& action);

    // calls.cpp
    std::optional<Value> call(Body& body, Expressions& code, const Scope& procedure, const Name& name,
                              std::span<const Expression> actual);
    void call_external(Expressions& code, const Scope& procedure, const Name& name,
                       std::span<const Expression> actual);
    Value passed_variable(Body& body, Expressions& code, const Variable& formal, const Expression& actual);
    const Procedure& invoke(Body& caller, const Scope& procedure, std::vector<Argument> arguments,
                            const Where& where);
    Body& callee(const Body& caller, const Scope& procedure, std::span<const Argument> arguments);
    void open_procedure(Body& body, std::span<const Argument> arguments);
    void return_from(Body& body, const Action& action);
    void returns(Body& body);
    void stack_routines(Body& body);
    void serve(const ExportedProcedure& exported);

    // printing.cpp
    void write(Body& body, const Action& action, bool ends_line);
    void write_text(std::string_view text);
    void write_value(Expressions& code, const Value& value, const Where& where);
    void write_string(Expressions& code, const Value& value, const Where& where);
    /// Prints the text that C_VALUE numbers, counting from `first`.
    void insert_one_of(std::span<const std::string> texts, std::size_t first);
    void printing_routines();

    // runtime.cpp
    void declare_runtime();
    std::string expand(std::string_view pattern);
    void add_pattern(std::string_view pattern) { block_.add_pattern(expand(pattern)); }
    void entries();
    void deliveries();
    void creation();
    void scheduler();

    System& system_;
    Model& model_;
    const Process& process_;
    Report& report_;
    Block block_;
    Port port_;
    std::deque<Body> bodies_;
    std::map<std::tuple<const Scope*, const Frame*, std::string>, Body*> procedures_;
    std::set<const Scope*> called_;
    std::set<std::string> procedure_variables_; ///< As PLEX names them.
    std::vector<std::string> state_names_;
    StateLabels inputs_;          ///< Decides on the signal at T_PLACE.
    StateLabels priority_inputs_; ///< Searches the port for one.
    StateLabels condition_tests_; ///< Runs when nothing can be consumed.
    StateLabels continuous_;      ///< The states that need a turn even with an empty port.
    StateLabels services_;        ///< For each exported procedure, its signal and the code that calls it.
    Code graphs_;
    bool polls_ = false;
    bool has_inner_guards_ = false; ///< An input in a composite state has an enabling condition.
    bool has_open_lines_ = false;   ///< `write` may leave a line unfinished.
};

/// Declares what the code of every block may use: faults, arithmetic and the words of a signal.
void declare_common(Block& block);

/// Initial instances get their first turn so many at a time, to leave room in the job buffer.
constexpr std::int64_t boot_batch = 64;

/// The block that takes the signals from the environment, and holds the start open until the processes run.
std::string environment_document(System& system);

} // namespace apz::sdl
