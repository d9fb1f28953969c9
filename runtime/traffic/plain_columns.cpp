#include "runtime/traffic/plain_columns.hpp"

#include "apz/object/limits.hpp"
#include "apz/state/signal.hpp"
#include "runtime/traffic/signal_form.hpp"
#include "runtime/traffic/suggestion.hpp"
#include "support/quantity.hpp"
#include "support/table/heading.hpp"

#include <fmt/format.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

using support::InputError;

/// `Time (UTC)`.
bool is_time_with_zone(std::string_view title) {
    const std::string_view remark = support::heading_remark(title);
    const std::string key = support::column_key(title);
    return key == "TIMEUTC" || (!remark.empty() && key.find_first_of("([") == 4 && key.starts_with("TIME") &&
                                TimeZone::named(remark));
}

bool is_time_heading(std::string_view title) {
    return support::unit_after("time", title) || is_time_with_zone(title);
}
bool is_signal_heading(std::string_view title) {
    return title.size() == 6 && support::lower(title) == "signal";
}

cp::Word numbered_datum(std::string_view key) {
    if (key.size() < 2 || key.size() > 3 || key[0] != 'D' || key[1] < '1' || key[1] > '9') return cp::none;
    const std::uint64_t place = support::parse_unsigned(key.substr(1)).value_or(0);
    return place >= 1 && place <= cp::limits::signal_data ? static_cast<cp::Word>(place - 1) : cp::none;
}

} // namespace

void PlainColumns::refuse_header(std::string_view sample) const {
    support::CsvReader& csv = reading_.table.csv();
    if (header().line.line == 0)
        throw InputError({csv.name(), 1, 1}, "the table is empty",
                         "a table begins with a line such as `time,signal,d1,d2`");
    const Suggestion found = suggest_rows(sample, stores_);
    const bool has_time = std::ranges::any_of(header().columns, is_time_heading, &support::Column::title);
    std::string problem = fmt::format("the header has no `{}` column", has_time ? "signal" : "time");
    if (header().columns.empty()) {
        problem = "no header with the columns `time` and `signal` is found";
        if (!csv.at_end() && found.titles.empty() && !found.hint.starts_with("to replay"))
            problem +=
                fmt::format(" within the limit of {} lines above it", support::Header::most_lines_above);
    }
    throw InputError(header().line, fmt::format("{}; {}", problem, found.columns), found.hint);
}

void PlainColumns::take_role(std::size_t& role, std::size_t column) const {
    if (role != absent)
        throw InputError(header().place(column),
                         fmt::format("the columns `{}` and `{}` mean the same", header().columns[role].title,
                                     header().columns[column].title),
                         "rename or remove one; a datum with such a name goes in d1 to d25");
    role = column;
}

void PlainColumns::read_header(std::string_view sample) {
    const std::array<support::TableReader::HeadingTest, 2> wanted{is_time_heading, is_signal_heading};
    if (!reading_.table.find_header(wanted)) refuse_header(sample);
    const std::vector<support::Column>& columns = header().columns;
    for (std::size_t at = 0; at < columns.size(); ++at) {
        uses_.push_back({numbered_datum(columns[at].key)});
        const std::optional<std::uint64_t> unit = support::unit_after("time", columns[at].title);
        if (unit) take_role(time, at);
        if (columns[at].key == "SIGNAL") take_role(signal, at);
        if (columns[at].key == "BLOCK") take_role(block, at);
        unit_ns = unit.value_or(unit_ns);
    }
    if (time == absent)
        time = std::ranges::find_if(columns, is_time_with_zone, &support::Column::title) - columns.begin();
    reading_.table.set_key_column(signal, is_data(0));
    for (const cp::GsdtRow& row : stores_.program->gsdt)
        if (row.lsn != cp::none && number(row.signal) >= cp::builtin::count)
            for (const cp::Datum& datum : stores_.program->signals[number(row.signal)].data)
                datum_names_.emplace(support::column_key(datum.name), datum.name);
}

