// The text of a `--row`, parsed: how each row of a log becomes an arrival. docs/tables.md gives the form.
#pragma once

#include "runtime/traffic/signal_form.hpp"
#include "runtime/traffic/timeline.hpp"

namespace apz::runtime::traffic {

/// `{name}`, `{3}` or `{name:FORMAT}`.
struct CellName {
    std::string heading;    ///< Empty if it goes by its place.
    std::size_t column = 0; ///< From 0. For a heading it is known once the header is read.
};

struct RowRule {
    struct Term {
        CellName cell;
        TimeFormat format;
        bool subtracted = false;
    };
    struct CellDatum {
        CellName cell;
        cp::Word index = 0;
        bool is_indexed = false;
    };
    struct Filter {
        CellName cell;
        std::string text;
        bool is_part = false, is_negated = false;
    };

    std::string text; ///< As it was given.

    std::vector<Term> terms;
    Timeline::Length fixed_ns = 0;         ///< The sum of the times that are no cells.
    std::optional<cp::Distribution> delay; ///< A random term.

    SignalForm signal;
    std::vector<CellDatum> cell_data;
    std::vector<Filter> filters;

    std::optional<CellName> count_cell;
    std::optional<Term> over_cell;
    std::uint64_t count_billionths = 1'000'000'000, over_ns = 0; ///< Where they are no cells.

    /// True if a row may give any number of arrivals, or arrivals after its own time.
    bool spreads() const {
        return count_cell || over_cell || delay || count_billionths != 1'000'000'000 || over_ns != 0;
    }
    /// True if its arrivals cannot be made until the seed and their order are known.
    bool is_deferred() const { return spreads() || !signal.varying.empty() || !signal.drawn.empty(); }

    std::vector<CellName*> cells();
};

/// Throws support::UsageError, and support::InputError for the file of an `empirical`.
RowRule parse_row_rule(const cp::Stores& stores, std::string_view text);

} // namespace apz::runtime::traffic
