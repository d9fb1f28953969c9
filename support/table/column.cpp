#include "support/table/column.hpp"

#include "support/quantity.hpp"
#include "support/table/heading.hpp"
#include "support/table/named_table.hpp"
#include "support/table/scanner.hpp"

#include <fmt/format.h>

namespace apz::support {
namespace {

using ValueParser = std::function<std::optional<std::uint64_t>(const std::string& plain,
                                                               std::optional<std::uint64_t> unit_ns)>;

bool begins_like_number(std::string_view text) { return text.find_first_of("0123456789.+-") == 0; }

/// The lines above the first value are titles, a heading, and perhaps a row of units or types under it.
class ColumnHeading {
public:
    /// False if the line is a value, or was meant as one.
    bool take(std::string_view text, std::uint32_t line) {
        const bool is_under = !title.empty() && line == line_ + 1;
        if (is_under && text.find_first_not_of('-') == std::string_view::npos) return true;
        if (begins_like_number(text) || is_null(text) || ++lines_ > Header::most_lines_above) return false;
        const std::optional<std::uint64_t> unit =
            is_under && unit_named(text) ? unit_named(text) : heading_unit(text);
        const std::string word = upper(text.substr(0, text.find('(')));
        if (is_under && (word == "INTEGER" || word == "INT" || word == "FLOAT" || word == "DOUBLE" ||
                         word == "DECIMAL" || word == "NUMBER"))
            return true;
        if (is_under && unit_ns && !unit) return false;
        title = text;
        unit_ns = unit;
        line_ = line;
        return true;
    }

    std::string title;
    std::optional<std::uint64_t> unit_ns;

private:
    std::uint32_t line_ = 0;
    std::size_t lines_ = 0;
};

/// `H:MM:SS`, perhaps with decimals.
std::optional<std::uint64_t> parse_clock_span(std::string_view text) {
    Scanner in{text};
    const Scanner::Digits hours = in.digits(5);
    const Scanner::Digits minutes = in.take(':') ? in.digits(2) : Scanner::Digits{};
    if (hours.count == 0 || minutes.count != 2 || !in.take(':')) return {};
    const std::optional<std::uint64_t> ns = parse_time_ns(in.rest);
    constexpr std::uint64_t minute_ns = 60 * NumberReader::billion;
    if (!ns || *ns >= minute_ns || minutes.value > 59) return {};
    return (hours.value * 60 + minutes.value) * minute_ns + *ns;
}

std::vector<std::uint64_t> read_column(const std::string& path, ByteSource bytes, const ValueParser& parse,
                                       std::string_view expected) {
    TableReader table(path, std::move(bytes));
    // A comma is a decimal mark, unless a spreadsheet has ended the lines with one.
    const std::string_view sample = table.csv().sample();
    const std::string_view lines = trim(sample.substr(0, sample.find_last_of("\r\n")));
    const bool has_decimal_commas = sample.find(',') != std::string_view::npos && !lines.ends_with(',');
    table.use_separator(lines.ends_with(',') ? ',' : ';');
    if (!has_decimal_commas) table.numbers().presume_point();
    std::vector<std::uint64_t> values;
    ColumnHeading heading;
    bool looked_ahead = false;
    while (table.next()) {
        std::string_view text = table.cell(0);
        while (text.ends_with(',')) text.remove_suffix(1);
        if (values.empty() && heading.take(text, table.place(0).line)) continue;
        const bool two_headings =
            heading.title.find(',') != std::string::npos && table.cell(0).find(',') != std::string::npos;
        if (two_headings || !table.cell(1).empty())
            throw InputError(table.place(two_headings ? 0 : 1), "this file has more than one column",
                             "keep only the column of the observed values");
        const std::optional<std::uint64_t> value = parse(plain_cell(table, 0, looked_ahead), heading.unit_ns);
        if (!value)
            throw InputError(table.place(0),
                             fmt::format("{} is not {}", shown_cell(table.cell(0)), expected));
        if (values.size() == most_column_values)
            throw InputError(table.place(0),
                             fmt::format("there are more than the limit of {} values", most_column_values),
                             "a random sample of them will do");
        values.push_back(*value);
    }
    if (values.empty())
        throw InputError({path, 1, 1}, "the file has no values", "write one number on each line");
    return values;
}

} // namespace

std::vector<std::uint64_t> read_number_column(const std::string& path, std::uint64_t most) {
    const auto parse = [&](const std::string& plain,
                           std::optional<std::uint64_t>) -> std::optional<std::uint64_t> {
        const bool has_unit = plain.empty() || Scanner::is_letter(plain.back());
        const std::optional<std::uint64_t> value = has_unit ? std::nullopt : parse_time_ns(plain, 1);
        return value && *value <= most ? value : std::nullopt;
    };
    return read_column(path, open_bytes(path), parse, fmt::format("a number from 0 to {}", most));
}

std::vector<std::uint64_t> read_time_column(const std::string& path, ByteSource bytes,
                                            std::uint64_t bare_unit_ns) {
    const auto parse = [&](const std::string& plain, std::optional<std::uint64_t> unit_ns) {
        return plain.find(':') == std::string::npos ? parse_time_ns(plain, unit_ns.value_or(bare_unit_ns))
                                                    : parse_clock_span(plain);
    };
    return read_column(path, std::move(bytes), parse, "a length of time, such as 1.5, 20ms or 0:02:30");
}

} // namespace apz::support
