#include "lab/measure/sweep/wording.hpp"

#include "support/quantity.hpp"

#include <algorithm>
#include <cmath>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <map>

namespace apz::lab::sweep {
namespace {

using Phrases = std::vector<std::string>;

void add_once(Phrases& phrases, std::string phrase) {
    if (std::ranges::count(phrases, phrase) == 0) phrases.push_back(std::move(phrase));
}

/// 0 if the design has no such figure, or no run measured it.
double mean_of(const Design& design, const Point& point, std::string_view name) {
    const auto figure = std::ranges::find(design.figures, name, &Figure::name);
    if (figure == design.figures.end()) return 0;
    return point.estimates[static_cast<std::size_t>(figure - design.figures.begin())].mean;
}

std::string limits_text(const Design& design) {
    Phrases limits;
    for (const Bound& bound : design.bounds) {
        const Figure& figure = design.figures[bound.figure];
        limits.push_back(fmt::format("{} at {} {}", figure.name, bound.is_least ? "least" : "most",
                                     format_figure(figure, bound.value)));
    }
    return fmt::format("{}", fmt::join(limits, " and "));
}

std::size_t decimals_of(const std::string& load) {
    const std::size_t point = load.find('.');
    return point == std::string::npos ? 0 : load.size() - point - 1;
}

/// Why the answer is no higher.
std::string reason_for(const Design& design, const Summary& summary, const Capacity& capacity) {
    if (!capacity.first_failed) return "the highest that was tried";
    const Point& failed = summary.points[*capacity.first_failed];
    const std::string& load = design.load_at(failed.index);
    if (failed.halted > 0)
        return capacity.by_mean ? "the next load halts the system" : "the lowest load halts the system";
    for (const Bound& bound : design.bounds)
        if (failed.estimates[bound.figure].count == 0)
            return fmt::format("no run measured {} at load {}", design.figures[bound.figure].name, load);
    if (!capacity.by_mean) {
        const bool lower_may_help =
            !capacity.met_again && std::ranges::none_of(design.bounds, &Bound::is_least);
        return lower_may_help ? "try lower loads" : "the lowest load fails";
    }
    if (!capacity.crossing) return fmt::format("load {} fails", load);
    // A line between two loads is good for one more decimal than they have.
    const std::string& met = design.load_at(summary.points[*capacity.by_mean].index);
    return fmt::format("the limit is crossed near {:.{}f}", *capacity.crossing,
                       std::max(decimals_of(met), decimals_of(load)) + 1);
}

/// Adds what the limited figures leave out at the highest load that meets the limits.
void add_omissions(Phrases& phrases, const Design& design, const Point& point) {
    for (const Bound& bound : design.bounds) {
        const Figure& figure = design.figures[bound.figure];
        const std::size_t measured = point.estimates[bound.figure].count;
        if (measured < point.runs)
            add_once(phrases,
                     fmt::format("{} of {} runs measured {} there", measured, point.runs, figure.name));
        for (const Caveat& caveat : point.caveats)
            if (caveat.kind == Caveat::Kind::few_values && caveat.figure == bound.figure)
                add_once(phrases,
                         fmt::format("{} comes from as few as {} values a run", figure.name, caveat.amount));
        const bool is_delay = figure.name.starts_with("delay") && figure.unit == Figure::Unit::span_ns;
        if (is_delay && measured > 0) {
            const std::string name = figure.name.substr(0, figure.name.find('.'));
            add_once(phrases, fmt::format("{} unanswered{}",
                                          format_share(mean_of(design, point, name + ".unanswered")),
                                          name == "delay" ? "" : " in " + name));
        }
        if (!is_delay && !figure.name.starts_with("wait.")) continue;
        if (const double loss = mean_of(design, point, "loss"); loss > 0)
            add_once(phrases, format_share(loss) + " of the arrivals are rejected there");
        if (!is_delay && mean_of(design, point, "restarts") > 0)
            add_once(phrases, "restarts discard waiting work there");
        if (mean_of(design, point, "cp_load") > 0.995)
            add_once(phrases, "the processor is full there, so a longer run may fail");
    }
}

std::string caveat_text(const Design& design, const Caveat& caveat) {
    const std::string time = support::format_span(caveat.amount);
    const std::string& name = design.figures[caveat.figure].name;
    switch (caveat.kind) {
    case Caveat::Kind::figures_cut:
        if (design.warm_up.ns > 0 && caveat.amount <= design.warm_up.ns)
            return fmt::format("the arrivals ran out at {}, within the warm-up, so there are no figures",
                               time);
        return fmt::format("the arrivals ran out at {}, before --until, so the figures end there", time);
    case Caveat::Kind::rates_cut:
        return fmt::format("the arrivals ran out at {}, so cp_load and offered_per_s end there", time);
    case Caveat::Kind::regional_went_on:
        return fmt::format("the tables and generators ran out at {}, but the figures go on, as the regional "
                           "blocks did",
                           time);
    case Caveat::Kind::generators_went_on:
        return fmt::format("the tables ran out at {}, but the figures go on, as the generators did", time);
    case Caveat::Kind::counter_fell:
        return fmt::format("a variable in `{}` went down; if it is a counter, it has overflowed or a restart "
                           "has cleared it, and the figure is wrong",
                           name);
    case Caveat::Kind::wrapped:
        return fmt::format(
            "`{}` went below 0 or past 32 bits, and wrapped around; with a division, even by 1, "
            "it is computed in real numbers",
            name);
    case Caveat::Kind::overran:
        return fmt::format(
            "the last job went on to {}, past --until, and what arrived during it is in no figure", time);
    case Caveat::Kind::command_refused:
        return fmt::format("a command at {} was unknown or not accepted; `apz run` shows the cause", time);
    case Caveat::Kind::injection_unfired: return "an --inject had not fired when the run ended";
    case Caveat::Kind::few_values: break;
    }
    return {};
}

/// Limits that are valid, but hardly what was meant.
void add_doubtful_limits(Phrases& warnings, const Design& design) {
    for (const Bound& bound : design.bounds) {
        const Figure& figure = design.figures[bound.figure];
        if (figure.unit == Figure::Unit::share && bound.value > 1)
            warnings.push_back(fmt::format(
                "the limit on {} is above 100 %; a percentage needs its sign, as in 80%", figure.name));
        else if (figure.shown == Figure::Shown::if_not_one && !bound.is_least)
            warnings.push_back(fmt::format(
                "the limit on {0} is an upper one; for a lower one write \"{0}>=LEAST\"", figure.name));
    }
}

/// The points that one warning is about. It is worded for the first.
struct Affected {
    std::string text;
    std::size_t first = 0, count = 0;

