// A stream of separated values, in any encoding and with any line ends, read in constant memory.
#pragma once

#include "runtime/traffic/spool.hpp"
#include "support/decode.hpp"
#include "support/diagnostics.hpp"

#include <array>
#include <functional>
#include <optional>

namespace apz::runtime::traffic {

/// Fills the start of a buffer, and says with how many bytes: 0 at the end.
using ByteSource = std::function<std::size_t(std::span<char>)>;

/// The bytes of a file or pipe; `-` is standard input. It, and the source, throw support::InputError.
ByteSource open_bytes(const std::string& path);

struct Cell {
    /// Without the spaces or quotes around it. A quote inside a quoted cell is still doubled.
    std::string_view text;
    bool quoted = false;
};

/// What cannot be split into cells is a support::InputError. Cells are good until the next row is read.
class CsvReader {
public:
    /// Room for a spreadsheet's 16,384 columns, and small enough to refuse an endless line at once.
    static constexpr std::size_t most_row_bytes = 1U << 20U;

    CsvReader(std::string name, ByteSource source);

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
    /// A cell's text as it was meant.
    std::string unquote(const Cell& cell) const;

    /// `rewind` makes the row that was read last before `mark` the next one. What lies between is spooled.
    void mark();
    void rewind();

    /// Of text in the row that was read or peeked last.
    support::Place place(std::string_view text) const;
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
    bool split_plain();
    Split split();
    Split split_whole();
    Split take_quoted(const char*& at, Cell& cell);
    Split end_row(const char* at);
    void begin_row();
    [[noreturn]] void refuse_long() const;

    std::string name_;
    ByteSource source_;
    std::optional<support::Decoder> decoder_;
    support::Encoding encoding_ = support::Encoding::utf8;
    bool guessed_encoding_ = false;
    std::string bytes_; ///< Read and not decoded.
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

} // namespace apz::runtime::traffic
