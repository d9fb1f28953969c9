// Line charts as inline SVG, for a page of page.hpp.
#pragma once

#include "lab/measure/report/page.hpp"

#include <limits>
#include <optional>

namespace apz::lab {

struct Chart {
    /// How the numbers of an axis are labelled. A share of 1 is 100 %; a clock is the time of a run, and all
    /// charts of a page that have it along x are zoomed together.
    enum class Unit : std::uint8_t { plain, share, span_ns, clock_ns };

    struct Axis {
        std::string label;
        Unit unit = Unit::plain;
        bool logarithmic = false; ///< Values that are not above 0 lie on the axis.
        double reaches = 0;       ///< The axis goes at least this far.
        /// If there are any, the axis has no scale, and the values 0, 1 … stand for these names.
        std::vector<std::string> categories;
    };

    /// As a `y`, it breaks the line.
    static constexpr double gap = std::numeric_limits<double>::quiet_NaN();

    struct Point {
        double x = 0, y = 0;
        double error = 0; ///< Half the length of its error bar.
    };

    struct Series {
        std::string name;
        std::vector<Point> points; ///< In order of x.
        int colour = -1;           ///< From 0; by default, that of its place among the series.
        bool dots = false;
        bool dashed = false;
        bool filled = false;
    };

    /// A vertical line at `x`, with a band to `x_end` if that is greater. Labels that would overlap are left
    /// out.
    struct Mark {
        double x = 0, x_end = 0;
        std::string label;
        bool minor = false; ///< Only a tick on the axis, with its label as a tooltip.
    };

    /// A horizontal line, such as a limit.
    struct Level {
        double y = 0;
        std::string label;
    };

    std::string title;
    Axis x, y; ///< A linear y axis begins at 0.
    std::vector<Series> series;
    std::vector<Mark> marks;
    std::vector<Level> levels;
    /// What the pointer shows for each value of x, in ascending order. By default the axis's label and the
    /// value.
    std::vector<std::string> x_names;
    std::optional<double> x_begins; ///< The x axis begins here or earlier.
};

/// A `<figure>` with the title, the legend and the drawing.
std::string html_chart(const Chart& chart);

} // namespace apz::lab