std::vector<std::size_t> PlainColumns::unknown() const {
    std::vector<std::size_t> found;
    for (std::size_t at = 0; at < uses_.size(); ++at) {
        const support::Column& column = header().columns[at];
        if (is_data(at) && uses_[at].numbered == cp::none && !column.title.empty() &&
            !datum_names_.contains(column.key))
            found.push_back(at);
    }
    return found;
}

cp::Word PlainColumns::datum_in(std::size_t column, const cp::SignalDescription& description) const {
    if (uses_[column].numbered != cp::none) return uses_[column].numbered;
    const support::Column& heading = header().columns[column];
    cp::Word found = cp::none;
    for (cp::Word index = 0; index < description.data.size() && !heading.title.empty(); ++index) {
        if (description.data[index].name == support::upper(heading.title)) return index;
        if (support::column_key(description.data[index].name) == heading.key) found = std::min(found, index);
    }
    return found;
}

PlainColumns::Layout PlainColumns::layout_of(cp::Route route) {
    Layout layout{&signal_of(stores_, route), route};
    const std::vector<std::size_t> ignored = unknown();
    for (std::size_t column = 0; column < uses_.size(); ++column) {
        if (!is_data(column) || std::ranges::binary_search(ignored, column)) continue;
        const cp::Word index = datum_in(column, *layout.signal);
        if (index < layout.signal->data.size()) {
            layout.sources.push_back({column, index});
            uses_[column].taken = true;
        } else {
            layout.spare.push_back(column);
        }
    }
    return layout;
}

void PlainColumns::note_stray(std::size_t column, const cp::SignalDescription& of_row) {
    Use& use = uses_[column];
    // An empty cell is 0, so a 0 is as good as an empty cell.
    if (use.stray || reading_.table.cell(column).find_first_not_of("0.,") == std::string_view::npos) return;
    if (use.numbered != cp::none) {
        reading_.error(column, fmt::format("{} is one datum too many: {} has {}",
                                           reading_.table.describe(column), of_row.name, of_row.data.size()));
        return;
    }
    use.stray = reading_.table.place(column);
    use.stray->source_line = cp::cut(use.stray->source_line, 1000);
    use.stray_signal = of_row.name;
}

void PlainColumns::warn_of_unused() {
    constexpr std::size_t most_listed = 12;
    std::vector<std::size_t> ignored = unknown();
    bool warned_of_stray = false;
    for (std::size_t at = 0; at < uses_.size(); ++at) {
        const Use& use = uses_[at];
        if (use.stray && !use.taken)
            ignored.push_back(at);
        else if (use.stray && !std::exchange(warned_of_stray, true))
            reading_.warning(*use.stray, fmt::format("{} has no datum `{}`; such values are ignored",
                                                     use.stray_signal, header().columns[at].title));
    }
    if (ignored.empty()) return;
    std::ranges::sort(ignored);
    std::vector<std::string> names{"block"};
    for (const auto& [key, name] : datum_names_)
        if (std::ranges::count(header().columns, key, &support::Column::key) == 0) names.push_back(name);
    std::string list;
    std::string hint;
    for (const std::size_t at : std::span(ignored).first(std::min(ignored.size(), most_listed))) {
        const std::string& title = header().columns[at].title;
        list.append(list.empty() ? "" : ", ")
            .append(title.empty() ? fmt::format("number {}", at + 1) : support::shown_cell(title));
        if (hint.empty()) hint = support::did_you_mean(title, names);
    }
    const char* verb = ignored.size() == 1 ? "is" : ignored.size() <= most_listed ? "are" : "and more are";
    reading_.warning(header().place(ignored.front()),
                     fmt::format("the column{} {} {} ignored: no signal of the table has such a datum",
                                 ignored.size() == 1 ? "" : "s", list, verb),
                     hint);
}

} // namespace apz::runtime::traffic
