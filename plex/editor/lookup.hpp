// What the questions of queries.hpp share.
#pragma once

#include "plex/editor/queries.hpp"

namespace apz::plex::editor {

/// A name in the source, and what it stands for.
struct Target {
    Entity entity;
    Occurrence occurrence;
    /// The block whose index has it. Null for a name outside the source programs.
    const System::Block* block = nullptr;
};

std::optional<Target> target_at(System& system, const Caret& cursor);

struct Use {
    Occurrence occurrence;
    const System::Block* block = nullptr; ///< As in Target.
};

/// All occurrences of the target's entity, its declarations too.
std::vector<Use> uses_of(const System& system, const Target& target);

// Declarations as PLEX writes them, with no `;`. Those of variables are made from the object unit, so they
// show the values of constant expressions.
std::string declaration_text(const cp::Variable& variable);
std::string declaration_text(const cp::Temporary& temporary, const cp::ObjectUnit& unit);
std::string declaration_text(const cp::Constant& constant);
/// The names of the data, as in `LINE, NAME STRING`.
std::string data_text(const cp::SignalDescription& signal);

} // namespace apz::plex::editor
