#include "runtime/traffic/header.hpp"

#include "apz/object/limits.hpp"
#include "runtime/traffic/cells.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

using support::InputError;

/// A title without the `#` that some programs put before their header.
std::string_view title_of(std::span<const Cell> cells, std::size_t column) {
    const std::string_view text = cells[column].text;
    return support::trim(text.substr(column == 0 && text.starts_with('#') ? 1 : 0));
}

/// The unit that `time`, `time_ms`, `time (ms)`, `time [ms]` or `time in ms` gives bare numbers.
std::optional<std::uint64_t> time_unit(std::string_view title) {
    if (support::lower(title.substr(0, 4)) != "time") return {};
    if (title.size() == 4) return cp::second.ns;
    std::string unit = support::lower(title.substr(4));
    for (char& c : unit)
        if (std::string_view("_-/()[],").find(c) != std::string_view::npos) c = ' ';
    const std::string_view name = support::trim(unit);
    if (name.data() == unit.data()) return {};
    return unit_named(name.substr(name.starts_with("in ") ? 3 : 0));
}

cp::Word datum_index(std::string_view key) {
    if (key.size() < 2 || key.size() > 3 || key[0] != 'D' || key[1] < '1' || key[1] > '9') return cp::none;
    const std::uint64_t place = support::parse_unsigned(key.substr(1)).value_or(0);
    return place >= 1 && place <= cp::limits::signal_data ? static_cast<cp::Word>(place - 1) : cp::none;
}

struct Required {
    bool time = false, signal = false;
};

Required required_in(std::span<const Cell> cells) {
    Required found;
    for (std::size_t column = 0; column < cells.size(); ++column) {
        const std::string_view title = title_of(cells, column);
        found.time |= time_unit(title).has_value();
        found.signal |= title.size() == 6 && support::lower(title) == "signal";
    }
    return found;
}

Header make_header(const CsvReader& csv, std::span<const Cell> cells, char separator) {
    Header header{csv.place(cells.front().text), separator};
    if (cells.size() > Header::most_columns)
        throw InputError(header.line, fmt::format("the table has more than the limit of {} columns",
                                                  Header::most_columns));
    std::size_t position = header.line.column;
    const char* counted = cells.front().text.data();
    for (std::size_t column = 0; column < cells.size(); ++column) {
        const std::string_view title = title_of(cells, column);
        position += support::characters({counted, static_cast<std::size_t>(title.data() - counted)});
        counted = title.data();
        const std::string key = column_key(title);
        header.columns.push_back(
            {std::string(title), key, datum_index(key), static_cast<std::uint32_t>(position)});
        const std::optional<std::uint64_t> unit_ns = time_unit(title);
        std::size_t* role = unit_ns           ? &header.time
                            : key == "SIGNAL" ? &header.signal
                            : key == "BLOCK"  ? &header.block
                                              : nullptr;
        if (role == nullptr) continue;
        if (*role != Header::absent)
            throw InputError(
                header.place(column),
                fmt::format("the columns `{}` and `{}` mean the same", header.columns[*role].title, title),
                "rename or remove one; a datum with such a name goes in d1 to d25");
        *role = column;
        header.unit_ns = unit_ns.value_or(header.unit_ns);
    }
    return header;
}

/// Looks at the lines above the header, and keeps what explains a failure best.
class Search {
public:
    explicit Search(CsvReader& csv) : csv_(csv) {}

    Header run() {
        for (std::size_t above = 0; above <= Header::most_lines_above && !csv_.at_end(); ++above) {
            const std::string line(support::trim(csv_.line()));
            const bool remark = line.empty() || line.starts_with('#');
            if (!line.empty() && !first_) first_ = csv_.place(csv_.line());
            note_separator(line);
            std::optional<Header> header = try_line(line);
            if (header && !remark) {
                csv_.next();
                return std::move(*header);
            }
            if (header) commented_ = std::move(header);
            if (commented_ && !remark) break;
            csv_.skip_line();
        }
        if (!commented_) refuse();
        csv_.peek(commented_->separator);
        return std::move(*commented_);
    }

private:
    /// The line `sep=;` is how a file tells a spreadsheet its separator.
    void note_separator(std::string_view line) {
        if (line.starts_with('"')) line.remove_prefix(1);
        if (line.size() > 4 && support::lower(line.substr(0, 4)) == "sep=" && line[4] > ' ' && line[4] != '"')
            separators_ = line[4] + separators_.substr(separators_.size() - 4);
    }

    std::optional<Header> try_line(const std::string& line) {
        // A line is split only if it may be the header, which keeps long titles cheap.
        const std::string lower = support::lower(line);
        if (lower.find("time") == std::string::npos && lower.find("signal") == std::string::npos) return {};
        for (const char separator : separators_) {
            const std::span<const Cell> cells = csv_.peek(separator);
            const Required found = required_in(cells);
            if (found.time && found.signal) return make_header(csv_, cells, separator);
            if (found.time == found.signal || cells.size() <= nearest_cells_) continue;
            nearest_cells_ = cells.size();
            nearest_ = csv_.place(cells.front().text);
            lacks_time_ = found.signal;
        }
        return {};
    }

    [[noreturn]] void refuse() const {
        const std::string hint =
            "a table begins with a line such as `time,signal,d1,d2`; the time's unit may "
            "be given as in `time_ms` or `time (ms)`";
        if (nearest_)
            throw InputError(*nearest_,
                             fmt::format("the header has no `{}` column", lacks_time_ ? "time" : "signal"),
                             hint);
        if (!first_) throw InputError({csv_.name(), 1, 1}, "the table is empty", hint);
        throw InputError(*first_,
                         fmt::format("no header with the columns `time` and `signal` is found{}",
                                     csv_.at_end() ? ""
                                                   : fmt::format(" within the limit of {} lines above it",
                                                                 Header::most_lines_above)),
                         hint);
    }

    CsvReader& csv_;
    std::string separators_ = ",;\t|";
    std::optional<Header> commented_; ///< It counts if no plain header follows.
    std::optional<support::Place> first_, nearest_;
    std::size_t nearest_cells_ = 0;
    bool lacks_time_ = false;
};

} // namespace

support::Place Header::place(std::size_t column) const {
    support::Place where = line;
    where.column = columns[column].position;
    where.length = static_cast<std::uint32_t>(support::characters(columns[column].title));
    return where;
}

bool Header::is_repeated_by(std::span<const Cell> cells) const {
    if (cells.size() != columns.size()) return false;
    for (std::size_t column = 0; column < cells.size(); ++column)
        if (column_key(title_of(cells, column)) != columns[column].key) return false;
    return true;
}

Header read_header(CsvReader& csv) { return Search(csv).run(); }

std::string column_key(std::string_view title) {
    std::string key = support::upper(title);
    std::erase_if(key, [](char c) { return c == ' ' || c == '-' || c == '_'; });
    return key;
}

} // namespace apz::runtime::traffic
