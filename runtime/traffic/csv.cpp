#include "runtime/traffic/csv.hpp"

#include "support/words.hpp"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

constexpr std::size_t piece_bytes = 64U << 10U;

[[noreturn]] void fail_reading(const std::string& path) {
    const std::string cause = std::strerror(errno);
    throw support::InputError({path == "-" ? "standard input" : path}, "cannot read: " + cause);
}

std::uint64_t count_breaks(std::string_view text) {
    std::uint64_t breaks = 0;
    for (std::size_t at = 0; at < text.size(); ++at)
        if (text[at] == '\r' || (text[at] == '\n' && (at == 0 || text[at - 1] != '\r'))) ++breaks;
    return breaks;
}

/// Also takes off the no-break spaces of web pages, and the byte-order mark inside joined files.
std::string_view trim_cell(std::string_view text) {
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        text = support::trim(text);
        for (const std::string_view blank : {"\xC2\xA0", "\xEF\xBB\xBF", "\x1A"}) {
            if (text.starts_with(blank)) text.remove_prefix(blank.size());
            if (text.ends_with(blank)) text.remove_suffix(blank.size());
        }
    }
    return text;
}

bool is_visible_ascii(char c) { return static_cast<unsigned char>(c - '!') <= '~' - '!'; }

/// How many of the eight bytes at `at` come before the first separator, quote, space, control code or byte
/// beyond ASCII. A borrow can mark a wrong byte only after a right one.
std::size_t plain_bytes(const char* at, char separator) {
    constexpr std::uint64_t ones = 0x0101010101010101U;
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, at, sizeof bytes);
    const std::uint64_t others = bytes ^ ones * static_cast<unsigned char>(separator);
    const std::uint64_t marks = (bytes - ones * ('"' + 1)) | bytes | ((others - ones) & ~others);
    return static_cast<std::size_t>(std::countr_zero(marks & ones * 0x80)) / 8;
}

} // namespace

ByteSource open_bytes(const std::string& path) {
    std::FILE* opened = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
    if (opened == nullptr) fail_reading(path);
    const std::shared_ptr<std::FILE> file(opened, [](std::FILE* done) {
        if (done != stdin) std::fclose(done);
    });
    return [file, path](std::span<char> buffer) {
        const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get());
        if (std::ferror(file.get()) != 0) fail_reading(path);
        return count;
    };
}

CsvReader::CsvReader(std::string name, ByteSource source)
    : name_(std::move(name)), source_(std::move(source)) {}

bool CsvReader::decode_more() {
    if (source_ended_) return false;
    std::size_t size = bytes_.size();
    bytes_.resize(size + piece_bytes);
    while (size < bytes_.size() && !source_ended_) {
        const std::size_t count = source_(std::span(bytes_).subspan(size));
        source_ended_ = count == 0;
        size += count;
    }
    std::string_view rest(bytes_.data(), size);
    if (!decoder_) {
        if (rest.starts_with("PK\x03\x04") || rest.starts_with("\xD0\xCF\x11\xE0"))
            throw support::InputError({name_, 1, 1}, "this is a workbook or an archive, not a text table",
                                      "save the sheet as CSV");
        if (rest.starts_with("\x1F\x8B"))
            throw support::InputError({name_, 1, 1}, "this file is compressed, not a text table",
                                      "unpack it on the way: zcat FILE | apz run ... --traffic -");
        encoding_ = support::detect_encoding(rest);
        decoder_.emplace(encoding_);
    }
    const std::size_t known = text_.size();
    const std::size_t used = decoder_->decode(rest, source_ended_, text_);
    guessed_encoding_ |= encoding_ == support::Encoding::utf8 && text_.size() - known != used;
    bytes_ = std::string(rest.substr(used));
    refuse_binary(known);
    return true;
}

