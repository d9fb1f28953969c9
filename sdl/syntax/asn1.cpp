#include "sdl/syntax/asn1.hpp"

#include "sdl/syntax/tokens.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

using SortKind = SortDefinition::Kind;

bool is_capitalized(const Token& token) {
    return token.kind == Token::Kind::word && token.where.text().front() >= 'A' &&
           token.where.text().front() <= 'Z';
}

std::shared_ptr<const SortDefinition> built_in(const char* key, const Where& where) {
    SortDefinition sort = *reference_to({key, where, {}});
    sort.kind = SortKind::built_in;
    return std::make_shared<const SortDefinition>(std::move(sort));
}

/// Keywords are in capitals here, and `Real` or `Choice` is a name.
class Asn1Parser {
public:
    Asn1Parser(const support::Source& source, Style style, Report& report)
        : in_(source, style), report_(report) {}

    /// The assignments that could not be read.
    std::size_t skipped() const { return skipped_; }

    std::vector<Unit> file() {
        std::vector<Unit> modules;
        while (!in_.at_end()) modules.push_back(module());
        return modules;
    }

private:
    bool at(std::string_view text, std::size_t ahead = 0) const {
        return in_.peek(ahead).where.text() == text;
    }

    bool accept(std::string_view text) {
        if (in_.at_end() || !at(text)) return false;
        in_.take();
        return true;
    }

    Name name(std::string_view what) { return in_.name(what, Tokens::FullStop::selects); }

    /// Skips the bracket that is next, with all that it holds.
    void skip_brackets() {
        const Where first = in_.peek().where;
        std::size_t open = 0;
        do {
            if (in_.at_end()) throw SourceError(first, "this bracket is never closed");
            report_.charge(1, first);
            if (in_.at_any({"(", "{", "["})) ++open;
            if (in_.at_any({")", "}", "]"})) --open;
            in_.take();
        } while (open > 0);
    }

    Unit module() {
        Unit result;
        result.kind = Unit::Kind::module;
        result.name = name("the name of an ASN.1 module");
        if (at("{")) skip_brackets();
        in_.expect("DEFINITIONS");
        while (in_.at_name()) in_.take();
        in_.expect("::=");
        in_.expect("BEGIN");
        if (at("EXPORTS")) in_.skip_past(";");
        if (accept("IMPORTS")) imports(result);
        while (!accept("END")) assignment(result);
        return result;
    }

    void imports(Unit& owner) {
        while (!in_.accept(";")) {
            std::vector<Name> names;
            do {
                names.push_back(name("a name to import"));
                if (at("{")) skip_brackets();
            } while (in_.accept(","));
            in_.expect("FROM");
            const Name from = name("a module's name");
            if (at("{")) skip_brackets();
            for (Name& each : names) owner.imports.push_back({std::move(each), from});
        }
    }

    void assignment(Unit& owner) {
        const bool is_type = is_capitalized(in_.peek());
        const Name defined = name("a type, a value or END");
        const std::size_t start = in_.position();
        try {
            if (is_type)
                owner.sorts.push_back(type_assignment(defined));
            else
                owner.synonyms.push_back(value_assignment(defined));
        } catch (const SourceError& error) {
            in_.go_to(start);
            if (!skip_assignment(defined)) throw;
            ++skipped_;
            SortDefinition refused = refusal(defined, error);
            if (is_type)
                owner.sorts.push_back(std::move(refused));
            else
                owner.synonyms.push_back({defined, std::make_shared<SortDefinition>(std::move(refused)), {}});
        }
    }

