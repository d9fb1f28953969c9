#include "runtime/traffic/timeline.hpp"

#include "support/table/heading.hpp"

#include <fmt/format.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

/// Rows that are less out of order than this still tell on which side of a change of the clocks they lie.
constexpr std::uint64_t most_disorder_ns = 10 * minute_ns;

std::string_view title_in(const support::Header& header, std::size_t column) {
    return column < header.columns.size() ? std::string_view(header.columns[column].title)
                                          : std::string_view();
}

/// From `Time (UTC)`, `Time [Europe/Stockholm]` or `start_utc`.
std::optional<TimeZone> heading_zone(std::string_view title) {
    const std::string_view remark = support::heading_remark(title);
    if (!remark.empty()) return TimeZone::named(remark);
    const std::string word = support::upper(title.substr(title.find_last_of(" _-") + 1));
    return word == "UTC" || word == "GMT" || word == "CET" ? TimeZone::named(word) : std::nullopt;
}

std::uint64_t distance_ns(std::uint64_t a, std::uint64_t b) { return std::max(a, b) - std::min(a, b); }

} // namespace

Timeline::Timeline(Reading& reading, std::optional<TimeZone> zone, bool knows_nulls)
    : reading_(reading), zone_(std::move(zone)), knows_nulls_(knows_nulls) {
    if (zone_) reading_.cells.dates().set_zone(*zone_);
}

std::size_t Timeline::add_track(const std::vector<TimeTerm>& terms, Length fixed_ns) {
    Track& track = tracks_.emplace_back();
    track.fixed_ns = fixed_ns;
    for (const TimeTerm& given : terms) {
        Term& term = track.terms.emplace_back(Term{given});
        for (const support::Header* header : {&reading_.table.header(), &reading_.table.units()}) {
            const std::string_view title = title_in(*header, term.column);
            if (!track.zone) track.zone = heading_zone(title);
            std::optional<std::uint64_t> unit_ns = support::heading_unit(title);
            if (!unit_ns && header == &reading_.table.units()) unit_ns = support::unit_named(title);
            if (unit_ns && !std::exchange(term.has_unit, true)) term.format.suggest_unit(*unit_ns);
        }
    }
    if (!track.zone) track.zone = zone_;
    if (track.zone &&
        std::ranges::any_of(terms, [](const TimeTerm& term) { return term.format.lacks_year(); }))
        throw support::UsageError(
            "a pattern with no year cannot be given a time zone, whose summer time needs it");
    return tracks_.size() - 1;
}

bool Timeline::add_term(Track& track, Term& term, const CellTime& time, bool& has_time_of_day) {
    if (&term == track.terms.data()) {
        track.point_ns = time.ns;
        track.kind = time.kind;
    } else if (is_date(time.kind)) {
        if (is_date(track.kind) || term.subtracted) {
            reading_.error(term.column,
                           fmt::format("{} is a date, where a length of time belongs",
                                       reading_.table.describe(term.column)),
                           "a sum has one date, and lengths of time that are added to it");
            return false;
        }
        track.point_ns = std::min(cp::after({track.point_ns}, {time.ns}).ns, end_of_dates_ns);
        track.kind = time.kind;
        has_time_of_day = true;
    } else if (!has_time_of_day && term.use != TermUse::length && !term.subtracted && is_date(track.kind) &&
               track.point_ns % day_ns == 0 && time.ns < 2 * day_ns) {
        track.point_ns += time.ns;
        has_time_of_day = true;
        term.use = TermUse::time_of_day;
    } else {
        track.length_ns += term.subtracted ? -Length{time.ns} : Length{time.ns};
        term.use = TermUse::length;
    }
    return true;
}

/// A word such as `NaN` may be a lost value, so the first is pointed out.
void Timeline::note_null(std::size_t column) {
    const std::string_view text = reading_.table.cell(column);
    if (text.empty() || support::Scanner::is_digit(text.front()) || std::exchange(noted_null_, true)) return;
    reading_.add({support::Severity::note, reading_.table.place(column),
                  fmt::format("{} is taken for an empty cell, which gives no arrival",
                              reading_.table.describe(column))});
}

