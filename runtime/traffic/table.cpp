#include "runtime/traffic/table.hpp"

#include "apz/object/limits.hpp"
#include "apz/state/signal.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/traffic/header.hpp"
#include "support/words.hpp"

#include <cstring>
#include <fmt/format.h>
#include <map>

namespace apz::runtime::traffic {
namespace {

constexpr std::uint64_t hour_ns = cp::minute.ns * 60;

/// Where one signal's data are in a row.
struct Layout {
    struct Source {
        std::size_t column = 0;
        cp::Word index = 0;
    };

    const cp::SignalDescription* signal = nullptr; ///< Null if the name is wrong, which has been reported.
    cp::Route route{};
    std::vector<Source> sources;
    std::vector<std::size_t> spare; ///< The columns of other signals' data.
};

/// A cell's text for a message.
std::string shown(std::string_view text) {
    const std::string_view beginning = cp::cut(text, 40);
    return fmt::format("`{}{}`", beginning, beginning.size() < text.size() ? "..." : "");
}

/// Western text has few letters beyond ASCII. Russian or Japanese that is read as Windows-1252 has little
/// else.
bool looks_garbled(std::string_view text) {
    const std::size_t beyond = std::ranges::count_if(text, [](unsigned char c) { return c >= 0xC0; });
    return beyond >= 3 && 5 * beyond >= 2 * support::characters(text);
}

/// From the first and last four bytes, since a loop over all would cost more than it saves.
std::size_t name_hash(std::string_view name) {
    std::array<std::uint32_t, 2> ends{static_cast<unsigned char>(name.front()),
                                      static_cast<unsigned char>(name.back())};
    if (name.size() >= sizeof ends[0]) {
        std::memcpy(&ends[0], name.data(), sizeof ends[0]);
        std::memcpy(&ends[1], name.data() + name.size() - sizeof ends[1], sizeof ends[1]);
    }
    return ((std::uint64_t{ends[0]} << 32U | ends[1]) + name.size()) * 0x9E3779B97F4A7C15U >> 48U;
}

class TableReader {
public:
    TableReader(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                support::Diagnostics& diagnostics)
        : csv_(name, std::move(bytes)), header_(read_header(csv_)), stores_(stores),
          diagnostics_(diagnostics), table_{name} {
        values_.set_unit(header_.unit_ns);
        // A program that writes decimal commas does not separate by commas.
        if (header_.separator == ',') values_.presume_point();
        find_data_columns();
    }

    Table read() {
        while (errors_ < Table::most_errors && next_row()) take_row();
        if (errors_ >= Table::most_errors)
            diagnostics_.note({table_.name}, fmt::format("the check ends after {} errors", errors_));
        check_midnight();
        warn_of_columns();
        if (errors_ > 0) return {table_.name};
        warn_of_times();
        table_.rows = in_order_ ? writer_.take() : sorted(writer_.take());
        return std::move(table_);
    }

private:
    struct Remembered {
        std::string signal, block;
        const Layout* layout = nullptr;
    };
    struct ColumnUse {
        bool taken = false;                  ///< By a signal of the table.
        std::optional<support::Place> stray; ///< The first value on a row whose signal has no such datum.
        std::string stray_signal;
    };

    void error(std::string_view text, std::string message, std::string hint = {}) {
        ++errors_;
        diagnostics_.error(csv_.place(text), std::move(message), std::move(hint));
    }

    void find_data_columns() {
        for (const cp::GsdtRow& row : stores_.program->gsdt)
            if (row.lsn != cp::none && number(row.signal) >= cp::builtin::count)
                for (const cp::Datum& datum : stores_.program->signals[number(row.signal)].data)
                    datum_names_.emplace(column_key(datum.name), datum.name);
        for (std::size_t at = 0; at < header_.columns.size(); ++at) {
            const Column& column = header_.columns[at];
            if (header_.is_data(at) && (column.datum != cp::none || datum_names_.contains(column.key)))
                data_columns_.push_back(at);
            else if (column.title.empty())
                untitled_columns_.push_back(at);
        }
        uses_.resize(header_.columns.size());
    }

    // Rows

    /// `#N/A` and `#FF` are cells, and so may be anything in a first column of free text.
    bool at_remark() {
        const std::string_view line = csv_.line();
        if (line.starts_with("```")) return true;
        if (!line.starts_with('#')) return false;
        const std::string_view cell = line.substr(0, line.find(header_.separator));
        if (cell.size() == line.size() || cell.size() == 1 || cell.find(' ') != std::string_view::npos)
            return true;
        return !header_.is_data(0) && cell[1] != '#' && (cell[1] < 'A' || cell[1] > 'Z');
    }

