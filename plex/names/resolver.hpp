// Resolves the statements of a program sector. `resolve` in program.hpp is the entry point.
#pragma once

#include "plex/names/expressions.hpp"

namespace apz::plex {

class StatementResolver {
public:
    StatementResolver(const syntax::Program& source, const Scope& scope, const Origin& origin,
                      BlockSignals& signals, ResolvedProgram& program, Report& report)
        : source_(source), scope_(scope), signals_(signals), program_(program), flow_(program.flow),
          unit_(program.unit), report_(report), expressions_(scope, origin, program, report) {}

    /// The program sector, and then the job table, which names its entries.
    void run();

private:
    using Choices = std::vector<const Expression*>;

    // In statements.cpp.
    void sequence(const syntax::Sequence& statements);
    void label(const Name& name, Role role = Role::uses);
    void statement_block(const Name& name, Role role);
    void number(const syntax::Maybe& expression);
    void check(const syntax::Broken& /*unused*/, Span /*unused*/) {}
    void check(const syntax::Labelling& statement, Span span);
    void check(const syntax::Assign& statement, Span span);
    void check(const syntax::Goto& statement, Span span);
    void check(const syntax::If& statement, Span span);
    void check(const syntax::Case& statement, Span span);
    void check(const syntax::Branch& statement, Span span);
    void check(const syntax::Loop& statement, Span span);
    void check(const syntax::Block& statement, Span span);
    void check(const syntax::Do& statement, Span span);
    void check(const syntax::Simple& statement, Span span);
    void check(const syntax::Allocate& statement, Span span);
    void check(const syntax::InputOutput& statement, Span span);
    void assign_numbers(const syntax::Assign& statement);
    void assign_text(const syntax::Assign& statement);
    void check_assigned(const Expression& target, const Expression& value, ExpressionResolver::Folded folded);
    void select(const Expression& selector, const Choices& choices);
    void select_text(const Expression& selector, const Choices& choices);
    void fetch(const syntax::InputOutput& statement);

    // In signal_statements.cpp.
    void check(const syntax::Send& statement, Span span);
    void check(const syntax::Return& statement, Span span);
    void check(const syntax::Transfer& statement, Span span);
    void check(const syntax::Receive& statement, Span span);
    std::optional<Word> signal(const Name& name, Role role, cp::SignalKind kind, std::string_view statement);
    bool fits(const syntax::Data& data, const cp::SignalDescription& signal, Span name);
    void unchecked(const syntax::Data& data);
    void argument(const Expression& datum, Type type);
    void arguments(const syntax::Data& data, const cp::SignalDescription& signal, Span name);
    void check_options(const syntax::Send& statement, const cp::SignalDescription& signal);
    void waits(const syntax::Send& statement);
    bool local_signal(const Name& name, Role role);
    std::optional<std::vector<Type>> local_types(const Name& name, const syntax::Data& data);
    void entrance(const syntax::Receive& statement);
    std::optional<Word> command(const syntax::Receive& statement);
    std::optional<Word> entered_signal(const syntax::Receive& statement);
    bool is_first_entry(const std::string& key, const Name& name);
    void job_table_entry(const syntax::NameAndNumber& statement);

    const syntax::Program& source_;
    const Scope& scope_;
    BlockSignals& signals_;
    ResolvedProgram& program_;
    const Flow& flow_;
    cp::ObjectUnit& unit_;
    Report& report_;
    ExpressionResolver expressions_;

    /// Where each signal is received. A command's key is a blank and its word, so no signal has the same.
    std::unordered_map<std::string, Span> entries_;
    /// The local signal number of each ENTER. They count all entries, in the order of the text.
    std::unordered_map<std::string, Word> entry_numbers_;
    Word entry_count_ = 0;
};

} // namespace apz::plex
