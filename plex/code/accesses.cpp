// Addressing, loading and storing variables.
#include "plex/code/operands.hpp"

namespace apz::plex {

using cp::none;
using cp::Opcode;

std::optional<Word> Operands::temporary(const Expression& expression) const {
    const Meaning& meaning = program_.meaning(expression);
    const bool whole = meaning.kind == Meaning::Kind::temporary && expression.names.size() == 1;
    return whole ? std::optional{meaning.value} : std::nullopt;
}

Word Operands::whole_bits(const Meaning& variable) const {
    return variable.kind == Meaning::Kind::temporary ? unit_.temporaries[variable.value].type.bits
                                                     : unit_.variables[variable.value].type.bits;
}

bool Operands::is_buffer(const Meaning& variable) const {
    return variable.kind == Meaning::Kind::stored &&
           unit_.variables[variable.value].kind == cp::VariableKind::buffer;
}

void Operands::check_pointer(const Address& address) {
    if (address.record != none) code_.emit(Opcode::CheckPointer, 0, address.variable.value, address.record);
}

/// Load and Store check only the element's number, so each of two indices needs a check of its own.
Value Operands::checked_index(const Expression& expression, Word count, const Address& address) {
    const Value value = number(expression);
    if (value.most >= count)
        code_.emit(Opcode::CheckIndex, count, address.variable.value, 0, values_.reg(value));
    return value;
}

Address Operands::address(const Expression& access) {
    Address result{program_.meaning(access), access.span};
    if (const Word pointer = result.variable.pointer; pointer != none) {
        code_.note(pointer, Code::Access::read, access.record[0].span);
        result.record = register_of(pointer);
    }
    const std::vector<Expression>& indices = access.operands;
    if (indices.empty()) return result;
    // A bad pointer must fault before anything in the index does.
    if (indices.size() == 2 || indices[0].risky) check_pointer(result);
    if (indices.size() == 1) {
        result.element = values_.reg(number(indices[0]));
        return result;
    }
    const std::vector<Word>& dimensions = unit_.variables[result.variable.value].dimensions;
    const Value row = values_.binary(Operator::multiply, checked_index(indices[0], dimensions[0], result),
                                     Value::constant(dimensions[1]));
    const Value column = checked_index(indices[1], dimensions[1], result);
    result.element = values_.reg(values_.binary(Operator::add, row, column));
    return result;
}

Value Operands::load_whole(const Address& address, Code::Access access) {
    const Meaning& variable = address.variable;
    const Word most = cp::low_bits(whole_bits(variable));
    if (variable.kind == Meaning::Kind::temporary) {
        code_.note(variable.value, access, address.span);
        return Value::in(register_of(variable.value), most);
    }
    return values_.compute(is_buffer(variable) ? Opcode::BufferLoad : Opcode::Load, most, variable.value,
                           address.record, address.element);
}

Value Operands::load(const Address& address) {
    const Value shifted = values_.binary(Operator::shift_right, load_whole(address, Code::Access::read),
                                         Value::constant(address.variable.shift));
    return values_.masked(shifted, cp::low_bits(address.variable.bits));
}

void Operands::store(const Address& address, Value value) {
    const Meaning& variable = address.variable;
    if (variable.bits != whole_bits(variable)) {
        const Word field = cp::low_bits(variable.bits) << variable.shift;
        const Value part = values_.masked(
            values_.binary(Operator::shift_left, value, Value::constant(variable.shift)), field);
        const Value rest = values_.masked(load_whole(address, Code::Access::update), ~field);
        value = values_.binary(Operator::bit_or, rest, part);
    }
    const Word mask = cp::low_bits(whole_bits(variable));
    if (variable.kind == Meaning::Kind::temporary) {
        values_.move(register_of(variable.value), value, mask);
        // Even a move that needs no instruction is a write.
        code_.note(variable.value, Code::Access::write);
    } else if (is_buffer(variable)) {
        code_.emit(Opcode::BufferStore, values_.reg(value), variable.value, address.record, address.element);
    } else if (value.is_constant) {
        code_.emit(Opcode::StoreI, value.n & mask, variable.value, address.record, address.element);
    } else {
        code_.emit(Opcode::Store, value.n, variable.value, address.record, address.element);
    }
}

void Operands::store_register(const Address& address, Word reg) {
    const Type type = address.variable.type;
    if (type == Type::number) return store(address, Value::in(reg));
    code_.emit(type == Type::string ? Opcode::TextStore : Opcode::BufferPut, reg, address.variable.value,
               address.record);
}

} // namespace apz::plex