    bool next_row() {
        while (!csv_.at_end()) {
            if ((csv_.front() == '#' || csv_.front() == '`') && at_remark()) {
                csv_.skip_line();
                continue;
            }
            row_ = csv_.next();
            if (!cell(header_.signal).empty()) return true;
            const auto filled =
                std::ranges::find_if(row_, [](const Cell& c) { return !support::trim(c.text).empty(); });
            if (filled != row_.end() && !support::trim(filled->text).starts_with("# ")) return true;
        }
        return false;
    }

    /// A row may end early. The empty text then stands at its end.
    std::string_view cell(std::size_t column) const {
        if (column >= row_.size()) return row_.back().text.substr(row_.back().text.size());
        return row_[column].quoted ? support::trim(row_[column].text) : row_[column].text;
    }

    void take_row() {
        if (row_.size() > header_.columns.size() && !check_width()) return;
        const Layout* layout = find_layout();
        if (layout == nullptr) {
            if (cell(header_.signal).empty())
                error(cell(header_.signal), "this row has no signal",
                      fmt::format("cells are separated by {}, as in the header; a comment begins with `# `",
                                  header_.separator == '\t' ? "tabs" : shown({&header_.separator, 1})));
            return;
        }
        CellTime time;
        bool timed = false;
        if (cell(header_.time).empty())
            error(cell(header_.time), "this row has no time");
        else
            timed = read_cell(header_.time, [&](std::string_view text) { time = values_.time(text); });
        if (timed) note_time(time);
        if (layout->signal == nullptr) return;
        take_data(*layout);
        if (errors_ == 0) writer_.add(time.ns, layout->route, data_);
    }

    bool check_width() {
        for (std::size_t column = header_.columns.size(); column < row_.size(); ++column) {
            if (cell(column).empty()) continue;
            error(cell(column),
                  fmt::format("this row has {} cells, and the header only {}", row_.size(),
                              header_.columns.size()),
                  "a cell that holds the separator, as a decimal comma may, needs double quotes");
            return false;
        }
        return true;
    }

    // Cells

    template <class Read> bool read_cell(std::size_t column, Read read) {
        for (;;) {
            try {
                read(cell(column));
                return true;
            } catch (const BadCell& bad) {
                if (!settle(column, bad)) return false;
            }
        }
    }

    /// True if the cell is worth another try. Otherwise it has been reported.
    bool settle(std::size_t column, const BadCell& bad) {
        const std::string message = fmt::format("{} in column `{}` {}", shown(cell(column)),
                                                header_.columns[column].title, bad.cause);
        if (bad.open && !std::exchange(looked_ahead_[cp::number(*bad.open)], true)) {
            look_ahead(*bad.open);
            return true;
        }
        const bool has_point = cell(column).find('.') < cell(column).find(',');
        if (bad.open == Convention::decimal_mark && has_point && !values_.settled(*bad.open)) {
            diagnostics_.warning(csv_.place(cell(column)), message + "; it is read as a decimal point",
                                 bad.hint);
            values_.presume_point();
            return true;
        }
        error(cell(column), message, bad.hint);
        return false;
    }

    /// Reads on until a cell settles the convention, and comes back to this row.
    void look_ahead(Convention convention) {
        csv_.mark();
        do {
            const Layout* layout = find_layout();
            if (layout == nullptr) continue;
            values_.learn(cell(header_.time));
            for (const Layout::Source& source : layout->sources)
                if (layout->signal->data[source.index].kind != cp::DatumKind::string)
                    values_.learn(cell(source.column));
        } while (!values_.settled(convention) && errors_ < Table::most_errors && next_row());
        csv_.rewind();
        row_ = csv_.next();
    }

    void take_data(const Layout& layout) {
        data_.clear();
        for (std::size_t left = layout.signal->data.size(); left > 0; --left) data_.push_back(0);
        cp::Word given = 0; // a bit for each datum
        for (const Layout::Source& source : layout.sources) {
            if (source.column >= row_.size() || row_[source.column].text.empty()) continue;
            const cp::Datum& datum = layout.signal->data[source.index];
            if ((given >> source.index & 1U) != 0)
                error(cell(source.column),
                      fmt::format("two columns give the datum {} of {}", datum.name, layout.signal->name));
            given |= 1U << source.index;
            if (datum.kind == cp::DatumKind::string)
                take_string(source);
            else
                read_cell(source.column, [&](std::string_view text) {
                    if (!text.empty()) data_[source.index] = values_.word(text, datum);
                });
        }
        for (const std::size_t column : layout.spare)
            if (!cell(column).empty()) note_stray(column, *layout.signal);
        for (const std::size_t column : untitled_columns_)
            if (!cell(column).empty()) note_stray(column, *layout.signal);
    }

