// Reads someone else's log by `--row` rules, each of which makes an arrival from every row that it accepts.
#include "runtime/traffic/deferred.hpp"
#include "runtime/traffic/generator.hpp"
#include "runtime/traffic/suggestion.hpp"
#include "runtime/traffic/table_builder.hpp"
#include "runtime/traffic/text_index.hpp"
#include "support/decode.hpp"
#include "support/option.hpp"
#include "support/table/heading.hpp"

#include <fmt/format.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

using support::BadCell;
using support::InputError;
using support::Severity;

/// They are made before the run, and take some 10 GB of temporary space. A larger sum is mostly a wrong
/// column.
constexpr std::uint64_t most_counted = 1'000'000'000;
/// Checks that would slow a long table look only at this many rows.
constexpr std::uint64_t examined_rows = 10'000;

bool matches(std::string_view cell, std::string_view text, bool is_part) {
    return is_part ? cell.find(text) != std::string_view::npos : cell == text;
}

/// From the worst to the best.
enum class HeadingMatch : std::uint8_t { none, without_remark, loose, exact };

HeadingMatch match_of(std::string_view wanted, std::string_view title) {
    const std::string key = support::column_key(wanted);
    if (support::upper(title) == support::upper(wanted)) return HeadingMatch::exact;
    if (support::column_key(title) == key) return HeadingMatch::loose;
    return support::column_key(support::heading_name(title)) == key ? HeadingMatch::without_remark
                                                                    : HeadingMatch::none;
}

bool is_total(std::string_view text) {
    const std::string key = support::column_key(text.substr(0, text.find(':')));
    return key == "TOTAL" || key == "TOTALS" || key == "GRANDTOTAL" || key == "SUM";
}

class MappedBuilder : public TableBuilder {
public:
    MappedBuilder(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                  const TableForm& form)
        : TableBuilder(name, std::move(bytes), stores, form) {
        for (const std::string& text : form.rules)
            support::for_option("row", text,
                                [&] { rules_.push_back({parse_row_rule(stores, support::to_utf8(text))}); });
        for (Rule& rule : rules_) {
            rule.description = &signal_of(stores, rule.signal.route);
            rule.facts.text = rule.text;
            for (CellName* cell : rule.cells()) cells_.push_back(cell);
        }
        deferred_ = std::ranges::any_of(rules_, &Rule::is_deferred);
        reading_.learn = [this] { learn(); };
    }

private:
    struct Rule : RowRule {
        const cp::SignalDescription* description = nullptr;
        std::vector<std::size_t> indexed; ///< For each of `cell_data` with an index, its place in `indexed_`.
        TableFacts::Rule facts;
        bool warned_of_case = false;
        std::optional<std::uint64_t> held_ns; ///< The time of its arrival from the row that is held.
        std::vector<cp::Word> held_data;
    };
    struct IndexedColumn {
        std::size_t column = 0;
        TextIndex::Key key;
        bool has_text = false;
        cp::Word number = cp::none; ///< None while the text is empty and unused.
    };

    void read_rows() override {
        find_columns();
        bool more = reading_.next();
        if (more && rows_.units().columns.empty() && !rows_.header().columns.empty() && has_only_words()) {
            skip_units();
            more = reading_.next();
        }
        if (more && std::ranges::all_of(cells_, &std::string::empty, &CellName::heading)) doubt_header();
        prepare();
        for (; more; more = reading_.next())
            if (check_shape()) take_row();
        release_row();
        finish();
    }

    std::string how_to_give(std::size_t column, const Reading::Formats& formats) override {
        return fmt::format("write {} in the --row",
                           cell_reference(rows_.header(), column, formats.at(column)));
    }

    // The header

