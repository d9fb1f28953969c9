// Buffers, input and output.
#include "plex/code/generator.hpp"

namespace apz::plex {

using cp::none;
using cp::Opcode;

namespace {

constexpr Word decimal_format = 5;
constexpr Word hexadecimal_format = 6;

} // namespace

void Generator::write(const syntax::Allocate& statement, Span span) {
    step(span);
    const Address buffer = operands_.address(*statement.buffer, Type::buffer);
    if (statement.size && statement.size->risky) operands_.check_pointer(buffer);
    const Word fixed = buffer.symbol != nullptr ? unit_.variables[buffer.symbol->index].length : 0;
    const Word size = in_register(statement.size, fixed);
    if (buffer.symbol == nullptr) return;
    const std::string& name = statement.buffer->names[0].text;
    if (fixed != 0 && statement.size)
        report_.error(statement.size->span, fmt::format("`{}` has the fixed size {}", name, fixed),
                      "leave `SIZE IS` out");
    if (fixed == 0 && !statement.size)
        report_.error(statement.buffer->span, fmt::format("`{}` has no fixed size", name),
                      fmt::format("write `ALLOCATE {} SIZE IS ...`", name));
    code_.emit(Opcode::BufferNew, size, buffer.symbol->index, cp::number(label(statement.on_failure)),
               buffer.record);
}

void Generator::free_buffer(const Expression& buffer) {
    const Address address = operands_.address(buffer, Type::buffer);
    if (address.symbol == nullptr) return;
    code_.emit(Opcode::BufferDrop,
               values_.compute(Opcode::BufferTake, none, address.symbol->index, address.record).n);
}

Word Generator::in_register(const syntax::Maybe& expression, Word otherwise) {
    return values_.reg(expression ? operands_.number(*expression) : Value::constant(otherwise));
}

void Generator::insert_value(const syntax::InputOutput& statement) {
    const Word value = in_register(statement.operand, 0);
    const Word device = in_register(statement.device, 0);
    const Value format =
        statement.format ? operands_.number(*statement.format) : Value::constant(decimal_format);
    if (format.is_constant && format.n != decimal_format && format.n != hexadecimal_format)
        report_.error(statement.format->span, fmt::format("there is no format {}", format.n),
                      "5 is decimal and 6 hexadecimal");
    const Word format_register = values_.reg(format);
    code_.emit(Opcode::InsertValue, device, value, format_register, in_register(statement.width, 0));
}

/// An address that outlasts the death of the temporaries that it was computed from.
Address Generator::lasting_address(const Expression& target, Type type) {
    Address address = operands_.target(target, type);
    Word kept = kept_in_use_;
    for (Word* reg : {&address.record, &address.element}) {
        if (*reg == none) continue;
        values_.move(kept, Value::in(*reg));
        *reg = kept++;
    }
    return address;
}

/// Writes an instruction with an ABRANCH. Temporaries die on both ways from it.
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
    const Type type = operands_.type_of(*statement.operand) == Type::string ? Type::string : Type::number;
    const Address target = lasting_address(*statement.operand, type);
    const Word device = in_register(statement.device, 0);
    const Name* name = statement.parameter ? bare_name(*statement.parameter) : nullptr;
    if (!statement.parameter)
        operands_.text("", right_text);
    else if (name != nullptr && operands_.type_of(*statement.parameter) != Type::string)
        operands_.text(name->text, right_text);
    else
        operands_.text(*statement.parameter, right_text);
    const Word result = type == Type::string ? left_text : values_.allocate();
    may_fail(statement, type == Type::string ? Opcode::FetchText : Opcode::FetchValue, device, result,
             right_text);
    operands_.store(target, type, result);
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
        const Address target = lasting_address(*statement.device, Type::number);
        const Word device = values_.allocate();
        may_fail(statement, Opcode::Seize, device);
        return operands_.store(target, Value::in(device));
    }
    case Kind::release: return may_fail(statement, Opcode::Release, in_register(statement.device, 0));
    }
}

} // namespace apz::plex
