// Expressions and range conditions.
#include "sdl/limits.hpp"
#include "sdl/syntax/parser.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

constexpr std::array<std::string_view, 19> quotable_operators{
    "=>", "OR", "XOR", "AND", "IN", "=", "/=",  "<",   "<=", ">",
    ">=", "+",  "-",   "//",  "*",  "/", "MOD", "REM", "NOT"};

/// How tightly a token binds as an infix operator (§5.4.2.2), or 0.
int binding(const Tokens& in, std::size_t ahead = 0) {
    if (in.at("=>", ahead)) return 1;
    if (in.at_any({"OR", "XOR"}, ahead)) return 2;
    if (in.at("AND", ahead)) return 3;
    if (in.at_any({"=", "/=", "<", "<=", ">", ">=", "IN"}, ahead)) return 4;
    if (in.at_any({"+", "-", "//"}, ahead)) return 5;
    return in.at_any({"*", "/", "MOD", "REM"}, ahead) ? 6 : 0;
}

} // namespace

std::vector<Range> Parser::ranges() {
    std::vector<Range> list;
    do {
        Range& range = list.emplace_back();
        const bool open = in_.at_any({"=", "/=", "<", "<=", ">", ">="});
        range.relation = open ? in_.take().key : "=";
        range.bound = expression(open ? Colon::in_choice : Colon::ends);
        if (!open && (in_.accept(":") || in_.accept(".."))) {
            range.relation = ">=";
            range.upper = expression();
        }
    } while (in_.accept(","));
    return list;
}

std::vector<Expression> Parser::actual_parameters() {
    std::vector<Expression> list;
    if (!in_.accept("(") || in_.accept(")")) return list;
    do {
        if (in_.at_any({",", ")"}))
            list.emplace_back().where = in_.peek().where;
        else
            list.push_back(expression());
    } while (in_.accept(","));
    in_.expect(")");
    return list;
}

Expression Parser::node(Expression::Kind kind, const Where& first, Name name,
                        std::vector<Expression> operands) const {
    Expression result{kind, in_.since(first), std::move(name), std::move(operands)};
    for (const Expression& operand : result.operands)
        result.height = std::max(result.height, operand.height + 1);
    if (result.height > limits::nesting)
        throw SourceError(first, fmt::format("this expression is nested more than {} deep", limits::nesting),
                          "compute it in several steps");
    return result;
}

Expression Parser::expression(Colon colon) {
    const Nested nested(expression_depth_, in_.peek().where);
    return binary(1, colon);
}

Expression Parser::binary(int level, Colon colon) {
    const Where first = in_.peek().where;
    Expression left = unary(colon);
    while (binding(in_) >= level) {
        const int tighter = binding(in_) + 1;
        const Token& sign = in_.take();
        std::string key = sign.key;
        if ((key == "AND" && in_.at("THEN")) || (key == "OR" && in_.at("ELSE")))
            key.append(" ").append(in_.take().key);
        Expression right = binary(tighter, colon);
        left = node(Expression::Kind::binary, first, {std::move(key), sign.where, {}},

                    list_of(std::move(left), std::move(right)));
    }
    return left;
}

Expression Parser::unary(Colon colon) {
    if (!in_.at_any({"-", "NOT"})) return postfix(colon);
    const Token& sign = in_.take();
    const Nested nested(expression_depth_, sign.where);
    Expression operand = unary(colon);
    if (sign.key == "-" && operand.kind == Expression::Kind::number && operand.name.key.front() != '-') {
        // Read as one number, since the lowest Integer has no positive counterpart.
        return node(Expression::Kind::number, sign.where, {"-" + operand.name.key, operand.where, {}}, {});
    }
    return node(Expression::Kind::unary, sign.where, {sign.key, sign.where, {}}, list_of(std::move(operand)));
}

Expression Parser::postfix(Colon colon) {
    const Where first = in_.peek().where;
    Expression result = primary(colon);
    while (true) {
        if (in_.accept("!") || in_.accept(".")) {
            Name field = in_.name("a field", Tokens::FullStop::selects);
            result = node(Expression::Kind::field, first, std::move(field), list_of(std::move(result)));
        } else if (in_.at("(")) {
            std::vector<Expression> operands = actual_parameters();
            operands.insert(operands.begin(), std::move(result));
            result = node(Expression::Kind::apply, first, {}, std::move(operands));
        } else {
            return result;
        }
    }
}