Timeline::Outcome Timeline::read(std::size_t number) {
    Track& track = tracks_[number];
    track.length_ns = track.fixed_ns;
    bool has_time_of_day = false;
    for (Term& term : track.terms) {
        CellTime time;
        bool empty = false;
        const bool readable = reading_.read_cell(term.column, [&](std::string_view text) {
            empty = text.empty() ||
                    (knows_nulls_ && (text.front() < '1' || text.front() > '9') && support::is_null(text));
            if (empty) return;
            time = term.format.read(text, reading_.cells);
            empty = term.format.is_unix_time() && time.ns == unix_epoch_ns;
            // A 0 is left out of the doubts, since among Unix times it stands for none.
            if (empty || (knows_nulls_ && time.ns == 0 && time.kind == TimeKind::span)) return;
            if (term.doubt.is_new()) term.first_place = reading_.table.place(term.column);
            term.doubt.see(text, time);
        });
        if (empty) {
            note_null(term.column);
            return Outcome::empty;
        }
        if (!readable || !add_term(track, term, time, has_time_of_day)) return Outcome::wrong;
    }
    track.present = true;
    return Outcome::timed;
}

void Timeline::learn() {
    for (const Track& track : tracks_)
        for (const Term& term : track.terms)
            if (term.format.shows_conventions()) reading_.cells.learn(reading_.table.cell(term.column));
}

void Timeline::convert(Track& track) {
    const TimeZone::Readings readings = track.zone->readings(track.point_ns);
    if (readings.skipped && !std::exchange(warned_of_skipped_hour_, true))
        reading_.warning(
            reading_.table.place(track.column()),
            fmt::format(
                "{} is in the hour that {} skips when summer time begins; such times are read as winter time",
                format_cell_time(track.point_ns, track.kind), track.zone->name()),
            "the log may be in another zone, such as UTC");
    track.point_ns = readings.first_ns;
    track.other_ns = readings.second_ns;
    track.kind = TimeKind::zoned_date;
}

/// For the track by whose times the rows are ordered.
bool Timeline::takes_second_reading(std::size_t anchor) const {
    const Track& track = tracks_[anchor];
    // A call that ends before it begins, by the clock, has lasted over the change.
    for (std::size_t at = 0; at < tracks_.size() && reversed_pairs_ == 0; ++at) {
        if (!tracks_[at].present) continue;
        if (at < anchor && tracks_[at].point_ns > track.point_ns) return true;
        if (at > anchor && tracks_[at].other_ns < track.other_ns) return false;
    }
    const TimeOrder& order = track.order;
    if (order.empty()) return false;
    if (order.disorder_ns() > most_disorder_ns)
        return distance_ns(track.other_ns, order.last_ns()) < distance_ns(track.point_ns, order.last_ns());
    const std::uint64_t slack_ns = order.disorder_ns() > 0 ? most_disorder_ns : 0;
    return order.is_newest_first() ? track.other_ns <= order.last_ns() + slack_ns
                                   : track.point_ns + slack_ns < order.last_ns();
}

/// The best ordered track decides, and the row's other times take the readings that make the call shortest.
void Timeline::settle_repeated_hour() {
    std::size_t anchor = tracks_.size();
    for (std::size_t at = 0; at < tracks_.size(); ++at)
        if (tracks_[at].present && (anchor == tracks_.size() ||
                                    tracks_[at].order.disorder_ns() <= tracks_[anchor].order.disorder_ns()))
            anchor = at;
    const std::uint64_t anchor_ns =
        takes_second_reading(anchor) ? tracks_[anchor].other_ns : tracks_[anchor].point_ns;
    for (std::size_t at = 0; at < tracks_.size(); ++at) {
        Track& track = tracks_[at];
        if (!track.present || track.point_ns == track.other_ns) continue;
        const bool second = reversed_pairs_ > 0 ? distance_ns(track.other_ns, anchor_ns) <
                                                      distance_ns(track.point_ns, anchor_ns)
                            : at <= anchor ? track.other_ns <= anchor_ns
                                           : track.point_ns < anchor_ns;
        const auto [entry, added] = repeated_hours_.try_emplace(track.point_ns / day_ns);
        RepeatedHour& hour = entry->second;
        if (added) hour.place = reading_.table.place(track.column());
        hour.anchor = anchor;
        (second ? hour.has_second : hour.has_first) = true;
        if (second) track.point_ns = track.other_ns;
    }
}

