#include "runtime/traffic/suggestion.hpp"

#include "runtime/system/arrival.hpp"
#include "runtime/traffic/signal_form.hpp"
#include "runtime/traffic/timeline.hpp"
#include "support/table/heading.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <set>

namespace apz::runtime::traffic {
namespace {

/// What the first cells of a column look like.
struct SampledColumn {
    std::string title; ///< In lower case.
    std::vector<std::string> cells;
    std::string format;
    bool is_order_open = false;   ///< The sample does not tell day from month, so `format` is a guess.
    std::optional<TimeKind> kind; ///< If all cells are empty or times.
    std::vector<std::uint64_t> times_ns;

    bool mentions(std::initializer_list<const char*> words) const {
        return std::ranges::any_of(words,
                                   [&](const char* word) { return title.find(word) != std::string::npos; });
    }
    bool all_digits() const {
        return std::ranges::all_of(cells, [](const std::string& cell) {
            return !cell.empty() && cell.find_first_not_of("+0123456789") == std::string::npos;
        });
    }
    bool numbers_rows() const {
        const auto is_gap = [](std::uint64_t ns, std::uint64_t next_ns) { return next_ns != ns + second_ns; };
        return kind == TimeKind::span && times_ns.size() > 3 && times_ns.front() <= second_ns &&
               std::ranges::adjacent_find(times_ns, is_gap) == times_ns.end();
    }
    bool only_days() const {
        return kind >= TimeKind::local_date &&
               std::ranges::all_of(times_ns, [](std::uint64_t ns) { return ns % day_ns == 0; });
    }
};

/// Reads the column in `format`. The result is another format that it calls for, if there is one.
std::string try_format(SampledColumn& column, const std::string& format_text) {
    support::NumberReader numbers;
    numbers.presume_point();
    CellReader reader(numbers);
    FormatDoubt doubt;
    column.format = format_text;
    column.kind.reset();
    column.times_ns.clear();
    try {
        TimeFormat format = TimeFormat::named(format_text).value_or(TimeFormat());
        for (const std::string& cell : column.cells) reader.learn(cell);
        TimeKind kind = TimeKind::span;
        for (const std::string& cell : column.cells) {
            if (support::is_null(cell) || (cell == "0" && !column.times_ns.empty())) continue;
            const CellTime time = format.read(cell, reader);
            doubt.see(cell, time);
            column.times_ns.push_back(time.ns);
            kind = time.kind;
        }
        if (!column.times_ns.empty()) column.kind = kind;
        return doubt.finding(format, column.title, false, TermUse::point)
            .value_or(FormatDoubt::Finding{})
            .format;
    } catch (const support::BadCell& bad) {
        // The rest of the table may settle the order of day and month, and a pattern would only guess it.
        column.is_order_open = column.is_order_open || bad.open == support::Convention::date_order;
        return bad.format;
    } catch (const support::UsageError&) {
        return {};
    }
}

/// How likely the column is the time of its row; 0 if it cannot be.
int time_score(const SampledColumn& column) {
    if (!column.kind || support::is_null(column.cells.front())) return 0;
    const bool named = column.mentions({"time", "date", "start", "beg", "when", "stamp", "arriv"}) ||
                       support::heading_unit(column.title);
    const auto [least, most] = std::ranges::minmax(column.times_ns);
    // Telephone numbers pass for Unix times, but for times far apart or far ahead.
    const bool plausible =
        column.format.empty() || (most - least < 3650 * day_ns && most < unix_epoch_ns + day_ns * 365 * 70);
    if (!plausible) return 0;
    if (is_date(*column.kind))
        return (column.format.empty() || column.is_order_open ? 6 : 3) + (named ? 3 : 0);
    if (column.kind == TimeKind::clock) return (column.format.empty() ? 4 : 1) + (named ? 1 : 0);
    return named ? 3
           : std::ranges::is_sorted(column.times_ns) && (least < most || column.cells.size() == 1) &&
                   !column.numbers_rows()
               ? 1
               : 0;
}

std::optional<cp::Route> route_named(const cp::Stores& stores, std::string_view name) {
    try {
        return arrival_route(stores, {}, name);
    } catch (const support::UsageError&) {
        return {};
    }
}

/// The first signal that can arrive, and best one of level B that begins with a number, as a call does.
std::optional<cp::Route> first_arrival(const cp::Stores& stores) {
    const cp::ProgramStore& program = *stores.program;
    std::optional<cp::Route> best;
    const auto rank = [&](cp::Route route) {
        const cp::SignalDescription& signal = signal_of(stores, route);
        return std::tuple(signal.multiple, signal.level != cp::Level::b,
                          signal.data.empty() || signal.data[0].kind > cp::DatumKind::signed_word);
    };
    for (cp::Word row = 0; row < program.gsdt.size(); ++row) {
        const cp::SignalDescription& signal = signal_of(stores, cp::Route{row});
        if (program.gsdt[row].lsn != cp::none && number(program.gsdt[row].signal) >= cp::builtin::count &&
            signal.kind == cp::SignalKind::single && signal.buffering != cp::Buffering::direct &&
            signal.level != cp::Level::r && (!best || rank(cp::Route{row}) < rank(*best)))
            best = cp::Route{row};
    }
    return best;
}

class Suggester {
public:
    Suggester(std::string_view sample, const cp::Stores& stores) : stores_(stores) {
        // Only a table with no separator at all is taken to have one column.
        for (std::size_t width = 2; width > 0 && columns_.empty(); --width) read(sample, width);
        for (SampledColumn& column : columns_)
            if (const std::string format = try_format(column, ""); !format.empty())
                try_format(column, format);
    }

