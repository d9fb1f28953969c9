#include "support/table/reader.hpp"

#include "support/table/heading.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace apz::support {
namespace {

/// A title without the `#` that some programs put before their header.
std::string_view title_of(std::span<const Cell> cells, std::size_t column) {
    const std::string_view text = cells[column].text;
    return trim(text.substr(column == 0 && text.starts_with('#') ? 1 : 0));
}

/// The line `sep=;` is how a file tells a spreadsheet its separator.
std::optional<char> declared_separator(std::string_view line) {
    if (line.starts_with('"')) line.remove_prefix(1);
    if (line.size() > 4 && lower(line.substr(0, 4)) == "sep=" && line[4] > ' ' && line[4] != '"')
        return line[4];
    return {};
}

std::size_t count_outside_quotes(std::string_view line, char wanted) {
    std::size_t count = 0;
    bool quoted = false;
    for (const char c : line) {
        quoted ^= c == '"';
        count += !quoted && c == wanted ? 1 : 0;
    }
    return count;
}

/// The separator that gives the most lines of `sample` at least `width` cells. Nothing if few lines have any.
std::optional<char> guess_separator(std::string_view sample, std::size_t width) {
    // At a tie the first wins, since a comma may be a decimal mark.
    constexpr std::string_view candidates = "\t;,|";
    std::array<std::size_t, candidates.size()> votes{};
    std::size_t lines = 0;
    while (!sample.empty()) {
        const std::string_view line = sample.substr(0, sample.find_first_of("\r\n"));
        sample.remove_prefix(std::min(line.size() + 1, sample.size()));
        if (const std::optional<char> declared = declared_separator(line)) return declared;
        if (trim(line).empty() || line.starts_with('#')) continue;
        ++lines;
        for (std::size_t at = 0; at < candidates.size(); ++at)
            if (count_outside_quotes(line, candidates[at]) + 1 >= std::max<std::size_t>(width, 2))
                ++votes[at];
    }
    const auto best = std::ranges::max_element(votes);
    if (*best == 0 || *best * 4 < lines) return {};
    return candidates[best - votes.begin()];
}

/// As `column_key(title) == key`, but it stops at the first difference.
bool has_key(std::string_view title, std::string_view key) {
    std::string_view rest = key;
    for (const char c : title) {
        if (c == ' ' || c == '-' || c == '_') continue;
        if (static_cast<unsigned char>(c) >= 0x80 || c == '\n' || c == '\r')
            return title.size() >= key.size() && column_key(title) == key;
        if (!rest.starts_with(c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c)) return false;
        rest.remove_prefix(1);
    }
    return rest.empty();
}

/// For a table of which only the first cell is wanted: whether its lines go on after a time in brackets or a
/// number. Other blanks may belong to a date.
bool has_more_after_blanks(std::string_view sample) {
    const std::string_view lines = trim(sample.substr(0, sample.find_last_of("\r\n")));
    const std::string_view line = lines.substr(lines.find_last_of("\r\n") + 1);
    const std::string_view word = line.substr(0, line.find(' '));
    const bool is_number =
        word.find_first_not_of("0123456789.") == std::string_view::npos && std::ranges::count(word, '.') <= 1;
    return line.starts_with('[') ||
           (is_number && word.size() > 2 && !word.ends_with('.') && std::ranges::count(line, ' ') > 1);
}

/// For a line whose quotes do not pair up, which may be a title as well as the first row.
bool is_like_data(std::string_view line, char separator, std::size_t width) {
    return line.find_first_of("0123456789") != std::string_view::npos &&
           static_cast<std::size_t>(std::ranges::count(line, separator)) + 1 >=
               std::max<std::size_t>(width, 2);
}

std::size_t filled_cells(std::span<const Cell> cells) {
    return std::ranges::count_if(cells, [](const Cell& cell) { return !cell.text.empty(); });
}

} // namespace

std::string shown_cell(std::string_view text) {
    std::size_t length = std::min<std::size_t>(text.size(), 40);
    while (length < text.size() && (static_cast<unsigned char>(text[length]) & 0xC0U) == 0x80U) ++length;
    return fmt::format("`{}{}`", text.substr(0, length), length < text.size() ? "..." : "");
}