void Timeline::place_in_time(Track& track) {
    const std::size_t column = track.column();
    if (!kind_) {
        kind_ = track.kind;
        first_place_ = reading_.table.place(column);
    }
    const Length sum_ns = track.point_ns + track.length_ns;
    track.present = track.kind == kind_ && sum_ns >= 0 && sum_ns < cp::end_of_time.ns;
    if (track.kind != kind_) {
        reading_.error(column,
                       fmt::format("{} is not like the time in line {}: a table cannot mix {} with {}",
                                   support::shown_cell(reading_.table.cell(column)), first_place_.line,
                                   describe(track.kind), describe(*kind_)),
                       is_date(track.kind) && is_date(*kind_)
                           ? "--time-zone gives the zone of dates that state none"
                           : "");
    } else if (!track.present) {
        reading_.error(column, sum_ns < 0 ? "this row's sum of times is negative"
                                          : "this row's sum of times is past the clock's limit of 570 years");
    } else {
        track.order.add(track.point_ns, track.kind, [&] { return reading_.table.place(column); });
        track.time_ns = static_cast<std::uint64_t>(sum_ns);
        earliest_ns_ = std::min(earliest_ns_, track.time_ns);
        latest_ns_ = std::max(latest_ns_, track.time_ns);
        latest_point_ns_ = std::max(latest_point_ns_, track.point_ns);
    }
}

void Timeline::note_reversal(const Track& earlier, const Track& later) {
    ++reversed_pairs_;
    const std::uint64_t back_ns = earlier.point_ns - later.point_ns;
    if (back_ns > 12 * hour_ns && back_ns < day_ns && later.kind != TimeKind::span && day_reversals_++ == 0)
        first_day_reversal_ = reading_.table.place(later.column());
}

void Timeline::resolve() {
    bool repeated = false;
    for (Track& track : tracks_) {
        track.other_ns = track.point_ns;
        if (!track.present || !track.zone || track.kind != TimeKind::local_date) continue;
        convert(track);
        repeated |= track.point_ns != track.other_ns;
    }
    if (repeated) settle_repeated_hour();
    const Track* previous = nullptr;
    for (Track& track : tracks_) {
        if (!track.present) continue;
        place_in_time(track);
        if (previous != nullptr && previous->point_ns > track.point_ns)
            note_reversal(*previous, track);
        else if (previous != nullptr)
            ++ordered_pairs_;
        previous = &track;
    }
}

void Timeline::report_formats() {
    std::vector<std::size_t> reported;
    for (const Track& track : tracks_) {
        for (const Term& term : track.terms) {
            const std::string_view title = title_in(reading_.table.header(), term.column);
            const auto found = term.doubt.finding(term.format, title, term.has_unit, term.use);
            if (!found || std::ranges::count(reported, term.column) > 0) continue;
            reported.push_back(term.column);
            if (found->format.empty())
                reading_.warning(term.first_place, found->message);
            else
                reading_.advise({support::Severity::warning, term.first_place, found->message, "if they are"},
                                term.column, found->format);
        }
    }
}

void Timeline::report_missing_years() {
    for (const Track& track : tracks_) {
        const Term& term = track.terms.front();
        // A pattern with no month lies in January.
        const bool has_month = latest_point_ns_ >= unix_epoch_ns + 31 * day_ns;
        if (!term.format.lacks_year() || track.order.longest_step_ns() < (has_month ? 300 : 27) * day_ns)
            continue;
        const char* period = has_month ? "year" : "month";
        return reading_.warning(
            term.first_place,
            fmt::format("these dates have no {0} and leap by most of one, probably because a new {0} begins; "
                        "the rows are sorted as if all lay in the same",
                        period),
            fmt::format("add the {} to the dates", period));
    }
}

void Timeline::finish() {
    for (const Track& track : tracks_) {
        std::optional<support::Diagnostic> found = track.order.finding(kind(), latest_point_ns_);
        if (!found) continue;
        reading_.add(std::move(*found));
        break;
    }
    if (reading_.failed()) return;
    report_formats();
    report_missing_years();
    if (const std::string& zone = reading_.cells.dates().unknown_zone(); !zone.empty())
        reading_.add(
            {support::Severity::note, first_place_,
             fmt::format("the offset of {} is not known, so these are read as dates with no time zone",
                         support::shown_cell(zone)),
             "that matters only beside a log from another zone; then give this one with --time-zone"});
    if (day_reversals_ > 0 && day_reversals_ < ordered_pairs_ + 2)
        reading_.warning(
            first_day_reversal_,
            fmt::format(
                "this time is most of a day before the one that the previous --row takes from this row "
                "({} in all), probably because the call passes midnight",
                day_reversals_),
            "add the call's length to its start; or if the cell means no time, leave it out with "
            "where={COLUMN}!=TEXT");
    for (const auto& [day, hour] : repeated_hours_)
        if (!hour.has_first || !hour.has_second ||
            tracks_[hour.anchor].order.disorder_ns() > most_disorder_ns)
            reading_.warning(hour.place,
                             "this time is in the hour that is repeated when summer time ends, and the order "
                             "of the rows does not "
                             "tell which is meant; such times may be an hour off",
                             "times in UTC, or with their offset, leave no doubt");
}

} // namespace apz::runtime::traffic
