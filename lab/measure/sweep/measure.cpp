#include "lab/measure/sweep/measure.hpp"

#include "lab/measure/statistics/delay.hpp"
#include "lab/measure/statistics/figures.hpp"
#include "runtime/operation/commands.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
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

void add_spread(Sample& sample, const cp::Waits& waits) {
    const Spread spread = spread_of(waits);
    // With fewer values than this, the percentile is just the longest of them.
    const auto add = [&](double ns, std::uint64_t least_values) {
        if (spread.count > 0 && spread.count < least_values)
            sample.caveats.push_back(
                {Caveat::Kind::few_values, static_cast<cp::Word>(sample.figures.size()), spread.count});
        sample.figures.push_back(spread.count == 0 ? unmeasured : ns);
    };
    add(spread.mean_ns, 0);
    add(static_cast<double>(spread.p50_ns), 0);
    add(static_cast<double>(spread.p95_ns), 20);
    add(static_cast<double>(spread.p99_ns), 100);
    add(static_cast<double>(spread.max_ns), 0);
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

std::uint64_t offered_of(const cp::Statistics& counts) {
    return counts.arrivals_admitted + counts.arrivals_rejected;
}

bool is_idle(const cp::State& state) {
    return std::ranges::none_of(state.jobs, &cp::Job::active) &&
           std::ranges::all_of(state.buffers, &cp::SignalQueue::empty) &&
           std::ranges::all_of(state.held, &cp::SignalQueue::empty);
}

/// Of the requests that came after the warm-up.
struct DelayCounts {
    std::uint64_t started = 0, answered = 0;
    cp::Waits delays;
};

struct DelayCounter {
    DelayCounter(const cp::Stores& stores, std::string_view text, cp::Duration warm_up)
        : meter(stores, text) {
        meter.on_start = [this, warm_up](cp::Duration time) { counts.started += time >= warm_up ? 1 : 0; };
        meter.on_pair = [this, warm_up](cp::Duration time, cp::Duration delay) {
            if (time - delay < warm_up) return;
            ++counts.answered;
            counts.delays.add(delay);
        };
    }

    DelayMeter meter;
    DelayCounts counts;
};

/// A sweep shows no printouts, so a command that had no effect would pass unnoticed.
struct RefusalWatch : cp::Observer {
    void printed(const cp::State& state, std::string_view line) override {
        if (!first && runtime::is_refusal(line)) first = state.clock;
    }

    std::optional<cp::Duration> first;
};

/// What the load and the rate of arrivals are made of.
struct Progress {
    cp::Duration clock, busy;
    std::uint64_t offered = 0;
};

/// The counters at one time.
struct Reading {
    Progress progress;
    cp::Statistics counts;
    cp::Duration outage;
    std::uint64_t lost_arrivals = 0;
    std::vector<FigureExpression::Reading> terms; ///< By expression.
    // Since the warm-up, with the ages of what still waits.
    std::array<cp::Waits, cp::level_count> waits;
    std::vector<DelayCounts> delays;
};

bool is_name(std::string_view text) {
    return !text.empty() && support::upper(text).find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_") ==
                                std::string::npos;
}

class MeasuredRun {
public:
    MeasuredRun(const std::vector<Measures::Delay>& delays,
                const std::vector<Measures::Expression>& expressions, runtime::Experiment& experiment,
                const Measures::Frame& frame)
        : expressions_(expressions), experiment_(experiment), state_(experiment.state()), frame_(frame),
          ledger_(state_), counter_fell_(expressions.size()) {
        experiment.machine().attach(ledger_);
        experiment.machine().attach(refusals_);
        for (const Measures::Delay& delay : delays)
            experiment.machine().attach(
                counters_.emplace_back(state_.stores, delay.text, frame.warm_up).meter);
        start_.terms.resize(counter_fell_.size());
        const std::vector<cp::SignalView> sent = state_.input.sent.signals();
        sent_count_ = sent.size();
        if (!sent.empty()) last_sent_ = sent.back().time();
    }

    std::optional<Sample> sample() {
        if (frame_.warm_up.ns > 0) {
            run({.time = frame_.warm_up});
            start_ = read();
        }
        latest_terms_ = start_.terms;
        find_end_of_arrivals();
        run_to(cp::never);
        if (stop_ == cp::Stop::paused) return {};
        check_counters();
        Sample sample{stop_ != cp::Stop::ended};
        Reading end = read();
        if (state_.clock > frame_.until && (state_.clock - frame_.until).ns > frame_.until.ns / 20)
            sample.caveats.push_back({Caveat::Kind::overran, 0, state_.clock.ns});
        const Progress rates = end_with_arrivals(end, sample.caveats);
        add_failed_orders(sample.caveats);
        add_machine_figures(sample, rates, end);
        add_expressions(sample, end);
        add_recovery_figures(sample, end);
        return sample;
    }

private:
    /// How often a run with `--until` is searched for a counter that has gone down.
    static constexpr std::uint64_t counter_checks = 32;
    /// The most scheduling points to wait for an idle processor, since a program may keep itself busy.
    static constexpr std::size_t most_points_to_drain = 200'000;

    /// The readings at what may turn out to be the last arrival.
    struct ArrivalsEnd {
        cp::Duration time;
        Progress rates;
        Reading drained; ///< When the work that had arrived was done.
    };

    bool can_go_on() const {
        return stop_ == cp::Stop::paused && (frame_.attention == nullptr || *frame_.attention == 0);
    }

    bool run(cp::Limit limit) {
        limit.until = frame_.until;
        limit.attention = frame_.attention;
        if (can_go_on()) stop_ = experiment_.run(limit);
        return can_go_on();
    }

    /// False if the run has ended first.
    bool run_to(cp::Duration time) {
        const bool checking = frame_.until != cp::never && !counter_fell_.empty();
        const cp::Duration step{frame_.until.ns / counter_checks + 1};
        while (run({.time = checking ? std::min(time, after(state_.clock, step)) : time})) {
            check_counters();
            if (state_.clock >= time) return true;
        }
        return false;
    }

    void check_counters() {
        for (std::size_t at = 0; at < counter_fell_.size(); ++at) {
            const FigureExpression& expression = expressions_[at].value;
            FigureExpression::Reading now = expression.read(state_);
            if (expression.fell(latest_terms_[at], now)) counter_fell_[at] = true;
            latest_terms_[at] = std::move(now);
        }
    }

    Progress progress() const { return {state_.clock, state_.busy(), offered_of(state_.statistics)}; }

    Reading read() const {
        const RecoveryFigures recovery = ledger_.figures(state_);
        Reading reading{progress(), state_.statistics, recovery.outage, recovery.lost_arrivals};
        for (const Measures::Expression& expression : expressions_)
            reading.terms.push_back(expression.value.read(state_));
        const auto age = [&](cp::Duration since) { return state_.clock - std::min(since, state_.clock); };
        for (cp::Word level = 0; level < cp::level_count; ++level)
            reading.waits[level] =
                waits_since(reading.counts.buffers[level].waits, start_.counts.buffers[level].waits);
        for_each_waiting(state_, [&](cp::Level level, cp::Duration since) {
            reading.waits[number(level)].add(age(since));
        });
        for (const DelayCounter& counter : counters_) {
            cp::Waits& delays = reading.delays.emplace_back(counter.counts).delays;
            counter.meter.for_each_waiting(state_, [&](cp::Duration start) {
                if (start >= frame_.warm_up) delays.add(age(start));
            });
        }
        return reading;
    }

    /// The end of the tables and generators is known beforehand. Regional blocks can always send more, so for
    /// them this keeps looking: their end is the first moment at which their agenda is empty and after which
    /// nothing arrives.
    void find_end_of_arrivals() {
        const bool regional = std::ranges::any_of(state_.stores.program->segments, &cp::Segment::regional);
        if (!frame_.traffic_end && !regional) return;
        cp::Duration time = std::max(frame_.traffic_end.value_or(cp::Duration{}), last_sent_);
        while (time < frame_.until && run_to(time)) {
            if (arrivals_end_ && arrivals_end_->drained.progress.offered != progress().offered)
                arrivals_end_.reset();
            const bool had_source = frame_.traffic_end || progress().offered > sent_count_;
            if (!arrivals_end_ && had_source && state_.regional.jobs.empty() &&
                state_.regional.arrivals.empty())
                record_arrivals_end(time);
            if (!regional) return;
            const std::uint64_t least_ns = frame_.until == cp::never ? 1000 : frame_.until.ns / 1000 + 1;
            time = after(state_.clock, {std::max(state_.clock.ns / 200, least_ns)});
        }
    }

    void record_arrivals_end(cp::Duration time) {
        const Progress rates = progress();
        // What is due at this very moment has yet to be admitted.
        std::size_t points = 0;
        while (run({.time = after(state_.clock, cp::nanosecond), .next_point = true}) &&
               (state_.clock <= time || !is_idle(state_)) && ++points < most_points_to_drain) {
        }
        arrivals_end_ = ArrivalsEnd{time, rates, read()};
    }

    /// If the arrivals ran out before the last 1 % of the measured time, this moves `end` back to there and
    /// adds a caveat. It returns the point up to which the load and the arrival rate are measured.
    Progress end_with_arrivals(Reading& end, std::vector<Caveat>& caveats) const {
        const cp::Duration clock = end.progress.clock;
        const auto is_early = [&](cp::Duration time) {
            return time < clock && (clock - time).ns > (clock - start_.progress.clock).ns / 100;
        };
        const bool cuts = arrivals_end_ && arrivals_end_->drained.progress.offered == end.progress.offered &&
                          is_early(arrivals_end_->time);
        if (frame_.traffic_end && is_early(*frame_.traffic_end) && last_sent_ <= *frame_.traffic_end &&
            (!cuts || (arrivals_end_->time - *frame_.traffic_end).ns > arrivals_end_->time.ns / 100))
            caveats.push_back({Caveat::Kind::regional_went_on, 0, frame_.traffic_end->ns});
        if (frame_.tables_end && is_early(*frame_.tables_end) && frame_.tables_end < frame_.traffic_end)
            caveats.push_back({Caveat::Kind::generators_went_on, 0, frame_.tables_end->ns});
        if (!cuts) return end.progress;
        const bool open_ended = frame_.until == cp::never;
        caveats.push_back(
            {open_ended ? Caveat::Kind::rates_cut : Caveat::Kind::figures_cut, 0, arrivals_end_->time.ns});
        if (!open_ended) {
            // The later part of the run still shows how the requests that had come were answered.
            std::vector<DelayCounts> delays = std::move(end.delays);
            end = arrivals_end_->drained;
            for (std::size_t at = 0; at < delays.size(); ++at)
                if (delays[at].started == end.delays[at].started) end.delays[at] = std::move(delays[at]);
        }
        if (arrivals_end_->time > frame_.warm_up) return arrivals_end_->rates;
        // A burst at time 0 takes no time to arrive, so it is measured over its work.
        return frame_.warm_up.ns == 0 ? arrivals_end_->drained.progress : start_.progress;
    }

    /// Adds caveats for commands that were refused and for injections that never fired.
    void add_failed_orders(std::vector<Caveat>& caveats) const {
        if (refusals_.first) caveats.push_back({Caveat::Kind::command_refused, 0, refusals_.first->ns});
        const auto fires_once = [](const cp::Injection& order) {
            return order.kind != cp::Injection::Kind::rate;
        };
        if (std::ranges::any_of(state_.input.injections, fires_once) ||
            !experiment_.operation().state().flips.empty())
            caveats.push_back({Caveat::Kind::injection_unfired});
    }

    void add_machine_figures(Sample& sample, const Progress& rates, const Reading& end) const {
        const double span_ns = grown(rates.clock.ns, start_.progress.clock.ns);
        sample.figures = {quotient(grown(rates.busy.ns, start_.progress.busy.ns), span_ns),
                          quotient(grown(rates.offered, start_.progress.offered) * 1e9, span_ns),
                          quotient(grown(end.counts.arrivals_rejected, start_.counts.arrivals_rejected),
                                   grown(end.progress.offered, start_.progress.offered)),
                          grown(end.counts.faults, start_.counts.faults),
                          grown(all_restarts(end.counts.restarts), all_restarts(start_.counts.restarts))};
        for (const cp::Waits& waits : end.waits) add_spread(sample, waits);
        for (const DelayCounts& counts : end.delays) {
            add_spread(sample, counts.delays);
            sample.figures.push_back(
                quotient(grown(counts.started, counts.answered), grown(counts.started, 0)));
        }
    }

    void add_expressions(Sample& sample, const Reading& end) const {
        for (std::size_t at = 0; at < counter_fell_.size(); ++at) {
            const FigureExpression& expression = expressions_[at].value;
            const auto figure = static_cast<cp::Word>(sample.figures.size());
            if (counter_fell_[at]) sample.caveats.push_back({Caveat::Kind::counter_fell, figure});
            if (expression.wrapped(end.terms[at])) sample.caveats.push_back({Caveat::Kind::wrapped, figure});
            sample.figures.push_back(expression.value(start_.terms[at], end.terms[at]));
        }
    }

    void add_recovery_figures(Sample& sample, const Reading& end) const {
        double span_ns = grown(end.progress.clock.ns, start_.progress.clock.ns);
        double outage_ns = grown(end.outage.ns, start_.outage.ns);
        // The clock stops at a halt, but the exchange stays down for the rest of the time that was asked for.
        if (stop_ == cp::Stop::halted && state_.clock < frame_.until && frame_.until != cp::never) {
            const cp::Duration from = std::max(state_.clock, frame_.warm_up);
            outage_ns =
                grown(ledger_.figures(state_).outage.ns, start_.outage.ns) + grown(frame_.until.ns, from.ns);
            span_ns = grown(state_.clock.ns, start_.progress.clock.ns) + grown(frame_.until.ns, from.ns);
        }
        const bool down_for_good = stop_ == cp::Stop::halted && frame_.until == cp::never;
        sample.figures.push_back(down_for_good ? 0 : quotient(span_ns - outage_ns, span_ns));
        sample.figures.push_back(outage_ns);
        sample.figures.push_back(grown(end.counts.forlopp_releases, start_.counts.forlopp_releases));
        for (std::size_t rank = 0; rank < end.counts.restarts.size(); ++rank)
            sample.figures.push_back(grown(end.counts.restarts[rank], start_.counts.restarts[rank]));
        sample.figures.push_back(grown(end.lost_arrivals, start_.lost_arrivals));
    }

    const std::vector<Measures::Expression>& expressions_;
    runtime::Experiment& experiment_;
    const cp::State& state_;
    Measures::Frame frame_;
    RecoveryLedger ledger_;
    RefusalWatch refusals_;
    std::list<DelayCounter> counters_;
    std::vector<bool> counter_fell_; ///< By expression, like `latest_terms_`.
    std::vector<FigureExpression::Reading> latest_terms_;
    std::size_t sent_count_ = 0; ///< Of `--send`, like `last_sent_`.
    cp::Duration last_sent_;
    cp::Stop stop_ = cp::Stop::paused;
    Reading start_;
    std::optional<ArrivalsEnd> arrivals_end_;
};

} // namespace

