// An analysis for people: as text, and as a graph for Graphviz.
#include "lab/verify/analysis/interference.hpp"

#include <fmt/format.h>

namespace apz::lab::analysis {
namespace {

/// The most items that one list shows. JSON has them all.
constexpr std::size_t most_names = 24, most_pairs = 100;

template <class Items, class Name>
std::string listed(const Items& items, Name name, std::size_t most = most_names) {
    std::string text;
    for (std::size_t at = 0; at < std::min(items.size(), most); ++at)
        text += (at == 0 ? "" : ", ") + name(items[at]);
    return items.size() > most ? fmt::format("{} and {} more", text, items.size() - most) : text;
}

/// What sends the signal apart from blocks, or null.
const char* origin(const SignalUse& use) {
    if (use.ticks) return "job table";
    if (!use.senders.empty()) return nullptr;
    if (use.description.kind == cp::SignalKind::command) return "operator";
    return use.built_in ? "system" : "outside";
}

const char* destination(const SignalUse& use) {
    if (!use.receivers.empty()) return nullptr;
    return use.built_in ? "system" : use.leaves() ? "outside" : "nobody";
}

bool is_used(const SignalUse& use) { return !use.senders.empty() || !use.receivers.empty(); }

std::string signals_text(const Analysis& analysis) {
    const auto ends = [&](const std::vector<cp::BlockNumber>& blocks, const char* other) {
        const std::string names =
            listed(blocks, [&](cp::BlockNumber block) { return analysis.stores.unit(block).name; });
        return other == nullptr ? names : fmt::format("{}{}({})", names, names.empty() ? "" : ", ", other);
    };
    std::size_t width = 0;
    for (const SignalUse& use : analysis.signals) width = std::max(width, use.description.name.size());
    std::string text = "Signals\n";
    std::vector<std::string> never_sent, never_received;
    for (const SignalUse& use : analysis.signals) {
        if (use.never_sent()) never_sent.push_back(use.description.name);
        if (use.never_received()) never_received.push_back(use.description.name);
        if (is_used(use))
            text += fmt::format("  {:{}}  {:8}  {} -> {}\n", use.description.name, width,
                                signal_class(use.description), ends(use.senders, origin(use)),
                                ends(use.receivers, destination(use)));
    }
    const auto all = [](const std::vector<std::string>& names) {
        return names.empty() ? "none" : listed(names, std::identity{}, names.size());
    };
    return text + fmt::format("\nSignals never sent by a block: {}\nSignals never received: {}\n",
                              all(never_sent), all(never_received));
}

std::string job_text(const Analysis& analysis, const Job& job) {
    const std::string steps =
        !job.bound.known()
            ? "no step bound: " + obstacle_text(analysis, job.bound)
            : fmt::format("{} {} steps{}", job.bound.steps == StepBound::most ? "over" : "at most",
                          job.bound.steps, analysis.over_limit(job) ? ", which exceeds the job limit" : "");
    std::string text = fmt::format("  {}  level {}  {}\n", job.name, name(job.level), steps);
    const auto variable = [&](Word index) { return analysis.variables[index].name; };
    if (!job.reads.empty()) text += fmt::format("    reads   {}\n", listed(job.reads, variable));
    if (!job.writes.empty()) text += fmt::format("    writes  {}\n", listed(job.writes, variable));
    return text;
}

std::string line_of(const Analysis& analysis, Site site) {
    const support::Place place = analysis.place(site);
    return fmt::format("{}:{}", place.file, place.line);
}

std::string races_text(const Analysis& analysis, const char* title, const std::vector<Race>& races) {
    std::string text = races.empty() ? "" : fmt::format("\n{}\n", title);
    const auto rival_name = [&](const Rival& rival) { return analysis.jobs[rival.job].name; };
    for (const Race& race : races)
        text += fmt::format("  {}  {} in {}, against {}\n", line_of(analysis, race.write),
                            analysis.variables[race.variable].name, analysis.jobs[race.job].name,
                            listed(race.rivals, rival_name, race.rivals.size()));
    return text;
}

std::string pairs_text(const Analysis& analysis) {
    const Pairs pairs(analysis, most_pairs);
    std::string text;
    for (const Relation relation : {Relation::independent, Relation::by_record}) {
        const std::uint64_t count = pairs.counts[cp::number(relation)];
        if (relation == Relation::by_record && count == 0) break;
        text += fmt::format("\nPairs of jobs that can run in parallel{}: {} of {}\n",
                            relation == Relation::by_record ? " only on different records" : "", count,
                            pairs.counts[0] + pairs.counts[1] + pairs.counts[2]);
        for (const auto& [first, second] : pairs.first[cp::number(relation)])
            text += fmt::format("  {} || {}\n", analysis.jobs[first].name, analysis.jobs[second].name);
        if (count > most_pairs) text += fmt::format("  and {} more; see --format json\n", count - most_pairs);
    }
    return text;
}

std::string dot_string(std::string_view text) {
    std::string quoted = "\"";
    for (const char c : text) {
        if (c == '"' || c == '\\') quoted += '\\';
        quoted += c;
    }
    return quoted + '"';
}

} // namespace

std::string signal_class(const cp::SignalDescription& signal) {
    switch (signal.kind) {
    case cp::SignalKind::forward: return "forward";
    case cp::SignalKind::backward: return "backward";
    case cp::SignalKind::command: return "command";
    default: return signal.buffering == cp::Buffering::direct ? "direct" : name(signal.level);
    }
}

std::string obstacle_text(const Analysis& analysis, const StepBound& bound) {
    const std::string line = line_of(analysis, bound.site);
    switch (bound.obstacle) {
    case StepBound::Obstacle::loop: return fmt::format("the passes of the loop at {} are unknown", line);
    case StepBound::Obstacle::recursion:
        return fmt::format("the signal at {} leads to a circle of direct or combined signals", line);
    default: return fmt::format("too many chains of DO lead to {}", line);
    }
}

void write_text(const Analysis& analysis, const Write& write) {
    write(signals_text(analysis));
    write(fmt::format("\nJobs, against a job limit of {} steps\n", analysis.job_limit));
    for (const Job& job : analysis.jobs) write(job_text(analysis, job));
    write(races_text(analysis, "Races", analysis.races));
    write(races_text(analysis, "Updates that are safe only because a statement is never interrupted",
                     analysis.indivisible));
    write(pairs_text(analysis));
}

void write_dot(const Analysis& analysis, const Write& write) {
    write("digraph signals {\n  rankdir=LR;\n  node [shape=plaintext];\n");
    for (const cp::Segment& segment : analysis.stores.program->segments)
        write(fmt::format("  {} [shape=box{}];\n", dot_string(segment.unit->name),
                          segment.regional ? ", style=rounded" : ""));
    const auto ends = [&](const std::vector<cp::BlockNumber>& blocks, const char* other) {
        std::vector<std::string> names;
        if (other != nullptr) names.push_back(dot_string(other));
        for (const cp::BlockNumber block : blocks)
            names.push_back(dot_string(analysis.stores.unit(block).name));
        return names;
    };
    for (const SignalUse& use : analysis.signals) {
        if (!is_used(use)) continue;
        const cp::SignalDescription& signal = use.description;
        const std::vector<std::string> from = ends(use.senders, origin(use)),
                                       to = ends(use.receivers, destination(use));
        const std::string label = dot_string(fmt::format("{} ({})", signal.name, signal_class(signal)));
        const char* style = signal.buffering == cp::Buffering::direct ? "bold" : "solid";
        const auto edge = [&](const std::string& tail, const std::string& head, std::string_view text) {
            write(fmt::format("  {} -> {} [label={}, style={}];\n", tail, head, text, style));
        };
        if (from.size() == 1 || to.size() == 1) {
            for (const std::string& tail : from)
                for (const std::string& head : to) edge(tail, head, label);
            continue;
        }
        // A node for the signal keeps the edges in proportion to the blocks.
        for (const std::string& tail : from) edge(tail, label, "\"\"");
        for (const std::string& head : to) edge(label, head, "\"\"");
    }
    write("}\n");
}

} // namespace apz::lab::analysis
