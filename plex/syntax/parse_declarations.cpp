// The items of the declare, parameter and data sectors.
#include "plex/syntax/parser.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::plex {
namespace {

using namespace syntax;

constexpr std::string_view property_words[] = {"DS",   "CLEAR",  "SEMICLEAR", "RELOAD",       "TRANSIENT",
                                               "DUMP", "STATIC", "BUFFER",    "COMMUNICATION"};

bool at_property(const Cursor& in) {
    return std::ranges::any_of(property_words, [&](std::string_view word) { return in.at(word); });
}

bool at_size(const Cursor& in) {
    const bool semicolon_lost = in.at("VARIABLE") || in.at("END");
    return !at_property(in) && !in.at(TokenKind::semicolon) && !in.at(Operator::equal) && !semicolon_lost;
}

/// Reads a name and then `rest`. If that fails, the name is remembered, so that its uses are no further
/// errors.
template <class Rest> void named(Cursor& in, Program& program, Rest rest) {
    const Name name = in.name("a name to declare");
    try {
        rest(name);
    } catch (const SyntaxError&) {
        program.broken_names.push_back(name);
        throw;
    }
}

void constant(Cursor& in, Program& program, bool is_string, bool global) {
    named(in, program, [&](const Name& name) {
        if (global)
            in.expect(TokenKind::open);
        else
            in.expect_equals();
        Expression value = ExpressionParser(in).expression();
        if (global) in.expect(TokenKind::close);
        in.semicolon();
        program.constants.push_back({name, is_string, global, std::move(value)});
    });
}

void variable(Cursor& in, Program& program, Variable::Kind kind, Word record) {
    named(in, program, [&](const Name& name) {
        ExpressionParser read(in);
        Variable result{name, kind, record};
        if (kind != Variable::Kind::parameter && in.accept(TokenKind::open)) {
            do result.dimensions.push_back(read.expression());
            while (in.accept(TokenKind::comma));
            in.expect(TokenKind::close);
        }
        if (kind == Variable::Kind::symbol) {
            in.expect_equals();
            in.expect(TokenKind::open);
            do result.symbols.push_back(in.name("a symbol value"));
            while (in.accept(TokenKind::comma));
            in.expect(TokenKind::close);
        } else if (at_size(in)) {
            result.size = boxed(kind == Variable::Kind::parameter ? read.arithmetic() : read.expression());
        }
        if (kind == Variable::Kind::parameter) {
            in.expect_equals();
            result.initial = boxed(read.expression());
        }
        while (kind != Variable::Kind::parameter && at_property(in))
            result.properties.push_back(in.name("a property"));
        if (in.at(TokenKind::name) && in.token().span.line == in.previous().line)
            in.expected("a property or `;`",
                        keyword_hint(in, {std::begin(property_words), std::end(property_words)}));
        if (in.at(Operator::equal)) in.expected("`;`", "an initial value is a `SET` in the data sector");
        in.semicolon();
        program.variables.push_back(std::move(result));
    });
}

void pointer(Cursor& in, Program& program) {
    named(in, program, [&](const Name& name) {
        in.expect(TokenKind::open);
        Name record = in.name("a record's name");
        in.expect(TokenKind::close);
        in.semicolon();
        program.pointers.push_back({name, std::move(record)});
    });
}

void structure(Cursor& in, Program& program) {
    named(in, program, [&](const Name& name) {
        Structure result{name};
        in.expect_equals();
        do {
            if (!in.at(TokenKind::number)) in.expected("a level, such as 1");
            Structure::Part part;
            part.span = in.token().span;
            part.level = in.take().value;
            if (!in.accept(Operator::add)) part.name = in.name("a subvariable's name or `+`");
            part.bits = ExpressionParser(in).expression();
            part.span = in.since(part.span);
            result.parts.push_back(std::move(part));
        } while (in.accept(TokenKind::comma));
        in.semicolon();
        program.structures.push_back(std::move(result));
    });
}

} // namespace

std::string keyword_hint(const Cursor& in, const std::vector<std::string>& keywords) {
    return in.at(TokenKind::name) ? support::did_you_mean(support::upper(in.token().text), keywords) : "";
}

void parse_declaration(Cursor& in, Program& program, Word record) {
    const bool string_variable = in.at("STRING", "VARIABLE") && !in.beyond().next().is(Operator::equal);
    if (in.accept("VARIABLE")) return variable(in, program, Variable::Kind::field, record);
    if (in.accept("SYMBOL", "VARIABLE")) return variable(in, program, Variable::Kind::symbol, record);
    if (string_variable && in.accept("STRING", "VARIABLE"))
        return variable(in, program, Variable::Kind::string, record);
    if (in.accept("POINTER")) return pointer(in, program);
    if (in.accept("STRUCTURE")) return structure(in, program);
    const bool global = in.accept("GLOBAL");
    if (in.accept("NSYMB")) return constant(in, program, false, global);
    if (in.accept("STRING")) return constant(in, program, true, global);
    if (in.second().is(TokenKind::name))
        program.broken_names.push_back({support::upper(in.second().text), in.second().span});
    in.expected(global ? "`NSYMB` or `STRING`" : "a declaration",
                in.at("SYMBOL") ? "write `SYMBOL VARIABLE`"
                                : keyword_hint(in, {"VARIABLE", "SYMBOL", "STRING", "POINTER", "STRUCTURE",
                                                    "GLOBAL", "NSYMB", "RECORD"}));
}

void parse_parameter(Cursor& in, Program& program) {
    in.expect("VARIABLE");
    variable(in, program, Variable::Kind::parameter, cp::none);
}

void parse_data_statement(Cursor& in, Program& program) {
    ExpressionParser read(in);
    if (in.accept("SIZE", "OF")) {
        FileSize size{in.name("a record's name")};
        in.expect_equals();
        size.size = read.expression();
        if (in.accept("UPTO")) size.most = boxed(read.expression());
        program.sizes.push_back(std::move(size));
    } else if (in.accept("SET")) {
        Expression target = read.record_and_variable();
        in.expect_equals();
        program.initial_values.push_back({std::move(target), read.expression()});
    } else if (in.accept("ALLOCATE")) {
        Name name = in.name("a variable");
        for (const std::string_view word : {"AT", "BASE", "ADDRESS"}) in.expect(word);
        program.base_addresses.push_back({std::move(name), read.expression()});
    } else if (in.accept("JOB", "TABLE")) {
        Name name = in.name("a signal");
        in.expect("EVERY");
        Expression period = read.expression();
        in.expect("MS");
        program.job_table.push_back({std::move(name), std::move(period)});
    } else {
        in.expected("`SIZE OF`, `SET`, `ALLOCATE` or `JOB TABLE`");
    }
    in.semicolon();
}

} // namespace apz::plex
