// Resolves the names of an expression, and checks its types.
#include "runtime/inspect/bound.hpp"
#include "runtime/system/format.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

using bound::Node;
using cp::BlockNumber;
using cp::none;
using cp::Word;
using plex::Expression;
using plex::Operator;

template <class Item> Word index_of(const std::vector<Item>& items, std::string_view name) {
    const auto found = std::ranges::find(items, name, &Item::name);
    return found == items.end() ? none : static_cast<Word>(found - items.begin());
}

Word symbol_number(const cp::FieldType& type, std::string_view name) {
    const auto found = std::ranges::find(type.symbols, name);
    return found == type.symbols.end() ? none : static_cast<Word>(found - type.symbols.begin());
}

template <class Visit> void for_each_type(const cp::ObjectUnit& unit, Visit visit) {
    for (const cp::Variable& variable : unit.variables) visit(variable.type);
    for (const cp::Temporary& temporary : unit.temporaries) visit(temporary.type);
}

bool declares(const cp::ObjectUnit& unit, std::string_view name) {
    return index_of(unit.variables, name) != none || index_of(unit.temporaries, name) != none ||
           index_of(unit.constants, name) != none || index_of(unit.files, name) != none;
}

bool has_part(const cp::ObjectUnit& unit, std::string_view name, std::string_view part) {
    if (const Word at = index_of(unit.variables, name); at != none)
        return index_of(unit.variables[at].type.parts, part) != none;
    const Word at = index_of(unit.temporaries, name);
    return at != none && index_of(unit.temporaries[at].type.parts, part) != none;
}

bool is_bare_name(const Expression& e) {
    return e.kind == Expression::Kind::access && e.names.size() == 1 && e.record.empty() &&
           e.operands.empty() && !e.old;
}

Node constant(Word value) { return {.value = value}; }

/// The block that declares a name of an access, and which of its names that is.
struct Owner {
    const cp::Stores& stores;
    BlockNumber block; ///< `outside` if none does.
    std::size_t name;

    const cp::ObjectUnit& unit() const { return stores.unit(block); }
};

class Binder {
public:
    Binder(const support::Source& source, const Scope& scope) : source_(source), scope_(scope) {}

    /// `partner` is the symbol variable that it is compared with or assigned to, if any.
    Node bind(const Expression& e, const Node* partner = nullptr) const {
        switch (e.kind) {
        case Expression::Kind::number: return constant(e.value);
        case Expression::Kind::string: return {.kind = Node::Kind::string, .is_text = true, .text = e.text};
        case Expression::Kind::access: return access(e, partner);
        case Expression::Kind::chain: return chain(e);
        case Expression::Kind::maxnum: return maxnum(e);
        case Expression::Kind::blockref: return constant(number(block_named(scope_.stores, e.names[0])));
        case Expression::Kind::inverse: break;
        }
        Node result{.kind = Node::Kind::inverse, .mask = e.truth ? 1 : none};
        result.operands.push_back(numeric(e.operands[0]));
        return result;
    }

    Node target(const Expression& e) {
        if (e.kind != Expression::Kind::access || e.old) fail(e.span, "expected a variable to assign to");
        may_omit_ = true;
        Node result = bind(e);
        if (result.kind != Node::Kind::stored && result.kind != Node::Kind::temporary)
            fail(e.span, fmt::format("`{}` is not a variable, and cannot be assigned to", written(e.span)));
        if (result.kind == Node::Kind::stored && result.place.variable->kind == cp::VariableKind::buffer)
            fail(e.span, "a buffer cannot be assigned to from outside a program");
        may_omit_ = false;
        target_ = result;
        return result;
    }

    std::optional<Selection> selection(const Expression& e) const {
        if (e.kind != Expression::Kind::access || e.old || !e.operands.empty()) return {};
        const Owner owner = owner_of(e);
        if (owner.block == BlockNumber::outside || owner.name + 1 != e.names.size()) return {};
        const cp::ObjectUnit& unit = owner.unit();
        Selection result{owner.block};
        Word file = none;
        if (const Word at = index_of(unit.variables, e.names.back().text); at != none) {
            const cp::Variable& variable = unit.variables[at];
            file = variable.file;
            const bool many = !variable.dimensions.empty() || variable.kind == cp::VariableKind::buffer;
            if (!many && (file == none || !e.record.empty())) return {};
            result.variables.push_back(at);
        } else {
            file = result.file = index_of(unit.files, e.names.back().text);
            if (file == none) return {};
            for (Word index = 0; index < unit.variables.size(); ++index)
                if (unit.variables[index].file == file) result.variables.push_back(index);
        }
        if (e.record.empty()) return result;
        record(e, owner, file);
        result.record.emplace(e.record[0], source_, scope_);
        return result;
    }

