// Every name in a part of the source, with what it stands for: the resolver's record of declarations and
// uses. An editor answers "go to definition", "find references" and "rename" from it.
#pragma once

#include "plex/syntax/expression.hpp"

#include <array>
#include <span>
#include <unordered_map>

namespace apz::plex {

enum class NameSpace : std::uint8_t {
    // Each block has its own.
    variable, ///< Also constants and pointers.
    record,
    symbol_value,
    subvariable,
    label,
    statement_block,
    local_signal, ///< One with no description.
    // All blocks share these.
    parameter,
    signal,
    command,
    block,
    program, ///< A source program that a parameter list names.
};

constexpr bool is_system_wide(NameSpace space) { return space >= NameSpace::parameter; }

/// What a name stands for.
struct Entity {
    NameSpace space = NameSpace::variable;
    std::string name;
    /// The variable that a symbol value or a subvariable belongs to. For a symbol that only a parameter list
    /// has, the program that the list is for.
    std::string owner;

    bool operator==(const Entity&) const = default;
};

/// What a place in the source does with an entity.
enum class Role : std::uint8_t {
    declares,
    writes,
    sends,
    receives,
    awaits, ///< WAIT FOR.
    uses,
};

struct Occurrence {
    Span span;
    Word entity = 0; ///< Index in NameIndex::entities.
    Role role = Role::uses;
};

class NameIndex {
public:
    void add(NameSpace space, const Name& name, Role role, const std::string& owner = {});
    /// Sorts by position, and drops repeats. Call it after the last `add`.
    void finish();

    const std::vector<Entity>& entities() const { return entities_; }
    const std::vector<Occurrence>& occurrences() const { return occurrences_; }
    /// The number of an entity that occurs here.
    std::optional<Word> find(const Entity& entity) const;
    /// Those of the name that holds `offset`, or ends there. One name can stand for several entities, as
    /// IDLE does in `A = B = IDLE`.
    std::span<const Occurrence> at(Word source, Word offset) const;

private:
    static constexpr std::size_t name_spaces = cp::number(NameSpace::program) + 1;

    std::vector<Entity> entities_;
    std::vector<Occurrence> occurrences_;
    /// By `NAME` or `OWNER.NAME`.
    std::array<std::unordered_map<std::string, Word>, name_spaces> numbers_;
};

} // namespace apz::plex
