// Tokens to documents. The parsers report each syntax error and go on at the next statement.
#pragma once

#include "plex/syntax/expression_parser.hpp"
#include "plex/syntax/syntax.hpp"

namespace apz::plex {

syntax::Documents parse_documents(std::span<const support::Source> sources, Report& report);
/// Parses one source on its own, and keeps every program's whole tree. Its spans get `index` as their source.
syntax::Documents parse_source(const support::Source& source, Word index, Report& report);
/// To save memory, the tree of a late program in large sources is dropped, and only an outline kept. This
/// parses such a program again. It must have had no errors.
syntax::Program parse_again(std::span<const support::Source> sources, const syntax::Program& outline);

/// The statements of a program sector, up to its END.
void parse_statements(Cursor& in, syntax::Program& program);

/// A statement that holds no others, after its keyword. `IF … GOTO` is not among them.
using SimpleParser = decltype(syntax::Statement::form) (*)(Cursor&, ExpressionParser&);
/// Nothing if `keyword` begins no such statement.
SimpleParser simple_statement(const Token& keyword);
std::vector<std::string> simple_statement_keywords();

/// One item of a sector, up to its `;`.
void parse_declaration(Cursor& in, syntax::Program& program, Word record);
void parse_parameter(Cursor& in, syntax::Program& program);
void parse_data_statement(Cursor& in, syntax::Program& program);

/// "did you mean" among `keywords`, for the next token.
std::string keyword_hint(const Cursor& in, const std::vector<std::string>& keywords);

inline syntax::Maybe boxed(Expression expression) {
    return std::make_unique<Expression>(std::move(expression));
}

} // namespace apz::plex
