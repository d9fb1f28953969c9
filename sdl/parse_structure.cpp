// Systems, blocks, processes and the definitions in them.
#include "sdl/parser.hpp"

#include <array>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

struct Refused {
    std::string_view keyword;
    std::string_view what;
    std::string_view closer;
};

constexpr std::array<Refused, 20> refused{{
    {"SERVICE", "services", "ENDSERVICE"},
    {"MACRODEFINITION", "macros", "ENDMACRO"},
    {"MACRO", "macros", ";"},
    {"GENERATOR", "generators", "ENDGENERATOR"},
    {"SUBSTRUCTURE", "substructures", "ENDSUBSTRUCTURE"},
    {"SELECT", "optional definitions", "ENDSELECT"},
    {"ALTERNATIVE", "optional transitions", "ENDALTERNATIVE"},
    {"VIEWED", "viewed variables", ";"},
    {"IMPORTED", "imported variables", ";"},
    {"EXPORT", "exported variables", ";"},
    {"EXPORTED", "remote procedures", "ENDPROCEDURE"},
    {"REMOTE", "remote variables and procedures", ";"},
    {"RETURNS", "procedures that return a value", ";"},
    {"USE", "packages and ASN.1 modules", ";"},
    {"IMPORTS", "ASN.1", ";"},
    {"PACKAGE", "packages", "ENDPACKAGE"},
    {"GATE", "gates", ";"},
    {"INHERITS", "inheritance", ";"},
    {"VIRTUAL", "virtual definitions", ";"},
    {"REDEFINED", "virtual definitions", ";"},
}};

constexpr std::array unit_kinds{Unit::Kind::system, Unit::Kind::block, Unit::Kind::process,
                                Unit::Kind::procedure};

bool has_body(Unit::Kind kind) { return kind == Unit::Kind::process || kind == Unit::Kind::procedure; }

} // namespace

std::string_view keyword(Unit::Kind kind) {
    constexpr std::array<std::string_view, 4> keywords{"SYSTEM", "BLOCK", "PROCESS", "PROCEDURE"};
    return keywords[static_cast<std::size_t>(kind)];
}

void Parser::file() {
    while (!in_.at_end()) {
        if (const auto kind = unit_ahead())
            specification_.units.push_back(unit(*kind));
        else if (!in_.accept(";") && !refuse_construct())
            in_.expected("SYSTEM, BLOCK, PROCESS or PROCEDURE");
    }
}

/// Reports and skips the next definition or action, if it is known to be outside the subset.
bool Parser::refuse_construct() {
    const Where where = in_.peek().where;
    if (in_.at_name() && in_.at_any({"::=", "DEFINITIONS"}, 1)) {
        report_.error(unsupported(where, "ASN.1", "define the sort with NEWTYPE or SYNTYPE"));
        in_.skip_past(in_.at("::=", 1) ? ";" : "END");
        return true;
    }
    for (const Refused& construct : refused) {
        if (!in_.at(construct.keyword)) continue;
        report_.error(unsupported(where, fmt::format("{} (`{}`)", construct.what, construct.keyword)));
        in_.skip_past(in_.at("REFERENCED", 2) ? ";" : construct.closer);
        return true;
    }
    return false;
}

std::optional<Unit::Kind> Parser::unit_ahead() const {
    for (const Unit::Kind kind : unit_kinds)
        if (in_.at(keyword(kind))) return kind;
    return std::nullopt;
}

Unit Parser::unit(Unit::Kind kind) {
    const Nested nested(depth_, in_.take().where);
    if (in_.at("TYPE") && in_.at_name(1))
        throw unsupported(in_.peek().where, fmt::format("types of SDL-92 (`{} TYPE`)", keyword(kind)));
    Unit result;
    result.kind = kind;
    result.name = in_.identifier("a name");
    if (kind == Unit::Kind::process && in_.accept("(")) {
        if (!in_.at_any({",", ")"})) result.initial_count = expression();
        if (in_.accept(",") && !in_.at(")")) result.maximum_count = expression();
        in_.expect(")");
    }
    if (in_.at(":")) throw unsupported(in_.peek().where, "instances of the types of SDL-92");
    result.referenced = in_.accept("REFERENCED");
    if (!in_.at("FPAR") && !refuse_construct()) in_.end();
    if (result.referenced) return result;

    const std::string closer = fmt::format("END{}", keyword(kind));
    while (definition(result)) {
    }
    if (has_body(kind) && in_.at("START"))
        body(result);
    else if (has_body(kind) && !(report_.failed() && in_.at(closer))) // Refused services stand for a body.
        in_.expected("a definition or START");
    if (!in_.accept(closer))
        in_.expected(fmt::format("{} or {}", has_body(kind) ? "STATE" : "a definition", closer));
    in_.close(&result.name);
    return result;
}

bool Parser::definition(Unit& owner) {
    if (in_.accept(";") || refuse_construct()) return true;
    if (const auto kind = unit_ahead()) {
        if (*kind == Unit::Kind::block && owner.kind == Unit::Kind::block)
            throw unsupported(in_.peek().where, "substructures (a `BLOCK` in a block)");
        if (*kind <= owner.kind && *kind != Unit::Kind::procedure) return false;
        owner.units.push_back(unit(*kind));
    } else if (in_.accept("SIGNAL")) {
        signals(owner, false);
    } else if (in_.accept("SIGNALLIST")) {
        Name name = in_.name("the list's name");
        in_.expect("=");
        owner.lists.push_back({std::move(name), signal_items(false)});
        in_.end();
    } else if (in_.accept("SYNONYM")) {
        synonyms(owner);
    } else if (in_.accept("SYNTYPE")) {
        owner.sorts.push_back(syntype());
    } else if (in_.accept("NEWTYPE")) {
        owner.sorts.push_back(newtype());
    } else if (in_.at_any({"CHANNEL", "SIGNALROUTE"})) {
        owner.links.push_back(link()); // In a process they belong to services, which are refused.
    } else if (in_.accept("CONNECT")) {
        Connection connection{in_.identifiers("a channel"), {}};
        in_.expect("AND");
        connection.routes = in_.identifiers("a signal route");
        in_.end();
        owner.connections.push_back(std::move(connection));
    } else {
        return has_body(owner.kind) && process_definition(owner);
    }
    return true;
}