    Suggestion suggestion() const {
        constexpr std::size_t most_listed = 24;
        Suggestion made;
        std::vector<std::string> listed;
        for (const support::Column& column : header_.columns) made.titles.push_back(column.title);
        const bool titled = !made.titles.empty();
        for (std::size_t at = 0; at < std::min(titled ? made.titles.size() : columns_.size(), most_listed);
             ++at)
            listed.push_back(
                titled ? support::shown_cell(made.titles[at])
                       : fmt::format("{{{}}} {}", at + 1, support::shown_cell(columns_[at].cells.front())));
        const std::size_t more = std::max(made.titles.size(), columns_.size()) - listed.size();
        made.columns = listed.empty() ? "it has no rows of numbers or times"
                                      : fmt::format("its columns are {}{}", fmt::join(listed, ", "),
                                                    more == 0 ? "" : fmt::format(" and {} more", more));
        const std::string rules = fitting_rules();
        made.hint = rules.empty() ? "begin the table with a line such as `time,signal,d1,d2`, or say with "
                                    "--row which cells make an arrival"
                                  : fmt::format("to replay it as it is, follow its --traffic with {}", rules);
        return made;
    }

private:
    void read(std::string_view sample, std::size_t width) {
        constexpr std::size_t most_rows = 200;
        support::TableReader table("", support::bytes_of(sample));
        const auto is_data = [](std::span<const support::Cell> row) {
            const auto filled =
                std::ranges::count_if(row, [](const support::Cell& cell) { return !cell.text.empty(); });
            const auto values = std::ranges::count_if(
                row, [](const support::Cell& cell) { return looks_like_value(cell.text); });
            return values > 0 && (filled > 1 || row.size() <= 2) && values * 20 >= filled;
        };
        try {
            if (!table.find_data(width, is_data)) return;
            header_ = table.header();
            for (std::size_t rows = 0; rows < most_rows && table.next(); ++rows) {
                if (rows == 0) columns_.resize(std::min(table.row().size(), support::Header::most_columns));
                for (std::size_t at = 0; at < columns_.size(); ++at)
                    columns_[at].cells.emplace_back(table.cell(at));
            }
        } catch (const support::InputError&) { // NOLINT(bugprone-empty-catch): the rows before it will do
        }
        for (std::size_t at = 0; at < std::min(columns_.size(), header_.columns.size()); ++at)
            columns_[at].title = support::lower(header_.columns[at].title);
    }

    template <class Test> std::optional<std::size_t> find(std::size_t except, Test test) const {
        for (std::size_t at = 0; at < columns_.size(); ++at)
            if (at != except && test(columns_[at])) return at;
        return {};
    }