    void find_columns() {
        const std::string sample = take_sample();
        std::vector<support::TableReader::HeadingTest> wanted;
        for (const CellName* cell : cells_) {
            width_ = std::max(width_, cell->column + 1);
            if (cell->heading.empty()) continue;
            wanted.emplace_back([cell](std::string_view title) {
                return match_of(cell->heading, title) != HeadingMatch::none;
            });
        }
        if (wanted.empty()) rows_.set_key_column(time_column(), time_column() != 0);
        const auto is_data = [this](std::span<const support::Cell> row) { return is_first_data(row); };
        if (!(wanted.empty() ? rows_.find_data(width_, is_data) : rows_.find_header(wanted, true)))
            refuse_header(sample);
        if (!rows_.units().columns.empty())
            reading_.add({Severity::note, rows_.units().line, "this row of types or units is skipped"});
        for (CellName* cell : cells_) {
            if (!cell->heading.empty()) cell->column = column_named(cell->heading);
            width_ = std::max(width_, cell->column + 1);
        }
        const support::Header& header = rows_.header();
        if (!header.columns.empty() && width_ > header.columns.size())
            throw InputError(header.line, fmt::format("a --row has {{{}}}, but there are only {} columns",
                                                      width_, header.columns.size()));
        rows_.set_key_column(time_column(), time_column() != 0);
    }

    std::size_t time_column() const { return rules_.front().terms.front().cell.column; }

    /// For a table that may have no header. A row whose times are empty, as for a call that was not answered,
    /// is known by its other cells.
    bool is_first_data(std::span<const support::Cell> row) const {
        bool timeless = true;
        for (const Rule& rule : rules_) {
            const std::string_view text = support::trim(row[rule.terms.front().cell.column].text);
            if (looks_like_value(text) || (!rule.terms.front().format.is_automatic() &&
                                           text.find_first_of("0123456789") != std::string_view::npos))
                return true;
            timeless &= support::is_null(text);
        }
        const auto values =
            std::ranges::count_if(row, [](const support::Cell& cell) { return looks_like_value(cell.text); });
        return timeless && (values > 1 || (values == 1 && !row.front().text.empty() && row.size() <= 3));
    }

    /// Where cells go by their places, a first row with a wrong time is mistaken for a header. It has values
    /// where the current row has them.
    void doubt_header() {
        for (const support::Header* header : {&rows_.header(), &rows_.units()}) {
            std::size_t values = 0;
            std::size_t shared = 0;
            for (std::size_t at = 0; at < header->columns.size(); ++at) {
                if (!looks_like_value(rows_.cell(at))) continue;
                ++values;
                shared += looks_like_value(header->columns[at].title) ? 1 : 0;
            }
            if (shared > 0 && 2 * shared >= values)
                reading_.warning(header->place(time_column()),
                                 "this is no time, so its line is taken for a header and gives no arrival");
        }
    }

    /// Whether the current row could be one of types or units.
    bool has_only_words() const {
        const auto is_value = [](const support::Cell& cell) { return looks_like_value(cell.text); };
        const auto has_word_for_time = [&](const Rule& rule) {
            const RowRule::Term& term = rule.terms.front();
            const std::string_view time = rows_.cell(term.cell.column);
            return !support::is_null(time) &&
                   (term.format.shows_conventions() || time.find_first_of("0123456789") >= time.find('('));
        };
        return std::ranges::none_of(rows_.row(), is_value) && std::ranges::any_of(rules_, has_word_for_time);
    }

    [[noreturn]] void refuse_header(const std::string& sample) {
        const support::Place& line = rows_.header().line;
        if (line.line == 0) throw InputError({table_.name, 1, 1}, "the table is empty");
        const Suggestion found = suggest_rows(sample, stores_);
        for (const CellName* cell : cells_) {
            const auto is_named = [&](const std::string& title) {
                return match_of(cell->heading, title) != HeadingMatch::none;
            };
            if (cell->heading.empty() || std::ranges::any_of(found.titles, is_named) ||
                std::ranges::any_of(rows_.header().columns, is_named, &support::Column::title))
                continue;
            std::string hint = support::did_you_mean(cell->heading, found.titles);
            if (cell->heading.find(':') != std::string::npos)
                hint = "the formats are index, unix, unix-ms, unix-us, excel, a unit such as ms, and "
                       "patterns such as %y%m%d";
            throw InputError(
                line,
                fmt::format("there is no column {}; {}", support::shown_cell(cell->heading), found.columns),
                hint.empty() ? found.hint : hint);
        }
        throw InputError(
            line,
            fmt::format("no row has the cells that --row names, with a time where it should be; {}",
                        found.columns),
            found.hint);
    }

