// The options of one subcommand, from its command line. It keeps Boost.Program_options out of all other
// files.
#pragma once

#include "runtime/run/option_table.hpp"
#include "support/option.hpp"

#include <span>

namespace apz::cli {

using Arguments = std::span<const std::string>;

/// Thrown by Options::parse for `--help`.
struct HelpWanted {
    std::string text;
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

    /// Takes the options in the order given, and returns the other arguments. Throws support::UsageError.
    std::vector<std::string> parse(Arguments arguments);

private:
    void guard_files(std::span<const std::string> sources) const;
    std::string help() const;

    std::string usage_, purpose_, example_;
};

using support::for_option;

} // namespace apz::cli
