// An operator's command: WORD[:NAME=VALUE,...];
#pragma once

#include "apz/object/types.hpp"

#include <set>
#include <string>
#include <vector>

namespace apz::cp {

class Reader;
class Writer;

/// A parameter with no `=` has its text as both name and value.
struct CommandParameter {
    std::string name;  ///< In upper case.
    std::string value; ///< As typed, less the quotes around it.

    APZ_FIELDS(name, value)
};

struct Command {
    std::string word; ///< In upper case.
    std::vector<CommandParameter> parameters;
    std::string error;             ///< What is wrong with its form, if anything.
    std::vector<std::string> bare; ///< The names of the parameters that have no `=`.

    /// The value of the first parameter with that name, or null.
    const std::string* find(std::string_view name) const;
};

/// The final `;` may be left out. A value in double quotes may hold any character.
Command parse_command(std::string_view text);

/// The parameters of a line that answers a READ, which needs no command word.
std::vector<CommandParameter> parse_answer(std::string_view text);

struct TimedCommand {
    Duration due;
    std::string text;

    APZ_FIELDS(due, text)
};

/// The operator's lines to come, the latest first: the next one is `back`.
class CommandQueue {
public:
    bool empty() const { return lines_.empty(); }
    std::size_t size() const { return lines_.size(); }
    const TimedCommand& back() const { return *lines_.rbegin(); }
    auto begin() const { return lines_.begin(); }
    auto end() const { return lines_.end(); }
    auto rbegin() const { return lines_.rbegin(); }
    auto rend() const { return lines_.rend(); }

    /// It will be taken after the others of its time.
    void add(TimedCommand line);
    TimedCommand take_next();

    void save(Writer& out) const;
    void load(Reader& in);

private:
    struct Later {
        bool operator()(const TimedCommand& a, const TimedCommand& b) const { return a.due > b.due; }
    };

    std::multiset<TimedCommand, Later> lines_;
};

} // namespace apz::cp
