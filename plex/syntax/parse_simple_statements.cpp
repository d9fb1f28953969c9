// The statements that hold no others.
#include "apz/object/limits.hpp"
#include "plex/syntax/parser.hpp"

namespace apz::plex {
namespace {

using namespace syntax;
using Form = decltype(Statement::form);
using Io = InputOutput::Kind;

std::optional<cp::DelayUnit> delay_unit(const Token& token) {
    if (token.is("MS")) return cp::DelayUnit::milliseconds;
    if (token.is("S")) return cp::DelayUnit::seconds;
    if (token.is("M")) return cp::DelayUnit::minutes;
    if (token.is("US")) return cp::DelayUnit::microseconds;
    return std::nullopt;
}

/// Whether `word`, in the place of a datum, begins an option of SEND. If only a variable fits, it is one.
bool begins_option(const Token& word, const Token& next, Lexer beyond) {
    if (word.is("BUFFER") || word.is("HURRY")) return next.is(TokenKind::semicolon);
    if (word.is("WAIT")) return next.is("FOR");
    if (!word.is("DELAY")) return false;
    if (!next.is(TokenKind::open) && !next.is(Operator::add) && !next.is(Operator::subtract))
        return next.is(TokenKind::name) || next.is(TokenKind::number) || next.is(TokenKind::invert);
    Token last = next;
    int depth = next.is(TokenKind::open) ? 1 : 0;
    for (Token token = beyond.next(); !token.is(TokenKind::semicolon) && !token.is_last();
         token = beyond.next()) {
        depth += token.is(TokenKind::open) ? 1 : token.is(TokenKind::close) ? -1 : 0;
        if (depth <= 0 && token.is(TokenKind::comma)) return false;
        if (depth <= 0 && token.is(TokenKind::name) && !last.is(TokenKind::binary) &&
            !last.is(TokenKind::dot) && !last.is(TokenKind::colon) && delay_unit(token))
            return true;
        last = token;
    }
    return false;
}

bool option_is_second(const Cursor& in) {
    if (!in.second().is(TokenKind::name)) return false;
    Lexer beyond = in.beyond();
    const Token third = beyond.next();
    return begins_option(in.second(), third, beyond);
}

enum class List : std::uint8_t { targets, values, values_and_option };

Data with_list(Cursor& in, ExpressionParser& read, List list) {
    Data data;
    if (!in.accept("WITH")) return data;
    const auto option_follows = [&] { return list == List::values_and_option && option_is_second(in); };
    do {
        if (data.size() == cp::limits::signal_data)
            in.fail(in.token().span, fmt::format("a signal has at most {} data", cp::limits::signal_data));
        const bool last = in.second().is(TokenKind::comma) || in.second().is(TokenKind::semicolon);
        if (in.at(Operator::add) && (last || list == List::targets || option_follows())) {
            in.take();
            data.emplace_back();
        } else {
            data.push_back(boxed(list == List::targets ? read.variable() : read.expression()));
        }
    } while (in.at(TokenKind::comma) && !option_follows() && in.accept(TokenKind::comma));
    return data;
}

void send_option(Cursor& in, ExpressionParser& read, Send& send) {
    const bool comma = in.accept(TokenKind::comma);
    send.option_span = in.token().span;
    if (in.accept("BUFFER")) {
        send.option = Send::Option::buffer;
    } else if (in.accept("HURRY")) {
        send.option = Send::Option::hurry;
    } else if (in.accept("DELAY")) {
        send.option = Send::Option::delay;
        const bool until = in.accept("UNTIL");
        send.delay = boxed(read.expression());
        const auto unit = until ? cp::DelayUnit::until : delay_unit(in.token());
        if (!unit) in.expected("the unit of the delay: `MS`, `S` or `M`");
        if (!until) in.take();
        send.unit = *unit;
    } else if (in.accept("WAIT")) {
        send.option = Send::Option::wait;
        in.expect("FOR");
        do {
            Name signal = in.name("a backward signal");
            in.expect("IN");
            send.waits.push_back({std::move(signal), in.name("a label")});
        } while (in.accept("OR"));
    } else if (comma) {
        in.expected("`BUFFER`, `HURRY`, `DELAY` or `WAIT FOR`");
    }
}

Form send(Cursor& in, ExpressionParser& read) {
    Send result;
    result.signal = in.name("a signal");
    if (in.accept("REFERENCE")) result.reference = boxed(read.expression());
    if (in.second().is("WITH")) in.accept(TokenKind::comma);
    result.data = with_list(in, read, List::values_and_option);
    send_option(in, read, result);
    return result;
}

template <class Sending> Form signal_and_values(Cursor& in, ExpressionParser& read) {
    Name signal = in.name("a signal");
    return Sending{std::move(signal), with_list(in, read, List::values)};
}

template <Receive::Kind kind> Form receive(Cursor& in, ExpressionParser& read) {
    Name signal = in.name("a signal");
    return Receive{kind, std::move(signal), with_list(in, read, List::targets)};
}

void clause(Cursor& in, std::string_view word) {
    if (!in.accept(TokenKind::comma) || !in.accept(word, "IS")) in.expected(fmt::format("`, {} IS`", word));
}

Form command(Cursor& in, ExpressionParser& read) {
    Receive result{Receive::Kind::command, in.name("the command's name")};
    if (in.accept("TYPE")) result.command_type = boxed(read.expression());
    clause(in, "ID");
    result.data.push_back(boxed(read.variable()));
    return result;
}

/// The clauses `, WORD IS …`, in any order.
Form input_output(Cursor& in, ExpressionParser& read, Io kind, Maybe operand = {}) {
    InputOutput io{kind, std::move(operand)};
    const bool can_fail = kind != Io::insert_string && kind != Io::insert_value;
    while (in.accept(TokenKind::comma)) {
        if (!io.device && in.accept("ID", "IS"))
            io.device = boxed(kind == Io::seize ? read.variable() : read.expression());
        else if (can_fail && !io.on_failure && in.accept("ABRANCH", "IS"))
            io.on_failure = in.name("a label");
        else if (kind == Io::insert_value && !io.format && in.accept("FORMAT", "IS"))
            io.format = boxed(read.expression());
        else if (kind == Io::insert_value && !io.width && in.accept("WIDTH", "IS"))
            io.width = boxed(read.expression());
        else if (kind == Io::fetch && !io.parameter && in.accept("PARAMETER", "IS"))
            io.parameter = boxed(read.expression());
        else if (!io.device)
            in.expected("`ID IS`");
        else if (can_fail && !io.on_failure)
            in.expected("`ABRANCH IS`");
        else
            in.expected("a clause that this statement takes and does not have yet");
    }
    if (!io.device) in.expected("`, ID IS` and the device");
    if (can_fail && !io.on_failure) in.expected("`, ABRANCH IS` and the label to go to on failure");
    return io;
}

Form insert(Cursor& in, ExpressionParser& read) {
    const bool string = in.accept("STRING");
    if (!string && !in.accept("VALUE")) in.expected("`STRING` or `VALUE`");
    return input_output(in, read, string ? Io::insert_string : Io::insert_value, boxed(read.expression()));
}

Form write(Cursor& in, ExpressionParser& read) {
    Maybe lines;
    if (in.accept("AFTER")) {
        lines = boxed(read.expression());
        in.expect("NL");
    }
    return input_output(in, read, Io::write, std::move(lines));
}

Form fetch(Cursor& in, ExpressionParser& read) {
    return input_output(in, read, Io::fetch, boxed(read.variable()));
}

Form read_line(Cursor& in, ExpressionParser& read) { return input_output(in, read, Io::read); }

template <Io kind> Form device(Cursor& in, ExpressionParser& read) {
    in.expect("DEVICE");
    return input_output(in, read, kind);
}

Form allocate(Cursor& in, ExpressionParser& read) {
    Allocate result{boxed(read.variable())};
    if (in.second().is("SIZE")) in.accept(TokenKind::comma);
    if (in.accept("SIZE", "IS")) result.size = boxed(read.expression());
    clause(in, "ABRANCH");
    result.on_failure = in.name("a label");
    return result;
}

Form branch(Cursor& in, ExpressionParser& read) {
    in.expect("ON");
    Branch result{boxed(read.expression())};
    do {
        in.expect("TO");
        result.labels.push_back(in.name("a label"));
        in.expect("IF");
        result.choices.push_back(read.expression());
    } while (in.at("TO"));
    if (!in.accept("ELSE", "TO")) in.expected("`TO` or `ELSE TO`");
    result.labels.push_back(in.name("a label"));
    return result;
}

Form loadref(Cursor& in, ExpressionParser& read) {
    Assign result;
    result.value.kind = Expression::Kind::blockref;
    result.value.span = in.previous();
    result.targets.push_back(read.variable());
    return result;
}

Form transform(Cursor& in, ExpressionParser& read) {
    const auto side = [&](std::string_view what) {
        in.expect(what);
        in.expect("IN");
        in.expect("TEMP");
        return read.variable();
    };
    Assign result;
    result.value = side("BLOCKNUMBER");
    in.expect("TO");
    result.targets.push_back(side("BLOCKREF"));
    return result;
}

Form go(Cursor& in, ExpressionParser& /*read*/) { return Goto{in.name("a label")}; }

Form go_to(Cursor& in, ExpressionParser& read) {
    in.expect("TO");
    return go(in, read);
}

Form call(Cursor& in, ExpressionParser& /*read*/) { return Do{in.name("the name of a statement block")}; }

template <Simple::Kind kind> Form simple(Cursor& in, ExpressionParser& read) {
    using enum Simple::Kind;
    if (kind == disable || kind == enable) in.expect("INTERRUPT");
    if (kind == flresume) return Simple{kind, boxed(read.expression())};
    if (kind == fljoin || kind == flleave || kind == Simple::Kind::free)
        return Simple{kind, boxed(read.variable())};
    return Simple{kind};
}

constexpr std::pair<std::string_view, SimpleParser> parsers[] = {
    {"SEND", send},
    {"EXIT", simple<Simple::Kind::exit>},
    {"ENTER", receive<Receive::Kind::enter>},
    {"GOTO", go},
    {"GO", go_to},
    {"DO", call},
    {"RECEIVE", receive<Receive::Kind::receive>},
    {"RETRIEVE", receive<Receive::Kind::retrieve>},
    {"ENTRANCE", receive<Receive::Kind::entrance>},
    {"RETURN", signal_and_values<Return>},
    {"TRANSFER", signal_and_values<Transfer>},
    {"BRANCH", branch},
    {"LOADREF", loadref},
    {"TRANSFORM", transform},
    {"DISABLE", simple<Simple::Kind::disable>},
    {"ENABLE", simple<Simple::Kind::enable>},
    {"FLSTART", simple<Simple::Kind::flstart>},
    {"FLJOIN", simple<Simple::Kind::fljoin>},
    {"FLLEAVE", simple<Simple::Kind::flleave>},
    {"FLRESUME", simple<Simple::Kind::flresume>},
    {"FLSTOP", simple<Simple::Kind::flstop>},
    {"ALLOCATE", allocate},
    {"FREE", simple<Simple::Kind::free>},
    {"COMMAND", command},
    {"INSERT", insert},
    {"WRITE", write},
    {"FETCH", fetch},
    {"READ", read_line},
    {"SEIZE", device<Io::seize>},
    {"RELEASE", device<Io::release>},
};

} // namespace

SimpleParser simple_statement(const Token& keyword) {
    for (const auto& [word, parser] : parsers)
        if (keyword.is(word)) return parser;
    return nullptr;
}

std::vector<std::string> simple_statement_keywords() {
    std::vector<std::string> keywords;
    for (const auto& entry : parsers) keywords.emplace_back(entry.first);
    return keywords;
}

} // namespace apz::plex