Place Header::place(std::size_t column) const {
    Place where = line;
    where.column = columns[column].position;
    where.length = static_cast<std::uint32_t>(characters(columns[column].title));
    return where;
}

Header TableReader::header_from(std::span<const Cell> cells, char separator) const {
    Header header{csv_.place(cells.front().text), separator};
    if (cells.size() > Header::most_columns)
        throw InputError(header.line, fmt::format("the table has more than the limit of {} columns",
                                                  Header::most_columns));
    std::size_t position = header.line.column;
    const char* counted = cells.front().text.data();
    for (std::size_t column = 0; column < cells.size(); ++column) {
        const std::string_view title = title_of(cells, column);
        position += characters({counted, static_cast<std::size_t>(title.data() - counted)});
        counted = title.data();
        header.columns.push_back(
            {std::string(title), column_key(title), static_cast<std::uint32_t>(position)});
    }
    return header;
}

/// A line that has only some of the headings is kept in `header_`, if it is the nearest so far.
std::optional<Header> TableReader::try_header(std::span<const HeadingTest> wanted,
                                              std::string_view separators) {
    for (const char separator : separators) {
        std::span<const Cell> cells = csv_.peek(separator);
        // The mark that makes a header a comment is no column.
        if (separator == CsvReader::blanks && cells.size() > 1 &&
            (cells[0].text == "#" || lower(cells[0].text) == "#fields:"))
            cells = cells.subspan(1);
        const std::size_t matches = std::ranges::count_if(wanted, [&](const HeadingTest& test) {
            for (std::size_t column = 0; column < cells.size(); ++column)
                if (test(title_of(cells, column))) return true;
            return false;
        });
        if (matches == wanted.size()) return header_from(cells, separator);
        if (matches == 0 ||
            std::pair(matches, cells.size()) <= std::pair(nearest_matches_, header_.columns.size()))
            continue;
        nearest_matches_ = matches;
        header_ = header_from(cells, separator);
    }
    return {};
}

bool TableReader::find_header(std::span<const HeadingTest> wanted, bool may_use_blanks) {
    std::string usual = ",;\t|";
    if (may_use_blanks && !guess_separator(csv_.sample(), wanted.size())) usual += CsvReader::blanks;
    std::string separators = usual;
    std::optional<Header> found; // One in a comment counts if no plain header follows.
    for (std::size_t above = 0; above <= Header::most_lines_above && !csv_.at_end(); ++above) {
        const std::string line(trim(csv_.line()));
        const bool comment = line.empty() || line.starts_with('#');
        if (!line.empty() && header_.line.line == 0) header_.line = csv_.place(csv_.line());
        if (const std::optional<char> declared = declared_separator(line)) separators = *declared + usual;
        std::optional<Header> header = line.empty() ? std::nullopt : try_header(wanted, separators);
        if (header && !comment) {
            csv_.next();
            found = std::move(header);
            break;
        }
        if (found && !comment) break;
        if (header)
            found = std::move(header);
        else if (!line.empty())
            ++skipped_lines_;
        csv_.skip_line();
    }
    if (!found) return false;
    header_ = std::move(*found);
    use_separator(header_.separator);
    return true;
}

bool TableReader::find_data(std::size_t width, const RowTest& is_data) {
    const std::optional<char> guessed = guess_separator(csv_.sample(), width);
    const char separator =
        guessed.value_or(width > 1 || has_more_after_blanks(csv_.sample()) ? CsvReader::blanks : ';');
    if (guessed) width = std::max<std::size_t>(width, 2);
    std::array<Header, 2> above; // The last two lines that are wide enough, the later one first.
    const auto titles = [](const Header& header) {
        return std::ranges::count_if(header.columns,
                                     [](const Column& column) { return !column.title.empty(); });
    };
    for (std::size_t line = 0; line <= Header::most_lines_above && !csv_.at_end(); ++line, csv_.skip_line()) {
        if (header_.line.line == 0 && !trim(csv_.line()).empty()) header_.line = csv_.place(csv_.line());
        const bool comment = csv_.front() == '#' && at_comment();
        const std::span<const Cell> cells = csv_.peek(separator);
        if (cells.empty() && !comment && is_like_data(csv_.line(), separator, width))
            csv_.next(); // It throws.
        if (filled_cells(cells) == 0) continue;
        if (cells.size() < width || comment || !is_data(cells)) {
            ++skipped_lines_;
            if (cells.size() >= width && !(comment && separator == CsvReader::blanks))
                above[1] = std::exchange(above[0], header_from(cells, separator));
            continue;
        }
        const bool has_units = above[1].columns.size() == cells.size() && titles(above[1]) > 1 &&
                               titles(above[1]) >= titles(above[0]) &&
                               above[1].line.line + 1 == above[0].line.line;
        if (has_units) units_ = std::exchange(above[0], above[1]);
        if (above[0].columns.size() >= cells.size()) {
            header_ = std::move(above[0]);
            --skipped_lines_;
        }
        use_separator(separator);
        return true;
    }
    return false;
}

