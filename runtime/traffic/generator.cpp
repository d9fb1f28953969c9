#include "runtime/traffic/generator.hpp"

#include "runtime/system/arrival.hpp"
#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <cmath>
#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

using support::UsageError;

constexpr auto npos = std::string_view::npos;
constexpr double ns_per_s = 1e9;

/// Splits at spaces outside double quotes.
std::vector<std::string_view> words_of(std::string_view text) {
    std::vector<std::string_view> words;
    for (text = support::trim(text); !text.empty();) {
        std::size_t length = 0;
        for (bool quoted = false; length < text.size(); ++length) {
            if (!quoted && (text[length] == ' ' || text[length] == '\t')) break;
            quoted ^= text[length] == '"';
        }
        words.push_back(text.substr(0, length));
        text = support::trim(text.substr(length));
    }
    return words;
}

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
    if (name != "count" && name != "batch")
        throw UsageError(fmt::format(
            "there is no setting `{}=`; there are from=, to=, count=, ramp=, on=, off= and batch=", name));
    const std::optional<std::uint64_t> count = support::parse_unsigned(value);
    if (!count || *count == Pattern::uncounted)
        throw UsageError(fmt::format("`{}=` takes a whole number", name));
    if (name == "count")
        pattern.count = *count;
    else
        pattern.batch = static_cast<cp::Word>(std::min<std::uint64_t>(*count, cp::none));
}

/// `LOW..HIGH`, `FIRST++` or `FIRST++LAST`; nothing for a fixed datum.
std::optional<VaryingDatum> parse_varying(std::string_view word, cp::Word index, const cp::Datum& datum) {
    const std::size_t mark = std::min(word.find(".."), word.find("++"));
    if (mark == npos || datum.kind == cp::DatumKind::string) return {};
    const bool random = word[mark] == '.';
    const auto bound = [&](std::string_view text) -> std::int64_t {
        const std::optional<cp::Word> value = parse_datum(text, datum);
        if (!value || datum.kind == cp::DatumKind::buffer)
            throw UsageError(fmt::format("in `{}`, each end must be {}", word, datum_range(datum)));
        return text.starts_with('-') ? std::int64_t{static_cast<std::int32_t>(*value)} : std::int64_t{*value};
    };
    const std::int64_t first = bound(word.substr(0, mark));
    const bool open = !random && mark + 2 == word.size();
    const std::int64_t steps = open ? cp::none : bound(word.substr(mark + 2)) - first;
    if (steps < 0) throw UsageError(fmt::format("the range `{}` is empty: the lower end comes first", word));
    if (steps > cp::none) throw UsageError(fmt::format("the range `{}` does not fit 32 bits", word));
    return VaryingDatum{index, static_cast<cp::Word>(first), static_cast<cp::Word>(steps), random};
}

/// `words` are the signal and its data.
void take_signal(Pattern& pattern, const cp::Stores& stores, std::span<const std::string_view> words) {
    if (words.empty() || words[0].find_first_of("0123456789.+-") == 0)
        throw UsageError("a signal's name must follow the rate");
    pattern.route = parse_arrival(stores, words[0]).route;
    const cp::GsdtRow& row = stores.program->gsdt[number(pattern.route)];
    const cp::SignalDescription& signal = stores.program->signals[number(row.signal)];
    std::string fixed(words[0]);
    for (cp::Word index = 0; index + 1 < words.size(); ++index) {
        const std::string_view word = words[index + 1];
        const auto varying =
            index < signal.data.size() ? parse_varying(word, index, signal.data[index]) : std::nullopt;
        if (varying) pattern.varying.push_back(*varying);
        fixed += ' ';
        fixed += varying ? "+" : word;
    }
    pattern.data = parse_arrival(stores, fixed).data;
    Pattern unlinked = pattern;
    unlinked.route = {};
    cp::Writer identity;
    identity(unlinked, signal.name, signal.multiple ? stores.unit(row.block).name : std::string());
    pattern.identity = std::move(identity.bytes);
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
    if (!is_rate(first_rate_per_s) || !is_rate(rate_per_s))
        return "the rate is above the limit of one signal in a nanosecond";
    if (to <= from) return "`to=` must be later than `from=`";
    if ((on.ns == 0) != (off.ns == 0)) return "bursts need both `on=` and `off=`, each above 0";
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
    std::vector<std::string_view> signal;
    std::vector<std::string> settings;
    for (const std::string_view word : std::span(words).subspan(1)) {
        const std::size_t equals = word.starts_with('"') ? npos : word.find('=');
        if (equals == npos) {
            signal.push_back(word);
            continue;
        }
        const std::string name = support::lower(word.substr(0, equals));
        if (std::ranges::count(settings, name) > 0)
            throw UsageError(fmt::format("`{}=` is given twice", name));
        settings.push_back(name);
        take_setting(pattern, name, word.substr(equals + 1));
    }
    if (dots == npos && pattern.ramp.ns != 0) throw UsageError("`ramp=` needs two rates, as in 100..500");
    if (dots != npos && pattern.ramp.ns == 0 && pattern.to != cp::never)
        pattern.ramp = pattern.to - pattern.from;
    if (const std::string problem = pattern.problem(); !problem.empty()) throw UsageError(problem);
    take_signal(pattern, stores, signal);
    return pattern;
}

Generator::Generator(Pattern pattern, const cp::Random& random)
    : pattern_(std::move(pattern)), random_(random), row_{0, pattern_->route, pattern_->data} {}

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
    for (const VaryingDatum& datum : pattern.varying) {
        const std::uint64_t step =
            datum.random ? random_.uniform(0, datum.steps) : made_ % (std::uint64_t{datum.steps} + 1);
        row_.data[datum.index] = datum.first + static_cast<cp::Word>(step);
    }
    --left_in_batch_;
    ++made_;
    return true;
}

void Generator::save(cp::Writer& out) const {
    out(*pattern_, random_, made_, left_in_batch_, expected_, row_);
}

void Generator::load(cp::Reader& in) {
    Pattern pattern;
    in(pattern, random_, made_, left_in_batch_, expected_, row_);
    const bool fits = std::ranges::all_of(
        pattern.varying, [&](const VaryingDatum& datum) { return datum.index < row_.data.size(); });
    // Past 2^52, adding to the integral would change nothing, and time would stand still.
    const bool advances = expected_ >= 0 && expected_ < 0x1p52;
    if (!fits || !advances || pattern.spacing > Spacing::periodic || !pattern.problem().empty() ||
        left_in_batch_ > pattern.batch)
        throw cp::Malformed("a generator of arrivals has impossible settings");
    pattern_ = cp::Shared<Pattern>(std::move(pattern));
}

} // namespace apz::runtime::traffic
