#include "support/table/csv.hpp"

#include "support/guard.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <fmt/format.h>

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace apz::support {
namespace {

constexpr std::size_t piece_bytes = 64U << 10U;

[[noreturn]] void fail_reading(const std::string& path) {
    const std::string cause = std::strerror(errno);
    throw InputError({path == "-" ? "standard input" : path}, "cannot read: " + cause);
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
        text = trim(text);
        for (const std::string_view blank : {"\xC2\xA0", "\xEF\xBB\xBF", "\x1A"}) {
            if (text.starts_with(blank)) text.remove_prefix(blank.size());
            if (text.ends_with(blank)) text.remove_suffix(blank.size());
        }
    }
    return text;
}

bool is_visible_ascii(char c) { return static_cast<unsigned char>(c - '!') <= '~' - '!'; }

std::string_view trimmed_cell(const char* begin, const char* end) {
    const std::string_view text(begin, static_cast<std::size_t>(end - begin));
    return text.empty() || (is_visible_ascii(*begin) && is_visible_ascii(end[-1])) ? text : trim_cell(text);
}

constexpr std::size_t block_bytes = 64;

/// A bit for each byte of a block, the first byte lowest.
struct BlockMarks {
    std::uint64_t separators = 0, quotes = 0, line_ends = 0;
};

#ifdef __SSE2__
BlockMarks marks_of(const char* block, char separator) {
    BlockMarks marks;
#pragma GCC unroll 4
    for (unsigned at = 0; at < block_bytes; at += 16) {
        const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(block + at));
        const auto equal = [&](char c) { return _mm_cmpeq_epi8(bytes, _mm_set1_epi8(c)); };
        const auto bits = [&](__m128i found) {
            return static_cast<std::uint64_t>(_mm_movemask_epi8(found)) << at;
        };
        marks.separators |= bits(equal(separator));
        marks.quotes |= bits(equal('"'));
        marks.line_ends |= bits(_mm_or_si128(equal('\n'), equal('\r')));
    }
    return marks;
}
#else
BlockMarks marks_of(const char* block, char separator) {
    constexpr std::uint64_t ones = 0x0101010101010101U;
    BlockMarks marks;
    for (unsigned at = 0; at < block_bytes; at += 8) {
        std::uint64_t bytes = 0;
        std::memcpy(&bytes, block + at, sizeof bytes);
        const auto bits = [&](char c) {
            const std::uint64_t rest = bytes ^ ones * static_cast<unsigned char>(c);
            const std::uint64_t zeros = ~(((rest & ones * 0x7F) + ones * 0x7F) | rest) & ones * 0x80;
            return (zeros >> 7U) * 0x0102040810204080U >> 56U << at;
        };
        marks.separators |= bits(separator);
        marks.quotes |= bits('"');
        marks.line_ends |= bits('\n') | bits('\r');
    }
    return marks;
}
#endif

/// Sets the bits from each opening quote up to, but not including, its closing quote.
std::uint64_t between_quotes(std::uint64_t quotes) {
#pragma GCC unroll 6
    for (unsigned shift = 1; shift < 64; shift *= 2) quotes ^= quotes << shift;
    return quotes;
}

} // namespace

ByteSource open_bytes(const std::string& path) {
    std::FILE* opened = path == "-" ? stdin : std::fopen(path.c_str(), "rb");
    if (opened == nullptr) fail_reading(path);
    protect_input(path);
    const std::shared_ptr<std::FILE> file(opened, [](std::FILE* done) {
        if (done != stdin) std::fclose(done);
    });
    return [file, path](std::span<char> buffer) {
        const std::size_t count = std::fread(buffer.data(), 1, buffer.size(), file.get());
        if (std::ferror(file.get()) != 0) fail_reading(path);
        return count;
    };
}

ByteSource bytes_of(std::string_view text) {
    return [text](std::span<char> buffer) mutable {
        const std::size_t count = text.copy(buffer.data(), buffer.size());
        text.remove_prefix(count);
        return count;
    };
}

CsvReader::CsvReader(std::string name, ByteSource source)
    : name_(std::move(name)), source_(std::move(source)) {}

bool CsvReader::decode_more() {
    if (source_ended_) return false;
    std::size_t size = undecoded_;
    bytes_.resize(size + piece_bytes);
    while (size < bytes_.size() && !source_ended_) {
        const std::size_t count = source_(std::span(bytes_).subspan(size));
        source_ended_ = count == 0;
        size += count;
    }
    std::string_view rest(bytes_.data(), size);
    if (!decoder_) {
        if (rest.starts_with("PK\x03\x04") || rest.starts_with("\xD0\xCF\x11\xE0"))
            throw InputError({name_, 1, 1}, "this is a workbook or an archive, not a text table",
                             "save the sheet as CSV");
        if (rest.starts_with("\x1F\x8B"))
            throw InputError({name_, 1, 1}, "this file is compressed, not a text table",
                             "unpack it on the way: zcat FILE | apz run ... --traffic -");
        encoding_ = detect_encoding(rest);
        decoder_.emplace(encoding_);
    }
    const std::size_t known = text_.size();
    const std::size_t used = decoder_->decode(rest, source_ended_, text_);
    guessed_encoding_ |= encoding_ == Encoding::utf8 && text_.size() - known != used;
    undecoded_ = rest.size() - used;
    std::memmove(bytes_.data(), rest.data() + used, undecoded_);
    refuse_binary(known);
    return true;
}