    void take_string(const Layout::Source& source) {
        const std::string written = csv_.unquote(row_[source.column]);
        const std::string_view text = unguard_formula(written);
        if (text.size() > cp::limits::string_length && support::characters(text) > cp::limits::string_length)
            error(cell(source.column),
                  fmt::format("the string in column `{}` is longer than the limit of {} characters",
                              header_.columns[source.column].title, cp::limits::string_length));
        if (csv_.guessed_encoding() && looks_garbled(text) && !std::exchange(warned_of_encoding_, true))
            diagnostics_.warning(
                csv_.place(cell(source.column)),
                "the table is not UTF-8 and is read as Windows-1252, which this string does not look like",
                "save the table as UTF-8");
        cp::set_text_datum(data_, source.index, text);
    }

    void note_stray(std::size_t column, const cp::SignalDescription& signal) {
        const std::string_view text = cell(column);
        // An empty cell is 0, so a 0 is as good as an empty cell.
        if (uses_[column].stray || text.find_first_not_of("0.,") == std::string_view::npos) return;
        if (header_.columns[column].datum != cp::none) {
            error(text, fmt::format("{} in column `{}` is one datum too many: {} has {}", shown(text),
                                    header_.columns[column].title, signal.name, signal.data.size()));
            return;
        }
        uses_[column].stray = csv_.place(text);
        uses_[column].stray->source_line = cp::cut(uses_[column].stray->source_line, 1000);
        uses_[column].stray_signal = signal.name;
    }

    // Signals

    /// Null for a row with no signal, and for the header again.
    const Layout* find_layout() {
        const std::string_view signal = cell(header_.signal);
        if (signal.empty()) return nullptr;
        const std::string_view block = cell(header_.block);
        Remembered& slot = remembered_[(name_hash(signal) + (block.empty() ? 0 : name_hash(block) / 2)) %
                                       remembered_.size()];
        if (slot.signal == signal && slot.block == block) return slot.layout;
        const auto key = std::pair(support::upper(block), support::upper(signal));
        if (key.second == "SIGNAL" && header_.is_repeated_by(row_)) return nullptr;
        const auto [entry, added] = layouts_.try_emplace(key);
        if (added) entry->second = make_layout(block, signal);
        if (key.second != "SIGNAL") slot = {std::string(signal), std::string(block), &entry->second};
        return &entry->second;
    }

    Layout make_layout(std::string_view block, std::string_view name) {
        Layout layout;
        const std::string_view written = name;
        if (const std::size_t dot = name.find('.'); block.empty() && dot > 0 && dot < name.size() - 1) {
            block = name.substr(0, dot);
            name.remove_prefix(dot + 1);
        }
        try {
            layout.route = arrival_route(stores_, block, name);
        } catch (const support::UsageError& wrong) {
            error(written, std::string(cp::cut(wrong.what(), 300)));
            return layout;
        }
        layout.signal = &stores_.program->signals[number(stores_.program->gsdt[number(layout.route)].signal)];
        for (const std::size_t column : data_columns_) {
            const cp::Word index = datum_of(header_.columns[column], *layout.signal);
            if (index < layout.signal->data.size()) {
                layout.sources.push_back({column, index});
                uses_[column].taken = true;
            } else {
                layout.spare.push_back(column);
            }
        }
        return layout;
    }

    static cp::Word datum_of(const Column& column, const cp::SignalDescription& signal) {
        if (column.datum != cp::none) return column.datum;
        cp::Word found = cp::none;
        for (cp::Word index = 0; index < signal.data.size(); ++index) {
            if (signal.data[index].name == support::upper(column.title)) return index;
            if (column_key(signal.data[index].name) == column.key) found = std::min(found, index);
        }
        return found;
    }

    // Times

    void note_time(CellTime time) {
        if (table_.count++ == 0) {
            table_.kind = time.kind;
            table_.earliest_ns = table_.latest_ns = previous_ns_ = time.ns;
            first_time_ = csv_.place(cell(header_.time));
        }
        if (time.kind != table_.kind) {
            error(cell(header_.time),
                  fmt::format("{} is not like the time in line {}: a table cannot mix {} with {}",
                              shown(cell(header_.time)), first_time_.line, describe(time.kind),
                              describe(table_.kind)));
            return;
        }
        if (time.kind == TimeKind::clock && !leap_ &&
            std::max(time.ns, previous_ns_) - std::min(time.ns, previous_ns_) > 12 * hour_ns)
            leap_ = csv_.place(cell(header_.time));
        in_order_ &= time.ns >= previous_ns_;
        previous_ns_ = time.ns;
        table_.earliest_ns = std::min(table_.earliest_ns, time.ns);
        table_.latest_ns = std::max(table_.latest_ns, time.ns);
    }

    void check_midnight() {
        if (!leap_ || in_order_ || table_.latest_ns >= 24 * hour_ns) return;
        ++errors_;
        diagnostics_.error(
            *leap_,
            "the clock leaps by more than 12 hours: either it passes midnight here, or the rows "
            "are of one day and out of order",
            "add the dates, count on past midnight as in 24:00:05, or sort the rows");
    }

