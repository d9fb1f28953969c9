// Making a scope: the declare and parameter sectors, and the parameter list.
#include "apz/object/limits.hpp"
#include "plex/names/scope.hpp"
#include "plex/syntax/limits.hpp"

#include <algorithm>
#include <bit>
#include <unordered_set>

namespace apz::plex {
namespace {

using Declared = syntax::Variable::Kind;
using cp::Retention;

struct Combination {
    std::string_view words; ///< In alphabetical order.
    Retention retention;
};

constexpr Combination legal_properties[] = {
    {"", Retention::plain},
    {"DS", Retention::plain},
    {"DS DUMP", Retention::plain},
    {"DS STATIC", Retention::plain},
    {"DS RELOAD", Retention::reload},
    {"DS DUMP RELOAD", Retention::reload},
    {"DS RELOAD STATIC", Retention::reload},
    {"CLEAR DS", Retention::clear},
    {"CLEAR DS DUMP", Retention::clear},
    {"DS SEMICLEAR", Retention::semiclear},
    {"DS DUMP SEMICLEAR", Retention::semiclear},
    {"DS TRANSIENT", Retention::transient},
    {"BUFFER", Retention::plain},
    {"BUFFER DUMP", Retention::plain},
    {"BUFFER COMMUNICATION", Retention::plain},
    {"BUFFER COMMUNICATION DUMP", Retention::plain},
};

bool has(const syntax::Variable& variable, std::string_view property) {
    return std::ranges::any_of(variable.properties, [&](const Name& name) { return name.text == property; });
}

const Combination* combination(const syntax::Variable& variable) {
    std::vector<std::string_view> sorted;
    for (const Name& name : variable.properties) sorted.emplace_back(name.text);
    std::ranges::sort(sorted);
    std::string words;
    for (const std::string_view word : sorted) words.append(words.empty() ? "" : " ").append(word);
    for (const Combination& legal : legal_properties)
        if (legal.words == words) return &legal;
    return nullptr;
}

/// Why the properties do not suit this kind of variable, or null.
const char* unsuitable(const syntax::Variable& variable) {
    if (variable.kind == Declared::parameter) return nullptr;
    if (variable.properties.empty()) {
        if (variable.kind == Declared::string) return "a string variable must be stored: add `DS`";
        if (!variable.dimensions.empty()) return "an array must be stored: add `DS`";
        if (variable.record != cp::none) return "a variable of a record must be stored: add `DS`";
    }
    if (variable.kind == Declared::string && has(variable, "CLEAR"))
        return "a string variable cannot be `CLEAR`";
    if (variable.kind == Declared::string && !variable.dimensions.empty())
        return "there are no arrays of strings";
    if (variable.dimensions.size() > 2) return "an array has one or two dimensions";
    if (!has(variable, "BUFFER")) return nullptr;
    if (variable.kind != Declared::field) return "only a field variable can be a buffer";
    if (has(variable, "COMMUNICATION"))
        return variable.dimensions.size() == 1 ? nullptr
                                               : "a `COMMUNICATION BUFFER` has one size, such as `(64)`";
    return variable.dimensions.empty()
               ? nullptr
               : "a `BUFFER` gets its size from `ALLOCATE`; one of fixed size is a `COMMUNICATION BUFFER`";
}

} // namespace

Scope::Scope(const syntax::Program& program, const syntax::ParameterList* parameters, bool incomplete,
             cp::ObjectUnit& unit, NameIndex& index, Report& report)
    : Scope(unit, index, report) {
    for (const Name& name : program.broken_names) {
        symbols_.try_emplace(name.text, Symbol{.span = name.span});
        index.add(NameSpace::variable, name, Role::declares);
    }
    for (const Name& name : program.records) {
        index.add(NameSpace::record, name, Role::declares);
        const auto [earlier, is_new] = files_.emplace(name.text, static_cast<Word>(unit.files.size()));
        if (!is_new)
            report.twice(program.records[earlier->second].span, name.span,
                         fmt::format("record `{}` is declared twice", name.text));
        if (unit.files.size() == cp::limits::variables)
            report.error(name.span, fmt::format("a block has at most {} records", cp::limits::variables));
        unit.files.push_back({.name = name.text, .line = name.span.line, .column = name.span.column});
    }
    std::vector<const SymbolList*> lists;
    lists.reserve(program.variables.size());
    for (const syntax::Variable& variable : program.variables) lists.push_back(declare_list(variable));
    declare_constants(program, parameters, incomplete);
    for (std::size_t i = 0; i < lists.size(); ++i) declare_variable(program.variables[i], lists[i]);
    for (const syntax::Pointer& pointer : program.pointers) declare_pointer(pointer);
    for (const syntax::Structure& structure : program.structures) declare_structure(structure);
}

void Scope::declare_constants(const syntax::Program& program, const syntax::ParameterList* parameters,
                              bool incomplete) {
    // The parameter list is a scope of its own, which the program sees only through its GLOBAL symbols.
    cp::ObjectUnit listed;
    NameIndex listed_names;
    Scope values(listed, listed_names, report_);
    if (parameters != nullptr)
        for (const syntax::Constant& constant : parameters->constants) values.declare_constant(constant);
    const bool may_be_unread = parameters != nullptr ? parameters->has_errors : incomplete;
    std::unordered_set<std::string_view> globals;
    for (const syntax::Constant& constant : program.constants) {
        if (!constant.global) {
            declare_constant(constant);
            continue;
        }
        declare_global(constant, parameters != nullptr ? &values : nullptr, may_be_unread);
        globals.insert(constant.name.text);
    }
    for (const Occurrence& use : listed_names.occurrences()) {
        const std::string& name = listed_names.entities()[use.entity].name;
        index_.add(NameSpace::variable, {name, use.span}, use.role,
                   globals.contains(name) ? "" : parameters->program.text);
    }
}

/// Enters a name as `broken`; the caller sets its kind if the declaration is sound. Null if the name is
/// taken.
Symbol* Scope::declare(const Name& name, NameSpace space) {
    const auto [entry, is_new] = symbols_.try_emplace(name.text, Symbol{.span = name.span, .space = space});
    index_.add(entry->second.space, name, Role::declares);
    if (is_new) return &entry->second;
    if (entry->second.kind == Symbol::Kind::broken)
        report_.follow_on();
    else
        report_.twice(entry->second.span, name.span, fmt::format("`{}` is declared twice", name.text));
    return nullptr;
}

const SymbolList* Scope::declare_list(const syntax::Variable& variable) {
    if (variable.kind != Declared::symbol) return nullptr;
    if (variable.symbols.size() > cp::limits::symbol_values)
        report_.error(variable.symbols[cp::limits::symbol_values].span,
                      fmt::format("a symbol variable has at most {} values", cp::limits::symbol_values));
    SymbolList& list = lists_.emplace_back(SymbolList{variable.name.text});
    for (Word number = 0; number < variable.symbols.size(); ++number) {
        const Name& name = variable.symbols[number];
        index_.add(NameSpace::symbol_value, name, Role::declares, list.variable);
        if (const auto [earlier, is_new] = list.numbers.emplace(name.text, number); !is_new) {
            report_.twice(variable.symbols[earlier->second].span, name.span,
                          fmt::format("`{}` is in this list twice", name.text));
            continue;
        }
        SymbolValue& value = symbol_values_.try_emplace(name.text, SymbolValue{number, &list}).first->second;
        if (value.number != number) value.other = &list;
    }
    return &list;
}

void Scope::declare_constant(const syntax::Constant& constant) {
    const auto string = constant.is_string ? text(constant.value) : std::nullopt;
    const auto value = constant.is_string ? std::nullopt : number(constant.value);
    Symbol* symbol = declare(constant.name);
    if (symbol == nullptr || (!string && !value)) return;
    symbol->kind = Symbol::Kind::constant;
    symbol->index = static_cast<Word>(unit_.constants.size());
    unit_.constants.push_back(
        {constant.name.text, constant.is_string, value.value_or(0), string.value_or("")});
}

void Scope::declare_global(const syntax::Constant& global, const Scope* values, bool may_be_unread) {
    const std::string& name = global.name.text;
    const auto bound = global.is_string
                           ? number_within(global.value, 1, cp::limits::string_length, "a string's length")
                           : number(global.value);
    Symbol* symbol = declare(global.name);
    const Symbol* given = values != nullptr ? values->find(name) : nullptr;
    if (symbol == nullptr || !bound) return;
    if (given == nullptr ? may_be_unread : given->kind == Symbol::Kind::broken) return report_.follow_on();
    if (given == nullptr)
        return report_.error(global.name.span, fmt::format("global symbol `{}` has no value", name),
                             values != nullptr ? fmt::format("add `{} {} = ...;` to the parameter list",
                                                             global.is_string ? "STRING" : "NSYMB", name)
                                               : "no parameter list says `USE` of this program");
    const cp::Constant& value = values->unit_.constants[given->index];
    if (value.is_string != global.is_string) {
        report_.error(given->span, fmt::format("the program declares `{}` as a {}", name,
                                               global.is_string ? "string" : "number"));
    } else if (value.is_string && cp::cut(value.text, *bound) != value.text) {
        report_.error(given->span, fmt::format("`{}` may have at most {} characters", name, *bound));
    } else if (!value.is_string && value.value > *bound) {
        report_.error(given->span, fmt::format("`{}` may be at most {}, not {}", name, *bound, value.value));
    } else {
        symbol->kind = Symbol::Kind::constant;
        symbol->index = static_cast<Word>(unit_.constants.size());
        return unit_.constants.push_back(value);
    }
    report_.note(global.name.span, "declared here");
}

bool Scope::read_properties(const syntax::Variable& declared, cp::Variable& variable) const {
    const Combination* legal = combination(declared);
    if (legal == nullptr) {
        Span span = declared.properties.front().span;
        span.bytes =
            declared.properties.back().span.offset + declared.properties.back().span.bytes - span.offset;
        const bool stored = has(declared, "DS") || has(declared, "BUFFER");
        report_.error(span,
                      stored ? "these properties cannot be combined"
                             : "only a stored variable has properties: add `DS`",
                      stored
                          ? "legal are DS [RELOAD] [DUMP or STATIC], DS CLEAR [DUMP], DS SEMICLEAR [DUMP], "
                            "DS TRANSIENT and [COMMUNICATION] BUFFER [DUMP]"
                          : "");
        return false;
    }
    if (const char* reason = unsuitable(declared)) {
        report_.error(declared.name.span, reason);
        return false;
    }
    variable.retention = legal->retention;
    variable.dump = has(declared, "DUMP");
    variable.is_static = has(declared, "STATIC");
    if (has(declared, "BUFFER")) variable.kind = cp::VariableKind::buffer;
    return true;
}

bool Scope::read_shape(const syntax::Variable& declared, cp::Variable& variable) const {
    if (declared.kind == Declared::string) {
        variable.kind = cp::VariableKind::string;
        if (!declared.size) {
            report_.error(declared.name.span, "a string variable needs its length",
                          fmt::format("write, for example, `STRING VARIABLE {} 31 DS;`", variable.name));
            return false;
        }
        variable.length =
            number_within(*declared.size, 1, cp::limits::string_length, "a string's length").value_or(0);
        return variable.length != 0;
    }
    if (declared.size) {
        const auto bits = number(*declared.size);
        if (!bits) return false;
        if (*bits > 32 || !std::has_single_bit(*bits)) {
            report_.error(declared.size->span, fmt::format("a variable cannot be {} bits wide", *bits),
                          "the widths are 1, 2, 4, 8, 16 and 32; a `STRUCTURE` gives others");
            return false;
        }
        variable.type.bits = *bits;
    }
    Word most = has(declared, "BUFFER") ? cp::limits::buffer_pool_elements : cp::limits::array_elements;
    for (const Expression& dimension : declared.dimensions) {
        const auto count = number_within(dimension, 1, most, "the number of elements");
        if (!count) return false;
        most /= *count;
        if (has(declared, "BUFFER"))
            variable.length = *count;
        else
            variable.dimensions.push_back(*count);
    }
    return true;
}

void Scope::declare_variable(const syntax::Variable& declared, const SymbolList* list) {
    const Name& name = declared.name;
    cp::Variable variable{
        .name = name.text, .file = declared.record, .line = name.span.line, .column = name.span.column};
    if (declared.kind == Declared::parameter) variable.kind = cp::VariableKind::parameter;
    for (const Name& value : declared.symbols) variable.type.symbols.push_back(value.text);
    const bool shaped = read_shape(declared, variable);
    const bool sound = read_properties(declared, variable) && shaped;
    Symbol* symbol =
        declare(name, declared.kind == Declared::parameter ? NameSpace::parameter : NameSpace::variable);
    if (symbol == nullptr || !sound) return;
    symbol->list = list;
    if (unit_.variables.size() + unit_.temporaries.size() == cp::limits::variables)
        report_.error(name.span,
                      fmt::format("a block has at most {} variables and pointers", cp::limits::variables));
    if (declared.properties.empty() && declared.kind != Declared::parameter) {
        symbol->kind = Symbol::Kind::temporary;
        symbol->index = static_cast<Word>(unit_.temporaries.size());
        return unit_.temporaries.push_back({name.text, std::move(variable.type)});
    }
    symbol->kind = Symbol::Kind::stored;
    symbol->index = static_cast<Word>(unit_.variables.size());
    if (declared.initial) {
        const Word value =
            number_within(*declared.initial, 0, cp::low_bits(variable.type.bits), "the default").value_or(0);
        unit_.initial_values.push_back({.variable = symbol->index, .value = value});
    }
    unit_.variables.push_back(std::move(variable));
}

void Scope::declare_pointer(const syntax::Pointer& pointer) {
    const auto index = file(pointer.record);
    Symbol* symbol = declare(pointer.name);
    if (symbol == nullptr || !index) return;
    if (unit_.variables.size() + unit_.temporaries.size() == cp::limits::variables)
        report_.error(pointer.name.span,
                      fmt::format("a block has at most {} variables and pointers", cp::limits::variables));
    symbol->kind = Symbol::Kind::temporary;
    symbol->index = static_cast<Word>(unit_.temporaries.size());
    unit_.temporaries.push_back({pointer.name.text, {.bits = 32}, *index});
}

/// Adds the structure's subvariables to `type`. False after an error.
bool Scope::overlay(const syntax::Structure& structure, cp::FieldType& type) const {
    /// The bits that are left to divide at each level.
    struct Room {
        Word next, end;
    };
    std::vector<Room> rooms{{0, type.bits}};
    for (const syntax::Structure::Part& part : structure.parts) {
        const auto fail = [&](std::string message, std::string hint = {}) {
            report_.error(part.span, std::move(message), std::move(hint));
            return false;
        };
        if (part.level == 0 || part.level > rooms.size())
            return fail(fmt::format("level {} cannot stand here", part.level),
                        "levels count from 1, and each divides a part of the level above");
        const auto bits = number_within(part.bits, 1, 32, "a subvariable's width");
        if (!bits) return false;
        rooms.resize(part.level);
        const Room room = rooms.back();
        if (*bits > room.end - room.next)
            return fail(fmt::format("this part needs {} bits, and {} are left", *bits, room.end - room.next));
        rooms.back().next += *bits;
        rooms.push_back({room.next, room.next + *bits});
        if (part.name.text.empty()) continue;
        index_.add(NameSpace::subvariable, part.name, Role::declares, structure.variable.text);
        if (std::ranges::count(type.parts, part.name.text, &cp::Subvariable::name) != 0)
            return fail(
                fmt::format("`{}` has two subvariables `{}`", structure.variable.text, part.name.text));
        if (type.parts.size() == limits::subvariables)
            return fail(fmt::format("a variable has at most {} subvariables", limits::subvariables));
        type.parts.push_back({part.name.text, room.next, *bits});
    }
    return true;
}

void Scope::declare_structure(const syntax::Structure& structure) {
    const Symbol* symbol = require(structure.variable);
    if (symbol == nullptr) return;
    cp::FieldType* type = nullptr;
    if (symbol->kind == Symbol::Kind::temporary && unit_.temporaries[symbol->index].file == cp::none)
        type = &unit_.temporaries[symbol->index].type;
    if (symbol->kind == Symbol::Kind::stored &&
        unit_.variables[symbol->index].kind != cp::VariableKind::string)
        type = &unit_.variables[symbol->index].type;
    if (type == nullptr || symbol->list != nullptr)
        report_.error(structure.variable.span,
                      fmt::format("`{}` is not a field variable, so it can have no structure",
                                  structure.variable.text));
    else if (!overlay(structure, *type))
        symbols_[structure.variable.text].kind = Symbol::Kind::broken;
}

} // namespace apz::plex
