// Warnings about data that do not survive when other software takes over: in a function change, a roll-back
// or a reload.
#pragma once

#include "apz/state/stores.hpp"
#include "support/diagnostics.hpp"

#include <functional>

namespace apz::runtime {

struct Handover {
    using Test = std::function<bool(const cp::Segment&, const cp::Variable&)>;

    /// The subject of the warnings: "the function change".
    std::string_view name;
    /// Whether a variable of the next software takes its values from the old variable of its name.
    Test inherits;
    /// Whether to warn if the next software has no variable with this old one's name and kind.
    Test is_missed = [](const cp::Segment&, const cp::Variable&) { return false; };
};

/// Warns of records that go, and of values that are dropped, cut or given another name. It does not read the
/// data store of `next`.
void warn_of_losses(const cp::Stores& old, const cp::Stores& next, const Handover& handover,
                    support::Diagnostics& diagnostics);

} // namespace apz::runtime
