#include "lab/measure/report/scale.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>

namespace apz::lab {
namespace {

constexpr double second_ns = 1e9, minute_ns = 60 * second_ns, hour_ns = 60 * minute_ns, day_ns = 24 * hour_ns;

/// The least of 1, 2 and 5 times a power of ten that is not below `value`.
double round_step(double value) {
    const double power = std::pow(10, std::floor(std::log10(value)));
    for (const double factor : {1, 2, 5})
        if (power * factor >= value * 0.999) return power * factor;
    return power * 10;
}

/// The unit for values up to `largest`.
TickUnit unit_for(double largest, Chart::Unit unit) {
    if (unit == Chart::Unit::share) return {0.01, " %"};
    if (unit == Chart::Unit::plain)
        return largest >= 1e6 ? TickUnit{1e6, " M"} : largest >= 1e4 ? TickUnit{1e3, " k"} : TickUnit{};
    if (largest > 10 * day_ns) return {day_ns, " d"};
    if (largest >= 2 * hour_ns) return {hour_ns, " h"};
    if (largest >= 10 * minute_ns) return {minute_ns, " min"};
    if (largest >= second_ns) return {second_ns, " s"};
    return largest >= 1e6 ? TickUnit{1e6, " ms"} : largest >= 1e3 ? TickUnit{1e3, " µs"} : TickUnit{1, " ns"};
}

std::string tick_label(double value, TickUnit unit) {
    return value == 0 && unit.size >= 1 ? "0" : fmt::format("{:.10g}{}", value / unit.size + 0.0, unit.name);
}

} // namespace

Scale::Scale(const Chart::Axis& axis, const std::vector<double>& values, Direction direction)
    : logarithmic_(axis.logarithmic), low_(std::numeric_limits<double>::infinity()), high_(-low_) {
    const auto cover = [&](double value) {
        if (!std::isfinite(value) || (logarithmic_ && value <= 0)) return;
        low_ = std::min(low_, value);
        high_ = std::max(high_, value);
    };
    std::ranges::for_each(values, cover);
    if (axis.reaches > 0) cover(axis.reaches);
    if (low_ > high_) low_ = high_ = 1;
    if (!axis.categories.empty())
        fit_categories(axis.categories);
    else if (logarithmic_)
        fit_decades(axis.unit);
    else
        fit_line(axis.unit, direction);
}

double Scale::operator()(double value) const {
    const double at = !logarithmic_ ? value : value > 0 ? std::log10(value) : low_;
    return std::clamp((at - low_) / (high_ - low_), 0.0, 1.0);
}

void Scale::fit_categories(const std::vector<std::string>& names) {
    low_ = -0.5;
    high_ = static_cast<double>(names.size()) - 0.5;
    for (const std::string& name : names)
        ticks_.push_back({(*this)(static_cast<double>(ticks_.size())), name});
}

void Scale::fit_decades(Chart::Unit unit) {
    low_ = std::floor(std::log10(low_));
    high_ = std::max(std::ceil(std::log10(high_)), low_ + 1);
    const int stride = static_cast<int>(high_ - low_) / 8 + 1;
    for (auto decade = static_cast<int>(low_); decade <= high_; decade += stride) {
        const double value = std::pow(10, decade);
        // A power of ten is no round number of minutes.
        ticks_.push_back({(*this)(value), tick_label(value, unit_for(std::min(value, second_ns), unit))});
    }
}

void Scale::fit_line(Chart::Unit unit, Direction direction) {
    const bool vertical = direction == Direction::vertical;
    // A value near 0 is taken for one that is meant to begin there.
    if (vertical || low_ < high_ / 8 || high_ <= low_) low_ = std::min(low_, 0.0);
    if (vertical) high_ = std::max(high_, 0.0);
    if (high_ <= low_) high_ = low_ + 1;
    unit_ = unit_for(std::max(high_, -low_), unit);
    const double step = round_step((high_ - low_) / unit_.size / (vertical ? 5 : 7)) * unit_.size;
    if (vertical) {
        low_ = std::floor(low_ / step + 1e-9) * step;
        high_ = std::ceil(high_ / step - 1e-9) * step;
    }
    const double first = std::ceil(low_ / step - 1e-9);
    for (int tick = 0; tick < 10 && (first + tick) * step <= high_ + step * 1e-9; ++tick) {
        const double value = (first + tick) * step;
        ticks_.push_back({(*this)(value), tick_label(value, unit_)});
    }
}

std::string format_value(double value, Chart::Unit unit) {
    const TickUnit scaled = unit == Chart::Unit::plain ? TickUnit{} : unit_for(std::abs(value), unit);
    const double amount = value / scaled.size;
    return std::abs(amount) >= 1000 ? fmt::format("{:.0f}{}", amount, scaled.name)
                                    : fmt::format("{:.4g}{}", amount, scaled.name);
}

std::string format_time(std::uint64_t ns) {
    constexpr std::uint64_t minute = 60'000'000'000;
    const auto time = static_cast<double>(ns);
    if (ns < 10 * minute) return tick_label(time, unit_for(time, Chart::Unit::clock_ns));
    const std::uint64_t minutes = ns / minute;
    std::string text;
    if (minutes >= 60) text += fmt::format(" {} h", minutes / 60);
    if (minutes % 60 != 0) text += fmt::format(" {} min", minutes % 60);
    if (ns % minute != 0) text += fmt::format(" {:.5g} s", static_cast<double>(ns % minute) / second_ns);
    return text.substr(1);
}

} // namespace apz::lab
