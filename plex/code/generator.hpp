// Code for the statements of a program sector. `generate_code` in generate.hpp is the entry point.
#pragma once

#include "plex/code/operands.hpp"

namespace apz::plex {

class Generator {
public:
    explicit Generator(ResolvedProgram& program);

    /// Also sets the unit's counts of registers.
    Code generate(const syntax::Program& source);

private:
    /// A statement block, and where its callers go on.
    struct Routine {
        Label start;
        std::vector<Label> returns;
        Word calls_written = 0;
    };
    using Choices = std::vector<std::pair<const Expression*, Label>>;

    void step(Span span);
    Label label(const Name& name) const { return labels_[program_.labels.at(&name).number]; }
    /// A signal's index in the unit, or a statement block's in the routines.
    Word number_of(const Name& name) const { return program_.numbers.at(&name); }
    void end_subprogram();
    void sequence(const syntax::Sequence& statements);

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
    Arguments arguments(const syntax::Data& data);
    Word argument_list(Arguments arguments);
    void wait(const syntax::Send& statement, Word arguments, Word reference);
    bool mentions(const Expression& expression, Word temporary) const;
    void receive_datum(const Expression& target, Word reg);
    void entrance(const syntax::Data& data);
    void enter(Word signal, const syntax::Data& data);

    // In device_statements.cpp.
    void write(const syntax::Allocate& statement, Span span);
    void write(const syntax::InputOutput& statement, Span span);
    void free_buffer(const Expression& buffer);
    Word in_register(const syntax::Maybe& expression, Word otherwise);
    void insert_value(const syntax::InputOutput& statement);
    Address lasting_address(const Expression& target);
    void may_fail(const syntax::InputOutput& statement, cp::Opcode op, Word a, Word b = 0, Word d = 0,
                  Word e = 0);
    void fetch(const syntax::InputOutput& statement);

    const ResolvedProgram& program_;
    const Flow& flow_;
    cp::ObjectUnit& unit_;
    Code result_;
    CodeWriter code_;
    Values values_;
    Operands operands_;

    std::vector<Label> labels_, entrances_;
    std::vector<Label> retrieve_labels_; ///< Those of the RETRIEVE that comes next.
    std::vector<Routine> routines_;
    Word kept_in_use_ = 0;
};

} // namespace apz::plex
