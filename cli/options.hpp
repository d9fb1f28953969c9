// The options of one subcommand. It keeps Boost.Program_options out of all other files.
#pragma once

#include "apz/object/types.hpp"
#include "support/guard.hpp"
#include "support/option.hpp"

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace apz::cli {

using Arguments = std::span<const std::string>;

/// Thrown by Options::parse for `--help`.
struct HelpWanted {
    std::string text;
};

/// Names are given without their `--`. A `take` function may throw support::UsageError, and the option is
/// then named in the message.
class Options {
public:
    using Take = std::function<void(const std::string&)>;

    /// `usage` and `example` are whole command lines.
    Options(std::string usage, std::string purpose, std::string example);

    /// Heads the options that follow in the help.
    void section(std::string title);

    void flag(std::string name, std::string help, bool& target);
    /// At most once. `name` may be "output,o", for a short form too.
    void value(std::string name, std::string meta, std::string help, Take take);
    void repeated(std::string name, std::string meta, std::string help, Take take);

    void text(std::string name, std::string meta, std::string help, std::string& target);
    void texts(std::string name, std::string meta, std::string help, std::vector<std::string>& target);
    void time(std::string name, std::string help, cp::Duration& target);
    template <class Integer>
    void count(const std::string& name, const std::string& help, Integer& target, std::uint64_t least = 0,
               std::uint64_t most = static_cast<Integer>(~Integer{0})) {
        value(name, "N", help, [&target, least, most](const std::string& word) {
            target = static_cast<Integer>(parse_count(word, least, most));
        });
    }

    /// Says that option `name` names a file to be written. `parse` then refuses one that is a source, an
    /// input or another such option's.
    void writes(std::string_view name, support::Exempt exempt = {});
    /// The same for an option that names a folder, in which `files` are written.
    void writes_within(std::string_view name, std::vector<std::string> files);

    /// Takes the options in the order given, and returns the other arguments. Throws support::UsageError.
    std::vector<std::string> parse(Arguments arguments);
    bool given(std::string_view name) const;
    /// The names of the options given, of the sections with that title.
    std::vector<std::string> given_in(std::string_view title) const;

    /// Both throw support::UsageError.
    static cp::Duration parse_time(std::string_view word);
    static std::uint64_t parse_count(std::string_view word, std::uint64_t least, std::uint64_t most);

private:
    struct Option {
        std::string name;
        std::string letter;
        std::string meta; ///< Empty for a flag.
        std::string help;
        std::string section;
        Take take;
        bool repeatable = false;
        std::vector<std::string> values{}; ///< One for each time that it is given.
        std::optional<support::Exempt> written{};
        std::vector<std::string> files_within{};
    };

    void guard_files(std::span<const std::string> sources) const;
    std::string help() const;

    std::string usage_, purpose_, example_, section_ = "Options";
    std::vector<Option> options_;
};

using support::for_option;

} // namespace apz::cli
