// What the names of a specification stand for (Z.100 §2.2.2): scopes, sorts, signals and processes.
//
// Each system, block, process, procedure and composite state is a scope. Around the system lies one more, the
// library, with the names of all ASN.1 modules. The definitions of SDL are all checked. Those of ASN.1 are
// resolved only when something uses them, since a module is often shared by many systems.
#pragma once

#include "sdl/model/sort.hpp"
#include "sdl/syntax/syntax.hpp"
#include "sdl/translate.hpp"

#include <deque>
#include <map>
#include <tuple>

namespace apz::sdl {

struct Scope;
struct Process;

/// A signal or a timer, or the call of an external or exported procedure.
struct Signal {
    const SignalDefinition* definition = nullptr;
    const Scope* scope = nullptr;
    std::size_t number = 0; ///< In the order of definition.
    std::vector<const Sort*> sorts;
    std::int64_t words = 0;
    const Process* server = nullptr; ///< The process whose exported procedure it calls.
    bool is_reply = false;           ///< It takes the results of such a call to the environment.

    const Name& name() const { return definition->name; }
    bool is_timer() const { return definition->is_timer; }
    /// Its parameters do not fit in the data of a PLEX signal, and travel in a buffer.
    bool is_large() const;
    bool is_plain() const;
};

struct ByNumber {
    bool operator()(const Signal* a, const Signal* b) const { return a->number < b->number; }
};
using SignalSet = std::set<const Signal*, ByNumber>;

/// A procedure that the environment can call.
struct ExportedProcedure {
    const Scope* procedure = nullptr;
    const Signal* request = nullptr;
    const Signal* reply = nullptr;
    const Signal* done = nullptr; ///< What an INPUT of the procedure's name consumes after the call.
};

struct Process {
    const Scope* scope = nullptr;
    std::size_t number = 0; ///< From 1, in the order of definition.
    std::int64_t initial = 1;
    std::int64_t capacity = 1; ///< Records in its file.
    bool has_maximum = false;
    bool is_created = false;
    std::vector<const Sort*> parameters;
    SignalSet inputs; ///< The valid input signals, without the timers.
    SignalSet timers;
    std::vector<ExportedProcedure> exported;

    const Name& name() const;
};

/// A variable, a synonym, a literal or a named number.
struct Datum {
    const Scope* scope = nullptr;
    const Variable* variable = nullptr;
    const Synonym* synonym = nullptr;
    const SortDefinition* literal_of = nullptr; ///< For a named number too.
    std::int64_t literal = 0;

    bool is_named_number() const {
        return literal_of != nullptr && literal_of->kind != SortDefinition::Kind::literals;
    }
};

struct SortEntry {
    const Scope* scope = nullptr; ///< Where the names in the definition are looked up.
    const SortDefinition* definition = nullptr;
    const SortDefinition* rival = nullptr; ///< Another ASN.1 type that SDL would spell the same.
};

struct Scope {
    const Unit* unit = nullptr;
    const Unit* reference = nullptr; ///< The `REFERENCED` line, or else `unit`.
    const Scope* parent = nullptr;
    /// Where a name is looked up next: the parent, the place of a process's type, or the library.
    const Scope* outer = nullptr;
    bool is_implied = false; ///< The block around a process that stands in the system itself.
    Process* process = nullptr;
    std::vector<const Scope*> children;
    std::map<std::string, const Scope*> agents; ///< Blocks or processes.
    std::map<std::string, const Scope*> procedures;
    std::map<std::string, const Scope*> composites; ///< Composite states.
    std::map<std::string, const Unit*> process_types;
    std::map<std::string, SortEntry> sorts;
    std::map<std::string, const Signal*> signals;
    std::map<std::string, const SignalList*> lists;
    std::map<std::string, std::vector<Datum>> data; ///< Only literals and ASN.1 constants share a name.

