// Expressions as written, for the compiler and for tools that evaluate them against a running system.
#pragma once

#include "apz/object/types.hpp"
#include "support/source.hpp"

#include <optional>

namespace apz::plex {

using cp::Word;

/// A range of a source. `Source::place(offset, bytes)` makes a place of it.
struct Span {
    Word offset = 0, bytes = 0;
    Word line = 0, column = 0; ///< Of its first character, from 1.
    Word source = 0;           ///< Index among the sources that were compiled together.
};

struct Name {
    std::string text; ///< In upper case.
    Span span;
};

enum class Operator : std::uint8_t {
    shift_right,
    shift_left,
    multiply,
    divide,
    add,
    subtract,
    equal,
    unequal,
    less,
    greater,
    at_most,
    at_least,
    bit_and,
    bit_xor,
    bit_or,
};

constexpr bool is_relation(Operator op) { return op >= Operator::equal && op <= Operator::at_least; }
constexpr bool is_logical(Operator op) { return op >= Operator::bit_and; }

/// `left op right`, or nothing for a division by 0.
constexpr std::optional<Word> apply(Operator op, Word left, Word right) {
    switch (op) {
    case Operator::shift_right: return right < 32 ? left >> right : 0;
    case Operator::shift_left: return right < 32 ? left << right : 0;
    case Operator::multiply: return left * right;
    case Operator::divide: return right == 0 ? std::nullopt : std::optional{left / right};
    case Operator::add: return left + right;
    case Operator::subtract: return left - right;
    case Operator::equal: return left == right;
    case Operator::unequal: return left != right;
    case Operator::less: return left < right;
    case Operator::greater: return left > right;
    case Operator::at_most: return left <= right;
    case Operator::at_least: return left >= right;
    case Operator::bit_and: return left & right;
    case Operator::bit_xor: return left ^ right;
    case Operator::bit_or: return left | right;
    }
    return std::nullopt;
}

/// `(-) value`.
constexpr Word invert(Word value, bool truth) { return truth ? value ^ 1U : ~value; }

/// The parser bounds the depth of the tree, so it is safe to walk by recursion.
struct Expression {
    enum class Kind : std::uint8_t {
        number,   ///< `value`.
        string,   ///< `text`.
        access,   ///< `names`, `record` and the indices in `operands`: a variable, a symbol or a call.
        chain,    ///< Two or more `operands`, folded from the left, each by its `joined_by`. `-A` is `0 - A`.
        inverse,  ///< `(-)` or `NOT` of its one operand.
        maxnum,   ///< `MAXNUM OF names`.
        blockref, ///< `BLOCKREF OF names[0]`.
    };

    Kind kind = Kind::number;
    Operator joined_by = Operator::add; ///< For any but the first operand of a chain.
    bool truth = false;                 ///< A truth value: fit to be a condition, and inverted logically.
    bool risky = false; ///< Evaluating it may fault or draw a random number, so it cannot be left out.
    bool old = false;   ///< An access that follows `OLD`.
    std::uint8_t record_before = 0; ///< The name that `record:` precedes: 1 in `BLOCK.3:VAR`.
    std::uint8_t indices_after = 0; ///< The name that the indices follow: 0 in `VAR(2).LOW`.
    Word value = 0;
    Span span;
    std::string text;
    std::vector<Name> names;        ///< The dotted names of an access: at least one.
    std::vector<Expression> record; ///< What stands before `:`, if anything: at most one.
    std::vector<Expression> operands;
};

/// Parses all of `source` as one expression or `NOT` condition; a final `;` is allowed. Beyond what a program
/// may hold, `OLD` may precede an access. Reports errors and then gives nothing.
std::optional<Expression> parse_expression(const support::Source& source, support::Diagnostics& diagnostics);

} // namespace apz::plex
