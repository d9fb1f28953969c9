// Function changes: from the files that the operator names to new stores, and back.
#pragma once

#include "apz/state/state.hpp"
#include "runtime/system/sources.hpp"

namespace apz::runtime {

/// A compiled change. It needs no file any more. One with no blocks is the order to roll back.
struct Change {
    struct Text {
        std::string file, text;

        APZ_FIELDS(file, text)
    };

    std::vector<cp::Shared<cp::ObjectUnit>> units;
    std::vector<Text> conversions; ///< The sources that hold CONVERSION documents.

    APZ_FIELDS(units, conversions)

    bool rolls_back() const { return units.empty(); }
};

/// The software and data that a change replaced.
struct Replaced {
    cp::Stores stores;
    std::vector<cp::Shared<cp::ObjectUnit>> successors;
    std::vector<std::string> converted; ///< `BLOCK.VARIABLE`, for each target of a conversion.

    APZ_FIELDS(stores, successors, converted)

    /// False once a reload has brought other programs back.
    bool is_latest(const cp::Stores& now) const;
    bool replaced_by(std::string_view block) const;
};

struct Relinked {
    cp::Stores stores;             ///< For Machine::change_stores.
    std::string names;             ///< Of the blocks that change, with commas between.
    cp::Shared<Replaced> replaced; ///< Absent after a roll-back.
};

/// Adds to the program store the `described` signals that no block uses yet, for the changes to come.
void keep_descriptions(cp::Stores& stores, std::span<const cp::SignalDescription> described);

// Each gives nothing after errors, which are in `diagnostics`.

std::optional<Change> read_change(const cp::Stores& stores, const std::vector<std::string>& paths,
                                  const Translator& translate_sdl, support::Diagnostics& diagnostics);
std::optional<Relinked> apply_change(const cp::State& state, const Change& change,
                                     support::Diagnostics& diagnostics);
/// A variable keeps its present value, unless the change dropped it, converted it, gave it other SETs, or
/// gave it or took away its list of symbols: then it gets back the value that it had at the change.
std::optional<Relinked> roll_back(const cp::State& state, const Replaced& replaced,
                                  support::Diagnostics& diagnostics);

/// The first error on one line, as the cause of a refusal.
std::string first_error(const support::Diagnostics& diagnostics);

/// True for what a roll-back leaves of a block that the change had added, since its number stays taken.
inline bool is_removed(const cp::ObjectUnit& unit) { return unit.code.empty() && unit.variables.empty(); }

} // namespace apz::runtime