    std::size_t column_named(const std::string& heading) const {
        const std::vector<support::Column>& columns = rows_.header().columns;
        HeadingMatch best = HeadingMatch::none;
        for (const support::Column& column : columns) best = std::max(best, match_of(heading, column.title));
        std::optional<std::size_t> found;
        for (std::size_t at = 0; at < columns.size(); ++at) {
            if (match_of(heading, columns[at].title) != best) continue;
            if (found)
                throw InputError(rows_.header().place(at),
                                 fmt::format("two columns are named {}", support::shown_cell(heading)),
                                 fmt::format("in the --row, write {{{}}} or {{{}}}", *found + 1, at + 1));
            found = at;
        }
        return found.value_or(0);
    }

    void prepare() {
        for (Rule& rule : rules_) {
            std::vector<TimeTerm> terms;
            terms.reserve(rule.terms.size());
            for (const RowRule::Term& term : rule.terms)
                terms.push_back({term.cell.column, term.format, term.subtracted});
            timeline_.add_track(terms, rule.fixed_ns);
            if (rule.over_cell && !rows_.header().columns.empty())
                rule.over_cell->format.suggest_unit(
                    support::heading_unit(rows_.header().columns[rule.over_cell->cell.column].title)
                        .value_or(second_ns));
            for (const RowRule::CellDatum& datum : rule.cell_data)
                if (datum.is_indexed &&
                    std::ranges::count(indexed_, datum.cell.column, &IndexedColumn::column) == 0)
                    indexed_.push_back({datum.cell.column});
        }
        std::ranges::sort(indexed_, {}, &IndexedColumn::column);
        for (Rule& rule : rules_)
            for (const RowRule::CellDatum& datum : rule.cell_data)
                rule.indexed.push_back(
                    std::ranges::find(indexed_, datum.cell.column, &IndexedColumn::column) -
                    indexed_.begin());
    }

    // Rows

    void learn() {
        timeline_.learn();
        for (const Rule& rule : rules_) {
            for (const RowRule::CellDatum& datum : rule.cell_data)
                if (!datum.is_indexed && rule.description->data[datum.index].kind != cp::DatumKind::string)
                    reading_.cells.learn(rows_.cell(datum.cell.column));
            if (rule.count_cell) reading_.cells.learn(rows_.cell(rule.count_cell->column));
        }
    }

    /// False for a row that is to be left out.
    bool check_shape() {
        const std::size_t cells = rows_.row().size();
        const std::string_view first = rows_.row().front().text;
        if (first.size() >= 3 && support::Scanner::is_letter(first.front()) &&
            !looks_like_value(rows_.cell(time_column())) && is_total(first)) {
            if (table_.facts.skipped_lines++ == 0)
                reading_.add({Severity::note, rows_.place(0), "a row of totals is skipped"});
            return false;
        }
        if (table_.facts.rows++ == 0) usual_cells_ = cells;
        if (cells == usual_cells_ && cells >= width_ &&
            (rows_.header().columns.empty() || cells <= rows_.header().columns.size()))
            return true;
        const bool is_aligned = rows_.header().separator != support::CsvReader::blanks;
        if (is_aligned && !rows_.header().columns.empty()) {
            if (std::optional<support::Diagnostic> wide = rows_.check_width()) {
                reading_.add(std::move(*wide));
                return false;
            }
        }
        if (cells == width_ && cells < usual_cells_ && !rows_.csv().has_line_end())
            reading_.warning(
                rows_.place(cells - 1),
                "the table ends here, in a row that is shorter than the first, so this cell may be cut off");
        else if (cells < width_ && !std::exchange(warned_of_short_row_, true))
            reading_.warning(
                rows_.place(cells),
                fmt::format(
                    "this row ends before column {}, and may be cut off; a cell that a row lacks is empty",
                    width_));
        else if (cells >= width_ && is_aligned && rows_.header().columns.empty() &&
                 !std::exchange(warned_of_width_, true))
            reading_.warning(
                rows_.place(0),
                fmt::format("this row has {} cells and the first has {}, so its columns may be shifted",
                            cells, usual_cells_));
        return true;
    }

