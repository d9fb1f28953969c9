// Notices times that can be read but probably mean something else, so that they are not misread in silence.
#pragma once

#include "runtime/traffic/time_format.hpp"
#include "support/diagnostics.hpp"

#include <algorithm>
#include <functional>

namespace apz::runtime::traffic {

/// What a cell is in a sum of times.
enum class TermUse : std::uint8_t { point, time_of_day, length };

/// Watches one column for the signs of a format that was not given, as of Unix times that are read as
/// seconds.
class FormatDoubt {
public:
    /// Enough to be sure, and the rest of a long table is not slowed.
    static constexpr std::uint64_t most_examined = 1000;

    struct Finding {
        std::string message;
        std::string format; ///< The one to give, if there is one.
    };

    void see(std::string_view text, const CellTime& time) {
        least_ns_ = std::min(least_ns_, time.ns);
        most_ns_ = std::max(most_ns_, time.ns);
        if (count_++ < most_examined) examine(text, time);
    }
    bool is_new() const { return count_ == 0; }
    /// `has_unit` is true if the heading gave one.
    std::optional<Finding> finding(const TimeFormat& format, std::string_view title, bool has_unit,
                                   TermUse use) const;

private:
    void examine(std::string_view text, const CellTime& time);
    std::optional<Finding> number_finding(std::uint64_t unit_ns, std::string_view title, bool has_unit) const;

    std::uint64_t count_ = 0;
    std::uint64_t least_ns_ = ~std::uint64_t{0}, most_ns_ = 0;
    TimeKind kind_ = TimeKind::span;
    std::size_t fewest_digits_ = ~std::size_t{0}, most_digits_ = 0;
    bool all_clocks_ = true, all_dates_ = true; ///< The digits could be `hhmmss`, or `yymmdd`.
    bool all_dotted_clocks_ = true;             ///< The cells could be `hh.mm`.
    bool all_lack_seconds_ = true, all_round_ = true;
    bool has_leading_zero_ = false, has_own_unit_ = false, has_exponent_ = false;
};

/// Follows the times of one column in the order of the rows. Rows may be in any order and are sorted, but one
/// long step back in a log that otherwise goes forward means that its clock does not tell the whole time.
class TimeOrder {
public:
    /// `place` is asked only for a step that may be reported.
    template <class GetPlace> void add(std::uint64_t ns, TimeKind kind, const GetPlace& place) {
        if (count_++ == 0) first_ns_ = last_ns_ = ns;
        const std::uint64_t forward_ns = ns - std::min(ns, last_ns_);
        const std::uint64_t back_ns = last_ns_ - std::min(ns, last_ns_);
        forward_steps_ += forward_ns > 0 ? 1 : 0;
        back_steps_ += back_ns > 0 ? 1 : 0;
        most_forward_ns_ = std::max(most_forward_ns_, forward_ns);
        most_back_ns_ = std::max(most_back_ns_, back_ns);
        if ((back_ns >= least_noted_ns || forward_ns >= night_ns) &&
            (kind == TimeKind::clock || kind == TimeKind::local_date))
            note_step(ns, kind, place);
        last_ns_ = ns;
    }

    bool empty() const { return count_ == 0; }
    std::uint64_t last_ns() const { return last_ns_; }
    bool is_newest_first() const { return last_ns_ < first_ns_; }
    std::uint64_t longest_step_ns() const { return std::max(most_forward_ns_, most_back_ns_); }
    /// The longest step against the table's direction.
    std::uint64_t disorder_ns() const { return is_newest_first() ? most_forward_ns_ : most_back_ns_; }

    /// After the last row: the error or warning that the steps call for. `latest_ns` is the table's.
    std::optional<support::Diagnostic> finding(TimeKind kind, std::uint64_t latest_ns) const;

    /// True if a step back from one date with no zone to another is what the end of summer time would give.
    static bool may_end_summer_time(std::uint64_t from_ns, std::uint64_t to_ns);
    static constexpr const char* summer_time_hint = "give the log's zone, as in --time-zone Europe/Stockholm";

private:
    /// Shorter steps back are the usual disorder of a log, and cannot be told from a change of the clock.
    static constexpr std::uint64_t least_noted_ns = 5 * minute_ns;
    static constexpr std::uint64_t long_step_ns = 30 * minute_ns;
    /// In a log that is newest first, a step forward of this much may lead to the day before.
    static constexpr std::uint64_t night_ns = 2 * hour_ns;

    /// The first of one sort of step, and how many there are.
    struct Steps {
        std::uint64_t count = 0;
        std::uint64_t from_ns = 0, to_ns = 0;
        support::Place place;
    };

    void note_step(std::uint64_t ns, TimeKind kind, const std::function<support::Place()>& place);
    bool long_steps_stand_out(TimeKind kind) const;

    std::uint64_t count_ = 0, first_ns_ = 0, last_ns_ = 0;
    std::uint64_t forward_steps_ = 0, back_steps_ = 0, most_forward_ns_ = 0, most_back_ns_ = 0;
    std::uint64_t noted_steps_ = 0;
    double long_steps_ns_ = 0; ///< Their sum.
    Steps long_steps_, summer_steps_, leaps_, nights_;
    bool changes_day_backwards_ = false;
};

} // namespace apz::runtime::traffic
