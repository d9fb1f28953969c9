// The expression of a `--figure`.
//
// With no division it is a PLEX expression, and the figure is its value at the end of the run. With one it is
// a ratio or a rate, which whole numbers would spoil and the warm-up would distort. It is then computed in
// real numbers, on what each variable has grown by since the warm-up.
#pragma once

#include "runtime/inspect/evaluate.hpp"

namespace apz::lab::sweep {

class FigureExpression {
public:
    /// The values of its terms at one time: NaN for one that cannot be read.
    using Reading = std::vector<double>;

    /// Throws support::UsageError.
    FigureExpression(const cp::Stores& stores, const std::string& text);

    bool uses_growth() const { return divides_; }
    Reading read(const cp::State& state) const;
    /// An empty `start` stands for zeros. NaN after a division by 0, or if a term could not be read.
    double value(const Reading& start, const Reading& end) const;
    /// Whether a variable whose growth it uses is lower in `later`.
    bool fell(const Reading& earlier, const Reading& later) const;
    /// Whether 32-bit arithmetic gave another value than real numbers would.
    bool wrapped(const Reading& end) const;

private:
    /// A variable, or a part that only PLEX can evaluate, such as a comparison of strings.
    struct Term {
        runtime::Formula formula;
        bool grows; ///< False for constants, parameters and symbols, which keep their value.
    };
    /// A term, or operands that are folded from the left.
    struct Node {
        std::size_t term = 0;
        plex::Operator joined_by = plex::Operator::add;
        std::vector<Node> operands;
    };

    Node bind(const plex::Expression& expression, const support::Source& source, const cp::Stores& stores);
    double evaluate(const Node& node, const Reading& start, const Reading& end) const;

    std::vector<Term> terms_; ///< The first is the whole expression.
    Node root_;
    bool divides_ = false;
};

} // namespace apz::lab::sweep
