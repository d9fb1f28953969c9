// Operators, conditions and the built-in operands.
#include "plex/names/expressions.hpp"

#include "plex/syntax/limits.hpp"
#include "support/table/column.hpp"

#include <algorithm>
#include <filesystem>

namespace apz::plex {
namespace {

struct BuiltIn {
    std::string_view name;
    cp::Opcode op;
    std::size_t operands;
    const char* takes;
};

constexpr BuiltIn built_ins[] = {
    {"FID", cp::Opcode::Fid, 0, ""},
    {"NOW", cp::Opcode::Now, 0, ""},
    {"UNIFORM", cp::Opcode::Uniform, 2, "the least and the greatest value"},
    {"EXPONENTIAL", cp::Opcode::Exponential, 1, "the mean"},
    {"LOGNORMAL", cp::Opcode::Lognormal, 2, "the mean and the standard deviation"},
    {"EMPIRICAL", cp::Opcode::Empirical, 1, "the name of a file of observed values"},
};

/// Whether `op` joins operands that are not within an index or a truth value.
bool has_operator(const Expression& expression, Operator op) {
    using Kind = Expression::Kind;
    if (expression.truth || (expression.kind != Kind::chain && expression.kind != Kind::inverse))
        return false;
    return std::ranges::any_of(expression.operands, [&](const Expression& operand) {
        return (&operand != expression.operands.data() && operand.joined_by == op) ||
               has_operator(operand, op);
    });
}

const char* condition_hint(const Expression& condition) {
    if (has_operator(condition, Operator::shift_left)) return "`<=` shifts; use `=<` to compare";
    if (has_operator(condition, Operator::shift_right)) return "`=>` shifts; use `>=` to compare";
    if (has_operator(condition, Operator::bit_and) || has_operator(condition, Operator::bit_or) ||
        has_operator(condition, Operator::bit_xor))
        return "relations bind tighter than `(*)`, `(=)` and `(+)`; use brackets, as in `(X (*) 4) = 0`";
    return "compare it with something, as in `X /= 0`";
}

} // namespace

ExpressionResolver::Folded ExpressionResolver::number(const Expression& expression, const SymbolList* list) {
    using Kind = Expression::Kind;
    switch (expression.kind) {
    case Kind::number: return expression.value;
    case Kind::string: check_type(expression, Type::number); break;
    case Kind::access: return named_number(expression, list);
    case Kind::chain: return chain(expression.operands);
    case Kind::inverse:
        if (const Folded value = number(expression.operands[0])) return invert(*value, expression.truth);
        break;
    case Kind::blockref:
        if (!expression.names.empty()) program_.index.add(NameSpace::block, expression.names[0], Role::uses);
        break;
    case Kind::maxnum: record_count(expression); break;
    }
    return std::nullopt;
}

void ExpressionResolver::record_count(const Expression& maxnum) {
    if (maxnum.names.size() > 1 || maxnum.risky)
        report_.error(maxnum.span, "`MAXNUM OF` takes the plain name of a record or of a variable in one");
    else if (const auto file = scope_.file_of(maxnum.names[0]))
        program_.meanings[&maxnum] = {.kind = Meaning::Kind::file, .value = *file};
}

ExpressionResolver::Folded ExpressionResolver::named_number(const Expression& access,
                                                            const SymbolList* list) {
    const Name* bare = bare_name(access);
    const Symbol* symbol = scope_.find(access.names[0].text);
    const bool listed = bare != nullptr && list != nullptr && list->numbers.contains(bare->text);
    if (symbol == nullptr && !listed && built_in(access)) return std::nullopt;
    if (bare != nullptr && (listed || symbol == nullptr || symbol->kind == Symbol::Kind::constant)) {
        const Folded value = scope_.number(access, list);
        if (value) program_.meanings[&access] = {.value = *value};
        return value;
    }
    variable(access, Type::number);
    return std::nullopt;
}

/// False if `access` is no built-in operand.
bool ExpressionResolver::built_in(const Expression& access) {
    const std::string& name = access.names[0].text;
    const BuiltIn* found = std::ranges::find(built_ins, name, &BuiltIn::name);
    if (found == std::end(built_ins) || access.names.size() > 1 || !access.record.empty() ||
        access.operands.empty() != (found->operands == 0) ||
        (found->op == cp::Opcode::Now && scope_.is_symbol_value(name)))
        return false;
    if (found->op != cp::Opcode::Fid) program_.regional = true;
    if (access.operands.size() != found->operands) {
        report_.error(access.span, fmt::format("`{}` takes {}", name, found->takes));
    } else if (found->op == cp::Opcode::Empirical) {
        observations(access);
    } else {
        for (const Expression& operand : access.operands) number(operand);
        program_.meanings[&access] = {.kind = Meaning::Kind::built_in, .value = cp::number(found->op)};
    }
    return true;
}

/// Reads the file of an EMPIRICAL. The values go into the object unit, which then needs no other file.
void ExpressionResolver::observations(const Expression& access) {
    namespace fs = std::filesystem;
    const Expression& operand = access.operands[0];
    const auto name = scope_.text(operand);
    if (!name) return;
    const std::string path = (fs::path(origin_.path).parent_path() / *name).lexically_normal().string();
    auto& tables = program_.observations;
    const auto [entry, is_new] = observation_files_.try_emplace(path, static_cast<Word>(tables.size()));
    program_.meanings[&access] = {.kind = Meaning::Kind::observed, .value = entry->second};
    if (!is_new) return;
    tables.emplace_back();
    if (tables.size() > limits::observation_files)
        return report_.error(operand.span, fmt::format("a block has at most {} files of observed values",
                                                       limits::observation_files));
    // A pipe or a terminal would make the compiler wait.
    if (std::error_code missing; !fs::is_regular_file(path, missing))
        return report_.error(operand.span, fmt::format("there is no file {}", path),
                             "a relative path counts from the folder of this source");
    try {
        for (const std::uint64_t value : support::read_number_column(path, cp::none))
            tables.back().push_back(static_cast<Word>(value));
    } catch (const support::InputError& error) {
        const auto& [severity, place, message, hint] = error.diagnostic();
        report_.error(operand.span,
                      place.line == 0 ? fmt::format("{}: {}", path, message)
                                      : fmt::format("{}, line {}: {}", path, place.line, message),
                      hint);
    }
}

/// The two sides of the first operator of a chain: only there can strings and symbol values be compared.
std::pair<ExpressionResolver::Folded, ExpressionResolver::Folded>
ExpressionResolver::first_pair(const Expression& left, const Expression& right) {
    const bool compares = is_relation(right.joined_by);
    const bool for_equality = right.joined_by == Operator::equal || right.joined_by == Operator::unequal;
    if (compares && (type_of(left) == Type::string || type_of(right) == Type::string)) {
        if (!for_equality) report_.error(right.span, "strings compare only with `=` and `/=`");
        text(left);
        text(right);
        return {};
    }
    const SymbolList* left_list = compares ? list_of(left) : nullptr;
    const Name* right_name = bare_name(right);
    const bool right_is_value =
        left_list != nullptr && right_name != nullptr && left_list->numbers.contains(right_name->text);
    const Folded first = number(left, compares && !right_is_value ? list_of(right) : nullptr);
    const Folded second = number(right, left_list);
    if (for_equality && !first) check_can_equal(left, right, second);
    if (for_equality && !second) check_can_equal(right, left, first);
    return {first, second};
}

ExpressionResolver::Folded ExpressionResolver::chain(std::span<const Expression> operands) {
    auto [left, right] = first_pair(operands[0], operands[1]);
    for (std::size_t i = 1; i < operands.size(); ++i) {
        if (i > 1) right = number(operands[i]);
        const Operator op = operands[i].joined_by;
        if (op == Operator::divide && right == 0U)
            report_.warning(operands[i].span, "this divides by 0, which is a DIVIDE fault");
        left = left && right ? apply(op, *left, *right) : std::nullopt;
    }
    return left;
}

void ExpressionResolver::check_can_equal(const Expression& access, const Expression& constant,
                                         Folded value) const {
    if (!value) return;
    if (const Word bits = width_of(access); bits != 0 && *value > cp::low_bits(bits))
        report_.style(constant.span,
                      fmt::format("`{}` can never be {}: it is {} wide", access.names.back().text, *value,
                                  count_of_bits(bits)),
                      fmt::format("its largest value is {}", cp::low_bits(bits)));
}

void ExpressionResolver::text(const Expression& expression) {
    if (!check_type(expression, Type::string) || expression.kind == Expression::Kind::string) return;
    const Name* name = bare_name(expression);
    if (name == nullptr || find_variable(expression) != nullptr)
        variable(expression, Type::string);
    else if (scope_.text(expression))
        program_.meanings[&expression] = {Meaning::Kind::text, Type::string, scope_.find(name->text)->index};
}

void ExpressionResolver::condition(const Expression& expression) {
    if (!expression.truth)
        report_.error(expression.span, "this condition is a number, not a truth value",
                      condition_hint(expression));
    any(expression);
}

void ExpressionResolver::any(const Expression& expression) {
    const Type type = type_of(expression);
    if (type == Type::string)
        text(expression);
    else if (type == Type::buffer)
        variable(expression, type);
    else
        number(expression);
}

} // namespace apz::plex