    [[noreturn]] void fail(plex::Span span, std::string message, std::string hint = {}) const {
        throw support::InputError(source_.place(span.offset, span.bytes), std::move(message),
                                  std::move(hint));
    }

private:
    std::string_view written(plex::Span span) const { return source_.text().substr(span.offset, span.bytes); }

    Node numeric(const Expression& e) const { return require_number(bind(e), e); }

    Node require_number(Node node, const Expression& e) const {
        if (node.is_text)
            fail(e.span, "a string cannot be used as a number", "strings compare with = and /=");
        return node;
    }

    Node chain(const Expression& e) const {
        const Expression& first = e.operands[0];
        const Expression& second = e.operands[1];
        const bool compares = plex::is_relation(second.joined_by);
        Node left, right;
        if (compares && is_bare_name(first) && owner_of(first).block == BlockNumber::outside) {
            right = bind(second);
            left = bind(first, &right);
        } else {
            left = bind(first);
            right = bind(second, compares ? &left : nullptr);
        }
        Node result{.kind = Node::Kind::chain};
        if (left.is_text && right.is_text &&
            (second.joined_by == Operator::equal || second.joined_by == Operator::unequal)) {
            Node same{.kind = Node::Kind::same_text, .value = second.joined_by == Operator::unequal};
            same.operands = {std::move(left), std::move(right)};
            result.operands.push_back(std::move(same));
        } else {
            right.joined_by = second.joined_by;
            result.operands.push_back(require_number(std::move(left), first));
            result.operands.push_back(require_number(std::move(right), second));
        }
        for (const Expression& operand : std::span(e.operands).subspan(2))
            result.operands.emplace_back(numeric(operand)).joined_by = operand.joined_by;
        return result;
    }

    BlockNumber block_named(const cp::Stores& stores, const plex::Name& name) const {
        if (const auto block = stores.find_block(name.text)) return *block;
        fail(name.span, fmt::format("no block `{}` is loaded", name.text),
             support::did_you_mean(name.text, block_names(stores)));
    }

    /// The block whose names need no `BLOCK.`, in `stores`.
    BlockNumber home(const cp::Stores& stores) const {
        if (scope_.block == BlockNumber::outside || &stores == &scope_.stores) return scope_.block;
        return stores.find_block(scope_.stores.unit(scope_.block).name).value_or(BlockNumber::outside);
    }

    Owner owner_of(const Expression& e) const {
        if (e.old && scope_.old == nullptr) fail(e.span, "OLD has a meaning only in a CONVERSION");
        const cp::Stores& stores = e.old ? *scope_.old : scope_.stores;
        const std::string& name = e.names[0].text;
        const BlockNumber here = home(stores);
        const bool local = here != BlockNumber::outside && declares(stores.unit(here), name);
        if (e.names.size() > 1 && !(local && has_part(stores.unit(here), name, e.names[1].text)))
            if (const auto block = stores.find_block(name)) return {stores, *block, 1};
        if (!e.record.empty() && e.record_before > 0) return {stores, block_named(stores, e.names[0]), 1};
        if (local) return {stores, here, 0};
        if (scope_.old != nullptr || is_datum(e)) return {stores, BlockNumber::outside, 0};
        return {stores, only_block_with(e.names[0]), 0};
    }

    BlockNumber only_block_with(const plex::Name& name) const {
        const cp::Stores& stores = scope_.stores;
        BlockNumber found = BlockNumber::outside;
        for (Word at = 1; at <= stores.block_count(); ++at) {
            const cp::ObjectUnit& unit = stores.unit(BlockNumber{at});
            if (!declares(unit, name.text)) continue;
            const Word variable = index_of(unit.variables, name.text);
            if (found != BlockNumber::outside)
                fail(name.span, fmt::format("several blocks have a `{}`", name.text),
                     fmt::format("say which: {1}.{0} or {2}.{0}", name.text, stores.unit(found).name,
                                 unit.name));
            found = BlockNumber{at};
            if (variable != none && unit.variables[variable].kind == cp::VariableKind::parameter) break;
        }
        return found;
    }

    bool is_datum(const Expression& e) const {
        return scope_.signal != nullptr && is_bare_name(e) &&
               index_of(scope_.signal->data, e.names[0].text) != none;
    }

