// A chart fills the width that it is given, while its text keeps its size. So places across are percentages
// of the plot, and heights are pixels. All that moves with the x axis lies in one inner <svg class="zoom">,
// which script.cpp widens and shifts to zoom. The data- attributes hold the values that it shows on hover.
#include "lab/measure/report/chart.hpp"

#include "apz/object/object_unit.hpp"
#include "lab/measure/report/scale.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <fmt/format.h>
#include <fmt/ranges.h>

namespace apz::lab {
namespace {

// In pixels.
constexpr double plot_height = 172, label_row = 17, character_width = 7, least_margin = 58;
/// The least width of a plot on a phone, and on any other screen. Labels that need the latter have the class
/// `wide`.
constexpr double narrow_plot = 170, wide_plot = 330;
/// The width of the lines' own coordinates.
constexpr double line_units = 10'000;
constexpr cp::Word most_axis_characters = 34;
constexpr int colours = 8;

double width_of(std::string_view text) {
    return character_width * static_cast<double>(support::characters(text));
}

std::string percent_of_plot(double share) { return fmt::format("{:.2f}%", share * 100); }

std::string fitted(std::string_view label) {
    if (support::characters(label) <= most_axis_characters) return std::string(label);
    return std::string(cp::cut(label, most_axis_characters - 1)) + "…";
}

std::string text_at(std::string_view x, double y, std::string_view anchor, std::string_view text,
                    bool wide_only = false) {
    if (text.empty()) return {};
    return fmt::format(R"(<text x="{}" y="{:.1f}" text-anchor="{}"{}>{}</text>)", x, y, anchor,
                       wide_only ? R"( class="wide")" : "", escape_html(text));
}

std::vector<double> x_values(const Chart& chart) {
    std::vector<double> values;
    for (const Chart::Series& series : chart.series)
        for (const Chart::Point& point : series.points)
            if (std::isfinite(point.x)) values.push_back(point.x);
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    return values;
}

Scale x_scale(const Chart& chart) {
    std::vector<double> values = x_values(chart);
    for (const Chart::Mark& mark : chart.marks) values.push_back(mark.x);
    if (chart.x_begins) values.push_back(*chart.x_begins);
    return {chart.x, values, Scale::Direction::horizontal};
}

Scale y_scale(const Chart& chart) {
    std::vector<double> values;
    for (const Chart::Series& series : chart.series)
        for (const Chart::Point& point : series.points)
            values.insert(values.end(), {point.y, point.y + point.error});
    for (const Chart::Level& level : chart.levels) values.push_back(level.y);
    return {chart.y, values, Scale::Direction::vertical};
}

class Drawing {
public:
    explicit Drawing(const Chart& chart)
        : chart_(chart), x_(x_scale(chart)), y_(y_scale(chart)), places_(x_values(chart)),
          top_(label_row + 3 + (chart.y.label.empty() ? 0 : label_row)), bottom_(top_ + plot_height) {
        for (const Scale::Tick& tick : y_.ticks()) margin_ = std::max(margin_, width_of(tick.label) + 9);
    }

    std::string html() const {
        std::string html = fmt::format("<figure><figcaption><b>{}</b>", escape_html(chart_.title));
        for (const Chart::Series& series : chart_.series)
            if (!series.name.empty())
                html += fmt::format(R"(<span><i class="c{}{}"></i>{}</span>)", colour_of(series),
                                    series.dashed ? " dashed" : "", escape_html(series.name));
        const double right_margin =
            x_.ticks().empty() || has_categories() ? 0 : width_of(x_.ticks().back().label) / 2;
        html += fmt::format(
            "</figcaption>\n"
            R"(<svg class="chart" height="{}" style="padding:0 {:.0f}px 0 {:.0f}px" role="img" aria-label="{}"{}>)"
            "\n",
            bottom_ + 40, std::max(right_margin, 24.0), margin_, escape_html(chart_.title), data());
        html += y_axis() + x_axis() + R"(<svg class="window"><svg class="zoom">)" + marks();
        for (const Chart::Series& series : chart_.series) html += draw(series);
        return html + "</svg></svg>" + levels() + "</svg></figure>\n";
    }

private:
    bool has_categories() const { return !chart_.x.categories.empty(); }
    double height_of(double value) const { return bottom_ - plot_height * y_(value); }

    int colour_of(const Chart::Series& series) const {
        return (series.colour >= 0 ? series.colour : static_cast<int>(&series - chart_.series.data())) %
               colours;
    }

