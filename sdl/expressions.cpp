// Names, literals and the forms of expression that are not operators.
#include "sdl/expressions.hpp"

#include <algorithm>
#include <array>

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

} // namespace

Value constant(Model& model, const Scope& scope, const Expression& expression, const Sort* sort) {
    Totals unused;
    Block scratch(model.report(), unused, expression.where, 0);
    const Frame frame{&scope, nullptr, nullptr, {}};
    Expressions expressions(model, scratch, frame);
    Value result =
        sort != nullptr ? expressions.fitted(expression, *sort) : expressions.value(expression, nullptr);
    model.report().charge(static_cast<std::size_t>(result.sort->words) + unused.text_bytes, expression.where);
    if (!result.is_constant()) throw Mistake(expression.where, "a constant is needed here");
    return result;
}

std::int64_t constant_number(Model& model, const Scope& scope, const Expression& expression,
                             const Sort& sort) {
    return constant(model, scope, expression, &sort).number.value_or(0);
}

Mistake wrong_count(const Name& callee, std::size_t formal, std::size_t actual) {
    return {callee.where, fmt::format("`{}` has {} parameter{}, not {}", callee.text(), formal,
                                      formal == 1 ? "" : "s", actual)};
}

void Expressions::require_process(const Where& where) const {
    if (frame_.port == nullptr)
        throw Mistake(where, fmt::format("a constant is needed here, and `{}` is not one", excerpt(where)));
}

Value Expressions::value(const Expression& expression, const Sort* hint) {
    const Nested nested(model_.depth(), expression.where);
    model_.report().charge(1, expression.where);
    switch (expression.kind) {
    case Form::absent: break;
    case Form::number: return number(expression, hint);
    case Form::text: return character(expression);
    case Form::name:
        return &expression == origin_of_time_ ? Value::known(sort(Sort::Kind::time), 0)
                                              : named(expression.name, hint);
    case Form::unary: return unary(expression, hint);
    case Form::binary: return binary(expression, hint);
    case Form::apply: return applied(expression, false);
    case Form::field: return field(value(expression.operands[0], nullptr), expression.name);
    case Form::aggregate: return aggregate(expression, hint);
    case Form::conditional: return conditional(expression, hint);
    case Form::active: return active(expression);
    }
    throw Mistake(expression.where, "an expression is missing here");
}

Value Expressions::value_of(const Expression& expression, const Sort& wanted) {
    return converted(value(expression, &wanted), wanted, expression.where);
}

Value Expressions::fitted(const Expression& expression, const Sort& wanted) {
    if (expression.kind == Form::absent) return zero(wanted);
    return checked(value_of(expression, wanted), wanted, Fault::out_of_range, expression.where);
}

Value Expressions::number(const Expression& expression, const Sort* hint) {
    const std::string_view text = expression.name.key;
    const std::size_t stop = std::min(text.find('.'), text.size());
    const bool timely = hint != nullptr && hint->is_timely();
    if (stop < text.size() && hint != nullptr && !timely)
        throw unsupported(expression.where, "Real numbers", "only a Time or a Duration can have a fraction");
    const bool negative = text.front() == '-';
    std::string digits(text.substr(negative ? 1 : 0, stop - (negative ? 1 : 0)));
    const Sort& result =
        timely ? *hint->base : sort(stop < text.size() ? Sort::Kind::duration : Sort::Kind::integer);
    if (result.is_timely()) {
        const std::string fraction = std::string(text.substr(std::min(stop + 1, text.size()))) + "000";
        digits += fraction.substr(0, 3);
        if (fraction.find_first_not_of('0', 3) != std::string::npos)
            model_.report().warning(expression.where, "this is cut to whole milliseconds");
    }
    std::int64_t magnitude = 0;
    for (const char digit : digits) {
        magnitude = magnitude * 10 + (digit - '0');
        if (magnitude > (negative ? -least_integer : largest_integer))
            throw Mistake(expression.where, result.is_timely()
                                                ? "a Time or Duration is at most 2147483.647 seconds"
                                                : "an Integer is from -2147483648 to 2147483647");
    }
    return Value::known(result, negative ? -magnitude : magnitude);
}

Value Expressions::character(const Expression& expression) const {
    const std::string& text = expression.name.key;
    if (text.size() != 1)
        throw unsupported(expression.where, "Charstring values and informal text, outside `writeln` and TASK",
                          "a Character is one ASCII character in quotes");
    return Value::known(sort(Sort::Kind::character), text.front());
}

