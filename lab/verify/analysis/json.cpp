// An analysis as JSON. It is written an item a line, so that a large one is never held whole.
#include "lab/verify/analysis/interference.hpp"

#include <nlohmann/json.hpp>

namespace apz::lab::analysis {
namespace {

using Json = nlohmann::ordered_json;

/// Pairs grow with the square of the jobs. `interferes_with` gives the rest.
constexpr std::size_t most_listed_pairs = 100'000;

std::string text(const Json& json) { return json.dump(-1, ' ', false, Json::error_handler_t::replace); }

void write_list(const Write& write, const std::string& key, std::size_t count,
                const std::function<Json(Word)>& item) {
    write(",\n \"" + key + "\": [");
    for (Word index = 0; index < count; ++index) write((index == 0 ? "\n  " : ",\n  ") + text(item(index)));
    write("]");
}

Json place_json(const Analysis& analysis, Site site) {
    const support::Place place = analysis.place(site);
    return {{"file", place.file}, {"line", place.line}, {"column", place.column}};
}

Json signal_json(const Analysis& analysis, const SignalUse& use) {
    const auto names = [&](const std::vector<cp::BlockNumber>& blocks) {
        Json list = Json::array();
        for (const cp::BlockNumber block : blocks) list.push_back(analysis.stores.unit(block).name);
        return list;
    };
    return {{"name", use.description.name},
            {"class", signal_class(use.description)},
            {"job_table", use.ticks},
            {"senders", names(use.senders)},
            {"receivers", names(use.receivers)}};
}

Json job_json(const Analysis& analysis, const Interference& interference, Word index) {
    const Job& job = analysis.jobs[index];
    const auto names = [&](const std::vector<Word>& variables) {
        Json list = Json::array();
        for (const Word variable : variables) list.push_back(analysis.variables[variable].name);
        return list;
    };
    std::array<std::vector<Word>, 3> others;
    const std::vector<Relation> row = interference.row(index);
    for (Word other = 0; other < row.size(); ++other) others[cp::number(row[other])].push_back(other);
    return {{"name", job.name},
            {"block", analysis.stores.unit(job.entry.block).name},
            {"level", name(job.level)},
            {"entry", place_json(analysis, job.entry)},
            {"reads", names(job.reads)},
            {"writes", names(job.writes)},
            {"max_steps", job.bound.known() ? Json(job.bound.steps) : Json()},
            {"why_unbounded", job.bound.known() ? Json() : Json(obstacle_text(analysis, job.bound))},
            {"exceeds_job_limit", analysis.over_limit(job)},
            {"interferes_with", others[cp::number(Relation::interfering)]},
            {"interferes_on_same_record", others[cp::number(Relation::by_record)]}};
}

Json race_json(const Analysis& analysis, const Race& race) {
    Json rivals = Json::array();
    for (const Rival& rival : race.rivals)
        rivals.push_back(
            {{"job", analysis.jobs[rival.job].name}, {"write", place_json(analysis, rival.write)}});
    return {{"variable", analysis.variables[race.variable].name},
            {"job", analysis.jobs[race.job].name},
            {"read", place_json(analysis, race.read)},
            {"write", place_json(analysis, race.write)},
            {"rival", rivals[0]["job"]},
            {"rival_write", rivals[0]["write"]},
            {"rivals", rivals}};
}

} // namespace

void write_json(const Analysis& analysis, const Write& write) {
    Json blocks = Json::array(), never_sent = Json::array(), never_received = Json::array();
    for (const cp::Segment& segment : analysis.stores.program->segments) blocks.push_back(segment.unit->name);
    for (const SignalUse& use : analysis.signals) {
        if (use.never_sent()) never_sent.push_back(use.description.name);
        if (use.never_received()) never_received.push_back(use.description.name);
    }
    const auto member = [&](const std::string& key, const Json& value) {
        write(",\n \"" + key + "\": " + text(value));
    };
    write("{\"version\": 1");
    member("job_limit", analysis.job_limit);
    member("blocks", blocks);
    write_list(write, "signals", analysis.signals.size(),
               [&](Word index) { return signal_json(analysis, analysis.signals[index]); });
    member("never_sent", never_sent);
    member("never_received", never_received);
    const Interference interference(analysis);
    write_list(write, "jobs", analysis.jobs.size(),
               [&](Word index) { return job_json(analysis, interference, index); });
    write_list(write, "races", analysis.races.size(),
               [&](Word index) { return race_json(analysis, analysis.races[index]); });

    const Pairs pairs(analysis, most_listed_pairs);
    member("pair_counts", {{"parallel", pairs.counts[cp::number(Relation::independent)]},
                           {"parallel_on_different_records", pairs.counts[cp::number(Relation::by_record)]},
                           {"interfering", pairs.counts[cp::number(Relation::interfering)]}});
    for (const Relation relation : {Relation::independent, Relation::by_record}) {
        const auto& list = pairs.first[cp::number(relation)];
        write_list(write, relation == Relation::independent ? "parallel" : "parallel_on_different_records",
                   list.size(), [&](Word index) {
                       return Json::array(
                           {analysis.jobs[list[index].first].name, analysis.jobs[list[index].second].name});
                   });
    }
    write("}\n");
}

} // namespace apz::lab::analysis
