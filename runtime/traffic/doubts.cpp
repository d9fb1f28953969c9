#include "runtime/traffic/doubts.hpp"

#include "apz/state/calendar.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::runtime::traffic {

void FormatDoubt::examine(std::string_view text, const CellTime& time) {
    const support::Scanner::Digits digits = support::Scanner{text}.digits();
    const std::uint64_t last_pair = digits.value % 100;
    const std::uint64_t middle_pair = digits.value / 100 % 100;
    const std::uint64_t first_part = digits.value / 10'000;
    kind_ = time.kind;
    fewest_digits_ = std::min(fewest_digits_, digits.count);
    most_digits_ = std::max(most_digits_, digits.count);
    all_clocks_ &= last_pair < 60 && middle_pair < 60 && first_part < 24;
    all_dates_ &= digits.count == text.size() && last_pair >= 1 && last_pair <= 31 && middle_pair >= 1 &&
                  middle_pair <= 12 && (digits.count != 8 || (first_part >= 1970 && first_part < 2100));
    all_dotted_clocks_ &=
        text.size() == 5 && digits.count == 2 && digits.value < 24 && text[2] == '.' && text[3] < '6';
    all_round_ &= last_pair == 0;
    all_lack_seconds_ &= time.lacks_seconds && support::Scanner::is_digit(text.back());
    has_leading_zero_ |= digits.count > 1 && text.front() == '0';
    has_own_unit_ |= support::Scanner::is_letter(text.back());
    has_exponent_ |= text.find("E+") < 8;
}

std::optional<FormatDoubt::Finding> FormatDoubt::number_finding(std::uint64_t unit_ns, std::string_view title,
                                                                bool has_unit) const {
    const std::uint64_t least_s = least_ns_ / second_ns;
    const auto found = [&](const char* what, const char* format) {
        return Finding{
            fmt::format(
                "these times look like {}, but count from the start of the run: the least is {} seconds",
                what, least_s),
            format};
    };
    // From 1973 on. No run waits three years for its first arrival.
    if (least_s >= 100'000'000)
        return found("Unix times", unit_ns == 1'000'000 ? "unix-ms"
                                   : unit_ns == 1'000   ? "unix-us"
                                   : unit_ns == 1       ? "unix-ns"
                                                        : "unix");
    if (has_unit) return {};
    if (all_dotted_clocks_ && has_leading_zero_) return found("hours and minutes", "%H.%M");
    const bool same_digits = fewest_digits_ == most_digits_;
    if (all_dates_ && same_digits && most_digits_ == 8) return found("dates", "%Y%m%d");
    if (all_dates_ && most_digits_ == 6 &&
        (!all_clocks_ || support::lower(title).find("dat") != std::string::npos))
        return found("dates", "%y%m%d");
    // The years 2009 to 2050.
    if (!has_leading_zero_ && least_s >= 40'000 && least_s < 55'000 && most_ns_ > least_ns_ &&
        most_ns_ - least_ns_ < 400 * second_ns)
        return found("a spreadsheet's day numbers", "excel");
    // About 40 % of plain numbers are also valid as `hhmmss`, so a few such cells prove nothing.
    const bool is_hhmmss = has_leading_zero_ || count_ >= (all_round_ ? 40U : 20U) ||
                           (count_ > 1 && fewest_digits_ >= 5 && (most_digits_ == 6 || !all_round_));
    if (all_clocks_ && most_digits_ >= 5 && most_digits_ <= 6 && is_hhmmss &&
        (!all_round_ || fewest_digits_ >= 5))
        return found("hours, minutes and seconds with no colons", "%H%M%S");
    if (all_clocks_ && same_digits && most_digits_ == 4 && has_leading_zero_ && most_ns_ < 2400 * second_ns)
        return found("hours and minutes with no colon", "%H%M");
    return {};
}

std::optional<FormatDoubt::Finding> FormatDoubt::finding(const TimeFormat& format, std::string_view title,
                                                         bool has_unit, TermUse use) const {
    if (count_ == 0) return {};
    if (format.is_unix_time()) {
        const std::uint64_t most_ns = most_ns_ - unix_epoch_ns;
        if (has_exponent_) return Finding{"a spreadsheet has rounded these Unix times to a few digits"};
        if (most_ns < 100'000'000 * second_ns && most_ns / format.unit_ns() >= 100'000'000)
            return Finding{"in this unit all these Unix times lie in the first years after 1970",
                           most_ns / format.unit_ns() < 10'000'000'000       ? "unix"
                           : most_ns / format.unit_ns() < 10'000'000'000'000 ? "unix-ms"
                                                                             : "unix-us"};
    }
    if (is_date(kind_) && least_ns_ + day_ns > unix_epoch_ns && least_ns_ < unix_epoch_ns + day_ns &&
        most_ns_ > unix_epoch_ns + 3650 * day_ns)
        return Finding{"this column has times of 1970-01-01, which often stands for none, and the run would "
                       "begin there"};
    if (!format.is_automatic()) return {};
    if (kind_ == TimeKind::clock && all_lack_seconds_ && (use == TermUse::length || most_ns_ > day_ns))
        return Finding{"these times are read as hours and minutes, but may be minutes and seconds", "%M:%S"};
    if (kind_ != TimeKind::span || has_own_unit_) return {};
    if (use == TermUse::time_of_day && !has_unit && most_ns_ <= 24 * second_ns)
        return most_ns_ < second_ns
                   ? Finding{"these times of day are read as seconds, but may be fractions of a day", "excel"}
                   : Finding{"these times of day are read as seconds, but may be hours", "h"};
    return number_finding(format.unit_ns(), title, has_unit);
}

