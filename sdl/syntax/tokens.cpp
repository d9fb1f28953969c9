#include "sdl/syntax/tokens.hpp"

#include "sdl/limits.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_space(char c) { return static_cast<unsigned char>(c) <= ' '; }

/// Characters beyond ASCII are the standard's national letters.
bool is_word_character(char c) {
    return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c == '#' ||
           c == '@' || static_cast<unsigned char>(c) >= 0x80;
}

SourceError name_too_long(const Where& where) {
    return {where, fmt::format("a name has at most {} characters", limits::name_length)};
}

class Scanner {
public:
    Scanner(const support::Source& source, Style style)
        : source_(source), text_(source.text()), style_(style) {}

    /// From an `ASNFilename` comment before the latest token.
    const std::string& asn1_file() const { return asn1_file_; }

    Token next() {
        asn1_file_.clear();
        skip_blanks();
        Token token{Token::Kind::end, {}, here(0)};
        if (at_ == text_.size()) return token;
        if (text_[at_] == '\'' || text_[at_] == '"')
            string(token);
        else if (is_word_character(text_[at_]))
            word(token);
        else
            symbol(token);
        token.where.bytes = static_cast<std::uint32_t>(at_ - token.where.offset);
        return token;
    }

private:
    Where here(std::uint32_t bytes) const {
        return {&source_, static_cast<std::uint32_t>(at_), bytes, line_};
    }
    char ahead(std::size_t count) const { return at_ + count < text_.size() ? text_[at_ + count] : '\n'; }
    bool looking_at(std::string_view prefix) const { return text_.substr(at_).starts_with(prefix); }

    void move_to(std::size_t offset) {
        for (; at_ < std::min(offset, text_.size()); ++at_) line_ += text_[at_] == '\n' ? 1 : 0;
    }

    void skip_blanks() {
        while (at_ < text_.size()) {
            if (is_space(text_[at_])) {
                move_to(at_ + 1);
            } else if (looking_at(no_break_space)) {
                at_ += no_break_space.size();
            } else if (looking_at("--")) {
                skip_line_comment();
            } else if (looking_at("/*")) {
                const std::size_t end = comment_end();
                if (end == std::string_view::npos)
                    throw SourceError(here(2), "this comment has no closing `*/`");
                note_asn1_file(text_.substr(at_, end - at_));
                move_to(end + 2);
            } else {
                return;
            }
        }
    }

    /// The `*/` that closes the comment that is next. In ASN.1 comments nest, unless that leaves one open.
    std::size_t comment_end() {
        constexpr auto npos = std::string_view::npos;
        const std::size_t first = text_.find("*/", at_ + 2);
        std::size_t open = 1;
        for (std::size_t at = at_ + 2; comments_nest_ && first != npos && at < text_.size(); ++at) {
            const std::string_view mark = text_.substr(at, 2);
            if (mark != "/*" && mark != "*/") continue;
            open = mark == "/*" ? open + 1 : open - 1;
            if (open == 0) return at;
            ++at;
        }
        comments_nest_ = false;
        return first;
    }

    /// A row of dashes counts as one `--`.
    void skip_line_comment() {
        while (ahead(0) == '-') ++at_;
        const bool closes = style_ == Style::opengeode || style_ == Style::asn1;
        while (ahead(0) != '\n' && !(closes && looking_at("--"))) ++at_;
        while (ahead(0) == '-') ++at_;
    }

    void note_asn1_file(std::string_view comment) {
        if (style_ != Style::opengeode) return;
        const std::size_t first = comment.find('\'', support::upper(comment).find("ASNFILENAME"));
        const std::size_t last = comment.rfind('\'');
        if (first < last) asn1_file_ = comment.substr(first + 1, last - first - 1);
    }

