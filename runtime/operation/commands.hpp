// The built-in operator's commands.
#pragma once

#include "apz/state/state.hpp"

#include <span>

namespace apz::runtime {

class Operation;

struct BuiltinCommand {
    std::string_view word;
    std::string_view form; ///< `SYFRI:FID=n;`. It names every parameter that the command takes.
    std::string_view help; ///< One line.
};

/// In the manual's order.
std::vector<BuiltinCommand> builtin_commands();

/// True if the command brings new blocks or variables.
inline bool loads_blocks(const cp::Command& command) {
    return command.word == "FCSUI" || command.word == "LASUL";
}

/// True if such a command is still to come.
bool will_load_blocks(const cp::State& state);

/// Whether a printed line is the answer to a command that was not carried out.
bool is_refusal(std::string_view line);

/// Carries out a command that no block takes, and prints the answer.
void carry_out(const cp::Command& command, Operation& operation);

} // namespace apz::runtime
