// The results for spreadsheets and programs: CSV and JSON.
#include "lab/measure/statistics/table.hpp"
#include "lab/measure/sweep/output.hpp"
#include "lab/measure/sweep/wording.hpp"

#include <cmath>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace apz::lab::sweep {
namespace {

using Json = nlohmann::ordered_json;

std::string key_of(const Figure& figure) {
    return figure.name + (figure.unit == Figure::Unit::span_ns ? "_ns" : "");
}

Json or_null(std::optional<double> value) { return value ? Json(*value) : Json(); }

/// The values of the first `count` axes: the load as a number, and the others as they were written.
Json values_json(const Design& design, std::size_t point, std::size_t count) {
    const std::vector<std::string> values = design.values_at(point);
    Json json = Json::object();
    for (std::size_t axis = 0; axis < count; ++axis) {
        const std::string& name = design.axes[axis].name;
        json[name] = name == Design::load_name ? or_null(number_in(values[axis])) : Json(values[axis]);
    }
    return json;
}

Json estimate_json(const Estimate& estimate) {
    return {{"mean", estimate.mean}, {"half_width", or_null(estimate.half_width)}};
}

Json point_json(const Results& results, const Point& point) {
    const std::size_t at = point.index;
    const Design& design = results.design;
    Json figures = Json::object();
    for (std::size_t figure = 0; figure < design.figures.size(); ++figure) {
        const Estimate& estimate = point.estimates[figure];
        if (estimate.count == 0) continue;
        Json samples = Json::array();
        for (std::size_t seed = 0; seed < design.seeds; ++seed) {
            const std::optional<Sample>& sample = results.samples[at * design.seeds + seed];
            samples.push_back(sample && !std::isnan(sample->figures[figure]) ? Json(sample->figures[figure])
                                                                             : Json());
        }
        Json& json = figures[key_of(design.figures[figure])] = estimate_json(estimate);
        json["samples"] = std::move(samples);
        if (!point.differences.empty() && point.differences[figure].count > 0)
            json["difference"] = estimate_json(point.differences[figure]);
    }
    return {{"values", values_json(design, at, design.axes.size())},
            {"runs", point.runs},
            {"halted", point.halted},
            {"figures", std::move(figures)}};
}

Json capacity_json(const Design& design, const Summary& summary, const Capacity& capacity) {
    const auto load = [&](std::optional<std::size_t> at) {
        return at ? or_null(number_in(design.load_at(summary.points[*at].index))) : Json();
    };
    return {{"values", values_json(design, summary.points[capacity.first].index, design.axes.size() - 1)},
            {"by_mean", load(capacity.by_mean)},
            {"with_confidence", load(capacity.with_confidence)},
            {"crossing", or_null(capacity.crossing)},
            {"remark", verdict_of(design, summary, capacity).remark}};
}

void add_headings(std::string& text, const Design& design, const char* suffix) {
    for (const Figure& figure : design.figures) {
        const std::string key = key_of(figure) + suffix;
        text += fmt::format(",{},{}", csv_text(key), csv_text(key + "_ci"));
    }
}

void add_cells(std::string& text, const std::vector<Estimate>& estimates) {
    for (const Estimate& estimate : estimates) {
        text += estimate.count > 0 ? fmt::format(",{:.10g}", estimate.mean) : ",";
        text += estimate.half_width ? fmt::format(",{:.10g}", *estimate.half_width) : ",";
    }
}

} // namespace

std::string as_csv(const Results& results, const Summary& summary) {
    const Design& design = results.design;
    std::string text;
    for (const Axis& axis : design.axes) text += csv_text(axis.name) + ',';
    text += "runs,halted";
    add_headings(text, design, "");
    if (design.compares()) add_headings(text, design, "_diff");
    text += results.finished ? "\n" : ",cut_short\n";
    for (const Point& point : summary.points) {
        for (const std::string& value : design.values_at(point.index)) text += csv_text(value) + ',';
        text += fmt::format("{},{}", point.runs, point.halted);
        add_cells(text, point.estimates);
        add_cells(text, point.differences);
        if (design.compares() && point.differences.empty()) text.append(2 * design.figures.size(), ',');
        text += results.finished ? "\n" : ",1\n";
    }
    return text;
}

std::string as_json(const Results& results, const Summary& summary) {
    const Design& design = results.design;
    Json json{{"version", 1},
              {"first_seed", design.first_seed},
              {"seeds", design.seeds},
              {"warm_up_ns", design.warm_up.ns},
              {"confidence", design.confidence},
              {"cut_short", !results.finished},
              {"limits", Json::array()},
              {"highest_loads", Json::array()},
              {"points", Json::array()}};
    for (const Bound& bound : design.bounds)
        json["limits"].push_back({{"figure", key_of(design.figures[bound.figure])},
                                  {bound.is_least ? "least" : "most", bound.value}});
    for (const Capacity& capacity : summary.capacities)
        json["highest_loads"].push_back(capacity_json(design, summary, capacity));
    for (const Point& point : summary.points) json["points"].push_back(point_json(results, point));
    for (const std::string& warning : warnings_of(results, summary)) json["warnings"].push_back(warning);
    return json.dump(1, ' ', false, Json::error_handler_t::replace) + '\n';
}

} // namespace apz::lab::sweep
