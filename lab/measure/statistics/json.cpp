#include "lab/measure/statistics/results.hpp"

#include "runtime/figures/names.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

namespace apz::lab {
namespace {

using Json = nlohmann::ordered_json;

std::string dump(const Json& json, int indent = -1) {
    return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

/// The dots in the names make nested objects.
Json json_of(std::vector<runtime::NamedFigure> figures) {
    Json json = Json::object();
    for (runtime::NamedFigure& figure : figures) {
        std::ranges::replace(figure.name, '.', '/');
        std::visit([&](auto value) { json[Json::json_pointer('/' + figure.name)] = value; }, figure.value);
    }
    return json;
}

Json json_of(const Spread& spread) { return json_of(runtime::list_figures(spread)); }

Json arrivals_json(std::uint64_t offered, std::uint64_t rejected) {
    return {{"offered", offered}, {"admitted", offered - rejected}, {"rejected", rejected}};
}

Json json_of(const TimelineFigures::Buffer& buffer) {
    return {{"jobs", buffer.wait.count},      {"load", buffer.load},
            {"occupancy", buffer.occupancy},  {"peak", buffer.peak},
            {"offered", buffer.offered},      {"rejected", buffer.rejected},
            {"wait_ns", json_of(buffer.wait)}};
}

Json buffers_json(const std::array<TimelineFigures::Buffer, cp::level_count>& buffers) {
    Json json = Json::object();
    for (cp::Word level = 0; level < cp::level_count; ++level)
        json[name(static_cast<cp::Level>(level))] = json_of(buffers[level]);
    return json;
}

Json json_of(const RecoveryFigures& recoveries) {
    Json events = Json::array();
    for (const RecoveryCost& cost : recoveries.costs)
        events.push_back({{"time_ns", cost.time.ns},
                          {"action", name(cost.kind)},
                          {"cause", cost.cause},
                          {"outage_ns", cost.outage.ns},
                          {"lost_arrivals", cost.lost_arrivals},
                          {"finished", cost.finished}});
    return {{"left_out", recoveries.left_out}, {"events", std::move(events)}};
}

Json json_of(const DelayFigures& delay) {
    return {{"from", delay.from},
            {"to", delay.to},
            {"paired_by", delay.paired_by},
            {"started", delay.started},
            {"pairs", delay.delay.count},
            {"unanswered", delay.unanswered},
            {"delay_ns", json_of(delay.delay)},
            {"rejected", delay.rejected},
            {"waiting", delay.waiting.count},
            {"oldest_waiting_ns", delay.waiting.oldest_ns},
            {"repeated_answers", delay.repeated_answers}};
}

Json json_of(const TimelineFigures& timeline) {
    Json intervals = Json::array();
    for (const TimelineFigures::Interval& interval : timeline.intervals) {
        Json delays = Json::array();
        for (const TimelineFigures::Delay& delay : interval.delays)
            delays.push_back({{"started", delay.started},
                              {"pairs", delay.delay.count},
                              {"delay_ns", json_of(delay.delay)}});
        intervals.push_back({{"start_ns", interval.start_ns},
                             {"length_ns", interval.length_ns},
                             {"load", interval.load},
                             {"arrivals", arrivals_json(interval.offered, interval.rejected)},
                             {"buffers", buffers_json(interval.buffers)},
                             {"delays", std::move(delays)}});
    }
    return {{"interval_ns", timeline.interval_ns}, {"intervals", std::move(intervals)}};
}

Json json_of(const std::vector<ProfileFigures::Row>& rows) {
    Json list = Json::array();
    for (const ProfileFigures::Row& row : rows) {
        Json json{{"block", row.block}};
        if (!row.signal.empty()) json["signal"] = row.signal;
        if (row.line != 0)
            json.update(Json{{"file", row.file}, {"line", row.line}, {"source", row.text}});
        else
            json["jobs"] = row.jobs;
        json["steps"] = row.steps;
        json["time_ns"] = row.time_ns;
        if (row.cost_ns > 0) json["cost_ns"] = row.cost_ns;
        list.push_back(std::move(json));
    }
    return list;
}

Json json_of(const ParallelFigures::Bottleneck& bottleneck) {
    Json lines = Json::array();
    for (const parallel::Line& line : bottleneck.lines)
        lines.push_back({{"file", line.file}, {"line", line.line}, {"source", line.text}});
    return {{"kind", name(bottleneck.item.kind)},
            {"name", bottleneck.item.name},
            {"idle", bottleneck.idle},
            {"lines", std::move(lines)}};
}

void add_parallel(Json& json, const ParallelFigures& parallel) {
    Json speedups = Json::array(), bottlenecks = Json::array();
    for (const ParallelFigures::Estimate& estimate : parallel.estimates) {
        const Json choice{{"processors", estimate.processors}, {"policy", name(estimate.policy)}};
        speedups.emplace_back(choice)["speedup"] = estimate.speedup;
        for (const ParallelFigures::Bottleneck& bottleneck : estimate.bottlenecks)
            bottlenecks.emplace_back(choice).update(json_of(bottleneck));
    }
    json["parallel"] = std::move(speedups);
    json["parallel_bottlenecks"] = std::move(bottlenecks);
    json["parallel_divided_jobs"] = parallel.divided_jobs;
}

} // namespace

std::string stats_json(const Results& results) {
    Json json{{"version", 1}};
    json.update(json_of(runtime::list_figures(results.figures, results.recoveries)));
    json["recovery_costs"].update(json_of(results.recoveries));
    json["cut_short"] = results.cut_short;
    for (const DelayFigures& delay : results.delays) json["delays"].push_back(json_of(delay));
    if (results.timeline) json["timeline"] = json_of(*results.timeline);
    if (results.profile)
        json["profile"] = {{"blocks", json_of(results.profile->blocks)},
                           {"signals", json_of(results.profile->signals)},
                           {"lines", json_of(results.profile->lines)}};
    if (results.parallel) add_parallel(json, *results.parallel);
    return dump(json, 2) + '\n';
}

std::string json_string(std::string_view text) { return dump(text); }

} // namespace apz::lab
