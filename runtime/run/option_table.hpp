// Named options, each with its help and a function that takes its value. The command line and the library
// declare the options of a run in one of these, so both accept the same names and values.
#pragma once

#include "apz/object/types.hpp"
#include "support/guard.hpp"

#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace apz::runtime {

/// Names are given without their `--`. A `take` function may throw support::UsageError, and the option is
/// then named in the message.
class OptionTable {
public:
    using Take = std::function<void(const std::string&)>;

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

    /// Gives the option a value, which is empty for a flag. Throws support::UsageError.
    void give(std::string_view name, const std::string& value);
    bool given(std::string_view name) const;
    /// The names of the options given, of the sections with that title.
    std::vector<std::string> given_in(std::string_view title) const;

    /// Both throw support::UsageError.
    static cp::Duration parse_time(std::string_view word);
    static std::uint64_t parse_count(std::string_view word, std::uint64_t least, std::uint64_t most);

protected:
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

    [[noreturn]] void refuse_unknown(const std::string& name,
                                     std::vector<std::string> other_names = {}) const;

    std::string section_ = "Options";
    std::vector<Option> options_;
};

} // namespace apz::runtime
