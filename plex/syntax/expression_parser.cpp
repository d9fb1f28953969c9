#include "plex/syntax/expression_parser.hpp"

namespace apz::plex {
namespace {

using Kind = Expression::Kind;

constexpr int additive = 4;
constexpr std::string_view nested_operands = "operands and brackets";
/// BLOCK.VARIABLE and a subvariable for each of 32 bits.
constexpr std::size_t most_dotted_names = 34;

/// Higher binds tighter.
constexpr int priority(Operator op) {
    switch (op) {
    case Operator::shift_right:
    case Operator::shift_left: return additive + 2;
    case Operator::multiply:
    case Operator::divide: return additive + 1;
    case Operator::add:
    case Operator::subtract: return additive;
    case Operator::bit_and: return 2;
    case Operator::bit_xor: return 1;
    case Operator::bit_or: return 0;
    default: return additive - 1;
    }
}

Expression node(Kind kind, Span span) {
    Expression result;
    result.kind = kind;
    result.span = span;
    return result;
}

/// Makes `first` the one operand of a chain, in place.
void begin_chain(Expression& first) {
    Expression chain = node(Kind::chain, first.span);
    chain.truth = first.truth;
    chain.risky = first.risky;
    chain.operands.reserve(2);
    chain.operands.push_back(std::move(first));
    first = std::move(chain);
}

void extend(Expression& chain, Operator op, Expression&& right) {
    const bool safe_divisor = right.kind == Kind::number && right.value != 0;
    chain.truth = is_relation(op) || (is_logical(op) && chain.truth && right.truth);
    chain.risky = chain.risky || right.risky || (op == Operator::divide && !safe_divisor);
    chain.span.bytes = right.span.offset + right.span.bytes - chain.span.offset;
    right.joined_by = op;
    chain.operands.push_back(std::move(right));
}

} // namespace

Expression ExpressionParser::joined(Expression left, Operator op, Expression right) {
    begin_chain(left);
    extend(left, op, std::move(right));
    return left;
}

Expression ExpressionParser::inverted(Expression operand, Span span) {
    Expression result = node(Kind::inverse, span);
    result.truth = operand.truth;
    result.risky = operand.risky;
    result.operands.push_back(std::move(operand));
    return result;
}

Expression ExpressionParser::expression() { return binary(0); }

Expression ExpressionParser::arithmetic() { return binary(additive); }

Expression ExpressionParser::expression_after(Expression first) { return continued(std::move(first), 0); }

bool ExpressionParser::at_not() const {
    const Token& next = in_.second();
    const bool sign = next.is(Operator::add) || next.is(Operator::subtract);
    const bool as_name = (next.is(TokenKind::binary) && !sign) || next.is(TokenKind::colon) ||
                         next.is(TokenKind::dot) || next.is(TokenKind::end);
    return in_.at("NOT") && !as_name;
}

Expression ExpressionParser::condition() {
    if (!at_not()) return expression();
    const Span first = in_.take().span;
    Expression operand = expression();
    return inverted(std::move(operand), in_.since(first));
}

/// An expression whose operators have at least the priority `lowest`.
Expression ExpressionParser::binary(int lowest) {
    if (lowest <= additive) {
        if (in_.at(Operator::subtract)) return continued(node(Kind::number, in_.token().span), lowest);
        in_.accept(Operator::add);
    }
    return continued(operand(), lowest);
}

Expression ExpressionParser::continued(Expression left, int lowest) {
    for (bool chained = false; in_.at(TokenKind::binary) && priority(in_.token().op) >= lowest;
         chained = true) {
        in_.warn_of_two_not_equals();
        const Operator op = in_.take().op;
        if (!chained) begin_chain(left);
        const Cursor::Nested nested(in_, depth_, nested_operands);
        extend(left, op, binary(priority(op) + 1));
    }
    return left;
}

bool ExpressionParser::at_variable() const {
    return in_.at(TokenKind::name) && !in_.at("MAXNUM", "OF") && !in_.at("BLOCKREF", "OF");
}

Expression ExpressionParser::operand() {
    const Span first = in_.token().span;
    if (in_.at(TokenKind::invert)) {
        const Cursor::Nested nested(in_, depth_, nested_operands);
        in_.take();
        Expression inner = operand();
        return inverted(std::move(inner), in_.since(first));
    }
    Expression result = node(Kind::access, first);
    if (in_.accept("BLOCKREF", "OF")) {
        result.kind = Kind::blockref;
        result.names.push_back(in_.name("a block's name"));
        result.span = in_.since(first);
        return result;
    }
    if (in_.accept("MAXNUM", "OF")) {
        result.kind = Kind::maxnum;
    } else if (with_old_ && in_.at("OLD") &&
               (in_.second().is(TokenKind::name) || in_.second().is(TokenKind::number))) {
        result.old = true;
        in_.take();
    }
    if (result.kind == Kind::access && !in_.at(TokenKind::name)) {
        result.record.push_back(atom());
        if (!result.old && !(with_records_ && in_.at(TokenKind::colon))) return std::move(result.record[0]);
        in_.expect(TokenKind::colon);
    }
    return access(std::move(result), first);
}

/// A numeral, a string or an expression in brackets.
Expression ExpressionParser::atom() {
    const Span first = in_.token().span;
    if (in_.at(TokenKind::open)) {
        const Cursor::Nested nested(in_, depth_, nested_operands);
        in_.take();
        Expression inner = expression();
        in_.expect(TokenKind::close);
        inner.span = in_.since(first);
        return inner;
    }
    if (in_.second().is(TokenKind::number)) in_.accept(Operator::add);
    Expression result = node(in_.at(TokenKind::string) ? Kind::string : Kind::number, first);
    if (in_.at(TokenKind::string))
        result.text = in_.take().unquoted();
    else if (in_.at(TokenKind::number))
        result.value = in_.take().value;
    else
        in_.expected("an operand", in_.at(Operator::subtract) ? "put `-` and its operand in brackets" : "");
    result.span = in_.since(first);
    return result;
}

Expression ExpressionParser::access(Expression result, Span first) {
    for (;;) {
        const bool may_select = with_records_ && result.record.empty();
        if (may_select && !result.names.empty() && (in_.at(TokenKind::number) || in_.at(TokenKind::open))) {
            result.record.push_back(atom());
            result.record_before = static_cast<std::uint8_t>(result.names.size());
            in_.expect(TokenKind::colon);
        } else if (may_select && in_.at(TokenKind::name) && in_.second().is(TokenKind::colon)) {
            result.record.push_back(node(Kind::access, in_.token().span));
            result.record[0].names.push_back(in_.name("a pointer"));
            result.record_before = static_cast<std::uint8_t>(result.names.size());
            in_.take();
        }
        result.names.push_back(in_.name(result.names.empty() ? "a variable" : "a name"));
        if (result.operands.empty() && in_.at(TokenKind::open)) {
            const Cursor::Nested nested(in_, depth_, nested_operands);
            in_.take();
            result.indices_after = static_cast<std::uint8_t>(result.names.size() - 1);
            do result.operands.push_back(expression());
            while (in_.accept(TokenKind::comma));
            in_.expect(TokenKind::close);
        }
        if (result.names.size() == most_dotted_names || !in_.accept(TokenKind::dot)) break;
    }
    result.risky = !result.record.empty() || !result.operands.empty();
    result.span = in_.since(first);
    return result;
}

Expression ExpressionParser::variable() { return access(node(Kind::access, {}), in_.token().span); }

Expression ExpressionParser::record_and_variable() {
    Lexer probe = in_.beyond();
    Token token = in_.second();
    while (!token.is(TokenKind::colon) && !token.is(Operator::equal) && !token.is(TokenKind::semicolon) &&
           !token.is_last())
        token = probe.next();
    if (!token.is(TokenKind::colon)) return variable();
    ExpressionParser number(in_);
    number.with_records_ = false;
    Expression result = node(Kind::access, in_.token().span);
    result.record.push_back(number.expression());
    in_.expect(TokenKind::colon);
    const Span first = result.span;
    return access(std::move(result), first);
}

std::optional<Expression> parse_expression(const support::Source& source, support::Diagnostics& diagnostics) {
    Report report;
    std::optional<Expression> result;
    try {
        TokenCount count;
        Cursor in(source, {0, 0, 1, 1, 0}, report, count);
        Expression expression = ExpressionParser(in, true).condition();
        in.accept(TokenKind::semicolon);
        if (!in.at(TokenKind::end)) in.expected("an operator or the end of the expression");
        result = std::move(expression);
    } catch (const SyntaxError&) {
    } catch (const FileAbandoned&) {
    }
    report.deliver({&source, 1}, diagnostics);
    return result;
}

} // namespace apz::plex
