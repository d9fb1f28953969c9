// Errors in the value of an option. The library's settings have the options' names, so it says the same.
#pragma once

#include "support/diagnostics.hpp"

namespace apz::support {

/// Runs `action`, and puts `--option "value"` before the message of a UsageError from it.
template <class Action>
void for_option(std::string_view option, std::string_view value, const Action& action) {
    try {
        action();
    } catch (const UsageError& error) {
        throw UsageError("--" + std::string(option) + " \"" + std::string(value) + "\": " + error.what());
    }
}

} // namespace apz::support
