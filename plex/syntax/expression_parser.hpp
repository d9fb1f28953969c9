// Tokens to expressions.
#pragma once

#include "plex/syntax/cursor.hpp"

namespace apz::plex {

class ExpressionParser {
public:
    /// `with_old` lets `OLD` precede an access.
    explicit ExpressionParser(Cursor& in, bool with_old = false) : in_(in), with_old_(with_old) {}

    Expression expression();
    /// An expression that ends before any relation.
    Expression arithmetic();
    /// The rest of an expression that began with `first`.
    Expression expression_after(Expression first);
    /// `[NOT] expression`.
    Expression condition();
    /// Whether the next token is the keyword `NOT`, and not a variable of that name.
    bool at_not() const;
    /// Whether the next token begins an access that begins with a name.
    bool at_variable() const;
    /// An access that begins with a name.
    Expression variable();
    /// An access that may begin with any expression and `:`.
    Expression record_and_variable();

    static Expression joined(Expression left, Operator op, Expression right);
    static Expression inverted(Expression operand, Span span);

private:
    Expression binary(int lowest);
    Expression continued(Expression left, int lowest);
    Expression operand();
    Expression atom();
    Expression access(Expression result, Span first);

    Cursor& in_;
    bool with_old_;
    bool with_records_ = true;
    Word depth_ = 0;
};

} // namespace apz::plex
