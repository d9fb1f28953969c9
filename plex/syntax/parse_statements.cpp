// Sequences of statements: labels, assignments, and the statements that hold others.
#include "plex/syntax/parser.hpp"
#include "support/words.hpp"

#include <array>

namespace apz::plex {
namespace {

using namespace syntax;
using Form = decltype(Statement::form);

enum Construct : std::uint8_t { conditional, selection, iteration, block, constructs };

constexpr std::array<const char*, constructs> openers{"IF", "CASE", "ON", "BEGIN"};

class StatementParser {
public:
    StatementParser(Cursor& in, Program& program) : in_(in), read_(in), program_(program) {}

    Sequence sequence();

private:
    /// Notes that a construct is open, so that its closing keywords end the sequences within it.
    class Open {
    public:
        Open(StatementParser& parser, Construct construct)
            : nested_(parser.in_, parser.depth_, "statements"), count_(parser.open_[construct]) {
            ++count_;
        }
        Open(const Open&) = delete;
        Open& operator=(const Open&) = delete;
        ~Open() { --count_; }

    private:
        Cursor::Nested nested_;
        Word& count_;
    };

    bool at_assignment() const;
    bool at_label() const { return in_.at(TokenKind::name) && in_.second().is(TokenKind::close); }
    bool at_keyword(std::string_view word) const { return in_.at(word) && !at_assignment() && !at_label(); }
    bool accept_keyword(std::string_view word) { return at_keyword(word) && in_.accept(word); }
    bool at_goto() const { return in_.at("GOTO") || in_.at("GO", "TO"); }
    bool at_end_of_sector() const;
    std::optional<Construct> closed_construct() const;
    void unclosed(Construct construct, Span opener, std::string_view closer);
    void statement(Sequence& into);
    Form form();
    [[noreturn]] void unknown_statement();
    Form assignment();
    Form if_statement(Span first);
    Form conditional_jump(Maybe condition);
    Form case_statement(Span first);
    Form on_statement(Span first);
    Form for_statement();
    Expression where_condition();
    void for_action(Loop& loop);
    Form statement_block(Span first);

    /// Reads a heading up to `last_word`. After an error in it, says whether that word was still found.
    template <class Read> bool heading(std::string_view last_word, Read read) {
        try {
            read();
            in_.expect(last_word);
            return true;
        } catch (const SyntaxError&) {
            return in_.recover(last_word);
        }
    }

