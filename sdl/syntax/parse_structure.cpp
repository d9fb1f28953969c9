// Systems, blocks, processes and the definitions in them.
#include "sdl/syntax/parser.hpp"
#include "support/words.hpp"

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

    {"VIEWED", "viewed variables", ";"},
    {"IMPORTED", "imported variables", ";"},
    {"EXPORT", "exported variables", ";"},

    {"REMOTE", "remote variables and procedures", ";"},
    {"MONITOR", "observers", ";"},
    {"ERRORSTATES", "observers", ";"},
    {"IGNORESTATES", "observers", ";"},
    {"SUCCESSSTATES", "observers", ";"},
    {"IMPORTS", "ASN.1 inside SDL text", ";"},
    {"PACKAGE", "packages", "ENDPACKAGE"},
    {"GATE", "gates", ";"},
    {"INHERITS", "inheritance", ";"},
    {"VIRTUAL", "virtual definitions", ";"},
    {"REDEFINED", "virtual definitions", ";"},
}};

constexpr std::array unit_kinds{Unit::Kind::system, Unit::Kind::block, Unit::Kind::process,
                                Unit::Kind::procedure};

bool has_body(Unit::Kind kind) { return kind >= Unit::Kind::process; }

} // namespace

std::string_view keyword(Unit::Kind kind) {
    constexpr std::array<std::string_view, 6> keywords{"SYSTEM",    "BLOCK", "PROCESS",
                                                       "PROCEDURE", "STATE", "PACKAGE"};
    return keywords[static_cast<std::size_t>(kind)];
}

void Parser::file() {
    while (!in_.at_end()) {
        if (const auto kind = unit_ahead())
            specification_.units.push_back(unit(*kind));
        else if (!in_.accept(";") && !use_clause() && !refuse_construct())
            in_.expected("SYSTEM, BLOCK, PROCESS or PROCEDURE");
    }
}