    std::string data() const {
        std::vector<std::string> places, names = chart_.x_names;
        places.reserve(places_.size());
        for (const double x : places_) places.push_back(fmt::format("{:.4f}", x_(x)));
        const std::string prefix = chart_.x.label.empty() ? "" : chart_.x.label + " = ";
        for (std::size_t index = names.size(); index < places_.size(); ++index)
            names.push_back(prefix + (has_categories()
                                          ? chart_.x.categories[static_cast<std::size_t>(places_[index])]
                                          : format_value(places_[index], chart_.x.unit)));
        for (std::string& name : names) std::ranges::replace(name, '\t', ' ');
        std::string text =
            fmt::format(R"( data-plot="{} {}" data-places="{}" data-names="{}")", top_, bottom_,
                        fmt::join(places, " "), escape_html(fmt::format("{}", fmt::join(names, "\t"))));
        if (chart_.x.unit == Chart::Unit::clock_ns && !chart_.x.logarithmic)
            text += fmt::format(R"( data-time="{} {}{}")", x_.low() / x_.unit().size,
                                x_.high() / x_.unit().size, x_.unit().name);
        return text;
    }

    std::string y_axis() const {
        std::string svg = text_at(fmt::format("{:.0f}", 1 - margin_), 12, "start", fitted(chart_.y.label));
        for (const Scale::Tick& tick : y_.ticks()) {
            const double y = bottom_ - plot_height * tick.at;
            svg += fmt::format(R"(<line class="rule" x2="100%" y1="{0:.1f}" y2="{0:.1f}"/>)", y);
            svg += text_at("-7", y + 4, "end", tick.label);
        }
        return svg + '\n';
    }

    /// Every how many ticks there is room for a label.
    std::size_t label_stride(double plot_width) const {
        const std::vector<Scale::Tick>& ticks = x_.ticks();
        double widest = 0;
        for (const Scale::Tick& tick : ticks) widest = std::max(widest, width_of(tick.label));
        if (ticks.size() < 2 || ticks[1].at <= ticks[0].at) return 1;
        return static_cast<std::size_t>(
                   std::min((widest + 4) / (plot_width * (ticks[1].at - ticks[0].at)), 10.0)) +
               1;
    }

    std::string x_axis() const {
        const std::size_t stride = label_stride(wide_plot);
        const std::size_t narrow_stride = (label_stride(narrow_plot) + stride - 1) / stride * stride;
        std::string svg = R"(<g class="ticks">)";
        for (std::size_t index = 0; index < x_.ticks().size(); ++index) {
            const Scale::Tick& tick = x_.ticks()[index];
            const std::string x = percent_of_plot(tick.at);
            svg += fmt::format(R"(<line class="axis" x1="{0}" x2="{0}" y1="{1}" y2="{2}"/>)", x, bottom_,
                               bottom_ + 4);
            if (index % stride == 0)
                svg +=
                    text_at(x, bottom_ + label_row, "middle", fitted(tick.label), index % narrow_stride != 0);
        }
        svg += fmt::format(R"(</g><line class="axis" x2="100%" y1="{0}" y2="{0}"/>)", bottom_);
        return svg + text_at("50%", bottom_ + 2 * label_row + 1, "middle", fitted(chart_.x.label)) + '\n';
    }

    /// Labels from left to right, where they fit in a plot of one width.
    struct LabelRow {
        double width;
        double used = 0;

        bool take(double at, bool ends_there, double length) {
            const double begin = at * width - (ends_there ? length : 0);
            if (begin < used || begin + length > width + 24) return false;
            used = begin + length + 4;
            return true;
        }
    };

    std::string marks() const {
        std::string svg;
        LabelRow wide{wide_plot}, narrow{narrow_plot};
        std::array<double, 2> drawn_to{-1, -1}; // by whether they are minor
        for (const Chart::Mark& mark : chart_.marks) {
            const double at = x_(mark.x), end = x_(std::max(mark.x, mark.x_end));
            double& last = drawn_to[mark.minor ? 1 : 0];
            if (std::abs(end - last) < 0.004) continue;
            last = end;
            const std::string x = percent_of_plot(at);
            svg += fmt::format(
                R"(<g class="mark{}"><title>{}</title><svg x="{}"><path d="M0 {}l4 7h-8z"/></svg>)",
                mark.minor ? " minor" : "", escape_html(mark.label), x, bottom_ - 7);
            if (!mark.minor) {
                if (mark.x_end > mark.x)
                    svg += fmt::format(R"(<rect x="{}" y="{}" width="{}" height="{}"/>)", x, top_,
                                       percent_of_plot(end - at), plot_height);
                svg += fmt::format(R"(<line x1="{0}" x2="{0}" y1="{1}" y2="{2}"/>)", x, top_ - 3, bottom_);
                const bool ends_there = at > 0.6;
                const double length = width_of(mark.label);
                if (wide.take(at, ends_there, length))
                    svg += text_at(x, top_ - 7, ends_there ? "end" : "start", mark.label,
                                   !narrow.take(at, ends_there, length));
            }
            svg += "</g>\n";
        }
        return svg;
    }

