// Files: the kinds of document, and the sectors of a source program.
#include "apz/object/limits.hpp"
#include "plex/syntax/limits.hpp"
#include "plex/syntax/parser.hpp"

#include <map>

namespace apz::plex {
namespace {

using namespace syntax;

class DocumentParser {
public:
    /// Of a source program that ends after `kept_tokens`, only the outline is kept.
    DocumentParser(Cursor& in, Documents& documents, Word kept_tokens)
        : in_(in), documents_(documents), kept_tokens_(kept_tokens) {}

    void file();
    void document();

private:
    bool at_word_and_semicolon(std::string_view word) const {
        return in_.at(word) && in_.second().is(TokenKind::semicolon);
    }
    bool at_document() const;
    bool at_sector() const;
    bool at_end_of_document() const { return in_.at_star_end() || in_.at("END", "DOCUMENT"); }
    void close(std::string_view word);
    void close_document();
    void program(Name name, Span first);
    void sector(Program& program, std::map<std::string, Span>& seen);
    void declare_sector(Program& program);
    void program_sector(Program& program);
    void parameter_list();
    void survey();
    void signal();
    void signal_item(Signal& signal, std::map<std::string, Span>& seen);
    void signal_type(Signal& signal);
    void signal_level(cp::SignalDescription& description);
    void signal_data(cp::SignalDescription& description);
    void conversion();
    void id_sector();

    /// Runs `read`, and after a syntax error in it skips the rest of the statement.
    template <class Read> void attempt(Read read) {
        try {
            read();
        } catch (const SyntaxError&) {
            in_.recover();
        }
    }
    /// Reads items until `ended`, or until the end of what holds them.
    template <class Ended, class Read> void items(Ended ended, Read read) {
        while (!in_.token().is_last() && !in_.at_star_end() && !ended())
            if (!in_.accept(TokenKind::semicolon)) attempt(read);
    }
    template <class Read> void sector_items(Read read) {
        items([&] { return in_.at("END") || at_sector() || at_document(); }, read);
    }

