#include "runtime/traffic/profile.hpp"

#include "runtime/traffic/timeline.hpp"

#include <cmath>
#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

using support::InputError;

/// The rows as they are, with their times in place of `begin_ns`.
std::vector<Profile::Step> read_steps(Reading& reading, Timeline& timeline) {
    support::TableReader& table = reading.table;
    const auto is_data = [](std::span<const support::Cell> row) {
        return looks_like_value(row[0].text) && looks_like_value(row[1].text);
    };
    if (!table.find_data(2, is_data))
        throw InputError({table.csv().name(), 1, 1}, "no row has a time and a number",
                         "a profile has rows such as `08:00,120`");
    timeline.add_track({TimeTerm{}});
    reading.learn = [&] {
        timeline.learn();
        reading.cells.learn(table.cell(1));
    };
    std::vector<Profile::Step> steps;
    while (!reading.failed() && reading.next()) {
        if (!table.cell(2).empty())
            throw InputError(table.place(2), "a profile has two columns: a time and a number");
        if (steps.size() == Profile::most_rows)
            throw InputError(table.place(0),
                             fmt::format("a profile has at most {} rows", Profile::most_rows));
        if (timeline.read(0) == Timeline::Outcome::empty) reading.error(0, "this row has no time");
        timeline.resolve();
        const std::optional<std::uint64_t> time_ns = timeline.take_time(0);
        if (time_ns && !steps.empty() && *time_ns <= steps.back().begin_ns)
            reading.error(0, "this time is not later than the one before it",
                          "sort the rows; past midnight, count on as in 24:30");
        reading.read_cell(1, [&](std::string_view text) {
            const bool is_percent = text.ends_with('%');
            const auto billionths = reading.cells.numbers().scaled(
                support::trim(text.substr(0, text.size() - (is_percent ? 1 : 0))), second_ns);
            if (!billionths) throw support::BadCell{"is not a number from 0 to 18,000,000,000"};
            steps.push_back(
                {time_ns.value_or(0), static_cast<double>(*billionths) / (is_percent ? 1e11 : 1e9)});
        });
    }
    return steps;
}

} // namespace

Profile read_profile(const std::string& path, support::ByteSource bytes) {
    Reading reading(path, std::move(bytes));
    Timeline timeline(reading, {}, false);
    Profile profile{read_steps(reading, timeline)};
    // Clock times that go forward leave no doubt, but a number such as 0830 does.
    if (timeline.kind() == TimeKind::span) timeline.finish();
    // No option could settle a doubt about a profile, so any is an error.
    support::Diagnostics doubts;
    reading.report(
        doubts, [](std::size_t, const Reading::Formats&) { return "write them as in 2024-01-31 14:05:09"; });
    if (!doubts.all().empty())
        throw InputError(doubts.all()[0].place, doubts.all()[0].message, doubts.all()[0].hint);
    std::vector<Profile::Step>& steps = profile.steps;
    if (steps.size() < 2)
        throw InputError(timeline.first_place(),
                         "a profile needs two rows, since the last lasts as long as the one before it");
    const cp::Duration last{steps.back().begin_ns};
    steps.push_back({cp::after(last, last - cp::Duration{steps[steps.size() - 2].begin_ns}).ns});
    const std::uint64_t origin_ns = timeline.kind() == TimeKind::span ? 0 : steps.front().begin_ns;
    for (std::size_t at = 0; at < steps.size(); ++at) {
        steps[at].begin_ns -= origin_ns;
        if (at == 0) continue;
        const Profile::Step& previous = steps[at - 1];
        steps[at].before_s =
            previous.before_s +
            previous.factor * (static_cast<double>(steps[at].begin_ns - previous.begin_ns) / 1e9);
    }
    if (profile.length() >= cp::end_of_time)
        throw InputError(timeline.first_place(), "the profile is longer than the clock's limit of 570 years");
    if (steps.back().before_s == 0)
        throw InputError(timeline.first_place(), "all numbers of the profile are 0");
    return profile;
}

double Profile::time_ns(double integral_s) const {
    // An integral that ends a step, but for rounding, belongs to the next.
    const double raised_s = integral_s * (1 + 1e-13);
    const double total_s = steps.back().before_s;
    const double rounds = std::floor(raised_s / total_s);
    const auto next = std::ranges::upper_bound(steps.begin() + 1, steps.end() - 1,
                                               raised_s - rounds * total_s, {}, &Step::before_s);
    const Step& step = next[-1];
    const double into_s = std::max(integral_s - rounds * total_s - step.before_s, 0.0);
    const auto length_ns = static_cast<double>(next->begin_ns - step.begin_ns);
    return rounds * static_cast<double>(length().ns) + static_cast<double>(step.begin_ns) +
           (step.factor > 0 ? std::min(into_s / step.factor * 1e9, length_ns) : length_ns);
}

bool Profile::is_sound() const {
    const auto is_wrong = [](const Step& step, const Step& next) {
        return !(next.begin_ns > step.begin_ns && step.factor >= 0 && step.factor < 1e11 &&
                 step.before_s >= 0 && next.before_s >= step.before_s);
    };
    return steps.empty() || (steps.size() > 1 && steps.back().before_s > 0 && steps.back().before_s < 1e22 &&
                             std::ranges::adjacent_find(steps, is_wrong) == steps.end());
}

} // namespace apz::runtime::traffic