    /// A label that would cover another is left to the line's tooltip.
    std::string levels() const {
        std::string svg;
        std::vector<double> labelled;
        for (const Chart::Level& level : chart_.levels) {
            const double y = height_of(level.y);
            svg += fmt::format(
                R"(<g class="level"><title>{1}</title><line class="axis dashed" x2="100%" y1="{0:.1f}" y2="{0:.1f}"/>)",
                y, escape_html(level.label));
            const double text_y = y < top_ + label_row ? y + 13 : y - 4;
            if (std::ranges::none_of(
                    labelled, [&](double other) { return std::abs(other - text_y) < label_row - 2; })) {
                svg += text_at("5", text_y, "start", fitted(level.label));
                labelled.push_back(text_y);
            }
            svg += "</g>";
        }
        return svg;
    }

    /// One for each of `places_`, and empty where the series has none.
    std::string values(const Chart::Series& series) const {
        std::vector<std::string> texts(places_.size());
        for (const Chart::Point& point : series.points) {
            if (!std::isfinite(point.x) || !std::isfinite(point.y)) continue;
            std::string& text = texts[std::ranges::lower_bound(places_, point.x) - places_.begin()];
            text = format_value(point.y, chart_.y.unit);
            if (point.error > 0 && std::isfinite(point.error))
                text += " ± " + format_value(point.error, chart_.y.unit);
        }
        return fmt::format("{}", fmt::join(texts, "|"));
    }

    std::string draw(const Chart::Series& series) const {
        const std::vector<Chart::Point>& points = series.points;
        const auto drawn = [&](std::size_t index) {
            return index < points.size() && std::isfinite(points[index].y);
        };
        std::string line, area, symbols;
        for (std::size_t index = 0; index < points.size(); ++index) {
            if (!drawn(index)) continue;
            const Chart::Point& point = points[index];
            const double across = x_(point.x) * line_units, up = height_of(point.y);
            const bool first = !drawn(index - 1), last = !drawn(index + 1);
            const std::string place = fmt::format("{:.0f} {:.1f}", across, up);
            (line += first || has_categories() ? 'M' : 'L') += place;
            if (series.filled) {
                if (first) area += fmt::format("M{:.0f} {}", across, height_of(0));
                (area += 'L') += place;
                if (last) area += fmt::format("V{}z", height_of(0));
            }
            if (series.dots || (first && last))
                symbols += fmt::format(R"(<circle class="dot" cx="{}" cy="{:.1f}" r="{}"/>)",
                                       percent_of_plot(x_(point.x)), up, series.dots ? 2.8 : 1.6);
            if (point.error > 0 && std::isfinite(point.error))
                symbols += fmt::format(
                    R"(<svg x="{}"><path class="error" d="M-3 {:.1f}h6m-3 0V{:.1f}m-3 0h6"/></svg>)",
                    percent_of_plot(x_(point.x)), height_of(point.y - point.error),
                    height_of(point.y + point.error));
        }
        return fmt::format(
            R"(<g class="c{0}" data-name="{1}" data-values="{2}"><svg viewBox="0 0 {3} {4}" height="{4}" )"
            R"(preserveAspectRatio="none">{5}<path class="line{6}" d="{7}"/></svg>{8}</g>)"
            "\n",
            colour_of(series), escape_html(series.name), values(series), line_units, bottom_,
            area.empty() ? "" : fmt::format(R"(<path class="area" d="{}"/>)", area),
            series.dashed ? " dashed" : "", line, symbols);
    }

    const Chart& chart_;
    Scale x_, y_;
    std::vector<double> places_; ///< All values of x, in order.
    double top_, bottom_, margin_ = least_margin;
};

} // namespace

std::string html_chart(const Chart& chart) { return Drawing(chart).html(); }

} // namespace apz::lab