    bool accepts(Rule& rule) {
        for (const RowRule::Filter& filter : rule.filters) {
            const std::size_t column = filter.cell.column;
            const bool has_quote = filter.text.find('"') != std::string::npos;
            const bool found = has_quote ? matches(rows_.text(column), filter.text, filter.is_part)
                                         : matches(rows_.cell(column), filter.text, filter.is_part);
            if (!found && table_.facts.rows <= examined_rows && !rule.warned_of_case &&
                (!filter.is_part || rule.facts.taken == 0) &&
                matches(support::upper(rows_.cell(column)), support::upper(filter.text), filter.is_part)) {
                rule.warned_of_case = true;
                reading_.warning(rows_.place(column),
                                 fmt::format("{} does not match {}, since `where=` is case-sensitive",
                                             rows_.describe(column), support::shown_cell(filter.text)));
            }
            if (found == filter.is_negated) return false;
        }
        return true;
    }

    bool lacks_count(const Rule& rule) {
        if (!rule.count_cell || !support::is_null(rows_.cell(rule.count_cell->column))) return false;
        if (!std::exchange(warned_of_count_, true))
            reading_.warning(rows_.place(rule.count_cell->column),
                             "this row has no count; such rows give no arrivals");
        return true;
    }

    /// Looking a text up waits for memory. So a row's arrivals are held until the next row has been read, by
    /// which time the slots of its texts are in the cache.
    void take_row() {
        release_row();
        for (IndexedColumn& indexed : indexed_) take_text(indexed);
        for (std::size_t at = 0; at < rules_.size(); ++at) {
            Rule& rule = rules_[at];
            if (!rule.filters.empty() && !accepts(rule))
                ++rule.facts.filtered;
            else if (lacks_count(rule) || timeline_.read(at) == Timeline::Outcome::empty)
                ++rule.facts.timeless;
        }
        timeline_.resolve();
        for (std::size_t at = 0; at < rules_.size(); ++at)
            if (const std::optional<std::uint64_t> time_ns = timeline_.take_time(at))
                hold_arrival(rules_[at], *time_ns);
        // The error for too many texts must point at its own row.
        if (texts_.size() + indexed_.size() > TextIndex::most_texts) release_row();
    }

    void take_text(IndexedColumn& indexed) {
        const std::string_view text = rows_.cell(indexed.column);
        indexed.key = texts_.key(text);
        indexed.has_text = !text.empty();
        if (table_.facts.rows <= examined_rows && text.find("E+") < 10 && looks_like_value(text) &&
            !std::exchange(warned_of_rounding_, true)) {
            reading_.warning(
                rows_.place(indexed.column),
                fmt::format("a spreadsheet has rounded {}, so different numbers may share an index",
                            rows_.describe(indexed.column)));
        }
    }

    void hold_arrival(Rule& rule, std::uint64_t time_ns) {
        ++rule.facts.taken;
        rule.held_ns = time_ns;
        std::vector<cp::Word>& data = rule.held_data;
        data.clear();
        for (const cp::Word word : rule.signal.data) data.push_back(word);
        for (const RowRule::CellDatum& given : rule.cell_data)
            if (!given.is_indexed)
                reading_.read_datum(given.cell.column, rule.description->data[given.index], given.index,
                                    data);
        if (deferred_ && rule.spreads()) spread_of(rule, time_ns).append_to(data);
    }

    /// Numbers the texts of the row that is held, if there is one, and gives its arrivals to the sorter.
    void release_row() {
        // Rows that give no arrival count too, so that the numbers do not depend on the filters.
        for (IndexedColumn& indexed : indexed_)
            indexed.number = std::exchange(indexed.has_text, false) ? number_of(indexed) : cp::none;
        for (std::size_t number = 0; number < rules_.size(); ++number) {
            Rule& rule = rules_[number];
            if (!rule.held_ns) continue;
            for (std::size_t at = 0; at < rule.cell_data.size(); ++at) {
                if (!rule.cell_data[at].is_indexed) continue;
                const IndexedColumn& indexed = indexed_[rule.indexed[at]];
                rule.held_data[rule.cell_data[at].index] =
                    indexed.number == cp::none ? number_of(indexed) : indexed.number;
            }
            const cp::Route route = deferred_ ? cp::Route{static_cast<cp::Word>(number)} : rule.signal.route;
            if (!reading_.failed()) sorter_.add(*rule.held_ns, route, rule.held_data);
            rule.held_ns.reset();
        }
    }