void CsvReader::refuse_binary(std::size_t from) const {
    const std::size_t zero = text_.find('\0', from);
    if (zero == std::string::npos) return;
    support::Place where = place(std::string_view(text_).substr(zero, 1));
    where.source_line.clear();
    throw support::InputError(where, "a zero byte: this is not a text table", "save it as CSV, in UTF-8");
}

bool CsvReader::refill() {
    text_.erase(0, at_);
    at_ = 0;
    begin_row();
    const std::size_t known = text_.size();
    while (text_.size() == known && !ended_) {
        if (replays_.empty())
            ended_ = !decode_more();
        else if (Replay& replay = replays_.back(); replay.offset < replay.spool->size())
            text_ += replay.spool->read(replay.offset);
        else
            replays_.pop_back();
    }
    if (marked_) marked_->append(std::string_view(text_).substr(known));
    return !ended_;
}

void CsvReader::mark() {
    marked_ = std::make_unique<Spool>();
    marked_->append(std::string_view(text_).substr(row_at_));
    marked_line_ = row_line_;
}

void CsvReader::rewind() {
    replays_.push_back({std::move(marked_)});
    text_.clear();
    at_ = 0;
    line_ = marked_line_;
    ended_ = false;
    refill();
}

void CsvReader::begin_row() {
    row_at_ = at_;
    row_line_ = line_;
    row_breaks_ = 0;
}

void CsvReader::refuse_long() const {
    throw support::InputError(place(std::string_view(text_).substr(row_at_, 1)),
                              fmt::format("this row is longer than the limit of {} bytes", most_row_bytes));
}

std::string_view CsvReader::line() {
    for (;; refill()) {
        begin_row();
        const char* begin = text_.c_str() + at_;
        const std::size_t length = std::strcspn(begin, "\r\n");
        if (length > most_row_bytes) refuse_long();
        if ((at_ + length < text_.size() || ended_) && end_row(begin + length) == Split::whole)
            return {begin, length};
    }
}

void CsvReader::skip_line() {
    line();
    at_ = row_end_;
    ++line_;
}

/// `at` is on the line end, or at the end of the text.
CsvReader::Split CsvReader::end_row(const char* at) {
    const char* end = text_.data() + text_.size();
    if (!ended_ && (at == end || (*at == '\r' && at + 1 == end))) return Split::cut_off;
    if (at != end) at += at[0] == '\r' && at[1] == '\n' ? 2 : 1;
    row_end_ = at - text_.data();
    return Split::whole;
}

CsvReader::Split CsvReader::take_quoted(const char*& at, Cell& cell) {
    open_quote_ = at;
    const char* begin = ++at;
    bool has_breaks = false;
    for (; *at != '"' || at[1] == '"'; at += *at == '"' ? 2 : 1) {
        if (*at == '\0') return ended_ ? Split::open_quote : Split::cut_off;
        has_breaks |= *at <= '\r';
    }
    cell = {{begin, static_cast<std::size_t>(at - begin)}, true};
    if (has_breaks) row_breaks_ += count_breaks(cell.text);
    for (++at; *at == ' ' || (*at == '\t' && separator_ != '\t');) ++at;
    if (!ends_cell_[static_cast<unsigned char>(*at)]) return Split::text_after_quote;
    if (*at != '\0' || ended_) open_quote_ = nullptr;
    return Split::whole;
}

/// Splits a row that has nothing to trim or unquote, as long tables have, eight bytes at a time.
bool CsvReader::split_plain() {
    constexpr std::size_t stride = sizeof(std::uint64_t);
    const char separator = separator_;
    const char* begin = text_.data() + at_;
    const char* const end = begin + std::min(text_.size() - at_, most_row_bytes);
    Cell* cell = cells_.data();
    const Cell* const cells_end = cell + cells_.size();
    for (const char* at = begin; end - at > static_cast<std::ptrdiff_t>(stride) && cell != cells_end;) {
        const std::size_t plain = plain_bytes(at, separator);
        at += plain;
        if (plain == stride) continue;
        *cell++ = {{begin, static_cast<std::size_t>(at - begin)}};
        if (*at != separator) {
            cell_count_ = cell - cells_.data();
            return (*at == '\n' || *at == '\r') && end_row(at) == Split::whole;
        }
        begin = ++at;
    }
    return false;
}

