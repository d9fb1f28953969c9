// The figures that every run keeps, by name. `--stats` and the library both take them from this one list.
#pragma once

#include "runtime/figures/figures.hpp"
#include "runtime/figures/recoveries.hpp"

#include <map>
#include <variant>

namespace apz::runtime {

struct NamedFigure {
    std::string name; ///< The keys of `--stats`, joined by dots: `buffers.B.wait_ns.p99`.
    std::variant<std::uint64_t, double, bool> value;
};

std::vector<NamedFigure> list_figures(const Figures& figures, const RecoveryFigures& recoveries);
/// The same, with all values as real numbers.
std::map<std::string, double> named_figures(const Figures& figures, const RecoveryFigures& recoveries);

/// `mean`, `p50` and so on.
std::vector<NamedFigure> list_figures(const Spread& spread);

} // namespace apz::runtime
