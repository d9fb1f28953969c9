// Arrivals made by rule: `--poisson` and `--periodic`. docs/tables.md gives the form.
#pragma once

#include "apz/object/archive.hpp"
#include "apz/state/random.hpp"
#include "apz/state/stores.hpp"
#include "runtime/traffic/spool.hpp"

namespace apz::runtime::traffic {

enum class Spacing : std::uint8_t { poisson, periodic };

/// A datum that changes from signal to signal.
struct VaryingDatum {
    cp::Word index = 0;
    cp::Word first = 0;
    cp::Word steps = 0; ///< The last value is `first + steps`, modulo 2^32.
    bool random = false;

    APZ_FIELDS(index, first, steps, random)
};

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
    std::string identity; ///< Equal for patterns that say the same, whatever else is loaded.

    APZ_FIELDS(spacing, first_rate_per_s, rate_per_s, ramp, from, to, on, off, batch, count, varying, data,
               route)

    bool endless() const { return to == cp::never && count == uncounted && rate_per_s > 0; }
    /// When it stops, unless `count` stops it first.
    cp::Duration end() const { return rate_per_s > 0 ? to : std::min(to, cp::after(from, ramp)); }
    /// Why no generator can follow it; empty if one can.
    std::string problem() const;
};

/// `RATE [BLOCK.]SIGNAL [DATUM...] [SETTING=VALUE...]`. Throws support::UsageError.
Pattern parse_pattern(const cp::Stores& stores, Spacing spacing, std::string_view text);

/// A decimal number that is not negative, in billionths. Nothing if it is none, or past 64 bits.
std::optional<std::uint64_t> parse_billionths(std::string_view text);

/// A pattern and a place in its arrivals. It is cheap to copy.
class Generator {
public:
    Generator() = default;
    Generator(Pattern pattern, const cp::Random& random);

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
    std::uint64_t made_ = 0;
    cp::Word left_in_batch_ = 0;
    double expected_ = 0; ///< The integral of the rate up to the latest batch.
    Row row_;
};

} // namespace apz::runtime::traffic
