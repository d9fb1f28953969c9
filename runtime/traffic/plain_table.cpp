// Reads a plain table, whose rows each name a time, a signal and its data.
#include "apz/state/signal.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/traffic/plain_columns.hpp"
#include "runtime/traffic/table_builder.hpp"

#include <cstring>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

using Layout = PlainColumns::Layout;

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

class PlainBuilder : public TableBuilder {
public:
    using TableBuilder::TableBuilder;

private:
    struct Remembered {
        std::string signal, block;
        const Layout* layout = nullptr;
    };

    void read_rows() override {
        columns_.read_header(take_sample());
        reading_.learn = [this] { learn(); };
        bool more = reading_.next();
        if (more && is_row_of_units()) {
            skip_units();
            more = reading_.next();
        }
        if (!more) reading_.warning(rows_.header().line, "the table has no rows");
        add_time_track(more);
        for (; more; more = reading_.next()) take_row();
        columns_.warn_of_unused();
        // A hint must have a `--row` for every signal, also for those after the last error.
        while (reading_.has_advice() && spellings_.size() < most_suggested && rows_.next()) find_layout();
    }

    std::string_view cell(std::size_t column) const { return rows_.cell(column); }

    // Times

    bool is_row_of_units() const {
        const auto is_value = [](const support::Cell& text) { return looks_like_value(text.text); };
        if (cell(columns_.time).empty() || std::ranges::any_of(rows_.row(), is_value)) return false;
        const auto is_signal = [&](const cp::SignalDescription& signal) {
            return support::upper(cell(columns_.signal)).ends_with(signal.name);
        };
        return std::ranges::none_of(stores_.program->signals, is_signal);
    }

    /// Whether any row has another text than the current one in that column.
    bool varies(std::size_t column) {
        const std::string first(cell(column));
        bool differs = false;
        rows_.look_ahead([&] { return differs = cell(column) != first; });
        return differs;
    }

    /// Clock times take their dates from a column `date`. Dates under any other heading are only pointed out.
    void find_date_column() {
        support::Scanner time{cell(columns_.time)};
        const bool is_clock = time.digits().count > 0 && time.take(':');
        for (const std::size_t column : columns_.unknown()) {
            const std::string& key = rows_.header().columns[column].key;
            const bool is_named =
                key == "DATE" || key == "DAY" || key.starts_with("DATE(") || key.starts_with("DATE[");
            DateMemo memo;
            std::optional<CellTime> day;
            bool is_ambiguous = false;
            try {
                day = DateReader().read(cell(column), memo);
            } catch (const support::BadCell& bad) {
                is_ambiguous = bad.open.has_value();
            }
            const bool is_day = (day && day->ns % day_ns == 0) || is_ambiguous;
            if (is_clock && is_named && is_day && (day || varies(column))) {
                columns_.date = column;
                return;
            }
            if (is_clock && (is_named || is_day) && !doubted_date_ && varies(column)) doubted_date_ = column;
        }
        if (!doubted_date_) return;
        const std::size_t digits = support::Scanner{cell(*doubted_date_)}.digits().count;
        const bool is_number = digits == cell(*doubted_date_).size();
        reading_.advise({support::Severity::warning, rows_.place(*doubted_date_),
                         fmt::format("{} is not taken as the row's date, so all days lie on one",
                                     rows_.describe(*doubted_date_)),
                         "if it is the date"},
                        *doubted_date_,
                        digits == 8   ? "%Y%m%d"
                        : digits == 6 ? "%y%m%d"
                        : digits == 5 ? "excel"
                        : is_number   ? "d"
                                      : "");
    }

    void add_time_track(bool has_row) {
        if (has_row) find_date_column();
        std::vector<TimeTerm> terms;
        if (columns_.date != PlainColumns::absent) terms.push_back({columns_.date});
        terms.push_back({columns_.time});
        terms.back().format.suggest_unit(columns_.unit_ns);
        timeline_.add_track(terms);
    }

    // Rows

    void learn() {
        const Layout* layout = find_layout();
        if (layout == nullptr) return;
        timeline_.learn();
        for (const Layout::Source& source : layout->sources)
            if (layout->signal->data[source.index].kind != cp::DatumKind::string)
                reading_.cells.learn(cell(source.column));
    }

    void take_row() {
        ++table_.facts.rows;
        if (rows_.row().size() > rows_.header().columns.size())
            if (std::optional<support::Diagnostic> wide = rows_.check_width())
                return reading_.add(std::move(*wide));
        const Layout* layout = find_layout();
        if (layout == nullptr) {
            const char separator = rows_.header().separator;
            return reading_.error(
                columns_.signal, "this row has no signal",
                fmt::format("cells are separated by {}, as in the header; a comment begins with `# `",
                            separator == '\t' ? "tabs" : support::shown_cell({&separator, 1})));
        }
        if (timeline_.read(0) == Timeline::Outcome::empty) {
            const bool has_time = !cell(columns_.time).empty();
            reading_.error(has_time ? columns_.date : columns_.time,
                           has_time ? "this row has no date" : "this row has no time");
        }
        timeline_.resolve();
        const std::optional<std::uint64_t> time_ns = timeline_.take_time(0);
        if (layout->signal == nullptr) return;
        take_data(*layout);
        if (time_ns && !reading_.failed()) sorter_.add(*time_ns, layout->route, data_);
    }