    Cursor& in_;
    ExpressionParser read_;
    Program& program_;
    std::array<Word, constructs> open_{};
    Word depth_ = 0;
};

bool StatementParser::at_assignment() const {
    if (!in_.at(TokenKind::name)) return false;
    const Token& next = in_.second();
    if (next.is(Operator::equal) || next.is(TokenKind::colon) || next.is(TokenKind::dot)) return true;
    if (!next.is(TokenKind::open) || in_.at("IF") || in_.at("ELSEIF") || in_.at("CASE")) return false;
    if (!in_.at("WHEN") && !in_.at("FLRESUME")) return true;
    // These two take an expression, so only what follows the brackets can tell.
    constexpr int tokens_searched = 1000;
    Lexer beyond = in_.beyond();
    for (int n = 0, depth = 1; depth > 0; ++n) {
        const Token token = beyond.next();
        if (n == tokens_searched || token.is(TokenKind::semicolon) || token.is_last()) return false;
        depth += token.is(TokenKind::open) ? 1 : token.is(TokenKind::close) ? -1 : 0;
    }
    const Token after = beyond.next();
    return after.is(Operator::equal) || after.is(TokenKind::dot);
}

bool StatementParser::at_end_of_sector() const {
    return in_.token().is_last() || in_.at_star_end() || in_.at("END", "PROGRAM") ||
           in_.at("END", "DOCUMENT") || (in_.at("DATA") && in_.second().is(TokenKind::semicolon)) ||
           (in_.at("DOCUMENT") && in_.second().is(TokenKind::name));
}

/// The construct that the next keyword continues or closes.
std::optional<Construct> StatementParser::closed_construct() const {
    if (at_keyword("FI") || at_keyword("ELSE") || at_keyword("ELSEIF")) return conditional;
    if (at_keyword("WHEN") || at_keyword("OTHERWISE") || at_keyword("ESAC")) return selection;
    if (at_keyword("NO")) return iteration;
    if (at_keyword("END")) return block;
    return std::nullopt;
}

void StatementParser::unclosed(Construct construct, Span opener, std::string_view closer) {
    program_.misnested = true;
    if (in_.cut_short()) return;
    try {
        in_.expected(fmt::format("`{}`", closer));
    } catch (const SyntaxError&) {
        if (in_.stray_mark().bytes == 0)
            in_.report().note(opener, fmt::format("to close this `{}`", openers[construct]));
    }
}

Sequence StatementParser::sequence() {
    Sequence result;
    while (!at_end_of_sector()) {
        if (const auto construct = closed_construct(); construct && open_[*construct] > 0) break;
        statement(result);
    }
    return result;
}

/// Takes at least one token, unless the text has ended.
void StatementParser::statement(Sequence& into) {
    if (in_.accept(TokenKind::semicolon)) return;
    const Span first = in_.token().span;
    try {
        into.push_back({first, form()});
    } catch (const SyntaxError&) {
        into.push_back({first, Broken{}});
        in_.recover();
    }
}

Form StatementParser::form() {
    const Span first = in_.token().span;
    if (at_label()) {
        Labelling label{in_.name("a label")};
        in_.take();
        return label;
    }
    if (at_assignment() || in_.accept("SET")) return assignment();
    if (in_.accept("IF")) return if_statement(first);
    if (in_.accept("CASE")) return case_statement(first);
    if (in_.accept("ON")) return on_statement(first);
    if (in_.accept("FOR")) return for_statement();
    if (in_.accept("BEGIN")) return statement_block(first);
    const SimpleParser parser = simple_statement(in_.token());
    if (parser == nullptr) unknown_statement();
    in_.take();
    Form result = parser(in_, read_);
    in_.semicolon();
    return result;
}

void StatementParser::unknown_statement() {
    if (const auto construct = closed_construct()) {
        program_.misnested = true;
        const std::string word = support::upper(in_.token().text);
        in_.fail(in_.token().span, fmt::format("`{}` belongs to no open `{}`", word, openers[*construct]));
    }
    std::vector<std::string> keywords = simple_statement_keywords();
    keywords.insert(keywords.end(), {"IF", "ELSEIF", "ELSE", "CASE", "WHEN", "OTHERWISE", "ESAC", "BEGIN"});
    std::string hint = keyword_hint(in_, keywords);
    if (in_.at("ENDIF"))
        hint = "`FI` closes an `IF`";
    else if (in_.at("WHILE"))
        hint = "the loops of PLEX are `ON`, `FOR ALL` and `FOR FIRST`";
    else if (in_.at("VARIABLE"))
        hint = "declarations stand in the declare sector";
    else if (hint.empty() && in_.at(TokenKind::name) && in_.second().is(TokenKind::semicolon))
        hint = fmt::format("a statement block is run by `DO {};`", support::upper(in_.token().text));
    in_.expected("a statement", std::move(hint));
}

Form StatementParser::assignment() {
    Assign result;
    result.targets.push_back(read_.variable());
    in_.expect_equals();
    for (;;) {
        if (!read_.at_variable()) {
            result.value = read_.expression();
            break;
        }
        Expression variable = read_.variable();
        in_.warn_of_two_not_equals();
        if (!in_.accept(Operator::equal)) {
            result.value = read_.expression_after(std::move(variable));
            break;
        }
        result.targets.push_back(std::move(variable));
    }
    in_.semicolon();
    return result;
}

Form StatementParser::conditional_jump(Maybe condition) {
    const bool jumps_if = !in_.accept("PROCEED");
    if (!jumps_if) in_.expect("ELSE");
    if (!in_.accept("GOTO") && !in_.accept("GO", "TO")) in_.expected("`GOTO`");
    Goto result{in_.name("a label"), std::move(condition), jumps_if};
    in_.semicolon();
    return result;
}

Form StatementParser::if_statement(Span first) {
    Maybe condition;
    try {
        Expression test = read_.condition();
        if (!at_goto() && !in_.at("PROCEED") && !in_.at("THEN")) in_.expected("`THEN` or `GOTO`");
        condition = boxed(std::move(test));
    } catch (const SyntaxError&) {
        if (!in_.recover("THEN")) return Broken{};
    }
    if (condition && !in_.accept("THEN")) return conditional_jump(std::move(condition));

    const Open open(*this, conditional);
    If result;
    result.arms.push_back({first, std::move(condition), sequence()});
    while (accept_keyword("ELSEIF")) {
        If::Arm arm{in_.previous()};
        heading("THEN", [&] { arm.condition = boxed(read_.condition()); });
        arm.body = sequence();
        result.arms.push_back(std::move(arm));
    }
    if (accept_keyword("ELSE")) result.otherwise = sequence();
    if (accept_keyword("FI"))
        in_.accept(TokenKind::semicolon);
    else
        unclosed(conditional, first, "FI");
    return result;
}

Form StatementParser::case_statement(Span first) {
    const Open open(*this, selection);
    Case result;
    heading("IS", [&] { result.selector = boxed(read_.expression()); });
    if (!at_keyword("WHEN")) {
        unclosed(selection, first, "WHEN");
        result.otherwise = sequence();
    }
    while (accept_keyword("WHEN")) {
        Case::Arm arm;
        heading("DO", [&] {
            do arm.choices.push_back(read_.expression());
            while (in_.accept(TokenKind::comma));
        });
        arm.body = sequence();
        result.arms.push_back(std::move(arm));
    }
    if (accept_keyword("OTHERWISE")) {
        heading("DO", [] {});
        result.otherwise = sequence();
    } else if (at_keyword("ESAC")) {
        in_.report_error(in_.token().span, "this `CASE` has no `OTHERWISE`", "`OTHERWISE DO;` does nothing");
        result.otherwise.push_back({first, Broken{}});
    }
    if (accept_keyword("ESAC"))
        in_.semicolon();
    else
        unclosed(selection, first, "ESAC");
    return result;
}

Form StatementParser::on_statement(Span first) {
    const Open open(*this, iteration);
    Loop result;
    heading("DO", [&] {
        result.variable = boxed(read_.variable());
        in_.expect("FROM");
        result.from = boxed(read_.expression());
        result.upwards = in_.accept("UPTO");
        if (!result.upwards && !in_.accept("DOWNTO")) in_.expected("`UPTO` or `DOWNTO`");
        result.to = boxed(read_.expression());
    });
    result.body = sequence();
    if (accept_keyword("NO"))
        in_.semicolon();
    else
        unclosed(iteration, first, "NO");
    return result;
}

Expression StatementParser::where_condition() {
    const Span first = in_.token().span;
    const bool negated = read_.at_not() && in_.accept("NOT");
    Expression test = read_.expression();
    if (in_.accept("IS")) {
        in_.expect("CHANGED");
        in_.expect("TO");
        Expression value = read_.expression();
        test = ExpressionParser::joined(std::move(test), Operator::equal, std::move(value));
    }
    if (negated) return ExpressionParser::inverted(std::move(test), in_.since(first));
    return test;
}

Form StatementParser::for_statement() {
    const Cursor::Nested nested(in_, depth_, "statements");
    Loop result;
    try {
        result.first_only = in_.accept("FIRST");
        if (!result.first_only && !in_.accept("ALL")) in_.expected("`ALL` or `FIRST`");
        result.variable = boxed(read_.variable());
        in_.expect("FROM");
        result.from = boxed(read_.expression());
        result.to = boxed(in_.accept("UNTIL") ? read_.expression() : Expression{});
        if (in_.accept("WHERE"))
            result.where = boxed(where_condition());
        else if (result.first_only)
            in_.expected("`WHERE`", "`FOR FIRST` needs a condition to search for");
        if (at_goto()) {
            statement(result.body);
            return result;
        }
        if (!in_.accept("DO")) in_.expected("`DO` or `GOTO`");
    } catch (const SyntaxError&) {
        if (!in_.recover("DO")) return Broken{};
    }
    for_action(result);
    return result;
}

void StatementParser::for_action(Loop& loop) {
    const bool one_word = in_.at(TokenKind::name) && in_.second().is(TokenKind::semicolon);
    if (one_word && !in_.at("EXIT") && !in_.at("FLSTART") && !in_.at("FLSTOP")) {
        const Span keyword = in_.previous();
        loop.body.push_back({keyword, Do{in_.name("the name of a statement block")}});
        in_.take();
        return;
    }
    while (at_label()) statement(loop.body);
    statement(loop.body);
}

Form StatementParser::statement_block(Span first) {
    const Open open(*this, block);
    Block result;
    try {
        result.name = in_.name("the name of the statement block");
        in_.semicolon();
    } catch (const SyntaxError&) {
        in_.recover();
    }
    result.body = sequence();
    if (!in_.accept("END", result.name.text)) {
        if (!at_keyword("END") || at_end_of_sector()) {
            unclosed(block, first, "END " + result.name.text);
            return result;
        }
        in_.take();
        if (!result.name.text.empty())
            in_.expected(fmt::format("`{}`, the name in its `BEGIN`", result.name.text));
        in_.take();
    }
    result.end_name = in_.previous();
    in_.semicolon();
    return result;
}

} // namespace

void parse_statements(Cursor& in, Program& program) {
    program.statements = StatementParser(in, program).sequence();
}

} // namespace apz::plex