    /// The next assignment is taken to begin the line that has its `::=`, or the line before a lone `::=`.
    bool skip_assignment(const Name& defined) {
        const auto to_sign = [&] {
            while (!in_.at_end() && !at("::=") && !at("END")) in_.take();
            return at("::=");
        };
        if (at("{")) skip_brackets();
        const std::uint32_t first_line = at("::=") ? in_.peek().where.line : defined.where.line;
        if (!to_sign() || in_.peek().where.line != first_line) return false;
        const std::uint32_t own_line = in_.take().where.line;
        if (!to_sign()) return at("END");
        in_.go_to(in_.position() - 1);
        const std::uint32_t line = in_.peek().where.line;
        if (line == own_line) return false;
        while (in_.peek().where.line == line) in_.go_to(in_.position() - 1);
        in_.take();
        return in_.at_name();
    }

    static SortDefinition refusal(const Name& owner, const SourceError& error) {
        SortDefinition result;
        result.kind = SortKind::refused;
        result.name = owner;
        result.refusal = error;
        return result;
    }

    SortDefinition type_assignment(const Name& defined) {
        std::vector<Name> formals;
        if (in_.accept("{")) {
            do {
                while (!in_.at_end() && !in_.at_any({",", "}"}, 1)) in_.take(); // The governor of a value.
                formals.push_back(name("a parameter"));
            } while (in_.accept(","));
            in_.expect("}");
        }
        in_.expect("::=");
        SortDefinition result = type(defined);
        result.is_anonymous = false;
        result.formals = std::move(formals);
        return result;
    }

    Synonym value_assignment(const Name& defined) {
        Synonym result{defined, inner_type(defined), {}};
        in_.expect("::=");
        result.value = value();
        return result;
    }

    std::shared_ptr<const SortDefinition> inner_type(const Name& owner) {
        return std::make_shared<const SortDefinition>(type(owner));
    }

    SortDefinition type(const Name& owner) {
        const Nested nested(depth_, in_.peek().where);
        while (at("[")) skip_brackets();
        if (!accept("IMPLICIT")) accept("EXPLICIT");
        SortDefinition result;
        result.name = owner;
        result.is_anonymous = true;
        if (!constructed_type(result) && !simple_type(result)) referenced_type(result);
        while (at("(")) {
            if (result.kind == SortKind::refused)
                skip_brackets();
            else
                constraint(result);
        }
        return result;
    }

    bool constructed_type(SortDefinition& sort) {
        if (accept("CHOICE")) {
            sort.kind = SortKind::choice;
            components(sort);
        } else if (accept("ENUMERATED")) {
            sort.kind = SortKind::literals;
            named_numbers(sort);
        } else if (!accept("SEQUENCE") && !accept("SET")) {
            return false;
        } else if (at("{")) {
            sort.kind = SortKind::structure;
            components(sort);
        } else {
            sort.kind = SortKind::list;
            if (accept("SIZE")) sort.sizes = ranges();
            if (at("(")) constraint(sort);
            in_.expect("OF");
            if (in_.at_name() && !is_capitalized(in_.peek())) in_.take();
            sort.components.push_back({sort.name, inner_type(sort.name), false, {}});
        }
        return true;
    }

    bool simple_type(SortDefinition& sort) {
        const Where where = in_.peek().where;
        const auto string_of = [&](const char* item) {
            sort.kind = SortKind::list;
            sort.components.push_back({sort.name, built_in(item, where), false, {}});
        };
        if (at("BOOLEAN") || at("INTEGER")) {
            sort.kind = SortKind::built_in;
            sort.names.push_back(name("a type"));
            if (at("{")) named_numbers(sort);
        } else if (accept("NULL")) {
            sort.kind = SortKind::structure;
        } else if (accept("OCTET")) {
            in_.expect("STRING");
            string_of(octet_key);
        } else if (accept("BIT")) {
            in_.expect("STRING");
            string_of("BOOLEAN");
            if (at("{")) named_numbers(sort);
        } else if (accept("IA5String") || accept("VisibleString") || accept("PrintableString") ||
                   accept("NumericString")) {
            string_of("CHARACTER");
        } else if (accept("UTF8String")) {
            string_of(octet_key);
        } else {
            return refused_type(sort);
        }
        return true;
    }