Expression Parser::primary(Colon colon) {
    const Token& token = in_.peek();
    std::vector<Expression> operands;
    if (token.kind == Token::Kind::number || token.kind == Token::Kind::text ||
        token.kind == Token::Kind::bits)
        return literal();
    if (in_.at("{")) return braces();

    if (in_.accept("(")) {
        Expression inner = expression();
        in_.expect(")");
        return inner;
    }
    if (in_.accept("(.")) {
        do operands.push_back(expression());
        while (in_.accept(","));
        in_.expect(".)");
        return node(Expression::Kind::aggregate, token.where, {}, std::move(operands));
    }
    if (in_.accept("IF")) {
        for (const char* closer : {"THEN", "ELSE", "FI"}) {
            operands.push_back(expression());
            in_.expect(closer);
        }
        return node(Expression::Kind::conditional, token.where, {}, std::move(operands));
    }
    if (in_.at("(", 1) && in_.accept("ACTIVE")) {
        in_.take();
        operands.push_back(expression());
        in_.expect(")");
        return node(Expression::Kind::active, token.where, {}, std::move(operands));
    }
    if (in_.at("MACRO") && in_.at_name(1) && in_.at_any({"(", ";"}, 2))
        throw unsupported(token.where, "macros (`MACRO`)");
    if (in_.at("CALL") && in_.at_name(1) && binding(in_, 1) == 0 &&
        !in_.at_any({"THEN", "ELSE", "FI", "COMMENT", "TO", "VIA"}, 1)) {
        in_.take();
        Name procedure = in_.identifier("a procedure");
        operands = actual_parameters();
        return node(Expression::Kind::call, token.where, std::move(procedure), std::move(operands));
    }
    return named(colon);
}

/// A number, a string, or an operator in quotes with its operands (§5.4.1.1), as in `"+"(1, 2)`.
Expression Parser::literal() {
    const Token& token = in_.take();
    Name name{token.key, token.where, {}};
    if (token.kind != Token::Kind::text)
        return node(token.kind == Token::Kind::bits ? Expression::Kind::bits : Expression::Kind::number,
                    token.where, std::move(name), {});
    if (!token.where.text().starts_with('"') || !in_.at("(") ||
        std::ranges::count(quotable_operators, support::upper(token.key)) == 0)
        return node(Expression::Kind::text, token.where, std::move(name), {});
    name.key = support::upper(token.key);
    std::vector<Expression> operands = actual_parameters();
    const bool is_unary = name.key == "NOT" || (name.key == "-" && operands.size() == 1);
    if (operands.size() != (is_unary ? 1U : 2U))
        throw SourceError(token.where,
                          fmt::format("`{}` takes {}", name.key, is_unary ? "one operand" : "two operands"));
    return node(is_unary ? Expression::Kind::unary : Expression::Kind::binary, token.where, std::move(name),
                std::move(operands));
}

Expression Parser::named(Colon colon) {
    const Where first = in_.peek().where;
    if (specification_.is_opengeode && in_.at_any({"INPUT", "OUTPUT", "UNHANDLED"}) && in_.at_name(1) &&
        in_.at_any({"FROM", "TO", "("}, 2))
        throw unsupported(first, "observers (an expression on inputs or outputs)");
    std::vector<PathItem> path = in_.qualifier();
    if (!path.empty() && path.back().keyword == "TYPE" && in_.peek().kind != Token::Kind::word) {
        const Nested nested(expression_depth_, first);
        Name sort{path.back().key, in_.since(first), {path.begin(), path.end() - 1}};
        std::vector<Expression> operand = list_of(primary(colon));
        return node(Expression::Kind::qualified, first, std::move(sort), std::move(operand));
    }
    Name name = in_.name("an expression", Tokens::FullStop::selects);
    name.qualifier = std::move(path);
    if (colon == Colon::ends || !in_.accept(":"))
        return node(Expression::Kind::name, first, std::move(name), {});
    std::vector<Expression> operand = list_of(expression());
    return node(Expression::Kind::choice, first, std::move(name), std::move(operand));
}

Expression Parser::braces() {
    const Where first = in_.take().where;
    std::vector<Expression> items;
    while (!in_.accept("}")) {
        if (!items.empty() && !in_.accept(",")) in_.expected("`,` or `}`");
        items.push_back(braces_item());
    }
    return node(Expression::Kind::braces, first, {}, std::move(items));
}

/// `x -1` and `x (1)` may be a field with its value, or one expression. Only the sort can tell, so both
/// readings are kept.
Expression Parser::braces_item() {
    const Token& first = in_.peek();
    const bool has_two_readings = in_.at_any({"-", "("}, 1);
    if (first.kind != Token::Kind::word || in_.at_any({"IF", "NOT", "CALL"}) ||
        in_.at_any({",", "}", ":", "!", "."}, 1) || (binding(in_, 1) > 0 && !has_two_readings))
        return expression();
    const std::size_t start = in_.position();
    std::vector<Expression> readings;
    if (has_two_readings) readings.push_back(expression());
    const std::size_t end = in_.position();
    report_.charge(end - start, first.where);
    in_.go_to(start + 1);
    try {
        readings.insert(readings.begin(), expression());
    } catch (const SourceError&) {
        if (!has_two_readings) throw;
        in_.go_to(end);
        return std::move(readings.front());
    }
    return node(Expression::Kind::component, first.where, {first.key, first.where, {}}, std::move(readings));
}

} // namespace apz::sdl