    Cursor& in_;
    Documents& documents_;
    Word kept_tokens_;
};

bool DocumentParser::at_document() const {
    return (in_.at("DOCUMENT") || in_.at("SIGNAL") || in_.at("CONVERSION") || in_.at("ID")) &&
           in_.second().is(TokenKind::name);
}

bool DocumentParser::at_sector() const {
    return at_word_and_semicolon("DECLARE") || at_word_and_semicolon("PARAMETER") ||
           at_word_and_semicolon("DATA") || in_.at("PROGRAM");
}

/// `END word;`. If it is missing, what stands in its place is left for the caller, unless it is a
/// misspelling.
void DocumentParser::close(std::string_view word) {
    if (in_.accept("END", word)) return attempt([&] { in_.semicolon(); });
    try {
        in_.expected(fmt::format("`END {};`", word));
    } catch (const SyntaxError&) {
        if (in_.at("END") && !at_end_of_document() && !in_.second().is("DECLARE")) in_.recover();
    }
}

void DocumentParser::close_document() {
    if (!in_.at_star_end()) return close("DOCUMENT");
    in_.take();
    in_.take();
    attempt([&] { in_.semicolon(); });
}

void DocumentParser::file() {
    while (!in_.at(TokenKind::end)) {
        try {
            if (in_.accept(TokenKind::semicolon)) continue;
            if (in_.at("DOCUMENT"))
                document();
            else if (in_.accept("SIGNAL"))
                signal();
            else if (in_.accept("CONVERSION"))
                conversion();
            else if (in_.accept("ID"))
                id_sector();
            else
                in_.expected("`DOCUMENT` or `SIGNAL`",
                             keyword_hint(in_, {"DOCUMENT", "SIGNAL", "CONVERSION"}));
        } catch (const SyntaxError&) {
            documents_.incomplete = true;
            do in_.recover();
            while (!in_.token().is_last() && !at_document());
        }
    }
}

void DocumentParser::document() {
    const Span first = in_.take().span;
    Name name = in_.name("the document's name");
    in_.semicolon();
    if (in_.at("BLOCK"))
        parameter_list();
    else if (in_.accept("SIGNALSURVEY"))
        survey();
    else
        program(std::move(name), first);
}

void DocumentParser::program(Name name, Span first) {
    const std::size_t errors = in_.report().errors();
    Program result{std::move(name), first};
    std::map<std::string, Span> seen;
    bool understood = true;
    in_.begin_program();
    while (!in_.token().is_last() && !at_end_of_document() && !at_document()) {
        try {
            if (!in_.accept(TokenKind::semicolon)) sector(result, seen);
        } catch (const SyntaxError&) {
            understood = false;
            do in_.recover();
            while (!in_.token().is_last() && !at_sector() && !at_end_of_document() && !at_document());
        }
    }
    close_document();
    in_.end_program();
    understood = understood && !in_.cut_short();
    result.last = in_.previous();
    if (understood && !seen.contains("PROGRAM"))
        in_.report().error(result.name.span,
                           fmt::format("document `{}` has no program sector", result.name.text),
                           "add `PROGRAM; PLEX; ... END PROGRAM;`");
    result.has_errors = in_.report().errors() != errors;
    if (in_.tokens_read() > kept_tokens_)
        result = Program{std::move(result.name), first, result.last, result.has_errors, true};
    (understood ? documents_.programs : documents_.fragments).push_back(std::move(result));
    if (!understood) documents_.incomplete = true;
}

void DocumentParser::sector(Program& program, std::map<std::string, Span>& seen) {
    if (!in_.at("DECLARE") && !in_.at("PARAMETER") && !in_.at("DATA") && !in_.at("PROGRAM"))
        in_.expected("`DECLARE`, `PARAMETER`, `PROGRAM`, `DATA` or `END DOCUMENT`",
                     keyword_hint(in_, {"DECLARE", "PARAMETER", "PROGRAM", "DATA"}));
    const Name name = in_.name("a sector");
    if (const auto [earlier, is_new] = seen.emplace(name.text, name.span); !is_new) {
        in_.report().twice(earlier->second, name.span, fmt::format("a second `{}` sector", name.text));
        throw SyntaxError{};
    }
    if (name.text == "PROGRAM") in_.accept(TokenKind::name);
    in_.semicolon();
    if (name.text == "DECLARE")
        declare_sector(program);
    else if (name.text == "PROGRAM")
        program_sector(program);
    else if (name.text == "PARAMETER")
        sector_items([&] { parse_parameter(in_, program); });
    else
        sector_items([&] { parse_data_statement(in_, program); });
    close(name.text);
}

void DocumentParser::declare_sector(Program& program) {
    sector_items([&] {
        if (!in_.accept("RECORD")) return parse_declaration(in_, program, cp::none);
        const auto record = static_cast<Word>(program.records.size());
        program.records.push_back(in_.name("the record's name"));
        attempt([&] { in_.semicolon(); });
        items([&] { return in_.at("END") || in_.at("RECORD") || at_sector() || at_document(); },
              [&] { parse_declaration(in_, program, record); });
        close("RECORD");
    });
}

void DocumentParser::program_sector(Program& program) {
    if (in_.accept("PLEX"))
        in_.semicolon();
    else if (in_.second().is(TokenKind::semicolon))
        in_.expected("`PLEX;`");
    else
        in_.report_error(in_.token().span, "expected `PLEX;` after `PROGRAM;`");
    parse_statements(in_, program);
    program.end_program = in_.token().span;
}

void DocumentParser::parameter_list() {
    const std::size_t errors = in_.report().errors();
    ParameterList list;
    in_.take();
    list.block = in_.name("the block's name");
    in_.semicolon();
    sector_items([&] {
        if (in_.accept("TYPE") || in_.accept("TYPEEXT")) return in_.free_text();
        if (list.program.text.empty() && in_.accept("USE")) {
            list.program = in_.name("the name of a source program");
        } else if (in_.at("NSYMB") || in_.at("STRING")) {
            Constant constant;
            constant.is_string = in_.take().is("STRING");
            constant.name = in_.name("a symbol's name");
            in_.expect_equals();
            constant.value = ExpressionParser(in_).expression();
            list.constants.push_back(std::move(constant));
        } else {
            in_.expected(list.program.text.empty() ? "`TYPE`, `TYPEEXT` or `USE`"
                                                   : "`NSYMB`, `STRING` or `END BLOCK`");
        }
        in_.semicolon();
    });
    close("BLOCK");
    close_document();
    list.has_errors = in_.report().errors() != errors;
    if (!list.program.text.empty()) return documents_.parameter_lists.push_back(std::move(list));
    documents_.incomplete = true;
    if (!list.has_errors && !in_.cut_short())
        in_.report().error(list.block.span, "this parameter list names no program", "add `USE program;`");
}

void DocumentParser::survey() {
    const std::size_t errors = in_.report().errors();
    Survey result;
    in_.semicolon();
    in_.expect("USE");
    in_.expect("BLOCK");
    result.block = in_.name("the block's name");
    in_.semicolon();
    const auto ended = [&] { return (in_.at("END") || at_document()) && !in_.second().is(TokenKind::comma); };
    items(ended, [&] {
        Name name = in_.name("a signal");
        in_.expect(TokenKind::comma);
        if (!in_.at("R") && !in_.at("S")) in_.expected("`R` for received or `S` for sent");
        result.lines.push_back({std::move(name), in_.take().is("S")});
        if (in_.at(TokenKind::comma))
            in_.free_text();
        else
            in_.semicolon();
    });
    close("SIGNALSURVEY");
    close_document();
    result.has_errors = in_.report().errors() != errors;
    documents_.surveys.push_back(std::move(result));
}

void DocumentParser::signal_type(Signal& signal) {
    in_.expect("IS");
    const Word type = in_.at(TokenKind::number) ? in_.token().value : 0;
    if (type < 1 || type > 3) in_.expected("1 (single), 2 (combined forward) or 3 (combined backward)");
    in_.take();
    signal.description.kind = static_cast<cp::SignalKind>(type - 1);
    if (type == 3 && in_.at("MULTIPLE"))
        in_.fail(in_.token().span, "a backward signal cannot be `MULTIPLE`",
                 "it returns to the block that asked");
    signal.description.multiple = in_.accept("MULTIPLE");
    signal.local = in_.accept("LOCAL");
}

void DocumentParser::signal_level(cp::SignalDescription& description) {
    for (const cp::Level level : {cp::Level::a, cp::Level::b, cp::Level::c, cp::Level::d, cp::Level::r}) {
        if (!in_.accept(cp::name(level))) continue;
        description.level = level;
        const bool always = in_.accept("BUFFER") || level == cp::Level::r;
        description.buffering = always ? cp::Buffering::buffered : cp::Buffering::buffered_unless_hurried;
        return;
    }
    in_.expected("`A`, `B`, `C`, `D` or `R`");
}

void DocumentParser::signal_data(cp::SignalDescription& description) {
    do {
        if (description.data.size() == cp::limits::signal_data)
            in_.fail(in_.token().span, fmt::format("a signal has at most {} data", cp::limits::signal_data));
        cp::Datum datum{in_.name("a datum's name").text};
        if (in_.accept("STRING"))
            datum.kind = cp::DatumKind::string;
        else if (in_.accept("BUFFER"))
            datum.kind = cp::DatumKind::buffer;
        else if (in_.accept("SIGNED"))
            datum.kind = cp::DatumKind::signed_word;
        description.data.push_back(std::move(datum));
    } while (in_.accept(TokenKind::comma));
}

void DocumentParser::signal_item(Signal& signal, std::map<std::string, Span>& seen) {
    const Span first = in_.token().span;
    const auto once = [&](const std::string& item) {
        if (const auto [earlier, is_new] = seen.emplace(item, first); !is_new) {
            in_.report().twice(earlier->second, first, fmt::format("the signal's {} is given twice", item));
            throw SyntaxError{};
        }
    };
    if (in_.accept("TYPE")) {
        once("type");
        signal_type(signal);
    } else if (in_.accept("NO", "BUFFER")) {
        once("level");
        signal.description.buffering = cp::Buffering::direct;
    } else if (in_.accept("LEVEL")) {
        once("level");
        signal_level(signal.description);
    } else if (in_.accept("DATA")) {
        once("data list");
        signal_data(signal.description);
    } else if (in_.accept("FUNCTION")) {
        if (!in_.accept(TokenKind::string)) in_.expected("a string");
    } else if (in_.accept("NUMBER") || in_.accept("RETURN", "SIGNAL") || in_.accept("SENDING", "BLOCK") ||
               in_.accept("RECEIVING", "BLOCK")) {
        return in_.free_text();
    } else {
        in_.expected(
            "`TYPE`, `LEVEL`, `NO BUFFER`, `DATA` or `END SIGNAL`",
            keyword_hint(in_, {"TYPE", "LEVEL", "DATA", "NUMBER", "FUNCTION", "SENDING", "RECEIVING"}));
    }
    in_.semicolon();
}

void DocumentParser::signal() {
    const std::size_t errors = in_.report().errors();
    const Span first = in_.previous();
    Name name = in_.name("the signal's name");
    Signal result{{std::move(name.text)}, name.span};
    attempt([&] { in_.semicolon(); });
    std::map<std::string, Span> seen;
    items([&] { return in_.at("END") || at_document(); }, [&] { signal_item(result, seen); });
    close("SIGNAL");
    result.whole = in_.since(first);
    cp::SignalDescription& description = result.description;
    if (description.kind != cp::SignalKind::single) {
        if (seen.contains("level") && description.buffering != cp::Buffering::direct)
            in_.report().error(seen["level"], "a combined signal is direct, and has no level",
                               "write `NO BUFFER;` or leave this out");
        description.buffering = cp::Buffering::direct;
    }
    result.has_errors = in_.report().errors() != errors;
    documents_.signals.push_back(std::move(result));
}

void DocumentParser::conversion() {
    Conversion result{in_.name("the block's name")};
    result.source = result.block.span.source;
    in_.semicolon();
    items([&] { return in_.at("END", "CONVERSION") || at_document(); },
          [&] {
              ExpressionParser read(in_, true);
              Expression target = read.variable();
              in_.expect_equals();
              result.rules.push_back({std::move(target), read.expression()});
              in_.semicolon();
          });
    close("CONVERSION");
    documents_.conversions.push_back(std::move(result));
}

void DocumentParser::id_sector() {
    in_.free_text();
    const auto at_next_document = [&] {
        return in_.at("DOCUMENT") && in_.second().is(TokenKind::name) &&
               in_.beyond().next().is(TokenKind::semicolon);
    };
    while (!in_.token().is_last() && !in_.at("END", "ID") && !at_next_document()) in_.free_text();
    close("ID");
}

void parse_into(Documents& documents, const support::Source& source, Word index, Report& report,
                TokenCount& count, Word kept_tokens) {
    try {
        Cursor in(source, {0, 0, 1, 1, index}, report, count);
        DocumentParser(in, documents, kept_tokens).file();
        if (in.cut_short()) documents.incomplete = true;
        if (in.stray_mark().bytes != 0) documents.stray_mark = in.stray_mark();
    } catch (const FileAbandoned&) {
        documents.incomplete = true;
    }
    documents.too_large = count.exhausted();
}

} // namespace

Documents parse_documents(std::span<const support::Source> sources, Report& report) {
    Documents documents;
    TokenCount count;
    for (Word index = 0; index < sources.size() && !documents.too_large; ++index)
        parse_into(documents, sources[index], index, report, count, limits::tokens_in_kept_trees);
    return documents;
}

Documents parse_source(const support::Source& source, Word index, Report& report) {
    Documents documents;
    TokenCount count;
    parse_into(documents, source, index, report, count, cp::none);
    return documents;
}

Program parse_again(std::span<const support::Source> sources, const Program& outline) {
    Report repeated;
    TokenCount count;
    Cursor in(sources[outline.first.source], outline.first, repeated, count);
    Documents documents;
    DocumentParser(in, documents, cp::none).document();
    return std::move(documents.programs.at(0));
}

} // namespace apz::plex
