// An SDL process as a PLEX block, with a record for each instance.
#pragma once

#include "sdl/signalling.hpp"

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
    /// The process graph, or a procedure graph with its IN/OUT parameters bound to certain variables.
    struct Body {
        Frame frame;
        std::string prefix; ///< Of the names of its variables and states.
        std::string entry;
        std::string exit;
        std::map<std::string, std::string> labels;
        std::map<std::string, std::string> states;
        std::vector<std::pair<Place, std::int64_t>> own_words;
        std::vector<std::string> return_labels;
        std::optional<Place> caller; ///< Which of them to return to.
        std::optional<Place> caller_state;
        bool in_start = false;
        bool start_joins = false;

        const Scope& scope() const { return *frame.scope; }
        const Unit& unit() const { return *frame.scope->unit; }
    };

    /// Where the code of a trigger begins.
    struct Reaction {
        const Trigger* trigger = nullptr;
        bool from_asterisk_state = false;
        std::vector<std::pair<const Signal*, std::string>> labels;
        std::string label; ///< For an asterisk, or a continuous signal.
        bool reads_clock = false;
    };

    /// For CASE: the label to go to in each state that has one.
    using StateLabels = std::vector<std::pair<std::string, std::string>>;

    // graph.cpp
    Body& open_body(const Scope& scope, const Frame* outer, const std::vector<Place>& bindings);
    void translate(Body& body);
    void collect_labels(Body& body, const Transition& transition);
    void start(Body& body);
    void whole_transition(Body& body, const Transition& transition, const Where& where);
    void states(Body& body);
    Reaction reaction(Body& body, const State& state, const Trigger& trigger);
    void input(Body& body, Reaction& reaction, const Signal* signal, const SignalItem* item);
    void choose_input(const std::string& state, const std::vector<const Reaction*>& reactions);
    void watch(Body& body, const std::string& state, const std::vector<const Reaction*>& reactions);
    void returns(const Body& body);

    // actions.cpp
    Expressions expressions(const Body& body) { return {system_.model, block_, body.frame}; }
    bool transition(Body& body, const Transition& actions);
    void action(Body& body, const Action& action);
    void terminator(Body& body, const Action& action);
    bool decision(Body& body, const Action& action);
    Receivers receivers(const Action& action, const Signal& signal);
    void output(Body& body, const Action& action);
    void create(Body& body, const Action& action);
    void call(Body& body, const Action& action);
    Body& callee(const Body& caller, const Scope& procedure, const std::vector<Place>& bindings,
                 const Where& where);
    void write_line(Body& body, const Action& action);
    void write_value(const Value& value, const Where& where);
    /// Prints the text that C_VALUE numbers, counting from `first`.
    void insert_one_of(std::span<const std::string> texts, std::size_t first);
    void set(Body& body, const Action& action);

    // runtime.cpp
    void declare_runtime();
    std::string expand(std::string_view pattern);
    void entries();
    void creation();
    void scheduler();
    void by_state(const StateLabels& labels);

    System& system_;
    const Process& process_;
    Report& report_;
    Block block_;
    Port port_;
    std::deque<Body> bodies_;
    std::map<std::tuple<const Scope*, const Frame*, std::string>, Body*> procedures_;
    std::set<const Scope*> called_;
    std::set<const Scope*> open_; ///< Being translated: a call to one of them now is recursive.
    std::vector<std::string> state_names_;
    StateLabels inputs_;          ///< Decides on the signal at T_PLACE.
    StateLabels priority_inputs_; ///< Searches the port for one.
    StateLabels watches_;         ///< Runs when nothing can be consumed.
    StateLabels continuous_;      ///< The states that need a turn even with an empty port.
    std::string graphs_;
    bool polls_ = false;
};

/// Declares what the code of every block may use: faults, arithmetic and the words of a signal.
void offer_common(Block& block);

/// Initial instances get their first turn so many at a time, to leave room in the job buffer.
constexpr std::int64_t boot_batch = 64;

/// The block that takes the signals from the environment, and holds the start open until the processes run.
std::string environment_document(System& system);

} // namespace apz::sdl
