// The results of a sweep for people, spreadsheets and programs. docs/sweep.md gives the formats.
#pragma once

#include "lab/measure/sweep/summary.hpp"

namespace apz::lab::sweep {

/// A table of the main figures, and the highest load that meets the bounds.
std::string as_text(const Results& results, const Summary& summary);
/// A self-contained page with the same, and charts.
std::string as_html(const Results& results, const Summary& summary);
/// A row for each point, with every figure.
std::string as_csv(const Results& results, const Summary& summary);
/// All of it, with the figures of each run.
std::string as_json(const Results& results, const Summary& summary);

} // namespace apz::lab::sweep