    std::string reference(std::size_t column) const {
        return cell_reference(header_, column, columns_[column].is_order_open ? "" : columns_[column].format);
    }

    /// ` count={c} over=30min`, if the rows are evenly spaced and have a count.
    std::string count_settings(std::size_t time, std::size_t spaced) const {
        const std::vector<std::uint64_t>& times = columns_[spaced].times_ns;
        if (times.size() < 3 || times[1] <= times[0] || times[2] - times[1] != times[1] - times[0] ||
            (times[1] - times[0]) % minute_ns != 0)
            return {};
        auto count = find(time, [](const SampledColumn& column) {
            return column.kind == TimeKind::span && column.mentions({"calls", "count", "offered", "arrivals",
                                                                     "volume", "requests", "attempts"});
        });
        if (!count && columns_.size() == 2 && time == 0 && columns_[1].kind == TimeKind::span) count = 1;
        return count ? fmt::format(" count={} over={}min", cell_reference(header_, *count),
                                   (times[1] - times[0]) / minute_ns)
                     : "";
    }

    /// The signal with a first datum, if it has a number there.
    std::string signal_words(cp::Route route, std::size_t time, bool is_counted) const {
        const cp::SignalDescription& signal = signal_of(stores_, route);
        std::string name = arrival_name(stores_, route);
        if (signal.data.empty() || signal.data[0].kind > cp::DatumKind::signed_word) return name;
        if (is_counted) return name + " 0..99";
        const std::string datum = support::lower(signal.data[0].name);
        if (const auto same = find(time, [&](const SampledColumn& column) {
                return column.title == datum && column.format.empty() && column.all_digits();
            }))
            return fmt::format("{} {}", name, cell_reference(header_, *same));
        auto caller = find(time, [](const SampledColumn& column) {
            return !column.numbers_rows() && column.mentions({"caller", "calling", "src", "source", "from",
                                                              "host", "line", "customer"});
        });
        if (!caller && header_.columns.empty())
            caller = find(time, [](const SampledColumn& column) {
                return column.all_digits() && column.cells.front().size() > 3;
            });
        return caller ? fmt::format("{} {}", name, cell_reference(header_, *caller, "index")) : name;
    }

    std::string fitting_rules() const {
        const auto best = std::ranges::max_element(columns_, {}, time_score);
        const std::optional<cp::Route> route = first_arrival(stores_);
        if (best == columns_.end() || time_score(*best) == 0 || !route) return {};
        std::size_t time = best - columns_.begin();
        const auto is_time_of_day = [](const SampledColumn& column) {
            return column.kind == TimeKind::clock && !column.mentions({"dur", "talk", "wait", "length"});
        };
        const auto is_finer = [](const SampledColumn& column) {
            return column.kind >= TimeKind::local_date && time_score(column) > 0 && !column.only_days();
        };
        std::optional<std::size_t> clock;
        if (best->only_days()) clock = find(time, is_time_of_day);
        if (best->only_days() && !clock) time = find(time, is_finer).value_or(time);
        const std::string sum =
            clock ? fmt::format("{}+{}", reference(time), reference(*clock)) : reference(time);
        const auto signals = find(time, [&](const SampledColumn& column) {
            return std::ranges::all_of(column.cells, [&](const std::string& cell) {
                return route_named(stores_, cell).has_value();
            });
        });
        if (!signals) {
            const std::string counts = count_settings(time, clock.value_or(time));
            return fmt::format("--row \"{} {}{}\"", sum, signal_words(*route, time, !counts.empty()), counts);
        }
        std::vector<std::string> rules;
        for (const std::string& name :
             std::set(columns_[*signals].cells.begin(), columns_[*signals].cells.end()))
            rules.push_back(
                fmt::format("--row \"{} {} where={}={}\"", sum,
                            signal_words(route_named(stores_, name).value_or(*route), time, false),
                            cell_reference(header_, *signals), name));
        return fmt::format("{}", fmt::join(rules, " "));
    }

    const cp::Stores& stores_;
    support::Header header_;
    std::vector<SampledColumn> columns_;
};

} // namespace

Suggestion suggest_rows(std::string_view sample, const cp::Stores& stores) {
    return Suggester(sample, stores).suggestion();
}

} // namespace apz::runtime::traffic
