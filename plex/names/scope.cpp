// Looking names up, and constant expressions.
#include "plex/names/scope.hpp"

namespace apz::plex {

const Name* bare_name(const Expression& expression) {
    const bool bare = expression.kind == Expression::Kind::access && expression.names.size() == 1 &&
                      expression.record.empty() && expression.operands.empty();
    return bare ? expression.names.data() : nullptr;
}

std::string wrong_indices(const std::string& variable, std::size_t dimensions) {
    constexpr const char* takes[] = {"is not an array, and takes no index", "takes one index",
                                     "takes two indices"};
    return fmt::format("`{}` {}", variable, takes[dimensions]);
}

std::string count_of_bits(Word bits) { return fmt::format("{} bit{}", bits, bits == 1 ? "" : "s"); }

void check_fits(const Expression& constant, Word value, const std::string& variable, Word bits,
                Report& report) {
    const Word mask = cp::low_bits(bits);
    // `-1` and `(-) 4` are the usual ways to set the high bits, however many there are.
    const bool computed =
        constant.kind == Expression::Kind::inverse || constant.kind == Expression::Kind::chain;
    if (value <= mask || (computed && (value | mask) == cp::none)) return;
    report.style(constant.span,
                 fmt::format("{} does not fit in `{}`, which is {} wide, so {} is stored", value, variable,
                             count_of_bits(bits), value & mask),
                 fmt::format("its largest value is {}", mask));
}

void check_fits(const Expression& constant, std::string_view text, const std::string& variable, Word length,
                Report& report) {
    if (cp::cut(text, length).size() == text.size()) return;
    report.style(
        constant.span,
        fmt::format("this string does not fit in `{}`, so it is cut after character {}", variable, length));
}

void Scope::mention(const Name& name) const {
    if (const Symbol* symbol = find(name.text)) index_.add(symbol->space, name, Role::uses);
}

const Symbol* Scope::find(const std::string& name) const {
    const auto found = symbols_.find(name);
    return found == symbols_.end() ? nullptr : &found->second;
}

const Symbol* Scope::require(const Name& name) const {
    if (const Symbol* symbol = find(name.text)) {
        index_.add(symbol->space, name, Role::uses);
        if (symbol->kind != Symbol::Kind::broken) return symbol;
        report_.follow_on();
    } else if (name.text == "CHAR") {
        report_.error(name.span, "`CHAR` is not supported");
    } else if (files_.contains(name.text)) {
        report_.error(name.span, fmt::format("`{}` is a record, not a variable", name.text));
    } else if (is_symbol_value(name.text)) {
        report_.error(name.span, fmt::format("`{}` is a symbol value, not a variable", name.text));
    } else {
        std::string hint = report_.nearest(name.text, symbols_);
        if (hint.empty()) hint = report_.nearest(name.text, symbol_values_);
        if (name.text == "DELAY") hint = "a delay ends in its unit: `MS`, `S` or `M`";
        report_.error(name.span, fmt::format("`{}` is not declared", name.text), std::move(hint));
    }
    return nullptr;
}

std::optional<Word> Scope::file(const Name& record) const {
    if (const auto found = files_.find(record.text); found != files_.end()) {
        index_.add(NameSpace::record, record, Role::uses);
        return found->second;
    }
    report_.error(record.span, fmt::format("there is no record `{}`", record.text),
                  report_.nearest(record.text, files_));
    return std::nullopt;
}

std::optional<Word> Scope::file_of(const Name& name) const {
    const Symbol* symbol = find(name.text);
    if (symbol != nullptr && symbol->kind == Symbol::Kind::stored &&
        unit_.variables[symbol->index].file != cp::none) {
        mention(name);
        return unit_.variables[symbol->index].file;
    }
    if (files_.contains(name.text)) return file(name);
    if (require(name) != nullptr)
        report_.error(name.span, fmt::format("`{}` is neither a record nor a variable of one", name.text));
    return std::nullopt;
}

const cp::FieldType& Scope::type(const Symbol& variable) const {
    return variable.kind == Symbol::Kind::temporary ? unit_.temporaries[variable.index].type
                                                    : unit_.variables[variable.index].type;
}

std::optional<Word> Scope::symbol_value(const Name& name, const SymbolList* list) const {
    if (list != nullptr) {
        if (const auto found = list->numbers.find(name.text); found != list->numbers.end()) {
            index_.add(NameSpace::symbol_value, name, Role::uses, list->variable);
            return found->second;
        }
        report_.error(name.span, fmt::format("`{}` is not a value of `{}`", name.text, list->variable),
                      report_.nearest(name.text, list->numbers));
        return std::nullopt;
    }
    const auto found = symbol_values_.find(name.text);
    if (found == symbol_values_.end()) {
        require(name);
        return std::nullopt;
    }
    const SymbolValue& value = found->second;
    index_.add(NameSpace::symbol_value, name, Role::uses, value.list->variable);
    if (value.other == nullptr) return value.number;
    report_.error(name.span,
                  fmt::format("`{}` is ambiguous: it is {} for `{}` and {} for `{}`", name.text, value.number,
                              value.list->variable, value.other->numbers.at(name.text),
                              value.other->variable),
                  "assign it to a symbol variable first");
    return std::nullopt;
}

std::optional<Word> Scope::named_number(const Name& name, const SymbolList* list) const {
    const Symbol* symbol = find(name.text);
    if (symbol == nullptr || (list != nullptr && list->numbers.contains(name.text)))
        return symbol_value(name, list);
    const bool is_variable = symbol->kind == Symbol::Kind::temporary || symbol->kind == Symbol::Kind::stored;
    if (is_variable && list == nullptr && is_symbol_value(name.text)) return symbol_value(name, list);
    if (require(name) == nullptr) return std::nullopt;
    if (is_variable) {
        report_.error(name.span, fmt::format("`{}` is a variable, and a constant is needed here", name.text));
    } else if (unit_.constants[symbol->index].is_string) {
        report_.error(name.span, fmt::format("`{}` is a string, and a number is needed here", name.text));
    } else {
        return unit_.constants[symbol->index].value;
    }
    return std::nullopt;
}

std::optional<Word> Scope::number(const Expression& expression, const SymbolList* list) const {
    if (expression.kind == Expression::Kind::number) return expression.value;
    if (const Name* name = bare_name(expression)) return named_number(*name, list);
    if (expression.kind == Expression::Kind::inverse) {
        const auto value = number(expression.operands[0]);
        return value ? std::optional{invert(*value, expression.truth)} : std::nullopt;
    }
    if (expression.kind != Expression::Kind::chain) {
        report_.error(expression.span, expression.kind == Expression::Kind::string
                                           ? "a number is needed here, not a string"
                                           : "a constant is needed here");
        return std::nullopt;
    }
    std::optional<Word> left = number(expression.operands[0]);
    for (const Expression& operand : std::span(expression.operands).subspan(1)) {
        const auto right = number(operand);
        const bool known = left && right;
        left = left && right ? apply(operand.joined_by, *left, *right) : std::nullopt;
        if (known && !left) report_.error(operand.span, "division by 0 in a constant");
    }
    return left;
}

std::optional<Word> Scope::number_within(const Expression& expression, Word least, Word most,
                                         std::string_view what) const {
    const auto value = number(expression);
    if (!value || (*value >= least && *value <= most)) return value;
    report_.error(expression.span,
                  fmt::format("{} must be from {} to {}, not {}", what, least, most, *value));
    return std::nullopt;
}

std::optional<std::string> Scope::text(const Expression& expression) const {
    if (expression.kind == Expression::Kind::string) return expression.text;
    if (const Name* name = bare_name(expression)) {
        const Symbol* symbol = require(*name);
        if (symbol == nullptr) return std::nullopt;
        if (symbol->kind == Symbol::Kind::constant && unit_.constants[symbol->index].is_string)
            return unit_.constants[symbol->index].text;
    }
    report_.error(expression.span, "a string or a string symbol is needed here");
    return std::nullopt;
}

} // namespace apz::plex
