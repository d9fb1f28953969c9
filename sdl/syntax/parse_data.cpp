// Variables, parameters, synonyms and sorts.
#include "sdl/syntax/parser.hpp"

#include <fmt/format.h>
#include <utility>

namespace apz::sdl {

std::shared_ptr<const SortDefinition> reference_to(const Name& sort) {
    auto result = std::make_shared<SortDefinition>();
    result->name = sort;
    result->names.push_back(sort);
    result->is_anonymous = true;
    return result;
}

void Parser::variables(std::vector<Variable>& list, Variable::Kind kind) {
    do {
        Variable variable{kind, {}, {}, {}};
        while (in_.at_any({"REVEALED", "EXPORTED"}) && in_.at_name(1) && !in_.at_any({";", ":="}, 2)) {
            const Token& word = in_.take();
            report_.error(unsupported(word.where, fmt::format("shared variables (`{}`)", word.key)));
        }
        if (kind == Variable::Kind::in) variable.kind = parameter_kind();
        std::vector<Name> names;
        do names.push_back(in_.name("a variable's name"));
        while (in_.accept(","));
        variable.sort = sort_name();
        if (kind == Variable::Kind::local && in_.accept("RENAMES")) variable.kind = Variable::Kind::alias;
        if (variable.kind == Variable::Kind::alias || (kind == Variable::Kind::local && in_.accept(":=")))
            variable.initial = std::make_shared<Expression>(expression());
        for (Name& name : names) {
            variable.name = std::move(name);
            list.push_back(variable);
        }
    } while (in_.accept(","));
    if (!in_.at_any({"RETURNS", "EXTERNAL"})) in_.end();
}

Variable::Kind Parser::parameter_kind() {
    if (in_.accept("IN")) {
        if (!in_.accept("/")) return Variable::Kind::in;
        in_.expect("OUT");
        return Variable::Kind::in_out;
    }
    // `OUT Integer` declares a parameter with that name.
    const bool name_follows = (in_.at_name(2) && !in_.at_any({"COMMENT", "RETURNS"}, 2)) ||
                              (specification_.is_opengeode && in_.at(",", 2));
    return in_.at_name(1) && name_follows && in_.accept("OUT") ? Variable::Kind::out : Variable::Kind::in;
}

/// `RETURNS [variable] sort`, or with `->` for the keyword.
void Parser::result(Unit& procedure) {
    const std::initializer_list<std::string_view> enders{"EXTERNAL", "REFERENCED", "START"};
    if (in_.take().key == "-") in_.take();
    Variable variable{Variable::Kind::local, {}, sort_name(), {}};
    if (in_.at_name() && !in_.at("COMMENT") && !in_.at_any(enders)) {
        variable.name = std::exchange(variable.sort, sort_name());
        procedure.variables.push_back(variable);
    }
    procedure.result = std::move(variable);
    if (!in_.at_any(enders)) in_.end();
}

Name Parser::sort_name() {
    Name name = in_.identifier("a sort");
    const bool asn1_word =
        name.key == "SEQUENCE" || name.key == "SET" || name.key == "OCTET" || name.key == "BIT";
    if (in_.at("{") || (asn1_word && in_.at_any({"OF", "STRING", "("})) || (in_.at("(") && in_.at("..", 2)))
        throw inline_asn1(name.where);
    return name;
}

void Parser::synonyms(Unit& owner) {
    do {
        Synonym synonym{in_.name("the synonym's name"), {}, {}};
        if (!in_.at("=")) synonym.sort = reference_to(sort_name());
        in_.expect("=");
        if (in_.at("EXTERNAL"))
            report_.error(unsupported(in_.peek().where, "external synonyms (`EXTERNAL`)"));
        synonym.value = expression();
        owner.synonyms.push_back(std::move(synonym));
    } while (in_.accept(","));
    in_.end();
}

SortDefinition Parser::syntype() {
    SortDefinition sort;
    sort.name = in_.name("the syntype's name");
    in_.expect("=");
    sort.names.push_back(sort_name());
    sort_properties(sort, "ENDSYNTYPE");
    return sort;
}

SortDefinition Parser::newtype() {
    SortDefinition sort;
    sort.name = in_.name("the sort's name");
    in_.accept(";");
    if (in_.at_any({"STRUCT", "CHOICE"}) && !in_.at("(", 1)) {
        sort.kind =
            in_.take().key == "STRUCT" ? SortDefinition::Kind::structure : SortDefinition::Kind::choice;
        fields(sort);
    } else if (in_.accept("LITERALS")) {
        literals(sort);
    } else if (in_.accept("ARRAY")) {
        sort.kind = SortDefinition::Kind::array;
        in_.expect("(");
        sort.names.push_back(sort_name());
        in_.expect(",");
        sort.names.push_back(sort_name());
        in_.expect(")");
    } else if (in_.at("INHERITS") || (in_.at_name() && in_.at("(", 1))) {
        const Token& word = in_.peek();
        report_.error(word.key == "INHERITS"
                          ? unsupported(word.where, "inheritance (`INHERITS`)", "use a SYNTYPE")
                          : unsupported(word.where, fmt::format("the generator `{}`", word.where.text()),
                                        "Array is the only generator"));
        in_.skip_past("ENDNEWTYPE");
        return sort;
    } else if (!in_.at_any({"OPERATORS", "AXIOMS"})) {
        in_.expected("LITERALS, STRUCT or Array");
    }
    sort_properties(sort, "ENDNEWTYPE");
    if (sort.names.empty() && sort.components.empty() && sort.named.empty() && !report_.failed())
        throw SourceError(sort.name.where, "this sort has no values",
                          "give it LITERALS, a STRUCT or an Array");
    return sort;
}

/// A literal that is a character string (§5.4.1.2) keeps its quotes in its key.
void Parser::literals(SortDefinition& sort) {
    sort.kind = SortDefinition::Kind::literals;
    if (in_.at("NAMECLASS")) throw unsupported(in_.peek().where, "name class literals (`NAMECLASS`)");
    do {
        if (in_.peek().kind == Token::Kind::text) {
            const Token& text = in_.take();
            sort.named.push_back({{fmt::format("'{}'", text.key), text.where, {}}, {}});
        } else {
            sort.named.push_back({in_.identifier("a literal"), {}});
        }
    } while (in_.accept(","));
}

void Parser::fields(SortDefinition& sort) {
    do {
        const std::vector<Name> names = in_.identifiers("a field");
        const auto field_sort = reference_to(sort_name());
        const bool optional = in_.accept("OPTIONAL");
        for (const Name& name : names) sort.components.push_back({name, field_sort, optional, {}});
        if (!in_.at_any({";", "COMMENT"})) return;
        in_.end();
    } while (!in_.at_any({"ENDNEWTYPE", "ADDING", "OPERATORS", "AXIOMS", "DEFAULT"}));
}

void Parser::sort_properties(SortDefinition& sort, std::string_view closer) {
    while (!in_.accept(closer)) {
        const Where where = in_.peek().where;
        if (in_.at_any({";", "COMMENT"})) {
            in_.end();
        } else if (in_.accept("DEFAULT")) {
            sort.initial = expression();
        } else if (in_.accept("CONSTANTS")) {
            sort.constants = ranges();
        } else if (in_.at("OPERATORS") && in_.at("ORDERING", 1)) {
            in_.take();
        } else if (in_.at_any({"AXIOMS", "MAP"})) {
            report_.error(unsupported(where, fmt::format("axioms (`{}`)", in_.peek().key)));
            while (!in_.at_end() && !in_.at(closer)) in_.take();
        } else if (in_.at_any({"OPERATORS", "OPERATOR"})) {
            report_.error(
                unsupported(where, "operators that axioms define (`OPERATORS`)", "use a procedure"));
            while (!in_.at_end() && !in_.at_any({closer, "AXIOMS"})) in_.take();
        } else if (!in_.accept("ADDING") && !in_.accept("ORDERING")) {
            in_.expected(closer);
        }
    }
    in_.close(&sort.name);
}

} // namespace apz::sdl