    cp::Word number_of(const IndexedColumn& indexed) {
        if (const std::optional<std::uint32_t> found = texts_.number(indexed.key)) return *found;
        throw InputError(
            rows_.place(indexed.column),
            fmt::format("`index` has more than the limit of {} distinct texts", TextIndex::most_texts),
            "to number the calls themselves, use a counter such as 0++65535");
    }

    Spread spread_of(Rule& rule, std::uint64_t time_ns) {
        Spread spread{rule.count_billionths, rule.over_ns};
        if (rule.count_cell)
            reading_.read_cell(rule.count_cell->column, [&](std::string_view text) {
                const std::optional<std::uint64_t> count =
                    reading_.cells.numbers().scaled(text, support::NumberReader::billion);
                if (!count) throw BadCell{fmt::format("is not a count from 0 to {}", most_counted)};
                spread.count_billionths = *count;
            });
        if (rule.over_cell)
            reading_.read_cell(rule.over_cell->cell.column, [&](std::string_view text) {
                const CellTime length = text.empty() ? CellTime{0, TimeKind::local_date}
                                                     : rule.over_cell->format.read(text, reading_.cells);
                if (is_date(length.kind)) throw BadCell{"is not a length of time"};
                spread.over_ns = length.ns;
            });
        const std::size_t column = rule.count_cell ? rule.count_cell->column : rule.terms.front().cell.column;
        const std::uint64_t count = spread.count_billionths / support::NumberReader::billion;
        if ((table_.facts.counted += count) > most_counted)
            throw InputError(
                rows_.place(column),
                fmt::format("the counts add up to more than the limit of {} arrivals", most_counted));
        if (spread.over_ns == 0 && count > Pattern::most_batch)
            reading_.error(
                column,
                fmt::format("more than the limit of {} arrivals come at one time", Pattern::most_batch),
                "spread them with over=TIME");
        const cp::Duration end = cp::after({time_ns}, {spread.over_ns});
        if (end >= cp::end_of_time)
            reading_.error(column, "this row's interval ends past the clock's limit of 570 years");
        table_.latest_ns = std::max(table_.latest_ns, end.ns);
        return spread;
    }

    // The end

    void finish() {
        if (table_.facts.rows == 0) reading_.warning(rows_.header().line, "the table has no rows");
        DeferredRules deferred;
        cp::Writer identity;
        for (const Rule& rule : rules_) {
            const TableFacts::Rule& facts = rule.facts;
            if (facts.taken == 0 && table_.facts.rows > 0 && !reading_.failed())
                reading_.warning(
                    {table_.name},
                    fmt::format(
                        "--row \"{}\" gives no arrival: {} rows fail its `where=`, and {} have no time",
                        rule.text, facts.filtered, facts.timeless));
            table_.facts.rules.push_back(facts);
            deferred.rules.push_back({rule.text, rule.signal, rule.delay, rule.spreads()});
            identity(rule.text, rule.signal.drawn, rule.delay);
        }
        table_.facts.indexed_texts = texts_.size();
        table_.identity = std::move(identity.bytes);
        if (deferred_) table_.deferred = std::make_shared<const DeferredRules>(std::move(deferred));
    }

    std::vector<Rule> rules_;
    std::vector<CellName*> cells_; ///< All that the rules name.
    bool deferred_ = false;
    std::size_t width_ = 0;       ///< The cells that a row needs.
    std::size_t usual_cells_ = 0; ///< Those of the first row.
    std::vector<IndexedColumn> indexed_;
    TextIndex texts_;
    bool warned_of_short_row_ = false, warned_of_width_ = false, warned_of_rounding_ = false,
         warned_of_count_ = false;
};

} // namespace

std::unique_ptr<TableBuilder> mapped_builder(const std::string& name, support::ByteSource bytes,
                                             const cp::Stores& stores, const TableForm& form) {
    return std::make_unique<MappedBuilder>(name, std::move(bytes), stores, form);
}

} // namespace apz::runtime::traffic
