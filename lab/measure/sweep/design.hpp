// What a sweep runs and measures, and what its runs gave.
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

    APZ_FIELDS(name, values)
    bool operator==(const Axis&) const = default;
};

/// A number that each run gives.
struct Figure {
    enum class Unit : std::uint8_t { plain, share, span_ns };
    /// `always` and `if_measured` ones are in the table for people; all are in the files.
    enum class Shown : std::uint8_t { in_files, if_measured, always };

    std::string name;
    Unit unit = Unit::plain;
    Shown shown = Shown::in_files;
    std::string meaning;

    APZ_FIELDS(name, unit, shown, meaning)
    bool operator==(const Figure&) const = default;
};

/// The most that a figure may be.
struct Bound {
    cp::Word figure = 0;
    double most = 0;

    APZ_FIELDS(figure, most)
    bool operator==(const Bound&) const = default;
};

struct Design {
    /// Each point is checked before the first run, and is a row of the table.
    static constexpr std::size_t most_points = 10'000;
    /// The figures of every run are kept, and written to the JSON file.
    static constexpr std::size_t most_runs = 100'000;
    static constexpr std::size_t most_figures = 100;
    static constexpr const char* load_name = "load";

    std::string title;
    std::vector<Axis> axes; ///< The last changes fastest. The load is last, and rises.
    std::uint64_t first_seed = 1;
    cp::Word seeds = 10;
    cp::Duration warm_up;
    std::vector<Figure> figures;
    std::vector<Bound> bounds;
    double confidence = 0.95;
    /// Of the program, the options and the tables: all else that decides a run.
    std::uint64_t fingerprint = 0;

    APZ_FIELDS(title, axes, first_seed, seeds, warm_up, figures, bounds, confidence, fingerprint)

    bool has_load() const { return !axes.empty() && axes.back().name == load_name; }
    /// Any number above most_points stands for too many.
    std::size_t points() const;
    /// Run `r` is point `r / seeds` with the seed `first_seed + r % seeds`.
    std::size_t runs() const { return points() * seeds; }
    /// One for each axis.
    std::vector<std::string> values_at(std::size_t point) const;
    /// `job-time=2us load=0.5`, with the first `count` axes.
    std::string label(std::size_t point, std::size_t count) const;
    /// Why it cannot be run; empty if it can.
    std::string problem() const;
};

struct Sample {
    bool halted = false;
    std::vector<double> figures; ///< NaN for one that the run did not measure.

    APZ_FIELDS(halted, figures)
};

struct Results {
    Design design;
    std::vector<std::optional<Sample>> samples; ///< By run; absent if it has not been made.
};

// What users write. All throw support::UsageError.

/// Values parted by commas, each of which may be a range `FIRST..LAST[:STEP]` of numbers or times.
std::vector<std::string> parse_values(std::string_view text);
/// The same, but numbers only, and in rising order.
std::vector<std::string> parse_loads(std::string_view text);
/// `FIGURE=MOST`, where MOST may be a time or a percentage as the figure's unit has it.
Bound parse_bound(const std::vector<Figure>& figures, std::string_view text);
/// `95` or `99.9%`, as a share.
double parse_confidence(std::string_view text);

} // namespace apz::lab::sweep
