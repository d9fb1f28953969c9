// Names, and the forms of expression that are neither literals nor operators.
#include "sdl/values/expressions.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>

namespace apz::sdl {
namespace {

using Form = Expression::Kind;

constexpr std::array<std::string_view, 32> control_characters{
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS",  "HT",  "LF",
    "VT",  "FF",  "CR",  "SO",  "SI",  "DLE", "DC1", "DC2", "DC3", "DC4", "NAK",
    "SYN", "ETB", "CAN", "EM",  "SUB", "ESC", "IS4", "IS3", "IS2", "IS1"};
constexpr std::int64_t delete_character = 127;

/// The NOW in a sum that adds it once, such as `NOW + a - b`.
const Expression* added_now(const Expression& expression) {
    if (expression.is_name("NOW")) return &expression;
    if (expression.kind != Form::binary || (expression.name.key != "+" && expression.name.key != "-"))
        return nullptr;
    const Expression* found = added_now(expression.operands[0]);
    return found != nullptr || expression.name.key == "-" ? found : added_now(expression.operands[1]);
}

bool is_in_module(const Datum* datum) { return datum->scope->unit->kind == Unit::Kind::module; }

/// The name that `a.b.c` would be, if the full stops were part of it.
std::optional<Name> joined_name(const Expression& expression) {
    if (expression.kind == Form::name) return expression.name;
    if (expression.kind != Form::field) return std::nullopt;
    std::optional<Name> name = joined_name(expression.operands[0]);
    if (!name || expression.where.text().find('!') != std::string_view::npos) return std::nullopt;
    name->key.append(".").append(expression.name.key);
    name->where = expression.where;
    return name;
}

} // namespace

Value constant(Model& model, const Scope& scope, const Expression& expression, const Sort* sort) {
    Totals unused;
    Block scratch(model.report(), unused, expression.where, 0);
    const Frame frame{&scope, nullptr, nullptr, {}, {}};
    Expressions expressions(model, scratch, frame);
    Value result =
        sort != nullptr ? expressions.fitted(expression, *sort) : expressions.value(expression, nullptr);
    model.report().charge(static_cast<std::size_t>(result.sort->words) + unused.text_bytes, expression.where);
    if (!result.is_constant()) throw SourceError(expression.where, "a constant is needed here");
    return result;
}

std::int64_t constant_number(Model& model, const Scope& scope, const Expression& expression,
                             const Sort& sort) {
    return constant(model, scope, expression, &sort).number.value_or(0);
}

SourceError wrong_count(const Name& callee, std::size_t formal, std::size_t actual) {
    return {callee.where, fmt::format("`{}` has {} parameter{}, not {}", callee.text(), formal,
                                      formal == 1 ? "" : "s", actual)};
}

void Expressions::require_process(const Where& where) const {
    if (frame_.port == nullptr)
        throw SourceError(where,
                          fmt::format("a constant is needed here, and `{}` is not one", excerpt(where)));
}

Value Expressions::value(const Expression& expression, const Sort* hint) {
    const Nested nested(model_.depth(), expression.where);
    model_.report().charge(1, expression.where);
    Value result = evaluate(expression, hint);
    // A procedure that is called further on may change the variable.
    const bool reads =
        expression.kind == Form::name || expression.kind == Form::field || expression.kind == Form::apply;
    return caller_ && reads && result.sort->is_scalar() ? snapshot(result) : result;
}

Value Expressions::evaluate(const Expression& expression, const Sort* hint) {
    if (const Scope* procedure = model_.callee(*frame_.scope, expression))
        if (expression.kind == Form::call ||
            (procedure->unit->result && loop_variable(expression.name) == nullptr))
            return called(*procedure, expression);
    switch (expression.kind) {
    case Form::absent:
    case Form::component: break;
    case Form::number: return number(expression, hint);
    case Form::text: return text(expression, hint);
    case Form::bits: return bits(expression, hint);
    case Form::name:
        return &expression == origin_of_time_ ? Value::known(sort(Sort::Kind::time), 0)
                                              : named(expression.name, hint);
    case Form::unary: return unary(expression, hint);
    case Form::binary: return binary(expression, hint);
    case Form::apply: return applied(expression, hint, false);
    case Form::field:
        if (const std::optional<Name> name = dotted_name(expression)) return named(*name, hint);
        return field(value(expression.operands[0], nullptr), expression.name, false);
    case Form::aggregate: return aggregate(expression, hint);
    case Form::braces: return braces(expression, hint);
    case Form::choice: return choice(expression.name, expression.operands[0], hint);
    case Form::conditional: return conditional(expression, hint);
    case Form::active: return active(expression);
    case Form::call: return called(model_.procedure(*frame_.scope, expression.name), expression);
    case Form::qualified: return fitted(expression.operands[0], model_.sort(*frame_.scope, expression.name));
    case Form::refused: throw unsupported(expression.where, expression.name.key);
    }
    throw SourceError(expression.where, "an expression is missing here");
}

Value Expressions::value_of(const Expression& expression, const Sort& wanted) {
    return converted(value(expression, &wanted), wanted, expression.where);
}

Value Expressions::fitted(const Expression& expression, const Sort& wanted) {
    if (expression.kind == Form::absent) return zero(wanted);
    return fitted(value(expression, &wanted), wanted, expression.where);
}

const Value* Expressions::loop_variable(const Name& name) const {
    const auto& open = frame_.loop_variables;
    const auto found =
        std::find_if(open.rbegin(), open.rend(), [&](const auto& each) { return each.first == name.key; });
    return found == open.rend() || !name.qualifier.empty() ? nullptr : &found->second;
}

/// §2.2.1 allows a full stop in a name. `a.b` is such a name if one is defined.
std::optional<Name> Expressions::dotted_name(const Expression& expression) const {
    std::optional<Name> name = joined_name(expression);
    if (name && model_.data(*frame_.scope, *name).empty()) name.reset();
    return name;
}

/// §2.2.2: the context chooses between a literal and whatever else has its name.
Value Expressions::named(const Name& name, const Sort* hint) {
    const std::optional<Value> literal = name.qualifier.empty() ? literal_of(hint, name.key) : std::nullopt;
    if (const Value* local = loop_variable(name);
        local != nullptr && (!literal || local->sort->base == hint->base))
        return *local;
    const std::vector<const Datum*> all = model_.data(*frame_.scope, name);
    const auto library = std::ranges::find_if(all, is_in_module);
    const std::span<const Datum* const> meanings(all.begin(), library);
    for (const Datum* meaning : meanings) {
        if (hint == nullptr) break;
        if (literal && meaning->variable != nullptr &&
            model_.sort(*meaning->scope, meaning->variable->sort).base != hint->base)
            continue;
        Value candidate = datum(*meaning, name);
        if (candidate.sort->base == hint->base ||
            (meaning->literal_of == nullptr && hint->kind != Sort::Kind::literals))
            return candidate;
    }
    if (literal) return *literal;
    if (name.key == "NULL" && hint != nullptr && hint->kind == Sort::Kind::structure &&
        hint->base->fields.empty())
        return Value::of_parts(*hint->base, {});
    if (meanings.empty() || hint != nullptr) {
        if (auto found = in_library(name, {library, all.end()}, hint)) return *found;
        if (auto builtin = predefined(name);
            builtin && (all.empty() || hint != nullptr || builtin->sort->kind != Sort::Kind::character))
            return *builtin;
    }
    if (all.empty()) model_.undefined_datum(*frame_.scope, name);
    if (hint == nullptr && all.size() > 1 && all[0]->literal_of != nullptr &&
        all[0]->literal_of != all[1]->literal_of && (all[0]->scope == all[1]->scope || meanings.empty()))
        throw SourceError(name.where, fmt::format("`{}` is a literal of several sorts", name.text()),
                          fmt::format("write `TYPE {} {}`", all[0]->literal_of->name.text(), name.text()));
    return datum(*all.front(), name);
}

/// An ASN.1 constant, or else a named number. Modules may share a name only if they agree on its number.
std::optional<Value> Expressions::in_library(const Name& name, std::span<const Datum* const> meanings,
                                             const Sort* hint) {
    if (hint != nullptr && hint->kind == Sort::Kind::integer && hint->named &&
        hint->named->contains(name.key))
        if (const std::int64_t number = hint->named->at(name.key); std::abs(number) <= largest_unsigned)
            return integer(number);
    const bool has_constant =
        std::ranges::any_of(meanings, [](const Datum* each) { return each->synonym != nullptr; });
    std::optional<Value> found;
    for (const Datum* meaning : meanings) {
        if (has_constant ? meaning->synonym == nullptr : !meaning->is_named_number()) continue;
        Value candidate = datum(*meaning, name);
        if (frame_.scope->unit->kind == Unit::Kind::module) return candidate;
        if (found && (!found->number || found->number != candidate.number))
            throw SourceError(
                name.where, fmt::format("`{}` has several values in the ASN.1 modules", name.text()),
                fmt::format("write `<<PACKAGE {}>> {}`", meaning->scope->unit->name.key, name.text()));
        found = std::move(candidate);
    }
    return found;
}

Value Expressions::datum(const Datum& datum, const Name& name, bool assigning) {
    if (datum.synonym != nullptr) return model_.synonym(*datum.scope, *datum.synonym);
    if (datum.is_named_number()) {
        const auto& written = datum.literal_of->named[static_cast<std::size_t>(datum.literal)].number;
        return constant(model_, *datum.scope, written.value_or(Expression{}), &sort(Derived::wide));
    }
    if (datum.literal_of != nullptr)
        return Value::known(model_.sort(*datum.scope, *datum.literal_of), datum.literal);
    require_process(name.where);
    const Frame* owner = &frame_;
    while (owner->scope != datum.scope) owner = owner->outer;
    const Sort& declared = model_.sort(*datum.scope, datum.variable->sort);
    if (datum.variable->kind != Variable::Kind::alias)
        return Value::stored(declared, owner->places.at(datum.variable));

    const Frame declaring{owner->scope, owner->outer, owner->port, owner->places, {}};
    Expressions there(model_, block_, declaring, caller_);
    const Expression& renamed = *datum.variable->initial;
    model_.report().charge(owner->places.size(), name.where);
    return converted(assigning ? there.variable(renamed) : there.value(renamed, nullptr), declared,
                     renamed.where);
}

std::optional<Value> Expressions::predefined(const Name& name) {
    const std::string& key = name.key;
    if (key == "TRUE" || key == "FALSE")
        return Value::known(sort(Sort::Kind::boolean), key == "TRUE" ? 1 : 0);
    if (key == "NULL") return Value::known(sort(Sort::Kind::pid), 0);
    if (key == "NOW") return now(name.where);
    if (key == "SELF" || key == "SENDER" || key == "PARENT" || key == "OFFSPRING") {
        require_process(name.where);
        return Value::computed(sort(Sort::Kind::pid), "THIS:" + key);
    }
    if (key == "DEL") return Value::known(sort(Sort::Kind::character), delete_character);
    const auto* control = std::ranges::find(control_characters, key);
    if (control == control_characters.end()) return std::nullopt;
    return Value::known(sort(Sort::Kind::character), control - control_characters.begin());
}

Value Expressions::now(const Where& where) {
    require_process(where);
    ++frame_.port->clock_readings;
    return Value::computed(sort(Sort::Kind::time), "C_NOW");
}

bool Expressions::needs_context(const Expression& expression) const {
    switch (expression.kind) {
    case Form::aggregate:
    case Form::number:
    case Form::text:
    case Form::bits:
    case Form::braces:
    case Form::choice: return true;
    case Form::unary: return expression.operands[0].kind == Form::braces;
    case Form::binary:
        return expression.name.key == "//" && needs_context(expression.operands[0]) &&
               needs_context(expression.operands[1]);
    case Form::apply: return expression.operands[0].is_name("MKSTRING");
    case Form::name: break;
    default: return false;
    }
    if (loop_variable(expression.name) != nullptr) return false;
    const std::vector<const Datum*> meanings = model_.data(*frame_.scope, expression.name);
    if (!meanings.empty()) return meanings.front()->literal_of != nullptr;
    // The alternatives of a choice are in no scope.
    return model_.is_opengeode() && model_.callee(*frame_.scope, expression) == nullptr;
}

Value Expressions::variable(const Expression& expression) {
    const Nested nested(model_.depth(), expression.where);
    const std::optional<Name> name =
        expression.kind == Form::name ? expression.name : dotted_name(expression);
    if (name) {
        if (const Value* local = loop_variable(*name)) return *local;
        for (const Datum* meaning : model_.data(*frame_.scope, *name)) {
            if (meaning->variable != nullptr) return datum(*meaning, *name, true);
            if (meaning->synonym != nullptr) break;
        }
        named(*name, nullptr); // An unknown name has its own message.
    } else if (expression.kind == Form::field) {
        return field(variable(expression.operands[0]), expression.name, true);
    } else if (expression.kind == Form::apply) {
        return applied(expression, nullptr, true);
    }
    throw SourceError(expression.where, fmt::format("`{}` is not a variable", excerpt(expression.where)));
}

Value Expressions::called(const Scope& procedure, const Expression& expression) {
    const bool applies = expression.kind == Form::apply;
    const Name& name = applies ? expression.operands[0].name : expression.name;
    require_process(expression.where);
    if (!procedure.unit->result)
        throw SourceError(name.where, fmt::format("`{}` returns no value", name.text()));
    if (!caller_) throw unsupported(expression.where, "a call of a procedure in this place");
    return caller_->call(procedure, name, std::span(expression.operands).subspan(applies ? 1 : 0));
}

/// A predefined function, `s(field)`, `a(i)`, `a(i, j)` for `a(i)(j)`, or for a list its items from `i` to
/// `j`.
Value Expressions::applied(const Expression& expression, const Sort* hint, bool assigning) {
    const Expression& head = expression.operands[0];
    if (!assigning && head.kind == Form::name && loop_variable(head.name) == nullptr) {
        if (const Scope* procedure = model_.callee(*frame_.scope, expression))
            return called(*procedure, expression);
        const std::vector<const Datum*> meanings = model_.data(*frame_.scope, head.name);
        if (meanings.empty()) return function(expression, hint);
        if (find_function(head.name.key) != nullptr) { // Only what takes an index hides a function.
            const Datum& first = *meanings.front();
            const Sort* own = first.variable != nullptr  ? &model_.sort(*first.scope, first.variable->sort)
                              : first.synonym != nullptr ? model_.synonym(*first.scope, *first.synonym).sort
                                                         : nullptr;
            const bool selects =
                own != nullptr && own->kind == Sort::Kind::structure && expression.operands.size() > 1 &&
                std::ranges::count(own->base->fields, expression.operands[1].name.key, &Sort::Field::key) > 0;
            if (!selects && (own == nullptr || own->item == nullptr)) return function(expression, hint);
        }
    }
    if (expression.operands.size() == 1) throw SourceError(expression.where, "an index is missing here");
    Value result = assigning ? variable(head) : value(head, nullptr);
    if (result.sort->kind == Sort::Kind::list && expression.operands.size() == 3) {
        const Value first = value_of(expression.operands[1], sort(Sort::Kind::integer));
        const Value last = value_of(expression.operands[2], sort(Sort::Kind::integer));
        if (assigning && (!first.number || !last.number))
            throw unsupported(expression.where, "assigning to a slice whose bounds are not constant",
                              "use a FOR loop");
        return slice(result, first, last, expression.where);
    }
    for (const Expression& selector : std::span(expression.operands).subspan(1)) {
        if (result.sort->kind == Sort::Kind::structure && selector.kind == Form::name)
            result = field(result, selector.name, assigning);
        else
            result = element(result, selector, assigning);
    }
    return result;
}

/// Only the chosen branch is computed (§5.5.2.3), so the other cannot fault.
Value Expressions::conditional(const Expression& expression, const Sort* hint) {
    const Value question = condition(expression.operands[0]);
    if (question.number && frame_.port == nullptr)
        return value(expression.operands[*question.number != 0 ? 1 : 2], hint);
    // The sort of the result depends on both branches, so their code is put in place afterwards.
    const std::span<const Expression> branches = std::span(expression.operands).subspan(1);
    const std::size_t leading =
        needs_context(branches[0]) && !needs_context(branches[1]) && hint == nullptr ? 1 : 0;
    std::array<Value, 2> values;
    std::array<Code, 2> code;
    code[leading] = block_.capture([&] {
        values[leading] = value(branches[leading], hint);
        if (hint != nullptr && hint->is_time())
            values[leading] = converted(values[leading], *hint, branches[leading].where);
    });
    const Sort& first_sort = *values[leading].sort;
    const Sort* context = hint != nullptr && are_compatible(*hint, first_sort) ? hint : &first_sort;
    code[1 - leading] = block_.capture([&] {
        values[1 - leading] =
            comparable(value(branches[1 - leading], context), first_sort, branches[1 - leading].where);
    });
    const Sort& result = common_sort(values[leading], values[1 - leading], context, expression.where);
    const std::string otherwise = block_.label();
    const std::string done = block_.label();
    Value holder = new_holder(result);
    jump_unless(question, otherwise);
    for (std::size_t at = 0; at < 2; ++at) {
        block_.append(std::move(code[at]));
        put(holder, result.is_scalar() ? values[at] : fitted(values[at], result, branches[at].where));
        if (at == 0) block_.jump(done);
        block_.place(at == 0 ? otherwise : done);
    }
    return holder;
}

/// A sort that holds both values.
const Sort& Expressions::common_sort(const Value& first, const Value& second, const Sort* hint,
                                     const Where& where) {
    if (first.exceeds_signed() || second.exceeds_signed()) return sort(Derived::wide);
    if (first.sort->kind != Sort::Kind::list || first.sort->base == second.sort->base)
        return *first.sort->base;
    const std::int64_t most = std::max(first.sort->lengths.high, second.sort->lengths.high);
    return model_.list_sort(*hint->item, {0, most}, hint->first_index, where);
}

std::vector<Value> Expressions::arguments(std::span<const Expression> actual,
                                          std::span<const Sort* const> formal, const Name& callee) {
    if (actual.size() != formal.size()) throw wrong_count(callee, formal.size(), actual.size());
    std::vector<Value> values;
    values.reserve(formal.size());
    for (const Sort* each : formal) values.push_back(fitted(actual[values.size()], *each));
    return values;
}

const Signal& Expressions::timer(const Expression& expression) const {
    const Expression& head = expression.kind == Form::apply ? expression.operands[0] : expression;
    const std::optional<Name> name = joined_name(head);
    if (!name) throw SourceError(head.where, "a timer is needed here", "write `SET(NOW + 5, T)`");
    const Signal& found = model_.signal(*frame_.scope, *name);
    if (!found.is_timer())
        throw SourceError(head.where, fmt::format("`{}` is a signal, not a timer", name->text()));
    return found;
}

void Expressions::load_timer_key(const Expression& expression) {
    require_process(expression.where);
    const Signal& named_timer = timer(expression);
    const bool has_parameters = expression.kind == Form::apply;
    const std::vector<Value> words = words_of(arguments(
        std::span(expression.operands).subspan(has_parameters ? 1 : expression.operands.size()),
        named_timer.sorts,
        joined_name(has_parameters ? expression.operands[0] : expression).value_or(expression.name)));
    block_.emit("T_KEY_SIGNAL = {};", frame_.port->symbols.at(&named_timer));
    for (std::size_t at = 0; at < static_cast<std::size_t>(frame_.port->key_words); ++at)
        block_.emit("T_KEY{} = {};", at + 1, at < words.size() ? words[at].text : "0");
}

Value Expressions::active(const Expression& expression) {
    load_timer_key(expression.operands[0]);
    block_.run("FIND_TIMER");
    return in_temporary(truth("T_SLOT < THIS:TIMER_COUNT"));
}

Value Expressions::delay_until(const Expression& expression) {
    const Sort& time = sort(Sort::Kind::time);
    const Expression* added = added_now(expression);
    origin_of_time_ = added;
    const Value due = value(expression, &time);
    origin_of_time_ = nullptr;
    if (added == nullptr && due.sort->kind == Sort::Kind::duration)
        throw SourceError(expression.where, "a timer is set to a Time, and this is a Duration",
                          "write `NOW + …`");
    Value result = converted(due, time, expression.where);
    if (added != nullptr) return result;
    const Value present = now(expression.where);
    return calculate("-", result, present, sort(Sort::Kind::duration), expression.where);
}

} // namespace apz::sdl
