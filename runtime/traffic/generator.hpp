// Arrivals made by rule: `--poisson` and `--periodic`. docs/tables.md gives the form.
//
// A generator counts in expected arrivals, the integral of its rate: a periodic one adds 1 for each, and a
// Poisson one an exponential number. The arrival's time is where the integral reaches that sum, so ramps,
// bursts and profiles need no other rule.
#pragma once

#include "apz/object/archive.hpp"
#include "runtime/traffic/profile.hpp"
#include "runtime/traffic/rows.hpp"
#include "runtime/traffic/signal_form.hpp"

namespace apz::runtime::traffic {

enum class Spacing : std::uint8_t { poisson, periodic };

struct Pattern {
    /// One signal for each tick of the clock.
    static constexpr double most_rate_per_s = 1e9;
    /// A batch arrives at one time, so the run cannot be paused within it.
    static constexpr cp::Word most_batch = 1'000'000;
    static constexpr std::uint64_t uncounted = ~std::uint64_t{0};

    Spacing spacing = Spacing::poisson;
    double first_rate_per_s = 0, rate_per_s = 0; ///< At the start of the ramp, and after it.
    cp::Duration ramp;
    cp::Duration from, to = cp::never;
    cp::Duration on, off; ///< Bursts; both 0 if there are none.
    cp::Word batch = 1;
    std::uint64_t count = uncounted;
    std::vector<VaryingDatum> varying;
    std::vector<cp::Word> data; ///< With the fixed values.
    cp::Route route{};
    std::vector<DrawnDatum> drawn;
    Profile profile;
    std::string identity; ///< Equal for patterns that say the same, whatever else is loaded.

    APZ_FIELDS(spacing, first_rate_per_s, rate_per_s, ramp, from, to, on, off, batch, count, varying, data,
               route, cp::since(cp::Release::two, drawn), cp::since(cp::Release::two, profile))

    bool endless() const { return to == cp::never && count == uncounted && rate_per_s > 0; }
    /// When it stops, unless `count` stops it first.
    cp::Duration end() const { return rate_per_s > 0 ? to : std::min(to, cp::after(from, ramp)); }
    /// Why no generator can follow it; empty if one can.
    std::string problem() const;
};

/// `RATE [BLOCK.]SIGNAL [DATUM...] [SETTING=VALUE...]`. Throws support::UsageError, and support::InputError
/// for a file that it names.
Pattern parse_pattern(const cp::Stores& stores, Spacing spacing, std::string_view text);

/// A decimal number that is not negative, in billionths. Nothing if it is none, or past 64 bits.
std::optional<std::uint64_t> parse_billionths(std::string_view text);

/// A pattern and a place in its arrivals. It is cheap to copy.
class Generator {
public:
    Generator() = default;
    /// `stream` names its random numbers.
    Generator(Pattern pattern, std::uint64_t seed, std::string_view stream);

    /// Moves to the next arrival, at first to the first. False if there is none.
    bool next();
    const Row& row() const { return row_; }
    const Pattern& pattern() const { return *pattern_; }

    void save(cp::Writer& out) const;
    /// Throws cp::Malformed. The route and data must still be verified.
    void load(cp::Reader& in);

private:
    bool next_time();

    cp::Shared<Pattern> pattern_;
    cp::Random random_;
    std::vector<cp::Random> draws_; ///< For each drawn datum.
    std::uint64_t made_ = 0;
    cp::Word left_in_batch_ = 0;
    double expected_ = 0; ///< The integral of the rate up to the latest batch.
    Row row_;
};

} // namespace apz::runtime::traffic
