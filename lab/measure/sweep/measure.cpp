#include "lab/measure/sweep/measure.hpp"

#include "lab/measure/statistics/delay.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <limits>
#include <list>

namespace apz::lab::sweep {
namespace {

using Shown = Figure::Shown;
using Unit = Figure::Unit;

constexpr double unmeasured = std::numeric_limits<double>::quiet_NaN();

double quotient(double part, double whole) { return whole == 0 ? unmeasured : part / whole; }
double grown(std::uint64_t now, std::uint64_t before) { return static_cast<double>(now - before); }

void declare_spread(std::vector<Figure>& figures, const std::string& name, const std::string& meaning,
                    Shown mean, Shown tail) {
    figures.push_back({name + ".mean", Unit::span_ns, mean, meaning + ", mean"});
    figures.push_back({name + ".p50", Unit::span_ns, Shown::in_files, meaning + ", median"});
    figures.push_back({name + ".p95", Unit::span_ns, Shown::in_files, meaning + ", 95th percentile"});
    figures.push_back({name + ".p99", Unit::span_ns, tail, meaning + ", 99th percentile"});
    figures.push_back({name + ".max", Unit::span_ns, Shown::in_files, meaning + ", longest"});
}

void add_spread(std::vector<double>& figures, const cp::Waits& waits) {
    const Spread spread = spread_of(waits);
    figures.push_back(spread.count == 0 ? unmeasured : spread.mean_ns);
    for (const std::uint64_t ns : {spread.p50_ns, spread.p95_ns, spread.p99_ns, spread.max_ns})
        figures.push_back(spread.count == 0 ? unmeasured : static_cast<double>(ns));
}

/// The waits that `now` has beyond `before`.
cp::Waits waits_since(cp::Waits now, const cp::Waits& before) {
    for (std::size_t bin = 0; bin < before.bins.size(); ++bin) now.bins[bin].count -= before.bins[bin].count;
    now.sum_high -= before.sum_high + (now.sum_low < before.sum_low ? 1 : 0);
    now.sum_low -= before.sum_low;
    if (now.bound_ns > before.bound_ns) return now;
    // The longest came earlier. The highest bin that has grown gives one within 1.6 % of the longest since.
    now.bound_ns = 0;
    for (const cp::Waits::Bin& bin : now.bins)
        if (bin.count > 0) now.bound_ns = bin.latest_ns + 1;
    return now;
}

std::uint64_t restarts_of(const cp::Statistics& counts) {
    return counts.restarts[0] + counts.restarts[1] + counts.restarts[2];
}

/// The pairs whose first signal came after the warm-up.
struct DelayCount {
    DelayCount(const cp::Stores& stores, std::string_view text, cp::Duration warm_up) : meter(stores, text) {
        meter.on_start = [this, warm_up](cp::Duration time) { started += time >= warm_up ? 1 : 0; };
        meter.on_pair = [this, warm_up](cp::Duration time, cp::Duration delay) {
            if (time - delay >= warm_up) delays.add(delay);
        };
    }

