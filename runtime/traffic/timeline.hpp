// Turns the time cells of a table's rows into points on one line of time.
//
// A row may have several times, one for each `--row`, and each is a sum of cells: a track. A sum has one
// point in time, such as a date with its time of day, and lengths of time that are added to it. A point with
// no zone is converted to UTC before the lengths are added, so a call that lasts over a change of summer time
// keeps its length. In the hour that autumn repeats a point has two readings, and the order of the rows picks
// one.
#pragma once

#include "runtime/traffic/doubts.hpp"
#include "runtime/traffic/reading.hpp"

namespace apz::runtime::traffic {

/// One cell of a sum.
struct TimeTerm {
    std::size_t column = 0;
    TimeFormat format;
    bool subtracted = false;
};

class Timeline {
public:
    __extension__ using Length = __int128;

    enum class Outcome : std::uint8_t { timed, empty, wrong };

    /// `zone` is that of the dates that state none. With `knows_nulls`, `NULL` and its like are empty cells.
    Timeline(Reading& reading, std::optional<TimeZone> zone, bool knows_nulls);

    /// Once the header is read. The result is the track's number. Units and zones are taken from the
    /// headings.
    std::size_t add_track(const std::vector<TimeTerm>& terms, Length fixed_ns = 0);

    // For each row: `read` the tracks that it needs, then `resolve`, then ask for their times.

    Outcome read(std::size_t track);
    void resolve();
    /// Nothing if the track was not read, or is empty or wrong.
    std::optional<std::uint64_t> take_time(std::size_t track) {
        Track& found = tracks_[track];
        if (!found.present) return {};
        found.present = false;
        return found.time_ns;
    }
    /// Shows the reader the row's time cells, while it looks ahead.
    void learn();

    /// After the last row: reports what is doubtful.
    void finish();

    TimeKind kind() const { return kind_.value_or(TimeKind::span); }
    std::uint64_t earliest_ns() const { return std::min(earliest_ns_, latest_ns_); }
    std::uint64_t latest_ns() const { return latest_ns_; }
    const support::Place& first_place() const { return first_place_; }

private:
    struct Term : TimeTerm {
        FormatDoubt doubt;
        support::Place first_place;
        bool has_unit = false;
        TermUse use = TermUse::point;
    };
    struct Track {
        std::vector<Term> terms;
        Length fixed_ns = 0;
        std::optional<TimeZone> zone;
        TimeOrder order;

        // Of the current row
        bool present = false;
        TimeKind kind = TimeKind::span;
        std::uint64_t point_ns = 0;
        std::uint64_t other_ns = 0; ///< The point's later reading; the same if it has only one.
        Length length_ns = 0;
        std::uint64_t time_ns = 0;

        std::size_t column() const { return terms.front().column; }
    };
    /// One night on which the clocks were put back.
    struct RepeatedHour {
        support::Place place;
        std::size_t anchor = 0;
        bool has_first = false, has_second = false; ///< Some row was given that reading.
    };

    bool add_term(Track& track, Term& term, const CellTime& time, bool& has_time_of_day);
    void note_null(std::size_t column);
    void convert(Track& track);
    void settle_repeated_hour();
    bool takes_second_reading(std::size_t anchor) const;
    void place_in_time(Track& track);
    void note_reversal(const Track& earlier, const Track& later);
    void report_formats();
    void report_missing_years();

    Reading& reading_;
    std::optional<TimeZone> zone_;
    bool knows_nulls_;
    std::vector<Track> tracks_;

    std::optional<TimeKind> kind_;
    support::Place first_place_;
    std::uint64_t earliest_ns_ = ~std::uint64_t{0}, latest_ns_ = 0, latest_point_ns_ = 0;

    bool noted_null_ = false, warned_of_skipped_hour_ = false;
    std::map<std::uint64_t, RepeatedHour> repeated_hours_; ///< By their day in UTC.
    /// Of neighbouring tracks in one row: how often they are in order of time, and how often not.
    std::uint64_t ordered_pairs_ = 0, reversed_pairs_ = 0;
    std::uint64_t day_reversals_ = 0; ///< Those that are reversed by more than half a day.
    support::Place first_day_reversal_;
};

} // namespace apz::runtime::traffic
