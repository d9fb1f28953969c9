// Accesses to variables: the pointer, the indices and the subvariable.
#include "plex/names/expressions.hpp"

#include <algorithm>

namespace apz::plex {

using cp::none;
using cp::VariableKind;

namespace {

const cp::Subvariable* find_part(const cp::FieldType& type, const std::string& name) {
    const auto found = std::ranges::find(type.parts, name, &cp::Subvariable::name);
    return found == type.parts.end() ? nullptr : &*found;
}

} // namespace

const Symbol* ExpressionResolver::find_variable(const Expression& expression) const {
    const Symbol* symbol =
        expression.kind == Expression::Kind::access ? scope_.find(expression.names[0].text) : nullptr;
    return symbol != nullptr &&
                   (symbol->kind == Symbol::Kind::temporary || symbol->kind == Symbol::Kind::stored)
               ? symbol
               : nullptr;
}

const cp::Variable* ExpressionResolver::stored(const Symbol& symbol) const {
    return symbol.kind == Symbol::Kind::stored ? &unit_.variables[symbol.index] : nullptr;
}

Type ExpressionResolver::type_of(const Expression& expression) const {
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

const SymbolList* ExpressionResolver::list_of(const Expression& expression) const {
    const Symbol* symbol = find_variable(expression);
    return symbol != nullptr ? symbol->list : nullptr;
}

Word ExpressionResolver::width_of(const Expression& access) const {
    const Symbol* symbol = find_variable(access);
    if (symbol == nullptr) return 0;
    if (access.names.size() == 1) return scope_.type(*symbol).bits;
    const cp::Subvariable* part = find_part(scope_.type(*symbol), access.names.back().text);
    return part != nullptr ? part->bits : 0;
}

std::optional<Word> ExpressionResolver::file_pointed_to(const Expression& expression) const {
    const Symbol* symbol = bare_name(expression) != nullptr ? find_variable(expression) : nullptr;
    if (symbol == nullptr || symbol->kind != Symbol::Kind::temporary) return std::nullopt;
    const Word file = unit_.temporaries[symbol->index].file;
    return file != none ? std::optional{file} : std::nullopt;
}

bool ExpressionResolver::check_type(const Expression& expression, Type wanted) {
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

bool ExpressionResolver::select_record(const Expression& access, const Symbol& symbol, Meaning& meaning) {
    const std::string& name = access.names[0].text;
    const cp::Variable* declared = stored(symbol);
    const Word file = declared != nullptr ? declared->file : none;
    if (access.record.empty() && file == none) return true;
    if (file == none || access.record_before != 0) {
        report_.error(access.span, fmt::format("`{}` is not a variable of a record, and takes no pointer",
                                               access.names[access.record_before].text));
        return false;
    }
    const Name* pointer_name = access.record.empty() ? nullptr : bare_name(access.record[0]);
    const Symbol* pointer = pointer_name != nullptr ? scope_.require(*pointer_name) : nullptr;
    if (pointer_name != nullptr && pointer == nullptr) return false;
    const Word points_at = pointer != nullptr ? file_pointed_to(access.record[0]).value_or(none) : none;
    if (pointer != nullptr && points_at == file) {
        meaning.pointer = pointer->index;
        return true;
    }
    const std::string& record = unit_.files[file].name;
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

bool ExpressionResolver::select_element(const Expression& access, const Symbol& symbol, Type wanted) {
    const cp::Variable* declared = stored(symbol);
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
    for (std::size_t i = 0; i < dimensions; ++i) {
        // A buffer with no fixed size has the length 0.
        const Word count = in_buffer ? declared->length : declared->dimensions[i];
        if (const Folded index = number(indices[i]); index && count != 0 && *index >= count)
            report_.warning(
                indices[i].span,
                fmt::format("index {} is outside 0 to {}, so this is an INDEX fault", *index, count - 1));
    }
    return true;
}

bool ExpressionResolver::select_part(const Expression& access, const Symbol& symbol, Meaning& meaning) {
    const cp::FieldType& type = scope_.type(symbol);
    const std::string& whole = access.names[0].text;
    meaning.bits = type.bits;
    for (std::size_t i = 1; i < access.names.size(); ++i) {
        const Name& name = access.names[i];
        const cp::Subvariable* part = find_part(type, name.text);
        if (part != nullptr) program_.index.add(NameSpace::subvariable, name, Role::uses, whole);
        if (part != nullptr && part->shift >= meaning.shift &&
            part->shift + part->bits <= meaning.shift + meaning.bits) {
            meaning.shift = part->shift;
            meaning.bits = part->bits;
            continue;
        }
        std::vector<std::pair<std::string_view, int>> known;
        known.reserve(type.parts.size());
        for (const cp::Subvariable& other : type.parts) known.emplace_back(other.name, 0);
        std::string hint = part == nullptr ? report_.nearest(name.text, known) : "";
        if (known.empty()) hint = "a `STRUCTURE` declares subvariables";
        if (symbol.kind == Symbol::Kind::temporary && unit_.temporaries[symbol.index].file != none)
            hint = fmt::format("a pointer reaches a variable of its record with `:`, as in `{}:{}`", whole,
                               name.text);
        report_.error(name.span,
                      fmt::format("`{}` has no subvariable `{}`", access.names[i - 1].text, name.text),
                      std::move(hint));
        return false;
    }
    return true;
}

const Symbol* ExpressionResolver::variable(const Expression& access, Type wanted) {
    if (!check_type(access, wanted) || access.kind != Expression::Kind::access) return nullptr;
    const Symbol* symbol = scope_.require(access.names[0]);
    if (symbol != nullptr && symbol->kind == Symbol::Kind::constant) {
        report_.error(access.span, fmt::format("`{}` is a constant, not a variable", access.names[0].text));
        return nullptr;
    }
    Meaning meaning{.type = wanted};
    if (symbol == nullptr || !select_record(access, *symbol, meaning)) {
        for (const Expression& index : access.operands) any(index);
        return nullptr;
    }
    if (wanted == Type::buffer && access.names.size() > 1) {
        report_.error(access.span, wrong_indices(access.names[0].text, 1));
        return nullptr;
    }
    if (!select_element(access, *symbol, wanted) || !select_part(access, *symbol, meaning)) return nullptr;
    meaning.kind = symbol->kind == Symbol::Kind::stored ? Meaning::Kind::stored : Meaning::Kind::temporary;
    meaning.value = symbol->index;
    program_.meanings[&access] = meaning;
    return symbol;
}

const Symbol* ExpressionResolver::target(const Expression& access, Type wanted) {
    const Name& name = access.names[0];
    const Symbol* symbol = scope_.find(name.text);
    if (symbol == nullptr) return variable(access, wanted);
    program_.index.add(symbol->space, name, Role::writes);
    if (symbol->kind == Symbol::Kind::constant)
        report_.error(access.span, fmt::format("`{}` is a constant, and cannot be assigned to", name.text));
    else if (symbol->kind == Symbol::Kind::stored && stored(*symbol)->kind == VariableKind::parameter)
        report_.error(access.span,
                      fmt::format("`{}` is a parameter, which only the operator sets", name.text));
    else
        return variable(access, wanted);
    return nullptr;
}

} // namespace apz::plex