bool TimeOrder::may_end_summer_time(std::uint64_t from_ns, std::uint64_t to_ns) {
    // Nearly everywhere it ends early on a Sunday, in the autumn of the north or of the south.
    const std::uint64_t day = to_ns / day_ns;
    constexpr std::uint64_t a_sunday = unix_epoch_ns / day_ns + 3;
    if (to_ns >= from_ns || from_ns / hour_ns != to_ns / hour_ns || to_ns % day_ns >= 4 * hour_ns ||
        day % 7 != a_sunday % 7)
        return false;
    const auto minutes =
        static_cast<std::int64_t>(to_ns / minute_ns) - static_cast<std::int64_t>(unix_epoch_ns / minute_ns);
    const cp::Word month = cp::Date::from_minutes(minutes).month;
    return month == 3 || month == 4 || (month >= 9 && month <= 11);
}

void TimeOrder::note_step(std::uint64_t ns, TimeKind kind, const std::function<support::Place()>& place) {
    const auto count = [&](Steps& steps) {
        if (steps.count++ == 0) steps = {1, last_ns_, ns, place()};
    };
    const std::uint64_t step_ns = std::max(ns, last_ns_) - std::min(ns, last_ns_);
    if (kind == TimeKind::clock && step_ns > 12 * hour_ns) count(leaps_);
    if (kind == TimeKind::clock && ns > last_ns_) count(nights_);
    if (ns > last_ns_) return;
    ++noted_steps_;
    if (kind == TimeKind::local_date && may_end_summer_time(last_ns_, ns)) count(summer_steps_);
    if (step_ns < long_step_ns) return;
    count(long_steps_);
    long_steps_ns_ += static_cast<double>(step_ns);
    changes_day_backwards_ |= is_date(kind) && ns / day_ns != last_ns_ / day_ns;
}

/// Whether the long steps back are more than a shuffled log, or one that is newest first, would have.
bool TimeOrder::long_steps_stand_out(TimeKind kind) const {
    const std::uint64_t steps = long_steps_.count;
    const double drift_ns = static_cast<double>(last_ns_) - static_cast<double>(first_ns_) + long_steps_ns_;
    if (steps == 0 || drift_ns <= 0 || changes_day_backwards_) return false;
    // A row that is only out of place is followed, or preceded, by as long a step forward.
    const bool lasts = most_forward_ns_ < most_back_ns_ / 4 * 3 && (steps == 1 || steps * 8 <= count_);
    // Dates leave little doubt, so they need more rows, or the step of a clock with no AM and PM.
    if (is_date(kind))
        return lasts && (count_ >= 8 || most_back_ns_ >= 11 * hour_ns ||
                         long_steps_.from_ns / hour_ns == long_steps_.to_ns / hour_ns);
    if (lasts) return true;
    if (steps != back_steps_ || forward_steps_ < 2 * steps) return false;
    // In n shuffled rows half the steps go back, with a variance of (n + 1) / 12. This asks for 2.1
    // deviations.
    const auto excess = static_cast<double>(forward_steps_ - steps) / 2;
    return excess * excess >= 2.1 * 2.1 * static_cast<double>(forward_steps_ + steps + 2) / 12;
}

std::optional<support::Diagnostic> TimeOrder::finding(TimeKind kind, std::uint64_t latest_ns) const {
    using support::Severity;
    // A clock that counts on past midnight tells the day.
    if (kind == TimeKind::clock && latest_ns >= day_ns) return {};
    if (leaps_.count > 0 && back_steps_ > 0)
        return support::Diagnostic{
            Severity::error, leaps_.place,
            "the clock leaps by more than 12 hours: either it passes midnight here, or the rows "
            "are of one day and out of order",
            "add the dates, count on past midnight as in 24:00:05, or sort the rows"};
    const auto warning = [&](const Steps& steps, const char* cause, const char* hint) {
        return support::Diagnostic{
            Severity::warning, steps.place,
            fmt::format("the clock steps back from {} to {} here{}, {}; the rows are sorted by their times "
                        "as written",
                        format_cell_time(steps.from_ns % day_ns, TimeKind::clock),
                        format_cell_time(steps.to_ns % day_ns, TimeKind::clock),
                        steps.count > 1 ? fmt::format(" ({} such steps in all)", steps.count) : "", cause),
            hint};
    };
    if (nights_.count > 0 && forward_steps_ * 4 <= back_steps_ && most_back_ns_ < most_forward_ns_ / 4 * 3)
        return support::Diagnostic{
            Severity::warning, nights_.place,
            "the rows are newest first, but the clock steps forward here, probably because the day before "
            "begins; the rows are sorted by their times as written",
            "add the dates"};
    const bool goes_forward =
        forward_steps_ >= back_steps_ / 2 + 1 || (back_steps_ == 1 && long_steps_.count == 1);
    if (summer_steps_.count > 0 && goes_forward && noted_steps_ <= summer_steps_.count + count_ / 100)
        return warning(summer_steps_, "probably because summer time ends", summer_time_hint);
    if (!long_steps_stand_out(kind)) return {};
    if (long_steps_.from_ns - long_steps_.to_ns <= hour_ns)
        return warning(long_steps_, "probably because summer time ends or the clock was set",
                       is_date(kind) ? summer_time_hint
                                     : "add the dates, and give the log's zone with --time-zone");
    return is_date(kind) ? warning(long_steps_,
                                   "probably because the date was not advanced, AM and PM are missing, or "
                                   "two logs are joined",
                                   "")
                         : warning(long_steps_, "probably because a new day begins",
                                   "add the dates, or count on past midnight as in 32:10:00");
}

} // namespace apz::runtime::traffic