    bool refused_type(SortDefinition& sort) {
        const Where first = in_.peek().where;
        const auto takes = [&](std::initializer_list<std::string_view> words) {
            return std::ranges::any_of(words, [&](std::string_view word) { return accept(word); });
        };
        if (takes({"OBJECT", "EMBEDDED", "CHARACTER"}))
            in_.take();
        else if (!takes({"REAL", "ANY", "EXTERNAL", "CLASS", "RELATIVE-OID", "UTCTime", "GeneralizedTime",
                         "BMPString", "UniversalString", "GeneralString", "GraphicString", "TeletexString"}))
            return false;
        const Where where = in_.since(first);
        sort = refusal(sort.name, unsupported(where, fmt::format("the ASN.1 type {}", where.text())));
        if (at("{")) skip_brackets();
        if (at("SYNTAX", 1) && accept("WITH") && accept("SYNTAX") && at("{")) skip_brackets();
        return true;
    }

    void referenced_type(SortDefinition& sort) {
        if (!is_capitalized(in_.peek())) in_.expected("a type");
        Name parent = name("a type");
        if (in_.accept(".")) {
            const PathItem module{std::string(keyword(Unit::Kind::module)), parent.key};
            parent = name("a type");
            parent.qualifier.push_back(module);
        }
        sort.names.push_back(std::move(parent));
        if (!in_.accept("{")) return;
        do {
            Component& actual = sort.components.emplace_back();
            if (is_capitalized(in_.peek()) && !at("TRUE") && !at("FALSE"))
                actual.sort = inner_type(sort.name);
            else
                actual.value = value();
        } while (in_.accept(","));
        in_.expect("}");
    }

    void components(SortDefinition& sort) {
        in_.expect("{");
        if (in_.accept("}")) return;
        do {
            if (in_.accept("...")) continue;
            if (at("COMPONENTS") || at("["))
                throw unsupported(in_.peek().where,
                                  at("[") ? "groups of extensions (`[[`)" : "`COMPONENTS OF`");
            Component& part = sort.components.emplace_back();
            part.name = name("a field");
            part.sort = inner_type(part.name);
            part.optional = accept("OPTIONAL");
            if (accept("DEFAULT")) part.value = value();
        } while (in_.accept(","));
        in_.expect("}");
    }

    void named_numbers(SortDefinition& sort) {
        in_.expect("{");
        do {
            if (in_.accept("...")) continue;
            NamedNumber& item = sort.named.emplace_back(NamedNumber{name("a name"), {}});
            if (sort.kind == SortKind::literals && !at("(")) continue;
            in_.expect("(");
            item.number = value();
            in_.expect(")");
        } while (in_.accept(","));
        in_.expect("}");
    }

    /// Values and sizes are kept. Alphabets and `WITH COMPONENTS` are not checked.
    void constraint(SortDefinition& sort) {
        const auto skip_unchecked = [&] {
            const Where first = in_.peek().where;
            skip_brackets();
            sort.unchecked = in_.since(first);
        };
        if (at("CONTAINING", 1)) {
            in_.take();
            in_.take();
            sort = type(Name(sort.name));
        } else if (at("SIZE", 1) || at("FROM", 1)) {
            in_.take();
            do {
                if (accept("SIZE"))
                    sort.sizes = ranges();
                else if (accept("FROM"))
                    skip_unchecked();
                else if (!in_.accept("..."))
                    in_.expected("SIZE or FROM");
            } while (in_.accept("^") || accept("INTERSECTION") || in_.accept(","));
        } else if (at("WITH", 1)) {
            return skip_unchecked();
        } else {
            if (!sort.constants.empty()) throw unsupported(in_.peek().where, "two ranges on one type");
            sort.constants = ranges();
            return;
        }
        in_.expect(")");
    }

