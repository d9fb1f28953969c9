// Scenario files: options as `name = value` lines. This is their syntax and their paths. Options gives the
// lines their meaning.
#pragma once

#include "support/source.hpp"

#include <optional>

namespace apz::cli {

/// One option or source, from the command line or from a scenario.
struct Setting {
    static constexpr std::string_view source = "source", scenario = "scenario";

    std::string name;
    std::string value;
    std::string folder;   ///< Where its paths count from; empty for the working folder.
    support::Place place; ///< Of its name in a scenario. It has no file if it is from the command line.

    bool in_scenario() const { return !place.file.empty(); }
    /// The value, with `folder` before each relative path: before the value itself if it `is_path`, and else
    /// before those in `empirical(FILE)`, in `profile=FILE` and in a built-in command's `FILE=`.
    std::string resolved(bool is_path) const;
};

/// The lines in their order. A name that stands alone has an empty value. Throws support::InputError.
std::vector<Setting> parse_scenario(const support::Source& source);

/// A flag's value: true for `on`, `yes`, `true`, `1` or nothing, and false for their opposites. Throws
/// support::UsageError.
bool is_switched_on(const Setting& flag);

/// Many values are checked only once the sources are compiled, far from where they were read. Their messages
/// begin `--name "value":`. These two find the scenario's line again from that.
void remember_scenario_line(const Setting& setting, std::string_view resolved_value);
std::optional<support::Diagnostic> locate_in_scenario(std::string_view message);

} // namespace apz::cli