/// The text holds no zero byte, so the one at its end stops every scan.
CsvReader::Split CsvReader::split() {
    begin_row();
    open_quote_ = nullptr;
    const char separator = separator_;
    const char* at = text_.c_str() + at_;
    for (std::size_t count = 0;; ++at) {
        if (count == cells_.size()) cells_.resize(2 * count + 16);
        Cell& cell = cells_[count++];
        while (*at == ' ' || (*at == '\t' && separator != '\t')) ++at;
        if (*at == '"') {
            if (const Split result = take_quoted(at, cell); result != Split::whole) return result;
        } else {
            const char* begin = at;
            while (!ends_cell_[static_cast<unsigned char>(*at)]) ++at;
            cell = {{begin, static_cast<std::size_t>(at - begin)}};
            if (at != begin && !(is_visible_ascii(*begin) && is_visible_ascii(at[-1])))
                cell.text = trim_cell(cell.text);
        }
        if (*at == separator) continue;
        cell_count_ = count;
        if (static_cast<std::size_t>(at - text_.data()) - at_ > most_row_bytes) refuse_long();
        return end_row(at);
    }
}

CsvReader::Split CsvReader::split_whole() {
    for (;; refill()) {
        const Split result = split();
        if (result != Split::cut_off) return result;
        if (open_quote_ != nullptr && text_.size() - at_ > most_row_bytes) return Split::open_quote;
    }
}

std::span<const Cell> CsvReader::peek(char separator) {
    separator_ = separator;
    ends_cell_ = {};
    for (const char c : {separator, '\r', '\n', '\0'}) ends_cell_[static_cast<unsigned char>(c)] = true;
    if (split_whole() != Split::whole) return {};
    return {cells_.data(), cell_count_};
}

std::span<const Cell> CsvReader::next() {
    begin_row();
    if (const Split result = split_plain() ? Split::whole : split_whole(); result != Split::whole)
        throw support::InputError(place({open_quote_, 1}),
                                  result == Split::open_quote
                                      ? "this quote is never closed"
                                      : "the cell that this quote opens has text after its closing quote",
                                  "a cell in quotes ends with one, and a quote inside it is doubled");
    at_ = row_end_;
    line_ += row_breaks_ + 1;
    return {cells_.data(), cell_count_};
}

std::string CsvReader::unquote(const Cell& cell) const {
    if (!cell.quoted) return std::string(cell.text);
    // Where rows end in a bare line feed, no editor has put a carriage return into the text.
    const std::string_view row = std::string_view(text_).substr(row_at_, row_end_ - row_at_);
    const bool keeps_returns = row.ends_with('\n') && !row.ends_with("\r\n");
    std::string text;
    for (std::size_t at = 0; at < cell.text.size(); ++at) {
        const char c = cell.text[at];
        const bool converted = c == '\r' && !keeps_returns;
        if (c == '"' || (converted && cell.text.substr(at + 1).starts_with('\n'))) ++at;
        text += converted ? '\n' : c;
    }
    return text;
}

support::Place CsvReader::place(std::string_view text) const {
    const std::string_view rest = std::string_view(text_).substr(row_at_);
    const std::string_view before = rest.substr(0, text.data() - rest.data());
    const std::size_t start = before.find_last_of("\r\n") + 1;
    const std::string_view source = rest.substr(start, rest.find_first_of("\r\n", start) - start);
    const auto narrow = [](std::uint64_t count) {
        return static_cast<std::uint32_t>(std::min<std::uint64_t>(count, cp::none));
    };
    return {name_, narrow(row_line_ + count_breaks(before)),
            narrow(support::characters(before.substr(start)) + 1),
            narrow(std::max<std::size_t>(support::characters(text), 1)), std::string(source)};
}

} // namespace apz::runtime::traffic