    void add(const Point& point, std::string words) {
        if (count++ == 0) *this = {std::move(words), point.index, 1};
    }
    std::string warning(const Design& design) const {
        if (design.axes.empty()) return text;
        const std::string others =
            count == 1 ? "" : fmt::format("; likewise at {} more point{}", count - 1, count == 2 ? "" : "s");
        return fmt::format("with {}: {}{}", design.label(first, design.axes.size()), text, others);
    }
};

} // namespace

std::string format_figure(const Figure& figure, double value) {
    if (figure.unit == Figure::Unit::span_ns) return format_mean(std::min(value, 1e19));
    if (figure.unit == Figure::Unit::plain)
        return std::abs(value) >= 1000 ? fmt::format("{:.0f}", value) : fmt::format("{:.4g}", value);
    // 99.9 % and 99.99 % must not look the same, so an availability gets two digits of its distance from 1.
    if (figure.shown != Figure::Shown::if_not_one || value <= 0.99 || value >= 1) return format_share(value);
    return fmt::format("{:.{}f} %", value * 100,
                       std::min(9, static_cast<int>(-std::log10(1 - value) - 1e-6)));
}

std::string format_estimate(const Figure& figure, const Estimate& estimate, bool is_difference) {
    if (estimate.count == 0) return "-";
    std::string text = estimate.mean < 0 ? "-" : is_difference && estimate.mean > 0 ? "+" : "";
    text += format_figure(figure, std::abs(estimate.mean));
    if (const double width = estimate.half_width.value_or(0); width > 0)
        text += " ± " + (figure.unit == Figure::Unit::plain && width < 10 ? fmt::format("{:.2g}", width)
                                                                          : format_figure(figure, width));
    return text;
}

std::vector<std::size_t> shown_figures(const Design& design, const Summary& summary) {
    std::vector<std::size_t> shown(design.chosen.begin(), design.chosen.end());
    for (std::size_t at = 0; at < design.figures.size(); ++at) {
        const Figure::Shown when = design.figures[at].shown;
        const bool tells = std::ranges::any_of(summary.points, [&](const Point& point) {
            return point.estimates[at].count > 0 &&
                   point.estimates[at].mean != (when == Figure::Shown::if_not_one ? 1 : 0);
        });
        const bool usual = when == Figure::Shown::always || (when != Figure::Shown::in_files && tells);
        const bool limited = std::ranges::count(design.bounds, at, &Bound::figure) > 0;
        if (((usual && design.chosen.empty()) || limited) && std::ranges::count(shown, at) == 0)
            shown.push_back(at);
    }
    return shown;
}

std::string method_of(const Design& design) {
    const std::string text = design.seeds == 1
                                 ? "One seed, so no confidence intervals"
                                 : fmt::format("Means of {} seeds, with {:.10g} % confidence intervals",
                                               design.seeds, design.confidence * 100);
    if (design.warm_up.ns == 0) return text + '.';
    const std::string warm_up = support::format_span(design.warm_up.ns);
    Phrases at_end;
    for (const Figure& figure : design.figures)
        if (figure.at_end) at_end.push_back(figure.name);
    if (at_end.empty()) return fmt::format("{}; the first {} left out.", text, warm_up);
    return fmt::format("{}; {} {} at the end, and the other figures begin after {}.", text,
                       fmt::join(at_end, ", "), at_end.size() == 1 ? "is the value" : "are the values",
                       warm_up);
}

Tile verdict_of(const Design& design, const Summary& summary, const Capacity& capacity) {
    const auto load = [&](std::optional<std::size_t> at) {
        return at ? design.load_at(summary.points[*at].index) : "none";
    };
    Phrases remarks{reason_for(design, summary, capacity)};
    if (capacity.by_mean && design.seeds > 1 && capacity.with_confidence != capacity.by_mean)
        remarks.push_back(load(capacity.with_confidence) + " by the whole confidence interval");
    if (capacity.met_again) remarks.push_back("load " + load(capacity.met_again) + " passes all the same");
    if (capacity.by_mean) add_omissions(remarks, design, summary.points[*capacity.by_mean]);
    const std::string others = design.label(summary.points[capacity.first].index, design.axes.size() - 1);
    return {"Highest load with " + limits_text(design) + (others.empty() ? "" : ", for " + others),
            load(capacity.by_mean), fmt::format("{}", fmt::join(remarks, "; ")), !capacity.by_mean};
}

std::vector<std::string> warnings_of(const Results& results, const Summary& summary) {
    const Design& design = results.design;
    std::map<std::pair<Caveat::Kind, cp::Word>, Affected> caveats;
    std::map<std::size_t, Affected> partly_measured;
    Affected halts;
    const std::vector<std::size_t> shown = shown_figures(design, summary);
    for (const Point& point : summary.points) {
        for (const Caveat& caveat : point.caveats)
            if (std::string text = caveat_text(design, caveat); !text.empty())
                caveats[{caveat.kind, caveat.figure}].add(point, std::move(text));
        if (point.halted > 0)
            halts.add(point, fmt::format("{} of {} runs halted, and their figures end there, but for "
                                         "availability and outage",
                                         point.halted, point.runs));
        for (const std::size_t figure : shown)
            if (const std::size_t count = point.estimates[figure].count; count > 0 && count < point.runs)
                partly_measured[figure].add(point, fmt::format("only {} of {} runs measured {}", count,
                                                               point.runs, design.figures[figure].name));
    }
    Phrases warnings;
    if (!results.finished)
        warnings.emplace_back("the sweep was interrupted and cut short; only the runs that had ended count");
    add_doubtful_limits(warnings, design);
    if (halts.count > 0) warnings.push_back(halts.warning(design));
    for (const auto& [key, affected] : caveats) warnings.push_back(affected.warning(design));
    for (const auto& [figure, affected] : partly_measured) warnings.push_back(affected.warning(design));
    return warnings;
}

} // namespace apz::lab::sweep