    Node access(const Expression& e, const Node* partner) const {
        const cp::FieldType* symbols = partner != nullptr ? partner->type : nullptr;
        if (symbols != nullptr && is_bare_name(e))
            if (const Word value = symbol_number(*symbols, e.names[0].text); value != none)
                return constant(value);
        Node result = is_datum(e) ? datum(e.names[0].text) : named(e, partner);
        result.written = written(e.span);
        return result;
    }

    Node datum(const std::string& name) const {
        const Word index = index_of(scope_.signal->data, name);
        const cp::DatumKind kind = scope_.signal->data[index].kind;
        return {.kind = Node::Kind::datum,
                .is_text = kind == cp::DatumKind::string,
                .is_signed = kind == cp::DatumKind::signed_word,
                .value = index};
    }

    Node named(const Expression& e, const Node* partner) const {
        const Owner owner = owner_of(e);
        const plex::Name& name = e.names[owner.name];
        if (owner.block != BlockNumber::outside) {
            const cp::ObjectUnit& unit = owner.unit();
            if (const Word at = index_of(unit.variables, name.text); at != none) return stored(e, owner, at);
            if (const Word at = index_of(unit.temporaries, name.text); at != none)
                return temporary(e, owner, at);
            if (const Word at = index_of(unit.constants, name.text); at != none) {
                const cp::Constant& found = unit.constants[at];
                require_plain(e, owner.name + 1);
                return found.is_string ? Node{.kind = Node::Kind::string, .is_text = true, .text = found.text}
                                       : constant(found.value);
            }
            if (index_of(unit.files, name.text) != none)
                fail(name.span, fmt::format("{} is a record: name one of its variables", name.text));
        }
        if (is_bare_name(e) && name.text == "FID" && scope_.job) return {.kind = Node::Kind::fid};
        if (is_bare_name(e) && partner != nullptr && partner->type != nullptr)
            fail(name.span, fmt::format("`{}` is not a value of {}", name.text, partner->written),
                 support::did_you_mean(name.text, partner->type->symbols));
        const Word value = symbol_anywhere(owner, name);
        if (value == none) refuse_unknown(e, owner);
        require_plain(e, owner.name + 1);
        return constant(value);
    }

    /// The blocks in which a name that is no variable may be meant.
    std::vector<const cp::ObjectUnit*> candidates(const Owner& owner) const {
        if (owner.block != BlockNumber::outside) return {&owner.unit()};
        const BlockNumber here = home(owner.stores);
        std::vector<const cp::ObjectUnit*> units;
        if (here != BlockNumber::outside) units.push_back(&owner.stores.unit(here));
        if (scope_.old == nullptr)
            for (const cp::Segment& segment : owner.stores.program->segments) units.push_back(&*segment.unit);
        return units;
    }

    Word symbol_anywhere(const Owner& owner, const plex::Name& name) const {
        Word value = none;
        for (const cp::ObjectUnit* unit : candidates(owner)) {
            for_each_type(*unit, [&](const cp::FieldType& type) {
                const Word here = symbol_number(type, name.text);
                if (here != none && value != none && here != value)
                    fail(name.span, fmt::format("`{}` has different numbers in different lists", name.text),
                         "compare it with a symbol variable");
                if (here != none) value = here;
            });
            if (value != none && owner.stores.find_block(unit->name) == home(owner.stores)) break;
        }
        return value;
    }

    [[noreturn]] void refuse_unknown(const Expression& e, const Owner& owner) const {
        const plex::Name& name = e.names[owner.name];
        std::vector<std::string> names;
        const bool may_be_block = owner.name == 0 && e.names.size() > 1;
        if (may_be_block) names = block_names(owner.stores);
        if (scope_.signal != nullptr)
            for (const cp::Datum& datum : scope_.signal->data) names.push_back(datum.name);
        const std::vector<const cp::ObjectUnit*> units = candidates(owner);
        for (const cp::ObjectUnit* unit : units) {
            for (const cp::Variable& variable : unit->variables) names.push_back(variable.name);
            for (const cp::Temporary& temporary : unit->temporaries) names.push_back(temporary.name);
            for (const cp::Constant& item : unit->constants) names.push_back(item.name);
            for (const cp::File& file : unit->files) names.push_back(file.name);
            for_each_type(*unit, [&](const cp::FieldType& type) {
                names.insert(names.end(), type.symbols.begin(), type.symbols.end());
            });
        }
        const std::string message =
            may_be_block        ? fmt::format("no block or variable is named `{}`", name.text)
            : units.size() == 1 ? fmt::format("{}block {} has no variable `{}`", e.old ? "the old " : "",
                                              units[0]->name, name.text)
            : e.old             ? fmt::format("the block is new, so there is no old `{}`", name.text)
                                : fmt::format("no block has a variable `{}`", name.text);
        fail(name.span, message, support::did_you_mean(name.text, names));
    }

