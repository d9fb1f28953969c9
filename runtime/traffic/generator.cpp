#include "runtime/traffic/generator.hpp"

#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <cmath>
#include <fmt/format.h>
#include <map>

namespace apz::runtime::traffic {
namespace {

using support::UsageError;

constexpr auto npos = std::string_view::npos;
constexpr double ns_per_s = 1e9;

/// `200`, `0.5`, `1/3`, `40/min` or `1/250ms`.
double parse_rate_per_s(std::string_view word) {
    const std::size_t slash = word.find('/');
    const std::optional<std::uint64_t> billionths = parse_billionths(word.substr(0, slash));
    std::string period(slash == npos ? "1" : word.substr(slash + 1));
    if (!period.empty() && period.find_first_of("0123456789") == npos) period = '1' + period;
    const std::uint64_t period_ns = support::parse_time_ns(period).value_or(0);
    if (!billionths || period_ns == 0)
        throw UsageError(
            fmt::format("`{}` is not a rate: begin with the signals in a second, as in 200, 0.5, "
                        "1/3 or 40/min, or with a ramp such as 100..500",
                        word));
    return static_cast<double>(*billionths) / static_cast<double>(period_ns);
}

cp::Duration parse_span(std::string_view name, std::string_view value) {
    const std::optional<std::uint64_t> ns = support::parse_time_ns(value);
    if (!ns || *ns >= cp::end_of_time.ns)
        throw UsageError(fmt::format("`{}=` takes a time: a number with ns, us, ms, s, min, h or d", name));
    return {*ns};
}

void take_setting(Pattern& pattern, const std::string& name, std::string_view value) {
    const std::array<std::pair<const char*, cp::Duration*>, 5> times{{{"from", &pattern.from},
                                                                      {"to", &pattern.to},
                                                                      {"ramp", &pattern.ramp},
                                                                      {"on", &pattern.on},
                                                                      {"off", &pattern.off}}};
    for (const auto& [known, target] : times) {
        if (name != known) continue;
        *target = parse_span(name, value);
        return;
    }
    if (name != "count" && name != "batch") return;
    const std::optional<std::uint64_t> count = support::parse_unsigned(value);
    if (!count || *count == Pattern::uncounted)
        throw UsageError(fmt::format("`{}=` takes a whole number", name));
    if (name == "count")
        pattern.count = *count;
    else
        pattern.batch = static_cast<cp::Word>(std::min<std::uint64_t>(*count, cp::none));
}

void take_signal(Pattern& pattern, SignalForm form) {
    pattern.route = form.route;
    pattern.data = std::move(form.data);
    pattern.varying = std::move(form.varying);
    pattern.drawn = std::move(form.drawn);
}

/// It names the generator's random stream, so for what release 1 could say it must stay byte for byte.
std::string identity_of(const Pattern& pattern, const cp::Stores& stores) {
    const cp::SignalDescription& signal = signal_of(stores, pattern.route);
    const cp::BlockNumber block = stores.program->gsdt[number(pattern.route)].block;
    cp::Writer out;
    out(pattern.spacing, pattern.first_rate_per_s, pattern.rate_per_s, pattern.ramp, pattern.from, pattern.to,
        pattern.on, pattern.off, pattern.batch, pattern.count, pattern.varying, pattern.data, cp::Route{},
        signal.name, signal.multiple ? stores.unit(block).name : std::string());
    if (!pattern.drawn.empty() || !pattern.profile.steps.empty()) out(pattern.drawn, pattern.profile);
    return std::move(out.bytes);
}

/// `profile=` ends the generator after one round, or after those of `repeat=`.
void take_profile(Pattern& pattern, const std::map<std::string, std::string_view>& settings) {
    if (!settings.contains("profile")) {
        if (settings.contains("repeat")) throw UsageError("`repeat=` is for a `profile=`");
        return;
    }
    const std::uint64_t rounds =
        settings.contains("repeat") ? support::parse_unsigned(settings.at("repeat")).value_or(0) : 1;
    if (rounds == 0) throw UsageError("`repeat=` takes a whole number above 0");
    const std::string path = unquoted(settings.at("profile"));
    if (path.empty() || path == "-") throw UsageError("`profile=` takes the name of a file");
    pattern.profile = read_profile(path, support::open_bytes(path));
    cp::Duration length;
    if (__builtin_mul_overflow(pattern.profile.length().ns, rounds, &length.ns) ||
        cp::after(pattern.from, length) >= cp::end_of_time)
        throw UsageError("the profile ends past the clock's limit of 570 years");
    pattern.to = std::min(pattern.to, pattern.from + length);
}

/// How much of a span that begins with a burst lies in bursts.
cp::Duration active_part(const Pattern& pattern, cp::Duration span) {
    if (pattern.on.ns == 0) return span;
    const std::uint64_t cycle_ns = cp::after(pattern.on, pattern.off).ns;
    return {span.ns / cycle_ns * pattern.on.ns + std::min(span.ns % cycle_ns, pattern.on.ns)};
}

/// The time in bursts after which the integral of the rate is `expected`; negative if it never is. Only IEEE
/// arithmetic is used, so every host gets the same times.
double active_time_ns(const Pattern& pattern, double expected) {
    if (!pattern.profile.steps.empty())
        return pattern.rate_per_s > 0 ? pattern.profile.time_ns(expected / pattern.rate_per_s) : -1;
    double ramp_ns = 0;
    if (pattern.ramp.ns != 0) {
        ramp_ns = static_cast<double>(active_part(pattern, pattern.ramp).ns);
        const double first = pattern.first_rate_per_s;
        const double in_ramp = (first + pattern.rate_per_s) / 2 * ramp_ns / ns_per_s;
        if (expected < in_ramp) {
            const double slope = (pattern.rate_per_s - first) * ns_per_s / ramp_ns;
            const double rate_then = std::sqrt(std::max(first * first + 2 * slope * expected, 0.0));
            return expected == 0 ? 0 : 2 * expected * ns_per_s / (first + rate_then);
        }
        expected -= in_ramp;
    }
    return pattern.rate_per_s > 0 ? ramp_ns + expected * (ns_per_s / pattern.rate_per_s) : -1;
}

} // namespace

std::optional<std::uint64_t> parse_billionths(std::string_view text) {
    if (text.find_first_not_of("0123456789.eE+-") != npos) return {};
    return support::parse_time_ns(text, cp::second.ns);
}

std::string Pattern::problem() const {
    const auto is_rate = [](double rate) { return rate == 0 || (rate >= 1e-30 && rate <= most_rate_per_s); };
    const auto is_too_fast = [&](const Profile::Step& step) {
        return step.factor * rate_per_s > most_rate_per_s;
    };
    if (!is_rate(first_rate_per_s) || !is_rate(rate_per_s) || std::ranges::any_of(profile.steps, is_too_fast))
        return "the rate is above the limit of one signal in a nanosecond";
    if (to <= from) return "`to=` must be later than `from=`";
    if ((on.ns == 0) != (off.ns == 0)) return "bursts need both `on=` and `off=`, each above 0";
    if (!profile.steps.empty() && (ramp.ns != 0 || on.ns != 0))
        return "`profile=` goes with neither a ramp nor bursts";
    if (batch == 0 || batch > most_batch) return fmt::format("`batch=` must be from 1 to {}", most_batch);
    if (first_rate_per_s != rate_per_s && ramp.ns == 0)
        return "a ramp needs its length: add `ramp=TIME`, or `to=TIME` to stop at its end";
    return {};
}

Pattern parse_pattern(const cp::Stores& stores, Spacing spacing, std::string_view text) {
    const std::vector<std::string_view> words = words_of(text);
    const std::string_view rate = words.empty() ? "" : words.front();
    const std::size_t dots = rate.find("..");
    Pattern pattern{spacing};
    pattern.first_rate_per_s = parse_rate_per_s(rate.substr(0, dots));
    pattern.rate_per_s = dots == npos ? pattern.first_rate_per_s : parse_rate_per_s(rate.substr(dots + 2));
    if (dots != npos && (rate.find('/') < dots) != (rate.find('/', dots) != npos))
        throw UsageError("both ends of a ramp must be written alike, as in 10/min..40/min");
    const SignalWords signal =
        sort_words(stores, std::span(words).subspan(1),
                   {"from", "to", "count", "ramp", "on", "off", "batch", "profile", "repeat"}, "the rate");
    for (const auto& [name, value] : signal.settings) take_setting(pattern, name, value);
    take_profile(pattern, {signal.settings.begin(), signal.settings.end()});
    if (dots == npos && pattern.ramp.ns != 0) throw UsageError("`ramp=` needs two rates, as in 100..500");
    if (dots != npos && pattern.ramp.ns == 0 && pattern.to != cp::never)
        pattern.ramp = pattern.to - pattern.from;
    if (const std::string problem = pattern.problem(); !problem.empty()) throw UsageError(problem);
    take_signal(pattern, parse_signal_form(stores, signal));
    pattern.identity = identity_of(pattern, stores);
    return pattern;
}

Generator::Generator(Pattern pattern, std::uint64_t seed, std::string_view stream)
    : pattern_(std::move(pattern)), random_(seed, stream),
      draws_(streams_of(pattern_->drawn, seed, stream)), row_{0, pattern_->route, pattern_->data} {}

/// Each time is computed from the whole integral, so that rounding does not add up.
bool Generator::next_time() {
    const Pattern& pattern = *pattern_;
    if (pattern.spacing == Spacing::poisson)
        expected_ += random_.exponential();
    else if (made_ > 0)
        expected_ += 1;
    const double active_ns = active_time_ns(pattern, expected_);
    if (!(active_ns >= 0 && active_ns < static_cast<double>(cp::end_of_time.ns))) return false;
    cp::Duration elapsed{static_cast<std::uint64_t>(std::nearbyint(active_ns))};
    if (pattern.on.ns != 0) {
        cp::Duration pauses;
        if (__builtin_mul_overflow(elapsed.ns / pattern.on.ns, pattern.off.ns, &pauses.ns)) return false;
        elapsed = cp::after(elapsed, pauses);
    }
    row_.time_ns = std::max(row_.time_ns, cp::after(pattern.from, elapsed).ns);
    return row_.time_ns < std::min(pattern.to, cp::end_of_time).ns;
}

bool Generator::next() {
    const Pattern& pattern = *pattern_;
    if (made_ >= pattern.count) return false;
    if (left_in_batch_ == 0) {
        if (!next_time()) return false;
        left_in_batch_ = pattern.batch;
    }
    vary(pattern.varying, made_, random_, row_.data);
    draw(pattern.drawn, draws_, row_.data);
    --left_in_batch_;
    ++made_;
    return true;
}

void Generator::save(cp::Writer& out) const {
    out(*pattern_, random_, made_, left_in_batch_, expected_, row_, cp::since(cp::Release::two, draws_));
}

void Generator::load(cp::Reader& in) {
    Pattern pattern;
    in(pattern, random_, made_, left_in_batch_, expected_, row_, cp::since(cp::Release::two, draws_));
    const auto in_data = [&](const auto& datum) { return datum.index < row_.data.size(); };
    const bool fits = std::ranges::all_of(pattern.varying, in_data) &&
                      std::ranges::all_of(pattern.drawn, in_data) && draws_.size() == pattern.drawn.size() &&
                      pattern.profile.is_sound();
    for (const DrawnDatum& datum : pattern.drawn) datum.distribution.verify();
    // Past 2^52, adding to the integral would change nothing, and time would stand still.
    const bool advances = expected_ >= 0 && expected_ < 0x1p52;
    if (!fits || !advances || pattern.spacing > Spacing::periodic || !pattern.problem().empty() ||
        left_in_batch_ > pattern.batch)
        throw cp::Malformed("a generator of arrivals has impossible settings");
    pattern_ = cp::Shared<Pattern>(std::move(pattern));
}

} // namespace apz::runtime::traffic