void TableReader::use_separator(char separator) {
    header_.separator = separator;
    csv_.peek(separator);
    // A program that writes decimal commas does not separate by commas.
    if (separator == ',') numbers_.presume_point();
}

void TableReader::set_key_column(std::size_t column, bool first_is_free_text) {
    key_column_ = column;
    first_is_free_text_ = first_is_free_text;
}

/// `#N/A` and `#FF` are cells, and so may be anything in a first column of free text.
bool TableReader::at_comment() {
    const std::string_view line = csv_.line();
    if (line.starts_with("```") || (is_comment_ && is_comment_(line))) return true;
    if (!line.starts_with('#')) return false;
    const std::string_view first = line.substr(0, line.find(header_.separator));
    if (first.size() == line.size() || first.size() == 1 || first.find(' ') != std::string_view::npos)
        return true;
    return !first_is_free_text_ && first[1] != '#' && (first[1] < 'A' || first[1] > 'Z');
}

/// A spreadsheet saves a comment as a row, perhaps in quotes.
bool TableReader::is_blank_or_comment() const {
    if (!cell(key_column_).empty() && (key_column_ != 0 || !cell(0).starts_with("# "))) return false;
    const auto filled = std::ranges::find_if(row_, [](const Cell& c) { return !trim(c.text).empty(); });
    return filled == row_.end() || trim(filled->text).starts_with("# ");
}

bool TableReader::repeats(const Header& header) const {
    if (row_.size() != header.columns.size()) return false;
    for (std::size_t column = row_.size() - 1; column > 0; --column)
        if (!has_key(cell(column), header.columns[column].key)) return false;
    return has_key(title_of(row_, 0), header.columns[0].key);
}

bool TableReader::next() {
    while (!csv_.at_end()) {
        if ((csv_.front() == '#' || csv_.front() == '`' || is_comment_) && at_comment()) {
            csv_.skip_line();
            ++skipped_lines_;
            continue;
        }
        row_ = csv_.next();
        if (!is_blank_or_comment() && !repeats(header_) && !repeats(units_)) return true;
        if (filled_cells(row_) > 0) ++skipped_lines_;
    }
    return false;
}

void TableReader::keep_as_units() {
    units_ = header_from(row_, header_.separator);
    ++skipped_lines_;
}

void TableReader::look_ahead(const std::function<bool()>& done) {
    const std::uint64_t skipped = skipped_lines_;
    csv_.mark();
    while (!done() && next()) {
    }
    csv_.rewind();
    row_ = csv_.next();
    skipped_lines_ = skipped;
}

std::string TableReader::describe(std::size_t column) const {
    const bool titled = column < header_.columns.size() && !header_.columns[column].title.empty();
    return fmt::format("{} in column {}", shown_cell(cell(column)),
                       titled ? shown_cell(header_.columns[column].title) : std::to_string(column + 1));
}

std::optional<Diagnostic> TableReader::check_width() const {
    for (std::size_t column = header_.columns.size(); column < row_.size(); ++column)
        if (!cell(column).empty())
            return Diagnostic{Severity::error, place(column),
                              fmt::format("this row has {} cells, and the header only {}", row_.size(),
                                          header_.columns.size()),
                              "a cell that holds the separator, as a decimal comma may, needs double quotes"};
    return {};
}

} // namespace apz::support
