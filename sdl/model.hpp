// What the names of a specification stand for (Z.100 §2.2.2): scopes, sorts, signals and processes.
#pragma once

#include "sdl/sort.hpp"
#include "sdl/syntax.hpp"
#include "sdl/translate.hpp"

#include <deque>
#include <map>

namespace apz::sdl {

struct Scope;

/// A signal or a timer.
struct Signal {
    const SignalDefinition* definition = nullptr;
    const Scope* scope = nullptr;
    std::size_t number = 0; ///< In the order of definition.
    std::vector<const Sort*> sorts;
    std::int64_t words = 0;

    const Name& name() const { return definition->name; }
    bool is_timer() const { return definition->is_timer; }
};

struct ByNumber {
    bool operator()(const Signal* a, const Signal* b) const { return a->number < b->number; }
};
using SignalSet = std::set<const Signal*, ByNumber>;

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

    const Name& name() const;
};

/// A variable, a synonym or a literal.
struct Datum {
    const Scope* scope = nullptr;
    const Variable* variable = nullptr;
    const Synonym* synonym = nullptr;
    const SortDefinition* literal_of = nullptr;
    std::int64_t literal = 0;
};

struct Scope {
    /// A process that stands in the system itself has a scope of the kind block around it, with an empty
    /// unit.
    const Unit* unit = nullptr;
    const Unit* reference = nullptr; ///< The `REFERENCED` line, or else `unit`.
    const Scope* parent = nullptr;
    Process* process = nullptr;
    std::vector<const Scope*> children;
    std::map<std::string, const Scope*> agents; ///< Blocks or processes.
    std::map<std::string, const Scope*> procedures;
    std::map<std::string, const SortDefinition*> sorts;
    std::map<std::string, const Signal*> signals;
    std::map<std::string, const SignalList*> lists;
    std::map<std::string, std::vector<Datum>> data; ///< Only literals share a name.
};

/// The look-ups throw Mistake for a name that is not defined.
class Model {
public:
    /// Checks all definitions, but not the transitions.
    Model(const Specification& specification, const Bounds& bounds, Report& report);
    Model(const Model&) = delete;
    Model& operator=(const Model&) = delete;

    Report& report() const { return report_; }
    const Bounds& bounds() const { return bounds_; }
    const Scope& system() const { return scopes_.front(); }
    const std::deque<Signal>& signals() const { return signals_; }
    std::deque<Process>& processes() { return processes_; }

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

    // sorts.cpp
    const Sort& predefined(Sort::Kind kind) const { return sorts_[static_cast<std::size_t>(kind)]; }
    const Sort& sort(const Scope& scope, const Name& name);
    const Sort& sort(const Scope& scope, const SortDefinition& definition);
    const Value& synonym(const Scope& scope, const Synonym& definition);
    /// The levels of expressions, definitions and calls that are being translated.
    std::uint32_t& depth() { return depth_; }

private:
    /// Marks a definition while it is being resolved, to find one that depends on itself.
    class Resolving {
    public:
        Resolving(Model& model, const Name& name);
        Resolving(const Resolving&) = delete;
        Resolving& operator=(const Resolving&) = delete;
        ~Resolving() { model_.resolving_.erase(&name_); }

    private:
        Nested nested_;
        Model& model_;
        const Name& name_;
    };

    Scope& open(const Unit& unit, const Unit& reference, Scope* parent);
    void declare(Scope& scope);
    void add_child(Scope& parent, const Unit& reference);
    const Unit& remote(const Scope& parent, const Unit& reference);
    void check(const Scope& scope);
    void resolve(Signal& signal);
    void resolve(Process& process, const Specification& specification);
    std::optional<std::int64_t> count(const Scope& scope, Expression Unit::*which);
    void add_named_inputs(Process& process, const Scope& scope);
    [[noreturn]] void undefined_sort(const Scope& scope, const Name& name) const;

    // sorts.cpp
    void predefine();
    void restrict(Sort& sort, const Scope& scope, const SortDefinition& definition);
    void lay_out_structure(Sort& sort, const Scope& scope, const SortDefinition& definition);
    void lay_out_array(Sort& sort, const Scope& scope, const SortDefinition& definition);

    Bounds bounds_;
    Report& report_;
    std::deque<Scope> scopes_;
    std::deque<Unit> implied_blocks_;
    std::deque<Signal> signals_;
    std::deque<Process> processes_;
    std::deque<Sort> sorts_;
    std::multimap<std::string, const Unit*> remotes_; ///< Those that nothing has referred to yet.
    std::map<std::string, const Sort*> predefined_;
    std::map<const SortDefinition*, const Sort*> resolved_sorts_;
    std::map<const Synonym*, Value> resolved_synonyms_;
    std::map<const SignalList*, SignalSet> resolved_lists_;
    std::set<const Name*> resolving_;
    std::uint32_t depth_ = 0;
};

/// The innermost scope from `start` outwards that has `name` in `table` and fits its qualifier.
template <class Table>
const Scope* defining_scope(const Scope& start, const Name& name, Table Scope::*table) {
    for (const Scope* scope = &start; scope != nullptr; scope = scope->parent)
        if ((scope->*table).contains(name.key) &&
            (name.qualifier.empty() || name.qualifier == scope->unit->name.key))
            return scope;
    return nullptr;
}

/// The error for a name that is not among `known`.
Mistake undefined(std::string_view what, const Name& name, const std::vector<std::string>& known);
Mistake defined_twice(const Name& name);

} // namespace apz::sdl
