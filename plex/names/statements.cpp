// Assignments, control statements, buffers, and input and output.
#include "plex/names/resolver.hpp"

#include <algorithm>
#include <map>

namespace apz::plex {

void StatementResolver::run() {
    sequence(source_.statements);
    for (const syntax::NameAndNumber& statement : source_.job_table) job_table_entry(statement);
}

void StatementResolver::sequence(const syntax::Sequence& statements) {
    for (const syntax::Statement& statement : statements)
        std::visit([&](const auto& form) { check(form, statement.span); }, statement.form);
}

/// This and `statement_block` report nothing: the flow analysis has already reported names that do not exist.
void StatementResolver::label(const Name& name, Role role) {
    const auto found = flow_.labels.find(name.text);
    if (found == flow_.labels.end()) return;
    program_.labels[&name] = found->second;
    program_.index.add(NameSpace::label, name, role);
}

void StatementResolver::statement_block(const Name& name, Role role) {
    const auto found = flow_.blocks.find(name.text);
    if (found == flow_.blocks.end()) return;
    program_.numbers[&name] = found->second;
    program_.index.add(NameSpace::statement_block, name, role);
}

void StatementResolver::number(const syntax::Maybe& expression) {
    if (expression) expressions_.number(*expression);
}

void StatementResolver::check(const syntax::Labelling& statement, Span /*span*/) {
    label(statement.name, Role::declares);
}

/// The style warnings for a number that is stored in `target`.
void StatementResolver::check_assigned(const Expression& target, const Expression& value,
                                       ExpressionResolver::Folded folded) {
    const Word bits = expressions_.width_of(target);
    const std::string& name = target.names.back().text;
    if (folded && bits != 0) return check_fits(value, *folded, name, bits, report_);
    if (bits == 1 && value.kind == Expression::Kind::chain &&
        value.operands.back().joined_by == Operator::shift_left)
        report_.style(value.span, fmt::format("this shifts left, and `{}` keeps only the lowest bit", name),
                      "`<=` shifts; use `=<` to compare");
}

void StatementResolver::assign_numbers(const syntax::Assign& statement) {
    const std::vector<Expression>& targets = statement.targets;
    const SymbolList* list = nullptr;
    for (const Expression& target : targets)
        if (list == nullptr) list = expressions_.list_of(target);
    const ExpressionResolver::Folded value = expressions_.number(statement.value, list);

    const auto is_bit = [&](const Expression& target) { return expressions_.width_of(target) == 1; };
    if (targets.size() > 1 && is_bit(targets[0]) && std::none_of(targets.begin() + 1, targets.end(), is_bit))
        report_.warning(
            targets[1].span,
            fmt::format("this assigns to `{}` too; it does not compare", targets[1].names[0].text),
            "to store a comparison, write `A = (B = E)`");
    const Name* name = bare_name(statement.value);
    const bool by_name =
        targets.size() > 1 && name != nullptr && list != nullptr && list->numbers.contains(name->text);
    for (const Expression& target : targets) {
        if (const SymbolList* own = by_name ? expressions_.list_of(target) : nullptr)
            program_.symbol_numbers[&target] = scope_.number(statement.value, own).value_or(0);
        if (expressions_.target(target, Type::number) != nullptr)
            check_assigned(target, statement.value, value);
    }
}

void StatementResolver::assign_text(const syntax::Assign& statement) {
    const Expression& value = statement.value;
    expressions_.text(value);
    const auto meaning = program_.meanings.find(&value);
    const bool is_symbol = meaning != program_.meanings.end() && meaning->second.kind == Meaning::Kind::text;
    // Only a string literal has a text of its own.
    const std::string& constant = is_symbol ? unit_.constants[meaning->second.value].text : value.text;
    for (const Expression& target : statement.targets)
        if (const Symbol* symbol = expressions_.target(target, Type::string))
            check_fits(value, constant, target.names[0].text, unit_.variables[symbol->index].length, report_);
}

void StatementResolver::check(const syntax::Assign& statement, Span /*span*/) {
    Type type = expressions_.type_of(statement.targets[0]);
    if (type == Type::unknown) type = expressions_.type_of(statement.value);
    if (type == Type::string)
        assign_text(statement);
    else
        assign_numbers(statement);
}

void StatementResolver::check(const syntax::Goto& statement, Span /*span*/) {
    if (statement.condition) expressions_.condition(*statement.condition);
    label(statement.label);
}

void StatementResolver::check(const syntax::If& statement, Span /*span*/) {
    for (const syntax::If::Arm& arm : statement.arms) {
        if (arm.condition) expressions_.condition(*arm.condition);
        sequence(arm.body);
    }
    sequence(statement.otherwise);
}

void StatementResolver::select_text(const Expression& selector, const Choices& choices) {
    expressions_.text(selector);
    std::map<std::string, Span> seen;
    for (const Expression* choice : choices) {
        const auto text = scope_.text(*choice);
        if (!text) continue;
        expressions_.text(*choice);
        if (const auto [earlier, is_new] = seen.emplace(*text, choice->span); !is_new)
            report_.twice(earlier->second, choice->span, "this string is a choice twice");
    }
}

void StatementResolver::select(const Expression& selector, const Choices& choices) {
    Type type = expressions_.type_of(selector);
    if (type == Type::unknown && !choices.empty()) type = expressions_.type_of(*choices[0]);
    if (type == Type::string) return select_text(selector, choices);
    const std::size_t failures = report_.failures();
    expressions_.number(selector);
    // The names may be those of a symbol variable that could not be found.
    if (report_.failures() != failures) return;
    const SymbolList* list = expressions_.list_of(selector);
    std::map<Word, Span> seen;
    for (const Expression* choice : choices) {
        const auto value = scope_.number(*choice, list);
        if (!value) continue;
        program_.meanings[choice] = {.value = *value};
        expressions_.check_can_equal(selector, *choice, value);
        if (const auto [earlier, is_new] = seen.emplace(*value, choice->span); !is_new)
            report_.twice(earlier->second, choice->span,
                          fmt::format("the value {} is a choice twice", *value));
    }
}

void StatementResolver::check(const syntax::Case& statement, Span /*span*/) {
    Choices choices;
    for (const syntax::Case::Arm& arm : statement.arms)
        for (const Expression& choice : arm.choices) choices.push_back(&choice);
    if (statement.selector) select(*statement.selector, choices);
    for (const syntax::Case::Arm& arm : statement.arms) sequence(arm.body);
    sequence(statement.otherwise);
}

void StatementResolver::check(const syntax::Branch& statement, Span /*span*/) {
    Choices choices;
    choices.reserve(statement.choices.size());
    for (const Expression& choice : statement.choices) choices.push_back(&choice);
    select(*statement.selector, choices);
    for (const Name& name : statement.labels) label(name);
}

void StatementResolver::check(const syntax::Loop& statement, Span /*span*/) {
    if (statement.to) {
        const Expression& variable = *statement.variable;
        const ExpressionResolver::Folded from =
            expressions_.number(*statement.from, expressions_.list_of(variable));
        const ExpressionResolver::Folded to =
            expressions_.number(*statement.to, expressions_.list_of(variable));
        if (expressions_.target(variable, Type::number) != nullptr) {
            check_assigned(variable, *statement.from, from);
            check_assigned(variable, *statement.to, to);
        }
    }
    if (statement.where) expressions_.condition(*statement.where);
    sequence(statement.body);
}

void StatementResolver::check(const syntax::Block& statement, Span /*span*/) {
    statement_block(statement.name, Role::declares);
    if (statement.end_name.bytes != 0)
        program_.index.add(NameSpace::statement_block, {statement.name.text, statement.end_name}, Role::uses);
    sequence(statement.body);
}

void StatementResolver::check(const syntax::Do& statement, Span /*span*/) {
    statement_block(statement.block, Role::uses);
}

void StatementResolver::check(const syntax::Simple& statement, Span span) {
    using Kind = syntax::Simple::Kind;
    if (statement.kind == Kind::fljoin && !flow_.forlopp_adapted && !source_.has_errors)
        report_.error(span, "`FLJOIN` needs `ENTER FLRELEASE` in this block",
                      "a forlopp release sends that signal for each member");
    if (!statement.operand) return;
    const Expression& operand = *statement.operand;
    if (statement.kind == Kind::free)
        expressions_.variable(operand, Type::buffer);
    else if (statement.kind == Kind::flresume || expressions_.file_pointed_to(operand))
        expressions_.number(operand);
    else if (scope_.require(operand.names[0]) != nullptr)
        report_.error(operand.span, "a pointer is needed here", "the members of a forlopp are records");
}

void StatementResolver::check(const syntax::Allocate& statement, Span /*span*/) {
    const Symbol* buffer = expressions_.variable(*statement.buffer, Type::buffer);
    number(statement.size);
    label(statement.on_failure);
    if (buffer == nullptr) return;
    const Word fixed = unit_.variables[buffer->index].length;
    const std::string& name = statement.buffer->names[0].text;
    if (fixed != 0 && statement.size)
        report_.error(statement.size->span, fmt::format("`{}` has the fixed size {}", name, fixed),
                      "leave `SIZE IS` out");
    if (fixed == 0 && !statement.size)
        report_.error(statement.buffer->span, fmt::format("`{}` has no fixed size", name),
                      fmt::format("write `ALLOCATE {} SIZE IS ...`", name));
}

void StatementResolver::fetch(const syntax::InputOutput& statement) {
    const Expression& target = *statement.operand;
    expressions_.target(target, expressions_.type_of(target) == Type::string ? Type::string : Type::number);
    if (!statement.parameter) return;
    const Expression& parameter = *statement.parameter;
    if (bare_name(parameter) != nullptr && expressions_.type_of(parameter) != Type::string)
        program_.meanings[&parameter] = {Meaning::Kind::own_name, Type::string};
    else
        expressions_.text(parameter);
}

void StatementResolver::check(const syntax::InputOutput& statement, Span /*span*/) {
    using Kind = syntax::InputOutput::Kind;
    if (statement.kind == Kind::insert_string)
        expressions_.text(*statement.operand);
    else if (statement.kind == Kind::fetch)
        fetch(statement);
    else
        number(statement.operand);
    if (statement.kind == Kind::seize)
        expressions_.target(*statement.device, Type::number);
    else
        number(statement.device);
    if (const auto format = statement.format ? expressions_.number(*statement.format) : std::nullopt;
        format && format != syntax::InputOutput::decimal && format != syntax::InputOutput::hexadecimal)
        report_.error(statement.format->span, fmt::format("there is no format {}", *format),
                      "5 is decimal and 6 hexadecimal");
    number(statement.width);
    if (statement.on_failure) label(*statement.on_failure);
}

} // namespace apz::plex
