// The one reader of tables, for traffic, parameters, costs and observed values.
//
// On top of the rows that CsvReader splits, it finds the separator and the header, and skips what is no data:
// titles, comments, empty rows, and the header again where files were joined. What the cells mean is for its
// callers. A file that cannot be split into cells is an InputError.
#pragma once

#include "support/table/csv.hpp"
#include "support/table/numbers.hpp"
#include "support/words.hpp"

namespace apz::support {

struct Column {
    std::string title;          ///< As written.
    std::string key;            ///< See `column_key`.
    std::uint32_t position = 1; ///< In its line, in characters.
};

struct Header {
    /// Titles and export details are a few lines. Past this many, the file is something else.
    static constexpr std::size_t most_lines_above = 1000;
    /// As in a spreadsheet.
    static constexpr std::size_t most_columns = 16'384;

    Place line;
    char separator = ',';
    std::vector<Column> columns; ///< None if the table has no header.

    Place place(std::size_t column) const;
};

class TableReader {
public:
    using HeadingTest = std::function<bool(std::string_view title)>;
    using RowTest = std::function<bool(std::span<const Cell>)>;

    TableReader(std::string name, ByteSource bytes) : csv_(std::move(name), std::move(bytes)) {}

    // One of these three comes first.

    /// Reads up to and including the first line that has a heading for each test. If there is none, the
    /// result is false, and header() is the line that came nearest, or has no columns and the place of the
    /// first text.
    bool find_header(std::span<const HeadingTest> wanted, bool may_use_blanks = false);
    /// For a table that may have no header: goes to the first row of at least `width` cells that `is_data`
    /// accepts. A line of as many cells above it is the header, and `units()` is a line between the two.
    bool find_data(std::size_t width, const RowTest& is_data);
    /// For a file whose separator is known. Every line is a row.
    void use_separator(char separator);

    /// A row with text in this column is data, even if it begins with `# `. In any other first column, a text
    /// such as `#1` is a cell and no comment, unless `first_is_free_text` is false.
    void set_key_column(std::size_t column, bool first_is_free_text);
    /// Lines for which this holds are comments too.
    void set_comment_test(std::function<bool(std::string_view line)> test) { is_comment_ = std::move(test); }

    /// Moves to the next row of data. False at the end.
    bool next();
    /// Takes the current row as one of types or units: see `units`.
    void keep_as_units();
    /// Calls `done` for this row and those after it until it returns true, and comes back to this row.
    void look_ahead(const std::function<bool()>& done);

    std::span<const Cell> row() const { return row_; }
    /// Trimmed, with any quotes still doubled. A cell that the row lacks is empty, and stands at the row's
    /// end.
    std::string_view cell(std::size_t column) const {
        if (column >= row_.size()) return row_.back().text.substr(row_.back().text.size());
        const std::string_view text = row_[column].text;
        return row_[column].quoted && !text.empty() && (text.front() <= ' ' || text.back() <= ' ')
                   ? trim(text)
                   : text;
    }
    /// Exactly as it was meant.
    std::string text(std::size_t column) const {
        return column < row_.size() ? csv_.unquote(row_[column]) : "";
    }
    Place place(std::size_t column) const { return csv_.place(cell(column)); }
    /// The start of a message about a cell, such as "`x` in column `time`".
    std::string describe(std::size_t column) const;
    /// The error for a row with text beyond the header's last column, if it has any.
    std::optional<Diagnostic> check_width() const;

    const Header& header() const { return header_; }
    /// A row of types or units under the header, as a header of its own. It has no columns if there is none.
    const Header& units() const { return units_; }
    /// The lines that were no data, but for the header and empty ones.
    std::uint64_t skipped_lines() const { return skipped_lines_; }
    CsvReader& csv() { return csv_; }
    NumberReader& numbers() { return numbers_; }

private:
    Header header_from(std::span<const Cell> cells, char separator) const;
    std::optional<Header> try_header(std::span<const HeadingTest> wanted, std::string_view separators);
    bool at_comment();
    bool is_blank_or_comment() const;
    bool repeats(const Header& header) const;

    CsvReader csv_;
    Header header_, units_;
    std::size_t nearest_matches_ = 0;
    std::size_t key_column_ = 0;
    bool first_is_free_text_ = false;
    std::function<bool(std::string_view)> is_comment_;
    std::span<const Cell> row_;
    NumberReader numbers_;
    std::uint64_t skipped_lines_ = 0;
};

/// A cell's text for a message: in backquotes, and cut short if it is long.
std::string shown_cell(std::string_view text);

} // namespace apz::support