    /// Refuses a record, an index, and names after the first `used`.
    void require_plain(const Expression& e, std::size_t used) const {
        const std::string& name = e.names[used - 1].text;
        if (!e.record.empty()) fail(e.record[0].span, fmt::format("{} is not a record variable", name));
        if (!e.operands.empty()) fail(e.operands[0].span, fmt::format("{} is not an array", name));
        if (e.names.size() > used) fail(e.names[used].span, fmt::format("{} has no subvariables", name));
    }

    void take_parts(Node& node, const cp::FieldType& type, const Expression& e, const Owner& owner) const {
        node.mask = cp::low_bits(type.bits);
        if (!type.symbols.empty()) node.type = &type;
        for (const plex::Name& name : std::span(e.names).subspan(owner.name + 1)) {
            const Word at = index_of(type.parts, name.text);
            if (at == none) {
                std::vector<std::string> names;
                names.reserve(type.parts.size());
                for (const cp::Subvariable& part : type.parts) names.push_back(part.name);
                fail(name.span,
                     fmt::format("{} has no subvariable `{}`", e.names[owner.name].text, name.text),
                     support::did_you_mean(name.text, names));
            }
            node.type = nullptr;
            node.shift = type.parts[at].shift;
            node.mask = cp::low_bits(type.parts[at].bits);
        }
    }

    Node temporary(const Expression& e, const Owner& owner, Word index) const {
        const cp::ObjectUnit& unit = owner.unit();
        const cp::Temporary& found = unit.temporaries[index];
        if (e.old || !scope_.job || owner.block != scope_.block)
            fail(e.names[owner.name].span,
                 fmt::format("{} is a {}, which has a value only while a job stands in block {}", found.name,
                             found.file == none ? "temporary" : "pointer", unit.name),
                 found.file == none ? "a variable that is declared DS keeps its value"
                                    : "give the record by its number, as in BLOCK.3:VARIABLE");
        if (!e.record.empty() || !e.operands.empty()) require_plain(e, owner.name + 1);
        Node result{.kind = Node::Kind::temporary,
                    .value = unit.kept_registers + index,
                    .block = owner.block,
                    .unit = &unit,
                    .pointer_file = found.file};
        take_parts(result, found.type, e, owner);
        return result;
    }

    Node record(const Expression& e, const Owner& owner, Word file) const {
        const std::string& name = e.names[owner.name].text;
        if (file == none) fail(e.record[0].span, fmt::format("{} is not a record variable", name));
        Node result = numeric(e.record[0]);
        if (result.pointer_file != none && (result.pointer_file != file || result.block != owner.block))
            fail(e.record[0].span,
                 fmt::format("{} points to {} records, and {} is not in them", result.written,
                             result.unit->files[result.pointer_file].name, name));
        return result;
    }

    Node stored(const Expression& e, const Owner& owner, Word index) const {
        Node result{.kind = Node::Kind::stored,
                    .old = e.old,
                    .block = owner.block,
                    .unit = &owner.unit(),
                    .place = owner.stores.locate(owner.block, index)};
        const cp::Variable& variable = *result.place.variable;
        result.is_text = variable.kind == cp::VariableKind::string;
        result.has_record = !e.record.empty();
        result.each_record = !result.has_record && variable.file != none;
        if (result.has_record) result.operands.push_back(record(e, owner, variable.file));
        if (result.each_record && !may_omit_ && !target_.each_record)
            fail(e.span, fmt::format("{} is a record variable: say which record", variable.name),
                 fmt::format("as in {}.0:{}", result.unit->name, variable.name));
        take_indices(result, e, owner);
        take_parts(result, variable.type, e, owner);
        return result;
    }

