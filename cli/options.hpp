// The options of one subcommand. It keeps Boost.Program_options out of all other files.
//
// Parsing has two steps. `read` turns the command line and the scenarios that it names into one list of
// settings, and `take` hands each value to its option. A sweep works on the list in between, once for each of
// its points.
#pragma once

#include "cli/scenario.hpp"
#include "runtime/run/option_table.hpp"
#include "support/option.hpp"

#include <span>

namespace apz::cli {

using Arguments = std::span<const std::string>;

/// Thrown by Options::parse for `--help`.
struct HelpWanted {
    std::string text;
    std::vector<std::string> names{}; ///< Of the subcommand's options.
};

class Options : public runtime::OptionTable {
public:
    /// `usage` and `example` are whole command lines.
    Options(std::string usage, std::string purpose, std::string example);

    /// Says that option `name` names a file to be written. `parse` then refuses one that is a source, an
    /// input or another such option's.
    void writes(std::string_view name, support::Exempt exempt = {});
    /// The same for an option that names a folder, in which `files` are written.
    void writes_within(std::string_view name, std::vector<std::string> files);

    /// Takes the options in the order given, after those of `--scenario`, and returns the sources. Paths
    /// count from `folder`. Throws support::UsageError, or support::InputError for a scenario.
    std::vector<std::string> parse(Arguments arguments, const std::string& folder = {}) {
        return take(read(arguments, folder));
    }
    std::vector<Setting> read(Arguments arguments, const std::string& folder = {});
    std::vector<std::string> take(const std::vector<Setting>& settings);
    /// Adds `later` to `settings`, where it replaces the value of an option that is not repeatable. Throws
    /// support::UsageError if there is no such option.
    void overlay(std::vector<Setting>& settings, Setting later) const;
    /// The title under which the help lists an option; empty for a source.
    std::string section_of(std::string_view name) const;

    /// For a report, after `parse`: the version, the scenarios, and a command line that needs no scenario and
    /// makes the same run. It leaves out the result files and what does not change the results.
    std::string origin() const { return origin_of(taken_); }
    std::string origin_of(const std::vector<Setting>& settings) const;
    /// Those of `settings` that are options, as words for a shell, each after a space.
    std::string option_words(const std::vector<Setting>& settings) const;

private:
    /// Null if there is none.
    const Option* find(std::string_view name) const;
    std::string resolved(const Setting& setting) const;
    std::vector<Setting> split_arguments(Arguments arguments, const std::string& folder) const;
    std::vector<Setting> read_scenario(const Setting& naming, std::size_t depth);
    std::vector<Setting> with_scenarios(std::vector<Setting> own, std::size_t depth);
    void guard_files(std::span<const std::string> sources) const;
    std::string help() const;

    std::string usage_, purpose_, example_;
    std::vector<std::string> scenarios_; ///< The paths of those that were read.
    std::vector<Setting> taken_;
};

using support::for_option;

} // namespace apz::cli
