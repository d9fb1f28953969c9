// Buffers, input and output.
#include "plex/code/generator.hpp"

namespace apz::plex {

using cp::none;
using cp::Opcode;

void Generator::write(const syntax::Allocate& statement, Span span) {
    step(span);
    const Address buffer = operands_.address(*statement.buffer);
    if (statement.size && statement.size->risky) operands_.check_pointer(buffer);
    const Word size = in_register(statement.size, unit_.variables[buffer.variable.value].length);
    code_.emit(Opcode::BufferNew, size, buffer.variable.value, cp::number(label(statement.on_failure)),
               buffer.record);
}

void Generator::free_buffer(const Expression& buffer) {
    const Address address = operands_.address(buffer);
    code_.emit(Opcode::BufferDrop,
               values_.compute(Opcode::BufferTake, none, address.variable.value, address.record).n);
}

Word Generator::in_register(const syntax::Maybe& expression, Word otherwise) {
    return values_.reg(expression ? operands_.number(*expression) : Value::constant(otherwise));
}

void Generator::insert_value(const syntax::InputOutput& statement) {
    const Word value = in_register(statement.operand, 0);
    const Word device = in_register(statement.device, 0);
    const Word format = in_register(statement.format, syntax::InputOutput::decimal);
    code_.emit(Opcode::InsertValue, device, value, format, in_register(statement.width, 0));
}

/// An address whose record and index are in kept registers, since I/O kills the temporaries that they came
/// from.
Address Generator::lasting_address(const Expression& target) {
    Address address = operands_.address(target);
    Word kept = kept_in_use_;
    for (Word* reg : {&address.record, &address.element}) {
        if (*reg == none) continue;
        values_.move(kept, Value::in(*reg));
        *reg = kept++;
    }
    return address;
}

/// Writes an instruction with an ABRANCH. Temporaries die whether it succeeds or fails.
void Generator::may_fail(const syntax::InputOutput& statement, Opcode op, Word a, Word b, Word d, Word e) {
    const Label failed = code_.new_label(), done = code_.new_label();
    code_.emit(op, a, b, cp::number(failed), d, e);
    code_.jump(done);
    code_.bind(failed);
    code_.kill();
    if (statement.on_failure) code_.jump(label(*statement.on_failure));
    code_.bind(done);
    code_.kill();
}

void Generator::fetch(const syntax::InputOutput& statement) {
    const Address target = lasting_address(*statement.operand);
    const Type type = target.variable.type;
    const Word device = in_register(statement.device, 0);
    if (statement.parameter)
        operands_.text(*statement.parameter, right_text);
    else
        operands_.text("", right_text);
    const Word result = type == Type::string ? left_text : values_.allocate();
    may_fail(statement, type == Type::string ? Opcode::FetchText : Opcode::FetchValue, device, result,
             right_text);
    operands_.store_register(target, result);
}

void Generator::write(const syntax::InputOutput& statement, Span span) {
    using Kind = syntax::InputOutput::Kind;
    step(span);
    switch (statement.kind) {
    case Kind::insert_string:
        operands_.text(*statement.operand, left_text);
        code_.emit(Opcode::InsertText, in_register(statement.device, 0), left_text);
        return code_.kill();
    case Kind::insert_value: insert_value(statement); return code_.kill();
    case Kind::write: {
        const Word lines = in_register(statement.operand, 1);
        return may_fail(statement, Opcode::Write, in_register(statement.device, 0), lines);
    }
    case Kind::fetch: return fetch(statement);
    case Kind::read:
        return may_fail(statement, Opcode::Read, in_register(statement.device, 0), 0, 0, kept_in_use_);
    case Kind::seize: {
        const Address target = lasting_address(*statement.device);
        const Word device = values_.allocate();
        may_fail(statement, Opcode::Seize, device);
        return operands_.store(target, Value::in(device));
    }
    case Kind::release: return may_fail(statement, Opcode::Release, in_register(statement.device, 0));
    }
}

} // namespace apz::plex