    void take_indices(Node& node, const Expression& e, const Owner& owner) const {
        const cp::Variable& variable = *node.place.variable;
        const bool buffer = variable.kind == cp::VariableKind::buffer;
        const std::size_t wanted = buffer ? 1 : variable.dimensions.size();
        if (e.operands.empty() && wanted != 0 && !buffer) {
            const auto columns = [](const cp::Variable& v) {
                return v.dimensions.size() == 2 ? v.dimensions[1] : 0;
            };
            node.each_element =
                may_omit_ || (target_.each_element && columns(*target_.place.variable) == columns(variable));
            if (node.each_element) return;
        }
        if (!e.operands.empty() && (wanted == 0 || e.indices_after != owner.name))
            fail(e.operands[0].span, fmt::format("{} is not an array", e.names[e.indices_after].text));
        if (e.operands.size() != wanted)
            fail(e.span, fmt::format("{} needs {}", variable.name, wanted == 1 ? "one index" : "two indices"),
                 fmt::format("as in {}({})", variable.name, wanted == 1 ? "0" : "0, 0"));
        for (const Expression& index : e.operands) node.operands.push_back(numeric(index));
    }

    Node maxnum(const Expression& e) const {
        const Owner owner = owner_of(e);
        const plex::Name& name = e.names[owner.name];
        if (owner.block == BlockNumber::outside || !declares(owner.unit(), name.text))
            refuse_unknown(e, owner);
        const cp::ObjectUnit& unit = owner.unit();
        const Word variable = index_of(unit.variables, name.text);
        const Word file = variable != none ? unit.variables[variable].file : index_of(unit.files, name.text);
        if (file == none)
            fail(name.span, fmt::format("{} is neither a record nor a record variable", name.text));
        return {.kind = Node::Kind::maxnum,
                .value = file,
                .block = owner.block,
                .unit = &unit,
                .text = unit.files[file].name,
                .written = std::string(written(e.span))};
    }

    const support::Source& source_;
    const Scope& scope_;
    bool may_omit_ = false; ///< A record or index may be left out.
    Node target_;
};

std::shared_ptr<bound::Tree> empty_tree(const Scope& scope) {
    auto tree = std::make_shared<bound::Tree>();
    tree->tables = {scope.stores.program, scope.stores.reference};
    if (scope.old != nullptr) tree->old_tables = {scope.old->program, scope.old->reference};
    return tree;
}

} // namespace

Expression parse_or_throw(const support::Source& source) {
    support::Diagnostics diagnostics;
    std::optional<Expression> expression = plex::parse_expression(source, diagnostics);
    for (const support::Diagnostic& found : diagnostics.all())
        if (found.severity == support::Severity::error)
            throw support::InputError(found.place, found.message, found.hint);
    if (!expression) throw support::InputError(source.place(0), "expected an expression");
    return std::move(*expression);
}

Formula::Formula(const Expression& expression, const support::Source& source, const Scope& scope) {
    const std::shared_ptr<bound::Tree> tree = empty_tree(scope);
    tree->value = Binder(source, scope).bind(expression);
    tree_ = tree;
}

Formula::Formula(const support::Source& source, const Scope& scope)
    : Formula(parse_or_throw(source), source, scope) {}

Formula Formula::condition(const support::Source& source, const Scope& scope) {
    const Expression expression = parse_or_throw(source);
    Formula result(expression, source, scope);
    if (expression.truth) return result;
    const auto joins = [&](auto test) {
        return expression.kind == Expression::Kind::chain &&
               std::ranges::any_of(expression.operands, test, &Expression::joined_by);
    };
    const char* hint = joins([](Operator op) { return op == Operator::shift_left; })
                           ? "`<=` is a shift; write `=<` for at most"
                       : joins([](Operator op) { return op == Operator::shift_right; })
                           ? "`=>` is a shift; write `>=` for at least"
                       : joins(plex::is_logical)
                           ? "relations bind tighter than (*), (=) and (+); add brackets"
                           : "compare it with something, as in `X /= 0`";
    Binder(source, scope).fail(expression.span, "a condition must be a truth value", hint);
}

Assignment::Assignment(const Expression& target, const Expression& value, const support::Source& source,
                       const Scope& scope) {
    const std::shared_ptr<bound::Tree> tree = empty_tree(scope);
    Binder binder(source, scope);
    tree->target = binder.target(target);
    tree->value = binder.bind(value, &tree->target);
    if (tree->value.is_text != tree->target.is_text)
        binder.fail(value.span,
                    fmt::format("{} takes a {}", tree->target.written,
                                tree->target.is_text ? "string, not a number" : "number, not a string"));
    tree_ = tree;
}

std::optional<Selection> select(const Expression& expression, const support::Source& source,
                                const Scope& scope) {
    return Binder(source, scope).selection(expression);
}

} // namespace apz::runtime