/// Reports and skips the next definition or action, if it is known to be outside the subset.
bool Parser::refuse_construct() {
    const Where where = in_.peek().where;
    if (in_.at_name() && in_.at_any({"::=", "DEFINITIONS"}, 1)) {
        report_.error(inline_asn1(where));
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

/// A list of names after `/` is skipped: all that the module defines is visible.
bool Parser::use_clause() {
    if (!in_.at("USE")) return false;
    std::string file = in_.asn1_file();
    in_.take();
    Name name = in_.name("the name of an ASN.1 module");
    if (in_.accept("/")) in_.identifiers("a name");
    const std::string comment(support::trim(in_.end()));
    if (support::lower(comment).find(".asn") != std::string::npos) file = comment;
    specification_.uses.push_back({std::move(name), std::move(file)});
    return true;
}

std::optional<Unit::Kind> Parser::unit_ahead() const {
    if (in_.at("EXPORTED") && in_.at("PROCEDURE", 1)) return Unit::Kind::procedure;
    if (in_.at("STATE")) {
        if (in_.at_any({"AGGREGATION", "TYPE"}, 1) && in_.at_name(2) && !in_.at("COMMENT", 2))
            return Unit::Kind::state;
        std::size_t ahead = in_.at("COMMENT", 2) ? 4 : 2;
        if (in_.at(";", ahead)) ++ahead;
        if (in_.at("SUBSTRUCTURE", ahead) && !in_.at(":", ahead + 1)) return Unit::Kind::state;
    }
    for (const Unit::Kind kind : unit_kinds)
        if (in_.at(keyword(kind))) return kind;
    return std::nullopt;
}

Unit Parser::unit(Unit::Kind kind) {
    Unit result;
    result.kind = kind;
    const std::size_t start = in_.position();
    result.is_exported = in_.accept("EXPORTED");
    const Nested nested(depth_, in_.take().where);
    if (in_.at("TYPE") && in_.at_name(1)) {
        if (kind != Unit::Kind::process)
            throw unsupported(in_.peek().where, fmt::format("types of SDL-92 (`{} TYPE`)", keyword(kind)));
        result.is_type = in_.accept("TYPE");
    }
    if (kind == Unit::Kind::state) {
        composite_state(result);
        return result;
    }
    if (!heading(result)) return result;

    const std::string closer = fmt::format("END{}", keyword(kind));
    while (definition(result)) {
    }
    if (kind == Unit::Kind::procedure && in_.at_any({"EXTERNAL", "REFERENCED"})) {
        (in_.take().key == "EXTERNAL" ? result.is_external : result.referenced) = true;
        in_.end();
        return result;
    }
    // Refused services stand for a body.
    const bool may_be_empty = kind == Unit::Kind::procedure || report_.failed();
    if (has_body(kind) && in_.at("START"))
        body(result);
    else if (has_body(kind) && !(may_be_empty && in_.at(closer)))
        in_.expected("a definition or START");
    if (!in_.accept(closer))
        in_.expected(fmt::format("{} or {}", has_body(kind) ? "STATE" : "a definition", closer));
    result.size = in_.position() - start;
    if (result.is_type) in_.accept("TYPE");
    in_.close(&result.name);
    return result;
}

/// From the name to the first `;`. Tells whether definitions follow.
bool Parser::heading(Unit& unit) {
    const bool is_process = unit.kind == Unit::Kind::process;
    unit.name = in_.identifier("a name");
    if (is_process && in_.accept("(")) {
        if (!in_.at_any({",", ")"})) unit.initial_count = expression();
        if (in_.accept(",") && !in_.at(")")) unit.maximum_count = expression();
        in_.expect(")");
    }
    if (in_.at(":") && !is_process) throw unsupported(in_.peek().where, "instances of the types of SDL-92");
    if (in_.accept(":")) unit.type = in_.identifier("a process type");
    unit.referenced = in_.accept("REFERENCED") && !unit.type;
    if (!in_.at_any({"FPAR", "RETURNS", "EXTERNAL"}) && !refuse_construct()) in_.end();
    if (!unit.referenced && !unit.type) return true;
    if (is_process && in_.accept("FPAR")) variables(unit.parameters, Variable::Kind::in);
    if (is_process && in_.accept("ENDPROCESS")) in_.close(&unit.name);
    return false;
}

void Parser::composite_state(Unit& unit) {
    unit.is_aggregation =
        in_.at_name(1) && !in_.at_any({"COMMENT", "SUBSTRUCTURE"}, 1) && in_.accept("AGGREGATION");
    unit.name = in_.name("a state's name");
    if (!in_.at("SUBSTRUCTURE")) in_.end();
    in_.expect("SUBSTRUCTURE");
    if (in_.at(unit.name.key) && in_.at(";", 1)) in_.take();
    while (definition(unit)) {
    }
    body(unit);
    if (!in_.accept("ENDSUBSTRUCTURE")) in_.expected("START, STATE or ENDSUBSTRUCTURE");
    in_.close(&unit.name);
}

/// `CONNECT a VIA p AND b VIA q;`, where one of `a` and `b` is the aggregation and the other a partition.
PartitionConnection Parser::partition_connection(const Unit& aggregation) {
    const auto point = [&] {
        Name state = in_.name("a state's name");
        in_.expect("VIA");
        Name name = in_.name("a connection point or DEFAULT");
        if (name.key == "DEFAULT") name.key.clear();
        return std::pair(std::move(state), std::move(name));
    };
    in_.take();
    auto outer = point();
    in_.expect("AND");
    auto inner = point();
    in_.end();
    if (inner.first.key == aggregation.name.key) std::swap(outer, inner);
    if (outer.first.key != aggregation.name.key)
        throw SourceError(outer.first.where, fmt::format("one end must be the aggregation itself, `{}`",
                                                         aggregation.name.text()));
    return {outer.second, inner.first, inner.second};
}

bool Parser::definition(Unit& owner) {
    if (in_.accept(";") || use_clause() || refuse_construct()) return true;
    if (const auto kind = unit_ahead()) {
        if (*kind == Unit::Kind::block && owner.kind == Unit::Kind::block)
            throw unsupported(in_.peek().where, "substructures (a `BLOCK` in a block)");
        if (*kind <= owner.kind && *kind < Unit::Kind::procedure) return false;
        if (*kind == Unit::Kind::state && !has_body(owner.kind)) return false;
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
    } else if (owner.is_aggregation && in_.at("CONNECT")) {
        owner.partition_connections.push_back(partition_connection(owner));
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
    if (owner.kind == Unit::Kind::state && in_.at_any({"IN", "OUT"})) {
        in_.skip_past(";"); // The starts and returns name the connection points again.
    } else if (owner.kind == Unit::Kind::procedure &&
               (in_.at("RETURNS") || (in_.at("-") && in_.at(">", 1)))) {
        result(owner);
    } else if (owner.kind != Unit::Kind::state && in_.accept("FPAR")) {
        variables(owner.parameters, Variable::Kind::in);
    } else if (in_.accept("DCL")) {
        variables(owner.variables, Variable::Kind::local);
    } else if (owner.kind != Unit::Kind::procedure && in_.accept("TIMER")) {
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
        if (in_.at("RENAMES")) throw unsupported(in_.peek().where, "observers (`SIGNAL … RENAMES`)");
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
    if (in_.accept(";") && specification_.is_opengeode && !in_.at("FROM")) return result;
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

} // namespace apz::sdl
