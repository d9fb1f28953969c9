// The axes of a chart: where a value lies, where the ticks go, and how numbers are written.
#pragma once

#include "lab/measure/report/chart.hpp"

namespace apz::lab {

/// The unit in which all ticks of an axis are written.
struct TickUnit {
    double size = 1;
    const char* name = "";
};

/// Maps the values of one axis to shares of its length.
class Scale {
public:
    enum class Direction : std::uint8_t { horizontal, vertical };

    struct Tick {
        double at; ///< From 0 to 1.
        std::string label;
    };

    /// A vertical scale goes from 0 to a whole tick. A horizontal one ends where its values do.
    Scale(const Chart::Axis& axis, const std::vector<double>& values, Direction direction);

    /// From 0 to 1.
    double operator()(double value) const;
    const std::vector<Tick>& ticks() const { return ticks_; }

    /// Of a linear scale.
    double low() const { return low_; }
    double high() const { return high_; }
    TickUnit unit() const { return unit_; }

private:
    void fit_categories(const std::vector<std::string>& names);
    void fit_decades(Chart::Unit unit);
    void fit_line(Chart::Unit unit, Direction direction);

    bool logarithmic_;
    double low_, high_;
    TickUnit unit_;
    std::vector<Tick> ticks_;
};

/// One value, with about four digits.
std::string format_value(double value, Chart::Unit unit);

/// A time of the run, exactly: `250 ms`, `12.5 s`, `13 h 20 min`.
std::string format_time(std::uint64_t ns);

} // namespace apz::lab
