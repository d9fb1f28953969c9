// Code for the statements of a program sector, and the checks that go with each.
#pragma once

#include "plex/code/operands.hpp"
#include "plex/names/flow.hpp"

namespace apz::plex {

class Generator {
public:
    Generator(const Scope& scope, const Flow& flow, BlockSignals& signals, cp::ObjectUnit& unit,
              Report& report);

    /// Also fills the unit's job table and its count of registers.
    Code generate(const syntax::Program& program);

private:
    /// A statement block, and where its callers go on.
    struct Routine {
        Label start;
        std::vector<Label> returns;
        Word calls_written = 0;
    };
    using Choices = std::vector<std::pair<const Expression*, Label>>;

    void step(Span span);
    Label label(const Name& name);
    void end_subprogram();
    void sequence(const syntax::Sequence& statements);
    void job_table_entry(const syntax::NameAndNumber& statement);

    // In statements.cpp.
    void write(const syntax::Broken& /*unused*/, Span /*unused*/) {}
    void write(const syntax::Labelling& statement, Span span);
    void write(const syntax::Assign& statement, Span span);
    void write(const syntax::Goto& statement, Span span);
    void write(const syntax::If& statement, Span span);
    void write(const syntax::Case& statement, Span span);
    void write(const syntax::Branch& statement, Span span);
    void write(const syntax::Loop& statement, Span span);
    void write(const syntax::Block& statement, Span span);
    void write(const syntax::Do& statement, Span span);
    void write(const syntax::Simple& statement, Span span);
    void assign_numbers(const syntax::Assign& statement);
    void assign(const Expression& target, Value value);
    void select(const Expression& selector, const Choices& choices, Label otherwise);
    void select_text(const Expression& selector, const Choices& choices, Label otherwise);
    Word most_passes(const Expression& high, Value high_value, Value low_value) const;
    void forlopp_member(const Expression& pointer, cp::Opcode op);

    // In signal_statements.cpp.
    void write(const syntax::Send& statement, Span span);
    void write(const syntax::Return& statement, Span span);
    void write(const syntax::Transfer& statement, Span span);
    void write(const syntax::Receive& statement, Span span);
    struct Arguments {
        std::vector<Word> registers;
        std::vector<std::pair<std::size_t, Address>> buffers; ///< Still to be taken.
    };
    bool fits(const syntax::Data& data, const cp::SignalDescription& signal, Span name);
    void check_only(const syntax::Data& data);
    Arguments arguments(const syntax::Data& data, const cp::SignalDescription& signal, Span name);
    Word argument_list(Arguments arguments);
    void check_options(const syntax::Send& statement, const cp::SignalDescription& signal);
    void wait(const syntax::Send& statement, Word signal, Word arguments, Word reference);
    std::optional<std::vector<Type>> local_types(const Name& signal, const syntax::Data& data);
    void entrance(const syntax::Receive& statement);
    std::optional<Word> received_signal(const syntax::Receive& statement);
    void enter(Word signal, const syntax::Data& data);
    bool is_first_entry(const std::string& key, const Name& name);

    // In device_statements.cpp.
    void write(const syntax::Allocate& statement, Span span);
    void write(const syntax::InputOutput& statement, Span span);
    void free_buffer(const Expression& buffer);
    Word in_register(const syntax::Maybe& expression, Word otherwise);
    void insert_value(const syntax::InputOutput& statement);
    Address lasting_address(const Expression& target, Type type);
    void may_fail(const syntax::InputOutput& statement, cp::Opcode op, Word a, Word b = 0, Word d = 0,
                  Word e = 0);
    void fetch(const syntax::InputOutput& statement);

    const Scope& scope_;
    const Flow& flow_;
    BlockSignals& signals_;
    cp::ObjectUnit& unit_;
    Report& report_;
    Code result_;
    CodeWriter code_;
    Values values_;
    Operands operands_;

    std::vector<Label> labels_, entrances_;
    std::vector<Label> retrieve_labels_; ///< Those of the RETRIEVE that comes next.
    std::vector<Routine> routines_;
    /// By signal name; a command's word follows a blank, which no name has.
    std::unordered_map<std::string, Span> entries_;
    std::unordered_map<std::string, Word> entry_numbers_;
    Word kept_in_use_ = 0;
    std::size_t failures_before_ = 0;
    bool has_syntax_errors_ = false;
};

} // namespace apz::plex