bool Parser::process_definition(Unit& owner) {
    if (in_.accept("FPAR")) {
        variables(owner.parameters, Variable::Kind::in);
    } else if (in_.accept("DCL")) {
        variables(owner.variables, Variable::Kind::local);
    } else if (owner.kind == Unit::Kind::process && in_.accept("TIMER")) {
        signals(owner, true);
    } else if (owner.kind == Unit::Kind::process && in_.accept("SIGNALSET")) {
        owner.signalset = in_.at(";") ? std::vector<SignalItem>() : signal_items(false);
        in_.end();
    } else {
        return false;
    }
    return true;
}

void Parser::signals(Unit& owner, bool timers) {
    do {
        SignalDefinition signal{in_.name(timers ? "a timer's name" : "a signal's name"), {}, timers, {}};
        if (in_.accept("(") && !in_.accept(")")) {
            do signal.sorts.push_back(sort_name());
            while (in_.accept(","));
            in_.expect(")");
        }
        if (in_.at("REFINEMENT")) throw unsupported(in_.peek().where, "signal refinement (`REFINEMENT`)");
        if (timers && in_.accept(":=")) signal.duration = expression();
        owner.signals.push_back(std::move(signal));
    } while (in_.accept(","));
    in_.end();
}

std::vector<SignalItem> Parser::signal_items(bool with_variables) {
    std::vector<SignalItem> items;
    do {
        SignalItem& item = items.emplace_back();
        item.is_list = in_.accept("(");
        item.name = in_.identifier(item.is_list ? "a signal list" : "a signal");
        if (item.is_list)
            in_.expect(")");
        else if (with_variables)
            item.variables = actual_parameters();
    } while (in_.accept(","));
    return items;
}

Link Parser::link() {
    in_.take();
    Link result{in_.name("a name"), {}};
    in_.accept("NODELAY");
    in_.accept(";");
    do {
        Link::Path& path = result.paths.emplace_back();
        in_.expect("FROM");
        path.from = in_.identifier("ENV, a block or a process");
        in_.expect("TO");
        path.to = in_.identifier("ENV, a block or a process");
        in_.expect("WITH");
        path.signals = signal_items(false);
        if (!in_.at_any({"FROM", "ENDCHANNEL"})) in_.end();
    } while (in_.at("FROM"));
    if (in_.at("SUBSTRUCTURE")) refuse_construct();
    if (in_.accept("ENDCHANNEL") || in_.accept("ENDSIGNALROUTE")) in_.close(&result.name);
    return result;
}

void Parser::variables(std::vector<Variable>& list, Variable::Kind kind) {
    do {
        Variable variable{kind, {}, {}, {}};
        while (in_.at_any({"REVEALED", "EXPORTED"}) && in_.at_name(1) && !in_.at_any({";", ":="}, 2)) {
            const Token& word = in_.take();
            report_.error(unsupported(word.where, fmt::format("shared variables (`{}`)", word.key)));
        }
        if (kind == Variable::Kind::in && in_.accept("IN") && in_.accept("/")) {
            in_.expect("OUT");
            variable.kind = Variable::Kind::in_out;
        }
        std::vector<Name> names;
        do names.push_back(in_.name("a variable's name"));
        while (in_.accept(","));
        variable.sort = sort_name();
        if (kind == Variable::Kind::local && in_.accept(":="))
            variable.initial = std::make_shared<Expression>(expression());
        for (Name& name : names) {
            variable.name = std::move(name);
            list.push_back(variable);
        }
    } while (in_.accept(","));
    if (!in_.at("RETURNS")) in_.end();
}

Name Parser::sort_name() {
    Name name = in_.identifier("a sort");
    const bool asn1_word =
        name.key == "SEQUENCE" || name.key == "SET" || name.key == "OCTET" || name.key == "BIT";
    if (in_.at("{") || (asn1_word && in_.at_any({"OF", "STRING", "("})) || (in_.at("(") && in_.at("..", 2)))
        throw unsupported(name.where, "ASN.1", "define the sort with NEWTYPE or SYNTYPE");
    return name;
}

void Parser::synonyms(Unit& owner) {
    do {
        Synonym synonym{in_.name("the synonym's name"), {}, {}};
        if (!in_.at("=")) synonym.sort = sort_name();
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
    if (in_.accept("STRUCT")) {
        fields(sort);
    } else if (in_.accept("LITERALS")) {
        sort.kind = SortDefinition::Kind::literals;
        if (in_.at("NAMECLASS")) throw unsupported(in_.peek().where, "name class literals (`NAMECLASS`)");
        sort.names = in_.identifiers("a literal");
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
    if (sort.names.empty() && sort.fields.empty() && !report_.failed())
        throw Mistake(sort.name.where, "this sort has no values", "give it LITERALS, a STRUCT or an Array");
    return sort;
}

void Parser::fields(SortDefinition& sort) {
    sort.kind = SortDefinition::Kind::structure;
    do {
        const std::vector<Name> names = in_.identifiers("a field");
        const Name field_sort = sort_name();
        for (const Name& name : names) sort.fields.push_back({name, field_sort});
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
