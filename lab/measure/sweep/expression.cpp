#include "lab/measure/sweep/expression.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace apz::lab::sweep {
namespace {

using plex::Expression;
using plex::Operator;

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

bool has_division(const Expression& expression) {
    return expression.kind == Expression::Kind::chain &&
           std::ranges::any_of(expression.operands, [](const Expression& operand) {
               return operand.joined_by == Operator::divide || has_division(operand);
           });
}

bool has_decimal_number(std::string_view text) {
    const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
    for (std::size_t at = 1; at + 1 < text.size(); ++at)
        if (text[at] == '.' && is_digit(text[at - 1]) && is_digit(text[at + 1])) return true;
    return false;
}

/// The first character of its value as it is printed, which tells numbers, symbols and strings apart.
char first_of_value(const runtime::Formula& formula, const cp::Stores& stores) {
    try {
        return formula.format(stores).front();
    } catch (const runtime::EvaluationError&) {
        return '0'; // a record or buffer that may come later
    }
}

bool is_number(const Expression& expression, const support::Source& source, const cp::Stores& stores) {
    try {
        const char first = first_of_value(runtime::Formula(expression, source, {stores}), stores);
        return first == '-' || (first >= '0' && first <= '9');
    } catch (const support::InputError&) {
        return false; // a symbol that has a meaning only beside its variable
    }
}

bool is_parameter(const Expression& access, const cp::Stores& stores) {
    const auto block = access.names.size() > 1 ? stores.find_block(access.names[0].text) : std::nullopt;
    if (!block) return stores.find_parameter(access.names[0].text).has_value();
    const auto place = stores.find_variable(*block, access.names[1].text);
    return place && place->variable->kind == cp::VariableKind::parameter;
}

double apply_to_reals(Operator op, double left, double right) {
    if (std::isnan(left) || std::isnan(right)) return no_value;
    switch (op) {
    case Operator::multiply: return left * right;
    case Operator::divide: return right == 0 ? no_value : left / right;
    case Operator::add: return left + right;
    case Operator::subtract: return left - right;
    case Operator::equal: return left == right ? 1 : 0;
    case Operator::unequal: return left != right ? 1 : 0;
    case Operator::less: return left < right ? 1 : 0;
    case Operator::greater: return left > right ? 1 : 0;
    case Operator::at_most: return left <= right ? 1 : 0;
    case Operator::at_least: return left >= right ? 1 : 0;
    default: break;
    }
    // Shifts and bit operations take the whole part.
    if (std::min(left, right) < 0 || std::max(left, right) > cp::none) return no_value;
    return plex::apply(op, static_cast<cp::Word>(left), static_cast<cp::Word>(right)).value_or(0);
}

} // namespace

FigureExpression::FigureExpression(const cp::Stores& stores, const std::string& text) {
    try {
        const support::Source source("--figure", text);
        const Expression expression = runtime::parse_or_throw(source);
        terms_.push_back({runtime::Formula(expression, source, {stores}), false});
        if (first_of_value(terms_.front().formula, stores) == '"')
            throw support::UsageError("a figure must be a number, not a string");
        divides_ = has_division(expression);
        root_ = bind(expression, source, stores);
    } catch (const support::InputError& error) {
        support::Diagnostic problem = error.diagnostic();
        if (problem.hint.empty() && has_decimal_number(text))
            problem.hint = "numbers are whole, so write 2.5 as (25 / 10)";
        throw support::UsageError(problem.message + (problem.hint.empty() ? "" : "; " + problem.hint));
    }
}

FigureExpression::Node FigureExpression::bind(const Expression& expression, const support::Source& source,
                                              const cp::Stores& stores) {
    const auto is_plain = [&](const Expression& operand) {
        return !plex::is_relation(expression.operands[1].joined_by) ||
               operand.kind == Expression::Kind::chain || is_number(operand, source, stores);
    };
    Node node{terms_.size(), expression.joined_by};
    if (expression.kind == Expression::Kind::chain && std::ranges::all_of(expression.operands, is_plain)) {
        for (const Expression& operand : expression.operands)
            node.operands.push_back(bind(operand, source, stores));
        return node;
    }
    const runtime::Formula formula(expression, source, {stores});
    const bool is_variable = expression.kind == Expression::Kind::access && !formula.explain(stores).empty();
    terms_.push_back(
        {formula, is_variable && !is_parameter(expression, stores) && is_number(expression, source, stores)});
    return node;
}

FigureExpression::Reading FigureExpression::read(const cp::State& state) const {
    Reading reading;
    reading.reserve(terms_.size());
    for (const Term& term : terms_) {
        try {
            reading.push_back(term.formula.value(state));
        } catch (const runtime::EvaluationError&) {
            reading.push_back(no_value);
        }
    }
    return reading;
}

double FigureExpression::evaluate(const Node& node, const Reading& start, const Reading& end) const {
    if (node.operands.empty())
        return end[node.term] - (terms_[node.term].grows && !start.empty() ? start[node.term] : 0);
    double result = evaluate(node.operands.front(), start, end);
    for (const Node& operand : std::span(node.operands).subspan(1))
        result = apply_to_reals(operand.joined_by, result, evaluate(operand, start, end));
    return result;
}

double FigureExpression::value(const Reading& start, const Reading& end) const {
    if (!divides_) return end.front();
    // A shard holds no greater figure. Adding 0 turns -0 into 0.
    const double result = evaluate(root_, start, end);
    return std::abs(result) <= 0x1p100 ? result + 0 : no_value;
}

bool FigureExpression::fell(const Reading& earlier, const Reading& later) const {
    for (std::size_t term = 0; divides_ && term < earlier.size(); ++term)
        if (terms_[term].grows && later[term] < earlier[term]) return true;
    return false;
}

bool FigureExpression::wrapped(const Reading& end) const {
    const double real = evaluate(root_, {}, end);
    return !divides_ && (real < 0 || real > cp::none);
}

} // namespace apz::lab::sweep
