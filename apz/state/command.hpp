// An operator's command: WORD[:NAME=VALUE,...];
#pragma once

#include "apz/object/types.hpp"

#include <string>
#include <vector>

namespace apz::cp {

/// A parameter with no `=` has its text as both name and value.
struct CommandParameter {
    std::string name;  ///< In upper case.
    std::string value; ///< As typed, less the quotes around it.

    APZ_FIELDS(name, value)
};

struct Command {
    std::string word; ///< In upper case.
    std::vector<CommandParameter> parameters;
    std::string error; ///< What is wrong with its form, if anything.

    APZ_FIELDS(word, parameters, error)

    /// The value of the first parameter with that name, or null.
    const std::string* find(std::string_view name) const;
};

/// The final `;` may be left out. A value in double quotes may hold any character.
Command parse_command(std::string_view text);

/// The parameters of a line that answers a READ, which needs no command word.
std::vector<CommandParameter> parse_answer(std::string_view text);

} // namespace apz::cp
