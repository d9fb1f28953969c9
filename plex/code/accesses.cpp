// Addressing, loading and storing variables.
#include "plex/code/operands.hpp"

#include <algorithm>

namespace apz::plex {

using cp::none;
using cp::Opcode;
using cp::VariableKind;

namespace {

const cp::Subvariable* find_part(const cp::FieldType& type, const std::string& name) {
    const auto found = std::ranges::find(type.parts, name, &cp::Subvariable::name);
    return found == type.parts.end() ? nullptr : &*found;
}

} // namespace

const Symbol* Operands::variable(const Expression& expression) const {
    const Symbol* symbol =
        expression.kind == Expression::Kind::access ? scope_.find(expression.names[0].text) : nullptr;
    return symbol != nullptr &&
                   (symbol->kind == Symbol::Kind::temporary || symbol->kind == Symbol::Kind::stored)
               ? symbol
               : nullptr;
}

const cp::Variable* Operands::stored(const Symbol& symbol) const {
    return symbol.kind == Symbol::Kind::stored ? &unit_.variables[symbol.index] : nullptr;
}

Type Operands::type_of(const Expression& expression) const {
    if (expression.kind == Expression::Kind::string) return Type::string;
    if (expression.kind != Expression::Kind::access) return Type::number;
    const Symbol* symbol = scope_.find(expression.names[0].text);
    if (symbol == nullptr)
        return scope_.is_symbol_value(expression.names[0].text) ? Type::number : Type::unknown;
    if (symbol->kind == Symbol::Kind::broken) return Type::unknown;
    if (symbol->kind == Symbol::Kind::constant)
        return unit_.constants[symbol->index].is_string ? Type::string : Type::number;
    const cp::Variable* declared = stored(*symbol);
    if (declared != nullptr && declared->kind == VariableKind::string) return Type::string;
    const bool whole_buffer =
        declared != nullptr && declared->kind == VariableKind::buffer && expression.operands.empty();
    return whole_buffer ? Type::buffer : Type::number;
}

const SymbolList* Operands::list_of(const Expression& expression) const {
    const Symbol* symbol = variable(expression);
    return symbol != nullptr ? symbol->list : nullptr;
}

Word Operands::width_of(const Expression& access) const {
    const Symbol* symbol = variable(access);
    if (symbol == nullptr) return 0;
    if (access.names.size() == 1) return scope_.type(*symbol).bits;
    const cp::Subvariable* part = find_part(scope_.type(*symbol), access.names.back().text);
    return part != nullptr ? part->bits : 0;
}

std::optional<Word> Operands::temporary(const Expression& expression) const {
    const Symbol* symbol = bare_name(expression) != nullptr ? variable(expression) : nullptr;
    return symbol != nullptr && symbol->kind == Symbol::Kind::temporary ? std::optional{symbol->index}
                                                                        : std::nullopt;
}

bool Operands::check_type(const Expression& expression, Type wanted) {
    constexpr const char* names[] = {"a number", "a string", "a buffer"};
    const Type type = type_of(expression);
    if (type == wanted || type == Type::unknown) return true;
    const bool named = expression.kind == Expression::Kind::access;
    report_.error(expression.span,
                  fmt::format("{} is {}, and {} is needed here",
                              named ? fmt::format("`{}`", expression.names[0].text) : "this",
                              names[cp::number(type)], names[cp::number(wanted)]),
                  type == Type::buffer && wanted == Type::number ? "an element of a buffer has an index"
                                                                 : "");
    return false;
}

bool Operands::select_record(const Expression& access, Address& address) {
    const std::string& name = access.names[0].text;
    const cp::Variable* declared = stored(*address.symbol);
    const Word file = declared != nullptr ? declared->file : none;
    if (access.record.empty() && file == none) return true;
    if (file == none || access.record_before != 0) {
        report_.error(access.span, fmt::format("`{}` is not a variable of a record, and takes no pointer",
                                               access.names[access.record_before].text));
        return false;
    }
    const std::string& record = unit_.files[file].name;
    const Name* pointer_name = access.record.empty() ? nullptr : bare_name(access.record[0]);
    if (pointer_name != nullptr && scope_.require(*pointer_name) == nullptr) return false;
    const auto pointer = pointer_name != nullptr ? temporary(access.record[0]) : std::nullopt;
    const Word points_at = pointer ? unit_.temporaries[*pointer].file : none;
    if (pointer && points_at == file) {
        code_.note(*pointer, Code::Access::read, access.record[0].span);
        address.record = register_of(*pointer);
        return true;
    }
    std::string hint = fmt::format("declare one: `POINTER {0}P ({0});`", record);
    if (report_.errors() < support::Diagnostics::most_kept) {
        const auto suitable = std::ranges::find(unit_.temporaries, file, &cp::Temporary::file);
        if (suitable != unit_.temporaries.end()) hint = fmt::format("write `{}:{}`", suitable->name, name);
    }
    report_.error(
        access.span,
        points_at == none
            ? fmt::format("`{}` is a variable of record `{}`, and needs a pointer to it", name, record)
            : fmt::format("`{}` points to record `{}`, and `{}` is a variable of `{}`",
                          access.record[0].names[0].text, unit_.files[points_at].name, name, record),
        std::move(hint));
    return false;
}

void Operands::check_pointer(const Address& address) {
    if (address.record != none) code_.emit(Opcode::CheckPointer, 0, address.symbol->index, address.record);
}

/// `count` is 0 for a buffer of any size.
Value Operands::index(const Expression& expression, Word count, const Address& address, bool check) {
    const Value value = number(expression);
    if (value.is_constant && count != 0 && value.n >= count)
        report_.warning(expression.span, fmt::format("index {} is outside 0 to {}, so this is an INDEX fault",
                                                     value.n, count - 1));
    if (check && value.most >= count)
        code_.emit(Opcode::CheckIndex, count, address.symbol->index, 0, values_.reg(value));
    return value;
}

bool Operands::select_element(const Expression& access, Type wanted, Address& address) {
    const cp::Variable* declared = stored(*address.symbol);
    const bool in_buffer =
        declared != nullptr && declared->kind == VariableKind::buffer && wanted != Type::buffer;
    const std::size_t dimensions = in_buffer ? 1 : declared != nullptr ? declared->dimensions.size() : 0;
    const std::vector<Expression>& indices = access.operands;
    if (!indices.empty() && access.indices_after != 0) {
        report_.error(access.span, "a subvariable takes no index",
                      "the index follows the variable, as in `CA(I).LOW`");
        return false;
    }
    if (indices.size() != dimensions) {
        report_.error(access.span, wrong_indices(access.names[0].text, dimensions));
        return false;
    }
    if (dimensions == 0) return true;
    if (dimensions == 2 || indices[0].risky) check_pointer(address);
    Value element =
        index(indices[0], in_buffer ? declared->length : declared->dimensions[0], address, dimensions == 2);
    if (dimensions == 2) {
        const Word columns = declared->dimensions[1];
        element = values_.binary(Operator::multiply, element, Value::constant(columns));
        const Value column = index(indices[1], columns, address, true);
        element = values_.binary(Operator::add, element, column);
    }
    address.element = values_.reg(element);
    return true;
}

bool Operands::select_part(const Expression& access, Address& address) {
    const cp::FieldType& type = scope_.type(*address.symbol);
    address.bits = type.bits;
    for (std::size_t i = 1; i < access.names.size(); ++i) {
        const Name& name = access.names[i];
        const cp::Subvariable* part = find_part(type, name.text);
        if (part == nullptr || part->shift < address.shift ||
            part->shift + part->bits > address.shift + address.bits) {
            std::vector<std::pair<std::string_view, int>> known;
            for (const cp::Subvariable& other : type.parts) known.emplace_back(other.name, 0);
            report_.error(name.span,
                          fmt::format("`{}` has no subvariable `{}`", access.names[i - 1].text, name.text),
                          known.empty()     ? "a `STRUCTURE` declares subvariables"
                          : part == nullptr ? report_.nearest(name.text, known)
                                            : "");
            return false;
        }
        address.shift = part->shift;
        address.bits = part->bits;
    }
    address.is_part = address.bits != type.bits;
    return true;
}

Address Operands::address(const Expression& access, Type wanted) {
    if (!check_type(access, wanted) || access.kind != Expression::Kind::access) return {};
    Address result{scope_.require(access.names[0]), access.span};
    if (result.symbol != nullptr && result.symbol->kind == Symbol::Kind::constant) {
        report_.error(access.span, fmt::format("`{}` is a constant, not a variable", access.names[0].text));
        return {};
    }
    if (result.symbol == nullptr || !select_record(access, result)) {
        for (const Expression& index : access.operands) check(index);
        return {};
    }
    if (wanted == Type::buffer && access.names.size() > 1) {
        report_.error(access.span, wrong_indices(access.names[0].text, 1));
        return {};
    }
    return select_element(access, wanted, result) && select_part(access, result) ? result : Address{};
}

Address Operands::target(const Expression& access, Type wanted) {
    const Symbol* symbol = scope_.find(access.names[0].text);
    if (symbol != nullptr && symbol->kind == Symbol::Kind::constant) {
        report_.error(access.span,
                      fmt::format("`{}` is a constant, and cannot be assigned to", access.names[0].text));
        return {};
    }
    if (symbol != nullptr && symbol->kind == Symbol::Kind::stored &&
        stored(*symbol)->kind == VariableKind::parameter) {
        report_.error(access.span,
                      fmt::format("`{}` is a parameter, which only the operator sets", access.names[0].text));
        return {};
    }
    return address(access, wanted);
}

Value Operands::load_whole(const Address& address, Code::Access access) {
    const Symbol& symbol = *address.symbol;
    const Word most = cp::low_bits(scope_.type(symbol).bits);
    if (symbol.kind == Symbol::Kind::temporary) {
        code_.note(symbol.index, access, address.span);
        return Value::in(register_of(symbol.index), most);
    }
    const Opcode op = stored(symbol)->kind == VariableKind::buffer ? Opcode::BufferLoad : Opcode::Load;
    return values_.compute(op, most, symbol.index, address.record, address.element);
}

Value Operands::load(const Address& address) {
    if (address.symbol == nullptr) return Value::in(0);
    const Value shifted = values_.binary(Operator::shift_right, load_whole(address, Code::Access::read),
                                         Value::constant(address.shift));
    return values_.masked(shifted, cp::low_bits(address.bits));
}

void Operands::store(const Address& address, Value value) {
    if (address.symbol == nullptr) return;
    const Symbol& symbol = *address.symbol;
    if (address.is_part) {
        const Word field = cp::low_bits(address.bits) << address.shift;
        const Value part = values_.masked(
            values_.binary(Operator::shift_left, value, Value::constant(address.shift)), field);
        const Value rest = values_.masked(load_whole(address, Code::Access::update), ~field);
        value = values_.binary(Operator::bit_or, rest, part);
    }
    const Word mask = cp::low_bits(scope_.type(symbol).bits);
    if (symbol.kind == Symbol::Kind::temporary) {
        values_.move(register_of(symbol.index), value, mask);
        // Even a move that needs no instruction is a write.
        code_.note(symbol.index, Code::Access::write);
    } else if (stored(symbol)->kind == VariableKind::buffer) {
        code_.emit(Opcode::BufferStore, values_.reg(value), symbol.index, address.record, address.element);
    } else if (value.is_constant) {
        code_.emit(Opcode::StoreI, value.n & mask, symbol.index, address.record, address.element);
    } else {
        code_.emit(Opcode::Store, value.n, symbol.index, address.record, address.element);
    }
}

void Operands::store(const Address& address, Type type, Word reg) {
    if (type == Type::number || type == Type::unknown) return store(address, Value::in(reg));
    if (address.symbol != nullptr)
        code_.emit(type == Type::string ? Opcode::TextStore : Opcode::BufferPut, reg, address.symbol->index,
                   address.record);
}

} // namespace apz::plex