    /// Whether the qualifier names this scope. Its outermost items may be left out.
    bool fits(std::span<const PathItem> qualifier) const;
};

/// The predefined sorts that are syntypes of Integer, or lists.
enum class Derived : std::uint8_t {
    natural,
    octet,
    unsigned_word,
    wide, ///< Of the results of arithmetic on unsigned words: 32 bits and a sign.
    charstring,
};

/// The look-ups throw SourceError for a name that is not defined.
class Model {
public:
    /// Checks all definitions, but not the transitions.
    Model(const Specification& specification, const Bounds& bounds, Report& report);
    Model(const Model&) = delete;
    Model& operator=(const Model&) = delete;

    Report& report() const { return report_; }
    const Bounds& bounds() const { return bounds_; }
    const Specification& specification() const { return specification_; }
    bool is_opengeode() const { return specification_.is_opengeode; }
    const Scope& system() const { return scopes_.front(); }
    const std::deque<Signal>& signals() const { return signals_; }
    std::deque<Process>& processes() { return processes_; }

    // names.cpp
    const Signal& signal(const Scope& scope, const Name& name) const;
    SignalSet signals(const Scope& scope, const std::vector<SignalItem>& items);
    SignalSet signals(const Scope& scope, const SignalItem& item);
    const Process& process(const Scope& scope, const Name& name) const;
    /// Nothing if there is none of that name.
    static const Scope* find_procedure(const Scope& scope, const Name& name);
    const Scope& procedure(const Scope& scope, const Name& name) const;
    /// The visible meanings of a name, the innermost first.
    std::vector<const Datum*> data(const Scope& scope, const Name& name) const;
    [[noreturn]] void undefined_datum(const Scope& scope, const Name& name) const;

    // procedures.cpp
    /// The procedure that `expression` itself calls, or nothing.
    const Scope* callee(const Scope& scope, const Expression& expression) const;
    bool has_call(const Scope& scope, const Expression& expression) const;
    /// In the action's own expressions, which do not include the actions that it holds.
    bool has_call(const Scope& scope, const Action& action) const;
    bool is_recursive(const Scope& procedure);
    /// Whether it, or a procedure that it calls, has states.
    bool may_wait(const Scope& procedure);
    /// The signal that a call of an external procedure leaves as.
    const Signal& external_call(const Scope& procedure);

    // sorts.cpp
    const Sort& predefined(Sort::Kind kind) const { return sorts_[static_cast<std::size_t>(kind)]; }
    const Sort& predefined(Derived which) const;
    const Sort& sort(const Scope& scope, const Name& name);
    const Sort& sort(const Scope& scope, const SortDefinition& definition);
    /// The sort of a list that an expression makes.
    const Sort& list_sort(const Sort& item, Interval lengths, std::int64_t first_index, const Where& where);
    const Value& synonym(const Scope& scope, const Synonym& definition);
    /// The levels of expressions, definitions and calls that are being translated.
    std::uint32_t& depth() { return depth_; }

private:
    /// Marks a definition while it is being resolved, to find one that depends on itself.
    class Resolving {
    public:
        Resolving(Model& model, const Scope& scope, const Name& name);
        Resolving(const Resolving&) = delete;
        Resolving& operator=(const Resolving&) = delete;
        ~Resolving() { model_.resolving_.erase(key_); }

    private:
        Nested nested_;
        Model& model_;
        std::pair<const Scope*, const Name*> key_;
    };

    // model.cpp
    Scope& open(const Unit& unit, const Unit& reference, Scope* parent);
    void declare(Scope& scope);
    void add_children(Scope& parent);
    void add_child(Scope& parent, const Unit& reference);
    const Unit& remote(const Scope& parent, const Unit& reference);
    std::pair<const Unit*, const Scope*> process_type(const Scope& scope, const Name& name);
    void check(const Scope& scope);
    Signal& add_signal(const SignalDefinition& definition, const Scope& scope);
    void resolve(Signal& signal);
    void resolve(Process& process);
    std::optional<std::int64_t> count(const Scope& scope, Expression Unit::*which);
    void add_named_inputs(Process& process, const Scope& scope);

    // library.cpp
    void open_library();
    void declare_module(Scope& module);
    void import_names(Scope& module);
    const Scope& bind_parameters(const SortEntry& generic, const Scope& scope, const SortDefinition& use);