    DelayMeter meter;
    std::uint64_t started = 0;
    cp::Waits delays;
};

bool is_name(std::string_view text) {
    return !text.empty() && support::upper(text).find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") ==
                                std::string::npos;
}

} // namespace

/// The counters at one time.
struct Measures::Reading {
    cp::Duration clock, busy;
    cp::Statistics counts;
    std::vector<double> values, divisors; ///< By expression.
};

void Measures::add_delay(const cp::Stores& stores, const std::string& text) {
    const DelayFigures names = DelayMeter(stores, text).figures();
    delays_.push_back({text, fmt::format("{} to {}", names.from, names.to)});
}

void Measures::add_expression(const cp::Stores& stores, std::string_view text) {
    const std::size_t equals = text.find('=');
    const bool named = equals != std::string_view::npos && is_name(support::trim(text.substr(0, equals)));
    const std::string written(support::trim(text.substr(named ? equals + 1 : 0)));
    const std::string name = named ? std::string(support::trim(text.substr(0, equals))) : written;
    try {
        const support::Source source("--figure", written);
        plex::Expression value = runtime::parse_or_throw(source);
        std::optional<runtime::Formula> divisor;
        if (value.kind == plex::Expression::Kind::chain &&
            value.operands.back().joined_by == plex::Operator::divide) {
            divisor.emplace(value.operands.back(), source, runtime::Scope{stores});
            value.operands.pop_back();
            if (value.operands.size() == 1) value = plex::Expression(value.operands.front());
        }
        const runtime::Formula formula(value, source, {stores});
        if (!divisor && formula.format(stores).starts_with('"'))
            throw support::UsageError("a figure must be a number, not a string");
        expressions_.push_back({name, written, formula, divisor});
    } catch (const support::InputError& error) {
        const support::Diagnostic& problem = error.diagnostic();
        throw support::UsageError(problem.message + (problem.hint.empty() ? "" : "; " + problem.hint));
    }
}

std::vector<Figure> Measures::figures() const {
    std::vector<Figure> figures{{"cp_load", Unit::share, Shown::always, "Processor load"},
                                {"offered_per_s", Unit::plain, Shown::in_files, "Arrivals in a second"},
                                {"loss", Unit::share, Shown::if_measured, "Rejected arrivals"},
                                {"faults", Unit::plain, Shown::if_measured, "Faults"},
                                {"restarts", Unit::plain, Shown::if_measured, "Restarts"}};
    for (cp::Word index = 0; index < cp::level_count; ++index) {
        const auto level = static_cast<cp::Level>(index);
        const bool buffer = level >= cp::Level::a && level <= cp::Level::d;
        declare_spread(figures, fmt::format("wait.{}", name(level)), fmt::format("Wait in {}", name(level)),
                       buffer ? Shown::if_measured : Shown::in_files,
                       level == cp::Level::b ? Shown::if_measured : Shown::in_files);
    }
    for (std::size_t index = 0; index < delays_.size(); ++index) {
        const std::string name = index == 0 ? "delay" : fmt::format("delay{}", index + 1);
        const std::string& meaning = delays_[index].meaning;
        declare_spread(figures, name, meaning, Shown::always, Shown::always);
        figures.push_back({name + ".unanswered", Unit::share, Shown::if_measured, meaning + ", unanswered"});
    }
    for (const Expression& expression : expressions_)
        figures.push_back({expression.name, Unit::plain, Shown::always, expression.text});
    return figures;
}

Measures::Reading Measures::read(const cp::State& state) const {
    const auto value_of = [&](const runtime::Formula& formula) -> double {
        try {
            return formula.value(state);
        } catch (const runtime::EvaluationError&) {
            return unmeasured;
        }
    };
    Reading reading{state.clock, state.busy(), state.statistics};
    for (const Expression& expression : expressions_) {
        reading.values.push_back(value_of(expression.value));
        reading.divisors.push_back(expression.divisor ? value_of(*expression.divisor) : 1);
    }
    return reading;
}

std::optional<Sample> Measures::run(runtime::Experiment& experiment, cp::Duration warm_up,
                                    const cp::Limit& limit) const {
    std::list<DelayCount> delays;
    for (const Delay& delay : delays_)
        experiment.machine().attach(
            delays.emplace_back(experiment.state().stores, delay.text, warm_up).meter);
    Reading start{.values = std::vector<double>(expressions_.size()),
                  .divisors = std::vector<double>(expressions_.size())};
    cp::Stop stop = cp::Stop::paused;
    if (warm_up.ns > 0) {
        cp::Limit warming = limit;
        warming.time = warm_up;
        stop = experiment.run(warming);
        start = read(experiment.state());
    }
    if (stop == cp::Stop::paused) stop = experiment.run(limit);
    if (stop == cp::Stop::paused) return {};

    const Reading end = read(experiment.state());
    const double span_ns = grown(end.clock.ns, start.clock.ns);
    const double rejected = grown(end.counts.arrivals_rejected, start.counts.arrivals_rejected);
    const double offered = rejected + grown(end.counts.arrivals_admitted, start.counts.arrivals_admitted);
    std::vector<double> figures{quotient(grown(end.busy.ns, start.busy.ns), span_ns),
                                quotient(offered * 1e9, span_ns), quotient(rejected, offered),
                                grown(end.counts.faults, start.counts.faults),
                                grown(restarts_of(end.counts), restarts_of(start.counts))};
    for (cp::Word level = 0; level < cp::level_count; ++level)
        add_spread(figures, waits_since(end.counts.buffers[level].waits, start.counts.buffers[level].waits));
    for (const DelayCount& count : delays) {
        add_spread(figures, count.delays);
        figures.push_back(quotient(grown(count.started, count.delays.count()), grown(count.started, 0)));
    }
    for (std::size_t at = 0; at < expressions_.size(); ++at)
        figures.push_back(expressions_[at].divisor ? quotient(end.values[at] - start.values[at],
                                                              end.divisors[at] - start.divisors[at])
                                                   : end.values[at]);
    return Sample{stop != cp::Stop::ended, std::move(figures)};
}

} // namespace apz::lab::sweep