void CsvReader::refuse_binary(std::size_t from) const {
    const std::size_t zero = text_.find('\0', from);
    if (zero == std::string::npos) return;
    Place where = place(std::string_view(text_).substr(zero, 1));
    where.source_line.clear();
    throw InputError(where, "a zero byte: this is not a text table", "save it as CSV, in UTF-8");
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
    throw InputError(place(std::string_view(text_).substr(row_at_, 1)),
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

/// False, with nothing consumed, unless the row is on one line and has quotes only right around its cells or
/// doubled inside them.
bool CsvReader::split_quickly() {
    const char* begin = text_.data() + at_;
    const char* const end = begin + std::min(text_.size() - at_, most_row_bytes);
    std::size_t count = 0;
    // What the previous block leaves for the first byte of this one.
    std::uint64_t inside = 0;
    std::uint64_t may_open = 1;
    std::uint64_t after_closing = 0;
    for (const char* block = begin; end - block > static_cast<std::ptrdiff_t>(block_bytes);
         block += block_bytes) {
        const BlockMarks marks = marks_of(block, separator_);
        const std::uint64_t in_row = marks.line_ends ^ (marks.line_ends - 1); // with its line end
        const std::uint64_t quoted = between_quotes(marks.quotes) ^ inside;
        const std::uint64_t closing = marks.quotes & ~quoted;
        const std::uint64_t ends = (marks.separators | marks.line_ends) & ~quoted;
        const std::uint64_t unusual = (marks.line_ends & quoted) |
                                      (marks.quotes & quoted & ~((ends | closing) << 1U | may_open)) |
                                      ((closing << 1U | after_closing) & ~(ends | marks.quotes));
        if ((unusual & in_row) != 0) return false;
        if (cells_.size() < count + block_bytes) cells_.resize(2 * count + block_bytes);
        Cell* const cells = cells_.data();
        for (std::uint64_t left = ends & in_row; left != 0; left &= left - 1) {
            const char* at = block + std::countr_zero(left);
            cells[count++] = *begin == '"' ? Cell{{begin + 1, static_cast<std::size_t>(at - begin - 2)}, true}
                                           : Cell{trimmed_cell(begin, at)};
            begin = at + 1;
        }
        if (marks.line_ends != 0) {
            cell_count_ = count;
            return end_row(begin - 1) == Split::whole;
        }
        inside = 0 - (quoted >> 63U);
        may_open = (ends | closing) >> 63U;
        after_closing = closing >> 63U;
    }
    return false;
}

/// Such logs have no rule for a quote inside a cell, so a cell ends only at a closing mark before a blank.
CsvReader::Split CsvReader::split_at_blanks() {
    constexpr auto npos = std::string_view::npos;
    const std::string_view whole = line();
    cell_count_ = 0;
    for (std::string_view rest = trim(whole); !rest.empty() || cell_count_ == 0;) {
        const char closer = rest.starts_with('"') ? '"' : rest.starts_with('[') ? ']' : '\0';
        std::size_t close = closer == '\0' ? npos : rest.find(closer, 1);
        while (close != npos && close + 1 < rest.size() && (rest[close + 1] > ' ' || rest[close - 1] == '\\'))
            close = rest.find(closer, close + 1);
        const std::size_t length = closer == '\0' ? std::min(rest.find_first_of(" \t"), rest.size())
                                                  : std::min(close, rest.size() - 1) + 1;
        if (cell_count_ == cells_.size()) cells_.resize(2 * cell_count_ + 16);
        cells_[cell_count_++] = {close == npos ? rest.substr(0, length) : rest.substr(1, close - 1)};
        rest = trim(rest.substr(length));
    }
    return Split::whole;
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
            cell = {trimmed_cell(begin, at)};
        }
        if (*at == separator) continue;
        cell_count_ = count;
        if (static_cast<std::size_t>(at - text_.data()) - at_ > most_row_bytes) refuse_long();
        return end_row(at);
    }
}

CsvReader::Split CsvReader::split_whole() {
    if (separator_ == blanks) return split_at_blanks();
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
    if (const Split result = separator_ != blanks && split_quickly() ? Split::whole : split_whole();
        result != Split::whole)
        throw InputError(place({open_quote_, 1}),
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

Place CsvReader::place(std::string_view text) const {
    const std::string_view rest = std::string_view(text_).substr(row_at_);
    const std::string_view before = rest.substr(0, text.data() - rest.data());
    const std::size_t start = before.find_last_of("\r\n") + 1;
    const std::string_view source = rest.substr(start, rest.find_first_of("\r\n", start) - start);
    const auto narrow = [](std::uint64_t count) {
        return static_cast<std::uint32_t>(std::min<std::uint64_t>(count, UINT32_MAX));
    };
    return {name_, narrow(row_line_ + count_breaks(before)), narrow(characters(before.substr(start)) + 1),
            narrow(std::max<std::size_t>(characters(text), 1)), std::string(source)};
}

} // namespace apz::support
