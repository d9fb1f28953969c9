// Definitions, references and renaming: all three read the indexes of names.
#include "plex/editor/context.hpp"
#include "plex/editor/lookup.hpp"
#include "plex/syntax/limits.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::plex::editor {
namespace {

/// Calls `visit(index, block)` for each index in which the target's entity can occur.
template <class Visit> void for_each_index(const System& system, const Target& target, Visit visit) {
    if (!is_system_wide(target.entity.space)) return visit(target.block->analysis->index, target.block);
    visit(system.library().index(), nullptr);
    for (const System::Block& block : system.blocks()) visit(block.analysis->index, &block);
}

std::vector<Location> locations(const System& system, const std::vector<Use>& uses, Role role) {
    std::vector<Location> result;
    for (const Use& use : uses)
        if (use.occurrence.role == role) result.push_back(system.location(use.occurrence.span));
    std::sort(result.begin(), result.end());
    return result;
}

/// A local signal with no description is declared by its ENTRANCE.
Role declaring_role(const Entity& entity) {
    return entity.space == NameSpace::local_signal ? Role::receives : Role::declares;
}

/// Name spaces of one group compete for a name in some place, such as a variable and a symbol value in an
/// expression.
NameSpace group_of(NameSpace space) {
    switch (space) {
    case NameSpace::parameter:
    case NameSpace::symbol_value:
    case NameSpace::record: return NameSpace::variable;
    case NameSpace::local_signal: return NameSpace::signal;
    case NameSpace::program: return NameSpace::block;
    default: return space;
    }
}

bool would_clash(const Entity& renamed, const Entity& other) {
    const bool one_per_owner =
        renamed.space == NameSpace::symbol_value || renamed.space == NameSpace::subvariable;
    if (one_per_owner && other.space == renamed.space) return other.owner == renamed.owner;
    return other != renamed && group_of(other.space) == group_of(renamed.space);
}

bool is_built_in_signal(const std::string& name) {
    return std::ranges::count(cp::builtin_signals(), name, &cp::SignalDescription::name) != 0;
}

void check_renamable(const System& system, const Target& target, const std::vector<Use>& uses) {
    const std::string& name = target.entity.name;
    if (target.entity.space == NameSpace::signal && is_built_in_signal(name))
        throw RenameRefused(fmt::format("{} is built in", name));
    for (const auto& [occurrence, block] : uses) {
        const Span span = occurrence.span;
        if (system.file_of(span).use() == File::Use::borrowed)
            throw RenameRefused(fmt::format("{} is described in another folder; rename it there", name));
        if (block != nullptr && block->analysis->index.at(span.source, span.offset).size() > 1)
            throw RenameRefused(fmt::format("on line {}, {} is a value of several variables at once",
                                            system.location(span).range.begin.line + 1, name));
    }
}

void check_new_name(const System& system, const Target& target, const std::string& name) {
    if (name.empty() || name.size() > limits::name_length || !is_letter(name[0]) ||
        !std::ranges::all_of(name, is_name_character))
        throw RenameRefused("a name is a letter followed by letters, digits and `_`");
    const Entity& entity = target.entity;
    if (name == entity.name) return;
    // Only the names that can begin a statement or an operand can be taken for a keyword.
    const NameSpace group = group_of(entity.space);
    if ((group == NameSpace::variable || group == NameSpace::statement_block) && is_keyword(name))
        throw RenameRefused(fmt::format("{} is a keyword, and could change how a statement is read", name));
    if (group == NameSpace::signal && is_built_in_signal(name))
        throw RenameRefused(fmt::format("{} is a built-in signal", name));
    if (entity.space == NameSpace::block && name.ends_with("PROGRAM"))
        throw RenameRefused("a final PROGRAM is no part of a block's name");
    const auto check = [&](const NameIndex& index, const System::Block* /*block*/) {
        for (const Entity& other : index.entities())
            if (other.name == name && would_clash(entity, other))
                throw RenameRefused(fmt::format("the name {} is already in use", name));
    };
    for_each_index(system, target, check);
    if (entity.space == NameSpace::local_signal) check(system.library().index(), nullptr);
}

} // namespace

std::optional<Target> target_at(System& system, const Caret& cursor) {
    const File* file = system.file(cursor.path);
    const Section* section = file != nullptr ? file->section_at(cursor.position) : nullptr;
    if (section == nullptr) return std::nullopt;
    system.analyse_new();
    const Word offset = section->offset(cursor.position);
    const auto search = [&](const NameIndex& index, const System::Block* block) -> std::optional<Target> {
        const std::span<const Occurrence> found = index.at(section->id(), offset);
        if (found.empty()) return std::nullopt;
        return Target{index.entities()[found[0].entity], found[0], block};
    };
    // A block's index also covers its parameter list and its conversion, which may lie in any section.
    for (const System::Block& block : system.blocks())
        if (auto target = search(block.analysis->index, &block)) return target;
    return search(system.library().index(), nullptr);
}

std::vector<Use> uses_of(const System& system, const Target& target) {
    std::vector<Use> uses;
    for_each_index(system, target, [&](const NameIndex& index, const System::Block* block) {
        const auto entity = index.find(target.entity);
        if (!entity) return;
        for (const Occurrence& occurrence : index.occurrences())
            if (occurrence.entity == *entity) uses.push_back({occurrence, block});
    });
    return uses;
}

std::vector<Reference> references(System& system, const Caret& cursor) {
    std::vector<Reference> result;
    if (const auto target = target_at(system, cursor))
        for (const Use& use : uses_of(system, *target))
            result.push_back({system.location(use.occurrence.span), use.occurrence.role});
    std::ranges::sort(result, {}, &Reference::location);
    return result;
}

std::vector<Location> declaration(System& system, const Caret& cursor) {
    const auto target = target_at(system, cursor);
    if (!target) return {};
    return locations(system, uses_of(system, *target), declaring_role(target->entity));
}

std::vector<Location> definition(System& system, const Caret& cursor) {
    const auto target = target_at(system, cursor);
    if (!target) return {};
    const std::vector<Use> uses = uses_of(system, *target);
    const Role role = target->occurrence.role;
    std::vector<Location> partners;
    if (role == Role::sends) partners = locations(system, uses, Role::receives);
    if (role == Role::receives || role == Role::awaits) partners = locations(system, uses, Role::sends);
    if (!partners.empty()) return partners;
    return locations(system, uses, declaring_role(target->entity));
}

std::optional<Range> renamable_name(System& system, const Caret& cursor) {
    const auto target = target_at(system, cursor);
    if (!target) return std::nullopt;
    check_renamable(system, *target, uses_of(system, *target));
    return system.location(target->occurrence.span).range;
}

std::vector<Location> rename(System& system, const Caret& cursor, std::string_view new_name) {
    const auto target = target_at(system, cursor);
    if (!target) throw RenameRefused("there is no declared name here");
    const std::vector<Use> uses = uses_of(system, *target);
    check_renamable(system, *target, uses);
    check_new_name(system, *target, support::upper(new_name));
    std::vector<Location> result;
    result.reserve(uses.size());
    for (const Use& use : uses) result.push_back(system.location(use.occurrence.span));
    // Two programs of one name share a parameter list, and an editor refuses two edits of one place.
    std::sort(result.begin(), result.end());
    result.erase(std::unique(result.begin(), result.end()), result.end());
    return result;
}

} // namespace apz::plex::editor
