// `write` and `writeln`. Every I/O statement kills the temporaries, so the pointer waits in C_THIS meanwhile,
// and the value to print in C_VALUE.
#include "sdl/process/patterns.hpp"
#include "sdl/process/process.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::sdl {
namespace {

/// Pieces that fit a PLEX string, with blanks for control characters.
std::vector<std::string> printable_pieces(std::string_view text) {
    constexpr std::size_t piece_bytes = 200;
    std::vector<std::string> pieces;
    for (const char c : text) {
        const auto code = static_cast<unsigned char>(c);
        if (pieces.empty() || (pieces.back().size() >= piece_bytes && (code & 0xC0U) != 0x80U))
            pieces.emplace_back();
        pieces.back() += code < ' ' ? ' ' : c;
    }
    return pieces;
}

/// Whether a literal in it should be read as a string.
bool wants_string(const Expression& expression) {
    if (expression.kind == Expression::Kind::conditional)
        return wants_string(expression.operands[1]) || wants_string(expression.operands[2]);
    return expression.kind == Expression::Kind::text || expression.kind == Expression::Kind::bits;
}

} // namespace

void ProcessWriter::write(Body& body, const Action& action, bool ends_line) {
    Expressions code = expressions(body, action);
    const auto evaluate = [&](const Expression& each) {
        const bool is_string =
            wants_string(each) && (model_.is_opengeode() || each.kind == Expression::Kind::bits);
        const Sort& octets = model_.list_sort(model_.predefined(Derived::octet), {0, 1}, 0, each.where);
        return code.value(each, is_string ? &octets : nullptr);
    };
    // A procedure that an operand calls may write too, so it must have returned before this line begins.
    std::map<const Expression*, Value> ready;
    if (model_.has_call(body.scope(), action))
        for (const Expression& each : action.operands)
            if (each.kind != Expression::Kind::text) ready.emplace(&each, code.snapshot(evaluate(each)));

    block_.emit("C_THIS = THIS;");
    const std::string seize = "SEIZE DEVICE, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;";
    block_.branch(has_open_lines_ ? fmt::format("IF C_DEVICE = 0 THEN {} FI;", seize) : seize, {"NO_DEVICE"});
    for (const Expression& each : action.operands) {
        if (each.kind == Expression::Kind::text) {
            std::string_view text = each.name.key;
            if (!ends_line && &each == &action.operands.back() && text.ends_with('\n')) {
                text.remove_suffix(1);
                ends_line = true;
            }
            write_text(text);
            continue;
        }
        block_.emit("THIS = C_THIS;");
        write_value(code, ready.contains(&each) ? ready.at(&each) : evaluate(each), each.where);
    }
    if (ends_line) {
        block_.branch("WRITE AFTER 1 NL, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;", {"NO_DEVICE"});
        block_.branch("RELEASE DEVICE, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;", {"NO_DEVICE"});
        if (has_open_lines_) block_.emit("C_DEVICE = 0;");
    } else {
        block_.emit("IF C_FLUSH_SENT = 0 THEN C_FLUSH_SENT = 1; SEND {}, DELAY 100 MS; FI;",
                    system_.signalling.signal(process_, Signalling::Control::flush));
    }
    block_.emit("THIS = C_THIS; C_THIS = 0; C_VALUE = 0;");
}

void ProcessWriter::write_text(std::string_view text) {
    while (true) {
        const std::size_t end = model_.is_opengeode() ? text.find('\n') : std::string_view::npos;
        for (const std::string& piece : printable_pieces(text.substr(0, end)))
            block_.emit("INSERT STRING {}, ID IS C_DEVICE;", support::plex_string(piece));
        if (end == std::string_view::npos) return;
        block_.branch("WRITE AFTER 1 NL, ID IS C_DEVICE, ABRANCH IS NO_DEVICE;", {"NO_DEVICE"});
        text.remove_prefix(end + 1);
    }
}

void ProcessWriter::write_value(Expressions& code, const Value& value, const Where& where) {
    const Sort& sort = *value.sort->base;
    if (!sort.is_scalar()) return write_string(code, value, where);
    block_.emit("C_VALUE = {};", value.text);
    if (sort.kind == Sort::Kind::boolean || sort.kind == Sort::Kind::literals) {
        std::vector<std::string> texts =
            sort.kind == Sort::Kind::boolean ? std::vector<std::string>{"FALSE", "TRUE"} : sort.literals;
        for (std::string& each : texts) {
            if (each.starts_with('\''))
                each =
                    join(printable_pieces(each.substr(1, std::min<std::size_t>(each.size() - 2, 200))), "");
            if (sort.is_selector) each += "_PRESENT";
        }
        insert_one_of(texts, 0);
    } else if (sort.kind == Sort::Kind::integer && (model_.is_opengeode() || value.exceeds_signed())) {
        block_.emit("C_NEGATIVE = {};", Expressions::sign_of(value));
        // OpenGEODE prints a number as Ada does, with a blank in place of a plus sign.
        if (model_.is_opengeode())
            block_.emit("IF C_NEGATIVE = 0 THEN INSERT STRING \" \", ID IS C_DEVICE; FI;");
        block_.run("INSERT_WIDE");
    } else {
        block_.run(sort.is_time()                       ? "INSERT_SECONDS"
                   : sort.kind == Sort::Kind::character ? "INSERT_CHARACTER"
                                                        : "INSERT_INTEGER");
    }
}

void ProcessWriter::write_string(Expressions& code, const Value& value, const Where& where) {
    const Sort& sort = *value.sort;
    if (!sort.is_list_of(Sort::Kind::character) &&
        (sort.kind != Sort::Kind::list || sort.item != &model_.predefined(Derived::octet)))
        throw SourceError(where,
                          fmt::format("only scalars and strings can be written, and this is {}", sort.name),
                          "write its parts");
    // An offset in a temporary would not survive the first character.
    const bool stays_put = value.place && value.place->computed_offset.empty();
    const Value text = stays_put ? value : code.snapshot(Value::stored(sort, code.place_of(value)));
    const Place before_first = code.place_of(text).plus(sort.length_words() - 1);
    block_.branch(fmt::format("ON T_WORD FROM 1 UPTO {} DO\n        THIS = C_THIS; C_VALUE = {};\n        DO "
                              "INSERT_OCTET;\n    NO;",
                              code.length(text, where).text, before_first.plus("T_WORD").word()),
                  {"INSERT_OCTET"});
}

void ProcessWriter::insert_one_of(std::span<const std::string> texts, std::size_t first) {
    std::string arms;
    for (const std::string& text : texts)
        arms += fmt::format("        WHEN {} DO INSERT STRING {}, ID IS C_DEVICE;\n", first++,
                            support::plex_string(text));
    block_.emit("CASE C_VALUE IS\n{}        OTHERWISE DO;\n    ESAC;", arms);
}

void ProcessWriter::printing_routines() {
    block_.paragraph();
    if (system_.signalling.is_sent(process_, Signalling::Control::flush)) add_pattern(patterns::flush);
    add_pattern(patterns::printing_routines);
    block_.begin_routine("INSERT_CHARACTER");
    std::vector<std::string> printable;
    for (char c = ' '; c <= '~'; ++c) printable.emplace_back(1, c);
    insert_one_of(printable, ' ');
    block_.end_routine("INSERT_CHARACTER");
}

} // namespace apz::sdl