    /// `(1 | 5..9, ...)`. The values of an extension count too.
    std::vector<Range> ranges() {
        const Nested nested(depth_, in_.peek().where);
        std::vector<Range> list;
        in_.expect("(");
        do {
            if (at("("))
                std::ranges::move(ranges(), std::back_inserter(list));
            else if (!in_.accept("..."))
                list.push_back(range());
            refuse_operator();
        } while (in_.accept("|") || accept("UNION") || in_.accept(","));
        in_.expect(")");
        return list;
    }

    void refuse_operator() const {
        for (const std::string_view word : {"EXCEPT", "INCLUDES", "INTERSECTION", "^", "<"})
            if (at(word)) throw unsupported(in_.peek().where, fmt::format("`{}` in a range of values", word));
    }

    /// MIN and MAX are left as names.
    Range range() {
        refuse_operator();
        Range result{"=", value(), {}};
        if (in_.accept("..")) {
            refuse_operator();
            result.relation = ">=";
            result.upper = value();
        }
        return result;
    }

    Expression value() {
        const Where first = in_.peek().where;
        const Nested nested(depth_, first);
        if (at("{")) return braces();
        const bool negative = in_.accept("-");
        const Token& token = in_.peek();
        if (token.kind == Token::Kind::symbol || in_.at_end()) in_.expected("a value");
        in_.take();
        Expression result{Expression::Kind::name, in_.since(first), {token.key, token.where, {}}, {}};
        if (token.kind == Token::Kind::text) result.kind = Expression::Kind::text;
        if (token.kind == Token::Kind::bits) result.kind = Expression::Kind::bits;
        if (token.kind == Token::Kind::number) result.kind = Expression::Kind::number;
        if (negative && token.kind != Token::Kind::number)
            throw SourceError(first, "a number must follow `-`");
        if (negative) result.name.key.insert(0, "-");
        if (token.kind == Token::Kind::word && in_.accept(":")) {
            result.kind = Expression::Kind::choice;
            result.operands.push_back(value());
        }
        return result;
    }

    Expression braces() {
        const std::size_t start = in_.position();
        const Where first = in_.take().where;
        Expression result{Expression::Kind::braces, first, {}, {}};
        try {
            if (!at("}")) do
                    result.operands.push_back(braces_item());
                while (in_.accept(","));
            in_.expect("}");
        } catch (const SourceError&) { // An object identifier, say, which nothing may use.
            in_.go_to(start);
            skip_brackets();
            result = {Expression::Kind::refused, first, {"this form of ASN.1 value", first, {}}, {}};
        }
        result.where = in_.since(first);
        return result;
    }

    Expression braces_item() {
        if (in_.peek().kind != Token::Kind::word || in_.at_any({",", "}", ":"}, 1)) return value();
        const Name field = name("a field");
        Expression result{Expression::Kind::component, field.where, field, {}};
        result.operands.push_back(value());
        return result;
    }

    Tokens in_;
    Report& report_;
    std::uint32_t depth_ = 0;
    std::size_t skipped_ = 0;
};

} // namespace

/// A comment ends at the next `--`. People who comment out a line that has one forget that, so a file with
/// errors gets a second reading, in which comments run to the end of the line.
std::vector<Unit> parse_asn1(const support::Source& source, Report& report) {
    std::optional<SourceError> furthest;
    std::optional<std::vector<Unit>> best;
    std::size_t least_skipped = 0;
    for (const Style style : {Style::asn1, Style::asn1_line_comments}) {
        try {
            Asn1Parser parser(source, style, report);
            std::vector<Unit> modules = parser.file();
            if (parser.skipped() == 0) return modules;
            if (best && parser.skipped() >= least_skipped) continue;
            best = std::move(modules);
            least_skipped = parser.skipped();
        } catch (const SourceError& error) {
            if (!furthest || error.where.offset > furthest->where.offset) furthest = error;
        }
    }
    if (!best) throw SourceError(furthest.value());
    return std::move(*best);
}

} // namespace apz::sdl
