#include "lab/measure/sweep/design.hpp"

#include "runtime/traffic/generator.hpp"
#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fmt/format.h>
#include <set>

namespace apz::lab::sweep {
namespace {

using runtime::traffic::parse_billionths;
using support::UsageError;

constexpr auto npos = std::string_view::npos;
constexpr std::uint64_t billion = 1'000'000'000;

std::string time_text(std::uint64_t ns) {
    constexpr std::array<const char*, 4> units{"ns", "us", "ms", "s"};
    std::size_t unit = 0;
    for (; unit + 1 < units.size() && ns % 1000 == 0; ++unit) ns /= 1000;
    return std::to_string(ns) + units[unit];
}

[[noreturn]] void refuse_points() {
    throw UsageError(fmt::format("that is more than the limit of {} points", Design::most_points));
}

/// Counted in billionths, so that 0.1 + 0.2 is 0.3.
void add_range(std::vector<std::string>& values, std::string_view text) {
    const std::size_t dots = text.find("..");
    const std::size_t colon = text.find(':', dots);
    const std::array<std::string_view, 3> parts{support::trim(text.substr(0, dots)),
                                                support::trim(text.substr(dots + 2, colon - dots - 2)),
                                                colon == npos ? "1" : support::trim(text.substr(colon + 1))};
    std::array<std::uint64_t, 3> numbers{};
    std::size_t times = 0;
    std::size_t bare = 0;
    for (std::size_t at = 0; at < parts.size(); ++at) {
        const std::optional<std::uint64_t> number = support::parse_time_ns(parts[at]);
        if (!number)
            throw UsageError(
                fmt::format("`{}` is not a range such as 1..8, 0.1..0.9:0.2 or 1us..5us:1us", text));
        numbers[at] = *number;
        if (*number != 0) ++(parse_billionths(parts[at]) ? bare : times);
    }
    const auto [first, last, step] = numbers;
    if (colon == npos && (times > 0 || first % billion != 0 || last % billion != 0))
        throw UsageError(fmt::format("the range `{0}` needs its step, as in {0}:STEP", text));
    if (times > 0 && bare > 0) throw UsageError(fmt::format("in `{}`, give each part its unit", text));
    if (step == 0 || last < first)
        throw UsageError(fmt::format("the range `{}` must rise, by a step above 0", text));
    if ((last - first) / step >= Design::most_points) refuse_points();
    for (std::uint64_t count = 0; count <= (last - first) / step; ++count)
        values.push_back(times > 0 ? time_text(first + count * step) : format_load(first + count * step));
}

/// The next comma from `at` that is not within brackets, as that of `uniform(1ms,2ms)` is; or else the end.
std::size_t end_of_value(std::string_view text, std::size_t at) {
    for (std::size_t depth = 0; at < text.size() && (depth > 0 || text[at] != ','); ++at) {
        if (text[at] == '(' && text.find(')', at) != npos) ++depth;
        if (text[at] == ')' && depth > 0) --depth;
    }
    return at;
}

std::optional<double> parse_number(std::string_view text) {
    const bool percent = text.ends_with('%');
    const auto billionths = parse_billionths(support::trim(text.substr(0, text.size() - (percent ? 1 : 0))));
    if (!billionths) return {};
    return static_cast<double>(*billionths) / (percent ? 1e11 : 1e9);
}

cp::Word find_figure(const std::vector<Figure>& figures, std::string_view name) {
    std::vector<std::string> names;
    for (const Figure& figure : figures) {
        const std::string wanted = support::upper(name);
        const std::string known = support::upper(figure.name);
        if (wanted == known || (figure.unit == Figure::Unit::span_ns && wanted == known + "_NS"))
            return static_cast<cp::Word>(names.size());
        names.push_back(figure.name);
    }
    std::string hint = support::did_you_mean(name, names);
    if (hint.empty())
        hint = "there are loss, cp_load, availability, wait.B.mean, wait.B.p99 and the like, delay.mean and "
               "delay.p99 with --delay, and those of --figure";
    throw UsageError(fmt::format("there is no figure `{}`; {}", name, hint));
}

} // namespace

std::size_t Design::points() const {
    std::size_t count = 1;
    for (const Axis& axis : axes) count = std::min(count * axis.values.size(), most_points + 1);
    return count;
}

std::vector<std::string> Design::values_at(std::size_t point) const {
    std::vector<std::string> values(axes.size());
    for (std::size_t axis = axes.size(); axis-- > 0;) {
        values[axis] = axes[axis].values[point % axes[axis].values.size()];
        point /= axes[axis].values.size();
    }
    return values;
}

bool Design::compares() const {
    return std::ranges::any_of(axes,
                               [](const Axis& axis) { return axis.compared && axis.values.size() > 1; });
}

std::size_t Design::stride(std::size_t axis) const {
    std::size_t count = 1;
    while (++axis < axes.size()) count *= axes[axis].values.size();
    return count;
}

std::size_t Design::baseline_of(std::size_t point) const {
    for (std::size_t axis = 0; axis < axes.size(); ++axis)
        if (axes[axis].compared) point -= point / stride(axis) % axes[axis].values.size() * stride(axis);
    return point;
}

std::string Design::label(std::size_t point, std::size_t count) const {
    const std::vector<std::string> values = values_at(point);
    std::string text;
    for (std::size_t axis = 0; axis < count; ++axis)
        text += fmt::format("{}{}={}", axis == 0 ? "" : " ", axes[axis].name, values[axis]);
    return text;
}

std::string Design::problem() const {
    if (points() == 0 || seeds == 0) return "the sweep has no runs";
    if (points() > most_points)
        return fmt::format("the sweep has more than the limit of {} points", most_points);
    if (runs() > most_runs)
        return fmt::format("{} points with {} seeds each are more than the limit of {} runs", points(), seeds,
                           most_runs);
    if (figures.size() + axes.size() > most_figures + recovery_figures)
        return fmt::format(
            "the sweep has more than the limit of {} figures and axes, besides those of recovery",
            most_figures);
    std::set<std::string> names{"RUNS", "HALTED"};
    for (const Axis& axis : axes)
        if (!names.insert(support::upper(axis.name)).second)
            return fmt::format("the name `{}` is used twice", axis.name);
    for (const Figure& figure : figures) {
        if (!names.insert(support::upper(figure.name)).second)
            return fmt::format("the name `{}` is used twice", figure.name);
        if (figure.unit > Figure::Unit::span_ns) return "a figure has an unknown unit";
    }
    if (has_load())
        for (const std::string& load : axes.back().values)
            if (!parse_billionths(load)) return "a load is not a number";
    if (!bounds.empty() && !has_load())
        return "--limit looks for the highest load, so it needs --load or --find-load";
    if (std::ranges::any_of(chosen, [&](cp::Word figure) { return figure >= figures.size(); }))
        return "a figure to show is not there";
    for (const Bound& bound : bounds)
        if (bound.figure >= figures.size() || !(bound.value >= 0 && bound.value < 0x1p64))
            return "a limit is out of range";
    if (!(confidence >= 0.5 && confidence < 1)) return "the confidence is out of range";
    return {};
}

std::vector<std::string> parse_values(std::string_view text) {
    std::vector<std::string> values;
    for (std::size_t at = 0; at <= text.size();) {
        const std::size_t end = end_of_value(text, at);
        const std::string_view item = support::trim(text.substr(at, end - at));
        if (item.empty())
            throw UsageError("a value is empty; write a list such as 1,2,5 or a range such as 1..8");
        if (item.find("..") != npos && item.find_first_of("/\\") == npos)
            add_range(values, item);
        else
            values.emplace_back(item);
        if (values.size() > Design::most_points) refuse_points();
        at = end + 1;
    }
    std::set<std::string_view> seen;
    for (const std::string& value : values)
        if (!seen.insert(value).second)
            throw UsageError(fmt::format("the value {} comes twice; commas separate the values, and decimals "
                                         "follow a point",
                                         value));
    return values;
}

std::vector<std::string> parse_loads(std::string_view text) {
    std::set<std::uint64_t> loads;
    for (const std::string& value : parse_values(text)) {
        const std::optional<std::uint64_t> billionths = parse_billionths(value);
        if (!billionths) throw UsageError(fmt::format("a load is a number, and `{}` is not", value));
        loads.insert(*billionths);
    }
    std::vector<std::string> values;
    values.reserve(loads.size());
    for (const std::uint64_t billionths : loads) values.push_back(format_load(billionths));
    return values;
}

std::string format_load(std::uint64_t billionths) {
    std::string text = support::format_clock(billionths);
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.') text.pop_back();
    return text;
}

std::vector<std::string> parse_load_range(std::string_view text) {
    const std::size_t dots = text.find("..");
    const auto low = parse_billionths(support::trim(text.substr(0, dots)));
    const auto high = dots == npos ? std::nullopt : parse_billionths(support::trim(text.substr(dots + 2)));
    if (!low || !high || *low >= *high)
        throw UsageError("expected LOW..HIGH, two rising numbers, as in 100..1000 or 0.5..4");
    return {format_load(*low), format_load(*high)};
}

void add_named_figures(std::vector<cp::Word>& found, const std::vector<Figure>& figures,
                       std::string_view text) {
    for (std::size_t at = 0; at <= text.size();) {
        const std::size_t end = std::min(text.find(',', at), text.size());
        const cp::Word figure = find_figure(figures, support::trim(text.substr(at, end - at)));
        if (std::ranges::count(found, figure) == 0) found.push_back(figure);
        at = end + 1;
    }
}

Bound parse_bound(const std::vector<Figure>& figures, std::string_view text) {
    const std::size_t last = text.find_last_of("<=>");
    if (last == npos)
        throw UsageError("expected FIGURE=MOST or FIGURE>=LEAST, as in wait.B.p99=5ms or "
                         "\"availability>=99.9%\", where the quotes keep the > from the shell");
    const bool two_signs = last > 0 && text[last] == '=' && (text[last - 1] == '<' || text[last - 1] == '>');
    const std::size_t first = two_signs ? last - 1 : last;
    const bool is_least = text[first] == '>';
    const cp::Word figure = find_figure(figures, support::trim(text.substr(0, first)));
    const std::string_view value = support::trim(text.substr(last + 1));
    if (figures[figure].unit != Figure::Unit::span_ns) {
        const std::optional<double> number = parse_number(value);
        if (!number) throw UsageError(fmt::format("`{}` is not a number or a percentage", value));
        return {figure, *number, is_least};
    }
    const bool named_in_ns = support::lower(support::trim(text.substr(0, first))).ends_with("_ns");
    const std::optional<std::uint64_t> ns = support::parse_time_ns(value, named_in_ns ? 1 : billion);
    if (!ns)
        throw UsageError(fmt::format("`{}` is not a time: a number with ns, us, ms, s, min, h or d", value));
    return {figure, static_cast<double>(*ns), is_least};
}

double parse_confidence(std::string_view text) {
    const double share = parse_number(std::string(text) + (text.ends_with('%') ? "" : "%")).value_or(0);
    if (share < 0.5 || share >= 1) throw UsageError("expected a percentage from 50 to below 100, as in 99");
    return share;
}

} // namespace apz::lab::sweep