    void string(Token& token) {
        token.kind = Token::Kind::text;
        const Where opening = here(1);
        const char quote = text_[at_++];
        while (ahead(0) != quote || ahead(1) == quote) {
            if (at_ == text_.size()) throw SourceError(opening, "this string has no closing quote");
            const bool escapes = style_ == Style::opengeode && ahead(0) == '\\' &&
                                 (ahead(1) == '\'' || ahead(1) == '"' || ahead(1) == '\\');
            if (escapes || ahead(0) == quote) ++at_;
            token.key += text_[at_];
            move_to(at_ + 1);
        }
        ++at_;
        const char suffix = ahead(0);
        if (is_word_character(ahead(1))) return;
        if (suffix == 'H' || suffix == 'h') bits(token, opening, 4);
        if (suffix == 'B' || suffix == 'b') bits(token, opening, 1);
    }

    /// Turns the string in `token` into binary digits, `width` for each of its own.
    void bits(Token& token, const Where& where, unsigned width) {
        std::string binary;
        for (const char c : support::upper(token.key)) {
            if (is_space(c)) continue;
            const std::size_t digit = std::string_view("0123456789ABCDEF").find(c);
            if (digit >= (1U << width))
                throw SourceError(where, width == 1 ? "a `'…'B` string has only the digits 0 and 1"
                                                    : "a `'…'H` string has only hexadecimal digits");
            binary += fmt::format("{:0{}b}", digit, width);
        }
        token.kind = Token::Kind::bits;
        token.key = std::move(binary);
        ++at_;
    }

    void word(Token& token) {
        const Where first = here(1);
        bool digits = true;
        bool stop = false;
        while (!looking_at(no_break_space)) {
            const char c = ahead(0);
            if (style_ >= Style::asn1 && c == '-' && !digits && is_word_character(ahead(1))) {
                token.key += '_';
                ++at_;
                continue;
            }
            if (style_ == Style::standard && c == '_' &&
                is_space(ahead(1))) { // Continues the word after the blanks.
                ++at_;
                while (at_ < text_.size() && is_space(text_[at_])) move_to(at_ + 1);
                continue;
            }
            if (c == '.' && digits && !stop && is_digit(ahead(1)))
                stop = true;
            else if (is_word_character(c))
                digits = digits && is_digit(c);
            else
                break;
            // The bounds of an ASN.1 REAL are often written out in hundreds of digits.
            if (token.key.size() >= limits::name_length && !(digits && style_ >= Style::asn1))
                throw name_too_long(first);
            token.key += text_[at_++];
        }
        if (token.key.empty()) throw SourceError(first, "`_` is not a name");
        token.kind = digits ? Token::Kind::number : Token::Kind::word;
        token.key = support::upper(token.key);
    }

    void symbol(Token& token) {
        token.kind = Token::Kind::symbol;
        token.key = text_[at_];
        for (const char* composite :
             {"::=", "/=", "<=", ">=", "//", ":=", "=>", "(.", ".)", "..", "<<", ">>"})
            if (looking_at(composite)) token.key = composite;
        if (style_ >= Style::asn1 && token.key == "(.") token.key = "(";
        if (style_ >= Style::asn1 && looking_at("...")) token.key = "...";
        at_ += token.key.size();
    }

    static constexpr std::string_view no_break_space = "\xC2\xA0";

    const support::Source& source_;
    std::string_view text_;
    Style style_;
    bool comments_nest_ = style_ == Style::asn1;
    std::string asn1_file_;
    std::size_t at_ = 0;
    std::uint32_t line_ = 1;
};

} // namespace

