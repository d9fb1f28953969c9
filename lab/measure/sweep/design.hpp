// What a sweep runs and measures, and what its runs gave.
//
// A sweep has axes, such as the load or a parameter. Each combination of their values is a point, and each
// point is run once for every seed. A run gives a Sample: one number for each figure (measure.hpp). The
// samples of a point become means with confidence intervals (summary.hpp), which are then written out
// (output.hpp). Design and Sample are also what a shard's file holds.
#pragma once

#include "apz/object/types.hpp"

#include <optional>
#include <string>
#include <vector>

namespace apz::lab::sweep {

/// Something that differs from point to point.
struct Axis {
    std::string name;
    std::vector<std::string> values;
    std::string meaning;   ///< What its values are, for a chart; empty if the name says it.
    bool compared = false; ///< Its other values get paired differences from its first.

    APZ_FIELDS(name, values, cp::since(cp::Release::two, meaning), cp::since(cp::Release::two, compared))
    bool operator==(const Axis&) const = default;
};

/// A number that each run gives.
struct Figure {
    enum class Unit : std::uint8_t { plain, share, span_ns };
    /// When it is in the table for people. All figures are in the files.
    enum class Shown : std::uint8_t { in_files, if_not_zero, always, if_not_one };

    std::string name;
    Unit unit = Unit::plain;
    Shown shown = Shown::in_files;
    std::string meaning;
    bool at_end = false; ///< It is a value at the end of the run, so it includes the warm-up.

    APZ_FIELDS(name, unit, shown, meaning, cp::since(cp::Release::two, at_end))
    bool operator==(const Figure&) const = default;
};

/// A `--limit`: the most, or the least, that a figure may be.
struct Bound {
    cp::Word figure = 0;
    double value = 0;
    bool is_least = false;

    APZ_FIELDS(figure, value, cp::since(cp::Release::two, is_least))
    bool operator==(const Bound&) const = default;

    /// `margin` is added on the side that is nearer to failing.
    bool allows(double found, double margin = 0) const {
        return is_least ? found - margin >= value : found + margin <= value;
    }
};

struct Design {
    /// Each point is checked before the first run, and is a row of the table.
    static constexpr std::size_t most_points = 10'000;
    /// The figures of every run are kept, and written to the JSON file.
    static constexpr std::size_t most_runs = 100'000;
    /// Figures and axes together, besides the figures of recovery that end every sweep's list.
    static constexpr std::size_t most_figures = 100, recovery_figures = 7;
    static constexpr const char* load_name = "load";

    std::string title;
    std::vector<Axis> axes; ///< The last changes fastest. The load is last, and rises.
    std::uint64_t first_seed = 1;
    cp::Word seeds = 10;
    cp::Duration warm_up;
    std::vector<Figure> figures;
    std::vector<Bound> bounds;
    double confidence = 0.95;
    /// A hash of all else that decides a run: the program, the options and the tables.
    std::uint64_t fingerprint = 0;
    std::vector<cp::Word> chosen; ///< The figures of `--show`; empty for the usual ones.
    std::string origin;           ///< The version, scenarios and command line, less the limits.
    /// The loads are those that `--find-load` tried, so not every point has runs. Such a sweep has no shards.
    bool searched = false;

    APZ_FIELDS(title, axes, first_seed, seeds, warm_up, figures, bounds, confidence, fingerprint,
               cp::since(cp::Release::two, chosen), cp::since(cp::Release::two, origin))

    bool has_load() const { return !axes.empty() && axes.back().name == load_name; }
    /// Any number above most_points stands for too many.
    std::size_t points() const;
    /// Run `r` is point `r / seeds` with the seed `first_seed + r % seeds`.
    std::size_t runs() const { return points() * seeds; }
    /// One for each axis.
    std::vector<std::string> values_at(std::size_t point) const;
    const std::string& load_at(std::size_t point) const {
        return axes.back().values[point % axes.back().values.size()];
    }
    bool compares() const;
    /// How far apart two points are that differ by one place on the axis.
    std::size_t stride(std::size_t axis) const;
    /// The point with the first value on each compared axis, and the same values on the others.
    std::size_t baseline_of(std::size_t point) const;
    /// `job-time=2us load=0.5`, with the first `count` axes.
    std::string label(std::size_t point, std::size_t count) const;
    /// Why it cannot be run; empty if it can.
    std::string problem() const;
};

/// Something that a reader of a run's figures must know.
struct Caveat {
    enum class Kind : std::uint8_t {
        figures_cut, ///< The arrivals ran out at `amount` ns, and the figures end there.
        rates_cut,   ///< The same in a run with no `--until`, where only the load and the rate end there.
        regional_went_on, ///< The tables and generators ran out at `amount` ns, but not the regional blocks.
        generators_went_on, ///< The tables ran out at `amount` ns, but not the generators.
        few_values,         ///< `figure` is a percentile of only `amount` values.
        counter_fell,       ///< A variable of `figure`, which is computed on growth, went down.
        wrapped,            ///< The 32-bit arithmetic of `figure` went below 0 or overflowed.
        overran,            ///< The last job went on well past `--until`, to `amount` ns.
        command_refused,    ///< At `amount` ns.
        injection_unfired,
    };

    Kind kind = Kind::figures_cut;
    cp::Word figure = 0;
    std::uint64_t amount = 0;

    APZ_FIELDS(kind, figure, amount)
};

struct Sample {
    bool halted = false;
    std::vector<double> figures; ///< NaN for one that the run did not measure.
    std::vector<Caveat> caveats;

    APZ_FIELDS(halted, figures, cp::since(cp::Release::two, caveats))
};

struct Results {
    Design design;
    std::vector<std::optional<Sample>> samples; ///< By run; absent if it has not been made.
    bool finished = true;                       ///< False if it was interrupted.
};

// What users write. All throw support::UsageError.

/// Values separated by commas, each of which may be a range `FIRST..LAST[:STEP]` of numbers or times.
std::vector<std::string> parse_values(std::string_view text);
/// The same, but numbers only, and in rising order.
std::vector<std::string> parse_loads(std::string_view text);
/// `LOW..HIGH`, as two loads.
std::vector<std::string> parse_load_range(std::string_view text);
/// A load as it is printed, with no needless zeros.
std::string format_load(std::uint64_t billionths);
/// Adds to `found` the figures that `text` names, separated by commas.
void add_named_figures(std::vector<cp::Word>& found, const std::vector<Figure>& figures,
                       std::string_view text);
/// `FIGURE=MOST` or `FIGURE>=LEAST`. The value may be a time or a percentage, as the figure's unit allows.
Bound parse_bound(const std::vector<Figure>& figures, std::string_view text);
/// `95` or `99.9%`, as a share.
double parse_confidence(std::string_view text);

} // namespace apz::lab::sweep
