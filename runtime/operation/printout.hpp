// What a built-in command is made of: its parameters, its refusal and its printout.
#pragma once

#include "apz/machine.hpp"

#include <stdexcept>

namespace apz::runtime {

/// The cause that follows `NOT ACCEPTED`. Whatever throws it has changed nothing.
class Refusal : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// A command's parameters. Any mistake in them throws Refusal.
class CommandArguments {
public:
    /// Checks the names against those in `form`, where `...` lets them repeat, `[:NAME]` takes no value and
    /// `NAME[=v]` needs none.
    CommandArguments(const cp::Command& command, std::string_view form);

    bool has(std::string_view name) const { return command_.find(name) != nullptr; }
    /// Whether it is given with an `=`.
    bool has_value(std::string_view name) const;
    const std::string& text(std::string_view name) const;
    /// Every value of a parameter that repeats: at least one.
    std::vector<std::string> texts(std::string_view name) const;
    cp::Word number(std::string_view name) const;
    /// The index of its value among `choices`, which are in upper case.
    std::size_t choice(std::string_view name, std::initializer_list<std::string_view> choices) const;

private:
    const cp::Command& command_;
    std::string_view form_;
};

/// The first row holds the headings.
using Table = std::vector<std::vector<std::string>>;

/// Prints the title, each table in columns after an empty line, and `END`. A table with no rows is `NONE`.
void print_out(cp::Machine& machine, std::string_view title, std::initializer_list<Table> tables);

} // namespace apz::runtime