FirstLook first_look(const support::Source& source) {
    FirstLook look;
    const bool may_hold_modules = source.text().find("DEFINITIONS") != std::string_view::npos;
    Scanner scanner(source, may_hold_modules ? Style::asn1_line_comments : Style::standard);
    Token before{Token::Kind::symbol, ";", {}};
    bool in_newtype = false; // Where `use` after a `;` is a field.
    std::string opening;     // The first word after a `;` or an END, and so the name of a module.
    try {
        for (std::size_t count = 0; count < limits::tokens; ++count) {
            Token token = scanner.next();
            if (token.kind == Token::Kind::end) break;
            const bool opens = before.kind != Token::Kind::text && (before.key == ";" || before.key == "END");
            if (token.kind == Token::Kind::word && token.key.ends_with("NEWTYPE"))
                in_newtype = token.key == "NEWTYPE";
            if (token.kind == Token::Kind::word && opens) {
                opening = token.key;
                look.has_system = look.has_system || opening == "SYSTEM";
            } else if (token.kind == Token::Kind::word) {
                look.has_use_clause =
                    look.has_use_clause || (opening == "USE" && before.key == "USE" && !in_newtype);
                if (token.where.text() == "DEFINITIONS") look.modules.insert(opening);
                look.is_asn1 = look.is_asn1 || (count == 1 && !look.modules.empty() && !look.has_system);
            }
            before = std::move(token);
        }
    } catch (const SourceError&) {
        return look; // The parser reports it, if it is an error in the file's own style too.
    }
    return look;
}

Tokens::Tokens(const support::Source& source, Style style) : style_(style) {
    Scanner scanner(source, style);
    while (true) {
        tokens_.push_back(scanner.next());
        if (!scanner.asn1_file().empty()) asn1_files_[tokens_.back().where.offset] = scanner.asn1_file();
        if (tokens_.back().kind == Token::Kind::end) break;
        if (tokens_.size() > limits::tokens)
            throw SourceError(tokens_.back().where,
                              fmt::format("a file has at most {} words and symbols", limits::tokens));
    }
    // An early end is reported at the last thing that the user wrote.
    if (tokens_.size() > 1) tokens_.back().where = tokens_[tokens_.size() - 2].where;
    join_leading_points();
}

/// Makes a number of `.5` where no operand precedes it, and of the `.5` in `(.5)`, which is no struct.
void Tokens::join_leading_points() {
    const auto join = [&](std::size_t point) {
        const Where& where = tokens_[point].where;
        Token& number = tokens_[point + 1];
        if (number.kind != Token::Kind::number || number.where.offset != where.offset + where.bytes ||
            number.key.find('.') != std::string::npos)
            return;
        number.key.insert(0, "0.");
        --number.where.offset;
        ++number.where.bytes;
        tokens_[point].key.pop_back();
    };
    std::vector<std::size_t> open;
    for (next_ = 1; next_ < tokens_.size(); ++next_) {
        const Token& before = tokens_[next_ - 1];
        const bool apart = before.where.offset + before.where.bytes < peek().where.offset;
        const bool after_operand = before.kind == Token::Kind::symbol ? before.key == ")" : !apart;
        if (at_any({"(", "(."})) open.push_back(next_);
        if (at_any({")", ".)"}) && !open.empty()) {
            if (at(")") && tokens_[open.back()].key == "(.") join(open.back());
            open.pop_back();
        }
        if (at(".") && !after_operand) join(next_);
    }
    next_ = 0;
    std::erase_if(tokens_,
                  [](const Token& each) { return each.kind == Token::Kind::symbol && each.key.empty(); });
}

std::string Tokens::asn1_file() const {
    const auto found = asn1_files_.find(peek().where.offset);
    return found == asn1_files_.end() ? std::string() : found->second;
}

const Token& Tokens::peek(std::size_t ahead) const {
    return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
}

const Token& Tokens::take() {
    const Token& token = peek();
    if (!at_end()) ++next_;
    return token;
}

bool Tokens::at(std::string_view key, std::size_t ahead) const {
    const Token& token = peek(ahead);
    return token.kind != Token::Kind::text && token.kind != Token::Kind::bits && token.key == key;
}

bool Tokens::at_any(std::initializer_list<std::string_view> keys, std::size_t ahead) const {
    return std::ranges::any_of(keys, [&](std::string_view key) { return at(key, ahead); });
}