    // names.cpp
    const SortEntry* find_sort(const Scope& scope, const Name& name) const;
    [[noreturn]] void undefined_sort(const Scope& scope, const Name& name) const;

    // procedures.cpp
    void export_procedures(Scope& scope);
    Signal& call_signal(const Scope& procedure, std::vector<Name> sorts);
    void add_callees(const Scope& scope, const Transition& actions, std::set<const Scope*>& found) const;
    void add_callees(const Scope& scope, const Expression& expression, std::set<const Scope*>& found) const;
    void add_callees(const Scope& scope, std::set<const Scope*>& found) const;
    const std::set<const Scope*>& reachable(const Scope& procedure);

    // sorts.cpp
    void predefine();
    const Sort* implied_sort(const Scope& scope, const Name& name);
    const Sort& parent_sort(const Scope& scope, const SortDefinition& definition);
    void lay_out(Sort& sort, const Scope& scope, const SortDefinition& definition);
    void lay_out_literals(Sort& sort, const Scope& scope, const SortDefinition& definition);
    void lay_out_fields(Sort& sort, const Scope& scope, const SortDefinition& definition);
    void lay_out_array(Sort& sort, const Scope& scope, const SortDefinition& definition);
    void restrict(Sort& sort, const Scope& scope, const SortDefinition& definition);
    std::vector<Interval> intervals(const Scope& scope, const std::vector<Range>& ranges, const Sort& sort);
    std::int64_t bound(const Scope& scope, const Expression& expression, const Sort& sort);

    const Specification& specification_;
    Bounds bounds_;
    Report& report_;
    std::deque<Scope> scopes_;
    Scope library_;
    std::map<std::string, Scope> modules_;
    std::deque<Scope> parameter_scopes_; ///< One for each use of a parameterized type.
    // What the specification implies, but does not spell out.
    std::deque<Unit> implied_units_;
    std::deque<SignalDefinition> implied_signals_;
    std::deque<Synonym> implied_synonyms_;
    std::deque<Signal> signals_;
    std::deque<Process> processes_;
    std::deque<Sort> sorts_;
    std::multimap<std::string, const Unit*> remotes_; ///< Those that nothing has referred to yet.
    std::map<std::string, const Unit*> outer_types_;  ///< Process types that stand outside the system.
    std::map<std::string, const Unit*> exported_; ///< Declared as exported, and not yet found in a process.
    std::map<std::string, const Sort*> predefined_;
    std::map<std::pair<const Scope*, const SortDefinition*>, const Sort*> resolved_sorts_;
    std::map<std::tuple<const Sort*, std::int64_t, std::int64_t, std::int64_t>, const Sort*> list_sorts_;
    std::map<const Synonym*, Value> resolved_synonyms_;
    std::map<const SignalList*, SignalSet> resolved_lists_;
    std::map<const Scope*, const Signal*> external_calls_;
    std::map<const Scope*, std::set<const Scope*>> callees_;
    std::map<const Scope*, std::set<const Scope*>> reachable_;
    std::set<std::pair<const Scope*, const Name*>> resolving_;
    std::uint32_t depth_ = 0;
};

/// The innermost scope from `start` outwards that has `name` in `table` and fits its qualifier.
template <class Table>
const Scope* defining_scope(const Scope& start, const Name& name, Table Scope::*table) {
    for (const Scope* scope = &start; scope != nullptr; scope = scope->outer)
        if ((scope->*table).contains(name.key) && scope->fits(name.qualifier)) return scope;
    return nullptr;
}

/// The error for a name that is not among `known`.
SourceError undefined(std::string_view what, const Name& name, const std::vector<std::string>& known);
SourceError defined_twice(const Name& name);

/// The keys of a table, for `undefined`.
template <class Table> std::vector<std::string> keys_of(const Table& table) {
    std::vector<std::string> keys;
    keys.reserve(table.size());
    for (const auto& entry : table) keys.push_back(entry.first);
    return keys;
}

} // namespace apz::sdl