Value Expressions::named(const Name& name, const Sort* hint) {
    const std::vector<const Datum*> meanings = model_.data(*frame_.scope, name);
    // §2.2.2: the context chooses between a literal and whatever else has its name.
    for (const Datum* meaning : meanings) {
        if (hint == nullptr) break;
        Value candidate = datum(*meaning, name);
        const bool literal = meaning->literal_of != nullptr;
        if (candidate.sort->base == hint->base || (!literal && hint->kind != Sort::Kind::literals))
            return candidate;
    }
    if (auto builtin = predefined(name); builtin && (meanings.empty() || hint != nullptr)) return *builtin;
    if (meanings.empty()) model_.undefined_datum(*frame_.scope, name);
    if (hint == nullptr && meanings.size() > 1 && meanings[0]->literal_of != nullptr &&
        meanings[0]->scope == meanings[1]->scope)
        throw Mistake(name.where, fmt::format("`{}` is a literal of several sorts", name.text()),
                      fmt::format("write `TYPE {} {}`", meanings[0]->literal_of->name.text(), name.text()));
    return datum(*meanings.front(), name);
}

Value Expressions::datum(const Datum& datum, const Name& name) {
    if (datum.synonym != nullptr) return model_.synonym(*datum.scope, *datum.synonym);
    if (datum.literal_of != nullptr)
        return Value::known(model_.sort(*datum.scope, *datum.literal_of), datum.literal);
    require_process(name.where);
    const Frame* owner = &frame_;
    while (owner->scope != datum.scope) owner = owner->outer;
    return Value::stored(model_.sort(*datum.scope, datum.variable->sort), owner->places.at(datum.variable));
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
    if (expression.kind == Form::aggregate || expression.kind == Form::number) return true;
    if (expression.kind != Form::name) return false;
    const std::vector<const Datum*> meanings = model_.data(*frame_.scope, expression.name);
    return !meanings.empty() && meanings.front()->literal_of != nullptr;
}

Value Expressions::variable(const Expression& expression) {
    if (expression.kind == Form::field) return field(variable(expression.operands[0]), expression.name);
    if (expression.kind == Form::apply) return applied(expression, true);
    if (expression.kind == Form::name) {
        for (const Datum* meaning : model_.data(*frame_.scope, expression.name)) {
            if (meaning->variable != nullptr) return datum(*meaning, expression.name);
            if (meaning->synonym != nullptr) break;
        }
        named(expression.name, nullptr); // An unknown name has its own message.
    }
    throw Mistake(expression.where, fmt::format("`{}` is not a variable", excerpt(expression.where)));
}

/// `a(i)`, `a(i, j)` for `a(i)(j)`, or `s(field)`.
Value Expressions::applied(const Expression& expression, bool assigning) {
    const Expression& head = expression.operands[0];
    if (!assigning && head.kind == Form::name && model_.data(*frame_.scope, head.name).empty())
        return converter(expression);
    if (expression.operands.size() == 1) throw Mistake(expression.where, "an index is missing here");
    Value result = assigning ? variable(head) : value(head, nullptr);
    for (const Expression& selector : std::span(expression.operands).subspan(1)) {
        if (result.sort->kind == Sort::Kind::structure && selector.kind == Form::name)
            result = field(result, selector.name);
        else
            result = element(result, selector, assigning);
    }
    return result;
}

/// The predefined operators that are written like functions.
Value Expressions::converter(const Expression& expression) {
    const Name& name = expression.operands[0].name;
    if (name.key == "FLOAT" || name.key == "FIX")
        throw unsupported(name.where, fmt::format("the sort Real (`{}`)", name.text()));
    if (name.key == "VIEW" || name.key == "IMPORT" || name.key == "ANY")
        throw unsupported(name.where, fmt::format("`{}` expressions", name.key));
    if (Model::find_procedure(*frame_.scope, name) != nullptr)
        throw unsupported(name.where, "procedures that return a value", "use an IN/OUT parameter");
    if (name.key != "NUM" && name.key != "CHR") model_.undefined_datum(*frame_.scope, name);
    if (expression.operands.size() != 2) throw wrong_count(name, 1, expression.operands.size() - 1);
    const bool to_number = name.key == "NUM";
    const Sort& result = sort(to_number ? Sort::Kind::integer : Sort::Kind::character);
    Value code =
        value_of(expression.operands[1], sort(to_number ? Sort::Kind::character : Sort::Kind::integer));
    code = checked(code, result, Fault::out_of_range, expression.where);
    code.sort = &result;
    return code;
}