void Measures::add_delay(const cp::Stores& stores, const std::string& text) {
    const DelayFigures names = DelayMeter(stores, text).figures();
    delays_.push_back({text, fmt::format("{} to {}", names.from, names.to)});
}

void Measures::add_expression(const cp::Stores& stores, std::string_view text) {
    const std::size_t equals = text.find('=');
    const bool named = equals != std::string_view::npos && is_name(support::trim(text.substr(0, equals)));
    const std::string written(support::trim(text.substr(named ? equals + 1 : 0)));
    expressions_.push_back({named ? std::string(support::trim(text.substr(0, equals))) : written, written,
                            FigureExpression(stores, written)});
}

std::vector<Figure> Measures::figures(const std::vector<Axis>& axes) const {
    std::vector<Figure> figures{{"cp_load", Unit::share, Shown::always, "Processor load"},
                                {"offered_per_s", Unit::plain, Shown::in_files, "Arrivals in a second"},
                                {"loss", Unit::share, Shown::if_not_zero, "Rejected arrivals"},
                                {"faults", Unit::plain, Shown::if_not_zero, "Faults"},
                                {"restarts", Unit::plain, Shown::if_not_zero, "Restarts"}};
    for (cp::Word index = 0; index < cp::level_count; ++index) {
        const auto level = static_cast<cp::Level>(index);
        const bool buffer = level >= cp::Level::a && level <= cp::Level::d;
        declare_spread(figures, fmt::format("wait.{}", name(level)), fmt::format("Wait in {}", name(level)),
                       buffer ? Shown::if_not_zero : Shown::in_files,
                       level == cp::Level::b ? Shown::if_not_zero : Shown::in_files);
    }
    for (std::size_t index = 0; index < delays_.size(); ++index) {
        const std::string name = index == 0 ? "delay" : fmt::format("delay{}", index + 1);
        const std::string& meaning = delays_[index].meaning;
        declare_spread(figures, name, meaning, Shown::always, Shown::always);
        figures.push_back({name + ".unanswered", Unit::share, Shown::if_not_zero, meaning + ", unanswered"});
    }
    for (const Expression& expression : expressions_)
        figures.push_back(
            {expression.name, Unit::plain, Shown::always, expression.text, !expression.value.uses_growth()});
    // These come last, and give way to users' names, so that the files of older command lines keep their
    // columns.
    std::array<Figure, Design::recovery_figures> recovery{
        {{"availability", Unit::share, Shown::if_not_one, "Availability"},
         {"outage", Unit::span_ns, Shown::if_not_zero, "Time in restarts, or halted"},
         {"releases", Unit::plain, Shown::if_not_zero, "Forlopp releases"},
         {"restarts.small", Unit::plain, Shown::if_not_zero, "Small restarts"},
         {"restarts.large", Unit::plain, Shown::if_not_zero, "Large restarts"},
         {"restarts.reload", Unit::plain, Shown::if_not_zero, "Restarts with reload"},
         {"lost_arrivals", Unit::plain, Shown::if_not_zero, "Arrivals lost in restarts"}}};
    for (Figure& figure : recovery) {
        const auto has_its_name = [&](const auto& other) {
            return support::lower(other.name) == figure.name;
        };
        if (std::ranges::any_of(axes, has_its_name) || std::ranges::any_of(expressions_, has_its_name))
            figure.name.insert(0, "recovery.");
        figures.push_back(std::move(figure));
    }
    return figures;
}

std::optional<Sample> Measures::run(runtime::Experiment& experiment, const Frame& frame) const {
    return MeasuredRun(delays_, expressions_, experiment, frame).sample();
}

} // namespace apz::lab::sweep