    // Warnings

    void warn_of_times() {
        if (table_.count == 0) diagnostics_.warning(header_.line, "the table has no rows");
        if (table_.kind != TimeKind::span || values_.saw_units()) return;
        const std::uint64_t first_s = table_.earliest_ns / cp::second.ns;
        const std::uint64_t length_ns = table_.latest_ns - table_.earliest_ns;
        // The years 2001 and later as Unix time, and 2009 to 2050 as a spreadsheet's day numbers.
        const bool unix_time = first_s >= 1'000'000'000;
        const bool day_numbers = header_.unit_ns == cp::second.ns && first_s >= 40'000 && first_s < 55'000 &&
                                 length_ns > 0 && length_ns < 400 * cp::second.ns;
        if (unix_time || day_numbers)
            diagnostics_.warning(
                first_time_,
                fmt::format("these times look like {}, but count from the start of the run: the first "
                            "arrival comes after {} seconds",
                            unix_time ? "Unix times" : "a spreadsheet's day numbers", first_s),
                "dates such as 2024-01-31T14:05:09 count from the earliest");
    }

    void warn_of_columns() {
        constexpr std::size_t most_listed = 12;
        std::vector<std::size_t> ignored;
        bool warned_of_stray = false;
        for (std::size_t at = 0; at < header_.columns.size(); ++at) {
            const Column& column = header_.columns[at];
            const ColumnUse& use = uses_[at];
            if (!header_.is_data(at) || column.datum != cp::none) continue;
            const bool unknown = !column.title.empty() && !datum_names_.contains(column.key);
            if (unknown || (use.stray && !use.taken))
                ignored.push_back(at);
            else if (use.stray && !std::exchange(warned_of_stray, true))
                diagnostics_.warning(*use.stray, fmt::format("{} has no datum `{}`; such values are ignored",
                                                             use.stray_signal, column.title));
        }
        if (ignored.empty()) return;
        std::vector<std::string> names{"block"};
        for (const auto& [key, name] : datum_names_)
            if (std::ranges::count(header_.columns, key, &Column::key) == 0) names.push_back(name);
        std::string list;
        std::string hint;
        for (const std::size_t at : std::span(ignored).first(std::min(ignored.size(), most_listed))) {
            const std::string& title = header_.columns[at].title;
            list += (list.empty() ? "" : ", ") +
                    (title.empty() ? fmt::format("number {}", at + 1) : shown(title));
            if (hint.empty()) hint = support::did_you_mean(title, names);
        }
        diagnostics_.warning(header_.place(ignored.front()),
                             fmt::format("{} {}{} ignored: no signal of the table has such a datum",
                                         ignored.size() == 1 ? "the column" : "the columns", list,
                                         ignored.size() == 1             ? " is"
                                         : ignored.size() <= most_listed ? " are"
                                                                         : " and more are"),
                             hint);
    }

    CsvReader csv_;
    Header header_;
    const cp::Stores& stores_;
    support::Diagnostics& diagnostics_;
    Table table_;
    std::size_t errors_ = 0;

    std::map<std::string, std::string> datum_names_; ///< Of all signals that can arrive, by column_key.
    std::vector<std::size_t> data_columns_, untitled_columns_;
    std::vector<ColumnUse> uses_;
    std::map<std::pair<std::string, std::string>, Layout> layouts_;
    std::array<Remembered, 256> remembered_; ///< Layouts by the names as written.

    std::span<const Cell> row_;
    CellReader values_;
    std::array<bool, 2> looked_ahead_{}; ///< By Convention.
    bool warned_of_encoding_ = false;
    std::vector<cp::Word> data_;
    RowWriter writer_;

    support::Place first_time_;
    std::uint64_t previous_ns_ = 0;
    bool in_order_ = true;
    std::optional<support::Place> leap_;
};

} // namespace

Table read_table(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                 support::Diagnostics& diagnostics) {
    try {
        return TableReader(name, std::move(bytes), stores, diagnostics).read();
    } catch (const support::InputError& error) {
        diagnostics.add(error.diagnostic());
        return {name};
    }
}

Table read_table(const std::string& path, const cp::Stores& stores, support::Diagnostics& diagnostics) {
    try {
        return read_table(path == "-" ? "standard input" : path, support::open_bytes(path), stores,
                          diagnostics);
    } catch (const support::InputError& error) {
        diagnostics.add(error.diagnostic());
        return {path};
    }
}

const char* describe(TimeKind kind) {
    constexpr const char* kinds[] = {"times from the start", "clock times", "dates with no time zone",
                                     "dates with a time zone"};
    return kinds[cp::number(kind)];
}

} // namespace apz::runtime::traffic
