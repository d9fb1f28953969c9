// The program sector as a whole, assignments, and control statements.
#include "plex/code/generator.hpp"

#include <algorithm>
#include <map>

namespace apz::plex {

using cp::none;
using cp::Opcode;

Generator::Generator(ResolvedProgram& program)
    : program_(program), flow_(program.flow), unit_(program.unit), code_(result_),
      values_(code_, flow_.kept_registers + static_cast<Word>(unit_.temporaries.size())),
      operands_(program, code_, values_) {
    unit_.kept_registers = flow_.kept_registers;
    const auto new_labels = [&](std::size_t count) {
        std::vector<Label> labels(count);
        for (Label& label : labels) label = code_.new_label();
        return labels;
    };
    labels_ = new_labels(flow_.labels.size());
    entrances_ = new_labels(flow_.entrances.size());
    for (const Flow::Routine& routine : flow_.routines)
        routines_.push_back({code_.new_label(), new_labels(routine.calls)});
    result_.routines.resize(routines_.size());
}

Code Generator::generate(const syntax::Program& source) {
    code_.resume(source.first);
    sequence(source.statements);
    end_subprogram();
    unit_.registers = values_.peak();
    return std::move(result_);
}

void Generator::step(Span span) {
    code_.step(span);
    values_.release_all();
}

/// The verifier requires that all code ends in a jump or an exit. Only unreachable code can run into this
/// one.
void Generator::end_subprogram() {
    code_.bind(code_.new_label());
    code_.emit(Opcode::Exit);
}

void Generator::sequence(const syntax::Sequence& statements) {
    for (const syntax::Statement& statement : statements)
        std::visit([&](const auto& form) { write(form, statement.span); }, statement.form);
}

/// The label of a RETRIEVE is bound by that statement, after the end of the subprogram before it.
void Generator::write(const syntax::Labelling& statement, Span /*span*/) {
    if (program_.labels.at(&statement.name).retrieve == nullptr)
        code_.bind(label(statement.name));
    else
        retrieve_labels_.push_back(label(statement.name));
}

void Generator::assign(const Expression& target, Value value) {
    const Word top = values_.top();
    operands_.store(operands_.address(target), value);
    values_.release(top);
}

void Generator::assign_numbers(const syntax::Assign& statement) {
    Value value = operands_.number(statement.value);
    if (statement.targets.size() > 1) value = values_.shared(value);
    for (const Expression& target : statement.targets) {
        const auto own = program_.symbol_numbers.find(&target);
        assign(target, own != program_.symbol_numbers.end() ? Value::constant(own->second) : value);
    }
}

void Generator::write(const syntax::Assign& statement, Span span) {
    step(span);
    if (operands_.type_of(statement.value) != Type::string) return assign_numbers(statement);
    operands_.text(statement.value, left_text);
    for (const Expression& target : statement.targets)
        operands_.store_register(operands_.address(target), left_text);
}

void Generator::write(const syntax::Goto& statement, Span span) {
    step(span);
    if (statement.condition)
        operands_.branch(*statement.condition, statement.jumps_if, label(statement.label));
    else
        code_.jump(label(statement.label));
}

void Generator::write(const syntax::If& statement, Span /*span*/) {
    const Label end = code_.new_label();
    for (const syntax::If::Arm& arm : statement.arms) {
        const Label next = code_.new_label();
        step(arm.keyword);
        operands_.branch(*arm.condition, false, next);
        sequence(arm.body);
        code_.leave(end);
        code_.bind(next);
    }
    sequence(statement.otherwise);
    code_.bind(end);
}

void Generator::select_text(const Expression& selector, const Choices& choices, Label otherwise) {
    operands_.text(selector, left_text);
    for (const auto& [choice, target] : choices) {
        operands_.text(*choice, right_text);
        values_.release_all();
        const Value same = values_.compute(Opcode::TextEq, 1, left_text, right_text);
        values_.branch(Operator::unequal, same, Value::constant(0), true, target);
    }
    code_.jump(otherwise);
}

void Generator::select(const Expression& selector, const Choices& choices, Label otherwise) {
    if (operands_.type_of(selector) == Type::string) return select_text(selector, choices, otherwise);
    const Value value = operands_.number(selector);
    std::map<Word, Label> cases;
    for (const auto& [choice, target] : choices) cases.emplace(program_.meaning(*choice).value, target);
    if (cases.size() == 1 || value.is_constant) {
        for (const auto& [number, arm] : cases)
            values_.branch(Operator::equal, value, Value::constant(number), true, arm);
        return code_.jump(otherwise);
    }
    std::vector<Word> pairs;
    for (const auto& [number, arm] : cases) pairs.insert(pairs.end(), {number, cp::number(arm)});
    code_.emit(Opcode::Switch, value.n, code_.list(std::move(pairs)), cp::number(otherwise));
}

void Generator::write(const syntax::Case& statement, Span span) {
    step(span);
    Choices choices;
    std::vector<Label> starts;
    for (const syntax::Case::Arm& arm : statement.arms) {
        starts.push_back(code_.new_label());
        for (const Expression& choice : arm.choices) choices.emplace_back(&choice, starts.back());
    }
    const Label otherwise = code_.new_label();
    const Label end = code_.new_label();
    select(*statement.selector, choices, otherwise);
    for (std::size_t i = 0; i < starts.size(); ++i) {
        code_.bind(starts[i]);
        sequence(statement.arms[i].body);
        code_.leave(end);
    }
    code_.bind(otherwise);
    sequence(statement.otherwise);
    code_.bind(end);
}

void Generator::write(const syntax::Branch& statement, Span span) {
    step(span);
    Choices choices;
    for (std::size_t i = 0; i < statement.choices.size(); ++i)
        choices.emplace_back(&statement.choices[i], label(statement.labels[i]));
    select(*statement.selector, choices, label(statement.labels.back()));
}

/// A bound on a loop's passes, or 0 if there is none that a word can hold.
Word Generator::most_passes(const Expression& high, Value high_value, Value low_value) const {
    Word most = high_value.most;
    // A scan of a file, from or to `MAXNUM OF v` or `MAXNUM OF v - 1`.
    const bool less_one = high.kind == Expression::Kind::chain && high.operands.size() == 2 &&
                          high.operands[1].joined_by == Operator::subtract &&
                          high.operands[1].kind == Expression::Kind::number && high.operands[1].value == 1;
    const Expression& count = less_one ? high.operands[0] : high;
    if (count.kind == Expression::Kind::maxnum) {
        const cp::File& file = unit_.files[program_.meaning(count).value];
        most = (file.max_size != none ? file.max_size : file.size) - (less_one ? 1 : 0);
    }
    const Word least = low_value.is_constant ? low_value.n : 0;
    return most < least ? 1 : most - least + 1;
}

void Generator::write(const syntax::Loop& statement, Span span) {
    const Word counter = kept_in_use_, limit = counter + 1;
    const Label pass = code_.new_label(), next = code_.new_label(), end = code_.new_label();
    const auto bound = [&](const Expression& expression, Word target) {
        const Value value = operands_.number(expression);
        values_.move(target, value);
        return value.is_constant ? value : Value::in(target, value.most);
    };
    step(span);
    const Value from = bound(*statement.from, counter);
    const Value to = bound(*statement.to, limit);
    const Value low = statement.upwards ? from : to, high = statement.upwards ? to : from;
    values_.branch(Operator::less, high, low, true, end);
    const Word passes = most_passes(statement.upwards ? *statement.to : *statement.from, high, low);
    code_.bind(pass);
    step(span);
    assign(*statement.variable, Value::in(counter, high.most));
    if (statement.where) operands_.branch(*statement.where, false, next);
    kept_in_use_ += kept_by_a_loop;
    sequence(statement.body);
    kept_in_use_ -= kept_by_a_loop;
    if (statement.first_only) code_.leave(end);
    code_.bind(next);
    code_.resume(span);
    code_.emit(statement.upwards ? Opcode::LoopUp : Opcode::LoopDown, counter, limit, cp::number(pass),
               passes);
    code_.bind(end);
}

void Generator::write(const syntax::Block& statement, Span span) {
    const Word index = number_of(statement.name);
    const Flow::Routine& plan = flow_.routines[index];
    const std::vector<Label>& returns = routines_[index].returns;
    end_subprogram();
    code_.resume(span);
    code_.bind(routines_[index].start);
    result_.routines[index].first_node = code_.node();
    kept_in_use_ = plan.first_free();
    sequence(statement.body);
    kept_in_use_ = 0;
    code_.bind(code_.new_label());
    result_.routines[index].last_node = code_.node();
    if (returns.empty()) return code_.emit(Opcode::Exit);
    if (returns.size() == 1) return code_.jump(returns[0]);
    std::vector<Word> pairs;
    for (Word call = 0; call + 1 < returns.size(); ++call)
        pairs.insert(pairs.end(), {call, cp::number(returns[call])});
    code_.emit(Opcode::Switch, plan.base, code_.list(std::move(pairs)), cp::number(returns.back()));
}

void Generator::write(const syntax::Do& statement, Span span) {
    step(span);
    const Word index = number_of(statement.block);
    Routine& routine = routines_[index];
    const Word call = routine.calls_written++;
    if (routine.returns.size() > 1) code_.emit(Opcode::Const, flow_.routines[index].base, call);
    result_.calls.push_back({code_.node(), index});
    code_.jump(routine.start);
    code_.bind(routine.returns[call]);
}

void Generator::forlopp_member(const Expression& pointer, Opcode op) {
    code_.emit(op, operands_.number(pointer).n, unit_.temporaries[program_.meaning(pointer).value].file);
}

void Generator::write(const syntax::Simple& statement, Span span) {
    using Kind = syntax::Simple::Kind;
    step(span);
    switch (statement.kind) {
    case Kind::exit: return code_.emit(Opcode::Exit);
    case Kind::disable: return code_.emit(Opcode::Interrupts, 0);
    case Kind::enable: return code_.emit(Opcode::Interrupts, 1);
    case Kind::flstart: return code_.emit(Opcode::ForloppStart);
    case Kind::fljoin: return forlopp_member(*statement.operand, Opcode::ForloppJoin);
    case Kind::flleave: return forlopp_member(*statement.operand, Opcode::ForloppLeave);
    case Kind::flresume:
        return code_.emit(Opcode::ForloppResume, values_.reg(operands_.number(*statement.operand)));
    case Kind::flstop: return code_.emit(Opcode::ForloppStop);
    case Kind::free: return free_buffer(*statement.operand);
    }
}

} // namespace apz::plex