    void take_data(const Layout& layout) {
        data_.clear();
        for (std::size_t left = layout.signal->data.size(); left > 0; --left) data_.push_back(0);
        cp::Word given = 0; // a bit for each datum
        for (const Layout::Source& source : layout.sources) {
            const cp::Datum& datum = layout.signal->data[source.index];
            if (source.column >= rows_.row().size() || rows_.row()[source.column].text.empty()) {
                if ((given >> source.index & 1U) == 0) note_missing(source.column, datum);
                continue;
            }
            if ((given >> source.index & 1U) != 0)
                reading_.error(source.column, fmt::format("two columns give the datum {} of {}", datum.name,
                                                          layout.signal->name));
            given |= 1U << source.index;
            reading_.read_datum(source.column, datum, source.index, data_);
        }
        for (const std::size_t column : layout.spare)
            if (!cell(column).empty()) columns_.note_stray(column, *layout.signal);
    }

    /// An empty cell is 0. But a row that ends before the cell, or a file that ends right at it, may be cut
    /// off.
    void note_missing(std::size_t column, const cp::Datum& datum) {
        const std::size_t cells = rows_.row().size();
        const bool ends_file = column + 1 == cells && !rows_.csv().has_line_end() &&
                               !rows_.row()[column].quoted && !saw_empty_datum_;
        saw_empty_datum_ = true;
        if ((column >= cells || ends_file) && !std::exchange(warned_of_short_row_, true))
            reading_.warning(
                rows_.place(column),
                fmt::format(
                    "this row ends before its datum {}, and may be cut off; a missing cell is 0 or empty",
                    datum.name));
    }

    // Signals

    /// Null for a row with no signal.
    const Layout* find_layout() {
        const std::string_view signal = cell(columns_.signal);
        if (signal.empty()) return nullptr;
        const std::string_view block = cell(columns_.block);
        Remembered& slot = remembered_[(name_hash(signal) + (block.empty() ? 0 : name_hash(block) / 2)) %
                                       remembered_.size()];
        if (slot.signal == signal && slot.block == block) return slot.layout;
        const auto [entry, added] =
            layouts_.try_emplace(std::pair(support::upper(block), support::upper(signal)));
        if (added) entry->second = make_layout(block, signal);
        slot = {std::string(signal), std::string(block), &entry->second};
        const auto is_same = [&](const Remembered& known) {
            return known.signal == signal && known.block == block;
        };
        if (spellings_.size() < most_suggested && std::ranges::none_of(spellings_, is_same))
            spellings_.push_back(slot);
        return &entry->second;
    }

    Layout make_layout(std::string_view block, std::string_view name) {
        if (const std::size_t dot = name.find('.'); block.empty() && dot > 0 && dot < name.size() - 1) {
            block = name.substr(0, dot);
            name.remove_prefix(dot + 1);
        }
        try {
            return columns_.layout_of(arrival_route(stores_, block, name));
        } catch (const support::UsageError& wrong) {
            reading_.error(columns_.signal, std::string(cp::cut(wrong.what(), 300)));
            return {};
        }
    }

    // Hints

    /// A plain table has no place for a format, so the hint has the rules that read it in the same way.
    std::string how_to_give(std::size_t, const Reading::Formats& formats) override {
        const auto reference = [&](std::size_t column) {
            return cell_reference(rows_.header(), column, formats.contains(column) ? formats.at(column) : "");
        };
        const std::size_t date = doubted_date_.value_or(columns_.date);
        const std::string time = date == PlainColumns::absent
                                     ? reference(columns_.time)
                                     : fmt::format("{}+{}", reference(date), reference(columns_.time));
        std::string text = "follow its --traffic with";
        for (const auto& [signal, block, layout] : spellings_) {
            if (layout->signal == nullptr) continue;
            std::vector<std::string> words(1, arrival_name(stores_, layout->route));
            for (const Layout::Source& source : layout->sources) {
                words.resize(std::max<std::size_t>(words.size(), source.index + 2), "+");
                const bool is_text = layout->signal->data[source.index].kind == cp::DatumKind::string;
                words[source.index + 1] =
                    is_text ? cell_reference(rows_.header(), source.column) : reference(source.column);
            }
            if (spellings_.size() > 1)
                words.push_back(fmt::format("where={}={}", reference(columns_.signal), signal));
            if (spellings_.size() > 1 && layout->signal->multiple && columns_.block != PlainColumns::absent)
                words.push_back(fmt::format("where={}={}", reference(columns_.block), block));
            text += fmt::format(" --row \"{} {}\"", time, fmt::join(words, " "));
        }
        return spellings_.size() < most_suggested ? text : text + ", and so on for the other signals";
    }

    static constexpr std::size_t most_suggested = 30;

    PlainColumns columns_{reading_, stores_};
    std::optional<std::size_t> doubted_date_;
    std::map<std::pair<std::string, std::string>, Layout> layouts_;
    std::array<Remembered, 256> remembered_; ///< Layouts by a hash of the names as written.
    std::vector<Remembered> spellings_;      ///< The first ways in which signals are written.
    std::vector<cp::Word> data_;
    bool saw_empty_datum_ = false, warned_of_short_row_ = false;
};

} // namespace

std::unique_ptr<TableBuilder> plain_builder(const std::string& name, support::ByteSource bytes,
                                            const cp::Stores& stores, const TableForm& form) {
    return std::make_unique<PlainBuilder>(name, std::move(bytes), stores, form);
}

} // namespace apz::runtime::traffic
