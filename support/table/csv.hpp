// Splits a stream of separated values into rows and cells, in any encoding and with any line ends.
//
// The stream is decoded to UTF-8 in pieces, and a cell is a view into the current piece, so memory is
// constant and nothing is copied. Most rows take a quick path that finds the separators of 64 bytes at once.
// A row that is unusual, or that the end of the piece cuts, takes the general path, which goes byte by byte.
#pragma once

#include "support/decode.hpp"
#include "support/diagnostics.hpp"
#include "support/table/spool.hpp"

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <span>

namespace apz::support {

/// Fills the start of a buffer, and says with how many bytes: 0 at the end.
using ByteSource = std::function<std::size_t(std::span<char>)>;

/// The bytes of a file or pipe; `-` is standard input. It, and the source, throw InputError.
ByteSource open_bytes(const std::string& path);
/// The bytes of `text`, which must outlive the source.
ByteSource bytes_of(std::string_view text);

struct Cell {
    /// Without the spaces or quotes around it. A quote inside a quoted cell is still doubled.
    std::string_view text;
    bool quoted = false;
};

/// What cannot be split into cells is a InputError. Cells are good until the next row is read.
class CsvReader {
public:
    /// Room for a spreadsheet's 16,384 columns, and small enough to refuse an endless line at once.
    static constexpr std::size_t most_row_bytes = 1U << 20U;

    /// As a separator: any run of spaces and tabs, as in a web server's log. `[...]` then encloses a cell
    /// too.
    static constexpr char blanks = ' ';

    CsvReader(std::string name, ByteSource source);

    /// The text ahead that is already decoded: at first, some 64 KiB. It is not consumed.
    std::string_view sample() { return at_end() ? std::string_view() : std::string_view(text_).substr(at_); }
    /// The next line, without its end. It is not consumed.
    std::string_view line();
    void skip_line();
    /// The next row as it is with that separator, which stays in force. It is not consumed. No cells if
    /// its quotes do not pair up.
    std::span<const Cell> peek(char separator);

    bool at_end() { return at_ == text_.size() && !refill(); }
    /// The next row's first byte, unless at_end.
    char front() const { return text_[at_]; }
    /// Reads the next row, unless at_end.
    std::span<const Cell> next();
    /// False if the row that was read last ends the stream with no line end.
    bool has_line_end() const {
        return row_end_ > 0 && (text_[row_end_ - 1] == '\n' || text_[row_end_ - 1] == '\r');
    }
    /// A cell's text, with doubled quotes made single.
    std::string unquote(const Cell& cell) const;

    /// `rewind` makes the row that was read last before `mark` the next one. What lies between is spooled.
    void mark();
    void rewind();

    /// Of text in the row that was read or peeked last.
    Place place(std::string_view text) const;
    const std::string& name() const { return name_; }
    /// True once a byte that is not UTF-8 has been taken for Windows-1252.
    bool guessed_encoding() const { return guessed_encoding_; }

private:
    enum class Split : std::uint8_t { whole, cut_off, open_quote, text_after_quote };
    struct Replay {
        std::unique_ptr<Spool> spool;
        std::uint64_t offset = 0;
    };

    bool refill();
    bool decode_more();
    void refuse_binary(std::size_t from) const;
    bool split_quickly();
    Split split_at_blanks();
    Split split();
    Split split_whole();
    Split take_quoted(const char*& at, Cell& cell);
    Split end_row(const char* at);
    void begin_row();
    [[noreturn]] void refuse_long() const;

    std::string name_;
    ByteSource source_;
    std::optional<Decoder> decoder_;
    Encoding encoding_ = Encoding::utf8;
    bool guessed_encoding_ = false;
    std::string bytes_;
    std::size_t undecoded_ = 0; ///< At the start of `bytes_`: a character that the last piece cut.
    bool source_ended_ = false;
    std::vector<Replay> replays_; ///< Text that comes before the source's; the last one first.
    std::unique_ptr<Spool> marked_;
    std::uint64_t marked_line_ = 0;

    std::string text_;
    std::size_t at_ = 0;
    std::uint64_t line_ = 1; ///< Of `at_`.
    bool ended_ = false;     ///< Nothing follows `text_`.

    char separator_ = ',';
    std::array<bool, 256> ends_cell_{};
    std::vector<Cell> cells_;
    std::size_t cell_count_ = 0;
    std::size_t row_at_ = 0, row_end_ = 0;
    std::uint64_t row_line_ = 1, row_breaks_ = 0;
    const char* open_quote_ = nullptr; ///< Of the cell that is being split.
};

} // namespace apz::support