bool Tokens::at_name(std::size_t ahead) const {
    return peek(ahead).kind == Token::Kind::word || peek(ahead).kind == Token::Kind::number;
}

bool Tokens::accept(std::string_view key) {
    if (!at(key)) return false;
    take();
    return true;
}

void Tokens::expect(std::string_view key) {
    if (!accept(key)) expected(fmt::format("`{}`", key));
}

void Tokens::expected(std::string_view what) const {
    if (at("MACRO")) throw unsupported(peek().where, "macros (`MACRO`)");
    if (at("::=") && style_ < Style::asn1) throw inline_asn1(peek().where);
    std::string found = fmt::format("`{}`", peek().kind == Token::Kind::text ? "'…'" : peek().where.text());
    if (at_end()) found = "the end of the file";
    throw SourceError(peek().where, fmt::format("expected {}, but found {}", what, found));
}

Where Tokens::since(const Where& first) const { return first.through(tokens_[next_ - 1].where); }

Name Tokens::name(std::string_view what, FullStop stop) {
    if (!at_name()) expected(what);
    const Token& token = take();
    Name result{token.key, token.where, {}};
    while (stop == FullStop::in_name && at(".") && at_name(1) &&
           peek(1).where.offset == result.where.offset + result.where.bytes + 1) {
        take();
        result.key += "." + take().key;
        result.where = since(result.where);
        if (result.key.size() > limits::name_length) throw name_too_long(token.where);
    }
    return result;
}

bool Tokens::at_path_item() const {
    const std::initializer_list<std::string_view> classes{"SYSTEM", "BLOCK",   "PROCESS", "PROCEDURE",
                                                          "STATE",  "PACKAGE", "TYPE"};
    const std::initializer_list<std::string_view> connectives{
        "TO",   "VIA", "WITH", "AND",     "OR",         "XOR",       "MOD",     "REM",       "THEN",
        "ELSE", "FI",  "FPAR", "COMMENT", "REFERENCED", "CONSTANTS", "DEFAULT", "ENDSYNTYPE"};
    if (!at_any(classes) || !at_name(1) || at_any(connectives, 1)) return false;
    // Variables and fields often have these names.
    if (at_any({"STATE", "PACKAGE"}) && !at_any({"/", ">>"}, 2)) return false;
    if (at("TYPE") && (at("(.", 2) || peek(2).kind == Token::Kind::text)) return true;
    return at_name(2) || at(">>", 2) || (at("/", 2) && at_any(classes, 3));
}

std::vector<PathItem> Tokens::qualifier() {
    const bool bracketed = accept("<<");
    std::vector<PathItem> path;
    while (at_path_item()) {
        const std::string& kind = take().key;
        path.push_back({kind, take().key});
        if (!accept("/")) break;
    }
    if (bracketed) expect(">>");
    return path;
}

Name Tokens::identifier(std::string_view what, FullStop stop) {
    std::vector<PathItem> path = qualifier();
    Name result = name(what, stop);
    result.qualifier = std::move(path);
    return result;
}

std::vector<Name> Tokens::identifiers(std::string_view what) {
    std::vector<Name> names;
    do names.push_back(identifier(what));
    while (accept(","));
    return names;
}

std::string Tokens::end() {
    std::string comment;
    if (accept("COMMENT")) {
        if (peek().kind != Token::Kind::text) expected("the comment, in quotes");
        comment = take().key;
    }
    expect(";");
    return comment;
}

void Tokens::close(const Name* opened) {
    if (at_name() && !at("COMMENT")) {
        const Name closing = identifier("a name");
        if (opened != nullptr && closing.key != opened->key)
            throw SourceError(closing.where,
                              fmt::format("this ends `{}`, not `{}`", opened->text(), closing.text()));
    }
    if (!at_end()) end();
}

void Tokens::skip_past(std::string_view closer) {
    while (!at_end() && !at(closer)) take();
    while (!at_end() && !accept(";")) take();
}

} // namespace apz::sdl
