// The grammar of statecharts: names, expressions and actions in parse_actions.cpp, statements in parser.cpp.
#pragma once

#include "lab/verify/statechart/lexer.hpp"

#include <map>

namespace apz::lab::statechart {

class Parser {
public:
    Parser(const support::Source& source, std::vector<Token> tokens, support::Diagnostics& diagnostics)
        : source_(source), tokens_(std::move(tokens)), diagnostics_(diagnostics) {}

    Chart parse();

private:
    /// Thrown once the error is reported.
    struct Abandoned {};
    /// A cluster or set whose members are not all defined yet.
    struct Open {
        Word state = 0;
        std::map<std::string_view, std::pair<Word, Span>> missing; ///< With their places in its list.
    };

    const Token& peek(std::size_t ahead = 0) const {
        return tokens_[std::min(at_ + ahead, tokens_.size() - 1)];
    }
    bool is(std::string_view text) const { return peek().text == text; }
    bool accept(std::string_view text);
    void expect(std::string_view text);
    Token identifier(std::string_view what);
    Number integer();
    /// From `first` to the last token taken.
    Span since(Span first) const;
    void error(Span span, std::string message, std::string hint = {});
    [[noreturn]] void fail(Span span, std::string message, std::string hint = {});
    [[noreturn]] void expected(std::string_view what);
    void check_depth(Word depth);

    void scoped(Reference head, std::vector<Reference>& found, bool may_split, Word depth);
    Reference reference();
    Reference state_reference();
    std::vector<Reference> targets();
    Expression combine(Operation operation, std::vector<Expression> operands, Span first);
    Expression call(Word depth);
    Expression operand(Word depth);
    Expression expression(Word depth = 0, int weakest = 0);
    Action assignment();
    void action(std::vector<Action>& into, Word depth);
    std::vector<Action> actions(Word depth = 0);

    Trigger trigger();
    void skip_labels();
    Transition transition();
    void transition_block(Node& node);
    void members(Word state);
    Word place_state(const Token& name, Node::Kind kind);
    void state(Node::Kind kind);
    void enumeration();
    void events();
    void variables();
    void statement();
    void report_missing(const Open& open);

    const support::Source& source_;
    std::vector<Token> tokens_;
    support::Diagnostics& diagnostics_;
    std::size_t at_ = 0;
    Chart chart_;
    std::vector<Open> open_;
    Word scope_ = Chart::root;
    bool recovering_ = false; ///< After a syntax error, the list of states may be wrong.
    std::size_t moves_ = 0;
};

} // namespace apz::lab::statechart