Value Expressions::aggregate(const Expression& expression, const Sort* hint) {
    if (hint == nullptr || hint->is_scalar())
        throw Mistake(expression.where, "`(. … .)` can only stand where a known struct or array is expected");
    const Sort& whole = *hint->base;
    std::vector<const Sort*> sorts;
    for (const Sort::Field& each : whole.fields) sorts.push_back(each.sort);
    if (whole.kind == Sort::Kind::array) sorts.push_back(whole.item);
    if (sorts.size() != expression.operands.size())
        throw Mistake(expression.where, whole.kind == Sort::Kind::array
                                            ? "an array is made from one value, which all its elements get"
                                            : fmt::format("{} has {} fields, not {}", whole.name,
                                                          sorts.size(), expression.operands.size()));
    std::vector<Value> parts;
    parts.reserve(sorts.size());
    for (const Sort* part : sorts) parts.push_back(fitted(expression.operands[parts.size()], *part));
    Value result = Value::computed(whole, {});
    result.parts = std::make_shared<const std::vector<Value>>(std::move(parts));
    return result;
}

/// Only the chosen branch is computed (§5.5.2.3), so the other cannot fault.
Value Expressions::conditional(const Expression& expression, const Sort* hint) {
    const Value question = condition(expression.operands[0]);
    if (question.number && frame_.port == nullptr)
        return value(expression.operands[*question.number != 0 ? 1 : 2], hint);
    const std::string otherwise = block_.label();
    const std::string done = block_.label();
    jump_unless(question, otherwise);
    Value first = value(expression.operands[1], hint);
    if (hint != nullptr && hint->is_timely()) first = converted(first, *hint, expression.operands[1].where);
    const Sort& result = *first.sort->base;
    const Place place =
        result.is_scalar() ? Place{block_.temporary(), false, 0, {}} : block_.work_variable(result);
    store(place, first);
    block_.say("GOTO {};", done);
    block_.mark(otherwise);
    store(place, value_of(expression.operands[2], result));
    block_.mark(done);
    return Value::stored(result, place);
}

std::vector<Value> Expressions::arguments(std::span<const Expression> actual,
                                          std::span<const Sort* const> formal, const Name& callee) {
    if (actual.size() != formal.size()) throw wrong_count(callee, formal.size(), actual.size());
    std::vector<Value> words;
    for (std::size_t at = 0; at < formal.size(); ++at) add_words(fitted(actual[at], *formal[at]), words);
    return words;
}

const Signal& Expressions::timer(const Expression& expression) const {
    const Expression& head = expression.kind == Form::apply ? expression.operands[0] : expression;
    if (head.kind != Form::name)
        throw Mistake(head.where, "a timer is needed here", "write `SET(NOW + 5, T)`");
    const Signal& found = model_.signal(*frame_.scope, head.name);
    if (!found.is_timer())
        throw Mistake(head.where, fmt::format("`{}` is a signal, not a timer", head.name.text()));
    return found;
}

void Expressions::load_timer_key(const Expression& expression) {
    require_process(expression.where);
    const Signal& named_timer = timer(expression);
    const bool has_parameters = expression.kind == Form::apply;
    const std::vector<Value> words =
        arguments(std::span(expression.operands).subspan(has_parameters ? 1 : 0), named_timer.sorts,
                  has_parameters ? expression.operands[0].name : expression.name);
    block_.say("T_KEY_SIGNAL = {};", frame_.port->symbols.at(&named_timer));
    for (std::size_t at = 0; at < static_cast<std::size_t>(frame_.port->key_words); ++at)
        block_.say("T_KEY{} = {};", at + 1, at < words.size() ? words[at].text : "0");
}

Value Expressions::active(const Expression& expression) {
    load_timer_key(expression.operands[0]);
    block_.say("DO FIND_TIMER;");
    return in_temporary(truth("T_SLOT < THIS:TIMER_COUNT"));
}

Value Expressions::delay_until(const Expression& expression) {
    const Sort& time = sort(Sort::Kind::time);
    const Expression* added = added_now(expression);
    origin_of_time_ = added;
    const Value due = value(expression, &time);
    origin_of_time_ = nullptr;
    if (added == nullptr && due.sort->kind == Sort::Kind::duration)
        throw Mistake(expression.where, "a timer is set to a Time, and this is a Duration",
                      "write `NOW + …`");
    Value result = converted(due, time, expression.where);
    if (added != nullptr) return result;
    const Value present = now(expression.where);
    return calculate("-", result, present, sort(Sort::Kind::duration), expression.where);
}

} // namespace apz::sdl
